//! Answers that are right by construction are confirmed, and those spoilt on purpose are refuted,
//! in whatever units the program is stated.

mod certificates;
mod curvature;
mod optima;

use fastrand::Rng;
use optimkit_check::{Checker, Finding, Objective, is_convex};
use optimkit_core::sparse::from_triplets;
use optimkit_core::{Program, ProgramSolution, Reason, Verdict};
use optimkit_scaling::Scaling;

const INF: f64 = f64::INFINITY;

/// `min cᵀx` subject to `A x ≤ b`, with no bounds.
fn program(cost: Vec<f64>, a: &[Vec<f64>], b: Vec<f64>) -> Program {
    let n = cost.len();
    let entries = a.iter().enumerate().flat_map(|(i, row)| (0..n).map(move |j| (i, j, row[j])));
    Program {
        hessian: None,
        cost,
        offset: 0.0,
        matrix: from_triplets(b.len(), n, entries.filter(|entry| entry.2 != 0.0)),
        row_lower: vec![-INF; b.len()],
        row_upper: b,
        lower: vec![-INF; n],
        upper: vec![INF; n],
        integer: Vec::new(),
    }
}

fn optimum(x: Vec<f64>, y: Vec<f64>) -> ProgramSolution {
    let (bound_multipliers, none) = (vec![0.0; x.len()], ProgramSolution::none(Reason::Converged));
    ProgramSolution { x, row_multipliers: y, bound_multipliers, ..none }
}

fn finding(program: &Program, solution: &ProgramSolution) -> Finding {
    let checker = Checker {
        program,
        swept: program,
        units: &Scaling::new(program),
        objective: Objective::Stated,
        is_convex: is_convex(program),
        feasibility_tolerance: 1e-8,
        optimality_tolerance: 1e-8,
    };
    checker.check(solution).unwrap()
}

/// Asserts the verdict as the program is given, and with everything in other units.
#[track_caller]
fn assert_verdict(program: &Program, solution: &ProgramSolution, verdict: Verdict, rng: &mut Rng) {
    let mut units = |n: usize| (0..n).map(|_| 10f64.powf(between(rng, -6.0, 6.0))).collect();
    let (rows, columns, objective): (Vec<_>, Vec<_>, Vec<_>) =
        (units(program.nrows()), units(program.ncols()), units(1));
    let other = Scaling { rows, columns, objective: objective[0] };
    let units = match solution.termination.reason {
        Reason::Unbounded => &other.columns,
        _ => &other.rows,
    };
    let certificate = solution.certificate.iter().zip(units).map(|(v, unit)| v / unit).collect();
    let restated = ProgramSolution { certificate, ..other.solution(solution) };
    for (program, solution) in [(program, solution), (&other.apply(program), &restated)] {
        let finding = finding(program, solution);
        assert_eq!(finding.check.verdict, verdict, "{finding:?}\n{program:?}\n{solution:?}");
    }
}

fn seeds() -> impl Iterator<Item = Rng> {
    (0..500).map(Rng::with_seed)
}

fn between(rng: &mut Rng, low: f64, high: f64) -> f64 {
    low + (high - low) * rng.f64()
}

fn vector(rng: &mut Rng, n: usize, low: f64, high: f64) -> Vec<f64> {
    (0..n).map(|_| between(rng, low, high)).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// `Aᵀy`.
fn combined(a: &[Vec<f64>], y: &[f64]) -> Vec<f64> {
    (0..a[0].len()).map(|j| a.iter().zip(y).map(|(row, y)| row[j] * y).sum()).collect()
}
