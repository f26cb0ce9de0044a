//! The checks on each value for the solvers that take no derivatives, and so have no evaluator.

use optimkit_core::{BoxError, number};

use crate::{Error, Result};

/// What `fun` returned at `x`. NaN is an error if `FunValCheck` is on; Inf compares like any value.
#[inline]
pub(crate) fn checked(
    returned: Result<f64, BoxError>,
    x: &[f64],
    fun_val_check: bool,
) -> Result<f64> {
    match returned {
        Ok(f) if fun_val_check && f.is_nan() => {
            Err(Error::evaluation("fun", x, "returned NaN, and FunValCheck asks for numbers"))
        }
        Ok(f) => Ok(f),
        Err(error) => Err(Error::callback("fun", x, error)),
    }
}

/// The error for a value `f` from which no search can start.
#[cold]
pub(crate) fn undefined_start(x: &[f64], f: f64) -> Error {
    let value = number::general(f, 6);
    let problem = format!("returned {value} at the start; choose an x0 at which it is finite");
    Error::evaluation("fun", x, problem)
}

/// `fun` as the scalar methods call it, with each value [`checked`].
#[inline]
pub(crate) fn univariate<R: crate::ScalarOutput>(
    mut fun: impl FnMut(f64) -> R,
    fun_val_check: bool,
) -> impl FnMut(f64, &mut Option<Error>) -> f64 {
    #[cold]
    fn fail(
        returned: Result<f64, BoxError>,
        x: f64,
        check: bool,
        failure: &mut Option<Error>,
    ) -> f64 {
        *failure = checked(returned, &[x], check).err();
        f64::NAN
    }
    move |x, failure| {
        let mut f = 0.0;
        match fun(x).store(&mut f) {
            Ok(()) if !f.is_nan() => f,
            outcome => fail(outcome.map(|()| f), x, fun_val_check, failure),
        }
    }
}
