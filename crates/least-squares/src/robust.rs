//! The Levenberg-Marquardt method in a metric that does not depend on units.
//!
//! As in Moré's method, `D` holds the largest norms that the columns of `J` have had, though here they
//! are slowly forgotten. No entry is so small that its unknown could move by many times its size, since
//! it would then be lost on a plateau (Transtrum and Sethna, section 3.1).
//!
//! A trial point shows what the linear model missed, `e = F(x + s) − F − J s ≈ ½ F″(s, s)`. Solving
//! the damped problem again with `e` in place of `F` gives a correction that bends the step along a
//! curved valley, for one more evaluation and no new Jacobian.
//!
//! A square system first takes Newton steps for as long as they converge (P. Deuflhard, *Newton Methods
//! for Nonlinear Problems*, 2004, section 3.3).

use std::mem::swap;

use optimkit_core::{LinearConstraints, Monitor, Reason, Result, Termination};
use optimkit_linalg::vector::{axpy, dot, norm, scale};
use optimkit_scaling::{Sizes, Start};

use crate::fit::{Point, mul_add};
use crate::marquardt::Step;
use crate::{Fit, Solution};

/// A relative change in the sum of squares below this may be no more than its rounding errors.
const NOISE: f64 = 1e-13;
/// `λ` at the start: nearly a Gauss-Newton step.
const FIRST_LAMBDA: f64 = 1e-4;
/// The share of `D²` that each iteration remembers.
const MEMORY: f64 = 0.25;
/// A Newton step is no longer than this, relative to the sizes. One that must be cut to less than this
/// share of itself ends the use of such steps.
const NEWTON_RADIUS: f64 = 10.0;
const LEAST_NEWTON_SHARE: f64 = 0.1;
/// The most corrections that one step may have.
const CORRECTIONS: usize = 3;

struct Robust<'a> {
    sizes: Sizes,
    /// The sizes at the start.
    first_sizes: Vec<f64>,
    bounds: LinearConstraints<'a>,
    /// The sum of squares beside which a smaller one has vanished.
    reference: f64,
    step: Step,
    lambda: f64,
    /// No step may be longer than this, relative to the sizes.
    radius: f64,
    /// `D²`.
    metric: Vec<f64>,
    correction: Vec<f64>,
    /// `J s` for the uncorrected step.
    image: Vec<f64>,
    missed: Vec<f64>,
    /// The best trial so far, while a correction is evaluated.
    kept: Point,
}

/// The reductions in the sum of squares for one value of `λ`.
#[derive(Clone, Copy)]
struct Reduction {
    predicted: f64,
    actual: f64,
}

impl Fit<'_> {
    /// Finishes by the robust method. `reference` is the sum of squares of the data, or of the first
    /// residuals.
    pub fn robust(
        self,
        sizes: Sizes,
        reference: f64,
        monitor: &mut Monitor<'_>,
    ) -> Result<Solution> {
        let n = self.gradient.len();
        let mut robust = Robust {
            first_sizes: sizes.to_vec(),
            sizes,
            bounds: LinearConstraints::of_bounds(self.bounds.lower, self.bounds.upper),
            reference,
            step: Step::new(n),
            lambda: FIRST_LAMBDA,
            radius: 1.0,
            metric: vec![0.0; n],
            correction: vec![0.0; n],
            image: Vec::new(),
            missed: Vec::new(),
            kept: Point { x: vec![0.0; n], ..Point::default() },
        };
        self.run(|fit| robust.iterate(fit, monitor))
    }
}

