//! `Strategy`, the check of a nonlinear answer, and the hand-over.

use optimkit::prelude::*;
use optimkit::{Output, Strategy, Verdict};

use crate::watching::{distance, quiet};

fn verdict(output: &Output) -> Verdict {
    output.check.as_ref().unwrap().verdict
}

/// The nearest point to `(2, 1)` in the unit disk, with the unknowns and the objective in these units.
fn nearest(options: Options<'_>, [u, v, weight]: [f64; 3]) -> (Vec<f64>, Output) {
    let fun = |x: &[f64]| weight * ((x[0] / u - 2.0).powi(2) + (x[1] / v - 1.0).powi(2));
    let disk = |x: &[f64]| ([(x[0] / u).powi(2) + (x[1] / v).powi(2) - 1.0], []);
    let problem = FminconProblem::new(fun, [0.1 * u, -0.5 * v]).nonlcon(disk);
    let r = problem.options(options.record(true)).solve().unwrap();
    assert!(r.exitflag > 0, "{r}");
    (vec![r.x[0] / u, r.x[1] / v], r.output)
}

#[test]
fn the_answer_does_not_depend_on_units() {
    let solution = [2.0, 1.0].map(|x| x / 5f64.sqrt());
    for algorithm in ["interior-point", "sqp", "active-set"] {
        for units in [[1.0, 1.0, 1e-9], [1e-9, 1e-9, 1.0], [1e5, 1e-3, 1e6], [1e6, 1e6, 1e-3]] {
            let (x, output) = nearest(quiet().algorithm(algorithm), units);
            assert!(distance(&x, &solution) < 1e-2, "{algorithm}, {units:?}: {x:?}");
            assert_eq!(verdict(&output), Verdict::Confirmed);
        }
    }
}

#[test]
fn the_robust_method_takes_the_same_steps_in_any_units() {
    let solve = |units| nearest(quiet().algorithm("sqp").strategy(Strategy::Robust), units);
    let ((x, output), (y, other)) =
        (solve([1.0; 3]), solve([2f64.powi(-30), 1024.0, 2f64.powi(20)]));
    assert_eq!((output.iterations, output.func_count), (other.iterations, other.func_count));
    assert!(distance(&x, &y) < 1e-12);
}

#[test]
fn a_hand_over_shows_and_follows_matlabs_rows() {
    let solve =
        |strategy| nearest(quiet().algorithm("active-set").strategy(strategy), [1.0, 1.0, 1e-9]).1;
    let (matlab, auto) = (solve(Strategy::Matlab), solve(Strategy::Auto));
    assert!(verdict(&matlab) == Verdict::Refuted && matlab.warnings[0].contains("refuted"));
    assert!(matlab.recovery.is_none() && auto.recovery.unwrap().iteration == matlab.iterations);
    let (before, whole) = (matlab.table.unwrap(), auto.table.unwrap());
    assert!(whole.rows.starts_with(&before.rows) && whole.rows.len() == auto.iterations + 1);
    assert_eq!(whole.to_string().matches("Going on with").count(), 1);
}

#[test]
fn a_limit_binds_the_whole_run() {
    let fun = |x: &[f64]| 1e-9 * (100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
    let r = fminunc(fun, [-1.2, 1.0], quiet().max_iter(5)).unwrap();
    assert!(r.exitflag == 0 && r.output.iterations == 5 && r.output.recovery.is_some(), "{r}");
}

#[test]
fn a_fall_from_the_start_is_no_proof() {
    // The ions of water with a trace of acid.
    let r = fsolve(|x| [x[0] * x[1] - 1e-14, x[0] - x[1] - 1e-8], [1.0, 1.0], quiet()).unwrap();
    assert!(r.exitflag > 0 && (r.x[0] / (5e-9 + 1.0025e-14f64.sqrt()) - 1.0).abs() < 1e-6, "{r}");

    let decay = |x: &[f64]| {
        [0.0, 1.0, 2.0].map(|t: f64| x[0] * (-x[1] * t).exp() - 1e-12 * (-1.3 * t).exp())
    };
    let r = lsqnonlin(decay, [1.0, 1.0], [], [], quiet()).unwrap();
    assert!(r.exitflag > 0 && (r.x[1] - 1.3).abs() < 1e-5, "{r}");
}

#[test]
fn an_unknown_that_starts_at_zero_takes_its_size_from_its_bounds() {
    for size in [1e-9, 2e8] {
        let problem = FminconProblem::new(|x| 1000.0 + 500.0 * (x[0] / size - 1.0).powi(2), 0.0);
        let r = problem.bounds(0.0, 3.0 * size).options(quiet().algorithm("sqp")).solve().unwrap();
        assert!(r.exitflag > 0 && (r.x[0] / size - 1.0).abs() < 1e-3, "{r}");
    }
}

#[test]
fn a_start_that_is_far_too_small_does_not_look_infeasible() {
    let r = FminimaxProblem::new(|x| [x[0], 2.0 - x[0]], 1e-9).options(quiet()).solve().unwrap();
    assert!(r.exitflag > 0 && (r.maxfval - 1.0).abs() < 1e-6, "{r}");

    let problem =
        FminconProblem::new(|x| x[0] * x[0] + x[1] * x[1], [1e-12; 2]).equalities([1.0, 1.0], 2.0);
    let r = problem.options(quiet().algorithm("sqp").strategy("robust")).solve().unwrap();
    assert!(r.exitflag > 0 && distance(&r.x, &[1.0; 2]) < 1e-5, "{r}");
}

#[test]
fn equations_in_different_units_are_solved() {
    // A resonance of 100 MHz at 50 ohms.
    let omega = std::f64::consts::TAU * 1e8;
    let fun = |x: &[f64]| [(x[0] * x[1]).sqrt().recip() - omega, (x[0] / x[1]).sqrt() - 50.0];
    let r = fsolve(fun, [1e-7, 1e-11], quiet()).unwrap();
    assert!(r.exitflag > 0 && (r.x[0] * omega / 50.0 - 1.0).abs() < 1e-8, "{r}");
}

#[test]
fn a_fixed_unknown_has_its_slope_and_its_multiplier() {
    for algorithm in ["interior-point", "sqp"] {
        let problem = FminconProblem::new(|x| (x[0] - 1.0).powi(2) + 3.0 * x[1], [0.0, 2.0]);
        let r = problem
            .bounds([-5.0, 2.0], [5.0, 2.0])
            .options(quiet().algorithm(algorithm))
            .solve()
            .unwrap();
        assert!((r.grad[1] - 3.0).abs() < 1e-6 && (r.lambda.lower[1] - 3.0).abs() < 1e-6, "{r}");
    }
}

#[test]
fn a_failed_assertion_shows_both_tables() {
    let r = fminbnd(|x| (x - 1.0).powi(2), 0.0, 3.0, quiet().record(true)).unwrap();
    let table = r.output.table.unwrap();
    let pasted = format!("Objective function returned NaN; trying a new point...\n{table}");
    table.assert_matches(&pasted);

    // The first point is the golden section of the interval.
    let nudged = pasted.replacen("1.1459", "1.1461", 1);
    assert_eq!([1, 2].map(|units| table.compare_within(&nudged, units).len()), [1, 0]);
    let failure = std::panic::catch_unwind(|| table.assert_matches(&nudged)).unwrap_err();
    let message = failure.downcast_ref::<String>().unwrap();
    let row = message.lines().find(|line| line.starts_with('>')).unwrap();
    assert!(
        row.split_once('|').is_some_and(|(a, b)| a.contains("[1.1459]") && b.contains("[1.1461]")),
        "{message}"
    );
}
