//! Branch and bound as `bintprog` and `intlinprog` run it: the search, its check and its repair.

use optimkit_branch_bound::{Effort, Settings, Solution};
use optimkit_check::{Fault, Finding, Objective};
use optimkit_core::table::{Column, Layout, Style};
use optimkit_core::{Limits, Monitor, Program, ProgramSolution};
use optimkit_options::key;

use crate::algorithms::attempt::REPAIR_TOLERANCE;
use crate::run::Run;
use crate::run::constraints::Checked;
use crate::run::stated::Stated;
use crate::{Output, Reason, Recovery, Verdict};

/// An answer that is in doubt but not refuted is worth as many nodes again, and these.
const SPARE_NODES: usize = 10_000;

pub(crate) const BEST: fn(&crate::OptimValues) -> Option<f64> =
    |v| v.fval.is_finite().then_some(v.fval);

/// The column of the relative gap, in percent.
pub(crate) const fn gap_column(name: &'static str, width: usize) -> Column {
    Column::new(name, width, Style::General(3), |v| v.own.tree.gap.map(|gap| 100.0 * gap))
}

/// The settings from the options that both solvers have.
pub(crate) fn shared_settings(run: &Run<'_>) -> Settings {
    Settings {
        integer_tolerance: run.settings.get(key::TOL_X_INTEGER).min(0.1),
        feasibility_tolerance: run.settings.get(key::TOL_CON).max(1e-10),
        dual_tolerance: run.settings.get(key::TOL_RLP_FUN).max(1e-10),
        max_nodes: run.settings.get(key::MAX_NODES),
        max_relaxation_iterations: run.settings.get(key::MAX_RLP_ITER),
        ..Settings::default()
    }
}

/// An integer program whose arguments have been checked.
pub(crate) struct Problem<'c> {
    pub(crate) cost: Vec<f64>,
    pub(crate) integer: Vec<bool>,
    pub(crate) checked: Checked<'c>,
    pub(crate) x0: Option<&'c [f64]>,
}

impl Problem<'_> {
    /// Returns the solution, its objective or NaN, and the part of `output` that both solvers have.
    pub(crate) fn solve(
        self,
        name: &str,
        table: &'static Layout,
        settings: &Settings,
        run: &mut Run<'_>,
    ) -> (Solution, f64, Output) {
        let linear = self.checked.linear();
        run.diagnose(None, Some(linear));
        let program = Program { integer: self.integer, ..self.checked.program(None, self.cost) };
        let stated = Stated::new(program, Objective::Stated);
        let solution = match self.checked.contradiction() {
            Some(reason) => Solution {
                x: Vec::new(),
                lower_bound: f64::INFINITY,
                nodes: 0,
                iterations: 0,
                points: 0,
                unproved: 0,
                reason,
            },
            None => Search { stated: &stated, table }.settle(self.x0, settings, run),
        };
        let mut output = Output::new(name, solution.reason, solution.iterations, 0);
        let mut fval = f64::NAN;
        if solution.points > 0 {
            fval = stated.program.objective(&solution.x);
            output.constrviolation = Some(linear.violation(&solution.x));
        }
        (solution, fval, output)
    }
}

/// A solution, and the finding on it if it has a point or makes a claim.
struct Answer {
    solution: Solution,
    finding: Option<Finding>,
}

impl Answer {
    /// Why it needs a repair, if it does and no limit has been reached.
    fn complaint(&self) -> Option<String> {
        let fault = self.finding.as_ref().and_then(|finding| finding.fault);
        match self.solution.reason {
            reason if reason.is_interruption() => None,
            Reason::Stalled if fault.is_none() => Some("a relaxation could not be solved".into()),
            _ => fault.map(|fault| fault.to_string()),
        }
    }

    fn is_refuted(&self) -> bool {
        self.finding.as_ref().is_some_and(|finding| finding.check.verdict == Verdict::Refuted)
    }

    /// The lower, the better: a verdict, then a point, then nothing, then what is refuted.
    fn rank(&self) -> (bool, bool, f64) {
        let Solution { reason, .. } = self.solution;
        let is_early = reason.is_interruption() || reason == Reason::Stalled;
        let excess = self.finding.as_ref().map_or(f64::INFINITY, |finding| finding.excess.max(1.0));
        (self.is_refuted(), is_early, excess)
    }
}

/// The searches of one program.
struct Search<'s> {
    stated: &'s Stated<'s>,
    table: &'static Layout,
}

