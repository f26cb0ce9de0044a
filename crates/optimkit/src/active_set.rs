//! The dense 'active-set' algorithm as `linprog`, `quadprog` and `lsqlin` run it.

use optimkit_active_set::primal;
use optimkit_core::options::key;
use optimkit_core::table::Style::Scientific;
use optimkit_core::table::{Column, Layout};
use optimkit_core::{LinearConstraints, MatrixView, ProgramSolution};

use crate::Result;
use crate::shared::arguments::require_dense_fits;
use crate::shared::run::Run;

static TABLE: Layout = Layout::new(
    " Iter            Fval  Primal Infeas   Norm of step\n",
    &[
        Column::iteration("Iter", 5),
        Column::new("Fval", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Primal Infeas", 15, Scientific(6), |v| v.constrviolation),
        Column::new("Norm of step", 15, Scientific(6), |v| v.stepsize),
    ],
);

/// Minimises `½ xᵀH x + costᵀx`. The solution is that of `Checked::program`.
pub(crate) fn solve(
    hessian: Option<MatrixView<'_>>,
    cost: &[f64],
    linear: LinearConstraints<'_>,
    x0: Option<&[f64]>,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let settings = prepare(linear, 0, run)?;
    Ok(primal::solve(hessian, cost, &linear, x0, &settings, &mut run.monitor))
}

/// As [`solve`], for `½‖C x − d‖²`.
pub(crate) fn least_squares(
    c: MatrixView<'_>,
    d: &[f64],
    linear: LinearConstraints<'_>,
    x0: Option<&[f64]>,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let settings = prepare(linear, d.len(), run)?;
    Ok(primal::solve_least_squares(c, d, &linear, x0, &settings, &mut run.monitor))
}

fn prepare(
    linear: LinearConstraints<'_>,
    residuals: usize,
    run: &mut Run<'_>,
) -> Result<primal::Settings> {
    let (n, rows) = (linear.unknowns(), linear.b.len() + linear.beq.len());
    // Four square factors, and the normals twice over with the bounds' own in phase 1.
    let entries = n as f64 * (6 * n + 2 * rows + residuals) as f64;
    require_dense_fits("active-set", entries, "an interior-point algorithm")?;
    if run.settings.given(key::MAX_ITER).is_none() {
        run.monitor.limits.iterations = (10 * (n + rows)).max(200);
    }
    let settings = primal::Settings {
        feasibility: run.settings.get(key::TOL_CON).max(1e-13),
        optimality: run.settings.get(key::OPTIMALITY_TOLERANCE),
        objective_limit: run.settings.find(key::OBJECTIVE_LIMIT).unwrap_or(f64::NEG_INFINITY),
    };
    run.monitor.start_table(&TABLE);
    Ok(settings)
}
