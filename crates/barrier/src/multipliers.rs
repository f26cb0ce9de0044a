//! Slacks and multipliers that no Newton step has supplied.

use optimkit_linalg::vector::norm_inf;

use crate::solver::Solver;
use crate::system::Metric;

/// What replaces an inequality's estimated multiplier when that is not positive.
const SMALL_MULTIPLIER: f64 = 1e-3;
/// How far a product `sₖλₖ` may stray from `μ`, as a factor.
const WIDEST_SPREAD: f64 = 1e10;

impl Solver<'_> {
    /// Gives each inequality the slack that it has, or one that leaves it room to move.
    pub(crate) fn choose_slacks(&mut self) {
        for k in self.problem.equalities..self.problem.violable().end {
            let c = self.point.c[k];
            self.point.s[k] = if c < 0.0 { (-c).max(0.01) } else { c.max(1.0) };
        }
    }

    /// Factors `[I Jᵀ; J −S²]`, which projects onto the constraints in the variables `(Δx, S⁻¹Δs)`.
    pub(crate) fn factor_projection(&mut self) {
        if !std::mem::replace(&mut self.holds_projection, true) {
            let squares = self.point.s.iter().map(|s| s * s);
            self.system.softness.iter_mut().zip(squares).for_each(|(d, square)| *d = square);
            self.system.softness[self.problem.inequalities()]
                .iter_mut()
                .for_each(|d| *d = d.clamp(1e-200, 1e200));
            self.system.load(&self.problem, &self.hessian, Metric::Identity);
            self.system.factor(&self.problem);
        }
    }

    /// Sets `λ` to minimise `‖∇f + Jᵀλ‖² + ‖S λ − μ‖²`, and then makes it positive where it must be.
    pub(crate) fn estimate_multipliers(&mut self) {
        if self.problem.len() == 0 {
            return;
        }
        self.factor_projection();
        let n = self.problem.n;
        self.work[..n].iter_mut().zip(&self.problem.slopes.gradient).for_each(|(a, g)| *a = -g);
        self.work[n..].iter_mut().zip(&self.point.s).for_each(|(b, s)| *b = -self.mu * s);
        self.system.solve(&self.problem, &mut self.work);
        for (k, &estimate) in self.work[n..].iter().enumerate() {
            let estimate = if estimate.is_finite() { estimate } else { 0.0 };
            let is_usable = k < self.problem.equalities || estimate > 0.0;
            self.lambda[k] =
                if is_usable { estimate } else { SMALL_MULTIPLIER.min(self.mu / self.point.s[k]) };
        }
    }

    /// Least squares makes the multiplier of a violated inequality tiny, since its slack is large.
    /// It gets at least one with which it can stand up to the objective.
    pub(crate) fn weigh_violated(&mut self) {
        let steepness = &mut self.dual_step;
        steepness.fill(0.0);
        self.problem.for_each_entry(|k, _, a| steepness[k] = steepness[k].max(a.abs()));
        let pull = norm_inf(&self.problem.slopes.gradient);
        for k in (self.problem.equalities..self.problem.rows)
            .filter(|&k| self.point.c[k] > 0.0 && steepness[k] > 0.0)
        {
            self.lambda[k] = self.lambda[k].max((0.3 * pull / steepness[k]).min(1e3));
        }
    }

    /// Keeps `Λ S⁻¹` from straying without limit from the barrier's true curvature.
    pub(crate) fn confine_multipliers(&mut self) {
        for k in self.problem.inequalities() {
            let central = self.mu / self.point.s[k];
            self.lambda[k] =
                self.lambda[k].max(central / WIDEST_SPREAD).min(central * WIDEST_SPREAD);
        }
    }
}
