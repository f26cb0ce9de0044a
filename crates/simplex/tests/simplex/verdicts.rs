//! Every route to a verdict gives the one that was planted.

use fastrand::Rng;
use optimkit_core::{Limits, Monitor, Program, ProgramSolution, Reason, sparse};
use optimkit_presolve::presolve;
use optimkit_simplex::{Method, Settings, solve};

use crate::planted::{Planted, residuals};

const CASES: u64 = 3000;

fn cases() -> impl Iterator<Item = (u64, Rng, Planted)> {
    (0..CASES).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let planted = Planted::optimal(&mut rng, [3, 8, 8, 20, 50][seed as usize % 5]);
        (seed, rng, planted)
    })
}

fn solve_with(program: &Program, method: Method, presolve: bool) -> ProgramSolution {
    solve(
        program,
        &Settings { method, presolve, ..Settings::default() },
        &mut Monitor::silent(Limits::NONE),
    )
}

fn solutions(program: &Program) -> [ProgramSolution; 3] {
    [(Method::Dual, true), (Method::Dual, false), (Method::Primal, false)]
        .map(|(method, presolve)| solve_with(program, method, presolve))
}

#[test]
fn a_planted_optimum_is_found_with_its_multipliers() {
    for (seed, _, planted) in cases() {
        let program = planted.program();
        for solution in solutions(&program) {
            assert_eq!(solution.termination.reason, Reason::Converged, "seed {seed}");
            let error = program.objective(&solution.x) - program.objective(&planted.x);
            let (primal, dual) = residuals(&program, &solution);
            assert!(
                error.abs() < 1e-6 && primal < 1e-7 && dual < 1e-7,
                "seed {seed}: {error} {primal} {dual}"
            );
        }
    }
}

/// The driver would mend a wrong postsolve, so this goes round it.
#[test]
fn postsolve_alone_restores_the_optimality_conditions() {
    let (mut before, mut after) = (0, 0);
    for (seed, _, planted) in cases() {
        let program = planted.program();
        let reduction =
            presolve(&program, 1e-7).unwrap_or_else(|verdict| panic!("seed {seed}: {verdict:?}"));
        let reduced = solve_with(&reduction.program, Method::Dual, false);
        assert_eq!(reduced.termination.reason, Reason::Converged, "seed {seed}");
        let error = reduction.program.objective(&reduced.x) - program.objective(&planted.x);
        let (primal, dual) = residuals(&program, &reduction.restore(reduced));
        assert!(
            error.abs() < 1e-6 && primal < 1e-7 && dual < 1e-7,
            "seed {seed}: {error} {primal} {dual}"
        );
        (before, after) = (before + program.ncols(), after + reduction.program.ncols());
    }
    assert!(2 * after < before, "presolve left {after} of {before} unknowns");
}

/// A convex program's solution also solves the linear program with the gradient there as its cost.
#[test]
fn postsolve_restores_the_multipliers_of_a_quadratic_program() {
    for (seed, mut rng, planted) in cases() {
        let (mut program, n) = (planted.program(), planted.x.len());
        let curved: Vec<_> = (0..n).filter(|_| rng.f64() < 0.3).collect();
        let entries = curved
            .iter()
            .flat_map(|&i| curved.iter().map(move |&j| (i, j, 1.0 + f64::from(i == j))));
        entries.clone().for_each(|(i, j, h)| program.cost[i] -= h * planted.x[j]);
        program.hessian = Some(sparse::from_triplets(n, n, entries));
        let reduction =
            presolve(&program, 1e-7).unwrap_or_else(|verdict| panic!("seed {seed}: {verdict:?}"));

        // The curved unknowns have one optimal value, which gives the gradient and the point.
        let mut linear = reduction.program.clone();
        let hessian = linear.hessian.take().unwrap();
        let planted_x = |k: usize| planted.x[reduction.columns[k]];
        sparse::triplets(hessian.as_ref()).for_each(|(i, j, h)| linear.cost[i] += h * planted_x(j));
        let multipliers = solve_with(&linear, Method::Dual, false);
        for (_, k, _) in sparse::triplets(hessian.as_ref()) {
            (linear.lower[k], linear.upper[k]) = (planted_x(k), planted_x(k));
        }
        let x = solve_with(&linear, Method::Dual, false).x;
        let error = reduction.program.objective(&x) - program.objective(&planted.x);
        let (primal, dual) =
            residuals(&program, &reduction.restore(ProgramSolution { x, ..multipliers }));
        assert!(
            error.abs() < 1e-6 && primal < 1e-7 && dual < 1e-7,
            "seed {seed}: {error} {primal} {dual}"
        );
    }
}

