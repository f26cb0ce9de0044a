//! `lsqcurvefit`: a model fitted to data by least squares.

use optimkit_core::BoxError;
use optimkit_core::convert::Returned;
use optimkit_linalg::vector::axpy;

use crate::algorithms::least_squares::Given;
use crate::run::methods::{builder_methods, solve_methods};
use crate::{IntoOptions, IntoVector, LsqnonlinResult, Pool, Result, Solver, VectorOutput};

/// Fits the parameters `x` of a model to data, within bounds.
///
/// ```text
/// minimise ‖fun(x, xdata) − ydata‖²  subject to  lb ≤ x ≤ ub
/// ```
///
/// `xdata` may be of any type, since only `fun` reads it. A closure that is written in the call takes that
/// type from `xdata`: leave its second argument bare, or pass `&xdata[..]` for a `&[f64]`.
///
/// The algorithms, options and exit flags are
/// those of [`lsqnonlin`](crate::lsqnonlin()), and the result offers
/// [standard errors](LsqnonlinResult::covariance). The macro [`lsqcurvefit!`](crate::lsqcurvefit!) takes shorter argument
/// lists, and [`LsqcurvefitProblem`] takes names.
///
/// # Errors
/// If an argument or option is invalid, `fun` is undefined at `x0` or does not return a value for each
/// entry of `ydata`, or a callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let xdata = [0.9, 1.5, 13.8, 19.8, 24.1, 28.2, 35.2, 60.3, 74.6, 81.3];
/// let ydata = [455.2, 428.6, 124.1, 67.3, 43.2, 28.1, 13.1, -0.4, -1.3, -1.5];
/// let decay = |x: &[f64], t: &[f64; 10]| t.map(|t| x[0] * (x[1] * t).exp());
/// let r = lsqcurvefit(decay, [100.0, -1.0], &xdata, ydata, [], [], [])?;
/// assert!(r.exitflag > 0 && (r.x[0] - 498.8309).abs() < 1e-3);
/// println!("standard errors: {:?}", r.covariance()?.standard_errors);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn lsqcurvefit<'a, X: ?Sized, R: VectorOutput>(
    fun: impl FnMut(&[f64], &X) -> R,
    x0: impl IntoVector,
    xdata: &X,
    ydata: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<LsqcurvefitResult> {
    let options = options.into_options();
    LsqcurvefitProblem::new(fun, x0, xdata, ydata).bounds(lb, ub).options(&*options).solve()
}

/// [`lsqcurvefit()`] with any number of its arguments, or with a [`LsqcurvefitProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = lsqcurvefit!(|x, t| t.map(|t| x[0] * t), 0.0, &[1.0, 2.0], [2.0, 4.0])?;
/// assert!((r.x[0] - 2.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! lsqcurvefit {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(lsqcurvefit [] [fun x0 xdata ydata lb ub options] $($argument),+)
    };
}

/// The outputs of [`lsqcurvefit()`], whose residuals are `fun(x, xdata) − ydata`.
pub type LsqcurvefitResult = LsqnonlinResult;

/// The arguments of [`lsqcurvefit()`] by name: MATLAB's `lsqcurvefit(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let t = [1.0_f64, 2.0, 3.0];
/// let r = LsqcurvefitProblem::new(|x, t| t.map(|t| t.powf(x[0])), 1.0, &t, [1.0, 4.0, 9.0])
///     .jacobian(|x, mut j| (0..3).for_each(|i| j[(i, 0)] = t[i].powf(x[0]) * t[i].ln()))
///     .bounds(0.0, 5.0)
///     .solve()?;
/// assert!((r.x[0] - 2.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct LsqcurvefitProblem<'a, F, X: ?Sized> {
    fun: F,
    xdata: &'a X,
    ydata: Vec<f64>,
    given: Given<'a>,
}

impl<'a, F, X: ?Sized> LsqcurvefitProblem<'a, F, X> {
    /// The problem of fitting `fun(x, xdata)` to `ydata` from `x0`, with no bound yet.
    #[inline]
    pub fn new<R: VectorOutput>(
        fun: F,
        x0: impl IntoVector,
        xdata: &'a X,
        ydata: impl IntoVector,
    ) -> Self
    where
        F: FnMut(&[f64], &X) -> R,
    {
        Self { fun, xdata, ydata: ydata.into_entries(), given: Given::new(Solver::Lsqcurvefit, x0) }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: VectorOutput>(
        fun: F,
        x0: impl IntoVector,
        xdata: &'a X,
        ydata: impl IntoVector,
    ) -> Self
    where
        F: Fn(&[f64], &X) -> R + Sync,
    {
        Self::new(fun, x0, xdata, ydata)
    }

    builder_methods!(bounds, options, jacobian);

    /// Solves the problem.
    ///
    /// # Errors
    /// As for [`lsqcurvefit()`]. Not converging is no error: see `exitflag`.
    #[inline]
    pub fn solve<R: VectorOutput>(self) -> Result<LsqcurvefitResult>
    where
        F: FnMut(&[f64], &X) -> R,
    {
        let Self { mut fun, xdata, ydata, given } = self;
        let fun = |x: &[f64]| Misfit { model: fun(x, xdata), ydata: &ydata };
        Residuals { fun, given: given.fitting(&ydata)? }.solve()
    }

    /// Solves the problem with its finite differences spread over rayon's threads, unless
    /// `UseParallel` is off. The result has the same bits as that of [`solve`](Self::solve).
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_parallel<R: VectorOutput>(self) -> Result<LsqcurvefitResult>
    where
        F: Fn(&[f64], &X) -> R + Sync,
        X: Sync,
    {
        let Self { fun, xdata, ydata, given } = self;
        let fun = |x: &[f64]| Misfit { model: fun(x, xdata), ydata: &ydata };
        Residuals { fun, given: given.fitting(&ydata)? }.solve_parallel()
    }

    /// As [`solve_parallel`](Self::solve_parallel), on other workers, such as MPI ranks.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_on<R: VectorOutput>(self, pool: &dyn Pool) -> Result<LsqcurvefitResult>
    where
        F: Fn(&[f64], &X) -> R + Sync,
        X: Sync,
    {
        let Self { fun, xdata, ydata, given } = self;
        let fun = |x: &[f64]| Misfit { model: fun(x, xdata), ydata: &ydata };
        Residuals { fun, given: given.fitting(&ydata)? }.solve_on(pool)
    }
}

/// The problem in terms of its residuals.
struct Residuals<'a, F> {
    fun: F,
    given: Given<'a>,
}

impl<F> Residuals<'_, F> {
    solve_methods!(VectorOutput -> LsqcurvefitResult);
}

/// What the model returned, which is stored less the data.
struct Misfit<'y, R> {
    model: R,
    ydata: &'y [f64],
}

impl<R: VectorOutput> VectorOutput for Misfit<'_, R> {
    optimkit_core::seal!();

    const ORDER: usize = R::ORDER;

    #[inline]
    fn store(self, out: &mut Returned) -> Result<(), BoxError> {
        self.model.store(out).map(|()| axpy(-1.0, self.ydata, &mut out.values.f))
    }
}
