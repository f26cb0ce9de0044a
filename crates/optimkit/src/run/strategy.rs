//! `Strategy`: MATLAB's rules, the robust method, and the one hand-over between them.

use optimkit_check::{Fault, Finding, USUAL_GAIN};
use optimkit_core::{LinearConstraints, Model, Termination};
use optimkit_options::{Algorithm, Settings, key};
use optimkit_scaling::Sizes;

use super::Run;
use super::repair::asks_for_a_rough_answer;
use crate::{Reason, Recovery, Result, Strategy, Verdict};

/// From this many unknowns on, no run of 'interior-point' is compared with MATLAB's row for row, and
/// the robust rules are several times faster.
const VERY_LARGE: usize = 1000;

/// Where a method begins. It follows the robust rules if it is given sizes, and otherwise MATLAB's.
pub(crate) type Origin = (Vec<f64>, Option<Sizes>);

/// What the hand-over needs to know of a method's result.
pub(crate) trait Answer {
    fn termination(&mut self) -> &mut Termination;
    fn iterations(&mut self) -> &mut usize;
    /// The violation and the objective.
    fn standing(&self) -> (f64, f64);
}

/// A problem with the methods for its class.
pub(crate) trait Methods {
    type Answer: Answer;

    fn model(&self) -> &dyn Model;

