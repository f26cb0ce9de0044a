//! What a caller can choose.

/// How the branching variable is chosen.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Branching {
    /// By pseudocosts, with strong branching until they are reliable.
    Reliability,
    /// By pseudocosts, with strong branching only for a variable that has none.
    StrongStart,
    /// By pseudocosts alone.
    Pseudocost,
    /// The variable furthest from a whole number.
    MostFractional,
    /// The variable nearest to a whole number.
    LeastFractional,
    /// The variable with the largest cost.
    LargestCost,
}

/// Which open node comes next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NodeOrder {
    /// Plunges that start from the best estimate of an integer point, or now and then the best bound.
    Plunging,
    /// Always the lowest bound.
    BestBound,
    /// Always the best estimate.
    BestEstimate,
    /// Always the newest.
    DepthFirst,
}

/// How much work a part of the solver may do.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Effort {
    /// It does not run.
    None,
    /// What pays on most programs.
    Normal,
    /// About three times as much.
    High,
}

impl Effort {
    pub(crate) fn factor(self) -> usize {
        [0, 1, 3][self as usize]
    }
}

/// The settings of [`solve`](crate::solve).
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The search ends when `(U - L) / (|U| + 1)` is at most this.
    pub relative_gap: f64,
    /// The search ends when `U - L` is at most this.
    pub absolute_gap: f64,
    /// A value this close to a whole number is rounded, and not branched on unless that fails.
    pub integer_tolerance: f64,
    /// How far a row may be violated, relative to its limit.
    pub feasibility_tolerance: f64,
    /// The tolerance on the reduced costs of each relaxation.
    pub dual_tolerance: f64,
    /// Points with a higher objective are of no interest.
    pub cutoff: f64,
    /// The limit on nodes, the root included.
    pub max_nodes: usize,
    /// The bytes that the tree may hold; 1 GiB by default. Past three quarters of them the search
    /// goes on depth first, and at the limit it stops.
    pub max_memory: usize,
    /// The limit on integer points.
    pub max_points: usize,
    /// The limit on the iterations of one relaxation.
    pub max_relaxation_iterations: usize,
    /// The number of nodes between reports.
    pub report_interval: usize,
    /// How the branching variable is chosen.
    pub branching: Branching,
    /// Which open node comes next.
    pub node_order: NodeOrder,
    /// Whether the search takes place in the program's natural units.
    pub rescales: bool,
    /// The effort on presolve and probing.
    pub presolve: Effort,
    /// The effort on cuts.
    pub cuts: Effort,
    /// The effort on heuristics.
    pub heuristics: Effort,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            relative_gap: 1e-4,
            absolute_gap: 1e-6,
            integer_tolerance: 1e-5,
            feasibility_tolerance: 1e-6,
            dual_tolerance: 1e-7,
            cutoff: f64::INFINITY,
            max_nodes: usize::MAX,
            max_memory: 1 << 30,
            max_points: usize::MAX,
            max_relaxation_iterations: usize::MAX,
            report_interval: usize::MAX,
            branching: Branching::Reliability,
            node_order: NodeOrder::Plunging,
            rescales: true,
            presolve: Effort::Normal,
            cuts: Effort::Normal,
            heuristics: Effort::Normal,
        }
    }
}
