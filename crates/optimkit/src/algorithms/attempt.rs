//! One run of an algorithm on a linear or quadratic program, in the units that suit it.

use std::fmt;

use optimkit_check::Objective;
use optimkit_core::{Matrix, MatrixView, Program, ProgramSolution};
use optimkit_options::Key;
use optimkit_scaling::Scaling;

use crate::Result;
use crate::algorithms::{active_set, convex_ipm, simplex};
use crate::run::Run;
use crate::run::stated::Stated;

/// Within this factor of its natural units a program is solved as it was given, so that the
/// iterates are MATLAB's. Beyond it, the tolerances of an algorithm that does not scale lose their
/// meaning.
const WELL_SCALED: f64 = 1e6;
/// The tolerances of a repair.
pub(crate) const REPAIR_TOLERANCE: f64 = 1e-9;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Simplex(optimkit_simplex::Method),
    /// The dual simplex method without presolve, from a basis near the last point.
    SimplexFromLast,
    InteriorPoint,
    LegacyInteriorPoint,
    ActiveSet,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Units {
    /// The natural ones, with the dust left out.
    Natural,
    /// The user's, with the dust left out.
    Swept,
    /// The user's, with every entry.
    Given,
    /// Those in which every entry has a say.
    ByAllEntries,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Attempt {
    pub(crate) method: Method,
    pub(crate) units: Units,
    pub(crate) is_repair: bool,
}

/// A program in the units of an attempt.
#[derive(Clone, Copy)]
pub(crate) struct Task<'a> {
    pub(crate) program: &'a Program,
    /// `C` and `d`, if the objective is `½‖C x − d‖²` and not the program's own.
    pub(crate) squares: Option<(MatrixView<'a>, &'a [f64])>,
    /// What the user's objective has been multiplied by.
    pub(crate) weight: f64,
    pub(crate) is_repair: bool,
}

impl Task<'_> {
    /// The tolerance that this option sets, or that of a repair.
    pub(crate) fn tolerance(self, key: Key<f64>, run: &Run<'_>) -> f64 {
        run.settings.find(key).filter(|_| !self.is_repair).unwrap_or(REPAIR_TOLERANCE)
    }
}

impl Attempt {
    /// The run that the user asked for.
    pub(crate) fn first(method: Method, stated: &Stated<'_>) -> Self {
        let scales = matches!(method, Method::Simplex(_)) || stated.units.extent() > WELL_SCALED;
        Self { method, units: if scales { Units::Natural } else { Units::Swept }, is_repair: false }
    }

    /// Runs it. The methods that take a start have it from `last`, whose point may be empty.
    pub(crate) fn run(
        self,
        stated: &Stated<'_>,
        last: &ProgramSolution,
        run: &mut Run<'_>,
    ) -> Result<ProgramSolution> {
        let (program, own_units) = match self.units {
            Units::Natural => (stated.swept(), None),
            Units::Swept => (stated.swept(), Some(Scaling::none(&stated.program))),
            Units::Given => (&stated.program, Some(Scaling::none(&stated.program))),
            Units::ByAllEntries => {
                (&stated.program, Some(Scaling::by_all_entries(&stated.program)))
            }
        };
        let units = own_units.as_ref().unwrap_or(&stated.units);
        let squares = match stated.objective {
            Objective::Squares(c, d) => Some((c, d)),
            _ => None,
        };
        let task = Task { program, squares, weight: 1.0, is_repair: self.is_repair };
        let x0 = (!last.x.is_empty()).then(|| units.point(&last.x));
        let solve = |task: Task<'_>, run: &mut Run<'_>| match self.method {
            Method::Simplex(method) => Ok(simplex::solve(task, units, method, run)),
            Method::SimplexFromLast => Ok(simplex::resume(task, units, last, run)),
            Method::InteriorPoint => convex_ipm::convex(task, run),
            Method::LegacyInteriorPoint => Ok(convex_ipm::legacy(task, run)),
            Method::ActiveSet => active_set::solve(task, x0.as_deref(), run),
        };
        let changes_units_itself =
            matches!(self.method, Method::Simplex(_) | Method::SimplexFromLast);
        if changes_units_itself || matches!(self.units, Units::Swept | Units::Given) {
            return solve(task, run);
        }

        let (program, fit) = (units.apply(program), squares.map(|fit| scaled_fit(fit, units)));
        let squares = fit.as_ref().map(|(c, d)| (c.view(), &d[..]));
        run.monitor.set_units(Some((units.columns.clone(), units.objective.recip())));
        let solution =
            solve(Task { program: &program, squares, weight: units.objective, ..task }, run);
        run.monitor.set_units(None);
        Ok(units.restore(solution?))
    }
}

fn scaled_fit((c, d): (MatrixView<'_>, &[f64]), units: &Scaling) -> (Matrix, Vec<f64>) {
    let (root, mut scaled, mut k) = (units.objective.sqrt(), c.to_matrix(), 0);
    let values = scaled.values_mut();
    c.for_each(|_, j, entry| {
        values[k] = root * entry * units.columns[j];
        k += 1;
    });
    (scaled, d.iter().map(|d| root * d).collect())
}

impl fmt::Display for Attempt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let method = match self.method {
            Method::Simplex(_) => "'dual-simplex'",
            Method::SimplexFromLast => "'dual-simplex' from the last point",
            Method::InteriorPoint | Method::LegacyInteriorPoint => "'interior-point'",
            Method::ActiveSet => "'active-set' from the last point",
        };
        let units = match self.units {
            Units::Natural | Units::ByAllEntries => "rescaled",
            Units::Swept | Units::Given => "in the given units",
        };
        write!(f, "{method}, {units}")
    }
}
