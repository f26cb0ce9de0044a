//! JSON laid out for people: a field, a formula or a row of a matrix on each line.

use optimkit_core::{Matrix, sparse};

use crate::Value;
use crate::text::shortest;

/// The JSON text of a value, ending in a line feed. What is foreign is `null`.
pub fn print(value: &Value) -> String {
    text(value, 0) + "\n"
}

fn text(value: &Value, depth: usize) -> String {
    match value {
        Value::Null | Value::Foreign(_) => "null".into(),
        Value::Logical(truth) => truth.to_string(),
        Value::Number(value) => number(*value),
        Value::Text(text) => string(text),
        Value::Matrix(entries) => matrix(entries, depth),
        Value::List(items) => {
            block(('[', ']'), depth, items.iter().map(|item| text(item, depth + 1)))
        }
        Value::Record(fields) => {
            let field = |(name, value): &(String, Value)| {
                format!("{}: {}", string(name), text(value, depth + 1))
            };
            block(('{', '}'), depth, fields.iter().map(field))
        }
    }
}

fn matrix(matrix: &Matrix, depth: usize) -> String {
    let (m, n) = matrix.shape();
    match matrix.as_sparse() {
        Some(a) => {
            let parts = [
                ("size", row([m as f64, n as f64].into_iter())),
                ("i", row(sparse::triplets(a).map(|(i, ..)| i as f64 + 1.0))),
                ("j", row(sparse::triplets(a).map(|(_, j, _)| j as f64 + 1.0))),
                ("v", row(matrix.values().iter().copied())),
            ];
            block(
                ('{', '}'),
                depth,
                parts.into_iter().map(|(name, entries)| format!("\"{name}\": {entries}")),
            )
        }
        None if n <= 1 || m == 0 => row(matrix.values().iter().copied()),
        None => block(('[', ']'), depth, (0..m).map(|i| row((0..n).map(|j| matrix[(i, j)])))),
    }
}

fn row(values: impl Iterator<Item = f64>) -> String {
    format!("[{}]", values.map(number).collect::<Vec<_>>().join(", "))
}

/// Items between brackets: on one line if they are short, else one to a line.
fn block((open, close): (char, char), depth: usize, items: impl Iterator<Item = String>) -> String {
    let items: Vec<_> = items.collect();
    if depth > 0 && items.iter().map(|item| item.len() + 2).sum::<usize>() <= 60 {
        return format!("{open}{}{close}", items.join(", "));
    }
    let margin = "  ".repeat(depth);
    format!("{open}\n{margin}  {}\n{margin}{close}", items.join(&format!(",\n{margin}  ")))
}

fn string(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

pub(super) fn number(value: f64) -> String {
    if value.is_finite() { shortest(value) } else { string(&shortest(value)) }
}
