//! `quadprog`: the minimum of a quadratic under linear constraints.

use optimkit_check::Objective;
use optimkit_core::number::json;
use optimkit_core::sparse::{self, Sparse};
use optimkit_core::{MatrixView, Program, ProgramSolution};
use optimkit_linalg::vector::norm_inf;
use optimkit_options::{Settings, key};

use crate::algorithms::attempt::Method;
use crate::algorithms::quadratic::{algorithm_name, begin, describe, is_reflective};
use crate::algorithms::trust_region;
use crate::run::Run;
use crate::run::arguments::{Start, finite_matrix, require_finite};
use crate::run::given::Quadratic;
use crate::run::methods::builder_methods;
use crate::run::repair;
use crate::run::result::{Extras, result};
use crate::run::stated::Stated;
use crate::{
    Algorithm, Error, ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Output, Reason,
    Result, Solver,
};

/// Minimises a quadratic function under linear constraints.
///
/// ```text
/// minimise ½ xᵀH x + fᵀx  subject to  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub
/// ```
///
/// Pass `[]` for whatever is absent. An `H` that is not symmetric is replaced by `(H + Hᵀ)/2`, with a
/// warning. The macro [`quadprog!`](crate::quadprog!) takes shorter argument lists, and [`QuadprogProblem`] takes names.
///
/// | `Algorithm` | Takes |
/// | --- | --- |
/// | 'interior-point-convex' | Convex problems, dense or large and sparse. It ignores `x0`. With `H` scaled to a unit diagonal, a negative eigenvalue of 1e-5 passes as rounded data. |
/// | 'trust-region-reflective' | Bounds alone, or equalities alone. |
/// | 'active-set' | Small dense problems, convex or not. |
///
/// Under [`optimoptions`](crate::optimoptions()) the first is the default. Otherwise the second is,
/// and a problem that it cannot take goes to the third, or with over 1000 unknowns to the first.
///
/// The answer is checked on the data as it was given, and repaired by another method if it does not
/// pass: see [`Check`](crate::Check) and [`Recovery`](crate::Recovery).
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | Optimality is within `TolFun` and the constraints within `TolCon`, relative to the data. |
/// | 2 | The steps ended at a feasible point that is nearly optimal. |
/// | 3 | The objective changed by less than `TolFun`. |
/// | 4 | A local minimum of a problem that is not convex was found ('active-set'). |
/// | 0 | A limit was reached. |
/// | -1 | An output function stopped the run. |
/// | -2 | The problem is infeasible; `x` has the least violation found. |
/// | -3 | The problem is unbounded; `x` is feasible. |
/// | -6 | The problem is not convex ('interior-point-convex'). |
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
/// let h = [[1.0, -1.0], [-1.0, 2.0]];
/// let a = [[1.0, 1.0], [-1.0, 2.0], [2.0, 1.0]];
/// let options = optimoptions("quadprog")?;
/// let r = quadprog(h, [-2.0, -6.0], a, [2.0, 2.0, 3.0], [], [], [0.0; 2], [], [], options)?;
/// assert!(r.exitflag == 1 && (r.fval + 8.2222).abs() < 1e-4);
/// assert!((r.lambda.ineqlin[0] - 3.1111).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn quadprog<'a>(
    h: impl IntoMatrix<'a>,
    f: impl IntoVector,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<QuadprogResult> {
    QuadprogProblem::new(h, f)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .x0(x0)
        .options(options)
        .solve()
}

/// [`quadprog()`] with any number of its arguments, or with a [`QuadprogProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = quadprog!([[2.0, 0.0], [0.0, 2.0]], [-4.0, -4.0], [[1.0, 1.0]], [2.0])?;
/// assert!((r.x[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! quadprog {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(quadprog [] [h f a b aeq beq lb ub x0 options] $($argument),+)
    };
}

