//! Why a run stopped.

use std::cmp::Ordering;
use std::fmt;

use serde::{Deserialize, Serialize};

/// Why a solver stopped. Each solver maps these to its documented exit flags.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Reason {
    /// The solver's main test was met: first-order optimality, a small simplex or bracket, or a
    /// closed gap.
    Converged,
    /// The step fell below its tolerance.
    SmallStep,
    /// The change in the objective fell below its tolerance.
    SmallChange,
    /// The search direction fell below its tolerance.
    SmallDirection,
    /// The slope along the search direction fell below its tolerance.
    SmallSlope,
    /// The limit on iterations was reached.
    MaxIterations,
    /// The limit on function evaluations was reached.
    MaxFunctionEvaluations,
    /// The limit on time was reached.
    MaxTime,
    /// The limit on branch-and-bound nodes was reached.
    MaxNodes,
    /// A relaxation reached its limit on iterations.
    MaxRelaxationIterations,
    /// The requested number of integer points was found.
    MaxFeasiblePoints,
    /// An output function or a plot function asked to stop.
    OutputFunction,
    /// A lower bound exceeds its upper bound.
    InconsistentBounds,
    /// No feasible point was found.
    Infeasible,
    /// The objective decreases without limit.
    Unbounded,
    /// Neither the problem nor its dual is feasible.
    PrimalAndDualInfeasible,
    /// The objective fell below `ObjectiveLimit` at a feasible point.
    ObjectiveLimit,
    /// The algorithm needs a convex objective and met negative curvature.
    NotConvex,
    /// The residual stopped decreasing at a point that is not a root.
    NotARoot,
    /// The trust region shrank, or the damping grew, until no step was left.
    SmallRadius,
    /// No step along the search direction improved on the current point.
    LineSearchFailed,
    /// Rounding errors kept the algorithm from making progress.
    Stalled,
    /// NaN or Inf arose where the algorithm could not step around it.
    NotFinite,
    /// The sign change lies at a pole or a jump, not at a zero.
    SingularPoint,
    /// No interval with a sign change was found.
    NoSignChange,
    /// The open branch-and-bound nodes reached their limit on memory.
    MaxMemory,
    /// No step improves on the point, however short: it is as good as rounding errors, or the noise
    /// in the functions, allow.
    WorkingPrecision,
}

impl Reason {
    /// Whether it is one of the tests of convergence, and so a success.
    pub fn is_convergence(self) -> bool {
        use Reason::*;
        matches!(
            self,
            Converged | SmallStep | SmallChange | SmallDirection | SmallSlope | WorkingPrecision
        )
    }

    /// Whether a limit or the user ended the run, which says nothing about the problem.
    pub fn is_interruption(self) -> bool {
        use Reason::*;
        matches!(
            self,
            MaxIterations
                | MaxFunctionEvaluations
                | MaxTime
                | MaxNodes
                | MaxMemory
                | MaxRelaxationIterations
                | MaxFeasiblePoints
                | OutputFunction
        )
    }
}

/// A reason with its evidence, from which both the exit flag and the message are made.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Termination {
    /// Why the run stopped.
    pub reason: Reason,
    /// The measured quantity and the threshold it was held against, where there was such a test.
    pub evidence: Option<(f64, f64)>,
}

impl Termination {
    /// `measured` was held against `threshold`.
    pub fn measured(reason: Reason, measured: f64, threshold: f64) -> Self {
        Self { reason, evidence: Some((measured, threshold)) }
    }

    /// The termination for `reason`, if `measured < threshold`.
    pub fn if_below(reason: Reason, measured: f64, threshold: f64) -> Option<Self> {
        (measured < threshold).then_some(Self::measured(reason, measured, threshold))
    }
}

impl From<Reason> for Termination {
    fn from(reason: Reason) -> Self {
        Self { reason, evidence: None }
    }
}

/// MATLAB's `exitflag`. It compares with integers: `exitflag == 1`, `exitflag > 0`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(transparent)]
pub struct ExitFlag(i32);

impl ExitFlag {
    /// The flag as an integer.
    pub fn code(self) -> i32 {
        self.0
    }
}

impl From<i32> for ExitFlag {
    fn from(code: i32) -> Self {
        Self(code)
    }
}

impl PartialEq<i32> for ExitFlag {
    fn eq(&self, code: &i32) -> bool {
        self.0 == *code
    }
}

impl PartialOrd<i32> for ExitFlag {
    fn partial_cmp(&self, code: &i32) -> Option<Ordering> {
        self.0.partial_cmp(code)
    }
}

impl fmt::Display for ExitFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(&self.0, f)
    }
}

impl fmt::Debug for ExitFlag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, f)
    }
}
