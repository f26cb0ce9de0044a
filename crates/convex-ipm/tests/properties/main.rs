//! Both methods against programs whose answer is known by construction.

mod planted;

use optimkit_convex_ipm::{Settings, solve, solve_legacy};
use optimkit_core::{Limits, MatrixView, Monitor, Program, ProgramSolution, Reason};
use optimkit_linalg::vector::norm_inf;

use planted::Planted;

const SEEDS: u64 = 2000;

/// The result of each way to solve the program.
fn solutions(program: &Program) -> Vec<(&'static str, ProgramSolution)> {
    let monitor = &mut Monitor::silent(Limits { iterations: 200, ..Limits::NONE });
    let (settings, plain) =
        (Settings::default(), Settings { presolve: false, ..Settings::default() });
    let mut all = vec![
        ("presolved", solve(program, &settings, monitor).solution),
        ("plain", solve(program, &plain, monitor).solution),
    ];
    if program.hessian.is_none() {
        all.push(("legacy", solve_legacy(program, &settings, monitor).solution));
    }
    all
}

fn is_feasible(program: &Program, x: &[f64]) -> bool {
    let within = |v: &[f64], lower: &[f64], upper: &[f64], slack: f64| {
        (0..v.len()).all(|i| (lower[i] - v[i]).max(v[i] - upper[i]) <= slack * v[i].abs().max(1.0))
    };
    within(x, &program.lower, &program.upper, 0.0)
        && within(&program.activity(x), &program.row_lower, &program.row_upper, 1e-5)
}

fn is_stationary(program: &Program, solution: &ProgramSolution) -> bool {
    let mut residual = program.cost.clone();
    if let Some(hessian) = &program.hessian {
        MatrixView::Sparse(hessian.as_ref()).mul_add(1.0, &solution.x, &mut residual);
    }
    let a = MatrixView::Sparse(program.matrix.as_ref());
    a.transpose_mul_add(1.0, &solution.row_multipliers, &mut residual);
    residual.iter_mut().zip(&solution.bound_multipliers).for_each(|(r, z)| *r += z);
    norm_inf(&residual) <= 1e-5 * norm_inf(&program.cost).max(1.0)
}

/// Holds every solution of every seed's program against `is_right`.
fn check(
    build: impl Fn(u64, Planted) -> Planted,
    is_right: impl Fn(&Planted, &ProgramSolution) -> bool,
) {
    let mut wrong = Vec::new();
    for seed in 0..SEEDS {
        let planted = build(seed, Planted::new(seed, seed % 3 != 0));
        for (method, solution) in solutions(&planted.program) {
            if !is_right(&planted, &solution) {
                wrong.push((seed, method, solution.termination.reason));
            }
        }
    }
    assert!(wrong.is_empty(), "{} wrong: {:?}", wrong.len(), &wrong[..wrong.len().min(20)]);
}

fn is_optimal(Planted { program, x }: &Planted, solution: &ProgramSolution) -> bool {
    let best = program.objective(x);
    solution.termination.reason == Reason::Converged
        && (program.objective(&solution.x) - best).abs() <= 1e-6 * best.abs().max(1.0)
        && is_feasible(program, &solution.x)
        && is_stationary(program, solution)
}

#[test]
fn degenerate_and_redundant_programs_reach_their_optimum() {
    check(|_, planted| planted, is_optimal);
}

#[test]
fn badly_scaled_programs_reach_their_optimum() {
    check(|seed, planted| planted.badly_scaled(seed, 7), is_optimal);
}

#[test]
fn a_contradiction_is_infeasible() {
    check(
        |seed, planted| planted.contradicted(seed).badly_scaled(seed, 4),
        |_, solution| solution.termination.reason == Reason::Infeasible,
    );
}

#[test]
fn a_ray_is_unbounded_and_gives_a_feasible_point() {
    check(
        |seed, planted| planted.with_ray(seed).badly_scaled(seed, 4),
        |planted, solution| {
            solution.termination.reason == Reason::Unbounded
                && is_feasible(&planted.program, &solution.x)
        },
    );
}

#[test]
fn a_ray_with_a_contradiction_is_infeasible() {
    use Reason::{Infeasible, PrimalAndDualInfeasible};
    check(
        |seed, planted| planted.with_ray(seed).contradicted(seed),
        |_, solution| matches!(solution.termination.reason, Infeasible | PrimalAndDualInfeasible),
    );
}
