//! A dense least-squares problem compressed to a triangle.
//!
//! For any `x`, `‖A x + b‖² = ‖R x + c‖² + constant`, with `R` upper triangular. `R` comes from the
//! Cholesky factorisation of `AᵀA` while that loses few digits, and otherwise from Householder
//! reflections. Either way `A` is read in blocks of rows that stay in the cache, and is not copied
//! whole (Golub and Van Loan, *Matrix Computations*, 4th edition, sections 5.3 and 6.5).

use crate::vector::inlined::{axpy, dot};
use crate::vector::{norm, rotate, vectorised};

/// The rows of `A` that are read at a time.
const BLOCK: usize = 128;
/// A Cholesky pivot below this share of its diagonal entry has lost too many digits.
const SMALLEST_PIVOT: f64 = 1e-5;

/// Columns are padded with zeros to a multiple of this, so that no loop over one has a remainder.
const LANES: usize = 8;
type Lanes = [f64; LANES];

#[inline(always)]
fn wide_dot(x: &[Lanes], y: &[Lanes]) -> f64 {
    let mut sums = [0.0; LANES];
    for (x, y) in x.iter().zip(y) {
        sums = std::array::from_fn(|k| sums[k] + x[k] * y[k]);
    }
    let half: [f64; 4] = std::array::from_fn(|k| sums[k] + sums[k + 4]);
    (half[0] + half[2]) + (half[1] + half[3])
}

/// `R` and `c`.
#[derive(Debug, Clone, Default)]
pub struct Triangle {
    n: usize,
    /// The rows of `[R c]`.
    rows: Vec<f64>,
    /// The squared norms of the columns of `A`, and so of `R`.
    squares: Vec<f64>,
    /// Rows on their way in, column by column.
    block: Vec<Lanes>,
    /// Whether the last matrix needed reflections, as the next one probably will.
    is_delicate: bool,
}

impl Triangle {
    /// Compresses `a`, which has `n` columns as long as `b`, stored one after the other.
    pub fn compress(&mut self, n: usize, a: &[f64], b: &[f64]) {
        self.clear(n);
        vectorised(
            #[inline(always)]
            || {
                if self.is_delicate || !self.by_cholesky(a, b) {
                    self.by_reflections(a, b);
                }
            },
        );
    }

    /// Compresses a matrix of `m` rows by reflections, with `b = 0`. `entry(i, j)` gives its entries.
    pub fn compress_entries(&mut self, m: usize, n: usize, entry: impl Fn(usize, usize) -> f64) {
        self.clear(n);
        for first in (0..m).step_by(BLOCK) {
            let height = BLOCK.min(m - first).div_ceil(LANES);
            self.block.clear();
            self.block.resize((n + 1) * height, [0.0; LANES]);
            for (j, column) in self.block.chunks_exact_mut(height).take(n).enumerate() {
                column
                    .as_flattened_mut()
                    .iter_mut()
                    .zip(first..m)
                    .for_each(|(to, i)| *to = entry(i, j));
            }
            self.absorb(height, |_| height);
        }
        self.measure_columns();
    }

