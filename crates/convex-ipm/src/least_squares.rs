//! Linear least squares as the program that minimises `½‖r‖²` subject to `C x − r = d`. That keeps `C`
//! sparse, and does not square its condition number.

use optimkit_core::sparse::{self, Builder};
use optimkit_core::{Matrix, MatrixView, Monitor, Program};
use optimkit_linalg::triangle::Triangle;
use optimkit_linalg::vector::{dot, norm_inf, scale};

use crate::form::power_of_two;
use crate::job::Job;
use crate::{Outcome, Settings};

/// Minimises `½‖C x − d‖²` under the constraints of a program, whose objective is not read. Reports
/// have the sum of squares.
pub fn solve_least_squares(
    c: MatrixView<'_>,
    d: &[f64],
    constraints: &Program,
    settings: &Settings,
    monitor: &mut Monitor,
) -> Outcome {
    let (m, n) = (c.nrows(), c.ncols());
    if let MatrixView::Dense(c) = c
        && m > 2 * n + 1
    {
        let both = Triangle::square_of(n + 1, m, |i, j| if j < n { c[(i, j)] } else { d[i] });
        let r = Matrix::from_fn(n + 1, n, |i, j| both[i + j * (n + 1)]);
        return solve_least_squares(r.view(), &both[n * (n + 1)..], constraints, settings, monitor);
    }

    // The tolerances have floors of 1, so small data is scaled up, and each column is given size 1.
    let mut sizes = vec![0.0f64; n];
    c.for_each(|_, j, entry| sizes[j] = sizes[j].max(entry.abs()));
    let unit_for = |size: f64| if size.is_normal() { power_of_two(size) } else { 1.0 };
    let residual_unit = unit_for(norm_inf(d).max(1e-4 * norm_inf(&sizes)).min(1.0));
    let units: Vec<f64> = sizes.iter().map(|size| unit_for(residual_unit / size)).collect();
    let point =
        |scaled: &[f64]| scaled.iter().zip(&units).map(|(x, unit)| x * unit).collect::<Vec<_>>();
    let view = |scaled: &[f64]| {
        let (x, mut residual) = (point(scaled), d.to_vec());
        c.mul_add(-1.0, &x, &mut residual);
        (x, dot(&residual, &residual))
    };

    let program = with_residuals(c, d, constraints, &units, residual_unit);
    let mut outcome = Job::new(&program, settings, monitor, false).viewed_as(&view).solve();
    let solution = &mut outcome.solution;
    solution.x = point(&solution.x);
    solution.certificate.truncate(constraints.nrows());
    solution.row_multipliers.truncate(constraints.nrows());
    scale(residual_unit.powi(2), &mut solution.row_multipliers);
    let unscaled = solution
        .bound_multipliers
        .iter()
        .zip(&units)
        .map(|(z, unit)| z * residual_unit.powi(2) / unit);
    solution.bound_multipliers = unscaled.collect();
    outcome
}

fn with_residuals(
    c: MatrixView<'_>,
    d: &[f64],
    constraints: &Program,
    units: &[f64],
    residual_unit: f64,
) -> Program {
    let (m, n, first) = (c.nrows(), c.ncols(), constraints.nrows());
    let mut matrix = Builder::new(first + m);
    for (j, unit) in units.iter().enumerate() {
        sparse::entries(constraints.matrix.as_ref(), j).for_each(|(i, a)| matrix.push(i, a * unit));
        c.for_each_in_column(j, |i, entry| {
            if entry != 0.0 {
                matrix.push(first + i, entry * unit / residual_unit);
            }
        });
        matrix.end_column();
    }
    for i in 0..m {
        matrix.push(first + i, -1.0);
        matrix.end_column();
    }
    let limits =
        |given: &[f64]| given.iter().copied().chain(d.iter().map(|d| d / residual_unit)).collect();
    let bounds = |given: &[f64], open: f64| {
        given.iter().zip(units).map(|(bound, unit)| bound / unit).chain(vec![open; m]).collect()
    };
    Program {
        hessian: Some(sparse::from_triplets(n + m, n + m, (n..n + m).map(|j| (j, j, 1.0)))),
        cost: vec![0.0; n + m],
        offset: 0.0,
        matrix: matrix.finish(),
        row_lower: limits(&constraints.row_lower),
        row_upper: limits(&constraints.row_upper),
        lower: bounds(&constraints.lower, f64::NEG_INFINITY),
        upper: bounds(&constraints.upper, f64::INFINITY),
        integer: Vec::new(),
    }
}
