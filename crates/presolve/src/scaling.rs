//! Scaling by powers of two, which changes no digit of the data.

use optimkit_core::sparse::{self, SparseRef};
use optimkit_core::{Program, ProgramSolution};

/// The change of units `x = C x̃`, with the rows multiplied by `R` and the objective by `σ`.
#[derive(Debug, Clone)]
pub struct Scaling {
    /// The diagonal of `R`.
    pub rows: Vec<f64>,
    /// The diagonal of `C`.
    pub columns: Vec<f64>,
    /// `σ`.
    pub objective: f64,
}

impl Scaling {
    /// Units in which the entries of the matrix, the limits and the costs are all near one, so
    /// that absolute tolerances mean something.
    pub fn new(program: &Program) -> Self {
        let (mut rows, mut columns) = balance(program.matrix.as_ref());
        // Balancing leaves one factor free in each block that shares no row with the others.
        let (count, row_blocks, column_blocks) = blocks(program.matrix.as_ref());
        let mut sizes = Vec::new();
        for (i, &block) in row_blocks.iter().enumerate() {
            let limits = [program.row_lower[i], program.row_upper[i]];
            sizes.extend(
                limits.iter().filter(|b| b.is_normal()).map(|b| (block, log2(b * rows[i]))),
            );
        }
        for (j, &block) in column_blocks.iter().enumerate() {
            let bounds = [program.lower[j], program.upper[j]];
            sizes.extend(
                bounds.iter().filter(|b| b.is_normal()).map(|b| (block, log2(b / columns[j]))),
            );
        }
        let by_limits = units_by_block(count, sizes);
        let costs = || {
            (0..columns.len())
                .filter(|&j| program.cost[j].is_normal())
                .map(|j| (column_blocks[j], program.cost[j] * columns[j]))
        };
        let mut settled: Vec<_> =
            costs().filter_map(|(block, cost)| Some((0, log2(cost * by_limits[block]?)))).collect();
        let objective = 1.0 / unit_for(&mut settled).unwrap_or(1.0);
        // A block without any limit but zero is a cone, to which only its costs can give a size.
        let of_cones = costs().filter(|&(block, _)| by_limits[block].is_none());
        let by_costs = units_by_block(
            count,
            of_cones.map(|(block, cost)| (block, log2(objective * cost))).collect(),
        );
        let unit = |block: usize| by_limits[block].unwrap_or(1.0 / by_costs[block].unwrap_or(1.0));
        rows.iter_mut().zip(row_blocks).for_each(|(r, block)| *r /= unit(block));
        columns.iter_mut().zip(column_blocks).for_each(|(c, block)| *c *= unit(block));
        Self { rows, columns, objective }
    }

    /// The program in the new units. Whole numbers mean nothing there, so it has no integers.
    pub fn apply(&self, program: &Program) -> Program {
        let (rows, columns) = (&self.rows, &self.columns);
        let scale = |matrix: &sparse::Sparse, left: &[f64], factor: f64| {
            let mut scaled = matrix.clone();
            for (value, (i, j, a)) in
                scaled.val_mut().iter_mut().zip(sparse::triplets(matrix.as_ref()))
            {
                *value = factor * left[i] * a * columns[j];
            }
            scaled
        };
        let limits = |limits: &[f64]| limits.iter().zip(rows).map(|(b, r)| b * r).collect();
        let bounds = |bounds: &[f64]| bounds.iter().zip(columns).map(|(b, c)| b / c).collect();
        Program {
            hessian: program.hessian.as_ref().map(|h| scale(h, columns, self.objective)),
            cost: program.cost.iter().zip(columns).map(|(f, c)| self.objective * f * c).collect(),
            offset: self.objective * program.offset,
            matrix: scale(&program.matrix, rows, 1.0),
            row_lower: limits(&program.row_lower),
            row_upper: limits(&program.row_upper),
            lower: bounds(&program.lower),
            upper: bounds(&program.upper),
            integer: Vec::new(),
        }
    }

    /// A solution of the scaled program, in the original units.
    pub fn restore(&self, mut solution: ProgramSolution) -> ProgramSolution {
        let sigma = self.objective;
        solution.x.iter_mut().zip(&self.columns).for_each(|(x, c)| *x *= c);
        solution.row_multipliers.iter_mut().zip(&self.rows).for_each(|(y, r)| *y *= r / sigma);
        solution.bound_multipliers.iter_mut().zip(&self.columns).for_each(|(z, c)| *z /= c * sigma);
        solution
    }
}

