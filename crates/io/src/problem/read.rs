//! A problem from the fields of a JSON object or a MATLAB structure.

use optimkit_core::Matrix;
use optimkit_core::stored::Format;
use optimkit_options::{Defaults, Solver, Word};

use super::{Array, DataFiles, Problem, SemiInfinite, options};
use crate::data::{self, Column, DecimalMark};
use crate::error::quoted;
use crate::formula::Formula;
use crate::value::unknown_field;
use crate::{Foreign, ReadError, Result, Value, limits};

/// The fields that are not numeric arrays.
const OTHER_FIELDS: [&str; 11] = [
    "format",
    "solver",
    "defaults",
    "name",
    "note",
    "let",
    "objective",
    "nonlcon",
    "seminfcon",
    "ntheta",
    "options",
];

/// Arguments that have another name as a field.
pub(super) const ARGUMENTS: [(&str, &str); 3] =
    [("A", "Aineq"), ("b", "bineq"), ("fun", "objective")];

pub(super) fn field_names<'a>() -> impl Iterator<Item = &'a str> {
    OTHER_FIELDS.into_iter().chain(Array::ALL.map(|array| array.1))
}

/// Reads `record` for the solver that it names, or else for `fallback`.
pub(super) fn problem(
    record: &Value,
    fallback: Option<Solver>,
    data_files: &DataFiles<'_>,
) -> Result<Problem> {
    let Value::Record(fields) = record else {
        return Err(record.mismatch("an object with a problem's fields"));
    };
    let given = |name| record.get(name).filter(|value| !value.is_empty());
    // A later format may have other fields, so its number is tested first.
    given("format").map(check_format).transpose().map_err(|error| error.in_field("format"))?;
    if given("exitflag").is_some() {
        return Err(ReadError::new("this is a result, not a problem"));
    }
    if let Some((name, _)) = fields.iter().find(|field| field_names().all(|known| known != field.0))
    {
        let renamed = ARGUMENTS.iter().find(|argument| argument.0 == name);
        return Err(renamed.map_or_else(
            || unknown_field(name, field_names()),
            |renamed| unknown_field(name, [renamed.1]),
        ));
    }

    if let Some(name) =
        field_names().find(|name| fields.iter().filter(|field| field.0 == *name).count() > 1)
    {
        return Err(
            ReadError::new("this is given twice, under different names; keep one").in_field(name)
        );
    }

    let solver = given("solver").map(solver).transpose()?.or(fallback);
    let solver = solver.ok_or_else(|| {
        ReadError::new("this field is missing; name a solver, such as \"fmincon\"")
            .in_field("solver")
    })?;
    let defaults =
        given("defaults").or_else(|| given("options")?.get("defaults")).map(defaults).transpose();
    let mut problem = Problem::new(
        solver,
        defaults.map_err(|error| error.in_field("defaults"))?.unwrap_or(Defaults::Classic),
    );
    for (name, value) in fields.iter().filter(|field| !field.1.is_empty()) {
        problem.read_field(name, value, data_files).map_err(|error| error.in_field(name))?;
    }

    if let Some(ntheta) =
        given("ntheta").filter(|ntheta| ntheta.to_number() != Ok(problem.seminfcon.len() as f64))
    {
        return Err(ntheta
            .mismatch(&format!("{}, the length of seminfcon", problem.seminfcon.len()))
            .in_field("ntheta"));
    }
    // MATLAB's `jsonencode` writes a matrix of one row as a flat array.
    for (matrix, rhs) in
        [(Array::Aineq, Array::Bineq), (Array::Aeq, Array::Beq), (Array::C, Array::D)]
    {
        let is_flat =
            matches!(given(matrix.name()), Some(Value::List(row)) if row[0].to_number().is_ok());
        if is_flat && problem.vector(rhs).len() == 1 {
            problem[matrix] = problem[matrix].view().transposed();
        }
    }
    Ok(problem)
}

pub(super) fn check_format(value: &Value) -> Result<()> {
    match value.to_number()? {
        format if format.fract() == 0.0 && (1.0..=Format::NUMBER as f64).contains(&format) => {
            Ok(())
        }
        format => Err(ReadError::new(format!(
            "format {format} is not known to this release of optimkit, which reads format {}",
            Format::NUMBER
        ))),
    }
}

