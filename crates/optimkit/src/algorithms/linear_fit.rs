//! What the linear fits and `mldivide` share: the system `C x = d`, its residual and its division.

use optimkit_core::MatrixView;
use optimkit_core::convert::MatrixArg;
use optimkit_core::number::general;
use optimkit_linalg::divide::{self, Quotient};

use crate::run::arguments::{finite_matrix, require_finite, require_length};
use crate::{Error, Result};

/// `C`, if it and `d` are finite and fit each other.
pub(crate) fn checked_system<'m>(c: &'m MatrixArg<'_>, d: &[f64]) -> Result<MatrixView<'m>> {
    let c = finite_matrix("C", c)?;
    if c.ncols() == 0 {
        return Err(Error::argument("C", "is empty; give a column for at least one unknown"));
    }
    require_length("d", d, c.nrows(), "row of C")?;
    require_finite("d", d).map(|()| c)
}

/// `C x − d`, and `Cᵀ` times that.
pub(crate) fn residual_and_gradient(
    c: MatrixView<'_>,
    d: &[f64],
    x: &[f64],
) -> (Vec<f64>, Vec<f64>) {
    let (mut residual, mut gradient) =
        (d.iter().map(|d| -d).collect::<Vec<_>>(), vec![0.0; x.len()]);
    c.mul_add(1.0, x, &mut residual);
    c.transpose_mul_add(1.0, &residual, &mut gradient);
    (residual, gradient)
}

/// `A\b` for checked arguments, with the warning that it earns.
pub(crate) fn divide(a: MatrixView<'_>, b: &[f64]) -> (Quotient, Option<String>) {
    let full = a.nrows().min(a.ncols());
    let quotient = match a {
        _ if full == 0 => Quotient { x: vec![0.0; a.ncols()], rank: 0, rcond: None },
        MatrixView::Dense(a) => divide::dense(a, b),
        MatrixView::Sparse(a) => divide::sparse(a, b),
    };
    let warning = if quotient.rank < full {
        Some(format!(
            "The matrix is rank deficient, with rank {} where {full} is possible, so x is one of \
             many least-squares solutions.",
            quotient.rank
        ))
    } else {
        quotient.rcond.filter(|&rcond| rcond < 10.0 * f64::EPSILON).map(|rcond| {
            format!(
                "The matrix is nearly singular or badly scaled, with a condition number of about \
                 {}, so x may be inaccurate.",
                general(rcond.recip(), 1)
            )
        })
    };
    (quotient, warning)
}
