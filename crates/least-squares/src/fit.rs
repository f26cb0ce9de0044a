//! The state that all the methods share: the current point, a trial point and the linear model.

use std::mem::swap;

use optimkit_core::{
    Derivatives, Iterate, Matrix, Model, Monitor, OptimValues, Reason, Result, Termination, Values,
    all_finite, max_or_nan,
};
use optimkit_linalg::vector::{self, dot, norm};
use optimkit_trust_region::Bounds;

use crate::linearised::Linearised;
use crate::{Settings, Solution};

/// A point with its residuals.
#[derive(Default)]
pub(crate) struct Point {
    pub(crate) x: Vec<f64>,
    pub(crate) values: Values,
    /// `‖F‖²`; infinite if `F` is not finite.
    pub(crate) squares: f64,
}

/// A run that has evaluated its start. One of the methods finishes it.
pub struct Fit<'a> {
    pub(crate) model: &'a mut dyn Model,
    pub(crate) bounds: Bounds<'a>,
    pub(crate) settings: Settings,
    pub(crate) here: Point,
    pub(crate) trial: Point,
    pub(crate) derivatives: Derivatives,
    pub(crate) gradient: Vec<f64>,
    /// That of the point before, to go back to.
    pub(crate) last_gradient: Vec<f64>,
    pub(crate) linearised: Linearised,
    pub(crate) iterations: usize,
    pub(crate) cg_iterations: usize,
    pub(crate) step_norm: Option<f64>,
}

impl<'a> Fit<'a> {
    /// Starts from `x`, which is within the bounds and has these `values`.
    pub fn new(
        model: &'a mut dyn Model,
        (x, values): (Vec<f64>, Values),
        bounds: Bounds<'a>,
        settings: Settings,
    ) -> Self {
        let (n, squares) = (x.len(), dot(&values.f, &values.f));
        Self {
            model,
            bounds,
            settings,
            here: Point { x, values, squares },
            trial: Point { x: vec![0.0; n], ..Point::default() },
            derivatives: Derivatives::default(),
            gradient: vec![0.0; n],
            last_gradient: Vec::new(),
            linearised: Linearised::default(),
            iterations: 0,
            cg_iterations: 0,
            step_norm: None,
        }
    }

    #[inline]
    pub(crate) fn jacobian(&self) -> &Matrix {
        &self.derivatives.f
    }

    /// Takes `J` and `g` at the current point, and returns whether they are finite.
    pub(crate) fn differentiate(&mut self) -> Result<bool> {
        self.model.differentiate(&self.here.x, &self.here.values, &mut self.derivatives)?;
        Ok(self.linearise())
    }

    /// Takes up a new `J`, and returns whether `g` is finite.
    pub(crate) fn linearise(&mut self) -> bool {
        self.linearised.forget();
        transpose_mul(&self.derivatives.f, &self.here.values.f, &mut self.gradient);
        all_finite(&self.gradient)
    }

    /// Evaluates the point in `self.trial.x`.
    pub(crate) fn evaluate_trial(&mut self) -> Result<f64> {
        let Point { x, values, squares } = &mut self.trial;
        *squares = f64::INFINITY;
        if all_finite(x) {
            self.model.evaluate(x, values)?;
            *squares = dot(&values.f, &values.f).min(f64::INFINITY);
        }
        Ok(*squares)
    }

    /// Cuts `step` back to the bounds, and returns the sum of squares at its end.
    pub(crate) fn try_step(&mut self, step: &mut [f64], monitor: &mut Monitor<'_>) -> Result<f64> {
        for (j, (step, trial)) in step.iter_mut().zip(&mut self.trial.x).enumerate() {
            let free = self.here.x[j] + *step;
            *trial = free.clamp(self.bounds.lower[j], self.bounds.upper[j]);
            if *trial != free {
                *step = *trial - self.here.x[j];
            }
        }
        let squares = self.evaluate_trial()?;
        if !squares.is_finite() {
            monitor.note_undefined();
        }
        Ok(squares)
    }

    /// Moves to the trial point, unless its Jacobian is not finite, and returns whether it did.
    pub(crate) fn advance(&mut self) -> Result<bool> {
        swap(&mut self.here, &mut self.trial);
        self.last_gradient.clone_from(&self.gradient);
        if self.differentiate()? {
            return Ok(true);
        }
        swap(&mut self.here, &mut self.trial);
        self.trial.squares = f64::INFINITY;
        self.differentiate()?;
        swap(&mut self.gradient, &mut self.last_gradient);
        Ok(false)
    }

    /// Writes the `s` that minimises `‖F + J diag(scale) s‖² + Σ damping·s²`.
    pub(crate) fn damped_step(&mut self, scale: &[f64], damping: &[f64], step: &mut [f64]) {
        self.linearised.prepare(&self.derivatives.f, &self.here.values.f);
        self.linearised.solve((&self.derivatives.f, &self.here.values.f), scale, damping, step);
    }

