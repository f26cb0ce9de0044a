//! Reductions for programs with integer unknowns. They keep the points but not the multipliers.

use crate::Verdict;
use crate::model::{Model, cancel, scaled};

const INF: f64 = f64::INFINITY;
/// A bound this close to a whole number is that number.
const WHOLE: f64 = 1e-6;

impl Model<'_> {
    pub fn start_tightening_continuous_bounds(&mut self) {
        self.tightens_continuous_bounds = true;
        (0..self.rows.len()).for_each(|i| self.touch_row(i));
    }

    /// The whole numbers within bounds on unknown `j`, if it is an integer one. A bound gives way
    /// only as far as the row that it comes from, with `coefficient`, stays within the tolerance.
    pub fn rounded(&self, j: usize, (lower, upper): (f64, f64), coefficient: f64) -> (f64, f64) {
        let slack = |bound: f64| WHOLE / coefficient.abs().max(1.0) + 1e-14 * bound.abs().min(1e9);
        if self.integer[j] {
            ((lower - slack(lower)).ceil() + 0.0, (upper + slack(upper)).floor())
        } else {
            (lower, upper)
        }
    }

    pub fn round_bounds(&mut self, j: usize) {
        let col = &self.cols[j];
        let (lower, upper) = self.rounded(j, (col.lower, col.upper), 1.0);
        if (lower, upper) != (col.lower, col.upper) {
            self.set_bounds(j, lower, upper);
        }
    }

    pub fn strengthen_row(&mut self, i: usize) -> Result<(), Verdict> {
        self.round_limits(i)?;
        self.tighten_bounds(i);
        self.tighten_coefficients(i);
        Ok(())
    }

    /// A row of whole coefficients and integer unknowns takes only multiples of their divisor.
    fn round_limits(&mut self, i: usize) -> Result<(), Verdict> {
        let row = &self.rows[i];
        let mut divisor = 0;
        for (j, a) in row.entries() {
            if !self.integer[j] || a.abs() > 1e12 || a as i64 as f64 != a {
                return Ok(());
            }
            let mut other = a.abs() as u64;
            while other != 0 && divisor != 1 {
                (divisor, other) = (other, divisor % other);
            }
        }
        let divisor = divisor.max(1) as f64;
        let slack = |limit: f64| self.tolerance + 1e-12 * limit.abs();
        let lower = divisor * ((row.lower - slack(row.lower)) / divisor).ceil();
        let upper = divisor * ((row.upper + slack(row.upper)) / divisor).floor();
        if lower > upper {
            return Err(Verdict::Infeasible);
        }
        if (lower, upper) != (row.lower, row.upper) && lower.abs().min(upper.abs()) < 1e11 {
            self.set_limits(i, lower, upper);
        }
        Ok(())
    }

    fn tighten_bounds(&mut self, i: usize) {
        let activity = self.activity(i);
        let noise = 1e-14 * activity.least.size.max(activity.greatest.size);
        for k in 0..self.rows[i].len() {
            let (j, a) = self.rows[i].entry(k);
            let is_wanted =
                self.integer[j] || self.tightens_continuous_bounds && noise < 1e-9 * a.abs();
            if !is_wanted || self.tightenings_left[j] == 0 {
                continue;
            }
            let (mut low, mut high) = self.implied_bounds(i, &activity, j, a);
            let (lower, upper) = (self.cols[j].lower, self.cols[j].upper);
            if low <= lower && high >= upper {
                continue;
            }
            // Small gains and huge bounds do more harm to the relaxation than good.
            let mut least_gain = 0.5;
            if self.integer[j] {
                let error = noise / a.abs();
                (low, high) = self.rounded(j, (low - error, high + error), a);
            } else {
                least_gain = if upper - lower < INF { 0.05 * (upper - lower) + 1e-3 } else { 1.0 };
            }
            let low = if low > lower + least_gain && low.abs() < 1e8 { low } else { lower };
            let high = if high < upper - least_gain && high.abs() < 1e8 { high } else { upper };
            if (low, high) != (lower, upper) && (low <= high || self.integer[j]) {
                self.tightenings_left[j] -= 1;
                self.set_bounds(j, low, high);
            }
        }
    }

    /// Shrinks each coefficient so large that one step off the bound makes the inequality redundant.
    fn tighten_coefficients(&mut self, i: usize) {
        let activity = self.activity(i);
        let row = &self.rows[i];
        let (sign, extreme, mut limit) = match (row.lower > -INF, row.upper < INF) {
            (false, true) => (1.0, activity.greatest, row.upper),
            (true, false) => (-1.0, activity.least, row.lower),
            _ => return,
        };
        let Some(excess) = extreme.total().map(|value| sign * cancel(value, -limit)) else {
            return;
        };
        if excess <= 10.0 * self.tolerance + 1e-9 * extreme.size {
            return;
        }
        for k in 0..row.len() {
            let (j, a) = self.rows[i].entry(k);
            if self.integer[j] && a.abs() > excess * (1.0 + 1e-6) {
                let shrunk = excess.copysign(a);
                let (least, greatest) = scaled(a - shrunk, self.cols[j].lower, self.cols[j].upper);
                limit = cancel(limit, -if sign > 0.0 { greatest } else { least });
                self.set_entry(i, k, shrunk);
                let (lower, upper) = if sign > 0.0 { (-INF, limit) } else { (limit, INF) };
                self.set_limits(i, lower, upper);
            }
        }
    }
}
