//! A linear or quadratic program as the user stated it, ready to be solved and checked.

use optimkit_check::{Checker, Objective};
use optimkit_core::{MatrixView, Program, sparse};
use optimkit_options::{Settings, key};
use optimkit_scaling::{Natural, Scaling};

use super::constraints::Checked;

/// A program, with what is known of it before any algorithm runs.
pub(crate) struct Stated<'a> {
    pub(crate) program: Program,
    pub(crate) objective: Objective<'a>,
    /// Its natural units.
    pub(crate) units: Scaling,
    pub(crate) is_convex: bool,
    /// The program without its dust, if it has any.
    swept: Option<Program>,
}

impl<'a> Stated<'a> {
    pub(crate) fn new(program: Program, objective: Objective<'a>) -> Self {
        let natural = Natural::of(&program);
        let is_convex =
            !matches!(objective, Objective::Stated) || optimkit_check::is_convex(&program);
        let swept = natural.swept(&program);
        Self { program, objective, units: natural.scaling, is_convex, swept }
    }

    /// The program that minimises `½‖C x − d‖²`.
    pub(crate) fn least_squares(c: MatrixView<'a>, d: &'a [f64], checked: &Checked<'_>) -> Self {
        let n = c.ncols();
        let (mut gradient, mut diagonal) = (vec![0.0; n], vec![0.0; n]);
        c.transpose_mul_add(-1.0, d, &mut gradient);
        for (j, squares) in diagonal.iter_mut().enumerate() {
            c.for_each_in_column(j, |_, entry| *squares += entry * entry);
        }
        let diagonal = sparse::from_parts(n, (0..=n).collect(), (0..n).collect(), diagonal);
        Self::new(checked.program(Some(diagonal), gradient), Objective::Squares(c, d))
    }

    /// The program that an algorithm is first given.
    pub(crate) fn swept(&self) -> &Program {
        self.swept.as_ref().unwrap_or(&self.program)
    }

    /// Whether the objective is linear.
    pub(crate) fn is_linear(&self) -> bool {
        matches!(self.objective, Objective::Stated) && self.program.hessian.is_none()
    }

    /// What checks its answers, which may be as rough as the loosest tolerance allows.
    pub(crate) fn checker(&self, settings: &Settings<'_>) -> Checker<'_> {
        let on_optimality = [
            settings.find(key::OPTIMALITY_TOLERANCE),
            settings.given(key::FUNCTION_TOLERANCE),
            settings.given(key::TOL_X),
            // What a violation gains in the objective counts in the gap.
            settings.given(key::TOL_CON),
        ];
        Checker {
            program: &self.program,
            swept: self.swept(),
            units: &self.units,
            objective: self.objective,
            is_convex: self.is_convex,
            feasibility_tolerance: settings.find(key::TOL_CON).unwrap_or(0.0),
            optimality_tolerance: on_optimality.into_iter().flatten().fold(0.0, f64::max),
        }
    }
}
