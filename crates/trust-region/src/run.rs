//! The iteration: try a step, adjust the radius, and test for the end.

use optimkit_core::{Iterate, Monitor, Reason, Result, Termination, all_finite};
use optimkit_linalg::vector::norm_inf;

use crate::direction::ScaledModel;
use crate::step::{Forecast, Limits, Subspace};
use crate::{Bounds, Curvature, Objective, Region, Settings, Solution};

/// A relative change in the objective below this may be no more than its rounding errors.
const NOISE: f64 = 1e-12;
/// A fall by this much, times the square of a steep start's slope, counts as unbounded.
const FLOOR: f64 = -1e20;

/// At a minimum of 0, this share of the first slope stands in for the objective.
const VANISHED: f64 = 1e-6;

/// What came of one step.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Trial {
    pub(crate) forecast: Forecast,
    /// The fall in the objective; NaN if the objective or its model was not finite.
    pub(crate) gain: f64,
    pub(crate) ratio: f64,
    pub(crate) is_accepted: bool,
    /// Whether the step stayed well within the radius.
    pub(crate) is_interior: bool,
    /// Whether rounding hides the gain, and the steps have stopped shrinking.
    pub(crate) is_lost_in_noise: bool,
    /// The length of the step in `x`.
    pub(crate) distance: f64,
    pub(crate) cg_iterations: usize,
}

pub(crate) struct Run<'a> {
    pub(crate) model: ScaledModel<'a>,
    pub(crate) bounds: Bounds<'a>,
    pub(crate) settings: &'a Settings<'a>,
    pub(crate) x: Vec<f64>,
    pub(crate) f: f64,
    /// What counts as 1 in the tests of convergence.
    pub(crate) unit: f64,
    /// An objective below this counts as unbounded.
    pub(crate) floor: f64,
    pub(crate) gradient: Vec<f64>,
    pub(crate) next: Vec<f64>,
    pub(crate) subspace: Subspace,
    /// Whether the subspace belongs to the current point.
    pub(crate) is_spanned: bool,
    pub(crate) is_convex: bool,
    /// Whether the search for negative curvature has been made at this point.
    pub(crate) is_probed: bool,
    pub(crate) radius: f64,
    pub(crate) iterations: usize,
    pub(crate) cg_iterations: usize,
    /// Whether the safeguards act.
    pub(crate) is_robust: bool,
    pub(crate) last: Option<Trial>,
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
        let is_robust = objective.is_quadratic() || settings.sizes.is_some();
        let mut model = ScaledModel::new(objective, equalities, settings, n);
        model.recentre(bounds, &x, &gradient);
        let unit = match settings.sizes {
            Some(_) => {
                model.use_exact_directions();
                VANISHED * model.scaling.slope
            }
            None if is_robust => f.abs().max(model.scaling.optimality).min(1.0),
            None => 1.0,
        };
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
            is_robust,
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
            if let Some(end) = self.convergence()
                && !self.turn_to_exact_directions(end)
            {
                if !((self.is_robust || self.settings.refuses_saddles)
                    && self.follow_negative_curvature()?)
                {
                    return Ok(end);
                } else if !self.is_robust {
                    return Ok(Reason::Stalled.into());
                }
            }
            if let Some(end) = self.failure().or_else(|| self.halt(monitor)) {
                return Ok(end);
            }

            let cg_iterations = self.span_subspace()?;
            let projects = self.is_robust;
            let limits = Limits { x: &self.x, bounds: self.bounds, radius: self.radius, projects };
            let forecast = self.subspace.choose(&mut self.model, limits)?;
            let trial = self.try_step(forecast)?;
            if trial.gain.is_nan() {
                monitor.note_undefined();
            }
            self.adjust_radius(&trial);

            self.iterations += 1;
            self.cg_iterations += cg_iterations;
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

    /// Turns to exact Newton directions rather than leave a quadratic unfinished, and returns whether
    /// it did.
    fn turn_to_exact_directions(&mut self, end: Termination) -> bool {
        let is_due = end.reason != Reason::Converged && self.model.objective.is_quadratic();
        let turns = is_due && self.cg_iterations > 0 && self.model.use_exact_directions();
        if turns {
            (self.radius, self.last) = (self.radius.max(self.settings.first_radius), None);
            self.is_spanned = false;
        }
        turns
    }

    /// Turns the subspace to where the model curves down, and returns whether it does so anywhere.
    fn follow_negative_curvature(&mut self) -> Result<bool> {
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
        let is_hidden = (self.is_robust || self.settings.minds_rounding)
            && forecast.is_newton
            && -forecast.unbounded_change <= noise
            && gain.abs() <= noise;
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

    fn halt(&self, monitor: &mut Monitor<'_>) -> Option<Termination> {
        let is_fit = matches!(self.model.objective.curvature(), Curvature::Jacobian(_));
        let iterate = Iterate {
            seeks_root: false,
            iterations: self.iterations,
            evaluations: self.model.objective.evaluations(),
            x: if is_fit { &[] } else { &self.x },
            gradient: &self.gradient,
            objective: self.f,
            violation: 0.0,
            optimality: self.model.scaling.optimality,
        };
        monitor.track(iterate).or_else(|| monitor.interrupt())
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
