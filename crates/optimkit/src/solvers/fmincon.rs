//! `fmincon`: the minimum of a smooth function under constraints of every kind.

use optimkit_core::number::json;
use optimkit_core::{ConstrainedSolution, LinearConstraints, Model};
use optimkit_diff::{Functions, Shape};
use optimkit_options::{OptionsArg, Settings, key};
use optimkit_sqp::Task;

use crate::algorithms::barrier::{self, Supplied};
use crate::algorithms::{sqp, trust_region};
use crate::run::Run;
use crate::run::arguments::Start;
use crate::run::callbacks::{Closures, InPlace};
use crate::run::constrained::{constrained_output, minimise, own_flags};
use crate::run::constraints::Constraints;
use crate::run::methods::{builder_methods, nonlcon_methods, solve_methods};
use crate::run::result::{Extras, result};
use crate::{
    Algorithm, ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Matrix, Nonlcon,
    ObjectiveOutput, Output, Result, Solver,
};

/// Finds a local minimum of a smooth function under constraints.
///
/// ```text
/// minimise fun(x)  subject to  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub,  c(x) ≤ 0,  ceq(x) = 0
/// ```
///
/// `nonlcon` returns `(c, ceq)`. Pass `[]` for whatever is absent. The macro [`fmincon!`](crate::fmincon!) takes
/// shorter argument lists, and [`FminconProblem`] takes names in place of positions.
/// The answer is checked, and a robust method goes on if need be: see [`Strategy`](crate::Strategy).
/// With supplied gradients, 'sqp' counts a value and a gradient as two evaluations, as MATLAB does,
/// but calls `fun` once.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | First-order optimality is within `TolFun`, and the constraints within `TolCon`. |
/// | 2 | At a feasible point, the step fell below `TolX` or none helps at working precision. |
/// | 3 | The objective changed by less than `TolFun` ('trust-region-reflective'). |
/// | 4 | The search direction fell below 2·`TolX` at a feasible point ('active-set'). |
/// | 5 | The directional derivative fell below 2·`TolFun` at a feasible point ('active-set'). |
/// | 0 | A limit was reached, or no further progress was possible; see `output.reason`. |
/// | -1 | An output function stopped the run. |
/// | -2 | No feasible point was found; `x` is the iterate with the least violation. |
/// | -3 | The objective fell below `ObjectiveLimit` at a feasible point. |
///
/// # Second derivatives under 'interior-point'
///
/// | Set | For |
/// | --- | --- |
/// | Nothing, or `Hessian` 'bfgs' | Up to some hundreds of unknowns. The approximation is dense. |
/// | `Hessian` 'lbfgs' or `("lbfgs", pairs)` | Large problems with sparse constraint gradients. |
/// | [`hess_fcn`](crate::Options::hess_fcn) or [`sparse_hess_fcn`](crate::Options::sparse_hess_fcn) | The fewest iterations, at any size: the Hessian of the Lagrangian. |
/// | [`hess_mult_lagrangian`](crate::Options::hess_mult_lagrangian) | Products with that Hessian. Steps come from conjugate gradients. |
/// | `Hessian` 'fin-diff-grads' | Such products, by differences of supplied gradients. |
///
/// The result's `hessian` is empty under 'lbfgs' and the last two, which never form the matrix.
///
/// # Errors
/// If an argument or option is invalid, a function is undefined at `x0`, or a callback fails.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let options = optimset!("Display", "iter", "Algorithm", "active-set")?;
/// let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2);
/// let unitdisk = |x: &[f64]| ([x[0] * x[0] + x[1] * x[1] - 1.0], []);
///
/// let r = fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, &options)?;
/// assert!(r.exitflag > 0);
/// assert!((r.x[0] - 0.7864).abs() < 1e-4 && (r.x[1] - 0.6177).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
#[inline]
pub fn fmincon<'a, R: ObjectiveOutput>(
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
) -> Result<FminconResult> {
    FminconProblem::new(fun, x0)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .nonlcon(nonlcon)
        .options(options)
        .solve()
}

/// [`fmincon()`] with any number of its arguments, or with a [`FminconProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = fmincon!(|x| -x[0] * x[1] * x[2], [10.0; 3], [[-1.0, -2.0, -2.0], [1.0, 2.0, 2.0]], [0.0, 72.0])?;
/// assert!((r.fval + 3456.0).abs() < 1e-3);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fmincon {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(fmincon [] [fun x0 a b aeq beq lb ub nonlcon options] $($argument),+)
    };
}

result! {
    /// The outputs of [`fmincon()`].
    FminconResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The objective at `x`; NaN if the bounds cross.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers at `x`.
        lambda: Lambda,
        /// The objective's gradient at `x`.
        #[serde(with = "json")]
        grad: Vec<f64>,
        /// The Hessian of the Lagrangian at `x`, or the algorithm's approximation to it.
        hessian: Matrix,
    }
}

/// The arguments of [`fmincon()`] by name: MATLAB's `fmincon(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FminconProblem::new(|x| x[0] * x[0] + x[1] * x[1], [3.0, 1.0])
///     .gradient(|x, g| g.copy_from_slice(&[2.0 * x[0], 2.0 * x[1]]))
///     .nonlcon(|x: &[f64]| ([1.0 - x[0] * x[1]], []))
///     .bounds([0.0, 0.0], [])
///     .options(optimset().algorithm(Algorithm::Sqp).tol_fun(1e-8))
///     .solve()?;
/// assert!((r.fval - 2.0).abs() < 1e-6 && (r.lambda.ineqnonlin[0] - 2.0).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FminconProblem<'a, F, C = [f64; 0]> {
    fun: F,
    nonlcon: C,
    given: Given<'a>,
}

