//! Cubic interpolation along a line, for line searches.

/// A function's value and slope at one step along a line.
#[derive(Debug, Clone, Copy)]
pub struct Sample {
    /// The step.
    pub alpha: f64,
    /// The value.
    pub f: f64,
    /// The slope.
    pub slope: f64,
}

/// The step at which the cubic that matches `a` and `b` is lowest, among those between the two
/// `fractions` of the way from `a` to `b`. If a sample is not finite, it is the first fraction.
pub fn lowest(a: Sample, b: Sample, [from, to]: [f64; 2]) -> f64 {
    let width = b.alpha - a.alpha;
    let (rise, c1, end_slope) = (b.f - a.f, a.slope * width, b.slope * width);
    let (c2, c3) = (3.0 * rise - 2.0 * c1 - end_slope, c1 + end_slope - 2.0 * rise);
    let cubic = |z: f64| z * (c1 + z * (c2 + z * c3));
    let root = (c2 * c2 - 3.0 * c3 * c1).sqrt();
    // Of the two forms of the local minimum, the one without cancellation.
    let inside = if c2 >= 0.0 { -c1 / (c2 + root) } else { (root - c2) / (3.0 * c3) };
    let mut best = if cubic(to) < cubic(from) { to } else { from };
    if from < inside && inside < to && cubic(inside) < cubic(best) {
        best = inside;
    }
    a.alpha + best * width
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_the_minimum_of_a_cubic_or_the_lower_end() {
        let at = |x: f64| Sample { alpha: x, f: x.powi(3) - 3.0 * x, slope: 3.0 * x * x - 3.0 };
        assert!((lowest(at(0.0), at(4.0), [0.1, 0.5]) - 1.0).abs() < 1e-14);
        assert!((lowest(at(3.0), at(-1.0), [0.1, 0.9]) - 1.0).abs() < 1e-14);
        assert_eq!(lowest(at(0.0), at(0.25), [2.0, 3.0]), 0.75);
    }
}
