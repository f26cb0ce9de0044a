//! `quadprog` and `lsqlin` by the 'trust-region-reflective' algorithm.

use optimkit_core::options::{Callback, Settings, key};
use optimkit_core::{
    ConstrainedSolution, Derivatives, LinearConstraints, MatrixView, Model, Values,
};
use optimkit_least_squares::{Fit, Jacobians};
use optimkit_linalg::vector::{axpy, norm_inf};
use optimkit_trust_region::{Bounds, Product, Quadratic};

use super::{Callbacks, TABLE, algorithm_name, minimise};
use crate::fmincon::constrained_output;
use crate::shared::arguments::Start;
use crate::shared::result::Extras;
use crate::shared::run::Run;
use crate::{Error, Lambda, LsqlinResult, Matrix, Output, QuadprogResult, Result};

/// Minimises `½ xᵀH x + fᵀx`, where `h` is symmetric or is what `HessMult` takes.
pub(crate) fn quadprog(
    (h, f): (MatrixView<'_>, &[f64]),
    linear: LinearConstraints<'_>,
    start: Start,
    mut run: Run<'_>,
) -> Result<QuadprogResult> {
    let callbacks = Callbacks::new(&run.settings, key::HESS_MULT)?;
    let (x0, settings) = prepare(start.x, linear, &callbacks, &run.settings)?;
    let mut objective = Quadratic::new(h, callbacks.product.as_deref(), f);
    let mut end = minimise(&mut objective, linear, x0, &settings, &mut run)?;
    let mut output = constrained_output(algorithm_name(&run.settings, linear), &mut end, 0);
    let ConstrainedSolution { x, values, lambda, termination, .. } = end;
    let fval = values.f[0];
    let exitflag = run.finish(termination, (&x, fval), &mut output, |_| None);
    Ok(QuadprogResult { extras: Extras::new(start.shape), x, fval, exitflag, output, lambda })
}

/// Minimises `‖C x − d‖²` within bounds, where `c` may be what `JacobMult` takes.
pub(crate) fn lsqlin(
    (c, d): (MatrixView<'_>, &[f64]),
    linear: LinearConstraints<'_>,
    start: Start,
    mut run: Run<'_>,
) -> Result<LsqlinResult> {
    let callbacks = Callbacks::new(&run.settings, key::JACOB_MULT)?;
    let (mut x0, settings) = prepare(start.x, linear, &callbacks, &run.settings)?;
    let bounds = Bounds { lower: linear.lower, upper: linear.upper };
    bounds.move_inside(&mut x0);
    let product = callbacks.product.as_deref();
    let (mut model, mut values) = (Residuals { c: c.to_matrix(), d, product }, Values::default());
    model.evaluate(&x0, &mut values)?;
    let tolerances = optimkit_least_squares::Settings {
        optimality_tolerance: settings.optimality_tolerance,
        function_tolerance: settings.function_tolerance,
        step_tolerance: settings.step_tolerance,
        root_tolerance: None,
    };
    let jacobians =
        product.map_or(Jacobians::Constant, |product| Jacobians::Implicit(product, true));
    run.monitor.start_table(&TABLE);
    let fit = Fit::new(&mut model, (x0, values), bounds, tolerances);
    let end = fit.reflective(settings, jacobians, &mut run.monitor)?;

    let name = algorithm_name(&run.settings, linear);
    let mut output = Output::new(name, end.termination.reason, end.iterations, 0);
    (output.firstorderopt, output.constrviolation) = (Some(end.optimality), Some(0.0));
    (output.cgiterations, output.stepsize) = (Some(end.cg_iterations), end.step_norm);
    let mut lambda = Lambda::default();
    [lambda.lower, lambda.upper] = bounds.multipliers(&end.x, &end.gradient);
    let (extras, resnorm) = (Extras::new(start.shape), end.squares);
    let exitflag = run.finish(end.termination, (&end.x, resnorm), &mut output, |_| None);
    Ok(LsqlinResult { extras, x: end.x, resnorm, residual: end.residual, exitflag, output, lambda })
}

/// The number of unknowns of `lsqlin` if it has a `JacobMult`, whose `c` may be of any shape.
pub(crate) fn implicit_unknowns(
    (c, d): (MatrixView<'_>, &[f64]),
    settings: &Settings<'_>,
) -> Result<Option<usize>> {
    let Some(Callback::MatrixMult(product)) = settings.callback(key::JACOB_MULT) else {
        return Ok(None);
    };
    let mut image = Vec::new();
    product(&c.to_matrix(), d, -1, &mut image)
        .map_err(|error| Error::callback("JacobMult", &[], error))?;
    if image.is_empty() {
        return Err(Error::evaluation("JacobMult", &[], "returned no value for `Cᵀ d`"));
    }
    Ok(Some(image.len()))
}

/// The start and the settings. Without `x0`, an unknown starts at its typical value, or that far
/// inside its bounds. `TypicalX` also scales the first trust region.
fn prepare<'c>(
    mut x0: Vec<f64>,
    linear: LinearConstraints<'_>,
    callbacks: &'c Callbacks<'_>,
    options: &Settings<'_>,
) -> Result<(Vec<f64>, optimkit_trust_region::Settings<'c>)> {
    let typical =
        options.per_unknown(key::TYPICAL_X)?.unwrap_or_else(|| vec![1.0; options.unknowns]);
    if x0.is_empty() {
        x0.extend(typical.iter().enumerate().map(|(j, &typical)| {
            let (lower, upper) = (linear.lower[j], linear.upper[j]);
            let margin = typical.abs().min(0.5 * upper - 0.5 * lower);
            typical.max(lower + margin).min(upper - margin)
        }));
    }
    let mut settings = callbacks.settings(options);
    settings.first_radius *= norm_inf(&typical);
    Ok((x0, settings))
}

/// `C x − d`.
struct Residuals<'a> {
    c: Matrix,
    d: &'a [f64],
    product: Option<&'a Product<'a>>,
}

impl Model for Residuals<'_> {
    fn evaluate(&mut self, x: &[f64], values: &mut Values) -> Result<()> {
        values.f.clear();
        values.f.resize(self.d.len(), 0.0);
        match self.product {
            Some(product) => product(&self.c, x, 1, &mut values.f)?,
            None => self.c.view().mul_add(1.0, x, &mut values.f),
        }
        axpy(-1.0, self.d, &mut values.f);
        Ok(())
    }

    fn differentiate(&mut self, _: &[f64], _: &Values, out: &mut Derivatives) -> Result<()> {
        if out.f.is_empty() {
            out.f = self.c.clone();
        }
        Ok(())
    }

    fn evaluations(&self) -> usize {
        0
    }
}
