//! The bounds, and the affine scaling that they induce.

use optimkit_core::max_or_nan;

/// A bound further away than this is a stand-in for infinity, and would only spoil the scaling.
const FAR: f64 = 1e15;

/// `lower ≤ x ≤ upper`. Bounds may be infinite or equal, but do not cross.
#[derive(Debug, Clone, Copy)]
pub struct Bounds<'a> {
    /// The lower bounds.
    pub lower: &'a [f64],
    /// The upper bounds.
    pub upper: &'a [f64],
}

impl Bounds<'_> {
    /// Moves `x` strictly inside: a hair's breadth from a bound that it is on, and well clear of one
    /// that it is beyond, since such a start says little about the solution.
    pub fn move_inside(self, x: &mut [f64]) {
        for ((x, &lower), &upper) in x.iter_mut().zip(self.lower).zip(self.upper) {
            let margin = |bound: f64| {
                let (of_size, of_width) = if *x == bound { (1e-10, 1e-3) } else { (0.1, 0.5) };
                (of_size * bound.abs().max(1.0)).min(of_width * (upper - lower))
            };
            if *x <= lower {
                *x = lower + margin(lower);
            } else if *x >= upper {
                *x = upper - margin(upper);
            }
        }
    }

    /// Moves each entry that violates a bound onto it.
    #[inline]
    pub fn clamp(self, x: &mut [f64]) {
        for ((x, &lower), &upper) in x.iter_mut().zip(self.lower).zip(self.upper) {
            *x = x.max(lower).min(upper);
        }
    }

    /// The distance from `x` to the bound of unknown `j` that `direction` points to.
    #[inline]
    pub fn room(self, j: usize, x: f64, direction: f64) -> f64 {
        if direction > 0.0 { self.upper[j] - x } else { x - self.lower[j] }
    }

    /// `x`, or the nearest value that is strictly inside the bounds of unknown `j`, if any is.
    #[inline]
    pub(crate) fn keep_inside(self, j: usize, x: f64) -> f64 {
        if x <= self.lower[j] {
            self.lower[j].next_up().min(self.upper[j])
        } else if x >= self.upper[j] {
            self.upper[j].next_down().max(self.lower[j])
        } else {
            x
        }
    }

    /// The multipliers of the lower and upper bounds. Each unknown's gradient goes to the bound that
    /// it presses on, if that leaves less of the optimality conditions unmet.
    pub fn multipliers(self, x: &[f64], gradient: &[f64]) -> [Vec<f64>; 2] {
        [1.0, -1.0].map(|sign| {
            let multiplier = |(j, &g): (usize, &f64)| {
                let presses = sign * g > 0.0 && self.room(j, x[j], -g) < 1.0;
                if presses { g.abs() } else { 0.0 }
            };
            gradient.iter().enumerate().map(multiplier).collect()
        })
    }
}

/// `D`, `c` and `ĝ` at the current point.
pub(crate) struct Scaling {
    pub(crate) d: Vec<f64>,
    pub(crate) c: Vec<f64>,
    pub(crate) g: Vec<f64>,
    /// `‖v ∘ g‖∞`.
    pub(crate) optimality: f64,
    /// The same, with `v` measured by the sizes.
    pub(crate) slope: f64,
}

impl Scaling {
    pub(crate) fn new(n: usize) -> Self {
        Self { d: vec![1.0; n], c: vec![0.0; n], g: vec![0.0; n], optimality: 0.0, slope: 0.0 }
    }

    /// Scales the gradient that is in `self.g`. An unknown that has a `size` is measured by it, and a
    /// bound that is further away than that does not count.
    pub(crate) fn update(
        &mut self,
        bounds: Bounds<'_>,
        x: &[f64],
        size: impl Fn(usize) -> Option<f64>,
    ) {
        (self.optimality, self.slope) = (0.0, 0.0);
        for (j, g) in self.g.iter_mut().enumerate() {
            let (room, size) = (bounds.room(j, x[j], -*g), size(j));
            let (unit, far) = (size.unwrap_or(1.0), size.unwrap_or(FAR));
            let (v, c) = match room {
                // A fixed unknown drops out, and leaves a 1 on the diagonal.
                0.0 => (0.0, 1.0),
                room if room < far => (room, g.abs() * unit),
                _ => (unit, 0.0),
            };
            self.optimality =
                max_or_nan(self.optimality, g.abs() * if room < FAR { room } else { 1.0 });
            self.slope = max_or_nan(self.slope, v * g.abs());
            (self.d[j], self.c[j]) = ((v * unit).sqrt(), c);
            *g *= self.d[j];
        }
    }
}
