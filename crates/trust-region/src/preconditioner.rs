//! Positive definite approximations `P` to the scaled Hessian `M`.

use optimkit_core::{Matrix, Result, sparse};
use optimkit_linalg::ldl::{Ldl, Pivoting, Position};

use crate::equalities::Projector;
use crate::scaling::Scaling;
use crate::{Curvature, Equalities};

/// A user's `(info, d, c, r, z)`, which writes `z ≈ (D H D + diag(c))⁻¹ r`.
pub type UserPreconditioner<'a> =
    dyn Fn(&Matrix, &[f64], &[f64], &[f64], &mut [f64]) -> Result<()> + 'a;

/// How the Newton direction is found.
#[derive(Clone, Copy)]
pub enum Preconditioner<'a> {
    /// By conjugate gradients, with `M` cut to this many diagonals on either side of the main one.
    /// With none, `P` holds the 2-norms of the columns of `M`.
    Band(usize),
    /// By factoring all of `M`. Where that is indefinite or only a stand-in, the factors
    /// precondition conjugate gradients.
    Direct,
    /// By conjugate gradients with the user's own.
    User(&'a UserPreconditioner<'a>),
}

/// `P` and its factors. The analysis is kept for as long as the pattern stays the same.
#[derive(Default)]
pub(crate) struct Factors {
    diagonal: Vec<f64>,
    /// The entries below the diagonal.
    positions: Vec<Position>,
    values: Vec<f64>,
    analysed: Vec<Position>,
    cholesky: Option<Ldl>,
    projector: Option<Projector>,
}

impl Factors {
    /// Builds and factors `P`, and returns whether the band was positive definite as it stood.
    pub(crate) fn update(
        &mut self,
        curvature: Curvature<'_>,
        scaling: &Scaling,
        width: usize,
        equalities: Option<&Equalities>,
    ) -> bool {
        self.assemble(curvature, scaling, width);
        if self.positions != self.analysed {
            self.analysed.clone_from(&self.positions);
            (self.cholesky, self.projector) = (None, None);
        }
        let is_definite = width > 0 && self.factor_with_shift();
        if let Some(equalities) = equalities {
            let analyse = || Projector::new(equalities.matrix(), &self.positions);
            self.projector.get_or_insert_with(analyse).factor(&self.diagonal, &self.values);
        }
        is_definite
    }

    fn assemble(&mut self, curvature: Curvature<'_>, Scaling { d, c, .. }: &Scaling, width: usize) {
        let n = d.len();
        self.positions.clear();
        self.values.clear();
        self.diagonal.clone_from(c);
        let mut squares = vec![0.0; n];
        let is_usable = for_each_entry(curvature, n, |i, j, h| {
            let entry = d[i] * h * d[j];
            if i == j {
                self.diagonal[j] += entry;
            } else if width == 0 {
                squares[j] += entry * entry;
            } else if i > j && i - j <= width {
                self.positions.push([i as u32, j as u32]);
                self.values.push(entry);
            }
        });
        if !is_usable {
            self.diagonal.iter_mut().zip(d).for_each(|(p, d)| *p += d * d);
        }
        if width == 0 {
            for (p, squares) in self.diagonal.iter_mut().zip(squares) {
                let norm = (*p * *p + squares).sqrt();
                *p = if norm == 0.0 { 1.0 } else { norm.clamp(1e-100, 1e150) };
            }
        }
    }

    /// Adds `λ`, `4λ`, `16λ`, … to the diagonal until Cholesky's method succeeds.
    fn factor_with_shift(&mut self) -> bool {
        let n = self.diagonal.len();
        let cholesky = self.cholesky.get_or_insert_with(|| Ldl::new(n, &self.positions));
        let least = self.diagonal.iter().copied().fold(f64::INFINITY, f64::min);
        let largest = self.diagonal.iter().copied().fold(0.0, f64::max);
        let mut shift = if least < 0.0 { 0.001 - least } else { (1e-8 * largest).max(1e-12) };
        let mut is_unshifted = true;
        while cholesky.factor(&self.diagonal, &self.values, Pivoting::Static { positive: n }).zero
            > 0
            && shift.is_finite()
        {
            self.diagonal.iter_mut().for_each(|p| *p += shift);
            (shift, is_unshifted) = (4.0 * shift, false);
        }
        is_unshifted
    }

    /// Overwrites `z` with `P⁻¹ z`.
    pub(crate) fn solve(&mut self, z: &mut [f64]) {
        match (&mut self.projector, &mut self.cholesky) {
            (Some(projector), _) => projector.apply(z),
            (None, Some(cholesky)) => cholesky.solve(z),
            (None, None) => z.iter_mut().zip(&self.diagonal).for_each(|(z, p)| *z /= p),
        }
    }
}

/// Visits the entries of `H`, forming `JᵀJ` one column at a time. Returns false, having visited none,
/// if the matrix is a stand-in of the wrong shape.
fn for_each_entry(
    curvature: Curvature<'_>,
    n: usize,
    mut visit: impl FnMut(usize, usize, f64),
) -> bool {
    match curvature {
        Curvature::Hessian(h) if h.shape() == (n, n) => h.view().for_each(visit),
        Curvature::Jacobian(jacobian) if jacobian.ncols() == n => {
            let columns = jacobian.view().to_sparse();
            let rows = sparse::transpose(columns.as_ref());
            let (mut sums, mut touched) = (vec![None; n], Vec::new());
            for j in 0..n {
                for (k, a) in sparse::entries(columns.as_ref(), j) {
                    for (i, b) in sparse::entries(rows.as_ref(), k) {
                        *sums[i].get_or_insert_with(|| {
                            touched.push(i);
                            0.0
                        }) += a * b;
                    }
                }
                touched.drain(..).for_each(|i| visit(i, j, sums[i].take().unwrap_or(0.0)));
            }
        }
        _ => return false,
    }
    true
}
