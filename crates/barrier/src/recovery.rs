//! What happens when the barrier iteration stalls, is blocked, or is drawn into a cusp.

use optimkit_core::{Reason, Result, Termination};
use optimkit_linalg::vector::norm_inf;

use crate::optimality::Measures;
use crate::restoration::Restoration;
use crate::solver::Solver;

/// A step that removes less than this part of the violation is blocked.
const BLOCKED: f64 = 0.05;
/// The blocked steps that start restoration: if it is eager, and if not.
const EAGER_PATIENCE: usize = 3;
const PATIENCE: usize = 15;
/// Steps far from the constraints that do not halve the violation, after which the run is adrift. A
/// problem gets one more for each unknown, up to three times as many.
const DRIFTING_STEPS: usize = 50;
/// A violation beyond this many tolerances is far.
const FAR: f64 = 1e3;
/// The spells of restoration after which the run turns wary.
const RELAPSES: usize = 3;
/// The idle steps that count as a stall.
const IDLE_STEPS: usize = 3;
/// A stall with an error above this is not due to rounding.
const JAMMED: f64 = 1e-3;
/// The size of an `x` that has run off.
const REMOTE: f64 = 1e12;
/// A relative change in the objective that is no progress.
const FLAT: f64 = 1e-10;
/// The constraints' terms in `∇f + Jᵀλ`, over the gradient: ordinary ones, and those of a cusp.
const ORDINARY_TERMS: f64 = 10.0;
const CUSP_TERMS: f64 = 300.0;
/// The restoration steps spent on the far side of a cusp.
const CUSP_STEPS: usize = 8;

/// The symptoms seen so far, and the remedies already tried.
#[derive(Default)]
pub struct Recovery {
    blocked_steps: usize,
    idle_steps: usize,
    /// The least error in the current barrier problem.
    least_error: f64,
    /// The spell of restoration under way.
    pub restoration: Option<Restoration>,
    /// The error at the last stall that was answered by forgetting.
    error_at_reset: Option<f64>,
    /// The violation to be halved, and the steps that have failed to.
    drift: (f64, usize),
    restorations: usize,
    /// Whether steep functions are scaled down and the iterates are held to the constraints.
    pub is_wary: bool,
    /// Where the run began, until it has once gone back.
    start: Option<Vec<f64>>,
    /// The last iterate with ordinary multipliers.
    before_cusp: Vec<f64>,
    has_tried_cusp: bool,
}

impl Recovery {
    pub fn new(start: &[f64]) -> Self {
        Self { start: Some(start.to_vec()), drift: (f64::INFINITY, 0), ..Self::default() }
    }

    pub fn is_stalled(&self) -> bool {
        self.idle_steps >= IDLE_STEPS
    }
}

