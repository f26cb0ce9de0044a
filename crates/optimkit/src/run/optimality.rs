//! The first-order optimality measure of a linear or quadratic program.

use optimkit_core::{MatrixView, Program, ProgramSolution, max_or_nan};

/// The largest error in stationarity and in complementarity; `None` without multipliers. One whose
/// sign points at an absent limit counts in full.
pub(crate) fn of_program(program: &Program, solution: &ProgramSolution) -> Option<f64> {
    let ProgramSolution { x, row_multipliers: y, bound_multipliers: z, .. } = solution;
    if z.is_empty() {
        return None;
    }
    let mut gradient: Vec<_> = program.cost.iter().zip(z).map(|(f, z)| f + z).collect();
    MatrixView::Sparse(program.matrix.as_ref()).transpose_mul_add(1.0, y, &mut gradient);
    if let Some(hessian) = &program.hessian {
        MatrixView::Sparse(hessian.as_ref()).mul_add(1.0, x, &mut gradient);
    }
    let rows = program.activity(x);
    let of_bounds = (0..x.len()).map(|j| (z[j], x[j], program.lower[j], program.upper[j]));
    let of_rows = (0..y.len()).map(|i| (y[i], rows[i], program.row_lower[i], program.row_upper[i]));
    let products = of_bounds.chain(of_rows).filter(|(.., lower, upper)| lower < upper).map(
        |(multiplier, value, lower, upper)| {
            let limit = if multiplier > 0.0 { upper } else { lower };
            multiplier * if limit.is_finite() { value - limit } else { 1.0 }
        },
    );
    Some(gradient.into_iter().chain(products).map(f64::abs).fold(0.0, max_or_nan))
}
