//! `fmincon`'s 'interior-point': its options, its sources of curvature and its verdicts.

use optimkit::FminconResult;
use optimkit::prelude::*;

/// Hock and Schittkowski's problem 71, with its published solution.
const SOLUTION: [f64; 4] = [1.0, 4.742_999_4, 3.821_150_3, 1.379_408_2];

fn quiet() -> Options<'static> {
    optimoptions!("fmincon", "Display", "off").unwrap()
}

fn exact() -> Options<'static> {
    quiet().grad_obj(true).grad_constr(true)
}

fn objective(x: &[f64]) -> (f64, [f64; 4]) {
    let (sum, ends) = (x[0] + x[1] + x[2], x[0] * x[3]);
    (ends * sum + x[2], [x[3] * sum + ends, ends, ends + 1.0, x[0] * sum])
}

fn hessian(x: &[f64], lambda: &Lambda) -> Matrix {
    let (corner, product) = (2.0 * x[0] + x[1] + x[2], x.iter().product::<f64>());
    let own = [
        [2.0 * x[3], x[3], x[3], corner],
        [x[3], 0.0, 0.0, x[0]],
        [x[3], 0.0, 0.0, x[0]],
        [corner, x[0], x[0], 0.0],
    ];
    Matrix::from_fn(4, 4, |i, j| {
        own[i][j]
            + if i == j {
                2.0 * lambda.eqnonlin[0]
            } else {
                -lambda.ineqnonlin[0] * product / (x[i] * x[j])
            }
    })
}

fn attempt(options: Options<'_>) -> optimkit::Result<FminconResult> {
    let nonlcon = |x: &[f64]| {
        let (product, squares) = (x.iter().product::<f64>(), x.iter().map(|x| x * x).sum::<f64>());
        let (gradc, gradceq) = (
            Matrix::from_fn(4, 1, |j, _| -product / x[j]),
            Matrix::from_fn(4, 1, |j, _| 2.0 * x[j]),
        );
        ([25.0 - product], [squares - 40.0], gradc, gradceq)
    };
    fmincon(objective, [1.0, 5.0, 5.0, 1.0], [], [], [], [], [1.0; 4], [5.0; 4], nonlcon, options)
}

/// Solves problem 71, and holds the answer to the published one.
#[track_caller]
fn solved(options: Options<'_>) -> FminconResult {
    let r = attempt(options).unwrap();
    assert!(
        r.exitflag == 1 && r.x.iter().zip(SOLUTION).all(|(x, want)| (x - want).abs() < 1e-4),
        "{r}"
    );
    assert!(
        (r.lambda.ineqnonlin[0] - 0.5523).abs() < 1e-3
            && (r.lambda.eqnonlin[0] - 0.1615).abs() < 1e-3,
        "{r}"
    );
    assert_eq!(r.output.warnings, [""; 0]);
    r
}

/// What tells one run from another.
fn trace(r: FminconResult) -> (Vec<f64>, usize, Option<usize>) {
    (r.x, r.output.iterations, r.output.cgiterations)
}

#[test]
fn every_source_of_curvature_reaches_the_solution_by_its_own_path() {
    let product = |x: &[f64], lambda: &Lambda, v: &[f64]| {
        let mut product = vec![0.0; 4];
        hessian(x, lambda).view().mul_add(1.0, v, &mut product);
        product
    };
    let sources = [
        quiet(),
        exact(),
        exact().hessian("lbfgs"),
        exact().set("Hessian", ("lbfgs", 1)).unwrap(),
        exact().hessian("fin-diff-grads"),
        exact().hess_fcn(hessian),
        exact().hess_mult_lagrangian(product),
    ];
    let runs = sources.map(|options| trace(solved(options)));
    assert!((1..runs.len()).all(|k| !runs[..k].contains(&runs[k])));

    let r = solved(exact().hess_fcn(hessian));
    assert_eq!(r.hessian, hessian(&r.x, &r.lambda));
    let sparse = solved(exact().hess_fcn(|x, lambda| hessian(x, lambda).view().to_sparse()));
    assert_eq!(sparse.x, r.x);
}

