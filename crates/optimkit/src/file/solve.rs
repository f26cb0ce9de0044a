//! From a file's problem to the problem form of its solver.

use optimkit_io::problem::Array::{self, *};
use optimkit_io::problem::{Functions, Problem as Content};

use super::Solution;
use super::formulas::{Formulas, Start, is_sparse, scatter, scatter_rows};
use crate::*;

/// Gives the problem form `$form` the named parts of the problem `$p` and its formulas `$f`. The
/// forms share these methods by name, not by a trait.
macro_rules! with {
    ($form:expr, $p:ident, $f:ident: $($part:ident),+) => {{
        let form = $form;
        $(let form = with!(@$part form, $p, $f);)+
        form
    }};
    (@bounds $form:ident, $p:ident, $f:ident) => {
        $form.bounds($p.vector(Lb), $p.vector(Ub))
    };
    (@rows $form:ident, $p:ident, $f:ident) => {
        $form.inequalities(&$p[Aineq], $p.vector(Bineq)).equalities(&$p[Aeq], $p.vector(Beq))
    };
    (@gradient $form:ident, $p:ident, $f:ident) => {
        match &$f.first {
            Some(d) => $form.gradient(|x, g| d.for_each(x, &[], |i, _, value| g[i] = value)),
            None => $form,
        }
    };
    (@gradients $form:ident, $p:ident, $f:ident) => {
        match &$f.first {
            Some(d) => $form.gradients(|x, g| scatter(d, x, &[], g)),
            None => $form,
        }
    };
    (@jacobian $form:ident, $p:ident, $f:ident) => {
        match &$f.first {
            Some(d) if is_sparse(d) => $form.sparse_jacobian(d.pattern(), |x, j| d.fill(x, &[], j)),
            Some(d) => $form.jacobian(|x, j| scatter(d, x, &[], j)),
            None => $form,
        }
    };
    (@hessian $form:ident, $p:ident, $f:ident) => {
        match &$f.hessian {
            Some(d) if is_sparse(d) => $form.sparse_hessian(d.pattern(), |x, h| d.fill(x, &[1.0], h)),
            Some(d) => $form.hessian(|x, h| scatter(d, x, &[1.0], h)),
            None => $form,
        }
    };
    (@nonlcon_gradients $form:ident, $p:ident, $f:ident) => {
        match &$f.constraint_gradients {
            Some([c, ceq]) if is_sparse(c) || is_sparse(ceq) => {
                $form.sparse_nonlcon_gradients(c.pattern(), ceq.pattern(), |x, gradc, gradceq| {
                    c.fill(x, &[], gradc);
                    ceq.fill(x, &[], gradceq);
                })
            }
            Some([c, ceq]) => $form.nonlcon_gradients(|x, gradc, gradceq| {
                scatter(c, x, &[], gradc);
                scatter(ceq, x, &[], gradceq);
            }),
            None => $form,
        }
    };
}

/// Solves a form that takes finite differences, in parallel if `UseParallel` says so. With
/// `nonlcon`, it first gets the nonlinear constraints, if there are any.
macro_rules! run {
    ($form:expr, $f:ident) => {
        if $f.is_parallel { $form.solve_parallel()? } else { $form.solve()? }
    };
    ($form:ident, $f:ident, nonlcon) => {{
        let fill = |x: &[f64], c: &mut [f64], ceq: &mut [f64]| $f.constraints(x, c, ceq);
        match $f.lengths {
            (0, 0) => run!($form, $f),
            (c, ceq) => run!($form.nonlcon_in_place(c, ceq, fill), $f),
        }
    }};
}

/// Solves a linear, quadratic or integer program, and restates `fval` as the file has it.
macro_rules! run_program {
    ($form:expr, $p:ident) => {{
        let mut result = $form.solve()?;
        result.fval = $p.stated_objective(result.fval);
        result
    }};
}

