//! `ktrlink`: the call of MATLAB's interface to KNITRO, on our own algorithms.

mod options_file;
mod patterns;

use std::path::PathBuf;

use optimkit_core::number::json;
use optimkit_core::{ConstrainedSolution, LinearConstraints, Model};
use optimkit_diff::{Evaluator, Functions, Shape, Source};
use optimkit_options::{OptionsArg, Settings};
use optimkit_sqp::Task;

pub use self::options_file::IntoOptionsFile;
use self::patterns::Patterned;
use crate::algorithms::barrier::{self, Supplied};
use crate::algorithms::sqp;
use crate::run::Run;
use crate::run::arguments::Start;
use crate::run::callbacks::{Closures, InPlace};
use crate::run::constrained::{constrained_output, minimise};
use crate::run::constraints::Constraints;
use crate::run::methods::{builder_methods, nonlcon_methods, solve_methods};
use crate::run::result::{Extras, result};
use crate::{
    Algorithm, ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Nonlcon, ObjectiveOutput,
    Output, Reason, Result, Solver,
};

/// Finds a local minimum of a smooth function, with or without constraints, as scripts that were
/// written for KNITRO ask.
///
/// ```text
/// minimise fun(x)  subject to  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub,  c(x) ≤ 0,  ceq(x) = 0
/// ```
///
/// KNITRO is not used. The 'interior-point' (default) and 'active-set' algorithms are those of
/// [`fmincon`](crate::fmincon()), with their tables, under `ktrlink`'s defaults. Gradients count only
/// if the objective and all nonlinear constraints have them. `JacobPattern` has a row for each entry
/// of `c` and then of `ceq`; `HessPattern` may hold one triangle or both. With them the derivatives
/// are kept sparse, and one that is not zero outside its pattern is an error.
///
/// `knitro_options` is `[]`, or the path of a file of `name value` lines with `#` comments. The file
/// replaces all of `options` but `HessFcn`, `HessMult`, `HessPattern` and `JacobPattern`. It may set
/// `algorithm`, `bar_initmu`, `delta`, `feastol`, `gradopt`, `hessopt`, `honorbnds`, `lmsize`,
/// `maxcgit`, `maxit`, `objrange`, `opttol`, `outlev`, `scale` and `xtol`. Each other name, and each
/// value with no counterpart here, gets a warning.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 0 | **Success**: a test of optimality is met, and the constraints hold within `TolCon`. |
/// | -100 | The point is feasible, but no further progress was possible. |
/// | -200 | No feasible point was found. |
/// | -300 | The objective fell below `ObjectiveLimit` at a feasible point. |
/// | -400 | A limit was reached. |
/// | -500 | The algorithm broke down. |
/// | -504 | An output function stopped the run. |
///
/// # Errors
/// If an argument or option is invalid, the file cannot be read, a function is undefined at `x0`, or a
/// callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let disk = |x: &[f64]| ([x[0] * x[0] + x[1] * x[1] - 2.0], []);
/// let r = ktrlink(|x| x[0] + x[1], [0.0, 0.0], [], [], [], [], [], [], disk, [], [])?;
/// assert!(r.exitflag == 0 && (r.fval + 2.0).abs() < 1e-5);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn ktrlink<'a, R: ObjectiveOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    nonlcon: impl Nonlcon,
    options: impl IntoOptions<'a>,
    knitro_options: impl IntoOptionsFile,
) -> Result<KtrlinkResult> {
    KtrlinkProblem::new(fun, x0)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .nonlcon(nonlcon)
        .options(options)
        .knitro_options(knitro_options)
        .solve()
}

/// [`ktrlink()`] with any number of its arguments, or with a [`KtrlinkProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = ktrlink!(|x| x[0].cos(), 1.0)?;
/// assert!(r.exitflag == 0 && (r.fval + 1.0).abs() < 1e-10);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! ktrlink {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(ktrlink [] [fun x0 a b aeq beq lb ub nonlcon options file] $($argument),+)
    };
}

result! {
    /// The outputs of [`ktrlink()`].
    KtrlinkResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The objective at `x`; NaN if the bounds cross.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; 0 for success, as in KNITRO.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers at `x`.
        lambda: Lambda,
    }
}

/// The arguments of [`ktrlink()`] by name.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = KtrlinkProblem::new(|x| x[0] * x[0], 3.0).bounds(1.0, []).solve()?;
/// assert!(r.exitflag == 0 && (r.lambda.lower[0] - 2.0).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct KtrlinkProblem<'a, F, C = [f64; 0]> {
    fun: F,
    nonlcon: C,
    given: Given<'a>,
}

