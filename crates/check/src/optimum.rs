//! Whether a feasible point is optimal.

use std::convert::Infallible;

use optimkit_core::sparse::entries;
use optimkit_core::{ProgramSolution, max_or_nan};
use optimkit_linalg::pcg::{Pcg, System};
use optimkit_linalg::vector::dot;

use crate::feasibility::activities;
use crate::objective::Local;
use crate::program::{Sum, limit, pointed_to, size};
use crate::{Checker, Fault, Finding, Objective};

/// The rounding error of a sum, relative to its terms.
const NOISE: f64 = 64.0 * f64::EPSILON;
/// The share of the objective's terms that an error in it is relative to, where they cancel.
const CANCELLED: f64 = 1e-3;
/// Conjugate gradients need give the gap to no more than a digit or two.
const ESTIMATE: (f64, usize) = (1e-3, 300);

/// The Lagrangian of the rows, at a point.
pub(crate) struct Lagrangian {
    /// `y`, with zero for a multiplier that points to no limit.
    pub(crate) y: Vec<f64>,
    /// `A x`.
    pub(crate) rows: Vec<Sum>,
    /// `r = H x + c + Aᵀy`.
    pub(crate) slopes: Vec<Sum>,
    /// What an error in the objective is relative to.
    pub(crate) stake: f64,
}