pub(super) fn solve(
    p: &Content,
    mut functions: Functions,
    options: Options<'_>,
) -> Result<Solution> {
    let f = &Formulas::new(p, &mut functions, &options)?;
    let options = &f.with_hess_fcn(options);
    let (x0, scalar) = (Start(&p[X0]), |x: &[f64]| f.value(x));
    let mut solution = match p.solver {
        Solver::Linprog => {
            let form = LinprogProblem::new(p.vector(F)).x0(x0).options(options);
            Solution::Linprog(run_program!(with!(form, p, f: rows, bounds), p))
        }
        Solver::Quadprog => {
            let form =
                QuadprogProblem::new(&p[H], p.vector(F)).x0(x0).options(options).beside(p.offset);
            Solution::Quadprog(run_program!(with!(form, p, f: rows, bounds), p))
        }
        Solver::Lsqlin => {
            let form = LsqlinProblem::new(&p[C], p.vector(D)).x0(x0).options(options);
            Solution::Lsqlin(with!(form, p, f: rows, bounds).solve()?)
        }
        Solver::Lsqnonneg => Solution::Lsqnonneg(lsqnonneg(&p[C], p.vector(D), x0, options)?),
        Solver::Bintprog => {
            let form = BintprogProblem::new(p.vector(F)).x0(x0).options(options);
            Solution::Bintprog(run_program!(with!(form, p, f: rows), p))
        }
        Solver::Intlinprog => {
            let form = IntlinprogProblem::new(p.vector(F), p.integers()).x0(x0).options(options);
            Solution::Intlinprog(run_program!(with!(form, p, f: rows, bounds), p))
        }
        Solver::Fgoalattain => {
            let form =
                FgoalattainProblem::new_sync(|x| f.values(x), x0, p.vector(Goal), p.vector(Weight));
            let form =
                with!(form.options(options), p, f: rows, bounds, gradients, nonlcon_gradients);
            Solution::Fgoalattain(run!(form, f, nonlcon))
        }
        Solver::Fminimax => {
            let form = FminimaxProblem::new_sync(|x| f.values(x), x0).options(options);
            let form = with!(form, p, f: rows, bounds, gradients, nonlcon_gradients);
            Solution::Fminimax(run!(form, f, nonlcon))
        }
        Solver::Fseminf => {
            let seminfcon = |x: &[f64], s: &mut [[f64; 2]]| f.sample(&p.seminfcon, x, s);
            let form = FseminfProblem::new_sync(scalar, x0, p.seminfcon.len(), seminfcon);
            Solution::Fseminf(run!(with!(form.options(options), p, f: rows, bounds, gradient), f))
        }
        Solver::Fzero => Solution::Fzero(fzero(|x| scalar(&[x]), x0, options)?),
        Solver::Fminbnd => {
            let (x1, x2) = (end_of_interval(p, X1, "x1")?, end_of_interval(p, X2, "x2")?);
            Solution::Fminbnd(fminbnd(|x| scalar(&[x]), x1, x2, options)?)
        }
        Solver::Fminsearch => Solution::Fminsearch(fminsearch(scalar, x0, options)?),
        Solver::Fminunc => {
            let form = FminuncProblem::new_sync(scalar, x0).options(options);
            Solution::Fminunc(run!(with!(form, p, f: gradient, hessian), f))
        }
        Solver::Fsolve => {
            let form = FsolveProblem::new_sync(|x| f.values(x), x0).options(options);
            Solution::Fsolve(run!(with!(form, p, f: jacobian), f))
        }
        Solver::Lsqnonlin => {
            let form = LsqnonlinProblem::new_sync(|x| f.values(x), x0).options(options);
            Solution::Lsqnonlin(run!(with!(form, p, f: bounds, jacobian), f))
        }
        Solver::Lsqcurvefit => {
            let rows = &p.observations().to_rows()[..];
            let model = |x: &[f64], rows: &[Vec<f64>]| f.model(x, rows);
            let mut form =
                LsqcurvefitProblem::new_sync(model, x0, rows, &p[Ydata]).options(options);
            if let Some(d) = &f.first {
                form = form.jacobian(|x, j| scatter_rows(d, x, rows, j));
            }
            Solution::Lsqcurvefit(run!(with!(form, p, f: bounds), f))
        }
        Solver::Ktrlink => {
            let form = KtrlinkProblem::new_sync(scalar, x0).options(options);
            let form = with!(form, p, f: rows, bounds, gradient, nonlcon_gradients);
            Solution::Ktrlink(run!(form, f, nonlcon))
        }
        Solver::Fmincon => {
            let form = FminconProblem::new_sync(scalar, x0).options(options);
            let form = with!(form, p, f: rows, bounds, gradient, hessian, nonlcon_gradients);
            Solution::Fmincon(run!(form, f, nonlcon))
        }
        other => {
            return Err(Error::argument("solver", format!("{other} cannot be run from a file")));
        }
    };
    solution.output_mut().warnings.splice(..0, p.warnings.iter().cloned());
    Ok(solution)
}

fn end_of_interval(p: &Content, end: Array, name: &'static str) -> Result<f64> {
    match p.vector(end) {
        &[end] => Ok(end),
        other => {
            Err(Error::argument(name, format!("has {} entries, but must have 1", other.len())))
        }
    }
}
