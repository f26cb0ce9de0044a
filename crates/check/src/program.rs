//! The claims that can be made of a program, and the standard that they are held to.

use optimkit_core::{Program, ProgramSolution, Reason};
use optimkit_scaling::Scaling;

use crate::{Fault, Finding, Objective};

/// No measure is held to less than this, however tight the tolerances.
const LEAST_LIMIT: f64 = 1e-6;
/// An algorithm applies its tolerances in units of its own, so the check allows this multiple.
const LEEWAY: f64 = 10.0;

/// Checks answers to one program.
#[derive(Clone, Copy)]
pub struct Checker<'a> {
    /// The program as it was given.
    pub program: &'a Program,
    /// The same without its dust. Dust can make an infeasible program feasible, or an unbounded one
    /// bounded, at some 1e16 natural units, so those two claims are about this one.
    pub swept: &'a Program,
    /// Its natural units.
    pub units: &'a Scaling,
    /// Where its objective is found.
    pub objective: Objective<'a>,
    /// Whether that is convex.
    pub is_convex: bool,
    /// The user's tolerance on the constraints.
    pub feasibility_tolerance: f64,
    /// The user's tolerance on optimality.
    pub optimality_tolerance: f64,
}

impl Checker<'_> {
    /// Checks the claim that the solution's reason makes; `None` if it makes none.
    pub fn check(&self, solution: &ProgramSolution) -> Option<Finding> {
        let mut finding = Finding::new();
        match solution.termination.reason {
            reason if reason.is_convergence() => {
                self.hold_feasible(&solution.x, &mut finding);
                self.hold_optimal(solution, &mut finding);
            }
            Reason::Infeasible | Reason::PrimalAndDualInfeasible => {
                self.hold_farkas(&solution.certificate, &mut finding);
            }
            Reason::Unbounded => {
                self.hold_feasible(&solution.x, &mut finding);
                self.hold_ray(&solution.x, &solution.certificate, &mut finding);
            }
            Reason::ObjectiveLimit => self.hold_feasible(&solution.x, &mut finding),
            _ => return None,
        }
        Some(finding)
    }

    /// Checks the end of a search for whole numbers: its point, unless that is empty, and that no
    /// node was pruned without proof.
    pub fn check_search(&self, x: &[f64], integer_tolerance: f64, unproved: usize) -> Finding {
        let mut finding = Finding::new();
        if !x.is_empty() {
            self.hold_feasible(x, &mut finding);
            self.hold_whole(x, limit(integer_tolerance), &mut finding);
        }
        if unproved > 0 {
            finding.doubt(Fault::Pruning(unproved));
        }
        finding
    }

    /// Checks that a program in whole numbers is unbounded. With rational data that is so if it has
    /// a point, here `x`, and its relaxation has a ray (Meyer, 1974).
    pub fn check_unbounded_search(
        &self,
        x: &[f64],
        integer_tolerance: f64,
        relaxation: &ProgramSolution,
    ) -> Finding {
        let mut finding = self.check_search(x, integer_tolerance, 0);
        self.hold_ray(&relaxation.x, &relaxation.certificate, &mut finding);
        if x.is_empty() {
            finding.doubt(Fault::NoWholePoint);
        }
        finding
    }
}

/// What a measure may reach under this tolerance.
pub(crate) fn limit(tolerance: f64) -> f64 {
    (LEEWAY * tolerance).max(LEAST_LIMIT)
}

/// What an error in a sum is relative to, given the sum of its terms' sizes and its natural unit.
///
/// Terms count in full up to a thousand units. Beyond, they count only as far as they make rounding
/// errors, or any point would pass that is far enough out. Where they vanish, a part of the unit is
/// left.
pub(crate) fn size(terms: f64, unit: f64) -> f64 {
    terms.min(1e3 * unit) + 1e-7 * terms + unit.min(1.0).max(1e-2 * unit)
}

/// The limit that a multiplier of this sign points to.
pub(crate) fn pointed_to(multiplier: f64, lower: f64, upper: f64) -> f64 {
    if multiplier > 0.0 { upper } else { lower }
}

/// A sum, with the sum of its terms' sizes.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Sum {
    pub(crate) value: f64,
    pub(crate) terms: f64,
}

impl Sum {
    #[inline]
    pub(crate) fn add(&mut self, term: f64) {
        self.value += term;
        self.terms += term.abs();
    }
}

impl FromIterator<f64> for Sum {
    #[inline]
    fn from_iter<I: IntoIterator<Item = f64>>(terms: I) -> Self {
        let mut sum = Self::default();
        terms.into_iter().for_each(|term| sum.add(term));
        sum
    }
}
