//! Brent's method for a minimum within an interval.

use optimkit_core::{Monitor, Reason, Result, Termination};

use crate::{Function, Point, Solution};

/// `(3 − √5)/2`.
const GOLDEN: f64 = 0.3819660112501051;

/// Finds a local minimum between `a` and `b`, where `a ≤ b`. NaN counts as worse than any value.
///
/// In Brent's notation `x` is the best point, `w` the second best and `v` the previous `w`.
pub fn minimise(
    function: &mut Function<'_>,
    [mut a, mut b]: [f64; 2],
    tolerance: f64,
    monitor: &mut Monitor<'_>,
) -> Result<Solution> {
    let mut x = function.at(a + golden_part(a, b))?;
    let (mut w, mut v, mut latest) = (x, x, x);
    let (mut step, mut earlier_step) = (0.0_f64, 0.0_f64);
    let (mut iterations, mut procedure) = (0, "initial");
    let (floor, is_watched) = (tolerance / 3.0 + f64::MIN_POSITIVE, monitor.is_watched());
    let termination = loop {
        function.iterate = Some(x.x);
        if is_watched && let Some(stop) = function.report(monitor, iterations, latest, procedure) {
            break stop;
        }
        let least_step = f64::EPSILON.sqrt() * x.x.abs() + floor;
        let far_end = if x.x - a >= b - x.x { a } else { b };
        let reach = (far_end - x.x).abs();
        if reach <= 2.0 * least_step {
            // One defined value among undefined ones is no evidence of a minimum.
            let reason = if x.f < f64::INFINITY && w.f < f64::INFINITY {
                Reason::Converged
            } else {
                Reason::NotFinite
            };
            break Termination::measured(reason, reach, 2.0 * least_step);
        }
        if let Some(limit) = monitor.limit(iterations, function.evaluations) {
            break limit;
        }

        let (p, q) = parabola(x, w, v);
        if earlier_step.abs() > least_step
            && p.abs() < (0.5 * q * earlier_step).abs()
            && p > q * (a - x.x)
            && p < q * (b - x.x)
        {
            (earlier_step, step, procedure) = (step, p / q, "parabolic");
            let u = x.x + step;
            if u - a < 2.0 * least_step || b - u < 2.0 * least_step {
                step = least_step.copysign(far_end - x.x);
            }
        } else {
            (earlier_step, step, procedure) = (far_end - x.x, golden_part(x.x, far_end), "golden");
        }
        let u = function
            .at(x.x + if step.abs() > least_step { step } else { least_step.copysign(step) })?;

        if u.f <= x.f || x.f.is_nan() {
            *(if u.x >= x.x { &mut a } else { &mut b }) = x.x;
            (v, w, x) = (w, x, u);
        } else {
            *(if u.x < x.x { &mut a } else { &mut b }) = u.x;
            if u.f <= w.f || w.x == x.x || w.f.is_nan() {
                (v, w) = (w, u);
            } else if u.f <= v.f || v.x == x.x || v.x == w.x || v.f.is_nan() {
                v = u;
            }
        }
        latest = u;
        iterations += 1;
    };
    Ok(Solution { point: x, iterations, termination })
}

/// The smaller golden part of the way from `from` to `to`, even if the whole way overflows.
#[inline]
fn golden_part(from: f64, to: f64) -> f64 {
    2.0 * GOLDEN * (0.5 * to - 0.5 * from)
}

/// The step from `x` to the vertex of the parabola through three points, as `p/q` with `q ≥ 0`.
#[inline]
fn parabola(x: Point, w: Point, v: Point) -> (f64, f64) {
    let (r, s) = ((x.x - w.x) * (x.f - v.f), (x.x - v.x) * (x.f - w.f));
    let (p, q) = ((x.x - v.x) * s - (x.x - w.x) * r, 2.0 * (s - r));
    if q > 0.0 { (-p, q) } else { (p, -q) }
}
