//! `fmincon` under 'sqp', 'active-set' and 'grg', and the options that all smooth solvers share.

use std::sync::Mutex;

use optimkit::prelude::*;
use optimkit::{Error, FinDiffType, FminconResult, ScaleProblem};

const ALGORITHMS: [Algorithm; 3] = [Algorithm::Sqp, Algorithm::ActiveSet, Algorithm::Grg];

fn quiet<'a>(algorithm: Algorithm) -> Options<'a> {
    optimset().algorithm(algorithm).display(DisplayLevel::Off)
}

fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

fn disk(options: Options<'_>) -> FminconResult {
    let unitdisk = |x: &[f64]| ([x[0] * x[0] + x[1] * x[1] - 1.0], []);
    fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, options).unwrap()
}

/// Hock and Schittkowski's problem 71, with every iterate.
fn hs71(options: Options<'_>) -> (FminconResult, Vec<(Vec<f64>, OptimValues)>) {
    let mut iterates = Vec::new();
    let options: Options<'_> = options;
    let options = options.output_fcn(|x, values, state| {
        iterates.extend((state == State::Iter).then(|| (x.to_vec(), values.clone())));
        false
    });
    let nonlcon = |x: &[f64]| {
        ([25.0 - x.iter().product::<f64>()], [x.iter().map(|x| x * x).sum::<f64>() - 40.0])
    };
    let fun = |x: &[f64]| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2];
    let r =
        fmincon(fun, [1.0, 5.0, 5.0, 1.0], [], [], [], [], [1.0; 4], [5.0; 4], nonlcon, options)
            .unwrap();
    (r, iterates)
}

#[test]
fn every_kind_of_constraint_gets_its_multiplier() {
    for algorithm in ALGORITHMS {
        let (r, iterates) = hs71(quiet(algorithm));
        assert!(r.exitflag > 0 && (r.fval - 17.0140173).abs() < 1e-5, "{r}");
        let lambda = [r.lambda.lower[0], r.lambda.ineqnonlin[0], r.lambda.eqnonlin[0]];
        assert!(
            lambda.iter().zip([1.08787, 0.55229, 0.16147]).all(|(a, b)| (a - b).abs() < 1e-3),
            "{r}"
        );

        let last = &iterates.last().unwrap().1;
        let figures = [
            last.constrviolation,
            last.firstorderopt,
            last.stepsize,
            last.lssteplength,
            last.directionalderivative,
        ];
        assert!(
            figures.iter().all(Option::is_some)
                && last.gradient == r.grad
                && last.searchdirection.len() == 4
        );
    }
}

#[test]
fn grg_stays_feasible_once_it_is() {
    let violations: Vec<_> =
        hs71(quiet(Algorithm::Grg)).1.iter().map(|it| it.1.constrviolation.unwrap()).collect();
    let first = violations.iter().position(|&violation| violation <= 1e-6).unwrap();
    assert!(
        first > 0 && violations.len() > first + 2 && violations[first..].iter().all(|&v| v <= 1e-6),
        "{violations:?}"
    );
}

#[test]
fn an_iteration_with_in_place_callbacks_allocates_nothing() {
    let allocations = |algorithm, iterations| {
        let count = allocation_counter::measure(|| {
            let r = FminconProblem::new(rosenbrock, [0.0; 12])
                .nonlcon_in_place(1, 1, |x, c, ceq| {
                    (c[0], ceq[0]) = (x.iter().map(|x| x * x).sum::<f64>() - 3.0, x[10] - x[11])
                })
                .bounds([-1.0; 12], [0.8; 12])
                .options(quiet(algorithm).max_iter(iterations))
                .solve();
            assert_eq!(r.unwrap().output.iterations, iterations);
        });
        count.count_total
    };
    for algorithm in [Algorithm::Sqp, Algorithm::ActiveSet] {
        assert_eq!(allocations(algorithm, 10), allocations(algorithm, 19));
    }
}

