//! The direct step: Newton's direction, and a line search along it.

use optimkit_core::Result;
use optimkit_linalg::vector::{axpy, dot, norm, norm_inf};

use crate::merit::{SUFFICIENT, Standing};
use crate::solver::Solver;
use crate::system::Metric;
use crate::trial::{BOUNDARY_FRACTION, step_to_boundary};

/// So many iterations with the wrong inertia go to the trust region before `H` is shifted instead.
const UNCORRECTED_ITERATIONS: usize = 3;
/// The points tried along one direction.
const TRIALS: usize = 4;
/// A direction that the boundary cuts to less than this is not worth following.
const SHORTEST: f64 = 1e-5;

/// One that it cuts to less than this is cramped.
const CRAMPED: f64 = 0.02;
/// After this many refused steps, the search works harder to keep its steps long.
const SETBACKS: usize = 3;
/// The second-order corrections that it may then make in a row.
const CORRECTIONS: usize = 3;
/// The filter may let the merit function rise by this many times its predicted fall.
const FILTER_LICENCE: f64 = 4.0;

/// What earlier direct steps have shown.
#[derive(Default)]
pub struct Record {
    wrong_inertias: usize,
    /// The shift of `H` in the current factorisation.
    shift: f64,
    /// The last that was not zero.
    last_shift: f64,
    /// Steps refused at their full length.
    setbacks: usize,
    /// Cramped directions in a row.
    pub cramped: usize,
    /// How often they have made `μ` rise.
    pub rises: usize,
}

