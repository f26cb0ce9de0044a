//! `fminunc`: the minimum of a smooth function without constraints.

use optimkit_core::number::json;
use optimkit_core::{ConstrainedSolution, LinearConstraints, Model};
use optimkit_diff::Shape;
use optimkit_linalg::vector::norm_inf;
use optimkit_options::{OptionsArg, Settings, key};

use crate::algorithms::{quasi_newton, trust_region};
use crate::run::Run;
use crate::run::arguments::Start;
use crate::run::callbacks::{Closures, InPlace};
use crate::run::constrained::minimise;
use crate::run::methods::{builder_methods, solve_methods};
use crate::run::result::{Extras, result};
use crate::{
    Algorithm, Defaults, ExitFlag, IntoOptions, IntoVector, Matrix, ObjectiveOutput, Output,
    Reason, Result, Solver,
};

/// Finds a local minimum of a smooth function.
///
/// The answer is checked, and a robust method goes on if need be: see [`Strategy`](crate::Strategy).
/// The macro [`fminunc!`](crate::fminunc!) lets the options be left out, and [`FminuncProblem`] takes names.
///
/// | `Algorithm` | Needs | For large problems |
/// | --- | --- | --- |
/// | 'quasi-newton' | Values alone | `HessUpdate` 'lbfgs' |
/// | 'trust-region' | The gradient | A sparse Hessian, `HessPattern` or `HessMult` |
///
/// Under [`optimoptions`](crate::optimoptions()) the first is the default. Otherwise the second is,
/// and without a gradient the first runs, with a warning. As in MATLAB, `funcCount` leaves out the
/// calls that estimate a Hessian; see [`FminuncProblem::final_hessian`].
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | The gradient is within `TolFun`; for 'quasi-newton', relative to that at `x0`. |
/// | 2 | The step fell below `TolX`, or none improves on `x` at working precision. |
/// | 3 | The objective changed by less than `TolFun` ('trust-region'). |
/// | 5 | The decrease that is predicted is negligible ('quasi-newton'). |
/// | 0 | A limit was reached. |
/// | -1 | An output function stopped the run. |
/// | -2 | No step improves on `x`, which does not look like a minimum. |
/// | -3 | The objective appears to be unbounded; see `ObjectiveLimit`. |
///
/// # Errors
/// If `x0` or an option is invalid, `fun` is undefined at `x0`, or a callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let fun = |x: &[f64]| 3.0 * x[0].powi(2) + 2.0 * x[0] * x[1] + x[1].powi(2);
/// let r = fminunc(fun, [1.0, 1.0], optimoptions("fminunc")?)?;
/// assert!(r.exitflag == 1 && r.fval < 1e-12 && (r.hessian[(0, 0)] - 6.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn fminunc<'a, R: ObjectiveOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<FminuncResult> {
    FminuncProblem::new(fun, x0).options(options).solve()
}

/// [`fminunc()`] with or without options, or with a [`FminuncProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// assert!((fminunc!(|x| x[0].sin() + 3.0, 4.0)?.x[0] - 4.7124).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fminunc {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(fminunc [] [fun x0 options] $($argument),+) };
}

result! {
    /// The outputs of [`fminunc()`].
    FminuncResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The objective at `x`.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The gradient at `x`.
        #[serde(with = "json")]
        grad: Vec<f64>,
        /// The Hessian at `x`, or empty; see [`FminuncProblem::final_hessian`].
        hessian: Matrix,
    }
}

/// The arguments of [`fminunc()`] by name: MATLAB's `fminunc(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FminuncProblem::new(|x| x.iter().map(|x| x.cosh()).sum::<f64>(), vec![1.0; 10_000])
///     .gradient(|x, g| g.iter_mut().zip(x).for_each(|(g, x)| *g = x.sinh()))
///     .options(optimoptions("fminunc")?.hess_update("lbfgs"))
///     .solve()?;
/// assert!(r.exitflag == 1 && r.x[0].abs() < 1e-5);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FminuncProblem<'a, F> {
    fun: F,
    given: Given<'a>,
}

impl<'a, F> FminuncProblem<'a, F> {
    /// The problem of minimising `fun` from `x0`.
    #[inline]
    pub fn new<R: ObjectiveOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        Self { fun, given: Given { start: Start::new(x0), ..Given::default() } }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: ObjectiveOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
    {
        Self::new(fun, x0)
    }

