//! The variant that does not depend on units: a line-search filter method.
//!
//! The unknowns are relative to their [sizes](Sizes), each constraint to the length of its gradient,
//! and the objective to its slope. The first `H` makes the first step as long as the unknowns, and is
//! then sized down to the curvature that the steps find. A step that the filter refuses is corrected to
//! second order, or else shortened.
//!
//! Where there is no step, the run tries in turn: *restoration*, if the point is not feasible; central
//! differences; and a restart with fresh sizes and a fresh `H`. It ends when a restart gains nothing.
//!
//! - A. Wächter and L. T. Biegler, "Line search filter methods for nonlinear programming", *SIAM J.
//!   Optim.* 16 (2005), section 4.2 for SQP.
//! - M. Contreras and R. A. Tapia, "Sizing the BFGS and DFP updates", *J. Optim. Theory Appl.* 78 (1993).

mod convergence;
mod restoration;

use optimkit_core::{ConstrainedSolution, Monitor, Reason, Result, Termination};
use optimkit_filter::{Filter, Pair, Step};
use optimkit_linalg::vector::{dot, norm, norm_inf};
use optimkit_scaling::Sizes;

use crate::iterate::Point;
use crate::search::{Rules, Search};
use crate::{Task, Tolerances, grg};
use restoration::Restoration;

/// The first limit on a step, relative to the sizes. It doubles whenever a step reaches it.
const FIRST_RADIUS: f64 = 2.0;
/// Linearised constraints that meet only beyond this many radii say nothing.
const FAR: f64 = 1e4;
/// Away from the constraints, a step that must be cut shorter than this calls for restoration.
const SHORTEST: f64 = 1e-3;
/// A constraint that pulls this many times harder than the objective is made elastic.
const FIRST_MULTIPLIER_LIMIT: f64 = 1e3;

/// The variant's settings.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// That on the violation is absolute, and the others are relative.
    pub tolerances: Tolerances,
    /// The problem counts as unbounded once a feasible point has an objective below this.
    pub objective_limit: f64,
    /// Whether reports give the largest constraint with its sign, or the violation.
    pub is_signed: bool,
    /// Whether every iterate is returned to the constraints, as in the generalised reduced gradient
    /// method.
    pub stays_feasible: bool,
}

/// Solves `task` from `x`. Every trial point is inside the bounds.
///
/// # Errors
/// Those of the model.
pub fn solve(
    Task { model, linear, goals, refine }: Task<'_>,
    (x, mut sizes): (Vec<f64>, Sizes),
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
    let goals = goals.map(|goals| crate::goals::Goals { uses_structure: false, ..goals });
    let rules = Rules { is_signed: settings.is_signed, goals, ..Rules::new(settings.tolerances) };
    let search = Search::start(model, linear, (x, Some(&mut sizes)), rules, monitor)?;
    let mut robust = Robust {
        settings,
        sizes,
        weights: vec![0.0; search.penalties.len()],
        unit: 1.0,
        filter: Filter::default(),
        radius: 0.0,
        curvature: 0.0,
        multiplier_limit: FIRST_MULTIPLIER_LIMIT,
        restarted_at: f64::INFINITY,
        restoration: Restoration::default(),
    };
    robust.begin(&search);
    search.run(refine, |search| robust.iterate(search))
}

struct Robust<'a> {
    settings: &'a Settings,
    sizes: Sizes,
    /// The factor on each constraint in the violation `θ`.
    weights: Vec<f64>,
    /// The unit of the objective.
    unit: f64,
    filter: Filter,
    /// No step may be longer than this, relative to the sizes.
    radius: f64,
    /// The Lagrangian's curvature along the last step.
    curvature: f64,
    /// How many times harder than the objective a constraint may pull.
    multiplier_limit: f64,
    /// The objective at the last restart.
    restarted_at: f64,
    restoration: Restoration,
}

