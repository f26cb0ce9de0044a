//! A best fit or a root, judged by the Jacobian at hand.

use std::convert::Infallible;

use optimkit_core::{LinearConstraints, Matrix, Model};
use optimkit_linalg::pcg::{Pcg, System};
use optimkit_linalg::triangle::Triangle;
use optimkit_linalg::vector::{dot, norm_inf};

use crate::finding::{Fault, Finding, Unknowns};

/// An unknown that changes the residuals by less than this share, as it moves by its size, has no
/// effect.
const NO_EFFECT: f64 = 1e-6;
/// A difference step above this share of its unknown gives no reliable column.
const COARSE: f64 = 1e-2;
/// The limit on conjugate gradients for a sparse Jacobian. Fewer can only predict less.
const MAX_ITERATIONS: usize = 200;

/// The claim that `x` minimises `‖F‖²`, or is a root of `F`.
#[derive(Clone, Copy)]
pub struct Residuals<'a> {
    /// The user's start.
    pub x0: &'a [f64],
    /// The bounds.
    pub bounds: LinearConstraints<'a>,
    /// The point.
    pub x: &'a [f64],
    /// `F` there.
    pub residual: &'a [f64],
    /// `J` there.
    pub jacobian: &'a Matrix,
    /// `JᵀF`.
    pub gradient: &'a [f64],
    /// The sum of squares of the data, or else of the first residuals.
    pub reference: f64,
    /// The share of the sum of squares that may be left to gain.
    pub limit: f64,
}

