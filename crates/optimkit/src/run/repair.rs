//! The check of a program's answer, and the hand-over to other methods if it does not pass.

use optimkit_check::{Checker, Fault, Finding, Objective};
use optimkit_core::{ProgramSolution, Recovery, Verdict};
use optimkit_options::{Algorithm, Settings, key};
use optimkit_simplex::Method::Dual;

use super::Run;
use super::stated::Stated;
use crate::algorithms::attempt::{Attempt, Method, Units};
use crate::algorithms::{active_set, simplex};
use crate::{Reason, Result, Strategy};

/// A point this many natural units away is no place to go on from.
const ASTRAY: f64 = 1e10;
/// A tolerance above this is looser than any default.
const ROUGH: f64 = 1e-4;

/// A solution, and the finding on it if it makes a claim.
struct Answer {
    solution: ProgramSolution,
    finding: Option<Finding>,
}

impl Answer {
    fn new(mut solution: ProgramSolution, checker: Checker<'_>, run: &Run<'_>) -> Self {
        let mut finding = checker.check(&solution);
        // Not every algorithm proves what it claims, and that alone is no fault of its answer.
        if finding.as_ref().is_some_and(|finding| finding.fault == Some(Fault::NoFarkas)) {
            solution.certificate = simplex::farkas(checker.swept, checker.units, run);
            finding = checker.check(&solution);
        }
        Self { solution, finding }
    }

    /// Why it needs a repair, if it does.
    fn complaint(&self) -> Option<String> {
        match (&self.finding, self.solution.termination.reason) {
            (Some(finding), _) => finding.fault.map(|fault| fault.to_string()),
            (None, Reason::NotFinite) => Some("NaN or Inf arose".to_owned()),
            (None, reason) if reason.is_interruption() => None,
            (None, _) => Some("the algorithm made no more progress".to_owned()),
        }
    }

    /// The same for the answer of the algorithm that the user chose, under the user's options.
    fn first_complaint(&self, settings: &Settings<'_>) -> Option<String> {
        if self.stands() && asks_for_a_rough_answer(settings) {
            return None;
        }
        let is_at_limit = self.solution.termination.reason == Reason::MaxIterations;
        self.complaint()
            .or_else(|| (is_at_limit && limit_is_a_stall(settings)).then(no_convergence))
    }

    /// Whether it makes a claim that is not refuted.
    fn stands(&self) -> bool {
        self.finding.as_ref().is_some_and(|finding| finding.check.verdict != Verdict::Refuted)
    }

    /// The lower, the better.
    fn excess(&self) -> f64 {
        self.finding.as_ref().map_or(f64::INFINITY, |finding| finding.excess)
    }
}

fn no_convergence() -> String {
    "the algorithm does not converge".to_owned()
}

/// A user who loosens a tolerance wants less work, so that a mere doubt is reported and not mended.
pub(crate) fn asks_for_a_rough_answer(settings: &Settings<'_>) -> bool {
    let tolerances = [key::OPTIMALITY_TOLERANCE, key::FUNCTION_TOLERANCE, key::TOL_X, key::TOL_CON];
    tolerances.into_iter().filter_map(|key| settings.given(key)).any(|given| given > ROUGH)
}

/// The iterations of an interior method barely grow with the size of a program. Its default limit is
/// therefore no budget, and a run that reaches it has stalled.
fn limit_is_a_stall(settings: &Settings<'_>) -> bool {
    use Algorithm::*;
    let interior = [InteriorPoint, InteriorPointLegacy, InteriorPointConvex, TrustRegionReflective];
    settings.given(key::MAX_ITER).is_none()
        && settings.algorithm.is_some_and(|algorithm| interior.contains(&algorithm))
}

/// Solves a program by `method`, from `x0` if that takes a start, and checks the answer.
pub(crate) fn solve(
    stated: &Stated<'_>,
    method: Method,
    x0: Option<&[f64]>,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let x = x0.unwrap_or_default().to_vec();
    let start = ProgramSolution { x, ..ProgramSolution::none(Reason::Stalled) };
    let solution = Attempt::first(method, stated).run(stated, &start, run)?;
    settle(stated, solution, run)
}

/// Checks a solution and repairs it if need be. What is returned claims nothing that was refuted.
pub(crate) fn settle(
    stated: &Stated<'_>,
    solution: ProgramSolution,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let checker = stated.checker(&run.settings);
    let mut best = Answer::new(solution, checker, run);
    let (mut complaint, mut iterations) =
        (best.first_complaint(&run.settings), best.solution.iterations);
    if run.settings.given(key::STRATEGY) == Some(Strategy::Matlab) {
        // A refuted success keeps MATLAB's flag.
        run.accept(best.solution.termination, best.finding);
        return Ok(best.solution);
    }
    let allowed = run.settings.given(key::MAX_ITER);
    for attempt in repairs(stated) {
        let Some(cause) = complaint else { break };
        run.monitor.hand_over(iterations, &format!("Check: {cause}. Going on with {attempt}."));
        run.monitor.limits.iterations = allowed.unwrap_or(usize::MAX).saturating_sub(iterations);
        let recovery = run.recovery.get_or_insert(Recovery::new(iterations, cause, String::new()));
        let earlier_method = std::mem::replace(&mut recovery.method, attempt.to_string());

        let solution = attempt.run(stated, &resumable(&best.solution, stated), run)?;
        iterations += solution.iterations;
        let (reason, latest) = (solution.termination.reason, Answer::new(solution, checker, run));
        // A limit that the user did not set ends only this attempt.
        let is_own_limit =
            reason == Reason::MaxIterations && allowed.is_none_or(|n| iterations < n);
        complaint = latest.complaint().or(is_own_limit.then(no_convergence));
        let must_end = reason.is_interruption() && !is_own_limit;
        if latest.excess() < best.excess() || must_end && !best.stands() {
            best = latest;
        } else if let Some(recovery) = run.recovery.as_mut().filter(|_| !earlier_method.is_empty())
        {
            recovery.method = earlier_method;
        }
    }
    let Answer { mut solution, finding } = best;
    solution.iterations = iterations;
    solution.termination = run.accept(solution.termination, finding);
    Ok(solution)
}

/// The attempts that may mend an answer, in their order: from the last point in the user's units,
/// in other units, and by another algorithm.
fn repairs(stated: &Stated<'_>) -> impl Iterator<Item = Attempt> {
    use {Method::*, Units::*};
    let attempts: &[_] = match stated.objective {
        Objective::Implicit(_) => &[],
        _ if stated.is_linear() => &[
            (SimplexFromLast, Natural),
            (SimplexFromLast, Given),
            (Simplex(Dual), ByAllEntries),
            (InteriorPoint, Natural),
            (InteriorPoint, Given),
        ],
        _ => &[
            (ActiveSet, Natural),
            (InteriorPoint, Natural),
            (InteriorPoint, Given),
            (ActiveSet, Given),
            (InteriorPoint, ByAllEntries),
        ],
    };
    let can_take = |&&(method, _): &&(Method, Units)| match method {
        ActiveSet => active_set::is_medium_scale(&stated.program),
        _ => stated.is_convex,
    };
    attempts.iter().filter(can_take).map(|&(method, units)| Attempt {
        method,
        units,
        is_repair: true,
    })
}

/// The solution, or none if its point is of no use.
fn resumable(solution: &ProgramSolution, stated: &Stated<'_>) -> ProgramSolution {
    let is_near = stated.units.point(&solution.x).iter().all(|x| x.abs() < ASTRAY);
    if is_near { solution.clone() } else { ProgramSolution::none(solution.termination) }
}
