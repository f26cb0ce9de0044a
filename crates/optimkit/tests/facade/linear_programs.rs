//! `linprog`: every algorithm gives the verdict, the optimum and the multipliers that were planted.

#[path = "../../../simplex/tests/simplex/planted.rs"]
#[expect(dead_code, reason = "the simplex crate's tests use the rest")]
pub mod planted;

use fastrand::Rng;
use optimkit::LinprogResult;
use optimkit::prelude::*;
use planted::Planted;

const INF: f64 = f64::INFINITY;
const F: [f64; 3] = [-5.0, -4.0, -6.0];
const A: [[f64; 3]; 3] = [[1.0, -1.0, 1.0], [3.0, 2.0, 4.0], [3.0, 2.0, 0.0]];
const B: [f64; 3] = [20.0, 42.0, 30.0];

fn quiet() -> Options<'static> {
    optimset().display("off")
}

fn algorithms() -> Vec<Options<'static>> {
    let named = ["dual-simplex", "interior-point", "interior-point-legacy", "active-set"];
    let mut all: Vec<_> = named.into_iter().map(|name| quiet().algorithm(name)).collect();
    all.push(quiet().large_scale(false).simplex(true));
    all
}

fn example(options: Options<'_>) -> LinprogResult {
    linprog(F, A, B, [], [], [0.0; 3], [], [], options).unwrap()
}

/// A planted program as MATLAB states it: the rows of `A` and of `Aeq`, each with its right-hand side.
pub fn split(planted: &Planted) -> [(Vec<Vec<f64>>, Vec<f64>); 2] {
    let (mut inequalities, mut equalities) = (Vec::new(), Vec::new());
    for (row, &(lower, upper)) in planted.rows.iter().zip(&planted.limits) {
        if lower == upper {
            equalities.push((row.clone(), upper));
        } else {
            inequalities.extend([(row.clone(), upper), (row.iter().map(|a| -a).collect(), -lower)]);
        }
    }
    [inequalities, equalities].map(|rows| rows.into_iter().unzip())
}

/// The gradient of the Lagrangian, from `lambda` and the user's own data.
pub fn stationarity(planted: &Planted, lambda: &Lambda) -> f64 {
    let [(a, _), (aeq, _)] = split(planted);
    let rows = || a.iter().zip(&lambda.ineqlin).chain(aeq.iter().zip(&lambda.eqlin));
    let entry = |j: usize| {
        planted.cost[j] - lambda.lower[j]
            + lambda.upper[j]
            + rows().map(|(row, y)| row[j] * y).sum::<f64>()
    };
    (0..planted.cost.len()).map(|j| entry(j).abs()).fold(0.0, f64::max)
}

