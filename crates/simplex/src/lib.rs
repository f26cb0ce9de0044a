//! The sparse revised simplex method with bounded variables, dual and primal.
//!
//! Each row of a linear program gets a *logical* variable `sᵢ = -(A x)ᵢ`, which leaves
//!
//! ```text
//! minimise cᵀx   subject to   [A I] (x, s) = 0,   l ≤ (x, s) ≤ u.
//! ```
//!
//! A *basis* is a set of `m` variables whose columns form a regular matrix `B`. The others rest at
//! a bound, or at zero if they have none, and so determine the basic ones. With `Bᵀπ = c_B` the
//! reduced costs are `d = c - [A I]ᵀπ`. A basis is *primal feasible* if the basic variables are
//! within their bounds, and *dual feasible* if no nonbasic variable can move against its `d`.
//!
//! The dual method keeps dual feasibility. One iteration takes the infeasible position `p` with
//! the steepest edge, solves `Bᵀρ = eₚ`, forms the pivot row `ρᵀ[A I]`, chooses the entering
//! variable by a bound-flipping ratio test, and updates the factors of `B`. It perturbs the costs
//! against stalling. The primal method, with Devex pricing, removes the perturbation at the end.
//!
//! [`solve`] takes a whole program through scaling and presolve, and [`resume`] goes on from another
//! method's point. [`Simplex`] is the method itself, for callers that change bounds or
//! rows and solve again.
//!
//! # References
//!
//! - A. Koberstein, *The Dual Simplex Method, Techniques for a Fast and Stable Implementation*,
//!   thesis, Paderborn, 2005.
//! - J. J. Forrest and D. Goldfarb, "Steepest-edge simplex algorithms for linear programming",
//!   *Mathematical Programming* 57 (1992), 341-374.
//! - J. J. H. Forrest and J. A. Tomlin, "Updated triangular factors of the basis to maintain
//!   sparsity in the product form simplex method", *Mathematical Programming* 2 (1972), 263-278.
//! - P. M. J. Harris, "Pivot selection methods of the Devex LP code", *Mathematical Programming* 5
//!   (1973), 1-28.
//! - U. H. Suhl and L. M. Suhl, "Computing sparse LU factorizations for large-scale linear
//!   programming bases", *ORSA Journal on Computing* 2 (1990), 325-335.

mod access;
mod check;
mod driver;
mod dual;
mod edit;
mod factor;
mod lists;
mod pivot_row;
mod primal;
mod ratio_test;
mod run;
mod state;

pub use driver::{Method, Settings, resume, solve, solve_in};
pub use edit::Checkpoint;
pub use run::{Outcome, Run};
pub use state::{Simplex, Status};
