//! A change of the wide integer unknowns that lets branching follow the equations.
//!
//! The whole points of `10 a + 30 b - 19 c - 24 d = -123` lie on a lattice that is skew to the axes,
//! so branching on `a`, `b`, `c` and `d` can walk along the plane and miss them all. For a whole `x₀`
//! and a whole `U` with determinant ±1,
//!
//! ```text
//! x = x₀ + U z
//! ```
//!
//! pairs the whole `x` with the whole `z`. We take `A U = [H 0]` with `H` triangular. Equations then
//! fix the first of the `z` one by one, or prove by divisibility that there is no point. The others
//! move along a reduced basis of the kernel, where they meet the equations whatever their values
//! (Aardal, Hurkens and Lenstra). Beyond the paper, a row may be a range or have other terms of any
//! kind. Such a row stays in the program, with its entry of `z` still open.

mod basis;
mod block;

use optimkit_core::Program;

use crate::model::{INF, Model, Row, assemble};
use basis::Vector;
use block::{Solutions, blocks};

/// Sums of whole terms up to this size are exact, and no whole result is taken for `ROUNDING`.
const MAX_SUM: f64 = 1e14;
/// A sum this small beside its terms is zero.
const ROUNDING: f64 = 2e-15;

/// The change `x = x₀ + U z`. Each `z` takes the place of an `x`.
pub struct Lattice {
    /// For each unknown that changes, its entry of `x₀` and its row of `U`.
    formulas: Vec<Option<Formula>>,
}

#[derive(Clone)]
struct Formula {
    constant: f64,
    terms: Vec<(usize, f64)>,
}

/// What the equations of a model lead to.
pub enum Reformulation {
    /// The change, and the program in the new unknowns.
    Changed(Lattice, Box<Program>),
    /// The equations have no whole solution.
    Infeasible,
    /// No row calls for a change, or its numbers would be too large.
    Unchanged,
}

impl Lattice {
    /// Changes the unknowns of each block. `z = 0` is near `centre`, which should meet the rows.
    pub fn reformulate(model: &Model, centre: &[f64]) -> Reformulation {
        let mut rows = model.rows.clone();
        let mut lattice = Self { formulas: vec![None; model.ncols()] };
        let mut is_solved = vec![false; rows.len()];
        for block in blocks(model, &mut rows) {
            match block.solve(model, &rows, centre) {
                Some(Solutions::Lattice { origin, steps }) => {
                    lattice.adopt(&block.columns, &origin, &steps);
                    block.rows[..block.pure].iter().for_each(|&i| is_solved[i] = true);
                }
                Some(Solutions::Empty) => return Reformulation::Infeasible,
                None => {}
            }
        }
        let rows = rows.into_iter().zip(is_solved).filter(|row| !row.1).map(|row| row.0).collect();
        let is_changed = lattice.formulas.iter().any(Option::is_some);
        match is_changed.then(|| lattice.apply(&model.program, rows)).flatten() {
            Some(program) => Reformulation::Changed(lattice, Box::new(program)),
            None => Reformulation::Unchanged,
        }
    }

    /// The point `x`, given `z`.
    pub fn restore_point(&self, z: &[f64]) -> Vec<f64> {
        let value = |formula: &Formula| {
            formula.terms.iter().fold(formula.constant, |sum, &(k, u)| sum + u * z[k].round())
        };
        self.formulas.iter().zip(z).map(|(formula, &z)| formula.as_ref().map_or(z, value)).collect()
    }

    /// Gives each step the place of one of `columns`. Those that are left over will be fixed.
    fn adopt(&mut self, columns: &[usize], origin: &[i128], steps: &[Vector]) {
        for (p, &j) in columns.iter().enumerate() {
            let terms = columns.iter().zip(steps).map(|(&k, step)| (k, step[p] as f64));
            self.formulas[j] = Some(Formula {
                constant: origin[p] as f64,
                terms: terms.filter(|term| term.1 != 0.0).collect(),
            });
        }
    }

    /// The program with these rows, in terms of `z`. The bounds of a changed unknown become a row.
    fn apply(&self, program: &Program, mut rows: Vec<Row>) -> Option<Program> {
        let mut changed = program.clone();
        for j in (0..program.ncols()).filter(|&j| self.formulas[j].is_some()) {
            let (lower, upper) = (program.lower[j], program.upper[j]);
            if lower > -INF || upper < INF {
                rows.push(Row { entries: vec![(j, 1.0)], lower, upper });
            }
            (changed.lower[j], changed.upper[j]) = (0.0, 0.0);
        }
        for &(k, _) in self.formulas.iter().flatten().flat_map(|formula| &formula.terms) {
            (changed.lower[k], changed.upper[k]) = (-INF, INF);
        }
        for row in &mut rows {
            let Formula { constant, terms } = self.substitute(row.entries.iter().copied())?;
            let shifted = |limit: f64| {
                if (limit - constant).abs() < ROUNDING * constant.abs() {
                    0.0
                } else {
                    limit - constant
                }
            };
            *row = Row { entries: terms, lower: shifted(row.lower), upper: shifted(row.upper) };
        }
        let objective = self.substitute(program.cost.iter().copied().enumerate())?;
        changed.cost.fill(0.0);
        objective.terms.iter().for_each(|&(k, cost)| changed.cost[k] = cost);
        changed.offset += objective.constant;
        Some(assemble(&rows.iter().collect::<Vec<_>>(), changed))
    }

    /// A linear form in terms of `z`, unless that loses digits.
    fn substitute(&self, entries: impl Iterator<Item = (usize, f64)>) -> Option<Formula> {
        let (mut products, mut constants) = (Vec::new(), Vec::new());
        for (j, a) in entries {
            match &self.formulas[j] {
                Some(formula) => {
                    constants.push((j, a * formula.constant));
                    products.extend(formula.terms.iter().map(|&(k, u)| (k, a * u)));
                }
                None => products.push((j, a)),
            }
        }
        let total = |terms: &[(usize, f64)]| {
            let add = |(sum, size), term: &(usize, f64)| (sum + term.1, size + term.1.abs());
            let (sum, size): (f64, f64) = terms.iter().fold((0.0, 0.0), add);
            (size < MAX_SUM).then_some(if sum.abs() > ROUNDING * size { sum } else { 0.0 })
        };
        products.sort_by_key(|term| term.0);
        let sums = products.chunk_by(|a, b| a.0 == b.0).map(|same| Some((same[0].0, total(same)?)));
        let mut terms: Vec<_> = sums.collect::<Option<_>>()?;
        terms.retain(|term| term.1 != 0.0);
        Some(Formula { constant: total(&constants)?, terms })
    }
}
