//! `linprog`: linear programs.

use optimkit_check::Objective;
use optimkit_core::number::json;
use optimkit_options::{Settings, key};
use optimkit_simplex::Method::{Dual, Primal};

use crate::algorithms::attempt::Method;
use crate::run::Run;
use crate::run::arguments::StartOrOptions;
use crate::run::given::Linear;
use crate::run::methods::{builder_methods, start_methods};
use crate::run::result::{Extras, result};
use crate::run::stated::Stated;
use crate::run::{optimality, repair};
use crate::{
    Algorithm, Defaults, ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Output, Reason,
    Result, Solver,
};

/// Solves a linear program.
///
/// ```text
/// minimise fᵀx  subject to  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub
/// ```
///
/// Pass `[]` for whatever is absent; with `f` absent, any feasible point is a solution. The macro
/// [`linprog!`](crate::linprog!) takes shorter argument lists, and [`LinprogProblem`] takes names in place of positions.
///
/// | `Algorithm` | Also chosen by | Gives |
/// | --- | --- | --- |
/// | 'dual-simplex' | `optimoptions`' default | A vertex. The fastest on most problems. |
/// | 'interior-point' | | A point inside the set of solutions. |
/// | 'interior-point-legacy' | `optimset`'s default | The same, by the iterates of the R2008b guide. |
/// | 'active-set' | `LargeScale` 'off' | A vertex, from dense matrices. It alone uses `x0`. |
///
/// `LargeScale` 'off' with `Simplex` 'on' runs the primal simplex method, in two phases.
///
/// The answer is checked on the data as it was given, and repaired by another method if it does not
/// pass: see [`Check`](crate::Check) and [`Recovery`](crate::Recovery).
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | `x` is a solution. |
/// | 0 | `MaxIter` or `MaxTime` was reached. |
/// | -1 | An output function stopped the run. |
/// | -2 | No point is feasible. If the bounds cross, `x` is `x0`; 'dual-simplex' gives no `x`. |
/// | -3 | The problem is unbounded; `x` is feasible. |
/// | -5 | Neither the problem nor its dual is feasible ('interior-point-legacy'). |
/// | -7 | No method made further progress, or the check refuted every answer. MATLAB's -4, for NaN, is this too: NaN in the data is an error. |
///
/// # Errors
/// If an argument or an option is invalid.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let a = [[1.0, -1.0, 1.0], [3.0, 2.0, 4.0], [3.0, 2.0, 0.0]];
/// let options = optimoptions("linprog")?;
/// let r = linprog([-5.0, -4.0, -6.0], a, [20.0, 42.0, 30.0], [], [], [0.0; 3], [], [], options)?;
/// assert!(r.exitflag == 1 && (r.fval + 78.0).abs() < 1e-9);
/// assert!((r.lambda.ineqlin[1] - 1.5).abs() < 1e-9);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn linprog<'a>(
    f: impl IntoVector,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<LinprogResult> {
    LinprogProblem::new(f)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .x0(x0)
        .options(options)
        .solve()
}

/// [`linprog()`] with any number of its arguments, or with a [`LinprogProblem`]. The options may
/// take the place of `x0`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = linprog!([-1.0, -2.0], [[1.0, 1.0]], [4.0], [], [], [0.0; 2])?;
/// assert!((r.fval + 8.0).abs() < 1e-6);
///
/// let options = optimoptions!("linprog", "Display", "off")?;
/// let r = linprog!([-1.0, -2.0], [[1.0, 1.0]], [4.0], [], [], [0.0; 2], [], &options)?;
/// assert_eq!(r.x, [0.0, 4.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! linprog {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($f:expr, $a:expr, $b:expr, $aeq:expr, $beq:expr, $lb:expr, $ub:expr, $last:expr $(,)?) => {
        $crate::LinprogProblem::new($f).inequalities($a, $b).equalities($aeq, $beq).bounds($lb, $ub).x0_or_options($last).solve()
    };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(linprog [] [f a b aeq beq lb ub x0 options] $($argument),+)
    };
}

result! {
    /// The outputs of [`linprog()`].
    LinprogResult {
        /// The solution, or the point at which the solver stopped; empty if there is none.
        x: Vec<f64>,
        /// The objective at `x`; NaN if there is no `x` or the bounds cross.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers at `x`.
        lambda: Lambda,
    }
}