impl<F> KtrlinkProblem<'_, F> {
    /// The problem of minimising `fun` from `x0`, with no constraint yet.
    pub fn new<R: ObjectiveOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        Self { fun, nonlcon: [], given: Given { start: Start::new(x0), ..Given::default() } }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: ObjectiveOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
    {
        Self::new(fun, x0)
    }
}

impl<'a, F, C> KtrlinkProblem<'a, F, C> {
    builder_methods!(inequalities, equalities, bounds, options);
    nonlcon_methods!(KtrlinkProblem);
    builder_methods!(gradient, nonlcon_gradients);
    solve_methods!(ObjectiveOutput -> KtrlinkResult, nonlcon: C);

    /// Sets the file of options in KNITRO's format: a path, or `[]`.
    #[must_use]
    pub fn knitro_options(mut self, file: impl IntoOptionsFile) -> Self {
        self.given.file = file.into_path();
        self
    }
}

/// Everything but the closures.
#[derive(Default)]
struct Given<'a> {
    start: Start,
    constraints: Constraints<'a>,
    options: OptionsArg<'a>,
    file: Option<PathBuf>,
    in_place: InPlace<'a>,
}

impl<'a> Given<'a> {
    fn solve<'f>(self, closures: Closures<'f>) -> Result<KtrlinkResult>
    where
        'a: 'f,
    {
        let Self { start, mut constraints, mut options, file, in_place } = self;
        constraints.drop_huge_limits();
        let (n, mut warnings) = (start.unknowns()?, Vec::new());
        if let Some(path) = file {
            options = OptionsArg::Owned(options_file::read(&path, &options, &mut warnings)?);
        }
        let mut run = Run::begin(Settings::new(&options, Solver::Ktrlink, n)?);
        let checked = constraints.check(n)?;
        let mut closures = closures.shorten();
        closures.choose_sources(in_place, &run.settings)?;
        warnings.extend(take_all_gradients_or_none(&mut closures.functions));
        warnings.into_iter().for_each(|warning| run.monitor.warn(warning));
        run.diagnose(Some(&closures.functions), Some(checked.linear()));

        let name = run.settings.algorithm.map_or("", Algorithm::name);
        let (termination, x, fval, mut output, lambda) = if let Some(reason) =
            checked.contradiction()
        {
            (reason.into(), start.x, f64::NAN, Output::new(name, reason, 0, 0), Lambda::default())
        } else {
            let mut model = closures.evaluator(Shape::Scalar, Some(checked.linear()), &mut run)?;
            let mut solution = iterate(&mut model, checked.linear(), &start.x, &mut run)?;
            let output =
                constrained_output(name, &mut solution, model.evaluations(), &run.settings);
            (
                solution.termination,
                solution.x,
                solution.values.f[0],
                output,
                checked.restore(solution.lambda),
            )
        };
        let exitflag =
            run.finish(termination, (&x, fval), &mut output, |reason| Some(flag(reason)));
        Ok(KtrlinkResult { extras: Extras::new(start.shape), x, fval, exitflag, output, lambda })
    }
}

fn iterate(
    model: &mut Evaluator<'_>,
    linear: LinearConstraints<'_>,
    x0: &[f64],
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    let (is_barrier, supplied) =
        (run.settings.algorithm == Some(Algorithm::InteriorPoint), Supplied::of(model));
    minimise(
        &mut Patterned::new(model, run.settings),
        (x0, linear),
        run,
        &mut |model, origin, run| {
            let curvature = is_barrier.then(|| barrier::curvature(supplied, run)).transpose()?;
            match patterns::confine_hessian(curvature, run)? {
                Some(curvature) => barrier::solve(model, linear, origin, curvature, run),
                None => {
                    let task = Task { model, linear, goals: None, refine: None };
                    sqp::active_set(task, origin, &sqp::ACTIVE_SET_TABLE, run)
                }
            }
        },
    )
}

/// Gives a warning if some gradients have to be set aside.
fn take_all_gradients_or_none(functions: &mut Functions<'_>) -> Option<String> {
    let is_mixed = functions.gradient.is_supplied() != functions.constraint_gradients.is_supplied();
    (is_mixed && functions.nonlcon.is_some()).then(|| {
        (functions.gradient, functions.constraint_gradients) = (Source::Differences, Source::Differences);
        "ktrlink takes all gradients or none, and only one of GradObj and GradConstr is on, so finite \
         differences are used for both."
            .into()
    })
}

fn flag(reason: Reason) -> i32 {
    match reason {
        Reason::SmallStep | Reason::WorkingPrecision => -100,
        _ if reason.is_convergence() => 0,
        Reason::Infeasible | Reason::InconsistentBounds => -200,
        Reason::ObjectiveLimit | Reason::Unbounded => -300,
        Reason::OutputFunction => -504,
        _ if reason.is_interruption() => -400,
        _ => -500,
    }
}
