//! The search for a point of less violation, when the objective has to be set aside.
//!
//! It is the same iteration with no objective and an elastic subproblem, which makes it Fletcher's
//! Sℓ1QP method on `θ` (*Practical Methods of Optimization*, section 14.5), with a line search.

use optimkit_core::{Reason, Result, Termination};
use optimkit_linalg::vector::{dot, norm_inf};

use super::Robust;
use crate::iterate::Point;
use crate::search::{ARMIJO, Search};

/// A run that loses its way more often than this is going round in circles.
const MAX_PHASES: usize = 20;
/// What may be tried where the violation seems stationary, before that is believed.
const MAX_WIDENINGS: usize = 3;
const MAX_PERTURBATIONS: usize = 2;

/// What the restoration phases so far have used up.
#[derive(Default)]
pub(super) struct Restoration {
    phases: usize,
    widenings: usize,
    perturbations: usize,
}

impl Robust<'_> {
    /// Lowers the violation to a half, or less with each phase. Returns why the run must stop, if it
    /// must.
    pub(super) fn restore(&mut self, search: &mut Search<'_, '_>) -> Result<Option<Termination>> {
        self.restoration.phases += 1;
        if self.restoration.phases > MAX_PHASES {
            return self.give_up(search).map(Some);
        }
        self.begin_restoration(search);
        let share = if self.settings.stays_feasible { 0.0 } else { 0.5f64 };
        let goal = share.powi(self.restoration.phases as i32) * search.point.violation();
        while !search.is_feasible() && search.point.violation() > goal {
            if let Some(stop) = search.halt() {
                return Ok(Some(stop));
            }
            if !reduce_violation(search)? {
                if self.restoration.widenings < MAX_WIDENINGS && self.widen_sizes(search) {
                    continue;
                }
                self.restoration.perturbations += 1;
                if self.restoration.perturbations > MAX_PERTURBATIONS || !self.perturb(search)? {
                    return self.give_up(search).map(Some);
                }
            }
            search.measure_optimality();
            if let Some(stop) = search.report("infeasible") {
                return Ok(Some(stop));
            }
            self.sizes.cover(&search.point.x, search.problem.linear);
        }
        self.change_units(search);
        self.restart(search);
        Ok(None)
    }

    fn begin_restoration(&mut self, search: &mut Search<'_, '_>) {
        self.restart(search);
        search.hessian.reset(1.0);
        search.penalties.copy_from_slice(&self.weights);
    }

    /// An unknown whose size is far too small seems to have no effect on the violation. This gives each
    /// a size at which it has one, and returns whether any has grown.
    fn widen_sizes(&mut self, search: &mut Search<'_, '_>) -> bool {
        self.restoration.widenings += 1;
        let rows = &search.problem.rows;
        let mut effects = vec![0.0f64; rows.unknowns()];
        for i in (0..rows.general()).filter(|&i| rows.excess(i, search.point.c[i]) > 0.0) {
            search.scratch.fill(0.0);
            rows.add_to(i, self.weights[i], &mut search.scratch);
            effects
                .iter_mut()
                .zip(&search.scratch)
                .for_each(|(effect, own)| *effect = effect.max(own.abs()));
        }
        let factor = |j: usize| if effects[j] > 0.0 { (0.1 / effects[j]).min(1e4) } else { 1.0 };
        self.sizes.widen(search.problem.linear, factor);
        let has_grown =
            self.sizes.iter().zip(&search.problem.units).any(|(size, unit)| *size > 2.0 * unit);
        self.change_units(search);
        self.begin_restoration(search);
        has_grown
    }

    /// A maximum or a saddle of the violation is stationary too, as at a symmetric start. This moves
    /// each unknown by an uneven share of its size, which tells them from a minimum.
    fn perturb(&mut self, search: &mut Search<'_, '_>) -> Result<bool> {
        const GOLDEN: f64 = 0.618_033_988_749_895;
        let problem = &search.problem;
        for (j, d) in search.qp.step.iter_mut().enumerate() {
            let shift = 0.01 * (0.5 + (j as f64 * GOLDEN).fract());
            let fits =
                problem.linear.room(j, search.point.x[j], shift) > shift.abs() * problem.units[j];
            *d = if fits { shift } else { -shift };
        }
        search.qp.multipliers.fill(0.0);
        let has_moved = search.try_step(1.0)? && search.accept(0.0, 1.0)?;
        self.begin_restoration(search);
        Ok(has_moved)
    }

    /// Ends at the least violation. A run that once was feasible has shown that the problem is, and
    /// one whose violation is rounding error has shown nothing.
    fn give_up(&mut self, search: &mut Search<'_, '_>) -> Result<Termination> {
        search.return_to_best()?;
        let (rows, Point { x, c, .. }) = (&search.problem.rows, &search.point);
        search
            .scratch
            .iter_mut()
            .zip(x)
            .zip(&search.problem.units)
            .for_each(|((own, x), unit)| *own = x / unit);
        let size = norm_inf(&search.scratch);
        let is_rounding =
            (0..rows.general()).all(|i| rows.excess(i, c[i]) <= 1e-12 * rows.length(i) * size);
        Ok(match search.is_feasible() || is_rounding {
            true => Reason::Stalled.into(),
            false => {
                let tolerance = self.settings.tolerances.feasibility;
                Termination::measured(Reason::Infeasible, search.point.violation(), tolerance)
            }
        })
    }
}

/// One iteration. False if the violation is stationary.
fn reduce_violation(search: &mut Search<'_, '_>) -> Result<bool> {
    let violation = search.merit(0.0, &search.point);
    let predicted =
        if search.solve_subproblem(0.0, true) { search.predicted_change(0.0) } else { 0.0 };
    let mut alpha = (10.0 / norm_inf(&search.qp.step)).min(1.0);
    while alpha * predicted < -1e-8 * violation {
        let is_good = |search: &Search<'_, '_>| {
            search.merit(0.0, &search.trial) <= violation + ARMIJO * alpha * predicted
        };
        if search.try_step(alpha)?
            && (is_good(search) || search.correct(alpha)? && is_good(search))
            && search.accept(0.0, alpha)?
        {
            let Search { hessian, s, y, .. } = search;
            hessian.update_damped(s, y);
            if alpha < 0.1 {
                // The curvature that would have given the direction this length, as in a trust region.
                let curvature = hessian.curvature(s) / dot(s, s);
                hessian.shift(curvature * (1.0 - alpha) / alpha);
            }
            return Ok(true);
        }
        alpha *= 0.3;
    }
    Ok(false)
}