impl Residuals<'_> {
    /// Judges it as a root: in the mean square, the residuals must be small beside their terms.
    pub fn check_root(&self) -> Finding {
        let (mut finding, sizes) = (Finding::new(), self.sizes(&self.column_squares()));
        let mut terms = vec![0.0; self.residual.len()];
        self.jacobian.view().for_each(|i, j, slope| terms[i] += slope.abs() * sizes[j]);
        let shares = self
            .residual
            .iter()
            .zip(terms)
            .filter(|(f, _)| **f != 0.0)
            .map(|(f, terms)| f.abs() / terms);
        // At a singular root the terms vanish too, and only a very great fall shows it.
        let left = (dot(self.residual, self.residual) / self.reference).sqrt();
        let mean_square =
            shares.map(|share| share * share).sum::<f64>() / self.residual.len() as f64;
        let share = mean_square.sqrt().min(left * 1e9);
        finding.check.feasibility = Some(share);
        finding.hold(share, 3e-3 * self.limit.max(1e-8), Fault::Residual(share));
        finding
    }

    /// Judges it as a best fit: the Gauss-Newton step must predict little, or the residuals vanish.
    pub fn check_fit(&self, model: &dyn Model) -> Finding {
        let (squares, columns) = (dot(self.residual, self.residual), self.column_squares());
        let (mut finding, sizes) = (Finding::new(), self.sizes(&columns));
        let effect = |j: usize| columns[j] * sizes[j] * sizes[j];
        let terms = (0..sizes.len()).map(effect).fold(0.0, f64::max);
        // The start may be far off, so it is the terms at `x` beside which the residuals must vanish.
        let here = (0..sizes.len()).map(|j| columns[j] * self.x[j] * self.x[j]).fold(0.0, f64::max);
        let left = (squares / here.min(self.reference)).min(1e20 * squares / self.reference).sqrt();
        if squares == 0.0 || left <= 0.1 * self.limit.max(1e-7) {
            finding.check.gap = Some(0.0);
            return finding;
        }

        // Bounds and sizes limit the step as damping would, which matters only where `J` says little.
        let room = |j: usize| self.bounds.room(j, self.x[j], -self.gradient[j]);
        let damping = |j: usize| {
            let by_bound = self.gradient[j].abs() / room(j).max(1e-100 * sizes[j]);
            (0.1 * squares / (sizes[j] * sizes[j])).max(by_bound).min(1e300)
        };
        let damping: Vec<f64> = (0..sizes.len()).map(damping).collect();
        let bound =
            self.gradient.iter().zip(&damping).map(|(g, damping)| g * g / damping).sum::<f64>();
        let mut share = bound / squares;
        let mut worst = 0;
        if !(share <= self.limit) {
            let step = self.damped_step(&damping, &columns);
            let length = |j: &usize| step[*j].abs() / sizes[*j];
            worst = (0..step.len()).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
            share = -dot(self.gradient, &step) / squares;
        }
        let slopes: Vec<f64> =
            (0..sizes.len()).map(|j| self.gradient[j] * sizes[j].min(room(j))).collect();
        finding.check.stationarity =
            Some(norm_inf(&slopes) / (squares * terms.max(squares)).sqrt());
        finding.check.gap = Some(share);
        finding.hold(share, self.limit, Fault::Descent(worst));

        let (mut inert, mut has_moved) = (Unknowns::default(), false);
        for j in (0..sizes.len()).filter(|&j| self.bounds.lower[j] < self.bounds.upper[j]) {
            if effect(j) <= NO_EFFECT * NO_EFFECT * squares {
                inert.push(j);
                has_moved |= (self.x[j] - self.x0[j]).abs() > 1e-3 * sizes[j];
            } else if model.difference_error(
                j,
                self.x[j],
                sizes[j]
                    .min((self.reference.max(squares) / columns[j]).sqrt().max(self.x[j].abs())),
            ) > COARSE
            {
                finding.doubt(Fault::CoarseDifferences(j));
            }
        }
        if !inert.is_empty() {
            finding.doubt(if has_moved { Fault::Plateau(inert) } else { Fault::NoEffect(inert) });
        }
        finding
    }

    pub(crate) fn column_squares(&self) -> Vec<f64> {
        let (m, n) = self.jacobian.shape();
        if self.jacobian.as_dense().is_some() {
            return self
                .jacobian
                .values()
                .chunks_exact(m)
                .map(|column| dot(column, column))
                .collect();
        }
        let mut squares = vec![0.0; n];
        self.jacobian.view().for_each(|_, j, slope| squares[j] += slope * slope);
        squares
    }

    /// Each unknown's size here or at the start. One that starts at 0 has the size at which it would
    /// matter as much as the largest term, or the residuals.
    pub(crate) fn sizes(&self, columns: &[f64]) -> Vec<f64> {
        let shown = |j: usize| self.x[j].abs().max(self.x0[j].abs());
        let terms = (0..self.x.len()).map(|j| columns[j].sqrt() * shown(j));
        let largest = terms.fold(dot(self.residual, self.residual).sqrt(), f64::max);
        let size = |j: usize| match self.x0[j] {
            0.0 if columns[j] > 0.0 && shown(j) > 0.0 => {
                shown(j).max((largest / columns[j].sqrt()).min(1.0))
            }
            _ if shown(j) == 0.0 => {
                Some(largest / columns[j].sqrt()).filter(|size| *size < 1e6).unwrap_or(1.0)
            }
            _ => shown(j),
        };
        (0..self.x.len()).map(|j| size(j).max(1e-150)).collect()
    }

    /// The `s` that minimises `‖F + J s‖² + Σ damping·s²`.
    fn damped_step(&self, damping: &[f64], columns: &[f64]) -> Vec<f64> {
        let (n, mut step) = (damping.len(), vec![0.0; damping.len()]);
        if self.jacobian.as_dense().is_some() {
            let (mut plain, mut damped) = (Triangle::default(), Triangle::default());
            plain.compress(n, self.jacobian.values(), self.residual);
            damped.damp(&plain, &vec![1.0; n], damping);
            damped.minimise(&mut step);
        } else {
            let image = vec![0.0; self.residual.len()];
            let normal = &mut Normal { jacobian: self.jacobian, damping, columns, image };
            let Ok(_) =
                Pcg::default().solve(normal, self.gradient, (1e-4, MAX_ITERATIONS), &mut step);
        }
        step
    }
}

/// `JᵀJ + diag(damping)`.
struct Normal<'a> {
    jacobian: &'a Matrix,
    damping: &'a [f64],
    columns: &'a [f64],
    image: Vec<f64>,
}

impl System for Normal<'_> {
    type Error = Infallible;

    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<(), Infallible> {
        self.image.fill(0.0);
        self.jacobian.view().mul_add(1.0, v, &mut self.image);
        (0..v.len()).for_each(|j| out[j] = self.damping[j] * v[j]);
        self.jacobian.view().transpose_mul_add(1.0, &self.image, out);
        Ok(())
    }

    fn precondition(&mut self, r: &mut [f64], z: &mut [f64]) -> Result<(), Infallible> {
        (0..r.len()).for_each(|j| z[j] = r[j] / (self.columns[j] + self.damping[j]));
        Ok(())
    }
}
