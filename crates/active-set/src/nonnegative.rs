//! Minimises `‖C x − d‖` subject to `x ≥ 0` (Lawson and Hanson, *Solving Least Squares Problems*,
//! chapter 23).
//!
//! The *passive* unknowns are positive and the rest are zero. With `w = Cᵀ(d − C x)`, each round
//! frees the unknown with the largest `w`, and then steps towards the least-squares solution over the
//! passive ones, dropping each that reaches zero. The passive columns' QR factors are updated.

use optimkit_core::{MatrixView, Monitor, Reason, Termination};
use optimkit_linalg::vector::{axpy, dot, givens, mul_add, norm, rotate, scale, transpose_mul};

/// A column depends on the passive ones when this little of it is left beside them.
const DEPENDENT: f64 = 100.0 * f64::EPSILON;

/// Where the method stopped.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The point, which is never negative.
    pub x: Vec<f64>,
    /// The steps taken.
    pub iterations: usize,
    /// Why it stopped.
    pub termination: Termination,
}

/// Solves the problem from a `start` that is not negative, until no `w` exceeds `tolerance`, or by
/// default its own rounding error. Reports have the sum of squares and the largest `w`.
pub fn solve(
    c: MatrixView<'_>,
    d: &[f64],
    start: Vec<f64>,
    tolerance: Option<f64>,
    monitor: &mut Monitor<'_>,
) -> Solution {
    let mut fit = Fit::new(c, d, start);
    let limits: Vec<f64> =
        (0..c.ncols()).map(|j| tolerance.unwrap_or_else(|| fit.rounding(j))).collect();
    let mut is_minimal = fit.passive.is_empty();
    let mut iterations = 0;
    let termination = loop {
        if is_minimal || monitor.is_watched() {
            fit.update_slopes();
        }
        let stop = monitor.report(&fit.x, |values| {
            let squares = dot(&fit.residual, &fit.residual);
            (values.iteration, values.fval, values.resnorm) = (iterations, squares, Some(squares));
            values.firstorderopt = Some(optimality(&fit.x, &fit.w));
        });
        if let Some(stop) = stop {
            break stop;
        }
        if is_minimal && !fit.free_best(&limits) {
            break Reason::Converged.into();
        }
        if let Some(stop) = monitor.limit(iterations, 0) {
            break stop;
        }
        // Only rounding can make the method cycle.
        if iterations > 100 + 30 * c.ncols() {
            break Reason::Stalled.into();
        }
        is_minimal = fit.step();
        iterations += 1;
    };
    Solution { x: fit.x, iterations, termination }
}

/// The largest entry of `w = Cᵀ(d − C x)` along which `x` is free to move.
pub fn optimality(x: &[f64], w: &[f64]) -> f64 {
    x.iter().zip(w).map(|(&x, &w)| if x > 0.0 { w.abs() } else { w }).fold(0.0, f64::max)
}

struct Fit<'a> {
    c: MatrixView<'a>,
    d: &'a [f64],
    x: Vec<f64>,
    /// `d − C x`.
    residual: Vec<f64>,
    w: Vec<f64>,
    passive: Vec<usize>,
    /// An orthonormal basis of the passive columns.
    q: Vec<f64>,
    /// Those columns in that basis: the columns of a triangle.
    r: Vec<Vec<f64>>,
    /// `Qᵀd`.
    projected: Vec<f64>,
    /// Scratch with an entry for each passive unknown.
    z: Vec<f64>,
}

impl<'a> Fit<'a> {
    fn new(c: MatrixView<'a>, d: &'a [f64], x: Vec<f64>) -> Self {
        let (residual, w) = (d.to_vec(), vec![0.0; x.len()]);
        let (passive, q, r, projected, z) = Default::default();
        let mut fit = Self { c, d, x, residual, w, passive, q, r, projected, z };
        for j in 0..fit.x.len() {
            if fit.x[j] > 0.0 && !fit.add(j) {
                fit.x[j] = 0.0;
            }
        }
        fit
    }

    /// The size of the rounding error in `wⱼ`.
    fn rounding(&self, j: usize) -> f64 {
        let mut terms = 0.0;
        self.c.for_each_in_column(j, |i, entry| terms += (entry * self.d[i]).abs());
        10.0 * f64::EPSILON * terms
    }

