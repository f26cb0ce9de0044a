//! `fsolve`, `lsqnonlin` and `lsqcurvefit`.

use optimkit::file::{Derivatives, Solution};
use optimkit::prelude::*;

use crate::watching::{distance, quiet, refusal, reports, times, tridiagonal};

const FITS: [&str; 3] = ["trust-region-reflective", "levenberg-marquardt", "gauss-newton"];

fn each_for_fits() -> impl Iterator<Item = Options<'static>> {
    FITS.into_iter().map(|name| quiet().algorithm(name))
}

fn each_for_systems() -> impl Iterator<Item = Options<'static>> {
    each_for_fits().chain([quiet()])
}

fn banana(x: &[f64]) -> [f64; 2] {
    [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]
}

/// Broyden's tridiagonal system.
fn broyden(x: &[f64]) -> (Vec<f64>, Matrix) {
    let linear = times(&tridiagonal(x.len(), |_| [-1.0, 3.0, -2.0]), x);
    let f = linear.iter().zip(x).map(|(linear, x)| linear - 2.0 * x * x + 1.0).collect();
    (f, tridiagonal(x.len(), |i| [-1.0, 3.0 - 4.0 * x[i], -2.0]))
}

#[test]
fn the_older_switches_choose_the_algorithm() {
    let system = |options| fsolve(banana, [-1.2, 1.0], options).unwrap().output.algorithm;
    assert_eq!(system(quiet()), "trust-region-dogleg");
    assert!(system(quiet().large_scale(true)).contains("reflective"));
    assert_eq!(system(quiet().nonl_eqn_algorithm("lm")), "levenberg-marquardt");
    assert_eq!(system(quiet().nonl_eqn_algorithm("gn")), "gauss-newton");
    let fit = |options| lsqnonlin(banana, [-1.2, 1.0], [], [], options).unwrap().output.algorithm;
    assert!(fit(quiet()).contains("reflective"));
    assert_eq!(fit(quiet().large_scale(false)), "levenberg-marquardt");
    assert_eq!(fit(quiet().large_scale(false).levenberg_marquardt(false)), "gauss-newton");
}

#[test]
fn a_system_that_is_not_square_goes_to_levenberg_marquardt() {
    let wide = fsolve(|x| x[0] * x[0] + x[1] - 3.0, [1.0, 1.0], quiet()).unwrap();
    let tall = fsolve(|x| [x[0] - 2.0, x[0] * x[0] - 4.0], 1.0, quiet()).unwrap();
    let fit = lsqnonlin(|x| x[0] * x[1] - 3.0, [1.0, 1.0], [], [2.0, 2.0], quiet()).unwrap();
    assert!(
        distance(&wide.fval, &[0.0]) < 1e-6
            && distance(&tall.x, &[2.0]) < 1e-6
            && fit.resnorm < 1e-10
    );
    for output in [wide.output, tall.output, fit.output] {
        assert!(output.algorithm == "levenberg-marquardt" && output.warnings.len() == 1);
    }
}

#[test]
fn a_minimum_that_is_not_a_root_is_no_success() {
    for options in each_for_systems() {
        for (x0, least) in [(0.0, 1.0), (3.0, 1.0), (3.0, 0.01)] {
            let r =
                fsolve(|x| x[0] * x[0] + least, x0, options.clone().max_fun_evals(1000)).unwrap();
            assert!(r.exitflag == -2 && r.x[0].abs() < 0.01, "{r}");
        }
    }
}

#[test]
fn a_minimum_at_which_a_column_vanishes_is_a_success() {
    for options in each_for_fits() {
        let fun = |x: &[f64]| [x[0] * x[0] + 1.0, x[1] - 2.0, x[1].exp() - 2.0];
        let r = lsqnonlin(fun, [3.0, 3.0], [], [], &options).unwrap();
        assert!(r.exitflag > 0 && r.output.firstorderopt < Some(0.01), "{r}");
        let r = lsqnonlin(|x| x[0].cosh(), 3.0, [], [], options).unwrap();
        assert!(r.exitflag > 0 && r.x[0].abs() < 0.01, "{r}");
    }
}