pub(super) fn solver(value: &Value) -> Result<Solver> {
    let name = value.to_text().map_err(|error| error.in_field("solver"))?;
    name.trim().parse().map_err(|error: optimkit_core::Error| ReadError::new(error.to_string()))
}

pub(super) fn defaults(value: &Value) -> Result<Defaults> {
    Defaults::parse(value.to_text()?.trim())
        .ok_or_else(|| value.mismatch("\"classic\" or \"current\""))
}

impl Problem {
    /// The problem with the fields of `record`, as a problem file has them.
    pub fn from_value(record: &Value) -> Result<Self> {
        problem(record, None, &|_| Err(ReadError::new("there are no data files here")))
    }

    fn read_field(&mut self, name: &str, value: &Value, data_files: &DataFiles<'_>) -> Result<()> {
        match name {
            "name" => self.name = free_text(value)?,
            "note" => self.note = free_text(value)?,
            "let" => self.definitions = definitions(value)?,
            "objective" if !self.objective.is_empty() => {
                return Err(ReadError::new("f gives the objective already"));
            }
            "objective" => self.objective = formulas(name, value)?,
            "f" if self.solver == Solver::Fminbnd && self.objective.is_empty() => {
                self.objective = formulas(name, value)?
            }
            "nonlcon" => {
                if *value == Value::Foreign(Foreign::Function) {
                    let cause = "a saved function handle runs only in MATLAB. Save its formulas as text instead, as in problem.nonlcon = struct('c', {{'x(1)^2 - 1'}}, 'ceq', {{}})";
                    return Err(ReadError::new(cause));
                }
                let [c, ceq] = value.fields(["c", "ceq"])?;
                self.inequalities = c.map_or(Ok(Vec::new()), |c| formulas("nonlcon.c", c))?;
                self.equalities = ceq.map_or(Ok(Vec::new()), |ceq| formulas("nonlcon.ceq", ceq))?;
            }
            "seminfcon" => self.seminfcon = each(name, value, semi_infinite)?,
            "options" => {
                self.options = options::from_value(std::mem::take(&mut self.options), value)?
            }
            _ => {
                let Some(&(array, _)) = Array::ALL.iter().find(|array| array.1 == name) else {
                    return Ok(());
                };
                self[array] = match array {
                    Array::Xdata | Array::Ydata if value.get("file").is_some() => {
                        columns(value, data_files)?
                    }
                    _ if array.is_matrix() => value.to_matrix()?,
                    _ => dense(value.to_matrix()?)?,
                }
            }
        }
        Ok(())
    }
}

fn free_text(value: &Value) -> Result<String> {
    match value {
        Value::Number(number) => Ok(number.to_string()),
        _ => value.to_text().map(String::from),
    }
}

/// `matrix` in dense storage.
pub(super) fn dense(matrix: Matrix) -> Result<Matrix> {
    let (m, n) = matrix.shape();
    match matrix.as_sparse() {
        None => Ok(matrix),
        Some(_) if m.saturating_mul(n) <= limits::DIMENSION => {
            Ok(Matrix::from_fn(m, n, |i, j| matrix[(i, j)]))
        }
        Some(_) => Err(ReadError::new(format!(
            "a vector of {m}-by-{n} entries is beyond the limit of {}",
            limits::DIMENSION
        ))),
    }
}

/// The name by which a message refers to item `k` of `count` in a field.
pub(super) fn label(field: &str, k: usize, count: usize) -> String {
    if count == 1 && field == "objective" { field.into() } else { format!("{field}({})", k + 1) }
}

/// Reads the items of a list, or one that stands alone.
fn each<T>(field: &str, value: &Value, read: impl Fn(&Value) -> Result<T>) -> Result<Vec<T>> {
    let items = if let Value::List(items) = value { items } else { std::slice::from_ref(value) };
    let read = |(k, item)| {
        read(item).map_err(|error: ReadError| error.in_field(label(field, k, items.len())))
    };
    items.iter().enumerate().map(read).collect()
}

fn formulas(field: &str, value: &Value) -> Result<Vec<Formula>> {
    each(field, value, formula)
}

