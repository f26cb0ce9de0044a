//! The options, callbacks and table of the 'trust-region-reflective' algorithm.

pub(crate) mod programs;

use std::cell::RefCell;

use optimkit_core::convert::Returned;
use optimkit_core::table::Style::{General, Integer};
use optimkit_core::table::{Column, Layout};
use optimkit_core::{BoxError, ConstrainedSolution, LinearConstraints, Model, Values};
use optimkit_diff::{Evaluator, Source};
use optimkit_options::{Callback, Key, Settings, key};
use optimkit_trust_region::{
    self as trust_region, Bounds, Equalities, Objective, Preconditioner, Product, Region, Smooth,
    Solution, UserPreconditioner,
};

use crate::run::Run;
use crate::run::arguments::require_dense_fits;
use crate::run::callbacks::Closures;
use crate::run::strategy::Origin;
use crate::{
    Defaults, Error, HessianKind, Lambda, Matrix, Reason, Result, Solver, Strategy,
    SubproblemAlgorithm,
};

/// `output.algorithm` under the classic defaults, where there may be bounds.
pub(crate) const CLASSIC_NAME: &str = "large-scale: trust-region reflective Newton";

/// `output.algorithm` of `fmincon`, `quadprog` and `lsqlin`.
pub(crate) fn algorithm_name(
    settings: &Settings<'_>,
    linear: LinearConstraints<'_>,
) -> &'static str {
    match (settings.defaults(), settings.solver) {
        (Defaults::Classic, Solver::Quadprog) => "large-scale: reflective trust-region",
        (Defaults::Classic, _) if linear.beq.is_empty() => CLASSIC_NAME,
        (Defaults::Classic, _) => "large-scale: projected trust-region Newton",
        _ => "trust-region-reflective",
    }
}

static TABLE: Layout = Layout::new(
    concat!(
        "                                Norm of      First-order \n",
        " Iteration        f(x)          step          optimality   CG-iterations\n",
    ),
    &[
        Column::iteration("Iteration", 6),
        Column::new("f(x)", 19, General(6), |v| Some(v.fval)),
        Column::new("Norm of step", 15, General(6), |v| v.stepsize),
        Column::new("First-order optimality", 15, General(3), |v| v.firstorderopt),
        Column::new("CG-iterations", 12, Integer, |v| v.cgiterations.map(|count| count as f64)),
    ],
)
.ending("                ", "");

/// The user's functions among the options, with a check on the length of what they return.
pub(crate) struct Callbacks<'a> {
    /// `HessMult` or `JacobMult`.
    pub(crate) product: Option<Box<Product<'a>>>,
    preconditioner: Option<Box<UserPreconditioner<'a>>>,
}

