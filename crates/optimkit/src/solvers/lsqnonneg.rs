//! `lsqnonneg`: linear least squares in unknowns that may not be negative.

use faer::MatRef;
use optimkit_active_set::nonnegative::{self, Solution};
use optimkit_core::number::json;
use optimkit_core::table::Style::Scientific;
use optimkit_core::table::{Column, Layout};
use optimkit_core::{MatrixView, ProgramSolution};
use optimkit_linalg::triangle::Triangle;
use optimkit_linalg::vector::{dot, scale};
use optimkit_options::{Settings, key};

use crate::algorithms::attempt::Task;
use crate::algorithms::convex_ipm;
use crate::algorithms::linear_fit::{checked_system, residual_and_gradient};
use crate::run::Run;
use crate::run::arguments::StartOrOptions;
use crate::run::constraints::Constraints;
use crate::run::given::Quadratic;
use crate::run::methods::{builder_methods, start_methods};
use crate::run::repair;
use crate::run::result::{Extras, result};
use crate::run::stated::Stated;
use crate::{ExitFlag, IntoMatrix, IntoOptions, IntoVector, Output, Reason, Result, Solver};

static TABLE: Layout = Layout::new(
    " Iter         Resnorm    Dual Infeas\n",
    &[
        Column::iteration("Iter", 5),
        Column::new("Resnorm", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Dual Infeas", 15, Scientific(6), |v| v.firstorderopt),
    ],
);

/// A sparse `C` whose dense factors could have more entries than this goes to the interior-point method.
const LARGE_SPARSE: usize = 1_000_000;
/// A tall dense `C` with more entries than this is first compressed to a triangle.
const LARGE_DENSE: usize = 10_000;

/// Solves a linear least-squares problem in unknowns that may not be negative.
///
/// ```text
/// minimise ‖C x − d‖²  subject to  x ≥ 0
/// ```
///
/// The method is Lawson and Hanson's, from `x0` if no entry of that is negative and otherwise from
/// zero. It stops when no entry of `lambda` exceeds `TolX`, by default its own rounding error. A large
/// sparse `C`, for which the method's dense factors would be slow, goes to `lsqlin`'s
/// 'interior-point', which takes no start, and `output.algorithm` says so.
///
/// The answer is checked on the data as it was given, and repaired by another method if it does not
/// pass: see [`Check`](crate::Check) and [`Recovery`](crate::Recovery).
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | `x` is a solution. |
/// | 0 | `MaxIter` or `MaxTime` was reached, or rounding errors stopped the progress. |
/// | -1 | An output function stopped the run. |
///
/// # Errors
/// If an argument or option is invalid.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let c = [[0.0372, 0.2869], [0.6861, 0.7071], [0.6233, 0.6245], [0.6344, 0.6170]];
/// let r = lsqnonneg(c, [0.8587, 0.1781, 0.0747, 0.8405], [], [])?;
/// assert!(r.x[0] == 0.0 && (r.x[1] - 0.6929).abs() < 1e-4 && r.lambda[0] < 0.0);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub fn lsqnonneg<'a>(
    c: impl IntoMatrix<'a>,
    d: impl IntoVector,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<LsqnonnegResult> {
    LsqnonnegProblem::new(c, d).x0(x0).options(options).solve()
}

/// [`lsqnonneg()`] with any number of its arguments, or with a [`LsqnonnegProblem`]. The options may
/// take the place of `x0`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = lsqnonneg!([[1.0, 0.0], [0.0, 1.0]], [2.0, -1.0], optimset().tol_x(1e-12))?;
/// assert_eq!(r.x, [2.0, 0.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! lsqnonneg {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($c:expr, $d:expr, $last:expr $(,)?) => { $crate::LsqnonnegProblem::new($c, $d).x0_or_options($last).solve() };
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(lsqnonneg [] [c d x0 options] $($argument),+) };
}

result! {
    /// The outputs of [`lsqnonneg()`].
    LsqnonnegResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// `‖C x − d‖²`.
        #[serde(with = "json")]
        resnorm: f64,
        /// `C x − d`.
        #[serde(with = "json")]
        residual: Vec<f64>,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// `Cᵀ(d − C x)`: at a solution, zero where `x` is positive and at most zero elsewhere.
        #[serde(with = "json")]
        lambda: Vec<f64>,
    }
}

/// The arguments of [`lsqnonneg()`] by name: MATLAB's `lsqnonneg(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = LsqnonnegProblem::new([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], [3.0, 2.0, 1.0]).x0([1.0, 1.0]).solve()?;
/// assert!((r.x[0] - 2.0).abs() < 1e-12 && (r.lambda[1] + 2.0).abs() < 1e-12);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct LsqnonnegProblem<'a> {
    given: Quadratic<'a>,
}

