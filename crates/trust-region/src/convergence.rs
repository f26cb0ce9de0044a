//! The tests that end a run.

use optimkit_core::{Reason, Termination};
use optimkit_linalg::vector::{norm, norm_inf};

use crate::Curvature;
use crate::run::{Run, Trial};

impl Run<'_> {
    pub(crate) fn convergence(&self) -> Option<Termination> {
        // A rejected step along negative curvature is tried again, shorter.
        if self.is_probed && !self.is_convex && self.radius > 1e-5 {
            return None;
        }
        self.optimal()
            .or_else(|| self.small_change(self.last?))
            .or_else(|| self.small_step(self.last?))
    }

    fn optimal(&self) -> Option<Termination> {
        let unit = if self.settings.sizes.is_some() { self.size(self.f) } else { self.unit };
        let tolerance = (unit * self.settings.optimality_tolerance).max(f64::MIN_POSITIVE);
        Termination::if_below(Reason::Converged, self.model.scaling.slope, tolerance)
    }

    /// What a change in the objective is measured against: 1 plus its size as the user sees it.
    fn size(&self, f: f64) -> f64 {
        let is_halved = matches!(self.model.objective.curvature(), Curvature::Jacobian(_));
        f.abs() + self.unit * if is_halved { 0.5 } else { 1.0 }
    }

    fn small_change(&self, last: Trial) -> Option<Termination> {
        let size = self.size(self.f + last.gain);
        let (change, tolerance) = (last.gain.abs() / size, self.settings.function_tolerance);
        let is_hindered =
            self.is_robust && -last.forecast.unbounded_change / size > 4.0 * tolerance;
        Termination::if_below(Reason::SmallChange, change, tolerance)
            .filter(|_| last.is_interior && last.ratio > 0.25 && !is_hindered)
            .or(last.is_lost_in_noise.then_some(Reason::WorkingPrecision.into()))
    }

    fn small_step(&self, last: Trial) -> Option<Termination> {
        let tolerance = self.settings.step_tolerance;
        if last.gain.is_nan() {
            return None;
        } else if !self.is_robust {
            return Termination::if_below(Reason::SmallStep, last.forecast.norm, tolerance);
        }
        // Beside a bound the scaled step stays long, even once it is too short to move `x`.
        let has_moved = last.distance > 4.0 * f64::EPSILON * norm(&self.x);
        let small = Termination::if_below(Reason::SmallStep, last.forecast.norm, tolerance)
            .or((!has_moved).then_some(Reason::WorkingPrecision.into()));
        let negligible = self.settings.function_tolerance.max(1e-10) * self.size(self.f);
        let is_unhindered = last.forecast.is_newton && !last.forecast.is_blocked;
        let gain = last.gain.max(self.subspace.cauchy_gain());
        small.filter(|_| {
            gain <= negligible || is_unhindered && last.distance <= tolerance.sqrt() * norm(&self.x)
        })
    }

    pub(crate) fn failure(&self) -> Option<Termination> {
        if !self.model.scaling.optimality.is_finite() {
            return Some(Reason::NotFinite.into());
        }
        let last = self.last?;
        if self.f < self.floor && !last.is_interior {
            return Some(Termination::measured(Reason::Unbounded, self.f, self.floor));
        }
        let is_stuck =
            !last.is_accepted && !(last.distance > f64::EPSILON * norm_inf(&self.x).max(1e-10));
        is_stuck
            .then_some(if last.gain.is_nan() { Reason::NotFinite } else { Reason::Stalled }.into())
    }
}
