//! Partial factorisation of one dense front.
//!
//! Columns are eliminated a block at a time. Within a block a column is brought up to date only
//! when it is tried as a pivot, and the rest of the front waits for one matrix product.

use faer::linalg::matmul::triangular::{BlockStructure, matmul};
use faer::{Accum, MatMut, MatRef, Par};

use super::Pivoting;
use super::factor::Factor;

/// The most columns in a block.
pub const BLOCK: usize = 48;
/// In an equilibrated matrix, a column with nothing larger than this is what rounding left of zero.
const NEGLIGIBLE: f64 = 1e-15;

impl Pivoting {
    /// The 1-by-1 pivot to use for `unknown`, zero to drop it, or `None` if it has to wait.
    #[inline(always)]
    pub(super) fn accept(self, unknown: u32, pivot: f64, below: &[f64]) -> Option<f64> {
        match self {
            Self::Static { positive } => {
                Some(if (pivot > 0.0) == ((unknown as usize) < positive) { pivot } else { 0.0 })
            }
            Self::Threshold(threshold) => {
                let largest = largest(below);
                if pivot.abs().max(largest) <= NEGLIGIBLE {
                    Some(0.0)
                } else {
                    (pivot.abs() > NEGLIGIBLE.max(threshold * largest)).then_some(pivot)
                }
            }
        }
    }
}

/// A symmetric matrix, of which the lower triangle is kept in a square array by columns.
pub struct Front<'a> {
    /// The unknown of each row.
    rows: &'a mut [u32],
    a: &'a mut [f64],
    /// `L D` for the columns of the open block, with room for a pair more.
    ld: &'a mut [f64],
    /// The first column of the open block.
    block: usize,
    /// The next column to eliminate.
    next: usize,
}

impl<'a> Front<'a> {
    #[inline(always)]
    pub fn new(rows: &'a mut [u32], a: &'a mut [f64], ld: &'a mut [f64]) -> Self {
        Self { rows, a, ld, block: 0, next: 0 }
    }

    /// Eliminates as many of the first `summed` columns as it can, and returns how many. They end
    /// up first and hold `L`; the rest of the front is their Schur complement.
    #[inline(always)]
    pub fn eliminate(mut self, summed: usize, pivoting: Pivoting, factor: &mut Factor) -> usize {
        let n = self.rows.len();
        // Columns from `untried` on have been refused since the pass began at column `pass`.
        let (mut untried, mut pass) = (summed, 0);
        while self.next < summed {
            let k = self.next;
            if k >= untried && k > pass {
                (untried, pass) = (summed, k);
            }
            let stuck = k >= untried;
            if stuck && summed < n {
                break;
            }
            self.update_column(k);
            let column = self.updated(k);
            if let Some(pivot) = pivoting.accept(self.rows[k], column[0], &column[1..]) {
                self.take_single(pivot, factor);
            } else if stuck {
                // A root has no parent to wait for. Only NaN or rounding noise gets here.
                self.take_single(0.0, factor);
            } else if !self.try_pair(summed, pivoting, factor) {
                untried -= 1;
                self.swap(k, untried);
            }
            if self.next - self.block >= BLOCK {
                self.close_block();
            }
        }
        self.close_block();
        self.next
    }

    /// Column `j` from its diagonal down, once [`Self::update_column`] has made it.
    #[inline(always)]
    fn updated(&self, j: usize) -> &[f64] {
        let n = self.rows.len();
        &self.ld[(j - self.block) * n..][j..n]
    }

    /// Applies the open block to a copy of column `j`.
    #[inline(always)]
    fn update_column(&mut self, j: usize) {
        let n = self.rows.len();
        let (ld, column) = self.ld.split_at_mut((j - self.block) * n);
        let column = &mut column[j..n];
        column.copy_from_slice(&self.a[j * n..][j..n]);
        subtract_columns(column, &self.a[self.block * n..], ld, n, self.next - self.block);
    }

    #[inline(always)]
    fn take_single(&mut self, pivot: f64, factor: &mut Factor) {
        let (n, k) = (self.rows.len(), self.next);
        let reciprocal = factor.push_pivot(self.rows[k], pivot);
        let column = &self.ld[(k - self.block) * n..][k..n];
        self.a[k * n..][k..n].iter_mut().zip(column).for_each(|(l, v)| *l = v * reciprocal);
        self.next += 1;
    }

