//! The fit that outliers cannot throw, and the dust that it brings to light.

use std::borrow::Cow;

use optimkit_core::{Program, sparse};

use crate::Scaling;
use crate::balance::{Entry, Logs, balance};
use crate::blocks::Blocks;
use crate::powers::{log2, power_of_two};

/// What rounding leaves of zero, in a short sum of numbers near one.
pub const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// `log₂` of what it may leave in a longer computation, relative to the numbers in it.
const LONG_ROUNDING: f32 = -46.0;
/// Before any fit, an entry is suspect if it is this far below both its row and its column.
const SUSPECT: f32 = -30.0;
/// An entry that is a rounding error beside only its row or only its column must be this small as
/// it was given, too. Otherwise the 1 beside a big M would pass for one.
const SMALL: f32 = -30.0;
/// After a fit, an entry is an outlier if its logarithm is below this.
const OUTLIER: f64 = -24.0;
/// `log₂` of a term, in natural units, that no tolerance can tell from zero.
const NEGLIGIBLE: f64 = -44.0;
/// An unknown is given a smaller unit, if its bounds are both this far below the fitted one.
const NARROW: f64 = -10.0;
const MAX_FITS: usize = 4;

/// A program's natural units, and the entries that are dust in them.
#[derive(Debug, Clone)]
pub struct Natural {
    /// The change to those units.
    pub scaling: Scaling,
    /// The column and the row of each entry of dust, in ascending order.
    dust: Vec<(usize, usize)>,
    /// The unknowns whose costs are dust.
    dust_costs: Vec<usize>,
}

impl Natural {
    /// Fits the units.
    pub fn of(program: &Program) -> Self {
        let matrix = Matrix::new(program);
        let sizes = Sizes::new(&matrix);
        let (mut outliers, mut fitted) = (Vec::new(), Cow::Borrowed(&matrix.entries[..]));
        if matrix.entries.iter().any(|entry| sizes.is_suspect(entry)) {
            (outliers, *fitted.to_mut()) = matrix.entries.iter().partition(|e| sizes.is_suspect(e));
        }
        let mut fit = matrix.fit(&fitted);
        for _ in 1..MAX_FITS {
            // An entry that alone ties a part of the program to the rest gives that part its size.
            let is_outlier = |entry: &Entry| {
                fit.logs.of(entry) < OUTLIER
                    && (sizes.is_dwarfed(entry) || !fit.blocks.is_only_tie(entry))
            };
            if outliers.iter().all(is_outlier) && !fitted.iter().any(is_outlier) {
                break;
            }
            (outliers, *fitted.to_mut()) = matrix.entries.iter().partition(|e| is_outlier(e));
            fit = matrix.fit(&fitted);
        }

        let Fit { logs, objective, blocks } = fit;
        let is_dust = |entry: &&Entry| {
            let ((i, j), log) = (entry.place(), logs.of(entry));
            let is_negligible = log + reach(program, j) - logs.columns[j] < NEGLIGIBLE;
            let has_company = blocks.has_entries(i, j) || sizes.is_dwarfed(entry);
            let is_error = log < OUTLIER && sizes.is_rounding(entry) && has_company
                || log < NEGLIGIBLE && sizes.is_dwarfed(entry);
            i < program.nrows() && (is_negligible || is_error)
        };
        let dust = outliers.iter().filter(is_dust).map(Entry::place).map(|(i, j)| (j, i)).collect();
        let is_dust_cost = |&j: &usize| {
            let cost = program.cost[j].abs();
            0.0 < cost && cost <= ROUNDING && log2(cost) + logs.columns[j] + objective < NEGLIGIBLE
        };
        let dust_costs = (0..program.ncols()).filter(is_dust_cost).collect();
        Self { scaling: scaling(program, logs, objective), dust, dust_costs }
    }

    /// The program without its dust; `None` if it has none.
    pub fn swept(&self, program: &Program) -> Option<Program> {
        if self.dust.is_empty() && self.dust_costs.is_empty() {
            return None;
        }
        let mut dust = self.dust.iter().peekable();
        let mut kept = sparse::Builder::new(program.nrows());
        for j in 0..program.ncols() {
            sparse::entries(program.matrix.as_ref(), j)
                .filter(|&(i, _)| dust.next_if_eq(&&(j, i)).is_none())
                .for_each(|(i, a)| kept.push(i, a));
            kept.end_column();
        }
        let mut swept = Program { matrix: kept.finish(), ..program.clone() };
        self.dust_costs.iter().for_each(|&j| swept.cost[j] = 0.0);
        Some(swept)
    }
}