#[test]
fn a_wrong_jacobian_ends_in_a_breakdown() {
    let misleading = |x: &[f64]| (x[0], [[-1.0]]);
    for (options, flag) in each_for_systems().zip([-3, -3, -4, -3]) {
        assert_eq!(fsolve(misleading, 1.0, options.jacobian(true)).unwrap().exitflag, flag);
    }
    for options in each_for_fits() {
        assert_eq!(
            lsqnonlin(misleading, 1.0, [], [], options.jacobian(true)).unwrap().exitflag,
            -4
        );
    }
    let checked = quiet().jacobian(true).derivative_check(true);
    assert!(refusal(fsolve(misleading, 1.0, checked)).contains("entry (1, 1) of the Jacobian"));
}

#[test]
fn each_tolerance_has_its_flag() {
    let exact = || quiet().strategy("matlab").tol_fun(0.0).tol_x(0.0);
    let fit = |options: Options<'_>| {
        let fun = |x: &[f64]| [x[0].exp() - 2.0, x[0] - 3.0];
        lsqnonlin(fun, 4.0, [], [], options).unwrap().exitflag
    };
    assert_eq!(fit(exact().optimality_tolerance(1e-3)), 1);
    assert_eq!(fit(exact().tol_x(1e-4)), 2);
    assert_eq!(fit(exact().function_tolerance(1e-5)), 3);
    assert_eq!(fit(exact().tol_x(1e-4).large_scale(false)), 4);
    let system = |options: Options<'_>| {
        let fun = |x: &[f64]| [(x[0] - 1.0).powi(2) + 1e-7, x[1]];
        fsolve(fun, [3.0, 0.0], options.max_fun_evals(1000)).unwrap().exitflag
    };
    let near = || exact().function_tolerance(1e-12);
    assert_eq!(system(near().optimality_tolerance(1e-6)), 1);
    assert_eq!(system(near().tol_x(1e-3)), 2);
    assert_eq!(system(exact().function_tolerance(1e-6).large_scale(true)), 3);
    assert_eq!(system(exact().function_tolerance(1e-6).tol_x(1e-2).nonl_eqn_algorithm("gn")), 4);
}

#[test]
fn limits_and_output_functions_stop_each_algorithm() {
    for options in each_for_systems() {
        let flag = |options| fsolve(banana, [-1.2, 1.0], options).unwrap().exitflag;
        assert_eq!(flag(options.clone().max_iter(1)), 0);
        assert_eq!(flag(options.clone().max_fun_evals(4)), 0);
        assert_eq!(flag(options.output_fcn(|_, _, state| state == "interrupt")), -1);
    }
}

#[test]
fn a_trial_that_is_undefined_shortens_the_step() {
    for options in each_for_systems() {
        let fun = |x: &[f64]| x[0].ln() + 3.0;
        let r = fsolve(fun, 0.9, &options).unwrap();
        assert!(r.exitflag > 0 && r.fval[0].abs() < 1e-5, "{r}");
        assert!(refusal(fsolve(fun, 0.9, options.fun_val_check(true))).contains("FunValCheck"));
    }
}

#[test]
fn a_sparse_jacobian_stays_sparse() {
    let x0 = [-1.0; 2000];
    for options in each_for_systems() {
        let supplied = fsolve(broyden, x0, options.clone().jacobian(true)).unwrap();
        let grouped = fsolve(broyden, x0, options.jacob_pattern(broyden(&x0).1)).unwrap();
        for r in [supplied, grouped] {
            assert!(r.exitflag > 0 && distance(&r.fval, &[0.0; 2000]) < 1e-5);
            assert!(r.jacobian.as_sparse().is_some() && r.output.func_count < 100);
        }
    }
    assert!(refusal(fsolve(broyden, vec![-1.0; 50_000], quiet())).contains("JacobPattern"));
    assert!(refusal(fsolve(broyden, x0, quiet().jacob_pattern([[1.0]]))).contains("2000-by-2000"));
}

