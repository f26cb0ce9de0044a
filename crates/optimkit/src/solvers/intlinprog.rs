//! `intlinprog`: mixed-integer linear programs.

use optimkit_branch_bound::{self as engine, Branching, NodeOrder};
use optimkit_core::number::json;
use optimkit_core::table::{Column, Layout, Style};
use optimkit_options::{Settings, key};

use crate::IntoIndices;
use crate::algorithms::branch_bound::{BEST, Problem, gap_column, shared_settings};
use crate::run::Run;
use crate::run::arguments::StartOrOptions;
use crate::run::given::Linear;
use crate::run::methods::{builder_methods, start_methods};
use crate::run::result::{Extras, result};
use crate::{
    Algorithm, BranchRule, Effort, Error, ExitFlag, IntoMatrix, IntoOptions, IntoVector,
    NodeSelection, Output, Reason, Result, Solver,
};

/// Solves a linear program in which some unknowns must be whole numbers.
///
/// ```text
/// minimise fᵀx  subject to  x[intcon] whole,  A x ≤ b,  Aeq x = beq,  lb ≤ x ≤ ub
/// ```
///
/// `intcon` counts from 0. Pass `[]` for whatever is absent. `x0`, if it is feasible, is the first
/// integer point. The macro [`intlinprog!`](crate::intlinprog!) takes shorter argument lists, and [`IntlinprogProblem`]
/// takes names in place of positions.
///
/// The search keeps a lower bound `L` on the optimum and the objective `U` of its best point. It ends
/// when `U - L` is within `AbsoluteGapTolerance`, or `(U - L) / (|U| + 1)` within
/// `RelativeGapTolerance`. The integer entries of `x` are exactly whole.
///
/// `output.check` confirms that `x` is feasible and whole, and that multipliers prove the bound of
/// each relaxation that pruned a node. If it does not, the search is repeated with more care, and
/// `output.recovery` says so.
///
/// Integer unknowns need no bounds, even in equations. The open nodes may fill 1 GiB: near that the
/// search goes on depth first, and at the limit it stops early with [`Reason::MaxMemory`].
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | `x` is optimal within the gap tolerances. |
/// | 2 | The search stopped early; `x` is the best point found, and `output` has its gap. |
/// | 0 | The search stopped early without an integer point. |
/// | -1 | An output function stopped the search; `x` is the best point found, if any. |
/// | -2 | No point is feasible, or none reaches `ObjectiveCutOff`. |
/// | -3 | The relaxation is unbounded; `x` is feasible if a point was found. |
///
/// # Errors
/// If an argument or an option is invalid.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let a = [[-1.0, -2.0], [-4.0, -1.0], [2.0, 1.0]];
/// let r = intlinprog([8.0, 1.0], [1], a, [14.0, -33.0, 20.0], [], [], [], [], [], [])?;
/// assert!(r.exitflag == 1 && (r.fval - 59.0).abs() < 1e-9);
/// assert!((r.x[0] - 6.5).abs() < 1e-9 && r.x[1] == 7.0);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[expect(clippy::too_many_arguments, reason = "MATLAB's signature")]
pub fn intlinprog<'a>(
    f: impl IntoVector,
    intcon: impl IntoIndices,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    lb: impl IntoVector,
    ub: impl IntoVector,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<IntlinprogResult> {
    IntlinprogProblem::new(f, intcon)
        .inequalities(a, b)
        .equalities(aeq, beq)
        .bounds(lb, ub)
        .x0(x0)
        .options(options)
        .solve()
}

/// [`intlinprog()`] with any number of its arguments, or with an [`IntlinprogProblem`]. The options
/// may take the place of `x0`.
///
/// ```
/// # use optimkit::prelude::*;
/// let options = optimoptions!("intlinprog", "Display", "off")?;
/// let r = intlinprog!([-3.0, -2.0], 0..2, [[2.0, 2.0]], [9.0], [], [], [0.0; 2], [3.0], options)?;
/// assert_eq!(r.x, [3.0, 1.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! intlinprog {
    ($problem:expr $(,)?) => { $problem.solve() };
    ($f:expr, $intcon:expr, $a:expr, $b:expr, $aeq:expr, $beq:expr, $lb:expr, $ub:expr, $last:expr $(,)?) => {
        $crate::IntlinprogProblem::new($f, $intcon)
            .inequalities($a, $b).equalities($aeq, $beq).bounds($lb, $ub).x0_or_options($last).solve()
    };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(intlinprog [] [f intcon a b aeq beq lb ub x0 options] $($argument),+)
    };
}

result! {
    /// The outputs of [`intlinprog()`].
    IntlinprogResult {
        /// The best integer point found; empty if there is none.
        x: Vec<f64>,
        /// The objective at `x`; NaN if there is no `x`.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive if there is an `x` to use.
        exitflag: ExitFlag,
        /// The gaps, the counts and the exit message.
        output: Output,
    }
}

