//! Saddle-point systems `[H Aᵀ; A −D]`, solved with iterative refinement.

use std::mem::take;

use crate::ldl::{Inertia, Ldl, Pivoting, Position, Storage};
use crate::vector::{axpy, dot, norm, norm_inf, scale};

/// Refinement stops after this many corrections, or when they no longer halve the residual.
const MAX_REFINEMENTS: usize = 10;
/// A correction that leaves less than this part of the residual needs no help.
const FAST: f64 = 0.01;

/// How a refined solve ended.
#[derive(Debug, Clone, Copy)]
pub struct Refinement {
    /// The largest ratio of a residual to its tolerance.
    pub error: f64,
    /// The corrections tried.
    pub corrections: usize,
}

/// A symmetric system whose first unknowns are primal and whose others are multipliers.
///
/// The pattern is analysed once. Set [`Self::diagonal`] and [`Self::values`], factor, then solve.
/// Regularisation goes into the factors only, so refinement works it out of the solution.
#[derive(Debug, Clone)]
pub struct Kkt {
    /// The diagonal.
    pub diagonal: Vec<f64>,
    /// The entries off the diagonal, in the order of their positions.
    pub values: Vec<f64>,
    positions: Vec<Position>,
    primal: usize,
    ldl: Ldl,
    /// The equilibration of the factored matrix; empty if there is none.
    scale: Vec<f64>,
    factored_diagonal: Vec<f64>,
    factored_values: Vec<f64>,
    residual: Vec<f64>,
    candidate: Vec<f64>,
    /// The corrections of a refinement, each with the change that it makes in the residual.
    history: Vec<[Vec<f64>; 2]>,
}

impl Kkt {
    /// Analyses a system with entries off the diagonal at `positions`, in either triangle.
    pub fn new(primal: usize, dual: usize, positions: Vec<Position>) -> Self {
        Self::with_storage(primal, dual, positions, Storage::Automatic)
    }

    /// As [`Self::new`], with a choice of storage.
    pub fn with_storage(
        primal: usize,
        dual: usize,
        positions: Vec<Position>,
        storage: Storage,
    ) -> Self {
        let zeros = vec![0.0; primal + dual];
        Self {
            ldl: Ldl::with_storage(primal + dual, &positions, storage),
            values: vec![0.0; positions.len()],
            positions,
            primal,
            scale: Vec::new(),
            factored_values: Vec::new(),
            diagonal: zeros.clone(),
            factored_diagonal: zeros.clone(),
            residual: zeros.clone(),
            candidate: zeros,
            history: Vec::new(),
        }
    }

    /// The analysed positions.
    pub fn positions(&self) -> &[Position] {
        &self.positions
    }

    /// The factorisation underneath.
    pub fn ldl(&self) -> &Ldl {
        &self.ldl
    }

    /// Factors without pivoting, which is safe when `H + ρI` and `D + δI` are positive definite
    /// (Vanderbei, *SIAM J. Optim.* 5, 1995). `regularisation` is `[ρ, δ]`.
    pub fn factor_quasi_definite(&mut self, regularisation: [f64; 2]) -> Inertia {
        self.factored_diagonal.copy_from_slice(&self.diagonal);
        self.regularise(regularisation);
        self.scale.clear();
        let pivoting = Pivoting::Static { positive: self.primal };
        self.ldl.factor(&self.factored_diagonal, &self.values, pivoting)
    }

    /// Equilibrates and factors with threshold pivoting, which suits any symmetric matrix and
    /// gives its true inertia. A larger `threshold`, up to ½, buys accuracy with fill. The
    /// regularisation is added after equilibration, so it is relative to each row's size.
    pub fn factor_indefinite(&mut self, regularisation: [f64; 2], threshold: f64) -> Inertia {
        self.factored_diagonal.copy_from_slice(&self.diagonal);
        self.equilibrate();
        self.regularise(regularisation);
        // Within a single front, pivoting causes no fill.
        let threshold = if self.ldl.is_dense() { threshold.max(0.1) } else { threshold };
        let pivoting = Pivoting::Threshold(threshold);
        self.ldl.factor(&self.factored_diagonal, &self.factored_values, pivoting)
    }

