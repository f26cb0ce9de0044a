//! The variant of MATLAB's 'active-set', which `fminimax`, `fgoalattain` and `fseminf` also use.
//!
//! Its rules are those that reproduce MATLAB's printed tables, and some differ from its manual:
//!
//! - The first penalties are `rᵢ = (‖g‖² + ε)/(‖aᵢ‖² + ε)`. A constraint with no gradient at the start
//!   thus gets a huge one, which the tables show as a long run of half steps.
//! - The trial steps are `α = 1, ½, ¼, …`. The first is taken at which the merit does not rise or,
//!   from an infeasible point, at which the largest violation does not.
//! - `y` is modified, not damped, when `sᵀy` is small; see `modify_curvature`. The table labels this in
//!   the row after.
//! - Optimality is measured at the new point with `λ`, not `μ`, and the tests follow the step.
//! - Equalities keep the signs of their multipliers. MATLAB appears not to, at a cost in robustness.

use optimkit_core::{
    ConstrainedSolution, LinearConstraints, Model, Monitor, Reason, Result, Termination,
};
use optimkit_linalg::vector::{axpy, dot, norm_inf, scale};

use crate::Tolerances;
use crate::goals::Goals;
use crate::iterate::Point;
use crate::search::{Rules, Search, Step};

/// The variant's settings.
#[derive(Debug, Clone)]
pub struct Settings {
    /// All are absolute.
    pub tolerances: Tolerances,
    /// The tolerance on the slope along the search direction.
    pub slope_tolerance: f64,
    /// The violation that a subproblem forgives in a dependent constraint.
    pub subproblem_tolerance: f64,
    /// The limit on a subproblem's iterations, if not the usual one.
    pub subproblem_iterations: Option<usize>,
    /// A limit on the first steps.
    pub step_bound: Option<StepBound>,
}

/// Keeps `|Δxⱼ|` within `relative · max(|xⱼ|, |typicalⱼ|)`.
#[derive(Debug, Clone)]
pub struct StepBound {
    /// The bound.
    pub relative: f64,
    /// The typical size of each unknown; 1 beyond its end.
    pub typical: Vec<f64>,
    /// For how many iterations it holds.
    pub iterations: usize,
}

/// What is known of a problem that stands for one of another kind.
pub(crate) enum Extension<'a> {
    None,
    Goals(Goals<'a>),
    /// See [`solve_refining`].
    Refinement(&'a mut dyn FnMut() -> bool),
}

const SHORTEST_STEP: f64 = 1e-10;

/// Minimises `model` under `linear` from `x`.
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
    extended(model, linear, x, settings, Extension::None, monitor)
}

/// As [`solve`], for a model whose constraints are approximate. At each solution `refine` is asked to
/// make them more accurate. The run goes on if it can, and that moves the constraints that matter.
///
/// # Errors
/// Those of the model.
pub fn solve_refining(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    x: Vec<f64>,
    settings: &Settings,
    refine: &mut dyn FnMut() -> bool,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
    extended(model, linear, x, settings, Extension::Refinement(refine), monitor)
}

pub(crate) fn extended(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    x: Vec<f64>,
    settings: &Settings,
    mut extension: Extension<'_>,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
    let rules = Rules {
        tolerances: settings.tolerances,
        is_signed: true,
        goals: if let Extension::Goals(goals) = extension { Some(goals) } else { None },
        subproblem_tolerance: settings.subproblem_tolerance,
        subproblem_iterations: settings.subproblem_iterations,
    };
    let mut search = Search::start(model, linear, x, rules, monitor)?;
    let pull = dot(&search.problem.gradient, &search.problem.gradient) + f64::EPSILON;
    for (i, r) in search.penalties.iter_mut().enumerate() {
        *r = (pull / (search.problem.rows.length(i).powi(2) + f64::EPSILON)).min(1e300);
    }
    let label =
        if search.is_feasible() || rules.goals.is_some() { "" } else { "Infeasible start point" };
    let mut stop = search.report(label);
    if stop.is_none() && matches!(extension, Extension::Refinement(_)) {
        stop = leap(&mut search, settings)?;
    }
    let is_extended = !matches!(extension, Extension::None);
    let mut termination = stop.map_or_else(|| iterate(&mut search, settings, is_extended), Ok)?;
    while let Extension::Refinement(refine) = &mut extension
        && termination.reason.is_convergence()
        && refine()
        && has_moved(&mut search)?
    {
        termination =
            match search.point.values.is_finite() && search.problem.linearise(&search.point)? {
                true => iterate(&mut search, settings, true)?,
                false => Reason::NotFinite.into(),
            };
    }
    search
        .finish(termination)
        .map(|solution| ConstrainedSolution { best_feasible: None, ..solution })
}

