//! Primal-dual interior-point methods for linear and convex quadratic programs.
//!
//! With `w` for the rows' activities and `v = (x, w)`, a [`Program`] is
//!
//! ```text
//! minimise ½ xᵀH x + cᵀx   subject to   A x = w,   σₖ (v[iₖ] − ℓₖ) = sₖ ≥ 0,
//! ```
//!
//! where each finite limit `ℓₖ` is a *side*, with `σₖ = 1` for a lower limit and `−1` for an upper
//! one. The `w` of an equation is fixed. With multipliers `y` for the rows and `z ≥ 0` for the
//! sides, both methods take damped Newton steps on
//!
//! ```text
//! H x + c + Aᵀy − Σ σₖ zₖ = 0,    A x = w,    σₖ (v[iₖ] − ℓₖ) = sₖ,    sₖ zₖ = μ
//! ```
//!
//! as `μ` falls to zero; only `s` and `z` have to stay positive. Eliminating `Δs`, `Δz` and `Δw`
//! leaves the quasi-definite system `[H + Θₓ, Aᵀ; A, −Θ_w⁻¹]`, in which `Θ` sums `z/s` over each
//! unknown's sides. It is regularised, factored without pivoting and refined (Altman and Gondzio,
//! *Optim. Methods Softw.* 11, 1999), and pivoted from the moment that refinement fails. The
//! ordering leaves dense columns until last, so they cause no more fill than if they were split off.
//!
//! - [`solve`] presolves and equilibrates, then follows Mehrotra (*SIAM J. Optim.* 2, 1992) with
//!   Gondzio's centrality corrections (*Comput. Optim. Appl.* 6, 1996). A small quadratic program with
//!   only bounds takes MATLAB's start and step lengths, in its own units.
//! - [`solve_legacy`] follows Zhang's LIPSOL (*Optim. Methods Softw.* 10, 1998), for linear programs.
//!
//! Success is judged in the program's own units. Iterates that diverge or stall only raise a
//! suspicion: an auxiliary linear program then decides whether the program is infeasible or
//! unbounded, and if it is neither the run goes on. A run that ends short of the tolerances is
//! followed by one on the program as it was given, then by a more cautious one, and last by one on
//! rows that are widened within the tolerance.
//!
//! # Reports
//!
//! In `own.interior`, [`solve`] gives the residuals' largest entries and counts bounds as primal.
//! [`solve_legacy`] gives their 2-norms, for its scaled standard form.

mod convex;
mod diagnosis;
mod driver;
mod feasibility;
mod form;
mod job;
mod least_squares;
mod legacy;
mod matlab;
mod newton;
mod standard;
mod start;

use optimkit_core::{Monitor, Program, ProgramSolution};
pub use optimkit_linalg::ldl::Storage;

use job::Job;
pub use least_squares::solve_least_squares;
use legacy::Legacy;
use standard::StandardForm;

/// Tolerances and choices. The limits on work are the monitor's.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// On the dual residual and the duality gap, relative to the objective's size.
    pub optimality_tolerance: f64,
    /// On the violation of each row, relative to its size.
    pub feasibility_tolerance: f64,
    /// On the Newton direction, relative to the iterate. [`solve_legacy`] has no such test.
    pub step_tolerance: f64,
    /// Whether [`solve`] presolves.
    pub presolve: bool,
    /// How the Newton system is factored.
    pub storage: Storage,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            optimality_tolerance: 1e-8,
            feasibility_tolerance: 1e-8,
            step_tolerance: 1e-12,
            presolve: true,
            storage: Storage::Automatic,
        }
    }
}

/// The end of a run.
///
/// An infeasible program gives the point of least total violation, and an unbounded one a feasible
/// point, both with zero multipliers and a certificate.
#[derive(Debug, Clone)]
pub struct Outcome {
    /// The point, the multipliers and the reason for stopping.
    pub solution: ProgramSolution,
    /// Whether the Newton system was factored as a dense matrix.
    pub is_dense: bool,
}

/// Solves a linear or convex quadratic program whose limits do not cross.
pub fn solve(program: &Program, settings: &Settings, monitor: &mut Monitor) -> Outcome {
    Job::new(program, settings, monitor, false).solve()
}

/// Solves a linear program whose limits do not cross, by the iterates of LIPSOL. Unlike [`solve`],
/// it tells whether the dual of an infeasible program is infeasible too.
pub fn solve_legacy(program: &Program, settings: &Settings, monitor: &mut Monitor) -> Outcome {
    let mut job = Job::new(program, settings, monitor, true);
    let first = StandardForm::new(program, settings.feasibility_tolerance).map(|standard| {
        job.run(Legacy::new(&standard.program, settings), &|solution| {
            standard.restore(program, solution)
        })
    });
    job.conclude(first)
}
