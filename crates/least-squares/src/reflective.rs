//! Half the sum of squares as an objective of the trust-region-reflective method.

use std::mem::swap;

use optimkit_core::{Derivatives, Monitor, OptimValues, Result, all_finite};
use optimkit_trust_region::{self as trust_region, Curvature, Objective, Product, Region};

use crate::{Fit, Solution};

/// Where the Jacobians come from.
#[derive(Clone, Copy)]
pub enum Jacobians<'a> {
    /// From differences. As in MATLAB, whose counts these are, rejected points are differenced too.
    Differenced,
    /// From the user.
    Supplied,
    /// From the user, and always the same: `F` is linear.
    Constant,
    /// The user supplies a stand-in, and this product with the real one. The flag says whether `F`
    /// is linear.
    Implicit(&'a Product<'a>, bool),
}

struct HalfSquares<'f, 'a> {
    fit: &'f mut Fit<'a>,
    jacobians: Jacobians<'f>,
    /// Whether the point last evaluated is the fit's current one.
    is_start: bool,
    unused: Derivatives,
}

impl Fit<'_> {
    /// Finishes by the trust-region-reflective method. The start must be strictly inside the bounds.
    pub fn reflective(
        mut self,
        settings: trust_region::Settings<'_>,
        jacobians: Jacobians<'_>,
        monitor: &mut Monitor<'_>,
    ) -> Result<Solution> {
        let start = (self.here.x.clone(), 0.5 * self.here.squares);
        let region = Region { bounds: self.bounds, equalities: None };
        let unused = Derivatives::default();
        let mut objective = HalfSquares { fit: &mut self, jacobians, is_start: true, unused };
        let end = trust_region::minimise(&mut objective, start, region, &settings, monitor)?;

        (self.iterations, self.cg_iterations) = (end.iterations, end.cg_iterations);
        self.step_norm = end.step_norm;
        let mut solution = self.into_solution(end.termination);
        solution.optimality = end.optimality;
        Ok(solution)
    }
}

impl Objective for HalfSquares<'_, '_> {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        self.fit.trial.x.copy_from_slice(x);
        Ok(0.5 * self.fit.evaluate_trial()?)
    }

    fn accept(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<bool> {
        let fit = &mut *self.fit;
        if !std::mem::take(&mut self.is_start) {
            swap(&mut fit.here, &mut fit.trial);
        }
        if let Jacobians::Implicit(product, _) = self.jacobians {
            fit.model.differentiate(x, &fit.here.values, &mut fit.derivatives)?;
            product(&fit.derivatives.f, &fit.here.values.f, -1, &mut fit.gradient)?;
        } else {
            fit.differentiate()?;
        }
        gradient.copy_from_slice(&fit.gradient);
        Ok(all_finite(gradient))
    }

    fn reject(&mut self, x: &[f64]) -> Result<()> {
        if matches!(self.jacobians, Jacobians::Differenced) {
            self.fit.model.differentiate(x, &self.fit.trial.values, &mut self.unused)?;
        }
        Ok(())
    }

    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<()> {
        if let Jacobians::Implicit(product, _) = self.jacobians {
            return product(self.fit.jacobian(), v, 0, out);
        }
        self.fit.linearised.multiply_normal(&self.fit.derivatives.f, v, out);
        Ok(())
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Jacobian(self.fit.jacobian())
    }

    fn is_implicit(&self) -> bool {
        matches!(self.jacobians, Jacobians::Implicit(..))
    }

    fn newton(&mut self, d: &[f64], c: &[f64], p: &mut [f64]) -> bool {
        if !self.is_implicit() {
            self.fit.damped_step(d, c, p);
        }
        !self.is_implicit()
    }

    fn is_quadratic(&self) -> bool {
        matches!(self.jacobians, Jacobians::Constant | Jacobians::Implicit(_, true))
    }

    fn evaluations(&self) -> usize {
        self.fit.model.evaluations()
    }

    fn describe(&self, values: &mut OptimValues) {
        self.fit.describe(values);
    }
}
