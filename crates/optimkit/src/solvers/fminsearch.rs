//! `fminsearch`: the minimum of a function, without derivatives.

use optimkit_core::convert::Returned;
use optimkit_core::number::json;
use optimkit_core::table::Style::General;
use optimkit_core::table::{Column, Layout};
use optimkit_nelder_mead::{self as nelder_mead, Function, Solution};
use optimkit_options::{OptionsArg, Settings, key};

use crate::run::Run;
use crate::run::arguments::{Start, require_dense_fits};
use crate::run::methods::builder_methods;
use crate::run::result::{Extras, result};
use crate::run::value::{checked, undefined_start};
use crate::{ExitFlag, IntoOptions, IntoVector, ObjectiveOutput, Output, Result, Solver};

/// Finds a local minimum of a function by the Nelder-Mead simplex search, which only compares values.
///
/// It suits a few unknowns and a function that need not be smooth. NaN counts as worse than any
/// value. The macro [`fminsearch!`](crate::fminsearch!) lets the options be left out, and [`FminsearchProblem`] takes
/// them by name.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | The simplex lies within `TolX` of `x`, and its values within `TolFun` of `fval`. |
/// | 0 | A limit was reached. |
/// | -1 | An output function stopped the run. |
/// | -3 | `fun` returned -Inf. |
///
/// # Errors
/// If `x0` or an option is invalid, `fun` is NaN at `x0`, or `fun` fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let banana = |x: &[f64]| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2);
/// let r = fminsearch(banana, [-1.2, 1.0], [])?;
/// assert!(r.exitflag == 1 && r.output.func_count == 159);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn fminsearch<'a, R: ObjectiveOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<FminsearchResult> {
    FminsearchProblem::new(fun, x0).options(options).solve()
}

/// [`fminsearch()`] with or without options, or with a [`FminsearchProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = fminsearch!(|x| (x[0] - 1.0).abs() + x[1].abs(), [3.0, 2.0])?;
/// assert!(r.fval < 1e-3);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fminsearch {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(fminsearch [] [fun x0 options] $($argument),+) };
}

result! {
    /// The outputs of [`fminsearch()`].
    FminsearchResult {
        /// The best point found.
        x: Vec<f64>,
        /// The objective at `x`.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts and the exit message.
        output: Output,
    }
}

/// The arguments of [`fminsearch()`] by name: MATLAB's `fminsearch(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FminsearchProblem::new(|x| x[0].cosh(), [2.0]).options(optimset().tol_x(1e-6)).solve()?;
/// assert!(r.x[0].abs() < 1e-5);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FminsearchProblem<'a, F> {
    fun: F,
    given: Given<'a>,
}

struct Given<'a> {
    start: Start,
    options: OptionsArg<'a>,
}

impl<'a, F> FminsearchProblem<'a, F> {
    /// The problem of minimising `fun` from `x0`.
    #[inline]
    pub fn new<R: ObjectiveOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        Self { fun, given: Given { start: Start::new(x0), options: OptionsArg::default() } }
    }

    builder_methods!(options);

    /// Solves the problem.
    ///
    /// # Errors
    /// As for [`fminsearch()`].
    #[inline]
    pub fn solve<R: ObjectiveOutput>(mut self) -> Result<FminsearchResult>
    where
        F: FnMut(&[f64]) -> R,
    {
        let Given { start, options } = &self.given;
        let settings = Settings::new(options, Solver::Fminsearch, start.unknowns()?)?;
        let (mut out, fun_val_check) = (Returned::default(), settings.get(key::FUN_VAL_CHECK));
        let mut fun = |x: &[f64]| {
            checked((self.fun)(x).store(&mut out).map(|()| out.values.f[0]), x, fun_val_check)
        };
        solve(&mut fun, start, settings)
    }
}

static TABLE: Layout = Layout::new(
    " Iteration   Func-count     min f(x)         Procedure\n",
    &[
        Column::iteration("Iteration", 6),
        Column::funccount("Func-count", 13),
        Column::new("min f(x)", 17, General(6), |v| Some(v.fval)),
    ],
)
.ending("         ", "         ")
.with_procedure();

const NAME: &str = "Nelder-Mead simplex direct search";

fn solve(fun: &mut Function<'_>, start: &Start, options: Settings<'_>) -> Result<FminsearchResult> {
    let entries = (options.unknowns as f64).powi(2);
    require_dense_fits(NAME, entries, "fminunc with HessUpdate 'lbfgs'")?;
    let mut run = Run::begin(options);
    let f0 = fun(&start.x)?;
    if f0.is_nan() {
        return Err(undefined_start(&start.x, f0));
    }
    let settings = nelder_mead::Settings {
        step_tolerance: options.get(key::TOL_X),
        function_tolerance: options.get(key::FUNCTION_TOLERANCE),
    };
    if run.display.shows_iterations() {
        run.monitor.print(" \n");
    }
    run.monitor.start_table(&TABLE);
    let Solution { x, f: fval, iterations, evaluations, termination } =
        nelder_mead::minimise(fun, (&start.x, f0), &settings, &mut run.monitor)?;
    let mut output = Output::new(NAME, termination.reason, iterations, evaluations);
    let exitflag = run.finish(termination, (&x, fval), &mut output, |_| None);
    Ok(FminsearchResult { extras: Extras::new(start.shape), x, fval, exitflag, output })
}