impl<'a> Callbacks<'a> {
    /// Those of `settings`, with the product that `product` names.
    pub(crate) fn new(settings: &Settings<'a>, product: Key<()>) -> Result<Self> {
        let name = product.spec.name_under(settings.defaults());
        let product: Option<Box<Product<'a>>> = match settings.callback(product) {
            Some(Callback::MatrixMult(function)) => {
                let buffer = RefCell::default();
                Some(Box::new(move |info, y, flag, out| {
                    receive(name, &buffer, out, |returned| function(info, y, flag, returned))
                }))
            }
            Some(_) => {
                let problem = "takes `(x, lambda, v)`, but the trust-region algorithm calls it with \
                               `(Hinfo, Y)`; set it with `hess_mult`";
                return Err(Error::option(name, problem));
            }
            None => None,
        };
        let mut preconditioner: Option<Box<UserPreconditioner<'a>>> = None;
        if let Some(Callback::Preconditioner(function)) = settings.callback(key::PRECONDITIONER) {
            let buffer = RefCell::default();
            preconditioner = Some(Box::new(move |info, d, c, r, z| {
                receive("Preconditioner", &buffer, z, |returned| function(info, d, c, r, returned))
            }));
        }
        Ok(Self { product, preconditioner })
    }

    /// The algorithm's settings.
    pub(crate) fn settings(&self, options: &Settings<'_>) -> trust_region::Settings<'_> {
        let width = options.find(key::PRECOND_BAND_WIDTH).unwrap_or(0);
        let preconditioner = match (&self.preconditioner, options.given(key::SUBPROBLEM_ALGORITHM))
        {
            (Some(user), _) => Preconditioner::User(user),
            (None, Some(SubproblemAlgorithm::Cg)) if width == usize::MAX => Preconditioner::Band(0),
            (None, Some(SubproblemAlgorithm::Factorization)) => Preconditioner::Direct,
            (None, _) if width == usize::MAX => Preconditioner::Direct,
            (None, _) => Preconditioner::Band(width),
        };
        let usual_iterations = (options.unknowns / 2).max(1);
        trust_region::Settings {
            optimality_tolerance: options.get(key::OPTIMALITY_TOLERANCE),
            function_tolerance: options.get(key::FUNCTION_TOLERANCE),
            step_tolerance: options.get(key::TOL_X),
            preconditioner,
            cg_tolerance: options.get(key::TOL_PCG),
            max_cg_iterations: options.given(key::MAX_PCG_ITER).unwrap_or(usual_iterations),
            allows_exact_directions: options
                .value(key::MAX_PCG_ITER)
                .or(options.value(key::TOL_PCG))
                .is_none(),
            first_radius: trust_region::USUAL_RADIUS,
            sizes: None,
            refuses_saddles: false,
            minds_rounding: options.given(key::STRATEGY) != Some(Strategy::Matlab),
        }
    }
}

/// Copies into `out` what the callback `name` writes into `buffer`.
fn receive(
    name: &'static str,
    buffer: &RefCell<Vec<f64>>,
    out: &mut [f64],
    call: impl FnOnce(&mut Vec<f64>) -> Result<(), BoxError>,
) -> Result<()> {
    let returned = &mut *buffer.borrow_mut();
    call(returned).map_err(|error| Error::callback(name, &[], error))?;
    if returned.len() != out.len() {
        let problem = format!("returned {} values, but must return {}", returned.len(), out.len());
        return Err(Error::evaluation(name, &[], problem));
    }
    out.copy_from_slice(returned);
    Ok(())
}

/// Whether the algorithm takes these constraints: bounds alone, or equalities alone.
pub(crate) fn takes(linear: LinearConstraints<'_>) -> bool {
    linear.b.is_empty() && (linear.beq.is_empty() || !linear.has_bounds())
}

/// Decides where the objective's Hessian comes from.
pub(crate) fn choose_hessian<'f>(closures: &mut Closures<'f>, run: &mut Run<'f>) -> Result<()> {
    use HessianKind::*;
    let settings = run.settings;
    let has_product = settings.callback(key::HESS_MULT).is_some();
    if let Some(Callback::Hessian(function)) = settings.callback(key::HESS_FCN) {
        // Linear constraints add nothing to the Hessian of the Lagrangian.
        let fill =
            |x: &[f64], out: &mut Returned| function(x, &Lambda::default(), &mut out.hessian);
        closures.functions.hessian = Source::Separate(Box::new(fill));
    } else if has_product && closures.fun_order > 1 && !closures.functions.hessian.is_supplied() {
        closures.functions.hessian = Source::Returned;
    }
    closures.choose_hessian(&settings)?;
    if has_product && !closures.functions.hessian.is_supplied() {
        let problem = "needs its first argument, so `fun` must return `(f, gradient, Hinfo)`";
        return Err(Error::option(key::HESS_MULT.spec.name_under(settings.defaults()), problem));
    }
    if let Some(kind @ (Bfgs | Lbfgs | Dfp | SteepestDescent)) = settings.given(key::HESSIAN) {
        run.monitor.warn(format!("The trust-region algorithm has no '{kind}' Hessian."));
    }
    Ok(())
}

