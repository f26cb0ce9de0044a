//! What the tests of the nonlinear solvers share.

use optimkit::Result;
use optimkit::prelude::*;

pub fn quiet() -> Options<'static> {
    optimset().display("off")
}

pub fn rosenbrock(x: &[f64]) -> f64 {
    100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)
}

/// The message of the error that a call must give.
#[track_caller]
pub fn refusal<T: std::fmt::Debug>(outcome: Result<T>) -> String {
    outcome.unwrap_err().to_string()
}

/// The largest difference between two vectors of one length; NaN if there is one.
#[track_caller]
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).max_by(f64::total_cmp).unwrap_or(0.0)
}

/// The result of `solve`, and what an output function saw at each iteration.
#[track_caller]
pub fn reports<T>(
    options: Options<'_>,
    solve: impl FnOnce(Options<'_>) -> Result<T>,
) -> (T, Vec<(Vec<f64>, OptimValues)>) {
    let mut seen = Vec::new();
    let result = solve(options.output_fcn(|x, values, state| {
        seen.extend((state == State::Iter).then(|| (x.to_vec(), values.clone())));
        false
    }));
    (result.unwrap(), seen)
}

/// The tridiagonal matrix with these entries below, on and above its diagonal.
pub fn tridiagonal(n: usize, entries: impl Fn(usize) -> [f64; 3]) -> Matrix {
    let row = |i: usize| (i.wrapping_sub(1), i, i + 1, entries(i));
    let rows = (0..n).map(row).flat_map(|(h, i, j, [a, b, c])| [(i, h, a), (i, i, b), (i, j, c)]);
    Matrix::sparse(n, n, rows.filter(|entry| entry.1 < n)).unwrap()
}

/// `A x`.
pub fn times(a: &Matrix, x: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.nrows()];
    a.view().mul_add(1.0, x, &mut product);
    product
}
