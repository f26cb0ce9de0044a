//! The search outwards from a point for a change of sign.

use std::f64::consts::SQRT_2;

use optimkit_core::{Monitor, Reason, Result, Termination};

use crate::{Function, Point, changes_sign};

/// How the search ended.
#[derive(Debug, Clone, Copy)]
pub struct Search {
    /// The left and right ends of the last interval.
    pub ends: [Point; 2],
    /// How often the interval was widened.
    pub iterations: usize,
    /// Why it gave up; `None` if the sign changes between the ends.
    pub failure: Option<Termination>,
}

/// Widens an interval around `start` by √2 at a time, left end first, until the sign changes.
pub fn find_sign_change(
    function: &mut Function<'_>,
    start: Point,
    monitor: &mut Monitor<'_>,
) -> Result<Search> {
    function.iterate = Some(start.x);
    let mut reach = if start.x.is_normal() { start.x / 50.0 } else { 1.0 / 50.0 };
    let (mut ends, mut iterations) = ([start; 2], 0);
    let failure = 'search: loop {
        let stop = monitor.is_watched().then(|| {
            monitor.report(&[start.x], |values| {
                (values.iteration, values.funccount) = (iterations, function.evaluations);
                values.fval = start.f;
                values.procedure = if iterations == 0 { "initial interval" } else { "search" };
                [values.own.left, values.own.right] = ends.map(|end| Some((end.x, end.f)));
            })
        });
        if let Some(stop) = stop.flatten() {
            break Some(stop);
        }
        if changes_sign(ends[0].f, ends[1].f) {
            break None;
        }
        if let Some(limit) = monitor.limit(iterations, function.evaluations) {
            break Some(limit);
        }
        iterations += 1;
        reach *= SQRT_2;
        for (end, x) in [start.x - reach, start.x + reach].into_iter().enumerate() {
            if !x.is_finite() {
                break 'search Some(Reason::NoSignChange.into());
            }
            ends[end] = function.at(x)?;
            if !ends[end].f.is_finite() {
                break 'search Some(Reason::NotFinite.into());
            }
            if changes_sign(ends[0].f, ends[1].f) {
                break;
            }
        }
    };
    Ok(Search { ends, iterations, failure })
}
