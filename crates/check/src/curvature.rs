//! Whether the objective curves down: anywhere, or along the constraints that hold at a point.
//!
//! The Hessian is scaled to a unit diagonal first, so that a large entry cannot hide a small one.

use optimkit_core::Program;
use optimkit_core::sparse::{Sparse, entries, triplets};
use optimkit_linalg::ldl::{Ldl, Pivoting, Position};
use optimkit_linalg::vector::norm_inf;

use crate::optimum::Lagrangian;
use crate::program::{limit, size};
use crate::{Checker, Fault, Finding};

/// Rounding the data may leave negative eigenvalues of this size, relative to the scaled 1-norm.
const ROUNDED_DATA: f64 = 1e-5;
/// A row of the Hessian this small beside its neighbours' diagonals is the rounding error of zeros.
const ROUNDED_ZERO: f64 = 8.0 * f64::EPSILON;
/// Keeps the rows' pivots negative where the rows depend on each other.
const REGULARISATION: f64 = 1e-10;

/// Whether the Hessian is positive semidefinite, to within the rounding of its data.
pub fn is_convex(program: &Program) -> bool {
    let Some(hessian) = &program.hessian else { return true };
    let scaled = Scaled::new(hessian, program.hessian_diagonal());
    scaled.is_dominant || scaled.is_convex_on(program, |_| true, |_| false)
}

/// `S H S`, where `S` gives it a unit diagonal.
struct Scaled<'h> {
    hessian: &'h Sparse,
    /// The diagonal of `S`.
    scales: Vec<f64>,
    /// The scaled diagonal, raised by the allowance for rounding.
    diagonal: Vec<f64>,
    /// Whether Gershgorin's discs settle the matter without a factorisation.
    is_dominant: bool,
}

impl<'h> Scaled<'h> {
    fn new(hessian: &'h Sparse, mut diagonal: Vec<f64>) -> Self {
        let largest = norm_inf(hessian.val());
        let scale = |j: usize| {
            let column = || entries(hessian.as_ref(), j);
            // With no large neighbour, an error would have arisen among numbers near one.
            let others = column().filter(|&(i, h)| i != j && h != 0.0).map(|(i, _)| diagonal[i]);
            let noise = ROUNDED_ZERO * others.fold(largest.min(1.0), f64::max);
            let is_noise = column().all(|(_, h)| h.abs() <= noise);
            // A semidefinite matrix has at least this on its diagonal, to go with an entry.
            let called_for = |(i, h): (usize, f64)| {
                h.abs() * (h.abs() / h.abs().max(diagonal[i].abs()).max(diagonal[j].abs()))
            };
            let own = column().map(called_for).fold(0.0, f64::max);
            let size = if is_noise { noise / ROUNDED_DATA } else { own };
            size.max(f64::MIN_POSITIVE).sqrt().recip()
        };
        let scales: Vec<f64> = (0..diagonal.len()).map(scale).collect();
        let mut radii = vec![0.0; scales.len()];
        for (i, j, h) in triplets(hessian.as_ref()).filter(|(i, j, _)| i != j) {
            // No entry of a semidefinite matrix is above 1 here, so a larger one earns no allowance.
            radii[j] += (h * scales[i] * scales[j]).abs().min(2.0);
        }
        let allowance = ROUNDED_DATA * (1.0 + norm_inf(&radii));
        diagonal.iter_mut().zip(&scales).for_each(|(h, s)| *h = *h * s * s + allowance);
        let is_dominant = diagonal.iter().zip(&radii).all(|(centre, radius)| centre >= radius);
        Self { hessian, scales, diagonal, is_dominant }
    }

    /// Whether it is positive definite over the free unknowns, in the null space of the held rows.
    /// That is so if `[H Aᵀ; A 0]` has a positive eigenvalue for each unknown (Gould, 1985).
    fn is_convex_on(
        &self,
        program: &Program,
        is_free: impl Fn(usize) -> bool,
        is_held: impl Fn(usize) -> bool,
    ) -> bool {
        let (m, n, scales) = (program.nrows(), program.ncols(), &self.scales);
        let held = || triplets(program.matrix.as_ref()).filter(|e| is_held(e.0) && is_free(e.1));
        let mut norms = vec![0.0f64; m];
        held().for_each(|(i, j, a)| norms[i] = norms[i].max((a * scales[j]).abs()));
        let below = triplets(self.hessian.as_ref())
            .filter(|&(i, j, _)| i > j && is_free(i) && is_free(j))
            .map(|(i, j, h)| (i, j, h * scales[i] * scales[j]));
        let rows =
            held().filter(|e| e.2 != 0.0).map(|(i, j, a)| (n + i, j, a * scales[j] / norms[i]));
        let (positions, values): (Vec<Position>, Vec<f64>) =
            below.chain(rows).map(|(i, j, value)| ([i as u32, j as u32], value)).unzip();

        let mut diagonal: Vec<f64> =
            (0..n).map(|j| if is_free(j) { self.diagonal[j] } else { 1.0 }).collect();
        let mut pivoting = Pivoting::Static { positive: n };
        if norms.iter().any(|&norm| norm > 0.0) {
            diagonal.resize(n + m, -REGULARISATION);
            pivoting = Pivoting::Threshold(0.01);
        }
        Ldl::new(diagonal.len(), &positions).factor(&diagonal, &values, pivoting).positive >= n
    }
}

/// How a constraint stands at a point.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Activity {
    Inactive,
    /// At its limit, with a multiplier of zero.
    Weak,
    Strong,
}

impl Checker<'_> {
    /// The second-order conditions. The weakly active constraints are left out of the sufficient
    /// one and held in the necessary one. Telling what lies between is NP-hard.
    pub(crate) fn hold_second_order(&self, x: &[f64], at: &Lagrangian, finding: &mut Finding) {
        let Self { program, units, .. } = self;
        let Some(hessian) = &program.hessian else { return };
        // An interior method stops with a slack and a multiplier whose product is within the limit.
        let near = limit(self.optimality_tolerance).sqrt();
        let activity = |value: f64, multiplier: f64, (lower, upper): (f64, f64), unit: f64| {
            let size = (value.abs() + size(0.0, unit)).min(upper - lower);
            let slack = (value - lower).min(upper - value) / size;
            match multiplier.abs() * size / at.stake {
                _ if lower == upper => Activity::Strong,
                _ if slack > near => Activity::Inactive,
                worth if worth > slack.max(f64::EPSILON.sqrt()) => Activity::Strong,
                _ => Activity::Weak,
            }
        };
        let bound = |j: usize| {
            let limits = (program.lower[j], program.upper[j]);
            activity(x[j], at.slopes[j].value, limits, units.columns[j])
        };
        let row = |i: usize| {
            let limits = (program.row_lower[i], program.row_upper[i]);
            activity(at.rows[i].value, at.y[i], limits, units.rows[i].recip())
        };
        let bounds: Vec<_> = (0..program.ncols()).map(bound).collect();
        let rows: Vec<_> = (0..program.nrows()).map(row).collect();

        let scaled = Scaled::new(hessian, program.hessian_diagonal());
        let is_convex_holding = |least: Activity| {
            scaled.is_convex_on(program, |j| bounds[j] < least, |i| rows[i] >= least)
        };
        if is_convex_holding(Activity::Strong) {
            return;
        }
        if is_convex_holding(Activity::Weak) {
            finding.doubt(Fault::Degenerate);
        } else {
            finding.refute(Fault::Saddle);
        }
    }
}
