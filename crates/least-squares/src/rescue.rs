//! The method that takes over when another stalls: Levenberg-Marquardt steps that are scaled by the
//! columns of `J`, and corrected for the curvature of `F`.
//!
//! A trial point shows what the linear model missed, `e = F(x + s) − F − J s ≈ ½ F″(s, s)`. Solving
//! the damped problem again with `e` in place of `F` gives a correction that bends the step along a
//! curved valley, for one more evaluation and no new Jacobian.

use std::mem::{swap, take};

use optimkit_core::{Monitor, Reason, Result, Termination, max_or_nan};
use optimkit_linalg::vector::{axpy, dot, norm};

use crate::Fit;
use crate::fit::{Point, mul_add};
use crate::marquardt::Step;

/// A relative change in the sum of squares below this may be no more than its rounding errors.
const NOISE: f64 = 1e-13;
/// The most corrections that one step may have.
const CORRECTIONS: usize = 3;

/// How readily long steps are taken.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Pace {
    /// For a run that is under way: little damping, and a metric that follows `J`.
    Bold,
    /// From the start: heavy damping, and a metric that never falls, so that an unknown whose column
    /// fades cannot run away.
    Wary,
}

impl Pace {
    /// The first `λ`, and the share of `D²` that an iteration keeps at least.
    fn constants(self) -> (f64, f64) {
        match self {
            Self::Bold => (1e-6, 0.25),
            Self::Wary => (100.0, 1.0),
        }
    }
}

/// The steps that a second attempt may take before it is better than the first.
const TRIAL_STEPS: usize = 100;

struct Rescue {
    memory: f64,
    step: Step,
    lambda: f64,
    /// `D²`: the squared norms of the columns of `J`, which may rise at once but fall only slowly.
    metric: Vec<f64>,
    correction: Vec<f64>,
    /// `J s` for the uncorrected step.
    image: Vec<f64>,
    missed: Vec<f64>,
    /// The best trial so far, while a correction is evaluated.
    kept: Point,
}

/// What came of one value of `λ`.
struct Attempt {
    promise: f64,
    gain: f64,
    /// The largest change in an unknown, relative to its size.
    movement: f64,
}

/// What came of raising `λ`.
enum Descent {
    Step(Attempt),
    /// No step gains, down to this one.
    Blocked(Attempt),
    Halted(Termination),
}

impl Fit<'_> {
    pub(crate) fn rescue(&mut self, pace: Pace, monitor: &mut Monitor<'_>) -> Result<Termination> {
        let (n, (lambda, memory)) = (self.gradient.len(), pace.constants());
        let mut rescue = Rescue {
            step: Step::new(n),
            lambda,
            memory,
            metric: vec![0.0; n],
            correction: vec![0.0; n],
            image: Vec::new(),
            missed: Vec::new(),
            kept: Point { x: vec![0.0; n], ..Point::default() },
        };
        loop {
            let end = rescue.iterate(self, monitor)?;
            let is_doubtful =
                !(end.reason.is_interruption() || end.reason.is_convergence() && self.is_root());
            if !(is_doubtful && self.to_beat.is_none() && self.sharpen()?) {
                return Ok(end);
            }
            rescue.lambda = 1e-6;
        }
    }

    /// Puts the Gauss-Newton step in `step`, and returns the fall that the linear model promises.
    pub(crate) fn undamped_promise(&mut self, step: &mut Step) -> f64 {
        step.damping.fill(0.0);
        step.solve(self);
        -dot(&self.gradient, &step.s)
    }

    /// The largest share of the sum of squares that its slope would remove as one unknown moves by its
    /// own size. It alone marks a minimum at which a column of `J` vanishes, where the linear model
    /// promises in vain; but it means little until long steps have failed.
    pub(crate) fn steepness(&self) -> f64 {
        let fall = |(j, g): (usize, &f64)| {
            2.0 * g.abs() * self.size(j).min(self.bounds.room(j, self.here.x[j], -g))
        };
        self.gradient.iter().enumerate().map(fall).fold(0.0, max_or_nan) / self.here.squares
    }

    /// Takes more accurate derivatives here, and returns whether there are any.
    fn sharpen(&mut self) -> Result<bool> {
        if !self.model.sharpen() {
            return Ok(false);
        }
        let rough = (take(&mut self.derivatives), self.gradient.clone());
        let is_finite = self.differentiate()?;
        if !is_finite {
            (self.derivatives, self.gradient) = rough;
        }
        Ok(is_finite)
    }

    /// The largest change that `step` makes in an unknown, relative to its size.
    fn movement(&self, step: &[f64]) -> f64 {
        let floor = f64::EPSILON.sqrt() * norm(&self.here.x).min(1.0) + f64::MIN_POSITIVE;
        step.iter().zip(&self.here.x).map(|(s, x)| s.abs() / (x.abs() + floor)).fold(0.0, f64::max)
    }
}

