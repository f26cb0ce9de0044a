//! `fseminf`: the minimum of a smooth function under constraints that hold over whole regions.

mod samples;
mod sampling;

use optimkit_core::Model;
use optimkit_core::convert::Returned;
use optimkit_core::number::json;
use optimkit_diff::{Functions, Parallel, Shape};
use optimkit_options::{OptionsArg, Settings};
use optimkit_sqp::Task;
pub use samples::{Samples, SeminfOutput};
use sampling::Sampling;

use crate::algorithms::sqp;
use crate::run::Run;
use crate::run::arguments::Start;
use crate::run::callbacks::{Closures, InPlace, erased};
use crate::run::constrained::{constrained_output, extension_flags, minimise};
use crate::run::constraints::Constraints;
use crate::run::methods::builder_methods;
use crate::run::result::{Extras, result};
use crate::{
    Error, ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, ObjectiveOutput, Output, Pool,
    Result, Solver,
};

/// Finds a local minimum under constraints that must hold for every `w` of an interval or rectangle.
///
/// ```text
/// minimise fun(x)  subject to  Kᵢ(x, w) ≤ 0 for all w,  i = 1, …, ntheta,
///                              A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub,  c(x) ≤ 0,  ceq(x) = 0
/// ```
///
/// `seminfcon(x, s)` returns `(c, ceq, vec![k1, k2, …])`. Each `k` holds evenly spaced samples of its
/// constraint, from one end of the region to the other: a `Vec<f64>`, or a `Vec<Vec<f64>>` over a
/// rectangle. `s[i]` is the spacing for constraint `i` along each axis. It is NaN at the first call,
/// which sets it.
///
/// The solver joins the samples by cubics and holds their peaks at or below 0. At a solution it halves
/// `s`, and goes on until that moves no active peak by more than `TolCon`. So for a smooth `K` whose
/// every peak shows in the first samples, the violation between samples is below 2·`TolCon`. Refining
/// ends after ten halvings or at a million samples. A `seminfcon` that ignores `s` keeps its own grid,
/// and the error of the cubics on it, which is at most `s⁴·max|K⁗|/24`.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | First-order optimality is within `TolFun`, and the constraints within `TolCon`. |
/// | 4 | The search direction fell below 2·`TolX` at a feasible point. |
/// | 5 | The directional derivative fell below 2·`TolFun` at a feasible point. |
/// | 0 | A limit was reached, or no further progress was possible; see `output.reason`. |
/// | -1 | An output function stopped the run. |
/// | -2 | No feasible point was found. |
///
/// # Errors
/// If an argument or option is invalid, a function is undefined at `x0`, or a callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let seminfcon = |x: &[f64], s: &mut [[f64; 2]]| {
///     if s[0][0].is_nan() {
///         s[0] = [0.01, 0.0];
///     }
///     let t = (0..=(1.0 / s[0][0]).round() as usize).map(|k| k as f64 * s[0][0]);
///     let k1: Vec<f64> = t.map(|t| (x[0] - 0.5) - (t - 0.5).powi(2)).collect();
///     ([], [], vec![k1])
/// };
/// let r = fseminf(|x| (x[0] - 1.0).powi(2), 0.2, 1, seminfcon, [], [], [], [], 0.0, 2.0, [])?;
/// assert!(r.exitflag > 0 && (r.x[0] - 0.5).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn fseminf<'a, R: ObjectiveOutput, S: SeminfOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    ntheta: usize,
    seminfcon: impl FnMut(&[f64], &mut [[f64; 2]]) -> S,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<FseminfResult> {
    FseminfProblem::new(fun, x0, ntheta, seminfcon)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .options(options)
        .solve()
}

/// [`fseminf()`] with any number of its arguments, or with a [`FseminfProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// // The least level above a sine, from samples that miss its peak.
/// let above = |level: f64| (0..30).map(|k| (0.1 * k as f64).sin() - level).collect::<Vec<_>>();
/// let r = fseminf!(|x| x[0], 2.0, 1, |x, _| ([], [], vec![above(x[0])]))?;
/// assert!((r.fval - 1.0).abs() < 1e-5);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fseminf {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(fseminf [] [fun x0 ntheta seminfcon a b aeq beq lb ub options] $($argument),+)
    };
}

result! {
    /// The outputs of [`fseminf()`].
    FseminfResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The objective at `x`; NaN if the bounds cross.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers at `x`. In `ineqnonlin`, those of `c` are followed by one for
        /// each peak of each `K`.
        lambda: Lambda,
    }
}

/// The arguments of [`fseminf()`] by name: MATLAB's `fseminf(problem)`.
pub struct FseminfProblem<'a, F, K> {
    fun: F,
    seminfcon: K,
    sampling: Sampling,
    given: Given<'a>,
}

