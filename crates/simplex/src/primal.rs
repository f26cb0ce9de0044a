//! The primal simplex method with Devex pricing and Harris's ratio test (Harris, 1973).

use crate::run::{Outcome, Run};
use crate::state::{INF, Simplex, Stale};

/// So many steps of length zero in a row call for a perturbation.
const STALL: usize = 20;

/// What ends the move of the entering variable.
enum Block {
    Basic { position: usize, at_upper: bool },
    OwnBound,
    Nothing,
}

impl Simplex {
    /// Iterates until the basis is optimal for the working bounds, which give way to infeasibility.
    pub(crate) fn run_primal(&mut self, run: &mut Run) -> Outcome {
        let mut weights = vec![1.0; self.status.len()];
        let mut idle_steps = 0;
        loop {
            if self.factor.is_worn() {
                self.stale = Stale::Factors;
            }
            if self.stale != Stale::Nothing {
                self.refresh();
                self.widen_violated_bounds();
            }
            let Some(q) = self.price(&weights) else { return Outcome::Optimal };
            if let Some(outcome) = run.before_iteration(self) {
                return outcome;
            }
            let before = self.objective;
            if let Some(outcome) = self.primal_iteration(q, &mut weights, run) {
                return outcome;
            }
            idle_steps = if self.objective < before - 1e-12 { 0 } else { idle_steps + 1 };
            if idle_steps >= STALL {
                self.perturb_bounds();
                idle_steps = 0;
            }
        }
    }

    fn price(&self, weights: &[f64]) -> Option<usize> {
        let (mut best, mut best_merit) = (None, 0.0);
        for (j, ((status, &d), weight)) in
            self.status.iter().zip(&self.duals).zip(weights).enumerate()
        {
            if (status.dual_violation(d) > self.dual_tolerance) & (d * d > best_merit * weight) {
                (best, best_merit) = (Some(j), d * d / weight);
            }
        }
        best
    }

    fn primal_iteration(
        &mut self,
        q: usize,
        weights: &mut [f64],
        run: &mut Run,
    ) -> Option<Outcome> {
        let direction = -self.duals[q].signum();
        self.compute_column(q);
        let cost = &self.working.cost;
        let terms = || self.column.entries().map(|(p, alpha)| -alpha * cost[self.basis[p]]);
        let (slope, size) = (cost[q] + terms().sum::<f64>(), terms().map(f64::abs).sum::<f64>());
        if -direction * slope <= 0.5 * self.dual_tolerance + 1e-14 * size {
            // The column does not bear the reduced cost out.
            self.duals[q] = 0.0;
            return None;
        }
        self.duals[q] = slope;
        let is_fresh = self.factor.updates() == 0;
        let block = match self.find_block(q, direction, if is_fresh { 1e-9 } else { 1e-7 }) {
            Block::Nothing if is_fresh => self.find_block(q, direction, 1e-11),
            block => block,
        };
        match block {
            Block::Nothing if is_fresh => {
                self.ray = self.edge(q, direction);
                return Some(Outcome::Unbounded);
            }
            Block::Nothing => self.stale = Stale::Factors,
            Block::OwnBound => {
                self.move_to_bound(q, direction > 0.0);
                self.follow_moves();
                self.iterations += 1;
            }
            Block::Basic { position: p, at_upper } => {
                self.compute_rho(p);
                self.compute_pivot_row();
                let entry = self.pivot_row.entries().iter().find(|e| e.index() == q);
                if entry.is_some_and(|e| self.pivots_agree(p, e.value())) {
                    self.pivot(q, direction, p, at_upper, weights);
                } else if is_fresh {
                    weights[q] = 1e100;
                    return run.note_setback();
                } else {
                    self.stale = Stale::Factors;
                }
            }
        }
        None
    }

    /// How the structural variables change as `q` moves in this direction.
    fn edge(&self, q: usize, direction: f64) -> Vec<f64> {
        let mut edge = vec![0.0; self.n];
        let basics = self.column.entries().map(|(p, alpha)| (self.basis[p], -alpha));
        for (j, rate) in basics.chain([(q, 1.0)]).filter(|&(j, _)| j < self.n) {
            edge[j] = direction * rate * self.units[j];
        }
        edge
    }

    /// Of the variables that block within the tolerance, the one with the largest pivot.
    fn find_block(&self, q: usize, direction: f64, least_pivot: f64) -> Block {
        let blockers = || {
            self.column.entries().filter(|entry| entry.1.abs() > least_pivot).map(|(p, alpha)| {
                let (basic, at_upper) = (&self.basics[p], direction * alpha < 0.0);
                let room =
                    if at_upper { basic.upper - basic.value } else { basic.value - basic.lower };
                (p, at_upper, room.max(0.0), alpha.abs())
            })
        };
        let slack = 0.5 * self.primal_tolerance;
        let reach = blockers().map(|(.., room, pivot)| (room + slack) / pivot).fold(INF, f64::min);
        let range = self.working.upper[q] - self.working.lower[q];
        if range <= reach {
            return if range < INF { Block::OwnBound } else { Block::Nothing };
        }
        let within = blockers().filter(|&(.., room, pivot)| room / pivot <= reach);
        let best = within.max_by(|a, b| a.3.total_cmp(&b.3));
        best.map_or(Block::Nothing, |(position, at_upper, ..)| Block::Basic { position, at_upper })
    }

    fn pivot(&mut self, q: usize, direction: f64, p: usize, at_upper: bool, weights: &mut [f64]) {
        let (basic, leaving, pivot) = (self.basics[p], self.basis[p], self.column.values[p]);
        let mut step = (basic.value - if at_upper { basic.upper } else { basic.lower }) / pivot;
        if step * direction < 0.0 {
            // The variable is past its bound already. The bound gives way, so that no step goes back.
            self.widen(p, 0.0);
            step = 0.0;
        }
        self.column.entries().for_each(|(i, alpha)| self.basics[i].value -= step * alpha);
        let reference = weights[q] / (pivot * pivot);
        if reference > 1e8 {
            weights.fill(1.0);
        } else {
            for e in self.pivot_row.entries() {
                weights[e.index()] = weights[e.index()].max(reference * e.value() * e.value());
            }
            weights[leaving] = reference.max(1.0);
        }
        self.exchange(q, step, p, at_upper);
        self.iterations += 1;
    }

    /// Widens the bounds of the variable at position `p` until it is `margin` away from both.
    fn widen(&mut self, p: usize, margin: f64) {
        let (basic, j) = (&mut self.basics[p], self.basis[p]);
        basic.lower = basic.lower.min(basic.value - margin);
        basic.upper = basic.upper.max(basic.value + margin);
        (self.working.lower[j], self.working.upper[j]) = (basic.lower, basic.upper);
        self.bounds_are_changed = true;
    }

    fn widen_violated_bounds(&mut self) {
        for p in 0..self.basics.len() {
            if self.basics[p].violation() > self.primal_tolerance {
                self.widen(p, self.primal_tolerance);
            }
        }
    }

    /// Gives the degenerate basic variables a little room, which breaks the ties.
    fn perturb_bounds(&mut self) {
        for p in 0..self.basics.len() {
            let basic = self.basics[p];
            if basic.violation() > -self.primal_tolerance {
                let margin = 5.0 * self.primal_tolerance * (1.0 + self.random.f64());
                self.widen(p, margin);
            }
        }
    }
}
