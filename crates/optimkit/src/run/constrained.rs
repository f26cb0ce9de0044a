//! How a smooth function is minimised, with or without constraints, and how that is reported.

use optimkit_check::{Fault, Finding, Minimum, USUAL_GAIN};
use optimkit_core::{ConstrainedSolution, LinearConstraints, Model, Termination};
use optimkit_linalg::vector::norm_inf;
use optimkit_options::{Settings, key};

use super::Run;
use super::strategy::{self, Answer, Methods, Origin};
use crate::{Algorithm, Output, Reason, Result};

/// No tolerance asks the check for less than this share of the objective.
const LEAST_GAIN: f64 = 1e-8;
/// A run that has taken an unknown to this multiple of its start has gone astray.
const ASTRAY: f64 = 1e3;

/// Minimises the model's objective from `x0` by `method`, under the strategy that the options name.
#[inline]
pub(crate) fn minimise<M: Model>(
    model: &mut M,
    (x0, linear): (&[f64], LinearConstraints<'_>),
    run: &mut Run<'_>,
    method: &mut Method<'_, M>,
) -> Result<ConstrainedSolution> {
    let solution = strategy::solve(
        &mut Smooth { model, x0, linear, method, has_been_feasible: false },
        (x0, linear),
        run,
    );
    solution.map_err(|error| run.abandon(error))
}

type Method<'a, M> = dyn FnMut(&mut M, Origin, &mut Run<'_>) -> Result<ConstrainedSolution> + 'a;

struct Smooth<'a, M> {
    model: &'a mut M,
    x0: &'a [f64],
    linear: LinearConstraints<'a>,
    method: &'a mut Method<'a, M>,
    /// Whether any run has met the constraints, which shows that they can be met.
    has_been_feasible: bool,
}

fn claim<'a>(
    (x0, linear): (&'a [f64], LinearConstraints<'a>),
    (solution, least): (&'a ConstrainedSolution, f64),
    run: &'a Run<'_>,
) -> Minimum<'a> {
    let limit = strategy::allowed_gain(&run.settings, least);
    Minimum { x0, linear, solution, trail: &run.monitor.trail, limit }
}

impl<M: Model> Methods for Smooth<'_, M> {
    type Answer = ConstrainedSolution;

    fn model(&self) -> &dyn Model {
        self.model
    }

    fn robust_name(&self, settings: &Settings<'_>) -> &'static str {
        match settings.algorithm {
            Some(Algorithm::TrustRegionReflective) => "the robust trust-region method",
            Some(Algorithm::QuasiNewton) => "the robust quasi-Newton method",
            _ => "the robust filter method",
        }
    }

    fn solve(&mut self, origin: Origin, run: &mut Run<'_>) -> Result<ConstrainedSolution> {
        let mut end = (self.method)(self.model, origin, run)?;
        self.has_been_feasible |= end.best_feasible.is_some();
        if self.has_been_feasible && end.termination.reason == Reason::Infeasible && run.is_scaled {
            end.termination = Reason::Stalled.into();
        }
        Ok(end)
    }

    fn check(&self, answer: &ConstrainedSolution, run: &Run<'_>) -> Option<Finding> {
        Some(claim((self.x0, self.linear), (answer, LEAST_GAIN), run).check(self.model))
    }

    fn look_again(
        &mut self,
        answer: &mut ConstrainedSolution,
        run: &Run<'_>,
    ) -> Result<Option<Finding>> {
        // What a tight tolerance still asks for is beyond working precision, and no fault.
        let claim = claim((self.x0, self.linear), (answer, USUAL_GAIN), run);
        let doubt = claim.check(self.model);
        if doubt.is_confirmed()
            || self.model.evaluations() + Minimum::PROBES > run.monitor.limits.evaluations
        {
            return Ok(Some(doubt));
        }
        claim.probe(doubt, self.model).map(Some)
    }

    /// A run that starts at its answer has seen nothing by which to judge it. Equalities would leave
    /// no room to look.
    fn is_worth_a_look(&self, answer: &ConstrainedSolution, fault: Fault) -> bool {
        let largest = norm_inf(self.x0);
        matches!(fault, Fault::Descent(_))
            && self.linear.beq.is_empty()
            && answer.values.ceq.is_empty()
            && answer.x.iter().zip(self.x0).all(|(x, x0)| (x - x0).abs() <= 1e-12 * largest)
    }

    fn best_point<'a>(&self, answer: &'a ConstrainedSolution, run: &Run<'_>) -> Option<&'a [f64]> {
        let is_near = answer.violation <= 1e2 * run.settings.find(key::TOL_CON).unwrap_or(0.0);
        let x = if is_near { &answer.x } else { &answer.best_feasible.as_ref()?.x };
        let is_astray = strategy::is_astray(x, self.x0, ASTRAY);
        (!is_astray).then_some(x)
    }
}

impl Answer for ConstrainedSolution {
    fn termination(&mut self) -> &mut Termination {
        &mut self.termination
    }

    fn iterations(&mut self) -> &mut usize {
        &mut self.iterations
    }

    fn standing(&self) -> (f64, f64) {
        (self.violation, self.values.f[0])
    }
}

/// The `output` of a constrained run. It takes the best feasible point out of `solution`.
#[inline]
pub(crate) fn constrained_output(
    name: &str,
    solution: &mut ConstrainedSolution,
    calls: usize,
    settings: &Settings<'_>,
) -> Output {
    let mut output = Output::new(name, solution.termination.reason, solution.iterations, calls);
    output.constrviolation = Some(solution.violation);
    output.firstorderopt = Some(solution.optimality);
    output.stepsize = solution.step_norm;
    if settings.algorithm == Some(Algorithm::InteriorPoint) {
        output.cgiterations = solution.cg_iterations.or(Some(0));
    } else {
        (output.lssteplength, output.cgiterations) = (solution.step_length, solution.cg_iterations);
    }
    let has_best = !matches!(settings.algorithm, None | Some(Algorithm::ActiveSet));
    output.bestfeasible = solution.best_feasible.take().filter(|_| has_best);
    output
}

/// `fminimax`, `fgoalattain` and `fseminf` have no flag 2 either.
pub(crate) fn extension_flags(reason: Reason) -> Option<i32> {
    matches!(reason, Reason::SmallStep | Reason::WorkingPrecision)
        .then_some(4)
        .or(own_flags(reason))
}

/// These solvers have no flag for a breakdown, and -2 would say that no feasible point was found.
pub(crate) fn own_flags(reason: Reason) -> Option<i32> {
    use Reason::*;
    matches!(reason, Stalled | NotFinite | LineSearchFailed | SmallRadius).then_some(0)
}
