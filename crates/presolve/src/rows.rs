//! Reductions that look at one row.

use crate::Verdict;
use crate::model::{Model, ROUNDING};
use crate::postsolve::{Side, Step};

impl Model<'_> {
    pub fn reduce_row(&mut self, i: usize) -> Result<(), Verdict> {
        let activity = self.activity(i);
        let (mut lower, mut upper) = (self.rows[i].lower, self.rows[i].upper);
        if self.is_violation(lower - upper, lower.abs().min(upper.abs()).min(f64::MAX)) {
            return Err(Verdict::Infeasible);
        }
        let ends = [(activity.least, 1.0, upper, lower), (activity.greatest, -1.0, lower, upper)];
        for (extreme, sign, far_limit, near_limit) in ends {
            let Some(value) = extreme.total() else { continue };
            let noise = ROUNDING * extreme.size;
            let excess = sign * (value - far_limit);
            if self.is_violation(excess - noise, value.abs()) {
                return Err(Verdict::Infeasible);
            }
            if excess.abs() <= noise.min(self.tolerance) || self.rows[i].len() == 0 && excess > 0.0
            {
                self.force(i, if sign > 0.0 { Side::Upper } else { Side::Lower });
                return Ok(());
            }
            if sign * (value - near_limit) >= -noise.min(self.tolerance) {
                *(if sign > 0.0 { &mut lower } else { &mut upper }) = -sign * f64::INFINITY;
            }
        }
        let row = &self.rows[i];
        if lower == f64::NEG_INFINITY && upper == f64::INFINITY {
            self.remove_row(i);
        } else if row.len() == 1 {
            self.turn_into_bounds(i);
        } else if !(row.len() == 2 && row.is_fixed() && self.substitute_doubleton(i)) {
            let row = &self.rows[i];
            if (lower < row.lower || upper > row.upper) && !row.is_fixed() {
                self.set_limits(i, lower, upper);
            }
            if self.is_mixed_integer {
                self.strengthen_row(i)?;
            }
        }
        Ok(())
    }

    /// Row `i` reaches its limit on `side` only with every unknown at a bound.
    fn force(&mut self, i: usize, side: Side) {
        let entries: Vec<_> = self.rows[i].entries().collect();
        let step = Step::Forcing { row: i, side, entries: self.record_row(i) };
        self.history.push(step);
        self.remove_row(i);
        for (j, a) in entries {
            let col = &self.cols[j];
            self.fix(j, if (a > 0.0) == (side == Side::Upper) { col.lower } else { col.upper });
        }
    }

    fn turn_into_bounds(&mut self, i: usize) {
        let row = &self.rows[i];
        let (j, a) = row.entry(0);
        let (lower, upper) =
            if a > 0.0 { (row.lower / a, row.upper / a) } else { (row.upper / a, row.lower / a) };
        let (lower, upper) = self.rounded(j, (lower, upper), a);
        if self.adopt_bounds(i, j, a, lower, upper) {
            self.remove_row(i);
        }
    }

    /// Gives unknown `j` the bounds that row `i` implies, where they are tighter than its own.
    /// Does nothing, and says so, if the bounds would cross.
    pub fn adopt_bounds(&mut self, i: usize, j: usize, a: f64, lower: f64, upper: f64) -> bool {
        let col = &self.cols[j];
        let (lower, upper) = (lower.max(col.lower), upper.min(col.upper));
        if !(lower <= upper) {
            return false;
        }
        for (side, moved) in [(Side::Lower, lower > col.lower), (Side::Upper, upper < col.upper)] {
            if moved {
                let entries = self.record_row(i);
                self.history.push(Step::Bound { row: i, col: j, coefficient: a, side, entries });
            }
        }
        self.set_bounds(j, lower, upper);

        true
    }
}