fn iterate(
    search: &mut Search<'_, '_>,
    settings: &Settings,
    is_extended: bool,
) -> Result<Termination> {
    let mut pull = vec![0.0; search.s.len()];
    let mut update_label = "";
    let stop = loop {
        if let Some(stop) = search.limit().or_else(|| search.monitor.interrupt()) {
            break stop;
        }
        let step = search.find_direction();
        pull.fill(0.0);
        search.problem.rows.add_combination(&search.point.c, &mut pull);
        let is_worth_trying = step != Step::Failed && !search.needs_restoration();
        if !(is_worth_trying && line_search(search, settings)?) {
            match handle_failure(search, settings, step)? {
                Some(stop) => break stop,
                None => continue,
            }
        }
        measure_optimality(search);

        let label = match step {
            Step::Elastic => "infeasible",
            _ if !search.monitor.is_watched() => "",
            _ if search.qp.has_dependent_equalities(&search.problem.rows) => "dependent",
            _ => update_label,
        };
        // A small slope may show only that H is still too stiff. The extensions are often linear.
        let curvature = search.hessian.curvature(&search.s);
        let doubts_slope =
            dot(&search.s, &search.y).abs() < curvature * if is_extended { 0.2 } else { 1e-3 };
        let is_trusted = |stop: &Termination| !(doubts_slope && stop.reason == Reason::SmallSlope);
        if let Some(stop) =
            search.report(label).or_else(|| converged(search, settings).filter(is_trusted))
        {
            break stop;
        }
        update_label = modify_curvature(search, &mut pull);
        search.hessian.update(&search.s, &search.y);
    };
    if search.iterations > 0 {
        search.multipliers.copy_from_slice(&search.qp.multipliers);
    }
    Ok(stop)
}

/// Tries a first step that heeds only the bounds, and takes it if it lowers the objective at no cost in
/// violation. The linearisation of a rippling constraint holds only as far as the next ripple, and would
/// trap the run there even when the constraint does not bind at all.
fn leap(search: &mut Search<'_, '_>, settings: &Settings) -> Result<Option<Termination>> {
    if search.limit().is_some() || search.problem.rows.equalities() > 0 {
        return Ok(None);
    }
    search.problem.lagrangian_gradient(-1.0, &[], &mut search.qp.step);
    let (longest, fall) = (longest_step(search, settings), dot(&search.qp.step, &search.qp.step));
    for alpha in [longest, 0.5 * longest].into_iter().filter(|_| fall > 0.0) {
        if search.try_step(alpha)?
            && search.trial.f() < search.point.f() - 0.1 * alpha * fall
            && search.trial.violation() <= search.point.violation()
            && search.accept(1.0, alpha)?
        {
            search.measure_optimality();
            return Ok(search.report(""));
        }
    }
    Ok(None)
}

/// Evaluates the point again, and returns whether it has ceased to be a solution.
fn has_moved(search: &mut Search<'_, '_>) -> Result<bool> {
    search.trial.copy_from(&search.point);
    search.problem.evaluate(&mut search.point)?;
    let tolerance = search.rules.tolerances.feasibility;
    let has_shifted = |i: usize| !((search.point.c[i] - search.trial.c[i]).abs() <= tolerance);
    let mut binding = (0..search.multipliers.len()).filter(|&i| search.multipliers[i] != 0.0);
    Ok(!search.is_feasible() || binding.any(has_shifted))
}

fn measure_optimality(search: &mut Search<'_, '_>) {
    let Search { problem, point, qp, scratch, .. } = search;
    search.optimality = problem.optimality(point, &qp.multipliers, scratch);
}

fn converged(search: &Search<'_, '_>, settings: &Settings) -> Option<Termination> {
    let (tolerances, d) = (settings.tolerances, &search.qp.step);
    let slope = dot(&search.problem.gradient, d).abs();
    // The slope also vanishes by accident, where the Lagrangian is nowhere near stationary.
    let is_nearly_stationary =
        search.optimality < 0.1 * norm_inf(&search.problem.gradient).max(1.0);
    Termination::if_below(Reason::Converged, search.optimality, tolerances.optimality)
        .or(Termination::if_below(Reason::SmallDirection, norm_inf(d), 2.0 * tolerances.step))
        .or(Termination::if_below(Reason::SmallSlope, slope, 2.0 * settings.slope_tolerance)
            .filter(|_| is_nearly_stationary))
        .filter(|_| search.is_feasible())
}

