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
    /// Figures that only an algorithm's own table shows; its crate says what each one is.
    #[doc(hidden)]
    pub extra: [Option<f64>; 6],
}
