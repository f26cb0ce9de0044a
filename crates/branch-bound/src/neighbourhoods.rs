//! Heuristics that fix most integer unknowns and search what is left, briefly.

use optimkit_core::Reason;

use crate::domain::Bound;
use crate::ledger::{Ledger, Step};
use crate::model::{TOLERANCE, floor, fractionality};
use crate::search::{self, Experience, Search};
use crate::{Effort, Settings};

const MAX_NODES: usize = 300;
/// A neighbourhood with a smaller share fixed is about as hard as the program itself.
const LEAST_FIXED: f64 = 0.4;

#[derive(Debug, Clone, Copy)]
enum Neighbourhood {
    /// The roundings of the relaxation's solution.
    Roundings,
    /// The points that agree with the best one wherever the relaxation does.
    Agreement,
    /// The unknowns with the lowest reduced costs at the root.
    CheapColumns,
}

impl Search<'_, '_, '_> {
    pub fn search_root_neighbourhoods(&mut self) -> Step {
        if self.experience.neighbourhoods.calls < 3 {
            self.search_neighbourhood(Neighbourhood::Roundings)?;
            self.search_neighbourhood(Neighbourhood::CheapColumns)?;
        }
        self.search_neighbourhood(Neighbourhood::Agreement)
    }

    pub fn search_neighbourhood_in_turn(&mut self) -> Step {
        let is_blind =
            self.experience.guide.is_empty() || self.experience.neighbourhoods.calls % 3 == 2;
        self.search_neighbourhood(if is_blind {
            Neighbourhood::Roundings
        } else {
            Neighbourhood::Agreement
        })
    }

    fn search_neighbourhood(&mut self, neighbourhood: Neighbourhood) -> Step {
        let settings = self.ledger.settings;
        if self.ledger.depth > 0 || settings.heuristics == Effort::None {
            return Ok(());
        }
        let mark = self.domain.mark();
        self.restrict_to(neighbourhood);
        let is_small = self.fixed_share() >= LEAST_FIXED;
        let program =
            is_small.then(|| self.model.restricted([].iter(), |j| self.bounds_to_keep(j)));
        self.domain.backtrack(mark);
        self.experience.neighbourhoods.iterations += 50;
        let Some(program) = program else { return Ok(()) };

        let max_nodes = MAX_NODES * settings.heuristics.factor();
        let settings = Settings {
            cutoff: self.cutoff(),
            max_nodes,
            relative_gap: settings.relative_gap,
            ..Settings::default()
        };
        let mut ledger = Ledger::new(&program, settings, self.ledger.monitor, 1);
        let left = self.ledger.max_iterations.saturating_sub(self.ledger.iterations);
        ledger.max_iterations = left.min(5000 + self.ledger.iterations / 4);
        let experience =
            Experience { restarts: 0, dives: Default::default(), ..self.experience.clone() };
        let ending = search::run_with(&mut ledger, experience);
        let found = ledger.close(ending);
        self.ledger.iterations += found.iterations;
        let is_success = !found.x.is_empty() && self.offer(found.x)?;
        let record = &mut self.experience.neighbourhoods;
        record.calls += 1;
        record.successes += usize::from(is_success);
        record.iterations += found.iterations + 500;
        if matches!(found.reason, Reason::MaxTime | Reason::OutputFunction) {
            Err(found.reason)
        } else {
            Ok(())
        }
    }

    fn restrict_to(&mut self, neighbourhood: Neighbourhood) {
        let (x, guide) = (self.lp.simplex.point(), &self.experience.guide);
        let integers = self.model.integers.iter().copied();
        let between = |j, lower, upper| [Bound::lower(j, lower), Bound::upper(j, upper)];
        let bounds: Vec<_> = match neighbourhood {
            Neighbourhood::Roundings => {
                let roundings =
                    |j: usize| between(j, floor(x[j] + TOLERANCE), -floor(TOLERANCE - x[j]));
                integers.flat_map(roundings).collect()
            }
            Neighbourhood::Agreement => {
                let agrees = |&j: &usize| {
                    fractionality(x[j]) < TOLERANCE && guide.get(j) == Some(&x[j].round())
                };
                integers.filter(agrees).flat_map(|j| between(j, guide[j], guide[j])).collect()
            }
            Neighbourhood::CheapColumns => {
                let mut lurking: Vec<_> = self.lurking_bounds.iter().flatten().collect();
                lurking.sort_by(|a, b| b.0.total_cmp(&a.0));
                let open = integers.filter(|&j| !self.domain.is_fixed(j)).count();
                let kept = (open / 3).min(4 * self.model.rows.len() + 200);
                lurking.iter().take(open - kept).map(|lurking| lurking.1).collect()
            }
        };
        for bound in bounds {
            let mark = self.domain.mark();
            if !self.domain.assume(bound) {
                self.domain.backtrack(mark);
            }
        }
    }
}
