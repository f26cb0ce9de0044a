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
//! The constants and the stops are those that reproduce MATLAB's printed runs. The test of optimality is
//! `‖g‖∞ < tolerance · (1 + ‖g₀‖∞)`.

mod inverse;
mod line_search;

use optimkit_core::{
    ConstrainedSolution, Derivatives, Iterate, Model, Monitor, Reason, Result, Termination, Values,
    all_finite,
};
use optimkit_linalg::vector::inlined::dot;
use optimkit_linalg::vector::{norm, norm_inf, sized};

use inverse::InverseHessian;
pub use inverse::{FirstMatrix, Update};
use line_search::{Outcome, Sample};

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

/// Minimises the model's objective from `x0`. The solution has no Hessian and no multipliers.
pub fn minimise(
    model: &mut dyn Model,
    x0: Vec<f64>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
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
    let Point { x, values, derivatives } = std::mem::take(here);
    let (step_length, step_norm) = last_step.unzip();
    Ok(ConstrainedSolution {
        x,
        values,
        gradient: derivatives.gradient().to_vec(),
        constraint_gradients: Default::default(),
        hessian: Default::default(),
        lambda: Default::default(),
        iterations,
        optimality: norm_inf(derivatives.gradient()),
        violation: 0.0,
        step_norm,
        step_length,
        cg_iterations: None,
        best_feasible: None,
        termination,
    })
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
    iterations: usize,
    last_step: Option<(f64, f64)>,
}

impl<'a> Run<'a> {
    fn start(
        model: &'a mut dyn Model,
        [here, trial]: [&'a mut Point; 2],
        settings: &'a Settings,
    ) -> Result<Self> {
        let n = here.x.len();
        here.evaluate(model)?;
        Ok(Self {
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
        })
    }

    /// It takes `n`, the number of unknowns, so that it can be compiled for a tiny one.
    #[inline(always)]
    fn iterate(&mut self, n: usize, monitor: &mut Monitor<'_>) -> Result<Termination> {
        if let Some(stop) = self.report(monitor) {
            return Ok(stop);
        }
        let mut small_step = None;
        loop {
            let limit = self.settings.objective_limit;
            let optimality = norm_inf(&self.here.gradient()[..n]);
            if let Some(end) = self.optimal(optimality) {
                return Ok(end);
            } else if self.here.f() < limit {
                return Ok(Termination::measured(Reason::ObjectiveLimit, self.here.f(), limit));
            } else if let Some(end) = small_step {
                return Ok(end);
            } else if let Some(end) = self.halt(n, optimality, monitor) {
                return Ok(end);
            }
            let (alpha, is_last) = match self.search(n, monitor)? {
                Outcome::Step(alpha) => (alpha, false),
                Outcome::GaveUp(last) if last.f < self.here.f() && last.slope.is_finite() => {
                    (last.alpha, true)
                }
                Outcome::GaveUp(last) if last.f.is_finite() => return Ok(Reason::SmallSlope.into()),
                Outcome::GaveUp(_) => return Ok(Reason::NotFinite.into()),
                Outcome::Stopped(stop) => return Ok(stop),
            };
            small_step = self.advance(n, alpha).or(is_last.then_some(Reason::SmallSlope.into()));
            if let Some(stop) = self.report(monitor) {
                return Ok(stop);
            }
        }
    }

    #[inline(always)]
    fn optimal(&self, optimality: f64) -> Option<Termination> {
        let threshold = self.settings.optimality_tolerance * (1.0 + self.first_optimality);
        let converged = Termination::measured(Reason::Converged, optimality, threshold);
        (optimality < threshold || optimality == 0.0).then_some(converged)
    }

    #[inline(always)]
    fn halt(&self, n: usize, optimality: f64, monitor: &mut Monitor<'_>) -> Option<Termination> {
        let gradient = &self.here.gradient()[..n];
        monitor.track(Iterate {
            seeks_root: false,
            iterations: self.iterations,
            evaluations: self.model.evaluations(),
            x: &self.here.x[..n],
            gradient,
            objective: self.here.f(),
            violation: 0.0,
            optimality,
        })
    }

    /// Searches along `−B g`. A step that is found is left in `self.trial`.
    #[inline(always)]
    fn search(&mut self, n: usize, monitor: &mut Monitor<'_>) -> Result<Outcome> {
        let Self { model, here, trial, direction, inverse, .. } = self;
        let (x, g, direction) = (&here.x[..n], &here.gradient()[..n], &mut direction[..n]);
        inverse.descent(g, direction);
        self.slope = dot(g, direction);
        if !(self.slope < 0.0 && self.slope.is_finite()) {
            return Ok(Outcome::Stopped(Reason::LineSearchFailed.into()));
        }
        let is_unscaled =
            inverse.is_fresh() && !matches!(self.settings.first_matrix, FirstMatrix::Diagonal(_));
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
                if let Some(stop) = stop {
                    return Ok(Err(stop));
                }
                let next = &mut trial.x[..n];
                (0..n).for_each(|j| next[j] = x[j] + alpha * direction[j]);
                Ok(Ok(if all_finite(next) && trial.evaluate(*model)? {
                    Sample { alpha, f: trial.f(), slope: dot(direction, trial.gradient()) }
                } else {
                    monitor.note_undefined();
                    Sample { alpha, f: f64::NAN, slope: f64::NAN }
                }))
            },
        )
    }

    /// Moves to the trial point and updates `B`. Returns the end, if the step was tiny.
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
        let relative = direction.iter().zip(&self.here.x).map(|(d, x)| d.abs() / (1.0 + x.abs()));
        let step = alpha * relative.fold(0.0, f64::max);
        Termination::if_below(Reason::SmallStep, step, self.settings.step_tolerance)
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
