//! The sizes that a start does not show.
//!
//! An unknown that starts at 0, or so near it that it has no effect, says nothing of its unit. Its size
//! is then the distance over which it changes the functions by about their own magnitude, by their
//! slope or by their curvature. A few evaluations find that distance.

use optimkit_core::{Derivatives, LinearConstraints, Model, Result, Values};

use crate::Sizes;
use crate::sizes::geometric_mean;

/// An unknown whose size changes no function by this share of its magnitude has no effect.
const NEGLIGIBLE: f64 = 1e-4;
/// The effects at which the search for a size ends.
const FITTING: std::ops::RangeInclusive<f64> = 0.1..=2.0;
/// The evaluations that one search may take, and the greatest factor between two of them.
const PROBES: usize = 6;
const STRIDE: f64 = 1e3;
/// More unknowns than this are sized together.
const ONE_BY_ONE: usize = 200;

/// A point from which a method starts.
#[derive(Clone, Copy)]
pub struct Start<'a> {
    /// The point.
    pub x: &'a [f64],
    /// The functions' values there.
    pub values: &'a Values,
    /// The linear constraints.
    pub linear: LinearConstraints<'a>,
    /// Whether `values.f` holds residuals, which share one unit.
    pub has_residuals: bool,
}

impl Sizes {
    /// Differentiates the model at the start, by steps that follow the sizes, and corrects those
    /// sizes that the start does not show.
    ///
    /// # Errors
    /// Those of the model.
    pub fn survey(
        &mut self,
        model: &mut dyn Model,
        start: Start<'_>,
        derivatives: &mut Derivatives,
    ) -> Result<()> {
        model.set_sizes(self);
        model.differentiate(start.x, start.values, derivatives)?;
        let functions = Functions::new(start, derivatives, self);
        let doubtful = functions.doubtful(self);
        let mut is_stale = false;
        for group in doubtful.chunks(if doubtful.len() > ONE_BY_ONE { usize::MAX } else { 1 }) {
            let factor = functions.fitting_factor(model, self, group)?;
            for &j in group.iter().filter(|&&j| self.is_guess[j] || factor > 1.0) {
                self.sizes[j] *= factor;
                is_stale |= !(STRIDE.recip()..STRIDE).contains(&factor);
            }
        }
        model.set_sizes(self);
        if is_stale && model.difference_error(0, start.x[0], self[0]) > 0.0 {
            model.differentiate(start.x, start.values, derivatives)?;
        }
        Ok(())
    }
}

/// Every function at the start, in one list: `f`, `c`, `ceq`, and then the linear rows.
struct Functions<'a> {
    start: Start<'a>,
    derivatives: &'a Derivatives,
    values: Vec<f64>,
    /// Each one's value with the unknowns of unknown size at 0, plus its terms in the others.
    magnitudes: Vec<f64>,
}

impl<'a> Functions<'a> {
    fn new(start: Start<'a>, derivatives: &'a Derivatives, sizes: &Sizes) -> Self {
        let [a, aeq] = start.linear.residuals(start.x);
        let values = [&start.values.parts().concat()[..], &a, &aeq].concat();
        let mut magnitudes = values.clone();
        let functions = Self { start, derivatives, values, magnitudes: Vec::new() };
        functions.for_each_slope(|i, j, slope| {
            magnitudes[i] -= if sizes.is_guess[j] { slope * start.x[j] } else { 0.0 };
        });
        for (magnitude, value) in magnitudes.iter_mut().zip(&functions.values) {
            *magnitude =
                if magnitude.abs() > NEGLIGIBLE * value.abs() { magnitude.abs() } else { 0.0 };
        }
        functions.for_each_slope(|i, j, slope| {
            magnitudes[i] += if sizes.is_guess[j] { 0.0 } else { slope.abs() * sizes[j] };
        });
        if start.has_residuals {
            let largest = magnitudes.iter().copied().fold(0.0, f64::max);
            magnitudes.fill(largest);
        } else {
            // What follows the objective in `f` is only for show.
            magnitudes[1..start.values.f.len()].fill(f64::INFINITY);
        }
        Self { magnitudes, ..functions }
    }

    /// Visits the derivatives as `(function, unknown, slope)`.
    fn for_each_slope(&self, mut visit: impl FnMut(usize, usize, f64)) {
        if self.start.has_residuals {
            return self.derivatives.f.view().for_each(visit);
        }
        let mut first = 0;
        for (part, values) in self.derivatives.parts().into_iter().zip(self.start.values.parts()) {
            part.view().for_each(|j, i, slope| visit(first + i, j, slope));
            first += values.len();
        }
        for rows in [self.start.linear.a, self.start.linear.aeq] {
            rows.for_each(|i, j, slope| visit(first + i, j, slope));
            first += rows.nrows();
        }
    }

    /// The unknowns that can move, and whose size is a guess or has no effect.
    fn doubtful(&self, sizes: &Sizes) -> Vec<usize> {
        let mut has_effect = vec![false; sizes.len()];
        self.for_each_slope(|i, j, slope| {
            has_effect[j] |= slope.abs() * sizes[j] > NEGLIGIBLE * self.magnitudes[i];
        });
        let LinearConstraints { lower, upper, .. } = self.start.linear;
        let is_doubtful = |&j: &usize| (sizes.is_guess[j] || !has_effect[j]) && lower[j] < upper[j];
        (0..sizes.len()).filter(is_doubtful).collect()
    }

