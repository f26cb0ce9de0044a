//! The Gauss-Newton method with a polynomial line search.

use optimkit_core::{Derivatives, Monitor, Reason, Result, Termination};
use optimkit_linalg::cubic::{self, Sample};
use optimkit_linalg::vector::{dot, norm};

use crate::fit::transpose_mul;
use crate::marquardt::Step;
use crate::{Fit, Solution};

/// A direction that must be cut shorter than this is of no use.
const SHORTEST: f64 = 1e-4;

/// How a step that gains too little is shortened.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LineSearch {
    /// From values alone: by a quadratic at first, and then by a cubic through two trials.
    Values,
    /// By the cubic that matches value and slope at the trial, at the cost of a Jacobian there.
    Slopes,
}

impl Fit<'_> {
    /// Finishes by the Gauss-Newton method.
    pub fn gauss_newton(self, search: LineSearch, monitor: &mut Monitor<'_>) -> Result<Solution> {
        self.run(|fit| fit.iterate_gauss_newton(search, monitor))
    }

    fn iterate_gauss_newton(
        &mut self,
        search: LineSearch,
        monitor: &mut Monitor<'_>,
    ) -> Result<Termination> {
        self.differentiate()?;
        let n = self.gradient.len();
        let (mut direction, mut step) = (Step::new(n), vec![0.0; n]);
        let mut last: Option<(Sample, f64)> = None;
        loop {
            let stop = self.report(monitor, |values| {
                values.lambda = Some(0.0);
                if let Some((start, alpha)) = last {
                    (values.lssteplength, values.directionalderivative) =
                        (Some(alpha), Some(start.slope));
                    values.searchdirection.clone_from(&direction.s);
                }
            });
            let before = last.map_or(f64::NAN, |(start, _)| start.f);
            if let Some(end) =
                stop.or_else(|| self.descent_end(before, self.settings.optimality_tolerance))
            {
                return Ok(end);
            }

            direction.damping.fill(0.0);
            direction.solve(self);
            let slope = 2.0 * dot(&self.gradient, &direction.s);
            let start = Sample { alpha: 0.0, f: self.here.squares, slope };
            let (mut alpha, mut earlier) = (1.0, None);
            loop {
                if let Some(end) = self.halt(monitor) {
                    return Ok(end);
                }
                step.iter_mut().zip(&direction.s).for_each(|(s, d)| *s = alpha * d);
                let f = self.try_step(&mut step, monitor)?;
                if f < start.f + 1e-4 * alpha * slope && self.advance()? {
                    break;
                }
                let slope = match search {
                    LineSearch::Slopes if f.is_finite() => self.trial_slope(&direction.s)?,
                    _ => fitted_slope(start, (alpha, f), earlier),
                };
                earlier = f.is_finite().then_some((alpha, f));
                alpha = cubic::lowest(start, Sample { alpha, f, slope }, [0.1, 0.5]);
                if alpha < SHORTEST {
                    return Ok(Reason::LineSearchFailed.into());
                }
            }
            (self.iterations, self.step_norm) = (self.iterations + 1, Some(norm(&step)));
            last = Some((start, alpha));
        }
    }

    fn trial_slope(&mut self, direction: &[f64]) -> Result<f64> {
        let (mut derivatives, mut gradient) = (Derivatives::default(), vec![0.0; direction.len()]);
        self.model.differentiate(&self.trial.x, &self.trial.values, &mut derivatives)?;
        transpose_mul(&derivatives.f, &self.trial.values.f, &mut gradient);
        Ok(2.0 * dot(&gradient, direction))
    }
}

/// The slope at the `latest` trial of the polynomial that matches the start and the trials' values.
fn fitted_slope(start: Sample, latest: (f64, f64), earlier: Option<(f64, f64)>) -> f64 {
    let bend = |(alpha, f): (f64, f64)| (f - start.f - alpha * start.slope) / (alpha * alpha);
    let twist =
        earlier.map_or(0.0, |earlier| (bend(earlier) - bend(latest)) / (earlier.0 - latest.0));
    start.slope + latest.0 * (2.0 * bend(latest) + latest.0 * twist)
}
