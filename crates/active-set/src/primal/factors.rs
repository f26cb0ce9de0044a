//! The working set's factors.
//!
//! `Q = [Z_R  Z_A  Y]` is orthogonal. The working normals span `Y`. The rest is their null space, split
//! so that `Z_RᵀH Z_R = RᵀR` is positive definite; `Z_A` holds the directions that are held fixed for
//! now. Working constraint `q` owns column `n − 1 − q`, and has nothing in the columns before it.

use optimkit_linalg::vector::{axpy, dot, givens, mul_add, norm, rotate, transpose_mul};

use crate::Rows;

/// A normal depends on the working ones when this little of it is left in their null space.
const DEPENDENT: f64 = 1e-12;

pub(super) struct Factors {
    n: usize,
    q: Vec<f64>,
    /// `R`, with columns `n` apart; empty without a Hessian.
    r: Vec<f64>,
    /// The number of columns of `Z_R`.
    pub(super) curved: usize,
    /// The working constraints.
    pub(super) working: Vec<usize>,
    /// `Qᵀa` for each working constraint, `n` apart.
    t: Vec<f64>,
    scratch: Vec<f64>,
}

impl Factors {
    pub(super) fn new(n: usize, has_hessian: bool) -> Self {
        let mut q = vec![0.0; n * n];
        q.iter_mut().step_by(n + 1).for_each(|entry| *entry = 1.0);
        let r = vec![0.0; if has_hessian { n * n } else { 0 }];
        Self { n, q, r, curved: 0, working: Vec::new(), t: Vec::new(), scratch: vec![0.0; n] }
    }

    /// The dimension of the null space.
    pub(super) fn free(&self) -> usize {
        self.n - self.working.len()
    }

    pub(super) fn column(&self, j: usize) -> &[f64] {
        &self.q[j * self.n..][..self.n]
    }

    /// `w = Qᵀv`.
    pub(super) fn transform(&self, v: &[f64], w: &mut [f64]) {
        transpose_mul(&self.q, v, w);
    }

    /// Rotates columns `into` and `from` of `Q`.
    pub(super) fn rotate_columns(&mut self, (c, s): (f64, f64), into: usize, from: usize) {
        let n = self.n;
        if let Ok([into, from]) =
            self.q.get_disjoint_mut([into * n..into * n + n, from * n..from * n + n])
        {
            rotate(c, s, into, from);
        }
    }

    /// Adds constraint `i` to the working set, unless it depends on those there.
    pub(super) fn add(&mut self, rows: &Rows, i: usize) -> bool {
        let (n, free) = (self.n, self.free());
        let mut w = std::mem::take(&mut self.scratch);
        rows.transform(i, &self.q, &mut w);
        let is_independent = norm(&w[..free]) > DEPENDENT * rows.length(i);
        if is_independent {
            let mut curved = self.curved.min(free - 1);
            for j in 0..free - 1 {
                if w[j] == 0.0 {
                    continue;
                }
                let (c, s, length) = givens(w[j + 1], w[j]);
                (w[j], w[j + 1]) = (0.0, length);
                self.rotate_columns((c, s), j + 1, j);
                if j + 1 < self.curved {
                    self.rotate_reduced_hessian((c, s), j);
                } else if j + 1 == self.curved {
                    curved = j;
                }
            }
            self.curved = curved;
            self.t.extend_from_slice(&w[..n]);
            self.working.push(i);
        }
        self.scratch = w;
        is_independent
    }

    /// Follows a rotation of columns `j + 1` and `j` of `Z_R`, keeping `R` triangular.
    fn rotate_reduced_hessian(&mut self, (c, s): (f64, f64), j: usize) {
        let n = self.n;
        let (left, right) = self.r[j * n..(j + 2) * n].split_at_mut(n);
        left[j + 1] = 0.0;
        rotate(c, s, &mut right[..j + 2], &mut left[..j + 2]);
        let (c, s, _) = givens(left[j], left[j + 1]);
        for column in self.r[j * n..self.curved * n].chunks_exact_mut(n) {
            let (a, b) = (column[j], column[j + 1]);
            (column[j], column[j + 1]) = (c * a + s * b, c * b - s * a);
        }
    }

    /// Drops the working constraint at `position`. The direction that it frees joins `Z_A`.
    pub(super) fn remove(&mut self, position: usize) {
        let n = self.n;
        self.working.remove(position);
        self.t.drain(position * n..(position + 1) * n);
        for q in position..self.working.len() {
            let own = n - 1 - q;
            let (c, s, _) = givens(self.t[q * n + own], self.t[q * n + own - 1]);
            for row in self.t[q * n..].chunks_exact_mut(n) {
                let (a, b) = (row[own], row[own - 1]);
                (row[own], row[own - 1]) = (c * a + s * b, c * b - s * a);
            }
            self.rotate_columns((c, s), own, own - 1);
        }
    }