    /// The factor on the sizes of `group` at which its effect is about 1. It is 1 if there is none.
    fn fitting_factor(&self, model: &mut dyn Model, sizes: &Sizes, group: &[usize]) -> Result<f64> {
        let (Start { x, linear, .. }, mut direction) = (self.start, vec![0.0; sizes.len()]);
        let mut longest = f64::INFINITY;
        for &j in group {
            let [up, down] = [1.0, -1.0].map(|side| linear.room(j, x[j], side));
            direction[j] = if up >= down { sizes[j] } else { -sizes[j] };
            longest = longest.min(up.max(down) / sizes[j]);
        }
        let mut slopes = vec![0.0; self.values.len()];
        self.for_each_slope(|i, j, slope| slopes[i] += slope * direction[j]);
        let rate = self.effect_of_slopes(&slopes);

        let (mut point, mut values) = (x.to_vec(), Values::default());
        let (mut factor, mut bracket) = (rate.recip().min(1.0).min(longest), (0.0, f64::INFINITY));
        for _ in 0..PROBES {
            group.iter().for_each(|&j| point[j] = x[j] + factor * direction[j]);
            linear.clamp(&mut point);
            model.evaluate(&point, &mut values)?;
            if factor > 1.0 && self.unexplained(&values, &slopes, 0.0) < 1e-2 * factor * rate {
                // The slope is the tail of a plateau, and a greater size would lead further onto it.
                return Ok(1.0);
            }
            let effect = (factor * rate).max(self.unexplained(&values, &slopes, factor).sqrt());
            if FITTING.contains(&effect) || effect < 1.0 && factor >= longest {
                return Ok((factor / effect.max(*FITTING.start())).min(longest));
            }
            *(if effect < 1.0 { &mut bracket.0 } else { &mut bracket.1 }) = factor;
            if effect == 0.0 && factor >= STRIDE {
                break;
            }
            factor = (factor / effect.clamp(STRIDE.recip(), STRIDE)).min(longest);
            if !(bracket.0 < factor && factor < bracket.1) {
                factor = (bracket.0 * bracket.1).sqrt();
            }
        }
        Ok(if bracket.1.is_finite() { factor } else { 1.0 })
    }

    /// The change that these slopes make, as a share of the functions' magnitudes. A constraint that
    /// is nearly active has no magnitude to speak of, so no single one may decide.
    fn effect_of_slopes(&self, slopes: &[f64]) -> f64 {
        let shares = slopes.iter().zip(&self.magnitudes).map(|(slope, size)| slope.abs() / size);
        let shares = shares.filter(|share| share.is_normal());
        let largest = shares.clone().fold(0.0, f64::max);
        match self.start.has_residuals {
            true => largest,
            false => geometric_mean(shares.filter(|&share| share > 1e-6 * largest)).unwrap_or(0.0),
        }
    }

    /// The largest share that the slopes do not explain, at `factor` times the direction.
    fn unexplained(&self, probed: &Values, slopes: &[f64], factor: f64) -> f64 {
        if !probed.is_finite() {
            return f64::INFINITY;
        }
        let share = |(i, value): (usize, &f64)| {
            (value - self.values[i] - factor * slopes[i]).abs() / self.magnitudes[i]
        };
        let shares = probed.parts().into_iter().flatten().enumerate().map(share);
        shares.filter(|share| share.is_finite()).fold(0.0, f64::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A function of one unknown, with its slope.
    struct Curve(fn(f64) -> [f64; 2]);

    impl Model for Curve {
        fn evaluate(&mut self, x: &[f64], out: &mut Values) -> Result<()> {
            out.f = vec![self.0(x[0])[0]];
            Ok(())
        }

        fn differentiate(&mut self, x: &[f64], _: &Values, out: &mut Derivatives) -> Result<()> {
            out.f.reshape(1, 1)[0] = self.0(x[0])[1];
            Ok(())
        }

        fn evaluations(&self) -> usize {
            0
        }
    }

    fn size(mut curve: Curve, x0: f64) -> f64 {
        let linear = LinearConstraints::of_bounds(&[f64::NEG_INFINITY], &[f64::INFINITY]);
        let (mut sizes, mut values) = (Sizes::new([&[x0]; 2], linear, None), Values::default());
        curve.evaluate(&[x0], &mut values).unwrap();
        let start = Start { x: &[x0], values: &values, linear, has_residuals: false };
        sizes.survey(&mut curve, start, &mut Derivatives::default()).unwrap();
        sizes[0]
    }

    #[test]
    fn a_start_at_zero_gets_its_size_from_the_slope_or_the_curvature() {
        assert!((size(Curve(|x| [1.0 + 1e-7 * x, 1e-7]), 0.0) / 1e7 - 1.0).abs() < 1e-9);
        assert!((size(Curve(|x| [1.0 + 1e12 * x * x, 2e12 * x]), 0.0) / 1e-6 - 1.0).abs() < 1e-9);
    }

    #[test]
    fn the_tail_of_a_plateau_does_not_enlarge_a_size() {
        assert_eq!(size(Curve(|x| [1.0 + (-x).exp(), -(-x).exp()]), 20.0), 20.0);
    }
}
