//! The bounds at the current node, and what the rows make of a change to them.
//!
//! A *literal* is an unknown or its negative, so every bound is a lower bound, or *floor*, of a
//! literal, and every inequality reads `Σ aₖ literalₖ ≤ b` with `aₖ > 0`. Its *slack* is
//! `b - Σ aₖ floorₖ`, and no literal can rise above its floor by more than `slack / aₖ`.

use crate::model::{INF, Model, Row, TOLERANCE, floor, fractionality};

/// `xⱼ` or `-xⱼ`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Literal(u32);

impl Literal {
    #[inline]
    pub fn new(j: usize, is_negative: bool) -> Self {
        Self(2 * j as u32 + u32::from(is_negative))
    }

    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }

    #[inline]
    pub fn variable(self) -> usize {
        self.index() / 2
    }

    #[inline]
    pub fn is_negative(self) -> bool {
        self.0 & 1 == 1
    }

    #[inline]
    pub fn sign(self) -> f64 {
        if self.is_negative() { -1.0 } else { 1.0 }
    }

    #[inline]
    pub fn opposite(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// The statement `literal ≥ floor`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Bound {
    pub literal: Literal,
    pub floor: f64,
}

impl Bound {
    /// `xⱼ ≥ value`.
    pub fn lower(j: usize, value: f64) -> Self {
        Self { literal: Literal::new(j, false), floor: value }
    }

    /// `xⱼ ≤ value`.
    pub fn upper(j: usize, value: f64) -> Self {
        Self { literal: Literal::new(j, true), floor: -value }
    }

    /// The branch of `xⱼ` above or below a fractional value.
    pub fn branch(j: usize, value: f64, up: bool) -> Self {
        if up { Self::lower(j, floor(value) + 1.0) } else { Self::upper(j, floor(value)) }
    }

    /// What holds for an integer unknown if this does not.
    pub fn negated(self) -> Self {
        Self { literal: self.literal.opposite(), floor: 1.0 - self.floor }
    }
}

#[derive(Debug, Clone, Copy)]
struct Term {
    literal: Literal,
    coefficient: f64,
    /// The most that the term could vary when the inequality was made.
    reach: f64,
}

/// The part of an inequality that changes with the bounds.
#[derive(Debug, Clone, Copy)]
struct Slack {
    /// Without the terms that have no floor.
    finite: f64,
    /// The largest reach of a term. With more slack than this, nothing follows.
    reach: f64,
    floorless_terms: u32,
    is_queued: bool,
}

#[derive(Clone)]
struct Inequality {
    /// By falling reach.
    terms: Vec<Term>,
    limit: f64,
    /// Whether all its numbers are whole, so that the running slack has no rounding error.
    is_exact: bool,
}

#[derive(Clone)]
pub struct Domain {
    floors: Vec<f64>,
    integer: Vec<bool>,
    inequalities: Vec<Inequality>,
    slacks: Vec<Slack>,
    /// For each literal, the inequalities that hold it, with its coefficient.
    occurrences: Vec<Vec<(u32, f64)>>,
    queue: Vec<u32>,
    /// The floors that were replaced, oldest first.
    trail: Vec<Bound>,
    is_empty: bool,
    /// The integer unknowns whose bounds have changed since the relaxation last looked.
    changed: Vec<usize>,
    is_changed: Vec<bool>,
    /// Terms and occurrences visited so far.
    pub work: usize,
}

/// The objective is the first inequality.
const OBJECTIVE: usize = 0;

impl Domain {
    pub fn new(model: &Model) -> Self {
        let (program, n) = (&model.program, model.ncols());
        let mut domain = Self {
            floors: (0..n).flat_map(|j| [program.lower[j], -program.upper[j]]).collect(),
            integer: program.integer.clone(),
            inequalities: Vec::new(),
            slacks: Vec::new(),
            occurrences: vec![Vec::new(); 2 * n],
            queue: Vec::new(),
            trail: Vec::new(),
            is_empty: (0..n).any(|j| program.lower[j] > program.upper[j]),
            changed: Vec::new(),
            is_changed: vec![false; n],
            work: 0,
        };
        let costs = program.cost.iter().copied().enumerate().filter(|entry| entry.1 != 0.0);
        domain.add_inequality(costs, INF);
        model.rows.iter().for_each(|row| domain.add_row(row));
        domain
    }

    pub fn add_row(&mut self, row: &Row) {
        for (sign, limit) in [(1.0, row.upper), (-1.0, -row.lower)] {
            if limit < INF {
                self.add_inequality(row.entries.iter().map(|&(j, a)| (j, sign * a)), limit);
            }
        }
    }

