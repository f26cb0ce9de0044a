//! The table and options of the 'interior-point' algorithm for nonlinear problems.

use optimkit_barrier::Curvature;
use optimkit_core::table::Style::Scientific;
use optimkit_core::table::{Column, Layout};
use optimkit_core::{ConstrainedSolution, LinearConstraints, Model};
use optimkit_diff::Evaluator;
use optimkit_options::{Callback, key};

use optimkit_sqp::Task;

use crate::algorithms::sqp;
use crate::run::Run;
use crate::run::arguments::require_dense_fits;
use crate::run::strategy::Origin;
use crate::{
    BarrierParamUpdate, Error, HessianKind, Result, ScaleProblem, Strategy, SubproblemAlgorithm,
};

static TABLE: Layout = Layout::new(
    concat!(
        "                                            First-order      Norm of\n",
        " Iter F-count            f(x)  Feasibility   optimality         step\n",
    ),
    &[
        Column::iteration("Iter", 5),
        Column::funccount("F-count", 8),
        Column::new("f(x)", 16, Scientific(6), |v| Some(v.fval)),
        Column::new("Feasibility", 13, Scientific(3), |v| v.constrviolation),
        Column::new("First-order optimality", 13, Scientific(3), |v| v.firstorderopt),
        Column::new("Norm of step", 13, Scientific(3), |v| v.stepsize),
    ],
)
.repeating(31, 30, "\n");

/// The pairs that 'lbfgs' keeps unless it is given a number.
const USUAL_MEMORY: usize = 10;

/// Up to this many unknowns and this many entries of the constraints, a robust run with a dense BFGS
/// Hessian takes SQP steps. They need about half as many evaluations.
const DENSE_UNKNOWNS: usize = 300;
const DENSE_ENTRIES: usize = 10_000_000;

/// Runs 'interior-point'.
pub(crate) fn solve(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    (x, sizes): Origin,
    curvature: Curvature<'_>,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    run.monitor.start_table(&TABLE);
    let is_small =
        x.len() <= DENSE_UNKNOWNS && x.len() * (linear.b.len() + linear.beq.len()) <= DENSE_ENTRIES;
    match (sizes, &curvature) {
        (Some(sizes), Curvature::Bfgs) if is_small => {
            sqp::robust(Task { model, linear, goals: None, refine: None }, (x, sizes), run)
        }
        (sizes, _) => iterate(model, linear, (x, sizes), curvature, run),
    }
}

/// Runs the barrier method into the table that has been started.
pub(crate) fn iterate(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    origin: Origin,
    curvature: Curvature<'_>,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    let options = run.settings;
    let settings = optimkit_barrier::Settings {
        optimality_tolerance: options.get(key::OPTIMALITY_TOLERANCE),
        feasibility_tolerance: options.find(key::TOL_CON).unwrap_or(0.0),
        has_relative_feasibility: run.strategy() == Strategy::Matlab,
        is_classic: options.defaults() == crate::Defaults::Classic,
        step_tolerance: options.get(key::TOL_X),
        objective_limit: options.get(key::OBJECTIVE_LIMIT),
        initial_barrier: options.given(key::INIT_BARRIER_PARAM),
        initial_radius: options.given(key::INIT_TRUST_REGION_RADIUS),
        honor_bounds: options.find(key::ALWAYS_HONOR_CONSTRAINTS).unwrap_or(true),
        scale: options.find(key::SCALE_PROBLEM).is_some_and(|scale| scale != ScaleProblem::None),
        direct_steps: options.find(key::SUBPROBLEM_ALGORITHM) != Some(SubproblemAlgorithm::Cg),
        predictor_corrector: options.find(key::BARRIER_PARAM_UPDATE)
            == Some(BarrierParamUpdate::PredictorCorrector),
        max_cg_iterations: options.given(key::MAX_PROJ_CG_ITER),
        cg_tolerance: options.find(key::TOL_PROJ_CG).unwrap_or(0.0),
        cg_absolute_tolerance: options.find(key::TOL_PROJ_CG_ABS).unwrap_or(0.0),
    };
    optimkit_barrier::solve(model, linear, origin, curvature, &settings, &mut run.monitor)
}

