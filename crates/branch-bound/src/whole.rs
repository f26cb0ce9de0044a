//! Rows that are multiples of whole ones, such as `0.1 x + 0.25 y`, whatever unit they came in.

use crate::model::{INF, Row, fractionality};

/// The relative error that a few roundings leave in a ratio of two coefficients.
const ROUNDING: f64 = 2e-15;
/// Any number is within rounding of some `p / q` with `p q` near `1 / ROUNDING`. A match means
/// something only well below that.
const MAX_HEIGHT: f64 = 1e13;
/// The least step between a row's values, relative to its largest coefficient or to one. The
/// tolerance on feasibility would blur a finer one.
const LEAST_STEP: f64 = 1e-5;

/// The factor that turns `values` into whole numbers with no common divisor, if there is one.
pub fn factor(values: impl Iterator<Item = f64> + Clone) -> Option<f64> {
    let sizes = values.map(f64::abs);
    if sizes.clone().all(|size| size < MAX_HEIGHT && fractionality(size) == 0.0) {
        let divisor = sizes.fold(0, |divisor, size| gcd(divisor, size as u64));
        return (divisor > 0).then(|| 1.0 / divisor as f64);
    }
    let (least, largest) = (sizes.clone().fold(INF, f64::min), sizes.clone().fold(0.0, f64::max));
    let mut multiple = 1.0;
    for size in sizes {
        multiple *= denominator(size / least * multiple)?;
    }
    let factor = multiple / least;
    (factor * largest < MAX_HEIGHT && factor * largest.min(1.0) * LEAST_STEP <= 1.0 + ROUNDING)
        .then_some(factor)
}

fn gcd(mut a: u64, mut b: u64) -> u64 {
    while b != 0 && a != 1 {
        (a, b) = (b, a % b);
    }
    a
}

/// The least `q` that makes `q ratio` whole, among the convergents of its continued fraction.
fn denominator(ratio: f64) -> Option<f64> {
    let (mut rest, mut before, mut q) = (ratio, 0.0, 1.0);
    while ratio * q * q <= MAX_HEIGHT {
        if fractionality(ratio * q) <= ROUNDING * ratio * q {
            return Some(q);
        }
        rest = 1.0 / rest.fract();
        (before, q) = (q, rest.floor() * q + before);
    }
    None
}

impl Row {
    /// Multiplies the row by a positive factor.
    pub fn scale(&mut self, factor: f64) {
        self.entries.iter_mut().for_each(|entry| entry.1 *= factor);
        (self.lower, self.upper) = (factor * self.lower, factor * self.upper);
    }

    /// Scales a row of integer unknowns to whole coefficients, and returns the factor, if any. Its
    /// limits become whole too, by `tolerance` in the unit that it had.
    pub fn make_whole(&mut self, tolerance: f64) -> Option<f64> {
        let factor = factor(self.entries.iter().map(|entry| entry.1))?;
        let largest = self.entries.iter().fold(0.0, |largest, entry| entry.1.abs().max(largest));
        let allowed = (tolerance * largest.min(1.0) * factor).min(0.1);
        self.scale(factor);
        self.entries.iter_mut().for_each(|entry| entry.1 = entry.1.round());
        let floor = |limit: f64| (limit + allowed + (ROUNDING * limit.abs()).min(0.1)).floor();
        let (lower, upper) = (0.0 - floor(-self.lower), floor(self.upper));
        // Limits with no whole number between them are left for the search to refute.
        if lower <= upper {
            (self.lower, self.upper) = (lower, upper);
        }
        Some(factor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn whole_numbers_are_recovered_from_any_unit() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..20_000 {
            let mut whole: Vec<_> = (0..rng.usize(1..8)).map(|_| rng.u64(1..100_000)).collect();
            let divisor = whole.iter().fold(0, |a, &b| gcd(a, b));
            whole.iter_mut().for_each(|a| *a /= divisor);
            let unit = 10f64.powf(12.0 * rng.f64() - 6.0);
            let values = whole.iter().map(|&a| a as f64 * unit);
            let found = factor(values).map(|factor| factor * unit);
            assert!(found.is_some_and(|one| (one - 1.0).abs() < 1e-14), "{whole:?} times {unit}");
        }
    }

    #[test]
    fn other_numbers_have_no_factor() {
        for value in [2f64.sqrt(), std::f64::consts::PI, 1e-300, 1e300, 0.333_333_3] {
            assert_eq!(factor([1.0, value].into_iter()), None, "{value}");
        }
    }
}