impl<F> FminconProblem<'_, F> {
    /// The problem of minimising `fun` from `x0`, with no constraint yet.
    #[inline]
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

impl<'a, F, C> FminconProblem<'a, F, C> {
    builder_methods!(inequalities, equalities, bounds, options);
    nonlcon_methods!(FminconProblem);
    builder_methods!(gradient, hessian, nonlcon_gradients);
    solve_methods!(ObjectiveOutput -> FminconResult, nonlcon: C);
}

/// Everything but the closures.
#[derive(Default)]
struct Given<'a> {
    start: Start,
    constraints: Constraints<'a>,
    options: OptionsArg<'a>,
    in_place: InPlace<'a>,
}

impl<'a> Given<'a> {
    fn solve<'f>(self, closures: Closures<'f>) -> Result<FminconResult>
    where
        'a: 'f,
    {
        let Self { start, mut constraints, options, in_place } = self;
        constraints.drop_huge_limits();
        let n = start.unknowns()?;
        let settings = Settings::new(&options, Solver::Fmincon, n)?;
        let checked = constraints.check(n)?;
        let linear = checked.linear();
        let mut closures = closures.shorten();
        closures.choose_sources(in_place, &settings)?;

        let (algorithm, warning) = choose_algorithm(&settings, &closures.functions, linear);
        let mut run = Run::begin(settings.under(algorithm));
        if let Some(warning) = warning {
            run.monitor.warn(warning);
        }
        run.diagnose(Some(&closures.functions), Some(linear));
        let name = algorithm_name(&run.settings, linear);
        let extras = Extras::new(start.shape);
        if let Some(reason) = checked.contradiction() {
            let mut output = Output::new(name, reason, 0, 0);
            let exitflag = run.finish(reason.into(), (&start.x, f64::NAN), &mut output, own_flags);
            let (lambda, grad, hessian) = Default::default();
            let (x, fval) = (start.x, f64::NAN);
            return Ok(FminconResult { extras, x, fval, exitflag, output, lambda, grad, hessian });
        }

        if algorithm == Algorithm::TrustRegionReflective {
            trust_region::choose_hessian(&mut closures, &mut run)?;
        }
        let mut model = closures.evaluator(Shape::Scalar, Some(linear), &mut run)?;
        if algorithm == Algorithm::Sqp {
            model.count_gradients();
        }
        let mut solution =
            minimise(&mut model, (&start.x, linear), &mut run, &mut |model, origin, run| {
                let task = |model| Task { model, linear, goals: None, refine: None };
                match algorithm {
                    Algorithm::InteriorPoint => {
                        let curvature = barrier::curvature(Supplied::of(model), run)?;
                        barrier::solve(model, linear, origin, curvature, run)
                    }
                    Algorithm::Sqp | Algorithm::Grg => sqp::solve(task(model), origin, run),
                    Algorithm::TrustRegionReflective => {
                        trust_region::smooth(model, linear, origin, run)
                    }
                    _ => sqp::active_set(task(model), origin, &sqp::ACTIVE_SET_TABLE, run),
                }
            })?;

        let mut output =
            constrained_output(name, &mut solution, model.evaluations(), &run.settings);
        let ConstrainedSolution { x, values, termination, .. } = solution;
        let (fval, grad, hessian) = (values.f[0], solution.gradient, solution.hessian);
        if let Some(last) = run.monitor.last_values() {
            last.gradient.clone_from(&grad);
        }
        let exitflag = run.finish(termination, (&x, fval), &mut output, own_flags);
        if algorithm == Algorithm::ActiveSet && exitflag > 0 {
            sqp::list_active(&run, &checked, &x, &values.c);
        }
        let lambda = checked.restore(solution.lambda);
        Ok(FminconResult { extras, x, fval, exitflag, output, lambda, grad, hessian })
    }
}

/// The algorithm that runs, with a warning if it is not the one that the options ask for.
fn choose_algorithm(
    settings: &Settings<'_>,
    functions: &Functions<'_>,
    linear: LinearConstraints<'_>,
) -> (Algorithm, Option<&'static str>) {
    let is_medium_scale =
        settings.given(key::ALGORITHM).is_none() && settings.given(key::LARGE_SCALE) == Some(false);
    let wanted = if is_medium_scale { Algorithm::ActiveSet } else { settings.get(key::ALGORITHM) };
    let warning = if wanted != Algorithm::TrustRegionReflective {
        None
    } else if functions.nonlcon.is_some() || !trust_region::takes(linear) {
        Some(
            "The 'trust-region-reflective' algorithm takes only bounds or only linear equalities, \
             so 'active-set' runs.",
        )
    } else {
        (!functions.gradient.is_supplied()).then_some(
            "The 'trust-region-reflective' algorithm needs the gradient, so 'active-set' runs.",
        )
    };
    (if warning.is_some() { Algorithm::ActiveSet } else { wanted }, warning)
}

fn algorithm_name(settings: &Settings<'_>, linear: LinearConstraints<'_>) -> &'static str {
    match settings.algorithm {
        Some(Algorithm::ActiveSet) => sqp::active_set_name(settings),
        Some(Algorithm::TrustRegionReflective) => trust_region::algorithm_name(settings, linear),
        algorithm => algorithm.map_or("", Algorithm::name),
    }
}
