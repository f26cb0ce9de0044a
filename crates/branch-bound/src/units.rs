//! The units in which a program is searched, so that absolute tolerances mean something.
//!
//! Integer unknowns keep theirs. Continuous ones, and the rows that hold any, take their natural
//! units. A row of integer unknowns alone is made whole if a factor does that.

use optimkit_core::Program;
use optimkit_scaling::Scaling;

use crate::model::{INF, Row, assemble, rows_of};

/// The program in those units, and the change to them.
pub fn rescale(program: &Program, tolerance: f64) -> (Program, Scaling) {
    let is_integer = |j: usize| program.integer.get(j) == Some(&true);
    let is_mixed = !(0..program.ncols()).all(is_integer);
    let mut units = if is_mixed { Scaling::new(program) } else { Scaling::none(program) };
    units.objective = 1.0;
    (0..program.ncols()).filter(|&j| is_integer(j)).for_each(|j| units.columns[j] = 1.0);

    let mut rows = rows_of(program);
    for (row, factor) in rows.iter_mut().zip(&mut units.rows) {
        if row.entries.iter().all(|entry| is_integer(entry.0)) {
            if let Some(whole) = row.make_whole(tolerance) {
                *factor = whole;
                continue;
            }
            *factor = towards_one(row);
        }
        row.entries.iter_mut().for_each(|(j, a)| *a *= units.columns[*j]);
        // The tolerance must bind the continuous terms, however large a big M beside them is.
        let continuous = row.entries.iter().filter(|entry| !is_integer(entry.0));
        let largest = continuous.fold(0.0, |largest, entry| entry.1.abs().max(largest));
        if largest.is_normal() {
            *factor = factor.max((-largest.log2().ceil()).exp2());
        }
        row.scale(*factor);
    }
    let columns = Program { integer: program.integer.clone(), ..units.apply(program) };
    (assemble(&rows.iter().collect::<Vec<_>>(), columns), units)
}

/// The power of two that brings the nearest coefficient to one, if all are on one side of it.
fn towards_one(row: &Row) -> f64 {
    let sizes = || row.entries.iter().map(|entry| entry.1.abs());
    let nearest = 1f64.max(sizes().fold(INF, f64::min)).min(sizes().fold(0.0, f64::max));
    if nearest.is_normal() { (-nearest.log2().floor()).exp2() } else { 1.0 }
}