#[test]
fn each_test_of_convergence_gives_its_flag() {
    let (sqp, active_set) = (|| quiet(Algorithm::Sqp), || quiet(Algorithm::ActiveSet));
    assert_eq!(disk(sqp()).exitflag, 1);
    assert_eq!(disk(sqp().tol_x(1e-3).tol_fun(0.0)).exitflag, 2);
    assert_eq!(disk(sqp().objective_limit(0.5)).exitflag, -3);
    assert_eq!(disk(quiet(Algorithm::Grg).objective_limit(0.5)).exitflag, -3);
    assert_eq!(disk(active_set().strategy("matlab").tol_x(1e-3)).exitflag, 4);
    assert_eq!(disk(active_set()).exitflag, 5);
}

#[test]
fn the_line_search_bound_holds_for_its_duration() {
    let (_, iterates) =
        hs71(quiet(Algorithm::ActiveSet).rel_line_srch_bnd(0.01).rel_line_srch_bnd_duration(3));
    let largest = |k: usize| {
        iterates[k]
            .0
            .iter()
            .zip(&iterates[k + 1].0)
            .map(|(a, b)| (b / a - 1.0).abs())
            .fold(0.0, f64::max)
    };
    assert!((0..3).all(|k| largest(k) < 0.0100001) && largest(3) > 0.02);
}

#[test]
fn the_subproblems_options_take_effect() {
    let first = |options| hs71(options).1[1].0.clone();
    assert_ne!(
        first(quiet(Algorithm::ActiveSet).max_sqp_iter(1)),
        first(quiet(Algorithm::ActiveSet))
    );

    let label = |tolerance| {
        let options = quiet(Algorithm::ActiveSet).tol_con_sqp(tolerance).record(true).max_iter(1);
        let r = fmincon!(
            rosenbrock,
            [0.0; 2],
            [],
            [],
            [[1.0, 1.0], [1.0, 1.0]],
            [1.0, 1.0001],
            [],
            [],
            [],
            options
        );
        r.unwrap().output.table.unwrap().rows[1].last().unwrap().clone()
    };
    assert_eq!([label(1e-6), label(1e-3)], ["infeasible", "dependent"]);
}

#[test]
fn scaling_lets_sqp_see_a_tiny_objective() {
    let solve = |scale| {
        let options = quiet(Algorithm::Sqp).strategy("matlab").scale_problem(scale);
        FminconProblem::new(|x| 1e-9 * (x[0] - 3.0).powi(2), 0.0)
            .options(options)
            .solve()
            .unwrap()
            .x[0]
    };
    assert!(
        solve(ScaleProblem::None) == 0.0 && (solve(ScaleProblem::ObjAndConstr) - 3.0).abs() < 1e-4
    );
}

#[test]
fn differences_probe_where_the_options_say() {
    let probes = |options: Options<'_>, x0: f64, ub: f64| {
        let mut offsets = Vec::new();
        let fun = |x: &[f64]| (offsets.push(x[0] - x0), x[0]).1;
        FminconProblem::new(fun, x0).bounds([], ub).options(options.max_iter(0)).solve().unwrap();
        offsets[1..].iter().map(|h| format!("{h:.2e}")).collect::<Vec<_>>().join(" ")
    };
    let (base, inf) = (|| quiet(Algorithm::Sqp), f64::INFINITY);
    assert_eq!(probes(base(), 0.0, inf), "1.00e-8");
    assert_eq!(probes(base(), -2.0, inf), "-2.98e-8");
    assert_eq!(probes(base(), 2.0, 2.0), "-2.98e-8");
    assert_eq!(probes(base().typical_x(100.0), 2.0, inf), "1.49e-6");
    assert_eq!(probes(base().diff_min_change(1e-3), 2.0, inf), "1.00e-3");
    assert_eq!(probes(base().diff_max_change(2e-8), 2.0, inf), "2.00e-8");
    assert_eq!(probes(base().fin_diff_rel_step(1e-2), 2.0, inf), "2.00e-2");
    assert_eq!(probes(base().fin_diff_type(FinDiffType::Central), 1.0, inf), "6.06e-6 -6.06e-6");
}

