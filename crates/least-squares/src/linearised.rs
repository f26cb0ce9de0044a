//! The damped linear least-squares problem behind every step.
//!
//! A dense `J` is compressed to a triangle once, after which each damping costs `O(n³)` whatever the
//! number of rows. A sparse `J` goes into the augmented system
//!
//! ```text
//! [ W/α  Jᵀ ] [ s ]   [  0 ]
//! [  J  −αI ] [ r ] = [ −F ],     W = diag(damping),
//! ```
//!
//! which stays sparse even if `J` has a dense row, and with a small `α` is conditioned like `J` and
//! not like `JᵀJ` (Björck, *Numerical Methods for Least Squares Problems*, SIAM, 1996, section 2.5.3).

use optimkit_core::Matrix;
use optimkit_core::sparse::{self, SparseRef};
use optimkit_linalg::kkt::Kkt;
use optimkit_linalg::ldl::Position;
use optimkit_linalg::triangle::Triangle;
use optimkit_linalg::vector::{dot, norm_inf};

use crate::fit::{mul_add, transpose_mul};

/// Columns that are closer than this to dependent leave the step undetermined.
const DEPENDENT: f64 = 1e-14;
/// The damping, relative to each column's squared norm, that then picks a short one.
const RIDGE: f64 = 1e-12;

#[derive(Default)]
pub(crate) struct Linearised {
    is_prepared: bool,
    is_sparse: bool,
    plain: Triangle,
    damped: Triangle,
    augmented: Option<Box<Augmented>>,
    /// The squared norms of a sparse Jacobian's columns.
    squares: Vec<f64>,
    scratch: Vec<f64>,
}

impl Linearised {
    /// Notes that the Jacobian has changed.
    pub(crate) fn forget(&mut self) {
        self.is_prepared = false;
    }

    pub(crate) fn prepare(&mut self, jacobian: &Matrix, f: &[f64]) {
        if std::mem::replace(&mut self.is_prepared, true) {
            return;
        }
        self.is_sparse = jacobian.as_sparse().is_some();
        if let Some(a) = jacobian.as_sparse() {
            let columns = (0..a.ncols()).map(|j| sparse::column(a, j).1);
            self.squares.clear();
            self.squares.extend(columns.map(|column| dot(column, column)));
        } else {
            self.plain.compress(jacobian.ncols(), jacobian.values(), f);
        }
    }

    pub(crate) fn column_squares(&self) -> &[f64] {
        if self.is_sparse { &self.squares } else { self.plain.column_squares() }
    }

    /// `out = JᵀJ v`.
    pub(crate) fn multiply_normal(&mut self, jacobian: &Matrix, v: &[f64], out: &mut [f64]) {
        if self.is_prepared && !self.is_sparse {
            return self.plain.multiply_normal(v, out);
        }
        self.scratch.clear();
        self.scratch.resize(jacobian.nrows(), 0.0);
        mul_add(1.0, jacobian, v, &mut self.scratch);
        transpose_mul(jacobian, &self.scratch, out);
    }

    /// Writes the `s` that minimises `‖F + J diag(scale) s‖² + Σ damping·s²`.
    pub(crate) fn solve(
        &mut self,
        (jacobian, f): (&Matrix, &[f64]),
        scale: &[f64],
        damping: &[f64],
        step: &mut [f64],
    ) {
        if let Some(a) = jacobian.as_sparse() {
            let augmented = match self.augmented.take().filter(|old| old.fits(a)) {
                Some(old) => self.augmented.insert(old),
                None => self.augmented.insert(Box::new(Augmented::new(a))),
            };
            return augmented.factor_and_solve((a, f), [&self.squares, scale, damping], step);
        }
        self.damped.damp(&self.plain, scale, damping);
        if self.damped.independence() < DEPENDENT {
            let ridge = |(&squares, damping): (&f64, &f64)| {
                if squares > 1e-280 { damping + RIDGE * squares } else { 1.0 }
            };
            self.scratch.clear();
            self.scratch.extend(self.damped.column_squares().iter().zip(damping).map(ridge));
            self.damped.damp(&self.plain, scale, &self.scratch);
        }
        self.damped.minimise(step);
    }

