//! Branch and cut for mixed-integer linear programs.
//!
//! ```text
//! minimise cᵀx   subject to   rˡ ≤ A x ≤ rᵘ,   l ≤ x ≤ u,   xⱼ whole for j in I
//! ```
//!
//! Without the last condition this is a linear program, the *relaxation*, whose optimum is a lower
//! bound `L`. Any integer point gives an upper bound `U`. Where the relaxation has a fractional
//! `xⱼ`, the cases `xⱼ ≤ ⌊xⱼ⌋` and `xⱼ ≥ ⌈xⱼ⌉` become two *nodes* of a tree, each solved by the dual
//! simplex method from its parent's basis. A node whose bound reaches `U` is dropped.
//!
//! | Stage | What it does | Source |
//! | --- | --- | --- |
//! | Units | Gives continuous unknowns their natural units, and integer rows whole coefficients | |
//! | Presolve | Reduces the program, and again whenever many unknowns have been fixed | Achterberg, chapter 10 |
//! | Probing | Tries both values of each binary unknown, and keeps what follows | Savelsbergh |
//! | Cuts | Gomory, mixed-integer rounding, lifted cover, clique and implied bound cuts | Marchand and Wolsey; Letchford and Souli |
//! | Heuristics | Rounding, diving, and small programs around the relaxation and the best point | Achterberg, chapter 9; Danna et al. |
//! | Nodes | Bound propagation and reduced-cost fixing | Achterberg, chapter 7 |
//! | Proofs | Checks each bound and each infeasible relaxation by its multipliers | Neumaier and Shcherbina |
//! | Branching | Pseudocosts, made reliable by strong branching | Achterberg, section 5.7 |
//! | Equations | Where branching on wide integer unknowns leads nowhere, changes to a reduced basis of their lattice | Aardal et al. |
//!
//! No dive goes on without end: far from the root, every other node is the oldest one. The tree's
//! memory is limited by [`Settings::max_memory`].
//!
//! Every integer point is checked on the program as it was given. Effort is shared out by counts of
//! iterations and never by the clock, so a run repeats exactly.
//!
//! # References
//!
//! - K. Aardal, C. A. J. Hurkens and A. K. Lenstra, "Solving a system of linear Diophantine
//!   equations with lower and upper bounds on the variables", *Mathematics of Operations Research*
//!   25 (2000), 427-442.
//! - T. Achterberg, *Constraint Integer Programming*, thesis, Berlin, 2007.
//! - E. Danna, E. Rothberg and C. Le Pape, "Exploring relaxation induced neighborhoods to improve
//!   MIP solutions", *Mathematical Programming* 102 (2005), 71-90.
//! - A. N. Letchford and G. Souli, "On lifted cover inequalities: a new lifting procedure with
//!   unusual properties", *Operations Research Letters* 47 (2019), 83-87.
//! - H. Marchand and L. A. Wolsey, "The 0-1 knapsack problem with a single continuous variable",
//!   *Mathematical Programming* 85 (1999), 15-33, and "Aggregation and mixed integer rounding to
//!   solve MIPs", *Operations Research* 49 (2001), 363-371.
//! - A. Neumaier and O. Shcherbina, "Safe bounds in linear and mixed-integer linear programming",
//!   *Mathematical Programming* 99 (2004), 283-296.
//! - M. W. P. Savelsbergh, "Preprocessing and probing techniques for mixed integer programming
//!   problems", *ORSA Journal on Computing* 6 (1994), 445-454.

mod branching;
mod cuts;
mod diving;
mod domain;
mod lattice;
mod ledger;
mod memory;
mod model;
mod neighbourhoods;
mod node;
mod open;
mod probing;
mod proof;
mod relaxation;
mod root;
mod search;
mod settings;
mod tree;
mod units;
mod whole;

use optimkit_core::{Monitor, Program, Reason};

use ledger::Ledger;
pub use settings::{Branching, Effort, NodeOrder, Settings};

/// The best point found, and what is known about it.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The best integer point; empty if none was found.
    pub x: Vec<f64>,
    /// No integer point has a lower objective.
    pub lower_bound: f64,
    /// The nodes searched, the root included.
    pub nodes: usize,
    /// The simplex iterations of all relaxations.
    pub iterations: usize,
    /// How many times the best point was improved.
    pub points: usize,
    /// The nodes that were pruned although no multipliers proved their bound.
    pub unproved: usize,
    /// Why the search stopped.
    pub reason: Reason,
}

/// Solves `program`. `start` is taken as the first integer point if it is one, and may be empty.
///
/// The monitor hears of the root, of each better point and of every
/// [`report_interval`](Settings::report_interval)th node. Its `iteration` is the number of nodes and
/// `fval` the best objective, or infinite. The rest is in `own.tree`.
pub fn solve(
    program: &Program,
    start: &[f64],
    settings: &Settings,
    monitor: &mut Monitor,
) -> Solution {
    let mut ledger = Ledger::new(program, *settings, monitor, 0);
    let ending = search::run(&mut ledger, start);
    let solution = ledger.close(ending);
    if solution.reason != Reason::Unbounded {
        return solution;
    }
    // With rational data, a program whose relaxation has a ray is unbounded if it has a point.
    let costless = Program { cost: vec![0.0; program.ncols()], ..program.clone() };
    let max_nodes = settings.max_nodes.min(10_000);
    let settings =
        Settings { cutoff: f64::INFINITY, max_nodes, max_points: usize::MAX, ..*settings };
    let mut ledger = Ledger::new(&costless, settings, monitor, 1);
    let ending = search::run(&mut ledger, start);
    let found = ledger.close(ending);
    let iterations = solution.iterations + found.iterations;
    match found.reason {
        Reason::Infeasible => Solution { iterations, ..found },
        _ => Solution {
            iterations,
            lower_bound: f64::NEG_INFINITY,
            reason: Reason::Unbounded,
            ..found
        },
    }
}
