//! `bintprog`: linear programs in binary unknowns.

use optimkit_branch_bound::{self as engine, Branching, NodeOrder};
use optimkit_core::number::json;
use optimkit_core::table::{Column, Layout, Style};
use optimkit_options::{Settings, key};

use crate::algorithms::branch_bound::{BEST, Problem, gap_column, shared_settings};
use crate::run::Run;
use crate::run::given::Linear;
use crate::run::methods::{builder_methods, start_methods};
use crate::run::result::{Extras, result};
use crate::{
    BranchStrategy, ExitFlag, IntoMatrix, IntoOptions, IntoVector, NodeSearchStrategy, Output,
    Reason, Result, Solver,
};

/// Solves a linear program in which every unknown is 0 or 1.
///
/// ```text
/// minimise fᵀx  subject to  A x ≤ b,  Aeq x = beq,  x binary
/// ```
///
/// Pass `[]` for whatever is absent. `x0`, if it is feasible, is the first integer point. The macro
/// [`bintprog!`](crate::bintprog!) takes shorter argument lists, and [`BintprogProblem`] takes names in place of positions.
///
/// The search is that of [`intlinprog()`](crate::intlinprog()), with its presolve, cuts,
/// heuristics and check. `BranchStrategy` and `NodeSearchStrategy` replace its rules when they are
/// set, and `output` names the rules that ran. `x` is the exact optimum unless `TolFun` is set, which
/// is then how far above the optimum `fval` may be. At a limit `x` is the best point found, if any.
///
/// | `exitflag` | Meaning |
/// | --- | --- |
/// | 1 | `x` is a solution. |
/// | 0 | The relaxations took `MaxIter` iterations in all, or one could not be solved. |
/// | -1 | An output function stopped the search. |
/// | -2 | No point is feasible. |
/// | -4 | `MaxNodes` nodes were searched, or the open nodes filled 1 GiB. |
/// | -5 | `MaxTime` has passed. |
/// | -6 | One relaxation took `MaxRLPIter` iterations. |
///
/// # Errors
/// If an argument or an option is invalid.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let a = [[6.0, 3.0, 5.0, 2.0], [0.0, 0.0, 1.0, 1.0], [-1.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 1.0]];
/// let r = bintprog([-9.0, -5.0, -6.0, -4.0], a, [9.0, 1.0, 0.0, 0.0], [], [], [], [])?;
/// assert_eq!((r.x, r.fval), (vec![1.0, 1.0, 0.0, 0.0], -14.0));
/// # Ok::<(), optimkit::Error>(())
/// ```
pub fn bintprog<'a>(
    f: impl IntoVector,
    a: impl IntoMatrix<'a>,
    b: impl IntoVector,
    aeq: impl IntoMatrix<'a>,
    beq: impl IntoVector,
    x0: impl IntoVector,
    options: impl IntoOptions<'a>,
) -> Result<BintprogResult> {
    BintprogProblem::new(f).inequalities(a, b).equalities(aeq, beq).x0(x0).options(options).solve()
}

/// [`bintprog()`] with any number of its arguments, or with a [`BintprogProblem`].
///
/// ```
/// # use optimkit::prelude::*;
/// assert_eq!(bintprog!([1.0, -1.0])?.x, [0.0, 1.0]);
/// assert_eq!(bintprog!([-2.0, -3.0], [[1.0, 1.0]], [1.0])?.fval, -3.0);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! bintprog {
    ($f_or_problem:expr $(,)?) => { $crate::BintprogProblem::from_argument($f_or_problem).solve() };
    ($($argument:expr),+ $(,)?) => {
        $crate::__pad!(bintprog [] [f a b aeq beq x0 options] $($argument),+)
    };
}

result! {
    /// The outputs of [`bintprog()`].
    BintprogResult {
        /// The best binary point found; empty if there is none.
        x: Vec<f64>,
        /// The objective at `x`; NaN if there is no `x`.
        #[serde(with = "json")]
        fval: f64,
        /// Why the solver stopped; positive for success.
        exitflag: ExitFlag,
        /// The counts, the time, the strategies and the exit message.
        output: Output,
    }
}

/// The arguments of [`bintprog()`] by name: MATLAB's `bintprog(problem)`.
///
/// ```
/// # use optimkit::prelude::*;
/// let problem = BintprogProblem::new([3.0, 1.0, 2.0]).equalities([[1.0, 1.0, 1.0]], [2.0]);
/// assert_eq!(bintprog!(problem)?.x, [0.0, 1.0, 1.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct BintprogProblem<'a> {
    given: Linear<'a>,
}