    /// The squared norms of the columns of `J`.
    pub(crate) fn column_squares(&mut self) -> &[f64] {
        self.linearised.prepare(&self.derivatives.f, &self.here.values.f);
        self.linearised.column_squares()
    }

    /// Whether unknown `j` is on a bound that `direction` would cross.
    #[inline]
    pub(crate) fn is_held(&self, j: usize, direction: f64) -> bool {
        self.bounds.room(j, self.here.x[j], direction) <= 0.0
    }

    /// The largest entry of `g`, each weighted by the distance to the bound that it presses on, if
    /// that is less than 1.
    pub(crate) fn optimality(&self) -> f64 {
        let entry =
            |(j, g): (usize, &f64)| g.abs() * self.bounds.room(j, self.here.x[j], -g).min(1.0);
        self.gradient.iter().enumerate().map(entry).fold(0.0, max_or_nan)
    }

    /// Whether this is a root, if one is wanted.
    pub(crate) fn is_root(&self) -> bool {
        self.settings.root_tolerance.is_none_or(|tolerance| self.here.squares <= tolerance)
    }

    /// The threshold for a step from here, relative to the size of `x`.
    pub(crate) fn least_step(&self) -> f64 {
        self.settings.step_tolerance.max(f64::EPSILON) * (f64::EPSILON.sqrt() + norm(&self.here.x))
    }

    /// Reports the current point, with whatever the method adds.
    #[inline]
    pub(crate) fn report(
        &self,
        monitor: &mut Monitor<'_>,
        add: impl FnOnce(&mut OptimValues),
    ) -> Option<Termination> {
        if !monitor.is_watched() {
            return None;
        }
        monitor.report(&self.here.x, |values| {
            (values.iteration, values.funccount) = (self.iterations, self.model.evaluations());
            (values.firstorderopt, values.stepsize) = (Some(self.optimality()), self.step_norm);
            values.gradient.clone_from(&self.gradient);
            self.describe(values);
            add(values);
        })
    }

    pub(crate) fn describe(&self, values: &mut OptimValues) {
        (values.fval, values.resnorm) = (self.here.squares, Some(self.here.squares));
        values.residual.clone_from(&self.here.values.f);
    }

    /// The limit, the stall or the request that forbids another trial, if any.
    #[inline]
    pub(crate) fn halt(&self, monitor: &mut Monitor<'_>) -> Option<Termination> {
        let iterate = Iterate {
            seeks_root: self.settings.root_tolerance.is_some(),
            iterations: self.iterations,
            evaluations: self.model.evaluations(),
            x: &[],
            gradient: &[],
            objective: self.here.squares,
            violation: 0.0,
            optimality: self.optimality(),
        };
        monitor.track(iterate).or_else(|| monitor.interrupt())
    }

    /// Runs `method`.
    pub(crate) fn run(
        mut self,
        method: impl FnOnce(&mut Self) -> Result<Termination>,
    ) -> Result<Solution> {
        let end = method(&mut self).map_err(|error| error.after(&self.here.x))?;
        Ok(self.into_solution(end))
    }

    pub(crate) fn into_solution(self, mut termination: Termination) -> Solution {
        let (squares, reason) = (self.here.squares, termination.reason);
        if reason.is_convergence() && !squares.is_finite() {
            termination = Reason::NotFinite.into();
        } else if let Some(tolerance) = self.settings.root_tolerance
            && reason.is_convergence()
            && !self.is_root()
        {
            termination = Termination::measured(Reason::NotARoot, squares, tolerance);
        }
        Solution {
            optimality: self.optimality(),
            x: self.here.x,
            residual: self.here.values.f,
            squares,
            jacobian: self.derivatives.f,
            gradient: self.gradient,
            iterations: self.iterations,
            cg_iterations: self.cg_iterations,
            step_norm: self.step_norm,
            termination,
        }
    }
}

/// `out = Jᵀ v`.
pub(crate) fn transpose_mul(jacobian: &Matrix, v: &[f64], out: &mut [f64]) {
    if jacobian.as_dense().is_some() {
        return vector::transpose_mul(jacobian.values(), v, out);
    }
    out.fill(0.0);
    jacobian.view().transpose_mul_add(1.0, v, out);
}

/// `out += alpha J v`.
pub(crate) fn mul_add(alpha: f64, jacobian: &Matrix, v: &[f64], out: &mut [f64]) {
    match jacobian.as_dense() {
        Some(_) => vector::mul_add(alpha, jacobian.values(), v, out),
        None => jacobian.view().mul_add(alpha, v, out),
    }
}
