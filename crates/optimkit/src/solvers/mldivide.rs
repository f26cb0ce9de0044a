//! `mldivide`: MATLAB's backslash.

use optimkit_core::MatrixView;
use optimkit_core::number::json;
use optimkit_core::show;

use crate::algorithms::linear_fit::divide;
use crate::run::arguments::{finite_matrix, require_finite};
use crate::run::result::{Extras, Shaped};
use crate::{Error, IntoMatrix, IntoVector, Result};

/// Solves `A x = b`, in the least-squares sense if it has no exact solution: MATLAB's `A\b`.
///
/// `A` may be square or rectangular, dense or sparse, and `b` a vector or a dense matrix with a
/// right-hand side in each column. Where the solution is not unique, `x` is a *basic* one, with no
/// more nonzeros than the rank of `A`.
///
/// If `A` is rank deficient, or nearly singular, a warning is printed and kept in `warnings`. A
/// singular square matrix gets its basic least-squares solution, where MATLAB gives Inf or NaN.
///
/// # Errors
/// If the sizes disagree, or an entry is NaN or Inf.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let r = mldivide([[3.0, 11.0, -2.0], [1.0, 1.0, -2.0], [1.0, -1.0, 1.0]], [7.0, 4.0, 19.0])?;
/// assert!((r.x[0] - 13.21875).abs() < 1e-12 && r.rank == 3);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub fn mldivide<'a>(a: impl IntoMatrix<'a>, b: impl IntoVector) -> Result<MldivideResult> {
    let (a, shape) = (a.into_matrix(), b.matrix_shape());
    solve(finite_matrix("A", &a)?, &b.into_entries(), shape)
}

/// The outputs of [`mldivide()`].
#[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
#[non_exhaustive]
pub struct MldivideResult {
    #[serde(flatten)]
    extras: Extras,
    /// The solution; those of several right-hand sides follow each other.
    #[serde(with = "json")]
    pub x: Vec<f64>,
    /// The numerical rank of `A`.
    pub rank: usize,
    /// Why `x` may not be what was wanted, if there is a reason.
    pub warnings: Vec<String>,
}

impl std::fmt::Display for MldivideResult {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        show::variable(f, "x", &Shaped(&self.x, self.extras.x_shape))
    }
}

fn solve(a: MatrixView<'_>, b: &[f64], shape: Option<(usize, usize)>) -> Result<MldivideResult> {
    let (rows, columns) = shape.filter(|_| b.len() != a.nrows()).unwrap_or((b.len(), 1));
    if rows != a.nrows() {
        let problem =
            format!("has {rows} rows, but must have {}, one for each row of A", a.nrows());
        return Err(Error::argument("b", problem));
    }
    require_finite("b", b)?;
    let (mut quotient, warning) = divide(a, b);
    quotient.x.resize(a.ncols() * columns, 0.0);
    warning.iter().for_each(|warning| println!("Warning: {warning}"));
    let extras = Extras::new((columns > 1).then_some((a.ncols(), columns)));
    Ok(MldivideResult {
        extras,
        x: quotient.x,
        rank: quotient.rank,
        warnings: Vec::from_iter(warning),
    })
}
