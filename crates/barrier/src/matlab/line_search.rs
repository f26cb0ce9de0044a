//! MATLAB's search along the Newton direction.

use optimkit_core::Result;
use optimkit_filter::Pair;
use optimkit_linalg::vector::{axpy, norm_inf};

use super::{Matlab, gradient_size, least_barrier};
use crate::merit::SUFFICIENT;
use crate::solver::{Solver, Step};
use crate::trial::BOUNDARY_FRACTION;

/// The points tried along one direction, apart from the correction.
const TRIALS: usize = 4;
/// A direction that the boundary cuts to less than this is not worth following.
const SHORTEST: f64 = 1e-5;
/// A correction that is longer than this multiple of its step is not tried. The recorded runs allow
/// from 1.1 to 1.9.
const LONGEST_CORRECTION: f64 = 1.5;

impl Matlab {
    /// Tries for a direct step that leaves an acceptable point in `trial`, and says whether it found one.
    pub(super) fn direct_step(&mut self, solver: &mut Solver<'_>) -> Result<bool> {
        if !solver.factor_newton(0.0) {
            return Ok(false);
        }
        if solver.settings.predictor_corrector {
            // `μ` may not fall far ahead of the other errors.
            let others =
                (norm_inf(&solver.lagrangian) / gradient_size(solver)).max(solver.violation);
            let least = least_barrier(solver).max(0.01 * others);
            if solver.predict_and_correct(least) && self.search(solver, 1)? {
                return Ok(true);
            }
        }
        Ok(solver.newton_direction() && self.search(solver, TRIALS)?)
    }

    /// Halves the step until it lowers the merit function, at most `trials` times.
    fn search(&mut self, solver: &mut Solver<'_>, trials: usize) -> Result<bool> {
        let (longest, current) =
            (solver.primal_length(BOUNDARY_FRACTION), solver.pair(&solver.point));
        let (slope, curvature) = (solver.barrier_slope(), solver.direct_curvature()?.max(0.0));
        self.merit.require_descent(current, slope + 0.5 * curvature, current.violation);
        let predicted = self.merit.penalty * current.violation - slope;
        if longest < SHORTEST {
            return Ok(false);
        }

        let merit = &self.merit;
        let lowers_merit = |trial: Pair, length: f64| {
            merit.decrease(current, trial) >= SUFFICIENT * length * predicted
        };
        let full_length = longest * solver.scaled_length(&solver.step);
        let mut fraction = 1.0;
        for attempt in 0..trials {
            let mut length = fraction * longest;
            let trial = solver.try_step(length)?;
            let mut is_accepted = lowers_merit(trial, length);
            if !is_accepted
                && attempt == 0
                && trial.objective <= current.objective
                && solver.is_correctable(trial)
            {
                let corrected =
                    try_correction(solver, full_length, |trial| lowers_merit(trial, longest))?;
                (is_accepted, length) = (corrected.is_some(), corrected.unwrap_or(length));
            }
            if is_accepted && solver.problem.differentiate(&solver.trial)? {
                let dual_length = fraction * solver.dual_length(BOUNDARY_FRACTION);
                axpy(dual_length, &solver.dual_step, &mut solver.lambda);
                self.region.radius = 2.0 * length * solver.scaled_length(&solver.step);
                return Ok(true);
            }
            fraction *= match self.last_step {
                Some(Step::TrustRegion) if attempt == 0 => {
                    (self.region.radius / full_length).min(0.5)
                }
                _ => 0.5,
            };
        }
        Ok(false)
    }
}

/// Adds the second-order correction to the whole direction, and tries that as far as the boundary
/// allows. Returns that share of it if the point is acceptable, and otherwise undoes the correction.
fn try_correction(
    solver: &mut Solver<'_>,
    full_length: f64,
    is_acceptable: impl Fn(Pair) -> bool,
) -> Result<Option<f64>> {
    let multipliers = solver.find_correction(0.0);
    if !(solver.scaled_length(&solver.work) <= LONGEST_CORRECTION * full_length) {
        return Ok(None);
    }
    let direction = solver.step.clone();
    axpy(1.0, &solver.work, &mut solver.step);
    let length = solver.primal_length(BOUNDARY_FRACTION);
    if !is_acceptable(solver.try_step(length)?) {
        solver.step = direction;
        return Ok(None);
    }
    axpy(1.0, &multipliers, &mut solver.dual_step);
    Ok(Some(length))
}