/// Halves the step until it does no harm, and moves there. False if no step is harmless.
fn line_search(search: &mut Search<'_, '_>, settings: &Settings) -> Result<bool> {
    let merit = search.merit(1.0, &search.point);
    let goals = search.rules.goals.filter(|goals| goals.uses_structure);
    let worst = goals.map(|goals| (goals, worst_attainment(search, goals, &search.point)));
    let mut alpha = longest_step(search, settings);
    let size = norm_inf(&search.qp.step) / norm_inf(&search.point.x).max(1.0);
    let shortest = SHORTEST_STEP * alpha / size.max(1.0);
    while alpha > shortest {
        let is_good = search.try_step(alpha)?
            && !search.has_run_away()
            && (search.merit(1.0, &search.trial) <= merit
                || !search.is_feasible()
                    && search.trial.max_constraint <= search.point.max_constraint
                || worst.is_some_and(|(goals, worst)| {
                    worst_attainment(search, goals, &search.trial) <= worst
                }));
        if is_good && search.accept(1.0, alpha)? {
            return Ok(true);
        }
        alpha *= 0.5;
    }
    Ok(false)
}

fn longest_step(search: &Search<'_, '_>, settings: &Settings) -> f64 {
    let Some(bound) =
        settings.step_bound.as_ref().filter(|bound| search.iterations < bound.iterations)
    else {
        return 1.0;
    };
    let allowed = |(j, (x, d)): (usize, (&f64, &f64))| {
        bound.relative * x.abs().max(bound.typical.get(j).map_or(1.0, |typical| typical.abs()))
            / d.abs()
    };
    search.point.x.iter().zip(&search.qp.step).enumerate().map(allowed).fold(1.0, f64::min)
}

/// The attainment of the worst objective, plus the penalties of the constraints without `γ`.
fn worst_attainment(search: &Search<'_, '_>, goals: Goals<'_>, point: &Point) -> f64 {
    let first = search.problem.rows.general() - goals.rows();
    let hard = |i: usize| if i < first || goals.is_hard(i - first) { point.c[i] } else { 0.0 };
    goals.attainment(&point.values.f[1..]) + search.problem.penalty(&search.penalties, hard)
}

/// Decides what follows an iteration that found no step. Returns why the run must stop, if it must.
fn handle_failure(
    search: &mut Search<'_, '_>,
    settings: &Settings,
    step: Step,
) -> Result<Option<Termination>> {
    if step == Step::Consistent {
        search.adopt_multipliers();
        if let Some(stop) = converged(search, settings) {
            return Ok(Some(stop));
        }
    }
    if !search.needs_restoration() && search.recover()? {
        search.penalties.fill(0.0);
        return Ok(None);
    }
    if search.is_feasible() {
        let reason = if search.is_blocked { Reason::NotFinite } else { Reason::LineSearchFailed };
        return Ok(Some(reason.into()));
    }
    search.restore_feasibility()
}

/// Changes `y` until `sᵀy` is positive, and returns the Procedure label that says so. `pull` holds
/// `Σ cᵢaᵢ` at the point that was left, and is overwritten.
fn modify_curvature(search: &mut Search<'_, '_>, pull: &mut [f64]) -> &'static str {
    let Search { s, y, .. } = search;
    let alpha = search.step_length.unwrap_or(1.0);
    if dot(s, y) >= 1e-3 * alpha * alpha {
        return "";
    }
    // First halve the entries of y that oppose the step most.
    while dot(s, y) < -1e-5 {
        let most_negative = (0..s.len()).min_by(|&a, &b| (s[a] * y[a]).total_cmp(&(s[b] * y[b])));
        y[most_negative.unwrap_or(0)] *= 0.5;
    }
    let enough = f64::EPSILON * search.hessian.frobenius_norm();
    if dot(s, y) >= enough {
        return "Hessian modified";
    }

    // Then add curvature from the constraints' squares, where y has none of its own.
    let v = pull;
    scale(-1.0, v);
    search.problem.rows.add_combination(&search.point.c, v);
    for j in 0..s.len() {
        if !(v[j] * s[j] > 0.0 && y[j] * s[j] <= f64::EPSILON) {
            v[j] = 0.0;
        }
    }
    if norm_inf(v) == 0.0 {
        v.iter_mut()
            .zip(&*s)
            .for_each(|(v, s)| *v = if *s == 0.0 { 0.0 } else { 1e-5 * s.signum() });
    }
    let mut weight = 0.01;
    while dot(s, y) < enough && weight < f64::EPSILON.recip() {
        axpy(weight, v, y);
        weight *= 2.0;
    }
    if dot(s, y) > f64::EPSILON {
        return "Hessian modified twice";
    }
    y.fill(0.0);
    "no update"
}
