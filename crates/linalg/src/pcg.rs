//! Preconditioned conjugate gradients that stop at negative curvature
//! (Nocedal and Wright, *Numerical Optimization*, 2nd edition, algorithms 5.3 and 7.1).

use crate::vector::{axpy, dot, norm};

/// A symmetric matrix `M` and a positive semidefinite approximation to its inverse.
pub trait System {
    /// Why a product may fail.
    type Error;
    /// `out = M v`.
    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<(), Self::Error>;
    /// `z ≈ M⁻¹ r`. It may also remove from `r` a part that it maps to zero.
    fn precondition(&mut self, r: &mut [f64], z: &mut [f64]) -> Result<(), Self::Error>;
}

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Outcome {
    /// Products with `M`.
    pub iterations: usize,
    /// If false, the result is not a solution but a direction `w` with `wᵀM w ≤ 0`.
    pub is_convex: bool,
}

/// The workspace.
#[derive(Debug, Clone, Default)]
pub struct Pcg {
    vectors: [Vec<f64>; 4],
}

impl Pcg {
    /// Solves `M p = −g` from `p = 0`, until the preconditioned residual has shrunk by `tolerance`.
    pub fn solve<S: System>(
        &mut self,
        system: &mut S,
        g: &[f64],
        (tolerance, max_iterations): (f64, usize),
        p: &mut [f64],
    ) -> Result<Outcome, S::Error> {
        self.vectors.iter_mut().for_each(|vector| vector.resize(g.len(), 0.0));
        let [r, z, w, mw] = &mut self.vectors;
        p.fill(0.0);
        r.iter_mut().zip(g).for_each(|(r, g)| *r = -g);
        system.precondition(r, z)?;
        w.copy_from_slice(z);
        let (mut rz, target) = (dot(r, z), tolerance.max(f64::EPSILON) * norm(z));
        let mut iterations = 0;
        while iterations < max_iterations && rz > 0.0 {
            iterations += 1;
            system.multiply(w, mw)?;
            let curvature = dot(w, mw);
            if !(curvature > 0.0) {
                p.copy_from_slice(w);
                return Ok(Outcome { iterations, is_convex: false });
            }
            axpy(rz / curvature, w, p);
            axpy(-rz / curvature, mw, r);
            system.precondition(r, z)?;
            if norm(z) <= target {
                break;
            }
            let previous = std::mem::replace(&mut rz, dot(r, z));
            let beta = rz / previous;
            w.iter_mut().zip(&*z).for_each(|(w, z)| *w = z + beta * *w);
        }
        Ok(Outcome { iterations, is_convex: true })
    }
}
