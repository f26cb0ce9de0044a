//! Dense active-set methods for the quadratic program
//!
//! ```text
//! minimise ½ xᵀH x + gᵀx   subject to   rᵢ(x) = aᵢᵀx + cᵢ = 0 (equalities) or ≤ 0 (the rest).
//! ```
//!
//! The normals `aᵢ` are held in [`Rows`], where a bound costs no storage. Multipliers satisfy
//! `H x + g + Σ λᵢaᵢ = 0`, with `λᵢ ≥ 0` for an inequality. Both methods update their factors by
//! orthogonal transformations, so an iteration costs O(n²).
//!
//! - [`primal`] takes any symmetric `H`, or none. It is the null-space method with temporary
//!   constraints of Gill, Murray, Saunders and Wright, "Inertia-controlling methods for general
//!   quadratic programming" (SIAM Review 33, 1991), after a linear program that finds a feasible point.
//! - [`Dual`] takes a positive definite `H`, as SQP has, and needs no feasible point. It is the method
//!   of Goldfarb and Idnani (Mathematical Programming 27, 1983), extended with upper limits on the
//!   multipliers, which turn constraints into ℓ1 penalties.
//! - [`nonnegative`] solves least-squares problems whose only constraint is `x ≥ 0`.

mod dual;
pub mod nonnegative;
pub mod primal;
mod rows;

pub use dual::{Dual, DualStatus, Subproblem};
pub use rows::Rows;
