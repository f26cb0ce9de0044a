//! The direct step under the robust rules: inertia correction, and a filter line search.

use optimkit_core::Result;
use optimkit_filter::{Pair, Step};
use optimkit_linalg::vector::axpy;

use super::Robust;
use crate::solver::Solver;

/// The second-order corrections that one step may have, each of which must lower the violation.
const CORRECTIONS: usize = 4;

/// Times `μ/f²`, how far a row may be missed for each unit by which its multiplier changes. Where the
/// constraints leave no interior, as when an equation holds an unknown on its bound, the multipliers
/// would otherwise grow without limit.
const GIVE: f64 = 1e-8;
/// No step is longer than this, relative to the sizes.
const LONGEST: f64 = 3.0;
/// Away from the constraints, a share of the direction below this calls for restoration.
const SHORTEST: f64 = 1e-4;

impl Robust {
    /// Tries for a direct step that leaves an acceptable point in `trial`, and says whether it found one.
    pub(super) fn direct_step(&mut self, solver: &mut Solver<'_>) -> Result<bool> {
        let give = GIVE * solver.mu / solver.point.f.abs().max(1.0).powi(2);
        if !(solver.factor_newton(give) || self.correct_inertia(solver)) {
            return Ok(false);
        }
        Ok(solver.newton_direction() && self.search(solver)?)
    }

    /// Shifts `H` until the system has the right inertia, and says whether it has (section 3.1).
    fn correct_inertia(&mut self, solver: &mut Solver<'_>) -> bool {
        let (mut shift, growth) = match self.shift {
            0.0 => (1e-4, 100.0),
            last => ((last / 3.0).max(1e-20), 8.0),
        };
        let mut applied = 0.0;
        while shift < 1e30 {
            let diagonal = solver.system.diagonal(&solver.problem);
            for (entry, size) in diagonal.iter_mut().zip(&*self.sizes) {
                *entry += (shift - applied) / (size * size);
            }
            if solver.system.factor(&solver.problem) {
                self.shift = shift;
                return true;
            }
            (applied, shift) = (shift, shift * growth);
        }
        false
    }

    /// Halves the step until the filter accepts it.
    fn search(&mut self, solver: &mut Solver<'_>) -> Result<bool> {
        let fraction = (1.0 - solver.mu).clamp(0.99, 1.0 - 1e-8);
        let (n, current, slope) =
            (solver.problem.n, solver.pair(&solver.point), solver.barrier_slope());
        let relative = self.sizes.relative(&solver.step[..n]);
        // An unknown that starts near a zero of a discretised function must not hold the others back.
        let reach = solver
            .step
            .iter()
            .zip(&*self.sizes)
            .map(|(dx, size)| dx.abs() / size.max(self.usual_size));
        let longest = solver.primal_length(fraction).min(LONGEST / reach.fold(0.0, f64::max));
        let mut step = Step { current, slope, length: longest };
        let is_near = solver.is_feasible() || current.violation < 1e-8;
        let error = solver.problem.model.difference_error(0, solver.point.x[0], self.sizes[0]);
        let shortest = match is_near {
            true => error.clamp(1e-14, 1e-6) / relative,
            false => SHORTEST,
        };
        if !is_near && longest < shortest {
            return Ok(false);
        }
        loop {
            let trial = solver.try_step(step.length)?;
            // Rounding hides what so short a step gains, but the multipliers may still have far to go.
            let is_tiny = relative < 1e-12
                && trial.objective.is_finite()
                && self.stationarity(solver) > 1e-12
                && solver
                    .dual_step
                    .iter()
                    .zip(&solver.lambda)
                    .any(|(d, l)| d.abs() > 1e-6 * l.abs());
            let is_accepted = is_tiny
                || self.filter.accepts(step, trial)
                || step.length == longest
                    && trial.violation >= current.violation
                    && self.correct(solver, step, trial, fraction)?;
            if is_accepted && solver.problem.differentiate(&solver.trial)? {
                self.filter.record(step);
                let (dual_length, equalities) =
                    (solver.dual_length(fraction), solver.problem.equalities);
                for (k, (lambda, change)) in
                    solver.lambda.iter_mut().zip(&solver.dual_step).enumerate()
                {
                    *lambda += change * if k < equalities { step.length } else { dual_length };
                }
                return Ok(true);
            }
            step.length *= 0.5;
            if !(step.length >= shortest) {
                return Ok(false);
            }
        }
    }

    /// Tries second-order corrections of the refused `trial`, and says whether one is acceptable
    /// (section 2.4).
    fn correct(
        &self,
        solver: &mut Solver<'_>,
        step: Step,
        mut trial: Pair,
        fraction: f64,
    ) -> Result<bool> {
        let (direction, mut length) = (solver.step.clone(), step.length);
        for _ in 0..CORRECTIONS {
            if !solver.is_correctable(trial) {
                break;
            }
            solver.find_correction(1.0 - step.length);
            axpy(length.recip(), &solver.work, &mut solver.step);
            length = solver.primal_length(fraction).min(step.length);
            let before = std::mem::replace(&mut trial, solver.try_step(length)?);
            if self.filter.accepts(step, trial) {
                return Ok(true);
            }
            if trial.violation > 0.99 * before.violation {
                break;
            }
        }
        solver.step = direction;
        Ok(false)
    }
}
