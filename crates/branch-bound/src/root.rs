//! The root: probing, rounds of cuts, the first heuristics, and the choice to restart.

use optimkit_core::Reason;
use optimkit_simplex::{Outcome, Status};

use crate::Effort;
use crate::cuts::{Scope, Separator};
use crate::domain::{Bound, Literal};
use crate::ledger::Step;
use crate::model::INF;
use crate::node::MAX_TIGHTENINGS;
use crate::search::{Ending, Search};

/// With this share of the integer unknowns fixed, presolve is worth running again.
const RESTART_SHARE: f64 = 0.15;
const MAX_RESTARTS: usize = 12;
const MAX_CUT_ROUNDS: usize = 60;

impl Search<'_, '_, '_> {
    pub fn solve_root(&mut self) -> Step<Ending> {
        if !self.propagate() {
            return Ok(Ending::Finished);
        }
        let effort = self.ledger.settings.presolve.factor();
        let Some(equations) = self.implications.probe_all(&self.model, &mut self.domain, effort)
        else {
            return Ok(Ending::Finished);
        };
        let tied_share = equations.len() as f64 / self.model.ncols().max(1) as f64;
        if self.experience.restarts < 2 && self.fixed_share() + tied_share > 0.02 && effort > 0 {
            return Ok(self.restart(&equations));
        }
        type Stage<'s, 'a, 'm> = fn(&mut Search<'s, 'a, 'm>) -> Step;
        let stages: [Stage; 6] = [
            |search| search.ledger.report(),
            Self::dive_once_if_pointless,
            Self::search_cheap_columns,
            Self::add_cuts,
            Self::dive_at_root,
            Self::search_root_neighbourhoods,
        ];
        if !self.settle_root()? {
            return Ok(Ending::Finished);
        }
        for stage in stages {
            stage(self)?;
            if !self.settle_root()? {
                return Ok(Ending::Finished);
            }
            if self.should_restart(0.5) {
                break;
            }
        }
        let centre = self.lp.simplex.point();
        self.lp.exchange_cuts(Vec::new(), 0);
        self.separator = Separator::new(&self.model);
        if self.should_restart(RESTART_SHARE) {
            return Ok(self.restart(&[]));
        }
        self.lp
            .cuts
            .iter()
            .filter(|cut| cut.entries.len() <= 100)
            .for_each(|cut| self.domain.add_row(cut));
        self.search_tree(centre)
    }

    pub fn should_restart(&self, share: f64) -> bool {
        self.ledger.settings.presolve > Effort::None
            && self.experience.restarts < MAX_RESTARTS
            && self.fixed_share() >= share
    }

    /// Solves the root's relaxation and fixes what its reduced costs allow. Returns whether there is
    /// anything left to search.
    fn settle_root(&mut self) -> Step<bool> {
        let mut rounds = 0;
        loop {
            rounds += 1;
            if !self.apply_lurking_bounds() {
                return Ok(false);
            }
            let (outcome, proved) = self.solve_and_prove()?;
            match outcome {
                Outcome::Optimal => {
                    self.ledger.open_bound = self.ledger.open_bound.max(proved);
                    self.round_relaxation()?;
                }
                Outcome::Infeasible | Outcome::CutOff => {}
                Outcome::Unbounded => return Err(Reason::Unbounded),
                _ => return Err(Reason::Stalled),
            }
            if self.is_pruned(outcome, self.ledger.open_bound.max(proved)) {
                return Ok(false);
            }
            self.note_lurking_bounds(proved);
            let mark = self.domain.mark();
            if !self.apply_lurking_bounds() {
                return Ok(false);
            }
            if rounds > MAX_TIGHTENINGS || !self.is_cut_off_since(mark) {
                return Ok(true);
            }
        }
    }

    /// A nonbasic integer unknown cannot leave its bound without paying its reduced cost.
    fn note_lurking_bounds(&mut self, objective: f64) {
        let simplex = &self.lp.simplex;
        for &j in &self.model.integers {
            let (status, cost) = (simplex.statuses()[j], self.proved_reduced_cost(j));
            if matches!(status, Status::AtLower | Status::AtUpper)
                && (cost > 0.0) == (status == Status::AtLower)
            {
                let literal = Literal::new(j, status == Status::AtUpper);
                let stay = Bound {
                    literal: literal.opposite(),
                    floor: -literal.sign() * simplex.value(j),
                };
                let known = &mut self.lurking_bounds[j];
                if known.is_none_or(|known| objective + cost.abs() > known.0) {
                    *known = Some((objective + cost.abs(), stay));
                }
            }
        }
    }

    /// Imposes the root's reduced-cost fixings that the cutoff has made valid. The domain must be
    /// at the root. Returns whether any point may be left.
    pub fn apply_lurking_bounds(&mut self) -> bool {
        let cutoff = self.cutoff() + 10.0 * self.ledger.noise(self.cutoff());
        for lurking in &mut self.lurking_bounds {
            if let Some((_, bound)) = lurking.take_if(|lurking| lurking.0 > cutoff) {
                self.domain.tighten(bound);
            }
        }
        self.propagate()
    }

    fn dive_once_if_pointless(&mut self) -> Step {
        if self.ledger.upper_bound == INF && self.experience.restarts <= 2 {
            self.dive_in_turn()
        } else {
            Ok(())
        }
    }

    /// Adds rounds of cuts until the bound stops rising.
    fn add_cuts(&mut self) -> Step {
        let effort = self.ledger.settings.cuts.factor();
        let max_rounds = effort * if self.ledger.depth == 0 { MAX_CUT_ROUNDS } else { 5 };

        let first = self.lp.simplex.objective();
        let (mut reached, mut idle_rounds) = (first, 0);
        for _ in 0..max_rounds {
            self.ledger.poll()?;
            for (j, _) in self.fractional() {
                if !self.implications.probe(j, &mut self.domain, &mut Vec::new()) {
                    return Ok(());
                }
            }
            let cuts = self.separate(Scope::Root);
            if cuts.is_empty() {
                break;
            }
            self.separator.remember(self.lp.exchange_cuts(cuts, 1));
            if !self.settle_root()? || self.should_restart(0.5) {
                break;
            }
            let objective = self.lp.simplex.objective();
            let gap = if self.ledger.upper_bound < INF {
                self.ledger.upper_bound - objective
            } else {
                0.0
            };
            let least =
                0.01 * (objective - first) + 0.002 * gap + 100.0 * self.ledger.noise(objective);
            let is_progress = objective - reached > least;
            (reached, idle_rounds) =
                if is_progress { (objective, 0) } else { (reached, idle_rounds + 1) };
            if idle_rounds >= 3 * effort {
                break;
            }
        }
        Ok(())
    }
}
