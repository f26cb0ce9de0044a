//! The sparse symmetric factorisation `P A Pᵀ = L D Lᵀ`, by the multifrontal method.
//!
//! The pattern is analysed once. Each factorisation then walks the assembly tree from the leaves
//! up: a node gathers its own entries and its children's Schur complements into a small dense
//! *front*, eliminates what it can, and passes the rest on (Duff and Reid, *ACM TOMS* 9, 1983).
//! With [`Pivoting::Threshold`] a pivot that is too small waits for the parent's front, so any
//! symmetric matrix is factored stably and `D` gives its true inertia. faer's sparse
//! factorisations cannot do this: they pivot within a supernode at most.
//!
//! A small or nearly full matrix is a tree of one node, which is the dense path.

mod analysis;
mod factor;
mod front;
mod multifrontal;
mod ordering;

use faer::sparse::SparseColMatRef;

use analysis::Tree;
use factor::Factor;
use multifrontal::Workspace;

/// The row and column of an entry off the diagonal. It stands for its mirror image too.
pub type Position = [u32; 2];

/// Whether a matrix is factored as a sparse or as a dense one.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Storage {
    /// Dense if it is small or nearly full.
    Automatic,
    /// As one front, in the given order.
    Dense,
    /// In a fill-reducing order.
    Sparse,
}

/// How pivots are chosen.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Pivoting {
    /// In the analysed order, for a definite or quasi-definite matrix. A pivot of the wrong sign
    /// counts as zero.
    Static {
        /// This many leading unknowns should have positive pivots, and the rest negative ones.
        positive: usize,
    },
    /// 1-by-1 and 2-by-2 pivots that keep `L` below the reciprocal of this threshold, which is at
    /// most ½. The matrix should be equilibrated, since entries near rounding level count as zero.
    Threshold(f64),
}

/// How many pivots, and so eigenvalues, have each sign.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Inertia {
    /// Positive pivots.
    pub positive: usize,
    /// Negative pivots.
    pub negative: usize,
    /// Pivots that were dropped. A solve sets their unknowns to zero.
    pub zero: usize,
}

/// An analysed symmetric pattern and its latest factorisation.
#[derive(Debug, Clone)]
pub struct Ldl {
    tree: Tree,
    factor: Factor,
    workspace: Workspace,
}

impl Ldl {
    /// Analyses an `n`-by-`n` matrix with a full diagonal and entries at `positions`, which may
    /// lie in either triangle and may repeat.
    pub fn new(n: usize, positions: &[Position]) -> Self {
        Self::with_storage(n, positions, Storage::Automatic)
    }

    /// As [`Self::new`], with a choice of storage.
    pub fn with_storage(n: usize, positions: &[Position], storage: Storage) -> Self {
        debug_assert!(positions.iter().all(|[i, j]| i != j));
        let tree = Tree::new(n, positions, storage);
        Self { factor: Factor::new(n), workspace: Workspace::default(), tree }
    }

    /// Factors the matrix that has `values` at the analysed positions. Repeats are summed.
    pub fn factor(&mut self, diagonal: &[f64], values: &[f64], pivoting: Pivoting) -> Inertia {
        self.workspace.factor(&self.tree, diagonal, values, pivoting, &mut self.factor);
        self.factor.inertia
    }

    /// Overwrites `x` with `A⁻¹ x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.factor.solve(x);
    }

    /// Whether the matrix is factored as one dense front.
    pub fn is_dense(&self) -> bool {
        self.tree.is_dense
    }

    /// The multiplications of one factorisation over those of one solve.
    pub fn cost_in_solves(&self) -> f64 {
        self.tree.multiplications / (2.0 * self.tree.factor_entries).max(1.0)
    }
}

/// The Cholesky factorisation of `A + shift·I`, for sparse symmetric matrices of one pattern.
/// Only the lower triangle of `A` is read.
#[derive(Debug, Clone)]
pub struct SparseCholesky {
    ldl: Ldl,
    diagonal: Vec<f64>,
    values: Vec<f64>,
}

impl SparseCholesky {
    /// Analyses the pattern of `a`.
    pub fn new(a: SparseColMatRef<'_, usize, f64>) -> Self {
        let n = a.ncols();
        let below =
            |j| a.row_idx_of_col(j).filter(move |&i| i > j).map(move |i| [i as u32, j as u32]);
        let positions: Vec<Position> = (0..n).flat_map(below).collect();
        Self { ldl: Ldl::new(n, &positions), diagonal: vec![0.0; n], values: Vec::new() }
    }

    /// Factors `a + shift·I`, and says whether it is positive definite.
    pub fn factor(&mut self, a: SparseColMatRef<'_, usize, f64>, shift: f64) -> bool {
        let n = a.ncols();
        self.diagonal.fill(shift);
        self.values.clear();
        for j in 0..n {
            for (i, &value) in a.row_idx_of_col(j).zip(a.val_of_col(j)) {
                if i == j {
                    self.diagonal[j] += value;
                } else if i > j {
                    self.values.push(value);
                }
            }
        }
        self.ldl.factor(&self.diagonal, &self.values, Pivoting::Static { positive: n }).zero == 0
    }

    /// Overwrites `x` with `(A + shift·I)⁻¹ x`.
    pub fn solve(&mut self, x: &mut [f64]) {
        self.ldl.solve(x);
    }
}

#[cfg(test)]
mod tests;
