//! From what is typed in the page to a problem.

use std::collections::BTreeMap;

use optimkit::file::{Derivatives, Problem};
use optimkit::{Defaults, Error, Solver};
use optimkit_io::formula::Formula;
use optimkit_io::problem::{Array, Problem as Content, Signature};
use optimkit_io::{ReadError, Value};
use optimkit_options::{Spec, Word};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::held::Held;
use super::{catalog, options};

/// All that is typed, for whichever solver. What does not apply to this one is kept and not used.
#[derive(Clone, Serialize, Deserialize)]
pub struct Form {
    #[serde(serialize_with = "name", deserialize_with = "word")]
    pub solver: Solver,
    #[serde(serialize_with = "name", deserialize_with = "word")]
    pub defaults: Defaults,
    /// Whether to use every exact derivative that the algorithm can.
    pub exact: bool,
    /// By the names of a problem file, with `c` and `ceq` for `nonlcon`.
    pub fields: BTreeMap<String, String>,
    /// By the names of `optimset`.
    pub options: BTreeMap<String, String>,
    /// The constant term and the sense of an MPS file.
    pub offset: f64,
    pub maximize: bool,
}

fn name<S: Serializer>(word: &impl std::fmt::Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(word)
}

fn word<'de, D: Deserializer<'de>, W: Word>(deserializer: D) -> Result<W, D::Error> {
    let name = String::deserialize(deserializer)?;
    W::parse(&name).ok_or_else(|| serde::de::Error::custom(format!("{name:?} is unknown")))
}

/// A message for each field at fault, by the field's or the option's name; `""` is the whole problem.
#[derive(Default, Clone, Serialize)]
pub struct Faults(pub BTreeMap<String, String>);

impl Faults {
    pub fn of(field: &str, message: impl ToString) -> Self {
        Self([(field.into(), message.to_string())].into())
    }

    pub fn or<T>(self, value: T) -> Result<T, Self> {
        if self.0.is_empty() { Ok(value) } else { Err(self) }
    }
}

impl From<ReadError> for Faults {
    fn from(error: ReadError) -> Self {
        let field = error.field().unwrap_or_default().trim_start_matches("nonlcon.");
        let message = error.to_string();
        let named = error.field().filter(|field| !field.contains('('));
        let place = named.and_then(|field| message.strip_prefix(field));
        let message = place.map_or(&*message, |rest| rest.trim_start_matches([':', ',', ' ']));
        Self::of(field.split('(').next().unwrap_or_default(), message)
    }
}

impl From<Error> for Faults {
    fn from(error: Error) -> Self {
        let field = match &error {
            Error::Option { name, .. } => Spec::named(name).map_or("", Spec::name),
            Error::Argument { argument: name, .. } | Error::Evaluation { callback: name, .. } => {
                match *name {
                    "A" => "Aineq",
                    "b" => "bineq",
                    "fun" => "objective",
                    same => same,
                }
            }
            _ => "",
        };
        Self::of(field, &error)
    }
}

impl Form {
    /// The fields that apply and are not blank.
    fn given(&self) -> impl Iterator<Item = (&'static str, &str)> {
        let names = catalog::field_names(self.solver).into_iter();
        let texts = names.filter_map(|name| Some((name, &**self.fields.get(name)?)));
        texts.filter(|field| !field.1.trim().is_empty())
    }

