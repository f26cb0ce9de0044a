//! The BFGS estimate `H`, and a factor `J` with `J Jᵀ = H⁻¹`.
//!
//! The factor is updated in product form (Powell, "Updating conjugate directions by the BFGS
//! formula", Mathematical Programming 38, 1987), which needs no triangular shape. So the subproblem
//! may turn it freely.

use optimkit_core::Matrix;
use optimkit_linalg::cholesky::Cholesky;
use optimkit_linalg::vector::{add_outer, axpy, dot, norm, scale, transpose_mul};

pub(crate) struct Hessian {
    n: usize,
    h: Vec<f64>,
    pub(crate) factor: Vec<f64>,
    /// `H s`, once [`Hessian::curvature`] has been taken.
    pub(crate) hs: Vec<f64>,
    u: Vec<f64>,
    v: Vec<f64>,
    cholesky: Cholesky,
    /// Whether there has been no update since the last reset.
    pub(crate) is_fresh: bool,
    /// The diagonal that it was reset to.
    first_diagonal: f64,
    /// Whether the last unknown enters the Lagrangian only linearly.
    is_linear_in_last: bool,
}

/// The curvature given to an unknown that has none, to keep `H` positive definite.
const NO_CURVATURE: f64 = 1e-10;

impl Hessian {
    /// The identity.
    pub(crate) fn new(n: usize, is_linear_in_last: bool) -> Self {
        let (square, vector) = (|| vec![0.0; n * n], || vec![0.0; n]);
        let (h, factor, hs, u, v) = (square(), square(), vector(), vector(), vector());
        let cholesky = Cholesky::default();
        let mut hessian = Self {
            n,
            h,
            factor,
            hs,
            u,
            v,
            cholesky,
            is_fresh: true,
            first_diagonal: 1.0,
            is_linear_in_last,
        };
        hessian.reset(1.0);
        hessian
    }

    /// Starts again from `diagonal` times the identity.
    pub(crate) fn reset(&mut self, diagonal: f64) {
        let n = self.n;
        self.h.fill(0.0);
        self.factor.fill(0.0);
        for j in 0..n {
            let share = if self.is_linear_in_last && j + 1 == n { NO_CURVATURE } else { 1.0 };
            let entry = share * diagonal;
            (self.h[j * n + j], self.factor[j * n + j]) = (entry, entry.sqrt().recip());
        }
        (self.is_fresh, self.first_diagonal) = (true, diagonal);
    }

    /// `sᵀH s`.
    #[inline]
    pub(crate) fn curvature(&mut self, s: &[f64]) -> f64 {
        transpose_mul(&self.h, s, &mut self.hs);
        dot(s, &self.hs)
    }

    pub(crate) fn frobenius_norm(&self) -> f64 {
        norm(&self.h)
    }

    /// The BFGS update, straight after [`Self::curvature`] of the same `s`.
    pub(crate) fn update(&mut self, s: &[f64], y: &[f64]) {
        let (shs, sy) = (dot(s, &self.hs), dot(s, y));
        if !(shs > 0.0 && sy > 0.0 && (dot(y, y) / sy).is_finite() && shs.recip().is_finite()) {
            return;
        }
        self.is_fresh = false;
        // Scaling the vectors, not the products, keeps H symmetric to the last bit.
        for (vector, denominator, sign) in [(y, sy, 1.0), (&self.hs[..], shs, -1.0)] {
            let factor = denominator.sqrt().recip();
            self.u.iter_mut().zip(vector).for_each(|(u, entry)| *u = factor * entry);
            add_outer(sign, &self.u, &self.u, &mut self.h);
        }

        // J ← J + s (u/(‖u‖√(sᵀy)) − Jᵀy/sᵀy)ᵀ, where u = J⁻¹s = JᵀH s and ‖u‖² = sᵀH s.
        transpose_mul(&self.factor, &self.hs, &mut self.u);
        let uu = dot(&self.u, &self.u);
        let has_drifted = !((uu - shs).abs() <= 1e-7 * shs);
        if has_drifted || self.is_linear_in_last {
            return self.refactor();
        }
        transpose_mul(&self.factor, y, &mut self.v);
        scale((shs * sy).sqrt().recip(), &mut self.u);
        axpy(-sy.recip(), &self.v, &mut self.u);
        add_outer(1.0, s, &self.u, &mut self.factor);
    }

