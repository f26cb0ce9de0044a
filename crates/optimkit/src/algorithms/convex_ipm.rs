//! The tables and options of the interior-point methods for programs.

use optimkit_convex_ipm::{Outcome, Settings, Storage};
use optimkit_core::ProgramSolution;
use optimkit_core::table::Style::{Integer, Scientific};
use optimkit_core::table::{Column, Layout};
use optimkit_options::key;

use crate::algorithms::attempt::Task;
use crate::run::Run;
use crate::run::arguments::require_dense_fits;
use crate::{LinearSolver, Result};

static CONVEX: Layout = Layout::new(
    " Iter            Fval  Primal Infeas    Dual Infeas  Complementarity  \n",
    &[
        Column::iteration("Iter", 5),
        Column::new("Fval", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Primal Infeas", 15, Scientific(6), |v| Some(v.own.interior.primal)),
        Column::new("Dual Infeas", 15, Scientific(6), |v| Some(v.own.interior.dual)),
        Column::new("Complementarity", 17, Scientific(6), |v| Some(v.own.interior.complementarity)),
    ],
)
.ending("  ", "  ");

const ITERATION: Column =
    Column::new("Iter", 5, Integer, |v| Some(v.iteration as f64)).between("  Iter", ":");
const PRIMAL: Column =
    Column::new("Primal Infeas", 10, Scientific(2), |v| Some(v.own.interior.primal));
const DUAL: Column = Column::new("Dual Infeas", 9, Scientific(2), |v| Some(v.own.interior.dual));
const UPPER: Column =
    Column::new("Upper Bounds", 9, Scientific(2), |v| Some(v.own.interior.upper_bounds));
const GAP: Column = Column::new("Duality Gap", 9, Scientific(2), |v| Some(v.own.interior.gap));
const ERROR: Column =
    Column::new("Total Rel Error", 9, Scientific(2), |v| Some(v.own.interior.error));

static LEGACY: Layout = Layout::new(
    concat!(
        "  Residuals:   Primal     Dual     Duality    Total\n",
        "               Infeas    Infeas      Gap       Rel\n",
        "               A*x-b    A'*y+z-f    x'*z      Error\n",
        "  ---------------------------------------------------\n",
    ),
    &[ITERATION, PRIMAL, DUAL, GAP, ERROR],
);

static LEGACY_WITH_UPPER_BOUNDS: Layout = Layout::new(
    concat!(
        "  Residuals:   Primal     Dual     Upper    Duality     Total\n",
        "               Infeas    Infeas    Bounds     Gap        Rel\n",
        "               A*x-b   A'*y+z-w-f {x}+s-ub  x'*z+s'*w   Error\n",
        "  -------------------------------------------------------------\n",
    ),
    &[ITERATION, PRIMAL, DUAL, UPPER, GAP, ERROR],
);

/// The iterations that a repair may take.
const REPAIR_ITERATIONS: usize = 200;

/// The settings that the options ask for.
fn settings(task: Task<'_>, run: &Run<'_>) -> Settings {
    let usual = Settings::default();
    let step_tolerance = run.settings.find(key::TOL_X).filter(|_| !task.is_repair);
    Settings {
        optimality_tolerance: task.tolerance(key::OPTIMALITY_TOLERANCE, run),
        feasibility_tolerance: task.tolerance(key::TOL_CON, run),
        step_tolerance: step_tolerance.unwrap_or(usual.step_tolerance),
        presolve: run.settings.find(key::PREPROCESS).unwrap_or(true),
        storage: match run.settings.find(key::LINEAR_SOLVER) {
            Some(LinearSolver::Dense) => Storage::Dense,
            Some(LinearSolver::Sparse) => Storage::Sparse,
            _ => Storage::Automatic,
        },
    }
}

/// Runs the convex method.
pub(crate) fn convex(task: Task<'_>, run: &mut Run<'_>) -> Result<ProgramSolution> {
    convex_with(task, settings(task, run), run)
}

/// As [`convex`], with these settings.
pub(crate) fn convex_with(
    task: Task<'_>,
    settings: Settings,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let Task { program, squares, is_repair, .. } = task;
    if settings.storage == Storage::Dense {
        let residuals = squares.map_or(0, |(c, d)| match c.is_sparse() {
            true => d.len(),
            false => d.len().min(2 * c.ncols()),
        });
        let order = (program.nrows() + program.ncols() + 2 * residuals) as f64;
        require_dense_fits("interior-point", 2.0 * order * order, "LinearSolver 'sparse'")?;
    }
    let monitor = &mut run.monitor;
    if is_repair {
        monitor.limits.iterations = monitor.limits.iterations.min(REPAIR_ITERATIONS);
    }
    monitor.start_table(&CONVEX);
    let Outcome { solution, is_dense } = match squares {
        Some((c, d)) => optimkit_convex_ipm::solve_least_squares(c, d, program, &settings, monitor),
        None => optimkit_convex_ipm::solve(program, &settings, monitor),
    };
    run.linear_solver = Some(if is_dense { LinearSolver::Dense } else { LinearSolver::Sparse });
    Ok(solution)
}

/// Runs the legacy method.
pub(crate) fn legacy(task: Task<'_>, run: &mut Run<'_>) -> ProgramSolution {
    let program = task.program;
    let is_boxed = |(lower, upper): (&f64, &f64)| lower < upper && (upper - lower).is_finite();
    let has_upper_bounds = program.lower.iter().zip(&program.upper).any(is_boxed);
    run.monitor.start_table(if has_upper_bounds { &LEGACY_WITH_UPPER_BOUNDS } else { &LEGACY });
    optimkit_convex_ipm::solve_legacy(program, &settings(task, run), &mut run.monitor).solution
}
