//! Quasi-Newton minimisation of a smooth function without constraints.
//!
//! Each iteration searches along `d = −B g`, where `g` is the gradient and `B` approximates the
//! inverse Hessian, for a step `s = α d` that meets the strong Wolfe conditions. With `y` the change
//! in the gradient, `B` is then updated so that `B y = s`.
//!
//! - R. Fletcher, *Practical Methods of Optimization*, 2nd edition, Wiley, 1987: section 2.6 for the
//!   line search, and section 3.2 for the DFP and BFGS formulas.
//! - J. Nocedal and S. J. Wright, *Numerical Optimization*, 2nd edition, Springer, 2006: equation
//!   6.20 for the first `B`, and algorithm 7.4 for limited memory.
//!
//! # Safeguards
//!
//! The test of optimality is MATLAB's, `‖g‖∞ < tolerance · (1 + ‖g₀‖∞)`. A very steep start would
//! let that pass far from a minimum, so while progress can be made `‖g₀‖∞` counts for at most
//! `1000 (1 + |f|)`.
//!
//! A step that is tiny or cannot be found, at a point that does not look stationary, is blamed first
//! on the finite differences and then on `B`. The run ends only when renewing both gains nothing.

mod inverse;
mod line_search;

use optimkit_core::{Derivatives, Model, Monitor, Reason, Result, Termination, Values, all_finite};
use optimkit_linalg::vector::inlined::dot;
use optimkit_linalg::vector::{norm, norm_inf, sized};

use inverse::InverseHessian;
pub use inverse::{FirstMatrix, Update};
use line_search::{Outcome, Sample};

/// A step tolerance looser than this is a wish to stop early, and is obeyed without a second look.
const LOOSE_STEP: f64 = 1e-6;

/// How the method runs.
#[derive(Debug, Clone)]
pub struct Settings {
    /// The tolerance on the gradient, relative to the first.
    pub optimality_tolerance: f64,
    /// The tolerance on the step in each unknown, relative to `1 + |x|`.
    pub step_tolerance: f64,
    /// A value below this counts as unbounded.
    pub objective_limit: f64,
    /// How `B` is updated.
    pub update: Update,
    /// How `B` starts.
    pub first_matrix: FirstMatrix,
}

/// Where the method stopped.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The point.
    pub x: Vec<f64>,
    /// The value there.
    pub f: f64,
    /// The gradient there.
    pub gradient: Vec<f64>,
    /// Iterations taken.
    pub iterations: usize,
    /// The last step's `α` and length.
    pub last_step: Option<(f64, f64)>,
    /// Why it stopped.
    pub termination: Termination,
}

/// Minimises the model's objective from `x0`.
pub fn minimise(
    model: &mut dyn Model,
    x0: Vec<f64>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<Solution> {
    let n = x0.len();
    let mut points = [x0, vec![0.0; n]].map(|x| Point { x, ..Point::default() });
    let mut run = Run::start(model, points.each_mut(), settings)?;
    let termination = sized(
        n,
        #[inline(always)]
        |n| run.iterate(n, monitor),
    );
    let termination = termination.map_err(|error| error.after(&run.here.x))?;
    let Run { here, iterations, last_step, .. } = run;
    let (x, f, gradient) = (std::mem::take(&mut here.x), here.f(), here.gradient().to_vec());
    Ok(Solution { x, f, gradient, iterations, last_step, termination })
}

#[derive(Default)]
struct Point {
    x: Vec<f64>,
    values: Values,
    derivatives: Derivatives,
}

impl Point {
    #[inline]
    fn f(&self) -> f64 {
        self.values.f[0]
    }

    #[inline]
    fn gradient(&self) -> &[f64] {
        self.derivatives.gradient()
    }

    /// Evaluates the value and, if that is finite, the gradient.
    #[inline]
    fn evaluate(&mut self, model: &mut dyn Model) -> Result<bool> {
        model.evaluate(&self.x, &mut self.values)?;
        let is_finite = self.f().is_finite();
        if is_finite {
            model.differentiate(&self.x, &self.values, &mut self.derivatives)?;
        }
        Ok(is_finite)
    }
}

struct Run<'a> {
    model: &'a mut dyn Model,
    settings: &'a Settings,
    here: &'a mut Point,
    trial: &'a mut Point,
    inverse: InverseHessian,
    direction: Vec<f64>,
    /// `gᵀd` at the start of the last search.
    slope: f64,
    first_optimality: f64,
    /// What counts as 1 among the unknowns. It is less if the whole start is tiny.
    unit: f64,
    iterations: usize,
    last_step: Option<(f64, f64)>,
    /// The value when `B` was last renewed.
    renewed_at: f64,
}

