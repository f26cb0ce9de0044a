//! BFGS approximations of the Hessian of the Lagrangian, with Powell's damping.

use std::collections::VecDeque;

use optimkit_linalg::ldl::{Ldl, Pivoting, Position, Storage};
use optimkit_linalg::vector::{add_outer, axpy, dot, mul_add, norm, scale};

/// Damping keeps `pᵀy` at least this fraction of `pᵀB p`.
const LEAST_CURVATURE: f64 = 0.2;

/// Mixes `B p` into `y` until the update keeps `B` positive definite (Nocedal and Wright,
/// *Numerical Optimization*, 2nd edition, procedure 18.2). Says whether the pair can be used.
fn damp(p: &[f64], y: &mut [f64], bp: &[f64]) -> bool {
    let (measured, modelled) = (dot(p, y), dot(p, bp));
    if measured < LEAST_CURVATURE * modelled {
        let theta = (1.0 - LEAST_CURVATURE) * modelled / (modelled - measured);
        scale(theta, y);
        axpy(1.0 - theta, bp, y);
    }
    modelled > 0.0 && (dot(y, y) / dot(p, y)).is_normal() && dot(p, y) > 0.0 && modelled.is_normal()
}

/// The full matrix.
pub struct Bfgs {
    /// Column by column.
    pub matrix: Vec<f64>,
    bp: Vec<f64>,
    is_fresh: bool,
    /// Whether the updates are [sized](Self::size).
    pub is_sized: bool,
}

impl Bfgs {
    pub fn new(n: usize) -> Self {
        let mut bfgs =
            Self { matrix: vec![0.0; n * n], bp: vec![0.0; n], is_fresh: true, is_sized: false };
        bfgs.reset(1.0);
        bfgs
    }

    pub fn reset(&mut self, curvature: f64) {
        self.matrix.fill(0.0);
        self.matrix
            .iter_mut()
            .step_by(self.bp.len() + 1)
            .for_each(|diagonal| *diagonal = curvature);
        self.is_fresh = true;
    }

    pub fn times(&self, v: &[f64], product: &mut [f64]) {
        product.fill(0.0);
        mul_add(1.0, &self.matrix, v, product);
    }

    /// BFGS is slow to lose curvature that is not there, and damping along negative curvature adds
    /// more of it elsewhere. So `B` is shrunk to what was measured (Oren and Luenberger, *Manag.
    /// Sci.* 20, 1974), and negative curvature only softens it along `p`.
    fn size(&mut self, p: &[f64], y: &mut [f64]) {
        let ratio = dot(p, y) / dot(p, &self.bp);
        if ratio < 0.0 {
            y.iter_mut().zip(&self.bp).for_each(|(y, bp)| *y = LEAST_CURVATURE * bp);
        } else if ratio < 1.0 {
            scale(ratio.max(0.1), &mut self.matrix);
            scale(ratio.max(0.1), &mut self.bp);
        }
    }

    /// Learns that the step `p` changed the gradient by `y`.
    pub fn update(&mut self, p: &[f64], y: &mut [f64]) {
        let curvature = dot(p, y) / dot(p, p);
        if std::mem::take(&mut self.is_fresh)
            && self.is_sized
            && curvature.is_normal()
            && curvature > 0.0
        {
            scale(curvature, &mut self.matrix);
        }
        self.bp.fill(0.0);
        mul_add(1.0, &self.matrix, p, &mut self.bp);
        if self.is_sized {
            self.size(p, y);
        }
        if damp(p, y, &self.bp) {
            // Scaling the vectors, not the products, keeps the matrix exactly symmetric.
            scale(dot(p, y).sqrt().recip(), y);
            scale(dot(p, &self.bp).sqrt().recip(), &mut self.bp);
            add_outer(1.0, y, y, &mut self.matrix);
            add_outer(-1.0, &self.bp, &self.bp, &mut self.matrix);
        }
    }
}

/// The compact form `B = σI − W M⁻¹ Wᵀ`, with `W = [σS Y]` and `M = [σSᵀS L; Lᵀ −D]` (Byrd, Nocedal
/// and Schnabel, *Math. Program.* 63, 1994, theorem 2.3).
///
/// `B` is the Schur complement of `M` in `[σI W; Wᵀ M]`, so `W` and `M` simply border the sparse
/// system. `M` has `memory` negative eigenvalues; a slot not yet used holds ±1.
pub struct LimitedBfgs {
    pub memory: usize,
    pub sigma: f64,
    /// The steps and the changes in the gradient, oldest first, both divided by the step's length.
    pairs: VecDeque<[Vec<f64>; 2]>,
    /// `sᵢᵀsⱼ` and `sᵢᵀyⱼ`, for each `i` and each `j ≤ i`.
    products: VecDeque<Vec<[f64; 2]>>,
    /// The diagonal of `M`, and its other entries in the order of [`Self::middle_positions`].
    pub middle_diagonal: Vec<f64>,
    pub middle_values: Vec<f64>,
    middle: Ldl,
    weights: Vec<f64>,
    bp: Vec<f64>,
}

