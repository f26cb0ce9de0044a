//! Sequential quadratic programming, in two variants that share all but their rules.
//!
//! Every constraint is a row of one list `c(x)`: equalities first, bounds last. Its violation is
//! `vᵢ = |cᵢ|` for an equality and `max(cᵢ, 0)` otherwise. With `g = ∇f`, `aᵢ = ∇cᵢ` and `H` a positive
//! definite estimate of the Hessian of the Lagrangian `f + μᵀc`, starting from `I`, an iteration
//!
//! 1. solves `min ½ dᵀH d + gᵀd` subject to `aᵢᵀd + cᵢ = 0` or `≤ 0`, for `d` and multipliers `λ`;
//! 2. sets the penalties `rᵢ ← max(|λᵢ|, (rᵢ + |λᵢ|)/2)`;
//! 3. finds a step length `α` that lowers the merit `Ψ = f + Σ rᵢvᵢ`;
//! 4. moves `x ← x + αd` and `μ ← μ + α(λ − μ)`;
//! 5. updates `H` by BFGS from `s = αd` and the change `y` in the Lagrangian's gradient.
//!
//! This is the method of Han and of Powell, "A fast algorithm for nonlinearly constrained optimization
//! calculations" (Numerical Analysis, Dundee 1977). [`active_set`] and [`damped`] each describe the rules
//! by which they follow MATLAB's printed tables. `H` and a factor of its inverse are both updated in
//! O(n²), so an iteration with `k` active constraints costs O(k n²), and it allocates nothing.
//!
//! Both variants have the same safeguards, which act only where the plain method would fail:
//!
//! - An inconsistent subproblem is made *elastic*: its constraints become ℓ1 penalties. So is the first
//!   one at a cusp, where two constraints touch.
//! - A failed line search is tried again with central differences, and then with `H` reset.
//! - If that fails at an infeasible point, or the violation stagnates, a *restoration* phase minimises
//!   the violation alone. Only when that stalls is the problem called infeasible.
//!
//! Three relatives stand on the same steps: [`goals`] and [`peaks`] turn goal attainment and
//! semi-infinite constraints into such problems, and [`grg`] keeps every iterate feasible.

pub mod active_set;
pub mod damped;
pub mod goals;
pub mod grg;
mod hessian;
mod iterate;
pub mod peaks;
mod restoration;
mod safeguards;
mod search;

/// The tolerances that both variants have.
#[derive(Debug, Clone, Copy)]
pub struct Tolerances {
    /// On first-order optimality.
    pub optimality: f64,
    /// On the largest violation.
    pub feasibility: f64,
    /// On the step.
    pub step: f64,
}
