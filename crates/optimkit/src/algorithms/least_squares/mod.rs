//! What `fsolve`, `lsqnonlin` and `lsqcurvefit` share: the choice of a method, and its options.

mod methods;
pub(crate) mod result;
mod tables;

use optimkit_core::{Model, Values};
use optimkit_diff::{Evaluator, Shape};
use optimkit_least_squares::Solution;
use optimkit_linalg::vector::dot;
use optimkit_options::{OptionsArg, Settings, key};
use optimkit_trust_region::Bounds;

use crate::Algorithm::{self, *};
use crate::algorithms::trust_region;
use crate::run::Run;
use crate::run::arguments::{Start, require_dense_fits, require_finite};
use crate::run::callbacks::{Closures, InPlace};
use crate::run::constraints::Constraints;
use crate::run::result::Extras;
use crate::{
    Defaults, Error, IntoVector, Lambda, LsqnonlinResult, NonlEqnAlgorithm, Output, Reason, Result,
    Solver, Strategy,
};

/// The relative error of a column of the Jacobian that is supplied, and of one that is differenced.
const ACCURACY: [f64; 2] = [1e-12, 1e-6];

/// Everything but the closure.
pub(crate) struct Given<'a> {
    solver: Solver,
    start: Start,
    pub(crate) constraints: Constraints<'a>,
    pub(crate) options: OptionsArg<'a>,
    pub(crate) in_place: InPlace<'a>,
    /// The length of `ydata`, which `fun` must match, and its sum of squares.
    observations: Option<(usize, f64)>,
}

impl<'a> Given<'a> {
    #[inline]
    pub(crate) fn new(solver: Solver, x0: impl IntoVector) -> Self {
        let (constraints, options, in_place) = Default::default();
        Self { solver, start: Start::new(x0), constraints, options, in_place, observations: None }
    }

    /// The same for residuals from which `ydata` has been subtracted.
    pub(crate) fn fitting(self, ydata: &[f64]) -> Result<Self> {
        let observations = Some((ydata.len(), dot(ydata, ydata)));
        require_finite("ydata", ydata).map(|()| Self { observations, ..self })
    }

    /// The result of the solver whose outputs are among those of `lsqnonlin`.
    #[inline]
    pub(crate) fn solve<'f, T: From<LsqnonlinResult>>(self, closures: Closures<'f>) -> Result<T>
    where
        'a: 'f,
    {
        self.fit(closures).map(T::from)
    }

    fn fit<'f>(self, closures: Closures<'f>) -> Result<LsqnonlinResult>
    where
        'a: 'f,
    {
        let Self { solver, start, mut constraints, options, in_place, observations } = self;
        constraints.drop_huge_limits();
        let settings = Settings::new(&options, solver, start.unknowns()?)?;
        let checked = constraints.check(settings.unknowns)?;
        let linear = checked.linear();
        let mut closures = closures.shorten();
        closures.choose_sources(in_place, &settings)?;
        let mut run = Run::begin(settings.under(choose_algorithm(&settings)));
        let mut extras = Extras::new(start.shape);
        if let Some(reason) = checked.contradiction() {
            return Ok(without_start(reason, start.x, extras, &mut run));
        }

        let mut model = closures.evaluator(Shape::Residuals, Some(linear), &mut run)?;
        let (bounds, mut x0) =
            (Bounds { lower: linear.lower, upper: linear.upper }, start.x.clone());
        match run.settings.algorithm {
            Some(TrustRegionReflective) if run.strategy() != Strategy::Robust => {
                bounds.move_inside(&mut x0)
            }
            _ => bounds.clamp(&mut x0),
        }
        let values = evaluate_start(&mut model, &x0, observations.map(|data| data.0))?;
        extras.value_shape = model.value_shape().filter(|shape| shape.1 > 1);
        suit_algorithm_to(values.f.len(), &mut run);
        run.diagnose(Some(model.functions()), (solver != Solver::Fsolve).then_some(linear));
        extras.jacobian_accuracy = prepare_jacobian(&mut model, values.f.len(), &run.settings)?;
        let data = observations.map(|data| data.1);
        let end = methods::solve(&mut model, (&start.x, linear), (x0, values), data, &mut run)?;

        let Solution { x, residual, squares: resnorm, jacobian, gradient, termination, .. } = end;
        let name = algorithm_name(&run.settings);
        let mut output = Output::new(name, termination.reason, end.iterations, model.evaluations());
        (output.firstorderopt, output.stepsize) = (Some(end.optimality), end.step_norm);
        let is_reflective = run.settings.algorithm == Some(TrustRegionReflective);
        output.cgiterations = is_reflective.then_some(end.cg_iterations);
        let mut lambda = Lambda::default();
        [lambda.lower, lambda.upper] = bounds.multipliers(&x, &gradient);
        if let Some(last) = run.monitor.last_values() {
            last.gradient = gradient;
        }
        let own_flags = own_flags(&run.settings);
        let exitflag = run.finish(termination, (&x, resnorm), &mut output, own_flags);
        Ok(LsqnonlinResult { extras, x, resnorm, residual, exitflag, output, lambda, jacobian })
    }
}

