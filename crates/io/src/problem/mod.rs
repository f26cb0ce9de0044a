//! A problem for any solver: MATLAB's `problem` structure, with formulas for function handles.

mod compile;
mod fields;
mod options;
pub mod options_file;
mod program;
mod read;
mod source;
mod workspace;
mod write;

use std::ops::{Index, IndexMut};

use optimkit_core::Matrix;
use optimkit_options::{Defaults, Options, Solver};

use crate::formula::Formula;
pub use compile::Functions;
pub use fields::{Array, Signature};
pub use options::from_value as options_from_value;
pub use source::{DataFiles, Reader};

/// A problem as a file states it. Whether its sizes agree is for the solver to check.
#[derive(Debug, Clone, PartialEq)]
pub struct Problem {
    /// The solver.
    pub solver: Solver,
    /// Its name.
    pub name: String,
    /// Free text.
    pub note: String,
    /// The named formulas of `let`, in order.
    pub definitions: Vec<(String, Formula)>,
    /// The objective, the equations, the residuals or the model.
    pub objective: Vec<Formula>,
    /// The nonlinear inequalities, `c`.
    pub inequalities: Vec<Formula>,
    /// The nonlinear equalities, `ceq`.
    pub equalities: Vec<Formula>,
    /// The semi-infinite constraints.
    pub seminfcon: Vec<SemiInfinite>,
    /// The numeric fields, read as `problem[Array::Lb]`. All are dense but `H`, `C`, `Aineq` and `Aeq`.
    arrays: [Matrix; Array::ALL.len()],
    /// The options, which also say which defaults apply.
    pub options: Options<'static>,
    /// A constant to add to the solver's `fval`, as an MPS file may have.
    pub offset: f64,
    /// Whether the file asked for a maximum. The fields here then state the negated objective.
    pub maximize: bool,
    /// What the reader left out, or settled by convention.
    pub warnings: Vec<String>,
}

/// A constraint `K(x, w) ≤ 0` for every `w` in a box of one or two dimensions.
#[derive(Debug, Clone, PartialEq)]
pub struct SemiInfinite {
    /// `K`.
    pub formula: Formula,
    /// The ends of each coordinate's interval.
    pub intervals: Vec<[f64; 2]>,
    /// The first sampling interval of each coordinate.
    pub steps: Vec<f64>,
}

impl Problem {
    /// A problem with every field empty.
    pub fn new(solver: Solver, defaults: Defaults) -> Self {
        Self {
            solver,
            name: String::new(),
            note: String::new(),
            definitions: Vec::new(),
            objective: Vec::new(),
            inequalities: Vec::new(),
            equalities: Vec::new(),
            seminfcon: Vec::new(),
            arrays: Default::default(),
            options: Options::for_solver(solver, defaults),
            offset: 0.0,
            maximize: false,
            warnings: Vec::new(),
        }
    }

    /// The entries of a numeric field, column by column.
    pub fn vector(&self, array: Array) -> &[f64] {
        self[array].values()
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        use Solver::*;
        match self.solver {
            Fminbnd | Fzero => 1,
            Lsqlin | Lsqnonneg => self[Array::C].ncols(),
            Linprog | Quadprog | Bintprog | Intlinprog => {
                self.vector(Array::F).len().max(self[Array::H].ncols())
            }
            _ => self.vector(Array::X0).len(),
        }
    }

    /// `intcon`, counted from 0.
    pub fn integers(&self) -> Vec<usize> {
        self.vector(Array::Intcon).iter().map(|&j| (j as usize).saturating_sub(1)).collect()
    }

    /// The file's own objective at a point where the solver's is `fval`.
    pub fn stated_objective(&self, fval: f64) -> f64 {
        match (self.maximize, self.offset) {
            (false, 0.0) => fval,
            (false, offset) => fval + offset,
            (true, offset) => 0.0 - (fval + offset),
        }
    }

    /// Chooses the defaults, keeping the options that are set.
    pub fn set_defaults(&mut self, defaults: Defaults) {
        self.options = Options::for_solver(self.solver, defaults).merge(&self.options);
    }
}

impl Index<Array> for Problem {
    type Output = Matrix;

    fn index(&self, array: Array) -> &Matrix {
        &self.arrays[array as usize]
    }
}

impl IndexMut<Array> for Problem {
    fn index_mut(&mut self, array: Array) -> &mut Matrix {
        &mut self.arrays[array as usize]
    }
}
