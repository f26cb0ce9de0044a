//! Planted programs in other units and with dust: every algorithm still gives what was planted.

use fastrand::Rng;
use optimkit::prelude::*;
use optimkit::{Output, Verdict};

use crate::linear_programs::planted::Planted;
use crate::linear_programs::split;
use crate::quadratic_programs::{semidefinite, times};

const SEEDS: std::ops::Range<u64> = 0..300;

#[derive(Debug, Clone, Copy)]
enum Restatement {
    /// Each row, each unknown and the objective in a unit between 1e-6 and 1e6.
    Units,
    /// A rounding error in place of one zero in ten.
    Dust,
}

/// A planted program whose objective is `½ xᵀH x + fᵀx`.
struct Case {
    planted: Planted,
    h: Vec<Vec<f64>>,
    flag: i32,
    optimum: f64,
    /// The unit of the objective.
    unit: f64,
}

impl Case {
    /// An optimal, an unbounded and an infeasible program.
    fn all(seed: u64, is_quadratic: bool, restatement: Restatement) -> Vec<Self> {
        let rng = &mut Rng::with_seed(seed);
        let optimal = Planted::optimal(rng, [4, 10, 25][seed as usize % 3]);
        let Some(unbounded) = optimal.clone().with_ray(rng) else { return Vec::new() };
        let infeasible = optimal.clone().with_contradiction(rng);
        let cases = [(1, optimal), (-3, unbounded), (-2, infeasible)].map(|(flag, mut planted)| {
            let n = planted.x.len();
            let h = semidefinite(rng, n, if is_quadratic && flag != -3 { n } else { 0 });
            let hx = times(&h, &planted.x);
            planted.cost.iter_mut().zip(&hx).for_each(|(f, hx)| *f -= hx);
            let optimum = (0..n).map(|j| (planted.cost[j] + 0.5 * hx[j]) * planted.x[j]).sum();
            Self { planted, h, flag, optimum, unit: 1.0 }.restate(restatement, rng)
        });
        cases.into()
    }

    fn restate(mut self, restatement: Restatement, rng: &mut Rng) -> Self {
        match restatement {
            Restatement::Units => {
                self.planted.x.fill(1.0);
                self.unit = self.planted.rescale(rng, 6.0);
                let x = &self.planted.x;
                for (i, row) in self.h.iter_mut().enumerate() {
                    row.iter_mut().zip(x).for_each(|(h, xj)| *h *= self.unit / (x[i] * xj));
                }
            }
            Restatement::Dust => {
                // Alone in its row or column, a tiny entry is a true one in other units.
                let Planted { rows, limits, .. } = &mut self.planted;
                let binds = |i: usize| limits[i].0.is_finite() || limits[i].1.is_finite();
                let uses = |j: usize| (0..rows.len()).any(|i| binds(i) && rows[i][j] != 0.0);
                let is_used: Vec<_> = (0..self.h.len()).map(uses).collect();
                for row in rows.iter_mut().filter(|row| row.iter().any(|&a| a != 0.0)) {
                    for (zero, _) in row.iter_mut().zip(&is_used).filter(|e| *e.0 == 0.0 && *e.1) {
                        *zero = if rng.u8(..10) == 0 { 4e-16 * (rng.f64() - 0.5) } else { 0.0 };
                    }
                }
            }
        }
        self
    }

    fn solve(&self, solver: &str, algorithm: &str) -> (i32, f64, Output) {
        let [(a, b), (aeq, beq)] = split(&self.planted);
        let (lb, ub): (Vec<_>, Vec<_>) = self.planted.bounds.iter().copied().unzip();
        let (f, options) = (&self.planted.cost, optimset().display("off").algorithm(algorithm));
        if solver == "linprog" {
            let r = linprog(f, &a, &b, &aeq, &beq, &lb, &ub, [], options).unwrap();
            return (r.exitflag.code(), r.fval, r.output);
        }
        let r = quadprog(&self.h, f, &a, &b, &aeq, &beq, &lb, &ub, [], options).unwrap();
        (r.exitflag.code(), r.fval, r.output)
    }
}

fn assert_as_planted(solver: &str, algorithms: &[&str], restatement: Restatement) {
    let mut failures = Vec::new();
    for seed in SEEDS {
        for case in Case::all(seed, solver == "quadprog", restatement) {
            for algorithm in algorithms {
                let (flag, fval, output) = case.solve(solver, algorithm);
                let flag = flag.min(1);
                let error = (fval / case.unit - case.optimum).abs() / (1.0 + case.optimum.abs());
                let verdict = output.check.as_ref().map(|check| check.verdict);
                let is_denied = case.flag == -2 && flag == -5;
                let is_right = (flag == case.flag || is_denied) && (flag != 1 || error < 1e-4);
                if !is_right || verdict != Some(Verdict::Confirmed) {
                    failures.push(format!(
                        "seed {seed}, {algorithm}: flag {flag} for {}, error {error:.1e}, {verdict:?}, {:?} {:?}",
                        case.flag, output.recovery.map(|r| r.cause), output.warnings
                    ));
                }
            }
        }
    }
    assert!(failures.is_empty(), "{} failures:\n{}", failures.len(), failures.join("\n"));
}

const LINEAR: [&str; 4] = ["dual-simplex", "interior-point", "interior-point-legacy", "active-set"];
const QUADRATIC: [&str; 3] = ["interior-point-convex", "active-set", "trust-region-reflective"];

#[test]
fn linear_programs_in_other_units() {
    assert_as_planted("linprog", &LINEAR, Restatement::Units);
}

#[test]
fn linear_programs_with_dust() {
    assert_as_planted("linprog", &LINEAR, Restatement::Dust);
}

#[test]
fn quadratic_programs_in_other_units() {
    assert_as_planted("quadprog", &QUADRATIC, Restatement::Units);
}

#[test]
fn quadratic_programs_with_dust() {
    assert_as_planted("quadprog", &QUADRATIC, Restatement::Dust);
}