fn formula(value: &Value) -> Result<Formula> {
    match value {
        Value::Text(text) => Formula::parse(text),
        Value::Number(number) => Formula::parse(&format!("{number:?}")),
        _ => Err(value.mismatch("a formula in quotes")),
    }
}

fn definitions(value: &Value) -> Result<Vec<(String, Formula)>> {
    let pair = |value: &Value| {
        if let Value::List(pair) = value
            && let [Value::Text(name), definition] = &pair[..]
        {
            return Ok((name.trim().to_owned(), formula(definition)?));
        }
        Err(value.mismatch("[name, formula]"))
    };
    match value {
        // A cell array of one row has lost its outer list.
        Value::List(items) if matches!(items[0], Value::Text(_)) => Ok(vec![pair(value)?]),
        _ => each("let", value, pair),
    }
}

fn semi_infinite(value: &Value) -> Result<SemiInfinite> {
    let [Some(k), Some(w), step] = value.fields(["K", "w", "step"])? else {
        return Err(ReadError::new("a constraint needs its formula K and its intervals w"));
    };
    let w = w.to_matrix().map_err(|error| error.after("w"))?;
    let intervals = match w.shape() {
        (2, 1) => vec![[w[(0, 0)], w[(1, 0)]]],
        (rows @ (1 | 2), 2) => (0..rows).map(|i| [w[(i, 0)], w[(i, 1)]]).collect(),
        _ => return Err(ReadError::new("w must hold one or two intervals, each as [low, high]")),
    };
    if let Some([low, high]) =
        intervals.iter().find(|[low, high]| !(0.0..f64::INFINITY).contains(&(high - low)))
    {
        return Err(ReadError::new(format!(
            "w has the interval [{low}, {high}]; its ends must be finite and in order"
        )));
    }
    let steps = match step {
        Some(step) => {
            step.to_matrix().and_then(dense).map_err(|error| error.after("step"))?.values().to_vec()
        }
        None => intervals
            .iter()
            .map(|[low, high]| if high > low { (high - low) / 100.0 } else { 1.0 })
            .collect(),
    };
    if steps.len() != intervals.len() || !steps.iter().all(|step| step.is_finite() && *step > 0.0) {
        return Err(ReadError::new("step must hold one positive number for each interval of w"));
    }
    let samples: f64 =
        intervals.iter().zip(&steps).map(|([low, high], step)| (high - low) / step + 1.0).product();
    if samples > limits::DIMENSION as f64 {
        return Err(ReadError::new(format!(
            "step gives {samples:e} sample points, beyond the limit of {}",
            limits::DIMENSION
        )));
    }
    Ok(SemiInfinite { formula: formula(k)?, intervals, steps })
}

/// The columns of a data file that `value` names.
fn columns(value: &Value, data_files: &DataFiles<'_>) -> Result<Matrix> {
    let (file, wanted, decimal) = match value.fields(["file", "column", "columns", "decimal"])? {
        [Some(file), Some(wanted), None, decimal] | [Some(file), None, Some(wanted), decimal] => {
            (file.to_text()?, wanted, decimal)
        }
        _ => {
            return Err(ReadError::new(
                "name a data file and its columns, as in {\"file\": \"data.csv\", \"column\": \"time\"}",
            ));
        }
    };
    let column = |value: &Value| match *value {
        Value::Text(ref heading) => Ok(Column::Named(heading.clone())),
        Value::Number(j) if j >= 1.0 && j.fract() == 0.0 => Ok(Column::At(j as usize - 1)),
        _ => Err(value.mismatch("a column's heading, or its number counted from 1")),
    };
    let wanted = match wanted {
        Value::List(items) => items.iter().map(column).collect::<Result<_>>()?,
        _ => vec![column(wanted)?],
    };
    let decimal = match decimal.map(Value::to_text).transpose()? {
        None => None,
        Some(".") => Some(DecimalMark::Point),
        Some(",") => Some(DecimalMark::Comma),
        Some(other) => {
            return Err(ReadError::new(format!(
                "decimal is \".\" or \",\", not {}",
                quoted(other)
            )));
        }
    };
    data_files(file)
        .and_then(|bytes| data::parse(&bytes, &wanted, decimal))
        .map_err(|error| error.in_file(file))
}
