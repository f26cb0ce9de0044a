//! The one test of whether a nonlinear run has stalled, whatever its algorithm.
//!
//! The run is cut into *periods*. One makes no progress if neither the violation nor the optimality
//! measure falls to half of its least value in the period before, and the objective barely changes.
//! What counts as barely depends on the work that is left: a run may crawl for as long as another
//! method would still have time to finish. The search for a root has many digits to gain, so late in
//! the run it must gain one in each period.

use crate::{Iterate, Limits};

/// A period has this many iterations, or fewer if they take this share of the evaluations allowed.
const PERIOD: usize = 10;
const PERIOD_SHARE: usize = 10;
/// Two periods in a row that change the objective by less than this share are a stall.
const FLAT: f64 = 1e-6;
/// Once this share of a limit is spent, so is one that changes it by less than [`SLOW`].
const LATE: f64 = 0.45;
const SLOW: f64 = 0.1;
/// A run whose violation has grown, or whose objective has fallen, by these factors has diverged.
const DIVERGED: [f64; 2] = [1e8, 1e12];

#[derive(Debug, Clone, Copy)]
struct Period {
    /// The iterations and the evaluations before it.
    begun_at: (usize, usize),
    first_objective: f64,
    least_violation: f64,
    least_optimality: f64,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct StallTest {
    previous: Option<Period>,
    current: Option<Period>,
    /// Periods in a row in which nothing changed.
    flat_periods: usize,
    /// The sizes of the violation and of the objective at the start.
    first_sizes: Option<[f64; 2]>,
}

impl StallTest {
    /// Takes in an iterate, and returns whether the run has stalled.
    #[inline]
    pub(crate) fn observe(&mut self, iterate: &Iterate<'_>, limits: Limits) -> bool {
        let &Iterate { iterations, evaluations, objective, violation, optimality, .. } = iterate;
        let next = Period {
            begun_at: (iterations, evaluations),
            first_objective: objective,
            least_violation: f64::INFINITY,
            least_optimality: f64::INFINITY,
        };
        let first =
            *self.first_sizes.get_or_insert([violation, objective.abs()].map(|v| v.max(1.0)));
        if violation > DIVERGED[0] * first[0] || -objective > DIVERGED[1] * first[1] {
            return true;
        }
        let period = self.current.get_or_insert(next);
        period.least_violation = period.least_violation.min(violation);
        period.least_optimality = period.least_optimality.min(optimality);
        let (length, work) = (iterations - period.begun_at.0, evaluations - period.begun_at.1);
        if length == 0 || length < PERIOD && work < limits.evaluations / PERIOD_SHARE {
            return false;
        }

        let period = std::mem::replace(period, next);
        let before = self.previous.replace(period);
        let has_fallen_to = |share: f64| {
            before.is_none_or(|before| {
                period.least_violation < share * before.least_violation
                    || period.least_optimality < share * before.least_optimality
            })
        };
        let change = (objective - period.first_objective).abs();
        let is_slower_than = |rate: f64| !has_fallen_to(0.5) && change <= rate * objective.abs();
        self.flat_periods = if is_slower_than(FLAT) { self.flat_periods + 1 } else { 0 };
        let is_late = iterations as f64 > LATE * limits.iterations as f64
            || evaluations as f64 > LATE * limits.evaluations as f64;
        let is_slow = if iterate.seeks_root { !has_fallen_to(0.1) } else { is_slower_than(SLOW) };
        let has_time = iterations + 2 * PERIOD <= limits.iterations;
        self.flat_periods >= 2 || is_late && is_slow && has_time
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The first iteration, of the 400 allowed, at which a run with these objectives and measures stalls.
    fn stall(seeks_root: bool, figures: impl Fn(f64) -> [f64; 2]) -> Option<usize> {
        let limits = Limits { iterations: 400, evaluations: usize::MAX, ..Limits::NONE };
        let mut test = StallTest::default();
        (0..400).find(|&iterations| {
            let ([objective, optimality], evaluations) = (figures(iterations as f64), iterations);
            let (x, gradient, violation) = (&[][..], &[][..], 0.0);
            let iterate = Iterate {
                iterations,
                evaluations,
                x,
                gradient,
                objective,
                violation,
                optimality,
                seeks_root,
            };
            test.observe(&iterate, limits)
        })
    }

    #[test]
    fn a_standstill_is_seen_early_and_a_crawl_late() {
        assert_eq!(stall(false, |_| [1.0, 1.0]), Some(30));
        assert_eq!(stall(false, |k| [1.0 - 1e-4 * k, 1.0]), Some(190));
    }

    #[test]
    fn linear_convergence_is_progress_unless_it_is_too_slow_for_a_root() {
        let slowly = |k: f64| [0.9f64.powf(k); 2];
        assert_eq!((stall(false, slowly), stall(true, slowly)), (None, Some(190)));
    }
}
