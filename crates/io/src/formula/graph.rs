//! The formulas of one problem as a graph in which equal subexpressions are one node.

use foldhash::HashMap;
use optimkit_core::spelling;

use super::lexer::is_in_name;
use super::operation::{CONSTANTS, function_names};
use super::{Binary, Formula, Tape, Term, Unary};
use crate::error::quoted;
use crate::{ReadError, Result, limits};

/// A node of a [`Graph`]. Operands come before what uses them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(super) u32);

impl Id {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Node {
    /// The bits of a number.
    Constant(u64),
    Unknown(u32),
    Parameter(u32),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
}

impl Node {
    pub(super) fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}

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

/// Formulas over the same unknowns, ready to be differentiated and turned into tapes.
#[derive(Debug, Clone)]
pub struct Graph {
    pub(super) unknowns: usize,
    parameters: Parameters,
    pub(super) nodes: Vec<Node>,
    /// Whether each node depends on an unknown.
    pub(super) varies: Vec<bool>,
    ids: HashMap<Node, Id>,
    names: HashMap<String, Id>,
}

impl Graph {
    /// A graph with no formula yet.
    pub fn new(unknowns: usize, parameters: Parameters) -> Self {
        let (ids, names) = Default::default();
        Self { unknowns, parameters, nodes: Vec::new(), varies: Vec::new(), ids, names }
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
                Term::Number(value) => Ok(self.constant(value)),
                Term::Name(ref name) => self.named(name),
                Term::Unknown(i) => element(i, self.unknowns, "x", "unknowns")
                    .map(|i| self.insert(Node::Unknown(i))),
                Term::Data(j) => self.data(j),
                Term::Sample(k) => self.sample(k),
                Term::Unary(operation, a) => Ok(self.unary(operation, ids[a])),
                Term::Binary(operation, a, b) => Ok(self.binary(operation, ids[a], ids[b])),
            };
            ids.push(id.map_err(|cause| ReadError::at(&formula.text, offset, cause))?);
            if self.nodes.len() > limits::OPERATIONS {
                let cause =
                    format!("the formulas pass the limit of {} operations", limits::OPERATIONS);
                return Err(ReadError::at(&formula.text, offset, cause));
            }
        }
        Ok(formula.roots.iter().map(|&root| ids[root]).collect())
    }

    /// The code that computes `outputs`.
    pub fn tape(&self, outputs: &[Id]) -> Tape {
        Tape::new(&self.nodes, outputs)
    }

    fn named(&mut self, name: &str) -> Result<Id, String> {
        if let Some(&id) = self.names.get(name) {
            return Ok(id);
        }
        if let Some(&(_, value)) = CONSTANTS.iter().find(|constant| constant.0 == name) {
            return Ok(self.constant(value));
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
                element(j, columns, "xdata", "columns").map(|j| self.insert(Node::Parameter(j)))
            }
            (Parameters::Sample(_), None) => self.sample(None),
            _ => Err("only the model of lsqcurvefit takes xdata, or any second argument".into()),
        }
    }

    fn sample(&mut self, coordinate: Option<usize>) -> Result<Id, String> {
        match (self.parameters, coordinate) {
            (Parameters::Sample(dimension), k) => {
                element(k, dimension, "w", "coordinates").map(|k| self.insert(Node::Parameter(k)))
            }
            // Outside fseminf, `w` is a name like any other.
            (_, None) => self.named("w"),
            (Parameters::Data(_), _) => {
                Err("data is taken row by row; a column is written xdata(:,1)".into())
            }
            _ => Err("only the constraints of fseminf take w(1) and w(2)".into()),
        }
    }

    pub(super) fn insert(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            let varies =
                matches!(node, Node::Unknown(_)) || node.operands().any(|a| self.varies[a.index()]);
            self.varies.push(varies);
            self.nodes.push(node);
            Id(self.nodes.len() as u32 - 1)
        })
    }

    pub(super) fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant(value.to_bits()))
    }

    pub(super) fn value(&self, id: Id) -> Option<f64> {
        match self.nodes[id.index()] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub(super) fn unary(&mut self, operation: Unary, a: Id) -> Id {
        match self.value(a).map(|a| operation.apply(a)) {
            Some(value) if !value.is_nan() => self.constant(value),
            _ => self.insert(Node::Unary(operation, a)),
        }
    }

    /// Simplifies only where every bit of the value stays the same. NaN is never folded, since the
    /// tape asks where it came from.
    pub(super) fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Multiply, Power};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) if !operation.apply(a, b).is_nan() => {
                self.constant(operation.apply(a, b))
            }
            (Power, _, Some(2.0)) => self.unary(Unary::Square, a),
            (Power | Multiply | Chain, _, Some(1.0)) | (Chain, Some(0.0), _) => a,
            (Multiply | Chain, Some(1.0), _) | (Chain, _, Some(0.0)) => b,
            (Add | Multiply | Chain, ..) => {
                self.insert(Node::Binary(operation, a.min(b), a.max(b)))
            }
            _ => self.insert(Node::Binary(operation, a, b)),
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
