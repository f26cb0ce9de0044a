//! The user's functions as a [`Model`](optimkit_core::Model): counted, checked and differentiated.
//!
//! An [`Evaluator`] stands between every nonlinear algorithm and the callbacks. It calls `nonlcon`
//! straight after `fun` at the same point, and the pair counts as one evaluation. Derivatives come
//! from the callbacks where they are supplied, and otherwise from finite differences.
//!
//! # Finite differences
//!
//! With `r` the relative step (`√ε` forward, `∛ε` central) and `t` the typical size of each unknown,
//!
//! ```text
//! hⱼ = r · sign(xⱼ) · max(|xⱼ|, |tⱼ|),     |hⱼ| clamped to [smallest, largest],
//! ∂f/∂xⱼ ≈ (f(x + hⱼeⱼ) − f(x)) / hⱼ.
//! ```
//!
//! Here `sign(0) = 0`, so an unknown that is exactly 0 moves by the smallest step, upwards. That is
//! the rule that reproduces MATLAB's printed tables. Where the smallest step is 0, as it is today,
//! `sign(0) = 1`. A probe that would cross a bound is reversed, or shortened if neither side has
//! room; a central difference becomes a one-sided one of the same order. A probe that meets NaN or
//! Inf is tried once more on the other side.
//!
//! Given a pattern, the columns of a Jacobian or Hessian that share no row are probed together, so
//! the cost is one evaluation for each [group](colour), and the result is sparse.

mod check;
mod colouring;
mod differences;
mod evaluator;
mod functions;
mod grouped;
mod hessian;
mod steps;
#[cfg(test)]
mod tests;

pub use colouring::colour;
pub use evaluator::{Evaluator, Rules, Shape};
pub use functions::{Call, Fill, Functions, Parallel, Pool, SharedCall, Source, Task};
pub use steps::Steps;