impl<'a, F, K> FseminfProblem<'a, F, K> {
    /// The problem of minimising `fun` from `x0` under `ntheta` semi-infinite constraints.
    pub fn new<R, S>(fun: F, x0: impl IntoVector, ntheta: usize, seminfcon: K) -> Self
    where
        F: FnMut(&[f64]) -> R,
        K: FnMut(&[f64], &mut [[f64; 2]]) -> S,
    {
        let given = Given { start: Start::new(x0), ntheta, ..Given::default() };
        Self { fun, seminfcon, sampling: Sampling::new(ntheta), given }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R, S>(fun: F, x0: impl IntoVector, ntheta: usize, seminfcon: K) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
        K: Fn(&[f64], &mut [[f64; 2]]) -> S + Sync,
    {
        Self::new(fun, x0, ntheta, seminfcon)
    }

    builder_methods!(inequalities, equalities, bounds, options, gradient);

    /// Solves the problem.
    ///
    /// # Errors
    /// As for [`fseminf()`]. Not converging is no error: see `exitflag`.
    pub fn solve<R: ObjectiveOutput, S: SeminfOutput>(mut self) -> Result<FseminfResult>
    where
        F: FnMut(&[f64]) -> R,
        K: FnMut(&[f64], &mut [[f64; 2]]) -> S,
    {
        let mut fun = erased(|x, out| (self.fun)(x).store(out));
        let mut peaks =
            erased(|x, out| self.sampling.sample(|s| (self.seminfcon)(x, s), &mut out.values));
        let functions = Functions { nonlcon: Some(&mut peaks), ..Functions::new(&mut fun) };
        self.given
            .solve(Closures { functions, fun_order: R::ORDER, nonlcon_order: 0 }, &self.sampling)
    }

    /// Solves the problem with its finite differences spread over rayon's threads, unless
    /// `UseParallel` is off. The result has the same bits as that of [`solve`](Self::solve).
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_parallel<R: ObjectiveOutput, S: SeminfOutput>(self) -> Result<FseminfResult>
    where
        F: Fn(&[f64]) -> R + Sync,
        K: Fn(&[f64], &mut [[f64; 2]]) -> S + Sync,
    {
        self.solve_on(&crate::run::parallel::Threads)
    }

    /// As [`solve_parallel`](Self::solve_parallel), on other workers, such as MPI ranks.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_on<R: ObjectiveOutput, S: SeminfOutput>(
        self,
        pool: &dyn Pool,
    ) -> Result<FseminfResult>
    where
        F: Fn(&[f64]) -> R + Sync,
        K: Fn(&[f64], &mut [[f64; 2]]) -> S + Sync,
    {
        let fun = |x: &[f64], out: &mut Returned| (self.fun)(x).store(out);
        let peaks = |x: &[f64], out: &mut Returned| {
            self.sampling.sample(|s| (self.seminfcon)(x, s), &mut out.values)
        };
        let parallel = Some(Parallel { pool, fun: &fun, nonlcon: Some(&peaks) });
        let (mut fun, mut peaks) = (fun, peaks);
        let functions =
            Functions { nonlcon: Some(&mut peaks), parallel, ..Functions::new(&mut fun) };
        self.given
            .solve(Closures { functions, fun_order: R::ORDER, nonlcon_order: 0 }, &self.sampling)
    }
}

/// Everything but the closures.
#[derive(Default)]
struct Given<'a> {
    start: Start,
    ntheta: usize,
    constraints: Constraints<'a>,
    options: OptionsArg<'a>,
    in_place: InPlace<'a>,
}

/// `s` is allocated before `seminfcon` can show that `ntheta` is wrong.
const MAX_NTHETA: usize = 1_000_000;

impl<'a> Given<'a> {
    fn solve<'f>(self, closures: Closures<'f>, sampling: &Sampling) -> Result<FseminfResult>
    where
        'a: 'f,
    {
        let Self { start, ntheta, mut constraints, options, in_place } = self;
        constraints.drop_huge_limits();
        if !(1..=MAX_NTHETA).contains(&ntheta) {
            let problem = format!(
                "is {ntheta}, but must be the number of constraints K, from 1 to {MAX_NTHETA}"
            );
            return Err(Error::argument("ntheta", problem));
        }
        let n = start.unknowns()?;
        let settings = Settings::new(&options, Solver::Fseminf, n)?;
        let checked = constraints.check(n)?;
        let linear = checked.linear();
        let mut closures = closures.shorten();
        closures.functions.nonlcon_name = "seminfcon";
        closures.choose_sources(in_place, &settings)?;

        let mut run = Run::begin(settings);
        run.diagnose(Some(&closures.functions), Some(linear));
        let (name, extras, x) =
            (sqp::active_set_name(&settings), Extras::new(start.shape), start.x);
        if let Some(reason) = checked.contradiction() {
            let (mut output, fval) = (Output::new(name, reason, 0, 0), f64::NAN);
            let exitflag = run.finish(reason.into(), (&x, fval), &mut output, extension_flags);
            return Ok(FseminfResult {
                extras,
                x,
                fval,
                exitflag,
                output,
                lambda: Lambda::default(),
            });
        }

        let mut model = closures.evaluator(Shape::Scalar, Some(linear), &mut run)?;
        let mut solution =
            minimise(&mut model, (&x, linear), &mut run, &mut |model, origin, run| {
                let refine = || sampling.refine();
                let task = Task { model, linear, goals: None, refine: Some(&refine) };
                sqp::active_set(task, origin, &sqp::ACTIVE_SET_TABLE, run)
            })?;

        let mut output = constrained_output(name, &mut solution, model.evaluations(), &settings);
        sampling.keep_peaks(&mut solution.values.c, &mut solution.lambda);
        let (x, fval) = (solution.x, solution.values.f[0]);
        let exitflag = run.finish(solution.termination, (&x, fval), &mut output, extension_flags);
        if exitflag > 0 {
            sqp::list_active(&run, &checked, &x, &solution.values.c);
        }
        Ok(FseminfResult {
            extras,
            x,
            fval,
            exitflag,
            output,
            lambda: checked.restore(solution.lambda),
        })
    }
}