impl<'a> LsqnonnegProblem<'a> {
    /// The problem of minimising `‖C x − d‖²` over `x ≥ 0`.
    pub fn new(c: impl IntoMatrix<'a>, d: impl IntoVector) -> Self {
        Self { given: Quadratic::new(c, d) }
    }

    builder_methods!(options);
    start_methods!("Sets the start, which counts only if no entry is negative.", or_options);

    /// Solves the problem.
    ///
    /// # Errors
    /// If an argument or option is invalid.
    pub fn solve(self) -> Result<LsqnonnegResult> {
        let Quadratic { matrix, vector: d, start, options, .. } = self.given;
        let c = checked_system(&matrix, &d)?;
        let (m, n) = (c.nrows(), c.ncols());
        let mut run = Run::begin(Settings::new(&options, Solver::Lsqnonneg, n)?);
        let x0 = start.optional(n)?.filter(|x0| x0.iter().all(|&x| x >= 0.0));
        let bounds = Constraints { lb: vec![0.0; n], ..Default::default() };
        let stated = Stated::least_squares(c, &d, &bounds.check(n)?);
        let (name, first) = if c.is_sparse() && m * m.min(n) > LARGE_SPARSE {
            ("interior-point", by_interior_point(&stated, (c, &d), &mut run)?)
        } else {
            ("active-set", by_active_set(c, &d, x0.map_or(vec![0.0; n], Vec::from), &mut run))
        };
        let solution = repair::settle(&stated, first, &mut run)?;
        let (iterations, termination) = (solution.iterations, solution.termination);
        let x = if run.recovery.is_some() { on_bounds(&stated, &solution) } else { solution.x };

        let (residual, mut lambda) = residual_and_gradient(c, &d, &x);
        scale(-1.0, &mut lambda);
        let resnorm = dot(&residual, &residual);
        let mut output = Output::new(name, termination.reason, iterations, 0);
        output.firstorderopt = Some(nonnegative::optimality(&x, &lambda));
        let exitflag = run.finish(termination, (&x, resnorm), &mut output, own_flags);
        Ok(LsqnonnegResult {
            extras: Extras::new(start.shape),
            x,
            resnorm,
            residual,
            exitflag,
            output,
            lambda,
        })
    }
}

fn by_active_set(c: MatrixView<'_>, d: &[f64], x0: Vec<f64>, run: &mut Run<'_>) -> ProgramSolution {
    let (m, n, tolerance) = (c.nrows(), c.ncols(), run.settings.given(key::TOL_X));
    run.monitor.start_table(&TABLE);
    let Solution { x, iterations, termination } = match c {
        MatrixView::Dense(dense) if m > 2 * n && m * n > LARGE_DENSE => {
            let both =
                Triangle::square_of(n + 1, m, |i, j| if j < n { dense[(i, j)] } else { d[i] });
            let (r, projected) = both.split_at(n * (n + 1));
            let r = MatrixView::Dense(MatRef::from_column_major_slice(r, n + 1, n));
            nonnegative::solve(r, projected, x0, tolerance, &mut run.monitor)
        }
        _ => nonnegative::solve(c, d, x0, tolerance, &mut run.monitor),
    };
    let bound_multipliers = residual_and_gradient(c, d, &x).1.iter().map(|g| -g).collect();
    ProgramSolution { x, bound_multipliers, iterations, ..ProgramSolution::none(termination) }
}

fn by_interior_point(
    stated: &Stated<'_>,
    (c, d): (MatrixView<'_>, &[f64]),
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let optimality_tolerance = run.settings.given(key::TOL_X).unwrap_or(0.0).clamp(1e-11, 1e-2);
    let settings = optimkit_convex_ipm::Settings { optimality_tolerance, ..Default::default() };
    let task =
        Task { program: &stated.program, squares: Some((c, d)), weight: 1.0, is_repair: false };
    let solution = convex_ipm::convex_with(task, settings, run)?;
    Ok(ProgramSolution { x: on_bounds(stated, &solution), ..solution })
}

/// The point, with each unknown at its bound if a step along its own axis would take it there.
fn on_bounds(stated: &Stated<'_>, solution: &ProgramSolution) -> Vec<f64> {
    let ProgramSolution { x, bound_multipliers: z, .. } = solution;
    let squares = stated.program.hessian_diagonal();
    (0..x.len()).map(|j| if x[j] * squares[j] > -z[j] { x[j] } else { 0.0 }).collect()
}

fn own_flags(reason: Reason) -> Option<i32> {
    (reason != Reason::OutputFunction).then_some(reason.is_convergence().into())
}
