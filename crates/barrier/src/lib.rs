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
//! approximation, and `S` and `Λ` are diagonal. Each iteration takes one of three steps, after
//! Waltz, Morales, Nocedal and Orban (*Math. Program.* 107, 2006):
//!
//! - The **direct step** is Newton's on `∇f + Jᵀλ = 0`, `S λ = μ` and `c + s = 0`, from the system
//!   `[H Jᵀ; J −Λ⁻¹S]`, with a line search. It needs one negative eigenvalue for each constraint.
//! - Failing that, the **trust-region step** of Byrd, Hribar and Nocedal (*SIAM J. Optim.* 9, 1999)
//!   moves towards the constraints and then along them by projected conjugate gradients, in the
//!   variables `(Δx, S⁻¹Δs)`.
//! - When neither reduces the violation, **restoration steps** minimise it alone. If they cannot,
//!   the run goes back once, with steep functions scaled down and a high `ν`, before the problem is
//!   called locally infeasible.
//!
//! Steps are judged by the merit function `f − μ Σ ln s + ν ‖c + s‖`.
//!
//! The start, the schedule of `μ`, the fraction to the boundary and the printed optimality are
//! those with which the iterates agree with the tables printed for MATLAB's `fmincon`. Three
//! safeguards come from Wächter and Biegler (*Math. Program.* 106, 2006), and act only where those
//! tables are silent: a persistently wrong inertia is corrected by shifting `H` (their section
//! 3.1), dependent constraints are regularised, and with equalities a filter (section 2.3) accepts
//! good steps that the merit function would refuse. Beyond 50 unknowns, where no table is printed,
//! `H` is shifted from the first and `μ` falls sooner.

mod direct;
mod hessian;
mod merit;
mod multipliers;
mod optimality;
mod pattern;
mod problem;
mod quasi_newton;
mod recovery;
mod restoration;
mod solver;
mod system;
mod trial;
mod trust_region;

use optimkit_core::{
    ConstrainedSolution, Lambda, LinearConstraints, Matrix, Model, Monitor, Result,
};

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
    /// On stationarity and complementarity, relative to the gradient if that exceeds 1.
    pub optimality_tolerance: f64,
    /// On the largest violation.
    pub feasibility_tolerance: f64,
    /// On the step, relative to each unknown.
    pub step_tolerance: f64,
    /// A feasible point with a lower objective ends the run.
    pub objective_limit: f64,
    /// The first `μ`: by default 0.1, or less where there are hundreds of inequalities.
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
    /// Whether restoration begins at the first sign of trouble, not as a last resort.
    pub eager_restoration: bool,
    /// The limit on conjugate gradients in a step, by default twice the degrees of freedom.
    pub max_cg_iterations: Option<usize>,
    /// On the projected gradient, relative to its first value.
    pub cg_tolerance: f64,
    /// On the projected gradient.
    pub cg_absolute_tolerance: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            optimality_tolerance: 1e-6,
            feasibility_tolerance: 1e-6,
            step_tolerance: 1e-10,
            objective_limit: -1e20,
            initial_barrier: None,
            initial_radius: None,
            honor_bounds: true,
            scale: false,
            direct_steps: true,
            predictor_corrector: false,
            eager_restoration: false,
            max_cg_iterations: None,
            cg_tolerance: 0.01,
            cg_absolute_tolerance: 1e-10,
        }
    }
}

/// Minimises the model's objective from `x0`. The errors are the callbacks' own.
///
/// A run that ends as [`Infeasible`](optimkit_core::Reason::Infeasible) returns the iterate of
/// least violation. The Hessian in the result is empty unless it was ever formed as a matrix.
pub fn solve(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    x0: &[f64],
    curvature: Curvature<'_>,
    settings: &Settings,
    monitor: &mut Monitor,
) -> Result<ConstrainedSolution> {
    solver::Solver::new(model, linear, x0, curvature, settings)?.run(monitor)
}
