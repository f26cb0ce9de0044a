//! Brent's method for a zero within a bracket.

use optimkit_core::{Monitor, Reason, Result, Termination};

use crate::{Function, Point, Solution};

/// Finds where the sign changes between `ends`, to within `tolerance` plus a few units of rounding.
///
/// In Brent's notation `b` is the best point, `a` the one before it, and the sign changes between
/// `b` and `c`.
pub fn find_zero(
    function: &mut Function<'_>,
    ends: [Point; 2],
    tolerance: f64,
    monitor: &mut Monitor<'_>,
) -> Result<Solution> {
    let [mut a, mut b] = ends;
    let mut c = a;
    let (mut step, mut earlier_step) = (b.x - a.x, b.x - a.x);
    let mut continuity = Continuity::new(ends);
    let (mut iterations, mut procedure) = (0, "initial");
    let is_watched = monitor.is_watched();
    let termination = loop {
        if (b.f > 0.0) == (c.f > 0.0) {
            c = a;
            (step, earlier_step) = (b.x - a.x, b.x - a.x);
        }
        if c.f.abs() < b.f.abs() {
            (a, b, c) = (b, c, b);
        }
        function.iterate = Some(b.x);
        let half = 0.5 * c.x - 0.5 * b.x;
        let least_step = 2.0 * f64::EPSILON * b.x.abs() + 0.5 * tolerance + f64::MIN_POSITIVE;
        if is_watched && let Some(stop) = function.report(monitor, iterations, b, procedure) {
            break stop;
        }
        if b.f == 0.0 {
            break Reason::Converged.into();
        }
        continuity.observe(b, c);
        if half.abs() <= least_step {
            let is_zero = !continuity.is_broken(b, c);
            let reason = if is_zero { Reason::Converged } else { Reason::SingularPoint };
            break Termination::measured(reason, half.abs(), least_step);
        }
        if let Some(limit) = monitor.limit(iterations, function.evaluations) {
            break limit;
        }

        let is_promising = earlier_step.abs() >= least_step && a.f.abs() > b.f.abs();
        let (p, q) = if is_promising { interpolate(a, b, c, half) } else { (f64::NAN, 0.0) };
        if 2.0 * p < 3.0 * half * q - (least_step * q).abs() && p < (0.5 * earlier_step * q).abs() {
            (earlier_step, step, procedure) = (step, p / q, "interpolation");
        } else {
            (earlier_step, step, procedure) = (half, half, "bisection");
        }
        let offset = if step.abs() > least_step { step } else { least_step.copysign(half) };
        let mut next = function.at(b.x + offset)?;
        if next.f.is_nan() {
            match defined_point(function, b.x, half)? {
                Some(point) => (next, procedure) = (point, "bisection"),
                None => break Reason::NotFinite.into(),
            }
        }
        (a, b) = (b, next);
        iterations += 1;
    };
    Ok(Solution { point: b, iterations, termination })
}

/// The step from `b` as `p/q` with `p ≥ 0`: by the secant, or by inverse quadratic interpolation if
/// there are three distinct points.
#[inline]
fn interpolate(a: Point, b: Point, c: Point, half: f64) -> (f64, f64) {
    let s = b.f / a.f;
    let (p, q) = if a.x == c.x {
        (2.0 * half * s, 1.0 - s)
    } else {
        let (q, r) = (a.f / c.f, b.f / c.f);
        let p = s * (2.0 * half * q * (q - r) - (b.x - a.x) * (r - 1.0));
        (p, (q - 1.0) * (r - 1.0) * (s - 1.0))
    };
    if p > 0.0 { (p, -q) } else { (-p, q) }
}

/// Looks between `from` and `from + 2·half` for a point at which the function is defined.
#[cold]
fn defined_point(function: &mut Function<'_>, from: f64, half: f64) -> Result<Option<Point>> {
    for fraction in [1.0, 0.5, 1.5, 0.125, 1.875, 0.01, 1.99] {
        let point = function.at(from + fraction * half)?;
        if !point.f.is_nan() {
            return Ok(Some(point));
        }
    }
    Ok(None)
}

/// Tells a zero from a pole or a jump: only at a zero does the rise across the bracket shrink with
/// its width.
struct Continuity {
    /// The larger magnitude at the first ends.
    first_size: f64,
    /// The width and rise of two earlier brackets, the second a thousand times narrower.
    marks: [(f64, f64); 2],
}

impl Continuity {
    fn new([a, b]: [Point; 2]) -> Self {
        let mark = ((a.x - b.x).abs(), (a.f - b.f).abs());
        Self { first_size: a.f.abs().max(b.f.abs()), marks: [mark; 2] }
    }

    #[inline]
    fn observe(&mut self, b: Point, c: Point) {
        let width = (b.x - c.x).abs();
        if width < 1e-3 * self.marks[1].0 {
            self.marks = [self.marks[1], (width, (b.f - c.f).abs())];
        }
    }

    fn is_broken(&self, b: Point, c: Point) -> bool {
        let (width, rise) = self.marks[0];
        let has_narrowed = (b.x - c.x).abs() < 1e-3 * width;
        // Rounding errors make small jumps of their own.
        let is_beyond_noise = b.f.abs() > f64::EPSILON.sqrt() * self.first_size.max(1.0);
        (b.f - c.f).abs() >= 0.9 * rise
            && (b.f.abs() > self.first_size || has_narrowed && is_beyond_noise)
    }
}
