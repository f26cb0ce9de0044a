//! The filter, which judges a step under constraints without a penalty parameter.
//!
//! A point is a pair `(θ, φ)`: its violation and its objective. A trial point is acceptable if it
//! betters, in one of the two, the current point and every pair that the filter holds. Near the
//! constraints, a step that predicts a fall in `φ` that is large beside `θ` must achieve it: this is
//! the *switching condition*. After any other step, the pair that was left joins the filter.
//!
//! Both `θ` and `φ` must be scaled so that a move of the unknowns by their own size changes them by
//! about 1.
//!
//! - R. Fletcher and S. Leyffer, "Nonlinear programming without a penalty function", *Math. Program.*
//!   91 (2002).
//! - A. Wächter and L. T. Biegler, "On the implementation of an interior-point filter line-search
//!   algorithm for large-scale nonlinear programming", *Math. Program.* 106 (2006), section 2.3.

/// The margin by which a pair must be bettered.
const MARGIN: f64 = 1e-5;
/// The share of a predicted fall that must be achieved.
const ARMIJO: f64 = 1e-4;

/// A violation and an objective.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Pair {
    /// `θ`.
    pub violation: f64,
    /// `φ`.
    pub objective: f64,
}

impl Pair {
    /// That of a point where the functions are not finite.
    pub const UNDEFINED: Self = Self { violation: f64::INFINITY, objective: f64::INFINITY };

    /// What rounding may do to `φ`.
    pub fn rounding(self) -> f64 {
        10.0 * f64::EPSILON * self.objective.abs()
    }

    fn betters(self, other: Self) -> bool {
        self.violation < (1.0 - MARGIN) * other.violation
            || self.objective < other.objective - MARGIN * other.violation
    }
}

/// A step from `current`, along whose whole direction `φ` has this `slope`.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// The pair that the step leaves.
    pub current: Pair,
    /// The slope of `φ`.
    pub slope: f64,
    /// The share `α` of the direction that is taken.
    pub length: f64,
}

/// The pairs that the run may not return to.
#[derive(Debug, Clone, Default)]
pub struct Filter {
    pairs: Vec<Pair>,
    /// No point may have a greater violation.
    ceiling: f64,
    /// Below this violation the switching condition holds.
    near: f64,
}

impl Filter {
    /// An empty filter, which accepts no violation above `ceiling`.
    pub fn new(ceiling: f64, near: f64) -> Self {
        Self { pairs: Vec::new(), ceiling, near }
    }

    /// Empties it, since `θ` or `φ` has changed its meaning.
    pub fn clear(&mut self) {
        self.pairs.clear();
    }

    /// Whether `trial` is below the ceiling and betters every pair.
    pub fn admits(&self, trial: Pair) -> bool {
        trial.violation <= self.ceiling && self.pairs.iter().all(|&pair| trial.betters(pair))
    }

    /// Whether `step` may end at `trial`.
    pub fn accepts(&self, step: Step, trial: Pair) -> bool {
        let Step { current, slope, length } = step;
        let is_progress = match self.must_lower_objective(step) {
            true => {
                trial.objective <= current.objective + ARMIJO * length * slope + current.rounding()
            }
            false => trial.betters(current),
        };
        is_progress && trial.objective.is_finite() && self.admits(trial)
    }

    /// Notes that `step` was taken.
    pub fn record(&mut self, step: Step) {
        if !self.must_lower_objective(step) {
            self.add(step.current);
        }
    }

    /// Bars the way back to `left`.
    pub fn add(&mut self, left: Pair) {
        self.pairs
            .retain(|pair| pair.violation < left.violation || pair.objective < left.objective);
        self.pairs.push(left);
    }

    /// The switching condition, with the exponents of Wächter and Biegler's equation 19.
    fn must_lower_objective(&self, Step { current, slope, length }: Step) -> bool {
        slope < 0.0
            && (current.violation < 10.0 * f64::EPSILON
                || current.violation <= self.near
                    && length * (-slope).powf(2.3) > current.violation.powf(1.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn pair(violation: f64, objective: f64) -> Pair {
        Pair { violation, objective }
    }

    #[test]
    fn away_from_the_constraints_either_gain_will_do_but_not_twice_round() {
        let mut filter = Filter::new(10.0, 1e-4);
        let step = Step { current: pair(1.0, 0.0), slope: -1.0, length: 1.0 };
        assert!(filter.accepts(step, pair(0.5, 3.0)) && filter.accepts(step, pair(2.0, -1.0)));
        for refused in [pair(1.0, 0.0), pair(11.0, -9.0), pair(0.0, f64::NAN), Pair::UNDEFINED] {
            assert!(!filter.accepts(step, refused));
        }
        filter.record(step);
        let back = Step { current: pair(0.5, 3.0), ..step };
        assert!(!filter.accepts(back, pair(1.0, 0.0)) && filter.accepts(back, pair(0.9, 0.0)));
    }

    #[test]
    fn near_the_constraints_a_predicted_fall_must_be_achieved() {
        let mut filter = Filter::new(10.0, 1e-4);
        let step = Step { current: pair(1e-6, 0.0), slope: -1.0, length: 1.0 };
        assert!(!filter.accepts(step, pair(0.0, 0.1)) && filter.accepts(step, pair(1.0, -0.1)));
        filter.record(step);
        assert!(filter.admits(pair(1.0, 1.0)));
    }
}
