//! Dense Cholesky factors, `H = L Lᵀ`.

use std::mem::MaybeUninit;

use faer::dyn_stack::MemStack;
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::{MatMut, Par};

use crate::vector::{axpy, dot, scale};

/// From this order on faer inverts. It takes 3 to 6 times as long as the plain loop up to order 10,
/// 1.2 times at 50, 0.7 at 100 and 0.4 at 400.
const LARGE: usize = 64;
/// A pivot below this share of its diagonal entry is rounding error.
const SMALLEST_PIVOT: f64 = 1e-15;

/// Memory that is kept from one factorisation to the next.
#[derive(Debug, Clone, Default)]
pub struct Cholesky {
    lower: Vec<f64>,
    stack: Vec<MaybeUninit<u8>>,
}

impl Cholesky {
    /// Overwrites the lower triangle of `h` with `L`, and the rest with scraps. False if a pivot is not
    /// positive.
    pub(crate) fn factor(&mut self, h: MatMut<'_, f64>) -> bool {
        let scratch = cholesky_in_place_scratch::<f64>(h.nrows(), Par::Seq, Default::default());
        self.stack.resize(scratch.unaligned_bytes_required(), MaybeUninit::uninit());
        let stack = MemStack::new(&mut self.stack);
        cholesky_in_place(h, Default::default(), Par::Seq, stack, Default::default()).is_ok()
    }

    /// `inverse = L⁻ᵀ`, for a symmetric `h` of order `n`. Both are stored column by column. False if
    /// `h` is not safely definite.
    #[inline]
    pub fn invert_factor(&mut self, n: usize, h: &[f64], inverse: &mut [f64]) -> bool {
        inverse.fill(0.0);
        if n < LARGE { invert_by_columns(n, h, inverse) } else { self.invert_large(n, h, inverse) }
    }

    fn invert_large(&mut self, n: usize, h: &[f64], inverse: &mut [f64]) -> bool {
        let mut entries = std::mem::take(&mut self.lower);
        h.clone_into(&mut entries);
        let mut lower = MatMut::from_column_major_slice_mut(&mut entries, n, n);
        let is_definite = self.factor(lower.as_mut())
            && (0..n).all(|j| is_safe(lower[(j, j)].powi(2), h[j * (n + 1)]));
        if is_definite {
            let transposed = MatMut::from_row_major_slice_mut(inverse, n, n);
            invert_lower_triangular(transposed, lower.as_ref(), Par::Seq);
        }
        self.lower = entries;
        is_definite
    }
}

#[inline]
fn is_safe(pivot: f64, diagonal: f64) -> bool {
    pivot > SMALLEST_PIVOT * diagonal && pivot.is_finite()
}

/// Makes each unit vector in turn conjugate to the columns before it, and so never forms `L`.
#[inline]
fn invert_by_columns(n: usize, h: &[f64], inverse: &mut [f64]) -> bool {
    for j in 0..n {
        let (done, rest) = inverse.split_at_mut(j * n);
        let (h, column) = (&h[j * n..][..=j], &mut rest[..=j]);
        let mut pivot = h[j];
        for (i, earlier) in done.chunks_exact(n).enumerate() {
            let r = dot(&earlier[..=i], h);
            axpy(-r, &earlier[..=i], &mut column[..=i]);
            pivot -= r * r;
        }
        if !is_safe(pivot, h[j]) {
            return false;
        }
        column[j] = 1.0;
        scale(pivot.sqrt().recip(), column);
    }
    true
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vector::transpose_mul;

    const ORDERS: [usize; 6] = [2, 150, 17, LARGE - 1, LARGE, 5];

    fn definite(n: usize) -> Vec<f64> {
        (0..n * n).map(|k| 0.9_f64.powi((k % n).abs_diff(k / n) as i32)).collect()
    }

    #[test]
    fn the_inverse_factor_has_conjugate_columns() {
        let mut cholesky = Cholesky::default();
        for n in ORDERS {
            let (h, mut inverse, mut product) = (definite(n), vec![f64::NAN; n * n], vec![0.0; n]);
            assert!(cholesky.invert_factor(n, &h, &mut inverse));
            for (i, left) in inverse.chunks(n).enumerate() {
                assert!(left[i + 1..].iter().all(|&entry| entry == 0.0));
                transpose_mul(&h, left, &mut product);
                for (j, right) in inverse.chunks(n).enumerate() {
                    assert!((dot(right, &product) - f64::from(i == j)).abs() < 1e-13, "{n}");
                }
            }
        }
    }

    #[test]
    fn refuses_a_pivot_that_is_negative_rounding_error_or_not_finite() {
        for n in ORDERS {
            for last in [0.5, 1.0, 1.0 + 2.0 * f64::EPSILON, f64::INFINITY, f64::NAN] {
                let mut h: Vec<f64> = (0..n * n).map(|k| f64::from(k % n == k / n)).collect();
                (h[n - 1], h[(n - 1) * n], h[n * n - 1]) = (1.0, 1.0, last);
                let mut inverse = vec![0.0; n * n];
                assert!(!Cholesky::default().invert_factor(n, &h, &mut inverse), "{n}, {last}");
            }
        }
    }
}
