//! A program of a set as a user might have stated it. Each variant has the program's own answer.

use std::collections::HashSet;

use clap::ValueEnum;
use fastrand::Rng;
use optimkit_core::{Program, sparse};

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Variant {
    /// 5% more entries, of about 1e-16 and at random places.
    Dust,
    /// Each row and each continuous unknown in a unit between 1e-6 and 1e6; for a nonlinear
    /// problem, each unknown in one between 1e-3 and 1e3.
    Units,
    /// The rows and the unknowns in a random order.
    Permuted,
    /// 1e20 or the largest number in place of each infinite bound.
    HugeBounds,
    /// Nonlinear: the start moved by up to 30%.
    Start,
    /// Nonlinear: the objective times 1e-6.
    SmallObjective,
    /// Nonlinear: the objective times 1e6.
    LargeObjective,
    /// Nonlinear: all unknowns times 1e-4.
    SmallUnknowns,
    /// Nonlinear: all unknowns times 1e4.
    LargeUnknowns,
    /// Nonlinear: those five, and units.
    Every,
}

/// Where each of a program's rows or unknowns goes, and the factor that it gains.
#[derive(Debug, Clone)]
pub struct Change {
    places: Vec<usize>,
    factors: Vec<f64>,
}

impl Change {
    fn none(len: usize) -> Self {
        Self { places: (0..len).collect(), factors: vec![1.0; len] }
    }

    fn apply(&self, values: &[f64], combine: fn(f64, f64) -> f64) -> Vec<f64> {
        let mut changed = vec![0.0; values.len()];
        for (k, &value) in values.iter().enumerate() {
            changed[self.places[k]] = combine(value, self.factors[k]);
        }
        changed
    }

    /// The program's own point, given the variant's.
    pub fn undo(&self, x: &[f64]) -> Vec<f64> {
        if x.len() != self.places.len() {
            return x.to_vec();
        }
        self.places.iter().zip(&self.factors).map(|(&k, factor)| x[k] / factor).collect()
    }
}

impl Variant {
    /// Restates `program`, and returns what became of its unknowns.
    pub fn restate(self, program: &mut Program, rng: &mut Rng) -> crate::Result<Change> {
        let (mut rows, mut unknowns) =
            (Change::none(program.nrows()), Change::none(program.ncols()));
        match self {
            Self::Dust => add_dust(program, rng),
            Self::Units => {
                let continuous = (unknowns.factors.iter_mut().enumerate())
                    .filter(|(j, _)| program.integer.get(*j) != Some(&true))
                    .map(|(_, factor)| factor);
                for factor in rows.factors.iter_mut().chain(continuous) {
                    *factor = 10f64.powf(12.0 * rng.f64() - 6.0);
                }
            }
            Self::Permuted => {
                rng.shuffle(&mut rows.places);
                rng.shuffle(&mut unknowns.places);
            }
            Self::HugeBounds => {
                let huge = if rng.bool() { 1e20 } else { f64::MAX };
                let bounds = program.lower.iter_mut().chain(&mut program.upper);
                bounds.for_each(|bound| *bound = bound.clamp(-huge, huge));
            }
            _ => return Err("that variant is for nonlinear problems".into()),
        }
        *program = changed(program, &rows, &unknowns);
        Ok(unknowns)
    }
}

fn add_dust(program: &mut Program, rng: &mut Rng) {
    let (m, n) = (program.nrows(), program.ncols());
    let mut entries: Vec<_> = sparse::triplets(program.matrix.as_ref()).collect();
    let mut taken: HashSet<_> = entries.iter().map(|&(i, j, _)| (i, j)).collect();
    let wanted = (entries.len() + entries.len().div_ceil(20)).min(m * n);
    while entries.len() < wanted {
        let (i, j) = (rng.usize(..m), rng.usize(..n));
        if taken.insert((i, j)) {
            let sign = if rng.bool() { 1.0 } else { -1.0 };
            entries.push((i, j, sign * (0.5 + 2.0 * rng.f64()) * 1e-16));
        }
    }
    program.matrix = sparse::from_triplets(m, n, entries);
}

fn changed(program: &Program, rows: &Change, unknowns: &Change) -> Program {
    let [times, over]: [fn(f64, f64) -> f64; 2] = [|a, b| a * b, |a, b| a / b];
    let (m, n) = (program.nrows(), program.ncols());
    let (places, units) = (&unknowns.places, &unknowns.factors);
    let hessian = program.hessian.as_ref().map(|h| {
        let entries = sparse::triplets(h.as_ref());
        let entries = entries.map(|(i, j, h)| (places[i], places[j], h / (units[i] * units[j])));
        sparse::from_triplets(n, n, entries)
    });
    let entries = sparse::triplets(program.matrix.as_ref())
        .map(|(i, j, a)| (rows.places[i], places[j], rows.factors[i] * a / units[j]));
    let mut integer = program.integer.clone();
    program.integer.iter().zip(places).for_each(|(&is_whole, &j)| integer[j] = is_whole);
    Program {
        hessian,
        cost: unknowns.apply(&program.cost, over),
        offset: program.offset,
        matrix: sparse::from_triplets(m, n, entries),
        row_lower: rows.apply(&program.row_lower, times),
        row_upper: rows.apply(&program.row_upper, times),
        lower: unknowns.apply(&program.lower, times),
        upper: unknowns.apply(&program.upper, times),
        integer,
    }
}
