//! The groups of rows whose unknowns change together, and their whole solutions.

use super::MAX_SUM;
use super::basis::{Basis, Vector, add_multiple, dot};
use crate::model::{Model, Row, TOLERANCE, fractionality};
use crate::whole;

/// The most unknowns that change together. Their columns become dense.
const MAX_BLOCK: usize = 100;

/// Thin rows, and the wide unknowns that they share.
#[derive(Default)]
pub struct Block {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// So many of the rows, at the front, are *pure*: whole equations in these unknowns alone.
    pub pure: usize,
}

/// The whole solutions of a block's pure rows.
pub enum Solutions {
    /// `origin` plus any whole multiples of `steps`.
    Lattice { origin: Vector, steps: Vec<Vector> },
    /// There is none.
    Empty,
}

impl Block {
    fn is_pure(&self, row: &Row) -> bool {
        row.lower == row.upper
            && row.lower.abs() < MAX_SUM
            && fractionality(row.lower) <= TOLERANCE
            && row.entries.iter().all(|entry| self.columns.contains(&entry.0))
    }

    /// The solutions, with the origin near `centre`, unless the numbers grow too large.
    pub fn solve(&self, model: &Model, rows: &[Row], centre: &[f64]) -> Option<Solutions> {
        let dense = |&i: &usize| {
            let entry = |j: &usize| rows[i].entries.iter().find(|entry| entry.0 == *j);
            self.columns.iter().map(|j| entry(j).map_or(0, |entry| entry.1 as i128)).collect()
        };
        let matrix: Vec<Vector> = self.rows.iter().map(dense).collect();
        // A step is long if it crosses much of an unknown's range.
        let weights = self.columns.iter().map(|&j| 1.0 / model.range(j).min(1e5)).collect();
        let mut basis = Basis::new(&matrix, weights)?;

        // Forward substitution in `H`, from the rounded centre.
        let near: Vector = self.columns.iter().map(|&j| centre[j].round() as i128).collect();
        let mut shift = vec![0; near.len()];
        for (i, row) in matrix.iter().enumerate() {
            let at_centre = row.iter().zip(&self.columns).map(|(&a, &j)| a as f64 * centre[j]);
            let wanted = if i < self.pure { rows[self.rows[i]].lower } else { at_centre.sum() };
            let reached = dot(row, &near)?.checked_add(dot(row, &shift)?)?;
            let mut missing = (wanted.round() as i128).checked_sub(reached)?;
            if let Some((_, pivot)) = basis.pivots.iter().find(|pivot| pivot.0 == i) {
                let divisor = dot(row, pivot)?;
                add_multiple(&mut shift, missing.checked_div(divisor)?, pivot)?;
                missing %= divisor;
                basis.shorten(&mut shift)?;
            }
            if i < self.pure && missing != 0 {
                return Some(Solutions::Empty);
            }
        }

        let mut origin = near;
        add_multiple(&mut origin, 1, &shift)?;
        let open = basis.pivots.into_iter().filter(|pivot| pivot.0 >= self.pure);
        let steps: Vec<_> = open.map(|pivot| pivot.1).chain(basis.kernel).collect();
        let fits = steps.iter().flatten().chain(&origin).all(|&v| (v as f64).abs() < MAX_SUM);
        fits.then_some(Solutions::Lattice { origin, steps })
    }
}

/// Groups the thin rows by the wide unknowns that they share, and makes their coefficients whole.
/// The thinnest come first, since only the first rows of a block are sure of a pivot.
pub fn blocks(model: &Model, rows: &mut [Row]) -> Vec<Block> {
    let mut thin: Vec<_> =
        (0..rows.len()).filter_map(|i| Some((make_thin(model, &mut rows[i])?, i))).collect();
    thin.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut blocks: Vec<Block> = Vec::new();
    let mut block_of = vec![None; model.ncols()];
    for (rank, &(_, i)) in thin.iter().enumerate() {
        // Of a longer row, some unknowns are enough to make up for any values of the others.
        let wide = rows[i].entries.iter().map(|entry| entry.0).filter(|&j| model.is_wide(j));
        let (known, new): (Vec<_>, Vec<_>) =
            wide.take(MAX_BLOCK).partition(|&j| block_of[j].is_some());
        let mut joined: Vec<usize> = known.iter().filter_map(|&j| block_of[j]).collect();
        joined.sort_unstable();
        joined.dedup();
        if new.len() + joined.iter().map(|&b| blocks[b].columns.len()).sum::<usize>() > MAX_BLOCK {
            continue;
        }
        let mut block = Block { rows: vec![rank], columns: new, pure: 0 };
        for b in joined {
            let Block { rows, columns, .. } = std::mem::take(&mut blocks[b]);
            block.rows.extend(rows);
            block.columns.extend(columns);
        }
        block.columns.iter().for_each(|&j| block_of[j] = Some(blocks.len()));
        blocks.push(block);
    }
    blocks.retain(|block| block.columns.len() > 1);
    for block in &mut blocks {
        block.rows.sort_unstable();
        block.rows.iter_mut().for_each(|rank| *rank = thin[*rank].1);
        let (pure, others): (Vec<_>, Vec<_>) =
            block.rows.iter().partition(|&&i| block.is_pure(&rows[i]));
        (block.pure, block.rows) = (pure.len(), [pure, others].concat());
    }
    blocks
}

/// A row is *thin* if its limits and its other terms leave the sum of its wide terms less room than
/// rounding them may take. Scales such a row to make those whole, and returns the room.
fn make_thin(model: &Model, row: &mut Row) -> Option<f64> {
    let wide = row.entries.iter().filter(|entry| model.is_wide(entry.0)).map(|entry| entry.1);
    // Narrow integer unknowns give no room, since the search comes to fix them.
    let continuous = row.entries.iter().filter(|entry| !model.program.integer[entry.0]);
    let room =
        continuous.fold(row.upper - row.lower, |sum, &(j, a)| sum + a.abs() * model.range(j));
    if !(room < wide.clone().map(f64::abs).sum()) {
        return None;
    }
    let factor = whole::factor(wide)?;
    row.scale(factor);
    row.entries.iter_mut().filter(|entry| model.is_wide(entry.0)).for_each(|e| e.1 = e.1.round());
    Some(factor * room)
}
