//! What `quadprog` and `lsqlin` share: the choice of an algorithm, and its name and measures.

use optimkit_core::{LinearConstraints, Program, ProgramSolution};
use optimkit_options::{Settings, key};

use super::{active_set, trust_region};
use crate::run::{Run, optimality};
use crate::{Algorithm, Defaults, Error, Output, Result, Solver};

/// Starts the run of the algorithm that the options ask for, or with a warning of one that can take
/// the problem. `interior` is this solver's name for the interior-point algorithm.
pub(crate) fn begin<'a>(
    settings: Settings<'a>,
    linear: LinearConstraints<'_>,
    interior: Algorithm,
) -> Result<Run<'a>> {
    let is_medium_scale =
        settings.given(key::ALGORITHM).is_none() && settings.given(key::LARGE_SCALE) == Some(false);
    let wanted = if is_medium_scale { Algorithm::ActiveSet } else { settings.get(key::ALGORITHM) };
    let is_taken = trust_region::takes(linear)
        && (settings.solver == Solver::Quadprog || linear.beq.is_empty());
    let product = [key::HESS_MULT, key::JACOB_MULT].into_iter().find_map(|key| {
        let name = key.spec.name_under(settings.defaults());
        settings.under(Algorithm::TrustRegionReflective).callback(key).map(|_| name)
    });
    // Any other algorithm would take the stand-in for the matrix, and solve the wrong problem.
    if let Some(name) = product.filter(|_| !is_taken || wanted != Algorithm::TrustRegionReflective)
    {
        let problem = "needs the 'trust-region-reflective' algorithm, which takes only bounds or, in \
                       quadprog, only equalities";
        return Err(Error::option(name, problem));
    }
    let algorithm = match wanted {
        _ if is_taken => wanted,
        Algorithm::TrustRegionReflective if linear.unknowns() > active_set::MEDIUM_SCALE => {
            interior
        }
        Algorithm::TrustRegionReflective => Algorithm::ActiveSet,
        _ => wanted,
    };
    let mut run = Run::begin(settings.under(algorithm));
    if algorithm != wanted {
        run.monitor.warn(format!(
            "The '{wanted}' algorithm cannot take this problem, so '{algorithm}' runs."
        ));
    }
    run.diagnose(None, Some(linear));
    Ok(run)
}

pub(crate) fn is_reflective(run: &Run<'_>) -> bool {
    run.settings.algorithm == Some(Algorithm::TrustRegionReflective)
}

pub(crate) fn algorithm_name(settings: &Settings<'_>) -> &'static str {
    match (settings.algorithm, settings.defaults()) {
        (Some(Algorithm::ActiveSet), Defaults::Classic) => "medium-scale: active-set",
        (algorithm, _) => algorithm.map_or("", Algorithm::name),
    }
}

/// The guide's medium-scale algorithm leaves `output.firstorderopt` empty.
fn reports_optimality(settings: &Settings<'_>) -> bool {
    (settings.algorithm, settings.defaults()) != (Some(Algorithm::ActiveSet), Defaults::Classic)
}

/// Puts a solution's counts and measures into `output`. The reflective algorithm has measures of
/// its own, which stand unless another method took over.
pub(crate) fn describe(
    program: &Program,
    solution: &ProgramSolution,
    linear: LinearConstraints<'_>,
    run: &Run<'_>,
    output: &mut Output,
) {
    output.iterations = solution.iterations;
    output.linearsolver = run.linear_solver.map(|solver| solver.name().to_owned());
    if solution.x.is_empty() || output.firstorderopt.is_some() && run.recovery.is_none() {
        return;
    }
    output.constrviolation = Some(linear.violation(&solution.x));
    if reports_optimality(&run.settings) {
        output.firstorderopt = optimality::of_program(program, solution);
    }
}
