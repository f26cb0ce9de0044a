//! `lsqlin`: linear least squares under linear constraints.

use optimkit_core::number::json;
use optimkit_core::{MatrixView, ProgramSolution, all_finite};
use optimkit_linalg::vector::dot;
use optimkit_options::{Settings, key};

use crate::algorithms::attempt::Method;
use crate::algorithms::linear_fit::{checked_system, divide, residual_and_gradient};
use crate::algorithms::quadratic::{algorithm_name, begin, describe, is_reflective};
use crate::algorithms::trust_region;
use crate::run::Run;
use crate::run::arguments::{Start, finite_matrix, require_finite};
use crate::run::constraints::Checked;
use crate::run::given::Quadratic;
use crate::run::methods::builder_methods;
use crate::run::repair;
use crate::run::result::{Extras, result};
use crate::run::stated::Stated;
use crate::{
    Algorithm, ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Output, Reason, Result,
    Solver,
};

/// Solves a linear least-squares problem under linear constraints.
///
/// ```text
/// minimise ½ ‖C x − d‖²  subject to  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub
/// ```
///
/// Pass `[]` for whatever is absent. The macro [`lsqlin!`](crate::lsqlin!) takes shorter argument lists, and
/// [`LsqlinProblem`] takes names.
///
/// | `Algorithm` | Takes |
/// | --- | --- |
/// | 'interior-point' | Any problem, dense or large and sparse. It ignores `x0`. |
/// | 'trust-region-reflective' | Bounds alone. |
/// | 'active-set' | Small dense problems. |
///
/// Under [`optimoptions`](crate::optimoptions()) the first is the default. Otherwise the second is,
/// and a problem that it cannot take goes to the third, or with over 1000 unknowns to the first.
/// A problem with no constraint is solved by [`mldivide`](crate::mldivide()).
///
/// The answer is checked on the data as it was given, and repaired by another method if it does not
/// pass: see [`Check`](crate::Check) and [`Recovery`](crate::Recovery).
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | Optimality is within `TolFun` and the constraints within `TolCon`, relative to the data. |
/// | 2 | The steps ended at a feasible point that is nearly optimal. |
/// | 3 | The residual changed by less than `TolFun`. |
/// | 0 | A limit was reached. |
/// | -1 | An output function stopped the run. |
/// | -2 | The problem is infeasible; `x` has the least violation found. |
/// | -3 | `resnorm` fell below `ObjectiveLimit` at a feasible point ('active-set'). |
/// | -4 | NaN or Inf arose in the algorithm. |
/// | -7 | No method made further progress, or the check refuted every answer. |
///
/// # Errors
/// If an argument or option is invalid.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// // The point of the plane x + 2y + 4z = 7 that is nearest to the origin.
/// let identity = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let options = optimoptions("lsqlin")?;
/// let r = lsqlin(identity, [0.0; 3], [], [], [[1.0, 2.0, 4.0]], [7.0], [], [], [], options)?;
/// assert!(r.exitflag == 1 && (r.resnorm - 7.0 / 3.0).abs() < 1e-8);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn lsqlin<'a>(
    c: impl IntoMatrix<'a>,
    d: impl IntoVector,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<LsqlinResult> {
    LsqlinProblem::new(c, d)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .x0(x0)
        .options(options)
        .solve()
}

/// [`lsqlin()`] with any number of its arguments, or with a [`LsqlinProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = lsqlin!([[1.0, 0.0], [0.0, 1.0]], [2.0, 2.0], [[1.0, 1.0]], [2.0])?;
/// assert!((r.resnorm - 2.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! lsqlin {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(lsqlin [] [c d a b aeq beq lb ub x0 options] $($argument),+)
    };
}

result! {
    /// The outputs of [`lsqlin()`].
    LsqlinResult {
        /// The solution, or the point at which the solver stopped; `x0` if there is none.
        x: Vec<f64>,
        /// `‖C x − d‖²`; NaN if the solver had no point to give.
        #[serde(with = "json")]
        resnorm: f64,
        /// `C x − d`.
        #[serde(with = "json")]
        residual: Vec<f64>,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers at `x`, for half of `resnorm`.
        lambda: Lambda,
    }
}

/// The arguments of [`lsqlin()`] by name: MATLAB's `lsqlin(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = LsqlinProblem::new([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], [3.0, 2.0, 1.0])
///     .bounds([0.0, 0.0], [])
///     .options(optimset().algorithm(Algorithm::InteriorPoint))
///     .solve()?;
/// assert!((r.x[0] - 2.0).abs() < 1e-6 && (r.lambda.lower[1] - 2.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LsqlinProblem<'a> {
    given: Quadratic<'a>,
}