pub fn by_all_entries(program: &Program) -> Scaling {
    let matrix = Matrix::new(program);
    let Fit { logs, objective, .. } = matrix.fit(&matrix.entries);
    scaling(program, logs, objective)
}

/// `log₂` of the largest size that its bounds allow an unknown.
fn reach(program: &Program, j: usize) -> f64 {
    log2(program.lower[j].abs().max(program.upper[j].abs()))
}

fn scaling(program: &Program, logs: Logs, objective: f64) -> Scaling {
    let column = |(j, &log): (usize, &f64)| {
        let is_narrow = program.lower[j] < program.upper[j] && reach(program, j) - log < NARROW;
        power_of_two(if is_narrow { reach(program, j) - NARROW } else { log })
    };
    Scaling {
        rows: logs.rows[..program.nrows()].iter().map(|&log| power_of_two(log)).collect(),
        columns: logs.columns.iter().enumerate().map(column).collect(),
        objective: power_of_two(objective),
    }
}

/// The program's matrix, above one more row that holds `√|hⱼⱼ|`.
struct Matrix<'p> {
    program: &'p Program,
    shape: (usize, usize),
    entries: Vec<Entry>,
    /// The Hessian's diagonal, or empty.
    curvature: Vec<f64>,
}

impl<'p> Matrix<'p> {
    fn new(program: &'p Program) -> Self {
        let (m, n, curvature) = (program.nrows(), program.ncols(), program.hessian_diagonal());
        let mut entries = Vec::with_capacity(program.matrix.val().len() + curvature.len());
        for j in 0..n {
            let root = curvature.get(j).map(|h| (m, h.abs().sqrt()));
            let column = sparse::entries(program.matrix.as_ref(), j).chain(root);
            entries.extend(column.filter(|&(_, a)| a != 0.0).map(|(i, a)| Entry {
                row: i as u32,
                column: j as u32,
                log: log2(a) as f32,
            }));
        }
        Self { program, shape: (m + 1, n), entries, curvature }
    }

    /// The units that these of its entries lead to.
    fn fit(&self, entries: &[Entry]) -> Fit {
        let mut logs = balance(self.shape, entries);
        let mut blocks = Blocks::new(self.shape, entries);
        let objective = blocks.settle(self.program, &self.curvature, &mut logs);
        Fit { logs, objective, blocks }
    }
}

struct Fit {
    logs: Logs,
    /// `log₂ σ`.
    objective: f64,
    blocks: Blocks,
}

/// `log₂` of the largest entry of each row and column, as they were given.
struct Sizes {
    rows: Vec<f32>,
    columns: Vec<f32>,
    /// Whether some entry is a rounding error beside both its row and its column. Only of such a
    /// matrix is it believed that an entry with no large neighbour may be one too.
    is_dusty: bool,
}

impl Sizes {
    fn new(matrix: &Matrix<'_>) -> Self {
        let ((m, n), none) = (matrix.shape, f32::NEG_INFINITY);
        let mut sizes = Self { rows: vec![none; m], columns: vec![none; n], is_dusty: false };
        for entry in &matrix.entries {
            let (i, j) = entry.place();
            sizes.rows[i] = sizes.rows[i].max(entry.log);
            sizes.columns[j] = sizes.columns[j].max(entry.log);
        }
        let is_plain_dust = |e: &Entry| e.log < SMALL && sizes.relative(e).1 < LONG_ROUNDING;
        sizes.is_dusty = matrix.entries.iter().any(is_plain_dust);
        sizes
    }

    /// `log₂` of the entry, relative to the larger and to the smaller of its row and its column.
    fn relative(&self, entry: &Entry) -> (f32, f32) {
        let (i, j) = entry.place();
        let (row, column) = (self.rows[i], self.columns[j]);
        (entry.log - row.max(column), entry.log - row.min(column))
    }

    /// Whether its size is better not put down to the unit of its row or of its column.
    fn is_dwarfed(&self, entry: &Entry) -> bool {
        self.relative(entry).1 < SUSPECT || self.is_dusty && self.is_rounding(entry)
    }

    fn is_rounding(&self, entry: &Entry) -> bool {
        let (beside_either, beside_both) = self.relative(entry);
        beside_both < LONG_ROUNDING
            || beside_either < LONG_ROUNDING && entry.log < SMALL
            || self.is_dusty && f64::from(entry.log) < log2(ROUNDING)
    }

    fn is_suspect(&self, entry: &Entry) -> bool {
        self.is_dwarfed(entry) || self.is_rounding(entry)
    }
}
