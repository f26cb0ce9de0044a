//! The iteration: try a step, adjust the radius, and test for the end.

use optimkit_core::{Monitor, Reason, Result, Termination, all_finite};
use optimkit_linalg::vector::{norm, norm_inf};

use crate::direction::ScaledModel;
use crate::step::{Forecast, Limits, Subspace};
use crate::{Bounds, Curvature, Objective, Region, Settings, Solution};

/// After this many iterations, rough Newton directions have had their chance.
const ROUGH_ITERATIONS: usize = 40;
/// A relative change in the objective below this may be no more than its rounding errors.
const NOISE: f64 = 1e-12;
/// A fall by this much, times the square of a steep start's slope, counts as unbounded.
const FLOOR: f64 = -1e20;
/// After this many steps have met a bound, projected steps join the candidates.
const BLOCKED_STEPS: usize = 8;

/// What came of one step.
#[derive(Debug, Clone, Copy)]
struct Trial {
    forecast: Forecast,
    /// The fall in the objective; NaN if the objective or its model was not finite.
    gain: f64,
    ratio: f64,
    is_accepted: bool,
    /// Whether the step stayed well within the radius.
    is_interior: bool,
    /// Whether rounding hides the gain, and the steps have stopped shrinking.
    is_lost_in_noise: bool,
    /// The length of the step in `x`.
    distance: f64,
    cg_iterations: usize,
}

pub(crate) struct Run<'a> {
    model: ScaledModel<'a>,
    bounds: Bounds<'a>,
    settings: &'a Settings<'a>,
    x: Vec<f64>,
    f: f64,
    /// What counts as 1 in the tests of convergence. It is less where the start's figures are tiny.
    unit: f64,
    /// An objective below this counts as unbounded.
    floor: f64,
    gradient: Vec<f64>,
    next: Vec<f64>,
    subspace: Subspace,
    /// Whether the subspace belongs to the current point.
    is_spanned: bool,
    is_convex: bool,
    /// Whether the search for negative curvature has been made at this point.
    is_probed: bool,
    radius: f64,
    iterations: usize,
    cg_iterations: usize,
    blocked_steps: usize,
    last: Option<Trial>,
}

impl<'a> Run<'a> {
    pub(crate) fn start(
        objective: &'a mut dyn Objective,
        x: Vec<f64>,
        f: f64,
        Region { bounds, equalities }: Region<'a>,
        settings: &'a Settings<'a>,
    ) -> Result<Self> {
        let n = x.len();
        let mut gradient = vec![0.0; n];
        objective.accept(&x, &mut gradient)?;
        let blocked_steps = if objective.is_quadratic() { BLOCKED_STEPS } else { 0 };
        let mut model = ScaledModel::new(objective, equalities, settings, n);
        model.recentre(bounds, &x, &gradient);
        let unit = f.abs().max(model.scaling.optimality).min(1.0);
        let floor = (f.min(0.0) + FLOOR * norm_inf(&gradient).max(1.0).powi(2)).max(-1e300);
        Ok(Self {
            unit,
            floor,
            model,
            bounds,
            settings,
            x,
            f,
            gradient,
            next: vec![0.0; n],
            subspace: Subspace::new(n),
            is_spanned: false,
            is_convex: true,
            is_probed: false,
            radius: settings.first_radius,
            iterations: 0,
            cg_iterations: 0,
            blocked_steps,
            last: None,
        })
    }

    pub(crate) fn finish(mut self, monitor: &mut Monitor<'_>) -> Result<Solution> {
        let termination = self.iterate(monitor).map_err(|error| error.after(&self.x))?;
        let Self { x, f, gradient, iterations, cg_iterations, .. } = self;
        let optimality = self.model.scaling.optimality;
        let step_norm = self.last.map(|trial| trial.forecast.norm);
        Ok(Solution {
            x,
            f,
            gradient,
            optimality,
            iterations,
            cg_iterations,
            step_norm,
            termination,
        })
    }

    fn iterate(&mut self, monitor: &mut Monitor<'_>) -> Result<Termination> {
        loop {
            if let Some(stop) = self.report(monitor) {
                return Ok(stop);
            }
            let end = self.convergence();
            if !self.sharpens(end)
                && let Some(end) = end
                && !self.leaves_saddle()?
            {
                return Ok(end);
            }
            let evaluations = self.model.objective.evaluations();
            let limit = self.failure().or_else(|| monitor.limit(self.iterations, evaluations));
            if let Some(end) = limit.or_else(|| monitor.interrupt()) {
                return Ok(end);
            }

            let cg_iterations = self.span_subspace()?;
            let projects = self.blocked_steps >= BLOCKED_STEPS;
            let limits = Limits { x: &self.x, bounds: self.bounds, radius: self.radius, projects };
            let forecast = self.subspace.choose(&mut self.model, limits)?;
            let trial = self.try_step(forecast)?;
            self.adjust_radius(&trial);

            self.iterations += 1;
            self.cg_iterations += cg_iterations;
            self.blocked_steps += usize::from(forecast.is_blocked);
            self.last = Some(Trial { cg_iterations, ..trial });
        }
    }

