//! The Levenberg-Marquardt method with Marquardt's factors of ten.

use optimkit_core::{Monitor, Reason, Result, Termination};
use optimkit_linalg::vector::{dot, norm};

use crate::{Fit, Solution};

/// How steps are damped.
#[derive(Debug, Clone, Copy)]
pub struct Damping {
    /// The first `λ`.
    pub first: f64,
    /// Whether `D²` is the diagonal of `JᵀJ`, and not the identity.
    pub is_scaled: bool,
}

/// A damped step and its workspace.
pub(crate) struct Step {
    pub(crate) s: Vec<f64>,
    /// `λ D²`.
    pub(crate) damping: Vec<f64>,
    /// 1 for each unknown that may move, and 0 for each that a bound holds.
    pub(crate) free: Vec<f64>,
}

impl Step {
    pub(crate) fn new(n: usize) -> Self {
        Self { s: vec![0.0; n], damping: vec![0.0; n], free: vec![1.0; n] }
    }

    /// Solves for the unknowns that are free to move. One on a bound is held if the gradient presses
    /// on it, or if the step of the others would push it out.
    pub(crate) fn solve(&mut self, fit: &mut Fit<'_>) {
        self.free.fill(1.0);
        self.s.iter_mut().zip(&fit.gradient).for_each(|(s, g)| *s = -g);
        for pass in 0..4 {
            let mut is_changed = pass == 0;
            for j in 0..self.s.len() {
                if self.free[j] > 0.0 && fit.is_held(j, self.s[j]) {
                    (self.free[j], self.damping[j], is_changed) = (0.0, 1.0, true);
                }
            }
            if !is_changed {
                break;
            }
            fit.damped_step(&self.free, &self.damping, &mut self.s);
        }
    }
}

impl Fit<'_> {
    /// Finishes by the Levenberg-Marquardt method.
    pub fn levenberg_marquardt(
        self,
        damping: Damping,
        monitor: &mut Monitor<'_>,
    ) -> Result<Solution> {
        self.run(|fit| fit.iterate_marquardt(damping, monitor))
    }

    fn iterate_marquardt(
        &mut self,
        damping: Damping,
        monitor: &mut Monitor<'_>,
    ) -> Result<Termination> {
        self.differentiate()?;
        let (mut lambda, mut step) = (damping.first, Step::new(self.gradient.len()));
        let first_optimality = self.optimality().clamp(f64::EPSILON.sqrt(), 1e4);
        let tolerance = 1e-4 * self.settings.optimality_tolerance * first_optimality;
        let mut before = f64::NAN;
        loop {
            if let Some(stop) = self.report(monitor, |values| values.lambda = Some(lambda)) {
                return Ok(stop);
            }
            if let Some(end) = self.descent_end(before, tolerance) {
                return Ok(end);
            }
            before = self.here.squares;
            for attempt in 0.. {
                if let Some(end) = self.halt(monitor) {
                    return Ok(end);
                }
                if damping.is_scaled {
                    let squares = self.column_squares();
                    step.damping.iter_mut().zip(squares).for_each(|(w, s)| *w = lambda * s);
                } else {
                    step.damping.fill(lambda);
                }
                step.solve(self);
                let length = norm(&step.s);
                if self.try_step(&mut step.s, monitor)? < before && self.advance()? {
                    lambda /= if attempt == 0 && lambda > 1e-100 { 10.0 } else { 1.0 };
                    break;
                }
                if !(length >= self.least_step()) {
                    return Ok(Termination::measured(
                        Reason::SmallDirection,
                        length,
                        self.least_step(),
                    ));
                }
                lambda *= 10.0;
            }
            (self.iterations, self.step_norm) = (self.iterations + 1, Some(norm(&step.s)));
            if let Some(values) = monitor.last_values() {
                values.searchdirection.clone_from(&step.s);
                values.directionalderivative = Some(2.0 * dot(&self.last_gradient, &step.s));
            }
        }
    }

    /// The tests after a step from a point whose sum of squares was `before`.
    pub(crate) fn descent_end(
        &self,
        before: f64,
        optimality_tolerance: f64,
    ) -> Option<Termination> {
        let (gain, tolerance) = (before - self.here.squares, self.settings.function_tolerance);
        let step = self.step_norm.unwrap_or(f64::NAN);
        let optimality_tolerance = optimality_tolerance.max(f64::MIN_POSITIVE);
        Termination::if_below(Reason::Converged, self.optimality(), optimality_tolerance)
            .or(Termination::if_below(Reason::SmallDirection, step, self.least_step()))
            .or(Termination::if_below(Reason::SmallChange, gain / before, tolerance))
    }
}
