//! Proofs that a program has no solution.
//!
//! A certificate is accepted if it is exact for a matrix whose entries each differ from the given
//! ones by a relative [`ACCURACY`]. No unit enters that, and no entry is too small to count.

use optimkit_core::sparse::{entries, triplets};
use optimkit_core::{all_finite, max_or_nan};

use crate::feasibility::activities;
use crate::program::{Sum, pointed_to};
use crate::{Checker, Fault, Finding, Objective};

pub(crate) const ACCURACY: f64 = 1e-9;
/// What a certificate proves must stand out from the rounding of its terms by this much.
pub(crate) const MARGIN: f64 = 64.0 * f64::EPSILON;
/// Where an entry of a certificate should be zero, an algorithm leaves noise. The entries below
/// each of these shares of the largest are cleared in turn, until what is left is a proof.
const NOISE_LEVELS: [f64; 6] = [0.0, 1e-14, 1e-12, 1e-10, 1e-8, 1e-6];

impl Checker<'_> {
    pub(crate) fn hold_farkas(&self, y: &[f64], finding: &mut Finding) {
        let error = least_error(y, &self.units.rows, |y| self.farkas_error(y));
        finding.check.certificate = Some(error);
        finding.hold(error, ACCURACY, Fault::NoFarkas);
    }

    pub(crate) fn hold_ray(&self, x: &[f64], d: &[f64], finding: &mut Finding) {
        let d = if x.len() == d.len() { d } else { &[] };
        let error = least_error(d, &self.units.columns, |d| self.ray_error(x, d));
        finding.check.certificate = Some(error);
        finding.hold(error, ACCURACY, Fault::NoRay);
    }

    /// Every feasible `x` has `yᵀA x ≤ yᵀb`. The error is the largest entry of `Aᵀy` that would
    /// let an unknown meet that by running off; infinite if a point within the bounds meets it.
    fn farkas_error(&self, y: &mut [f64]) -> f64 {
        let program = self.swept;
        let (mut shortfall, mut error) = (Sum::default(), 0.0);
        for (i, y) in y.iter_mut().enumerate() {
            let limit = pointed_to(*y, program.row_lower[i], program.row_upper[i]);
            if limit.is_finite() { shortfall.add(-*y * limit) } else { *y = 0.0 }
        }
        for j in 0..program.ncols() {
            let q: Sum = entries(program.matrix.as_ref(), j).map(|(i, a)| a * y[i]).collect();
            let bound = pointed_to(-q.value, program.lower[j], program.upper[j]);
            let is_noise = q.value.abs() <= MARGIN * q.terms;
            if bound.is_finite() && !is_noise {
                shortfall.add(q.value * bound);
            } else if q.value != 0.0 {
                error = max_or_nan(error, q.value.abs() / q.terms);
            }
        }
        if shortfall.value > MARGIN.max(error) * shortfall.terms { error } else { f64::INFINITY }
    }

    /// The largest rate at which a row nears a limit along `d`; infinite if the objective does not
    /// fall for ever.
    fn ray_error(&self, x: &[f64], d: &mut [f64]) -> f64 {
        let program = self.swept;
        for (j, d) in d.iter_mut().enumerate() {
            if pointed_to(*d, program.lower[j], program.upper[j]).is_finite() {
                *d = 0.0;
            }
        }
        let rates = activities(program, d).into_iter().enumerate().filter(|(i, rate)| {
            let limit = pointed_to(rate.value, program.row_lower[*i], program.row_upper[*i]);
            rate.value != 0.0 && limit.is_finite()
        });
        let error = rates.map(|(_, rate)| rate.value.abs() / rate.terms).fold(0.0, max_or_nan);
        if self.falls_for_ever(x, d, MARGIN.max(error)) { error } else { f64::INFINITY }
    }

    /// Whether the objective curves down along `d`, or is straight and slopes down.
    fn falls_for_ever(&self, x: &[f64], d: &[f64], margin: f64) -> bool {
        let bend: Sum = match (self.objective, &self.program.hessian) {
            (Objective::Squares(..), _) => return false,
            (Objective::Stated, Some(hessian)) => {
                triplets(hessian.as_ref()).map(|(i, j, h)| d[i] * h * d[j]).collect()
            }
            (objective, _) => {
                let mut product = vec![0.0; d.len()];
                objective.multiply(self.program, d, &mut product);
                product.iter().zip(d).map(|(hd, d)| hd * d).collect()
            }
        };
        let is_rounded = self.is_convex && matches!(self.objective, Objective::Stated);
        if bend.value > MARGIN * bend.terms || bend.value < -MARGIN * bend.terms && !is_rounded {
            return bend.value < 0.0;
        }
        // The curvature is of second order in the error of `d`, and the slope of first.
        let margin = if bend.terms > 0.0 { margin.max(MARGIN.sqrt()) } else { margin };
        // A convex objective has `H d = 0` here, so its slope is the same at every point.
        let origin = vec![0.0; x.len()];
        let local = self.objective.at(self.swept, if self.is_convex { &origin } else { x });
        let (slope, terms) = (local.gradient.iter().zip(d))
            .fold((0.0, 0.0), |(slope, terms), (g, d)| {
                (slope + g.value * d, terms + g.terms * d.abs())
            });
        slope < -margin * terms
    }
}

/// The least error of a certificate over the levels of noise, which are judged in these units.
fn least_error(certificate: &[f64], units: &[f64], error: impl Fn(&mut [f64]) -> f64) -> f64 {
    if certificate.len() != units.len() || !all_finite(certificate) {
        return f64::INFINITY;
    }
    let sizes = || certificate.iter().zip(units).map(|(entry, unit)| (entry / unit).abs());
    let largest = sizes().fold(0.0, f64::max);
    let (mut least, mut cleared) = (f64::INFINITY, certificate.to_vec());
    for level in NOISE_LEVELS {
        let noise = cleared.iter_mut().zip(sizes()).filter(|(_, size)| *size <= level * largest);
        noise.for_each(|(entry, _)| *entry = 0.0);
        least = least.min(error(&mut cleared));
        if least <= ACCURACY {
            break;
        }
    }
    least
}
