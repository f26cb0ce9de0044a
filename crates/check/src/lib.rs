//! Judges an answer on the problem as the user gave it, apart from the algorithm that found it.
//!
//! Every check ends in a [`Finding`]: some measures, each relative to the terms that it sums, and
//! the worst [`Fault`] among them. A measure within its limit confirms the claim. One that is a
//! hundred times over refutes it, and between the two the claim is unconfirmed.
//!
//! # Programs
//!
//! ```text
//! minimise f(x) = ½ xᵀH x + cᵀx   subject to   rˡ ≤ A x ≤ rᵘ,   l ≤ x ≤ u
//! ```
//!
//! A multiplier `yᵢ` or `zⱼ` is positive at an upper limit and negative at a lower one, and `bᵢ` is
//! the limit that `yᵢ` points to. With `r = H x + c + Aᵀy`:
//!
//! | Claim | Confirmed by |
//! | --- | --- |
//! | Optimal | `x` is feasible, `r + z ≈ 0`, and the gap `Σ ∣yᵢ (A x − b)ᵢ∣ + rᵀ(H + D)⁻¹r` is small. `Dⱼ` is `∣rⱼ∣` over the room that `xⱼ` has to move against `rⱼ`. |
//! | A local minimum | The same, and `H` has no negative curvature along the active constraints |
//! | Infeasible | Farkas's `y`: no `x` within the bounds has `yᵀA x ≤ yᵀb` |
//! | Unbounded | A feasible `x`, and a ray `d` that meets no limit, along which `f` falls for ever |
//! | Optimal in whole numbers | `x` is feasible and whole, and each node was pruned by a safe bound |
//!
//! A sum whose terms all vanish has nothing to be relative to. There the program's natural units
//! take their place.
//!
//! # Nonlinear problems
//!
//! Each unknown has a *size*, the larger of its magnitudes at the start and at the answer. The claim is
//! measured by what a move within those sizes could still gain, as a share of what is at stake.
//!
//! | Claim | Confirmed by |
//! | --- | --- |
//! | A local [`Minimum`] | `Σ ∣λᵢcᵢ∣ + Σ (rⱼ sizeⱼ)²/Cⱼ` is small beside `f`, where `r` is the Lagrangian's gradient and `C` the curvature that the run has seen. Or `f` has vanished beside that curvature. |
//! | A best fit of [`Residuals`] | The Gauss-Newton step predicts little, or `F` has vanished |
//! | A root | In the mean square, `Fᵢ` is small beside `Σ ∣Jᵢⱼ∣ sizeⱼ` |

mod bound;
mod certificate;
mod curvature;
mod feasibility;
mod finding;
mod fit;
mod minimum;
mod objective;
mod optimum;
mod probe;
mod program;

pub use bound::DualBound;
pub use curvature::is_convex;
pub use finding::{Fault, Finding, Unknowns};
pub use fit::Residuals;
pub use minimum::{Minimum, USUAL_GAIN};
pub use objective::Objective;
pub use program::Checker;
