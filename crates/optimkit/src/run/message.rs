//! Exit messages: the criterion that ended the run and, after a failure, what to try.

use optimkit_core::Termination;
use optimkit_core::number::general;
use optimkit_options::Settings;

use crate::{Defaults, Reason, Solver};

/// The message for this termination; a detailed one adds the figure that was tested.
#[inline]
pub(crate) fn compose(termination: Termination, settings: &Settings<'_>, detailed: bool) -> String {
    let mut message = sentence(termination.reason, settings.solver).to_owned();
    let is_optimset_solver =
        matches!(settings.solver, Solver::Fzero | Solver::Fminbnd | Solver::Fminsearch);
    if settings.defaults() == Defaults::Current && !is_optimset_solver {
        use_current_names(&mut message, termination.reason, settings.solver);
    }
    if let Some((measured, threshold)) = termination.evidence.filter(|_| detailed) {
        let (measured, threshold) = (general(measured, 6), general(threshold, 6));
        message +=
            &format!("\nThe measured value is {measured}, against a threshold of {threshold}.");
    }
    message
}

fn use_current_names(message: &mut String, reason: Reason, solver: Solver) {
    let is_about_values =
        matches!(reason, Reason::SmallChange | Reason::SmallSlope | Reason::NotARoot)
            || solver == Solver::Fsolve;
    let names = [
        ("TolFun", if is_about_values { "FunctionTolerance" } else { "OptimalityTolerance" }),
        ("TolX", "StepTolerance"),
        ("TolCon", "ConstraintTolerance"),
        ("MaxIter", "MaxIterations"),
        ("MaxFunEvals", "MaxFunctionEvaluations"),
    ];
    // From the end, so that a replacement moves nothing that is still to be read.
    for start in (0..message.len()).rev() {
        let rest = &message.as_bytes()[start..];
        if matches!(rest[0], b'T' | b'M')
            && let Some((classic, current)) =
                names.iter().find(|name| rest.starts_with(name.0.as_bytes()))
        {
            message.replace_range(start..start + classic.len(), current);
        }
    }
}

