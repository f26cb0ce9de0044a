//! The tables and options of 'sqp', 'grg' and the nonlinear 'active-set' algorithm.

use std::fmt::Write;

use optimkit_core::number::general;
use optimkit_core::table::Style::{General, Scientific};
use optimkit_core::table::{Column, Layout};
use optimkit_core::{ConstrainedSolution, LinearConstraints};
use optimkit_options::{Settings, key};
use optimkit_scaling::Sizes;
use optimkit_sqp::active_set::StepBound;
use optimkit_sqp::{Task, Tolerances, active_set, damped, robust};

use crate::run::Run;
use crate::run::arguments::require_dense_fits;
use crate::run::constraints::Checked;
use crate::run::strategy::Origin;
use crate::{Algorithm, Defaults, Result, ScaleProblem, Strategy};

/// `ObjectiveLimit`, for an algorithm that has no such option.
const OBJECTIVE_LIMIT: f64 = -1e20;

static SQP_TABLE: Layout = Layout::new(
    concat!(
        " Iter  Func-count            Fval   Feasibility   Step Length       Norm of   First-order  \n",
        "                                                                       step    optimality\n",
    ),
    &[
        Column::iteration("Iter", 5),
        Column::funccount("Func-count", 12),
        Column::new("Fval", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Feasibility", 14, Scientific(3), |v| v.constrviolation),
        Column::new("Step Length", 14, Scientific(3), |v| v.lssteplength.or(Some(1.0))),
        Column::new("Norm of step", 14, Scientific(3), |v| v.stepsize.or(Some(0.0))),
        Column::new("First-order optimality", 14, Scientific(3), |v| v.firstorderopt),
    ],
)
.ending("  ", "  ")
.repeating(30, 30, "");

pub(crate) const ITERATION: Column = Column::iteration("Iter", 5);
pub(crate) const COUNT: Column = Column::funccount("F-count", 7);
pub(crate) const CONSTRAINT: Column =
    Column::new("Max constraint", 13, General(4), |v| v.constrviolation);
pub(crate) const STEP_LENGTH: Column =
    Column::new("Line search steplength", 13, General(3), |v| v.lssteplength);
pub(crate) const SLOPE: Column =
    Column::new("Directional derivative", 13, General(3), |v| v.directionalderivative);

pub(crate) static ACTIVE_SET_TABLE: Layout = Layout::new(
    concat!(
        "                                Max     Line search  Directional  First-order \n",
        " Iter F-count        f(x)   constraint   steplength   derivative   optimality Procedure \n",
    ),
    &[
        ITERATION,
        COUNT,
        Column::new("f(x)", 13, General(6), |v| Some(v.fval)),
        CONSTRAINT,
        STEP_LENGTH,
        SLOPE,
        Column::new("First-order optimality", 13, General(3), |v| v.firstorderopt),
    ],
)
.ending("                                         ", "   ")
.with_procedure();

/// Runs 'sqp' or 'grg'.
pub(crate) fn solve(
    task: Task<'_>,
    (x, sizes): Origin,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    require_room(&run.settings, task.linear)?;
    run.monitor.start_table(&SQP_TABLE);
    if let Some(sizes) = sizes {
        return robust(task, (x, sizes), run);
    }
    let settings = damped::Settings {
        tolerances: tolerances(&run.settings),
        has_relative_feasibility: run.strategy() == Strategy::Matlab,
        objective_limit: run.settings.get(key::OBJECTIVE_LIMIT),
        is_scaled: run.settings.given(key::SCALE_PROBLEM).is_some_and(|s| s != ScaleProblem::None),
    };
    damped::solve(task, x, &settings, &mut run.monitor)
}

/// Runs 'active-set', with this table.
pub(crate) fn active_set(
    task: Task<'_>,
    (x, sizes): Origin,
    table: &'static Layout,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    require_room(&run.settings, task.linear)?;
    run.monitor.start_table(table);
    match sizes {
        Some(sizes) => robust(task, (x, sizes), run),
        None => active_set::solve(task, x, &active_set_settings(&run.settings)?, &mut run.monitor),
    }
}

/// Runs the robust variant into the table that has been started.
pub(crate) fn robust(
    task: Task<'_>,
    start: (Vec<f64>, Sizes),
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    let settings = robust::Settings {
        tolerances: tolerances(&run.settings),
        objective_limit: run.settings.find(key::OBJECTIVE_LIMIT).unwrap_or(OBJECTIVE_LIMIT),
        is_signed: matches!(run.settings.algorithm, None | Some(Algorithm::ActiveSet)),
        stays_feasible: run.settings.algorithm == Some(Algorithm::Grg),
    };
    robust::solve(task, start, &settings, &mut run.monitor)
}

fn active_set_settings(options: &Settings<'_>) -> Result<active_set::Settings> {
    let typical = options.per_unknown(key::TYPICAL_X)?.unwrap_or_default();
    Ok(active_set::Settings {
        tolerances: tolerances(options),
        slope_tolerance: options.get(key::FUNCTION_TOLERANCE),
        subproblem_tolerance: options.get(key::TOL_CON_SQP),
        subproblem_iterations: options.given(key::MAX_SQP_ITER),
        step_bound: options.given(key::REL_LINE_SRCH_BND).map(|relative| StepBound {
            relative,
            typical,
            iterations: options.get(key::REL_LINE_SRCH_BND_DURATION),
        }),
    })
}

/// `output.algorithm` of 'active-set'.
pub(crate) fn active_set_name(settings: &Settings<'_>) -> &'static str {
    match settings.defaults() {
        Defaults::Classic => "medium-scale: SQP, Quasi-Newton, line-search",
        _ => "active-set",
    }
}

#[inline]
fn tolerances(settings: &Settings<'_>) -> Tolerances {
    Tolerances {
        optimality: settings.get(key::OPTIMALITY_TOLERANCE),
        feasibility: settings.find(key::TOL_CON).unwrap_or(0.0),
        step: settings.get(key::TOL_X),
    }
}

/// The Hessian, its factor, the subproblem's triangle and the result's copy, and the normals.
#[inline]
fn require_room(settings: &Settings<'_>, linear: LinearConstraints<'_>) -> Result<()> {
    let (n, rows) = (linear.unknowns() as f64, (linear.b.len() + linear.beq.len()) as f64);
    let instead = "fmincon's 'interior-point' with Hessian 'lbfgs' or a sparse HessFcn";
    let algorithm = settings.algorithm.map_or("active-set", Algorithm::name);
    require_dense_fits(algorithm, n * (4.0 * n + rows), instead)
}

/// Prints which inequalities hold as equations at `x`, where the nonlinear ones are `c`.
pub(crate) fn list_active(run: &Run<'_>, checked: &Checked<'_>, x: &[f64], c: &[f64]) {
    if !run.display.shows_message(true) {
        return;
    }
    let (linear, tolerance) = (checked.linear(), run.settings.get(key::TOL_CON));
    let active = |residuals: &[f64]| -> Vec<usize> {
        (0..residuals.len()).filter(|&i| residuals[i].abs() <= tolerance).collect()
    };
    let gaps = |bounds: &[f64]| x.iter().zip(bounds).map(|(x, b)| x - b).collect::<Vec<_>>();
    let rows = active(&linear.residuals(x)[0]).into_iter().map(|i| checked.user_row(i)).collect();
    let lists = [active(&gaps(linear.lower)), active(&gaps(linear.upper)), rows, active(c)];

    let length = lists.iter().map(Vec::len).max().unwrap_or(0);
    if length == 0 {
        return run.monitor.print("No active inequalities.\n");
    }
    let mut text = format!(
        "Active inequalities (to within options.TolCon = {}):\n  lower      upper     ineqlin   ineqnonlin\n",
        general(tolerance, 6)
    );
    for k in 0..length {
        for (list, width) in lists.iter().zip([5, 11, 11, 11]) {
            let index = list.get(k).map_or_else(String::new, |i| (i + 1).to_string());
            let _ = write!(text, "{index:>width$}");
        }
        text.push('\n');
    }
    run.monitor.print(&text);
}
