//! One node: propagate, solve, fix by reduced costs, and prune or branch.

use optimkit_simplex::{Outcome, Status};

use crate::branching::{Choice, Mean, Split};

use crate::cuts::Scope;
use crate::domain::{Bound, Literal};
use crate::ledger::Step;
use crate::model::{INF, TOLERANCE, floor};
use crate::search::Search;
use crate::tree::Node;

/// The depth down to which nodes get cuts of their own.
const CUT_DEPTH: usize = 10;
/// How often one node is tightened and solved again. Without bounds that could go on for ever, a
/// step at a time, so then it is branched on.
pub const MAX_TIGHTENINGS: usize = 100;

/// The mean share of a node's gap that a step closes.
#[derive(Debug, Clone, Copy, Default)]
pub struct Closing {
    by_cuts: Mean,
    by_branching: Mean,
}

impl Search<'_, '_, '_> {
    /// Searches a node whose bounds are in the domain. Returns how it splits, unless it is pruned.
    /// The bounds that it proves on the way, and propagation alone would not, go into `proven`.
    pub fn search_node(&mut self, node: &Node, proven: &mut Vec<Bound>) -> Step<Option<Split>> {
        let mut origin = node.origin;
        let mut bound = node.bound;
        let mut wants_cuts = self.is_worth_cutting(node);
        let mut before_cuts: Option<f64> = None;
        let mut rounds = 0;
        loop {
            rounds += 1;
            let may_tighten = rounds <= MAX_TIGHTENINGS;
            let before = self.ledger.iterations;
            let (outcome, proved) =
                if self.propagate() { self.solve_and_prove()? } else { (Outcome::Infeasible, INF) };
            self.node_effort.0 += self.ledger.iterations - before;
            let objective = self.lp.simplex.objective();
            if let Some(origin) = origin.take() {
                self.node_effort.1 += 1;
                self.closing.by_branching.add(self.closed_share(origin.parent_objective, outcome));
                self.experience.pseudocosts.observe(&origin, outcome, objective);
            }
            if let Some(before) = before_cuts.take() {
                self.closing.by_cuts.add(self.closed_share(before, outcome));
            }
            bound = bound.max(proved);
            match outcome {
                Outcome::Optimal => self.round_relaxation()?,
                Outcome::Infeasible | Outcome::CutOff => {}
                _ => {
                    self.ledger.drop_unproven(bound);
                    return Ok(None);
                }
            }
            if self.is_pruned(outcome, bound) {
                return Ok(None);
            }
            let mark = self.domain.mark();
            self.fix_by_reduced_costs(proved, Self::proved_reduced_cost, proven);
            if !self.propagate() {
                return Ok(None);
            }
            if may_tighten && self.is_cut_off_since(mark) {
                continue;
            }
            if std::mem::take(&mut wants_cuts) {
                let cuts = self.separate(Scope::Node);
                if !cuts.is_empty() {
                    self.lp.exchange_local_cuts(cuts);
                    before_cuts = Some(objective);
                    continue;
                }
                self.closing.by_cuts.add(0.0);
            }
            match self.choose_branch(bound, may_tighten)? {
                Choice::Split(split) => return Ok(Some(split)),
                Choice::Tighten(tighter) => {
                    proven.push(tighter);
                    self.domain.tighten(tighter);
                }
                Choice::Prune => {
                    // Every integer unknown is fixed, so the ledger's word on the point is final.
                    self.offer(self.lp.simplex.point())?;
                    if self.ledger.is_undecided {
                        self.ledger.drop_unproven(bound);
                    }
                    return Ok(None);
                }
            }
        }
    }

    /// Near the root a round of cuts is cheap beside the subtree, provided that it does a fair part
    /// of what a branching does.
    fn is_worth_cutting(&self, node: &Node) -> bool {
        let (settings, Closing { by_cuts, by_branching }) = (&self.ledger.settings, self.closing);
        let has_paid = by_cuts.count < 30.0 || by_cuts.or(0.0) > 0.5 * by_branching.or(0.0);
        let depths = 1..=settings.cuts.factor().min(2) * CUT_DEPTH;
        self.ledger.depth == 0 && has_paid && depths.contains(&node.depth())
    }

    /// The share of the gap between `before` and the cutoff that the last solve closed.
    fn closed_share(&self, before: f64, outcome: Outcome) -> f64 {
        let gap = self.cutoff() - before;
        if outcome == Outcome::Optimal && gap > 0.0 {
            (self.lp.simplex.objective() - before) / gap
        } else {
            1.0
        }
    }

    /// Whether a node with this lower bound needs no search.
    pub fn is_settled_by(&mut self, bound: f64) -> bool {
        if bound > self.cutoff() {
            return true;
        }
        let is_within_gap = self.ledger.is_within_gap(bound);
        if is_within_gap {
            self.ledger.drop_unproven(bound);
        }
        is_within_gap
    }

    /// Whether a bound imposed since `mark` excludes the relaxation's solution.
    pub fn is_cut_off_since(&self, mark: usize) -> bool {
        self.domain.changes_since(mark).any(|Bound { literal, floor }| {
            let j = literal.variable();
            self.model.program.integer[j]
                && literal.sign() * self.lp.simplex.value(j) < floor - TOLERANCE
        })
    }

    /// A nonbasic unknown can leave its bound only as far as its reduced cost leaves the objective
    /// below the cutoff.
    pub fn fix_by_reduced_costs(
        &mut self,
        objective: f64,
        reduced_cost: impl Fn(&Self, usize) -> f64,
        proven: &mut Vec<Bound>,
    ) {
        let cutoff = self.cutoff();
        if cutoff == INF {
            return;
        }
        let (simplex, room) =
            (&self.lp.simplex, (cutoff - objective).max(0.0) + 10.0 * self.ledger.noise(cutoff));
        for &j in &self.model.integers {
            let status = simplex.statuses()[j];
            if matches!(status, Status::AtLower | Status::AtUpper) {
                let literal = Literal::new(j, status == Status::AtUpper);
                let cost = literal.sign() * reduced_cost(self, j);
                if cost * (self.domain.upper(j) - self.domain.lower(j)).min(1e6) > room {
                    let ceiling =
                        literal.sign() * simplex.value(j) + floor(room / cost + TOLERANCE);
                    let bound = Bound { literal: literal.opposite(), floor: -ceiling };
                    proven.push(bound);
                    self.domain.tighten(bound);
                }
            }
        }
    }
}
