//! `fseminf`, on problems whose optima are in Coope and Watson, "A projected Lagrangian algorithm for
//! semi-infinite programming" (Mathematical Programming 32, 1985), or follow from calculus.

use optimkit::FseminfResult;
use optimkit::prelude::*;

type Objective = fn(&[f64]) -> f64;
type K = fn(&[f64], f64, f64) -> f64;

fn samples(k: K, x: &[f64], s: [f64; 2]) -> Vec<Vec<f64>> {
    let axis = |step: f64| {
        (0..=if step > 0.0 { (1.0 / step).round() as usize } else { 0 })
            .map(move |i| i as f64 * step)
    };
    axis(s[0]).map(|u| axis(s[1]).map(|v| k(x, u, v)).collect()).collect()
}

/// Solves over the unit interval or square, and checks the answer on a grid 100 times finer.
fn solve(fun: Objective, x0: &[f64], k: K, first: [f64; 2]) -> FseminfResult {
    let seminfcon = |x: &[f64], s: &mut [[f64; 2]]| {
        if s[0][0].is_nan() {
            s[0] = first;
        }
        ([], [], vec![samples(k, x, s[0])])
    };
    let options =
        optimset!("Display", "off", "TolFun", 1e-8, "TolX", 1e-8, "MaxFunEvals", 3000).unwrap();
    let r = FseminfProblem::new(fun, x0, 1, seminfcon).options(options).solve().unwrap();
    let violation =
        samples(k, &r.x, first.map(|step| step / 100.0)).concat().into_iter().fold(0.0, f64::max);
    assert!(r.exitflag > 0 && violation < 2e-6, "{violation} {r}");
    r
}

fn squares(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

fn polynomial(x: &[f64], t: f64) -> f64 {
    x.iter().rev().fold(0.0, |sum, x| sum * t + x)
}

#[test]
fn one_dimensional_problems_reach_their_optima() {
    let integral = |x: &[f64]| x.iter().zip(1..).map(|(x, i)| x / f64::from(i)).sum();
    let cases: [(Objective, &[f64], K, f64); 4] = [
        (
            squares,
            &[1.0; 3],
            |x, t, _| x[0] + x[1] * (x[2] * t).exp() + (2.0 * t).exp() - 2.0 * (4.0 * t).sin(),
            5.33469,
        ),
        (integral, &[0.0; 3], |x, t, _| t.tan() - polynomial(x, t), 0.649042),
        (integral, &[0.0; 6], |x, t, _| t.tan() - polynomial(x, t), 0.616085),
        (
            |x| x.iter().map(|x| x.exp()).sum(),
            &[1.0, 0.5, 0.0],
            |x, t, _| 1.0 / (1.0 + t * t) - polynomial(x, t),
            4.30118,
        ),
    ];
    for (fun, x0, k, optimum) in cases {
        let r = solve(fun, x0, k, [0.05, 0.0]);
        assert!((r.fval - optimum).abs() < 2e-5, "{} is not {optimum}", r.fval);
    }
}

#[test]
fn two_dimensional_problems_reach_their_optima() {
    let k: K = |x, u, v| {
        x[0] * (u + v * v + 1.0) + x[1] * (u * v - v * v) + x[2] * (u * v + v * v + v) + 1.0
    };
    assert!((solve(squares, &[2.0, -1.0, 1.0], k, [0.1; 2]).fval - 1.0).abs() < 1e-5);
    // A tilted hill whose top, of height 1, lies between the samples.
    let k: K = |x, u, v| {
        (-9.0 * ((u - 0.33).powi(2) + (u - 0.33) * (v - 0.57) + (v - 0.57).powi(2))).exp() - x[0]
    };
    let r = solve(|x| x[0], &[3.0], k, [0.1; 2]);
    assert!(
        (r.fval - 1.0).abs() < 2e-6 && (r.lambda.ineqnonlin.iter().sum::<f64>() - 1.0).abs() < 1e-5
    );
}

#[test]
fn the_solver_refines_the_intervals_unless_the_user_keeps_them() {
    for keeps in [false, true] {
        let mut steps = Vec::new();
        let seminfcon = |x: &[f64], s: &mut [[f64; 2]]| {
            if keeps || s[0][0].is_nan() {
                s[0] = [0.1, 0.0];
            }
            steps.push(s[0][0]);
            ([x[0] - 5.0], [], [samples(|x, t, _| (7.0 * t).sin() - x[0], x, s[0])])
        };
        let options = optimset().display(DisplayLevel::Off);
        let r = FseminfProblem::new(|x| x[0], 3.0, 1, seminfcon).options(options).solve().unwrap();
        let accuracy = if keeps { 0.7f64.powi(4) / 24.0 } else { 2e-6 };
        assert!(r.exitflag > 0 && (r.fval - 1.0).abs() < accuracy, "{r}");
        assert_eq!(steps.iter().all(|&step| step == 0.1), keeps);
        // The user's constraint, the peak, and the rise at the end of the interval.
        assert_eq!(
            r.lambda.ineqnonlin.iter().map(|y| y.round()).collect::<Vec<_>>(),
            [0.0, 1.0, 0.0]
        );
    }
}

#[test]
fn wrong_samples_are_named() {
    let error = |ntheta, k: Vec<Vec<f64>>| {
        fseminf!(|x| x[0], 0.0, ntheta, |_, _| ([], [], k.clone())).unwrap_err().to_string()
    };
    assert!(error(0, vec![]).starts_with("ntheta: is 0"));
    assert!(error(2, vec![vec![-1.0]]).contains("1 constraints K, but ntheta is 2"));
    assert!(error(1, vec![vec![]]).contains("s is NaN at the first call"));
    assert!(error(1, vec![vec![f64::NAN]]).contains("K1 has NaN"));
}
