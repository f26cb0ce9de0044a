//! Judging an answer by its set's rule. Only `x` and the exit flag are taken from the solver.

use std::fmt;

use optimkit::file::Solution;
use optimkit_core::{Program, max_or_nan, sparse};
use optimkit_io::mps;
use optimkit_io::problem::{Array, Problem, Reader};

use super::sets::{Case, Set};
use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Verdict {
    Solved,
    /// A fit with four correct digits, but not six.
    Roughly,
    Missed,
    /// The exit flag claims what is not so.
    False,
    /// The solver gave no result.
    Error,
}

impl Verdict {
    pub fn is_solved(self) -> bool {
        matches!(self, Self::Solved | Self::Roughly)
    }

    fn of(solved: bool, false_claim: bool) -> Self {
        match (solved, false_claim) {
            (_, true) => Self::False,
            (true, _) => Self::Solved,
            _ => Self::Missed,
        }
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Solved => "solved",
            Self::Roughly => "4 digits",
            Self::Missed => "MISSED",
            Self::False => "FALSE",
            Self::Error => "ERROR",
        })
    }
}

pub struct Judgement {
    pub verdict: Verdict,
    pub objective: f64,
    /// The relative distance from the reference: in the objective, or in a fit's parameters.
    pub error: f64,
    pub violation: f64,
}

/// `x` is the solution's point, in the unknowns of the case's file.
pub fn judge(set: Set, case: &Case, x: &[f64], solution: &Solution) -> Result<Judgement> {
    let (flag, success) = (solution.exitflag().code(), solution.is_success());
    let (objective, violation) = match set {
        Set::Lp | Set::LpInfeasible | Set::Qp | Set::Mip => {
            measure_program(&mps::read(&case.path)?.program, x)
        }
        _ => measure_formulas(set, &Reader::default().read(&case.path)?, x)?,
    };
    let excess = |optimum: f64| (objective - optimum) / optimum.abs().max(1.0);
    let (&best, others) = case.optima.split_first().ok_or("the reference has no objective")?;
    let error = match set {
        Set::Nist if x.len() == case.parameters.len() => {
            largest(x.iter().zip(&case.parameters).map(|(x, p)| ((x - p) / p).abs()))
        }
        Set::Nist => f64::NAN,
        _ => others.iter().map(|&other| excess(other).abs()).fold(excess(best), f64::min),
    };
    Ok(Judgement {
        verdict: verdict(set, flag, success, error, violation),
        objective,
        error,
        violation,
    })
}

/// Comparisons are written so that NaN is never solved, and never an honest success.
fn verdict(set: Set, flag: i32, success: bool, error: f64, violation: f64) -> Verdict {
    let (feasible, infeasible) = (violation <= 1e-5, !(violation <= 1e-4));
    // Every program of these sets has an optimum, so "infeasible" and "unbounded" are false too.
    let denied = matches!(flag, -2 | -3 | -5);
    match set {
        Set::Nlp | Set::Unconstrained => {
            Verdict::of(feasible && error <= 1e-4, success && infeasible)
        }
        Set::Equations => Verdict::of(error <= 1e-6, success && !(error <= 1e-3)),
        Set::Nist if error <= 1e-6 => Verdict::Solved,
        Set::Nist if error <= 1e-4 => Verdict::Roughly,
        Set::Nist | Set::Fits => Verdict::Missed,
        Set::Lp | Set::Qp => Verdict::of(
            success && feasible && error.abs() <= 1e-6,
            denied || (success && (infeasible || !(error.abs() <= 1e-4))),
        ),
        Set::LpInfeasible => Verdict::of(matches!(flag, -2 | -5), success || flag == -3),
        Set::Mip => {
            // The gap and the reference are each good to 1e-6.
            let optimal = feasible && error.abs() <= 2e-6;
            Verdict::of(
                flag == 1 && optimal,
                denied || (success && infeasible) || (flag == 1 && !optimal),
            )
        }
    }
}

fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, max_or_nan)
}

/// The objective, and the largest violation relative to the terms of its row.
fn measure_program(program: &Program, x: &[f64]) -> (f64, f64) {
    if x.len() != program.ncols() {
        return (f64::NAN, f64::NAN);
    }
    let mut sizes = vec![0.0; program.nrows()];
    sparse::triplets(program.matrix.as_ref()).for_each(|(i, j, a)| sizes[i] += (a * x[j]).abs());
    let outside = |value: f64, lower: f64, upper: f64, size: f64| {
        max_or_nan(lower - value, value - upper) / size.max(1.0)
    };
    let rows = program
        .activity(x)
        .into_iter()
        .enumerate()
        .map(|(i, value)| outside(value, program.row_lower[i], program.row_upper[i], sizes[i]));
    let bounds =
        (0..x.len()).map(|j| outside(x[j], program.lower[j], program.upper[j], x[j].abs()));
    let fractions =
        x.iter().zip(&program.integer).filter(|entry| *entry.1).map(|(x, _)| (x - x.round()).abs());
    (program.objective(x), largest(rows.chain(bounds).chain(fractions)))
}

/// The objective (for equations the largest residual), and the largest absolute violation.
fn measure_formulas(set: Set, problem: &Problem, x: &[f64]) -> Result<(f64, f64)> {
    if x.len() != problem.unknowns() {
        return Ok((f64::NAN, f64::NAN));
    }
    let functions = problem.compile()?;
    let values = |outputs: &[_]| functions.graph.tape(outputs).runner().run(x, &[]).to_vec();
    let objective = match set {
        Set::Equations => largest(values(&functions.objective).into_iter().map(f64::abs)),
        Set::Nist => {
            let model = functions.graph.tape(&functions.objective);
            let rows = problem.observations().to_rows();
            rows.iter()
                .zip(problem.vector(Array::Ydata))
                .map(|(row, y)| (model.runner().run(x, row)[0] - y).powi(2))
                .sum()
        }
        _ => values(&functions.objective)[0],
    };
    let residuals = |matrix: Array, rhs: Array| {
        let mut residuals: Vec<f64> = problem.vector(rhs).iter().map(|b| -b).collect();
        problem[matrix].view().for_each(|i, j, a| residuals[i] += a * x[j]);
        residuals
    };
    let inequalities = [values(&functions.c), residuals(Array::Aineq, Array::Bineq)].concat();
    let equalities = [values(&functions.ceq), residuals(Array::Aeq, Array::Beq)].concat();
    let below = problem.vector(Array::Lb).iter().zip(x).map(|(lower, x)| lower - x);
    let above = problem.vector(Array::Ub).iter().zip(x).map(|(upper, x)| x - upper);
    Ok((
        objective,
        largest(
            inequalities
                .into_iter()
                .chain(equalities.into_iter().map(f64::abs))
                .chain(below)
                .chain(above),
        ),
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn false_claims_are_caught() {
        assert_eq!(verdict(Set::Nlp, 1, true, -1.0, 1e-3), Verdict::False);
        assert_eq!(verdict(Set::Nlp, 1, true, f64::NAN, f64::NAN), Verdict::False);
        assert_eq!(verdict(Set::Nlp, 0, false, 0.0, 0.0), Verdict::Solved);
        assert_eq!(verdict(Set::Equations, 2, true, 0.1, 0.0), Verdict::False);
        assert_eq!(verdict(Set::Lp, -2, false, f64::NAN, f64::NAN), Verdict::False);
        assert_eq!(verdict(Set::LpInfeasible, -3, false, f64::NAN, f64::NAN), Verdict::False);
        assert_eq!(verdict(Set::Mip, 1, true, 1e-5, 0.0), Verdict::False);
        assert_eq!(verdict(Set::Mip, 2, true, 0.0, 0.0), Verdict::Missed);
    }
}
