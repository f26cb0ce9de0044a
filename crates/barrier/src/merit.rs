//! The merit function `f − μ Σ ln s + ν ‖c + s‖`.

use optimkit_filter::Pair;

/// The fraction of the predicted decrease that a step must achieve.
pub const SUFFICIENT: f64 = 1e-8;
/// The share of the predicted decrease that the violation's part is sure of.
const VIOLATION_SHARE: f64 = 0.1;

pub struct Merit {
    /// `ν`.
    pub penalty: f64,
    /// Whether `ν` is halved at a step that does not need it. This rests on one recorded run of R2025b,
    /// `hs72`; R2008b's table rules it out.
    may_fall: bool,
}

impl Merit {
    pub fn new(may_fall: bool) -> Self {
        Self { penalty: 1.0, may_fall }
    }

    /// Raises `ν` until a step that changes the barrier function's model by `change`, and lowers the
    /// linearised violation by `reduction`, is predicted to lower the merit function.
    pub fn require_descent(&mut self, current: Pair, change: f64, reduction: f64) {
        let needed = change / ((1.0 - VIOLATION_SHARE) * reduction);
        if reduction > 0.0 && change > current.rounding() && self.penalty < needed {
            self.penalty = needed + 1.0;
        } else if change < 0.0 && self.may_fall {
            self.penalty = (0.5 * self.penalty).max(1.0);
        }
    }

    /// The decrease in the merit function, with the benefit of any doubt that rounding leaves.
    pub fn decrease(&self, current: Pair, trial: Pair) -> f64 {
        let decrease = (current.objective - trial.objective)
            + self.penalty * (current.violation - trial.violation);
        if decrease.is_nan() { f64::NEG_INFINITY } else { decrease + current.rounding() }
    }
}