impl Solver<'_> {
    /// Tries for a step that leaves an acceptable point in `trial`, and says whether it found one.
    pub(crate) fn direct_step(&mut self) -> Result<bool> {
        if !self.factor_newton() {
            return Ok(false);
        }
        if self.settings.predictor_corrector
            && !self.problem.inequalities().is_empty()
            && self.predict_and_correct()
            && self.search(1)?
        {
            return Ok(true);
        }
        self.targets.fill(self.mu);
        Ok(self.newton_direction() && self.search(TRIALS)?)
    }

    /// Factors the Newton system, and says whether it has, or was given, the right inertia.
    fn factor_newton(&mut self) -> bool {
        let Self { system, problem, direct: record, .. } = self;
        for k in problem.inequalities() {
            system.softness[k] = (self.point.s[k] / self.lambda[k]).clamp(1e-200, 1e200);
        }
        self.holds_projection = false;
        system.load(problem, &self.hessian, Metric::Hessian);
        record.shift = 0.0;
        if system.factor(problem) {
            return true;
        }
        record.wrong_inertias += 1;
        if record.wrong_inertias <= UNCORRECTED_ITERATIONS && !problem.is_large {
            return false;
        }
        let (mut shift, growth) = match record.last_shift {
            0.0 => (1e-4, 100.0),
            last => ((last / 3.0).max(1e-20), 8.0),
        };
        while shift < 1e30 {
            system.diagonal(problem).iter_mut().for_each(|d| *d += shift - record.shift);
            record.shift = shift;
            if system.factor(problem) {
                record.last_shift = shift;
                return true;
            }
            shift *= growth;
        }
        false
    }

    /// Sets `step` and `dual_step` to aim at `S λ = targets`, and says whether they can be trusted.
    fn newton_direction(&mut self) -> bool {
        let Self { problem, point, lambda, work, .. } = self;
        let n = problem.n;
        work[..n].iter_mut().zip(&self.lagrangian).for_each(|(a, g)| *a = -g);
        work[n..].iter_mut().zip(&point.c).for_each(|(b, c)| *b = -c);
        problem.inequalities().for_each(|k| work[n + k] -= self.targets[k] / lambda[k]);
        let is_accurate = self.system.solve(problem, work);

        self.dual_step.copy_from_slice(&work[n..]);
        let (dx, ds) = self.step.split_at_mut(n);
        dx.copy_from_slice(&work[..n]);
        for k in problem.equalities..problem.rows {
            ds[k] = (self.targets[k] - point.s[k] * (lambda[k] + self.dual_step[k])) / lambda[k];
        }
        for (bound, k) in problem.bounds.iter().zip(problem.rows..) {
            ds[k] = -(point.c[k] + point.s[k]) - bound.sign * dx[bound.index];
        }
        // With dependent constraints, an inaccurate solve means that they contradict each other.
        (is_accurate || !self.system.is_degenerate) && norm_inf(work).is_finite()
    }

    /// The primal and the dual step lengths that the boundary allows.
    fn step_lengths(&self, fraction: f64) -> [f64; 2] {
        let (range, ds) = (self.problem.inequalities(), &self.step[self.problem.n..]);
        [(&self.point.s, ds), (&self.lambda, &self.dual_step)].map(|(values, changes)| {
            step_to_boundary(&values[range.clone()], &changes[range.clone()], fraction)
        })
    }

    /// The mean of `sₖλₖ` after these step lengths.
    fn mean_product(&self, [primal, dual]: [f64; 2]) -> f64 {
        let (range, ds) = (self.problem.inequalities(), &self.step[self.problem.n..]);
        let product = |k: usize| {
            (self.point.s[k] + primal * ds[k]) * (self.lambda[k] + dual * self.dual_step[k])
        };
        range.clone().map(product).sum::<f64>() / range.len() as f64
    }

    /// Chooses `μ` by how far a step towards `μ = 0` would get, and corrects the direction for that
    /// step's second-order term (Nocedal and Wright, *Numerical Optimization*, section 19.3).
    fn predict_and_correct(&mut self) -> bool {
        self.targets.fill(0.0);
        if self.direct.shift > 0.0 || !self.newton_direction() {
            return false;
        }
        let mean = self.mean_product([0.0; 2]);
        let centering = (self.mean_product(self.step_lengths(1.0)) / mean).powi(3).max(0.01);
        self.propose_barrier(centering * mean);
        for k in self.problem.inequalities() {
            self.targets[k] = self.mu - self.step[self.problem.n + k] * self.dual_step[k];
        }
        self.newton_direction()
            && self.mean_product(self.step_lengths(BOUNDARY_FRACTION)) < 2.0 * mean
    }

    /// Halves the step until it is acceptable, at most `trials` times.
    fn search(&mut self, trials: usize) -> Result<bool> {
        let [longest, dual_length] = self.step_lengths(BOUNDARY_FRACTION);
        self.direct.cramped = if longest < CRAMPED { self.direct.cramped + 1 } else { 0 };
        let current = Standing::of(&self.problem, &self.point, self.mu);
        let (slope, curvature) = (self.barrier_slope(), self.direct_curvature()?.max(0.0));
        let squares = self.problem.violable().map(|k| (self.lambda[k] + self.dual_step[k]).powi(2));
        self.merit.relax(squares.sum::<f64>().sqrt());
        self.merit.require_descent(current, slope + 0.5 * curvature, current.residual);
        let predicted = self.merit.penalty * current.residual - slope;
        if longest < SHORTEST || predicted < -1e-10 * current.barrier.abs().max(1.0) {
            return Ok(false);
        }

        // The filter trusts the model of the objective, which an approximate Hessian does not earn.
        let is_struggling = self.direct.setbacks > SETBACKS;
        let has_filter =
            !self.hessian.is_quasi_newton() && (self.problem.equalities > 0 || is_struggling);
        for trial in 0..trials {
            let fraction = 0.5f64.powi(trial as i32);
            let length = fraction * longest;
            let is_acceptable = |this: &Self, standing| {
                let achieved = this.merit.decrease(current, standing);
                achieved >= SUFFICIENT * length * predicted
                    || has_filter
                        && achieved >= -FILTER_LICENCE * length * predicted
                        && this.merit.filter_accepts(current, standing, length * slope)
            };
            let mut standing = self.try_step(length)?;
            if trial == 0 && !is_acceptable(self, standing) {
                self.direct.setbacks += 1;
                let is_promising = is_struggling || standing.barrier < current.barrier;
                for _ in 0..if is_struggling { CORRECTIONS } else { usize::from(is_promising) } {
                    let Some(corrected) = self.try_correction(standing, length)? else { break };
                    let before = std::mem::replace(&mut standing, corrected);
                    if is_acceptable(self, standing) || standing.residual >= 0.7 * before.residual {
                        break;
                    }
                }
            }
            let is_rounding =
                standing.barrier.is_finite() && self.relative_step(length) < 10.0 * f64::EPSILON;
            if (is_acceptable(self, standing) || is_rounding)
                && self.problem.differentiate(&self.trial)?
            {
                self.merit.remember(current);
                axpy(fraction * dual_length, &self.dual_step, &mut self.lambda);
                (self.radius, self.reach) = (2.0 * length * self.scaled_length(), length);
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// `ΔxᵀH Δx + ΔsᵀΛS⁻¹Δs`, with `H` as it was factored.
    fn direct_curvature(&mut self) -> Result<f64> {
        let (dx, ds) = self.step.split_at(self.problem.n);
        let product = &mut self.work[..dx.len()];
        self.hessian.times(&mut self.problem, &self.point, &self.lambda, dx, product)?;
        let slacks = self.problem.inequalities().map(|k| ds[k] * ds[k] / self.system.softness[k]);
        Ok(dot(dx, product) + self.direct.shift * dot(dx, dx) + slacks.sum::<f64>())
    }

    /// The length of `(Δx, S⁻¹Δs)`.
    fn scaled_length(&self) -> f64 {
        let (dx, ds) = self.step.split_at(self.problem.n);
        let slacks: f64 =
            self.problem.inequalities().map(|k| (ds[k] / self.point.s[k]).powi(2)).sum();
        norm(dx).hypot(slacks.sqrt())
    }
}
