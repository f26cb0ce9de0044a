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
        let limits = [&program.row_lower, &program.row_upper]
            .into_iter()
            .flat_map(|limits| limits.iter().zip(&rows).map(|(b, r)| b * r));
        let bounds = [&program.lower, &program.upper]
            .into_iter()
            .flat_map(|bounds| bounds.iter().zip(&columns).map(|(b, c)| b / c));
        let unit = unit_for(limits.chain(bounds));
        rows.iter_mut().for_each(|r| *r /= unit);
        columns.iter_mut().for_each(|c| *c *= unit);
        let objective = 1.0 / unit_for(program.cost.iter().zip(&columns).map(|(f, c)| f * c));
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

/// A unit that lifts mostly small values to one, and lowers values that are nearly all large.
fn unit_for(values: impl Iterator<Item = f64>) -> f64 {
    let mut logs: Vec<_> = values.filter(|v| v.is_normal()).map(log2).collect();
    let count = logs.len();
    if count == 0 {
        return 1.0;
    }
    let median = *logs.select_nth_unstable_by(count / 2, f64::total_cmp).1;
    if median < 0.0 {
        return power_of_two(median);
    }
    let small = *logs.select_nth_unstable_by(count / 20, f64::total_cmp).1;
    power_of_two((small - 4.0).max(0.0))
}

/// `log₂|value|` to within 0.09, read off the bits, and so the same on every platform.
fn log2(value: f64) -> f64 {
    value.abs().to_bits() as i64 as f64 / (1u64 << 52) as f64 - 1023.0
}

fn power_of_two(log: f64) -> f64 {
    f64::from_bits(((log.clamp(-300.0, 300.0) + 1023.5) as u64) << 52)
}
