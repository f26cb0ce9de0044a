//! A matrix as it would be typed.

use optimkit_core::{Matrix, sparse};

use crate::text::shortest;

/// Rows go on lines of their own once they are longer than this together.
const ONE_LINE: usize = 40;

/// The text that [`parse`](super::parse) reads as `matrix`. It is empty for `[]`.
pub fn print(matrix: &Matrix) -> String {
    let (m, n) = matrix.shape();
    match matrix.as_sparse() {
        _ if matrix.is_empty() => String::new(),
        Some(a) => {
            let i = row(sparse::triplets(a).map(|(i, ..)| i as f64 + 1.0));
            let j = row(sparse::triplets(a).map(|(_, j, _)| j as f64 + 1.0));
            format!("sparse([{i}],\n[{j}],\n[{}], {m}, {n})", row(matrix.values().iter().copied()))
        }
        None => match *matrix.values() {
            [value] => shortest(value),
            [first, ..] if m * n > 6 && matrix.values().iter().all(|&value| value == first) => {
                match first {
                    0.0 => format!("zeros({m}, {n})"),
                    1.0 => format!("ones({m}, {n})"),
                    _ => format!("{}*ones({m}, {n})", shortest(first)),
                }
            }
            _ => {
                let rows: Vec<_> = (0..m).map(|i| row((0..n).map(|j| matrix[(i, j)]))).collect();
                let is_short = rows.iter().map(|row| row.len() + 2).sum::<usize>() <= ONE_LINE;
                format!("[{}]", rows.join(if is_short || n == 1 { "; " } else { ";\n " }))
            }
        },
    }
}

fn row(values: impl Iterator<Item = f64>) -> String {
    values.map(shortest).collect::<Vec<_>>().join(" ")
}