/// `Algorithm`, or else what the older switches say.
fn choose_algorithm(settings: &Settings<'_>) -> Algorithm {
    if let Some(algorithm) = settings.given(key::ALGORITHM) {
        return algorithm;
    }
    let is_system = settings.solver == Solver::Fsolve;
    if settings.given(key::LARGE_SCALE).unwrap_or(!is_system) {
        return TrustRegionReflective;
    }
    match (settings.given(key::NONL_EQN_ALGORITHM), settings.given(key::LEVENBERG_MARQUARDT)) {
        (Some(NonlEqnAlgorithm::LevenbergMarquardt), _) | (None, Some(true)) => LevenbergMarquardt,
        (Some(NonlEqnAlgorithm::GaussNewton), _) | (None, Some(false)) => GaussNewton,
        _ if is_system => TrustRegionDogleg,
        _ => LevenbergMarquardt,
    }
}

/// Turns to Levenberg-Marquardt if the chosen algorithm cannot take `m` equations.
fn suit_algorithm_to(m: usize, run: &mut Run<'_>) {
    let (settings, n) = (run.settings, run.settings.unknowns);
    let (algorithm, needs) = match settings.algorithm {
        Some(algorithm @ TrustRegionDogleg) if m != n => (algorithm, "as many"),
        Some(algorithm @ TrustRegionReflective)
            if m < n && settings.callback(key::JACOB_MULT).is_none() =>
        {
            (algorithm, "at least as many")
        }
        _ => return,
    };
    run.settings = settings.under(LevenbergMarquardt);
    run.monitor.limits.evaluations = run.settings.get(key::MAX_FUN_EVALS);
    run.monitor.warn(format!(
        "The '{algorithm}' algorithm needs {needs} equations as unknowns, so \
         '{LevenbergMarquardt}' runs."
    ));
}

fn algorithm_name(settings: &Settings<'_>) -> &'static str {
    match (settings.algorithm, settings.defaults(), settings.solver) {
        (Some(TrustRegionReflective), Defaults::Classic, _) => trust_region::CLASSIC_NAME,
        (Some(TrustRegionReflective), _, Solver::Fsolve) => "trust-region",
        (algorithm, ..) => algorithm.map_or("", Algorithm::name),
    }
}

/// A breakdown is -3 for equations, and -4 for a fit or after a line search.
fn own_flags(settings: &Settings<'_>) -> fn(Reason) -> Option<i32> {
    fn is_breakdown(reason: Reason) -> bool {
        use Reason::*;
        matches!(reason, SmallRadius | LineSearchFailed | Stalled | NotFinite)
    }
    if settings.solver == Solver::Fsolve && settings.algorithm != Some(GaussNewton) {
        |reason| is_breakdown(reason).then_some(-3)
    } else {
        |reason| is_breakdown(reason).then_some(-4)
    }
}

/// The result of a run that never began.
fn without_start(
    reason: Reason,
    x: Vec<f64>,
    extras: Extras,
    run: &mut Run<'_>,
) -> LsqnonlinResult {
    let mut output = Output::new(algorithm_name(&run.settings), reason, 0, 0);
    let exitflag = run.finish(reason.into(), (&x, f64::NAN), &mut output, |_| None);
    let (residual, lambda, jacobian) = Default::default();
    LsqnonlinResult { extras, x, resnorm: f64::NAN, residual, exitflag, output, lambda, jacobian }
}

fn evaluate_start(
    model: &mut Evaluator<'_>,
    x0: &[f64],
    observations: Option<usize>,
) -> Result<Values> {
    let mut values = Values::default();
    model.evaluate(x0, &mut values)?;
    let problem = match (values.f.len(), observations) {
        (m, Some(wanted)) if m != wanted => format!("returned {m} values, but ydata has {wanted}"),
        (0, _) => "returned no value; it must return at least one".to_owned(),
        _ => return Ok(values),
    };
    Err(Error::evaluation("fun", x0, problem))
}

/// Tells `model` how the Jacobian of `m` values is to be had. Returns the accuracy of its columns, or
/// `None` if it is only a stand-in.
fn prepare_jacobian(
    model: &mut Evaluator<'_>,
    m: usize,
    settings: &Settings<'_>,
) -> Result<Option<f64>> {
    let is_supplied = model.functions().gradient.is_supplied();
    if settings.callback(key::JACOB_MULT).is_some() {
        if !is_supplied {
            let problem = "needs its first argument, so `fun` must return `(F, Jinfo)` and \
                           Jacobian must be on";
            return Err(Error::option(
                key::JACOB_MULT.spec.name_under(settings.defaults()),
                problem,
            ));
        }
        model.allow_stand_in();
        return Ok(None);
    }
    match settings.pattern(key::JACOB_PATTERN, m)? {
        _ if is_supplied => {}
        Some(pattern) => model.group_jacobian(pattern.view()),
        None => {
            let (name, n) =
                (settings.algorithm.map_or("", Algorithm::name), settings.unknowns as f64);
            let instead = "JacobPattern, or a sparse Jacobian";
            require_dense_fits(name, 2.0 * n * (m as f64 + n), instead)?;
        }
    }
    Ok(Some(ACCURACY[usize::from(!is_supplied)]))
}