    fn update_slopes(&mut self) {
        self.residual.copy_from_slice(self.d);
        for &j in &self.passive {
            self.c.for_each_in_column(j, |i, entry| self.residual[i] -= entry * self.x[j]);
        }
        self.w.fill(0.0);
        self.c.transpose_mul_add(1.0, &self.residual, &mut self.w);
    }

    /// Frees the unknown with the largest `w` that would really move, and says whether there was one.
    fn free_best(&mut self, limits: &[f64]) -> bool {
        loop {
            let candidates =
                (0..self.x.len()).filter(|&j| self.x[j] == 0.0 && self.w[j] > limits[j]);
            let Some(j) = candidates.rev().max_by(|&i, &j| self.w[i].total_cmp(&self.w[j])) else {
                return false;
            };
            if self.add(j) {
                let last = self.passive.len() - 1;
                if self.projected[last] > f64::EPSILON * norm(self.d) {
                    return true;
                }
                self.remove(last);
            }
            self.w[j] = 0.0;
        }
    }

    /// Steps towards the minimum over the passive unknowns, and says whether it got there.
    fn step(&mut self) -> bool {
        let Self { x, z, passive, .. } = self;
        z.clone_from(&self.projected);
        for (k, column) in self.r.iter().enumerate().rev() {
            z[k] /= column[k];
            axpy(-z[k], &column[..k], &mut z[..k]);
        }
        let reach = |x: f64, z: f64| {
            if z > 0.0 { f64::INFINITY } else { x / (x - z).max(f64::MIN_POSITIVE) }
        };
        let length =
            passive.iter().zip(&*z).map(|(&j, &z)| reach(x[j], z)).fold(f64::INFINITY, f64::min);
        if length > 1.0 {
            passive.iter().zip(&*z).for_each(|(&j, &z)| x[j] = z);
            return true;
        }
        for k in (0..passive.len()).rev() {
            let (x, z) = (&mut self.x[self.passive[k]], self.z[k]);
            *x = if reach(*x, z) > length { (*x + length * (z - *x)).max(0.0) } else { 0.0 };
            if *x == 0.0 {
                self.remove(k);
            }
        }
        self.passive.is_empty()
    }

    /// Appends column `j` by Gram-Schmidt, twice over, unless it depends on the others.
    fn add(&mut self, j: usize) -> bool {
        let (m, k) = (self.d.len(), self.passive.len());
        self.q.resize((k + 1) * m, 0.0);
        let (basis, column) = self.q.split_at_mut(k * m);
        self.c.for_each_in_column(j, |i, entry| column[i] = entry);
        let (length, mut coordinates) = (norm(column), vec![0.0; k]);
        self.z.resize(k, 0.0);
        for _ in 0..2 {
            transpose_mul(basis, column, &mut self.z);
            mul_add(-1.0, basis, &self.z, column);
            axpy(1.0, &self.z, &mut coordinates);
        }
        let left = norm(column);
        if !(left > DEPENDENT * length && left.is_normal()) {
            self.q.truncate(k * m);
            return false;
        }
        scale(left.recip(), column);
        coordinates.push(left);
        self.projected.push(dot(column, self.d));
        self.r.push(coordinates);
        self.passive.push(j);
        true
    }

    /// Takes out the passive column at `position`, and rotates the later ones back into a triangle.
    fn remove(&mut self, position: usize) {
        let m = self.d.len();
        self.passive.remove(position);
        self.r.remove(position);
        for k in position..self.r.len() {
            let (c, s, _) = givens(self.r[k][k], self.r[k][k + 1]);
            for column in self.r[k..].iter_mut().chain([&mut self.projected]) {
                let (a, b) = (column[k], column[k + 1]);
                (column[k], column[k + 1]) = (c * a + s * b, c * b - s * a);
            }
            self.r[k].pop();
            let (first, second) = self.q[k * m..(k + 2) * m].split_at_mut(m);
            rotate(c, s, first, second);
        }
        self.projected.pop();
        self.q.truncate(self.r.len() * m);
    }
}
