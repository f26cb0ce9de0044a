//! `quadprog`: every algorithm gives the verdict, the optimum and the multipliers that were planted.

use fastrand::Rng;
use optimkit::QuadprogResult;
use optimkit::prelude::*;

use crate::linear_programs::planted::Planted;
use crate::linear_programs::{split, stationarity};

const H: [[f64; 2]; 2] = [[1.0, -1.0], [-1.0, 2.0]];
const F: [f64; 2] = [-2.0, -6.0];
const A: [[f64; 2]; 3] = [[1.0, 1.0], [-1.0, 2.0], [2.0, 1.0]];
const B: [f64; 3] = [2.0, 2.0, 3.0];
const ALGORITHMS: [&str; 2] = ["interior-point-convex", "active-set"];

fn under(algorithm: &str) -> Options<'static> {
    optimoptions!("quadprog", "Algorithm", algorithm, "Display", "off").unwrap()
}

fn example(options: Options<'_>) -> QuadprogResult {
    quadprog(H, F, A, B, [], [], [0.0; 2], [], [], options).unwrap()
}

pub fn times(h: &[Vec<f64>], x: &[f64]) -> Vec<f64> {
    h.iter().map(|row| row.iter().zip(x).map(|(h, x)| h * x).sum()).collect()
}

/// `GᵀG` for a random `G` of any rank, with no curvature in the unknowns from `curved` on.
pub fn semidefinite(rng: &mut Rng, n: usize, curved: usize) -> Vec<Vec<f64>> {
    let mut h = vec![vec![0.0; n]; n];
    for _ in 0..rng.usize(0..=n) {
        let g: Vec<f64> = (0..curved).map(|_| f64::from(rng.i32(-2..=2))).collect();
        (0..curved).for_each(|i| (0..curved).for_each(|j| h[i][j] += g[i] * g[j]));
    }
    h
}

