//! Complemented mixed-integer rounding (Marchand and Wolsey, 2001).
//!
//! After division by `δ`, with `f` the fractional part of `b` and `fₖ` that of `aₖ`,
//!
//! ```text
//! Σ (⌊aₖ⌋ + max(fₖ - f, 0) / (1 - f)) yₖ  ≤  ⌊b⌋ + s / (1 - f).
//! ```
//!
//! With `δ = 1` on a row of the tableau this is Gomory's mixed-integer cut.

use super::knapsack::{Derived, Item, Knapsack};
use crate::model::{INF, TOLERANCE, floor};

const MAX_DIVISORS: usize = 6;
const MAX_COMPLEMENTS: usize = 10;
/// With `f` nearer to 0 or 1, the cut is shallow or its coefficients are wild.
const LEAST_FRACTION: f64 = 0.01;

#[derive(Clone, Copy)]
struct Rounding {
    scale: f64,
    limit: f64,
    fraction: f64,
    stretch: f64,
}

impl Rounding {
    fn new(capacity: f64, divisor: f64) -> Option<Self> {
        let scaled = capacity / divisor;
        let (limit, fraction) = (floor(scaled), scaled - floor(scaled));
        let is_safe =
            scaled.abs() < 1e8 && (LEAST_FRACTION..=1.0 - LEAST_FRACTION).contains(&fraction);
        is_safe.then_some(Self {
            scale: 1.0 / divisor,
            limit,
            fraction,
            stretch: 1.0 / (1.0 - fraction),
        })
    }

    #[inline]
    fn of(self, weight: f64) -> f64 {
        let scaled = weight * self.scale;
        let whole = floor(scaled + 1e-11);
        let over = scaled - whole - self.fraction;
        if over > 0.0 { whole + over * self.stretch } else { whole }
    }
}

impl Knapsack {
    /// The deepest rounding, over a few divisors and complements.
    pub fn best_rounding(&mut self) -> Option<Derived> {
        // Only the items off their bound decide whether there is a cut at all, so they go first.
        let mut active = 0;
        for k in 0..self.items.len() {
            if self.items[k].value > TOLERANCE {
                self.items.swap(active, k);
                active += 1;
            }
        }
        let largest = self.items.iter().map(|item| item.weight.abs()).fold(0.0, f64::max);
        let mut divisors = Vec::with_capacity(MAX_DIVISORS + 2);
        let weights = self.items[..active].iter().map(|item| item.weight.abs());
        for divisor in [1.0].into_iter().chain(weights).chain([largest + 1.0]) {
            let is_new =
                divisors.iter().all(|known: &f64| (known - divisor).abs() > 1e-6 * divisor);
            if is_new && divisor > 1e-6 * largest && divisors.len() < MAX_DIVISORS + 2 {
                divisors.push(divisor);
            }
        }
        let deepest = |divisors: &[f64]| {
            let rated = divisors.iter().map(|&divisor| (self.depth(divisor, active), divisor));
            rated
                .reduce(|a, b| if b.0 > a.0 * (1.0 + 1e-9) { b } else { a })
                .filter(|best| best.0 > 0.0)
        };
        let (_, divisor) = deepest(&divisors)?;
        let (mut depth, divisor) = deepest(&[1.0, 0.5, 0.25, 0.125].map(|share| share * divisor))?;
        for k in 0..active.min(MAX_COMPLEMENTS) {
            if self.items[k].range < INF {
                let before = (self.capacity, self.items[k]);
                self.capacity += self.items[k].complement();
                match self.depth(divisor, active) {
                    deeper if deeper > depth * (1.0 + 1e-9) => depth = deeper,
                    _ => (self.capacity, self.items[k]) = before,
                }
            }
        }
        let rounding = Rounding::new(self.capacity, divisor)?;
        let rounded = |&item: &Item| item.with_weight(rounding.of(item.weight));
        Some(self.derived(
            self.items.iter().map(rounded).collect(),
            rounding.limit,
            rounding.scale * rounding.stretch,
        ))
    }

    /// The distance by which a rounding cuts the point off; zero if it does not.
    fn depth(&self, divisor: f64, active: usize) -> f64 {
        let Some(rounding) = Rounding::new(self.capacity, divisor) else { return 0.0 };
        let factor = rounding.scale * rounding.stretch;
        let value: f64 =
            self.items[..active].iter().map(|item| rounding.of(item.weight) * item.value).sum();
        let violation = value - rounding.limit - factor * self.surplus;
        if violation < 1e-4 {
            return 0.0;
        }
        let squares: f64 = self.items.iter().map(|item| rounding.of(item.weight).powi(2)).sum();
        violation / (squares + factor * factor * self.surplus_squares).sqrt().max(1e-9)
    }
}