#[test]
fn the_derivative_check_names_the_worst_entry() {
    let solve = |error: f64| {
        let fun = |x: &[f64]| (x[0] * x[0] + x[1] * x[1], [2.0 * x[0], 2.0 * x[1] + error]);
        FminconProblem::new(fun, [1.0, 2.0])
            .options(quiet(Algorithm::Sqp).grad_obj(true).derivative_check(true))
            .solve()
    };
    assert!(
        solve(0.0).is_ok()
            && matches!(solve(0.1), Err(Error::DerivativeCheck { row: 1, column: 0, .. }))
    );
    let error = FminconProblem::new(|x| x[0], 0.0)
        .options(quiet(Algorithm::Sqp).grad_obj(true))
        .solve()
        .unwrap_err();
    assert!(error.to_string().contains("GradObj") && error.to_string().contains("(f, gradient)"));
}

#[test]
fn each_display_level_prints_what_it_should() {
    let shown = |level: &str, iterations: usize| {
        let text = Mutex::new(String::new());
        let options =
            optimset!("Algorithm", "active-set", "Display", level, "MaxIter", iterations).unwrap();
        let r = disk(options.display_to(|part| text.lock().unwrap().push_str(part)));
        let text = text.into_inner().unwrap();
        let has_table = r.output.table.is_some_and(|table| text.starts_with(&table.to_string()));
        (has_table, text.contains(&r.output.message), text.contains("threshold"))
    };
    assert_eq!(
        [shown("off", 1), shown("none", 1), shown("notify", 99)],
        [(false, false, false); 3]
    );
    assert_eq!([shown("notify", 1), shown("final", 99)], [(false, true, false); 2]);
    assert_eq!(
        [shown("notify-detailed", 1), shown("final-detailed", 99)],
        [(false, true, true); 2]
    );
    assert_eq!(
        [shown("iter", 99), shown("iter-detailed", 99)],
        [(true, true, false), (true, true, true)]
    );

    let text = Mutex::new(String::new());
    disk(
        quiet(Algorithm::Sqp)
            .diagnostics(true)
            .display_to(|part| text.lock().unwrap().push_str(part)),
    );
    assert!(text.into_inner().unwrap().contains("Number of variables:"));
}

#[test]
fn a_table_tells_which_pasted_cells_differ() {
    let table = disk(quiet(Algorithm::ActiveSet).record(true)).output.table.unwrap();
    let pasted = table.to_string().replace("e-0", "e-00").replace("  ", " ");
    assert!(table.compare(&pasted).is_empty());
    assert_eq!(table.compare(&pasted.replacen("0.953127", "0.953129", 1)).len(), 1);
}

#[test]
fn results_and_options_survive_json() {
    let crossed = FminconProblem::new(rosenbrock, [0.0; 2])
        .bounds(1.0, 0.0)
        .options(quiet(Algorithm::Sqp))
        .solve()
        .unwrap();
    for r in [disk(quiet(Algorithm::Sqp).record(true)), crossed] {
        let text = serde_json::to_string(&r).unwrap();
        assert!(text.contains("\"funcCount\""));
        assert_eq!(
            format!("{:?}", serde_json::from_str::<FminconResult>(&text).unwrap()),
            format!("{r:?}")
        );
    }
    let options = optimoptions!(
        "fmincon",
        "maxit",
        f64::INFINITY,
        "Hessian",
        ("lbfgs", 7),
        "TypicalX",
        [1.0, 2.0]
    )
    .unwrap();
    let back: Options = serde_json::from_str(&serde_json::to_string(&options).unwrap()).unwrap();
    assert_eq!(back.to_string(), options.to_string());
}

