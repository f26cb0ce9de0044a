//! How a run under nonlinear constraints is reported.

use optimkit_core::ConstrainedSolution;

use crate::{Output, Reason};

/// The `output` of a constrained run. It takes the best feasible point out of `solution`.
#[inline]
pub(crate) fn constrained_output(
    name: &str,
    solution: &mut ConstrainedSolution,
    calls: usize,
) -> Output {
    let mut output = Output::new(name, solution.termination.reason, solution.iterations, calls);
    output.constrviolation = Some(solution.violation);
    output.firstorderopt = Some(solution.optimality);
    output.stepsize = solution.step_norm;
    output.lssteplength = solution.step_length;
    output.cgiterations = solution.cg_iterations;
    output.bestfeasible = solution.best_feasible.take();
    output
}

/// These solvers have no flag for a breakdown, and -2 would say that no feasible point was found.
pub(crate) fn own_flags(reason: Reason) -> Option<i32> {
    use Reason::*;
    matches!(reason, Stalled | NotFinite | LineSearchFailed | SmallRadius).then_some(0)
}
