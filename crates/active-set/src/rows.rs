//! The normals of the constraints.

use optimkit_core::{LinearConstraints, MatrixView};
use optimkit_linalg::vector::{axpy, dot, norm, transpose_mul};

/// The constraints' normals in one list: equalities, general inequalities, then finite bounds.
#[derive(Debug, Clone)]
pub struct Rows {
    n: usize,
    equalities: usize,
    /// The general normals, one after the other.
    normals: Vec<f64>,
    lengths: Vec<f64>,
    /// The unknown of each bound, and its normal's one entry, which is negative for a lower bound.
    bounds: Vec<(usize, f64)>,
}

impl Rows {
    /// `general` normals of zeros, the first `equalities` of them for equalities.
    pub(crate) fn zeros(n: usize, equalities: usize, general: usize) -> Self {
        let (normals, lengths) = (vec![0.0; n * general], vec![0.0; general]);
        Self { n, equalities, normals, lengths, bounds: Vec::new() }
    }

    /// The rows of `linear`, with room after its equalities and after its inequalities for these
    /// numbers of further ones.
    pub fn new(
        linear: &LinearConstraints<'_>,
        more_equalities: usize,
        more_inequalities: usize,
    ) -> Self {
        let equalities = linear.beq.len() + more_equalities;
        let general = equalities + linear.b.len() + more_inequalities;
        let mut rows = Self::zeros(linear.unknowns(), equalities, general);
        for (first, matrix) in [(0, linear.aeq), (equalities, linear.a)] {
            matrix.for_each(|i, j, value| rows.normals[(first + i) * rows.n + j] = value);
            rows.measure(first..first + matrix.nrows());
        }
        for (bounds, sign) in [(linear.lower, -1.0), (linear.upper, 1.0)] {
            rows.bounds.extend((0..rows.n).filter(|&j| bounds[j].is_finite()).map(|j| (j, sign)));
        }
        rows
    }

    /// Replaces the normals from `first` on with the columns of `gradients`.
    #[inline]
    pub fn set_normals(&mut self, first: usize, gradients: &optimkit_core::Matrix) {
        let (n, count) = (self.n, gradients.ncols());
        let block = &mut self.normals[first * n..][..count * n];
        match gradients.view() {
            MatrixView::Dense(_) => block.copy_from_slice(gradients.values()),
            sparse => {
                block.fill(0.0);
                sparse.for_each(|j, i, value| block[i * n + j] = value);
            }
        }
        self.measure(first..first + count);
    }

    /// Multiplies entry `j` of each of these normals by `factors[j]`, for unknowns in other units.
    pub fn scale_unknowns(&mut self, rows: std::ops::Range<usize>, factors: &[f64]) {
        let general = rows.start.min(self.general())..rows.end.min(self.general());
        for i in general.clone() {
            self.normals[i * self.n..].iter_mut().zip(factors).for_each(|(a, factor)| *a *= factor);
        }
        let bounds = rows.start.saturating_sub(self.general())..rows.end - general.end;
        self.bounds[bounds].iter_mut().for_each(|(j, entry)| *entry *= factors[*j]);
        self.measure(general);
    }

    #[inline]
    fn measure(&mut self, rows: std::ops::Range<usize>) {
        for i in rows {
            self.lengths[i] = norm(&self.normals[i * self.n..][..self.n]);
        }
    }

    /// The number of unknowns.
    #[inline]
    pub fn unknowns(&self) -> usize {
        self.n
    }

    /// The number of equalities.
    #[inline]
    pub fn equalities(&self) -> usize {
        self.equalities
    }

    /// The number of constraints that are not bounds.
    #[inline]
    pub fn general(&self) -> usize {
        self.lengths.len()
    }

    /// The number of constraints.
    #[inline]
    pub fn count(&self) -> usize {
        self.general() + self.bounds.len()
    }

    /// `‖aᵢ‖`.
    #[inline]
    pub fn length(&self, i: usize) -> f64 {
        match i.checked_sub(self.general()) {
            None => self.lengths[i],
            Some(k) => self.bounds[k].1.abs(),
        }
    }

