//! A dense least-squares problem compressed to a triangle.
//!
//! For any `x`, `‖A x + b‖² = ‖R x + c‖² + constant`, with `R` upper triangular. `R` comes from the
//! Cholesky factorisation of `AᵀA` while that loses few digits, and otherwise from Householder
//! reflections. Either way `A` is read in blocks of rows that stay in the cache, and is not copied
//! whole (Golub and Van Loan, *Matrix Computations*, 4th edition, sections 5.3 and 6.5).

use std::ops::Range;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::matmul::matmul;
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::svd::{ComputeSvdVectors, SvdParams, svd, svd_scratch};
use faer::linalg::triangular_solve::solve_lower_triangular_in_place;
use faer::{Accum, Auto, ColMut, Mat, MatMut, MatRef, Par};

use crate::cholesky::Cholesky;
use crate::vector::inlined::{axpy, dot};
use crate::vector::vectorised;

/// The rows of `A` that are read at a time.
const BLOCK: usize = 128;
/// A Cholesky pivot below this share of its diagonal entry has lost too many digits.
const SMALLEST_PIVOT: f64 = 1e-5;
/// From this many columns and entries on, faer forms and factors `AᵀA`. It takes 5 times as long as the
/// plain loops at 2 by 2, 1.5 times at 30 by 10, 0.7 at 1000 by 10 and 0.3 from 100 columns on.
const LARGE_COLUMNS: usize = 10;
const LARGE_ENTRIES: usize = 2000;
/// The rows of `A` that faer multiplies at a time.
const LARGE_BLOCK: usize = 1024;
/// The reflections that are applied together, as matrix products.
const PANEL: usize = 16;
/// With fewer rows or columns than this left, those products gain nothing. They halve the time at 200
/// columns.
const FEWEST_FOR_PANELS: usize = 48;

/// Columns are padded with zeros to a multiple of this, so that no loop over one has a remainder.
///
/// This also avoids a miscompilation by Rust 1.95 (LLVM 22). With a plain `axpy` of length
/// `BLOCK.min(m - first)` inlined into the loop over blocks, the loop vectoriser replaces the block
/// counter in that length with poison, and the `axpy` becomes a jump to itself.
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

/// Reflects the first `filled` groups of the first of `columns` into `row[0]`, and takes along as many
/// columns as `row` has. The reflection is `I + u uᵀ/divisor`, where `u` is `head` above that first
/// column. Returns `(head, divisor)`.
#[inline(always)]
fn reflect(row: &mut [f64], columns: &mut [Lanes], height: usize, filled: usize) -> (f64, f64) {
    let (v, later) = columns.split_at_mut(height);
    let v = &v[..filled];
    let below = wide_dot(v, v);
    if below < f64::MIN_POSITIVE {
        return (0.0, f64::INFINITY);
    }
    let pivot = -(row[0] * row[0] + below).sqrt().copysign(row[0]);
    let head = row[0] - pivot;
    let weight = 1.0 / (pivot * head);
    row[0] = pivot;
    for (top, column) in row[1..].iter_mut().zip(later.chunks_exact_mut(height)) {
        let multiple = weight * (head * *top + wide_dot(v, column));
        *top += multiple * head;
        for (to, from) in column.iter_mut().zip(v) {
            *to = std::array::from_fn(|k| to[k] + multiple * from[k]);
        }
    }
    (head, pivot * head)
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
    cholesky: Cholesky,
    /// The multiples of a panel's reflectors that each later column takes.
    multiples: Vec<f64>,
}

