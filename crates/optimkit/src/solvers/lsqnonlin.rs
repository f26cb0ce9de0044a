//! `lsqnonlin`: nonlinear least squares.

use crate::LsqnonlinResult;
use crate::algorithms::least_squares::Given;
use crate::run::methods::{builder_methods, solve_methods};
use crate::{IntoOptions, IntoVector, Result, Solver, VectorOutput};

/// Finds a local minimum of a sum of squares, within bounds.
///
/// ```text
/// minimise ‖fun(x)‖²  subject to  lb ≤ x ≤ ub
/// ```
///
/// `fun` returns the residuals, not their squares, and is never called outside the bounds. The macro
/// [`lsqnonlin!`](crate::lsqnonlin!) takes shorter argument lists, and [`LsqnonlinProblem`] takes names.
/// The answer is checked, and a robust method goes on if need be: see [`Strategy`](crate::Strategy).
///
/// | `Algorithm` | Older switches | Takes |
/// | --- | --- | --- |
/// | 'trust-region-reflective' | The default | At least as many residuals as unknowns; `JacobMult` |
/// | 'levenberg-marquardt' | `LargeScale` 'off' | Any problem, and those that the first cannot |
/// | 'gauss-newton' | `LargeScale` and `LevenbergMarquardt` 'off' | Any problem |
///
/// Each keeps a sparse Jacobian sparse, and differences one by `JacobPattern`.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | First-order optimality is within `TolFun`. |
/// | 2 | The step fell below `TolX`, or none helps at working precision. |
/// | 3 | The sum of squares changed by less than `TolFun`. |
/// | 4 | The search direction fell below `TolX`. |
/// | 0 | A limit was reached. |
/// | -1 | An output function stopped the run. |
/// | -2 | The bounds cross; `x` is `x0`. |
/// | -4 | No step lowers the sum of squares, though `x` is not a minimum of it. |
///
/// # Errors
/// If an argument or option is invalid, `fun` is undefined at `x0`, or a callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let fun = |x: &[f64]| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]];
/// let r = lsqnonlin(fun, [0.0, 0.0], [], [0.75, 0.75], [])?;
/// assert!(r.exitflag > 0 && (r.resnorm - 0.0625).abs() < 1e-5);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn lsqnonlin<'a, R: VectorOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<LsqnonlinResult> {
    LsqnonlinProblem::new(fun, x0).bounds(lb, ub).options(options).solve()
}

/// [`lsqnonlin()`] with any number of its arguments, or with a [`LsqnonlinProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// assert!((lsqnonlin!(|x| [x[0] - 1.0, x[0] - 3.0], 0.0)?.resnorm - 2.0).abs() < 1e-9);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! lsqnonlin {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(lsqnonlin [] [fun x0 lb ub options] $($argument),+) };
}

/// The arguments of [`lsqnonlin()`] by name: MATLAB's `lsqnonlin(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = LsqnonlinProblem::new(|x| [x[0] + 1.0, x[1] - 2.0], [1.0, 1.0])
///     .bounds([0.0, 0.0], [])
///     .options(optimset().algorithm(Algorithm::LevenbergMarquardt))
///     .solve()?;
/// assert!(r.x[0] == 0.0 && (r.lambda.lower[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct LsqnonlinProblem<'a, F> {
    fun: F,
    given: Given<'a>,
}

impl<'a, F> LsqnonlinProblem<'a, F> {
    /// The problem of minimising the sum of the squares of `fun` from `x0`, with no bound yet.
    #[inline]
    pub fn new<R: VectorOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        Self { fun, given: Given::new(Solver::Lsqnonlin, x0) }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: VectorOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
    {
        Self::new(fun, x0)
    }

    builder_methods!(bounds, options, jacobian);
    solve_methods!(VectorOutput -> LsqnonlinResult);
}