impl LimitedBfgs {
    pub fn new(n: usize, memory: usize) -> Self {
        let positions: Vec<Position> = Self::middle_positions(memory).collect();
        let mut bfgs = Self {
            memory,
            sigma: 1.0,
            pairs: VecDeque::new(),
            products: VecDeque::new(),
            middle_diagonal: vec![0.0; 2 * memory],
            middle_values: Vec::new(),
            middle: Ldl::with_storage(2 * memory, &positions, Storage::Dense),
            weights: vec![0.0; 2 * memory],
            bp: vec![0.0; n],
        };
        bfgs.reset(1.0);
        bfgs
    }

    pub fn middle_positions(memory: usize) -> impl Iterator<Item = Position> {
        let m = memory as u32;
        (0..m).flat_map(move |i| (0..i).flat_map(move |j| [[i, j], [i, m + j]]))
    }

    pub fn reset(&mut self, curvature: f64) {
        self.pairs.clear();
        self.products.clear();
        self.sigma = curvature;
        self.factor_middle();
    }

    /// Column `k` of `W` as a factor and a vector, if its slot is in use.
    pub fn column(&self, k: usize) -> Option<(f64, &[f64])> {
        let [s, y] = self.pairs.get(k % self.memory)?;
        Some(if k < self.memory { (self.sigma, s) } else { (1.0, y) })
    }

    pub fn times(&mut self, v: &[f64], product: &mut [f64]) {
        for k in 0..2 * self.memory {
            self.weights[k] = self.column(k).map_or(0.0, |(factor, w)| factor * dot(w, v));
        }
        self.middle.solve(&mut self.weights);
        product.iter_mut().zip(v).for_each(|(p, v)| *p = self.sigma * v);
        for (k, weight) in self.weights.iter().enumerate() {
            self.column(k).inspect(|(factor, w)| axpy(-factor * weight, w, product));
        }
    }

    /// Learns that the step `p` changed the gradient by `y`.
    pub fn update(&mut self, p: &[f64], y: &mut [f64]) {
        let mut bp = std::mem::take(&mut self.bp);
        self.times(p, &mut bp);
        let is_usable = damp(p, y, &bp);
        self.bp = bp;
        if !is_usable {
            return;
        }
        let (mut pair, mut row) = Default::default();
        if self.pairs.len() == self.memory {
            (pair, row) = self.pairs.pop_front().zip(self.products.pop_front()).unwrap_or_default();
            self.products.iter_mut().for_each(|row| _ = row.remove(0));
        }
        for (stored, given) in pair.iter_mut().zip([p, y]) {
            given.clone_into(stored);
            scale(norm(p).recip(), stored);
        }
        row.clear();
        row.extend(
            self.pairs.iter().chain([&pair]).map(|[s, y]| [dot(&pair[0], s), dot(&pair[0], y)]),
        );
        self.sigma = dot(p, y) / dot(p, p);
        self.pairs.push_back(pair);
        self.products.push_back(row);
        self.factor_middle();
    }

    fn factor_middle(&mut self) {
        let (m, sigma) = (self.memory, self.sigma);
        self.middle_values.clear();
        for i in 0..m {
            let entries = |j: usize| self.products.get(i).map(|row| [sigma * row[j][0], row[j][1]]);
            let [ss, sy] = entries(i).unwrap_or([1.0; 2]);
            (self.middle_diagonal[i], self.middle_diagonal[m + i]) = (ss, -sy);
            self.middle_values.extend((0..i).flat_map(|j| entries(j).unwrap_or([0.0; 2])));
        }
        self.middle.factor(&self.middle_diagonal, &self.middle_values, Pivoting::Threshold(0.1));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_compact_form_is_bfgs_over_the_latest_pairs() {
        let steps = [[1.0, 0.5, 0.0], [0.2, -1.0, 0.3], [0.1, 0.4, 2.0], [1.0, 1.0, -1.0]];
        let change = |p: &[f64; 3]| [2.0 * p[0] + p[1], p[0] + 3.0 * p[1], 1.5 * p[2]];
        let mut limited = LimitedBfgs::new(3, 2);
        steps.iter().for_each(|p| limited.update(p, &mut change(p)));

        let mut full = Bfgs::new(3);
        full.is_fresh = false;
        scale(limited.sigma, &mut full.matrix);
        steps[2..].iter().for_each(|p| full.update(p, &mut change(p)));

        let (v, mut got, mut want) = ([0.3, -0.7, 1.1], [0.0; 3], [0.0; 3]);
        limited.times(&v, &mut got);
        full.times(&v, &mut want);
        assert!(got.iter().zip(want).all(|(got, want)| (got - want).abs() < 1e-12));
    }
}
