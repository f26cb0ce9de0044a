//! Kernels on slices.
//!
//! Short vectors take a plain inlined loop, since a call would cost more than the work. Long ones use
//! the widest instructions that the processor has. Both add in the same order and without fused
//! multiplies, so every machine gives the same bits.

use pulp::{Arch, Simd, WithSimd};

/// Below this length the dispatch costs more than wide instructions gain.
const SHORT: usize = 16;

/// Runs `work` compiled for the processor's widest vectors. It must be an `#[inline(always)]`
/// closure, and so must whatever it calls, such as the functions of [`inlined`].
#[inline(always)]
pub fn vectorised<T>(work: impl FnOnce() -> T) -> T {
    struct Work<F>(F);
    impl<T, F: FnOnce() -> T> WithSimd for Work<F> {
        type Output = T;
        #[inline(always)]
        fn with_simd<S: Simd>(self, _: S) -> T {
            (self.0)()
        }
    }
    Arch::new().dispatch(Work(work))
}

/// Runs `work(n)`, compiled for that very `n` if it is tiny, and [`vectorised`] if it is not short.
/// `work` must be an `#[inline(always)]` closure that cuts its slices to this length.
#[inline(always)]
pub fn sized<T>(n: usize, work: impl FnOnce(usize) -> T) -> T {
    match n {
        2 => work(2),
        3 => work(3),
        4 => work(4),
        ..SHORT => work(n),
        _ => vectorised(
            #[inline(always)]
            || work(n),
        ),
    }
}

/// The kernels without dispatch, for loops that are [`vectorised`] as a whole.
pub mod inlined {
    /// `xᵀy`.
    #[inline(always)]
    pub fn dot(x: &[f64], y: &[f64]) -> f64 {
        let y = &y[..x.len()];
        let mut sum = 0.0;
        let ((wide_x, rest_x), (wide_y, rest_y)) = (x.as_chunks::<16>(), y.as_chunks::<16>());
        if !wide_x.is_empty() {
            let mut lanes = [0.0; 16];
            for (x, y) in wide_x.iter().zip(wide_y) {
                for k in 0..16 {
                    lanes[k] += x[k] * y[k];
                }
            }
            let quad: [f64; 4] =
                std::array::from_fn(|k| (lanes[k] + lanes[k + 4]) + (lanes[k + 8] + lanes[k + 12]));
            sum = (quad[0] + quad[2]) + (quad[1] + quad[3]);
        }
        rest_x.iter().zip(rest_y).fold(sum, |sum, (x, y)| sum + x * y)
    }

    /// `y += alpha x`.
    #[inline(always)]
    pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
        y.iter_mut().zip(x).for_each(|(y, x)| *y += alpha * x);
    }

    /// `(x, y) ← (c x + s y, c y − s x)`.
    #[inline(always)]
    pub fn rotate(c: f64, s: f64, x: &mut [f64], y: &mut [f64]) {
        x.iter_mut().zip(y).for_each(|(x, y)| (*x, *y) = (c * *x + s * *y, c * *y - s * *x));
    }
}

/// Runs `$work`, with wide instructions if `$length` is worth the dispatch.
macro_rules! by_length {
    ($length:expr, $work:expr) => {
        if $length < SHORT {
            $work
        } else {
            vectorised(
                #[inline(always)]
                || $work,
            )
        }
    };
}

/// As `by_length`, for a matrix with columns of this length. The smallest get unrolled code.
macro_rules! by_height {
    ($height:expr, $work:expr) => {
        match $height {
            2 => $work,
            3 => $work,
            4 => $work,
            height => by_length!(height, $work),
        }
    };
}

/// `xᵀy`.
#[inline]
pub fn dot(x: &[f64], y: &[f64]) -> f64 {
    by_length!(x.len(), inlined::dot(x, y))
}

/// `y += alpha x`.
#[inline]
pub fn axpy(alpha: f64, x: &[f64], y: &mut [f64]) {
    by_length!(x.len(), inlined::axpy(alpha, x, y));
}

/// `(x, y) ← (c x + s y, c y − s x)`.
#[inline]
pub fn rotate(c: f64, s: f64, x: &mut [f64], y: &mut [f64]) {
    by_length!(x.len(), inlined::rotate(c, s, x, y));
}

/// `y += alpha A x`, for `A` stored column by column with `y.len()` rows.
pub fn mul_add(alpha: f64, a: &[f64], x: &[f64], y: &mut [f64]) {
    by_height!(y.len(), {
        for (column, &xj) in a.chunks_exact(y.len().max(1)).zip(x) {
            if xj != 0.0 {
                inlined::axpy(alpha * xj, column, y);
            }
        }
    });
}

