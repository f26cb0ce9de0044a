//! Equations in integer unknowns without bounds, or with wide ones.

use fastrand::Rng;
use optimkit_branch_bound::{Effort, NodeOrder, Settings, Solution};
use optimkit_core::{Program, Reason};

use crate::families::{Draft, INF, whole};
use crate::{exact, solve};

/// The defaults and the bare tree, with few enough nodes that a walk along the plane fails.
fn solve_each_way(program: &Program) -> [Solution; 2] {
    let usual = Settings { max_nodes: 20_000, ..exact() };
    let none = Effort::None;
    let bare = Settings { presolve: none, cuts: none, heuristics: none, ..usual };
    [usual, bare].map(|settings| solve(program, &settings))
}

fn dot(a: &[f64], x: &[f64]) -> f64 {
    a.iter().zip(x).map(|(a, x)| a * x).sum()
}

fn vector(rng: &mut Rng, n: usize, size: i32) -> Vec<f64> {
    (0..n).map(|_| whole(rng, -size, size)).collect()
}

/// `A x = b` times `unit`, with the same bounds on each unknown.
fn system(cost: &[f64], a: &[Vec<f64>], b: &[f64], bounds: (f64, f64), unit: f64) -> Draft {
    let mut draft = Draft::default();
    cost.iter().for_each(|&cost| _ = draft.column(cost, bounds.0, bounds.1, true));
    for (row, b) in a.iter().zip(b) {
        draft.row(unit * b, row.iter().map(|a| unit * a).enumerate(), unit * b);
    }
    draft
}

#[test]
fn a_planted_point_or_another_is_found() {
    for seed in 0..900 {
        let rng = &mut Rng::with_seed(seed);
        let n = rng.usize(2..=12);
        let (m, size) = (rng.usize(1..n.min(5)), [30, 30, 1000][rng.usize(..3)]);
        let a: Vec<_> = (0..m).map(|_| vector(rng, n, size)).collect();
        let planted = vector(rng, n, 50);
        let b: Vec<_> = a.iter().map(|row| dot(row, &planted)).collect();
        let bounds = [(-INF, INF), (-50.0, INF), (-1e6, 1e6)][rng.usize(..3)];
        let unit = [1.0, 0.01, 1.0 / 7.0][rng.usize(..3)];
        for solution in solve_each_way(&system(&vec![0.0; n], &a, &b, bounds, unit).finish()) {
            assert_eq!(solution.reason, Reason::Converged, "seed {seed}");
            assert!(a.iter().zip(&b).all(|(row, &b)| dot(row, &solution.x) == b), "seed {seed}");
            assert!(solution.x.iter().all(|x| (bounds.0..=bounds.1).contains(x)), "seed {seed}");
        }
    }
}

#[test]
fn divisibility_of_a_sum_of_rows_proves_infeasibility() {
    for seed in 0..400 {
        let rng = &mut Rng::with_seed(seed);
        let (m, n, divisor) = (rng.usize(2..=4), rng.usize(5..=10), whole(rng, 2, 7));
        let mut a: Vec<_> = (0..m).map(|_| vector(rng, n, 30)).collect();
        let mut b = vector(rng, m, 200);
        // The sum of all rows has coefficients that `divisor` divides, and a limit that it does not.
        for j in 0..n {
            a[0][j] -= a.iter().map(|row| row[j]).sum::<f64>() % divisor;
        }
        b[0] += 1.0 - b.iter().sum::<f64>() % divisor;
        let unit = [1.0, 0.1][rng.usize(..2)];
        let program = system(&vector(rng, n, seed as i32 % 2), &a, &b, (-INF, INF), unit).finish();
        for solution in solve_each_way(&program) {
            assert_eq!(solution.reason, Reason::Infeasible, "seed {seed}");
        }
    }
}

#[test]
fn equality_knapsacks_agree_with_dynamic_programming() {
    let mut counts = [0; 2];
    for seed in 0..60 {
        let rng = &mut Rng::with_seed(seed);
        // Weights near multiples of one number leave most totals out of reach.
        let (n, base) = (rng.usize(3..=6), whole(rng, 1000, 2000));
        let a: Vec<_> = (0..n).map(|_| base * whole(rng, 1, 4) + whole(rng, 0, 3)).collect();
        let cost: Vec<_> = (0..n).map(|_| whole(rng, -20, 50)).collect();
        let total = rng.usize(1_000_000..2_000_000);
        let mut least = vec![0.0; total + 1];
        for t in 1..=total {
            let by = |j: usize| t.checked_sub(a[j] as usize).map_or(INF, |s| least[s] + cost[j]);
            least[t] = (0..n).map(by).fold(INF, f64::min);
        }
        let program = system(&cost, &[a], &[total as f64], (0.0, INF), 1.0).finish();
        counts[usize::from(least[total] < INF)] += 1;
        for solution in solve_each_way(&program) {
            if least[total] < INF {
                assert_eq!(solution.reason, Reason::Converged, "seed {seed}");
                assert_eq!(program.objective(&solution.x), least[total], "seed {seed}");
            } else {
                assert_eq!(solution.reason, Reason::Infeasible, "seed {seed}");
            }
        }
    }
    assert!(counts.iter().all(|&count| count >= 10), "{counts:?}");
}

