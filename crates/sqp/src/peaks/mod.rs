//! A semi-infinite constraint `K(x, w) ≤ 0` as finitely many: its peaks.
//!
//! The samples of `K(x, ·)` are joined by piecewise cubics, or bicubics where `w` has two dimensions.
//! The region of `w` is divided into *cells*, once, and each cell gives one constraint: the largest
//! value of the interpolant in it. A cell that holds a peak has that peak's height. As a peak wanders
//! into the next cell its multiplier goes with it, and the cells on its flanks keep a long step from
//! raising new peaks unseen. Since the cells are shares of the region, the grid can be refined under
//! them.

mod patch;

use std::ops::Range;

use optimkit_core::all_finite;
use patch::Patch;

/// Finer grids share this many cells, which bounds the size of the subproblems.
const MAX_CELLS: usize = 4096;

/// The samples of one constraint, column by column. A vector has one column.
#[derive(Debug, Clone, Copy)]
pub struct Grid<'a> {
    /// The number of rows, at least 1.
    pub rows: usize,
    /// The number of columns, at least 1.
    pub columns: usize,
    /// The samples.
    pub values: &'a [f64],
}

impl Grid<'_> {
    #[inline]
    fn at(&self, row: usize, column: usize) -> f64 {
        self.values[row + column * self.rows]
    }

    /// A generous bound on the interpolant in a patch: its highest corner, plus the second differences.
    fn ceiling(&self, row: usize, column: usize) -> f64 {
        let bend = |samples: usize, k: usize, sample: &dyn Fn(usize) -> f64| match samples {
            0..3 => 0.0,
            _ => {
                let k = k.clamp(1, samples - 2);
                (sample(k - 1) - 2.0 * sample(k) + sample(k + 1)).abs()
            }
        };
        let (mut top, mut allowance) = (f64::NEG_INFINITY, 0.0f64);
        for i in row..self.rows.min(row + 2) {
            for j in column..self.columns.min(column + 2) {
                top = top.max(self.at(i, j));
                let down = bend(self.rows, i, &|i| self.at(i, j));
                allowance = allowance.max(down + bend(self.columns, j, &|j| self.at(i, j)));
            }
        }
        top + 0.5 * allowance
    }
}

/// The division of one constraint's region.
#[derive(Debug, Clone, Copy)]
pub struct Cells {
    rows: usize,
    columns: usize,
}

impl Cells {
    /// One cell for each interval of the first grid, as far as there is room.
    pub fn new(grid: &Grid<'_>) -> Self {
        let (rows, columns) = (intervals(grid.rows), intervals(grid.columns));
        let rows = rows.min((MAX_CELLS / columns).max(MAX_CELLS.isqrt()));
        Self { rows, columns: columns.min(MAX_CELLS / rows) }
    }

    /// Their number.
    pub fn count(&self) -> usize {
        self.rows * self.columns
    }

    /// Appends the height of each cell, which is NaN if a sample is not finite.
    pub fn append_heights(&self, grid: &Grid<'_>, heights: &mut Vec<f64>) {
        if !all_finite(grid.values) {
            return heights.extend(std::iter::repeat_n(f64::NAN, self.count()));
        }
        heights.extend((0..self.count()).map(|cell| {
            let rows = share(cell % self.rows, self.rows, intervals(grid.rows));
            let columns = share(cell / self.rows, self.columns, intervals(grid.columns));
            let patches = || columns.clone().flat_map(|j| rows.clone().map(move |i| (i, j)));
            let sampled = patches().map(|(i, j)| grid.at(i, j)).fold(f64::NEG_INFINITY, f64::max);
            patches().fold(sampled, |best, (i, j)| match grid.ceiling(i, j) > best {
                true => best.max(Patch::new(grid, i, j).maximum()),
                false => best,
            })
        }));
    }

    /// The height of each peak, with the multipliers of the cells on its slopes.
    pub fn peaks(&self, heights: &[f64], multipliers: &[f64]) -> Vec<(f64, f64)> {
        let around = |k: usize, count: usize| k.saturating_sub(1)..count.min(k + 2);
        // Of two equal cells, the later counts as the higher.
        let uphill = |cell: usize| {
            let (rows, columns) =
                (around(cell % self.rows, self.rows), around(cell / self.rows, self.columns));
            let neighbours = columns.flat_map(|j| rows.clone().map(move |i| i + j * self.rows));
            neighbours.max_by(|&a, &b| heights[a].total_cmp(&heights[b])).unwrap_or(cell)
        };
        let mut gathered = vec![0.0; self.count()];
        for (mut cell, &multiplier) in
            multipliers.iter().enumerate().filter(|entry| *entry.1 != 0.0)
        {
            while uphill(cell) != cell {
                cell = uphill(cell);
            }
            gathered[cell] += multiplier;
        }
        let tops = (0..self.count()).filter(|&cell| uphill(cell) == cell);
        tops.map(|cell| (heights[cell], gathered[cell])).collect()
    }
}

fn intervals(samples: usize) -> usize {
    samples.saturating_sub(1).max(1)
}

/// The intervals of cell `k` of `cells`: at least one.
fn share(k: usize, cells: usize, intervals: usize) -> Range<usize> {
    let start = k * intervals / cells;
    start..((k + 1) * intervals / cells).max(start + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn peaks_are_found_between_samples_and_gather_their_multipliers() {
        let sample = |count: usize| {
            (0..count).map(|k| (14.0 * k as f64 / (count - 1) as f64).sin()).collect::<Vec<_>>()
        };
        let (coarse, fine) = (sample(71), sample(561));
        let cells = Cells::new(&Grid { rows: 71, columns: 1, values: &coarse });
        for (values, accuracy) in [(&coarse, 5e-5), (&fine, 2e-8)] {
            let mut heights = Vec::new();
            cells.append_heights(&Grid { rows: values.len(), columns: 1, values }, &mut heights);
            let peaks = cells.peaks(&heights, &vec![1.0; cells.count()]);
            assert_eq!(peaks.len(), 3);
            assert!(peaks[..2].iter().all(|peak| (peak.0 - 1.0).abs() < accuracy), "{peaks:?}");
            assert_eq!(peaks.iter().map(|peak| peak.1).sum::<f64>(), 70.0);
        }
    }
}
