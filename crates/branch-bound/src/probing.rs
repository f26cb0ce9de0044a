//! Probing: what follows from each value of a binary unknown, and what follows from both.

use crate::domain::{Bound, Domain, Literal};
use crate::model::{INF, Model, Row};

/// The most consequences that are remembered, over all literals.
const MEMORY: usize = 2_000_000;

/// For each binary literal that has been probed, the bounds that follow from raising it.
pub struct Implications {
    known: Vec<Option<Box<[Bound]>>>,
    stored: usize,
}

impl Implications {
    pub fn new(ncols: usize) -> Self {
        Self { known: vec![None; 2 * ncols], stored: 0 }
    }

    pub fn of(&self, literal: Literal) -> &[Bound] {
        self.known[literal.index()].as_deref().unwrap_or_default()
    }

    /// Probes binary unknown `j` at the root, unless that was done. Returns whether any point is
    /// left, and adds to `equations` those that tie another unknown to this one.
    pub fn probe(&mut self, j: usize, domain: &mut Domain, equations: &mut Vec<Row>) -> bool {
        if self.known[2 * j].is_some() || !domain.is_binary(j) {
            return true;
        }
        let mark = domain.mark();
        let mut cases = [Vec::new(), Vec::new()];
        for (case, is_negative) in cases.iter_mut().zip([false, true]) {
            let bound = domain.raised(Literal::new(j, is_negative));
            let is_possible = domain.assume(bound);
            case.extend(domain.changes_since(mark + 1));
            domain.backtrack(mark);
            if !is_possible {
                return domain.assume(bound.negated());
            }
            case.sort_unstable_by_key(|bound| bound.literal);
            case.dedup();
            domain.work += 4 * case.len();
        }
        let [high, low] = &cases;
        let floor_in = |case: &[Bound], literal, domain: &Domain| {
            let found = case.binary_search_by_key(&literal, |bound| bound.literal);
            found.map_or(domain.floor_of(literal), |k| case[k].floor)
        };
        for bound in low {
            let (k, sign) = (bound.literal.variable(), bound.literal.sign());
            let (when_low, when_high) = (bound.floor, floor_in(high, bound.literal, domain));
            let is_tied = when_low == -floor_in(low, bound.literal.opposite(), domain)
                && when_high == -floor_in(high, bound.literal.opposite(), domain);
            if is_tied && when_low > when_high && (k > j || !domain.is_binary(k)) {
                let slope = when_high - when_low;
                let value = when_low - slope * domain.lower(j);
                equations.push(Row {
                    entries: vec![(k, sign), (j, -slope)],
                    lower: value,
                    upper: value,
                });
            }
            if when_high > -INF {
                domain.tighten(Bound { floor: when_low.min(when_high), ..*bound });
            }
        }
        for (index, case) in (2 * j..).zip(cases) {
            self.stored += case.len();
            self.known[index] =
                Some(if self.stored < MEMORY { case.into() } else { Box::default() });
        }
        domain.propagate()
    }

    /// Probes the binary unknowns, those in most rows first, while that pays. Returns the equations
    /// found, or nothing if no point is left.
    pub fn probe_all(
        &mut self,
        model: &Model,
        domain: &mut Domain,
        effort: usize,
    ) -> Option<Vec<Row>> {
        let mut order = model.integers.clone();
        order.sort_by_key(|&j| std::cmp::Reverse(model.locks[j][0] + model.locks[j][1]));
        let allowance = effort * (200_000 + 10 * model.program.matrix.val().len());
        let (start, mark, mut equations) = (domain.work, domain.mark(), Vec::new());
        for j in order {
            let successes = domain.mark() - mark + equations.len();
            if domain.work - start >= allowance + (20_000 * successes).min(50 * allowance) {
                break;
            }
            if !self.probe(j, domain, &mut equations) {
                return None;
            }
        }
        Some(equations)
    }
}