    /// Says whether 'quasi-newton' ends by estimating `hessian`, which MATLAB does if that output is
    /// asked for. It takes `n` gradients, or else `n(n + 1)` values, which `funcCount` leaves out.
    ///
    /// Left unsaid, it is done after a success if it takes at most 1000 calls, and not under 'lbfgs'.
    /// 'trust-region' always gives the Hessian that it used last.
    #[must_use]
    #[inline]
    pub fn final_hessian(mut self, is_wanted: bool) -> Self {
        self.given.final_hessian = Some(is_wanted);
        self
    }

    builder_methods!(options, gradient, hessian);
    solve_methods!(ObjectiveOutput -> FminuncResult);
}

/// Everything but the closure.
#[derive(Default)]
struct Given<'a> {
    start: Start,
    options: OptionsArg<'a>,
    in_place: InPlace<'a>,
    final_hessian: Option<bool>,
}

impl<'a> Given<'a> {
    fn solve<'f>(self, closures: Closures<'f>) -> Result<FminuncResult>
    where
        'a: 'f,
    {
        let Self { start, options, in_place, final_hessian } = self;
        let settings = Settings::new(&options, Solver::Fminunc, start.unknowns()?)?;
        let mut closures = closures.shorten();
        closures.choose_sources(in_place, &settings)?;
        let (algorithm, warning) = choose_algorithm(&settings, &closures);
        let mut run = Run::begin(settings.under(algorithm));
        if let Some(warning) = warning {
            run.monitor.warn(warning);
        }
        run.diagnose(Some(&closures.functions), None);
        if algorithm != Algorithm::QuasiNewton {
            trust_region::choose_hessian(&mut closures, &mut run)?;
        }

        let mut model = closures.evaluator(Shape::Scalar, None, &mut run)?;
        let n = start.x.len();
        let free = [vec![f64::NEG_INFINITY; n], vec![f64::INFINITY; n]];
        let linear = LinearConstraints::of_bounds(&free[0], &free[1]);
        let mut end =
            minimise(&mut model, (&start.x, linear), &mut run, &mut |model, origin, run| {
                match algorithm {
                    Algorithm::QuasiNewton => quasi_newton::solve(model, linear, origin, run),
                    _ => trust_region::smooth(model, linear, origin, run),
                }
            })?;

        let name = algorithm_name(&run.settings);
        let mut output =
            Output::new(name, end.termination.reason, end.iterations, model.evaluations());
        (output.firstorderopt, output.stepsize) = (Some(norm_inf(&end.gradient)), end.step_norm);
        if algorithm == Algorithm::QuasiNewton {
            match run.settings.defaults() {
                Defaults::Classic => output.stepsize = end.step_length,
                _ => output.lssteplength = end.step_length,
            }
            end.hessian =
                quasi_newton::final_hessian(&mut model, &end, final_hessian, &run.settings)?;
        } else {
            output.cgiterations = end.cg_iterations;
        }
        let (fval, ConstrainedSolution { x, gradient: grad, hessian, termination, .. }) =
            (end.values.f[0], end);
        if let Some(last) = run.monitor.last_values() {
            last.gradient.clone_from(&grad);
        }
        let own_flags =
            |reason| matches!(reason, Reason::Stalled | Reason::NotFinite).then_some(-2);
        let exitflag = run.finish(termination, (&x, fval), &mut output, own_flags);
        let extras = Extras::new(start.shape);
        Ok(FminuncResult { extras, x, fval, exitflag, output, grad, hessian })
    }
}

/// The algorithm that runs, with a warning if it is not the one that the options ask for.
fn choose_algorithm(
    settings: &Settings<'_>,
    closures: &Closures<'_>,
) -> (Algorithm, Option<&'static str>) {
    let wanted = match (settings.given(key::ALGORITHM), settings.given(key::LARGE_SCALE)) {
        (Some(algorithm), _) => algorithm,
        (None, Some(false)) => Algorithm::QuasiNewton,
        (None, Some(true)) => Algorithm::TrustRegionReflective,
        (None, None) => settings.algorithm.unwrap_or(Algorithm::QuasiNewton),
    };
    if wanted == Algorithm::QuasiNewton || closures.functions.gradient.is_supplied() {
        return (wanted, None);
    }
    let warning = "The 'trust-region' algorithm needs the gradient, so 'quasi-newton' runs.";
    (Algorithm::QuasiNewton, Some(warning))
}

fn algorithm_name(settings: &Settings<'_>) -> &'static str {
    match (settings.algorithm == Some(Algorithm::QuasiNewton), settings.defaults()) {
        (true, Defaults::Classic) => "medium-scale: Quasi-Newton line search",
        (true, _) => "quasi-newton",
        (false, Defaults::Classic) => "large-scale: trust-region Newton",
        (false, _) => "trust-region",
    }
}
