//! What an algorithm reports after each iteration.

use std::fmt;

/// When an output function is being called.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum State {
    /// Before the first iteration.
    Init,
    /// At the end of an iteration, the start being iteration 0.
    Iter,
    /// Within an iteration, as a chance to stop. The values are those of the last `Iter`.
    Interrupt,
    /// After the last iteration. The values agree with the result.
    Done,
}

impl State {
    /// MATLAB's name for it: `init`, `iter`, `interrupt` or `done`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Init => "init",
            Self::Iter => "iter",
            Self::Interrupt => "interrupt",
            Self::Done => "done",
        }
    }
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl PartialEq<&str> for State {
    fn eq(&self, name: &&str) -> bool {
        self.name() == *name
    }
}

/// MATLAB's `optimValues`: the current iteration, as an output function sees it.
///
/// What the algorithm does not report, or not yet, is `None` or empty.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct OptimValues {
    /// The iteration, 0 at the start.
    pub iteration: usize,
    /// Evaluations of the objective so far.
    pub funccount: usize,
    /// The objective. For equations and least squares it is the sum of squares, for `fminimax` the
    /// largest objective and for `fgoalattain` the attainment factor; the vector is in `residual`.
    pub fval: f64,
    /// The largest constraint value. Under 'active-set' it is negative inside the feasible set.
    pub constrviolation: Option<f64>,
    /// The first-order optimality measure.
    pub firstorderopt: Option<f64>,
    /// The size of the last step, as in `output.stepsize`.
    pub stepsize: Option<f64>,
    /// The last step as a fraction of the search direction.
    pub lssteplength: Option<f64>,
    /// The objective's slope along the search direction.
    pub directionalderivative: Option<f64>,
    /// The objective's gradient. It is empty for `fminimax` and `fgoalattain`, whose objective is the
    /// worst of several and has none.
    pub gradient: Vec<f64>,
    /// The last search direction.
    pub searchdirection: Vec<f64>,
    /// The Procedure column of the table.
    pub procedure: &'static str,
    /// The values of a vector function: residuals, equations or objectives.
    pub residual: Vec<f64>,
    /// The squared 2-norm of the residuals.
    pub resnorm: Option<f64>,
    /// Conjugate-gradient iterations within this iteration.
    pub cgiterations: Option<usize>,
    /// The trust region's radius.
    pub trustregionradius: Option<f64>,
    /// The actual decrease over the predicted one.
    pub ratio: Option<f64>,
    /// Whether the trust-region step was accepted.
    pub stepaccept: Option<bool>,
    /// False if the Newton step met negative curvature.
    pub positivedefinite: Option<bool>,
    /// The least, over the unknowns, of the distance to a bound plus the size of the gradient.
    pub degenerate: Option<f64>,
    /// The Levenberg-Marquardt parameter; 0 for an undamped Gauss-Newton step.
    pub lambda: Option<f64>,
    /// The figures that only an algorithm's own table shows.
    #[doc(hidden)]
    pub own: OwnFigures,
}

/// The figures of an iteration that MATLAB's `optimValues` has no field for.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct OwnFigures {
    /// The trial point of a search in one unknown.
    pub point: Option<f64>,
    /// The left end of the interval in a search for a sign change, and the value there.
    pub left: Option<(f64, f64)>,
    /// The same for its right end.
    pub right: Option<(f64, f64)>,
    /// The unknown `γ` that bounds the objectives of a goal problem.
    pub gamma: Option<f64>,
    /// The phase of the primal simplex method, 1 or 2.
    pub phase: Option<u8>,
    /// Those of an interior-point method for programs.
    pub interior: InteriorFigures,
    /// Those of branch and bound.
    pub tree: TreeFigures,
}

/// How far an interior point is from a solution.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct InteriorFigures {
    /// The residual of the constraints.
    pub primal: f64,
    /// The residual of stationarity.
    pub dual: f64,
    /// The residual of the upper bounds, where `primal` leaves them out.
    pub upper_bounds: f64,
    /// The mean product of a slack and its multiplier.
    pub complementarity: f64,
    /// The sum of those products.
    pub gap: f64,
    /// The relative error that is held against the tolerance.
    pub error: f64,
}

/// The state of a search tree.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct TreeFigures {
    /// The objective of the last relaxation.
    pub relaxation: Option<f64>,
    /// The lower bound on the optimum, if it is finite.
    pub lower_bound: Option<f64>,
    /// The relative gap between that and the best point.
    pub gap: Option<f64>,
    /// The nodes that are still open.
    pub open_nodes: usize,
    /// The integer points found so far.
    pub points: usize,
}