#[test]
fn option_names_are_forgiving_and_mistakes_get_advice() {
    let options = optimset!("tolx", 1e-3, "MaxFunctionEvaluations", 50, "Disp", "iter").unwrap();
    assert!(
        optimget(&options, "StepTolerance").unwrap() == 1e-3
            && optimget(&options, "MaxFunEvals").unwrap() == 50.0
    );
    assert!(optimset!("MaxItre", 5).unwrap_err().to_string().contains("MaxIter"));
    assert!(optimset!("Algorithm", "sqpp").unwrap_err().to_string().contains("'sqp'"));
    assert!(optimset!("Tol", 1.0).unwrap_err().to_string().contains("TolX"));
    assert!(optimset!("TolX", -1.0).unwrap_err().to_string().contains("-1"));
}

#[test]
fn only_equalities_that_the_others_imply_are_labelled_dependent() {
    let is_labelled = |aeq: [[f64; 3]; 2], beq: [f64; 2]| {
        let options = optimset().algorithm("active-set").display("off").record(true);
        let fun = |x: &[f64]| x[0].powi(4) + x[1] * x[1];
        let r = fmincon(fun, [3.0, 1.0, 0.0], [], [], aeq, beq, [], [], [], options).unwrap();
        assert!(r.exitflag > 0);
        r.output.table.unwrap().to_string().contains("dependent")
    };
    assert!(is_labelled([[1.0, 1.0, 0.0], [2.0, 2.0, 0.0]], [1.0, 2.0]));
    // The second holds at every step without being enforced.
    assert!(!is_labelled([[1.0, 1.0, 0.0], [0.0, 0.0, 1.0]], [1.0, 0.0]));
}

#[test]
fn a_ray_reaches_the_objective_limit_within_the_usual_evaluations() {
    // The classic cap on the differences' step would leave only noise so far out.
    for algorithm in [Algorithm::Sqp, Algorithm::Grg] {
        let r = FminconProblem::new(|x| -x[0] - x[1], [1.0; 2])
            .bounds([0.0; 2], [])
            .options(quiet(algorithm).diff_max_change(f64::INFINITY));
        assert_eq!(r.solve().unwrap().exitflag, -3);
    }
}

/// Wächter and Biegler's example, whose violation has a local minimum at x₁ = -1.
#[test]
fn a_local_minimum_of_the_violation_is_left() {
    for algorithm in ALGORITHMS {
        let r = FminconProblem::new(|x| x[0], [-2.0, 1.0, 1.0])
            .nonlcon(|x: &[f64]| ([], [x[0] * x[0] - x[1] - 1.0, x[0] - x[2] - 0.5]))
            .bounds([f64::NEG_INFINITY, 0.0, 0.0], [])
            .options(quiet(algorithm))
            .solve()
            .unwrap();
        assert!(r.exitflag > 0 && (r.fval - 1.0).abs() < 1e-5, "{r}");
    }
}

/// Hundreds of short steps outside the ball, while the Hessian is learnt, are no sign of infeasibility.
#[test]
fn a_long_valley_is_followed_to_its_end() {
    let solve = |algorithm, strategy| {
        let ball = |x: &[f64]| ([x.iter().map(|x| x * x - 0.5).sum::<f64>()], []);
        let options = quiet(algorithm).strategy(strategy).max_iter(5000).max_fun_evals(2_000_000);
        FminconProblem::new(rosenbrock, [0.0; 200]).nonlcon(ball).options(options).solve().unwrap()
    };
    for r in [solve(Algorithm::Sqp, "robust"), solve(Algorithm::ActiveSet, "auto")] {
        // NLopt's SLSQP reaches the same minimum.
        assert!(
            r.exitflag > 0 && (r.fval - 95.037).abs() < 1e-3,
            "{:?} at {}",
            r.output.reason,
            r.fval
        );
    }
    // Under MATLAB's rules, rounding decides which of the local minima is reached.
    let r = solve(Algorithm::Sqp, "auto");
    assert!(r.exitflag > 0 && r.output.firstorderopt < Some(1e-3), "{:?}", r.output);
}
