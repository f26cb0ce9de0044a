//! Steps that only reduce the violation.
//!
//! They are Levenberg-Marquardt steps on `½‖e‖²`, where `e` holds the equalities' values and the
//! inequalities' excesses, with changes measured relative to `x`. Each is found by a few passes of
//! an active-set method, which takes in the inequalities that the step would violate and pins the
//! unknowns that it would take too near a bound.

use optimkit_core::Result;
use optimkit_linalg::vector::norm;

use crate::solver::Solver;
use crate::system::Metric;

/// Restoration gives up after this many steps in a row that gain less than [`NEGLIGIBLE_GAIN`].
const PATIENCE: usize = 5;
const NEGLIGIBLE_GAIN: f64 = 1e-6;
/// The passes that look for a step's active set.
const PASSES: usize = 6;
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
    pub fn new(goal: f64, damping: f64) -> Self {
        Self { goal, damping, idle: 0 }
    }
}

impl Solver<'_> {
    /// Moves to a point of less violation, or says that there is none nearby.
    pub(crate) fn restoration_step(&mut self, state: &mut Restoration) -> Result<bool> {
        let n = self.problem.n;
        let size = self.excess_norm(|k| self.point.c[k]);
        let steepness = self.steepness();
        self.holds_projection = false;
        while state.idle < PATIENCE && steepness > 0.0 && state.damping < 1e12 {
            self.damped_direction(state.damping * steepness);
            let predicted = size - self.excess_norm(|k| self.point.c[k] + self.work[n + k]);
            let is_defined =
                predicted > f64::EPSILON * size && self.try_step(1.0)?.barrier.is_finite();
            let gain = if is_defined { size - self.excess_norm(|k| self.trial.c[k]) } else { 0.0 };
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
            self.accept_trial();
            self.measures = self.measure();
            return Ok(true);
        }
        Ok(false)
    }

    /// `‖e‖`, given each constraint's value.
    fn excess_norm(&self, c: impl Fn(usize) -> f64) -> f64 {
        self.problem.violable().map(|k| self.problem.excess(k, c(k)).powi(2)).sum::<f64>().sqrt()
    }

    /// The length of the gradient of `½‖e‖²`, for relative changes in `x`.
    fn steepness(&mut self) -> f64 {
        let (gradient, excess) = self.work.split_at_mut(self.problem.n);
        excess
            .iter_mut()
            .enumerate()
            .for_each(|(k, e)| *e = self.problem.excess(k, self.point.c[k]));
        gradient.fill(0.0);
        self.problem.add_transposed(excess, gradient);
        gradient.iter_mut().zip(&self.point.x).for_each(|(g, x)| *g *= x.abs().max(1.0));
        norm(gradient)
    }

    /// Sets `step` to minimise the linearised `‖e‖²` plus `damping` times its own square, and leaves
    /// `J Δx` in the tail of `work`.
    fn damped_direction(&mut self, damping: f64) {
        let Self { problem, point, system, work, .. } = self;
        let (n, honored) = (problem.n, problem.violable().end);
        work.fill(0.0);
        system.softness.fill(IGNORED);
        for pass in 0..PASSES {
            let mut has_grown = pass == 0;
            for k in 0..problem.len() {
                let (change, softness) = (work[n + k], &mut system.softness[k]);
                let (goal, weight) = if k < honored {
                    (-point.c[k], damping)
                } else {
                    (BOUND_FRACTION * point.s[k], PINNED)
                };
                if *softness == IGNORED && (k < problem.equalities || change > goal) {
                    (*softness, has_grown) = (weight, true);
                }
                work[n + k] = if *softness == IGNORED { 0.0 } else { goal };
            }
            if !has_grown {
                break;
            }
            work[..n].fill(0.0);
            system.load(problem, &self.hessian, Metric::RelativeTo(&point.x));
            system.factor(problem);
            system.solve(problem, work);
            self.step[..n].copy_from_slice(&work[..n]);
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