impl Solver<'_> {
    /// Looks for symptoms after a barrier step, when `trial` is the point that was left.
    pub(crate) fn watch_progress(&mut self, before: Measures, relative_step: f64) -> Result<()> {
        let (Measures { error, violation, .. }, is_feasible) = (self.measures, self.is_feasible());
        let recovery = &mut self.recovery;
        let is_record = error < 0.7 * recovery.least_error;
        if is_record || self.steps_at_mu == 1 {
            recovery.least_error = error;
        }
        let is_flat = (self.point.f - self.trial.f).abs() <= FLAT * self.point.f.abs();
        let is_small = relative_step <= self.settings.step_tolerance
            || (is_flat && is_feasible && relative_step < 1e-4);
        recovery.idle_steps = if is_small && !is_record {
            recovery.idle_steps + 1
        } else {
            recovery.idle_steps.saturating_sub(1)
        };
        if relative_step <= self.settings.step_tolerance
            && is_feasible
            && self.has_loose_step_tolerance()
        {
            self.recovery.idle_steps = IDLE_STEPS;
        }

        let is_blocked =
            !is_feasible && self.reach < BLOCKED && violation > (1.0 - BLOCKED) * before.violation;
        let blocked = &mut self.recovery.blocked_steps;
        *blocked = if is_blocked { *blocked + 1 } else { *blocked / 2 };
        if *blocked >= if self.settings.eager_restoration { EAGER_PATIENCE } else { PATIENCE } {
            self.start_restoration();
        }
        self.watch_for_drift();
        self.watch_for_cusp()
    }

    fn watch_for_drift(&mut self) {
        let (violation, (record, steps)) = (self.measures.violation, &mut self.recovery.drift);
        *steps += 1;
        if violation < FAR * self.settings.feasibility_tolerance {
            (*record, *steps) = (f64::INFINITY, 0);
        } else if violation < 0.5 * *record {
            (*record, *steps) = (violation, 0);
        } else if *steps > DRIFTING_STEPS + self.problem.n.min(3 * DRIFTING_STEPS) {
            self.start_over();
        }
    }

    /// Turns wary, and restores feasibility in full before the barrier iteration goes on.
    fn start_over(&mut self) {
        self.problem.scale_down(&mut self.point);
        (self.recovery.is_wary, self.recovery.drift) = (true, (f64::INFINITY, 0));
        self.recovery.restoration =
            Some(Restoration::new(0.1 * self.settings.feasibility_tolerance, 0.1));
    }

    /// Whether the caller wants a small step to end the run, with no remedy tried.
    fn has_loose_step_tolerance(&self) -> bool {
        self.settings.step_tolerance > self.settings.optimality_tolerance.max(1e-8)
    }

    /// When the steps have dwindled, tries each remedy in turn before it ends the run.
    pub(crate) fn answer_stall(&mut self) -> Result<Option<Termination>> {
        let error = self.measures.error;
        let is_asked_for = self.has_loose_step_tolerance();
        self.recovery.idle_steps = 0;
        self.radius = self.radius.max(1.0);
        if error > 1e-2 && !is_asked_for {
            self.forget_curvature();
        }
        if !is_asked_for
            && self.problem.model.sharpen()
            && self.problem.differentiate(&self.point)?
        {
            self.problem.load_slopes();
            self.holds_projection = false;
        } else if !self.is_feasible() {
            self.start_restoration();
        } else if !self.lower_barrier() {
            if is_asked_for
                || self.recovery.error_at_reset.is_some_and(|last| !(error < 0.1 * last))
            {
                return Ok(Some(self.cause_of_stall().into()));
            }
            self.recovery.error_at_reset = Some(error);
            if error > JAMMED {
                // The iterates came too near the boundary too soon, or the scaling is poor.
                self.problem.scale_down(&mut self.point);
                self.settings.predictor_corrector = false;
                self.mu = self.mu.max((0.1 * error).min(self.first_mu));
                self.resume();
            } else {
                self.forget_curvature();
                self.estimate_multipliers();
                self.merit.penalty = 1.0;
            }
        }
        self.measures = self.measure();
        Ok(None)
    }

    /// Short steps pass for convergence, as at a kink, unless something else plainly keeps them short.
    fn cause_of_stall(&self) -> Reason {
        match self.measures.error > JAMMED {
            true if self.problem.was_undefined_lately() => Reason::NotFinite,
            true if norm_inf(&self.point.x) > REMOTE => Reason::Stalled,
            _ => Reason::SmallStep,
        }
    }

    /// Resets an approximate Hessian. At a remote point the identity would give steps that rounding
    /// swallows, so there it is made flat enough for one as long as `x`.
    fn forget_curvature(&mut self) {
        let (slope, size) = (norm_inf(&self.lagrangian), norm_inf(&self.point.x));
        self.hessian.reset(if size > REMOTE { (slope / size).clamp(1e-200, 1.0) } else { 1.0 });
    }

    fn start_restoration(&mut self) {
        self.recovery.restorations += 1;
        if self.recovery.restorations >= RELAPSES {
            return self.start_over();
        }
        let goal = (0.1 * self.measures.violation).max(0.1 * self.settings.feasibility_tolerance);
        self.recovery.restoration = Some(Restoration::new(goal, 0.1));
    }

    /// Takes a restoration step, and says whether there was one.
    pub(crate) fn restore(&mut self, mut restoration: Restoration) -> Result<bool> {
        let has_moved = self.restoration_step(&mut restoration)?;
        self.recovery.restoration = Some(restoration);
        if has_moved && self.measures.violation <= restoration.goal {
            self.resume();
        }
        Ok(has_moved)
    }

    /// Returns to the barrier iteration, with nothing kept from the one that failed.
    fn resume(&mut self) {
        let recovery = &mut self.recovery;
        (recovery.restoration, recovery.blocked_steps, recovery.idle_steps) = (None, 0, 0);
        self.mu = self.mu.max(self.measures.violation.min(self.first_mu));
        self.forget_curvature();
        self.begin();
    }

    /// The violation is at a local minimum. The run goes back once, to a feasible iterate or to the
    /// start, before that is a verdict.
    pub(crate) fn give_up_restoration(&mut self) -> Result<Option<Termination>> {
        if self.is_feasible() {
            self.resume();
            return Ok(None);
        }
        let (feasible, start) =
            (self.best_feasible.as_ref().map(|best| best.x.clone()), self.recovery.start.take());
        let is_last = start.is_none();
        let Some(x) = feasible.or(start) else {
            let (violation, tolerance) =
                (self.measures.violation, self.settings.feasibility_tolerance);
            return Ok(Some(Termination::measured(Reason::Infeasible, violation, tolerance)));
        };
        self.jump_to(&x)?;
        self.start_over();
        if self.is_feasible() {
            self.resume();
        }
        Ok(is_last.then_some(Reason::Stalled.into()))
    }

    /// Where the feasible set pinches to a point, the barrier stops the iterates there whether or
    /// not it is a minimum, and the multipliers grow without limit. So once, the far side is tried.
    fn watch_for_cusp(&mut self) -> Result<()> {
        if self.recovery.has_tried_cusp || self.problem.is_large || !self.problem.is_nonlinear() {
            return Ok(());
        }
        let mut terms = norm_inf(&self.lambda[self.problem.rows..]);
        self.problem.for_each_entry(|k, _, a| terms = terms.max((a * self.lambda[k]).abs()));
        let terms = terms / self.gradient_size();
        if terms <= ORDINARY_TERMS {
            self.recovery.before_cusp.clone_from(&self.point.x);
        } else if terms > CUSP_TERMS && self.is_feasible() && !self.recovery.before_cusp.is_empty()
        {
            self.recovery.has_tried_cusp = true;
            self.cross_cusp()?;
        }
        Ok(())
    }

    /// Reflects the approach through the current point, and stays there if that leads to a
    /// feasible point with a lower objective.
    fn cross_cusp(&mut self) -> Result<()> {
        let (home, step_norm) = (self.point.clone(), self.step_norm);
        let mut beyond = std::mem::take(&mut self.recovery.before_cusp);
        for (j, x) in beyond.iter_mut().enumerate() {
            let reflected = 2.0 * home.x[j] - *x;
            if self.problem.linear.lower[j] < reflected && reflected < self.problem.linear.upper[j]
            {
                *x = reflected;
            }
        }
        self.jump_to(&beyond)?;
        let mut restoration = Restoration::new(1e-4 * self.settings.feasibility_tolerance, 1e-4);
        for _ in 0..CUSP_STEPS {
            if self.measures.violation <= restoration.goal
                || !self.restoration_step(&mut restoration)?
            {
                break;
            }
        }
        if self.measures.violation <= restoration.goal && self.point.f < home.f {
            self.resume();
        } else {
            self.jump_to(&home.x)?;
            self.point.s = home.s;
            (self.measures, self.step_norm) = (self.measure(), step_norm);
        }
        Ok(())
    }
}
