//! Scales, limits, and runs beside other runs.

use optimkit::Reason;

use super::nonlinear::{Case, SUBJECTS};
use super::{assert_near, for_each};

#[test]
fn one_unknown_is_enough() {
    for_each(SUBJECTS, |subject| {
        for x0 in [2.5, 1.0, 0.0] {
            let outcome = Case { root: vec![1.0], x0: vec![x0], ..Case::new(subject) }
                .solve(subject)
                .unwrap();
            assert!(outcome.is_success(), "from {x0}: {:?}", outcome.output.reason);
            assert_near(&outcome.x, &[1.0], 1e-2);
        }
    });
}

/// The tolerances are absolute, so a tiny objective may end at once. A large one must be minimised.
#[test]
fn a_scaled_objective_gives_no_false_success() {
    for_each(SUBJECTS, |subject| {
        for scale in [1e-4, 1e-2, 1e2, 1e4] {
            let case = Case { scale, ..Case::new(subject) };
            let outcome = case.solve_with(subject, subject.options().max_fun_evals(3000)).unwrap();
            assert!(outcome.is_success(), "times {:e}: {:?}", scale * scale, outcome.output.reason);
            assert!(
                outcome.value <= 1e-3 * (scale * scale).max(1.0),
                "times {:e}: {}",
                scale * scale,
                outcome.value
            );
        }
    });
}

/// With `TypicalX` and the tolerances in the same units, the answer is the same.
#[test]
fn scaled_unknowns_give_no_false_success() {
    for_each(SUBJECTS, |subject| {
        for unit in [1e-8, 1e-4, 1e4, 1e8] {
            let mut case = Case { unit, ..Case::new(subject) };
            case.root.iter_mut().chain(&mut case.x0).for_each(|x| *x *= unit);
            let mut options = subject.options().max_fun_evals(3000).tol_x(1e-8 * unit.min(1.0));
            if subject.takes_derivatives() {
                options = options
                    .typical_x(vec![unit; 2])
                    .diff_min_change(0.0)
                    .diff_max_change(f64::INFINITY)
                    .tol_fun(1e-8 / unit.max(1.0).powi(2));
            }
            let outcome = case.solve_with(subject, options).unwrap();
            assert!(
                !outcome.is_success() || outcome.value <= 1e-3,
                "in units of {unit:e}: {:?} at {}",
                outcome.output.reason,
                outcome.value
            );
        }
    });
}

#[test]
fn an_unbounded_objective_gives_no_success() {
    let minimises =
        |s: &super::Subject| !(s.takes_residuals() || s.is_scalar() || s.needs_gradient());
    for_each(SUBJECTS.into_iter().filter(minimises), |subject| {
        let objectives: [fn(&[f64]) -> f64; 2] = [|x| x[0] + x[1], |x| -x[0] * x[0] - x[1] * x[1]];
        for objective in objectives {
            let outcome =
                Case { objective: Some(objective), ..Case::new(subject) }.solve(subject).unwrap();
            assert!(!outcome.is_success(), "{:?} at {:?}", outcome.output.reason, outcome.x);
        }
    });
}

#[test]
fn a_minimum_of_the_residual_is_not_a_root() {
    for_each(
        SUBJECTS.into_iter().filter(|subject| matches!(subject.0, "fsolve" | "fzero")),
        |subject| {
            let fault = |_, _: &[f64], r: &mut Vec<f64>| {
                r[0] = r[0] * r[0] + 0.1;
                Ok(())
            };
            assert!(
                !Case { fault: &fault, ..Case::new(subject) }.solve(subject).unwrap().is_success()
            );
        },
    );
}

#[test]
fn limits_of_0_and_1_hold() {
    for_each(SUBJECTS, |subject| {
        let solve = |options| Case::new(subject).solve_with(subject, options).unwrap().output;
        for limit in [0, 1] {
            let output = solve(subject.options().max_iter(limit));
            assert_eq!(output.reason, Reason::MaxIterations);
            assert!(
                output.iterations <= limit.max(usize::from(subject.0 == "fminsearch")),
                "{} iterations",
                output.iterations
            );
            let output = solve(subject.options().max_fun_evals(limit));
            assert_eq!(output.reason, Reason::MaxFunctionEvaluations);
            assert!(output.func_count <= 4, "{} calls", output.func_count);
        }
        assert_eq!(solve(subject.options().max_time(0.0)).reason, Reason::MaxTime);
    });
}

#[test]
fn tolerances_of_0_end_the_run() {
    for_each(SUBJECTS, |subject| {
        let case = Case::new(subject);
        let options = subject.options().tol_x(0.0);
        let outcome = case
            .solve_with(subject, if subject.is_scalar() { options } else { options.tol_fun(0.0) })
            .unwrap();
        assert_near(&outcome.x, &case.root, 1e-4);
    });
}

#[test]
fn use_parallel_decides_which_threads_take_the_differences() {
    let differencing =
        SUBJECTS.into_iter().filter(|s| s.takes_derivatives() && !s.needs_gradient());
    for_each(differencing, |subject| {
        let caller = std::thread::current().id();
        let at_home = |_, _: &[f64], _: &mut Vec<f64>| {
            if std::thread::current().id() == caller { Ok(()) } else { Err("on a worker".into()) }
        };
        let solve = |is_parallel, option| {
            let case = Case { fault: &at_home, is_parallel, ..Case::new(subject) };
            case.solve_with(subject, subject.options().use_parallel(option))
        };
        assert!(solve(true, true).is_err() && solve(true, false).is_ok());
        assert!(solve(false, true).unwrap().output.warnings[0].contains("UseParallel"));
    });
}

#[test]
fn runs_give_the_same_bits_alone_in_parallel_nested_and_on_many_threads() {
    for_each(SUBJECTS, |subject| {
        let plain = || Case::new(subject).solve(subject).unwrap();
        let expected = plain();
        assert_eq!(
            Case { is_parallel: true, ..Case::new(subject) }.solve(subject).unwrap(),
            expected
        );

        let nested = |_, _: &[f64], _: &mut Vec<f64>| {
            if plain() == expected { Ok(()) } else { Err("differs".into()) }
        };
        assert_eq!(
            Case { fault: &nested, is_parallel: true, ..Case::new(subject) }
                .solve(subject)
                .unwrap(),
            expected
        );

        std::thread::scope(|scope| {
            for thread in [(); 4].map(|()| scope.spawn(plain)) {
                assert_eq!(thread.join().unwrap(), expected);
            }
        });
    });
}

#[test]
fn a_problem_too_large_for_a_dense_algorithm_is_refused_with_advice() {
    let is_dense =
        |s: &super::Subject| s.takes_derivatives() && !s.needs_gradient() && !s.takes_residuals();
    for_each(SUBJECTS.into_iter().filter(is_dense), |subject| {
        let case = Case { root: vec![1.0; 200_000], x0: vec![0.0; 200_000], ..Case::new(subject) };
        let error = case.solve(subject).unwrap_err().to_string();
        assert!(error.contains("GB") && error.contains("lbfgs"), "{error}");
    });
}
