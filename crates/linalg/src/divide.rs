//! `A X = B` for any `A`, in the least-squares sense where there is no exact solution.
//!
//! A square matrix is eliminated. One that is rectangular, or singular, gets a basic solution: from
//! the pivoted QR factorisation if it is dense or small, and otherwise from the augmented system
//! `[αI A; Aᵀ 0]` (Björck, *Numerical Methods for Least Squares Problems*, section 2.5.3).

use faer::MatRef;
use faer::sparse::SparseColMatRef;

use crate::kkt::Kkt;
use crate::lu::{DenseLu, SparseLu};
use crate::qr::PivotedQr;
use crate::vector::{norm, norm_inf};

/// A sparse matrix with at most this many places, full or empty, gets the dense QR factorisation.
const SMALL: usize = 250_000;

/// A solution, and how far it can be trusted.
#[derive(Debug, Clone)]
pub struct Quotient {
    /// `X`, column by column.
    pub x: Vec<f64>,
    /// The numerical rank of `A`.
    pub rank: usize,
    /// Where `A` was eliminated, an estimate of the reciprocal of its condition number.
    pub rcond: Option<f64>,
}

/// Divides by a dense matrix that has at least one row. `b` holds the right-hand sides in turn.
pub fn dense(a: MatRef<'_, f64>, b: &[f64]) -> Quotient {
    let entries: Vec<f64> = a.col_iter().flat_map(|column| column.iter().copied()).collect();
    let eliminated = (a.nrows() == a.ncols()).then(|| dense_elimination(a.nrows(), &entries, b));
    eliminated.flatten().unwrap_or_else(|| reflection(a.shape(), entries, b))
}

/// As [`dense`], for a sparse matrix.
pub fn sparse(a: SparseColMatRef<'_, usize, f64>, b: &[f64]) -> Quotient {
    let (m, n) = a.shape();
    if let Some(quotient) = (m == n).then(|| sparse_elimination(a, b)).flatten() {
        return quotient;
    }
    if m.saturating_mul(n) > SMALL {
        return augmentation(a, b);
    }
    let mut entries = vec![0.0; m * n];
    triplets(a).for_each(|(i, j, value)| entries[i + j * m] = value);
    reflection((m, n), entries, b)
}

fn triplets(a: SparseColMatRef<'_, usize, f64>) -> impl Iterator<Item = (usize, usize, f64)> {
    (0..a.ncols()).flat_map(move |j| {
        a.row_idx_of_col(j).zip(a.val_of_col(j)).map(move |(i, &value)| (i, j, value))
    })
}

/// The power of two that brings `size` near 1, so that scaling by it rounds nothing.
fn unit_scale(size: f64) -> f64 {
    if size.is_normal() { (-size.log2().round()).exp2() } else { 1.0 }
}

/// Estimates the reciprocal condition of a matrix whose rows have size 1, from how much two solves
/// magnify a vector with no pattern in it.
fn estimate_rcond(n: usize, solve: impl Fn(&mut [f64])) -> f64 {
    let mut x: Vec<f64> = (1..=n).map(|i| (i as f64 * i as f64).sin()).collect();
    let mut rcond = 1.0f64;
    for _ in 0..2 {
        let before = norm(&x);
        solve(&mut x);
        rcond = if norm(&x).is_finite() { rcond.min(before / norm(&x)) } else { 0.0 };
    }
    rcond
}

fn dense_elimination(n: usize, a: &[f64], b: &[f64]) -> Option<Quotient> {
    let mut sizes = vec![0.0f64; n];
    a.iter().zip((0..n).cycle()).for_each(|(a, i)| sizes[i] = sizes[i].max(a.abs()));
    let scales: Vec<f64> = sizes.into_iter().map(unit_scale).collect();
    let scaled =
        |m: &[f64]| m.iter().zip(scales.iter().cycle()).map(|(m, s)| m * s).collect::<Vec<_>>();
    let mut lu = DenseLu::default();
    if !lu.factor(n, &scaled(a)) {
        return None;
    }
    let mut x = vec![0.0; b.len()];
    scaled(b).chunks(n).zip(x.chunks_mut(n)).for_each(|(b, x)| lu.solve(b, x));
    let rcond = estimate_rcond(n, |x| lu.solve(&Vec::from(&*x), x));
    Some(Quotient { x, rank: n, rcond: Some(rcond) })
}

fn sparse_elimination(a: SparseColMatRef<'_, usize, f64>, b: &[f64]) -> Option<Quotient> {
    let n = a.nrows();
    let mut sizes = vec![0.0f64; n];
    triplets(a).for_each(|(i, _, value)| sizes[i] = sizes[i].max(value.abs()));
    let scales: Vec<f64> = sizes.into_iter().map(unit_scale).collect();
    let values: Vec<f64> = triplets(a).map(|(i, _, value)| scales[i] * value).collect();
    let mut lu = SparseLu::default();
    if !lu.factor(SparseColMatRef::new(a.symbolic(), &values)) {
        return None;
    }
    // These factors do not show their pivots, so the estimate decides whether they are singular.
    let rcond = estimate_rcond(n, |x| _ = lu.solve(x, false));
    let mut x: Vec<f64> = b.iter().zip(scales.iter().cycle()).map(|(b, s)| b * s).collect();
    let is_sound = rcond > f64::EPSILON && x.chunks_mut(n).all(|x| lu.solve(x, false));
    is_sound.then_some(Quotient { x, rank: n, rcond: Some(rcond) })
}

fn reflection((m, n): (usize, usize), a: Vec<f64>, b: &[f64]) -> Quotient {
    let longest = a.chunks(m).map(norm).fold(0.0, f64::max);
    let qr = PivotedQr::new((m, n), a, m.max(n) as f64 * f64::EPSILON * longest);
    Quotient { x: b.chunks(m).flat_map(|b| qr.solve(b)).collect(), rank: qr.rank(), rcond: None }
}

/// With `α = 1` the pivots are those of the normal equations, which cause the least fill. Where they
/// cannot be trusted, a small `α` makes the factorisation pivot within `A` instead.
fn augmentation(a: SparseColMatRef<'_, usize, f64>, b: &[f64]) -> Quotient {
    let (m, n) = a.shape();
    let scales: Vec<f64> = (0..n).map(|j| unit_scale(norm(a.val_of_col(j)))).collect();
    let positions = triplets(a).map(|(i, j, _)| [(m + j) as u32, i as u32]).collect();
    let mut kkt = Kkt::new(m, n, positions);
    kkt.values = triplets(a).map(|(_, j, value)| scales[j] * value).collect();
    let (mut rhs, mut solution) = (vec![0.0; m + n], vec![0.0; m + n]);
    let mut quotient = Quotient { x: Vec::new(), rank: 0, rcond: None };
    for alpha in [1.0, 1e-6] {
        kkt.diagonal[..m].fill(alpha);
        quotient.rank = kkt.factor_indefinite([0.0; 2], 0.01).negative.min(m);
        quotient.x.clear();
        let mut is_accurate = quotient.rank == m.min(n);
        for b in b.chunks(m) {
            rhs[..m].copy_from_slice(b);
            let tolerance = 1e-15 * norm_inf(b) + f64::MIN_POSITIVE;
            is_accurate &=
                kkt.solve(&rhs, &mut solution, [tolerance, tolerance / alpha]).error < 1e3;
            quotient.x.extend(solution[m..].iter().zip(&scales).map(|(x, s)| x * s));
        }
        if is_accurate {
            break;
        }
    }
    quotient
}