    /// Spans the subspace, unless a rejected step left it, and returns the iterations that it took.
    fn span_subspace(&mut self) -> Result<usize> {
        if self.is_spanned {
            return Ok(0);
        }
        let outcome = self.model.newton_direction(&mut self.subspace.basis[0])?;
        self.subspace.span(&mut self.model, outcome.is_convex)?;
        (self.is_spanned, self.is_convex) = (true, outcome.is_convex);
        Ok(outcome.iterations)
    }

    /// Whether the run turns to accurate Newton directions, in place of this `end`.
    fn sharpens(&mut self, end: Option<Termination>) -> bool {
        let is_due = match end {
            Some(end) => end.reason != Reason::Converged && self.model.objective.is_quadratic(),
            None => self.iterations >= ROUGH_ITERATIONS,
        };
        if !(is_due && self.cg_iterations > 0 && self.model.sharpen()) {
            return false;
        }
        if end.is_some() {
            (self.radius, self.last) = (self.radius.max(self.settings.first_radius), None);
        }
        self.is_spanned = false;
        true
    }

    /// Whether the model curves down somewhere, in which case the subspace now follows it.
    fn leaves_saddle(&mut self) -> Result<bool> {
        if std::mem::replace(&mut self.is_probed, true) {
            return Ok(false);
        }
        if !self.model.find_negative_curvature(&mut self.subspace.basis[0])? {
            return Ok(false);
        }
        self.subspace.span(&mut self.model, false)?;
        (self.is_spanned, self.is_convex) = (true, false);
        self.radius = self.radius.max(1e-2);
        Ok(true)
    }

    /// Evaluates the chosen step, and moves there if it is better.
    fn try_step(&mut self, forecast: Forecast) -> Result<Trial> {
        let (scaling, mut penalty, mut squares) = (&self.model.scaling, 0.0, 0.0);
        for (j, (next, s)) in self.next.iter_mut().zip(&self.subspace.step).enumerate() {
            *next = self.bounds.keep_inside(j, self.x[j] + scaling.d[j] * s);
            penalty += 0.5 * scaling.c[j] * s * s;
            squares += (*next - self.x[j]).powi(2);
        }
        let objective = &mut *self.model.objective;
        let f = if all_finite(&self.next) { objective.value(&self.next)? } else { f64::NAN };
        let mut gain = if f.is_finite() { self.f - f } else { f64::NAN };
        let mut ratio = (gain - penalty) / -forecast.change;

        // Where rounding hides the gain of a Newton step, the model is the better judge.
        let noise = NOISE * self.f.abs();
        let is_hidden =
            forecast.is_newton && -forecast.unbounded_change <= noise && gain.abs() <= noise;
        let is_shrinking = self.last.is_none_or(|last| forecast.norm < 0.9 * last.forecast.norm);
        if is_hidden {
            (gain, ratio) = (-forecast.change, 1.0);
        }

        let mut is_accepted = gain > 0.0;
        if is_accepted && !objective.accept(&self.next, &mut self.gradient)? {
            objective.value(&self.x)?;
            objective.accept(&self.x, &mut self.gradient)?;
            (gain, is_accepted) = (f64::NAN, false);
        } else if is_accepted {
            std::mem::swap(&mut self.x, &mut self.next);
            (self.f, self.is_spanned, self.is_probed) = (f, false, false);
            self.model.recentre(self.bounds, &self.x, &self.gradient);
        } else if f.is_finite() {
            objective.reject(&self.next)?;
        }
        Ok(Trial {
            forecast,
            gain,
            ratio,
            is_accepted,
            is_interior: forecast.norm < 0.9 * self.radius,
            is_lost_in_noise: is_hidden && !is_shrinking,
            distance: squares.sqrt(),
            cg_iterations: 0,
        })
    }

    fn adjust_radius(&mut self, trial: &Trial) {
        let used = self.radius.min(trial.forecast.norm);
        if trial.gain.is_nan() {
            self.radius = used / 20.0;
        } else if !(trial.ratio > 0.25) || !trial.is_accepted {
            self.radius = used / 4.0;
        } else if trial.ratio >= 0.75 && !trial.is_interior {
            // An exact model needs the radius only to keep its steps finite.
            self.radius *= if self.model.objective.is_quadratic() { 100.0 } else { 2.0 };
        }
    }