    /// The problem, or the fault of each field that has one.
    pub fn problem(&self, held: &Held) -> Result<Problem<'static>, Faults> {
        let options = options::read(self, held);
        let mut faults = options.clone().err().unwrap_or_default();
        let (mut fields, mut nonlcon) = (vec![("solver", self.solver.name().into())], Vec::new());
        for &name in Signature::of(self.solver).required {
            if self.given().all(|field| field.0 != name) {
                faults.0.insert(name.into(), format!("{} needs this", self.solver));
            }
        }
        for (name, text) in self.given() {
            match self.value(name, text, held) {
                Ok(value) if name == "c" || name == "ceq" => nonlcon.push((name, value)),
                Ok(value) => fields.push((name, value)),
                Err(error) => faults.0.extend(Faults::from(error.in_field(name)).0),
            }
        }
        fields.push(("nonlcon", Value::record(nonlcon)));
        let mut content = Content::from_value(&Value::record(faults.or(fields)?))?;
        content.options = options?;
        if Signature::of(self.solver).takes("f") {
            (content.offset, content.maximize) = (self.offset, self.maximize);
        }
        let problem = Problem::new(content)?;
        Ok(if self.exact { problem.derivatives(Derivatives::Exact) } else { problem })
    }

    /// The size of each matrix that can be read.
    pub fn sizes(&self, held: &Held) -> BTreeMap<&'static str, String> {
        let size = |(name, text)| {
            let matrix = held.matrix(text).ok()?;
            let kind = if matrix.as_sparse().is_some() { " sparse" } else { "" };
            Some((name, format!("{}×{}{kind}", matrix.nrows(), matrix.ncols())))
        };
        self.given().filter(|field| is_numeric(field.0)).filter_map(size).collect()
    }

    /// What a problem file would hold in this field.
    fn value(&self, name: &str, text: &str, held: &Held) -> optimkit_io::Result<Value> {
        let each = |read: &dyn Fn(&str) -> optimkit_io::Result<Value>| {
            let entry = |(k, line)| read(line).map_err(|e| e.in_field(format_args!("{name}({k})")));
            (1..).zip(lines(text)).map(entry).collect::<Result<_, _>>().map(Value::List)
        };
        match name {
            "name" | "note" => Ok(text.into()),
            "let" => each(&definition),
            "seminfcon" => each(&|line| semi_infinite(line, held)),
            "objective" if !catalog::has_several_objectives(self.solver) => formula(text),
            _ if is_numeric(name) => held.matrix(text).map(Value::from),
            _ => each(&formula),
        }
    }
}

fn is_numeric(name: &str) -> bool {
    Array::ALL.iter().any(|array| array.1 == name)
}

/// A line without its comment.
pub fn code(line: &str) -> &str {
    line.split('%').next().unwrap_or_default().trim()
}

/// The formulas of a list, one to a line. A line goes on after `...` or an operator, and within
/// brackets.
pub fn lines(text: &str) -> Vec<&str> {
    let (mut formulas, mut start, mut end, mut depth) = (Vec::new(), 0, 0, 0);
    for line in text.split_inclusive('\n') {
        let code = code(line);
        depth +=
            code.matches(['(', '[']).count() as isize - code.matches([')', ']']).count() as isize;
        let goes_on =
            depth > 0 || code.ends_with("...") || code.ends_with(['…', '+', '-', '*', '/', '^']);
        let is_alone = start == end;
        end += line.len();
        if code.is_empty() && is_alone {
            start = end;
        } else if !goes_on || end == text.len() {
            formulas.push(text[start..end].trim());
            start = end;
        }
    }
    formulas
}

fn formula(text: &str) -> optimkit_io::Result<Value> {
    Formula::parse(text).map(|_| text.trim().into())
}

/// `name = formula`.
fn definition(line: &str) -> optimkit_io::Result<Value> {
    let parts = line.split_once('=').ok_or_else(|| ReadError::new("write name = formula"))?;
    Ok(Value::List(vec![parts.0.trim().into(), formula(parts.1.trim())?]))
}

/// `K for w in [low high] step h`.
fn semi_infinite(line: &str, held: &Held) -> optimkit_io::Result<Value> {
    let usage =
        || ReadError::new("write the formula and its region, as in K for w in [0 1] step 0.01");
    let (k, region) = line.split_once("for w in").ok_or_else(usage)?;
    let (w, step) = region.split_once("step").unwrap_or((region, ""));
    let (w, step) = (held.matrix(w)?.into(), held.matrix(step)?.into());
    Ok(Value::record([("K", formula(k)?), ("w", w), ("step", step)]))
}
