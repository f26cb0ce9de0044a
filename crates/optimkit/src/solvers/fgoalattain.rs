//! `fgoalattain`: the point at which several objectives come nearest to their goals.

use optimkit_core::number::json;

use crate::algorithms::goals::{Attained, Given};
use crate::run::arguments::Start;
use crate::run::methods::{builder_methods, nonlcon_methods, solve_methods};
use crate::run::result::result;
use crate::{
    ExitFlag, IntoMatrix, IntoOptions, IntoVector, Lambda, Nonlcon, Output, Result, VectorOutput,
};

/// Brings several smooth objectives to their goals, or as far past them as they all can go.
///
/// ```text
/// minimise γ  subject to  F(x) − weight·γ ≤ goal,
///                         A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub,  c(x) ≤ 0,  ceq(x) = 0
/// ```
///
/// A weight of 0 makes its goal a hard constraint, and a negative one asks that the objective exceed
/// its goal. `GoalsExactAchieve` = k asks that the first k objectives equal theirs.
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
/// let costs = |x: &[f64]| [2.0 + (x[0] - 3.0).powi(2), 5.0 + x[0] * x[0] / 4.0];
/// let r = fgoalattain(costs, 1.0, [3.0, 6.0], [1.0, 1.0], [], [], [], [], [], [], [], [])?;
/// assert!(r.exitflag > 0 && (r.x[0] - 2.0).abs() < 1e-5 && r.attainfactor.abs() < 1e-5);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn fgoalattain<'a, R: VectorOutput>(
    fun: impl FnMut(&[f64]) -> R,
    x0: impl IntoVector,
    goal: impl IntoVector,
    weight: impl IntoVector,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    nonlcon: impl Nonlcon,
    options: impl IntoOptions<'a>,
) -> Result<FgoalattainResult> {
    FgoalattainProblem::new(fun, x0, goal, weight)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .nonlcon(nonlcon)
        .options(options)
        .solve()
}

/// [`fgoalattain()`] with any number of its arguments, or with a [`FgoalattainProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// // The first objective should stay below 1, and the second exceed 3.
/// let r = fgoalattain!(|x| [x[0], x[0]], 0.0, [1.0, 3.0], [1.0, -1.0])?;
/// assert!((r.x[0] - 2.0).abs() < 1e-6 && (r.attainfactor - 1.0).abs() < 1e-6);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! fgoalattain {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(fgoalattain [] [fun x0 goal weight a b aeq beq lb ub nonlcon options] $($argument),+)
    };
}

result! {
    /// The outputs of [`fgoalattain()`].
    FgoalattainResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The objectives at `x`; empty if the bounds cross.
        #[serde(with = "json")]
        fval: Vec<f64>,
        /// `γ`: by how many weights the goals are missed, or if negative surpassed.
        #[serde(with = "json")]
        attainfactor: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The Lagrange multipliers of the constraints at `x`.
        lambda: Lambda,
    }
}

impl From<Attained> for FgoalattainResult {
    fn from(Attained { extras, x, fval, worst, exitflag, output, lambda }: Attained) -> Self {
        Self { extras, x, fval, attainfactor: worst, exitflag, output, lambda }
    }
}

/// The arguments of [`fgoalattain()`] by name: MATLAB's `fgoalattain(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = FgoalattainProblem::new(|x| [x[0] * x[0], (x[0] - 2.0).powi(2)], 0.0, [0.0; 2], [1.0; 2])
///     .bounds([], 0.5)
///     .solve()?;
/// assert!((r.attainfactor - 2.25).abs() < 1e-6 && (r.lambda.upper[0] - 3.0).abs() < 1e-4);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub struct FgoalattainProblem<'a, F, C = [f64; 0]> {
    fun: F,
    nonlcon: C,
    given: Given<'a>,
}

impl<F> FgoalattainProblem<'_, F> {
    /// The problem of bringing `fun` to `goal` from `x0`, with no constraint yet.
    pub fn new<R: VectorOutput>(
        fun: F,
        x0: impl IntoVector,
        goal: impl IntoVector,
        weight: impl IntoVector,
    ) -> Self
    where
        F: FnMut(&[f64]) -> R,
    {
        let goals = Some((goal.into_entries(), weight.into_entries()));
        Self { fun, nonlcon: [], given: Given { start: Start::new(x0), goals, ..Given::default() } }
    }

    /// As [`new`](Self::new), for [`solve_parallel`](Self::solve_parallel).
    pub fn new_sync<R: VectorOutput>(
        fun: F,
        x0: impl IntoVector,
        goal: impl IntoVector,
        weight: impl IntoVector,
    ) -> Self
    where
        F: Fn(&[f64]) -> R + Sync,
    {
        Self::new(fun, x0, goal, weight)
    }
}

impl<'a, F, C> FgoalattainProblem<'a, F, C> {
    builder_methods!(inequalities, equalities, bounds, options);
    nonlcon_methods!(FgoalattainProblem);
    builder_methods!(gradients, nonlcon_gradients);
    solve_methods!(VectorOutput -> FgoalattainResult, nonlcon: C);
}
