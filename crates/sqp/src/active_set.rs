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

use optimkit_core::{ConstrainedSolution, Monitor, Reason, Result, Termination};
use optimkit_linalg::vector::{axpy, dot, norm_inf, scale};

use crate::goals::Goals;
use crate::iterate::Point;
use crate::search::{Rules, Search, Step};
use crate::{Task, Tolerances};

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

const SHORTEST_STEP: f64 = 1e-10;

/// Solves `task` from `x`.
///
/// # Errors
/// Those of the model.
pub fn solve(
    Task { model, linear, goals, refine }: Task<'_>,
    x: Vec<f64>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
    let rules = Rules {
        tolerances: settings.tolerances,
        is_signed: true,
        goals,
        subproblem_tolerance: settings.subproblem_tolerance,
        subproblem_iterations: settings.subproblem_iterations,
    };
    let mut search = Search::start(model, linear, (x, None), rules, monitor)?;
    let pull = dot(&search.problem.gradient, &search.problem.gradient) + f64::EPSILON;
    for (i, r) in search.penalties.iter_mut().enumerate() {
        *r = (pull / (search.problem.rows.length(i).powi(2) + f64::EPSILON)).min(1e300);
    }
    let is_extended = goals.is_some() || refine.is_some();
    search.run(refine, |search| iterate(search, settings, is_extended))
}

fn iterate(
    search: &mut Search<'_, '_>,
    settings: &Settings,
    is_extended: bool,
) -> Result<Termination> {
    let mut pull = vec![0.0; search.s.len()];
    let mut update_label = "";
    let stop = loop {
        if let Some(stop) = search.halt() {
            break stop;
        }
        let step = search.find_direction();
        if step == Step::Consistent {
            search.update_penalties();
        }
        pull.fill(0.0);
        search.problem.rows.add_combination(&search.point.c, &mut pull);
        if step == Step::Failed || !line_search(search, settings)? {
            search.adopt_multipliers();
            break converged(search, settings).unwrap_or_else(|| failure(search));
        }
        measure_optimality(search);

        let label = match step {
            Step::Elastic => "infeasible",
            _ if !search.monitor.is_watched() => "",
            _ if search.qp.has_dependent_equalities(&search.problem.rows) => "dependent",
            _ => update_label,
        };
        // With goals or semi-infinite constraints, a small slope counts only once a step has borne out
        // the curvature of `H`. This rests on one printed run, `fminimax-pid-peak`.
        let is_stiff = dot(&search.s, &search.y).abs() < 0.2 * search.hessian.curvature(&search.s);
        let counts =
            |stop: &Termination| !(is_extended && is_stiff && stop.reason == Reason::SmallSlope);
        if let Some(stop) =
            search.report(label).or_else(|| converged(search, settings).filter(counts))
        {
            break stop;
        }
        if step == Step::Elastic && norm_inf(&search.qp.step) < 2.0 * settings.tolerances.step {
            break failure(search);
        }
        update_label = modify_curvature(search, &mut pull);
        search.hessian.update(&search.s, &search.y);
    };
    if search.iterations > 0 {
        search.multipliers.copy_from_slice(&search.qp.multipliers);
    }
    Ok(stop)
}

fn measure_optimality(search: &mut Search<'_, '_>) {
    let Search { problem, point, qp, scratch, .. } = search;
    search.optimality = problem.optimality(point, &qp.multipliers, scratch);
}

fn converged(search: &Search<'_, '_>, settings: &Settings) -> Option<Termination> {
    let (tolerances, d) = (settings.tolerances, &search.qp.step);
    let slope = dot(&search.problem.gradient, d).abs();
    Termination::if_below(Reason::Converged, search.optimality, tolerances.optimality)
        .or(Termination::if_below(Reason::SmallDirection, norm_inf(d), 2.0 * tolerances.step))
        .or(Termination::if_below(Reason::SmallSlope, slope, 2.0 * settings.slope_tolerance))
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

/// Why a run ends that has found no step.
fn failure(search: &Search<'_, '_>) -> Termination {
    let (violation, tolerance) = (search.point.violation(), search.rules.tolerances.feasibility);
    match search.is_feasible() {
        false => Termination::measured(Reason::Infeasible, violation, tolerance),
        true if search.is_blocked => Reason::NotFinite.into(),
        true => Reason::LineSearchFailed.into(),
    }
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