/// Row and column factors that minimise the squared logarithms of the entries (Curtis and Reid,
/// *IMA Journal of Applied Mathematics* 10, 1972), by alternating between the two sets.
fn balance(a: SparseRef<'_>) -> (Vec<f64>, Vec<f64>) {
    let (m, n) = (a.nrows(), a.ncols());
    let (mut row_logs, mut col_logs) = (vec![0.0; m], vec![0.0; n]);
    let stored = || sparse::triplets(a).filter(|t| t.2 != 0.0);
    if stored().all(|t| (0.2..=5.0).contains(&t.2.abs())) {
        return (vec![1.0; m], vec![1.0; n]);
    }
    let (mut row_sums, mut col_sums) = (vec![(0.0, 0.0); m], vec![(0.0, 0.0); n]);
    for (i, j, value) in stored() {
        let log = log2(value);
        row_sums[i] = (row_sums[i].0 + log, row_sums[i].1 + 1.0);
        col_sums[j] = (col_sums[j].0 + log, col_sums[j].1 + 1.0);
    }
    let mean = |(sum, count): (f64, f64), crossing: f64| (sum + crossing) / count.max(1.0);
    let mut crossing = vec![0.0; m];
    for _ in 0..100 {
        let mut change = 0.0f64;
        for i in 0..m {
            let log = -mean(row_sums[i], std::mem::take(&mut crossing[i]));
            change = change.max((log - std::mem::replace(&mut row_logs[i], log)).abs());
        }
        for j in 0..n {
            let rows = || sparse::entries(a, j).filter(|e| e.1 != 0.0).map(|e| e.0);
            col_logs[j] = -mean(col_sums[j], rows().map(|i| row_logs[i]).sum());
            rows().for_each(|i| crossing[i] += col_logs[j]);
        }
        if change < 0.25 {
            break;
        }
    }
    let powers = |logs: Vec<f64>| logs.into_iter().map(power_of_two).collect();
    (powers(row_logs), powers(col_logs))
}

/// The number of connected blocks of a matrix, and the block of each row and of each column.
fn blocks(a: SparseRef<'_>) -> (usize, Vec<usize>, Vec<usize>) {
    fn root(parents: &mut [usize], mut k: usize) -> usize {
        while parents[k] != k {
            parents[k] = parents[parents[k]];
            k = parents[k];
        }
        k
    }
    let (m, n) = (a.nrows(), a.ncols());
    let mut parents: Vec<_> = (0..m + n).collect();
    for j in 0..n {
        let mut joined = m + j;
        for (i, _) in sparse::entries(a, j).filter(|entry| entry.1 != 0.0) {
            let other = root(&mut parents, i);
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
    let columns = parents.split_off(m);
    (count, parents, columns)
}

/// The unit of each block that has any of the `(block, logarithm)` pairs.
fn units_by_block(count: usize, mut logs: Vec<(usize, f64)>) -> Vec<Option<f64>> {
    let mut units = vec![None; count];
    logs.sort_unstable_by_key(|entry| entry.0);
    for logs in logs.chunk_by_mut(|a, b| a.0 == b.0) {
        units[logs[0].0] = unit_for(logs);
    }
    units
}

/// A unit that lifts mostly small values to one, and lowers values that are all large.
fn unit_for(logs: &mut [(usize, f64)]) -> Option<f64> {
    let last = logs.len().checked_sub(1)?;
    let mut ranked =
        |rank: usize| logs.select_nth_unstable_by(rank, |a, b| a.1.total_cmp(&b.1)).1.1;
    let median = ranked(last / 2);
    Some(power_of_two(if median < 0.0 { median } else { (ranked(0) - 4.0).max(0.0) }))
}

/// `log₂|value|` to within 0.09, read off the bits, and so the same on every platform.
fn log2(value: f64) -> f64 {
    value.abs().to_bits() as i64 as f64 / (1u64 << 52) as f64 - 1023.0
}

fn power_of_two(log: f64) -> f64 {
    f64::from_bits(((log.clamp(-300.0, 300.0) + 1023.5) as u64) << 52)
}