impl Checker<'_> {
    pub(crate) fn hold_optimal(&self, solution: &ProgramSolution, finding: &mut Finding) {
        let ProgramSolution { x, row_multipliers: y, bound_multipliers: z, .. } = solution;
        let (m, n) = (self.program.nrows(), self.program.ncols());
        if (x.len(), y.len(), z.len()) != (n, m, n) {
            return finding.refute(Fault::Gap(f64::INFINITY));
        }
        let local = self.objective.at(self.program, x);
        let rounding = local.rounding;
        let lagrangian = self.lagrangian(x, y, local);
        let (limit, diagonal) = (limit(self.optimality_tolerance), self.program.hessian_diagonal());

        let (j, stationarity) = self.stationarity(&lagrangian, z, &diagonal);
        finding.check.stationarity = Some(stationarity);
        // Without a diagonal a slope has no scale, and the gap alone can tell what it is worth.
        if !matches!(self.objective, Objective::Implicit(_)) {
            finding.hold(stationarity, limit, Fault::Slope(j));
        }
        let gap = self.gap(x, &lagrangian, &diagonal, limit);
        finding.check.gap = Some(gap);
        finding.hold(gap, limit, Fault::Gap(gap));
        finding.hold(rounding / lagrangian.stake, limit, Fault::Rounding);
        if !self.is_convex {
            self.hold_second_order(x, &lagrangian, finding);
        }
    }

    fn lagrangian(&self, x: &[f64], y: &[f64], local: Local) -> Lagrangian {
        let program = self.program;
        let has_limit = |i: usize| pointed_to(y[i], program.row_lower[i], program.row_upper[i]);
        let y: Vec<f64> =
            (0..y.len()).map(|i| if has_limit(i).is_finite() { y[i] } else { 0.0 }).collect();
        let mut slopes = local.gradient;
        for (j, slope) in slopes.iter_mut().enumerate() {
            entries(program.matrix.as_ref(), j).for_each(|(i, a)| slope.add(a * y[i]));
        }
        let Sum { value, terms } = local.value;
        let stake = value.abs() + size(CANCELLED * terms, self.units.objective.recip());
        Lagrangian { y, rows: activities(program, x), slopes, stake }
    }

    /// The largest entry of `r + z`, and its unknown. Each is relative to its terms, or where the
    /// objective is curved, is what a step along that unknown would gain.
    fn stationarity(&self, lagrangian: &Lagrangian, z: &[f64], diagonal: &[f64]) -> (usize, f64) {
        let Self { program, units, .. } = self;
        // The units are a fit, and may err. None excuses more than the largest slope does.
        let most_terms = lagrangian.slopes.iter().fold(1.0, |most, slope| slope.terms.max(most));
        let error = |(j, mut slope): (usize, Sum)| {
            if pointed_to(z[j], program.lower[j], program.upper[j]).is_finite() {
                slope.add(z[j]);
            }
            let unit = (units.objective * units.columns[j]).recip().min(most_terms);
            let relative = slope.value.abs() / (slope.terms + size(0.0, unit));
            let curvature = diagonal.get(j).filter(|&&h| h > 0.0);
            let gain = curvature.map(|h| 0.5 * slope.value.powi(2) / (h * lagrangian.stake));
            (j, gain.filter(|&gain| gain < relative).unwrap_or(relative))
        };
        let errors = lagrangian.slopes.iter().copied().enumerate().map(error);
        errors.max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap_or_default()
    }

    /// The duality gap relative to the stake, with no credit for cancellation between its parts.
    fn gap(&self, x: &[f64], lagrangian: &Lagrangian, diagonal: &[f64], limit: f64) -> f64 {
        let (program, Lagrangian { y, rows, slopes, stake }) = (self.program, lagrangian);
        let slackness = |i: usize| {
            let slack =
                rows[i].value - pointed_to(y[i], program.row_lower[i], program.row_upper[i]);
            y[i].abs() * max_or_nan(slack.abs() - NOISE * rows[i].terms, 0.0)
        };
        let of_rows: f64 = (0..y.len()).filter(|&i| y[i] != 0.0).map(slackness).sum();

        let beyond_noise = |slope: &Sum| {
            max_or_nan(slope.value.abs() - NOISE * slope.terms, 0.0).copysign(slope.value)
        };
        let r: Vec<f64> = slopes.iter().map(beyond_noise).collect();
        let reach: Vec<f64> = (0..x.len()).map(|j| self.reach(j, x[j], slopes[j])).collect();
        let mut of_unknowns: f64 = r.iter().zip(&reach).map(|(r, reach)| r.abs() * reach).sum();
        let is_curved = !diagonal.is_empty() || matches!(self.objective, Objective::Implicit(_));
        if is_curved && of_rows + of_unknowns > limit * stake {
            of_unknowns = of_unknowns.min(self.newton_gain(&r, &reach, diagonal));
        }
        (of_rows + of_unknowns) / stake
    }

    /// How far unknown `j` may move down its slope. A slope that is only the error of the
    /// multipliers is not followed further than the unknown's own size.
    fn reach(&self, j: usize, x: f64, slope: Sum) -> f64 {
        let program = self.program;
        let room = (pointed_to(-slope.value, program.lower[j], program.upper[j]) - x).abs();
        let is_own = program.hessian.is_none()
            && program.cost[j].abs() > CANCELLED * slope.terms
            && slope.value.abs() > CANCELLED * slope.terms;
        if is_own && room.is_finite() { room } else { room.min(x.abs().max(self.units.columns[j])) }
    }

    /// `rᵀ(H + D)⁻¹r` with `D = |r| / reach`, which is Coleman and Li's affine scaling. It is the
    /// linear estimate where `H` is zero, and twice Newton's where the bounds are far away.
    fn newton_gain(&self, r: &[f64], reach: &[f64], diagonal: &[f64]) -> f64 {
        let units = self.units;
        let damping: Vec<f64> = r.iter().zip(reach).map(|(r, reach)| r.abs() / reach).collect();
        let scale = |(j, d): (usize, &f64)| {
            let usual = || (units.objective * units.columns[j].powi(2)).recip();
            let pivot = d + diagonal.get(j).map_or_else(usual, |h| h.abs());
            if pivot.is_normal() { pivot.sqrt().recip() } else { 0.0 }
        };
        let scales: Vec<f64> = damping.iter().enumerate().map(scale).collect();
        let r: Vec<f64> = r.iter().zip(&scales).map(|(r, s)| r * s).collect();
        let (mut step, unscaled) = (r.clone(), r.clone());
        let mut system = Damped { checker: self, damping, scales, unscaled };
        let Ok(outcome) = Pcg::default().solve(&mut system, &r, ESTIMATE, &mut step);
        if outcome.is_convex { -dot(&r, &step) } else { f64::INFINITY }
    }
}

/// `S (H + D) S`, where `S` gives it a unit diagonal, so that no unknown's units hide its residual.
/// An unknown with no room to move has an infinite `D`, and a zero in `S`.
struct Damped<'c> {
    checker: &'c Checker<'c>,
    damping: Vec<f64>,
    scales: Vec<f64>,
    unscaled: Vec<f64>,
}

impl System for Damped<'_> {
    type Error = Infallible;

    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<(), Infallible> {
        let Self { checker, damping, scales, unscaled } = self;
        (0..v.len()).for_each(|j| unscaled[j] = scales[j] * v[j]);
        checker.objective.multiply(checker.program, unscaled, out);
        for (j, out) in out.iter_mut().enumerate() {
            let is_free = scales[j] > 0.0;
            *out = if is_free { scales[j] * (*out + damping[j] * unscaled[j]) } else { 0.0 };
        }
        Ok(())
    }

    fn precondition(&mut self, r: &mut [f64], z: &mut [f64]) -> Result<(), Infallible> {
        z.copy_from_slice(r);
        Ok(())
    }
}
