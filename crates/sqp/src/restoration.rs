//! The search for a feasible point, when the objective has to be set aside.
//!
//! It is the same iteration with no objective and an elastic subproblem, which makes it Fletcher's
//! Sℓ1QP method on `Σ rᵢvᵢ` (Practical Methods of Optimization, section 14.5), with a line search.

use optimkit_core::{Reason, Result, Termination};
use optimkit_linalg::vector::{dot, norm_inf};

use crate::search::{ARMIJO, Search};

/// A run that loses feasibility more often than this is going round in circles.
const MAX_RESTORATIONS: usize = 20;

impl Search<'_, '_> {
    /// Lowers the violation until the point is feasible. Returns why the run must stop, if it must.
    pub(crate) fn restore_feasibility(&mut self) -> Result<Option<Termination>> {
        self.restorations += 1;
        if self.restorations > MAX_RESTORATIONS {
            return Ok(Some(Reason::Infeasible.into()));
        }
        let mut nudges = [(0.01, 1.0), (-0.1, 100.0)].into_iter();
        self.forget();
        self.price_by_distance(norm_inf(&self.point.x).max(1.0));
        while !self.is_feasible() {
            if let Some(stop) = self.limit().or_else(|| self.monitor.interrupt()) {
                return Ok(Some(stop));
            }
            let has_moved = self.reduce_violation()?
                // A maximum or saddle of the violation is stationary too; a nudge tells them apart.
                || match nudges.next() {
                    Some((size, emphasis)) => self.nudge(size, emphasis)?,
                    None => return Ok(Some(Reason::Infeasible.into())),
                };
            if has_moved {
                self.measure_optimality();
                if let Some(stop) = self.report("infeasible") {
                    return Ok(Some(stop));
                }
            }
        }
        self.forget();
        Ok(None)
    }

    /// Drops what was learnt about another Lagrangian.
    pub(crate) fn forget(&mut self) {
        self.hessian.reset(1.0);
        self.multipliers.fill(0.0);
        self.penalties.fill(0.0);
        (self.elastic_run, self.stagnation) = (0, 0);
    }

    /// One iteration. False if the violation is stationary.
    fn reduce_violation(&mut self) -> Result<bool> {
        let violation = self.merit(0.0, &self.point);
        let predicted =
            if self.solve_subproblem(0.0, true) { self.predicted_change(0.0) } else { 0.0 };
        let mut alpha = 1.0;
        while alpha * predicted < -1e-8 * violation {
            let is_good = |search: &Self| {
                search.merit(0.0, &search.trial) <= violation + ARMIJO * alpha * predicted
            };
            if self.try_step(alpha)?
                && (is_good(self) || self.correct(alpha)? && is_good(self))
                && self.accept(0.0, alpha)?
            {
                self.update_damped();
                if alpha < 0.1 {
                    // The curvature that would have given the direction this length, as in a trust region.
                    let curvature = self.hessian.curvature(&self.s) / dot(&self.s, &self.s);
                    self.hessian.shift(curvature * (1.0 - alpha) / alpha);
                }
                return Ok(true);
            }
            alpha *= 0.3;
        }
        Ok(false)
    }

    /// Moves each unknown by an uneven share of `size`, whatever that does to the violation. The
    /// constraints that were violated get this `emphasis`, which may lead out of a local minimum.
    fn nudge(&mut self, size: f64, emphasis: f64) -> Result<bool> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let linear = self.problem.linear;
        for (j, (d, x)) in self.qp.step.iter_mut().zip(&self.point.x).enumerate() {
            let shift = size * (0.5 + (j as f64 * GOLDEN).fract()) * x.abs().max(1.0);
            let fits = (linear.lower[j]..=linear.upper[j]).contains(&(x + shift));
            *d = if fits { shift } else { -shift };
        }
        self.qp.multipliers.fill(0.0);
        let has_moved = self.try_step(1.0)? && self.accept(0.0, 1.0)?;
        self.forget();
        self.price_by_distance(norm_inf(&self.point.x).max(1.0));
        let (rows, tolerance) = (&self.problem.rows, self.rules.tolerances.feasibility);
        let before = if has_moved { &self.trial } else { &self.point };
        for (i, price) in self.penalties.iter_mut().enumerate() {
            if rows.excess(i, before.c[i]) > tolerance {
                *price *= emphasis;
            }
        }
        Ok(has_moved)
    }
}
