//! `fgoalattain` and `fminimax`.

use optimkit::prelude::*;
use optimkit::{MeritFunction, faer::Mat};

fn quiet<'a>() -> Options<'a> {
    optimset().display(DisplayLevel::Off)
}

fn costs(x: &[f64]) -> [f64; 2] {
    [x[0] * x[0], (x[0] - 2.0).powi(2)]
}

#[test]
fn chebyshev_fits_agree_with_linprog() {
    let mut random = fastrand::Rng::with_seed(6);
    for _ in 0..60 {
        let (n, m) = (random.usize(1..6), random.usize(8..40));
        let c = Mat::from_fn(m, n, |i, j| (2.0 * i as f64 / m as f64 - 1.0).powi(j as i32));
        let d: Vec<f64> = (0..m).map(|_| random.f64() * 4.0).collect();
        let errors = |x: &[f64]| {
            (0..m).map(|i| (0..n).map(|j| c[(i, j)] * x[j]).sum::<f64>() - d[i]).collect::<Vec<_>>()
        };
        let fit = FminimaxProblem::new(errors, vec![0.0; n])
            .options(quiet().min_abs_max(m))
            .solve()
            .unwrap();

        let sign = |i: usize| if i < m { 1.0 } else { -1.0 };
        let a =
            Mat::from_fn(2 * m, n + 1, |i, j| if j == n { -1.0 } else { sign(i) * c[(i % m, j)] });
        let b: Vec<f64> = (0..2 * m).map(|i| sign(i) * d[i % m]).collect();
        let f: Vec<f64> = (0..=n).map(|j| f64::from(j == n)).collect();
        let program = LinprogProblem::new(f).inequalities(a, b).options(quiet()).solve().unwrap();
        assert!(
            fit.exitflag > 0 && (fit.maxfval - program.fval).abs() < 1e-6,
            "{} and {}",
            fit.maxfval,
            program.fval
        );
    }
}

#[test]
fn weights_share_the_miss_and_zero_makes_a_goal_hard() {
    for merit in [MeritFunction::MultiObj, MeritFunction::SingleObj] {
        let cases = [
            ([0.0, 0.0], [1.0, 1.0], 1.0, 1.0),
            ([0.0, 0.0], [1.0, 9.0], 0.5, 0.25),
            ([0.25, 0.0], [0.0, 1.0], 0.5, 2.25),
        ];
        for (goal, weight, x, factor) in cases {
            let r = FgoalattainProblem::new(costs, 3.0, goal, weight)
                .options(quiet().merit_function(merit))
                .solve()
                .unwrap();
            assert!(
                r.exitflag > 0
                    && (r.x[0] - x).abs() < 1e-5
                    && (r.attainfactor - factor).abs() < 1e-5,
                "{r}"
            );
        }
    }
    let hard = |goal| {
        FgoalattainProblem::new(costs, 3.0, [goal; 2], [0.0; 2])
            .options(quiet().max_fun_evals(2000))
            .solve()
            .unwrap()
    };
    assert!(hard(1.5).exitflag > 0 && hard(1.5).fval.iter().all(|&f| f <= 1.5 + 1e-6));
    assert_eq!(hard(0.5).exitflag, -2);
}

#[test]
fn a_negative_weight_asks_for_more() {
    let r = fgoalattain!(
        |x| [x[0], x[0]],
        0.0,
        [1.0, 4.0],
        [1.0, -2.0],
        [],
        [],
        [],
        [],
        [],
        [],
        [],
        quiet()
    )
    .unwrap();
    assert!((r.x[0] - 2.0).abs() < 1e-6 && (r.attainfactor - 1.0).abs() < 1e-6);
}

#[test]
fn the_merit_function_changes_the_path() {
    let bowls = |x: &[f64]| {
        [
            x[0].powi(4) + x[1] * x[1],
            (2.0 - x[0]).powi(2) + (2.0 - x[1]).powi(2),
            2.0 * (x[1] - x[0]).exp(),
        ]
    };
    let [multi, single] = [MeritFunction::MultiObj, MeritFunction::SingleObj].map(|merit| {
        FminimaxProblem::new(bowls, [2.0, 2.0])
            .options(quiet().merit_function(merit))
            .solve()
            .unwrap()
    });
    // Charalambous and Bandler's third function has its minimax of 2 at (1, 1).
    assert!((multi.maxfval - 2.0).abs() < 1e-5 && (single.maxfval - 2.0).abs() < 1e-5);
    assert_ne!(multi.x, single.x);
}

#[test]
fn gradients_count_only_when_the_constraints_have_theirs() {
    let fun = |x: &[f64]| (costs(x), [[2.0 * x[0], 2.0 * (x[0] - 2.0)]]);
    let nonlcon = |x: &[f64]| ([x[0] - 0.5], [], [[1.0]], []);
    let solve = |both| {
        FminimaxProblem::new(fun, 0.0)
            .nonlcon(nonlcon)
            .options(quiet().grad_obj(true).grad_constr(both))
            .solve()
            .unwrap()
    };
    let (both, one) = (solve(true), solve(false));
    assert!(
        both.output.warnings.is_empty() && both.output.func_count == both.output.iterations + 1
    );
    assert!(
        one.output.warnings[0].contains("GradConstr")
            && one.output.func_count > 2 * one.output.iterations
    );
    for r in [both, one] {
        assert!((r.maxfval - 2.25).abs() < 1e-6 && (r.lambda.ineqnonlin[0] - 3.0).abs() < 1e-4);
        assert_eq!((r.lambda.ineqnonlin.len(), r.lambda.lower.len()), (1, 1));
    }
}

#[test]
fn wrong_goals_are_named() {
    let error = |goal: &[f64], weight: &[f64], exact| {
        let options = quiet().goals_exact_achieve(exact);
        FgoalattainProblem::new(costs, 0.0, goal, weight)
            .options(options)
            .solve()
            .unwrap_err()
            .to_string()
    };
    assert!(error(&[0.0], &[1.0; 2], 0).starts_with("goal: has 1 entries, but must have 2"));
    assert!(error(&[0.0; 2], &[1.0, f64::NAN], 0).starts_with("weight: entry 2 is NaN"));
    assert!(error(&[0.0; 2], &[1.0; 2], 3).starts_with("option GoalsExactAchieve: is 3"));
}
