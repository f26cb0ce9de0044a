//! The blocks of a matrix, and the size that its limits and costs give each of them.

use optimkit_core::Program;

use crate::balance::{Entry, Logs};
use crate::natural::ROUNDING;
use crate::powers::log2;

/// The connected parts of a matrix.
pub struct Blocks {
    count: usize,
    of_rows: Vec<usize>,
    of_columns: Vec<usize>,
    /// For each block, whether it is more than a lone row or column.
    is_filled: Vec<bool>,
    /// For each block, whether a limit or a cost has settled its size.
    is_sized: Vec<bool>,
}

/// A datum that tells of its block's size.
#[derive(Clone, Copy)]
struct Witness {
    block: usize,
    /// Whether it may mislead, as a rounding error does that stands for zero.
    is_doubtful: bool,
    /// `log₂` of its size, in the block's units so far.
    log: f64,
}

impl Witness {
    fn new(block: usize, value: f64, factor: f64) -> Option<Self> {
        let is_doubtful = value.abs() <= ROUNDING;
        value.is_normal().then(|| Self { block, is_doubtful, log: log2(value) + factor })
    }
}

impl Blocks {
    pub fn new((m, n): (usize, usize), entries: &[Entry]) -> Self {
        fn root(parents: &mut [usize], mut k: usize) -> usize {
            while parents[k] != k {
                parents[k] = parents[parents[k]];
                k = parents[k];
            }
            k
        }
        let mut parents: Vec<_> = (0..m + n).collect();
        for column in entries.chunk_by(|a, b| a.column == b.column) {
            let mut joined = m + column[0].column as usize;
            for entry in column {
                let other = root(&mut parents, entry.row as usize);
                parents[joined.max(other)] = joined.min(other);
                joined = joined.min(other);
            }
        }
        // A parent comes before its children, so it has its block's number by the time they ask.
        let mut count = 0;
        for k in 0..m + n {
            let is_root = parents[k] == k;
            parents[k] = if is_root { count } else { parents[parents[k]] };
            count += usize::from(is_root);
        }
        let of_columns = parents.split_off(m);
        // The rows come first, so a column's block has a row only if its number is among theirs.
        let filled = parents.iter().max().map_or(0, |last| last + 1);
        let mut is_filled = vec![false; count];
        of_columns.iter().for_each(|&block| is_filled[block] = block < filled);
        Self { count, of_rows: parents, of_columns, is_filled, is_sized: Vec::new() }
    }

    /// Whether this row and this column both have entries.
    pub fn has_entries(&self, i: usize, j: usize) -> bool {
        self.is_filled[self.of_rows[i]] && self.is_filled[self.of_columns[j]]
    }

    /// Whether an entry would join a block that nothing has given a size to another.
    pub fn is_only_tie(&self, entry: &Entry) -> bool {
        let (i, j) = entry.place();
        let (a, b) = (self.of_rows[i], self.of_columns[j]);
        a != b && !(self.is_sized[a] && self.is_sized[b])
    }

