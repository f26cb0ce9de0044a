//! One solve from the current basis: the phases, and the limits on them.

use crate::state::{INF, Simplex, Stale};

/// How a solve ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    /// The basis is primal and dual feasible.
    Optimal,
    /// A combination of the rows cannot be met within the bounds.
    Infeasible,
    /// The basis is feasible, and an edge leads down from it without end.
    Unbounded,
    /// The optimum is above the cutoff.
    CutOff,
    /// The limit on iterations was reached.
    IterationLimit,
    /// The observer asked to stop.
    Stopped,
    /// Rounding errors kept the method from any verdict.
    Failed,
}

/// How often the two methods may hand the basis to one another.
const MAX_PASSES: usize = 12;

/// The limits of a solve.
pub struct Run<'a> {
    /// Is shown the state before each iteration, and returns whether to stop.
    pub(crate) observer: Option<&'a mut dyn FnMut(&Simplex) -> bool>,
    pub(crate) iterations_left: usize,
    pub(crate) cutoff: f64,
    pub(crate) is_trial: bool,
    last_seen: Option<usize>,
    setbacks: usize,
}

impl<'a> Run<'a> {
    /// A solve of at most so many iterations.
    pub fn new(max_iterations: usize) -> Self {
        let iterations_left = max_iterations;
        Self {
            observer: None,
            iterations_left,
            cutoff: INF,
            is_trial: false,
            last_seen: None,
            setbacks: 0,
        }
    }

    /// Shows `observer` the state before each iteration. It returns whether to stop.
    pub fn observed_by(self, observer: &'a mut dyn FnMut(&Simplex) -> bool) -> Self {
        Self { observer: Some(observer), ..self }
    }

    /// Lets the solve end as soon as the optimum is known to exceed `cutoff`.
    pub fn with_cutoff(self, cutoff: f64) -> Self {
        Self { cutoff, ..self }
    }

    /// Marks a short solve that will be undone, and so is not worth a factorisation.
    pub fn as_trial(self) -> Self {
        Self { is_trial: true, ..self }
    }

    pub(crate) fn before_iteration(&mut self, simplex: &Simplex) -> Option<Outcome> {
        if self.last_seen.replace(simplex.iterations) == Some(simplex.iterations) {
            return None;
        }
        if self.observer.as_mut().is_some_and(|observer| observer(simplex)) {
            return Some(Outcome::Stopped);
        }
        let Some(left) = self.iterations_left.checked_sub(1) else {
            return Some(Outcome::IterationLimit);
        };
        self.iterations_left = left;
        None
    }

    /// Counts a pivot that had to be refused although the factors were fresh.
    pub(crate) fn note_setback(&mut self) -> Option<Outcome> {
        self.setbacks += 1;
        (self.setbacks > 200).then_some(Outcome::Failed)
    }
}

impl Simplex {
    /// Solves by the dual method, from the current basis. What the perturbed costs leave undone,
    /// the primal method finishes.
    pub fn solve(&mut self, mut run: Run) -> Outcome {
        run.cutoff = (run.cutoff - self.offset) / self.objective_unit;
        self.restore_costs();
        self.restore_bounds();
        if self.stale == Stale::Nothing {
            self.follow_moves();
        } else {
            self.compute_duals();
            let is_dual_feasible = self.place_by_duals();
            if self.iterations == 0 {
                self.perturb_costs();
            }
            if is_dual_feasible {
                self.compute_primals();
            } else if let stop @ (Outcome::IterationLimit | Outcome::Stopped) =
                self.minimise_dual_infeasibility(&mut run)
            {
                self.refresh();
                self.stale = Stale::Values;
                return stop;
            }
        }
        self.alternate(&mut run)
    }

    /// Moves to a feasible basis, whatever it costs. [`Self::solve_primal`] goes on from there.
    pub fn find_feasible_basis(&mut self, mut run: Run) -> Outcome {
        self.restore_bounds();
        self.working.cost.fill(0.0);
        self.refresh();
        self.perturb_costs();
        self.costs_are_changed = true;
        let outcome = self.run_dual(&mut run);
        self.restore_costs();
        self.refresh();
        outcome
    }

    /// Solves by the primal method, from a feasible basis.
    pub fn solve_primal(&mut self, mut run: Run) -> Outcome {
        self.restore_costs();
        self.finish_by_primal(&mut run).unwrap_or_else(|| self.alternate(&mut run))
    }

    /// Each method perturbs the problem, and the other repairs what that leaves.
    fn alternate(&mut self, run: &mut Run) -> Outcome {
        for _ in 0..MAX_PASSES {
            let outcome = self.run_dual(run);
            if outcome != Outcome::Optimal || !self.costs_are_changed || run.is_trial {
                return outcome;
            }
            self.restore_costs();
            if let Some(outcome) = self.finish_by_primal(run) {
                return outcome;
            }
        }
        Outcome::Failed
    }

    /// Returns nothing if the basis that it ends on is infeasible for the given bounds.
    fn finish_by_primal(&mut self, run: &mut Run) -> Option<Outcome> {
        let before = self.iterations;
        let outcome = self.run_primal(run);
        if self.bounds_are_changed || self.iterations > before {
            self.restore_bounds();
            self.refresh();
        }
        let is_verdict = matches!(outcome, Outcome::Optimal | Outcome::Unbounded);
        if is_verdict && !self.is_primal_feasible() {
            self.stale = Stale::Values;
            return None;
        }
        Some(outcome)
    }

    /// Computes everything afresh from the basis, and says whether that is still optimal.
    pub fn confirm_optimality(&mut self) -> bool {
        self.restore_costs();
        self.restore_bounds();
        if self.factor.updates() > 0 {
            self.stale = Stale::Factors;
        }
        self.refresh();
        self.refine_primals();
        let is_optimal = self.is_primal_feasible() && self.is_dual_feasible();
        if !is_optimal {
            self.stale = Stale::Values;
        }
        is_optimal
    }
}
