//! The legacy method's preprocessing, to `A x = b` and `0 ≤ x ≤ u`.
//!
//! It does less than the presolve on purpose: the method's iterates depend on the exact form.
//! Dependent rows stay, since the regularised factorisation survives them.

use optimkit_core::sparse::{Builder, entries, triplets};
use optimkit_core::{MatrixView, Program, ProgramSolution};

use crate::form::REMOTE;

/// A program in standard form, except that an unknown with no bound nearby is left unshifted.
pub struct StandardForm {
    pub program: Program,
    /// The original row of each row.
    rows: Vec<usize>,
    /// The original column of each column but the slacks, and −1 if it was turned round.
    columns: Vec<(usize, f64)>,
    /// The original point that corresponds to zero.
    origin: Vec<f64>,
}

impl StandardForm {
    /// Removes fixed unknowns, empty columns and empty rows, shifts bounds to zero, and adds a
    /// slack to each inequality. `None` if what it removes is infeasible or unbounded.
    pub fn new(given: &Program, tolerance: f64) -> Option<Self> {
        let a = given.matrix.as_ref();
        let binds = |i: usize| given.row_lower[i].is_finite() || given.row_upper[i].is_finite();
        let (mut origin, mut columns) = (Vec::new(), Vec::new());
        let mut used = vec![false; given.nrows()];
        for j in 0..given.ncols() {
            let (lower, upper, cost) = (given.lower[j], given.upper[j], given.cost[j]);
            let mut rows = entries(a, j).filter(|&(i, a)| a != 0.0 && binds(i)).peekable();
            let (nearest, sign) = anchor(lower, upper);
            if rows.peek().is_some() && lower < upper {
                rows.for_each(|(i, _)| used[i] = true);
                columns.push((j, sign));
                origin.push(nearest);
            } else {
                let best = if cost > 0.0 {
                    lower
                } else if cost < 0.0 {
                    upper
                } else {
                    nearest
                };
                origin.push(Some(best).filter(|v| v.is_finite())?);
            }
        }

        let activity = given.activity(&origin);
        let mut terms = vec![1.0; given.nrows()];
        triplets(a).for_each(|(i, j, a)| terms[i] += (a * origin[j]).abs());
        let excess =
            |i: usize| (given.row_lower[i] - activity[i]).max(activity[i] - given.row_upper[i]);
        if (0..given.nrows()).any(|i| !used[i] && excess(i) > tolerance * terms[i]) {
            return None;
        }
        let rows: Vec<usize> = (0..given.nrows()).filter(|&i| used[i]).collect();
        let mut renumbered = vec![0; given.nrows()];
        rows.iter().enumerate().for_each(|(new, &old)| renumbered[old] = new);

        let mut matrix = Builder::new(rows.len());
        let (mut cost, mut lower, mut upper, mut rhs) = (vec![], vec![], vec![], vec![]);
        for &(j, sign) in &columns {
            entries(a, j)
                .filter(|&(i, _)| used[i])
                .for_each(|(i, a)| matrix.push(renumbered[i], sign * a));
            matrix.end_column();
            let ends = [given.lower[j], given.upper[j]].map(|end| sign * (end - origin[j]));
            cost.push(sign * given.cost[j]);
            lower.push(ends[0].min(ends[1]));
            upper.push(ends[0].max(ends[1]));
        }
        for (row, &i) in rows.iter().enumerate() {
            let (low, high) = (given.row_lower[i], given.row_upper[i]);
            let (nearest, sign) = anchor(-high, -low);
            rhs.push(-nearest - activity[i]);
            if low < high {
                let ends = [-high, -low].map(|end| sign * (end - nearest));
                matrix.push(row, sign);
                matrix.end_column();
                cost.push(0.0);
                lower.push(ends[0].min(ends[1]));
                upper.push(ends[0].max(ends[1]));
            }
        }
        let program = Program {
            hessian: None,
            cost,
            offset: given.objective(&origin),
            matrix: matrix.finish(),
            row_lower: rhs.clone(),
            row_upper: rhs,
            lower,
            upper,
            integer: Vec::new(),
        };
        Some(Self { program, rows, columns, origin })
    }

    /// The solution of the given program.
    pub fn restore(&self, given: &Program, solution: ProgramSolution) -> ProgramSolution {
        let mut row_multipliers = vec![0.0; given.nrows()];
        self.rows.iter().zip(&solution.row_multipliers).for_each(|(&i, &y)| row_multipliers[i] = y);
        // A removed unknown's multiplier is what stationarity leaves.
        let mut bound_multipliers: Vec<f64> = given.cost.iter().map(|c| -c).collect();
        MatrixView::Sparse(given.matrix.as_ref()).transpose_mul_add(
            -1.0,
            &row_multipliers,
            &mut bound_multipliers,
        );
        let mut x = self.origin.clone();
        for (k, &(j, sign)) in self.columns.iter().enumerate() {
            x[j] = (x[j] + sign * solution.x[k]).max(given.lower[j]).min(given.upper[j]);
            bound_multipliers[j] = sign * solution.bound_multipliers[k];
        }
        ProgramSolution { x, row_multipliers, bound_multipliers, ..solution }
    }
}

/// The value that becomes zero, and the direction from it into the interval. Shifting by a remote
/// limit would round the rest of the data away.
fn anchor(lower: f64, upper: f64) -> (f64, f64) {
    if lower > -REMOTE {
        (lower, 1.0)
    } else if upper < REMOTE {
        (upper, -1.0)
    } else {
        (0.0, 1.0)
    }
}
