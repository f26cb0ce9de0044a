//! Steps that only reduce the violation.
//!
//! They are Levenberg-Marquardt steps on `½‖e‖²`, where `e` holds the equalities' values and the
//! inequalities' excesses, with changes measured relative to the sizes. Each is found by a few passes of
//! an active-set method, which takes in the inequalities that the step would violate, pins the
//! unknowns that it would take too near a bound, and lets go of those with a negative multiplier.

use optimkit_core::Result;
use optimkit_linalg::vector::norm;

use crate::solver::Solver;
use crate::system::Metric;

/// Restoration gives up after this many steps in a row that gain less than [`NEGLIGIBLE_GAIN`].
const MAX_IDLE_STEPS: usize = 5;
const NEGLIGIBLE_GAIN: f64 = 1e-6;
/// The passes that look for a step's active set.
const PASSES: usize = 12;
/// A step goes at most this fraction of the way to a bound.
const BOUND_FRACTION: f64 = 0.9;
/// A softness that takes a constraint out of the system.
const IGNORED: f64 = 1e100;
/// One that enforces it.
const PINNED: f64 = 1e-30;
const LEAST_DAMPING: f64 = 1e-14;

/// One spell of restoration.
#[derive(Clone, Copy)]
pub struct Restoration {
    /// The violation that ends it.
    pub goal: f64,
    /// The damping, relative to the steepness of the violation.
    damping: f64,
    idle: usize,
}

impl Restoration {
    pub fn new(goal: f64) -> Self {
        Self { goal, damping: 0.1, idle: 0 }
    }
}

