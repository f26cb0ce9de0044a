//! A second look at an answer that the derivatives at hand leave in doubt.

use optimkit_core::{Model, Result, Values};
use optimkit_linalg::vector::dot;

use crate::finding::{Fault, Finding};
use crate::fit::Residuals;
use crate::minimum::Minimum;

/// The distances that are probed on both sides, relative to the sizes.
const DISTANCES: [f64; 3] = [1e-1, 1e-3, 1e-5];

impl Minimum<'_> {
    /// The evaluations that [`probe`](Self::probe) takes.
    pub const PROBES: usize = 2 * DISTANCES.len();

    /// Settles a `doubt` by evaluating `model` along the steepest descent. A point that is better
    /// refutes the claim. Otherwise the slope was that of a steep valley's side, or else of a kink.
    ///
    /// # Errors
    /// Those of the model.
    pub fn probe(&self, doubt: Finding, model: &mut dyn Model) -> Result<Finding> {
        let Some(fault @ Fault::Descent(steepest)) = doubt.fault else {
            return Ok(doubt.at_most_doubtful());
        };
        let (slopes, x, multipliers) = (self.slopes(), &self.solution.x, self.multipliers());
        let is_free =
            |j: usize| self.linear.room(j, x[j], -slopes[j].residual) > 1e-6 * slopes[j].size;
        let fall = |j: usize| if is_free(j) { slopes[j].residual * slopes[j].size } else { 0.0 };
        let longest = (0..x.len()).map(|j| fall(j).abs()).fold(f64::MIN_POSITIVE, f64::max);

        // The Lagrangian shows a kink, and the exact penalty function a better point.
        let merits = |x: &[f64], values: &Values| {
            let (constraints, inequalities) = self.constraints(x, values);
            let mut merits = [values.f[0]; 2];
            for (i, (c, lambda)) in constraints.iter().zip(&multipliers).enumerate() {
                merits[0] += lambda * c;
                merits[1] += lambda.abs() * if i < inequalities { c.max(0.0) } else { c.abs() };
            }
            (merits, self.linear.violation(x).max(values.violation()))
        };
        let (here, violation) = merits(x, &self.solution.values);
        let (mut values, mut gain, mut bends) = (Values::default(), 0.0f64, [0.0; 3]);
        let mut tilt = 0.0f64;
        for (distance, bend) in DISTANCES.into_iter().zip(&mut bends) {
            for side in [distance, -distance] {
                let mut point: Vec<f64> = (0..x.len())
                    .map(|j| x[j] - side * slopes[j].size * fall(j) / longest)
                    .collect();
                self.linear.clamp(&mut point);
                model.evaluate(&point, &mut values)?;
                let (there, own_violation) = merits(&point, &values);
                *bend += there[0] - here[0];
                tilt += if distance == DISTANCES[1] {
                    (here[0] - there[0]) * side.signum()
                } else {
                    0.0
                };
                if own_violation <= violation.max(1e-6) {
                    gain = gain.max(here[1] - there[1]);
                }
            }
        }

        let (stake, mut finding) = (self.stake(&slopes), doubt.cleared());
        // Over a hundredth of the distance, a parabola bends 1e-4 as much, and a kink 1e-2.
        let is_kink = bends[2].abs() > 1e-3 * bends[1].abs() + 1e-12 * stake;
        if !is_kink && tilt > 0.0 && multipliers.iter().any(|&lambda| lambda != 0.0) {
            // Where other unknowns must follow along the constraints, only the Lagrangian shows a gain.
            gain = gain.max(
                (tilt * tilt / (8.0 * bends[1].max(0.0)))
                    .min(0.5 * tilt * DISTANCES[0] / DISTANCES[1]),
            );
        }
        // A gain that is nothing beside the rise on the other side is no sign of a better minimum.
        let share = gain / stake.max(1e-6 * bends[0].abs()).max(f64::MIN_POSITIVE);
        finding.check.gap = Some(share);
        finding.hold(share, self.limit, fault);
        self.hold_violation(&mut finding);
        if is_kink {
            finding.doubt(Fault::Kink(steepest));
        }
        Ok(finding)
    }
}

impl Residuals<'_> {
    /// The most evaluations that [`probe`](Self::probe) takes.
    pub const PROBES: usize = 8;

    /// Settles a `doubt` about unknowns that have no effect. Where the sum of squares rises on both
    /// sides of each, its column vanishes at a minimum, and not on a plateau.
    ///
    /// # Errors
    /// Those of the model.
    pub fn probe(&self, doubt: Finding, model: &mut dyn Model) -> Result<Finding> {
        let Some(Fault::Plateau(inert) | Fault::NoEffect(inert)) = doubt.fault else {
            return Ok(doubt);
        };
        let Some(inert) = inert.all() else { return Ok(doubt) };
        let (sizes, squares) =
            (self.sizes(&self.column_squares()), dot(self.residual, self.residual));
        let mut values = Values::default();
        for (&j, side) in inert.iter().flat_map(|j| [(j, DISTANCES[0]), (j, -DISTANCES[0])]) {
            let mut point = self.x.to_vec();
            point[j] += side * sizes[j];
            self.bounds.clamp(&mut point);
            if point[j] != self.x[j] {
                model.evaluate(&point, &mut values)?;
                if !(dot(&values.f, &values.f) > (1.0 + self.limit) * squares) {
                    return Ok(doubt);
                }
            }
        }
        let mut finding = doubt.cleared();
        let share = finding.check.gap.unwrap_or(0.0);
        finding.hold(share, self.limit, Fault::Gap(share));
        Ok(finding)
    }
}