/// Each option is named at most once, by its name under `optimset`.
fn sentence(reason: Reason, solver: Solver) -> &'static str {
    use Reason::*;
    use Solver::*;
    let has_constraints = matches!(solver, Fmincon | Ktrlink | Fminimax | Fgoalattain | Fseminf);
    let is_program =
        matches!(solver, Linprog | Quadprog | Lsqlin | Lsqnonneg | Bintprog | Intlinprog);
    match (reason, solver) {
        (Converged, Fzero) => "Zero found: the function changes sign, or is 0, within TolX of x.",
        (Converged, Fminbnd) => "Minimum found: it is bracketed to within TolX.",
        (Converged, Fminsearch) => {
            "Minimum found: the simplex lies within TolX of x, and its values within TolFun."
        }
        (Converged, Fsolve) => {
            "Equations solved: the residual and first-order optimality are small enough for TolFun."
        }
        (Converged, Bintprog | Intlinprog) => {
            "Optimal solution found: no integer point is better by more than the gap tolerances."
        }
        (Converged, Quadprog) => {
            "Minimum found: it meets the optimality conditions and the constraints."
        }
        (Converged, _) if is_program => "Optimal solution found.",
        (Converged, _) if has_constraints => {
            "Local minimum found: first-order optimality is within TolFun,\n\
             and the constraints hold within TolCon."
        }
        (Converged, _) => "Local minimum found: first-order optimality is within TolFun.",

        (SmallStep, Fsolve) => {
            "Equations solved: the residual is small, and the step fell below TolX."
        }
        (SmallStep, _) if has_constraints || is_program => {
            "Possibly a local minimum: the step fell below TolX,\nand the constraints hold within TolCon."
        }
        (SmallStep, _) => "Possibly a local minimum: the step fell below TolX.",
        (SmallChange, Fsolve) => {
            "Equations solved: the residual is small, and changes by less than TolFun."
        }
        (SmallChange, _) => "Possibly a local minimum: the objective changed by less than TolFun.",
        (SmallDirection, Fsolve) => {
            "Equations solved: the residual is small, and the search direction fell below TolX."
        }
        (SmallDirection, _) if has_constraints => {
            "Possibly a local minimum: the search direction is shorter than 2*TolX,\n\
             and the constraints hold within TolCon."
        }
        (SmallDirection, _) => "Possibly a local minimum: the search direction fell below TolX.",
        (SmallSlope, _) if has_constraints => {
            "Possibly a local minimum: the directional derivative is smaller than 2*TolFun,\n\
             and the constraints hold within TolCon."
        }
        (SmallSlope, _) => {
            "Possibly a local minimum: no further decrease is predicted along the search direction."
        }

        (WorkingPrecision, Fsolve) => {
            "Equations solved: the residual is small, and no step lowers it at working precision."
        }
        (WorkingPrecision, _) => {
            "Possibly a local minimum: no step improves on it at working precision."
        }

        (MaxIterations, _) => {
            "Stopped early at the limit on iterations. Raise MaxIter, or go on from the point returned."
        }
        (MaxFunctionEvaluations, _) => {
            "Stopped early at the limit on function evaluations.\n\
             Raise MaxFunEvals, or go on from the point returned."
        }
        (MaxTime, _) => "Stopped early at the limit on time. Raise MaxTime to go further.",
        (MaxNodes, _) => "Stopped early at the limit on nodes. Raise MaxNodes to go further.",
        (MaxMemory, _) => {
            "Stopped early: the open nodes reached their limit on memory, even depth first.\n\
             Give the integer unknowns tighter bounds."
        }
        (MaxRelaxationIterations, _) => {
            "Stopped early: a relaxation reached its limit on iterations. Raise MaxRLPIter."
        }
        (MaxFeasiblePoints, _) => {
            "Stopped early with as many integer points as MaxFeasiblePoints asks."
        }
        (OutputFunction, _) => "Stopped at the request of an output function.",

        (InconsistentBounds, Fminbnd) => {
            "No feasible point: x1 exceeds x2. Swap the ends of the interval."
        }
        (InconsistentBounds, _) => {
            "No feasible point: a lower bound exceeds its upper bound. Check lb against ub."
        }
        (Infeasible, _) if is_program => {
            "No feasible point: the constraints contradict each other. Check their signs and sizes."
        }
        (Infeasible, _) => {
            "No feasible point found: the violation stays above TolCon.\n\
             Try another start, and check that the constraints can all hold."
        }
        (Unbounded, _) => {
            "The problem is unbounded: the objective falls without limit. Look for a missing bound."
        }
        (PrimalAndDualInfeasible, _) => {
            "No feasible point, and none for the dual problem either. Check the constraints."
        }
        (ObjectiveLimit, _) => {
            "The problem appears unbounded: the objective fell below ObjectiveLimit at a feasible point.\n\
             Look for a missing constraint, or lower the limit."
        }
        (NotConvex, _) => {
            "The problem is not convex: H has a negative eigenvalue.\n\
             The 'active-set' algorithm can look for a local minimum."
        }
        (NotARoot, _) => {
            "No solution found: the residual stopped falling at a point that is not a root.\n\
             Try another start, or raise TolFun if this residual is small enough."
        }
        (SmallRadius, _) => {
            "No solution found: the steps became too small to make progress.\n\
             Try another start, and check that the function is smooth."
        }
        (LineSearchFailed, _) => {
            "Stopped: no step along the search direction improves on the current point.\n\
             Check the derivatives with DerivativeCheck, and that the function is smooth."
        }
        (NotFinite, _) => {
            "Stopped: NaN or Inf arose and could not be avoided.\n\
             Try another start, or bounds that keep the function defined."
        }
        (SingularPoint, _) => {
            "The sign change appears to be a pole or a jump, not a zero. Try another interval."
        }
        (NoSignChange, _) => "No sign change found. Try another start, or give an interval.",
        _ => {
            "Stopped: no further progress is possible. Rescale the problem, or try another algorithm."
        }
    }
}
