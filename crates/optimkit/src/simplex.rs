//! The simplex method as `linprog` runs it: its options and its tables.

use optimkit_core::options::key;
use optimkit_core::table::{Column, Layout, Style};
use optimkit_core::{Program, ProgramSolution};
use optimkit_simplex::{Method, Settings};

use crate::shared::run::Run;

const ITERATION: Column = Column::iteration("Iter", 8);
const OBJECTIVE: Column = Column::new("Fval", 16, Style::Scientific(6), |v| Some(v.fval));
const PRIMAL: Column =
    Column::new("Primal Infeas", 16, Style::Scientific(6), |v| v.constrviolation);
const DUAL: Column = Column::new("Dual Infeas", 16, Style::Scientific(6), |v| v.firstorderopt);
const PHASE: Column = Column::new("Phase", 7, Style::Integer, |v| v.extra[0]);

static DUAL_TABLE: Layout = Layout::new(
    "\n    Iter            Fval   Primal Infeas     Dual Infeas\n",
    &[ITERATION, OBJECTIVE, PRIMAL, DUAL],
);
static PRIMAL_TABLE: Layout = Layout::new(
    "\n  Phase    Iter            Fval   Primal Infeas     Dual Infeas\n",
    &[PHASE, ITERATION, OBJECTIVE, PRIMAL, DUAL],
);

pub(crate) fn solve(program: &Program, method: Method, run: &mut Run<'_>) -> ProgramSolution {
    let settings = Settings {
        method,
        presolve: run.settings.get(key::PREPROCESS),
        // A vertex cannot be told feasible, or optimal, to the last digits.
        primal_tolerance: run.settings.get(key::TOL_CON).max(1e-10),
        dual_tolerance: run.settings.get(key::OPTIMALITY_TOLERANCE).max(1e-10),
    };
    run.monitor.start_table(if method == Method::Dual { &DUAL_TABLE } else { &PRIMAL_TABLE });
    optimkit_simplex::solve(program, &settings, &mut run.monitor)
}
