//! The table and options of the 'quasi-newton' algorithm.

use optimkit_barrier::Curvature;
use optimkit_core::table::Style::General;
use optimkit_core::table::{Column, Layout};
use optimkit_core::{ConstrainedSolution, LinearConstraints};
use optimkit_diff::Evaluator;
use optimkit_options::{Settings, key};
use optimkit_quasi_newton::{self as quasi_newton, FirstMatrix, Update};
use optimkit_sqp::Task;

use crate::algorithms::{barrier, sqp};
use crate::run::Run;
use crate::run::arguments::require_dense_fits;
use crate::run::strategy::Origin;
use crate::{Error, HessianKind, InitialHessType, Matrix, Result};

/// The most calls that are spent, unasked, on the final Hessian.
const HESSIAN_CALLS: usize = 1000;
/// The pairs that 'lbfgs' keeps unless it is given a number.
const USUAL_MEMORY: usize = 10;

static TABLE: Layout = Layout::new(
    concat!(
        "                                                        First-order \n",
        " Iteration  Func-count       f(x)        Step-size       optimality\n",
    ),
    &[
        Column::iteration("Iteration", 6),
        Column::funccount("Func-count", 12),
        Column::new("f(x)", 17, General(6), |v| Some(v.fval)),
        Column::new("Step-size", 15, General(6), |v| v.lssteplength),
        Column::new("First-order optimality", 15, General(3), |v| v.firstorderopt),
    ],
)
.ending("", "  ")
.repeating(20, 20, "");

/// Runs it. The robust methods are those for constraints, with none to heed.
pub(crate) fn solve(
    model: &mut Evaluator<'_>,
    linear: LinearConstraints<'_>,
    (x, sizes): Origin,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    let options = run.settings;
    let settings = quasi_newton::Settings {
        optimality_tolerance: options.get(key::OPTIMALITY_TOLERANCE),
        step_tolerance: options.get(key::TOL_X),
        objective_limit: options.get(key::OBJECTIVE_LIMIT),
        update: update(&options)?,
        first_matrix: first_matrix(run)?,
    };
    if model.functions().hessian.is_supplied() {
        run.monitor.warn("The 'quasi-newton' algorithm does not use the supplied Hessian.");
    }
    let squares = |count: f64| {
        require_dense_fits("quasi-newton", count * (x.len() as f64).powi(2), "HessUpdate 'lbfgs'")
    };
    run.monitor.start_table(&TABLE);
    let pairs = match settings.update {
        Update::LimitedMemory(pairs) => Some(pairs),
        Update::None => squares(3.0).is_err().then_some(USUAL_MEMORY),
        _ => squares(1.0).map(|()| squares(3.0).is_err().then_some(USUAL_MEMORY))?,
    };
    match (sizes, pairs) {
        (None, _) => quasi_newton::minimise(model, x, &settings, &mut run.monitor),
        (Some(sizes), None) => {
            sqp::robust(Task { model, linear, goals: None, refine: None }, (x, sizes), run)
        }
        (sizes, Some(pairs)) => {
            barrier::iterate(model, linear, (x, sizes), Curvature::LimitedBfgs(pairs), run)
        }
    }
}

/// The Hessian at the `end` by differences, if it `is_wanted` or else is cheap; otherwise empty.
pub(crate) fn final_hessian(
    model: &mut Evaluator<'_>,
    end: &ConstrainedSolution,
    is_wanted: Option<bool>,
    options: &Settings<'_>,
) -> Result<Matrix> {
    let (n, has_gradient) = (end.x.len(), model.functions().gradient.is_supplied());
    let is_affordable = if has_gradient { n } else { n.saturating_mul(n + 1) } <= HESSIAN_CALLS
        && options.given(key::HESS_UPDATE) != Some(HessianKind::Lbfgs);
    let mut hessian = Matrix::default();
    if is_wanted.unwrap_or(is_affordable && end.termination.reason.is_convergence()) {
        require_dense_fits("quasi-newton", (n as f64).powi(2), "HessUpdate 'lbfgs'")?;
        match has_gradient {
            true => model.hessian_from_gradients(&end.x, &end.gradient, &mut hessian),
            false => model
                .hessian_from_values(&end.x, end.values.f[0])
                .map(|estimate| hessian = estimate),
        }
        .map_err(|error| error.after(&end.x))?;
    }
    Ok(hessian)
}

fn update(options: &Settings<'_>) -> Result<Update> {
    match options.given(key::HESS_UPDATE).unwrap_or(HessianKind::Bfgs) {
        HessianKind::Bfgs | HessianKind::Off => Ok(Update::Bfgs),
        HessianKind::Dfp => Ok(Update::Dfp),
        HessianKind::SteepestDescent => Ok(Update::None),
        HessianKind::Lbfgs => {
            let memory = options.cell_number(key::HESS_UPDATE);
            Ok(Update::LimitedMemory(memory.map_or(USUAL_MEMORY, |pairs| pairs as usize)))
        }
        other => Err(Error::option(
            key::HESS_UPDATE.spec.name(),
            format!("is '{other}', but 'quasi-newton' takes 'bfgs', 'lbfgs', 'dfp' or 'steepdesc'"),
        )),
    }
}

fn first_matrix(run: &mut Run<'_>) -> Result<FirstMatrix> {
    let kind = run.settings.given(key::INITIAL_HESS_TYPE);
    match (kind, run.settings.per_unknown(key::INITIAL_HESS_MATRIX)?) {
        (Some(InitialHessType::UserSupplied), Some(diagonal)) => {
            Ok(FirstMatrix::Diagonal(diagonal))
        }
        (Some(InitialHessType::UserSupplied), None) => Err(Error::option(
            "InitialHessMatrix",
            "must be a positive number or vector, since InitialHessType is 'user-supplied'",
        )),
        (kind, diagonal) => {
            if diagonal.is_some() {
                run.monitor
                    .warn("InitialHessMatrix is used only if InitialHessType is 'user-supplied'.");
            }
            let is_plain = kind == Some(InitialHessType::Identity);
            Ok(if is_plain { FirstMatrix::Identity } else { FirstMatrix::ScaledIdentity })
        }
    }
}
