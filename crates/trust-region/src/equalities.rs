//! Linear equalities `A x = b`, and projection onto their null space.

use optimkit_core::MatrixView;
use optimkit_core::sparse::{self, Sparse};
use optimkit_linalg::kkt::Kkt;
use optimkit_linalg::ldl::Position;
use optimkit_linalg::vector::norm_inf;

/// The equalities with their rows scaled to a largest entry of 1. Rows may depend on each other.
pub struct Equalities {
    a: Sparse,
    b: Vec<f64>,
    row_scale: Vec<f64>,
    /// `[I Aᵀ; A 0]`.
    orthogonal: Projector,
}

impl Equalities {
    /// Factors the projection.
    pub fn new(a: MatrixView<'_>, b: &[f64]) -> Self {
        let mut largest = vec![0.0_f64; b.len()];
        a.for_each(|i, _, v| largest[i] = largest[i].max(v.abs()));
        let row_scale: Vec<f64> =
            largest.iter().map(|&v| if v.is_normal() { 1.0 / v } else { 1.0 }).collect();
        let entries = a.to_sparse();
        let scaled = sparse::triplets(entries.as_ref()).map(|(i, j, v)| (i, j, v * row_scale[i]));
        let a = sparse::from_triplets(a.nrows(), a.ncols(), scaled);
        let b = b.iter().zip(&row_scale).map(|(b, scale)| b * scale).collect();
        let mut orthogonal = Projector::new(&a, &[]);
        orthogonal.factor(&vec![1.0; a.ncols()], &[]);
        Self { a, b, row_scale, orthogonal }
    }

    pub(crate) fn matrix(&self) -> &Sparse {
        &self.a
    }

    /// Moves `x` to the nearest point that meets the equalities, if they are consistent.
    pub fn restore(&mut self, x: &mut [f64]) {
        let (shift, shortfall) = self.orthogonal.rhs.split_at_mut(x.len());
        shift.fill(0.0);
        shortfall.copy_from_slice(&self.b);
        MatrixView::Sparse(self.a.as_ref()).mul_add(-1.0, x, shortfall);
        x.iter_mut().zip(self.orthogonal.solve()).for_each(|(x, shift)| *x += shift);
    }

    /// Replaces `v` by its part in the null space.
    pub(crate) fn project(&mut self, v: &mut [f64]) {
        self.orthogonal.apply(v);
    }

    /// The multipliers `λ` that minimise `‖g + Aᵀλ‖`, for the rows as they were given.
    pub fn multipliers(&mut self, gradient: &[f64]) -> Vec<f64> {
        self.project(&mut gradient.to_vec());
        let dual = &self.orthogonal.solution[gradient.len()..];
        dual.iter().zip(&self.row_scale).map(|(y, scale)| -y * scale).collect()
    }
}

/// The factors of `[P Aᵀ; A 0]`, which solve with `P` within the null space of `A`.
pub(crate) struct Projector {
    kkt: Kkt,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

impl Projector {
    /// `P` has a diagonal and entries at `positions`.
    pub(crate) fn new(a: &Sparse, positions: &[Position]) -> Self {
        let (m, n) = (a.nrows(), a.ncols());
        let of_a = sparse::triplets(a.as_ref()).map(|(i, j, _)| [(n + i) as u32, j as u32]);
        let mut kkt = Kkt::new(n, m, positions.iter().copied().chain(of_a).collect());
        kkt.values[positions.len()..].copy_from_slice(a.val());
        Self { kkt, rhs: vec![0.0; n + m], solution: vec![0.0; n + m] }
    }

    pub(crate) fn factor(&mut self, diagonal: &[f64], values: &[f64]) {
        self.kkt.diagonal[..diagonal.len()].copy_from_slice(diagonal);
        self.kkt.values[..values.len()].copy_from_slice(values);
        self.kkt.factor_indefinite([0.0; 2], 0.01);
    }

    fn solve(&mut self) -> &[f64] {
        let tolerance = (4.0 * f64::EPSILON * norm_inf(&self.rhs)).max(f64::MIN_POSITIVE);
        self.kkt.solve(&self.rhs, &mut self.solution, [tolerance; 2]);
        &self.solution
    }

    /// Overwrites `v` with the `z` in the null space for which `P z − v` is normal to it.
    pub(crate) fn apply(&mut self, v: &mut [f64]) {
        let n = v.len();
        self.rhs[..n].copy_from_slice(v);
        self.rhs[n..].fill(0.0);
        v.copy_from_slice(&self.solve()[..n]);
    }
}
