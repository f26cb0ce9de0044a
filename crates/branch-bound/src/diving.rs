//! Heuristics that round the relaxation: at once, or one variable at a time with a solve after each.

use crate::Effort;
use crate::domain::Bound;
use crate::ledger::Step;
use crate::model::{INF, floor};
use crate::search::Search;

/// Which variable a dive rounds next, and which way (Achterberg, section 9.2).
#[derive(Debug, Clone, Copy)]
enum Rule {
    /// The least cost for each row that it helps to fill.
    VectorLength,
    /// The way that fewer rows resist.
    Locks,
    /// Towards the best point, or without one upwards.
    Guided,
    /// The way that has cost less.
    Pseudocost,
}

const RULES: [Rule; 4] = [Rule::VectorLength, Rule::Locks, Rule::Guided, Rule::Pseudocost];

/// What a heuristic has cost and brought.
#[derive(Debug, Clone, Copy, Default)]
pub struct Record {
    pub calls: usize,
    pub successes: usize,
    pub iterations: usize,
}

impl Record {
    pub fn note(&mut self, is_success: bool, iterations: usize) {
        self.calls += 1;
        self.successes += usize::from(is_success);
        self.iterations += iterations;
    }
    /// Whether it has used less than its share of `iterations`, which grows with its success.
    pub fn is_due(&self, share: f64, iterations: usize) -> bool {
        let merit = (0.4 + 3.0 * (self.successes + 1) as f64 / (self.calls + 2) as f64).min(2.0);
        (self.iterations as f64) < share * merit * iterations as f64
    }
}

impl Search<'_, '_, '_> {
    /// Offers the relaxation's solution if it is integer, or if no row resists rounding it.
    pub fn round_relaxation(&mut self) -> Step {
        let (fractional, model) = (self.fractional(), &self.model);
        let may_round = self.ledger.settings.heuristics > Effort::None;
        if !fractional.iter().all(|&(j, _)| may_round && model.locks[j].contains(&0)) {
            return Ok(());
        }
        let (mut x, mut objective) = (self.lp.simplex.point(), self.lp.simplex.objective());
        for (j, value) in fractional {
            x[j] = floor(value) + f64::from(model.locks[j][0] > 0);
            objective += model.program.cost[j] * (x[j] - value);
        }
        if objective <= self.cutoff() {
            self.offer(x)?;
        }
        Ok(())
    }

    pub fn dive_at_root(&mut self) -> Step {
        let is_first = self.ledger.depth == 0 && self.experience.dives.calls < RULES.len();
        for _ in 0..if is_first { RULES.len() - 1 } else { 1 } {
            if self.ledger.upper_bound == INF
                || self.experience.dives.is_due(0.2, self.ledger.iterations + 3000)
            {
                self.dive_in_turn()?;
            }
        }
        Ok(())
    }

    pub fn run_heuristics_in_tree(&mut self) -> Step {
        let effort = self.ledger.settings.heuristics.factor() as f64;
        let share = if self.ledger.upper_bound == INF { 0.3 } else { 0.05 };
        if self.experience.dives.is_due(share * effort, self.ledger.iterations) {
            self.dive_in_turn()?;
        }
        if self.experience.neighbourhoods.total.is_due(0.15 * effort, self.ledger.iterations) {
            self.search_best_neighbourhood()?;
        }
        Ok(())
    }

    /// Dives by the next rule from the solved relaxation.
    pub fn dive_in_turn(&mut self) -> Step {
        if self.ledger.settings.heuristics == Effort::None {
            return Ok(());
        }
        let rule = RULES[self.experience.dives.calls % RULES.len()];
        let (before, points) = (self.ledger.iterations, self.ledger.points);
        let end = before + 1000 + before / if self.ledger.upper_bound == INF { 2 } else { 20 };
        self.tentatively(|search| search.dive(rule, end))?;
        self.experience
            .dives
            .note(self.ledger.points > points, self.ledger.iterations - before + 20);
        Ok(())
    }

    /// Rounds until the relaxation is integer, neither way is open, or iteration `end` is reached.
    fn dive(&mut self, rule: Rule, end: usize) -> Step {
        // Without bounds a dive could walk on for ever, and without an iteration.
        for _ in 0..2 * self.model.integers.len() + 10 {
            let rated = self.fractional().into_iter().map(|(j, value)| self.rate(rule, j, value));
            let Some((_, bound)) = rated.min_by(|a, b| a.0.total_cmp(&b.0)) else { break };
            let reduced_cost = |search: &Self, j| search.lp.simplex.reduced_cost(j);
            self.fix_by_reduced_costs(self.lp.simplex.objective(), reduced_cost, &mut Vec::new());
            if !self.domain.propagate() {
                break;
            }
            let mark = self.domain.mark();
            if !self.descend(bound, end)? {
                self.domain.backtrack(mark);
                if self.ledger.iterations >= end || !self.descend(bound.negated(), end)? {
                    break;
                }
            }
            self.round_relaxation()?;
        }
        Ok(())
    }

    fn descend(&mut self, bound: Bound, end: usize) -> Step<bool> {
        Ok(self.domain.assume(bound)
            && self.try_relaxation(end.saturating_sub(self.ledger.iterations))?)
    }

    /// The rounding that a rule proposes for a variable, with a rank of which the lowest goes first.
    fn rate(&self, rule: Rule, j: usize, value: f64) -> (f64, Bound) {
        let (fraction, [down_locks, up_locks]) = (value - floor(value), self.model.locks[j]);
        let distance = |up: bool| if up { 1.0 - fraction } else { fraction };
        let (rank, up) = match rule {
            Rule::VectorLength => {
                let (cost, length) =
                    (self.model.program.cost[j], f64::from(down_locks + up_locks + 1));
                let up = cost >= 0.0;
                (distance(up) * (cost.abs() + 1e-6) / length, up)
            }
            Rule::Locks => {
                let up =
                    if up_locks == down_locks { fraction > 0.5 } else { up_locks < down_locks };
                // A variable that no row resists can wait for the final rounding.
                match up_locks.min(down_locks) {
                    0 => (1e6 + distance(!up), !up),
                    locks => (f64::from(locks) + distance(up), up),
                }
            }
            Rule::Guided => {
                let up = self.experience.guide.get(j).is_none_or(|&best| best > value);
                (distance(up), up)
            }
            Rule::Pseudocost => {
                let [down_gain, up_gain] =
                    self.experience.pseudocosts.gains(j, value).map(|gain| gain + 1e-9);
                let up = fraction > 0.7 || fraction >= 0.3 && up_gain < down_gain;
                (if up { up_gain / down_gain } else { down_gain / up_gain }, up)
            }
        };
        (
            if self.domain.is_binary(j) { rank } else { 1e3 * rank + 1.0 },
            Bound::branch(j, value, up),
        )
    }
}
