//! Reductions that follow from a column's cost and the signs of its entries.

use crate::Verdict;
use crate::model::{Line, Model, ROUNDING, cancel, scaled};
use crate::postsolve::Step;

const INF: f64 = f64::INFINITY;

impl Model<'_> {
    pub fn reduce_column(&mut self, j: usize) -> Result<(), Verdict> {
        if self.integer[j] {
            self.round_bounds(j);
        }
        let (lower, upper) = (self.cols[j].lower, self.cols[j].upper);
        if lower == INF || upper == -INF || self.is_violation(lower - upper, lower.abs()) {
            return Err(Verdict::Infeasible);
        }
        if self.integer[j] && lower > upper {
            return Err(Verdict::Infeasible);
        }
        if lower.is_finite() && upper - lower <= ROUNDING * lower.abs() && !self.integer[j]
            || lower == upper
        {
            self.fix(j, lower);
        } else if self.is_linear(j) {
            self.follow_cost(j)?;
        }
        Ok(())
    }

    /// Sends unknown `j` as far as it goes, in a direction that neither the cost nor a row resists.
    fn follow_cost(&mut self, j: usize) -> Result<(), Verdict> {
        let (col, cost) = (&self.cols[j], self.cost[j]);
        let (mut may_fall, mut may_rise) = (cost >= 0.0, cost <= 0.0);
        for (i, a) in col.entries() {
            let (low, high) = scaled(a.signum(), self.rows[i].lower, self.rows[i].upper);
            may_fall &= low == -INF;
            may_rise &= high == INF;
            if !(may_fall || may_rise) {
                return Ok(());
            }
        }
        if may_fall && col.lower > -INF {
            self.fix(j, col.lower);
        } else if may_rise && col.upper < INF {
            self.fix(j, col.upper);
        } else if cost.abs() > self.tolerance {
            return Err(Verdict::DualInfeasible);
        } else if cost == 0.0 && (!self.integer[j] || col.len() == 0) {
            self.absorb_rows(j);
        }
        Ok(())
    }

    /// Unknown `j` can satisfy all its rows at no cost, whatever the other unknowns are.
    fn absorb_rows(&mut self, j: usize) {
        while let Some(link) = self.cols[j].links.last() {
            let (i, coefficient) = (link.index(), link.value);
            let limits = (self.rows[i].lower, self.rows[i].upper);
            let entries = self.record_row(i);
            self.history.push(Step::Absorbed { col: j, coefficient, limits, entries });
            self.remove_row(i);
        }
        let col = &self.cols[j];
        self.fix(j, [col.lower, col.upper].into_iter().find(|b| b.is_finite()).unwrap_or(0.0));
    }

    /// Fixes the unknowns whose reduced cost has one sign for all dual feasible multipliers.
    pub fn fix_dominated_columns(&mut self) {
        let ranges = self.multiplier_ranges();
        for j in 0..self.cols.len() {
            let col = &self.cols[j];
            if !col.live || !self.is_linear(j) {
                continue;
            }
            let (mut least, mut greatest) = (self.cost[j], self.cost[j]);
            let mut size = self.cost[j].abs();
            for (i, a) in col.entries() {
                let (low, high) = scaled(a, ranges[i].0, ranges[i].1);
                (least, greatest) = (least + low, greatest + high);
                size += [low, high].iter().filter(|t| t.is_finite()).map(|t| t.abs()).sum::<f64>();
                if least == -INF && greatest == INF {
                    break;
                }
            }
            if least > 1e-9 * size && col.lower > -INF {
                self.fix(j, col.lower);
            } else if greatest < -1e-9 * size && col.upper < INF {
                self.fix(j, col.upper);
            }
        }
    }

    /// The interval of each row's multiplier, from its limits and its unbounded singleton columns.
    fn multiplier_ranges(&self) -> Vec<(f64, f64)> {
        let by_limits = |row: &Line| {
            (if row.lower > -INF { -INF } else { 0.0 }, if row.upper < INF { INF } else { 0.0 })
        };
        let mut ranges: Vec<_> = self.rows.iter().map(by_limits).collect();
        for (j, col) in self.cols.iter().enumerate() {
            if col.len() == 1 && !self.integer[j] && self.is_linear(j) {
                let (i, a) = col.entry(0);
                let least = if col.upper == INF { -self.cost[j] } else { -INF };
                let greatest = if col.lower == -INF { -self.cost[j] } else { INF };
                let (low, high) = scaled(1.0 / a, least, greatest);
                let narrowed = (ranges[i].0.max(low), ranges[i].1.min(high));
                // An empty range would mean a ray of descent, which the solver will find.
                if cancel(narrowed.1, -narrowed.0) >= 0.0 {
                    ranges[i] = narrowed;
                }
            }
        }
        ranges
    }
}
