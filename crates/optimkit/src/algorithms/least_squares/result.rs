//! The result of a nonlinear fit, and its uncertainty.

use optimkit_core::number::json;
use optimkit_least_squares::inverse_normal;
use optimkit_linalg::vector::scale;

use crate::run::arguments::require_dense_fits;
use crate::run::result::result;
use crate::{Error, ExitFlag, Lambda, Matrix, Output, Result};

result! {
    /// The outputs of [`lsqnonlin`](crate::lsqnonlin()) and of [`lsqcurvefit`](crate::lsqcurvefit()).
    LsqnonlinResult {
        /// The solution, or the point at which the solver stopped.
        x: Vec<f64>,
        /// The sum of the squared residuals at `x`; NaN if the bounds cross.
        #[serde(with = "json")]
        resnorm: f64,
        /// The residuals at `x`.
        #[serde(with = "json")]
        residual: Vec<f64>,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// Counts, measures and the exit message.
        output: Output,
        /// The multipliers of the bounds at `x`, for half of `resnorm`.
        lambda: Lambda,
        /// The residuals' Jacobian at `x`.
        jacobian: Matrix,
    }
}

/// The uncertainty of fitted parameters, from [`LsqnonlinResult::covariance`].
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Covariance {
    /// `s² (JᵀJ)⁻¹`, where `s²` is `resnorm` over the degrees of freedom. A parameter that is not
    /// identifiable has Inf on the diagonal and NaN beside it.
    pub matrix: Matrix,
    /// The square roots of its diagonal.
    pub standard_errors: Vec<f64>,
    /// The number of residuals less the rank of the Jacobian.
    pub degrees_of_freedom: usize,
    /// The parameters, counted from 0, that can move together without changing the residuals.
    pub unidentifiable: Vec<usize>,
}

impl LsqnonlinResult {
    /// The parameters' covariance and standard errors, which MATLAB does not give.
    ///
    /// They hold for independent errors of equal variance, as far as the model is linear near `x`.
    /// Bounds play no part, so they say little of a parameter that ends on one.
    ///
    /// ```
    /// # use optimkit::prelude::*;
    /// // Only the product of the first two parameters matters.
    /// let model = |p: &[f64], t: &[f64; 4]| t.map(|t| p[0] * p[1] * t + p[2]);
    /// let r = lsqcurvefit!(model, [1.0; 3], &[0.0, 1.0, 2.0, 3.0], [1.1, 2.9, 4.9, 7.1])?;
    /// let covariance = r.covariance()?;
    /// assert_eq!(covariance.unidentifiable, [0, 1]);
    /// assert!((covariance.standard_errors[2] - 0.1183).abs() < 1e-4);
    /// # Ok::<(), optimkit::Error>(())
    /// ```
    ///
    /// # Errors
    /// If the fit leaves no degree of freedom, or has no finite Jacobian, as under `JacobMult`.
    pub fn covariance(&self) -> Result<Covariance> {
        let (m, n) = self.jacobian.shape();
        require_dense_fits("covariance", 4.0 * (n as f64).powi(2), "the sparse `jacobian`")?;
        let accuracy = self.extras.jacobian_accuracy;
        let Some(inverse) = accuracy.and_then(|accuracy| inverse_normal(&self.jacobian, accuracy))
        else {
            let problem = "is absent, not finite or only a stand-in, so it gives no covariance";
            return Err(Error::argument("jacobian", problem));
        };
        let degrees_of_freedom = m.saturating_sub(inverse.rank);
        if degrees_of_freedom == 0 {
            let problem = format!("has {m} entries, but a variance needs more than the {m} fitted");
            return Err(Error::argument("residual", problem));
        }
        let mut matrix = inverse.matrix;
        scale(self.resnorm / degrees_of_freedom as f64, matrix.values_mut());
        // A perfect fit does not make them any better known.
        inverse.undetermined.iter().for_each(|&j| matrix.values_mut()[j * (n + 1)] = f64::INFINITY);
        Ok(Covariance {
            standard_errors: (0..n).map(|j| matrix[(j, j)].sqrt()).collect(),
            matrix,
            degrees_of_freedom,
            unidentifiable: inverse.undetermined,
        })
    }
}