    /// As the last [`solve`](Self::solve), with `f` in place of `F`.
    pub(crate) fn solve_again(
        &mut self,
        (jacobian, f): (&Matrix, &[f64]),
        scale: &[f64],
        step: &mut [f64],
    ) {
        if let Some(augmented) = self.augmented.as_mut().filter(|_| self.is_sparse) {
            augmented.solve(f, step);
            return;
        }
        transpose_mul(jacobian, f, step);
        step.iter_mut().zip(scale).for_each(|(step, scale)| *step *= -scale);
        self.damped.solve_normal(step);
    }
}

/// The augmented system, with the columns of `[J; √W]` scaled to length 1.
struct Augmented {
    kkt: Kkt,
    column_scale: Vec<f64>,
    rhs: Vec<f64>,
    solution: Vec<f64>,
}

fn positions(a: SparseRef<'_>) -> impl Iterator<Item = Position> {
    sparse::triplets(a).map(move |(i, j, _)| [(a.ncols() + i) as u32, j as u32])
}

impl Augmented {
    fn new(a: SparseRef<'_>) -> Self {
        let (m, n) = (a.nrows(), a.ncols());
        let kkt = Kkt::new(n, m, positions(a).collect());
        Self { kkt, column_scale: vec![0.0; n], rhs: vec![0.0; n + m], solution: vec![0.0; n + m] }
    }

    fn fits(&self, a: SparseRef<'_>) -> bool {
        positions(a).eq(self.kkt.positions().iter().copied())
    }

    /// `α = 1` pivots in the analysed order, which is cheap, and is enough unless `J` is ill
    /// conditioned. The last try adds a ridge, for dependent columns.
    fn factor_and_solve(
        &mut self,
        (a, f): (SparseRef<'_>, &[f64]),
        [squares, scale, damping]: [&[f64]; 3],
        step: &mut [f64],
    ) {
        let n = a.ncols();
        for j in 0..n {
            let length = (squares[j] * scale[j] * scale[j] + damping[j]).sqrt();
            self.column_scale[j] = if length > 1e-140 { 1.0 / length } else { 0.0 };
        }
        for (value, (_, j, entry)) in self.kkt.values.iter_mut().zip(sparse::triplets(a)) {
            *value = entry * scale[j] * self.column_scale[j];
        }
        for (alpha, ridge) in [(1.0, 0.0), (1e-6, 0.0), (1e-6, RIDGE)] {
            let (primal, dual) = self.kkt.diagonal.split_at_mut(n);
            for ((entry, &weight), damping) in
                primal.iter_mut().zip(&self.column_scale).zip(damping)
            {
                *entry =
                    if weight > 0.0 { (damping * weight * weight + ridge) / alpha } else { 1.0 };
            }
            dual.fill(-alpha);
            let is_regular = self.kkt.factor_indefinite([0.0; 2], 0.01).zero == 0;
            if self.solve(f, step) && is_regular {
                return;
            }
        }
    }

    /// Returns whether refinement reached a small residual.
    fn solve(&mut self, f: &[f64], step: &mut [f64]) -> bool {
        let n = step.len();
        self.rhs[n..].iter_mut().zip(f).for_each(|(rhs, f)| *rhs = -f);
        let tolerance = (1e-14 * norm_inf(f)).max(f64::MIN_POSITIVE);
        let error = self.kkt.solve(&self.rhs, &mut self.solution, [tolerance; 2]).error;
        step.iter_mut().enumerate().for_each(|(j, s)| *s = self.solution[j] * self.column_scale[j]);
        error * tolerance <= 1e-10 * norm_inf(&self.solution)
    }
}