    /// Overwrites `x` with the solution of the regularised system, unrefined.
    pub fn solve_in_place(&mut self, x: &mut [f64]) {
        apply_inverse(&mut self.ldl, &self.scale, x);
    }

    /// Solves for `x`, refining until no residual of the primal and of the dual equations exceeds
    /// its positive `tolerance`.
    pub fn solve(&mut self, rhs: &[f64], x: &mut [f64], tolerance: [f64; 2]) -> Refinement {
        x.copy_from_slice(rhs);
        self.solve_in_place(x);
        self.refine(rhs, x, tolerance)
    }

    /// The refinement of [`Self::solve`], from any approximate solution `x`.
    ///
    /// Regularisation makes plain refinement slow along a few directions. So each correction is
    /// combined with the earlier ones to leave the least residual, as in the generalised conjugate
    /// residual method (Eisenstat, Elman and Schultz, *SIAM J. Numer. Anal.* 20, 1983).
    pub fn refine(&mut self, rhs: &[f64], x: &mut [f64], tolerance: [f64; 2]) -> Refinement {
        let mut error = self.measure(rhs, x, tolerance);
        let (mut corrections, mut slow) = (0, 0);
        let (mut candidate, mut history) = (take(&mut self.candidate), take(&mut self.history));
        while error > 1.0 && corrections < MAX_REFINEMENTS && slow < 2 {
            if corrections == 0 {
                candidate.copy_from_slice(x);
            }
            history.resize_with(history.len().max(corrections + 1), Default::default);
            let mut refined =
                self.correct(rhs, &mut candidate, tolerance, &mut history[corrections]);
            corrections += 1;
            if refined > 1.0 && refined > FAST * error {
                combine(
                    &mut history[..corrections],
                    self.weighted_residual(tolerance),
                    &mut candidate,
                );
                refined = self.measure(rhs, &candidate, tolerance);
            } else {
                history[corrections - 1][1].clear();
            }
            slow += if refined < 0.5 * error {
                0
            } else if refined < 0.9 * error {
                1
            } else {
                2
            };
            if refined < error {
                x.copy_from_slice(&candidate);
                error = refined;
            }
        }
        (self.candidate, self.history) = (candidate, history);
        Refinement { error, corrections }
    }

    /// Adds one plain correction to `x`, notes it with the residual before it, and gives the new error.
    fn correct(
        &mut self,
        rhs: &[f64],
        x: &mut [f64],
        tolerance: [f64; 2],
        [step, before]: &mut [Vec<f64>; 2],
    ) -> f64 {
        step.clone_from(&self.residual);
        self.weighted_residual(tolerance).clone_into(before);
        self.solve_in_place(step);
        axpy(1.0, step, x);
        self.measure(rhs, x, tolerance)
    }

    /// Divides the residual by its tolerances.
    fn weighted_residual(&mut self, tolerance: [f64; 2]) -> &[f64] {
        let (primal, dual) = self.residual.split_at_mut(self.primal);
        scale(tolerance[0].recip(), primal);
        scale(tolerance[1].recip(), dual);
        &self.residual
    }

    /// Forms the residual and holds it against the tolerances. NaN counts as infinite.
    fn measure(&mut self, rhs: &[f64], x: &[f64], tolerance: [f64; 2]) -> f64 {
        let residual = &mut self.residual[..x.len()];
        for (((r, b), d), x) in residual.iter_mut().zip(rhs).zip(&self.diagonal).zip(x) {
            *r = b - d * x;
        }
        for (&[i, j], value) in self.positions.iter().zip(&self.values) {
            residual[i as usize] -= value * x[j as usize];
            residual[j as usize] -= value * x[i as usize];
        }
        let largest = |r: &[f64]| norm_inf(r).min(f64::INFINITY);
        let (primal, dual) = residual.split_at(self.primal);
        (largest(primal) / tolerance[0]).max(largest(dual) / tolerance[1])
    }

    fn regularise(&mut self, [rho, delta]: [f64; 2]) {
        let (primal, dual) = self.factored_diagonal.split_at_mut(self.primal);
        primal.iter_mut().for_each(|d| *d += rho);
        dual.iter_mut().for_each(|d| *d -= delta);
    }

