//! `fzero`: a zero of a function of one variable.

use optimkit_core::number::{general, json};
use optimkit_core::table::Style::General;
use optimkit_core::table::{Column, Layout};
use optimkit_options::{OptionsArg, Settings, key};
use optimkit_scalar::{Call, Function, Point, Solution, changes_sign, find_sign_change, find_zero};

use crate::run::Run;
use crate::run::arguments::require_finite;
use crate::run::methods::builder_methods;
use crate::run::result::{Extras, result};
use crate::run::value::{undefined_start, univariate};
use crate::{
    Error, ExitFlag, IntoOptions, IntoVector, Output, Reason, Result, ScalarOutput, Solver,
};

/// Finds a point at which a function of one variable changes sign.
///
/// `x0` is a point, around which an interval is widened until the sign changes, or an interval at
/// whose ends the signs differ. A zero that the function only touches is not found. The macro
/// [`fzero!`](crate::fzero!) lets the options be left out, and [`FzeroProblem`] takes them by name.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | The sign changes within `TolX` of `x`. |
/// | 0 | `MaxIter`, `MaxFunEvals` or `MaxTime` was reached; none is set by default. |
/// | -1 | An output function stopped the run. |
/// | -3 | NaN or Inf ended the search. MATLAB's -4, for a complex value, is this too: such a value is NaN in Rust. |
/// | -5 | The sign changes at `x`, but by a pole or a jump. |
/// | -6 | No change of sign was found. |
///
/// Where no interval was found, `x` and `fval` are NaN, as in MATLAB.
///
/// # Errors
/// If `x0` or an option is invalid, `fun` is not finite at `x0` or has one sign at both its ends, or
/// `fun` fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let r = fzero(|x| x.powi(3) - 2.0 * x - 5.0, 2.0, [])?;
/// assert!(r.exitflag == 1 && (r.x - 2.0946).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn fzero<'a, R: ScalarOutput>(
    fun: impl FnMut(f64) -> R,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<FzeroResult> {
    FzeroProblem::new(fun, x0).options(options).solve()
}

/// [`fzero()`] with or without options, or with a [`FzeroProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// assert_eq!(fzero!(f64::cos, [1.0, 2.0])?.x, std::f64::consts::FRAC_PI_2);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fzero {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(fzero [] [fun x0 options] $($argument),+) };
}

result! {
    /// The outputs of [`fzero()`].
    FzeroResult {
        /// The zero, or the point at which the solver stopped.
        x: f64,
        /// The function at `x`.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, tables and the exit message.
        output: Output,
    }
}

/// The arguments of [`fzero()`] by name: MATLAB's `fzero(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FzeroProblem::new(f64::sin, 3.0).options(optimset().tol_x(1e-3)).solve()?;
/// assert!((r.x - std::f64::consts::PI).abs() < 1e-3);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FzeroProblem<'a, F> {
    fun: F,
    given: Given<'a>,
}

struct Given<'a> {
    x0: Vec<f64>,
    options: OptionsArg<'a>,
}

impl<'a, F> FzeroProblem<'a, F> {
    /// The problem of finding a zero of `fun` near the point `x0`, or within the interval `x0`.
    #[inline]
    pub fn new<R: ScalarOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(f64) -> R,
    {
        Self { fun, given: Given { x0: x0.into_entries(), options: OptionsArg::default() } }
    }

    builder_methods!(options);

    /// Solves the problem.
    ///
    /// # Errors
    /// As for [`fzero()`].
    #[inline]
    pub fn solve<R: ScalarOutput>(self) -> Result<FzeroResult>
    where
        F: FnMut(f64) -> R,
    {
        let settings = Settings::new(&self.given.options, Solver::Fzero, 1)?;
        let mut fun = univariate(self.fun, settings.get(key::FUN_VAL_CHECK));
        solve(&mut fun, &self.given.x0, settings)
    }
}