impl Robust<'_> {
    fn iterate(&mut self, fit: &mut Fit<'_>, monitor: &mut Monitor<'_>) -> Result<Termination> {
        let (x, values) = (&fit.here.x, &fit.here.values);
        let start = Start { x, values, linear: self.bounds, has_residuals: true };
        self.sizes.survey(fit.model, start, &mut fit.derivatives)?;
        fit.linearise();
        let is_square = fit.here.values.f.len() == fit.here.x.len();
        let (mut last, mut trusts_newton) =
            (None, is_square && fit.settings.root_tolerance.is_some());
        loop {
            if let Some(stop) =
                self.report(fit, last, monitor).or_else(|| self.convergence(fit, last))
            {
                return Ok(stop);
            }
            self.renew_metric(fit);
            if trusts_newton {
                if let Some(stop) = fit.halt(monitor) {
                    return Ok(stop);
                }
                if let Some(reduction) = self.newton_step(fit, monitor)? {
                    (fit.iterations, fit.step_norm) =
                        (fit.iterations + 1, Some(norm(&self.step.s)));
                    last = Some(reduction);
                    continue;
                }
                trusts_newton = false;
            }
            let mut growth = 4.0;
            let reduction = loop {
                if let Some(stop) = fit.halt(monitor) {
                    return Ok(stop);
                }
                let reduction = self.attempt(fit, monitor)?;
                if reduction.actual > (1e-4 * reduction.predicted).max(0.0) && fit.advance()? {
                    break reduction;
                }
                let is_exhausted = self.sizes.relative(&self.step.s) <= 4.0 * f64::EPSILON
                    || reduction.predicted <= f64::EPSILON * fit.here.squares
                    || self.lambda > 1e30;
                if !is_exhausted {
                    (self.lambda, growth) = (self.lambda * growth, 2.0 * growth);
                } else if self.forget_columns(fit)
                    || fit.model.use_central_differences() && fit.differentiate()?
                {
                    (self.lambda, growth) = (FIRST_LAMBDA, 4.0);
                } else {
                    let is_blocked = !fit.trial.squares.is_finite();
                    return Ok(if is_blocked {
                        Reason::NotFinite
                    } else {
                        Reason::WorkingPrecision
                    }
                    .into());
                }
            };

            // Nielsen's update.
            let ratio = reduction.actual / reduction.predicted;
            self.lambda = (self.lambda * (1.0 - (2.0 * ratio - 1.0).powi(3)).max(0.1)).max(1e-40);
            if ratio > 0.75 {
                self.radius = self.radius.max(2.0 * self.sizes.relative(&self.step.s));
            }
            (fit.iterations, fit.step_norm) = (fit.iterations + 1, Some(norm(&self.step.s)));
            last = Some(reduction);
        }
    }

    /// Takes a damped Newton step, if one shortens the next Newton step, taken with the same `J`. This is
    /// Deuflhard's natural monotonicity test. Unlike the sum of squares, it does not depend on the
    /// units of the equations.
    fn newton_step(
        &mut self,
        fit: &mut Fit<'_>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Option<Reduction>> {
        self.step.damping.iter_mut().zip(&self.metric).for_each(|(w, d)| *w = 1e-28 * d);
        self.step.solve(fit);
        let (whole, before) = (self.sizes.relative(&self.step.s), fit.here.squares);
        let mut share = (NEWTON_RADIUS / whole).min(1.0);
        scale(share, &mut self.step.s);
        while share >= LEAST_NEWTON_SHARE && whole > 4.0 * f64::EPSILON {
            let squares = fit.try_step(&mut self.step.s, monitor)?;
            if squares.is_finite() {
                let problem = (&fit.derivatives.f, &fit.trial.values.f[..]);
                fit.linearised.solve_again(problem, &self.step.free, &mut self.correction);
                if self.sizes.relative(&self.correction) <= (1.0 - 0.25 * share) * whole {
                    self.image.clone_from(&fit.here.values.f);
                    scale(-share, &mut self.image);
                    let reduction = Reduction {
                        predicted: share * (2.0 - share) * before,
                        actual: before - squares,
                    };
                    return Ok(fit.advance()?.then_some(reduction));
                }
            }
            share *= 0.5;
            scale(0.5, &mut self.step.s);
        }
        Ok(None)
    }

    /// Reports the current point, in the terms of every method's table.
    fn report(
        &self,
        fit: &Fit<'_>,
        last: Option<Reduction>,
        monitor: &mut Monitor<'_>,
    ) -> Option<Termination> {
        fit.report(monitor, |values| {
            (values.lambda, values.trustregionradius) = (Some(self.lambda), Some(self.radius));
            if let Some(Reduction { predicted, actual }) = last {
                (values.ratio, values.stepaccept) = (Some(actual / predicted), Some(true));
                (values.cgiterations, values.lssteplength) = (Some(0), Some(1.0));
                values.directionalderivative = Some(2.0 * dot(&fit.trial.values.f, &self.image));
                values.searchdirection.clone_from(&self.step.s);
            }
        })
    }

    fn renew_metric(&mut self, fit: &mut Fit<'_>) {
        fit.column_squares();
        let (columns, squares) = (fit.linearised.column_squares(), fit.here.squares);
        self.sizes.renew(&fit.here.x, self.bounds, squares.sqrt(), |j| columns[j].sqrt());
        fit.model.set_sizes(&self.sizes);
        for (j, metric) in self.metric.iter_mut().enumerate() {
            let least = squares / self.sizes[j].powi(2);
            *metric = columns[j].max(MEMORY * *metric).max(least);
        }
    }

    /// Drops from the metric the norms that the columns have had, and returns whether that is much of a
    /// change.
    fn forget_columns(&mut self, fit: &mut Fit<'_>) -> bool {
        let before = std::mem::replace(&mut self.metric, vec![0.0; fit.gradient.len()]);
        self.renew_metric(fit);
        before.iter().zip(&self.metric).any(|(before, now)| *before > 100.0 * now)
    }

    /// Whether the current point is a solution, after a step that had this `last` reduction.
    fn convergence(&mut self, fit: &mut Fit<'_>, last: Option<Reduction>) -> Option<Termination> {
        let (settings, squares) = (fit.settings, fit.here.squares);
        if fit.optimality() == 0.0 {
            return Some(Reason::Converged.into());
        }
        let tolerance = settings.function_tolerance.max(NOISE);
        // A fall from the start shows little, so where all terms vanish together it must be very great.
        let has_vanished =
            squares <= settings.optimality_tolerance.powi(6).max(1e-50) * self.reference;
        if has_vanished && fit.is_root() && last.is_some_and(|last| last.actual < 1e4 * squares) {
            return Some(Reason::Converged.into());
        }
        // Towards a root at 0, the steps stay as long as the unknowns until rounding spoils `J`.
        let step_tolerance = settings.step_tolerance.max(1e-14);
        let has_ended = |((s, x), first): ((&f64, &f64), &f64)| {
            s.abs() < step_tolerance * x.abs() || x.abs() < 1e-2 * step_tolerance * first
        };
        let mut steps = self.step.s.iter().zip(&fit.here.x).zip(&self.first_sizes);
        if last.is_some()
            && settings.root_tolerance.is_some()
            && squares <= tolerance.powi(3) * self.reference
            && fit.is_root()
            && steps.all(has_ended)
        {
            return Some(Reason::Converged.into());
        }
        let (change, moved) = (last?.actual.abs() / squares, self.sizes.relative(&self.step.s));
        if change > tolerance.sqrt() && moved > step_tolerance.sqrt() {
            return None;
        }

        // A slow step may be the work of `λ`, so it is the Gauss-Newton step that must be short or
        // predict little. Only where `J` has lost its rank do the sizes limit that step.
        let least = self.sizes.iter().map(|size| squares / (size * size));
        self.step
            .damping
            .iter_mut()
            .zip(least)
            .for_each(|(damping, least)| *damping = 1e-2 * least);
        self.step.solve(fit);
        let predicted = -dot(&fit.gradient, &self.step.s) / squares;
        let small_change = Termination::if_below(Reason::SmallChange, predicted, 1e-2 * tolerance)
            .filter(|_| change < 1e2 * tolerance);
        let length = self.sizes.relative(&self.step.s);
        let is_optimal = fit.optimality() < settings.optimality_tolerance;
        let is_wanted =
            settings.root_tolerance.is_none() || fit.is_root() && (is_optimal || length < 1e-13);
        let small_step = Termination::if_below(Reason::SmallStep, length, 1e-3 * step_tolerance)
            .filter(|_| is_wanted);
        small_change
            .or(small_step)
            .map(|end| if is_optimal { Reason::Converged.into() } else { end })
    }

    /// Tries the step for the current `λ`, and corrects it while that pays. The best point is left in
    /// `fit.trial`.
    fn attempt(&mut self, fit: &mut Fit<'_>, monitor: &mut Monitor<'_>) -> Result<Reduction> {
        loop {
            self.step.damping.iter_mut().zip(&self.metric).for_each(|(w, d)| *w = self.lambda * d);
            self.step.solve(fit);
            let excess = self.sizes.relative(&self.step.s) / self.radius;
            if !(excess > 1.0 && self.lambda < 1e30) {
                break;
            }
            self.lambda *= excess.clamp(2.0, 1e3);
        }
        let mut squares = fit.try_step(&mut self.step.s, monitor)?;
        self.image.clear();
        self.image.resize(fit.here.values.f.len(), 0.0);
        mul_add(1.0, fit.jacobian(), &self.step.s, &mut self.image);
        let predicted = -2.0 * dot(&fit.gradient, &self.step.s) - dot(&self.image, &self.image);

        let weighted = |v: &[f64]| v.iter().zip(&self.metric).map(|(v, d)| d * v * v).sum::<f64>();
        let mut longest = 0.25 * weighted(&self.step.s);
        for _ in 0..CORRECTIONS {
            let is_good = fit.here.squares - squares > 0.9 * predicted;
            if is_good || !squares.is_finite() || predicted <= NOISE * fit.here.squares {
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
            let corrected = fit.try_step(&mut self.correction, monitor)?;
            if !(corrected < squares) {
                swap(&mut fit.trial, &mut self.kept);
                break;
            }
            swap(&mut self.step.s, &mut self.correction);
            squares = corrected;
        }
        // A step that the bounds have turned uphill is too long, not too short.
        let predicted = if predicted > 0.0 {
            predicted
        } else {
            predicted.abs().max(-dot(&fit.gradient, &self.step.s))
        };
        Ok(Reduction { predicted, actual: fit.here.squares - squares })
    }
}