    pub(crate) fn scale(&mut self, factor: f64) {
        scale(factor, &mut self.h);
        scale(factor.sqrt().recip(), &mut self.factor);
    }

    /// Goes over to units of the unknowns that are greater by these `factors`.
    pub(crate) fn change_units(&mut self, factors: &[f64]) {
        for (k, (h, j)) in self.h.iter_mut().zip(&mut self.factor).enumerate() {
            let (row, column) = (factors[k % self.n], factors[k / self.n]);
            (*h, *j) = (*h * (row * column), *j / row);
        }
    }

    pub(crate) fn diagonal(&self, j: usize) -> f64 {
        self.h[j * (self.n + 1)]
    }

    /// Powell's damped update, which mixes `H s` into `y` until `sᵀy ≥ 0.2 sᵀH s`.
    pub(crate) fn update_damped(&mut self, s: &[f64], y: &mut [f64]) {
        let (shs, sy) = (self.curvature(s), dot(s, y));
        if sy < 0.2 * shs {
            let theta = 0.8 * shs / (shs - sy);
            y.iter_mut().zip(&self.hs).for_each(|(y, hs)| *y = theta * *y + (1.0 - theta) * hs);
        }
        self.update(s, y);
    }

    /// Adds `amount` times the identity.
    pub(crate) fn shift(&mut self, amount: f64) {
        if amount > 0.0 && amount.is_finite() {
            self.h.iter_mut().step_by(self.n + 1).for_each(|entry| *entry += amount);
            self.refactor();
        }
    }

    /// Computes `J` afresh, lifting the diagonal if rounding has cost `H` its definiteness.
    fn refactor(&mut self) {
        let n = self.n;
        if self.is_linear_in_last {
            for j in 0..n {
                (self.h[j * n + n - 1], self.h[(n - 1) * n + j]) = (0.0, 0.0);
            }
            self.h[n * n - 1] = NO_CURVATURE * self.first_diagonal;
        }
        for lift in [0.0, 1e-12, 1e-9, 1e-6] {
            self.h.iter_mut().step_by(n + 1).for_each(|entry| *entry *= 1.0 + lift);
            if self.cholesky.invert_factor(n, &self.h, &mut self.factor) {
                return;
            }
        }
        self.reset(self.first_diagonal);
    }

    /// `H` for unknowns that are `units` times these.
    pub(crate) fn to_matrix(&self, units: &[f64]) -> Matrix {
        Matrix::from_fn(self.n, self.n, |i, j| self.h[i + j * self.n] / (units[i] * units[j]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn updates_meet_the_secant_equation_and_keep_the_factor() {
        let mut hessian = Hessian::new(3, false);
        for (s, y) in [([1.0, 2.0, 0.5], [3.0, 1.0, 1.0]), ([0.0, -1.0, 2.0], [1.0, -4.0, 0.5])] {
            hessian.curvature(&s);
            hessian.update(&s, &y);
            hessian.curvature(&s);
            assert!((0..3).all(|i| (hessian.hs[i] - y[i]).abs() < 1e-13));
        }
        for refactored in [false, true] {
            if refactored {
                hessian.refactor();
            }
            let factor = hessian.factor.clone();
            for (a, left) in factor.chunks(3).enumerate() {
                hessian.curvature(left);
                for (b, right) in factor.chunks(3).enumerate() {
                    assert!((dot(right, &hessian.hs) - f64::from(a == b)).abs() < 1e-13);
                }
            }
        }
    }
}
