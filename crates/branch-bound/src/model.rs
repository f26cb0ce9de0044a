//! The program being searched, with what is derived from it once.

use optimkit_core::{Program, sparse};

use crate::domain::Domain;

pub const INF: f64 = f64::INFINITY;
/// The tolerance of deductions on the reduced program.
pub const TOLERANCE: f64 = 1e-6;
/// An integer unknown with a greater range is *wide*.
const WIDE: f64 = 100.0;

/// `⌊value⌋` for magnitudes below 2⁶³. The standard one is a library call on baseline x86-64.
#[inline]
pub fn floor(value: f64) -> f64 {
    let truncated = value as i64 as f64;
    if truncated > value { truncated - 1.0 } else { truncated }
}

/// The distance to the nearest whole number.
#[inline]
pub fn fractionality(value: f64) -> f64 {
    if value.abs() < 1e15 { (value - floor(value + 0.5)).abs() } else { 0.0 }
}

/// A row of the program, or a cut.
#[derive(Debug, Clone)]
pub struct Row {
    pub entries: Vec<(usize, f64)>,
    pub lower: f64,
    pub upper: f64,
}

impl Row {
    pub fn value(&self, x: &[f64]) -> f64 {
        self.entries.iter().map(|&(j, a)| a * x[j]).sum()
    }

    /// Whether it takes only whole values.
    pub fn is_integral(&self, integer: &[bool]) -> bool {
        self.entries.iter().all(|&(j, a)| integer[j] && fractionality(a) == 0.0)
    }
}

pub struct Model {
    pub program: Program,
    pub rows: Vec<Row>,
    /// The indices of the integer unknowns.
    pub integers: Vec<usize>,
    /// For each unknown, how many rows resist its fall and how many its rise.
    pub locks: Vec<[u32; 2]>,
    /// The objectives of any two integer points differ by a multiple of this, which may be zero.
    pub objective_step: f64,
}

impl Model {
    pub fn new(mut program: Program) -> Self {
        let n = program.ncols();
        program.integer.resize(n, false);
        let integers: Vec<_> = (0..n).filter(|&j| program.integer[j]).collect();
        for &j in &integers {
            program.lower[j] = (program.lower[j] - TOLERANCE).ceil() + 0.0;
            program.upper[j] = (program.upper[j] + TOLERANCE).floor();
        }
        let rows = rows_of(&program);
        let mut locks = vec![[0; 2]; n];
        for row in &rows {
            for &(j, a) in &row.entries {
                locks[j][usize::from(a > 0.0)] += u32::from(row.upper < INF);
                locks[j][usize::from(a < 0.0)] += u32::from(row.lower > -INF);
            }
        }
        Self { objective_step: objective_step(&program), program, rows, integers, locks }
    }

    pub fn ncols(&self) -> usize {
        self.program.ncols()
    }

    pub fn range(&self, j: usize) -> f64 {
        self.program.upper[j] - self.program.lower[j]
    }

    /// Whether unknown `j` is an integer one with too many values to try them in turn.
    pub fn is_wide(&self, j: usize) -> bool {
        self.program.integer[j] && self.range(j) > WIDE
    }

    /// The bounds of unknown `j` for a program within `domain`. A continuous unknown's derived
    /// bounds would only make it look less free than it is.
    pub fn bounds_in(&self, domain: &Domain, j: usize) -> (f64, f64) {
        let program = &self.program;
        if program.integer[j] { domain.bounds(j) } else { (program.lower[j], program.upper[j]) }
    }

    /// The program with more rows and other bounds.
    pub fn restricted<'a>(
        &'a self,
        more_rows: impl Iterator<Item = &'a Row>,
        bounds: impl Fn(usize) -> (f64, f64),
    ) -> Program {
        let rows: Vec<_> = self.rows.iter().chain(more_rows).collect();
        let (lower, upper) = (0..self.ncols()).map(bounds).unzip();
        let Program { cost, offset, integer, .. } = &self.program;
        let columns = Program {
            hessian: None,
            cost: cost.clone(),
            offset: *offset,
            matrix: sparse::zeros(0, 0),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
            lower,
            upper,
            integer: integer.clone(),
        };
        assemble(&rows, columns)
    }
}

/// The rows of a program, without their zeros.
pub fn rows_of(program: &Program) -> Vec<Row> {
    let by_rows = sparse::transpose(program.matrix.as_ref());
    let row = |i| Row {
        entries: sparse::entries(by_rows.as_ref(), i).filter(|entry| entry.1 != 0.0).collect(),
        lower: program.row_lower[i],
        upper: program.row_upper[i],
    };
    (0..program.nrows()).map(row).collect()
}

/// `program` with other rows in place of its own.
pub fn assemble(rows: &[&Row], program: Program) -> Program {
    let entries = rows
        .iter()
        .enumerate()
        .flat_map(|(i, row)| row.entries.iter().map(move |&(j, a)| (i, j, a)));
    Program {
        matrix: sparse::from_triplets(rows.len(), program.ncols(), entries),
        row_lower: rows.iter().map(|row| row.lower).collect(),
        row_upper: rows.iter().map(|row| row.upper).collect(),
        ..program
    }
}

/// The greatest common divisor of the costs, if they are all short decimals on integer unknowns.
fn objective_step(program: &Program) -> f64 {
    let costs = || program.cost.iter().zip(&program.integer).filter(|(cost, _)| **cost != 0.0);
    let makes_whole = |scale: &f64| {
        costs().all(|(cost, &integer)| {
            let scaled = (cost * scale).abs();
            integer && scaled < 1e12 && fractionality(scaled) <= 1e-13 * scaled
        })
    };
    let Some(scale) = [1.0, 60.0, 1e3, 1e6].into_iter().find(makes_whole) else { return 0.0 };
    let divisor = costs().fold(0, |mut a, (cost, _)| {
        let mut b = (cost * scale).abs().round() as u64;
        while b != 0 {
            (a, b) = (b, a % b);
        }
        a
    });
    divisor as f64 / scale
}