#[test]
fn all_algorithms_agree_with_what_was_planted() {
    let mut failures = Vec::new();
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let optimal = Planted::optimal(&mut rng, [4, 10, 25][seed as usize % 3]);
        let infeasible = optimal.clone().with_contradiction(&mut rng);
        let curved = optimal.cost.len();
        let unbounded = optimal.clone().with_ray(&mut rng);
        for (flag, planted) in [(1, Some(optimal)), (-3, unbounded), (-2, Some(infeasible))] {
            let Some(mut planted) = planted.filter(|planted| !planted.cost.is_empty()) else {
                continue;
            };
            // With this `f`, the gradient at the planted point is the planted cost.
            let h = semidefinite(&mut rng, planted.cost.len(), if flag == -3 { 0 } else { curved });
            let f: Vec<f64> =
                planted.cost.iter().zip(times(&h, &planted.x)).map(|(c, hx)| c - hx).collect();
            let terms = planted.cost.iter().zip(&f).zip(&planted.x);
            let optimum: f64 = terms.map(|((c, f), x)| 0.5 * (c + f) * x).sum();
            let [(a, b), (aeq, beq)] = split(&planted);
            let (lb, ub): (Vec<_>, Vec<_>) = planted.bounds.iter().copied().unzip();
            for algorithm in ALGORITHMS {
                let r =
                    quadprog(&h, &f, &a, &b, &aeq, &beq, &lb, &ub, [], under(algorithm)).unwrap();
                planted.cost = f.iter().zip(times(&h, &r.x)).map(|(f, hx)| f + hx).collect();
                let is_right = r.exitflag == flag
                    && (flag == -2 || r.output.constrviolation.unwrap() < 1e-6)
                    && (flag != 1 || (r.fval - optimum).abs() < 1e-6 * optimum.abs().max(1.0))
                    && (flag != 1 || stationarity(&planted, &r.lambda) < 1e-5);
                if !is_right {
                    failures.push((seed, flag, algorithm, r.exitflag));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{} failures: {failures:?}", failures.len());
}

#[test]
fn a_curved_problem_with_a_flat_ray_is_unbounded() {
    for algorithm in ALGORITHMS {
        let h = [[1.0, -1.0], [-1.0, 1.0]];
        let r =
            quadprog(h, [-1.0, 0.0], [], [], [], [], [1.0, 0.0], [], [], under(algorithm)).unwrap();
        assert!(r.exitflag == -3 && r.output.constrviolation == Some(0.0), "{r}");
    }
}

#[test]
fn a_problem_that_is_not_convex_is_refused_or_solved_locally() {
    let solve = |curvature: f64, algorithm| {
        let h = [[1.0, 0.0], [0.0, curvature]];
        quadprog(h, [-1.0, 0.1], [], [], [], [], [-2.0; 2], [2.0; 2], [], under(algorithm)).unwrap()
    };
    assert_eq!(solve(-1.0, "interior-point-convex").exitflag, -6);
    assert_eq!(solve(-1e-7, "interior-point-convex").exitflag, -6);
    assert_eq!(solve(-1e-16, "interior-point-convex").exitflag, 1);
    let r = solve(-1.0, "active-set");
    assert_eq!((r.exitflag.code(), r.x), (4, vec![1.0, -2.0]));
}

#[test]
fn an_unsymmetric_hessian_is_symmetrised_with_a_warning() {
    let r =
        quadprog([[1.0, -2.0], [0.0, 2.0]], F, A, B, [], [], [0.0; 2], [], [], under("active-set"))
            .unwrap();
    assert!(r.output.warnings[0].contains("not symmetric"));
    assert_eq!(r.x, example(under("active-set")).x);
}

#[test]
fn limits_and_output_functions_stop_each_algorithm() {
    for algorithm in ALGORITHMS {
        for limit in [0, 1] {
            let r = example(under(algorithm).max_iter(limit));
            assert_eq!((r.exitflag.code(), r.output.iterations), (0, limit));
        }
        assert_eq!(example(under(algorithm).max_time(0.0)).output.reason, Reason::MaxTime);
        let r = example(under(algorithm).output_fcn(|_, values, _| values.iteration == 1));
        assert_eq!((r.exitflag.code(), r.output.iterations), (-1, 1));
    }
}

#[test]
fn each_option_changes_what_it_should() {
    let interior = || under("interior-point-convex");
    let usual = example(interior());
    assert!(usual.output.firstorderopt.unwrap() < 1e-7);
    assert!(
        example(interior().optimality_tolerance(0.1).tol_con(0.1)).output.iterations
            < usual.output.iterations
    );
    assert_eq!(example(interior().optimality_tolerance(1e-30).tol_x(1e-3)).exitflag, 2);
    for storage in ["dense", "sparse"] {
        let r = example(interior().linear_solver(storage));
        assert!(r.output.linearsolver.unwrap() == storage && (r.fval - usual.fval).abs() < 1e-7);
    }
    assert_eq!(example(under("active-set").objective_limit(-1.0)).exitflag, -3);

    let gap = |options: Options<'_>| {
        quadprog(
            [[1.0, 0.0], [0.0, 1.0]],
            [],
            [[1.0, 1.0], [-1.0, -1.0]],
            [1.0, -1.0001],
            [],
            [],
            [],
            [],
            [],
            options,
        )
        .unwrap()
        .exitflag
    };
    for algorithm in ALGORITHMS {
        assert!(
            gap(under(algorithm)) == -2 && gap(under(algorithm).tol_con(1e-2)) > 0,
            "{algorithm}: {}",
            gap(under(algorithm).tol_con(1e-2))
        );
    }

    let warm =
        quadprog(H, F, A, B, [], [], [0.0; 2], [], [2.0 / 3.0, 4.0 / 3.0], under("active-set"))
            .unwrap();
    assert!(warm.output.iterations < example(under("active-set")).output.iterations);
}

#[test]
fn bad_arguments_are_named_and_crossed_bounds_give_the_start() {
    let message = |r: optimkit::Result<QuadprogResult>| r.unwrap_err().to_string();
    assert!(message(quadprog!(H, [1.0; 3])).contains("must be 3-by-3"));
    assert!(message(quadprog!([[f64::NAN]], [1.0])).contains("NaN"));
    assert!(message(quadprog!([], [])).contains("empty"));
    let r =
        quadprog([[1.0]], [], [], [], [], [], [1.0], [0.0], [7.0], under("active-set")).unwrap();
    assert!(r.exitflag == -2 && r.x == [7.0] && r.fval.is_nan());
}

#[test]
fn a_deep_minimum_is_not_taken_for_an_unbounded_objective() {
    let (h, f) = ([[2.0, 1.0], [1.0, 2.0]], [-4e12, -5e12]);
    for algorithm in ["interior-point-convex", "trust-region-reflective", "active-set"] {
        let options = optimset().algorithm(algorithm).display("off");
        let r = quadprog(h, f, [], [], [], [], [0.0; 2], [], [0.0, 1e11], options).unwrap();
        let is_exact =
            r.x.iter().zip([1e12, 2e12]).all(|(x, exact)| (x / exact - 1.0).abs() < 1e-6);
        assert!(r.exitflag > 0 && is_exact, "{algorithm}: {r}");
    }
}