/// Which derivatives the user supplies.
#[derive(Clone, Copy)]
pub(crate) struct Supplied {
    /// Those of the objective and of every nonlinear constraint.
    gradients: bool,
    /// That of the objective.
    hessian: bool,
}

impl Supplied {
    pub(crate) fn of(model: &Evaluator<'_>) -> Self {
        Self {
            gradients: !model.takes_differences(),
            hessian: model.functions().hessian.is_supplied(),
        }
    }
}

/// The source of second derivatives that the options ask for. A callback counts unless `Hessian`
/// names an approximation.
pub(crate) fn curvature<'a>(given: Supplied, run: &mut Run<'a>) -> Result<Curvature<'a>> {
    let settings = run.settings;
    let (n, kind) = (settings.unknowns, settings.given(key::HESSIAN));
    let callback = settings.callback(key::HESS_FCN).or(settings.callback(key::HESS_MULT));
    let refuse = |problem: &str| {
        Err(Error::option(key::HESSIAN.spec.name_under(settings.defaults()), problem))
    };
    let wants_callback = kind
        .map_or(settings.value(key::HESS_FCN).is_some() || callback.is_some(), |kind| {
            kind == HessianKind::UserSupplied
        });
    if wants_callback {
        return match callback {
            Some(callback) => supplied(callback, n),
            None => refuse(
                "asks for the user's Hessian, and 'interior-point' needs that of the Lagrangian: \
                 give a function as HessFcn or HessMult",
            ),
        };
    }
    if callback.is_some() || given.hessian {
        run.monitor.warn(
            "The supplied Hessian is not used: 'interior-point' takes HessFcn or HessMult, with \
             Hessian set to 'user-supplied'.",
        );
    }
    match kind.unwrap_or(HessianKind::Bfgs) {
        HessianKind::Bfgs | HessianKind::Off => {
            let instead = "Hessian 'lbfgs', or a sparse HessFcn";
            require_dense_fits("interior-point", 6.0 * (n as f64).powi(2), instead)
                .map(|()| Curvature::Bfgs)
        }
        HessianKind::Lbfgs => {
            let memory =
                settings.cell_number(key::HESSIAN).map_or(USUAL_MEMORY, |pairs| pairs as usize);
            Ok(Curvature::LimitedBfgs(memory))
        }
        HessianKind::FinDiffGrads if given.gradients => Ok(Curvature::GradientDifferences),
        HessianKind::FinDiffGrads => refuse(
            "is 'fin-diff-grads', which needs every gradient: set GradObj, and GradConstr if there \
             are nonlinear constraints",
        ),
        other => refuse(&format!(
            "is '{other}', but 'interior-point' takes 'bfgs', 'lbfgs', 'fin-diff-grads' or 'user-supplied'"
        )),
    }
}

/// The user's callback, with a check on the size of what it returns.
fn supplied<'a>(callback: &'a Callback<'a>, n: usize) -> Result<Curvature<'a>> {
    match callback {
        Callback::Hessian(function) => {
            Ok(Curvature::Matrix(Box::new(move |x, lambda, hessian| {
                function(x, lambda, hessian)
                    .map_err(|error| Error::callback("HessFcn", x, error))?;
                let (rows, columns) = hessian.shape();
                let problem =
                    || format!("returned a {rows}-by-{columns} matrix, but it must be {n}-by-{n}");
                if (rows, columns) == (n, n) {
                    Ok(())
                } else {
                    Err(Error::evaluation("HessFcn", x, problem()))
                }
            })))
        }
        Callback::LagrangianMult(function) => {
            let mut returned = Vec::new();
            Ok(Curvature::Product(Box::new(move |x, lambda, v, product| {
                function(x, lambda, v, &mut returned)
                    .map_err(|error| Error::callback("HessMult", x, error))?;
                if returned.len() != n {
                    let problem =
                        format!("returned {} values, but must return {n}", returned.len());
                    return Err(Error::evaluation("HessMult", x, problem));
                }
                product.copy_from_slice(&returned);
                Ok(())
            })))
        }
        _ => Err(Error::option(
            "HessMult",
            "takes `(Hinfo, Y)`, but 'interior-point' calls it with `(x, lambda, v)`; set it with \
             `hess_mult_lagrangian`",
        )),
    }
}
