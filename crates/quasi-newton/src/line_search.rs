//! Fletcher's line search on `φ(α) = f(x + α d)`: bracket an acceptable step, then section.

use optimkit_core::{Result, Termination};
use optimkit_linalg::cubic;

/// The share of the first slope's promise that a step must keep.
const RHO: f64 = 0.01;
/// The share of the first slope that may remain.
const SIGMA: f64 = 0.9;
/// How many times longer than the last a bracketing step may be.
const TAU_1: f64 = 9.0;
/// A sectioning step lies between these fractions of the bracket.
const SECTION: [f64; 2] = [0.1, 0.5];
/// Each trial at least halves or doubles, so more than this many mean that `φ` is not smooth.
const MAX_TRIALS: usize = 60;

pub(crate) use cubic::Sample;

/// How a search ended.
pub(crate) enum Outcome {
    /// At this step, which was the last one sampled.
    Step(f64),
    /// With no acceptable step, after this last sample.
    GaveUp(Sample),
    Stopped(Termination),
}

/// A sample, or why the run must stop.
type Sampled = std::result::Result<Sample, Termination>;

/// Searches from `start`, trying `alpha` first. Any step with a value below `floor` will do.
#[inline(always)]
pub(crate) fn search(
    start: Sample,
    mut alpha: f64,
    floor: f64,
    mut sample: impl FnMut(f64) -> Result<Sampled>,
) -> Result<Outcome> {
    // `a` is the lowest point so far. Once there is a `b`, an acceptable step lies between them.
    let (mut a, mut b) = (start, None::<Sample>);
    let mut trial = start;
    for _ in 0..MAX_TRIALS {
        trial = match sample(alpha)? {
            Ok(trial) => trial,
            Err(stop) => return Ok(Outcome::Stopped(stop)),
        };
        let is_lower = trial.f <= start.f + RHO * alpha * start.slope && trial.f < a.f;
        if !(is_lower && trial.slope.is_finite()) {
            b = Some(trial);
        } else if trial.slope.abs() <= -SIGMA * start.slope || trial.f < floor {
            return Ok(Outcome::Step(alpha));
        } else {
            let previous = std::mem::replace(&mut a, trial);
            if b.map_or(1.0, |b| b.alpha - previous.alpha) * trial.slope >= 0.0 {
                b = Some(previous);
            } else if b.is_none() {
                alpha = cubic::lowest(previous, trial, [2.0, 1.0 + TAU_1]);
                continue;
            }
        }
        let Some(b) = b else { continue };
        alpha = cubic::lowest(a, b, SECTION);
        // MATLAB's limit is absolute. This rests on one recorded run.
        if ((alpha - a.alpha) * a.slope).abs() <= f64::EPSILON {
            break;
        }
    }
    Ok(Outcome::GaveUp(trial))
}
