//! `fminunc` under 'quasi-newton'.

use optimkit::FminuncResult;
use optimkit::prelude::*;

use crate::watching::{distance, quiet, refusal, reports, rosenbrock};

fn medium() -> Options<'static> {
    quiet().large_scale(false)
}

/// A bowl with the curvatures 2 and 200.
fn bowl(x: &[f64]) -> (f64, [f64; 2]) {
    (x[0].powi(2) + 100.0 * x[1].powi(2), [2.0 * x[0], 200.0 * x[1]])
}

#[test]
fn each_update_takes_its_own_path_to_the_minimum() {
    let updates = ["bfgs", "dfp", "steepdesc", "lbfgs"].map(|name| medium().hess_update(name));
    let one_pair = optimset!(medium(), "HessUpdate", ("lbfgs", 1)).unwrap();
    let fun = |x: &[f64]| x[0].cosh() + (2.0 * x[1]).cosh() + (x[0] - x[2]).powi(2);
    let mut ends: Vec<Vec<f64>> = Vec::new();
    for options in updates.into_iter().chain([one_pair, medium().initial_hess_type("identity")]) {
        let r = fminunc(fun, [1.0, -1.0, 2.0], options.max_fun_evals(2000)).unwrap();
        assert!(r.exitflag > 0 && distance(&r.x, &[0.0; 3]) < 1e-4 && !ends.contains(&r.x));
        ends.push(r.x);
    }
    assert!(refusal(fminunc(fun, [1.0; 3], medium().hess_update("on"))).contains("'steepdesc'"));
}

#[test]
fn the_true_first_matrix_needs_one_step() {
    let options = medium().grad_obj(true).initial_hess_matrix([2.0, 200.0]);
    let unused = fminunc(bowl, [3.0, 1.0], &options).unwrap();
    assert!(unused.output.iterations > 1 && unused.output.warnings[0].contains("InitialHessType"));
    let r = fminunc(bowl, [3.0, 1.0], options.initial_hess_type("user-supplied")).unwrap();
    assert!(r.exitflag == 1 && r.output.iterations == 1);
    let without = medium().initial_hess_type("user-supplied");
    assert!(refusal(fminunc(bowl, [3.0, 1.0], without)).contains("InitialHessMatrix"));
}

#[test]
fn the_final_hessian_is_estimated_outside_the_count() {
    let solve = |is_wanted| {
        let mut calls = 0;
        let fun = |x: &[f64]| {
            calls += 1;
            rosenbrock(x)
        };
        let problem = FminuncProblem::new(fun, [-1.2, 1.0]).options(medium());
        let r = problem.final_hessian(is_wanted).solve().unwrap();
        (calls - r.output.func_count, r.hessian)
    };
    assert_eq!(solve(false), (0, Matrix::default()));
    let (uncounted, hessian) = solve(true);
    assert!(uncounted == 6 && distance(hessian.values(), &[802.0, -400.0, -400.0, 200.0]) < 0.05);
    let supplied = fminunc(bowl, [3.0, 1.0], medium().grad_obj(true)).unwrap();
    assert!(distance(supplied.hessian.values(), &[2.0, 0.0, 0.0, 200.0]) < 1e-5);
    let many = fminunc(|x| x.iter().map(|x| x * x).sum::<f64>(), [1.0; 40], medium()).unwrap();
    assert!(many.exitflag == 1 && many.hessian.is_empty());
}

#[test]
fn every_flag_is_reached() {
    let flag = |r: optimkit::Result<FminuncResult>| r.unwrap().exitflag;
    let x0 = [-1.2, 1.0];
    assert_eq!(flag(fminunc(rosenbrock, x0, medium().tol_fun(0.0).tol_x(1e-3))), 2);
    assert_eq!(flag(fminunc(rosenbrock, x0, medium().max_iter(3))), 0);
    assert_eq!(flag(fminunc(rosenbrock, x0, medium().output_fcn(|_, _, _| true))), -1);
    let misleading = |x: &[f64]| (x[0] * x[0], -2.0 * x[0]);
    assert_eq!(flag(fminunc(misleading, 1.0, medium().grad_obj(true))), -2);
    assert_eq!(flag(fminunc(|x| x[0], 1.0, medium())), -3);
    assert_eq!(flag(fminunc(rosenbrock, x0, medium().objective_limit(1.0))), -3);
    let plateau = |x: &[f64]| (1e6 + x[0].powi(4), 4.0 * x[0].powi(3));
    assert_eq!(flag(fminunc(plateau, 0.7, medium().grad_obj(true).tol_fun(0.0).tol_x(0.0))), 5);
}

#[test]
fn a_trial_that_is_undefined_shortens_the_step() {
    let r = fminunc(|x| x[0] - x[0].ln(), 30.0, medium()).unwrap();
    assert!(r.exitflag == 1 && (r.x[0] - 1.0).abs() < 1e-4);
}

#[test]
fn tiny_unknowns_are_not_taken_for_a_short_step() {
    for unit in [1e-4, 1e-5, 1e-8] {
        let fun = |x: &[f64]| rosenbrock(&[x[0] / unit, x[1] / unit]);
        let r = fminunc(fun, [-1.2 * unit, unit], medium().max_fun_evals(2000)).unwrap();
        // At the smallest, the steps of the differences are as long as the unknowns.
        assert!(if r.exitflag > 0 { r.fval < 1e-3 } else { unit == 1e-8 }, "{r}");
    }
}

#[test]
fn the_reports_describe_each_step() {
    let options = optimoptions!("fminunc", "Display", "off", "GradObj", "on").unwrap();
    let (r, seen) = reports(options, |options| fminunc(bowl, [3.0, 1.0], options));
    for ((from, before), (to, values)) in seen.iter().zip(seen.iter().skip(1)) {
        let (alpha, d) = (values.lssteplength.unwrap(), &values.searchdirection);
        assert_eq!(*to, [from[0] + alpha * d[0], from[1] + alpha * d[1]]);
        assert!((values.stepsize.unwrap() / (alpha * d[0].hypot(d[1])) - 1.0).abs() < 1e-12);
        let slope = before.gradient[0] * d[0] + before.gradient[1] * d[1];
        assert_eq!(values.directionalderivative, Some(slope));
        assert_eq!(values.gradient, bowl(to).1);
        assert_eq!(values.firstorderopt, Some(distance(&values.gradient, &[0.0; 2])));
    }
    assert_eq!(seen.len(), r.output.iterations + 1);
}

#[test]
fn the_classic_default_needs_a_gradient() {
    let r = fminunc(bowl, [3.0, 1.0], quiet()).unwrap();
    assert!(
        r.output.algorithm.contains("Quasi-Newton") && r.output.warnings[0].contains("gradient")
    );
    let r = fminunc(bowl, [3.0, 1.0], quiet().grad_obj(true)).unwrap();
    assert!(r.output.algorithm.contains("trust-region") && r.output.warnings.is_empty());
}

#[test]
fn a_huge_problem_is_sent_to_limited_memory() {
    let problem = || {
        FminuncProblem::new(|x| x.iter().map(|x| x * x).sum::<f64>(), vec![1.0; 100_000])
            .gradient(|x, g| g.iter_mut().zip(x).for_each(|(g, x)| *g = 2.0 * x))
    };
    assert!(refusal(problem().options(medium()).solve()).contains("lbfgs"));
    assert!(refusal(problem().options(quiet()).solve()).contains("HessPattern"));
    assert!(problem().options(medium().hess_update("lbfgs")).solve().unwrap().fval < 1e-10);
}