#[test]
fn a_product_stands_for_the_jacobian() {
    let options = quiet().large_scale(true).jacob_mult(|j, y, flag| match flag {
        1.. => times(j, y),
        0 => times(&j.view().transposed(), &times(j, y)),
        _ => times(&j.view().transposed(), y),
    });
    assert!(refusal(fsolve(broyden, [-1.0; 50], &options)).contains("Jinfo"));
    let r = lsqnonlin(broyden, [-1.0; 50], [], [], options.jacobian(true)).unwrap();
    assert!(r.exitflag > 0 && r.resnorm < 1e-10 && r.output.cgiterations > Some(0));
    assert!(refusal(r.covariance()).contains("stand-in"));
}

#[test]
fn bounds_hold_at_every_call() {
    for options in each_for_fits() {
        let fun = |x: &[f64]| {
            assert!(x[0] <= 0.75 && x[1] <= 0.75 && x[2] == 2.0);
            [1.0 - x[0], 100.0 * (x[1] - x[0] * x[0]), x[2] - 2.0]
        };
        let (lb, ub) = ([-9.0, -9.0, 2.0], [0.75, 0.75, 2.0]);
        for x0 in [[0.0; 3], [5.0; 3], ub] {
            let r = lsqnonlin(fun, x0, lb, ub, &options).unwrap();
            assert!(r.exitflag > 0 && distance(&r.x, &[0.75, 0.5625, 2.0]) < 1e-4, "{r}");
            assert!((r.resnorm - 0.0625).abs() < 1e-5);
        }
        let crossed = lsqnonlin(fun, [0.0; 3], ub, lb, options).unwrap();
        assert!(crossed.exitflag == -2 && crossed.x == [0.0; 3] && crossed.resnorm.is_nan());
    }
}

#[test]
fn the_damping_starts_and_scales_as_asked() {
    let first_step = |options: Options<'_>| {
        let options = options.jacobian(true).max_iter(1);
        let (r, seen) =
            reports(options, |options| lsqnonlin(|x| (2.0 * x[0], [[2.0]]), 1.0, [], [], options));
        assert_eq!(seen[1].1.searchdirection.len(), 1);
        (seen[0].1.lambda.unwrap(), (1e9 * r.x[0]).round() / 1e9)
    };
    let marquardt = || quiet().algorithm("levenberg-marquardt");
    assert_eq!(first_step(marquardt().init_damping(4.0)), (4.0, 0.5));
    assert_eq!(first_step(marquardt().init_damping(4.0).scale_problem("Jacobian")), (4.0, 0.8));
    let by_cell = optimset!(quiet(), "Algorithm", ("levenberg-marquardt", 12.0)).unwrap();
    assert_eq!(first_step(by_cell), (12.0, 0.75));
}

#[test]
fn the_line_searches_differ_in_the_jacobians_that_they_take() {
    for (kind, takes_more) in [("quadcubic", false), ("cubicpoly", true)] {
        let mut jacobians = 0;
        let options = quiet().algorithm("gauss-newton").line_search_type(kind);
        let (r, seen) = reports(options, |options| {
            let problem = LsqnonlinProblem::new(banana, [-1.9, 2.0]).jacobian(|x, mut j| {
                [j[(0, 0)], j[(0, 1)], j[(1, 0)]] = [-20.0 * x[0], 10.0, -1.0];
                jacobians += 1;
            });
            problem.options(options).solve()
        });
        assert!(r.resnorm < 1e-12 && (jacobians > r.output.iterations + 1) == takes_more);
        for ((from, _), (to, values)) in seen.iter().zip(seen.iter().skip(1)) {
            let reached = from[0] + values.lssteplength.unwrap() * values.searchdirection[0];
            assert!((to[0] - reached).abs() < 1e-12 && values.directionalderivative < Some(0.0));
        }
    }
}