#[test]
fn the_shortest_solution_is_the_one_that_enumeration_gives() {
    for seed in 0..150 {
        let rng = &mut Rng::with_seed(seed);
        let (a, planted) = (vector(rng, 4, 300), vector(rng, 4, 6));
        let b = dot(&a, &planted);
        let mut draft = system(&[0.0; 4], std::slice::from_ref(&a), &[b], (-INF, INF), 1.0);
        let size = draft.column(1.0, 0.0, INF, false);
        for (j, sign) in (0..4).flat_map(|j| [(j, 1.0), (j, -1.0)]) {
            draft.row(-INF, [(j, sign), (size, -1.0)], 0.0);
        }
        let points =
            (0..13i32.pow(4)).map(|k| [1, 13, 169, 2197].map(|p| f64::from(k / p % 13 - 6)));
        let norm = |x: [f64; 4]| x.into_iter().map(f64::abs).fold(0.0, f64::max);
        let least = points.filter(|x| dot(&a, x) == b).map(norm).fold(INF, f64::min);
        for solution in solve_each_way(&draft.finish()) {
            assert_eq!(solution.reason, Reason::Converged, "seed {seed}");
            assert!((solution.x[size] - least).abs() < 1e-7, "seed {seed}");
        }
    }
}

#[test]
fn an_equation_may_have_other_terms() {
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        // The free terms reach just the multiples of 10, so the others must make up the last digit.
        let mut a: Vec<_> = vector(rng, 4, 200).iter().map(|a| 10.0 * a).collect();
        a[1] = 7.0 * a[0] + 10.0;
        let b = whole(rng, 0, 10_000);
        let mut draft = Draft::default();
        (0..4).for_each(|_| _ = draft.column(0.0, -INF, INF, true));
        for weight in [1.0, 2.0, 4.0, 8.0] {
            draft.column(weight, 0.0, 1.0, true);
            a.push(weight);
        }
        draft.column(1.0, 0.0, 0.5, false);
        a.push(1.0);
        draft.row(b + 0.25, a.into_iter().enumerate(), b + 0.25);
        let program = draft.finish();
        for solution in solve_each_way(&program) {
            assert_eq!(solution.reason, Reason::Converged, "seed {seed}");
            assert!((program.objective(&solution.x) - b % 10.0 - 0.25).abs() < 1e-6, "seed {seed}");
        }
    }
}

#[test]
fn a_row_may_be_longer_than_a_block() {
    let rng = &mut Rng::with_seed(0);
    let a: Vec<_> = (0..400).map(|_| 1000.0 * whole(rng, 5, 900) + whole(rng, -2, 2)).collect();
    let b = dot(&a, &vector(rng, 400, 100)) + 500.0;
    let program = system(&[0.0; 400], std::slice::from_ref(&a), &[b], (-INF, INF), 1.0).finish();
    for solution in solve_each_way(&program) {
        assert_eq!((solution.reason, dot(&a, &solution.x)), (Reason::Converged, b));
    }
}

/// No lattice helps here, since the coefficients are irrational and the limits in separate rows.
#[test]
fn no_order_of_nodes_dives_past_a_near_point() {
    use NodeOrder::*;
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let a: Vec<_> = (0..3).map(|_| 60.0 * rng.f64() - 30.0).collect();
        let b = dot(&a, &vector(rng, 3, 5));
        let mut draft = system(&[0.0; 3], &[], &[], (-INF, INF), 1.0);
        draft.row(b - 0.01, a.iter().copied().enumerate(), INF);
        draft.row(-INF, a.iter().copied().enumerate(), b + 0.01);
        let node_order = [Plunging, BestBound, BestEstimate, DepthFirst][seed as usize % 4];
        let settings = Settings { node_order, max_nodes: 100_000, ..exact() };
        assert_eq!(solve(&draft.finish(), &settings).reason, Reason::Converged, "seed {seed}");
    }
}
