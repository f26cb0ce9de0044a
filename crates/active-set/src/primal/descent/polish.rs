//! The last steps on a least-squares problem, which recover the digits that `CᵀC` lost.

use optimkit_core::{Monitor, Termination};
use optimkit_linalg::qr::PivotedQr;
use optimkit_linalg::vector::{axpy, mul_add, norm, scale, transpose_mul};

use super::{Descent, Direction, NOISE};

impl Descent<'_> {
    /// Goes on from a minimum of `‖C x − d‖` with directions from the QR factorisation of `C Z`. Each
    /// costs O(n³), but a well-conditioned problem needs just one.
    pub(in crate::primal) fn polish(
        &mut self,
        c: &[f64],
        d: &[f64],
        monitor: &mut Monitor<'_>,
    ) -> Option<Termination> {
        let (rows, size) = (self.program.rows, norm(c));
        // The constraints that were dropped since the last gain.
        let mut dropped = Vec::new();
        for _ in 0..10 * (self.x.len() + rows.count()) {
            let qr = self.factor_on_null_space(c, d.len(), NOISE * size);
            let mut residual = d.to_vec();
            mul_add(-1.0, c, &self.x, &mut residual);
            let (rounding, weights) =
                (f64::EPSILON * (norm(d) + size * norm(&self.x)), qr.solve(&residual));
            qr.apply_transpose(&mut residual);
            if norm(&residual[..qr.rank()]) > rounding {
                self.direction.fill(0.0);
                (0..weights.len())
                    .for_each(|j| axpy(weights[j], self.factors.column(j), &mut self.direction));
                if self.ratio_test().is_some_and(|(_, step)| step < 1.0) {
                    self.step(Direction::Newton);
                    continue;
                }
                self.step(Direction::Newton);
                dropped.clear();
            }

            // What is left of the residual gives the gradient without cancellation.
            residual[..qr.rank()].fill(0.0);
            qr.apply(&mut residual);
            transpose_mul(c, &residual, &mut self.gradient);
            scale(-1.0, &mut self.gradient);
            self.factors.transform(&self.gradient, &mut self.reduced);
            self.update_multipliers();
            let left = norm(&residual);
            let is_wrong = |&i: &usize| {
                i >= rows.equalities()
                    && self.lambda[i] * rows.length(i) < -10.0 * f64::EPSILON * size * left
                    && !dropped.contains(&i)
            };
            let position =
                self.factors.working.iter().position(is_wrong).filter(|_| left > rounding)?;
            dropped.push(self.factors.working[position]);
            self.is_working[self.factors.working[position]] = false;
            self.factors.remove(position);
            if let Some(stop) = monitor.interrupt() {
                return Some(stop);
            }
        }
        None
    }

    fn factor_on_null_space(&self, c: &[f64], m: usize, negligible: f64) -> PivotedQr {
        let free = self.factors.free();
        let mut product = vec![0.0; m * free];
        (0..free).for_each(|j| mul_add(1.0, c, self.factors.column(j), &mut product[j * m..][..m]));
        PivotedQr::new((m, free), product, negligible)
    }
}
