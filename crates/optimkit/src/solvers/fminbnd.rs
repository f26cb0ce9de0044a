//! `fminbnd`: the minimum of a function of one variable within an interval.

use optimkit_core::number::{general, json};
use optimkit_core::table::Style::General;
use optimkit_core::table::{Column, Layout};
use optimkit_options::{OptionsArg, Settings, key};
use optimkit_scalar::{Call, Function, Point, Solution};

use crate::run::Run;
use crate::run::methods::builder_methods;
use crate::run::result::{Extras, result};
use crate::run::value::univariate;
use crate::{Error, ExitFlag, IntoOptions, Output, Reason, Result, ScalarOutput, Solver};

/// Finds a local minimum of a function of one variable within an interval.
///
/// ```text
/// minimise fun(x)  subject to  x1 < x < x2
/// ```
///
/// The ends are never evaluated, and NaN counts as worse than any value. The macro [`fminbnd!`](crate::fminbnd!) lets
/// the options be left out, and [`FminbndProblem`] takes them by name.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | A minimum is bracketed to within `TolX`. |
/// | 0 | A limit was reached, or `fun` was finite at one point at most; see `output.reason`. |
/// | -1 | An output function stopped the run. |
/// | -2 | `x1` exceeds `x2`; `x` and `fval` are NaN. |
///
/// # Errors
/// If an end is not finite, an option is invalid, or `fun` fails or is NaN wherever it is tried.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let r = fminbnd(f64::sin, 0.0, std::f64::consts::TAU, [])?;
/// assert!(r.exitflag == 1 && (r.x - 4.7124).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn fminbnd<'a, R: ScalarOutput>(
    fun: impl FnMut(f64) -> R,
    x1: f64,
    x2: f64,
    options: impl IntoOptions<'a>,
) -> Result<FminbndResult> {
    FminbndProblem::new(fun, x1, x2).options(options).solve()
}

/// [`fminbnd()`] with or without options, or with a [`FminbndProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// assert_eq!(fminbnd!(|x| (x - 3.0).powi(2) - 1.0, 0.0, 5.0)?.fval, -1.0);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fminbnd {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(fminbnd [] [fun x1 x2 options] $($argument),+) };
}

result! {
    /// The outputs of [`fminbnd()`].
    FminbndResult {
        /// The best point found.
        x: f64,
        /// The function at `x`.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts and the exit message.
        output: Output,
    }
}

/// The arguments of [`fminbnd()`] by name: MATLAB's `fminbnd(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FminbndProblem::new(f64::cos, 3.0, 4.0).options(optimset().tol_x(1e-8)).solve()?;
/// assert!((r.x - std::f64::consts::PI).abs() < 1e-7);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FminbndProblem<'a, F> {
    fun: F,
    given: Given<'a>,
}

struct Given<'a> {
    ends: [f64; 2],
    options: OptionsArg<'a>,
}

impl<'a, F> FminbndProblem<'a, F> {
    /// The problem of minimising `fun` between `x1` and `x2`.
    #[inline]
    pub fn new<R: ScalarOutput>(fun: F, x1: f64, x2: f64) -> Self
    where
        F: FnMut(f64) -> R,
    {
        Self { fun, given: Given { ends: [x1, x2], options: OptionsArg::default() } }
    }

    builder_methods!(options);

    /// Solves the problem.
    ///
    /// # Errors
    /// As for [`fminbnd()`].
    #[inline]
    pub fn solve<R: ScalarOutput>(self) -> Result<FminbndResult>
    where
        F: FnMut(f64) -> R,
    {
        let settings = Settings::new(&self.given.options, Solver::Fminbnd, 1)?;
        let mut fun = univariate(self.fun, settings.get(key::FUN_VAL_CHECK));
        solve(&mut fun, self.given.ends, settings)
    }
}

static TABLE: Layout = Layout::new(
    " Func-count     x          f(x)         Procedure\n",
    &[
        Column::funccount("Func-count", 5),
        Column::new("x", 15, General(6), |v| v.own.point),
        Column::new("f(x)", 13, General(6), |v| Some(v.fval)),
    ],
)
.ending("        ", "        ")
.with_procedure();

const NAME: &str = "golden section search, parabolic interpolation";

fn solve(fun: &mut Call<'_>, ends: [f64; 2], settings: Settings<'_>) -> Result<FminbndResult> {
    if let Some(k) = ends.iter().position(|end| !end.is_finite()) {
        let problem = format!("is {}, but must be a finite number", general(ends[k], 6));
        return Err(Error::argument(["x1", "x2"][k], problem));
    }
    let (mut run, mut function) = (Run::begin(settings), Function::new(fun));
    let Solution { point: Point { x, f: fval }, iterations, termination } = if ends[0] > ends[1] {
        let point = Point { x: f64::NAN, f: f64::NAN };
        Solution { point, iterations: 0, termination: Reason::InconsistentBounds.into() }
    } else {
        run.monitor.start_table(&TABLE);
        optimkit_scalar::minimise(&mut function, ends, settings.get(key::TOL_X), &mut run.monitor)?
    };
    if termination.reason == Reason::NotFinite && fval.is_nan() {
        let problem =
            "returned NaN at every point tried; choose an interval in which it is defined";
        return Err(Error::evaluation("fun", &[x], problem));
    }
    let mut output = Output::new(NAME, termination.reason, iterations, function.evaluations());
    let own_flags = |reason| (reason == Reason::NotFinite).then_some(0);
    let exitflag = run.finish(termination, (&[x], fval), &mut output, own_flags);
    Ok(FminbndResult { extras: Extras::default(), x, fval, exitflag, output })
}
