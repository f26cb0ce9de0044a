//! Reductions that use an equation to express one unknown by the others.

use crate::model::{Model, ROUNDING, cancel, scaled};
use crate::postsolve::Step;

/// The least size of a pivot, relative to its row or its column.
const PIVOT_THRESHOLD: f64 = 0.01;
/// How many entries one substitution may add to the matrix.
const MAX_FILL: usize = 4;
/// Longer columns are not searched for implied bounds.
const MAX_COLUMN_LENGTH: usize = 30;

impl Model<'_> {
    /// Removes the equation `a xⱼ + b xₖ = r` with one of its unknowns, whose bounds go to the other.
    pub fn substitute_doubleton(&mut self, i: usize) -> bool {
        let (first, second) = (self.rows[i].entry(0), self.rows[i].entry(1));
        let shorter_first = self.cols[first.0].len() <= self.cols[second.0].len();
        let orders = [(first, second), (second, first)];
        let orders = if shorter_first { orders } else { [orders[1], orders[0]] };
        orders.into_iter().any(|((j, a), (k, b))| {
            if a.abs() < 0.1 * PIVOT_THRESHOLD * b.abs() || !self.may_eliminate(i, j, a) {
                return false;
            }
            let (least, greatest) = scaled(a, self.cols[j].lower, self.cols[j].upper);
            let rhs = self.rows[i].lower;
            let (low, high) = (cancel(rhs, -greatest) / b, cancel(rhs, -least) / b);
            let (low, high) = self.rounded(k, (low.min(high), low.max(high)), b / a.abs().min(1.0));
            let adopted = self.adopt_bounds(i, k, b, low, high);
            if adopted {
                self.substitute(i, j, a);
            }
            adopted
        })
    }

    /// Eliminates slack columns, and columns whose bounds follow from their rows.
    pub fn substitute_free_columns(&mut self) {
        let is_short = |&j: &usize| (1..=MAX_COLUMN_LENGTH).contains(&self.cols[j].len());
        let mut candidates: Vec<_> = (0..self.cols.len()).filter(is_short).collect();
        candidates.sort_by_key(|&j| self.cols[j].len());
        for i in 0..self.rows.len() {
            self.activity(i);
        }
        for j in candidates {
            if !self.is_linear(j) {
                continue;
            }
            if self.cols[j].len() == 1 {
                self.reduce_singleton(j);
            } else if self.cols[j].entries().any(|(i, _)| self.rows[i].is_fixed())
                && self.is_implied_free(j)
                && let Some((i, a)) = self.choose_equation(j)
            {
                self.substitute(i, j, a);
            }
        }
    }

    fn reduce_singleton(&mut self, j: usize) {
        let (i, a) = self.cols[j].entry(0);
        if self.rows[i].len() < 2 || self.integer[j] && !self.rows[i].is_fixed() {
            return;
        }
        let is_free = self.is_implied_free(j);
        let (row, cost) = (&self.rows[i], self.cost[j]);
        if !(is_free || cost == 0.0 && row.len() <= 1000) || !self.may_eliminate(i, j, a) {
            return;
        }
        if !is_free {
            if a.abs() >= 0.1 * PIVOT_THRESHOLD * self.largest_in_row(i) {
                self.remove_slack(i, j, a);
            }
            return;
        }
        // The row's multiplier is -cost / a, and its sign tells which limit is reached.
        let limit = if cost * a < 0.0 || cost == 0.0 && row.upper.is_finite() {
            row.upper
        } else {
            row.lower
        };
        if limit.is_finite() && a.abs() >= 0.01 * PIVOT_THRESHOLD * self.largest_in_row(i) {
            self.set_limits(i, limit, limit);
            self.substitute(i, j, a);
        }
    }

    /// Whether the rows keep unknown `j` within its bounds.
    fn is_implied_free(&mut self, j: usize) -> bool {
        let (lower, upper) = (self.cols[j].lower, self.cols[j].upper);
        let (mut below, mut above) = (lower == f64::NEG_INFINITY, upper == f64::INFINITY);
        for k in 0..self.cols[j].len() {
            if below && above {
                break;
            }
            let (i, a) = self.cols[j].entry(k);
            if let Some(activity) = self.cheap_activity(i) {
                let (low, high) = self.implied_bounds(i, &activity, j, a);
                below |= low >= lower - ROUNDING * lower.abs();
                above |= high <= upper + ROUNDING * upper.abs();
            }
        }
        below && above
    }

    /// Whether equation `i` can stand in for unknown `j`, integrality included.
    fn may_eliminate(&self, i: usize, j: usize, a: f64) -> bool {
        let is_whole = |v: f64| (v / a).fract() == 0.0;
        let row = &self.rows[i];
        self.is_linear(j)
            && (!self.integer[j]
                || is_whole(row.lower)
                    && row.entries().all(|(k, b)| self.integer[k] && is_whole(b)))
    }

    fn largest_in_row(&self, i: usize) -> f64 {
        self.rows[i].entries().fold(0.0, |largest, (_, a)| a.abs().max(largest))
    }

    /// The shortest equation on which column `j` can be pivoted stably and with little fill.
    fn choose_equation(&self, j: usize) -> Option<(usize, f64)> {
        let col = &self.cols[j];
        let is_usable = |&(i, a): &(usize, f64)| {
            let row = &self.rows[i];
            row.is_fixed()
                && (row.len() - 1) * (col.len() - 1) <= 400
                && a.abs() >= PIVOT_THRESHOLD * self.largest_in_row(i)
                && self.may_eliminate(i, j, a)
        };
        let (i, a) = col.entries().filter(is_usable).min_by_key(|&(i, _)| self.rows[i].len())?;
        let row = &self.rows[i];
        let allowed = row.len() + col.len() - 1 + MAX_FILL;
        let crossings = col.entries().flat_map(|(r, _)| row.entries().map(move |(k, _)| (r, k)));
        let is_sparse = (row.len() - 1) * (col.len() - 1) <= allowed
            || crossings.filter(|&(r, k)| self.find(r, k).is_none()).nth(allowed).is_none();
        is_sparse.then_some((i, a))
    }

    /// Removes equation `i` and unknown `j`, whose bounds need not be kept.
    fn substitute(&mut self, i: usize, j: usize, pivot: f64) {
        let others: Vec<_> = self.rows[i].entries().filter(|entry| entry.0 != j).collect();
        let column: Vec<_> = self.cols[j].entries().filter(|entry| entry.0 != i).collect();
        let (rhs, cost) = (self.rows[i].lower, self.cost[j]);
        let step = Step::Substituted {
            row: i,
            col: j,
            pivot,
            rhs,
            cost,
            others: self.history.record(others.iter().copied()),
            column: self.history.record(column.iter().copied()),
        };
        self.history.push(step);
        self.remove_row(i);
        self.remove_column(j);
        self.offset += cost / pivot * rhs;
        for &(k, a) in &others {
            self.cost[k] = cancel(self.cost[k], -cost / pivot * a);
        }
        for (r, b) in column {
            let factor = b / pivot;
            self.move_constant(r, factor * rhs);
            for &(k, a) in &others {
                match self.find(r, k) {
                    Some(p) => self.set_entry(r, p, cancel(self.rows[r].entry(p).1, -factor * a)),
                    None => self.link(r, k, -factor * a),
                }
            }
        }
    }

    /// Removes a singleton column without cost, by widening the limits of its row.
    fn remove_slack(&mut self, i: usize, j: usize, coefficient: f64) {
        let limits = (self.rows[i].lower, self.rows[i].upper);
        let bounds = (self.cols[j].lower, self.cols[j].upper);
        self.remove_column(j);
        let others = self.record_row(i);
        self.history.push(Step::Slack { row: i, col: j, coefficient, limits, bounds, others });
        let (least, greatest) = scaled(coefficient, bounds.0, bounds.1);
        self.set_limits(i, cancel(limits.0, -greatest), cancel(limits.1, -least));
    }
}