    fn add_inequality(&mut self, entries: impl Iterator<Item = (usize, f64)>, limit: f64) {
        let k = self.inequalities.len();
        let term = |(j, a): (usize, f64)| Term {
            literal: Literal::new(j, a < 0.0),
            coefficient: a.abs(),
            reach: a.abs() * (self.upper(j) - self.lower(j)),
        };
        let mut terms: Vec<_> = entries.map(term).collect();
        terms.sort_by(|a, b| b.reach.total_cmp(&a.reach));
        let is_whole = |t: &Term| {
            self.integer[t.literal.variable()]
                && fractionality(t.coefficient) == 0.0
                && t.reach < 1e9
        };
        let is_exact =
            limit.abs() < 1e9 && fractionality(limit) == 0.0 && terms.iter().all(is_whole);
        terms
            .iter()
            .for_each(|t| self.occurrences[t.literal.index()].push((k as u32, t.coefficient)));
        let reach = terms.first().map_or(0.0, |term| term.reach);
        self.inequalities.push(Inequality { terms, limit, is_exact });
        self.slacks.push(Slack { finite: 0.0, reach, floorless_terms: 0, is_queued: false });
        self.recompute_slack(k);
        self.enqueue(k);
    }

    /// Requires `cᵀx ≤ limit` from now on.
    pub fn limit_objective(&mut self, limit: f64) {
        if std::mem::replace(&mut self.inequalities[OBJECTIVE].limit, limit) != limit {
            self.recompute_slack(OBJECTIVE);
        }
        self.enqueue(OBJECTIVE);
    }

    fn enqueue(&mut self, k: usize) {
        if !std::mem::replace(&mut self.slacks[k].is_queued, true) {
            self.queue.push(k as u32);
        }
    }

    /// Returns a bound on the rounding error.
    fn recompute_slack(&mut self, k: usize) -> f64 {
        let inequality = &self.inequalities[k];
        let (mut least, mut size, mut floorless) = (0.0, 0.0, 0);
        for term in &inequality.terms {
            let value = term.coefficient * self.floors[term.literal.index()];
            if value == -INF {
                floorless += 1;
            } else {
                (least, size) = (least + value, size + value.abs());
            }
        }
        self.work += inequality.terms.len();
        (self.slacks[k].finite, self.slacks[k].floorless_terms) =
            (inequality.limit - least, floorless);
        1e-11 * size
    }

    #[inline]
    pub fn floor_of(&self, literal: Literal) -> f64 {
        self.floors[literal.index()]
    }

    #[inline]
    pub fn lower(&self, j: usize) -> f64 {
        self.floors[2 * j]
    }

    #[inline]
    pub fn upper(&self, j: usize) -> f64 {
        0.0 - self.floors[2 * j + 1]
    }

    pub fn bounds(&self, j: usize) -> (f64, f64) {
        (self.lower(j), self.upper(j))
    }

