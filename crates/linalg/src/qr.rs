//! Householder's QR factorisation with column pivoting, `A P = Q R`, which reveals the rank
//! (Golub and Van Loan, *Matrix Computations*, 4th edition, section 5.4.2).
//!
//! faer's takes 1.5 times as long at 2 by 2 and 0.5 to 0.9 times from 64 by 32 on, but does not reveal
//! the rank: it trusts a downdated length until that falls to `√ε` of the longest, which is no more than
//! its rounding error, and so can take a dependent column before a short independent one.

use crate::vector::{axpy, dot, norm, scale};

/// The factors of an `m`-by-`n` matrix.
#[derive(Debug, Clone)]
pub struct PivotedQr {
    m: usize,
    /// `R` on and above the diagonal, and below it the reflections' vectors without their leading 1.
    factors: Vec<f64>,
    /// The factor `τ` of each reflection `I − τ v vᵀ`. There are as many as the rank.
    reflections: Vec<f64>,
    /// The columns of `A` in the order of `R`.
    order: Vec<usize>,
}

impl PivotedQr {
    /// Factors a matrix that is stored column by column, until what is left of every column has a
    /// `negligible` length.
    pub fn new((m, n): (usize, usize), factors: Vec<f64>, negligible: f64) -> Self {
        let mut qr = Self { m, factors, reflections: Vec::new(), order: (0..n).collect() };
        // What is left of each column's length, and what it was when last measured.
        let mut lengths: Vec<[f64; 2]> = (0..n).map(|j| [norm(qr.column(j)); 2]).collect();
        for k in 0..m.min(n) {
            let longest =
                (k..n).fold(k, |best, j| if lengths[j][0] > lengths[best][0] { j } else { best });
            (0..m).for_each(|i| qr.factors.swap(k * m + i, longest * m + i));
            lengths.swap(k, longest);
            qr.order.swap(k, longest);

            let (done, rest) = qr.factors.split_at_mut((k + 1) * m);
            let v = &mut done[k * m + k..];
            let diagonal = -norm(v).copysign(v[0]);
            if !(diagonal.abs() > negligible) {
                break;
            }
            let (tau, lead) = ((diagonal - v[0]) / diagonal, v[0] - diagonal);
            scale(lead.recip(), v);
            v[0] = diagonal;
            qr.reflections.push(tau);
            for (column, [left, measured]) in rest.chunks_exact_mut(m).zip(&mut lengths[k + 1..]) {
                reflect(tau, v, &mut column[k..]);
                *left *= (1.0 - (column[k] / *left).powi(2)).max(0.0).sqrt();
                if *left < 1e-4 * *measured {
                    *measured = norm(&column[k + 1..]);
                    *left = *measured;
                }
            }
        }
        qr
    }

    fn column(&self, j: usize) -> &[f64] {
        &self.factors[j * self.m..][..self.m]
    }

    /// The number of independent columns.
    pub fn rank(&self) -> usize {
        self.reflections.len()
    }

    /// Overwrites `b` with `Qᵀb`.
    pub fn apply_transpose(&self, b: &mut [f64]) {
        for (k, &tau) in self.reflections.iter().enumerate() {
            reflect(tau, &self.column(k)[k..], &mut b[k..]);
        }
    }

    /// Overwrites `b` with `Q b`.
    pub fn apply(&self, b: &mut [f64]) {
        for (k, &tau) in self.reflections.iter().enumerate().rev() {
            reflect(tau, &self.column(k)[k..], &mut b[k..]);
        }
    }

    /// The *basic* minimiser of `‖A x − b‖`, in which the dependent columns have no part.
    pub fn solve(&self, b: &[f64]) -> Vec<f64> {
        let (mut b, mut x) = (b.to_vec(), vec![0.0; self.order.len()]);
        self.apply_transpose(&mut b);
        for k in (0..self.rank()).rev() {
            let entry = b[k] / self.column(k)[k];
            axpy(-entry, &self.column(k)[..k], &mut b[..k]);
            x[self.order[k]] = entry;
        }
        x
    }
}

/// Applies `I − τ v vᵀ` to `x`, taking the first entry of `v` as 1.
#[inline]
fn reflect(tau: f64, v: &[f64], x: &mut [f64]) {
    let weight = tau * (x[0] + dot(&v[1..], &x[1..]));
    x[0] -= weight;
    axpy(-weight, &v[1..], &mut x[1..]);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_independent_column_comes_before_repeated_ones() {
        let mut rng = fastrand::Rng::with_seed(1);
        for (m, repeated) in [(10, 1), (30, 3), (100, 10)] {
            for length in [1e-6, 1e-8, 1e-10] {
                let mut a: Vec<f64> = (0..m * repeated).map(|_| rng.f64() - 0.5).collect();
                a.extend_from_within(..);
                let short: Vec<f64> = (0..m).map(|_| length * (rng.f64() - 0.5)).collect();
                a.extend(&short);
                let qr = PivotedQr::new((m, 2 * repeated + 1), a, 1e-13);
                assert_eq!(qr.rank(), repeated + 1);
                assert!((qr.solve(&short)[2 * repeated] - 1.0).abs() < 1e-12);
            }
        }
    }
}
