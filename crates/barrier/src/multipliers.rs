//! Slacks and multipliers that no Newton step has supplied.

use crate::solver::Solver;
use crate::system::Metric;

impl Solver<'_> {
    /// Gives each inequality the slack that it has, but at least `least`.
    pub(crate) fn choose_slacks(&mut self, least: f64) {
        for k in self.problem.equalities..self.problem.violable().end {
            self.point.s[k] = (-self.point.c[k]).max(least);
        }
        self.system.holds_projection = false;
    }

    /// Factors `[I Jᵀ; J −S²]`, which projects onto the constraints in the variables `(Δx, S⁻¹Δs)`.
    pub(crate) fn factor_projection(&mut self) {
        if !self.system.holds_projection {
            self.factor_projection_in(Metric::Identity);
        }
    }

    /// The same, with `metric` in place of `I`.
    pub(crate) fn factor_projection_in(&mut self, metric: Metric<'_>) {
        self.system.softness[..self.problem.equalities].fill(0.0);
        for k in self.problem.inequalities() {
            self.system.softness[k] = self.point.s[k].powi(2).clamp(1e-200, 1e200);
        }
        self.system.load(&self.problem, &self.hessian, metric);
        self.system.factor(&self.problem);
    }

    /// The `λ` that minimises `‖∇f + Jᵀλ‖² + ‖S λ − mu‖²`. The projection must be factored.
    pub(crate) fn least_squares_multipliers(&mut self, mu: f64) -> &[f64] {
        let n = self.problem.n;
        self.work[..n].iter_mut().zip(&self.problem.slopes.gradient).for_each(|(a, g)| *a = -g);
        self.work[n..].iter_mut().zip(&self.point.s).for_each(|(b, s)| *b = -mu * s);
        self.system.solve(&self.problem, &mut self.work);
        self.work[n..].iter_mut().filter(|estimate| !estimate.is_finite()).for_each(|e| *e = 0.0);
        &self.work[n..]
    }

    /// Takes those for `λ`. An inequality's that is not positive becomes `μ/s`.
    pub(crate) fn estimate_multipliers(&mut self) {
        self.least_squares_multipliers(self.mu);
        for (k, &estimate) in self.work[self.problem.n..].iter().enumerate() {
            let is_usable = k < self.problem.equalities || estimate > 0.0;
            self.lambda[k] = if is_usable { estimate } else { self.mu / self.point.s[k] };
        }
    }
}
