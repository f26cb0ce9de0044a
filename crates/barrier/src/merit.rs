//! Whether a trial point is an improvement.

use crate::problem::{Point, Problem};

/// The fraction of the predicted decrease that a step must achieve.
pub const SUFFICIENT: f64 = 1e-8;
/// The share of the predicted decrease that the violation's part is sure of.
const VIOLATION_SHARE: f64 = 0.1;
/// For so many steps the multipliers are too raw to take `ν` below its first value.
const EARLY_STEPS: usize = 10;
/// The margin by which a point must improve on an entry of the filter.
const FILTER_MARGIN: f64 = 1e-5;

/// The two things that a step trades against each other.
#[derive(Debug, Clone, Copy)]
pub struct Standing {
    /// `f − μ Σ ln s`.
    pub barrier: f64,
    /// `‖c + s‖`.
    pub residual: f64,
}

impl Standing {
    /// That of a point where the functions are not finite.
    pub const UNDEFINED: Self = Self { barrier: f64::INFINITY, residual: f64::INFINITY };

    pub fn of(problem: &Problem, point: &Point, mu: f64) -> Self {
        // One logarithm serves several slacks, unless their product leaves the range of numbers.
        let logarithm = |slacks: &[f64]| match slacks.iter().product::<f64>() {
            product if product.is_normal() => product.ln(),
            _ => slacks.iter().map(|s| s.ln()).sum(),
        };
        let logarithms: f64 = point.s[problem.inequalities()].chunks(8).map(logarithm).sum();
        let squares: f64 = point.residuals().take(problem.violable().end).map(|r| r * r).sum();
        Self { barrier: point.f - mu * logarithms, residual: squares.sqrt() }
    }

    /// What rounding may do to the barrier function.
    fn noise(self) -> f64 {
        10.0 * f64::EPSILON * self.barrier.abs().max(1e-3)
    }
}

/// The merit function `barrier + ν · residual`, and the filter.
#[derive(Default)]
pub struct Merit {
    /// `ν`.
    pub penalty: f64,
    /// Iterates of the current barrier problem that no later one has bettered in both respects.
    filter: Vec<Standing>,
    /// The residual at the start, or 1.
    usual_residual: f64,
    /// No step may take the residual beyond this.
    ceiling: f64,
    /// The least that `ν` may fall to.
    least_penalty: f64,
    relaxations: usize,
}

impl Merit {
    pub fn new(start: Standing) -> Self {
        Self {
            penalty: 1.0,
            filter: Vec::new(),
            usual_residual: start.residual.max(1.0),
            ceiling: 1e4 * start.residual.max(1.0),
            least_penalty: 1e-8,
            relaxations: 0,
        }
    }

    /// Raises `ν` until a step that changes the barrier function's model by `change`, and lowers the
    /// linearised residual by `gain`, is predicted to lower the merit function.
    pub fn require_descent(&mut self, current: Standing, change: f64, gain: f64) {
        let needed = change / ((1.0 - VIOLATION_SHARE) * gain);
        if gain > 0.0 && change > current.noise() && self.penalty < needed {
            self.penalty = needed + needed.min(1.0);
        }
    }

    /// Lets `ν` fall towards the size of the multipliers. One left over from a wild start would
    /// hold the iterates to the constraints and make them creep.
    pub fn relax(&mut self, multipliers: f64) {
        self.relaxations += 1;
        let floor = self.least_penalty.max(if self.relaxations < EARLY_STEPS { 1.0 } else { 0.0 });
        self.penalty = self.penalty.min((2.0 * multipliers).max(0.25 * self.penalty).max(floor));
    }

    /// Keeps the iterates near the constraints, after they have once strayed beyond recovery.
    pub fn hold_to_constraints(&mut self, multipliers: f64) {
        self.least_penalty = 1e3 * multipliers.max(1.0);
        (self.penalty, self.usual_residual) = (self.least_penalty, 0.0);
    }

    /// The decrease in the merit function, with the benefit of any doubt that rounding leaves.
    pub fn decrease(&self, current: Standing, trial: Standing) -> f64 {
        let decrease =
            (current.barrier - trial.barrier) + self.penalty * (current.residual - trial.residual);
        if decrease.is_nan() || trial.residual > self.ceiling {
            f64::NEG_INFINITY
        } else {
            decrease + current.noise()
        }
    }

    /// The filter's verdict on a step along which the barrier function should change by `slope`.
    pub fn filter_accepts(&self, current: Standing, trial: Standing, slope: f64) -> bool {
        let betters = |entry: &Standing| {
            trial.residual < (1.0 - FILTER_MARGIN) * entry.residual
                || trial.barrier < entry.barrier - FILTER_MARGIN * entry.residual
        };
        // Near the constraints, a step that promises a lower objective has to deliver it.
        let promises = current.residual <= 1e-4 * self.usual_residual
            && slope < 0.0
            && (-slope).powf(2.3) > current.residual.powf(1.1);
        let is_progress = if promises {
            trial.barrier <= current.barrier + 1e-4 * slope
        } else {
            betters(&current)
        };
        let is_tame = trial.residual <= 10.0 * self.usual_residual;
        is_progress && is_tame && trial.barrier.is_finite() && self.filter.iter().all(betters)
    }

    /// Bars the way back to an iterate that is being left.
    pub fn remember(&mut self, left: Standing) {
        self.filter.retain(|entry| entry.residual < left.residual || entry.barrier < left.barrier);
        self.filter.push(left);
    }

    /// Starts on a new barrier problem.
    pub fn forget(&mut self) {
        self.filter.clear();
    }
}
