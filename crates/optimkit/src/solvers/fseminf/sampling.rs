//! The sampling intervals of a run, and the way from `seminfcon`'s samples to ordinary constraints.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use optimkit_core::{BoxError, Values};
use optimkit_sqp::peaks::{Cells, Grid};

use super::SeminfOutput;
use crate::{Lambda, Matrix};

/// No interval is halved more often than this, nor a grid refined beyond this many samples.
const MAX_HALVINGS: usize = 10;
const MAX_SAMPLES: usize = 1 << 20;

/// It is shared by the workers of a parallel run, which all sample alike.
pub(super) struct Sampling {
    ntheta: usize,
    first: OnceLock<First>,
    halvings: AtomicUsize,
}

/// What the first call settles.
struct First {
    /// The length of the user's own `c`.
    own: usize,
    constraints: Vec<Constraint>,
}

struct Constraint {
    intervals: [f64; 2],
    cells: Cells,
    /// How often the intervals may be halved.
    max_halvings: usize,
}

impl Sampling {
    pub(super) fn new(ntheta: usize) -> Self {
        Self { ntheta, first: OnceLock::new(), halvings: AtomicUsize::new(0) }
    }

    /// Calls `seminfcon` with the current intervals, and appends the cells' heights to its `c`.
    pub(super) fn sample<S: SeminfOutput>(
        &self,
        seminfcon: impl FnOnce(&mut [[f64; 2]]) -> S,
        values: &mut Values,
    ) -> Result<(), BoxError> {
        let mut s = self.intervals();
        let grids = seminfcon(&mut s).store(values)?;
        self.reduce(&grids, &s, &mut values.c)
    }

    fn intervals(&self) -> Vec<[f64; 2]> {
        let Some(first) = self.first.get() else { return vec![[f64::NAN; 2]; self.ntheta] };
        let refined = |constraint: &Constraint| {
            let halvings = self.halvings.load(Relaxed).min(constraint.max_halvings);
            constraint.intervals.map(|interval| interval / f64::from(1 << halvings))
        };
        first.constraints.iter().map(refined).collect()
    }

    fn reduce(&self, grids: &[Matrix], s: &[[f64; 2]], c: &mut Vec<f64>) -> Result<(), BoxError> {
        let (count, ntheta) = (grids.len(), self.ntheta);
        if count != ntheta {
            return Err(format!("it returned {count} constraints K, but ntheta is {ntheta}").into());
        }
        for (k, samples) in grids.iter().enumerate() {
            if samples.is_empty() {
                let cause = if s[k][0].is_nan() {
                    "; s is NaN at the first call, so set it then"
                } else {
                    ""
                };
                return Err(format!("K{} has no sample{cause}", k + 1).into());
            }
            if self.first.get().is_none() && !optimkit_core::all_finite(samples.values()) {
                return Err(
                    format!("K{} has NaN or Inf at the start; it must be finite", k + 1).into()
                );
            }
        }
        let first = self.first.get_or_init(|| First {
            own: c.len(),
            constraints: grids
                .iter()
                .zip(s)
                .map(|(samples, &s)| Constraint::new(&grid(samples), s))
                .collect(),
        });
        if c.len() != first.own {
            let (now, before) = (c.len(), first.own);
            return Err(format!(
                "c has {now} values, but had {before} at the start; the number must not change"
            )
            .into());
        }
        for (constraint, samples) in first.constraints.iter().zip(grids) {
            constraint.cells.append_heights(&grid(samples), c);
        }
        Ok(())
    }

    /// Halves the intervals that may still be halved, and returns whether there were any.
    pub(super) fn refine(&self) -> bool {
        let done = self.halvings.fetch_add(1, Relaxed);
        self.first
            .get()
            .is_some_and(|first| first.constraints.iter().any(|k| done < k.max_halvings))
    }

    /// Replaces the cells by the peaks, in the constraints' values `c` and in their multipliers.
    pub(super) fn keep_peaks(&self, c: &mut Vec<f64>, lambda: &mut Lambda) {
        let Some(first) = self.first.get() else { return };
        let (heights, multipliers) =
            (c.split_off(first.own), lambda.ineqnonlin.split_off(first.own));
        let mut start = 0;
        for Constraint { cells, .. } in &first.constraints {
            let own = start..start + cells.count();
            for (height, multiplier) in cells.peaks(&heights[own.clone()], &multipliers[own]) {
                c.push(height);
                lambda.ineqnonlin.push(multiplier);
            }
            start += cells.count();
        }
    }
}

impl Constraint {
    fn new(grid: &Grid<'_>, intervals: [f64; 2]) -> Self {
        let dimensions = if grid.rows.min(grid.columns) > 1 { 2 } else { 1 };
        let room = (MAX_SAMPLES / grid.values.len()).max(1).ilog2() as usize / dimensions;
        // Intervals that were never set are not being read.
        let max_halvings = if intervals[0] > 0.0 { room.min(MAX_HALVINGS) } else { 0 };
        Self { intervals, cells: Cells::new(grid), max_halvings }
    }
}

fn grid(samples: &Matrix) -> Grid<'_> {
    Grid { rows: samples.nrows(), columns: samples.ncols(), values: samples.values() }
}
