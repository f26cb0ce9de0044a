//! The direction of the direct step: Newton's.

use optimkit_core::Result;
use optimkit_linalg::vector::{dot, norm_inf};

use crate::solver::Solver;
use crate::system::Metric;
use crate::trial::BOUNDARY_FRACTION;

impl Solver<'_> {
    /// Whether direct steps can and may be taken.
    pub(crate) fn takes_direct_steps(&self) -> bool {
        self.settings.direct_steps && self.hessian.is_explicit()
    }

    /// Factors the Newton system, and says whether it has the right inertia. Each row may be missed by
    /// `give` times the change in its multiplier.
    pub(crate) fn factor_newton(&mut self, give: f64) -> bool {
        let Self { system, problem, .. } = self;
        system.softness[..problem.equalities].fill(0.0);
        for k in problem.inequalities() {
            system.softness[k] = (self.point.s[k] / self.lambda[k]).clamp(1e-200, 1e200);
        }
        system.softness[..problem.rows].iter_mut().for_each(|softness| *softness += give);
        system.load(problem, &self.hessian, Metric::Hessian);
        system.factor(problem)
    }

    /// Sets `step` and `dual_step` to aim at `S λ = μ`, and says whether they can be trusted.
    pub(crate) fn newton_direction(&mut self) -> bool {
        self.targets.fill(self.mu);
        self.aim_at_targets()
    }

    /// The same for `S λ = targets`.
    fn aim_at_targets(&mut self) -> bool {
        let Self { problem, point, lambda, work, .. } = self;
        let n = problem.n;
        work[..n].iter_mut().zip(&self.lagrangian).for_each(|(a, g)| *a = -g);
        work[n..].iter_mut().zip(&point.c).for_each(|(b, c)| *b = -c);
        problem.inequalities().for_each(|k| work[n + k] -= self.targets[k] / lambda[k]);
        let is_accurate = self.system.solve(problem, work);

        self.dual_step.copy_from_slice(&work[n..]);
        let (dx, ds) = self.step.split_at_mut(n);
        dx.copy_from_slice(&work[..n]);
        ds[..problem.equalities].fill(0.0);
        for k in problem.equalities..problem.rows {
            ds[k] = (self.targets[k] - point.s[k] * (lambda[k] + self.dual_step[k])) / lambda[k];
        }
        for (bound, k) in problem.bounds.iter().zip(problem.rows..) {
            ds[k] = -(point.c[k] + point.s[k]) - bound.sign * dx[bound.index];
        }
        // With dependent constraints, an inaccurate solve means that they contradict each other.
        (is_accurate || !self.system.is_degenerate) && norm_inf(work).is_finite()
    }

    /// The mean of `sₖλₖ` after these step lengths.
    fn mean_product(&self, primal: f64, dual: f64) -> f64 {
        let (range, ds) = (self.problem.inequalities(), &self.step[self.problem.n..]);
        let product = |k: usize| {
            (self.point.s[k] + primal * ds[k]) * (self.lambda[k] + dual * self.dual_step[k])
        };
        range.clone().map(product).sum::<f64>() / range.len() as f64
    }

    /// Lowers `μ`, but not below `least`, by how far a step towards `μ = 0` would get, and corrects
    /// the direction for that step's second-order term (Nocedal and Wright, *Numerical Optimization*,
    /// section 19.3). Says whether that gives a direction worth trying.
    pub(crate) fn predict_and_correct(&mut self, least: f64) -> bool {
        self.targets.fill(0.0);
        if self.problem.inequalities().is_empty() || !self.aim_at_targets() {
            return false;
        }
        let reached = |this: &Self, fraction| {
            this.mean_product(this.primal_length(fraction), this.dual_length(fraction))
        };
        let mean = self.mean_product(0.0, 0.0);
        let centering = (reached(self, 1.0) / mean).powi(3).max(0.01);
        self.mu = self.mu.min((centering * mean).max(least));
        for k in self.problem.inequalities() {
            self.targets[k] = self.mu - self.step[self.problem.n + k] * self.dual_step[k];
        }
        self.aim_at_targets() && reached(self, BOUNDARY_FRACTION) < 2.0 * mean
    }

    /// `ΔxᵀH Δx + ΔsᵀΛS⁻¹Δs`.
    pub(crate) fn direct_curvature(&mut self) -> Result<f64> {
        let (dx, ds) = self.step.split_at(self.problem.n);
        let product = &mut self.work[..dx.len()];
        self.hessian.times(&mut self.problem, &self.point, &self.lambda, dx, product)?;
        let slacks = self.problem.inequalities().map(|k| ds[k] * ds[k] / self.system.softness[k]);
        Ok(dot(dx, product) + slacks.sum::<f64>())
    }
}
