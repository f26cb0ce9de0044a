//! The variant with Powell's damped update: MATLAB's 'sqp'.
//!
//! MATLAB's table fixes these rules: the trial steps are `α = 1, 0.7, 0.7², …` under an Armijo test,
//! `H` is damped at `sᵀy < 0.2 sᵀH s` and is not scaled at the start, and optimality is measured with
//! `μ`. The rest is ours:
//!
//! - A step that fails by raising the violation gets a second-order correction, if it is the full step
//!   or has become short.
//! - A step that is hopelessly long is cut by interpolation, and one that meets NaN or Inf is halved.
//! - A short step ends the run only if it confirmed the curvature in `H`. On a flat objective the first
//!   steps are short merely because `H` is still the identity.

use optimkit_core::{
    ConstrainedSolution, LinearConstraints, Model, Monitor, Reason, Result, Termination,
};
use optimkit_linalg::vector::{norm, norm_inf};

use crate::Tolerances;
use crate::search::{ARMIJO, Rules, Search, Step};

/// The variant's settings.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// Optimality is relative to the gradient where that exceeds 1, and the step to each unknown.
    pub tolerances: Tolerances,
    /// The problem counts as unbounded once a feasible point has an objective below this.
    pub objective_limit: f64,
    /// Whether the objective is measured in units of its gradient at the start. The constraints need
    /// no scaling, since each has a penalty of its own.
    pub is_scaled: bool,
}

const BACKTRACK: f64 = 0.7;

/// Minimises `model` under `linear` from `x`. Every evaluation is inside the bounds.
///
/// # Errors
/// Those of the model.
pub fn solve(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    x: Vec<f64>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
    let (mut search, goal) = start(model, linear, x, settings, monitor)?;
    let termination = match search.report("").or_else(|| goal.reached(&search)) {
        Some(stop) => stop,
        None => iterate(&mut search, &goal, line_search)?,
    };
    search.finish(termination)
}

#[inline]
pub(crate) fn start<'a, 'm>(
    model: &'a mut dyn Model,
    linear: LinearConstraints<'a>,
    x: Vec<f64>,
    settings: &'a Settings,
    monitor: &'a mut Monitor<'m>,
) -> Result<(Search<'a, 'm>, Goal<'a>)> {
    let rules = Rules {
        tolerances: settings.tolerances,
        is_signed: false,
        goals: None,
        subproblem_tolerance: 1e-2 * settings.tolerances.feasibility,
        subproblem_iterations: None,
    };
    let mut search = Search::start(model, linear, x, rules, monitor)?;
    let unit = Some(search.optimality).filter(|&slope| settings.is_scaled && slope > 0.0);
    unit.inspect(|&unit| search.hessian.reset(unit));
    Ok((search, Goal { settings, unit: unit.unwrap_or(1.0).min(1.0) }))
}

/// The main loop, with this way of finding a step along the direction and moving there.
#[inline]
pub(crate) fn iterate(
    search: &mut Search<'_, '_>,
    goal: &Goal<'_>,
    mut line_search: impl FnMut(&mut Search<'_, '_>, Step) -> Result<bool>,
) -> Result<Termination> {
    let mut short_step = 0.0;
    loop {
        if let Some(stop) = search.limit().or_else(|| search.monitor.interrupt()) {
            return Ok(stop);
        }
        let step = search.find_direction();
        let is_worth_trying = step != Step::Failed && !search.needs_restoration();
        if !(is_worth_trying && line_search(search, step)?) {
            if let Some(stop) = handle_failure(search, goal, step)? {
                return Ok(stop);
            }
            continue;
        }
        let was_too_stiff = search.update_damped();
        search.measure_optimality();

        if let Some(stop) = search.report("").or_else(|| goal.reached(search)) {
            return Ok(stop);
        }
        let Some(stop) = goal.small_step(search) else {
            short_step = 0.0;
            continue;
        };
        // Steps that are short because H is too stiff grow as it learns.
        let length = norm(&search.s);
        let is_learning =
            was_too_stiff && length > 2.0 * std::mem::replace(&mut short_step, length);
        if !(is_learning || search.soften()) {
            search.adopt_multipliers();
            return Ok(goal.reached(search).unwrap_or(stop));
        }
    }
}