/// The arguments of [`linprog()`] by name: MATLAB's `linprog(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = LinprogProblem::new([1.0, 2.0])
///     .equalities([[1.0, 1.0]], [3.0])
///     .bounds([0.0, 0.0], [2.0])
///     .options(optimset().algorithm(Algorithm::DualSimplex))
///     .solve()?;
/// assert_eq!(r.x, [2.0, 1.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LinprogProblem<'a> {
    given: Linear<'a>,
}

impl<'a> LinprogProblem<'a> {
    /// The problem of minimising `fᵀx`, with no constraint yet.
    pub fn new(f: impl IntoVector) -> Self {
        Self { given: Linear::new(f) }
    }

    builder_methods!(inequalities, equalities, bounds, options);
    start_methods!("Sets the start of the 'active-set' algorithm.", or_options);

    /// Solves it.
    ///
    /// # Errors
    /// If an argument or an option is invalid.
    pub fn solve(mut self) -> Result<LinprogResult> {
        self.given.constraints.drop_huge_limits();
        let cost = self.given.costs()?;
        let Linear { start, constraints, options, .. } = &self.given;
        let settings = Settings::new(options, Solver::Linprog, cost.len())?;
        let (checked, x0) = (constraints.check(cost.len())?, start.optional(cost.len())?);
        let linear = checked.linear();
        let (algorithm, method) = choose_algorithm(&settings);
        let mut run = Run::begin(settings.under(algorithm));
        if x0.is_some() && algorithm != Algorithm::ActiveSet {
            run.monitor.warn("x0 is ignored: only the 'active-set' algorithm takes a start.");
        }
        run.diagnose(None, Some(linear));
        let (name, extras) =
            (algorithm_name(algorithm, method, settings.defaults()), Extras::new(None));
        if let Some(reason) = checked.contradiction() {
            let (mut output, x, fval) =
                (Output::new(name, reason, 0, 0), start.x.clone(), f64::NAN);
            let exitflag = run.finish(reason.into(), (&x, fval), &mut output, own_flags);
            return Ok(LinprogResult {
                extras,
                x,
                fval,
                exitflag,
                output,
                lambda: Lambda::default(),
            });
        }

        let stated = Stated::new(checked.program(None, cost), Objective::Stated);
        let (solution, program) = (repair::solve(&stated, method, x0, &mut run)?, &stated.program);

        let termination = solution.termination;
        let mut output = Output::new(name, termination.reason, solution.iterations, 0);
        output.cgiterations = (algorithm == Algorithm::InteriorPointLegacy).then_some(0);
        let is_withheld =
            termination.reason == Reason::Infeasible && name == Algorithm::DualSimplex.name();
        let (mut x, mut fval, mut lambda) = (Vec::new(), f64::NAN, Lambda::default());
        if solution.x.len() == program.ncols() && !is_withheld {
            lambda = checked.lambda_of(&solution);
            output.firstorderopt = optimality::of_program(program, &solution);
            (fval, x) = (program.objective(&solution.x), solution.x);
            output.constrviolation = Some(linear.violation(&x));
        }
        let exitflag = run.finish(termination, (&x, fval), &mut output, own_flags);
        Ok(LinprogResult { extras, x, fval, exitflag, output, lambda })
    }
}

/// `Algorithm` outranks the older switches.
fn choose_algorithm(settings: &Settings<'_>) -> (Algorithm, Method) {
    let is_medium_scale =
        settings.given(key::ALGORITHM).is_none() && settings.given(key::LARGE_SCALE) == Some(false);
    if is_medium_scale && settings.get(key::SIMPLEX) {
        return (Algorithm::DualSimplex, Method::Simplex(Primal));
    }
    let algorithm =
        if is_medium_scale { Algorithm::ActiveSet } else { settings.get(key::ALGORITHM) };
    let method = match algorithm {
        Algorithm::InteriorPoint => Method::InteriorPoint,
        Algorithm::InteriorPointLegacy => Method::LegacyInteriorPoint,
        Algorithm::ActiveSet => Method::ActiveSet,
        _ => Method::Simplex(Dual),
    };
    (algorithm, method)
}

fn algorithm_name(algorithm: Algorithm, method: Method, defaults: Defaults) -> &'static str {
    match (algorithm, defaults) {
        _ if method == Method::Simplex(Primal) => "medium scale: simplex",
        (Algorithm::InteriorPointLegacy, Defaults::Classic) => "large-scale: interior point",
        (Algorithm::ActiveSet, Defaults::Classic) => "medium-scale: active-set",
        _ => algorithm.name(),
    }
}

/// An interior-point run whose steps vanish is feasible, and optimal to a looser tolerance.
fn own_flags(reason: Reason) -> Option<i32> {
    reason.is_convergence().then_some(1)
}
