//! Linear and quadratic programs, as the sparse algorithms and the file readers exchange them.

use crate::matrix::MatrixView;
use crate::sparse::{Sparse, entries};
use crate::termination::Termination;

/// Minimise `½ xᵀH x + cᵀx + offset` subject to `row_lower ≤ A x ≤ row_upper` and
/// `lower ≤ x ≤ upper`. An absent limit is infinite, and an equation has equal limits.
#[derive(Debug, Clone)]
pub struct Program {
    /// `H`, symmetric and with both triangles stored; `None` for a linear program.
    pub hessian: Option<Sparse>,
    /// `c`.
    pub cost: Vec<f64>,
    /// The objective's constant term.
    pub offset: f64,
    /// `A`.
    pub matrix: Sparse,
    /// Lower limits of the rows.
    pub row_lower: Vec<f64>,
    /// Upper limits of the rows.
    pub row_upper: Vec<f64>,
    /// Lower bounds of the unknowns.
    pub lower: Vec<f64>,
    /// Upper bounds of the unknowns.
    pub upper: Vec<f64>,
    /// Which unknowns must be whole numbers; empty if none must.
    pub integer: Vec<bool>,
}

impl Program {
    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.row_lower.len()
    }

    /// The number of unknowns.
    pub fn ncols(&self) -> usize {
        self.cost.len()
    }

    /// The objective at `x`.
    pub fn objective(&self, x: &[f64]) -> f64 {
        let mut slope = self.cost.clone();
        if let Some(hessian) = &self.hessian {
            MatrixView::Sparse(hessian.as_ref()).mul_add(0.5, x, &mut slope);
        }
        self.offset + slope.iter().zip(x).map(|(s, x)| s * x).sum::<f64>()
    }

    /// The diagonal of `H`; empty for a linear program.
    pub fn hessian_diagonal(&self) -> Vec<f64> {
        let Some(hessian) = &self.hessian else { return Vec::new() };
        let diagonal = |j| entries(hessian.as_ref(), j).find(|&(i, _)| i == j).map_or(0.0, |e| e.1);
        (0..self.ncols()).map(diagonal).collect()
    }

    /// `A x`.
    pub fn activity(&self, x: &[f64]) -> Vec<f64> {
        let mut activity = vec![0.0; self.nrows()];
        MatrixView::Sparse(self.matrix.as_ref()).mul_add(1.0, x, &mut activity);
        activity
    }
}

/// A point of a [`Program`] with its multipliers, which satisfy `H x + c + Aᵀy + z = 0` at a
/// solution. A multiplier is positive at an upper limit and negative at a lower one.
#[derive(Debug, Clone)]
pub struct ProgramSolution {
    /// The point; empty if there is none to give.
    pub x: Vec<f64>,
    /// `y`, one for each row.
    pub row_multipliers: Vec<f64>,
    /// `z`, one for each unknown.
    pub bound_multipliers: Vec<f64>,
    /// What proves that there is no solution, if the algorithm has it. For an infeasible program it
    /// is a multiplier for each row, with the signs of `y`, whose sum of the rows no point within
    /// the bounds can meet. For an unbounded one it is a ray from `x`.
    pub certificate: Vec<f64>,
    /// Iterations taken.
    pub iterations: usize,
    /// Why the algorithm stopped.
    pub termination: Termination,
}

impl ProgramSolution {
    /// The end of a run that has no point to give.
    pub fn none(termination: impl Into<Termination>) -> Self {
        Self {
            x: Vec::new(),
            row_multipliers: Vec::new(),
            bound_multipliers: Vec::new(),
            certificate: Vec::new(),
            iterations: 0,
            termination: termination.into(),
        }
    }
}
