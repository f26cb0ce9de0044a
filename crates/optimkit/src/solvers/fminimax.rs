//! `fminimax`: the point at which the worst of several objectives is least.

use optimkit_core::number::json;

use crate::algorithms::goals::{Attained, Given};
use crate::run::arguments::Start;
use crate::run::methods::{builder_methods, nonlcon_methods, solve_methods};
use crate::run::result::result;
use crate::{
    ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Nonlcon, Output, Result, VectorOutput,
};

/// Minimises the largest of several smooth objectives under constraints.
///
/// ```text
/// minimise maxᵢ Fᵢ(x)  subject to  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub,  c(x) ≤ 0,  ceq(x) = 0
/// ```
///
/// `MinAbsMax` = k makes the first k objectives count by their absolute value.
///
/// With `GradObj`, `fun` returns `(F, G)`, where `G` has a column for each objective. It is used
/// only if `nonlcon` is absent or has its gradients too.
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
/// let planes = |x: &[f64]| [x[0] + x[1] + 2.0, -x[0] + x[1] - 3.0, 4.0 - x[1]];
/// let r = fminimax(planes, [0.0, 0.0], [], [], [], [], [], [], [], [])?;
/// assert!(r.exitflag > 0 && (r.maxfval - 1.75).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn fminimax<'a, R: VectorOutput>(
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
) -> Result<FminimaxResult> {
    FminimaxProblem::new(fun, x0)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .nonlcon(nonlcon)
        .options(options)
        .solve()
}

/// [`fminimax()`] with any number of its arguments, or with a [`FminimaxProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// let r = fminimax!(|x| [x[0].sin(), x[0].cos()], 3.0)?;
/// assert!((r.maxfval + 0.5f64.sqrt()).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fminimax {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(fminimax [] [fun x0 a b aeq beq lb ub nonlcon options] $($argument),+)
    };
}

result! {
    /// The outputs of [`fminimax()`].
    FminimaxResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The objectives at `x`; empty if the bounds cross.
        #[serde(with = "json")]
        fval: Vec<f64>,
        /// The largest objective at `x`, taking absolute values as `MinAbsMax` says.
        #[serde(with = "json")]
        maxfval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers of the constraints at `x`.
        lambda: Lambda,
    }
}

impl From<Attained> for FminimaxResult {
    fn from(Attained { extras, x, fval, worst, exitflag, output, lambda }: Attained) -> Self {
        Self { extras, x, fval, maxfval: worst, exitflag, output, lambda }
    }
}

/// The arguments of [`fminimax()`] by name: MATLAB's `fminimax(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// // The line that is nearest, at worst, to three points.
/// let errors = |p: &[f64]| [(0.0, 0.0), (1.0, 1.0), (2.0, 0.0)].map(|(t, y)| p[0] + p[1] * t - y);
/// let r = FminimaxProblem::new(errors, [0.0, 0.0]).options(optimset().min_abs_max(3)).solve()?;
/// assert!((r.maxfval - 0.5).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FminimaxProblem<'a, F, C = [f64; 0]> {
    fun: F,
    nonlcon: C,
    given: Given<'a>,
}

impl<F> FminimaxProblem<'_, F> {
    /// The problem of minimising the largest value of `fun` from `x0`, with no constraint yet.
    pub fn new<R: VectorOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        Self { fun, nonlcon: [], given: Given { start: Start::new(x0), ..Given::default() } }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: VectorOutput>(fun: F, x0: impl IntoVector) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
    {
        Self::new(fun, x0)
    }
}

impl<'a, F, C> FminimaxProblem<'a, F, C> {
    builder_methods!(inequalities, equalities, bounds, options);
    nonlcon_methods!(FminimaxProblem);
    builder_methods!(gradients, nonlcon_gradients);
    solve_methods!(VectorOutput -> FminimaxResult, nonlcon: C);
}
