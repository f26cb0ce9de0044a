//! Powell's dogleg method for square systems.

use optimkit_core::{Monitor, Reason, Result, Termination, all_finite};
use optimkit_linalg::lu::{DenseLu, SparseLu};
use optimkit_linalg::vector::{axpy, dot, norm, scale};

use crate::fit::mul_add;
use crate::{Fit, Solution};

/// The two corners of the path from the current point.
#[derive(Default)]
struct Path {
    cauchy: Vec<f64>,
    newton: Vec<f64>,
    /// Whether `J` is regular, once it has been factored.
    has_newton: Option<bool>,
    dense: DenseLu,
    sparse: SparseLu,
    /// A product with `J`.
    image: Vec<f64>,
}

impl Path {
    /// `‖J v‖`.
    fn stretch(image: &mut Vec<f64>, fit: &Fit<'_>, v: &[f64]) -> f64 {
        image.clear();
        image.resize(v.len(), 0.0);
        mul_add(1.0, fit.jacobian(), v, image);
        norm(image)
    }

    fn restart(&mut self, fit: &Fit<'_>) {
        let ratio = norm(&fit.gradient) / Self::stretch(&mut self.image, fit, &fit.gradient);
        self.cauchy.clone_from(&fit.gradient);
        scale(-ratio * ratio, &mut self.cauchy);
        self.has_newton = None;
    }

    fn find_newton(&mut self, fit: &Fit<'_>) -> bool {
        let (jacobian, f) = (fit.jacobian(), &fit.here.values.f);
        self.newton.clone_from(f);
        let is_regular = match jacobian.as_sparse() {
            Some(a) => self.sparse.factor(a) && self.sparse.solve(&mut self.newton, false),
            None => {
                let is_regular = self.dense.factor(f.len(), jacobian.values());
                self.dense.solve(f, &mut self.newton);
                is_regular && all_finite(&self.newton)
            }
        };
        scale(-1.0, &mut self.newton);
        is_regular
    }

    /// Writes the point where the path leaves the region, or ends.
    fn step(&mut self, fit: &Fit<'_>, radius: f64, step: &mut [f64]) {
        let cauchy_length = norm(&self.cauchy);
        if !(cauchy_length < radius) {
            let multiple = -radius / norm(&fit.gradient);
            return step.iter_mut().zip(&fit.gradient).for_each(|(s, g)| *s = multiple * g);
        }
        let has_newton = self.has_newton.unwrap_or_else(|| self.find_newton(fit));
        self.has_newton = Some(has_newton);
        step.copy_from_slice(if has_newton { &self.newton } else { &self.cauchy });
        if norm(step) <= radius {
            return;
        }
        axpy(-1.0, &self.cauchy, step);
        scale(1.0 / norm(step), step);
        let along = dot(&self.cauchy, step);
        let slack = (radius - cauchy_length) * (radius + cauchy_length);
        scale(slack / (along + (along * along + slack).sqrt()), step);
        axpy(1.0, &self.cauchy, step);
    }
}

impl Fit<'_> {
    /// Finishes by the dogleg method. There must be as many equations as unknowns, and no bounds.
    pub fn dogleg(self, monitor: &mut Monitor<'_>) -> Result<Solution> {
        self.run(|fit| fit.iterate_dogleg(monitor))
    }

    fn iterate_dogleg(&mut self, monitor: &mut Monitor<'_>) -> Result<Termination> {
        self.differentiate()?;
        let (mut path, mut step) = (Path::default(), vec![0.0; self.gradient.len()]);
        let (mut radius, mut is_new_point) = (1.0, true);
        if let Some(stop) = self.report(monitor, |values| values.trustregionradius = Some(radius)) {
            return Ok(stop);
        }
        let mut gain = f64::NAN;
        loop {
            if let Some(end) = self.dogleg_end(gain, radius).or_else(|| self.halt(monitor)) {
                return Ok(end);
            }
            if is_new_point {
                path.restart(self);
            }
            path.step(self, radius, &mut step);
            let stretch = Path::stretch(&mut path.image, self, &step);
            let promise = -2.0 * dot(&self.gradient, &step) - stretch * stretch;
            gain = self.here.squares - self.try_step(&mut step, monitor)?;
            let (ratio, length) = (gain / promise, norm(&step));
            is_new_point = ratio > 0.05 && gain > 0.0 && self.advance()?;

            (self.iterations, self.step_norm) = (self.iterations + 1, Some(length));
            let stop = self.report(monitor, |values| {
                values.trustregionradius = Some(radius);
                (values.ratio, values.stepaccept) = (Some(ratio), Some(is_new_point));
            });
            if let Some(stop) = stop {
                return Ok(stop);
            }
            if !is_new_point {
                (radius, gain) = (length / 4.0, f64::NAN);
            } else if ratio >= 0.9 {
                radius = radius.max(2.5 * length);
            }
        }
    }

    /// The tests after a step that lowered the sum of squares by `gain`, which is NaN if the step was
    /// rejected. Away from a root, a short step or a small change ends nothing.
    fn dogleg_end(&self, gain: f64, radius: f64) -> Option<Termination> {
        let settings = &self.settings;
        let tolerance = settings.optimality_tolerance.max(f64::MIN_POSITIVE);
        let step = self.step_norm.filter(|_| self.iterations > 1).unwrap_or(f64::NAN);
        let least_step = self.least_step().max(settings.step_tolerance.powi(2));
        let change = gain / self.here.squares;
        let is_slow = Termination::if_below(Reason::SmallStep, step, least_step)
            .or(Termination::if_below(Reason::SmallChange, change, settings.function_tolerance));
        Termination::if_below(Reason::Converged, self.optimality(), tolerance)
            .or(is_slow.filter(|_| self.is_root()))
            .or((!(radius > 10.0 * f64::EPSILON)).then_some(Reason::SmallRadius.into()))
    }
}