impl Robust<'_> {
    fn iterate(&mut self, search: &mut Search<'_, '_>) -> Result<Termination> {
        if search.hessian.is_fresh {
            search.hessian.reset(self.unit);
        }
        self.filter.clear();
        self.restarted_at = f64::INFINITY;
        loop {
            let has_direction = self.find_direction(search);
            let is_elastic = has_direction && self.limit_multipliers(search);
            if has_direction
                && !is_elastic
                && let Some(stop) = self.convergence(search)
            {
                search.adopt_multipliers();
                return Ok(stop);
            }
            if let Some(stop) = search.halt() {
                return Ok(stop);
            }
            let stop = if has_direction && self.line_search(search)? {
                self.update_hessian(search);
                search.measure_optimality();
                let stop = search.report("");
                self.follow_units(search);
                stop
            } else {
                self.recover(search, has_direction)?
            };
            if let Some(stop) = stop {
                return Ok(stop);
            }
        }
    }

    /// Scales the functions at the current point, and empties the filter.
    fn begin(&mut self, search: &Search<'_, '_>) {
        let (rows, point) = (&search.problem.rows, &search.point);
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let size = rows.length(i).max(point.c[i].abs());
            *weight = if size.is_normal() { size.recip() } else { 1.0 };
        }
        let units = [norm(&search.problem.gradient), point.f().abs()];
        self.unit = units.into_iter().find(|unit| unit.is_normal()).unwrap_or(1.0);
        let violation = self.pair(search, point).violation;
        self.filter = Filter::new(10.0 * violation.max(1.0), 1e-4);
        self.radius = FIRST_RADIUS;
    }

    /// Begins again, with nothing kept of `H` or the multipliers.
    fn restart(&mut self, search: &mut Search<'_, '_>) {
        self.begin(search);
        search.hessian.reset(self.unit);
        search.multipliers.fill(0.0);
        search.penalties.fill(0.0);
    }

    fn pair(&self, search: &Search<'_, '_>, point: &Point) -> Pair {
        let violation = search.problem.penalty(&self.weights, |i| point.c[i]);
        Pair { violation, objective: point.f() / self.unit }
    }

    /// Solves the subproblem. False if its constraints contradict each other, or meet only far away.
    fn find_direction(&self, search: &mut Search<'_, '_>) -> bool {
        let least_scale = self.weights.iter().map(|weight| weight.recip()).fold(1.0, f64::min);
        search.rules.subproblem_tolerance =
            1e-2 * self.settings.tolerances.feasibility * least_scale;
        match search.is_feasible() {
            true => search.solve_subproblem(1.0, false),
            false if self.settings.stays_feasible => false,
            false => {
                search.solve_subproblem(1.0, false) && norm_inf(&search.qp.step) < FAR * self.radius
            }
        }
    }

    /// Where constraints touch, their linearisations close a passage that may be open, and the
    /// multipliers grow without limit. The subproblem is then solved again with elastic constraints, and
    /// the limit rises (Gill, Murray and Saunders, *SIAM Review* 47, 2005, section 2.1). Returns whether
    /// it was.
    fn limit_multipliers(&mut self, search: &mut Search<'_, '_>) -> bool {
        let (rows, slope) = (&search.problem.rows, norm(&search.problem.gradient));
        let pull = (0..rows.general())
            .map(|i| search.qp.multipliers[i].abs() * rows.length(i))
            .fold(0.0, f64::max);
        let is_near =
            self.pair(search, &search.point).violation < 1e-4 && norm_inf(&search.qp.step) < 1e-2;
        if !(is_near && slope > 0.0 && pull > self.multiplier_limit * slope)
            || self.settings.stays_feasible
        {
            return false;
        }
        for (i, penalty) in search.penalties.iter_mut().enumerate() {
            *penalty = 1e-2 * self.multiplier_limit * slope / rows.length(i).max(f64::MIN_POSITIVE);
        }
        self.multiplier_limit *= FIRST_MULTIPLIER_LIMIT.powi(2);
        search.hessian.reset(10.0 * slope);
        search.multipliers.fill(0.0);
        self.filter.clear();
        search.solve_subproblem(1.0, true)
    }

    /// Moves along the direction, no further than the radius. False if no step is acceptable.
    fn line_search(&mut self, search: &mut Search<'_, '_>) -> Result<bool> {
        let length = norm_inf(&search.qp.step);
        let longest = (self.radius / length).min(1.0);
        let is_found = match self.settings.stays_feasible {
            _ if !(length > 4.0 * f64::EPSILON) => false,
            true => grg::line_search(search, longest)?,
            false => self.filter_search(search, longest)?,
        };
        if is_found && longest < 1.0 && search.step_length == Some(longest) {
            self.radius *= 2.0;
        }
        Ok(is_found)
    }

    /// Shortens the step from `longest` until the filter accepts it, and moves there.
    fn filter_search(&mut self, search: &mut Search<'_, '_>, longest: f64) -> Result<bool> {
        let current = self.pair(search, &search.point);
        let slope = dot(&search.problem.gradient, &search.qp.step) / self.unit;
        let shortest =
            shortest_step(search).max(if self.is_near(search) { 0.0 } else { SHORTEST * longest });
        // The merit only guides the interpolation.
        search.update_penalties();
        let (merit, merit_slope) = (search.merit(1.0, &search.point), search.predicted_change(1.0));
        let mut step = Step { current, slope, length: longest };
        loop {
            let is_finite = search.try_step(step.length)?;
            let change = search.merit(1.0, &search.trial) - merit;
            let is_acceptable = |search: &Search<'_, '_>| {
                self.filter.accepts(step, self.pair(search, &search.trial))
            };
            let is_accepted = is_finite
                && (is_acceptable(search)
                    || self.is_spoilt_by_constraints(search, current)
                        && search.correct(step.length)?
                        && is_acceptable(search));
            if is_accepted && search.accept(1.0, step.length)? {
                self.filter.record(step);
                return Ok(true);
            }
            step.length = match search.is_blocked {
                true => 0.3 * step.length,
                false => backtracked(step.length, merit_slope, change),
            };
            if step.length < shortest {
                return Ok(false);
            }
        }
    }

    /// Whether the trial point has a lower Lagrangian but a higher violation. This is the Maratos effect,
    /// which a second-order correction undoes.
    fn is_spoilt_by_constraints(&self, search: &Search<'_, '_>, current: Pair) -> bool {
        let lagrangian = |point: &Point| point.f() + dot(&search.qp.multipliers, &point.c);
        lagrangian(&search.trial) < lagrangian(&search.point)
            && self.pair(search, &search.trial).violation > current.violation.max(1e-12)
    }

    /// Whether the constraints are so near that a failed search is no sign of their being out of reach.
    fn is_near(&self, search: &Search<'_, '_>) -> bool {
        search.is_feasible() || self.pair(search, &search.point).violation < 1e-6
    }

    /// The damped BFGS update. BFGS soon mends curvature that is too low, but not what is too high, so
    /// `H` is first sized down to the curvature along the step.
    fn update_hessian(&mut self, search: &mut Search<'_, '_>) {
        let Search { hessian, s, y, .. } = search;
        let (measured, modelled) = (dot(s, y), hessian.curvature(s));
        self.curvature = measured / dot(s, s);
        if measured > 0.0 && measured < modelled {
            hessian.scale((measured / modelled).max(0.1));
        }
        hessian.update_damped(s, y);
    }

    /// Renews the scales that the run has outgrown, and keeps what `H` has learnt.
    fn follow_units(&mut self, search: &mut Search<'_, '_>) {
        self.sizes.cover(&search.point.x, search.problem.linear);
        if self.sizes.iter().zip(&search.problem.units).any(|(size, unit)| *size > 2.0 * unit) {
            self.change_units(search);
        }
        let (rows, mut is_changed) = (&search.problem.rows, false);
        for (i, weight) in self.weights.iter_mut().enumerate() {
            let size = rows.length(i).max(search.point.c[i].abs());
            if size.is_normal() && !(0.01..10.0).contains(&(size * *weight)) {
                (*weight, is_changed) = (size.recip(), true);
            }
        }
        if is_changed {
            self.filter.clear();
        }
    }

    fn change_units(&mut self, search: &mut Search<'_, '_>) {
        let factors = search.problem.change_units(&self.sizes);
        search.hessian.change_units(&factors);
        search.s.iter_mut().zip(&factors).for_each(|(s, factor)| *s /= factor);
    }

    /// Removes one cause of there being no step. Returns why the run must stop, if it must.
    fn recover(
        &mut self,
        search: &mut Search<'_, '_>,
        has_direction: bool,
    ) -> Result<Option<Termination>> {
        if !(search.is_feasible() || has_direction && self.is_near(search)) {
            return self.restore(search);
        }
        let is_blocked = search.is_blocked;
        if search.problem.model.use_central_differences() {
            self.filter.clear();
            return search.problem.linearise(&search.point).map(|_| None);
        }
        let f = search.point.f();
        let negligible = 1e-2 * self.settings.tolerances.optimality.max(1e-10) * f.abs();
        if std::mem::replace(&mut self.restarted_at, f) - f > negligible {
            let influence = |j: usize| search.hessian.diagonal(j).sqrt() / search.problem.units[j];
            self.sizes.renew(&search.point.x, search.problem.linear, f.abs().sqrt(), influence);
            self.change_units(search);
            search.problem.linearise(&search.point)?;
            self.restart(search);
            return Ok(None);
        }
        if !search.is_feasible() {
            return self.restore(search);
        }
        if has_direction {
            search.adopt_multipliers();
        }
        Ok(Some(if is_blocked { Reason::NotFinite } else { Reason::WorkingPrecision }.into()))
    }
}

/// The step length below which the derivatives' errors, or rounding, decide the outcome.
pub(crate) fn shortest_step(search: &Search<'_, '_>) -> f64 {
    let (problem, x) = (&search.problem, &search.point.x);
    let error = problem.model.difference_error(0, x[0], problem.units[0].max(x[0].abs()));
    (10.0 * error).clamp(1e2 * f64::EPSILON, 1e-6) / norm_inf(&search.qp.step)
}

/// The minimum of the parabola with this `slope` at 0 and this `change` at `alpha`, kept between a
/// tenth and a half of `alpha`.
pub(crate) fn backtracked(alpha: f64, slope: f64, change: f64) -> f64 {
    let share = -0.5 * alpha * slope / (change - alpha * slope);
    alpha
        * if share > 0.1 {
            share.min(0.5)
        } else if share < 0.0 {
            0.5
        } else {
            0.1
        }
}
