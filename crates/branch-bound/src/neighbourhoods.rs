//! Heuristics that fix most integer unknowns and search what is left, briefly.
//!
//! Each kind of neighbourhood ranks the fixings that it would make, and makes them until a share of
//! the unknowns is fixed. The share falls when a search runs to its end, and rises when one does not.

use optimkit_core::{Program, Reason};

use crate::diving::Record;
use crate::domain::Bound;
use crate::ledger::{Ledger, Step};
use crate::model::{TOLERANCE, floor, fractionality};
use crate::search::{self, Experience, Search};
use crate::{Effort, Settings};

const MAX_NODES: usize = 500;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The roundings of the relaxation's solution.
    Roundings,
    /// The unknowns with the lowest reduced costs at the root.
    CheapColumns,
    /// The points that agree with the best one wherever the relaxation does.
    Agreement,
    /// The points that keep a random part of the best one's choices.
    Mutation,
}

const KINDS: [Kind; 4] = [Kind::Roundings, Kind::CheapColumns, Kind::Agreement, Kind::Mutation];

#[derive(Debug, Clone)]
pub struct Neighbourhoods {
    pub total: Record,
    records: [Record; 4],
    /// For each kind, the share of the integer unknowns that it leaves open.
    open_shares: [f64; 4],
    random: fastrand::Rng,
}

impl Default for Neighbourhoods {
    fn default() -> Self {
        let random = fastrand::Rng::with_seed(0);
        Self {
            total: Record::default(),
            records: Default::default(),
            open_shares: [0.2, 0.3, 0.2, 0.3],
            random,
        }
    }
}

impl Search<'_, '_, '_> {
    /// Where columns far outnumber rows, a good point lets reduced costs remove most of them, and
    /// makes everything after it cheaper.
    pub fn search_cheap_columns(&mut self) -> Step {
        let (count, enough) = (self.model.integers.len(), 4 * self.model.rows.len() + 600);
        if self.experience.restarts > 1 {
            return Ok(());
        }
        let points = self.ledger.points;
        for open in [enough, 3 * enough].into_iter().filter(|open| count > 3 * open) {
            if self.ledger.points == points {
                self.experience.neighbourhoods.open_shares[Kind::CheapColumns as usize] =
                    open as f64 / count as f64;
                self.search_neighbourhood(Kind::CheapColumns)?;
            }
        }
        Ok(())
    }

    pub fn search_root_neighbourhoods(&mut self) -> Step {
        for _ in 0..if self.experience.neighbourhoods.total.calls < 2 { 3 } else { 1 } {
            if self.experience.neighbourhoods.total.is_due(0.3, self.ledger.iterations + 3000) {
                self.search_best_neighbourhood()?;
            }
        }
        Ok(())
    }

    /// Searches the kind of neighbourhood that has brought most for its cost.
    pub fn search_best_neighbourhood(&mut self) -> Step {
        let records = &self.experience.neighbourhoods.records;
        let cost = |&kind: &Kind| {
            records[kind as usize].iterations / (1 + 2 * records[kind as usize].successes)
        };
        let usable = &KINDS[..if self.experience.guide.is_empty() { 2 } else { 4 }];
        usable
            .iter()
            .copied()
            .min_by_key(cost)
            .map_or(Ok(()), |kind| self.search_neighbourhood(kind))
    }

    fn search_neighbourhood(&mut self, kind: Kind) -> Step {
        let settings = self.ledger.settings;
        if self.ledger.depth > 0 || settings.heuristics == Effort::None {
            return Ok(());
        }
        let (program, is_small) = self.restrict_to(kind);
        let max_nodes = MAX_NODES * settings.heuristics.factor();
        let settings = Settings {
            cutoff: self.cutoff(),
            max_nodes,
            max_memory: settings.max_memory,
            relative_gap: settings.relative_gap,
            ..Settings::default()
        };
        let mut ledger =
            Ledger::new(&program, settings, self.ledger.monitor, self.ledger.depth + 1);
        ledger.is_heuristic = true;
        let left = self.ledger.max_iterations.saturating_sub(self.ledger.iterations);
        ledger.max_iterations = left.min(3000 + self.ledger.iterations / 4);
        let experience = Experience {
            pseudocosts: self.experience.pseudocosts.clone(),
            guide: self.experience.guide.clone(),
            ..Experience::new(0)
        };
        let ending = if is_small {
            search::run_with(&mut ledger, program.clone(), experience)
        } else {
            Err(Reason::MaxNodes)
        };
        let found = ledger.close(ending);
        self.ledger.iterations += found.iterations;
        let is_success = !found.x.is_empty() && self.offer(found.x)?;
        let Neighbourhoods { total, records, open_shares, .. } =
            &mut self.experience.neighbourhoods;
        for record in [total, &mut records[kind as usize]] {
            record.note(is_success, found.iterations + 300);
        }
        let share = &mut open_shares[kind as usize];
        *share = (*share * if found.reason.is_interruption() { 0.8 } else { 1.3 }).min(0.8);
        if matches!(found.reason, Reason::MaxTime | Reason::OutputFunction) {
            Err(found.reason)
        } else {
            Ok(())
        }
    }

    /// The program within a neighbourhood, and whether enough of it could be fixed.
    fn restrict_to(&mut self, kind: Kind) -> (Program, bool) {
        let mut domain = self.domain.clone();
        self.root_mark.inspect(|&mark| domain.backtrack(mark));
        let mut open = self.model.integers.iter().filter(|&&j| !domain.is_fixed(j)).count() as f64;
        let wanted = self.experience.neighbourhoods.open_shares[kind as usize] * open;
        for bound in self.ranked_fixings(kind) {
            let mark = domain.mark();
            if open <= wanted {
                break;
            } else if domain.assume(bound) {
                let changed = domain.changes_since(mark).map(|bound| bound.literal.variable());
                open -= changed
                    .filter(|&j| self.model.program.integer[j] && domain.is_fixed(j))
                    .count() as f64;
            } else {
                domain.backtrack(mark);
            }
        }
        (
            self.model.restricted([].iter(), |j| self.model.bounds_in(&domain, j)),
            open <= 2.0 * wanted,
        )
    }

    fn ranked_fixings(&mut self, kind: Kind) -> Vec<Bound> {
        let (x, guide) = (self.lp.simplex.point(), &self.experience.guide);
        let random = &mut self.experience.neighbourhoods.random;
        let mut ranked = Vec::new();
        for &j in &self.model.integers {
            // Fixing an unknown above its lower bound decides the most, so those come first.
            let mut between = |lower: f64, upper: f64, rank: f64| {
                ranked.extend([(rank, Bound::lower(j, lower)), (rank, Bound::upper(j, upper))]);
            };
            let is_raised = |value: f64| value > self.model.program.lower[j] + 0.5;
            match kind {
                Kind::Roundings => between(
                    floor(x[j] + TOLERANCE),
                    -floor(TOLERANCE - x[j]),
                    random.f64() - f64::from(is_raised(x[j])),
                ),
                Kind::Agreement => {
                    let agrees = fractionality(x[j]) < TOLERANCE && guide[j] == x[j].round();
                    between(guide[j], guide[j], random.f64() + if agrees { 0.0 } else { 1.0 });
                }
                Kind::Mutation => {
                    between(guide[j], guide[j], random.f64() - f64::from(is_raised(guide[j])))
                }
                Kind::CheapColumns => ranked
                    .extend(self.lurking_bounds[j].map(|(objective, bound)| (-objective, bound))),
            }
        }

        ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
        ranked.into_iter().map(|entry| entry.1).collect()
    }
}