    /// Turns `Z_A` so that its first column takes all of `w`, a vector in the coordinates of `Q`.
    pub(super) fn concentrate(&mut self, w: &mut [f64]) {
        for j in (self.curved + 1..self.free()).rev() {
            if w[j] != 0.0 {
                let (c, s, length) = givens(w[j - 1], w[j]);
                (w[j - 1], w[j]) = (length, 0.0);
                self.rotate_columns((c, s), j - 1, j);
            }
        }
    }

    /// The curvature along column `j` of `Z_A` once `Z_R` has adapted to it, and the size of the terms
    /// that make it up. `hz` is `H` times the column. Leaves `R⁻ᵀZ_RᵀH z` in `scratch`.
    pub(super) fn curvature(&mut self, j: usize, hz: &[f64]) -> (f64, f64) {
        let k = self.curved;
        transpose_mul(&self.q, hz, &mut self.scratch[..k]);
        self.forward_substitute();
        let (own, adapted) = (dot(self.column(j), hz), dot(&self.scratch[..k], &self.scratch[..k]));
        (own - adapted, own.abs() + adapted)
    }

    /// Moves column `j` of `Z_A` into `Z_R`, straight after its positive [`Self::curvature`].
    pub(super) fn release(&mut self, j: usize, curvature: f64) {
        let (n, k) = (self.n, self.curved);
        if let Ok([a, b]) = self.q.get_disjoint_mut([k * n..k * n + n, j * n..j * n + n]) {
            a.swap_with_slice(b);
        }
        self.r[k * n..][..k].copy_from_slice(&self.scratch[..k]);
        self.r[k * n + k] = curvature.sqrt();
        self.curved += 1;
    }

    /// The direction whose [`Self::curvature`] was just taken: column `j`, with `Z_R` adapting.
    pub(super) fn conjugate_direction(&mut self, j: usize, p: &mut [f64]) {
        p.copy_from_slice(self.column(j));
        self.subtract_adaptation(p);
    }

    /// The step to the minimum over `Z_R`, given `w = Qᵀg`.
    pub(super) fn newton_direction(&mut self, w: &[f64], p: &mut [f64]) {
        self.scratch[..self.curved].copy_from_slice(&w[..self.curved]);
        self.forward_substitute();
        p.fill(0.0);
        self.subtract_adaptation(p);
    }

    /// `scratch ← R⁻ᵀ scratch`.
    fn forward_substitute(&mut self) {
        for j in 0..self.curved {
            let column = &self.r[j * self.n..];
            self.scratch[j] = (self.scratch[j] - dot(&self.scratch[..j], column)) / column[j];
        }
    }

    /// `p −= Z_R R⁻¹ scratch`.
    fn subtract_adaptation(&mut self, p: &mut [f64]) {
        for j in (0..self.curved).rev() {
            let column = &self.r[j * self.n..][..=j];
            self.scratch[j] /= column[j];
            axpy(-self.scratch[j], &column[..j], &mut self.scratch[..j]);
        }
        mul_add(-1.0, &self.q, &self.scratch[..self.curved], p);
    }

    /// The working constraints' multipliers, given `w = Qᵀg`, which it overwrites.
    pub(super) fn multipliers(&self, w: &mut [f64], lambda: &mut [f64]) {
        lambda.fill(0.0);
        for (q, &i) in self.working.iter().enumerate().rev() {
            let own = self.n - 1 - q;
            let row = &self.t[q * self.n..][own..self.n];
            lambda[i] = -w[own] / row[0];
            axpy(lambda[i], row, &mut w[own..]);
        }
    }

    /// Moves `x` the shortest way onto the working constraints.
    pub(super) fn project(&mut self, rows: &Rows, constants: &[f64], x: &mut [f64]) {
        let (n, free) = (self.n, self.free());
        for (q, &i) in self.working.iter().enumerate() {
            let own = n - 1 - q;
            let row = &self.t[q * n..][own..n];
            let residual = rows.dot(i, x) + constants[i];
            self.scratch[own] = (-residual - dot(&row[1..], &self.scratch[own + 1..])) / row[0];
        }
        mul_add(1.0, &self.q[free * n..], &self.scratch[free..], x);
    }
}
