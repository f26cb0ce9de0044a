//! Branch and bound as `bintprog` and `intlinprog` run it.

use optimkit_branch_bound::{Settings, Solution};
use optimkit_core::Program;
use optimkit_core::options::key;
use optimkit_core::table::{Column, Layout, Style};

use crate::Output;
use crate::shared::constraints::Checked;
use crate::shared::run::Run;

pub(crate) const BEST: fn(&crate::OptimValues) -> Option<f64> =
    |v| v.fval.is_finite().then_some(v.fval);

/// The column of the relative gap, in percent.
pub(crate) const fn gap_column(name: &'static str, width: usize) -> Column {
    Column::new(name, width, Style::General(3), |v| v.extra[3].map(|gap| 100.0 * gap))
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
        let solution = match self.checked.contradiction() {
            Some(reason) => Solution {
                x: Vec::new(),
                lower_bound: f64::INFINITY,
                nodes: 0,
                iterations: 0,
                points: 0,
                reason,
            },
            None => {
                run.monitor.start_table(table);
                optimkit_branch_bound::solve(
                    &program,
                    self.x0.unwrap_or_default(),
                    settings,
                    &mut run.monitor,
                )
            }
        };
        let mut output = Output::new(name, solution.reason, solution.iterations, 0);
        let mut fval = f64::NAN;
        if solution.points > 0 {
            fval = program.objective(&solution.x);
            output.constrviolation = Some(linear.violation(&solution.x));
        }
        (solution, fval, output)
    }
}