/// `y = Aᵀx`, for `A` stored column by column with `x.len()` rows.
pub fn transpose_mul(a: &[f64], x: &[f64], y: &mut [f64]) {
    by_height!(x.len(), {
        for (j, yj) in y.iter_mut().enumerate() {
            *yj = inlined::dot(x, &a[j * x.len()..]);
        }
    });
}

/// `A += alpha x yᵀ`, for `A` stored column by column with `x.len()` rows.
pub fn add_outer(alpha: f64, x: &[f64], y: &[f64], a: &mut [f64]) {
    by_height!(x.len(), {
        for (column, &yj) in a.chunks_exact_mut(x.len().max(1)).zip(y) {
            inlined::axpy(alpha * yj, x, column);
        }
    });
}

/// `x *= alpha`.
#[inline]
pub fn scale(alpha: f64, x: &mut [f64]) {
    x.iter_mut().for_each(|x| *x *= alpha);
}

/// The 2-norm, safe from overflow and underflow.
#[inline]
pub fn norm(x: &[f64]) -> f64 {
    let squares = dot(x, x);
    if (1e-280..1e280).contains(&squares) {
        return squares.sqrt();
    }
    let largest = norm_inf(x);
    if largest == 0.0 || !largest.is_finite() {
        return largest;
    }
    largest * x.iter().map(|x| (x / largest).powi(2)).sum::<f64>().sqrt()
}

/// The largest magnitude; NaN if any entry is, so that a NaN never passes for a small error.
#[inline]
pub fn norm_inf(x: &[f64]) -> f64 {
    // Magnitudes are ordered as their bits are, with NaN on top.
    f64::from_bits(x.iter().map(|x| x.abs().to_bits()).max().unwrap_or(0))
}

/// The rotation `(c, s)` for [`rotate`] that turns `(a, b)` into `(r, 0)`, and `r`.
#[inline]
pub fn givens(a: f64, b: f64) -> (f64, f64, f64) {
    let r = norm(&[a, b]);
    if r == 0.0 { (1.0, 0.0, 0.0) } else { (a / r, b / r, r) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dot_sums_every_entry_at_every_length() {
        for n in 0..70_usize {
            let x: Vec<f64> = (1..=n).map(|k| k as f64).collect();
            assert_eq!(dot(&x, &x), (n * (n + 1) * (2 * n + 1) / 6) as f64);
        }
    }

    /// The entries are small integers, so every order of summation gives the same bits.
    #[test]
    fn kernels_match_plain_loops_at_every_remainder() {
        let integers = |count: usize, step: usize| -> Vec<f64> {
            (0..count).map(|k| (k * step % 11) as f64 - 5.0).collect()
        };
        for m in 1..70 {
            let (x, y, a, w) =
                (integers(m, 3), integers(m, 7), integers(3 * m, 5), [2.0, 0.0, -3.0]);
            let each = |entry: &dyn Fn(usize) -> f64| (0..m).map(entry).collect::<Vec<_>>();

            let (mut p, mut q) = (x.clone(), y.clone());
            rotate(2.0, 3.0, &mut p, &mut q);
            assert_eq!(p, each(&|i| 2.0 * x[i] + 3.0 * y[i]));
            assert_eq!(q, each(&|i| 2.0 * y[i] - 3.0 * x[i]));
            axpy(-2.0, &x, &mut p);
            assert_eq!(p, each(&|i| 3.0 * y[i]));
            mul_add(2.0, &a, &w, &mut p);
            assert_eq!(p, each(&|i| 3.0 * y[i] + 4.0 * a[i] - 6.0 * a[i + 2 * m]));

            let (mut products, mut sum) = ([0.0; 3], a.clone());
            transpose_mul(&a, &x, &mut products);
            add_outer(2.0, &x, &w, &mut sum);
            for j in 0..3 {
                assert_eq!(products[j], each(&|i| a[i + j * m] * x[i]).iter().sum::<f64>());
                assert_eq!(sum[j * m..][..m], each(&|i| a[i + j * m] + 2.0 * x[i] * w[j]));
            }
        }
    }

    #[test]
    fn norms_survive_extremes_and_keep_nan() {
        assert!((norm(&[3e200, 4e200]) / 5e200 - 1.0).abs() < 1e-15);
        assert!((norm(&[3e-200, 4e-200]) / 5e-200 - 1.0).abs() < 1e-15);
        assert_eq!(norm_inf(&[1.0, -7.0]), 7.0);
        assert!(norm_inf(&[f64::NAN, 1.0]).is_nan() && norm(&[1.0, f64::NAN]).is_nan());
    }
}