    /// The `R` of an `m`-by-`n` matrix with these entries, as a square matrix stored column by column.
    pub fn square_of(n: usize, m: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<f64> {
        let mut triangle = Self::default();
        triangle.compress_entries(m, n, entry);
        let mut square = vec![0.0; n * n];
        for i in 0..n {
            triangle.row(i).iter().zip(i..).for_each(|(&r, j)| square[i + j * n] = r);
        }
        square
    }

    /// The singular values of `R diag(scale)`, and its right singular vectors one after the other,
    /// by one-sided Jacobi rotations, which find even the small values to high relative accuracy
    /// (Demmel and Veselić, *SIAM J. Matrix Anal. Appl.* 13, 1992). `None` if `R` is not finite.
    pub fn singular_pairs(&self, scale: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let n = self.n;
        // Each column of R is stacked on the same column of the identity.
        let entry = |i: usize, j: usize| match i.checked_sub(n) {
            None => self.rows[i * (n + 1) + j] * scale[j],
            Some(i) => f64::from(i == j),
        };
        let mut columns: Vec<Vec<f64>> =
            (0..n).map(|j| (0..2 * n).map(|i| entry(i, j)).collect()).collect();
        for _sweep in 0..60 {
            let mut is_orthogonal = true;
            for j in 1..n {
                let (earlier, later) = columns.split_at_mut(j);
                for p in earlier {
                    let q = &mut later[0];
                    let (a, b, c) = (dot(&p[..n], p), dot(&p[..n], q), dot(&q[..n], q));
                    if b.abs() > 1e-15 * (a * c).sqrt() && a.min(c) > 1e-40 {
                        let tau = (a - c) / (2.0 * b);
                        let tan = tau.signum() / (tau.abs() + norm(&[tau, 1.0]));
                        let cos = 1.0 / norm(&[tan, 1.0]);
                        rotate(cos, tan * cos, p, q);
                        is_orthogonal = false;
                    }
                }
            }
            if is_orthogonal {
                break;
            }
        }
        let values: Vec<f64> = columns.iter().map(|column| norm(&column[..n])).collect();
        let vectors = columns.iter().flat_map(|column| &column[n..]).copied().collect();
        values.iter().all(|value| value.is_finite()).then_some((values, vectors))
    }

    fn clear(&mut self, n: usize) {
        self.n = n;
        self.rows.clear();
        self.rows.resize(n * (n + 1), 0.0);
        self.squares.resize(n, 0.0);
    }

    /// Fills the block with the rows of `[A b]` from `first` on, and returns the height of its columns.
    #[inline(always)]
    fn load(&mut self, a: &[f64], b: &[f64], first: usize) -> usize {
        let (m, rows) = (b.len(), BLOCK.min(b.len() - first));
        let height = rows.div_ceil(LANES);
        self.block.resize((self.n + 1) * height, [0.0; LANES]);
        for (to, from) in self.block.chunks_exact_mut(height).zip(a.chunks_exact(m).chain([b])) {
            to[height - 1] = [0.0; LANES];
            to.as_flattened_mut()[..rows].copy_from_slice(&from[first..][..rows]);
        }
        height
    }

    #[inline(always)]
    fn by_cholesky(&mut self, a: &[f64], b: &[f64]) -> bool {
        let n = self.n;
        for first in (0..b.len()).step_by(BLOCK) {
            let height = self.load(a, b, first);
            for (i, row) in self.rows.chunks_exact_mut(n + 1).enumerate() {
                let later = &self.block[i * height..];
                for (entry, column) in row[i..].iter_mut().zip(later.chunks_exact(height)) {
                    *entry += wide_dot(&later[..height], column);
                }
            }
        }
        for k in 0..n {
            self.squares[k] = self.rows[k * (n + 2)];
        }
        for k in 0..n {
            let (above, row) = self.rows[..(k + 1) * (n + 1)].split_at_mut(k * (n + 1));
            for earlier in above.chunks_exact(n + 1) {
                axpy(-earlier[k], &earlier[k..], &mut row[k..]);
            }
            if !(row[k] > SMALLEST_PIVOT * self.squares[k]) {
                return false;
            }
            let reciprocal = 1.0 / row[k].sqrt();
            row[k..].iter_mut().for_each(|entry| *entry *= reciprocal);
        }
        true
    }

    #[inline(always)]
    fn by_reflections(&mut self, a: &[f64], b: &[f64]) {
        self.rows.fill(0.0);
        for first in (0..b.len()).step_by(BLOCK) {
            let height = self.load(a, b, first);
            self.absorb(height, |_| height);
        }
        self.measure_columns();
        self.is_delicate = self.independence().powi(2) <= SMALLEST_PIVOT;
    }

    /// Reflects the block, whose columns hold `height` groups of lanes, into the triangle. Only the
    /// first `filled(k)` groups have an entry in the columns up to `k`.
    #[inline(always)]
    fn absorb(&mut self, height: usize, filled: impl Fn(usize) -> usize) {
        for (k, row) in self.rows.chunks_exact_mut(self.n + 1).enumerate() {
            let (v, later) = self.block[k * height..].split_at_mut(height);
            let v = &v[..filled(k)];
            let below = wide_dot(v, v);
            if below < f64::MIN_POSITIVE {
                continue;
            }
            let pivot = -(row[k] * row[k] + below).sqrt().copysign(row[k]);
            let head = row[k] - pivot;
            let weight = 1.0 / (pivot * head);
            row[k] = pivot;
            for (top, column) in row[k + 1..].iter_mut().zip(later.chunks_exact_mut(height)) {
                let multiple = weight * (head * *top + wide_dot(v, column));
                *top += multiple * head;
                for (to, from) in column.iter_mut().zip(v) {
                    *to = std::array::from_fn(|k| to[k] + multiple * from[k]);
                }
            }
        }
    }

    fn measure_columns(&mut self) {
        self.squares.fill(0.0);
        for (k, row) in self.rows.chunks_exact(self.n + 1).enumerate() {
            self.squares[k..].iter_mut().zip(&row[k..]).for_each(|(sum, r)| *sum += r * r);
        }
    }

    /// Becomes the triangle of `‖A diag(scale) x + b‖² + Σ damping·x²`, given that of `A` and `b`.
    pub fn damp(&mut self, plain: &Self, scale: &[f64], damping: &[f64]) {
        let n = plain.n;
        self.n = n;
        self.rows.clone_from(&plain.rows);
        for row in self.rows.chunks_exact_mut(n + 1) {
            row.iter_mut().zip(scale).for_each(|(entry, scale)| *entry *= scale);
        }
        self.squares.clear();
        self.squares.extend((0..n).map(|j| plain.squares[j] * scale[j] * scale[j] + damping[j]));
        if damping.iter().all(|&damping| damping == 0.0) {
            return;
        }
        self.block.clear();
        let height = n.div_ceil(LANES);
        self.block.resize(height * (n + 1), [0.0; LANES]);
        for j in 0..n {
            self.block[j * height + j / LANES][j % LANES] = damping[j].sqrt();
        }
        vectorised(
            #[inline(always)]
            || self.absorb(height, |k| k / LANES + 1),
        );
    }

    /// The squared norms of the columns.
    pub fn column_squares(&self) -> &[f64] {
        &self.squares
    }

    /// The least sine of the angle between a column and the span of those before it.
    pub fn independence(&self) -> f64 {
        let squared_sines = (0..self.n).map(|k| self.row(k)[0].powi(2) / self.squares[k]);
        squared_sines.fold(1.0, |least: f64, s| if s > 0.0 { least.min(s) } else { 0.0 }).sqrt()
    }

    /// Row `k` of `R`, from the diagonal on.
    #[inline]
    pub fn row(&self, k: usize) -> &[f64] {
        &self.rows[k * (self.n + 1)..][k..self.n]
    }

    /// The minimiser, `x = −R⁻¹ c`.
    pub fn minimise(&self, x: &mut [f64]) {
        x.iter_mut().zip(self.rows.chunks_exact(self.n + 1)).for_each(|(x, row)| *x = -row[self.n]);
        self.back_substitute(x);
    }

    /// Overwrites `x` with `(RᵀR)⁻¹ x`.
    pub fn solve_normal(&self, x: &mut [f64]) {
        for k in 0..self.n {
            let row = self.row(k);
            x[k] /= row[0];
            axpy(-x[k], &row[1..], &mut x[k + 1..]);
        }
        self.back_substitute(x);
    }

    fn back_substitute(&self, x: &mut [f64]) {
        for k in (0..self.n).rev() {
            let row = self.row(k);
            x[k] = (x[k] - dot(&row[1..], &x[k + 1..])) / row[0];
        }
    }

    /// `out = RᵀR v`, which is `AᵀA v`.
    pub fn multiply_normal(&self, v: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for k in 0..self.n {
            axpy(dot(self.row(k), &v[k..]), self.row(k), &mut out[k..]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Fits a polynomial with known coefficients at 600 points of [0, 1].
    fn error_of_degree(degree: usize) -> f64 {
        let (m, n) = (600, degree + 1);
        let a: Vec<f64> =
            (0..m * n).map(|k| ((k % m) as f64 / 599.0).powi((k / m) as i32)).collect();
        let b: Vec<f64> = (0..m).map(|i| -(0..n).map(|j| a[i + j * m]).sum::<f64>()).collect();
        let (mut triangle, mut x) = (Triangle::default(), vec![0.0; n]);
        triangle.compress(n, &a, &b);
        triangle.minimise(&mut x);
        x.iter().map(|x| (x - 1.0).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn keeps_the_digits_that_the_normal_equations_would_lose() {
        assert!(error_of_degree(2) < 1e-12);
        // The condition number is about 1e8, so its square leaves no digit.
        assert!(error_of_degree(11) < 1e-6);
    }

    #[test]
    fn damping_gives_the_ridge_solution() {
        let (mut plain, mut damped, mut x) = (Triangle::default(), Triangle::default(), [0.0; 2]);
        plain.compress(2, &[1.0, 1.0], &[-6.0]);
        assert_eq!(plain.independence(), 0.0);
        damped.damp(&plain, &[1.0, 2.0], &[1.0, 1.0]);
        damped.minimise(&mut x);
        assert!((x[0] - 1.0).abs() < 1e-14 && (x[1] - 2.0).abs() < 1e-14);
    }
}
