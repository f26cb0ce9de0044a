//! `(JᵀJ)⁻¹`, and the parameters that `J` leaves undetermined.

use optimkit_core::Matrix;
use optimkit_linalg::triangle::Triangle;

/// `(JᵀJ)⁻¹` where it exists.
#[derive(Debug, Clone)]
pub struct InverseNormal {
    /// The inverse. An undetermined parameter has Inf on the diagonal and NaN beside it.
    pub matrix: Matrix,
    /// The numerical rank of `J`.
    pub rank: usize,
    /// The parameters that some combination moves without changing `F`.
    pub undetermined: Vec<usize>,
}

/// Inverts `JᵀJ` through the singular values of `J` with its columns scaled to length 1. Those below
/// `accuracy`, the relative error of a column, count as zero. `None` if they cannot be computed.
pub fn inverse_normal(jacobian: &Matrix, accuracy: f64) -> Option<InverseNormal> {
    let (m, n) = jacobian.shape();
    let mut triangle = Triangle::default();
    triangle.compress_entries(m, n, |i, j| jacobian[(i, j)]);
    let unit = |&squares: &f64| if squares > 0.0 { 1.0 / f64::sqrt(squares) } else { 0.0 };
    let scale: Vec<f64> = triangle.column_squares().iter().map(unit).collect();
    let (values, vectors) = triangle.singular_pairs(&scale)?;
    let (kept, null): (Vec<usize>, Vec<usize>) = (0..n).partition(|&k| values[k] > accuracy);

    let v = |j: usize, k: usize| vectors[j + k * n];
    let is_moved: Vec<bool> =
        (0..n).map(|j| null.iter().any(|&k| v(j, k).abs() > accuracy.sqrt())).collect();
    let matrix = Matrix::from_fn(n, n, |i, j| match (is_moved[i] || is_moved[j], i == j) {
        (true, true) => f64::INFINITY,
        (true, false) => f64::NAN,
        _ => {
            scale[i]
                * scale[j]
                * kept.iter().map(|&k| v(i, k) * v(j, k) / values[k].powi(2)).sum::<f64>()
        }
    });
    Some(InverseNormal {
        matrix,
        rank: kept.len(),
        undetermined: (0..n).filter(|&j| is_moved[j]).collect(),
    })
}
