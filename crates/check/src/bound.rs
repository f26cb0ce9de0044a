//! What the multipliers of a linear program prove, however they were found.
//!
//! For any `y`, with `bᵢ` the limit that `yᵢ` points to and `r = c + Aᵀy`, every feasible `x` has
//!
//! ```text
//! cᵀx ≥ rᵀx − yᵀb ≥ Σ min(rⱼ lⱼ, rⱼ uⱼ) − yᵀb
//! ```
//!
//! So errors in `y` can weaken the bound but not make it false (A. Neumaier and O. Shcherbina, "Safe
//! bounds in linear and mixed-integer linear programming", *Mathematical Programming* 99 (2004),
//! 283-296). With `c = 0`, a positive bound is Farkas's proof that there is no such `x`.
//!
//! The paper rounds each operation outwards, and needs finite bounds. Here an allowance for rounding
//! is taken off at the end, and a slope towards an infinite bound may be as large as the error that
//! a certificate is allowed.

use crate::certificate::{ACCURACY, MARGIN};
use crate::program::{Sum, pointed_to};

/// The noise that a solve leaves where a multiplier should be zero, relative to the largest.
const MULTIPLIER_NOISE: f64 = 1e-12;

/// A lower bound on `cᵀx`, built up a row at a time. The program should be in its natural units.
#[derive(Debug, Clone, Default)]
#[non_exhaustive]
pub struct DualBound {
    /// `r`.
    slopes: Vec<Sum>,
    /// `−yᵀb`.
    constant: Sum,
    largest_multiplier: f64,
}

impl DualBound {
    /// Starts afresh, with these costs and no row.
    pub fn start(&mut self, costs: impl Iterator<Item = f64>) {
        self.slopes.clear();
        self.slopes.extend(costs.map(|value| Sum { value, terms: value.abs() }));
        (self.constant, self.largest_multiplier) = (Sum::default(), 0.0);
    }

    /// Adds `y` times a row with these limits, unless `y` points to an infinite one.
    ///
    /// # Panics
    /// If an entry's unknown has no cost.
    #[inline]
    pub fn add_row(&mut self, y: f64, entries: &[(usize, f64)], (lower, upper): (f64, f64)) {
        let limit = pointed_to(y, lower, upper);
        if y != 0.0 && limit.is_finite() {
            self.constant.add(-y * limit);
            self.largest_multiplier = self.largest_multiplier.max(y.abs());
            let slopes = &mut self.slopes[..];
            entries.iter().for_each(|&(j, a)| slopes[j].add(y * a));
        }
    }

    /// The bound, for unknowns within these bounds; `−∞` if the multipliers prove nothing.
    #[inline]
    pub fn within(&self, bounds: impl Iterator<Item = (f64, f64)>) -> f64 {
        let (mut least, noise) = (self.constant, MULTIPLIER_NOISE * self.largest_multiplier);
        for (slope, (lower, upper)) in self.slopes.iter().zip(bounds) {
            let bound = pointed_to(-slope.value, lower, upper);
            let size = slope.value.abs();
            let is_zero = size <= MARGIN * slope.terms
                || bound.is_infinite() && size <= ACCURACY * slope.terms + noise;
            if !is_zero {
                least.add(slope.value * bound);
            }
        }
        let bound = least.value - MARGIN * least.terms;
        if bound.is_finite() { bound } else { f64::NEG_INFINITY }
    }

    /// `rⱼ`: the bound rises at this rate as unknown `j` leaves the end that gave it.
    ///
    /// # Panics
    /// If that unknown has no cost.
    #[inline]
    pub fn slope(&self, j: usize) -> f64 {
        self.slopes[j].value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const INF: f64 = f64::INFINITY;

    /// The rows are `x + 2 y ≥ 4` and `3 x + y ≥ 7`, which meet at (2, 1), and `0 ≤ x, y ≤ upper`.
    fn bound(cost: f64, y: [f64; 2], upper: f64) -> f64 {
        let mut bound = DualBound::default();
        bound.start([cost; 2].into_iter());
        bound.add_row(y[0], &[(0, 1.0), (1, 2.0)], (4.0, INF));
        bound.add_row(y[1], &[(0, 3.0), (1, 1.0)], (7.0, INF));
        bound.within([(0.0, upper); 2].into_iter())
    }

    fn grid() -> impl Iterator<Item = [f64; 2]> {
        (-30..30).flat_map(|a| (-30..30).map(move |b| [f64::from(a) / 10.0, f64::from(b) / 10.0]))
    }

    #[test]
    fn the_optimal_multipliers_prove_the_optimum_and_none_prove_more() {
        for upper in [10.0, 1e15, INF] {
            assert!((bound(1.0, [-0.4, -0.2], upper) - 3.0).abs() < 1e-12);
            assert!(grid().all(|y| bound(1.0, y, upper) <= 3.0));
        }
    }

    #[test]
    fn only_an_infeasible_program_has_a_positive_bound_without_costs() {
        assert!(bound(0.0, [0.0, -1.0], 1.7) > 0.0);
        assert!(grid().all(|y| bound(0.0, y, 1.75) <= 0.0));
    }

    #[test]
    fn a_slope_without_end_proves_nothing() {
        for y in [[-0.4 - 1e-7, -0.2], [f64::NAN, -0.2], [-INF, 0.0]] {
            assert_eq!(bound(1.0, y, INF), -INF);
        }
    }
}
