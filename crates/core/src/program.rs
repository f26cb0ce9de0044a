//! Linear and quadratic programs, as the sparse algorithms and the file readers exchange them.

use crate::matrix::MatrixView;
use crate::sparse::Sparse;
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
    /// Iterations taken.
    pub iterations: usize,
    /// Why the algorithm stopped.
    pub termination: Termination,
}
