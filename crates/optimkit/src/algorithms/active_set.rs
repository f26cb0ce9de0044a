//! The dense 'active-set' algorithm as `linprog`, `quadprog` and `lsqlin` run it.

use optimkit_active_set::primal;
use optimkit_core::table::Style::Scientific;
use optimkit_core::table::{Column, Layout};
use optimkit_core::{LinearConstraints, MatrixView, Program, ProgramSolution, sparse};
use optimkit_options::key;

use crate::Result;
use crate::algorithms::attempt::Task;
use crate::run::Run;
use crate::run::arguments::require_dense_fits;

static TABLE: Layout = Layout::new(
    " Iter            Fval  Primal Infeas   Norm of step\n",
    &[
        Column::iteration("Iter", 5),
        Column::new("Fval", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Primal Infeas", 15, Scientific(6), |v| v.constrviolation),
        Column::new("Norm of step", 15, Scientific(6), |v| v.stepsize),
    ],
);

/// Beyond this many unknowns the algorithm is too slow to stand in for another.
pub(crate) const MEDIUM_SCALE: usize = 1000;

/// Whether the algorithm can stand in for another on this program.
pub(crate) fn is_medium_scale(program: &Program) -> bool {
    program.ncols() <= MEDIUM_SCALE && program.nrows() <= 10 * MEDIUM_SCALE
}

/// Solves a program whose inequalities have upper limits alone, and come before its equalities.
pub(crate) fn solve(
    task: Task<'_>,
    x0: Option<&[f64]>,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let Program { hessian, cost, matrix, row_lower, row_upper, lower, upper, .. } = task.program;
    let settings = prepare(task, run)?;
    let (b, beq) = row_upper.split_at(row_lower.partition_point(|limit| limit.is_infinite()));
    let [a, aeq] = [0..b.len(), b.len()..row_upper.len()].map(|rows| {
        let mut block = sparse::Builder::new(rows.len());
        for j in 0..cost.len() {
            let entries = sparse::entries(matrix.as_ref(), j).filter(|(i, _)| rows.contains(i));
            entries.for_each(|(i, entry)| block.push(i - rows.start, entry));
            block.end_column();
        }
        block.finish()
    });
    let [a, aeq] = [&a, &aeq].map(|block| MatrixView::Sparse(block.as_ref()));
    let (linear, monitor) = (LinearConstraints { a, b, aeq, beq, lower, upper }, &mut run.monitor);
    let hessian = hessian.as_ref().map(|h| MatrixView::Sparse(h.as_ref()));
    Ok(match task.squares {
        Some((c, d)) => primal::solve_least_squares(c, d, &linear, x0, &settings, monitor),
        None => primal::solve(hessian, cost, &linear, x0, &settings, monitor),
    })
}

fn prepare(task: Task<'_>, run: &mut Run<'_>) -> Result<primal::Settings> {
    let (n, rows) = (task.program.ncols(), task.program.nrows());
    let residuals = task.squares.map_or(0, |(_, d)| d.len());
    // Four square factors, and the normals twice over with the bounds' own in phase 1.
    let entries = n as f64 * (6 * n + 2 * rows + residuals) as f64;
    require_dense_fits("active-set", entries, "an interior-point algorithm")?;
    if run.settings.given(key::MAX_ITER).is_none() {
        run.monitor.limits.iterations = (10 * (n + rows)).max(200);
    }
    run.monitor.start_table(&TABLE);
    let objective_limit = run.settings.find(key::OBJECTIVE_LIMIT).unwrap_or(f64::NEG_INFINITY);
    Ok(primal::Settings {
        feasibility: task.tolerance(key::TOL_CON, run).max(1e-13),
        optimality: task.tolerance(key::OPTIMALITY_TOLERANCE, run),
        objective_limit: task.weight * objective_limit,
    })
}
