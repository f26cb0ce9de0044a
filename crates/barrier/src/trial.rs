//! Trial points along a step, for both kinds of step.

use optimkit_core::Result;
use optimkit_filter::Pair;
use optimkit_linalg::vector::{dot, norm};

use crate::problem::Point;
use crate::solver::Solver;

/// A step goes at most this fraction of the way to the boundary.
pub const BOUNDARY_FRACTION: f64 = 0.995;

/// The longest step, up to 1, that takes no value more than `fraction` of the way to zero.
fn step_to_boundary(values: &[f64], changes: &[f64], fraction: f64) -> f64 {
    fraction / values.iter().zip(changes).fold(fraction, |fastest, (v, d)| fastest.max(-d / v))
}

impl Solver<'_> {
    /// The slope of the barrier function along the step.
    pub(crate) fn barrier_slope(&self) -> f64 {
        let (dx, ds) = self.step.split_at(self.problem.n);
        let slacks: f64 = self.problem.inequalities().map(|k| ds[k] / self.point.s[k]).sum();
        dot(&self.problem.slopes.gradient, dx) - self.mu * slacks
    }

    /// The largest relative change that this multiple of the step makes in an unknown or a slack.
    pub(crate) fn relative_step(&self, length: f64) -> f64 {
        let values = self.point.x.iter().chain(&self.point.s);
        length
            * values
                .zip(&self.step)
                .fold(0.0f64, |most, (v, d)| most.max(d.abs() / v.abs().max(1.0)))
    }

    /// Evaluates this multiple of the step as the trial point.
    pub(crate) fn try_step(&mut self, length: f64) -> Result<Pair> {
        let (dx, ds) = self.step.split_at(self.problem.n);
        for (trial, from, along) in
            [(&mut self.trial.x, &self.point.x, dx), (&mut self.trial.s, &self.point.s, ds)]
        {
            trial
                .iter_mut()
                .zip(from)
                .zip(along)
                .for_each(|((trial, v), d)| *trial = v + length * d);
        }
        if !self.problem.evaluate(&mut self.trial)? {
            return Ok(Pair::UNDEFINED);
        }
        // A slack may always grow to what its constraint leaves.
        for k in self.problem.equalities..self.problem.violable().end {
            self.trial.s[k] = self.trial.s[k].max(-self.trial.c[k]);
        }
        Ok(self.pair(&self.trial))
    }

    /// The barrier function and `‖c + s‖` at `point`.
    pub(crate) fn pair(&self, point: &Point) -> Pair {
        // One logarithm serves several slacks, unless their product leaves the range of numbers.
        let logarithm = |slacks: &[f64]| match slacks.iter().product::<f64>() {
            product if product.is_normal() => product.ln(),
            _ => slacks.iter().map(|s| s.ln()).sum(),
        };
        let logarithms: f64 = point.s[self.problem.inequalities()].chunks(8).map(logarithm).sum();
        let squares: f64 = point.residuals().take(self.problem.violable().end).map(|r| r * r).sum();
        Pair { objective: point.f - self.mu * logarithms, violation: squares.sqrt() }
    }

    /// The longest share of the step, up to 1, that takes no slack more than `fraction` of the way to 0.
    pub(crate) fn primal_length(&self, fraction: f64) -> f64 {
        let range = self.problem.inequalities();
        step_to_boundary(
            &self.point.s[range.clone()],
            &self.step[self.problem.n..][range],
            fraction,
        )
    }

    /// The same for the multipliers.
    pub(crate) fn dual_length(&self, fraction: f64) -> f64 {
        let range = self.problem.inequalities();
        step_to_boundary(&self.lambda[range.clone()], &self.dual_step[range], fraction)
    }

    /// The length of `(Δx, S⁻¹Δs)`, for a `step` that holds `(Δx, Δs)`.
    pub(crate) fn scaled_length(&self, step: &[f64]) -> f64 {
        let (dx, ds) = step.split_at(self.problem.n);
        let slacks: f64 =
            self.problem.inequalities().map(|k| (ds[k] / self.point.s[k]).powi(2)).sum();
        norm(dx).hypot(slacks.sqrt())
    }

    /// The second-order correction, by the current factorisation: leaves in `work` the `(Δx, Δs)` that
    /// cancels the trial point's residuals, less this share of the current ones. Returns `Δλ`.
    pub(crate) fn find_correction(&mut self, share: f64) -> Vec<f64> {
        let Self { problem, point, trial, work, .. } = self;
        let n = problem.n;
        work[..n].fill(0.0);
        let residuals = trial.residuals().zip(point.residuals());
        work[n..]
            .iter_mut()
            .zip(residuals)
            .for_each(|(b, (after, before))| *b = share * before - after);
        self.system.solve(problem, work);
        let multipliers = work[n..].to_vec();
        work[n..].iter_mut().zip(&self.system.softness).for_each(|(w, d)| *w *= -d);
        multipliers
    }

    /// Whether the trial point has residuals that a correction could cancel.
    pub(crate) fn is_correctable(&self, trial: Pair) -> bool {
        self.problem.is_nonlinear() && trial.violation.is_normal()
    }
}
