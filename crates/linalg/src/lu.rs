//! Square systems by Gaussian elimination with partial pivoting.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::lu::partial_pivoting::factor::{lu_in_place, lu_in_place_scratch};
use faer::sparse::SparseColMatRef;
use faer::sparse::linalg::lu::{LuRef, NumericLu, SymbolicLu, factorize_symbolic_lu};
use faer::{Conj, MatMut, Par};

use crate::vector::{axpy, norm_inf};

/// The factors of a dense matrix.
#[derive(Debug, Clone, Default)]
pub struct DenseLu {
    factors: Vec<f64>,
    /// The permutation of the rows, and its inverse.
    order: [Vec<usize>; 2],
}

impl DenseLu {
    /// Factors `a`, stored column by column. Returns false if it is singular to working precision,
    /// which is when a pivot is no larger than the rounding errors of its column.
    pub fn factor(&mut self, n: usize, a: &[f64]) -> bool {
        a.clone_into(&mut self.factors);
        self.order.iter_mut().for_each(|order| order.resize(n, 0));
        let [order, inverse] = &mut self.order;
        let matrix = MatMut::from_column_major_slice_mut(&mut self.factors, n, n);
        let scratch = lu_in_place_scratch::<usize, f64>(n, n, Par::Seq, Default::default());
        let mut memory = MemBuffer::new(scratch);
        lu_in_place(
            matrix,
            order,
            inverse,
            Par::Seq,
            MemStack::new(&mut memory),
            Default::default(),
        );
        (0..n).all(|k| {
            let column = &self.factors[k * n..][..=k];
            column[k].abs() > n as f64 * f64::EPSILON * norm_inf(column)
        })
    }

    /// `x = A⁻¹ b`.
    pub fn solve(&self, b: &[f64], x: &mut [f64]) {
        x.iter_mut().zip(&self.order[0]).for_each(|(x, &i)| *x = b[i]);
        let columns = self.factors.chunks_exact(x.len().max(1)).enumerate();
        for (k, column) in columns.clone() {
            axpy(-x[k], &column[k + 1..], &mut x[k + 1..]);
        }
        for (k, column) in columns.rev() {
            x[k] /= column[k];
            axpy(-x[k], &column[..k], &mut x[..k]);
        }
    }
}

/// The factors of a sparse matrix. The analysis is kept for as long as the pattern stays the same.
#[derive(Debug, Clone, Default)]
pub struct SparseLu {
    pattern: [Vec<usize>; 2],
    symbolic: Option<SymbolicLu<usize>>,
    numeric: NumericLu<usize, f64>,
}

impl SparseLu {
    /// Factors `a`. Returns false if its pattern is singular; a zero pivot shows only in a solve.
    pub fn factor(&mut self, a: SparseColMatRef<'_, usize, f64>) -> bool {
        let pattern = [a.col_ptr(), a.row_idx()];
        if self.pattern != pattern {
            self.pattern = pattern.map(<[usize]>::to_vec);
            self.symbolic = factorize_symbolic_lu(a.symbolic(), Default::default()).ok();
        }
        let Some(symbolic) = &self.symbolic else { return false };
        let scratch = symbolic.factorize_numeric_lu_scratch::<f64>(Par::Seq, Default::default());
        let mut memory = MemBuffer::new(scratch);
        let stack = MemStack::new(&mut memory);
        symbolic
            .factorize_numeric_lu(&mut self.numeric, a, Par::Seq, stack, Default::default())
            .is_ok()
    }

    /// Overwrites `x` with `A⁻¹ x`, or with `A⁻ᵀ x` if `transposed`, and returns whether that is
    /// finite. The last factorisation must have succeeded.
    pub fn solve(&self, x: &mut [f64], transposed: bool) -> bool {
        let Some(symbolic) = &self.symbolic else { return false };
        let (lu, n) = (LuRef::new_unchecked(symbolic, &self.numeric), x.len());
        let scratch = symbolic.solve_in_place_scratch::<f64>(1, Par::Seq);
        let transposed_scratch = symbolic.solve_transpose_in_place_scratch::<f64>(1, Par::Seq);
        let mut memory = MemBuffer::new(scratch.or(transposed_scratch));
        let (rhs, stack) =
            (MatMut::from_column_major_slice_mut(x, n, 1), MemStack::new(&mut memory));
        if transposed {
            lu.solve_transpose_in_place_with_conj(Conj::No, rhs, Par::Seq, stack);
        } else {
            lu.solve_in_place_with_conj(Conj::No, rhs, Par::Seq, stack);
        }
        norm_inf(x).is_finite()
    }
}