static SEARCH_TABLE: Layout = Layout::new(
    " Func-count    a          f(a)             b          f(b)        Procedure\n",
    &[
        Column::funccount("Func-count", 5),
        Column::new("a", 16, General(6), |v| v.own.left.map(|end| end.0)),
        Column::new("f(a)", 14, General(6), |v| v.own.left.map(|end| end.1)),
        Column::new("b", 14, General(6), |v| v.own.right.map(|end| end.0)),
        Column::new("f(b)", 14, General(6), |v| v.own.right.map(|end| end.1)),
    ],
)
.ending("   ", "   ")
.with_procedure();

static TABLE: Layout = Layout::new(
    " Func-count    x          f(x)             Procedure\n",
    &[
        Column::funccount("Func-count", 5),
        Column::new("x", 16, General(6), |v| v.own.point),
        Column::new("f(x)", 14, General(6), |v| Some(v.fval)),
    ],
)
.ending("        ", "        ")
.with_procedure();

fn solve(fun: &mut Call<'_>, x0: &[f64], settings: Settings<'_>) -> Result<FzeroResult> {
    require_finite("x0", x0)?;
    let (mut run, mut function) = (Run::begin(settings), Function::new(fun));
    let mut output = Output::new("bisection, interpolation", Reason::Converged, 0, 0);
    output.intervaliterations = Some(0);
    let solution = match *x0 {
        [x] => from_point(&mut function, x, &mut run, &mut output)?,
        [a, b] => from_interval(&mut function, [a, b], &mut run)?,
        _ => {
            let problem = format!("has {} entries, but must be a point or two ends", x0.len());
            return Err(Error::argument("x0", problem));
        }
    };
    (output.iterations, output.func_count) = (solution.iterations, function.evaluations());
    let Point { x, f: fval } = solution.point;
    let own_flags = |reason| (reason == Reason::NotFinite).then_some(-3);
    let exitflag = run.finish(solution.termination, (&[x], fval), &mut output, own_flags);
    Ok(FzeroResult { extras: Extras::default(), x, fval, exitflag, output })
}

fn from_point(
    function: &mut Function<'_>,
    x: f64,
    run: &mut Run<'_>,
    output: &mut Output,
) -> Result<Solution> {
    let start = start_at(function, x)?;
    announce(run, || {
        format!("Search for an interval around {} containing a sign change:\n", general(x, 6))
    });
    run.monitor.start_table(&SEARCH_TABLE);
    let search = find_sign_change(function, start, &mut run.monitor)?;
    output.intervaliterations = Some(search.iterations);
    output.search_table = run.monitor.start_table(&TABLE);
    if let Some(termination) = search.failure {
        let nowhere = Point { x: f64::NAN, f: f64::NAN };
        let point = if termination.reason.is_interruption() { start } else { nowhere };
        return Ok(Solution { point, iterations: 0, termination });
    }
    announce(run, || {
        let [a, b] = search.ends.map(|end| general(end.x, 6));
        format!("Search for a zero in the interval [{a}, {b}]:\n")
    });
    find_zero(function, search.ends, run.settings.get(key::TOL_X), &mut run.monitor)
}

fn from_interval(
    function: &mut Function<'_>,
    [a, b]: [f64; 2],
    run: &mut Run<'_>,
) -> Result<Solution> {
    let ends = [start_at(function, a)?, start_at(function, b)?];
    if !changes_sign(ends[0].f, ends[1].f) {
        let [fa, fb] = ends.map(|end| general(end.f, 6));
        let problem = format!("the values at its ends are {fa} and {fb}, but must differ in sign");
        return Err(Error::argument("x0", problem));
    }
    announce(run, String::new);
    run.monitor.start_table(&TABLE);
    find_zero(function, ends, run.settings.get(key::TOL_X), &mut run.monitor)
}

#[inline]
fn start_at(function: &mut Function<'_>, x: f64) -> Result<Point> {
    let point = function.at(x)?;
    if point.f.is_finite() { Ok(point) } else { Err(undefined_start(&[x], point.f)) }
}

/// Displays the lines that go before a table.
#[inline]
fn announce(run: &Run<'_>, title: impl FnOnce() -> String) {
    if run.display.shows_iterations() {
        run.monitor.print(&format!(" \n{}", title()));
    }
}
