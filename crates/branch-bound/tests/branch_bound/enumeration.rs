//! The optimum is the one that trying every integer point gives.

use fastrand::Rng;
use optimkit_branch_bound::{Branching, Effort, NodeOrder, Settings};
use optimkit_core::{Limits, Monitor, Program, Reason};

use crate::families::{self, INF};
use crate::{exact, solve};

fn is_feasible(program: &Program, x: &[f64]) -> bool {
    let within = |v: f64, lower: f64, upper: f64| lower - 1e-6 <= v && v <= upper + 1e-6;
    let rows = program.activity(x);
    (0..rows.len()).all(|i| within(rows[i], program.row_lower[i], program.row_upper[i]))
        && (0..x.len()).all(|j| within(x[j], program.lower[j], program.upper[j]))
        && (0..x.len()).all(|j| !program.integer[j] || x[j] == x[j].round())
}

/// The least objective over all values of the integer unknowns from `first` on.
fn enumerate(program: &mut Program, first: usize) -> f64 {
    if let Some(j) = (first..program.ncols()).find(|&j| program.integer[j]) {
        let (lower, upper) = (program.lower[j], program.upper[j]);
        let mut least = INF;
        for value in lower as i32..=upper as i32 {
            (program.lower[j], program.upper[j]) = (value.into(), value.into());
            least = least.min(enumerate(program, j + 1));
        }
        (program.lower[j], program.upper[j]) = (lower, upper);
        return least;
    }
    if !program.integer.contains(&false) {
        return if is_feasible(program, &program.lower) {
            program.objective(&program.lower)
        } else {
            INF
        };
    }
    let solution =
        optimkit_simplex::solve(program, &Default::default(), &mut Monitor::silent(Limits::NONE));
    match solution.termination.reason {
        Reason::Converged => program.objective(&solution.x),
        Reason::Unbounded => -INF,
        Reason::Infeasible => INF,
        reason => panic!("{reason:?}"),
    }
}

/// The defaults; cuts with nothing to hide a wrong one; and the bare tree under each rule in turn.
fn variants(seed: usize) -> [Settings; 4] {
    use Branching::*;
    use NodeOrder::*;
    let branching =
        [Reliability, StrongStart, Pseudocost, MostFractional, LeastFractional, LargestCost]
            [seed % 6];
    let node_order = [Plunging, BestBound, BestEstimate, DepthFirst][seed / 6 % 4];
    let cutting = Settings { presolve: Effort::None, heuristics: Effort::None, ..exact() };
    let bare = Settings { cuts: Effort::None, branching, node_order, ..cutting };
    [exact(), cutting, bare, Settings { presolve: Effort::Normal, ..bare }]
}

/// Returns how many programs had an optimum, no point, and no lower bound.
fn check(cases: usize, family: impl Fn(&mut Rng) -> Program) -> [usize; 3] {
    let mut counts = [0; 3];
    for seed in 0..cases {
        let mut program = family(&mut Rng::with_seed(seed as u64));
        let optimum = enumerate(&mut program, 0);
        let kind = if optimum.is_finite() { 0 } else { 1 + usize::from(optimum < 0.0) };
        counts[kind] += 1;
        for (variant, settings) in variants(seed).iter().enumerate() {
            let (solution, case) =
                (solve(&program, settings), format!("seed {seed}, variant {variant}"));
            assert_eq!(
                solution.reason,
                [Reason::Converged, Reason::Infeasible, Reason::Unbounded][kind],
                "{case}"
            );
            assert!(kind == 1 || is_feasible(&program, &solution.x), "{case}");
            if kind == 0 {
                let found = program.objective(&solution.x);
                assert!((found - optimum).abs() < 1e-5, "{case}: {found} against {optimum}");
                assert!((solution.lower_bound - optimum).abs() < 1e-5, "{case}");
            }
        }
    }
    counts
}

#[test]
fn general_programs() {
    let counts = check(6000, families::general);
    assert!(counts.iter().all(|&count| count > 100), "{counts:?}");
}

#[test]
fn knapsacks() {
    assert!(check(600, |rng| families::knapsacks(rng, 12))[0] > 500);
}

#[test]
fn set_partitioning_packing_and_covering() {
    assert!(check(600, families::sets)[0] > 300);
}

#[test]
fn fixed_charge_networks() {
    assert!(check(600, families::fixed_charges)[0] > 300);
}