    /// Pairs the next column with the summed row of its largest entry, if that passes the test of
    /// Duff and Reid (1983, section 2).
    #[inline(always)]
    fn try_pair(&mut self, summed: usize, pivoting: Pivoting, factor: &mut Factor) -> bool {
        let (n, k) = (self.rows.len(), self.next);
        let Pivoting::Threshold(threshold) = pivoting else { return false };
        let size = |i: &usize| self.updated(k)[i - k].abs();
        let partner = (k + 1..summed).max_by(|i, j| size(i).total_cmp(&size(j)));
        let Some(partner) = partner.filter(|i| size(i) > NEGLIGIBLE) else { return false };
        self.swap(k + 1, partner);
        self.update_column(k + 1);

        let (first, second) = (self.updated(k), self.updated(k + 1));
        let (a, b, c) = (first[0], first[1], second[0]);
        let (p, q) = (largest(&first[2..]), largest(&second[1..]));
        let growth = (c.abs() * p + b.abs() * q).max(b.abs() * p + a.abs() * q);
        if !((a * c - b * b).abs() > (threshold * growth).max(0.25 * b * b)) {
            self.swap(k + 1, partner);
            return false;
        }
        let [a, b, c] = factor.push_pair([self.rows[k], self.rows[k + 1]], [a, b, c]);
        let (first, second) = self.ld[(k - self.block) * n..].split_at(n);
        self.a[k * n + k + 1] = 0.0;
        for i in k + 2..n {
            self.a[k * n + i] = a * first[i] + b * second[i];
            self.a[(k + 1) * n + i] = b * first[i] + c * second[i];
        }
        self.next += 2;
        true
    }

    /// Exchanges rows and columns `i ≤ j`.
    fn swap(&mut self, i: usize, j: usize) {
        let n = self.rows.len();
        if i == j {
            return;
        }
        self.rows.swap(i, j);
        (0..=self.next - self.block).for_each(|t| self.ld.swap(t * n + i, t * n + j));
        (0..i).for_each(|t| self.a.swap(t * n + i, t * n + j));
        self.a.swap(i * n + i, j * n + j);
        (i + 1..j).for_each(|t| self.a.swap(i * n + t, t * n + j));
        (j + 1..n).for_each(|t| self.a.swap(i * n + t, j * n + t));
    }

    #[inline(always)]
    fn close_block(&mut self) {
        let (n, k) = (self.rows.len(), self.next);
        let (l, rest) = self.a.split_at_mut(k * n);
        subtract_product(rest, &l[self.block * n..], self.ld, n, k, k - self.block);
        self.block = k;
    }
}

/// Subtracts `l ldᵀ` from the lower triangle of a front of order `n`, from row and column `first`
/// on. `target` starts at that column, and the factors have `width` columns.
#[inline(always)]
pub fn subtract_product(
    target: &mut [f64],
    l: &[f64],
    ld: &[f64],
    n: usize,
    first: usize,
    width: usize,
) {
    if n - first >= 24 && width >= 4 {
        return subtract_large_product(target, l, ld, n, first, width);
    }
    for j in first..n {
        subtract_columns(&mut target[(j - first) * n..][j..n], l, ld, n, width);
    }
}

#[inline(never)]
fn subtract_large_product(
    target: &mut [f64],
    l: &[f64],
    ld: &[f64],
    n: usize,
    first: usize,
    width: usize,
) {
    let size = n - first;
    let part = |m| MatRef::from_column_major_slice(m, n, width).subrows(first, size);
    matmul(
        MatMut::from_column_major_slice_mut(&mut target[..n * size], n, size)
            .subrows_mut(first, size),
        BlockStructure::TriangularLower,
        Accum::Add,
        part(&l[..n * width]),
        BlockStructure::Rectangular,
        part(&ld[..n * width]).transpose(),
        BlockStructure::Rectangular,
        -1.0,
        Par::Seq,
    );
}

/// Subtracts from `column`, which runs from the diagonal to row `n`, its part of `l ldᵀ`.
#[inline(always)]
fn subtract_columns(column: &mut [f64], l: &[f64], ld: &[f64], n: usize, width: usize) {
    let (len, j) = (column.len(), n - column.len());
    let term = |t: usize| (&l[t * n + j..][..len], ld[t * n + j]);
    let mut t = 0;
    while t + 4 <= width {
        let ((a, p), (b, q), (c, r), (d, s)) = (term(t), term(t + 1), term(t + 2), term(t + 3));
        for i in 0..len {
            column[i] -= (a[i] * p + b[i] * q) + (c[i] * r + d[i] * s);
        }
        t += 4;
    }
    for (a, p) in (t..width).map(term) {
        column.iter_mut().zip(a).for_each(|(c, a)| *c -= a * p);
    }
}

/// The largest magnitude. Magnitudes order as their bits do, and integer maxima vectorise.
#[inline(always)]
fn largest(values: &[f64]) -> f64 {
    f64::from_bits(values.iter().fold(0, |most, v| most.max(v.abs().to_bits() as i64)) as u64)
}
