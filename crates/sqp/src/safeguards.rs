//! The tests and remedies that act only where the plain method would fail.

use optimkit_core::Result;
use optimkit_linalg::vector::{dot, norm_inf};

use crate::search::Search;

const MAX_ELASTIC_RUN: usize = 5;
const MAX_STAGNATION: usize = 3;
const MAX_FLAT_RUN: usize = 10;
/// At a cusp, a constraint pulls this many times harder than all of them together.
const CUSP: f64 = 1e4;

impl Search<'_, '_> {
    /// Whether the objective has to be set aside, since the steps bring feasibility no nearer. Each
    /// restoration doubles the patience.
    #[inline]
    pub(crate) fn needs_restoration(&self) -> bool {
        self.elastic_run > MAX_ELASTIC_RUN || self.stagnation >= MAX_STAGNATION << self.restorations
    }

    /// Counts the step just taken if it was short, and left as it was a violation that it was mainly
    /// meant to lower. Steps that are short because `H` is still learning the objective do not count.
    #[inline]
    pub(crate) fn watch_violation(&mut self, alpha: f64) {
        let (violation, before) = (self.point.violation(), self.trial.violation());
        if self.is_feasible() || violation < 0.9 * before {
            self.stagnation = 0;
        } else if alpha < 0.02
            && violation > (0.99 * before).max(1e3 * self.rules.tolerances.feasibility)
            && self.merit(0.0, &self.point) > -dot(&self.problem.gradient, &self.qp.step)
        {
            self.stagnation += 1;
        }
    }

    /// Whether the trial point is absurdly far outside the constraints. The merit alone would allow
    /// that, where a constraint has no penalty yet or the objective falls faster than any penalty rises.
    #[inline]
    pub(crate) fn has_run_away(&self) -> bool {
        self.trial.violation() > (1e2 * self.large_violation).max(self.point.violation())
    }

    /// Whether the first step, whose length is arbitrary, goes far through a constraint that has no
    /// penalty yet. The way back can be much longer than the way out.
    #[inline]
    pub(crate) fn has_overshot(&self) -> bool {
        let crosses = |i: usize| {
            let slack = -self.point.c[i];
            self.penalties[i] == 0.0
                && slack > 1e-3 * self.large_violation
                && self.trial.c[i] > 0.5 * slack
        };
        self.iterations == 0 && (self.problem.rows.equalities()..self.penalties.len()).any(crosses)
    }

    /// Whether constraints that nearly touch hold the point with huge opposing multipliers. Their
    /// linearisations close a passage that may be open, which an elastic step can go through.
    #[inline]
    pub(crate) fn is_at_cusp(&mut self) -> bool {
        let (rows, lambda) = (&self.problem.rows, &self.qp.multipliers);
        let pull = (0..rows.count()).map(|i| lambda[i].abs() * rows.length(i)).fold(0.0, f64::max);
        pull > CUSP * norm_inf(&self.problem.gradient) && self.point.violation() < 1e-4 && {
            self.problem.lagrangian_gradient(0.0, lambda, &mut self.scratch);
            pull > CUSP * norm_inf(&self.scratch)
        }
    }

    /// Whether the linearised constraints meet only at the cost of absurd multipliers.
    pub(crate) fn is_barely_consistent(&self) -> bool {
        let rows = &self.problem.rows;
        let pull = |multipliers: &[f64]| {
            (0..rows.general()).map(|i| multipliers[i].abs() * rows.length(i)).fold(0.0, f64::max)
        };
        let usual = || {
            let size = norm_inf(&self.point.x).max(1.0);
            norm_inf(&self.problem.gradient).max(size).max(pull(&self.multipliers))
        };
        !self.is_feasible() && pull(&self.qp.multipliers) > 1e6 * usual()
    }

    /// Sets the penalties to `pull` per unit of distance from each constraint. A row with next to no
    /// gradient is priced as if its violation lay at a distance of the size of `x`.
    pub(crate) fn price_by_distance(&mut self, pull: f64) {
        let (rows, size) = (&self.problem.rows, norm_inf(&self.point.x).max(1.0));
        for (i, price) in self.penalties.iter_mut().enumerate() {
            let length = rows.length(i).max(self.point.c[i].abs() / size);
            *price = pull / if length > 0.0 { length } else { 1.0 };
        }
    }

    /// Whether many steps have met no curvature. Updates would then make `H` singular long before the
    /// objective shows itself unbounded. It is asked straight after `H s` is formed.
    #[inline]
    pub(crate) fn is_on_ray(&mut self) -> bool {
        let is_flat =
            self.step_length == Some(1.0) && norm_inf(&self.y) <= 1e-6 * norm_inf(&self.hessian.hs);
        self.flat_run = if is_flat { self.flat_run + 1 } else { 0 };
        self.flat_run > MAX_FLAT_RUN
    }

    /// After a failed line search: gets better derivatives, or else a fresh Hessian. False if both
    /// have been tried.
    pub(crate) fn recover(&mut self) -> Result<bool> {
        if self.problem.model.sharpen() {
            return self.problem.linearise(&self.point).map(|_| true);
        }
        let was_fresh = self.hessian.is_fresh;
        self.hessian.reset(1.0);
        Ok(!was_fresh)
    }

    /// Where `x` is so large that steps from `H = I` vanish beside it although the slope matters, starts
    /// again from a Hessian to match. It does so once.
    pub(crate) fn soften(&mut self) -> bool {
        let size = norm_inf(&self.point.x);
        let curvature = self.optimality / (1e-2 * size);
        let matters = self.optimality * size > 1e-3 * self.point.f().abs().max(1.0);
        let softens = matters && curvature < 1e-3 && !self.has_softened;
        if softens {
            self.hessian.reset(curvature);
            self.has_softened = true;
        }
        softens
    }
}