/// The arguments of [`intlinprog()`] by name: MATLAB's `intlinprog(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let r = IntlinprogProblem::new([1.0, 1.0], 0..2)
///     .equalities([[7.0, 11.0]], [100.0])
///     .bounds([0.0, 0.0], [])
///     .solve()?;
/// assert_eq!(r.x, [8.0, 4.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct IntlinprogProblem<'a> {
    given: Linear<'a>,
    intcon: Vec<usize>,
    /// What `mpsread` has to say about the file.
    pub(crate) warnings: Vec<String>,
}

static TABLE: Layout = Layout::new(
    "\n     Nodes      Open  Points   Best objective      Lower bound   Gap (%)\n",
    &[
        Column::iteration("Nodes", 10),
        Column::new("Open", 10, Style::Integer, |v| Some(v.own.tree.open_nodes as f64)),
        Column::new("Points", 8, Style::Integer, |v| Some(v.own.tree.points as f64)),
        Column::new("Best objective", 17, Style::Scientific(7), BEST),
        Column::new("Lower bound", 17, Style::Scientific(7), |v| v.own.tree.lower_bound),
        gap_column("Gap (%)", 10),
    ],
);

impl<'a> IntlinprogProblem<'a> {
    /// The problem of minimising `fᵀx` with `x[intcon]` whole, and no constraint yet.
    pub fn new(f: impl IntoVector, intcon: impl IntoIndices) -> Self {
        Self { given: Linear::new(f), intcon: intcon.indices().collect(), warnings: Vec::new() }
    }

    builder_methods!(inequalities, equalities, bounds, options);
    start_methods!("Offers a first integer point.", or_options);

    /// Solves it.
    ///
    /// # Errors
    /// If an argument or an option is invalid.
    pub fn solve(mut self) -> Result<IntlinprogResult> {
        self.given.constraints.drop_huge_limits();
        let cost = self.given.costs()?;
        let (n, Linear { start, constraints, options, .. }) = (cost.len(), &self.given);
        let integer = integer_flags(&self.intcon, n)?;
        let problem =
            Problem { cost, integer, checked: constraints.check(n)?, x0: start.optional(n)? };
        let mut run = Run::begin(Settings::new(options, Solver::Intlinprog, n)?);
        self.warnings.iter().for_each(|warning| run.monitor.warn(warning));
        let (name, settings) = (Algorithm::BranchAndBound.name(), engine_settings(&run));
        let (solution, fval, mut output) = problem.solve(name, &TABLE, &settings, &mut run);

        let gap = (solution.points > 0).then_some((fval - solution.lower_bound).max(0.0));
        output.absolutegap = gap;
        output.relativegap = gap.map(|gap| 100.0 * gap / (fval.abs() + 1.0));
        (output.numfeaspoints, output.numnodes) = (Some(solution.points), Some(solution.nodes));
        let own_flags: fn(Reason) -> Option<i32> = match solution.points {
            0 => |reason| is_early(reason).then_some(0),
            _ => |reason| is_early(reason).then_some(2),
        };
        let exitflag =
            run.finish(solution.reason.into(), (&solution.x, fval), &mut output, own_flags);
        Ok(IntlinprogResult { extras: Extras::new(None), x: solution.x, fval, exitflag, output })
    }
}

fn integer_flags(intcon: &[usize], n: usize) -> Result<Vec<bool>> {
    let mut integer = vec![false; n];
    for &j in intcon {
        let problem = || {
            format!(
                "holds {j}, but must be below {n}, the number of unknowns: indices count from 0"
            )
        };
        *integer.get_mut(j).ok_or_else(|| Error::argument("intcon", problem()))? = true;
    }
    Ok(integer)
}

fn is_early(reason: Reason) -> bool {
    reason == Reason::Stalled || reason.is_interruption() && reason != Reason::OutputFunction
}

fn engine_settings(run: &Run<'_>) -> engine::Settings {
    let settings = &run.settings;
    let effort = |key| match settings.get(key) {
        Effort::None => engine::Effort::None,
        Effort::Basic => engine::Effort::Normal,
        _ => engine::Effort::High,
    };
    engine::Settings {
        relative_gap: settings.get(key::RELATIVE_GAP_TOLERANCE),
        absolute_gap: settings.get(key::ABSOLUTE_GAP_TOLERANCE),
        cutoff: settings.get(key::OBJECTIVE_CUT_OFF),
        max_points: settings.get(key::MAX_FEASIBLE_POINTS),
        report_interval: 5000,
        branching: match settings.get(key::BRANCH_RULE) {
            BranchRule::MaxPseudocost => Branching::Pseudocost,
            BranchRule::MostFractional => Branching::MostFractional,
            BranchRule::MaxFun => Branching::LargestCost,
            _ => Branching::Reliability,
        },
        node_order: match settings.get(key::NODE_SELECTION) {
            NodeSelection::MinObj => NodeOrder::BestBound,
            NodeSelection::MinInfeas => NodeOrder::BestEstimate,
            _ => NodeOrder::Plunging,
        },
        presolve: effort(key::INTEGER_PREPROCESS),
        cuts: effort(key::CUT_GENERATION),
        heuristics: effort(key::HEURISTICS),
        ..shared_settings(run)
    }
}