/// Minimises a user's function, whose gradient is supplied, under constraints that it [`takes`].
pub(crate) fn smooth(
    model: &mut Evaluator<'_>,
    linear: LinearConstraints<'_>,
    (x0, sizes): Origin,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    let (options, n) = (run.settings, x0.len());
    let callbacks = Callbacks::new(&options, key::HESS_MULT)?;
    if callbacks.product.is_some() {
        model.allow_stand_in();
    }
    match options.pattern(key::HESS_PATTERN, n)? {
        _ if model.functions().hessian.is_supplied() => {}
        Some(pattern) => model.group_hessian(pattern.view()),
        None => {
            let instead = "HessPattern, or a sparse Hessian";
            require_dense_fits("trust-region", 2.0 * (n as f64).powi(2), instead)?;
        }
    }
    sizes.iter().for_each(|sizes| model.set_sizes(sizes));
    let settings = trust_region::Settings {
        sizes: sizes.as_deref(),
        refuses_saddles: run.strategy() == Strategy::Auto,
        ..callbacks.settings(&options)
    };
    let mut objective = Smooth::new(model, callbacks.product.as_deref());
    let mut solution = minimise(&mut objective, linear, x0, &settings, run)?;
    solution.hessian = objective.hessian;
    Ok(solution)
}

/// Minimises any objective under constraints that the algorithm [`takes`].
fn minimise(
    objective: &mut dyn Objective,
    linear: LinearConstraints<'_>,
    mut x0: Vec<f64>,
    settings: &trust_region::Settings<'_>,
    run: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    let bounds = Bounds { lower: linear.lower, upper: linear.upper };
    let mut equalities = (!linear.beq.is_empty()).then(|| Equalities::new(linear.aeq, linear.beq));
    bounds.move_inside(&mut x0);
    if let Some(equalities) = &mut equalities {
        equalities.restore(&mut x0);
    }
    let f0 = objective.value(&x0)?;
    let is_feasible = is_feasible(linear, &x0, &run.settings);
    let allowed = run.monitor.limits.iterations;
    if !is_feasible {
        run.monitor.limits.iterations = 0;
    }

    run.monitor.start_table(&TABLE);
    let region = Region { bounds, equalities: equalities.as_mut() };
    let end = trust_region::minimise(objective, (x0, f0), region, settings, &mut run.monitor)?;
    run.monitor.limits.iterations = allowed;
    let Solution { x, f, gradient, optimality, iterations, step_norm, mut termination, .. } = end;
    if !is_feasible {
        termination = Reason::Infeasible.into();
    } else if termination.reason.is_convergence() && !self::is_feasible(linear, &x, &run.settings) {
        termination = Reason::Stalled.into();
    }

    let mut lambda = Lambda::default();
    [lambda.lower, lambda.upper] = bounds.multipliers(&x, &gradient);
    lambda.eqlin = equalities.map_or_else(Vec::new, |mut rows| rows.multipliers(&gradient));
    Ok(ConstrainedSolution {
        violation: linear.violation(&x),
        x,
        values: Values { f: vec![f], ..Values::default() },
        gradient,
        constraint_gradients: Default::default(),
        hessian: Matrix::default(),
        lambda,
        iterations,
        optimality,
        step_norm,
        step_length: None,
        cg_iterations: Some(end.cg_iterations),
        best_feasible: None,
        termination,
    })
}

/// Whether the equalities hold within `TolCon`, which for a program is relative to their data.
fn is_feasible(linear: LinearConstraints<'_>, x: &[f64], options: &Settings<'_>) -> bool {
    if linear.beq.is_empty() {
        return true;
    }
    let mut sizes = vec![1.0; linear.beq.len()];
    if options.solver == Solver::Quadprog {
        linear.aeq.for_each(|i, j, a| sizes[i] += (a * x[j]).abs());
    }
    let ([_, residuals], tolerance) = (linear.residuals(x), options.get::<f64>(key::TOL_CON));
    residuals.iter().zip(sizes).all(|(residual, size)| residual.abs() <= tolerance * size)
}