/// Backtracks until the merit falls enough, and moves there. False if no step does.
fn line_search(search: &mut Search<'_, '_>, step: Step) -> Result<bool> {
    let (merit, slope) = (search.merit(1.0, &search.point), search.predicted_change(1.0).min(0.0));
    let rounding = 4.0 * f64::EPSILON * merit.abs();
    let is_good = |search: &Search<'_, '_>, alpha: f64| {
        search.merit(1.0, &search.trial) <= merit + ARMIJO * alpha * slope + rounding
            && !(search.has_run_away() || search.has_overshot())
    };
    let shortest =
        1e-2 * search.rules.tolerances.step / relative_size(&search.qp.step, &search.point.x);

    let (mut alpha, mut backtracks, mut cuts) = (1.0, 0, 1.0);
    for trials in 1..200 {
        let is_finite = search.try_step(alpha)?;
        let excess = search.merit(1.0, &search.trial) - merit - alpha * slope;
        let is_accepted = is_finite
            && (is_good(search, alpha)
                || (trials == 1 || alpha < 0.3)
                    && step == Step::Consistent
                    && correct(search, alpha)?
                    && is_good(search, alpha));
        if is_accepted && search.accept(1.0, alpha)? {
            return Ok(true);
        }
        let interpolated = -0.5 * alpha * slope / excess;
        match is_finite && !is_accepted {
            true if trials < 9 && interpolated > 1e-4 => backtracks += 1,
            true => cuts *= safeguarded(interpolated),
            false => cuts *= 0.5,
        }
        alpha = cuts * BACKTRACK.powi(backtracks);
        if alpha < shortest && !(trials < 3 || !search.is_feasible() && alpha > 1e-4)
            || alpha < 1e-30
        {
            break;
        }
    }
    Ok(false)
}

/// Keeps an interpolated cut of the step, which may be NaN, between a tenth and a half.
pub(crate) fn safeguarded(cut: f64) -> f64 {
    if cut > 0.1 { cut.min(0.5) } else { 0.1 }
}

/// Moves the trial point back onto the active constraints, if their curvature is what spoilt the step.
fn correct(search: &mut Search<'_, '_>, alpha: f64) -> Result<bool> {
    let penalty = |c: &[f64]| search.problem.penalty(&search.penalties, |i| c[i]);
    let (before, after) = (penalty(&search.point.c), penalty(&search.trial.c));
    if !(after > 0.0 && search.trial.f() < search.point.f() + before + after) {
        return Ok(false);
    }
    search.correct(alpha)
}

/// Decides what follows an iteration that found no step. Returns why the run must stop, if it must.
fn handle_failure(
    search: &mut Search<'_, '_>,
    goal: &Goal<'_>,
    step: Step,
) -> Result<Option<Termination>> {
    if search.is_feasible() && step == Step::Consistent {
        search.adopt_multipliers();
        if let Some(stop) = goal.reached(search) {
            return Ok(Some(stop));
        }
    }
    if !search.needs_restoration() && search.recover()? {
        return Ok(None);
    }
    if !search.is_feasible() {
        return search.restore_feasibility();
    }
    Ok(match step {
        Step::Failed => Some(Reason::Stalled.into()),
        _ if search.is_blocked => Some(Reason::NotFinite.into()),
        _ if search.soften() => None,
        _ => Some(Reason::SmallStep.into()),
    })
}

/// The largest entry of `step`, each relative to its unknown where that exceeds 1.
#[inline]
pub(crate) fn relative_size(step: &[f64], x: &[f64]) -> f64 {
    step.iter().zip(x).map(|(step, x)| step.abs() / x.abs().max(1.0)).fold(0.0, f64::max)
}

/// The tests of convergence.
pub(crate) struct Goal<'a> {
    settings: &'a Settings,
    /// The size of gradient below which optimality is absolute.
    unit: f64,
}

impl Goal<'_> {
    #[inline]
    pub(crate) fn reached(&self, search: &Search<'_, '_>) -> Option<Termination> {
        if !search.is_feasible() {
            return None;
        }
        let scale = norm_inf(&search.problem.gradient).max(self.unit);
        let threshold = self.settings.tolerances.optimality * scale;
        let converged = Termination::measured(Reason::Converged, search.optimality, threshold);
        Termination::if_below(
            Reason::ObjectiveLimit,
            search.point.f(),
            self.settings.objective_limit,
        )
        .or((search.optimality <= threshold).then_some(converged))
    }

    /// The whole direction must be short, not only the part of it that was taken.
    #[inline]
    fn small_step(&self, search: &Search<'_, '_>) -> Option<Termination> {
        let size = relative_size(&search.qp.step, &search.point.x);
        Termination::if_below(Reason::SmallStep, size, self.settings.tolerances.step)
            .filter(|_| search.is_feasible())
    }
}
