//! The choice of the branching variable.

use optimkit_simplex::Outcome;

use crate::Branching;
use crate::domain::{Bound, Literal};
use crate::ledger::Step;
use crate::model::{INF, floor, fractionality};
use crate::search::Search;

/// A pseudocost is reliable after this many observations.
const RELIABLE: f64 = 4.0;
/// Strong branching ends after this many candidates that do not beat the best.
const LOOKAHEAD: usize = 6;

#[derive(Debug, Clone, Copy, Default)]
pub struct Mean {
    sum: f64,
    pub count: f64,
}

impl Mean {
    pub fn add(&mut self, value: f64) {
        (self.sum, self.count) = (self.sum + value, self.count + 1.0);
    }

    /// The mean, or `default` if nothing has been added.
    pub fn or(self, default: f64) -> f64 {
        if self.count > 0.0 { self.sum / self.count } else { default }
    }
}

/// What raising a literal has done so far.
#[derive(Debug, Clone, Copy, Default)]
struct History {
    /// The rise of the objective for a unit move.
    gain: Mean,
    /// Whether the branch was pruned at once.
    pruned: Mean,
}

#[derive(Debug, Clone)]
pub struct Pseudocosts {
    of_literal: Vec<History>,
    overall: History,
}

/// The branch that made a node.
#[derive(Debug, Clone, Copy)]
pub struct Origin {
    pub bound: Bound,
    /// How far the branch moves the variable.
    pub distance: f64,
    pub parent_objective: f64,
}

impl Pseudocosts {
    pub fn new(ncols: usize) -> Self {
        Self { of_literal: vec![History::default(); 2 * ncols], overall: History::default() }
    }

    pub fn keep_columns(&mut self, columns: &[usize]) {
        let pair = |&j: &usize| [self.of_literal[2 * j], self.of_literal[2 * j + 1]];
        self.of_literal = columns.iter().flat_map(pair).collect();
    }

    pub fn observe(&mut self, origin: &Origin, outcome: Outcome, objective: f64) {
        let gain = (objective - origin.parent_objective).max(0.0) / origin.distance.max(1e-3);
        for history in [&mut self.of_literal[origin.bound.literal.index()], &mut self.overall] {
            history.pruned.add(f64::from(matches!(outcome, Outcome::Infeasible | Outcome::CutOff)));
            if matches!(outcome, Outcome::Optimal | Outcome::CutOff | Outcome::IterationLimit) {
                history.gain.add(gain);
            }
        }
    }

    fn histories(&self, j: usize) -> [&History; 2] {
        [true, false].map(|is_negative| &self.of_literal[Literal::new(j, is_negative).index()])
    }

    /// The expected rise of the objective in the branches below and above `value`.
    pub fn gains(&self, j: usize, value: f64) -> [f64; 2] {
        let ([down, up], fraction) = (self.histories(j), value - floor(value));
        let usual = self.overall.gain.or(1.0);
        [fraction * down.gain.or(usual), (1.0 - fraction) * up.gain.or(usual)]
    }

    fn observations(&self, j: usize) -> f64 {
        let [down, up] = self.histories(j);
        down.pruned.count.min(up.pruned.count)
    }

    /// The product of the gains, with the rate of pruning to break ties. Each is measured against
    /// its mean over all variables.
    fn score(&self, j: usize, gains: [f64; 2]) -> f64 {
        let relative = |[down, up]: [f64; 2], usual: f64| {
            let usual = usual.max(1e-9);
            let product = (down / usual).max(1e-4) * (up / usual).max(1e-4);
            product / (1.0 + product)
        };
        let pruned = self.histories(j).map(|history| history.pruned.or(0.0));
        relative(gains, self.overall.gain.or(1.0))
            + 1e-4 * relative(pruned, self.overall.pruned.or(1.0))
    }
}

/// The two children of a node, the one to search first in front.
pub struct Split {
    pub origins: [Origin; 2],
    pub bounds: [f64; 2],
    /// The expected objective of the best integer point in each.
    pub estimates: [f64; 2],
}

pub enum Choice {
    Split(Split),
    /// One branch is empty, so the other's bound holds for the node.
    Tighten(Bound),
    Prune,
}

/// A variable to branch on, with what is known of its branches below and above.
#[derive(Clone, Copy)]
struct Candidate {
    variable: usize,
    value: f64,
    score: f64,
    bounds: [f64; 2],
}