impl<'a> Run<'a> {
    fn start(
        model: &'a mut dyn Model,
        [here, trial]: [&'a mut Point; 2],
        settings: &'a Settings,
    ) -> Result<Self> {
        let n = here.x.len();
        here.evaluate(model)?;
        let size = norm_inf(&here.x);
        Ok(Self {
            unit: if size > 0.0 { (100.0 * size).min(1.0) } else { 1.0 },
            model,
            settings,
            trial,
            inverse: InverseHessian::new(n, settings.update, &settings.first_matrix),
            direction: vec![0.0; n],
            slope: 0.0,
            first_optimality: norm_inf(here.gradient()),
            here,
            iterations: 0,
            last_step: None,
            renewed_at: f64::INFINITY,
        })
    }

    /// It takes `n`, the number of unknowns, so that it can be compiled for a tiny one.
    #[inline(always)]
    fn iterate(&mut self, n: usize, monitor: &mut Monitor<'_>) -> Result<Termination> {
        if let Some(stop) = self.report(monitor) {
            return Ok(stop);
        }
        let mut setback = None;
        loop {
            if let Some(end) = self.optimal(n, 1e3 * (1.0 + self.here.f().abs())) {
                return Ok(end);
            }
            let limit = self.settings.objective_limit;
            if let Some(end) = Termination::if_below(Reason::ObjectiveLimit, self.here.f(), limit) {
                return Ok(end);
            }
            if let Some(end) = setback.take()
                && !self.recover(end)?
            {
                return Ok(self
                    .optimal(n, f64::INFINITY)
                    .filter(|_| is_success(end))
                    .unwrap_or(end));
            }
            if let Some(end) = monitor.limit(self.iterations, self.model.evaluations()) {
                return Ok(end);
            }
            match self.search(n, monitor)? {
                Outcome::Step(alpha) => {
                    setback = self.advance(n, alpha);
                    if let Some(stop) = self.report(monitor) {
                        return Ok(stop);
                    }
                }
                Outcome::NoStep { levels_at } => setback = Some(self.explain_failure(levels_at)),
                Outcome::Stopped(stop) => return Ok(stop),
            }
        }
    }

    /// The test of optimality, with the first gradient counting for at most `cap`.
    #[inline(always)]
    fn optimal(&self, n: usize, cap: f64) -> Option<Termination> {
        let threshold = self.settings.optimality_tolerance * (1.0 + self.first_optimality.min(cap));
        let optimality = norm_inf(&self.here.gradient()[..n]);
        (optimality < threshold || optimality == 0.0).then_some(Termination::measured(
            Reason::Converged,
            optimality,
            threshold,
        ))
    }

    /// Searches along `−B g`. A step that is found is left in `self.trial`.
    #[inline(always)]
    fn search(&mut self, n: usize, monitor: &mut Monitor<'_>) -> Result<Outcome> {
        let Self { model, here, trial, direction, inverse, .. } = self;
        let (x, g, direction) = (&here.x[..n], &here.gradient()[..n], &mut direction[..n]);
        inverse.descent(g, direction);
        self.slope = dot(g, direction);
        if !(self.slope < 0.0 && self.slope.is_finite()) {
            return Ok(Outcome::NoStep { levels_at: f64::INFINITY });
        }
        let is_unscaled = inverse.is_fresh()
            && (self.iterations > 0
                || !matches!(self.settings.first_matrix, FirstMatrix::Diagonal(_)));
        let first = if is_unscaled { (1.0 / norm_inf(direction)).min(1.0) } else { 1.0 };
        let start = Sample { alpha: 0.0, f: here.f(), slope: self.slope };
        let limit = self.settings.objective_limit;
        line_search::search(
            start,
            first,
            limit,
            #[inline(always)]
            |alpha| {
                let stop = monitor.interrupt().or_else(|| monitor.limit(0, model.evaluations()));
                if stop.is_some() {
                    return Ok(Err(stop));
                }
                let next = &mut trial.x[..n];
                (0..n).for_each(|j| next[j] = x[j] + alpha * direction[j]);
                if next == x {
                    return Ok(Err(None));
                }
                Ok(Ok(if all_finite(next) && trial.evaluate(*model)? {
                    Sample { alpha, f: trial.f(), slope: dot(direction, trial.gradient()) }
                } else {
                    Sample { alpha, f: f64::NAN, slope: f64::NAN }
                }))
            },
        )
    }

    /// Moves to the trial point and updates `B`. Returns the setback, if the step was tiny.
    #[inline(always)]
    fn advance(&mut self, n: usize, alpha: f64) -> Option<Termination> {
        let direction = &self.direction[..n];
        self.inverse.update(
            alpha,
            direction,
            [&self.here.gradient()[..n], &self.trial.gradient()[..n]],
        );
        std::mem::swap(&mut self.here, &mut self.trial);
        self.iterations += 1;
        self.last_step = Some((alpha, alpha * norm(direction)));
        let tolerance = self.settings.step_tolerance;
        let moves = |(d, x): (&f64, &f64)| alpha * d.abs() >= tolerance * (self.unit + x.abs());
        if direction.iter().zip(&self.here.x).any(moves) {
            return None;
        }
        // A step that ends with the slope as steep as ever was cut short by something else.
        let has_levelled = dot(direction, self.here.gradient()) >= 0.9 * self.slope;
        let reason = if has_levelled { Reason::SmallStep } else { Reason::LineSearchFailed };
        Some(Termination::measured(reason, self.relative_step(alpha), tolerance))
    }

    fn relative_step(&self, alpha: f64) -> f64 {
        let relative =
            self.direction.iter().zip(&self.here.x).map(|(d, x)| d.abs() / (self.unit + x.abs()));
        alpha * relative.fold(0.0, f64::max)
    }

    /// A search that finds no lower point has converged, if the slope levels out so near that the
    /// step or the gain would have been negligible.
    fn explain_failure(&self, levels_at: f64) -> Termination {
        let tolerance = self.settings.step_tolerance.max(4.0 * f64::EPSILON);
        Termination::if_below(Reason::SmallStep, self.relative_step(levels_at), tolerance)
            .or(Termination::if_below(
                Reason::SmallSlope,
                -levels_at * self.slope,
                self.negligible(),
            ))
            .unwrap_or(Reason::LineSearchFailed.into())
    }

    /// A change in the value that is not worth another iteration.
    fn negligible(&self) -> f64 {
        self.settings.optimality_tolerance.clamp(1e-11, 1e-8) * (1.0 + self.here.f().abs())
    }

    /// Tries to remove the cause of a setback, and returns whether the run should go on.
    fn recover(&mut self, setback: Termination) -> Result<bool> {
        let Self { here, settings, .. } = self;
        let sizes = here.x.iter().map(|x| x.abs().max(1.0));
        let sensitivity =
            sizes.zip(here.gradient()).fold(0.0, |top, (x, g)| (x * g.abs()).max(top));
        let looks_stationary =
            sensitivity < settings.optimality_tolerance.sqrt() * (1.0 + here.f().abs().min(1e3));
        if is_success(setback) && (looks_stationary || settings.step_tolerance > LOOSE_STEP) {
            return Ok(false);
        }
        if self.model.sharpen() {
            self.model.differentiate(&here.x, &here.values, &mut self.trial.derivatives)?;
            if self.trial.derivatives.is_finite() {
                std::mem::swap(&mut here.derivatives, &mut self.trial.derivatives);
                return Ok(true);
            }
        }
        let has_gained = self.renewed_at - self.here.f() > self.negligible();
        self.renewed_at = self.here.f();
        self.inverse.renew(&self.here.x);
        Ok(has_gained)
    }

    #[inline]
    fn report(&self, monitor: &mut Monitor<'_>) -> Option<Termination> {
        if !monitor.is_watched() {
            return None;
        }
        monitor.report(&self.here.x, |values| {
            (values.iteration, values.funccount) = (self.iterations, self.model.evaluations());
            values.fval = self.here.f();
            values.firstorderopt = Some(norm_inf(self.here.gradient()));
            self.here.gradient().clone_into(&mut values.gradient);
            if let Some((alpha, length)) = self.last_step {
                (values.lssteplength, values.stepsize) = (Some(alpha), Some(length));
                values.directionalderivative = Some(self.slope);
                values.searchdirection.clone_from(&self.direction);
            }
        })
    }
}

fn is_success(end: Termination) -> bool {
    end.reason.is_convergence()
}
