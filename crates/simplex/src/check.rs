//! How well a solution meets the conditions of optimality, judged apart from any basis.

use optimkit_core::{Program, ProgramSolution, sparse};

use crate::state::Status;

/// A variable or a row of a solution.
struct Member {
    value: f64,
    lower: f64,
    upper: f64,
    multiplier: f64,
    /// The sum of the magnitudes of the terms that make the value.
    size: f64,
}

impl Member {
    /// The distance past a limit, relative to the limit and to what rounding can do to the value.
    fn past(&self, distance: f64, limit: f64) -> f64 {
        if limit.is_finite() {
            distance / (1.0 + limit.abs() + 1e-4 * self.size)
        } else {
            f64::NEG_INFINITY
        }
    }

    fn below(&self) -> f64 {
        self.past(self.lower - self.value, self.lower)
    }

    fn above(&self) -> f64 {
        self.past(self.value - self.upper, self.upper)
    }
}

/// The variables and then the rows.
fn members<'a>(
    program: &'a Program,
    solution: &'a ProgramSolution,
) -> impl Iterator<Item = Member> {
    let x = &solution.x;
    let mut sums = vec![(0.0, 0.0); program.nrows()];
    for j in (0..x.len()).filter(|&j| x[j] != 0.0) {
        for (i, a) in sparse::entries(program.matrix.as_ref(), j) {
            sums[i] = (sums[i].0 + a * x[j], sums[i].1 + (a * x[j]).abs());
        }
    }
    let variables = (0..x.len()).map(|j| Member {
        value: x[j],
        lower: program.lower[j],
        upper: program.upper[j],
        multiplier: solution.bound_multipliers[j],
        size: 0.0,
    });
    variables.chain(sums.into_iter().enumerate().map(|(i, (value, size))| Member {
        value,
        lower: program.row_lower[i],
        upper: program.row_upper[i],
        multiplier: solution.row_multipliers[i],
        size,
    }))
}

/// The largest relative violation of a bound or a row.
pub fn infeasibility(program: &Program, solution: &ProgramSolution) -> f64 {
    let violation =
        |m: Member| if m.value.is_finite() { m.below().max(m.above()) } else { f64::INFINITY };
    members(program, solution).map(violation).fold(0.0, f64::max)
}

/// The largest multiplier of a limit that is further away than `tolerance`.
pub fn largest_idle_multiplier(
    program: &Program,
    solution: &ProgramSolution,
    tolerance: f64,
) -> f64 {
    let is_idle =
        |m: &Member| (if m.multiplier > 0.0 { m.above() } else { m.below() }) < -tolerance;
    members(program, solution).filter(is_idle).map(|m| m.multiplier.abs()).fold(0.0, f64::max)
}

/// Statuses that are close to a basis of the solution.
pub fn guess_statuses(program: &Program, solution: &ProgramSolution) -> Vec<Status> {
    let members: Vec<_> = members(program, solution).collect();
    let is_inside = |m: &Member| m.below().max(m.above()) < -1e-9;
    let mut spare = program.nrows().saturating_sub(members.iter().filter(|m| is_inside(m)).count());
    let mut statuses = vec![Status::Basic; members.len()];
    for (k, m) in members.iter().enumerate().rev().filter(|(_, m)| !is_inside(m)) {
        if spare > 0 && m.multiplier.abs() <= 1e-12 {
            spare -= 1;
        } else {
            let is_logical = k >= program.ncols();
            statuses[k] = if (m.above() > m.below()) != is_logical {
                Status::AtUpper
            } else {
                Status::AtLower
            };
        }
    }
    statuses
}
