//! Rows, and columns, that are multiples of one another.

use crate::Verdict;
use crate::model::{Line, Model, ROUNDING, cancel, scaled};
use crate::postsolve::Step;

const INF: f64 = f64::INFINITY;

impl Model<'_> {
    pub fn merge_parallel_rows(&mut self) -> Result<(), Verdict> {
        for class in parallel_classes(&self.rows, self.cols.len(), |_| true) {
            let kept = class[0].0;
            for &(removed, ratio) in &class[1..] {
                let (row, other) = (&self.rows[kept], &self.rows[removed]);
                let (low, high) = scaled(1.0 / ratio, other.lower, other.upper);
                let (lower, upper) = (row.lower.max(low), row.upper.min(high));
                if self.is_violation((lower - upper) * ratio.abs().min(1.0), lower.abs()) {
                    return Err(Verdict::Infeasible);
                }
                let width = cancel(upper, -lower);
                if width >= 0.0 {
                    let gave = (low > row.lower, high < row.upper);
                    self.history.push(Step::ParallelRow { kept, removed, ratio, gave });
                    self.remove_row(removed);
                    self.set_limits(kept, lower, if width == 0.0 { lower } else { upper });
                }
            }
        }
        Ok(())
    }

    pub fn merge_parallel_columns(&mut self) {
        let room: Vec<_> = (0..self.rows.len()).map(|i| self.room_in_row(i)).collect();
        for mut class in parallel_classes(&self.cols, self.rows.len(), |j| self.is_linear(j)) {
            // Each column meets the cheapest of its class, and its neighbour in price.
            class.sort_by(|a, b| (self.cost[a.0] / a.1).total_cmp(&(self.cost[b.0] / b.1)));
            let mut previous = class[0];
            for &(k, ratio) in &class[1..] {
                for (j, base) in [class[0], previous] {
                    if self.cols[j].live && self.cols[k].live {
                        self.reduce_parallel_pair(j, k, ratio / base, &room);
                    }
                }
                if self.cols[k].live {
                    previous = (k, ratio);
                }
            }
        }
    }

    /// Column `k` is `ratio` times column `j`.
    fn reduce_parallel_pair(&mut self, j: usize, k: usize, ratio: f64, room: &[(f64, f64)]) {
        // The cost of raising xₖ by one while xⱼ keeps the rows as they are.
        let premium = cancel(self.cost[k], -ratio * self.cost[j]);
        if premium == 0.0 && !self.integer[j] && !self.integer[k] {
            self.merge_columns(j, k, ratio);
        } else if ratio == 1.0 && self.exclude_each_other(j, k, room) {
            self.fix(if premium >= 0.0 { k } else { j }, 0.0);
        } else if !self.shift_onto(j, k, ratio, premium) {
            self.shift_onto(k, j, 1.0 / ratio, -premium / ratio);
        }
    }

    /// Fixes `xₖ` at its cheaper bound if `xⱼ` can always make up for it.
    fn shift_onto(&mut self, j: usize, k: usize, ratio: f64, premium: f64) -> bool {
        let keeps_integrality = !self.integer[j] || self.integer[k] && ratio.fract() == 0.0;
        let (target, rises) = if premium >= 0.0 {
            (self.cols[k].lower, ratio > 0.0)
        } else {
            (self.cols[k].upper, ratio < 0.0)
        };
        let has_room = if rises { self.cols[j].upper == INF } else { self.cols[j].lower == -INF };
        let shifts = keeps_integrality && target.is_finite() && has_room;
        if shifts {
            self.fix(k, target);
        }
        shifts
    }

    /// How far row `i` may rise from its least value, and fall from its greatest.
    fn room_in_row(&mut self, i: usize) -> (f64, f64) {
        let (activity, row) = (self.activity(i), &self.rows[i]);
        let up = activity.least.total().map_or(INF, |least| row.upper - least);
        (up, activity.greatest.total().map_or(INF, |greatest| greatest - row.lower))
    }

    /// Whether a row keeps two binary unknowns with equal columns from both being one.
    fn exclude_each_other(&self, j: usize, k: usize, room: &[(f64, f64)]) -> bool {
        let is_binary =
            |j: usize| self.integer[j] && self.cols[j].lower == 0.0 && self.cols[j].upper == 1.0;
        let is_too_much = |(i, a): (usize, f64)| {
            let room = if a > 0.0 { room[i].0 } else { room[i].1 };
            self.is_violation(2.0 * a.abs() - room, a.abs())
        };
        is_binary(j) && is_binary(k) && self.cols[j].entries().any(is_too_much)
    }

    /// Lets unknown `kept` stand for `x[kept] + ratio * x[removed]`.
    fn merge_columns(&mut self, kept: usize, removed: usize, ratio: f64) {
        let bounds = [kept, removed].map(|j| (self.cols[j].lower, self.cols[j].upper));
        self.history.push(Step::ParallelColumn { kept, removed, ratio, bounds });
        let (low, high) = scaled(ratio, bounds[1].0, bounds[1].1);
        self.remove_column(removed);
        self.set_bounds(kept, cancel(bounds[0].0, low), cancel(bounds[0].1, high));
    }
}

/// The classes of two or more parallel lines, each line with its ratio to the first of its class.
fn parallel_classes(
    lines: &[Line],
    width: usize,
    is_eligible: impl Fn(usize) -> bool,
) -> Vec<Vec<(usize, f64)>> {
    let leading = |line: &Line| line.entries().min_by_key(|entry| entry.0).map_or(1.0, |e| e.1);
    let fingerprint = |line: &Line| {
        let unit = 1.0 / leading(line);
        line.entries().fold(0u64, |sum, (k, a)| {
            let word = (k as u64) << 32 | u64::from(((a * unit) as f32).to_bits());
            let mixed = (word ^ word >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
            sum.wrapping_add((mixed ^ mixed >> 32).wrapping_mul(0xd6e8_feb8_6659_fd93))
        })
    };
    let eligible = (0..lines.len()).filter(|&k| lines[k].len() > 0 && is_eligible(k));
    let mut keyed: Vec<_> = eligible.map(|k| (fingerprint(&lines[k]), k)).collect();
    keyed.sort_unstable();
    let mut dense = vec![0.0; width];
    let mut classes = Vec::new();
    for bucket in keyed.chunk_by(|a, b| a.0 == b.0).filter(|bucket| bucket.len() > 1) {
        let first = &lines[bucket[0].1];
        first.entries().for_each(|(k, a)| dense[k] = a);
        let with_ratio = |&(_, index): &(u64, usize)| {
            let line = &lines[index];
            let ratio = leading(line) / leading(first);
            let agrees = |(k, a): (usize, f64)| (a - ratio * dense[k]).abs() <= ROUNDING * a.abs();
            (line.len() == first.len() && line.entries().all(agrees)).then_some((index, ratio))
        };
        classes.push(bucket.iter().filter_map(with_ratio).collect());
        first.entries().for_each(|(k, _)| dense[k] = 0.0);
    }
    classes.retain(|class: &Vec<_>| class.len() > 1);
    classes
}