    /// What a change in the objective is measured against: 1 plus its size as the user sees it.
    fn size(&self, f: f64) -> f64 {
        let is_halved = matches!(self.model.objective.curvature(), Curvature::Jacobian(_));
        f.abs() + self.unit * if is_halved { 0.5 } else { 1.0 }
    }

    fn convergence(&self) -> Option<Termination> {
        let (settings, optimality) = (self.settings, self.model.scaling.optimality);
        let is_gaining = self.last.is_none_or(|last| last.gain > 0.01 * self.f.abs());
        if optimality > 0.0 && self.f > settings.target && is_gaining {
            return None;
        }
        let unit = if self.model.objective.is_quadratic() { self.unit } else { 1.0 };
        let tolerance = (unit * settings.optimality_tolerance).max(f64::MIN_POSITIVE);
        let optimal = Termination::if_below(Reason::Converged, optimality, tolerance);
        // A rejected step along negative curvature is tried again, shorter.
        let is_escaping = self.is_probed && !self.is_convex && self.radius > 1e-5;
        if is_escaping {
            return None;
        }
        optimal.or_else(|| self.small_change(self.last?)).or_else(|| self.small_step(self.last?))
    }

    fn small_change(&self, last: Trial) -> Option<Termination> {
        let size = self.size(self.f + last.gain);
        let (change, tolerance) = (last.gain.abs() / size, self.settings.function_tolerance);
        let is_unhindered = -last.forecast.unbounded_change / size <= 4.0 * tolerance;
        let is_small = change < tolerance && last.is_interior && last.ratio > 0.25 && is_unhindered;
        (is_small || last.is_lost_in_noise)
            .then(|| Termination::measured(Reason::SmallChange, change, tolerance.max(change)))
    }

    fn small_step(&self, last: Trial) -> Option<Termination> {
        let x_norm = norm(&self.x);
        let tolerance = self.settings.step_tolerance.max(4.0 * f64::EPSILON * x_norm);
        // Beside a bound the scaled step stays long, even once it is too short to move `x`.
        let has_moved = last.distance > f64::EPSILON * x_norm;
        let step = if has_moved { last.forecast.norm.max(last.distance) } else { last.distance };
        if !(step <= tolerance) || last.gain.is_nan() {
            return None;
        }
        let negligible = self.settings.function_tolerance.max(1e-10) * self.size(self.f);
        // Tiny unknowns take tiny steps long before they converge.
        let (cauchy_length, cauchy_gain) = self.subspace.cauchy_point();
        if last.gain.max(cauchy_gain) > negligible && last.distance > tolerance.sqrt() * x_norm {
            return None;
        }
        let is_unhindered = last.forecast.is_newton && !last.forecast.is_blocked;
        (is_unhindered || cauchy_length <= tolerance || cauchy_gain <= negligible)
            .then_some(Termination::measured(Reason::SmallStep, step, tolerance))
    }

    fn failure(&self) -> Option<Termination> {
        if !self.model.scaling.optimality.is_finite() {
            return Some(Reason::NotFinite.into());
        }
        if self.f < self.floor && self.last.is_some_and(|last| !last.is_interior) {
            return Some(Termination::measured(Reason::Unbounded, self.f, self.floor));
        }
        let last = self.last?;
        if !last.is_accepted && !(last.distance > f64::EPSILON * norm_inf(&self.x).max(1e-10)) {
            let is_undefined = last.gain.is_nan();
            return Some(if is_undefined { Reason::NotFinite } else { Reason::Stalled }.into());
        }
        let is_fast = last.is_accepted && last.forecast.is_newton || last.gain > self.f.abs();
        (self.iterations >= self.settings.patience && !is_fast).then_some(Reason::Stalled.into())
    }

    fn report(&self, monitor: &mut Monitor<'_>) -> Option<Termination> {
        if !monitor.is_watched() {
            return None;
        }
        monitor.report(&self.x, |values| {
            (values.iteration, values.fval) = (self.iterations, self.f);
            values.funccount = self.model.objective.evaluations();
            values.firstorderopt = Some(self.model.scaling.optimality);
            values.gradient.clone_from(&self.gradient);
            values.trustregionradius = Some(self.radius);
            values.positivedefinite = Some(self.is_convex);
            let gaps = self.x.iter().zip(&self.gradient).enumerate().map(|(j, (&x, g))| {
                self.bounds.room(j, x, 1.0).min(self.bounds.room(j, x, -1.0)) + g.abs()
            });
            values.degenerate = Some(gaps.fold(f64::INFINITY, f64::min));
            if let Some(last) = self.last {
                values.stepsize = Some(last.forecast.norm);
                values.cgiterations = Some(last.cg_iterations);
                (values.ratio, values.stepaccept) = (Some(last.ratio), Some(last.is_accepted));
            }
            self.model.objective.describe(values);
        })
    }
}