#[test]
fn a_hessian_that_cannot_be_used_is_refused_by_name() {
    let message = |options| attempt(options).unwrap_err().to_string();
    assert!(message(exact().hessian("user-supplied")).contains("HessFcn"));
    assert!(message(quiet().hessian("fin-diff-grads")).contains("GradObj"));
    assert!(message(exact().hess_fcn(|_, _| [[1.0]])).contains("4-by-4"));
    assert!(message(exact().hess_mult_lagrangian(|_, _, _| vec![1.0])).contains("must return 4"));
    assert!(message(exact().hess_mult(|_, v| v.to_vec())).contains("hess_mult_lagrangian"));
    let unused = attempt(exact().hess_fcn(hessian).hessian("bfgs")).unwrap();
    assert!(unused.output.warnings[0].contains("not used"));
}

#[test]
fn each_option_changes_the_path_but_not_the_answer() {
    let usual = trace(solved(exact()));
    for options in [
        exact().init_barrier_param(10.0),
        exact().barrier_param_update("predictor-corrector"),
        exact().always_honor_constraints(false),
    ] {
        assert_ne!(trace(solved(options)), usual);
    }
    let cg = || exact().subproblem_algorithm("cg");
    let usual = trace(solved(cg()));
    assert!(usual.2 > Some(0));
    for options in [
        cg().init_trust_region_radius(0.01),
        cg().max_proj_cg_iter(1),
        cg().tol_proj_cg(0.9),
        cg().tol_proj_cg_abs(1e-2),
    ] {
        assert_ne!(trace(attempt(options).unwrap()), usual);
    }
}

#[test]
fn scaling_saves_a_steep_problem_work() {
    let solve = |scale: &str| {
        let disk = |x: &[f64]| ([1e5 * (x[0] * x[0] + x[1] * x[1] - 2.0)], []);
        let r = fmincon(
            |x| 1e7 * (x[0] + x[1]),
            [0.5, 0.0],
            [],
            [],
            [],
            [],
            [],
            [],
            disk,
            quiet().scale_problem(scale),
        )
        .unwrap();
        assert!(
            r.exitflag == 1
                && (r.x[0] + 1.0).abs() < 1e-4
                && (r.lambda.ineqnonlin[0] - 50.0).abs() < 1e-2,
            "{r}"
        );
        r.output.func_count
    };
    assert!(solve("obj-and-constr") < solve("none"));
}

#[test]
fn bounds_are_honoured_unless_the_option_lifts_them() {
    for honour in [true, false] {
        let mut least = f64::INFINITY;
        let fun = |x: &[f64]| {
            least = least.min(x[0]);
            (x[0] + 1.0).powi(2)
        };
        let r = fmincon(
            fun,
            -5.0,
            [],
            [],
            [],
            [],
            0.0,
            [],
            [],
            quiet().always_honor_constraints(honour),
        )
        .unwrap();
        assert!(r.exitflag == 1 && r.x[0].abs() < 1e-5 && (least >= 0.0) == honour, "{r}");
    }
}

#[test]
fn an_infeasible_problem_gives_the_least_violation_and_sooner_in_feasibility_mode() {
    let solve = |is_eager: bool| {
        let apart = |x: &[f64]| {
            ([-2.0, 2.0].map(|centre: f64| (x[0] - centre).powi(2) + x[1] * x[1] - 1.0), [])
        };
        let r = fmincon(
            |x| x[1],
            [5.0, 3.0],
            [],
            [],
            [],
            [],
            [],
            [],
            apart,
            quiet().enable_feasibility_mode(is_eager),
        )
        .unwrap();
        assert!(r.exitflag == -2 && (r.output.constrviolation.unwrap() - 3.0).abs() < 1e-3, "{r}");
        assert!(r.output.bestfeasible.is_none());
        r.output.iterations
    };
    assert!(solve(true) < solve(false));
}

#[test]
fn limits_and_loose_tolerances_give_their_flags() {
    let flag = |options| attempt(options).unwrap().exitflag;
    assert_eq!(flag(quiet().max_iter(2)), 0);
    assert_eq!(flag(quiet().max_fun_evals(12)), 0);
    assert_eq!(flag(quiet().output_fcn(|_, _, state| state == State::Interrupt)), -1);
    assert_eq!(flag(quiet().optimality_tolerance(0.0).tol_x(1e-4)), 2);
    assert_eq!(flag(quiet().objective_limit(18.0)), -3);
    let unbounded =
        fmincon(|x| x[0] - x[1], [0.0, 1.0], [], [], [], [], [0.0; 2], [], [], quiet()).unwrap();
    assert!(unbounded.exitflag == -3 && unbounded.fval < -1e20, "{unbounded}");
    for hessian in ["bfgs", "lbfgs"] {
        let free =
            FminconProblem::new(|x| x[0] + x[1], [2.5, 3.0]).options(quiet().hessian(hessian));
        assert_eq!(free.solve().unwrap().exitflag, -3, "{hessian}");
    }
    let kink = FminconProblem::new(|x| (x[0] - 0.3).abs() + 2.0 * x[1].abs(), [2.5, 3.0])
        .options(quiet())
        .solve()
        .unwrap();
    assert!(kink.exitflag > 0 && kink.fval < 1e-5, "{kink}");
}