impl Solver<'_> {
    /// Leaves a point of less violation in `trial`, or says that there is none nearby.
    pub(crate) fn restoration_step(
        &mut self,
        state: &mut Restoration,
        sizes: &[f64],
    ) -> Result<bool> {
        let n = self.problem.n;
        let size = self.excess_norm(|k| self.point.c[k]);
        let steepness = self.steepness(sizes);
        while state.idle < MAX_IDLE_STEPS && steepness > 0.0 && state.damping < 1e12 {
            let damping = state.damping * steepness;
            self.targets.copy_from_slice(&self.point.c);
            self.damped_direction(damping, sizes);
            let predicted = size - self.excess_norm(|k| self.point.c[k] + self.work[n + k]);
            let mut gain = if predicted > f64::EPSILON * size {
                self.try_gain(size)?
            } else {
                f64::NEG_INFINITY
            };
            if gain.is_finite() && gain < 0.75 * predicted && self.problem.is_nonlinear() {
                gain = self.bend((damping, sizes), size, gain)?;
            }
            if !(gain > 1e-4 * predicted.abs() && self.problem.differentiate(&self.trial)?) {
                state.damping *= 8.0;
                continue;
            }
            let is_damped = gain > 0.75 * predicted && state.damping > LEAST_DAMPING;
            state.damping *= if is_damped {
                0.1
            } else if gain < 0.25 * predicted {
                2.0
            } else {
                1.0
            };
            let is_idle = gain < NEGLIGIBLE_GAIN * size && (!is_damped || gain < 1e-12 * size);
            state.idle = if is_idle {
                state.idle + 1
            } else if is_damped {
                state.idle
            } else {
                0
            };
            return Ok(true);
        }
        Ok(false)
    }

    /// Evaluates the step as the trial point, and gives the fall in `‖e‖` from `size`.
    fn try_gain(&mut self, size: f64) -> Result<f64> {
        let is_defined = self.try_step(1.0)?.objective.is_finite();
        Ok(if is_defined {
            size - self.excess_norm(|k| self.trial.c[k])
        } else {
            f64::NEG_INFINITY
        })
    }

    /// Finds the step again with the curvature that the trial point has shown, so that it follows a
    /// curved valley. Keeps the better trial point, and gives its gain.
    fn bend(&mut self, (damping, sizes): (f64, &[f64]), size: f64, gain: f64) -> Result<f64> {
        let linear = &self.work[self.problem.n..];
        self.targets
            .iter_mut()
            .zip(&self.trial.c)
            .zip(linear)
            .for_each(|((target, c), change)| *target = c - change);
        let straight = self.trial.clone();
        self.damped_direction(damping, sizes);
        let bent = self.try_gain(size)?;
        if bent < gain {
            self.trial = straight;
        }
        Ok(bent.max(gain))
    }

    /// `‖e‖`, given each constraint's value.
    fn excess_norm(&self, c: impl Fn(usize) -> f64) -> f64 {
        self.problem.violable().map(|k| self.problem.excess(k, c(k)).powi(2)).sum::<f64>().sqrt()
    }

    /// The length of the gradient of `½‖e‖²`, for relative changes in `x`.
    fn steepness(&mut self, sizes: &[f64]) -> f64 {
        let (gradient, excess) = self.work.split_at_mut(self.problem.n);
        excess
            .iter_mut()
            .enumerate()
            .for_each(|(k, e)| *e = self.problem.excess(k, self.point.c[k]));
        gradient.fill(0.0);
        self.problem.add_transposed(excess, gradient);
        gradient.iter_mut().zip(sizes).for_each(|(g, size)| *g *= size);
        norm(gradient)
    }

    /// Sets `step` to minimise `‖e‖²`, linearised about the values in `targets`, plus `damping` times
    /// its own square. Leaves `J Δx` in the tail of `work`.
    fn damped_direction(&mut self, damping: f64, sizes: &[f64]) {
        let Self { problem, point, system, work, targets, dual_step, .. } = self;
        let (n, honored) = (problem.n, problem.violable().end);
        work.fill(0.0);
        system.softness.fill(IGNORED);
        dual_step.fill(0.0);
        for pass in 0..PASSES {
            let mut has_changed = pass == 0;
            for k in 0..problem.len() {
                let (goal, weight) = if k < honored {
                    (-targets[k], damping)
                } else {
                    (BOUND_FRACTION * point.s[k], PINNED)
                };
                let was_held = system.softness[k] != IGNORED;
                // The last passes only add, so that a cycle still ends within the bounds.
                let is_held = k < problem.equalities
                    || if was_held {
                        dual_step[k] >= 0.0 || pass >= PASSES / 2
                    } else {
                        work[n + k] > goal
                    };
                has_changed |= is_held != was_held;
                (system.softness[k], work[n + k]) =
                    if is_held { (weight, goal) } else { (IGNORED, 0.0) };
            }
            if !has_changed {
                break;
            }
            work[..n].fill(0.0);
            system.load(problem, &self.hessian, Metric::RelativeTo(sizes));
            system.factor(problem);
            system.solve(problem, work);
            self.step[..n].copy_from_slice(&work[..n]);
            dual_step.copy_from_slice(&work[n..]);
            // A pinned bound's multiplier is lost to rounding; stationarity gives it back.
            dual_step[honored..].fill(0.0);
            let forces = &mut work[..n];
            forces.iter_mut().zip(sizes).for_each(|(dx, size)| *dx /= size * size);
            problem.add_transposed(dual_step, forces);
            for (bound, k) in problem.bounds.iter().zip(honored..problem.len()) {
                dual_step[k] = -bound.sign * forces[bound.index];
            }
            problem.jacobian_times(&self.step[..n], &mut work[n..]);
        }

        let (dx, ds) = self.step.split_at_mut(n);
        let bounds = || problem.bounds.iter().zip(honored..problem.len());
        for (bound, k) in bounds() {
            dx[bound.index] =
                bound.sign * (bound.sign * dx[bound.index]).min(BOUND_FRACTION * point.s[k]);
        }
        ds.fill(0.0);
        bounds().for_each(|(bound, k)| ds[k] = -bound.sign * dx[bound.index]);
        problem.jacobian_times(dx, &mut work[n..]);
    }
}
