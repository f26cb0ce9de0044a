//! `quadprog` and `lsqlin` by the 'trust-region-reflective' algorithm.

use std::cell::{Cell, RefCell};

use optimkit_check::Objective;
use optimkit_core::{
    ConstrainedSolution, Derivatives, LinearConstraints, MatrixView, Model, Program,
    ProgramSolution, Values, sparse,
};
use optimkit_least_squares::{Fit, Jacobians};
use optimkit_linalg::vector::{axpy, norm_inf, scale};
use optimkit_options::{Callback, Settings, key};
use optimkit_trust_region::{Bounds, Objective as _, Product, Quadratic};

use super::{Callbacks, TABLE, algorithm_name, minimise};
use crate::algorithms::attempt::Method;
use crate::run::Run;
use crate::run::constrained::constrained_output;
use crate::run::constraints::Checked;
use crate::run::repair;
use crate::run::stated::Stated;
use crate::{Error, Matrix, Output, Reason, Result, Strategy};

/// Solves a program that has its matrices, and checks the answer. Sets `output`.
pub(crate) fn explicit(
    stated: &Stated<'_>,
    checked: &Checked<'_>,
    x0: Option<&[f64]>,
    output: &mut Output,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    if run.strategy() == Strategy::Robust && stated.is_convex {
        return repair::solve(stated, Method::InteriorPoint, x0, run);
    }
    let (x0, linear, n) = (x0.unwrap_or_default(), checked.linear(), stated.program.ncols());
    let solution;
    (solution, *output) = if let Objective::Squares(c, d) = stated.objective {
        let callbacks = Callbacks::new(&run.settings, key::JACOB_MULT)?;
        fit(&mut Residuals { c: c.to_matrix(), d, product: None }, &callbacks, linear, x0, run)?
    } else {
        let (callbacks, zero) =
            (Callbacks::new(&run.settings, key::HESS_MULT)?, sparse::zeros(n, n));
        let h = MatrixView::Sparse(stated.program.hessian.as_ref().unwrap_or(&zero).as_ref());
        quadratic((h, &stated.program.cost), &callbacks, linear, x0, run)?
    };
    repair::settle(stated, solution, run)
}

