//! The approximation `B` to the inverse Hessian.

use std::collections::VecDeque;

use optimkit_linalg::vector::inlined::{axpy, dot};

/// How `B` learns from each step.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Update {
    /// Broyden, Fletcher, Goldfarb and Shanno's formula.
    Bfgs,
    /// Davidon, Fletcher and Powell's formula.
    Dfp,
    /// BFGS from this many of the latest steps, without storing a matrix.
    LimitedMemory(usize),
    /// Not at all, which gives steepest descent.
    None,
}

/// How `B` starts.
#[derive(Debug, Clone, PartialEq)]
pub enum FirstMatrix {
    /// As the identity.
    Identity,
    /// As the identity, scaled by `sᵀy / yᵀy` before the first update.
    ScaledIdentity,
    /// As the inverse of this positive diagonal.
    Diagonal(Vec<f64>),
}

/// A step, the change in the gradient along it, and `1 / sᵀy`.
struct Pair {
    s: Vec<f64>,
    y: Vec<f64>,
    rho: f64,
    /// The coefficient that the first loop of the recursion leaves for the second.
    weight: f64,
}

pub(crate) struct InverseHessian {
    update: Update,
    /// The first `B` is `scale` times this diagonal.
    diagonal: Vec<f64>,
    scale: f64,
    rescales: bool,
    is_fresh: bool,
    /// `B` itself, under the full updates.
    matrix: Vec<f64>,
    /// The latest pairs, oldest first, under limited memory.
    pairs: VecDeque<Pair>,
    s: Vec<f64>,
    y: Vec<f64>,
    by: Vec<f64>,
}

impl InverseHessian {
    pub(crate) fn new(n: usize, update: Update, first: &FirstMatrix) -> Self {
        let is_full = matches!(update, Update::Bfgs | Update::Dfp);
        Self {
            update,
            diagonal: match first {
                FirstMatrix::Diagonal(hessian) => hessian.iter().map(|h| 1.0 / h).collect(),
                _ => vec![1.0; n],
            },
            scale: 1.0,
            rescales: *first == FirstMatrix::ScaledIdentity,
            is_fresh: true,
            matrix: vec![0.0; if is_full { n * n } else { 0 }],
            pairs: VecDeque::new(),
            s: vec![0.0; n],
            y: vec![0.0; n],
            by: vec![0.0; if is_full { n } else { 0 }],
        }
    }

    /// Whether it has learnt nothing yet.
    pub(crate) fn is_fresh(&self) -> bool {
        self.is_fresh
    }

    /// `d = −B g`.
    #[inline(always)]
    pub(crate) fn descent(&mut self, g: &[f64], d: &mut [f64]) {
        if !self.is_fresh && !self.matrix.is_empty() {
            return multiply(-1.0, &self.matrix, g, d);
        }
        d.iter_mut().zip(g).for_each(|(d, g)| *d = -g);
        for pair in self.pairs.iter_mut().rev() {
            pair.weight = pair.rho * dot(d, &pair.s);
            axpy(-pair.weight, &pair.y, d);
        }
        d.iter_mut().zip(&self.diagonal).for_each(|(d, b)| *d *= self.scale * b);
        for pair in &self.pairs {
            axpy(pair.weight - pair.rho * dot(d, &pair.y), &pair.s, d);
        }
    }

    /// Learns from the step `alpha d`, unless the curvature along it is not positive.
    #[inline(always)]
    pub(crate) fn update(&mut self, alpha: f64, d: &[f64], [before, after]: [&[f64]; 2]) {
        let n = d.len();
        let (s, y) = (&mut self.s[..n], &mut self.y[..n]);
        for j in 0..n {
            (s[j], y[j]) = (alpha * d[j], after[j] - before[j]);
        }
        let sy = dot(s, y);
        if !(sy > 0.0 && sy.is_normal()) {
            return;
        }
        let is_first = std::mem::replace(&mut self.is_fresh, false);
        if self.rescales && (is_first || matches!(self.update, Update::LimitedMemory(_))) {
            self.scale = sy / y.iter().zip(&self.diagonal).map(|(y, b)| y * b * y).sum::<f64>();
        }
        match self.update {
            Update::Bfgs | Update::Dfp => self.update_matrix(n, sy, is_first),
            Update::LimitedMemory(memory) => self.remember(sy, memory),
            Update::None => self.scale = 1.0,
        }
    }

    #[inline(always)]
    fn update_matrix(&mut self, n: usize, sy: f64, is_first: bool) {
        let (matrix, s, y, by) =
            (&mut self.matrix[..n * n], &self.s[..n], &self.y[..n], &mut self.by[..n]);
        if is_first {
            matrix.fill(0.0);
            let entries = matrix.iter_mut().step_by(n + 1);
            entries.zip(&self.diagonal).for_each(|(entry, b)| *entry = self.scale * b);
        }
        multiply(1.0, matrix, y, by);
        let (yby, is_dfp) = (dot(y, by), self.update == Update::Dfp);
        if !is_dfp {
            // With u = By − ½(1 + yᵀBy / sᵀy) s, the formula is B − (s uᵀ + u sᵀ) / sᵀy.
            axpy(-0.5 * (1.0 + yby / sy), s, by);
        }
        let rho = 1.0 / sy;
        for (j, column) in matrix.chunks_exact_mut(n).enumerate() {
            let (of_s, of_by) =
                if is_dfp { (rho * s[j], -by[j] / yby) } else { (-rho * by[j], -rho * s[j]) };
            for i in 0..n {
                column[i] = column[i] + of_s * s[i] + of_by * by[i];
            }
        }
    }

    fn remember(&mut self, sy: f64, memory: usize) {
        let oldest = (self.pairs.len() >= memory).then(|| self.pairs.pop_front()).flatten();
        let (s, y) = oldest.map_or_else(|| (self.s.clone(), self.y.clone()), |old| (old.s, old.y));
        let (s, y) = (std::mem::replace(&mut self.s, s), std::mem::replace(&mut self.y, y));
        self.pairs.push_back(Pair { s, y, rho: 1.0 / sy, weight: 0.0 });
    }
}

/// `out = sign · B v`.
#[inline(always)]
fn multiply(sign: f64, matrix: &[f64], v: &[f64], out: &mut [f64]) {
    out.fill(0.0);
    for (j, v) in v.iter().enumerate() {
        axpy(sign * v, &matrix[j * out.len()..][..out.len()], out);
    }
}