    #[inline]
    pub fn all_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        self.floors.chunks_exact(2).map(|floors| (floors[0], -floors[1]))
    }

    #[inline]
    pub fn is_fixed(&self, j: usize) -> bool {
        self.lower(j) >= self.upper(j)
    }

    /// Whether unknown `j` has just two values left.
    #[inline]
    pub fn is_binary(&self, j: usize) -> bool {
        self.integer[j] && self.upper(j) - self.lower(j) == 1.0
    }

    /// The bound that raises a literal by one.
    pub fn raised(&self, literal: Literal) -> Bound {
        Bound { literal, floor: self.floor_of(literal) + 1.0 }
    }

    /// The point in the history of changes to which [`Self::backtrack`] can return.
    pub fn mark(&self) -> usize {
        self.trail.len()
    }

    /// The bounds that have been tightened since `mark`; one tightened twice comes twice.
    pub fn changes_since(&self, mark: usize) -> impl Iterator<Item = Bound> {
        self.trail[mark..].iter().map(|old| Bound { floor: self.floor_of(old.literal), ..*old })
    }

    /// Hands over the integer unknowns whose bounds have changed since the last call.
    pub fn drain_changed(&mut self, mut take: impl FnMut(usize, f64, f64)) {
        for j in self.changed.drain(..) {
            self.is_changed[j] = false;
            take(j, self.floors[2 * j], -self.floors[2 * j + 1]);
        }
    }

    /// Imposes a bound, without drawing conclusions yet.
    pub fn tighten(&mut self, Bound { literal, floor }: Bound) {
        let (old, ceiling) = (self.floor_of(literal), -self.floor_of(literal.opposite()));
        if floor > ceiling + TOLERANCE * (1.0 + 1e-3 * ceiling.abs()) {
            self.is_empty = true;
        } else if floor.min(ceiling) > old {
            self.trail.push(Bound { literal, floor: old });
            self.move_floor(literal, floor.min(ceiling));
        }
    }

    fn move_floor(&mut self, literal: Literal, new: f64) {
        let old = std::mem::replace(&mut self.floors[literal.index()], new);
        let j = literal.variable();
        if self.integer[j] && !std::mem::replace(&mut self.is_changed[j], true) {
            self.changed.push(j);
        }
        let finite = |floor: f64| if floor == -INF { 0.0 } else { floor };
        let (rise, floorless) =
            (finite(new) - finite(old), i32::from(new == -INF) - i32::from(old == -INF));
        let occurrences = &self.occurrences[literal.index()];
        self.work += occurrences.len();
        for &(k, coefficient) in occurrences {
            let slack = &mut self.slacks[k as usize];
            slack.finite -= coefficient * rise;
            slack.floorless_terms = slack.floorless_terms.wrapping_add_signed(floorless);
            if new > old
                && slack.finite < slack.reach
                && !slack.is_queued
                && slack.floorless_terms <= 1
            {
                slack.is_queued = true;
                self.queue.push(k);
            }
        }
    }

    /// Imposes a bound and draws the conclusions. Returns whether any point may be left.
    pub fn assume(&mut self, bound: Bound) -> bool {
        self.tighten(bound);
        self.propagate()
    }

    /// Draws the conclusions of the bounds imposed so far. Returns whether any point may be left.
    pub fn propagate(&mut self) -> bool {
        // Wide integer ranges can shrink by one for ever.
        let enough = self.trail.len() + 2 * self.floors.len() + 100;
        let mut next = 0;
        while let Some(&k) = self.queue.get(next) {
            next += 1;
            self.slacks[k as usize].is_queued = false;
            if !self.is_empty && self.trail.len() < enough {
                self.propagate_inequality(k as usize);
            }
        }
        self.queue.clear();
        !self.is_empty
    }

    fn propagate_inequality(&mut self, k: usize) {
        // The running slack says where to look, and a fresh one decides.
        let mut noise = self.inequalities[k].is_exact.then_some(0.0);
        if self.slacks[k].floorless_terms == 0 && self.slacks[k].finite < 0.0 {
            let noise = *noise.get_or_insert_with(|| self.recompute_slack(k));
            let unit = self.inequalities[k].terms.first().map_or(1.0, |t| t.coefficient.max(1.0));
            if self.slacks[k].finite < -(noise + TOLERANCE * unit.min(100.0)) {
                self.is_empty = true;
                return;
            }
        }
        for p in 0..self.inequalities[k].terms.len() {
            let term = self.inequalities[k].terms[p];
            let slack = self.slacks[k];
            if slack.floorless_terms > 1
                || term.reach <= slack.finite
                || slack.floorless_terms == 1 && term.reach < INF
            {
                break;
            }
            self.work += 1;
            if self.implied_by(term, slack, 0.0).is_some() {
                let noise = *noise.get_or_insert_with(|| self.recompute_slack(k));
                if let Some(bound) = self.implied_by(term, self.slacks[k], noise) {
                    self.tighten(bound);
                }
            }
        }
    }

    /// The ceiling that the slack puts on a term's literal, if that is a gain worth having.
    #[inline]
    fn implied_by(&self, term: Term, slack: Slack, noise: f64) -> Option<Bound> {
        let (low, high) = (self.floor_of(term.literal), -self.floor_of(term.literal.opposite()));
        let mut ceiling = match slack.floorless_terms {
            0 if term.coefficient * (high - low) <= slack.finite.max(0.0) => return None,
            0 => low + (slack.finite + noise).max(0.0) / term.coefficient,
            _ if low == -INF => (slack.finite + noise) / term.coefficient,
            _ => return None,
        };
        let mut least_gain = 0.5;
        if self.integer[term.literal.variable()] {
            ceiling = floor(ceiling + TOLERANCE);
        } else if high - low < INF {
            least_gain = 0.2 * (high - low) + 1e3 * TOLERANCE;
        } else {
            least_gain = 1.0 + 0.1 * ceiling.abs();
        }
        let is_gain = ceiling < high - least_gain && ceiling.abs() < 1e9;
        is_gain.then_some(Bound { literal: term.literal.opposite(), floor: -ceiling })
    }

    /// Undoes the changes since `mark`, at which the domain must not have been empty.
    pub fn backtrack(&mut self, mark: usize) {
        while self.trail.len() > mark {
            let Some(Bound { literal, floor }) = self.trail.pop() else { break };
            self.move_floor(literal, floor);
        }
        self.queue.drain(..).for_each(|k| self.slacks[k as usize].is_queued = false);
        self.is_empty = false;
    }
}