impl Rescue {
    fn iterate(&mut self, fit: &mut Fit<'_>, monitor: &mut Monitor<'_>) -> Result<Termination> {
        let tolerance = fit.settings.function_tolerance.max(NOISE);
        let mut is_slow = true;
        for steps in 0.. {
            if fit.to_beat.is_some() && steps >= TRIAL_STEPS {
                break;
            }
            if let Some(end) = self.convergence(fit, is_slow) {
                return Ok(end);
            }
            let squares = fit.column_squares();
            // Under heavy damping, a fading column would only drive λ up for all the others.
            let memory = if self.lambda > 1.0 { 1.0 } else { self.memory };
            self.metric.iter_mut().zip(squares).for_each(|(d, &s)| *d = s.max(memory * *d));
            if self.lambda > 1e3 {
                self.level_metric(fit);
            }
            let descent = match self.descend(fit, monitor)? {
                Descent::Blocked(_) if self.level_metric(fit) => self.descend(fit, monitor)?,
                descent => descent,
            };
            let attempt = match descent {
                Descent::Step(attempt) => attempt,
                Descent::Blocked(last) => return Ok(self.verdict(fit, last.movement)),
                Descent::Halted(end) => return Ok(end),
            };

            let ratio = attempt.gain / attempt.promise;
            let factor = (1.0 - (2.0 * ratio - 1.0).powi(3)).max(0.1);
            self.lambda = (self.lambda * factor).max(1e-40);
            fit.to_beat = fit.to_beat.filter(|&squares| fit.here.squares > squares);
            if let Some(stop) =
                fit.to_beat.is_none().then(|| self.record(fit, ratio, monitor)).flatten()
            {
                return Ok(stop);
            }
            let change = attempt.gain / fit.here.squares;
            is_slow =
                change < tolerance || attempt.movement < fit.settings.step_tolerance.max(1e-10);
            // With dependent columns the undamped step stays long, but the model stops being good.
            let is_spent = change < tolerance.min(1e-8)
                && ratio < 0.75
                && fit.share_within_reach() < tolerance.min(1e-8);
            let is_level = change < tolerance
                && (ratio < 0.9 || self.lambda > 100.0)
                && fit.is_root()
                && fit.steepness() < tolerance.sqrt();
            if is_spent || is_level {
                return Ok(Termination::measured(Reason::SmallChange, change, tolerance));
            }
        }
        Ok(Reason::Stalled.into())
    }

    /// Counts and reports an iteration, in the terms of every method's table.
    fn record(
        &self,
        fit: &mut Fit<'_>,
        ratio: f64,
        monitor: &mut Monitor<'_>,
    ) -> Option<Termination> {
        let length = norm(&self.step.s);
        (fit.iterations, fit.step_norm) = (fit.iterations + 1, Some(length));
        fit.report(monitor, |values| {
            (values.lambda, values.trustregionradius) = (Some(self.lambda), Some(length));
            (values.ratio, values.stepaccept) = (Some(ratio), Some(true));
            values.cgiterations = values.cgiterations.and(Some(0));
            values.lssteplength = values.lssteplength.and(Some(1.0));
            let slope = 2.0 * dot(&fit.trial.values.f, &self.image);
            values.directionalderivative = values.directionalderivative.and(Some(slope));
            values.searchdirection.clone_from(&self.step.s);
        })
    }

    /// Raises `λ` until a step gains, and takes it.
    fn descend(&mut self, fit: &mut Fit<'_>, monitor: &mut Monitor<'_>) -> Result<Descent> {
        let mut growth = 4.0;
        loop {
            if let Some(end) = fit.halt(monitor) {
                return Ok(Descent::Halted(end));
            }
            let attempt = self.attempt(fit)?;
            if attempt.gain > (1e-4 * attempt.promise).max(0.0) && fit.advance()? {
                return Ok(Descent::Step(attempt));
            }
            let is_exhausted = attempt.movement <= f64::EPSILON
                || attempt.promise <= f64::EPSILON * fit.here.squares;
            if is_exhausted && self.lambda > 1.0 || self.lambda > 1e30 {
                return Ok(Descent::Blocked(attempt));
            }
            self.lambda *= growth;
            growth *= 2.0;
        }
    }