    /// Settles the factor that balancing leaves free in each block, and returns `log₂ σ`.
    /// `curvature` is the Hessian's diagonal, or empty.
    pub fn settle(&mut self, program: &Program, curvature: &[f64], logs: &mut Logs) -> f64 {
        let mut sizes = self.units(self.limits(program, logs));
        // An unknown stays short of a loose limit where the objective turns back up before it.
        let turning_points = (curvature.iter().zip(&program.cost).enumerate())
            .filter(|(_, (h, c))| **h != 0.0 && c.abs() > ROUNDING * h.abs().min(1.0))
            .filter_map(|(j, (h, c))| Witness::new(self.of_columns[j], c / h, -logs.columns[j]));
        for (size, turning) in sizes.iter_mut().zip(self.units(turning_points)) {
            *size = size.iter().copied().chain(turning).reduce(f64::min);
        }

        // The objective's change along each unknown, if its block has this size.
        let change = |j: usize, size: f64| {
            let (block, unit) = (self.of_columns[j], logs.columns[j] + size);
            let bend = curvature.get(j).and_then(|&h| Witness::new(block, h, 2.0 * unit));
            let slope = Witness::new(block, program.cost[j], unit);
            slope.into_iter().chain(bend).max_by(|a, b| a.log.total_cmp(&b.log))
        };
        let columns = || (0..program.ncols()).map(|j| (j, sizes[self.of_columns[j]]));
        let mut settled: Vec<_> = columns().filter_map(|(j, size)| change(j, size?)).collect();
        let objective = -unit_for(&mut settled).unwrap_or(0.0);

        // A block without any limit but zero is a cone, to which only the objective gives a size.
        let of_cones = columns().filter(|(_, size)| size.is_none()).filter_map(|(j, _)| {
            let order = if curvature.get(j).is_some_and(|&h| h != 0.0) { 2.0 } else { 1.0 };
            change(j, 0.0).map(|w| Witness { log: (w.log + objective) / order, ..w })
        });
        let has_true_cost = program.cost.iter().any(|cost| cost.abs() > ROUNDING);
        let by_costs = self.units(of_cones.filter(|w| !(w.is_doubtful && has_true_cost)));
        self.is_sized = sizes.iter().zip(&by_costs).map(|(a, b)| a.or(*b).is_some()).collect();
        let size = |block: usize| sizes[block].unwrap_or(-by_costs[block].unwrap_or(0.0));
        logs.rows.iter_mut().zip(&self.of_rows).for_each(|(r, &block)| *r -= size(block));
        logs.columns.iter_mut().zip(&self.of_columns).for_each(|(c, &block)| *c += size(block));
        objective
    }

    fn limits(&self, program: &Program, logs: &Logs) -> impl Iterator<Item = Witness> {
        let rows = (0..program.nrows()).flat_map(|i| {
            [program.row_lower[i], program.row_upper[i]]
                .map(|limit| Witness::new(self.of_rows[i], limit, logs.rows[i]))
        });
        let bounds = (0..program.ncols()).flat_map(|j| {
            // A switch's bound of one says only how big its big M is.
            let is_integer = program.integer.get(j) == Some(&true);
            [program.lower[j], program.upper[j]].map(|bound| {
                let witness = Witness::new(self.of_columns[j], bound, -logs.columns[j]);
                witness.map(|w| Witness { is_doubtful: w.is_doubtful || is_integer, ..w })
            })
        });
        // The limit of an empty row may be all that rounding has left of it.
        let rows = rows.flatten().filter(|w| !w.is_doubtful || self.is_filled[w.block]);
        rows.chain(bounds.flatten())
    }

    /// `log₂` of the unit of each block that has a witness.
    fn units(&self, witnesses: impl Iterator<Item = Witness>) -> Vec<Option<f64>> {
        let (mut units, mut witnesses) = (vec![None; self.count], witnesses.collect::<Vec<_>>());
        witnesses.sort_unstable_by_key(|witness| witness.block);
        for witnesses in witnesses.chunk_by_mut(|a, b| a.block == b.block) {
            units[witnesses[0].block] = unit_for(witnesses);
        }
        units
    }
}

/// `log₂` of a unit that lifts mostly small values to one, and lowers values that are all large.
/// The doubtful witnesses are heard only if there is no other.
fn unit_for(witnesses: &mut [Witness]) -> Option<f64> {
    let sure = witnesses.iter().filter(|witness| !witness.is_doubtful).count();
    let last = if sure > 0 { sure } else { witnesses.len() }.checked_sub(1)?;
    let order =
        |a: &Witness, b: &Witness| a.is_doubtful.cmp(&b.is_doubtful).then(a.log.total_cmp(&b.log));
    let mut ranked = |rank: usize| witnesses.select_nth_unstable_by(rank, order).1.log;
    let median = ranked(last / 2);
    let log = if median < 0.0 { median } else { (ranked(0) - 4.0).max(0.0) };
    Some((log + 0.5).floor())
}
