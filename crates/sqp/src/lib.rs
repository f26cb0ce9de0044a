//! Sequential quadratic programming: MATLAB's two variants, and one that does not depend on units.
//!
//! Every constraint is a row of one list `c(x)`: equalities first, bounds last. Its violation is
//! `vᵢ = |cᵢ|` for an equality and `max(cᵢ, 0)` otherwise. With `g = ∇f`, `aᵢ = ∇cᵢ` and `H` a positive
//! definite estimate of the Hessian of the Lagrangian `f + μᵀc`, an iteration
//!
//! 1. solves `min ½ dᵀH d + gᵀd` subject to `aᵢᵀd + cᵢ = 0` or `≤ 0`, for `d` and multipliers `λ`;
//! 2. finds an acceptable step length `α`;
//! 3. moves `x ← x + αd` and `μ ← μ + α(λ − μ)`;
//! 4. updates `H` by BFGS from `s = αd` and the change `y` in the Lagrangian's gradient.
//!
//! This is the method of Han and of Powell, "A fast algorithm for nonlinearly constrained optimization
//! calculations" (Numerical Analysis, Dundee 1977). `H` and a factor of its inverse are both updated in
//! O(n²), so an iteration with `k` active constraints costs O(k n²).
//!
//! | Variant | First `H` | A step is accepted by | With no step |
//! | --- | --- | --- | --- |
//! | [`active_set`] | `I` | The merit `Ψ = f + Σ rᵢvᵢ`, with Powell's penalties `rᵢ` | It stops |
//! | [`damped`] | `I` | The same, with one penalty for all | It stops |
//! | [`robust`] | Scaled by the unknowns' sizes | A filter | It restores feasibility, or restarts |
//!
//! Three relatives stand on the same steps: [`goals`] and [`peaks`] turn goal attainment and
//! semi-infinite constraints into such problems, and `grg` keeps every iterate feasible.

pub mod active_set;
pub mod damped;
pub mod goals;
mod grg;
mod hessian;
mod iterate;
pub mod peaks;
pub mod robust;
mod search;

use optimkit_core::{LinearConstraints, Model};

/// Makes a model's approximate constraints more accurate, and returns whether it could.
pub type Refine<'a> = &'a dyn Fn() -> bool;

/// What is to be solved.
pub struct Task<'a> {
    /// The functions.
    pub model: &'a mut dyn Model,
    /// The linear constraints.
    pub linear: LinearConstraints<'a>,
    /// Those of a problem whose last unknown is the attainment factor.
    pub goals: Option<goals::Goals<'a>>,
    /// It is called at each solution. The run goes on if that moves the constraints that matter.
    pub refine: Option<Refine<'a>>,
}

/// The tolerances that every variant has.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    /// On first-order optimality.
    pub optimality: f64,
    /// On the largest violation.
    pub feasibility: f64,
    /// On the step.
    pub step: f64,
}
