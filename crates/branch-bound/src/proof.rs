//! The check of a relaxation's verdict, on the rows themselves and apart from the simplex method.

use optimkit_check::DualBound;
use optimkit_simplex::Outcome;

use crate::ledger::Step;
use crate::model::{INF, Row};
use crate::search::Search;

/// A proof may fall short of its claim by this many times the objective's noise. Multipliers are
/// only as exact as the tolerance on the reduced costs.
const LEEWAY: f64 = 100.0;
/// The dual tolerance of the second solve, after a verdict that has no proof.
const STRICT: f64 = 1e-10;

impl Search<'_, '_, '_> {
    /// Solves the relaxation of a node, or of the root, and solves it again with fresh factors and
    /// a strict tolerance if its verdict has no proof. Returns the verdict and the proved bound.
    pub fn solve_and_prove(&mut self) -> Step<(Outcome, f64)> {
        let outcome = self.solve_relaxation()?;
        let proved = self.prove(outcome);
        if proved >= self.claim(outcome) {
            return Ok((outcome, proved));
        }
        let simplex = &mut self.lp.simplex;
        let usual = simplex.dual_tolerance;
        simplex.dual_tolerance = STRICT.min(usual);
        simplex.start_afresh();
        let outcome = self.solve_relaxation();
        self.lp.simplex.dual_tolerance = usual;
        outcome.map(|outcome| (outcome, self.prove(outcome)))
    }

    /// The bound that the last solve claims for the points within the domain.
    pub fn claim(&self, outcome: Outcome) -> f64 {
        match outcome {
            Outcome::Infeasible => INF,
            Outcome::CutOff => self.cutoff().next_up(),
            Outcome::Optimal => self.lp.simplex.objective(),
            Outcome::IterationLimit => self.lp.simplex.dual_bound().unwrap_or(-INF),
            _ => -INF,
        }
    }

    /// As much of that claim as the multipliers prove. A heuristic's search is taken at its word.
    pub fn prove(&mut self, outcome: Outcome) -> f64 {
        let claim = self.claim(outcome);
        if claim == -INF || self.ledger.is_heuristic {
            return claim;
        }
        let Self { lp, model, domain, dual_bound, .. } = self;
        let row = |i: usize| -> &Row {
            let Some(k) = i.checked_sub(model.rows.len()) else { return &model.rows[i] };
            lp.cuts.get(k).unwrap_or_else(|| &lp.local_cuts[k - lp.cuts.len()])
        };
        let add = |bound: &mut DualBound, (i, y): (usize, f64)| {
            let Row { entries, lower, upper } = row(i);
            bound.add_row(y, entries, (*lower, *upper));
        };
        if outcome == Outcome::Infeasible {
            dual_bound.start(std::iter::repeat_n(0.0, model.ncols()));
            lp.simplex.farkas_multipliers().for_each(|entry| add(dual_bound, entry));
            return if dual_bound.within(domain.all_bounds()) > 0.0 { INF } else { -INF };
        }
        dual_bound.start(model.program.cost.iter().copied());
        lp.simplex.row_multipliers().for_each(|entry| add(dual_bound, entry));
        let proved = dual_bound.within(domain.all_bounds()) + model.program.offset;
        if proved >= claim - LEEWAY * self.ledger.noise(claim) { claim } else { proved }
    }

    /// The reduced cost of unknown `j` that goes with the last proved bound.
    pub fn proved_reduced_cost(&self, j: usize) -> f64 {
        if self.ledger.is_heuristic {
            self.lp.simplex.reduced_cost(j)
        } else {
            self.dual_bound.slope(j)
        }
    }

    /// Whether a solved node needs no search, given its verdict and its proved `bound`. One that is
    /// pruned on the word of the simplex method alone is counted.
    pub fn is_pruned(&mut self, outcome: Outcome, bound: f64) -> bool {
        if bound == INF || self.is_settled_by(bound) {
            return true;
        }
        let claim = self.claim(outcome);
        let is_pruned = claim == INF || self.is_settled_by(claim);
        self.ledger.unproved += usize::from(is_pruned);
        is_pruned
    }
}