#[test]
fn the_reports_hold_the_residuals() {
    for options in each_for_systems() {
        let (r, seen) = reports(options, |options| fsolve(banana, [-1.2, 1.0], options));
        for (x, values) in &seen {
            let [a, b] = banana(x);
            assert!(values.residual == [a, b] && values.resnorm == Some(a * a + b * b));
            assert!(distance(&values.gradient, &[-20.0 * x[0] * a - b, 10.0 * a]) < 1e-4);
        }
        assert_eq!(seen.last().unwrap().1.firstorderopt, r.output.firstorderopt);
    }
    let (_, seen) = reports(quiet(), |options| fsolve(banana, [-1.2, 1.0], options));
    assert!(seen.iter().any(|(_, values)| values.stepaccept == Some(false)));
}

#[test]
fn a_matrix_of_equations_is_shown_as_one() {
    let fun = |x: &[f64]| [[x[0] - 1.0, x[2] - 2.0], [x[1] - 3.0, x[3] - 4.0]];
    let shown = fsolve(fun, [[0.0; 2]; 2], quiet().max_iter(0)).unwrap().to_string();
    assert!(shown.contains("fval =\n\n    -1    -2\n    -3    -4\n"), "{shown}");
}

#[test]
fn a_fit_that_strands_on_a_plateau_is_tried_again() {
    // From this start a long step makes the sigmoid constant over the data.
    let model = |x: &[f64], t: &[f64]| -> Vec<f64> {
        t.iter().map(|t| x[0] / (1.0 + (x[1] - x[2] * t).exp()).powf(1.0 / x[3])).collect()
    };
    let (t, truth): (Vec<f64>, _) = ((1..=15).map(f64::from).collect(), [700.0, 5.3, 0.76, 1.3]);
    for options in each_for_fits() {
        let (r, seen) = reports(options.max_fun_evals(5000), |options| {
            lsqcurvefit(model, [100.0, 10.0, 1.0, 1.0], &t[..], model(&truth, &t), [], [], options)
        });
        assert!(r.exitflag > 0 && distance(&r.x, &truth) < 1e-3, "{r}");
        assert!(seen.iter().all(|(_, values)| values.fval >= r.resnorm));
    }
}

#[test]
fn lsqcurvefit_checks_its_data() {
    let line = |x: &[f64], t: &[f64; 3]| t.map(|t| x[0] * t);
    assert!(
        refusal(lsqcurvefit!(line, 1.0, &[1.0; 3], [1.0; 2])).contains("3 values, but ydata has 2")
    );
    assert!(
        refusal(lsqcurvefit!(line, 1.0, &[1.0; 3], [1.0, f64::NAN, 1.0]))
            .contains("ydata: entry 2")
    );
    assert!(refusal(lsqnonlin!(|_| [], 1.0)).contains("no value"));
}

#[test]
fn a_line_has_the_standard_errors_of_the_textbook() {
    let line = |x: &[f64], t: &[f64; 4]| t.map(|t| x[0] + x[1] * t);
    let (t, y) = ([0.0, 1.0, 2.0, 3.0], [1.1, 2.9, 4.9, 7.1]);
    let r = lsqcurvefit(line, [0.0; 2], &t, y, [], [], quiet()).unwrap();
    let stored: optimkit::LsqcurvefitResult =
        serde_json::from_value(serde_json::to_value(&r).unwrap()).unwrap();
    let covariance = stored.covariance().unwrap();
    // The variance is 0.04/2, and the inverse of the normal matrix is [14 −6; −6 4]/20.
    assert!(distance(covariance.matrix.values(), &[0.014, -0.006, -0.006, 0.004]) < 1e-8);
    assert!(covariance.degrees_of_freedom == 2 && covariance.unidentifiable.is_empty());
    let exact = lsqnonlin(banana, [0.0; 2], [], [], quiet()).unwrap();
    assert!(refusal(exact.covariance()).contains("a variance needs more"));
}