    /// Scales rows and columns alike so that each has largest entry near 1. The primal unknowns
    /// go first and the multipliers adapt to them: a constraint whose unknowns all carry huge
    /// barrier terms would otherwise look like a zero row.
    fn equilibrate(&mut self) {
        let (scale, largest) = (&mut self.scale, &mut self.residual);
        let reciprocal = |size: f64| if size.is_normal() { size.recip() } else { 1.0 };
        largest.iter_mut().zip(&self.factored_diagonal).for_each(|(l, d)| *l = d.abs());
        for (position, value) in self.positions.iter().zip(&self.values) {
            for i in position.map(|i| i as usize) {
                largest[i] = largest[i].max(value.abs());
            }
        }
        scale.clear();
        scale.extend(largest.iter().map(|l| reciprocal(l.sqrt())));

        for i in self.primal..scale.len() {
            largest[i] = self.factored_diagonal[i].abs().sqrt();
        }
        for (&[i, j], value) in self.positions.iter().zip(&self.values) {
            let (row, column) = (i.max(j) as usize, i.min(j) as usize);
            largest[row] = largest[row].max(value.abs() * scale[column]);
        }
        (self.primal..scale.len()).for_each(|i| scale[i] = reciprocal(largest[i]));

        self.factored_diagonal.iter_mut().zip(&*scale).for_each(|(d, s)| *d *= s * s);
        let scaled = |(&[i, j], v): (&Position, &f64)| v * scale[i as usize] * scale[j as usize];
        self.factored_values.clear();
        self.factored_values.extend(self.positions.iter().zip(&self.values).map(scaled));
    }
}

/// Makes the last correction's effect orthonormal to the others', and moves `x` along them all to
/// the least `residual`. A correction whose effect is empty takes no part.
fn combine(history: &mut [[Vec<f64>; 2]], residual: &[f64], x: &mut [f64]) {
    let Some(([step, effect], earlier)) = history.split_last_mut() else { return };
    axpy(-1.0, residual, effect);
    for [other_step, other_effect] in earlier.iter().filter(|[_, effect]| !effect.is_empty()) {
        let overlap = dot(effect, other_effect);
        axpy(-overlap, other_step, step);
        axpy(-overlap, other_effect, effect);
    }
    let factor = norm(effect).recip();
    scale(factor, step);
    scale(factor, effect);
    for [step, effect] in history.iter().filter(|[_, effect]| !effect.is_empty()) {
        axpy(dot(effect, residual), step, x);
    }
}

fn apply_inverse(ldl: &mut Ldl, scale: &[f64], x: &mut [f64]) {
    x.iter_mut().zip(scale).for_each(|(x, s)| *x *= s);
    ldl.solve(x);
    x.iter_mut().zip(scale).for_each(|(x, s)| *x *= s);
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Minimise `½(h₀x₀² + h₁x₁²)` subject to `x₀ + x₁ = 3`.
    fn system(h: [f64; 2]) -> Kkt {
        let mut kkt = Kkt::new(2, 1, vec![[2, 0], [2, 1]]);
        kkt.diagonal[..2].copy_from_slice(&h);
        kkt.values.fill(1.0);
        kkt
    }

    #[test]
    fn refinement_removes_the_regularisation() {
        let (mut kkt, mut x) = (system([1.0, 2.0]), [0.0; 3]);
        kkt.factor_quasi_definite([1e-4, 1e-4]);
        assert!(kkt.solve(&[0.0, 0.0, 3.0], &mut x, [1e-14; 2]).error <= 1.0);
        assert!(x.iter().zip([2.0, 1.0, -2.0]).all(|(x, want)| (x - want).abs() < 1e-13));
    }

    #[test]
    fn inertia_shows_the_curvature_along_the_constraint_at_any_scale() {
        for (h, negative) in [([-1.0, 2.0], 1), ([-2.0, 1.0], 2), ([1e20, 1e22], 1)] {
            let inertia = system(h).factor_indefinite([0.0; 2], 1e-8);
            assert_eq!((inertia.negative, inertia.zero), (negative, 0));
        }
    }
}