impl<'a> LsqlinProblem<'a> {
    /// The problem of minimising `½ ‖C x − d‖²`, with no constraint yet.
    pub fn new(c: impl IntoMatrix<'a>, d: impl IntoVector) -> Self {
        Self { given: Quadratic::new(c, d) }
    }

    builder_methods!(inequalities, equalities, bounds, options);

    /// Sets the start, which 'interior-point' ignores.
    #[must_use]
    pub fn x0(mut self, x0: impl IntoVector) -> Self {
        self.given.start = Start::new(x0);
        self
    }

    /// Solves the problem.
    ///
    /// # Errors
    /// If an argument or option is invalid. Having no solution is no error: see `exitflag`.
    pub fn solve(self) -> Result<LsqlinResult> {
        let Quadratic { matrix, vector: d, start, mut constraints, options } = self.given;
        constraints.drop_huge_limits();
        let (c, mut settings) =
            (finite_matrix("C", &matrix)?, Settings::new(&options, Solver::Lsqlin, 0)?);
        require_finite("d", &d)?;
        let n = match trust_region::programs::implicit_unknowns((c, &d), &settings)? {
            Some(n) => n,
            None => checked_system(&matrix, &d)?.ncols(),
        };
        settings.unknowns = n;
        let (checked, x0) = (constraints.check(n)?, start.optional(n)?);
        let linear = checked.linear();
        let is_free = linear.b.is_empty()
            && linear.beq.is_empty()
            && !linear.has_bounds()
            && settings.under(Algorithm::TrustRegionReflective).callback(key::JACOB_MULT).is_none();
        let mut run = if is_free {
            Run::begin(settings)
        } else {
            begin(settings, linear, Algorithm::InteriorPoint)?
        };
        if run.settings.callback(key::JACOB_MULT).is_some() && checked.contradiction().is_none() {
            let (solution, mut output, residual) =
                trust_region::programs::implicit_fit((c, &d), &checked, &start.x, &mut run)?;
            let (extras, resnorm) = (Extras::new(start.shape), dot(&residual, &residual));
            let (lambda, x) = (checked.lambda_of(&solution), solution.x);
            let exitflag = run.finish(solution.termination, (&x, resnorm), &mut output, |_| None);
            return Ok(LsqlinResult { extras, x, resnorm, residual, exitflag, output, lambda });
        }

        let name = if is_free { "mldivide" } else { algorithm_name(&run.settings) };
        let mut output = Output::new(name, Reason::Converged, 0, 0);
        let stated = || Stated::least_squares(c, &d, &checked);
        let solution = match (checked.contradiction(), run.settings.algorithm) {
            (Some(reason), _) => ProgramSolution::none(reason),
            _ if is_free => {
                repair::settle(&stated(), by_division(c, &d, &checked, &mut run), &mut run)?
            }
            _ if is_reflective(&run) => {
                trust_region::programs::explicit(&stated(), &checked, x0, &mut output, &mut run)?
            }
            (_, Some(Algorithm::ActiveSet)) => {
                repair::solve(&stated(), Method::ActiveSet, x0, &mut run)?
            }
            _ => repair::solve(&stated(), Method::InteriorPoint, x0, &mut run)?,
        };

        let (lambda, termination) = (checked.lambda_of(&solution), solution.termination);
        let (x, resnorm, residual) = if solution.x.is_empty() {
            (start.x, f64::NAN, Vec::new())
        } else {
            let (residual, gradient) = residual_and_gradient(c, &d, &solution.x);
            describe(&checked.program(None, gradient), &solution, linear, &run, &mut output);
            (solution.x, dot(&residual, &residual), residual)
        };
        let exitflag = run.finish(termination, (&x, resnorm), &mut output, |_| None);
        let extras = Extras::new(start.shape);
        Ok(LsqlinResult { extras, x, resnorm, residual, exitflag, output, lambda })
    }
}

fn by_division(
    c: MatrixView<'_>,
    d: &[f64],
    checked: &Checked<'_>,
    run: &mut Run<'_>,
) -> ProgramSolution {
    run.diagnose(None, Some(checked.linear()));
    let (quotient, warning) = divide(c, d);
    warning.into_iter().for_each(|warning| run.monitor.warn(warning));
    let reason = if all_finite(&quotient.x) { Reason::Converged } else { Reason::NotFinite };
    ProgramSolution {
        bound_multipliers: vec![0.0; c.ncols()],
        x: quotient.x,
        ..ProgramSolution::none(reason)
    }
}