result! {
    /// The outputs of [`quadprog()`].
    QuadprogResult {
        /// The solution, or the point at which the solver stopped; `x0` if there is none.
        x: Vec<f64>,
        /// The objective at `x`; NaN if the solver had no point to give.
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

/// The arguments of [`quadprog()`] by name: MATLAB's `quadprog(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = QuadprogProblem::new([[2.0, 0.0], [0.0, 2.0]], [])
///     .equalities([[1.0, 1.0]], [2.0])
///     .options(optimset().algorithm(Algorithm::InteriorPointConvex))
///     .solve()?;
/// assert!((r.fval - 2.0).abs() < 1e-8 && (r.lambda.eqlin[0] + 2.0).abs() < 1e-8);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct QuadprogProblem<'a> {
    given: Quadratic<'a>,
    constant: f64,
}

impl<'a> QuadprogProblem<'a> {
    /// The problem of minimising `½ xᵀH x + fᵀx`, with no constraint yet.
    pub fn new(h: impl IntoMatrix<'a>, f: impl IntoVector) -> Self {
        Self { given: Quadratic::new(h, f), constant: 0.0 }
    }

    builder_methods!(inequalities, equalities, bounds, options);

    /// Sets the start, which 'interior-point-convex' ignores.
    #[must_use]
    pub fn x0(mut self, x0: impl IntoVector) -> Self {
        self.given.start = Start::new(x0);
        self
    }

    /// Names a constant that will be added to `fval`, so that the sum is accurate too.
    #[cfg(feature = "file")]
    pub(crate) fn beside(self, constant: f64) -> Self {
        Self { constant, ..self }
    }

    /// Solves the problem.
    ///
    /// # Errors
    /// If an argument or option is invalid. Having no solution is no error: see `exitflag`.
    pub fn solve(self) -> Result<QuadprogResult> {
        let Quadratic { matrix, vector: mut f, start, mut constraints, options } = self.given;
        constraints.drop_huge_limits();
        let h = finite_matrix("H", &matrix)?;
        let n = [f.len(), h.ncols(), constraints.implied_unknowns()].into_iter().find(|&n| n > 0);
        let n =
            n.ok_or_else(|| Error::argument("H", "and f are empty; give at least one unknown"))?;
        f.resize(n, 0.0);
        require_finite("f", &f)?;
        let settings = Settings::new(&options, Solver::Quadprog, n)?;
        let (checked, x0) = (constraints.check(n)?, start.optional(n)?);
        let mut run = begin(settings, checked.linear(), Algorithm::InteriorPointConvex)?;
        if run.settings.callback(key::HESS_MULT).is_some() && checked.contradiction().is_none() {
            let (solution, mut output, fval) =
                trust_region::programs::implicit_quadratic((h, f), &checked, &start.x, &mut run)?;
            let (extras, lambda, x) =
                (Extras::new(start.shape), checked.lambda_of(&solution), solution.x);
            let exitflag = run.finish(solution.termination, (&x, fval), &mut output, |_| None);
            return Ok(QuadprogResult { extras, x, fval, exitflag, output, lambda });
        }

        let program = checked.program(symmetric(h, n, &mut run)?, f);
        let stated = Stated::new(Program { offset: self.constant, ..program }, Objective::Stated);
        let mut output = Output::new(algorithm_name(&run.settings), Reason::Converged, 0, 0);
        let is_active_set = run.settings.algorithm == Some(Algorithm::ActiveSet);
        let solution = match checked.contradiction() {
            Some(reason) => ProgramSolution::none(reason),
            None if is_reflective(&run) => {
                trust_region::programs::explicit(&stated, &checked, x0, &mut output, &mut run)?
            }
            None if is_active_set => repair::solve(&stated, Method::ActiveSet, x0, &mut run)?,
            None if stated.is_convex => {
                repair::solve(&stated, Method::InteriorPoint, x0, &mut run)?
            }
            None => ProgramSolution::none(Reason::NotConvex),
        };

        let program = Program { offset: 0.0, ..stated.program };
        let (lambda, termination) = (checked.lambda_of(&solution), solution.termination);
        describe(&program, &solution, checked.linear(), &run, &mut output);
        let (x, fval) = match solution.x {
            x if x.is_empty() => (start.x, f64::NAN),
            x => {
                let fval = program.objective(&x);
                (x, fval)
            }
        };
        let own_flags = if is_active_set && !stated.is_convex { local_flags } else { |_| None };
        let exitflag = run.finish(termination, (&x, fval), &mut output, own_flags);
        Ok(QuadprogResult { extras: Extras::new(start.shape), x, fval, exitflag, output, lambda })
    }
}

/// The minimum of a problem that is not convex may not be the lowest.
fn local_flags(reason: Reason) -> Option<i32> {
    (reason == Reason::Converged).then_some(4)
}

/// `(H + Hᵀ)/2`, with a warning if that is not `H` to within rounding; `None` if it is zero.
fn symmetric(h: MatrixView<'_>, n: usize, run: &mut Run<'_>) -> Result<Option<Sparse>> {
    let shape = (h.nrows(), h.ncols());
    if shape != (n, n) && shape.0.min(shape.1) > 0 {
        let problem = format!(
            "is {}-by-{}, but must be {n}-by-{n}, with a row and a column for each unknown",
            shape.0, shape.1
        );
        return Err(Error::argument("H", problem));
    }
    let h = h.to_sparse();
    let size = norm_inf(h.val());
    let transpose = sparse::transpose(h.as_ref());
    if size == 0.0 || sparse::triplets(h.as_ref()).eq(sparse::triplets(transpose.as_ref())) {
        return Ok((size > 0.0).then_some(h));
    }
    let combined = |sign: f64| {
        let halves = [(&h, 0.5), (&transpose, 0.5 * sign)].into_iter();
        let entries = halves.flat_map(|(m, half)| {
            sparse::triplets(m.as_ref()).map(move |(i, j, v)| (i, j, half * v))
        });
        sparse::from_triplets(n, n, entries)
    };
    if norm_inf(combined(-1.0).val()) > 4.0 * f64::EPSILON * size {
        run.monitor.warn("H is not symmetric, so (H + H')/2 is used in its place.");
    }
    Ok(Some(combined(1.0)))
}