impl Triangle {
    /// Compresses `a`, which has `n` columns as long as `b`, stored one after the other.
    pub fn compress(&mut self, n: usize, a: &[f64], b: &[f64]) {
        self.clear(n);
        let is_large = n >= LARGE_COLUMNS && a.len() >= LARGE_ENTRIES;
        vectorised(
            #[inline(always)]
            || {
                let is_done = !self.is_delicate
                    && if is_large { self.by_large_cholesky(a, b) } else { self.by_cholesky(a, b) };
                if !is_done {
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
            vectorised(
                #[inline(always)]
                || self.absorb(height, |_| height),
            );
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

    /// The singular values of `R diag(scale)`, and its right singular vectors one after the other.
    /// `None` if `R` is not finite.
    pub fn singular_pairs(&self, scale: &[f64]) -> Option<(Vec<f64>, Vec<f64>)> {
        let n = self.n;
        let r = Mat::from_fn(n, n, |i, j| self.rows[i * (n + 1) + j] * scale[j]);
        if !r.is_all_finite() {
            return None;
        }
        // Divide and conquer leaves zero singular values up to 200 times larger than QR steps do.
        let params = SvdParams { recursion_threshold: usize::MAX, ..Auto::<f64>::auto() };
        let (left, right) = (ComputeSvdVectors::No, ComputeSvdVectors::Full);
        let scratch = svd_scratch::<f64>(n, n, left, right, Par::Seq, params.into());
        let (mut values, mut vectors) = (vec![0.0; n], vec![0.0; n * n]);
        svd(
            r.as_ref(),
            ColMut::from_slice_mut(&mut values).as_diagonal_mut(),
            None,
            Some(MatMut::from_column_major_slice_mut(&mut vectors, n, n)),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(scratch)),
            params.into(),
        )
        .ok()?;
        Some((values, vectors))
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

    #[inline(never)]
    fn by_large_cholesky(&mut self, a: &[f64], b: &[f64]) -> bool {
        let (m, n) = (b.len(), self.n);
        let a = MatRef::from_column_major_slice(a, m, n);
        let b = MatRef::from_column_major_slice(b, m, 1);
        let transposed = MatMut::from_column_major_slice_mut(&mut self.rows, n + 1, n);
        let (mut lower, c) = transposed.split_at_row_mut(n);
        let mut c = c.transpose_mut();
        for first in (0..m).step_by(LARGE_BLOCK) {
            let rows = LARGE_BLOCK.min(m - first);
            let (a, b) = (a.subrows(first, rows), b.subrows(first, rows));
            triangular::matmul(
                lower.as_mut(),
                BlockStructure::TriangularLower,
                Accum::Add,
                a.transpose(),
                BlockStructure::Rectangular,
                a,
                BlockStructure::Rectangular,
                1.0,
                Par::Seq,
            );
            matmul(c.as_mut(), Accum::Add, a.transpose(), b, 1.0, Par::Seq);
        }
        (0..n).for_each(|k| self.squares[k] = lower[(k, k)]);
        let is_accurate = self.cholesky.factor(lower.as_mut())
            && (0..n).all(|k| lower[(k, k)].powi(2) > SMALLEST_PIVOT * self.squares[k]);
        if is_accurate {
            solve_lower_triangular_in_place(lower.as_ref(), c, Par::Seq);
            (0..n).for_each(|k| self.rows[k * (n + 1)..][..k].fill(0.0));
        }
        is_accurate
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
    ///
    /// faer's QR does not serve. It drops what is left of a column below `16 m ε` of its length, which
    /// would decide the rank for our callers, and it cannot skip the zeros of `R` or of a damping, for
    /// which it takes 3.5 to 7 times as long up to 100 columns.
    #[inline(always)]
    fn absorb(&mut self, height: usize, filled: impl Fn(usize) -> usize) {
        let mut first = 0;
        while self.n - first >= FEWEST_FOR_PANELS {
            let end = first + PANEL;
            if filled(first) * LANES >= FEWEST_FOR_PANELS {
                self.absorb_panel(first, height, filled(end - 1));
            } else {
                self.reflect_each(first..end, height, &filled);
            }
            first = end;
        }
        self.reflect_each(first..self.n, height, &filled);
    }

    #[inline(always)]
    fn reflect_each(
        &mut self,
        columns: Range<usize>,
        height: usize,
        filled: impl Fn(usize) -> usize,
    ) {
        let (width, rows, block) = (self.n + 1, &mut self.rows[..], &mut self.block[..]);
        for k in columns {
            reflect(&mut rows[k * width..][k..width], &mut block[k * height..], height, filled(k));
        }
    }

    /// Reflects the panel of columns from `first` on. With its reflectors as the columns of `U`, the
    /// later columns `X` then gain `U M`, where `(diag(divisors) − strict lower part of UᵀU) M = UᵀX`.
    #[inline(never)]
    fn absorb_panel(&mut self, first: usize, height: usize, filled: usize) {
        let (width, end) = (self.n + 1, first + PANEL);
        let mut heads = [0.0; PANEL];
        let mut coupling = [[0.0; PANEL]; PANEL];
        vectorised(
            #[inline(always)]
            || {
                for k in 0..PANEL {
                    let row = &mut self.rows[(first + k) * width..][first + k..end];
                    let columns = &mut self.block[(first + k) * height..];
                    (heads[k], coupling[k][k]) = reflect(row, columns, height, filled);
                    let v = |j: usize| &self.block[(first + j) * height..][..filled];
                    (0..k).for_each(|j| coupling[k][j] = -wide_dot(v(k), v(j)));
                }
            },
        );
        let block = self.block.as_flattened_mut();
        let block = MatMut::from_column_major_slice_mut(block, height * LANES, width);
        let (done, mut later) = block.subrows_mut(0, filled * LANES).split_at_col_mut(end);
        let v = done.as_ref().subcols(first, PANEL);

        let tops = &mut self.rows[first * width..end * width];
        self.multiples.clear();
        for (row, head) in tops.chunks_exact(width).zip(heads) {
            self.multiples.extend(row[end..].iter().map(|top| head * top));
        }
        let mut multiples =
            MatMut::from_row_major_slice_mut(&mut self.multiples, PANEL, width - end);
        matmul(multiples.as_mut(), Accum::Add, v.transpose(), later.as_ref(), 1.0, Par::Seq);
        let coupling = MatRef::from_row_major_array(&coupling);
        solve_lower_triangular_in_place(coupling, multiples.as_mut(), Par::Seq);
        matmul(later.as_mut(), Accum::Add, v, multiples.as_ref(), 1.0, Par::Seq);
        for (k, multiples) in self.multiples.chunks_exact(width - end).enumerate() {
            axpy(heads[k], multiples, &mut tops[k * width + end..]);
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

    fn random(rng: &mut fastrand::Rng, count: usize) -> Vec<f64> {
        (0..count).map(|_| rng.f64() - 0.5).collect()
    }

    /// Checks `Rᵀ[R c]` against `product(i, j)`, the product of two columns of `[A b]`.
    fn check(triangle: &Triangle, product: impl Fn(usize, usize) -> f64) {
        let (n, r) = (triangle.n, |i: usize, j: usize| triangle.rows[i * (triangle.n + 1) + j]);
        for i in 0..n {
            assert!((0..i).all(|j| r(i, j) == 0.0));
            assert!((triangle.squares[i] - product(i, i)).abs() < 1e-10);
            for j in i..=n {
                let found: f64 = (0..=i).map(|k| r(k, i) * r(k, j)).sum();
                assert!((found - product(i, j)).abs() < 1e-10, "({i}, {j}) of {n}");
            }
        }
    }

    fn check_every_route(m: usize, n: usize, both: &[f64]) {
        let product = |i: usize, j: usize| (0..m).map(|k| both[k + i * m] * both[k + j * m]).sum();
        let (a, b) = both.split_at(m * n);
        let (mut plain, mut damped) = (Triangle::default(), Triangle::default());
        for is_delicate in [false, true] {
            plain.is_delicate = is_delicate;
            plain.compress(n, a, b);
            check(&plain, product);
        }
        let damping: Vec<f64> = (0..n).map(|j| ((j + 1) % 3) as f64).collect();
        damped.damp(&plain, &vec![1.0; n], &damping);
        check(&damped, |i, j| product(i, j) + if i == j { damping[i] } else { 0.0 });
        plain.compress_entries(m, n, |i, j| a[i + j * m]);
        check(&plain, |i, j| if j < n { product(i, j) } else { 0.0 });
    }

    /// Runs on a thread of its own, so that a miscompiled loop (see [`LANES`]) fails and does not hang.
    #[test]
    fn every_remainder_of_rows_and_columns_ends_with_the_right_triangle() {
        let (done, wait) = std::sync::mpsc::channel();
        std::thread::spawn(move || {
            let mut rng = fastrand::Rng::with_seed(1);
            for m in (1..=35).chain(BLOCK - 1..=BLOCK + 17) {
                for n in 1..=18 {
                    check_every_route(m, n, &random(&mut rng, m * (n + 1)));
                }
            }
            done.send(())
        });
        wait.recv_timeout(std::time::Duration::from_secs(120)).unwrap();
    }

    #[test]
    fn large_matrices_give_the_right_triangle_whatever_their_rank() {
        let mut rng = fastrand::Rng::with_seed(2);
        let edge = FEWEST_FOR_PANELS;
        for (m, n) in [(LARGE_BLOCK + 1, 10), (200, edge - 1), (200, edge), (20, 99), (300, 150)] {
            let mut both = random(&mut rng, m * (n + 1));
            check_every_route(m, n, &both);
            both.copy_within(..m, 5 * m);
            check_every_route(m, n, &both);
            both[2 * m..3 * m].fill(0.0);
            check_every_route(m, n, &both);
        }
    }

    #[test]
    fn a_nearly_dependent_column_is_measured_and_not_dropped() {
        let mut rng = fastrand::Rng::with_seed(3);
        for (m, n) in [(20, 3), (1000, 12), (1000, 100)] {
            let (mut a, mut triangle) = (random(&mut rng, m * n), Triangle::default());
            (0..m).for_each(|i| a[i + (n - 1) * m] = a[i] + 1e-13 * a[i + (n - 1) * m]);
            triangle.compress(n, &a, &vec![1.0; m]);
            assert!((0.5e-13..2e-13).contains(&triangle.independence()));
        }
    }

    #[test]
    fn singular_pairs_show_the_null_space() {
        let mut rng = fastrand::Rng::with_seed(4);
        for (n, rank) in [(1, 0), (1, 1), (3, 0), (3, 2), (12, 6), (140, 1), (140, 139)] {
            let (m, mut triangle) = (2 * n, Triangle::default());
            let columns = random(&mut rng, m * rank);
            let entry = |i, j| if rank == 0 { 0.0 } else { columns[i + j % rank * m] };
            triangle.compress_entries(m, n, entry);
            let scale: Vec<f64> =
                triangle.squares.iter().map(|s| 1.0 / s.sqrt().max(1e-9)).collect();
            let (values, vectors) = triangle.singular_pairs(&scale).unwrap();
            assert_eq!(values.iter().filter(|&&value| value > 5e-15).count(), rank);
            for (value, v) in values.iter().zip(vectors.chunks(n)) {
                let image = (0..m).map(|i| (0..n).map(|j| entry(i, j) * scale[j] * v[j]).sum());
                let length = image.map(|y: f64| y * y).sum::<f64>().sqrt();
                assert!((length - value).abs() < 1e-13 && (dot(v, v) - 1.0).abs() < 1e-13);
            }
            triangle.compress_entries(m, n, |_, _| f64::NAN);
            assert!(triangle.singular_pairs(&scale).is_none());
        }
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