#[test]
fn a_planted_ray_is_unbounded_from_a_feasible_point() {
    for (seed, mut rng, planted) in cases() {
        let Some(program) = planted.with_ray(&mut rng).map(|planted| planted.program()) else {
            continue;
        };
        for solution in solutions(&program) {
            assert_eq!(solution.termination.reason, Reason::Unbounded, "seed {seed}");
            assert!(residuals(&program, &solution).0 < 1e-6, "seed {seed}");
        }
    }
}

#[test]
fn a_planted_contradiction_is_infeasible_even_beside_a_ray() {
    for (seed, mut rng, planted) in cases() {
        let planted =
            planted.clone().with_ray(&mut rng).filter(|_| seed % 2 == 0).unwrap_or(planted);
        for solution in solutions(&planted.with_contradiction(&mut rng).program()) {
            assert_eq!(solution.termination.reason, Reason::Infeasible, "seed {seed}");
        }
    }
}

#[test]
fn the_units_of_rows_unknowns_and_objective_do_not_matter() {
    let mut failures = Vec::new();
    for (seed, mut rng, planted) in cases() {
        let variants = [
            (Reason::Converged, Some(planted.clone())),
            (Reason::Unbounded, planted.clone().with_ray(&mut rng)),
            (Reason::Infeasible, Some(planted.with_contradiction(&mut rng))),
        ];
        for (expected, planted) in variants {
            let Some(mut planted) = planted else { continue };
            let unit = planted.rescale(&mut rng, [2.0, 4.0, 8.0][seed as usize % 3]);
            let program = planted.program();
            let solution = solve_with(&program, Method::Dual, seed % 2 == 0);
            let error = (program.objective(&solution.x) - program.objective(&planted.x)) / unit;
            if solution.termination.reason != expected
                || expected == Reason::Converged && error.abs() > 1e-5
            {
                failures.push((seed, expected, solution.termination.reason, error));
            }
        }
    }
    assert!(
        failures.is_empty(),
        "{} failures: {:?}",
        failures.len(),
        &failures[..failures.len().min(30)]
    );
}

#[test]
fn huge_bounds_in_place_of_infinite_ones_cost_no_accuracy() {
    for (seed, _, mut planted) in cases() {
        let huge = [1e12, 1e20, 1e30][seed as usize % 3];
        planted.bounds.iter_mut().for_each(|b| *b = (b.0.max(-huge), b.1.min(huge)));
        let program = planted.program();
        let solution = solve_with(&program, Method::Dual, true);
        assert_eq!(solution.termination.reason, Reason::Converged, "seed {seed}");
        let error = program.objective(&solution.x) - program.objective(&planted.x);
        assert!(error.abs() < 1e-6, "seed {seed}: {error}");
    }
}

#[test]
fn a_limit_on_iterations_is_kept_exactly() {
    let programs = cases().map(|case| case.2.program());
    let program = programs
        .into_iter()
        .find(|program| solve_with(program, Method::Dual, true).iterations > 10)
        .unwrap();
    for iterations in [0, 1, 5] {
        let solution = solve(
            &program,
            &Settings::default(),
            &mut Monitor::silent(Limits { iterations, ..Limits::NONE }),
        );
        assert_eq!(
            (solution.termination.reason, solution.iterations),
            (Reason::MaxIterations, iterations)
        );
    }
}