/// The macro's only argument. `Which` keeps the two impls apart.
pub trait CostsOrProblem<'a, Which> {
    fn into_problem(self) -> BintprogProblem<'a>;
}

impl<'a, F: IntoVector> CostsOrProblem<'a, [f64; 0]> for F {
    fn into_problem(self) -> BintprogProblem<'a> {
        BintprogProblem::new(self)
    }
}

impl<'a> CostsOrProblem<'a, ()> for BintprogProblem<'a> {
    fn into_problem(self) -> Self {
        self
    }
}

static TABLE: Layout = Layout::new(
    "\n  Explored     Obj of LP     Obj of best   Unexplored    Best lower     Relative gap\n     \
     nodes    relaxation   integer point        nodes  bound on obj   between bounds\n",
    &[
        Column::iteration("Explored nodes", 10),
        Column::new("Obj of LP relaxation", 14, Style::General(6), |v| v.own.tree.relaxation),
        Column::new("Obj of best integer point", 16, Style::General(6), BEST),
        Column::new("Unexplored nodes", 13, Style::Integer, |v| Some(v.own.tree.open_nodes as f64)),
        Column::new("Best lower bound on obj", 14, Style::General(6), |v| v.own.tree.lower_bound),
        gap_column("Relative gap between bounds", 16).between("", "%"),
    ],
);

impl<'a> BintprogProblem<'a> {
    /// The problem of minimising `fᵀx`, with no constraint yet.
    pub fn new(f: impl IntoVector) -> Self {
        Self { given: Linear::new(f) }
    }

    #[doc(hidden)]
    pub fn from_argument<Which>(argument: impl CostsOrProblem<'a, Which>) -> Self {
        argument.into_problem()
    }

    builder_methods!(inequalities, equalities, options);
    start_methods!("Offers a first binary point.");

    /// Solves it.
    ///
    /// # Errors
    /// If an argument or an option is invalid.
    pub fn solve(self) -> Result<BintprogResult> {
        let (began, cost) = (optimkit_core::now(), self.given.costs()?);
        let (n, Linear { start, mut constraints, options, .. }) = (cost.len(), self.given);
        (constraints.lb, constraints.ub) = (vec![0.0; n], vec![1.0; n]);
        constraints.drop_huge_limits();
        let (checked, x0) = (constraints.check(n)?, start.optional(n)?);
        let mut run = Run::begin(Settings::new(&options, Solver::Bintprog, n)?);
        let (branching, branching_name) = match run.settings.given(key::BRANCH_STRATEGY) {
            None => (Branching::Reliability, "reliability branching"),
            Some(BranchStrategy::MinInfeas) => {
                (Branching::LeastFractional, "minimum integer infeasibility")
            }
            Some(_) => (Branching::MostFractional, "maximum integer infeasibility"),
        };
        let (node_order, node_order_name) = match run.settings.given(key::NODE_SEARCH_STRATEGY) {
            None => (NodeOrder::Plunging, "best node search with plunging"),
            Some(NodeSearchStrategy::DepthFirst) => (NodeOrder::DepthFirst, "depth first search"),
            Some(_) => (NodeOrder::BestBound, "best node search"),
        };
        let settings = engine::Settings {
            relative_gap: 0.0,
            absolute_gap: run.settings.given(key::TOL_FUN).unwrap_or(0.0),
            report_interval: run.settings.get(key::NODE_DISPLAY_INTERVAL),
            branching,
            node_order,
            ..shared_settings(&run)
        };
        let problem = Problem { cost, integer: vec![true; n], checked, x0 };
        let (solution, fval, mut output) =
            problem.solve("LP-based branch-and-bound", &TABLE, &settings, &mut run);

        (output.nodes, output.time) =
            (Some(solution.nodes), began.map(|t| t.elapsed().as_secs_f64()));
        output.branch_strategy = Some(branching_name.to_owned());
        output.node_search_strategy = Some(node_order_name.to_owned());
        let exitflag =
            run.finish(solution.reason.into(), (&solution.x, fval), &mut output, own_flags);
        Ok(BintprogResult { extras: Extras::new(None), x: solution.x, fval, exitflag, output })
    }
}

fn own_flags(reason: Reason) -> Option<i32> {
    match reason {
        Reason::Stalled => Some(0),
        Reason::MaxNodes | Reason::MaxMemory => Some(-4),
        Reason::MaxTime => Some(-5),
        Reason::MaxRelaxationIterations => Some(-6),
        _ => None,
    }
}