impl Search<'_, '_, '_> {
    /// Chooses how to go on from a solved node with the lower bound `bound`. Strong branching
    /// runs only if the node may be tightened.
    pub fn choose_branch(&mut self, bound: f64, may_tighten: bool) -> Step<Choice> {
        let fractional = self.branching_candidates();
        let (rule, pseudocosts) = (self.ledger.settings.branching, &self.experience.pseudocosts);
        let candidate = |&(variable, value): &(usize, f64)| {
            let score = match rule {
                Branching::MostFractional => fractionality(value),
                Branching::LeastFractional => -fractionality(value),
                Branching::LargestCost => self.model.program.cost[variable].abs(),
                _ => pseudocosts.score(variable, pseudocosts.gains(variable, value)),
            };
            Candidate { variable, value, score, bounds: [bound; 2] }
        };
        let mut candidates: Vec<_> = fractional.iter().map(candidate).collect();
        candidates
            .sort_unstable_by(|a, b| b.score.total_cmp(&a.score).then(a.variable.cmp(&b.variable)));

        let (objective, reliable) =
            (self.lp.simplex.objective(), if may_tighten { self.reliability() } else { 0.0 });
        let (mut best, mut idle) = (None::<Candidate>, 0);
        for mut candidate in candidates {
            let is_reliable =
                self.experience.pseudocosts.observations(candidate.variable) >= reliable;
            if !is_reliable {
                let mut gains = [0.0; 2];
                for up in [true, false] {
                    let origin = origin(&candidate, up, objective);
                    let Some((gain, proven)) = self.try_branch(&origin)? else {
                        return Ok(Choice::Tighten(origin.bound.negated()));
                    };
                    (gains[usize::from(up)], candidate.bounds[usize::from(up)]) =
                        (gain, bound.max(proven));
                }
                candidate.score = self.experience.pseudocosts.score(candidate.variable, gains);
            }
            if best.is_none_or(|best| candidate.score > best.score) {
                (best, idle) = (Some(candidate), 0);
            } else {
                idle += 1;
            }
            if is_reliable || idle >= LOOKAHEAD {
                break;
            }
        }
        Ok(best
            .map_or(Choice::Prune, |best| Choice::Split(self.split(&best, objective, &fractional))))
    }

    /// The fractional variables. If there is none, the rounded point has failed its check or fallen
    /// short of the bound, and the search goes on with whatever is not yet fixed.
    fn branching_candidates(&self) -> Vec<(usize, f64)> {
        let mut fractional = self.fractional();
        if fractional.is_empty() {
            fractional = self.fractional_beyond(0.0);
        }
        if fractional.is_empty() {
            let open = self.model.integers.iter().find(|&&j| !self.domain.is_fixed(j));
            fractional.extend(open.map(|&j| {
                let value = self.lp.simplex.value(j).round().max(self.domain.lower(j));
                (j, value.min(self.domain.upper(j) - 1.0) + 0.5)
            }));
        }
        fractional
    }

    /// How many observations make a pseudocost reliable, given what strong branching has cost.
    fn reliability(&self) -> f64 {
        let allowance = self.node_effort.0 / 2 + if self.ledger.depth == 0 { 20_000 } else { 500 };
        match self.ledger.settings.branching {
            Branching::Reliability if self.strong_iterations < allowance => RELIABLE,
            Branching::Reliability if self.strong_iterations < 2 * allowance => 1.0,
            Branching::StrongStart => 1.0,
            _ => 0.0,
        }
    }

    /// Strong branching: a few iterations on a child. Returns its gain and a bound on its objective,
    /// or nothing if it holds no point below the cutoff.
    fn try_branch(&mut self, origin: &Origin) -> Step<Option<(f64, f64)>> {
        let limit = (2 * self.node_effort.0 / self.node_effort.1.max(1)).clamp(25, 200);
        let (before, cutoff) = (self.ledger.iterations, self.cutoff());
        let result = self.tentatively(|search| {
            let (mut outcome, mut proved) = (Outcome::Infeasible, INF);
            if search.domain.assume(origin.bound) {
                outcome =
                    search.lp.solve(&mut search.domain, search.ledger, limit, cutoff, true)?;
                proved = search.prove(outcome);
            }
            let objective = search.lp.simplex.objective();
            search.experience.pseudocosts.observe(origin, outcome, objective);
            if proved == INF || proved > cutoff {
                return Ok(None);
            }
            if outcome == Outcome::Optimal {
                search.round_relaxation()?;
            }
            Ok(Some(((objective - origin.parent_objective).max(0.0), proved)))
        });
        self.strong_iterations += self.ledger.iterations - before + 2;
        result
    }

    fn split(&self, chosen: &Candidate, objective: f64, fractional: &[(usize, f64)]) -> Split {
        let (j, pseudocosts) = (chosen.variable, &self.experience.pseudocosts);
        let cheaper = |&(k, value): &(usize, f64)| {
            pseudocosts.gains(k, value).into_iter().fold(INF, f64::min)
        };
        let rest: f64 = fractional.iter().filter(|entry| entry.0 != j).map(cheaper).sum();
        let gains = pseudocosts.gains(j, chosen.value);
        // Raising a variable usually decides more than lowering it, and so reaches a point sooner.
        let up_first = self.experience.guide.get(j).is_none_or(|&best| best > chosen.value);
        let sides = [up_first, !up_first];
        Split {
            origins: sides.map(|up| origin(chosen, up, objective)),
            bounds: sides.map(|up| chosen.bounds[usize::from(up)]),
            estimates: sides.map(|up| objective + rest + gains[usize::from(up)]),
        }
    }
}

fn origin(candidate: &Candidate, up: bool, parent_objective: f64) -> Origin {
    let bound = Bound::branch(candidate.variable, candidate.value, up);
    Origin {
        bound,
        distance: bound.floor - bound.literal.sign() * candidate.value,
        parent_objective,
    }
}
