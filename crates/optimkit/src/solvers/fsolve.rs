//! `fsolve`: a root of a system of nonlinear equations.

use optimkit_core::number::json;

use crate::algorithms::least_squares::Given;
use crate::run::methods::{builder_methods, solve_methods};
use crate::run::result::result;
use crate::{
    ExitFlag, IntoOptions, IntoVector, LsqnonlinResult, Matrix, Output, Result, Solver,
    VectorOutput,
};

/// Solves a system of nonlinear equations, `fun(x) = 0`.
///
/// Success always means that the sum of squares is at most `sqrt(TolFun)`. Under the default
/// [`Strategy`](crate::Strategy), the residuals must also be small beside their terms. The macro [`fsolve!`](crate::fsolve!) lets the options be
/// left out, and [`FsolveProblem`] takes names.
///
/// | `Algorithm` | Older switches | Takes |
/// | --- | --- | --- |
/// | 'trust-region-dogleg' | The default | Square systems |
/// | 'trust-region-reflective' | `LargeScale` 'on' | At least as many equations as unknowns; `JacobMult` |
/// | 'levenberg-marquardt' | `NonlEqnAlgorithm` 'lm' | Any system, and those that the first two cannot |
/// | 'gauss-newton' | `NonlEqnAlgorithm` 'gn' | Any system |
///
/// Each keeps a sparse Jacobian sparse, and differences one by `JacobPattern`.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | Solved, and first-order optimality is within `TolFun`. |
/// | 2 | Solved, and the step fell below `TolX`. |
/// | 3 | Solved, and the residual changed by less than `TolFun`. |
/// | 4 | Solved, and the search direction fell below `TolX`. |
/// | 0 | A limit was reached. |
/// | -1 | An output function stopped the run. |
/// | -2 | `x` is a local minimum of the residual, but not a root. |
/// | -3 | No step lowers the residual, though `x` is not a minimum of it. |
/// | -4 | The same, under 'gauss-newton'. |
///
/// # Errors
/// If `x0` or an option is invalid, `fun` is undefined at `x0`, or a callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let fun = |x: &[f64]| [2.0 * x[0] - x[1] - (-x[0]).exp(), -x[0] + 2.0 * x[1] - (-x[1]).exp()];
/// let r = fsolve(fun, [-5.0, -5.0], optimset!("Display", "iter")?)?;
/// assert!(r.exitflag == 1 && (r.x[0] - 0.5671).abs() < 1e-4 && r.output.func_count == 33);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn fsolve<'a, R: VectorOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<FsolveResult> {
    FsolveProblem::new(fun, x0).options(options).solve()
}

/// [`fsolve()`] with or without options, or with a [`FsolveProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// assert!((fsolve!(|x| x[0].exp() - 2.0, 0.0)?.x[0] - 2f64.ln()).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fsolve {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(fsolve [] [fun x0 options] $($argument),+) };
}

result! {
    /// The outputs of [`fsolve()`].
    FsolveResult {
        /// The root, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The equations' values at `x`.
        #[serde(with = "json")]
        fval: Vec<f64>,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Jacobian at `x`.
        jacobian: Matrix,
    }
}

#[doc(hidden)]
impl From<LsqnonlinResult> for FsolveResult {
    #[inline]
    fn from(fit: LsqnonlinResult) -> Self {
        let LsqnonlinResult { mut extras, x, residual: fval, exitflag, output, jacobian, .. } = fit;
        extras.jacobian_accuracy = None;
        Self { extras, x, fval, exitflag, output, jacobian }
    }
}

/// The arguments of [`fsolve()`] by name: MATLAB's `fsolve(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FsolveProblem::new(|x| [x[0] * x[1] - 6.0, x[0] - x[1] - 1.0], [4.0, 1.0])
///     .jacobian(|x, mut j| [j[(0, 0)], j[(0, 1)], j[(1, 0)], j[(1, 1)]] = [x[1], x[0], 1.0, -1.0])
///     .solve()?;
/// assert!((r.x[0] - 3.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FsolveProblem<'a, F> {
    fun: F,
    given: Given<'a>,
}

impl<'a, F> FsolveProblem<'a, F> {
    /// The problem of finding a root of `fun` from `x0`.
    #[inline]
    pub fn new<R: VectorOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        Self { fun, given: Given::new(Solver::Fsolve, x0) }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: VectorOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
    {
        Self::new(fun, x0)
    }

    builder_methods!(options, jacobian);
    solve_methods!(VectorOutput -> FsolveResult);
}
