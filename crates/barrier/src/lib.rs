//! A barrier method for nonlinear programs, large and sparse or small and dense.
//!
//! Every inequality, bounds included, gets a slack `s > 0`, and an equality has `s = 0`. For a
//! falling sequence of `μ`, the method approximately solves
//!
//! ```text
//! minimise f(x) − μ Σ ln sₖ   subject to   c(x) + s = 0.
//! ```
//!
//! `J` is the Jacobian of `c`, `λ` are the multipliers, `H` is the Hessian of `f + λᵀc` or an
//! approximation, and `S` and `Λ` are diagonal. An iteration takes one of three steps:
//!
//! - The **direct step** is Newton's on `∇f + Jᵀλ = 0`, `S λ = μ` and `c + s = 0`, from the system
//!   `[H Jᵀ; J −Λ⁻¹S]`, with a line search. It needs one negative eigenvalue for each constraint.
//! - The **trust-region step** of Byrd, Hribar and Nocedal (*SIAM J. Optim.* 9, 1999) moves towards the
//!   constraints and then along them by projected conjugate gradients, in the variables `(Δx, S⁻¹Δs)`.
//! - A **restoration step** lowers the violation alone.
//!
//! One loop runs under either of two sets of rules:
//!
//! | | MATLAB's | Robust |
//! | --- | --- | --- |
//! | After | Waltz, Morales, Nocedal and Orban, *Math. Program.* 107 (2006) | Wächter and Biegler, *Math. Program.* 106 (2006) |
//! | Units | The user's | The sizes of the unknowns, and the slopes of the functions |
//! | A step is accepted by | The merit `f − μ Σ ln s + ν ‖c + s‖` | A filter |
//! | A wrong inertia leads to | A trust-region step | A shift of `H` |
//! | A failed line search leads to | A trust-region step | Restoration |
//!
//! Where `H` is known only by its products, every step is a trust-region step.

mod direct;
mod hessian;
mod matlab;
mod merit;
mod multipliers;
mod pattern;
mod problem;
mod quasi_newton;
mod robust;
mod solver;
mod system;
mod trial;
mod trust_region;

use optimkit_core::{
    ConstrainedSolution, Lambda, LinearConstraints, Matrix, Model, Monitor, Result,
};
use optimkit_scaling::Sizes;

/// Writes the Hessian of the Lagrangian at `(x, λ)`: `n`-by-`n`, dense or sparse. Only its upper
/// triangle is read, and its pattern may change.
pub type HessianFn<'a> = dyn FnMut(&[f64], &Lambda, &mut Matrix) -> Result<()> + 'a;
/// Writes the product of that Hessian and a vector, given `(x, λ, v)`.
pub type ProductFn<'a> = dyn FnMut(&[f64], &Lambda, &[f64], &mut [f64]) -> Result<()> + 'a;

/// Where second derivatives come from. The last two allow only trust-region steps.
pub enum Curvature<'a> {
    /// A dense BFGS approximation.
    Bfgs,
    /// BFGS over this many recent steps.
    LimitedBfgs(usize),
    /// The Hessian itself.
    Matrix(Box<HessianFn<'a>>),
    /// Products with the Hessian.
    Product(Box<ProductFn<'a>>),
    /// Such products, by differences of gradients.
    GradientDifferences,
}

/// Tolerances and choices. The limits on work are the monitor's.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// On stationarity and complementarity, relative to the gradient.
    pub optimality_tolerance: f64,
    /// On the largest violation.
    pub feasibility_tolerance: f64,
    /// Whether that is relative to the start's, where this exceeds 1.
    pub has_relative_feasibility: bool,
    /// Whether R2008b is followed where it differs from today's releases.
    pub is_classic: bool,
    /// On the step, relative to each unknown.
    pub step_tolerance: f64,
    /// A feasible point with a lower objective ends the run.
    pub objective_limit: f64,
    /// The first `μ`: by default 0.1.
    pub initial_barrier: Option<f64>,
    /// The first trust-region radius, by default `√n`.
    pub initial_radius: Option<f64>,
    /// Whether every point evaluated lies inside the bounds.
    pub honor_bounds: bool,
    /// Whether functions with steep gradients at the start are scaled down.
    pub scale: bool,
    /// Whether direct steps are tried.
    pub direct_steps: bool,
    /// Whether direct steps choose `μ` by Mehrotra's predictor and corrector.
    pub predictor_corrector: bool,
    /// The limit on conjugate gradients in a step, by default twice the degrees of freedom.
    pub max_cg_iterations: Option<usize>,
    /// On the projected gradient, relative to its first value.
    pub cg_tolerance: f64,
    /// On the projected gradient.
    pub cg_absolute_tolerance: f64,
}

/// Minimises the model's objective from `x0`, by MATLAB's rules or, given `sizes`, by the robust ones.
/// The errors are the callbacks' own.
///
/// The Hessian in the result is empty unless it was ever formed as a matrix.
pub fn solve(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    (x0, sizes): (Vec<f64>, Option<Sizes>),
    curvature: Curvature<'_>,
    settings: &Settings,
    monitor: &mut Monitor,
) -> Result<ConstrainedSolution> {
    match sizes {
        None => matlab::solve(model, linear, x0, curvature, settings, monitor),
        Some(sizes) => robust::solve(model, linear, (x0, sizes), curvature, settings, monitor),
    }
}
