//! The comparison of supplied derivatives with central differences.

use optimkit_core::{Derivatives, Error, Result, Values};

use crate::steps::Stencil;
use crate::{Evaluator, Steps};

/// The error allowed in an entry, relative to the larger of 1 and its size.
const TOLERANCE: f64 = 1e-6;

impl Evaluator<'_> {
    /// Fails on the entry of `supplied` that is furthest from its estimate, if any is too far.
    ///
    /// A correct derivative must not fail because its estimate is poor. So each entry is estimated
    /// with two step sizes, and their gap, with the rounding error, widens the tolerance.
    pub(crate) fn check_derivatives(
        &mut self,
        x: &[f64],
        values: &Values,
        supplied: &Derivatives,
    ) -> Result<()> {
        let parts = self.supplied_parts();
        let usual = self.steps.clone();
        let mut estimates = [Derivatives::default(), Derivatives::default()];
        for (estimate, relative) in estimates.iter_mut().zip([4e-5, 1e-5]) {
            let relative = Some(vec![relative; x.len()]);
            self.steps = Steps { central: true, relative, ..usual.clone() };
            self.difference(x, values, parts, estimate)?;
        }
        let fine_steps = std::mem::replace(&mut self.steps, usual);

        let mut worst = None;
        let mut worst_excess = 1.0;
        for part in (0..3).filter(|&part| parts[part]) {
            let [coarse, fine] = estimates.each_ref().map(|estimate| estimate.parts()[part]);
            fine.view().for_each(|i, j, estimated| {
                let (unknown, function) =
                    if self.inspector.is_jacobian(part) { (j, i) } else { (i, j) };
                if fine_steps.stencil(unknown, x[unknown]) == Stencil::Fixed {
                    return;
                }
                let step = fine_steps.step(unknown, x[unknown]).abs();
                let rounding = 8.0 * f64::EPSILON * values.parts()[part][function].abs() / step;
                let truncation = (coarse[(i, j)] - estimated).abs();
                let allowed = TOLERANCE * estimated.abs().max(1.0) + truncation + rounding;
                let given = supplied.parts()[part][(i, j)];
                let excess = (given - estimated).abs() / allowed;
                if excess > worst_excess {
                    let name = self.inspector.derivative_name(part);
                    worst = Some(Error::derivative_check(name, (i, j), given, estimated));
                    worst_excess = excess;
                }
            });
        }
        worst.map_or(Ok(()), Err)
    }
}
