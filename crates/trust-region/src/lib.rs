//! The trust-region-reflective method, for bounds alone or linear equalities alone.
//!
//! Let `g` and `H` be the gradient and Hessian at `x`, which stays strictly inside the bounds. Let
//! `vᵢ` be the distance to the bound towards which `−gᵢ` points, or 1 if there is none. Then `x` is
//! stationary exactly when `v ∘ g = 0`, and Newton's method for that equation minimises
//!
//! ```text
//! q(ŝ) = ĝᵀŝ + ½ ŝᵀM ŝ,     ĝ = D g,     M = D H D + diag(c),     D = diag(√v),
//! ```
//!
//! where `cᵢ = |gᵢ|` if `vᵢ` comes from a bound, and 0 if not. The step in `x` is `D ŝ`. Each iteration
//!
//! 1. finds a Newton direction or one of negative curvature, directly or by conjugate gradients;
//! 2. minimises `q` over `‖ŝ‖ ≤ Δ` in the plane of that direction and the gradient;
//! 3. keeps the step inside the bounds, by the best of stopping short, reflecting, projecting and
//!    following the gradient;
//! 4. accepts it if the objective falls, and adjusts `Δ` by how well `q` foretold that.
//!
//! Under equalities `D = I`, the start is made feasible, and every direction is projected onto the
//! null space. The constants are those that reproduce MATLAB's printed runs.
//!
//! - T. F. Coleman and Y. Li, "An interior trust region approach for nonlinear minimization subject
//!   to bounds", *SIAM J. Optim.* 6 (1996), section 2.
//! - M. A. Branch, T. F. Coleman and Y. Li, "A subspace, interior, and conjugate gradient method for
//!   large-scale bound-constrained minimization problems", *SIAM J. Sci. Comput.* 21 (1999).
//! - N. I. M. Gould, M. E. Hribar and J. Nocedal, "On the solution of equality constrained quadratic
//!   programming problems arising in optimization", *SIAM J. Sci. Comput.* 23 (2001), section 6.
//!
//! # The robust rules
//!
//! Given the sizes of the unknowns, the method measures `v` by them and makes its tests relative. It
//! finds Newton directions accurately, since rough ones make an ill-conditioned problem crawl. A short
//! step or a small change then ends the run only if it is not merely the work of the radius or of a
//! bound, and a saddle point is left along negative curvature. MATLAB's rules for a quadratic objective
//! are not known, so that always has these safeguards.

mod convergence;
mod direction;
mod equalities;
mod objective;
mod plane;
mod preconditioner;
mod run;
mod scaling;
mod step;

use optimkit_core::{Monitor, Result, Termination};

pub use equalities::Equalities;
pub use objective::{Curvature, Objective, Product, Quadratic, Smooth};
pub use preconditioner::{Preconditioner, UserPreconditioner};
pub use scaling::Bounds;

/// The first radius of MATLAB's printed runs.
pub const USUAL_RADIUS: f64 = 10.0;

/// How the method runs.
#[derive(Clone, Copy)]
pub struct Settings<'a> {
    /// The tolerance on `‖v ∘ g‖∞`.
    pub optimality_tolerance: f64,
    /// The tolerance on the change in the objective, relative to 1 plus its size.
    pub function_tolerance: f64,
    /// The tolerance on the step.
    pub step_tolerance: f64,
    /// How the Newton direction is found.
    pub preconditioner: Preconditioner<'a>,
    /// The relative tolerance of conjugate gradients.
    pub cg_tolerance: f64,
    /// The limit on their iterations in one step.
    pub max_cg_iterations: usize,
    /// Whether Newton directions may be found more accurately than those two ask.
    pub allows_exact_directions: bool,
    /// The first `Δ`.
    pub first_radius: f64,
    /// The sizes of the unknowns, if the robust rules are to be followed.
    pub sizes: Option<&'a [f64]>,
    /// Whether a run by MATLAB's rules that ends at a saddle point counts as stalled.
    pub refuses_saddles: bool,
    /// Whether it goes by its model where rounding hides a step's gain. MATLAB's rules shrink the radius
    /// there, for a dozen rows that rounding decides.
    pub minds_rounding: bool,
}

/// Where the method stopped.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The point.
    pub x: Vec<f64>,
    /// The value there.
    pub f: f64,
    /// The gradient there.
    pub gradient: Vec<f64>,
    /// The first-order optimality measure.
    pub optimality: f64,
    /// Iterations taken, rejected steps included.
    pub iterations: usize,
    /// Conjugate-gradient iterations in all.
    pub cg_iterations: usize,
    /// The length of the last scaled step.
    pub step_norm: Option<f64>,
    /// Why it stopped.
    pub termination: Termination,
}

/// What constrains the unknowns. With equalities, no bound may be finite.
pub struct Region<'a> {
    /// The bounds.
    pub bounds: Bounds<'a>,
    /// The equalities.
    pub equalities: Option<&'a mut Equalities>,
}

/// Minimises `objective` from `x0`, where it was last evaluated and had the value `f0`. The start
/// must be [inside](Bounds::move_inside) the bounds and [on](Equalities::restore) the equalities.
pub fn minimise<'a>(
    objective: &'a mut dyn Objective,
    (x0, f0): (Vec<f64>, f64),
    region: Region<'a>,
    settings: &'a Settings<'a>,
    monitor: &mut Monitor<'_>,
) -> Result<Solution> {
    run::Run::start(objective, x0, f0, region, settings)?.finish(monitor)
}
