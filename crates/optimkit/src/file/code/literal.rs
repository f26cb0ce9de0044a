//! Numbers, vectors, matrices and options' values as Rust.

use optimkit_core::sparse;
use optimkit_io::problem::{Array, Problem as Content};

use crate::{Matrix, OptionValue, Solver};

/// A nested array of more rows than this cannot be passed by value.
const MOST_ROWS: usize = 32;
/// A longer array could overflow the stack.
const MOST_ENTRIES: usize = 1000;

pub(super) fn number(value: f64) -> String {
    match value {
        f64::INFINITY => "f64::INFINITY".into(),
        f64::NEG_INFINITY => "f64::NEG_INFINITY".into(),
        _ if value.is_nan() => "f64::NAN".into(),
        _ => format!("{value:?}"),
    }
}

/// An array of `items`, each on a line of its own if `are_lines` and they are long together.
pub(super) fn array(items: &[String], are_lines: bool) -> String {
    match items.join(", ") {
        long if are_lines && items.len() > 1 && long.len() > 64 => {
            format!("[\n{},\n]", items.join(",\n"))
        }
        short => format!("[{short}]"),
    }
}

fn vector(values: &[f64]) -> String {
    let kind = if values.len() > MOST_ENTRIES { "vec!" } else { "" };
    match *values {
        [first, ..] if values.len() > 3 && values.iter().all(|&value| value == first) => {
            format!("{kind}[{}; {}]", number(first), values.len())
        }
        _ => kind.to_owned() + &array(&numbers(values), false),
    }
}

fn numbers(values: &[f64]) -> Vec<String> {
    values.iter().copied().map(number).collect()
}

/// A dense matrix with these rows.
pub(super) fn dense(rows: &[Vec<String>]) -> String {
    let is_large =
        rows.len() > MOST_ROWS || rows.iter().map(Vec::len).sum::<usize>() > MOST_ENTRIES;
    let kind = if is_large { "vec!" } else { "" };
    let rows: Vec<_> = rows.iter().map(|row| kind.to_owned() + &array(row, false)).collect();
    kind.to_owned() + &array(&rows, true)
}

/// The call that makes a sparse matrix, which gives a `Result`.
pub(super) fn sparse(pattern: sparse::SparseRef<'_>, values: &[String]) -> String {
    let entries = sparse::triplets(pattern).zip(values);
    let entries: Vec<_> =
        entries.map(|((i, j, _), value)| format!("({i}, {j}, {value})")).collect();
    format!(
        "Matrix::sparse({}, {}, vec!{})",
        pattern.nrows(),
        pattern.ncols(),
        array(&entries, false)
    )
}

fn matrix(matrix: &Matrix) -> String {
    match matrix.as_sparse() {
        Some(pattern) => sparse(pattern, &numbers(matrix.values())) + "?",
        None => dense(&matrix.to_rows().iter().map(|row| numbers(row)).collect::<Vec<_>>()),
    }
}

/// A numeric field, in the type that its argument takes.
pub(super) fn field(content: &Content, field: Array) -> String {
    let values = content.vector(field);
    match field {
        Array::Intcon => {
            array(&content.integers().iter().map(usize::to_string).collect::<Vec<_>>(), false)
        }
        Array::X1 | Array::X2 => number(values[0]),
        Array::X0 if content.solver == Solver::Fzero && values.len() == 1 => number(values[0]),
        Array::Xdata if content.observations().ncols() > 1 => {
            let rows = content.observations().to_rows();
            let rows: Vec<_> = rows.iter().map(|row| array(&numbers(row), false)).collect();
            "vec!".to_owned() + &array(&rows, true)
        }
        _ if field.is_matrix() => matrix(&content[field]),
        _ => vector(values),
    }
}

pub(super) fn option(value: &OptionValue) -> String {
    let plain = |value: f64| match value as i32 {
        whole if f64::from(whole) == value => whole.to_string(),
        _ => number(value),
    };
    match value {
        OptionValue::Number(value) => plain(*value),
        OptionValue::Text(word) => format!("{word:?}"),
        OptionValue::Cell(word, value) => format!("({word:?}, {})", plain(*value)),
        OptionValue::Words(words) => format!("{words:?}"),
        OptionValue::Vector(values) => vector(values),
        OptionValue::Matrix(pattern) => matrix(&pattern.view().to_sparse().into()),
        _ => "[]".into(),
    }
}