impl Search<'_> {
    /// Searches, checks and repairs. What is returned claims nothing that was refuted.
    fn settle(&self, x0: Option<&[f64]>, settings: &Settings, run: &mut Run<'_>) -> Solution {
        let x0 = x0.unwrap_or_default();
        let mut best = self.run(self.stated.swept(), x0, settings, run);
        let Solution { mut nodes, mut iterations, .. } = best.solution;
        let (mut complaint, allowed) = (best.complaint(), run.monitor.limits.iterations);
        for (method, repair) in repairs(settings) {
            let Some(cause) = complaint else { break };
            run.monitor.hand_over(nodes, &format!("Check: {cause}. Going on with {method}."));
            run.monitor.limits.iterations = allowed.saturating_sub(iterations);
            let mut max_nodes = settings.max_nodes.saturating_sub(nodes);
            if !best.is_refuted() {
                max_nodes = max_nodes.min(best.solution.nodes + SPARE_NODES);
            }
            let recovery = Recovery::new(nodes, cause, method.to_owned());
            let start = if best.solution.x.is_empty() { x0 } else { &best.solution.x };
            let latest =
                self.run(&self.stated.program, start, &Settings { max_nodes, ..repair }, run);
            nodes += latest.solution.nodes;
            iterations += latest.solution.iterations;
            complaint = latest.complaint();
            let recovery = run.recovery.get_or_insert(recovery);
            let is_better = self.has_better_point(&latest, &best, settings)
                || !self.has_better_point(&best, &latest, settings) && latest.rank() < best.rank();
            if is_better || latest.solution.reason == Reason::OutputFunction {
                (best, recovery.method) = (latest, method.to_owned());
            }
        }
        let is_refuted = best.is_refuted();
        let Answer { mut solution, finding } = best;
        let accepted = run.accept(solution.reason.into(), finding).reason;
        if !solution.reason.is_interruption() {
            solution.reason = accepted;
        }
        // Any point that is returned early earns a positive flag.
        if is_refuted {
            (solution.x, solution.points) = (Vec::new(), 0);
        }
        Solution { nodes, iterations, ..solution }
    }

    /// Whether `one` has a point that disproves what `other` claims.
    fn has_better_point(&self, one: &Answer, other: &Answer, settings: &Settings) -> bool {
        let objective = |answer: &Answer| {
            let fault = answer.finding.as_ref().and_then(|finding| finding.fault);
            let is_feasible = !matches!(fault, Some(Fault::Violation(_) | Fault::Fraction(_)));
            let has_point = answer.solution.points > 0 && is_feasible;
            has_point.then(|| self.stated.program.objective(&answer.solution.x))
        };
        match (objective(one), objective(other)) {
            _ if other.solution.reason == Reason::Unbounded => false,
            (Some(one), Some(other)) => {
                let gap = settings.relative_gap.max(settings.dual_tolerance);
                other - one > settings.absolute_gap.max(gap * (one.abs() + 1.0))
            }
            (one, _) => one.is_some(),
        }
    }

    fn run(&self, program: &Program, x0: &[f64], settings: &Settings, run: &mut Run<'_>) -> Answer {
        run.monitor.start_table(self.table);
        let solution = optimkit_branch_bound::solve(program, x0, settings, &mut run.monitor);
        Answer { finding: self.check(&solution, run), solution }
    }

    fn check(&self, solution: &Solution, run: &Run<'_>) -> Option<Finding> {
        let checker = self.stated.checker(&run.settings);
        let tolerance = shared_settings(run).integer_tolerance;
        let of_search = |unproved| checker.check_search(&solution.x, tolerance, unproved);
        match solution.reason {
            Reason::Converged | Reason::Infeasible => Some(of_search(solution.unproved)),
            Reason::Unbounded => {
                let relaxation = self.unbounded_relaxation(run)?;
                Some(checker.check_unbounded_search(&solution.x, tolerance, &relaxation))
            }
            _ => (solution.points > 0).then(|| of_search(solution.unproved)),
        }
    }

    /// The claim that the relaxation is unbounded, with a point and a ray if it has them. `None` if
    /// the time runs out first.
    fn unbounded_relaxation(&self, run: &Run<'_>) -> Option<ProgramSolution> {
        let (program, units) = (self.stated.swept(), &self.stated.units);
        let settings = optimkit_simplex::Settings {
            primal_tolerance: REPAIR_TOLERANCE,
            dual_tolerance: REPAIR_TOLERANCE,
            ..Default::default()
        };
        let mut monitor = Monitor::silent(Limits { iterations: usize::MAX, ..run.monitor.limits });
        let claim = ProgramSolution::none(Reason::Unbounded);
        let solution = optimkit_simplex::resume(program, units, &claim, &settings, &mut monitor);
        (!solution.termination.reason.is_interruption())
            .then_some(ProgramSolution { termination: claim.termination, ..solution })
    }
}

/// The searches that may mend an answer, in their order. Both see every entry of the program.
fn repairs(settings: &Settings) -> [(&'static str, Settings); 2] {
    let strict = Settings {
        integer_tolerance: settings.integer_tolerance.min(REPAIR_TOLERANCE),
        feasibility_tolerance: settings.feasibility_tolerance.min(10.0 * REPAIR_TOLERANCE),
        dual_tolerance: settings.dual_tolerance.min(REPAIR_TOLERANCE),
        ..*settings
    };
    let bare = Settings { rescales: false, presolve: Effort::None, cuts: Effort::None, ..strict };
    [
        ("branch and cut, with every entry and tighter tolerances", strict),
        ("branch and bound in the given units, without presolve or cuts", bare),
    ]
}