#[test]
fn parameters_that_the_data_cannot_tell_apart_are_named() {
    let model = |x: &[f64], t: &[f64; 5]| t.map(|t| x[0] * (x[1] + x[2] * t).exp());
    let (t, y) = ([0.0, 1.0, 2.0, 3.0, 4.0], [5.1, 2.9, 1.9, 1.1, 0.6]);
    for options in each_for_fits() {
        let r = lsqcurvefit(model, [1.0, 1.0, -1.0], &t, y, [], [], options).unwrap();
        let covariance = r.covariance().unwrap();
        assert!(r.exitflag > 0 && covariance.unidentifiable == [0, 1]);
        assert!(covariance.standard_errors[0].is_infinite() && covariance.standard_errors[2] < 0.1);
    }
}

#[test]
fn nist_standard_deviations_match_wherever_the_parameters_do() {
    let folder =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/suites/nist");
    let Ok(certified) = std::fs::read(folder.join("certified.json")) else {
        return crate::say_skipped(&folder);
    };
    let certified: serde_json::Map<_, _> = serde_json::from_slice(&certified).unwrap();
    let options = quiet().tol_fun(1e-15).tol_x(1e-15).max_iter(3000).max_fun_evals(200_000);
    let mut compared = 0;
    // Lanczos1's residuals are below the rounding of its data.
    for (name, set) in certified.iter().filter(|(name, set)| set.is_object() && *name != "Lanczos1")
    {
        let matches = |ours: &[f64], field: &str| {
            ours.iter()
                .enumerate()
                .all(|(j, v)| (v / set[field][j].as_f64().unwrap() - 1.0).abs() < 1e-4)
        };
        for start in [1, 2] {
            let problem =
                optimkit::file::read(folder.join(format!("{name}-start{start}.json"))).unwrap();
            let solution = problem.derivatives(Derivatives::Exact).options(options.clone()).solve();
            let Ok(Solution::Lsqcurvefit(r)) = solution else { panic!("{name}") };
            if matches(&r.x, "parameters") {
                assert!(
                    matches(&r.covariance().unwrap().standard_errors, "standard_deviations"),
                    "{name}"
                );
                compared += 1;
            }
        }
    }
    assert!(compared >= 50, "{compared}");
}

#[test]
fn the_options_of_the_differences_reach_each_solver() {
    let cases = [
        (quiet().fin_diff_rel_step(0.01), vec![2.02]),
        (quiet().fin_diff_rel_step(0.01).typical_x(5.0), vec![2.05]),
        (quiet().diff_min_change(0.05), vec![2.05]),
        (
            quiet().fin_diff_rel_step(0.5).diff_max_change(0.25).fin_diff_type("central"),
            vec![2.25, 1.75],
        ),
    ];
    for (options, probes) in cases {
        let calls = std::cell::RefCell::new(Vec::new());
        let fun = |x: &[f64]| {
            calls.borrow_mut().push(x[0]);
            x[0].exp()
        };
        let options = options.max_iter(0);
        fsolve(fun, 2.0, &options).unwrap();
        lsqnonlin(fun, 2.0, [], [], &options).unwrap();
        lsqcurvefit(|x, _| fun(x), 2.0, &(), 1.0, [], [], &options).unwrap();
        fminunc(fun, 2.0, &options).unwrap();
        assert!(distance(&calls.take(), &[vec![2.0], probes].concat().repeat(4)) < 1e-15);
    }
}

#[test]
fn groups_of_columns_give_the_same_bits_in_parallel() {
    let x0 = [-1.0; 30];
    let options = quiet().jacob_pattern(broyden(&x0).1);
    let problem = || FsolveProblem::new_sync(broyden, x0).options(&options);
    assert_eq!(problem().solve_parallel().unwrap(), problem().solve().unwrap());
}

#[test]
fn diagnostics_name_the_algorithm_that_runs() {
    let mut text = String::new();
    let options = quiet().diagnostics(true).display_to(|lines| text += lines);
    fsolve(|x| x[0] + x[1], [1.0, 1.0], options).unwrap();
    assert!(text.contains("finite differences") && text.contains("levenberg-marquardt"), "{text}");
}
