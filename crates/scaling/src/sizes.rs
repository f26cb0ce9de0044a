//! The sizes of a nonlinear problem's unknowns.

use std::ops::Deref;

use optimkit_core::LinearConstraints;

/// The share of the largest unknown below which another may be 0 in truth.
const LEFT_OVER: f64 = 1e-6;

/// A positive size for each unknown: the distance over which it matters. Each changes with its
/// unknown's unit, so a method that works relative to them does not depend on units.
#[derive(Debug, Clone)]
pub struct Sizes {
    pub(crate) sizes: Vec<f64>,
    /// The least that each may be, by the user's word; 0 if there is none.
    floors: Vec<f64>,
    /// Which are only guesses, since the unknown has been 0 so far.
    pub(crate) is_guess: Vec<bool>,
}

impl Sizes {
    /// The sizes that the start `x0`, a later point `x`, the bounds and any `typical` values show.
    pub fn new(
        [x0, x]: [&[f64]; 2],
        linear: LinearConstraints<'_>,
        typical: Option<&[f64]>,
    ) -> Self {
        let n = x.len();
        let floors: Vec<f64> =
            (0..n).map(|j| typical.and_then(|t| t.get(j)).map_or(0.0, |t| t.abs())).collect();
        let shown = |j: usize| {
            let start = x0[j].max(linear.lower[j]).min(linear.upper[j]).abs();
            start.max(x[j].abs()).max(floors[j])
        };
        let mut sizes: Vec<f64> = (0..n).map(shown).collect();
        // What a run has left of an unknown that started at 0 may be no more than its error.
        let error = LEFT_OVER * sizes.iter().copied().fold(0.0, f64::max);
        let is_unknown = |j: usize| {
            !sizes[j].is_normal() || x0[j] == 0.0 && sizes[j] == x[j].abs() && sizes[j] < error
        };
        let is_guess: Vec<bool> = (0..n).map(is_unknown).collect();

        let known = (0..n).filter(|&j| !is_guess[j]).map(|j| sizes[j]);
        let usual = geometric_mean(known).unwrap_or(1.0);
        for (j, size) in sizes.iter_mut().enumerate() {
            let width = linear.upper[j] - linear.lower[j];
            let widest = if width.is_normal() { width } else { f64::INFINITY };
            *size = if is_guess[j] { usual } else { *size }.min(widest);
        }
        Self { sizes, floors, is_guess }
    }

    /// Lets each size grow to its unknown.
    pub fn cover(&mut self, x: &[f64], linear: LinearConstraints<'_>) {
        for (j, size) in self.sizes.iter_mut().enumerate() {
            *size = size.max(x[j].abs().min(linear.upper[j] - linear.lower[j]));
        }
    }

    /// Multiplies each size by its `factor` where that exceeds 1, as far as the bounds leave room.
    pub fn widen(&mut self, linear: LinearConstraints<'_>, factor: impl Fn(usize) -> f64) {
        for (j, size) in self.sizes.iter_mut().enumerate() {
            *size = size.max((*size * factor(j)).min(linear.upper[j] - linear.lower[j]));
        }
    }

    /// Lets the sizes shrink too. Unknown `j` changes the functions by `influence(j)` per unit, and
    /// they have a magnitude of their own, `level`. One that tends to 0 keeps the size at which it
    /// matters as much as the largest term does.
    pub fn renew(
        &mut self,
        x: &[f64],
        linear: LinearConstraints<'_>,
        level: f64,
        influence: impl Fn(usize) -> f64,
    ) {
        let largest = (0..x.len()).map(|j| influence(j) * x[j].abs()).fold(level, f64::max);
        for (j, size) in self.sizes.iter_mut().enumerate() {
            let matters = largest / influence(j);
            if matters.is_normal() {
                *size = size.min(matters.max(self.floors[j]));
            }
        }
        self.cover(x, linear);
    }

    /// The largest entry of `step`, relative to its unknown's size.
    pub fn relative(&self, step: &[f64]) -> f64 {
        step.iter().zip(&self.sizes).map(|(step, size)| step.abs() / size).fold(0.0, f64::max)
    }
}

impl Deref for Sizes {
    type Target = [f64];

    fn deref(&self) -> &[f64] {
        &self.sizes
    }
}

pub(crate) fn geometric_mean(values: impl Iterator<Item = f64>) -> Option<f64> {
    let (count, sum) =
        values.fold((0.0, 0.0), |(count, sum), value| (count + 1.0, sum + value.ln()));
    (count > 0.0).then(|| f64::exp(sum / count))
}

#[cfg(test)]
mod tests {
    use super::*;

    const INF: f64 = f64::INFINITY;

    #[test]
    fn sizes_come_from_the_points_the_bounds_and_the_other_unknowns() {
        let linear =
            LinearConstraints::of_bounds(&[-INF, 1e3, -INF, 0.0], &[INF, 1001.0, INF, 1e-3]);
        let sizes = Sizes::new([&[-1e-9, 0.0, 0.0, 0.0], &[1e-12, 1e3, 0.0, 0.0]], linear, None);
        let expected = [1e-9, 1.0, 1e-3, 1e-3];
        assert!(sizes.iter().zip(expected).all(|(size, e)| (size / e - 1.0).abs() < 1e-12));
    }

    #[test]
    fn a_size_follows_an_unknown_down_only_while_that_matters() {
        let linear = LinearConstraints::of_bounds(&[-INF; 3], &[INF; 3]);
        let mut sizes = Sizes::new([&[1.0; 3]; 2], linear, None);
        sizes.renew(&[1e-15, 1e-15, 5.0], linear, 0.0, |j| [1e15, 1.0, 0.2][j]);
        assert!((sizes[0] / 1e-15 - 1.0).abs() < 1e-12 && sizes[1..] == [1.0, 5.0]);
    }
}