    /// The robust method's name.
    fn robust_name(&self, settings: &Settings<'_>) -> &'static str;

    fn solve(&mut self, origin: Origin, run: &mut Run<'_>) -> Result<Self::Answer>;

    /// Checks a success by what is at hand.
    fn check(&self, answer: &Self::Answer, run: &Run<'_>) -> Option<Finding>;

    /// Looks again, at the cost of a few calls, at a success that is in doubt.
    fn look_again(&mut self, answer: &mut Self::Answer, run: &Run<'_>) -> Result<Option<Finding>>;

    /// Whether a second look may clear an answer by MATLAB's rules of this fault, and save a hand-over.
    fn is_worth_a_look(&self, answer: &Self::Answer, fault: Fault) -> bool;

    /// The best point that an answer holds, unless that is no better than the start.
    fn best_point<'a>(&self, answer: &'a Self::Answer, run: &Run<'_>) -> Option<&'a [f64]>;
}

/// An answer, with the finding on it if it claims success.
struct Judged<A> {
    answer: A,
    reason: Reason,
    finding: Option<Finding>,
}

impl<A: Answer> Judged<A> {
    fn new(mut answer: A, check: impl FnOnce(&A) -> Option<Finding>) -> Self {
        let reason = answer.termination().reason;
        Self { finding: reason.is_convergence().then(|| check(&answer)).flatten(), answer, reason }
    }

    fn fault(&self) -> Option<Fault> {
        self.finding.as_ref()?.fault
    }

    /// Whether it claims a success that is not refuted.
    fn stands(&self) -> bool {
        let is_refuted = |finding: &Finding| finding.check.verdict == Verdict::Refuted;
        self.reason.is_convergence() && !self.finding.as_ref().is_some_and(is_refuted)
    }

    /// Whether its point is no place to go on from, though the derivatives vanish there.
    fn is_lost(&self) -> bool {
        matches!(self.fault(), Some(Fault::Plateau(_) | Fault::Ledge))
    }

    /// Whether it has ended in a failure that has a name.
    fn has_failed(&self) -> bool {
        !(self.reason.is_convergence() || matches!(self.reason, Reason::Stalled | Reason::NotARoot))
    }

    /// Why the run should not end with it, if so.
    fn complaint(&self, settings: &Settings<'_>) -> Option<String> {
        use Reason::*;
        let failure = match self.reason {
            ObjectiveLimit | Unbounded => return None,
            reason if reason.is_interruption() => return None,
            _ if self.stands() && asks_for_a_rough_answer(settings) => return None,
            reason if reason.is_convergence() => {
                return self.fault().map(|fault| fault.to_string());
            }
            Infeasible => "no feasible point was found",
            NotARoot => "the point is not a root",
            NotFinite => "NaN or Inf arose",
            _ => "the algorithm made no more progress",
        };
        Some(failure.to_owned())
    }

    /// Takes back its claim, unless that was only a little rough, since a `limit` has cut short the
    /// run that was to settle it.
    fn yield_to(&mut self, limit: Termination) {
        if !self.finding.as_ref().is_some_and(|finding| finding.excess < 10.0) {
            (*self.answer.termination(), self.reason, self.finding) = (limit, limit.reason, None);
        }
    }

    /// Whether it is to be kept rather than a `later` one.
    fn outranks(&self, later: &Self, settings: &Settings<'_>) -> bool {
        let tolerance = settings.find(key::TOL_CON).unwrap_or(0.0);
        let [own, other] = [self, later].map(|judged| judged.answer.standing());
        let (violations, gain) = ([own.0.max(tolerance), other.0.max(tolerance)], own.1 - other.1);
        let material = USUAL_GAIN * own.1.abs();
        match later.reason {
            Reason::OutputFunction => false,
            _ if !(other.0 + other.1).is_finite() => true,
            Reason::Infeasible => own.0 <= tolerance || own.0 < 0.5 * other.0,
            _ if violations[0] != violations[1] => violations[0] < violations[1] && !later.stands(),
            _ if later.stands() => self.stands() && gain < -material,
            _ if self.stands() => gain <= material,
            Reason::NotARoot => gain < -material,
            // MATLAB's own verdict says more than a breakdown that gained nothing on it.
            reason if self.has_failed() && !reason.is_interruption() => gain <= material,
            reason => {
                gain < -material && (!reason.is_interruption() || !self.reason.is_convergence())
            }
        }
    }
}

/// Solves from `x0` by the strategy that the options name, and checks the answer.
#[inline]
pub(crate) fn solve<M: Methods>(
    methods: &mut M,
    (x0, linear): (&[f64], LinearConstraints<'_>),
    run: &mut Run<'_>,
) -> Result<M::Answer> {
    let strategy = run.strategy();
    let head_start = head_start(methods.model(), (x0, linear), run);
    if strategy == Strategy::Robust || head_start.is_some() {
        if let Some(cause) = head_start.filter(|_| strategy == Strategy::Auto) {
            announce(cause, 0, methods, run);
        }
        let judged = solve_robustly(methods, [x0, x0], linear, run)?;
        return Ok(conclude(judged, run));
    }

    run.monitor.watch_for_stall(strategy == Strategy::Auto);
    let answer = methods.solve((x0.to_vec(), None), run)?;
    let mut first = Judged::new(answer, |answer| methods.check(answer, run));
    if first.finding.as_ref().is_some_and(Finding::is_confirmed) {
        return Ok(conclude(first, run));
    } else if strategy == Strategy::Matlab {
        // A refuted success keeps MATLAB's flag.
        run.accept(first.reason.into(), first.finding);
        return Ok(first.answer);
    }
    if first.fault().is_some_and(|fault| methods.is_worth_a_look(&first.answer, fault)) {
        let second = methods.look_again(&mut first.answer, run)?;
        first.finding = second.filter(Finding::is_confirmed).or(first.finding);
    }
    match first.complaint(&run.settings) {
        None => Ok(conclude(first, run)),
        Some(cause) => hand_over(first, cause, methods, (x0, linear), run),
    }
}

/// Why MATLAB's rules are not even tried, if so: they are hopeless, or cannot be followed anyway.
fn head_start(
    model: &dyn Model,
    (x0, linear): (&[f64], LinearConstraints<'_>),
    run: &Run<'_>,
) -> Option<String> {
    let is_interior = run.settings.algorithm == Some(Algorithm::InteriorPoint);
    if is_interior && run.settings.given(key::ENABLE_FEASIBILITY_MODE) == Some(true) {
        return Some("MATLAB's rules for EnableFeasibilityMode are not known".to_owned());
    } else if run.strategy() != Strategy::Auto {
        return None;
    } else if is_interior && x0.len() >= VERY_LARGE {
        return Some("the problem is very large".to_owned());
    }
    let is_swamped = |&j: &usize| {
        let is_inside = linear.lower[j] < x0[j] && x0[j] < linear.upper[j];
        x0[j] != 0.0 && is_inside && model.difference_error(j, x0[j], x0[j].abs()) > 1.0
    };
    (0..x0.len())
        .find(is_swamped)
        .map(|j| format!("x({}) is smaller than its difference step", j + 1))
}

/// Goes on by the robust method from the best point, and then from `x0` if that leads nowhere.
#[cold]
fn hand_over<M: Methods>(
    mut best: Judged<M::Answer>,
    cause: String,
    methods: &mut M,
    (x0, linear): (&[f64], LinearConstraints<'_>),
    run: &mut Run<'_>,
) -> Result<M::Answer> {
    let (mut iterations, allowed) = (*best.answer.iterations(), run.monitor.limits.iterations);
    let point = methods
        .best_point(&best.answer, run)
        .filter(|x| !best.is_lost() && *x != x0)
        .map(<[f64]>::to_vec);
    run.monitor.watch_for_stall(false);
    for (attempt, x) in point.as_deref().into_iter().chain([x0]).enumerate() {
        run.monitor.limits.iterations = allowed;
        if let Some(limit) = run.monitor.limit(iterations, methods.model().evaluations()) {
            best.yield_to(limit);
            break;
        } else if attempt == 0 {
            announce(cause.clone(), iterations, methods, run);
        } else {
            run.monitor.resume_after(iterations, "That led nowhere. Going on from x0.");
        }
        run.monitor.limits.iterations = allowed - iterations;
        let mut latest = solve_robustly(methods, [x0, x], linear, run)?;
        iterations += *latest.answer.iterations();
        let is_settled =
            !latest.is_lost() && (latest.stands() || latest.complaint(&run.settings).is_none());
        if !best.outranks(&latest, &run.settings) {
            best = latest;
        } else if latest.reason.is_interruption() {
            best.yield_to(*latest.answer.termination());
        }
        if is_settled {
            break;
        }
    }
    *best.answer.iterations() = iterations;
    Ok(conclude(best, run))
}

/// Whether an unknown has gone beyond this `multiple` of its start.
pub(crate) fn is_astray(x: &[f64], x0: &[f64], multiple: f64) -> bool {
    x.iter().zip(x0).any(|(x, x0)| *x0 != 0.0 && x.abs() > multiple * x0.abs())
}

/// Shows that the robust method takes over after this many iterations.
fn announce(cause: String, iterations: usize, methods: &impl Methods, run: &mut Run<'_>) {
    let method = methods.robust_name(&run.settings);
    run.monitor.resume_after(iterations, &format!("Check: {cause}. Going on with {method}."));
    run.recovery = Some(Recovery::new(iterations, cause, method.to_owned()));
}

fn solve_robustly<M: Methods>(
    methods: &mut M,
    [x0, x]: [&[f64]; 2],
    linear: LinearConstraints<'_>,
    run: &mut Run<'_>,
) -> Result<Judged<M::Answer>> {
    let sizes = Sizes::new([x0, x], linear, run.settings.per_unknown(key::TYPICAL_X)?.as_deref());
    run.is_scaled = true;
    let answer = methods.solve((x.to_vec(), Some(sizes)), run)?;
    let mut judged = Judged::new(answer, |answer| methods.check(answer, run));
    if judged.fault().is_some() {
        judged.finding = methods.look_again(&mut judged.answer, run)?;
        judged.reason = judged.answer.termination().reason;
    }
    if judged.reason == Reason::WorkingPrecision && !judged.stands() {
        // The derivatives promise a descent that the function does not have.
        (judged.reason, judged.finding) = (Reason::LineSearchFailed, None);
        *judged.answer.termination() = judged.reason.into();
    }
    Ok(judged)
}

/// The answer, with the termination that its finding allows.
#[inline]
fn conclude<A: Answer>(Judged { mut answer, finding, .. }: Judged<A>, run: &mut Run<'_>) -> A {
    *answer.termination() = run.accept(*answer.termination(), finding);
    answer
}

/// The share of the objective that may be left to gain, by the loosest tolerance that bears on it.
#[inline]
pub(crate) fn allowed_gain(settings: &Settings<'_>, least: f64) -> f64 {
    let on_values =
        [key::OPTIMALITY_TOLERANCE, key::FUNCTION_TOLERANCE].map(|key| settings.given(key));
    let tolerance = on_values.into_iter().flatten().reduce(f64::max).unwrap_or(1e-6);
    let others = [key::TOL_X, key::TOL_CON].into_iter().filter_map(|key| settings.given(key));
    (100.0 * others.filter(|&given| given > 1e-6).fold(tolerance, f64::max)).max(least)
}