    /// A column that has all but vanished lets its unknown run wild, which spoils every step. This
    /// damps each unknown by its size instead, and returns whether that is much of a change.
    fn level_metric(&mut self, fit: &Fit<'_>) -> bool {
        let sizes = || (0..fit.here.x.len()).map(|j| fit.size(j).powi(2));
        let top = self.metric.iter().zip(sizes()).map(|(d, size)| d * size).fold(0.0, f64::max);
        let is_uneven = self.metric.iter().zip(sizes()).any(|(d, size)| d * size < 1e-4 * top);
        if is_uneven {
            self.metric.iter_mut().zip(sizes()).for_each(|(d, size)| *d = top / size);
            self.lambda = 1e-6;
        }
        is_uneven
    }

    /// Once progress `is_slow`, it is the undamped step that must be short or promise little.
    fn convergence(&mut self, fit: &mut Fit<'_>, is_slow: bool) -> Option<Termination> {
        let (settings, optimality) = (fit.settings, fit.optimality());
        let has_vanished = fit.here.squares <= settings.optimality_tolerance * fit.origin.squares;
        let is_wanted_root = settings.root_tolerance.is_some() && has_vanished && fit.is_root();
        let optimal =
            Termination::if_below(Reason::Converged, optimality, settings.optimality_tolerance);
        if optimality == 0.0 || optimal.is_some() && is_wanted_root {
            return optimal.or(Some(Reason::Converged.into()));
        }
        let has_all_but_vanished = fit.here.squares <= 1e-30 * fit.origin.squares;
        if !is_slow {
            return optimal.filter(|_| has_all_but_vanished && fit.is_root());
        }
        let promise = fit.undamped_promise(&mut self.step) / fit.here.squares;
        let (movement, step_tolerance) =
            (fit.movement(&self.step.s), settings.step_tolerance.max(1e-14));
        let small_step = Termination::if_below(Reason::SmallStep, movement, step_tolerance);
        Termination::if_below(
            Reason::SmallChange,
            promise,
            settings.function_tolerance.max(f64::EPSILON),
        )
        .or(small_step.filter(|_| fit.is_root() || movement < 1e-14))
        .map(|end| optimal.unwrap_or(end))
    }

    /// Why no step gains, however short: either this is a minimum to working precision, or the
    /// function is not what its Jacobian says.
    fn verdict(&mut self, fit: &mut Fit<'_>, movement: f64) -> Termination {
        let is_undefined = !fit.trial.squares.is_finite();
        fit.undamped_promise(&mut self.step);
        let has_vanished = fit.here.squares <= 1e-20 * fit.origin.squares;
        if has_vanished
            || fit.steepness() < 1e-4
            || fit.movement(&self.step.s) < 1e-6
            || fit.share_within_reach() < 1e-6
        {
            return Termination::measured(
                Reason::SmallStep,
                movement,
                fit.settings.step_tolerance.max(movement),
            );
        }
        if is_undefined { Reason::NotFinite } else { Reason::SmallRadius }.into()
    }

    /// Tries the step for the current `λ`, and corrects it while that pays. The best point is left in
    /// `fit.trial`.
    fn attempt(&mut self, fit: &mut Fit<'_>) -> Result<Attempt> {
        self.step.damping.iter_mut().zip(&self.metric).for_each(|(w, d)| *w = self.lambda * d);
        self.step.solve(fit);
        let mut squares = fit.try_step(&mut self.step.s)?;
        self.image.clear();
        self.image.resize(fit.here.values.f.len(), 0.0);
        mul_add(1.0, fit.jacobian(), &self.step.s, &mut self.image);
        let promise = -2.0 * dot(&fit.gradient, &self.step.s) - dot(&self.image, &self.image);

        let weighted = |v: &[f64]| v.iter().zip(&self.metric).map(|(v, d)| d * v * v).sum::<f64>();
        let mut longest = 0.25 * weighted(&self.step.s);
        for _ in 0..CORRECTIONS {
            let is_good = fit.here.squares - squares > 0.9 * promise;
            if is_good || !squares.is_finite() || promise <= NOISE * fit.here.squares {
                break;
            }
            self.missed.clone_from(&fit.trial.values.f);
            axpy(-1.0, &fit.here.values.f, &mut self.missed);
            axpy(-1.0, &self.image, &mut self.missed);
            let problem = (&fit.derivatives.f, &self.missed[..]);
            fit.linearised.solve_again(problem, &self.step.free, &mut self.correction);
            let length = weighted(&self.correction);
            if !(length <= longest) {
                break;
            }
            longest = 0.5 * length;
            axpy(1.0, &self.step.s, &mut self.correction);
            swap(&mut fit.trial, &mut self.kept);
            let corrected = fit.try_step(&mut self.correction)?;
            if !(corrected < squares) {
                swap(&mut fit.trial, &mut self.kept);
                break;
            }
            swap(&mut self.step.s, &mut self.correction);
            squares = corrected;
        }
        Ok(Attempt {
            promise,
            gain: fit.here.squares - squares,
            movement: fit.movement(&self.step.s),
        })
    }
}
