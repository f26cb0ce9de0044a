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
            let sums = activities(program, x);
            // The units are a fit, and may err. None excuses more than the point's own figures do.
            let most_terms = sums.iter().fold(1.0, |most, sum| sum.terms.max(most));
            let most_x = norm_inf(x).max(1.0);
            let rows = sums.into_iter().enumerate().map(|(i, sum)| {
                let unit = units.rows[i].recip().min(most_terms);
                violation(sum, program.row_lower[i], program.row_upper[i], unit)
            });
            let bounds = x.iter().enumerate().map(|(j, &value)| {
                let sum = Sum { value, terms: 0.0 };
                violation(sum, program.lower[j], program.upper[j], units.columns[j].min(most_x))
            });
            worst = rows.chain(bounds).fold(0.0, max_or_nan);
        }
        finding.check.feasibility = Some(worst);
        finding.hold(worst, limit(self.feasibility_tolerance), Fault::Violation(worst));
    }

    pub(crate) fn hold_whole(&self, x: &[f64], limit: f64, finding: &mut Finding) {
        for (j, (x, _)) in x.iter().zip(&self.program.integer).enumerate().filter(|e| *e.1.1) {
            let fraction = (x - x.round()).abs();
            finding.check.feasibility = finding.check.feasibility.map(|worst| worst.max(fraction));
            finding.hold(fraction, limit, Fault::Fraction(j));
        }
    }
}