#[test]
fn all_algorithms_agree_with_what_was_planted() {
    let mut failures = Vec::new();
    for seed in 0..600 {
        let mut rng = Rng::with_seed(seed);
        let optimal = Planted::optimal(&mut rng, [4, 10, 25][seed as usize % 3]);
        let Some(unbounded) = optimal.clone().with_ray(&mut rng) else { continue };
        let infeasible = optimal.clone().with_contradiction(&mut rng);
        for (flag, mut planted) in [(1, optimal), (-3, unbounded), (-2, infeasible)] {
            let unit = if seed % 4 == 0 { planted.rescale(&mut rng, 2.0) } else { 1.0 };
            let [(a, b), (aeq, beq)] = split(&planted);
            let (lb, ub): (Vec<_>, Vec<_>) = planted.bounds.iter().copied().unzip();
            let optimum = planted.program().objective(&planted.x);
            for options in algorithms() {
                let r = linprog(&planted.cost, &a, &b, &aeq, &beq, &lb, &ub, [], options).unwrap();
                let is_right = r.exitflag == flag
                    && (flag == -2 || r.output.constrviolation.unwrap() < 1e-4)
                    && (flag != 1
                        || (r.fval - optimum).abs() < 1e-5 * (optimum.abs() + unit.max(1.0)))
                    && (flag != 1 || stationarity(&planted, &r.lambda) < 1e-4 * unit.max(1.0));
                if !is_right {
                    failures.push((seed, flag, r.output.algorithm, r.exitflag));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{} failures: {failures:?}", failures.len());
}

#[test]
fn the_switches_choose_the_algorithm_that_the_output_names() {
    let choices = [
        (quiet(), "large-scale: interior point"),
        (quiet().large_scale(false).simplex(true), "medium scale: simplex"),
        (quiet().large_scale(false), "medium-scale: active-set"),
        (quiet().algorithm("dual-simplex-highs"), "dual-simplex-highs"),
        (optimoptions!("linprog", "Display", "off").unwrap(), "dual-simplex"),
    ];
    for (options, name) in choices {
        let r = example(options);
        assert_eq!((r.output.algorithm.as_str(), r.output.warnings.len()), (name, 0));
        let found = r.x.iter().chain(&r.lambda.ineqlin).chain(&r.lambda.lower);
        let documented = [0.0, 15.0, 3.0, 0.0, 1.5, 0.5, 1.0, 0.0, 0.0];
        assert!(found.zip(documented).all(|(a, b)| (a - b).abs() < 1e-6), "{name}");
        assert!(r.output.firstorderopt.unwrap() < 1e-6, "{name}");
    }
}

#[test]
fn limits_and_output_functions_stop_the_simplex() {
    let simplex = || quiet().algorithm("dual-simplex").preprocess(false);
    let r = example(simplex().max_iter(1));
    assert_eq!((r.exitflag.code(), r.output.iterations), (0, 1));
    assert_eq!(example(simplex().max_time(0.0)).output.reason, Reason::MaxTime);
    assert_eq!(example(simplex().output_fcn(|_, _, _| true)).exitflag, -1);

    let r = example(simplex().record(true));
    let table = r.output.table.unwrap().to_string();
    let last: Vec<_> = table.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(
        last,
        [&r.output.iterations.to_string(), "-7.800000e+01", "0.000000e+00", "0.000000e+00"]
    );
}

#[test]
fn empty_and_contradictory_arguments() {
    for options in algorithms() {
        let nothing = linprog([], [], [], [], [], [], [], [], &options).unwrap();
        assert_eq!((nothing.exitflag.code(), nothing.fval), (1, 0.0));
        let no_objective =
            linprog([], [], [], [[1.0, 1.0]], [2.0], [1.0, 1.0], [], [], &options).unwrap();
        assert!(no_objective.exitflag == 1 && (no_objective.x[0] - 1.0).abs() < 1e-6);
        assert_eq!(linprog!([1.0], [], [], [], [], [], [], &options).unwrap().exitflag, -3);
        assert_eq!(
            linprog!([1.0], [[0.0]], [-1.0], [], [], [0.0], [], &options).unwrap().exitflag,
            -2
        );
        assert_eq!(
            linprog!([1.0], [[1.0]], [INF], [], [], [2.0], [2.0], &options).unwrap().fval,
            2.0
        );

        let crossed = linprog([1.0], [], [], [], [], [1.0], [0.0], [7.0], &options).unwrap();
        assert!(crossed.exitflag == -2 && crossed.x == [7.0] && crossed.fval.is_nan());
    }
}

#[test]
fn bad_arguments_are_named_and_an_unused_start_is_noted() {
    let message = |r: optimkit::Result<LinprogResult>| r.unwrap_err().to_string();
    assert!(message(linprog!([f64::NAN], [[1.0]], [1.0])).contains("NaN"));
    assert!(message(linprog!([1.0, 1.0], A, B)).contains("has 3 columns"));
    assert!(message(linprog!(F, A, B, [], [], [], [], [1.0])).contains("x0"));
    let r = linprog(F, A, B, [], [], [0.0; 3], [], [1.0; 3], quiet()).unwrap();
    assert!(r.output.warnings[0].contains("x0"));
}
