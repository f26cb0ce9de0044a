//! Whether a point meets the constraints.

use optimkit_core::sparse::entries;
use optimkit_core::{Program, all_finite, max_or_nan};
use optimkit_linalg::vector::norm_inf;

use crate::program::{Sum, limit, size};
use crate::{Checker, Fault, Finding};

/// `A x`.
pub(crate) fn activities(program: &Program, x: &[f64]) -> Vec<Sum> {
    let mut rows = vec![Sum::default(); program.nrows()];
    for (j, &x) in x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
        entries(program.matrix.as_ref(), j).for_each(|(i, a)| rows[i].add(a * x));
    }
    rows
}

/// How far `sum` is outside its limits, relative to the one that it violates and to its terms.
fn violation(sum: Sum, lower: f64, upper: f64, unit: f64) -> f64 {
    let nearest = sum.value.max(lower).min(upper);
    (sum.value - nearest).abs() / (nearest.abs() + size(sum.terms, unit))
}

impl Checker<'_> {
    pub(crate) fn hold_feasible(&self, x: &[f64], finding: &mut Finding) {
        let Self { program, units, .. } = self;
        let mut worst = f64::INFINITY;
        if x.len() == program.ncols() && all_finite(x) {
            // The units are a fit, and may err. None excuses more than the point's own figures do.
            let most_x = norm_inf(x).max(1.0);
            let unit = |j: usize| units.columns[j].min(most_x);
            let sums = activities(program, x).into_iter().zip(self.row_units(unit));
            let rows = sums.enumerate().map(|(i, (sum, unit))| {
                violation(sum, program.row_lower[i], program.row_upper[i], unit)
            });
            let bounds = x.iter().enumerate().map(|(j, &value)| {
                let sum = Sum { value, terms: 0.0 };
                violation(sum, program.lower[j], program.upper[j], unit(j))
            });
            worst = rows.chain(bounds).fold(0.0, max_or_nan);
        }
        finding.check.feasibility = Some(worst);
        finding.hold(worst, limit(self.feasibility_tolerance), Fault::Violation(worst));
    }

    /// Each row's natural unit, or less if its continuous unknowns cannot make errors of that size.
    /// Whole numbers make none, so a big M earns its row no allowance.
    fn row_units(&self, unit: impl Fn(usize) -> f64) -> Vec<f64> {
        let Self { swept, units, .. } = self;
        let mut rows = vec![0.0; swept.nrows()];
        for j in (0..swept.ncols()).filter(|&j| swept.integer.get(j) != Some(&true)) {
            entries(swept.matrix.as_ref(), j).for_each(|(i, a)| rows[i] += a.abs() * unit(j));
        }
        for (row, factor) in rows.iter_mut().zip(&units.rows) {
            *row = factor.recip().min(if *row > 0.0 { *row } else { 1.0 });
        }
        rows
    }

    pub(crate) fn hold_whole(&self, x: &[f64], limit: f64, finding: &mut Finding) {
        for (j, (x, _)) in x.iter().zip(&self.program.integer).enumerate().filter(|e| *e.1.1) {
            let fraction = (x - x.round()).abs();
            finding.check.feasibility = finding.check.feasibility.map(|worst| worst.max(fraction));
            finding.hold(fraction, limit, Fault::Fraction(j));
        }
    }
}
