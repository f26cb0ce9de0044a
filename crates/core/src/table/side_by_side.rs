//! Two tables beside each other, for a failed assertion.

use super::{Difference, Table};

/// `table` on the left and, on the right, the table that has these `differences` from it. The first of
/// them is in brackets, and each row that has one is marked.
pub(super) fn side_by_side(table: &Table, differences: &[Difference]) -> String {
    let width = table.columns.len();
    let height = differences.iter().map(|d| d.row + 1).fold(table.rows.len(), usize::max);
    let mut ours = table.rows.clone();
    ours.resize(height, Vec::new());
    ours.iter_mut().for_each(|row| row.resize(width, String::new()));
    let mut sides = [ours.clone(), ours];
    for (k, difference) in differences.iter().enumerate() {
        let Some(j) = table.columns.iter().position(|name| *name == difference.column) else {
            continue;
        };
        for (rows, cell) in sides.iter_mut().zip([&difference.ours, &difference.theirs]) {
            rows[difference.row][j] = if k == 0 { format!("[{cell}]") } else { cell.clone() };
        }
    }

    let [left, right] = sides.map(|rows| aligned(&rows));
    let mut text = format!("  {:<1$} | pasted\n", "ours", left[0].len());
    for (i, (left, right)) in left.iter().zip(right).enumerate() {
        let mark = if differences.iter().any(|difference| difference.row == i) { '>' } else { ' ' };
        text += &format!("{mark} {left} | {right}\n");
    }
    text
}

fn aligned(rows: &[Vec<String>]) -> Vec<String> {
    let widest = |j: usize| rows.iter().map(|row| row[j].len()).max().unwrap_or(0);
    let widths: Vec<usize> = (0..rows[0].len()).map(widest).collect();
    let line = |row: &Vec<String>| {
        let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:>width$}"));
        cells.collect::<Vec<_>>().join("  ")
    };
    rows.iter().map(line).collect()
}
