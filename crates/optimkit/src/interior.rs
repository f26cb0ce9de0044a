//! The tables and options of the interior-point methods for programs.

use optimkit_convex_ipm::{Outcome, Settings, Storage};
use optimkit_core::options::key;
use optimkit_core::table::Style::{Integer, Scientific};
use optimkit_core::table::{Column, Layout};
use optimkit_core::{MatrixView, Program, ProgramSolution};

use crate::shared::arguments::require_dense_fits;
use crate::shared::constraints::Checked;
use crate::shared::run::Run;
use crate::{LinearSolver, Result};

static CONVEX: Layout = Layout::new(
    " Iter            Fval  Primal Infeas    Dual Infeas  Complementarity  \n",
    &[
        Column::iteration("Iter", 5),
        Column::new("Fval", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Primal Infeas", 15, Scientific(6), |v| v.extra[0]),
        Column::new("Dual Infeas", 15, Scientific(6), |v| v.extra[1]),
        Column::new("Complementarity", 17, Scientific(6), |v| v.extra[2]),
    ],
)
.ending("  ", "  ");

const ITERATION: Column =
    Column::new("Iter", 5, Integer, |v| Some(v.iteration as f64)).between("  Iter", ":");
const PRIMAL: Column = Column::new("Primal Infeas", 10, Scientific(2), |v| v.extra[0]);
const DUAL: Column = Column::new("Dual Infeas", 9, Scientific(2), |v| v.extra[1]);
const UPPER: Column = Column::new("Upper Bounds", 9, Scientific(2), |v| v.extra[4]);
const GAP: Column = Column::new("Duality Gap", 9, Scientific(2), |v| v.extra[5]);
const ERROR: Column = Column::new("Total Rel Error", 9, Scientific(2), |v| v.extra[3]);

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

/// The settings that the options ask for.
pub(crate) fn settings(run: &Run<'_>) -> Settings {
    let usual = Settings::default();
    Settings {
        optimality_tolerance: run.settings.get(key::OPTIMALITY_TOLERANCE),
        feasibility_tolerance: run.settings.get(key::TOL_CON),
        step_tolerance: run.settings.find(key::TOL_X).unwrap_or(usual.step_tolerance),
        presolve: run.settings.find(key::PREPROCESS).unwrap_or(true),
        storage: match run.settings.find(key::LINEAR_SOLVER) {
            Some(LinearSolver::Dense) => Storage::Dense,
            Some(LinearSolver::Sparse) => Storage::Sparse,
            _ => Storage::Automatic,
        },
        ..usual
    }
}

/// Runs the convex method. Also gives `output.linearsolver`.
pub(crate) fn convex(
    program: &Program,
    settings: Settings,
    run: &mut Run<'_>,
) -> Result<(ProgramSolution, String)> {
    prepare(program.nrows() + program.ncols(), settings, run)?;
    Ok(split(optimkit_convex_ipm::solve(program, &settings, &mut run.monitor)))
}

/// As [`convex`], for `½‖C x − d‖²`.
pub(crate) fn least_squares(
    c: MatrixView<'_>,
    d: &[f64],
    checked: &Checked<'_>,
    settings: Settings,
    run: &mut Run<'_>,
) -> Result<(ProgramSolution, String)> {
    let constraints = checked.program(None, vec![0.0; c.ncols()]);
    let residuals = if c.is_sparse() { d.len() } else { d.len().min(2 * c.ncols()) };
    prepare(constraints.nrows() + c.ncols() + 2 * residuals, settings, run)?;
    Ok(split(optimkit_convex_ipm::solve_least_squares(
        c,
        d,
        &constraints,
        &settings,
        &mut run.monitor,
    )))
}

/// Readies a run whose Newton system has this order.
fn prepare(order: usize, settings: Settings, run: &mut Run<'_>) -> Result<()> {
    if settings.storage == Storage::Dense {
        require_dense_fits(
            "interior-point",
            2.0 * (order as f64).powi(2),
            "LinearSolver 'sparse'",
        )?;
    }
    run.monitor.start_table(&CONVEX);
    Ok(())
}

fn split(Outcome { solution, is_dense }: Outcome) -> (ProgramSolution, String) {
    (solution, if is_dense { LinearSolver::Dense } else { LinearSolver::Sparse }.name().to_owned())
}

/// Runs the legacy method.
pub(crate) fn legacy(program: &Program, run: &mut Run<'_>) -> ProgramSolution {
    let is_boxed = |(lower, upper): (&f64, &f64)| lower < upper && (upper - lower).is_finite();
    let has_upper_bounds = program.lower.iter().zip(&program.upper).any(is_boxed);
    run.monitor.start_table(if has_upper_bounds { &LEGACY_WITH_UPPER_BOUNDS } else { &LEGACY });
    optimkit_convex_ipm::solve_legacy(program, &settings(run), &mut run.monitor).solution
}