/// Minimises `½ xᵀH x + fᵀx`, where `info` is what `HessMult` takes. Also returns the objective.
pub(crate) fn implicit_quadratic(
    (info, f): (MatrixView<'_>, Vec<f64>),
    checked: &Checked<'_>,
    x0: &[f64],
    run: &mut Run<'_>,
) -> Result<(ProgramSolution, Output, f64)> {
    let callbacks = Callbacks::new(&run.settings, key::HESS_MULT)?;
    let (solution, output) = quadratic((info, &f), &callbacks, checked.linear(), x0, run)?;
    let mut objective = Quadratic::new(info, callbacks.product.as_deref(), &f);
    let fval = objective.value(&solution.x)?;
    let multiply = |v: &[f64], hv: &mut [f64]| objective.multiply(v, hv);
    Ok((settle_implicit(checked.program(None, f.clone()), multiply, solution, run)?, output, fval))
}

/// Minimises `‖C x − d‖²` within bounds, where `info` is what `JacobMult` takes. Also returns the
/// residual.
pub(crate) fn implicit_fit(
    (info, d): (MatrixView<'_>, &[f64]),
    checked: &Checked<'_>,
    x0: &[f64],
    run: &mut Run<'_>,
) -> Result<(ProgramSolution, Output, Vec<f64>)> {
    let callbacks = Callbacks::new(&run.settings, key::JACOB_MULT)?;
    let mut model = Residuals { c: info.to_matrix(), d, product: callbacks.product.as_deref() };
    let (solution, output) = fit(&mut model, &callbacks, checked.linear(), x0, run)?;
    let mut values = Values::default();
    model.evaluate(&solution.x, &mut values)?;

    let multiply = |v: &[f64], flag: i32, image: &mut [f64]| {
        model.product.map_or(Ok(()), |product| product(&model.c, v, flag, image))
    };
    let mut gradient = vec![0.0; solution.x.len()];
    multiply(d, -1, &mut gradient)?;
    scale(-1.0, &mut gradient);
    let normal = |v: &[f64], image: &mut [f64]| multiply(v, 0, image);
    Ok((settle_implicit(checked.program(None, gradient), normal, solution, run)?, output, values.f))
}

/// Checks a solution of a program whose Hessian is known only by the user's products.
fn settle_implicit(
    program: Program,
    multiply: impl FnMut(&[f64], &mut [f64]) -> Result<()>,
    solution: ProgramSolution,
    run: &mut Run<'_>,
) -> Result<ProgramSolution> {
    let (multiply, failure) = (RefCell::new(multiply), Cell::new(None));
    let product = |v: &[f64], image: &mut [f64]| {
        if let Err(error) = multiply.borrow_mut()(v, image) {
            image.fill(f64::NAN);
            failure.set(Some(error));
        }
    };
    let settled =
        repair::settle(&Stated::new(program, Objective::Implicit(&product)), solution, run);
    failure.take().map_or(settled, Err)
}

fn quadratic(
    (h, f): (MatrixView<'_>, &[f64]),
    callbacks: &Callbacks<'_>,
    linear: LinearConstraints<'_>,
    x0: &[f64],
    run: &mut Run<'_>,
) -> Result<(ProgramSolution, Output)> {
    let (x0, settings) = prepare(x0.to_vec(), linear, callbacks, &run.settings)?;
    let mut objective = Quadratic::new(h, callbacks.product.as_deref(), f);
    let mut end = minimise(&mut objective, linear, x0, &settings, run)?;
    let output =
        constrained_output(algorithm_name(&run.settings, linear), &mut end, 0, &run.settings);
    let ConstrainedSolution { x, lambda, iterations, termination, .. } = end;
    let solution = ProgramSolution {
        // Where the iterates run off, their direction is a ray.
        certificate: if termination.reason == Reason::Unbounded { x.clone() } else { Vec::new() },
        x,
        row_multipliers: lambda.eqlin,
        bound_multipliers: signed([lambda.lower, lambda.upper]),
        iterations,
        termination,
    };
    Ok((solution, output))
}

fn fit(
    model: &mut Residuals<'_>,
    callbacks: &Callbacks<'_>,
    linear: LinearConstraints<'_>,
    x0: &[f64],
    run: &mut Run<'_>,
) -> Result<(ProgramSolution, Output)> {
    let (mut x0, settings) = prepare(x0.to_vec(), linear, callbacks, &run.settings)?;
    let bounds = Bounds { lower: linear.lower, upper: linear.upper };
    bounds.move_inside(&mut x0);
    let mut values = Values::default();
    model.evaluate(&x0, &mut values)?;
    let tolerances = optimkit_least_squares::Settings {
        optimality_tolerance: settings.optimality_tolerance,
        function_tolerance: settings.function_tolerance,
        step_tolerance: settings.step_tolerance,
        root_tolerance: None,
    };
    let jacobians =
        model.product.map_or(Jacobians::Constant, |product| Jacobians::Implicit(product, true));
    run.monitor.start_table(&TABLE);
    let fit = Fit::new(model, (x0, values), bounds, tolerances);
    let end = fit.reflective(settings, jacobians, &mut run.monitor)?;

    let name = algorithm_name(&run.settings, linear);
    let mut output = Output::new(name, end.termination.reason, end.iterations, 0);
    (output.firstorderopt, output.constrviolation) = (Some(end.optimality), Some(0.0));
    (output.cgiterations, output.stepsize) = (Some(end.cg_iterations), end.step_norm);
    let solution = ProgramSolution {
        bound_multipliers: signed(bounds.multipliers(&end.x, &end.gradient)),
        x: end.x,
        iterations: end.iterations,
        ..ProgramSolution::none(end.termination)
    };
    Ok((solution, output))
}

fn signed([lower, mut upper]: [Vec<f64>; 2]) -> Vec<f64> {
    axpy(-1.0, &lower, &mut upper);
    upper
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
