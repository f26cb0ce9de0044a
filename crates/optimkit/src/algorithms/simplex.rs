//! The simplex method as `linprog` runs it: its options and its tables.

use optimkit_core::table::{Column, Layout, Style};
use optimkit_core::{Limits, Monitor, Program, ProgramSolution, Reason};
use optimkit_options::key;
use optimkit_scaling::Scaling;
use optimkit_simplex::{Method, Settings};

use crate::algorithms::attempt::{REPAIR_TOLERANCE, Task};
use crate::run::Run;

const ITERATION: Column = Column::iteration("Iter", 8);
const OBJECTIVE: Column = Column::new("Fval", 16, Style::Scientific(6), |v| Some(v.fval));
const PRIMAL: Column =
    Column::new("Primal Infeas", 16, Style::Scientific(6), |v| v.constrviolation);
const DUAL: Column = Column::new("Dual Infeas", 16, Style::Scientific(6), |v| v.firstorderopt);
const PHASE: Column = Column::new("Phase", 7, Style::Integer, |v| v.own.phase.map(f64::from));

static DUAL_TABLE: Layout = Layout::new(
    "\n    Iter            Fval   Primal Infeas     Dual Infeas\n",
    &[ITERATION, OBJECTIVE, PRIMAL, DUAL],
);
static PRIMAL_TABLE: Layout = Layout::new(
    "\n  Phase    Iter            Fval   Primal Infeas     Dual Infeas\n",
    &[PHASE, ITERATION, OBJECTIVE, PRIMAL, DUAL],
);

pub(crate) fn solve(
    task: Task<'_>,
    units: &Scaling,
    method: Method,
    run: &mut Run<'_>,
) -> ProgramSolution {
    let settings = prepare(task, method, run);
    optimkit_simplex::solve_in(task.program, units, &settings, &mut run.monitor)
}

/// Goes on from a basis near `last`.
pub(crate) fn resume(
    task: Task<'_>,
    units: &Scaling,
    last: &ProgramSolution,
    run: &mut Run<'_>,
) -> ProgramSolution {
    let settings = prepare(task, Method::Dual, run);
    optimkit_simplex::resume(task.program, units, last, &settings, &mut run.monitor)
}

/// Multipliers that prove the constraints infeasible, or none. The user sees nothing of this run.
pub(crate) fn farkas(program: &Program, units: &Scaling, run: &Run<'_>) -> Vec<f64> {
    let constraints =
        Program { cost: vec![0.0; program.ncols()], hessian: None, ..program.clone() };
    let settings = Settings { primal_tolerance: REPAIR_TOLERANCE, ..Settings::default() };
    let mut monitor = Monitor::silent(Limits { iterations: usize::MAX, ..run.monitor.limits });
    let none = ProgramSolution::none(Reason::Infeasible);
    optimkit_simplex::resume(&constraints, units, &none, &settings, &mut monitor).certificate
}

fn prepare(task: Task<'_>, method: Method, run: &mut Run<'_>) -> Settings {
    run.monitor.start_table(if method == Method::Dual { &DUAL_TABLE } else { &PRIMAL_TABLE });
    Settings {
        method,
        presolve: run.settings.find(key::PREPROCESS).unwrap_or(true),
        // A vertex cannot be told feasible, or optimal, to the last digits.
        primal_tolerance: task.tolerance(key::TOL_CON, run).max(1e-10),
        dual_tolerance: task.tolerance(key::OPTIMALITY_TOLERANCE, run).max(1e-10),
    }
}
