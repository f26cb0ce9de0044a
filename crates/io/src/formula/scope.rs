//! What the names in a problem's formulas mean, and the graph that they are added to.

use foldhash::HashMap;
use optimkit_core::spelling;
use optimkit_expression::{Graph, Id, Term};

use super::Formula;
use super::lexer::is_in_name;
use super::names::{CONSTANTS, function_names};
use crate::error::quoted;
use crate::{ReadError, Result, limits};

/// What formulas may depend on besides the unknowns.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Parameters {
    /// Nothing.
    None,
    /// A row of `xdata`, which has this many columns.
    Data(usize),
    /// A sample point `w` with at most this many coordinates.
    Sample(usize),
}

/// Formulas over the same unknowns.
#[derive(Debug, Clone)]
pub struct Scope {
    /// Their graph, from which tapes and derivatives are made.
    pub graph: Graph,
    parameters: Parameters,
    names: HashMap<String, Id>,
}

impl Scope {
    /// A scope with no formula yet.
    pub fn new(unknowns: usize, parameters: Parameters) -> Self {
        Self { graph: Graph::new(unknowns), parameters, names: HashMap::default() }
    }

    /// Adds a formula that later ones may use by `name`.
    pub fn define(&mut self, name: &str, formula: &Formula) -> Result<()> {
        let taken = match self.parameters {
            Parameters::Sample(_) => "w",
            _ => "xdata",
        };
        let cause = if !name.starts_with(|c: char| c.is_ascii_alphabetic())
            || !name.chars().all(is_in_name)
        {
            "is not a name: one is a letter, then letters, digits and underscores"
        } else if ["x", "xdata", taken].contains(&name) || self.names.contains_key(name) {
            "is in use already; choose another name"
        } else if let [id] = self.add(formula)?[..] {
            self.names.insert(name.into(), id);
            return Ok(());
        } else {
            "must name one expression, not a list"
        };
        Err(ReadError::new(format!("{} {cause}", quoted(name))))
    }

    /// Adds a formula, and gives the node of each of its expressions.
    pub fn add(&mut self, formula: &Formula) -> Result<Vec<Id>> {
        let mut ids: Vec<Id> = Vec::with_capacity(formula.terms.len());
        for (term, &offset) in formula.terms.iter().zip(&formula.offsets) {
            let id = match *term {
                Term::Number(value) => Ok(self.graph.constant(value)),
                Term::Name(ref name) => self.named(name),
                Term::Unknown(i) => element(i, self.graph.unknowns(), "x", "unknowns")
                    .map(|i| self.graph.unknown(i)),
                Term::Data(j) => self.data(j),
                Term::Sample(k) => self.sample(k),
                Term::Unary(operation, a) => Ok(self.graph.unary(operation, ids[a])),
                Term::Binary(operation, a, b) => Ok(self.graph.binary(operation, ids[a], ids[b])),
            };
            ids.push(id.map_err(|cause| ReadError::at(&formula.text, offset, cause))?);
            if self.graph.operations() > limits::OPERATIONS {
                let cause =
                    format!("the formulas pass the limit of {} operations", limits::OPERATIONS);
                return Err(ReadError::at(&formula.text, offset, cause));
            }
        }
        Ok(formula.roots.iter().map(|&root| ids[root]).collect())
    }

    fn named(&mut self, name: &str) -> Result<Id, String> {
        if let Some(&id) = self.names.get(name) {
            return Ok(id);
        }
        if let Some(&(_, value)) = CONSTANTS.iter().find(|constant| constant.0 == name) {
            return Ok(self.graph.constant(value));
        }
        let mut known: Vec<_> =
            self.names.keys().map(String::as_str).filter(|known| known.len() < 64).collect();
        known.sort_unstable();
        known.extend(CONSTANTS.map(|constant| constant.0).into_iter().chain(["x", "xdata"]));
        let advice = match name.strip_prefix('x').and_then(|digits| digits.parse::<u32>().ok()) {
            Some(i) => format!("an unknown is written x({i})"),
            None if name == "e" => "Euler's number is exp(1)".into(),
            None if function_names().any(|function| function == name) => {
                format!("the function is called as {name}(...)")
            }
            None => format!(
                "give it a value earlier in 'let' (the nearest name is {})",
                spelling::nearest(name, known).unwrap_or("x")
            ),
        };
        Err(format!("{} is not defined; {advice}", quoted(name)))
    }

    fn data(&mut self, column: Option<usize>) -> Result<Id, String> {
        match (self.parameters, column) {
            (Parameters::Data(columns), j) => {
                element(j, columns, "xdata", "columns").map(|j| self.graph.parameter(j))
            }
            (Parameters::Sample(_), None) => self.sample(None),
            _ => Err("only the model of lsqcurvefit takes xdata, or any second argument".into()),
        }
    }

    fn sample(&mut self, coordinate: Option<usize>) -> Result<Id, String> {
        match (self.parameters, coordinate) {
            (Parameters::Sample(dimension), k) => {
                element(k, dimension, "w", "coordinates").map(|k| self.graph.parameter(k))
            }
            // Outside fseminf, `w` is a name like any other.
            (_, None) => self.named("w"),
            (Parameters::Data(_), _) => {
                Err("data is taken row by row; a column is written xdata(:,1)".into())
            }
            _ => Err("only the constraints of fseminf take w(1) and w(2)".into()),
        }
    }
}

/// Checks a subscript of `name`, which has `count` parts.
fn element(index: Option<usize>, count: usize, name: &str, parts: &str) -> Result<u32, String> {
    let subscript = if name == "xdata" { ":," } else { "" };
    match index {
        None if count == 1 => Ok(0),
        Some(i) if i < count => Ok(i as u32),
        None => {
            Err(format!("{name} has {count} {parts}, so say which, as in {name}({subscript}1)"))
        }
        Some(i) => Err(format!(
            "there is no {name}({subscript}{}): the number of {parts} is {count}",
            i + 1
        )),
    }
}
