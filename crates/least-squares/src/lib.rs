//! Nonlinear least squares and systems of equations.
//!
//! Every method minimises `‖F(x)‖²` through the linear model `F + J s`, where `J` is the Jacobian and
//! `g = JᵀF`.
//!
//! | Method | Step |
//! | --- | --- |
//! | [`Fit::reflective`] | Within a trust region and bounds, by `optimkit-trust-region` |
//! | [`Fit::dogleg`] | Along Powell's path from the Cauchy point to the Newton point |
//! | [`Fit::levenberg_marquardt`] | `(JᵀJ + λ D²) s = −g`, with `λ` raised until the step gains |
//! | [`Fit::gauss_newton`] | Along `JᵀJ s = −g`, by a line search |
//! | [`Fit::robust`] | The same damped step, in a metric that does not depend on units, and corrected for the curvature of `F` |
//!
//! The first four follow the rules that reproduce MATLAB's printed runs, to the end.
//!
//! - M. J. D. Powell, "A hybrid method for nonlinear equations", in *Numerical Methods for Nonlinear
//!   Algebraic Equations*, Gordon and Breach, 1970.
//! - J. J. Moré, "The Levenberg-Marquardt algorithm: implementation and theory", *Lecture Notes in
//!   Mathematics* 630, 1978, section 6 for the scaling.
//! - H. B. Nielsen, *Damping Parameter in Marquardt's Method*, IMM-REP-1999-05, for the update of `λ`.
//! - M. K. Transtrum and J. P. Sethna, "Improvements to the Levenberg-Marquardt algorithm for
//!   nonlinear least-squares minimization", arXiv:1201.5885, section 2 for the correction.

mod covariance;
mod dogleg;
mod fit;
mod gauss_newton;
mod linearised;
mod marquardt;
mod reflective;
mod robust;

use optimkit_core::{Matrix, Termination};

pub use covariance::{InverseNormal, inverse_normal};
pub use fit::Fit;
pub use gauss_newton::LineSearch;
pub use marquardt::Damping;
pub use reflective::Jacobians;

/// When a run ends.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The tolerance on first-order optimality.
    pub optimality_tolerance: f64,
    /// The tolerance on the change in the sum of squares.
    pub function_tolerance: f64,
    /// The tolerance on the step.
    pub step_tolerance: f64,
    /// For equations, the largest sum of squares that counts as a root. Nothing else is a success.
    pub root_tolerance: Option<f64>,
}

/// Where a method stopped.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The point.
    pub x: Vec<f64>,
    /// `F` there.
    pub residual: Vec<f64>,
    /// `‖F‖²`.
    pub squares: f64,
    /// `J` there.
    pub jacobian: Matrix,
    /// `JᵀF`.
    pub gradient: Vec<f64>,
    /// The first-order optimality measure.
    pub optimality: f64,
    /// Iterations taken.
    pub iterations: usize,
    /// Conjugate-gradient iterations in all.
    pub cg_iterations: usize,
    /// The length of the last step.
    pub step_norm: Option<f64>,
    /// Why it stopped.
    pub termination: Termination,
}