    /// How far a residual of constraint `i` is on the wrong side; negative for slack.
    #[inline]
    pub fn excess(&self, i: usize, residual: f64) -> f64 {
        if i < self.equalities { residual.abs() } else { residual }
    }

    /// `aᵢᵀx`.
    #[inline]
    pub fn dot(&self, i: usize, x: &[f64]) -> f64 {
        match i.checked_sub(self.general()) {
            None => dot(x, &self.normals[i * self.n..]),
            Some(k) => self.bounds[k].1 * x[self.bounds[k].0],
        }
    }

    /// `y += alpha aᵢ`.
    #[inline]
    pub fn add_to(&self, i: usize, alpha: f64, y: &mut [f64]) {
        match i.checked_sub(self.general()) {
            None => axpy(alpha, &self.normals[i * self.n..][..self.n], y),
            Some(k) => y[self.bounds[k].0] += alpha * self.bounds[k].1,
        }
    }

    /// Whether each equality's normal has more than this share of it outside the earlier ones' span.
    pub(crate) fn has_independent_equalities(&self, share: f64) -> bool {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        (0..self.equalities()).all(|i| {
            let mut rest = self.normals[i * self.n..][..self.n].to_vec();
            let negligible = share * norm(&rest);
            basis.iter().for_each(|q| axpy(-dot(q, &rest), q, &mut rest));
            let length = norm(&rest);
            basis.push(rest.iter().map(|entry| entry / length).collect());
            length > negligible
        })
    }

    /// `y += Σ λᵢaᵢ`.
    #[inline]
    pub fn add_combination(&self, lambda: &[f64], y: &mut [f64]) {
        for (i, &multiplier) in lambda.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            self.add_to(i, multiplier, y);
        }
    }

    /// `w = Qᵀaᵢ`, for a square `Q` stored column by column.
    #[inline]
    pub(crate) fn transform(&self, i: usize, q: &[f64], w: &mut [f64]) {
        match i.checked_sub(self.general()) {
            None => transpose_mul(q, &self.normals[i * self.n..][..self.n], w),
            Some(k) => {
                let (j, sign) = self.bounds[k];
                w.iter_mut()
                    .zip(q.chunks_exact(self.n))
                    .for_each(|(w, column)| *w = sign * column[j]);
            }
        }
    }

    /// The `cᵢ` of `linear`, with 0 for the further rows.
    pub fn constants(&self, linear: &LinearConstraints<'_>) -> Vec<f64> {
        let mut constants = vec![0.0; self.count()];
        for (first, rhs) in [(0, linear.beq), (self.equalities, linear.b)] {
            constants[first..].iter_mut().zip(rhs).for_each(|(c, b)| *c = -b);
        }
        for (c, &(j, sign)) in constants[self.general()..].iter_mut().zip(&self.bounds) {
            *c = if sign < 0.0 { linear.lower[j] } else { -linear.upper[j] };
        }
        constants
    }

    /// One multiplier for each unknown, positive at its upper bound, from the list's.
    pub fn bound_multipliers(&self, lambda: &[f64]) -> Vec<f64> {
        let mut signed = vec![0.0; self.n];
        for (&(j, sign), multiplier) in self.bounds.iter().zip(&lambda[self.general()..]) {
            signed[j] += sign.signum() * multiplier;
        }
        signed
    }

    /// The rows `aᵢᵀx/‖aᵢ‖ − γ ≤ 0` and `−γ ≤ 0` over the unknowns `(x, γ)`. Equalities gain no `γ`.
    pub(crate) fn relaxed(&self) -> Self {
        let n = self.n + 1;
        let mut relaxed = Self::zeros(n, self.equalities, self.count());
        for (i, normal) in relaxed.normals.chunks_exact_mut(n).enumerate() {
            if self.length(i) > 0.0 {
                self.add_to(i, 1.0 / self.length(i), &mut normal[..n - 1]);
            }
            normal[n - 1] = if i < self.equalities { 0.0 } else { -1.0 };
        }
        relaxed.measure(0..self.count());
        relaxed.bounds.push((self.n, -1.0));
        relaxed
    }
}
