//! Whether a Hessian is positive semidefinite, to within rounding of its data.

use optimkit_core::Program;
use optimkit_core::sparse::entries;
use optimkit_linalg::ldl::SparseCholesky;

/// Rounding the data may leave negative eigenvalues of this size, relative to the norm.
const ROUNDED_DATA: f64 = 1e-5;

/// Whether no eigenvalue lies below `-ROUNDED_DATA` times the Hessian's 1-norm.
pub fn is_convex(program: &Program) -> bool {
    let Some(hessian) = program.hessian.as_ref().map(|h| h.as_ref()) else { return true };
    // Gershgorin's discs settle most cases without a factorisation.
    let (mut norm, mut lowest) = (0.0f64, 0.0f64);
    for j in 0..hessian.ncols() {
        let (mut centre, mut radius) = (0.0, 0.0);
        entries(hessian, j).for_each(|(i, h)| if i == j { centre = h } else { radius += h.abs() });
        norm = norm.max(centre.abs() + radius);
        lowest = lowest.min(centre - radius);
    }
    let allowance = ROUNDED_DATA * norm;
    lowest >= -allowance || SparseCholesky::new(hessian).factor(hessian, allowance)
}