#[test]
fn output_functions_see_every_field_and_bestfeasible_is_the_best_they_saw() {
    let mut seen = Vec::new();
    let r = solved(exact().subproblem_algorithm("cg").output_fcn(|x, values, state| {
        seen.extend((state == State::Iter).then(|| (x.to_vec(), values.clone())));
        false
    }));
    for (k, (x, values)) in seen.iter().enumerate() {
        assert_eq!(
            (values.iteration, values.fval, &values.gradient[..]),
            (k, objective(x).0, &objective(x).1[..])
        );
        assert!(values.trustregionradius > Some(0.0) && values.firstorderopt.is_some());
        let step = k
            .checked_sub(1)
            .map(|k| x.iter().zip(&seen[k].0).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt());
        assert!((values.stepsize.unwrap_or(-1.0) - step.unwrap_or(-1.0)).abs() < 1e-12);
    }
    assert_eq!(
        seen.iter().map(|seen| seen.1.cgiterations).sum::<Option<usize>>(),
        r.output.cgiterations
    );
    assert_eq!(seen.last().unwrap().1.funccount, r.output.func_count);
    let feasible = seen.iter().filter(|seen| seen.1.constrviolation <= Some(1e-6));
    assert_eq!(
        r.output.bestfeasible.unwrap().fval,
        feasible.map(|seen| seen.1.fval).fold(f64::INFINITY, f64::min)
    );
}

/// Hock and Schittkowski's problem 40, whose objective falls without limit away from the constraints.
#[test]
fn a_steep_objective_does_not_carry_the_iterates_away() {
    for weight in [1.0, 1e4, 1e8] {
        let nonlcon = |x: &[f64]| {
            ([], [x[0].powi(3) + x[1] * x[1] - 1.0, x[0] * x[0] * x[3] - x[2], x[3] * x[3] - x[1]])
        };
        let r = fmincon(
            |x| -weight * x.iter().product::<f64>(),
            [0.8; 4],
            [],
            [],
            [],
            [],
            [],
            [],
            nonlcon,
            quiet(),
        )
        .unwrap();
        assert!(r.exitflag > 0 && (r.fval / weight + 0.25).abs() < 1e-5, "{weight}: {r}");
    }
}

/// The nearest point to `(2, 2, …)` with `xⱼ² + xⱼ₊₁² ≤ 2` is `(1, 1, …)` when `n` is even.
#[test]
fn a_large_sparse_problem_takes_a_sparse_or_a_limited_memory_hessian() {
    let n = 2000;
    let nonlcon = |x: &[f64]| {
        let c: Vec<f64> = x.windows(2).map(|w| w[0] * w[0] + w[1] * w[1] - 2.0).collect();
        let gradc = (0..n - 1).flat_map(|k| [k, k + 1].map(|j| (j, k, 2.0 * x[j])));
        (c, [], Matrix::sparse(n, n - 1, gradc).unwrap(), [])
    };
    let diagonal = |_: &[f64], lambda: &Lambda| {
        let of_rows =
            (0..n - 1).flat_map(|k| [k, k + 1].map(|j| (j, j, 2.0 * lambda.ineqnonlin[k])));
        Matrix::sparse(n, n, of_rows.chain((0..n).map(|j| (j, j, 2.0))))
    };
    let fun = |x: &[f64]| {
        (
            x.iter().map(|x| (x - 2.0).powi(2)).sum::<f64>(),
            x.iter().map(|x| 2.0 * (x - 2.0)).collect::<Vec<_>>(),
        )
    };
    for options in [exact().hess_fcn(diagonal), exact().hessian("lbfgs")] {
        let r = fmincon(fun, vec![0.0; n], [], [], [], [], [], [], nonlcon, options).unwrap();
        assert!(
            r.exitflag == 1 && (r.fval / n as f64 - 1.0).abs() < 1e-5 && r.output.iterations < 60,
            "{}",
            r.output
        );
    }
    let dense = fmincon(|x| x[0], vec![0.0; 100_000], [], [], [], [], [], [], [], quiet());
    assert!(dense.unwrap_err().to_string().contains("lbfgs"));
}
