//! `lsqnonlin`: nonlinear least squares, and the uncertainty of a fit.

use optimkit_core::number::json;
use optimkit_least_squares::inverse_normal;
use optimkit_linalg::vector::scale;

use crate::algorithms::least_squares::Given;
use crate::run::arguments::require_dense_fits;
use crate::run::methods::{builder_methods, solve_methods};
use crate::run::result::result;
use crate::{
    Error, ExitFlag, IntoOptions, IntoVector, Lambda, Matrix, Output, Result, Solver, VectorOutput,
};

/// Finds a local minimum of a sum of squares, within bounds.
///
/// ```text
/// minimise ‖fun(x)‖²  subject to  lb ≤ x ≤ ub
/// ```
///
/// `fun` returns the residuals, not their squares, and is never called outside the bounds. The macro
/// [`lsqnonlin!`](crate::lsqnonlin!) takes shorter argument lists, and [`LsqnonlinProblem`] takes names.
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
/// | 2 | The step fell below `TolX`. |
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

result! {
    /// The outputs of [`lsqnonlin()`] and of [`lsqcurvefit`](crate::lsqcurvefit()).
    LsqnonlinResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The sum of the squared residuals at `x`; NaN if the bounds cross.
        #[serde(with = "json")]
        resnorm: f64,
        /// The residuals at `x`.
        #[serde(with = "json")]
        residual: Vec<f64>,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The multipliers of the bounds at `x`, for half of `resnorm`.
        lambda: Lambda,
        /// The residuals' Jacobian at `x`.
        jacobian: Matrix,
    }
}

/// The uncertainty of fitted parameters, from [`LsqnonlinResult::covariance`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// `s² (JᵀJ)⁻¹`, where `s²` is `resnorm` over the degrees of freedom. A parameter that is not
    /// identifiable has Inf on the diagonal and NaN beside it.
    pub matrix: Matrix,
    /// The square roots of its diagonal.
    pub standard_errors: Vec<f64>,
    /// The number of residuals less the rank of the Jacobian.
    pub degrees_of_freedom: usize,
    /// The parameters, counted from 0, that can move together without changing the residuals.
    pub unidentifiable: Vec<usize>,
}

impl LsqnonlinResult {
    /// The parameters' covariance and standard errors, which MATLAB does not give.
    ///
    /// They hold for independent errors of equal variance, as far as the model is linear near `x`.
    /// Bounds play no part, so they say little of a parameter that ends on one.
    ///
    /// ```
    /// # use optimkit::prelude::*;
    /// // Only the product of the first two parameters matters.
    /// let model = |p: &[f64], t: &[f64; 4]| t.map(|t| p[0] * p[1] * t + p[2]);
    /// let r = lsqcurvefit!(model, [1.0; 3], &[0.0, 1.0, 2.0, 3.0], [1.1, 2.9, 4.9, 7.1])?;
    /// let covariance = r.covariance()?;
    /// assert_eq!(covariance.unidentifiable, [0, 1]);
    /// assert!((covariance.standard_errors[2] - 0.1183).abs() < 1e-4);
    /// # Ok::<(), optimkit::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the fit leaves no degree of freedom, or has no finite Jacobian, as under `JacobMult`.
    pub fn covariance(&self) -> Result<Covariance> {
        let (m, n) = self.jacobian.shape();
        require_dense_fits("covariance", 4.0 * (n as f64).powi(2), "the sparse `jacobian`")?;
        let accuracy = self.extras.jacobian_accuracy;
        let Some(inverse) = accuracy.and_then(|accuracy| inverse_normal(&self.jacobian, accuracy))
        else {
            let problem = "is absent, not finite or only a stand-in, so it gives no covariance";
            return Err(Error::argument("jacobian", problem));
        };
        let degrees_of_freedom = m.saturating_sub(inverse.rank);
        if degrees_of_freedom == 0 {
            let problem = format!("has {m} entries, but a variance needs more than the {m} fitted");
            return Err(Error::argument("residual", problem));
        }
        let mut matrix = inverse.matrix;
        scale(self.resnorm / degrees_of_freedom as f64, matrix.values_mut());
        // A perfect fit does not make them any better known.
        inverse.undetermined.iter().for_each(|&j| matrix.values_mut()[j * (n + 1)] = f64::INFINITY);
        Ok(Covariance {
            standard_errors: (0..n).map(|j| matrix[(j, j)].sqrt()).collect(),
            matrix,
            degrees_of_freedom,
            unidentifiable: inverse.undetermined,
        })
    }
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
    pub(crate) fun: F,
    pub(crate) given: Given<'a>,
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
