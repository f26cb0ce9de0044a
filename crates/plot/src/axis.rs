//! An axis: its range, its ticks, and whether it is logarithmic.

use optimkit_core::number::general;

/// Values that differ by more than this factor get a logarithmic axis.
const WIDE: f64 = 1e3;
/// Larger values are drawn as this, so that their differences stay finite.
const HUGE: f64 = 1e300;

pub struct Axis {
    /// The ends; on a logarithmic axis, as powers of ten.
    low: f64,
    high: f64,
    is_logarithmic: bool,
    /// The values that are marked, with their labels.
    pub ticks: Vec<(f64, String)>,
}

impl Axis {
    /// An axis for the finite ones of `values`, with about `count` ticks.
    pub fn fitting(values: impl Iterator<Item = f64> + Clone, count: f64) -> Self {
        let (low, high) = extent(values.clone());
        let (least, _) = extent(values.filter(|&value| value > 0.0));
        if low >= 0.0 && least > 0.0 && high / least > WIDE {
            Self::logarithmic(least, high, low == 0.0, count)
        } else {
            Self::rounded(low, high, count)
        }
    }

    /// A linear axis from a tick at or below `low` to one at or above `high`.
    pub fn rounded(low: f64, high: f64, count: f64) -> Self {
        let (low, high) = apart(low, high);
        let step = round_step((high - low) / count);
        Self::linear((low / step).floor() * step, (high / step).ceil() * step, step)
    }

    /// A linear axis with these very ends. Its ticks are at least `finest` apart.
    pub fn between(low: f64, high: f64, count: f64, finest: f64) -> Self {
        let (low, high) = apart(low, high);
        Self::linear(low, high, round_step(((high - low) / count).max(finest)))
    }

    fn linear(low: f64, high: f64, step: f64) -> Self {
        let digits = ((low.abs().max(high.abs()) / step).log10() as usize + 2).max(5);
        let multiples = (low / step - 1e-3).ceil() as i64..=(high / step + 1e-3).floor() as i64;
        let ticks = multiples.map(|k| k as f64 * step).map(|v| (v, label(v, digits))).collect();
        Self { low, high, is_logarithmic: false, ticks }
    }

    /// Zero, if it occurs, gets a tick of its own below the others.
    fn logarithmic(least: f64, most: f64, has_zero: bool, count: f64) -> Self {
        let (low, high) = (least.max(1.0 / HUGE).log10(), most.log10());
        let step = ((high - low) / count).ceil().max(1.0);
        let (first, last) = ((low.floor() / step).ceil(), (high.ceil() / step).floor());
        let tick = |k: i32| match k * step as i32 {
            power @ -2..=3 => (10f64.powi(power), general(10f64.powi(power), 4)),
            power => (10f64.powi(power), format!("1e{power}")),
        };
        let zero = has_zero.then(|| (0.0, "0".into()));
        let ticks = zero.into_iter().chain((first as i32..=last as i32).map(tick)).collect();
        let low = low.floor() - if has_zero { step } else { 0.0 };
        Self { low, high: high.ceil(), is_logarithmic: true, ticks }
    }

    /// The same with no tick beyond this fraction of it.
    pub fn with_ticks_below(mut self, fraction: f64) -> Self {
        let count = self.ticks.partition_point(|tick| self.fraction(tick.0) <= fraction);
        self.ticks.truncate(count);
        self
    }

    /// Where `value` lies, from 0 at the low end to 1 at the high end.
    pub fn fraction(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic { value.log10() } else { value };
        ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }
}

/// A number with its exponent, if any, as short as can be.
fn label(value: f64, digits: usize) -> String {
    general(value, digits).replace("e+0", "e").replace("e+", "e").replace("e-0", "e-")
}

/// The least and the greatest finite value; zeros if there is none.
pub fn extent(values: impl Iterator<Item = f64>) -> (f64, f64) {
    let finite = values.filter(|value| value.is_finite()).map(|value| value.clamp(-HUGE, HUGE));
    let ends = finite.map(|v| (v, v)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)));
    ends.unwrap_or_default()
}

/// Moves apart ends that rounding could not tell from each other.
fn apart(low: f64, high: f64) -> (f64, f64) {
    let size = low.abs().max(high.abs());
    match size {
        _ if size < 1.0 / HUGE => (0.0, 1.0),
        _ if high - low < 1e-11 * size => (low - 0.1 * size, high + 0.1 * size),
        _ => (low, high),
    }
}

/// The next number up from `rough` that is 1, 2 or 5 times a power of ten.
fn round_step(rough: f64) -> f64 {
    let power = 10f64.powf(rough.log10().floor());
    [1.0, 2.0, 5.0].into_iter().find(|m| m * power >= 0.999 * rough).unwrap_or(10.0) * power
}

#[cfg(test)]
mod tests {
    use super::*;

    fn labels(values: &[f64]) -> Vec<String> {
        let axis = Axis::fitting(values.iter().copied(), 4.0);
        axis.ticks.into_iter().map(|tick| tick.1).collect()
    }

    #[test]
    fn an_axis_is_logarithmic_where_the_values_call_for_one() {
        assert_eq!(labels(&[9.0, 2.0]), ["2", "4", "6", "8", "10"]);
        assert_eq!(labels(&[1.0, 2e-8]), ["1e-8", "1e-6", "1e-4", "0.01", "1"]);
        assert_eq!(labels(&[1.0, 2e-8, 0.0]), ["0", "1e-8", "1e-6", "1e-4", "0.01", "1"]);
        assert_eq!(labels(&[1.0, 2e-8, -1.0]), ["-1", "-0.5", "0", "0.5", "1"]);
        assert_eq!(labels(&[1000.0001, 1000.0002])[..2], ["1000.0001", "1000.00015"]);
    }

    #[test]
    fn equal_factors_are_equally_far_apart() {
        let axis = Axis::fitting([1e-8, 1.0].into_iter(), 4.0);
        assert_eq!([1e-8, 1e-4, 1.0].map(|value| axis.fraction(value)), [0.0, 0.5, 1.0]);
    }
}
