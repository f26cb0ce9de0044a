//! The tests of convergence, none of which depends on units.

use optimkit_core::{Reason, Termination};
use optimkit_linalg::vector::{dot, norm_inf};

use super::Robust;
use crate::search::Search;

/// A step shorter than this, relative to the sizes, measures the curvature near its end.
const LOCAL: f64 = 0.1;

impl Robust<'_> {
    /// Whether the current point is a solution, by the subproblem that has just been solved.
    pub(super) fn convergence(&self, search: &mut Search<'_, '_>) -> Option<Termination> {
        let (f, tolerances) = (search.point.f(), self.settings.tolerances);
        if !search.is_feasible() {
            return None;
        }
        if f < self.settings.objective_limit {
            return Termination::if_below(Reason::ObjectiveLimit, f, self.settings.objective_limit);
        }
        let Search { problem, qp, point, scratch, .. } = search;
        let distance = |i: usize| problem.rows.excess(i, point.c[i]) * self.weights[i];
        if (0..self.weights.len()).any(|i| distance(i) > 1e2 * tolerances.feasibility) {
            return None;
        }
        problem.lagrangian_gradient(1.0, &qp.multipliers, scratch);
        let slope = norm_inf(scratch);
        let gap: f64 =
            qp.multipliers.iter().zip(&point.c).map(|(lambda, c)| (lambda * c).abs()).sum();
        let predicted = gap - 0.5 * dot(scratch, &qp.step);

        // A constant that is added to the objective must not loosen the test.
        let (steepest, tolerance) = (norm_inf(&problem.gradient), tolerances.optimality);
        let stake = f.abs().min(self.curvature.max(steepest)).max(0.1 * steepest);
        // After a long step, `H` may hold the curvature of another place.
        let is_local = norm_inf(&search.s) < LOCAL;
        let is_stationary = slope + gap <= 0.1 * tolerance * stake
            || is_local
                && predicted <= 0.1 * tolerance * stake
                && slope <= tolerance.sqrt() * stake;

        // At a minimum of 0, nothing is left to be relative to but the way there. Where the minimum is
        // flat, the curvature vanishes too, and the way must count for more.
        let trail = &search.monitor.trail;
        let fall = if trail.unknowns.is_empty() { 0.0 } else { (trail.first_objective - f).abs() };
        let left = f.abs().max(predicted) / tolerance;
        let is_within = |of_fall: f64, of_curvature: f64| {
            left <= (of_fall * fall).min(of_curvature * self.curvature)
        };
        // A zero as far from `x` as the origin is may as well be a minimum of any other small value.
        let terms = problem.derivatives.gradient().iter().zip(&point.x).map(|(g, x)| (g * x).abs());
        let is_open =
            f.abs() > 1e-2 * terms.sum::<f64>() && f.abs() > (1e-15 * fall).max(0.1 * tolerance);
        let has_vanished = is_local
            && !is_open
            && predicted >= 1e-2 * f.abs()
            && (is_within(1e-4, 1e-4) || is_within(1e-6, 1.0));

        // Only a step tolerance that is looser than the default is a wish to stop early.
        let small_step =
            Termination::if_below(Reason::SmallStep, norm_inf(&qp.step), tolerances.step);
        (is_stationary || has_vanished)
            .then_some(Reason::Converged.into())
            .or(small_step.filter(|_| tolerances.step > 1e-5))
    }
}
