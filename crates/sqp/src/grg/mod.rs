//! The generalised reduced gradient method, whose iterates are feasible.
//!
//! Each constraint that holds as an equation determines one *basic* unknown, and the others are
//! independent. With the Jacobian split likewise into `[B N]`, a move `p` in the independent unknowns
//! changes `x` by `Z p` to first order, where `Z = [−B⁻¹N; I]`, and the objective by `pᵀZᵀg`: `Zᵀg` is the
//! reduced gradient (Abadie and Carpentier, 1969; Lasdon, Waren, Jain and Ratner, 1978). An iteration
//!
//! 1. takes the quasi-Newton move for the reduced Hessian `ZᵀH Z`. Keeping `H` in all the unknowns
//!    lets a change of basis lose no curvature, and the subproblem of SQP, which finds this same move,
//!    also settles which inequalities to hold, even at a degenerate point;
//! 2. moves the independent unknowns a fraction `α` of the way;
//! 3. *restores* the constraints by Newton's method on the basic unknowns, with Broyden's update of
//!    `B`. The basis changes when a basic unknown meets a bound, or another inequality is crossed;
//! 4. shortens `α` if that fails, or if the objective has not fallen enough.
//!
//! From an infeasible start, a first phase minimises the violation alone.

mod basis;

use basis::Basis;
use optimkit_core::Result;
use optimkit_linalg::vector::{axpy, dot, norm_inf, scale};

use crate::robust::{backtracked, shortest_step};
use crate::search::{ARMIJO, Search};

const MAX_NEWTON_STEPS: usize = 20;

/// Searches along the constraints for a lower objective, and moves there. False if there is none.
pub(crate) fn line_search(search: &mut Search<'_, '_>, mut alpha: f64) -> Result<bool> {
    let mut restoration = Restoration::new(search.s.len());
    search.update_penalties();
    // The penalties make up for the violation that the tolerance allows.
    let (merit, slope) = (search.merit(1.0, &search.point), search.predicted_change(1.0).min(0.0));
    let shortest = shortest_step(search).min(alpha);
    while alpha >= shortest {
        let is_restored = search.try_step(alpha)? && restoration.run(search, alpha)?;
        let change = search.merit(1.0, &search.trial) - merit;
        let is_good =
            is_restored && change <= ARMIJO * alpha * slope + 4.0 * f64::EPSILON * merit.abs();
        if is_good && search.accept(1.0, 1.0)? {
            // The point is on the constraints, so the subproblem's multipliers hold in full.
            search.step_length = Some(alpha);
            return Ok(true);
        }
        alpha = if is_restored { backtracked(alpha, slope, change) } else { 0.4 * alpha };
    }
    Ok(false)
}

/// The return of a trial point to the constraints.
struct Restoration {
    basis: Basis,
    /// The constraints to hold, each with the value at which to hold it.
    targets: Vec<(usize, f64)>,
    /// How far each unknown may move; 0 for one that has run into a bound.
    room: Vec<f64>,
    /// The Newton steps with this basis, from which Broyden's update is applied.
    steps: Vec<Vec<f64>>,
}

impl Restoration {
    fn new(n: usize) -> Self {
        Self { basis: Basis::new(n), targets: Vec::new(), room: vec![0.0; n], steps: Vec::new() }
    }

    /// Moves the trial point, taken at `alpha`, until it is feasible. False if it does not get there.
    fn run(&mut self, search: &mut Search<'_, '_>, alpha: f64) -> Result<bool> {
        let tolerance = search.rules.tolerances.feasibility;
        self.begin(search, alpha);
        let (mut basis_changes, mut last_error) = (true, f64::INFINITY);
        for _ in 0..MAX_NEWTON_STEPS {
            basis_changes |= self.hold_crossed(search, 1e-3 * tolerance);
            if std::mem::take(&mut basis_changes) {
                self.choose_basis(search);
                last_error = f64::INFINITY;
            }
            let target =
                |i| self.targets.iter().find(|target| target.0 == i).map_or(0.0, |target| target.1);
            let residuals: Vec<f64> =
                self.basis.pairs.iter().map(|&(i, _)| search.trial.c[i] - target(i)).collect();
            let error = norm_inf(&residuals);
            let has_stalled = error >= last_error
                && (self.steps.len() > 2 || error > 10.0 * last_error || error <= tolerance);
            if error <= 1e-3 * tolerance || has_stalled {
                break;
            }
            last_error = error;
            basis_changes = self.take_newton_step(search, &residuals);
            if !search.evaluate_trial()? {
                return Ok(false);
            }
        }
        Ok(search.trial.violation() <= tolerance)
    }

    /// Holds the equalities, and the subproblem's active inequalities where it expects them to be.
    fn begin(&mut self, search: &Search<'_, '_>, alpha: f64) {
        let (rows, linear) = (&search.problem.rows, search.problem.linear);
        let active =
            (rows.equalities()..rows.general()).filter(|&i| search.qp.multipliers[i] > 0.0);
        self.targets.clear();
        self.targets.extend((0..rows.equalities()).map(|i| (i, 0.0)));
        self.targets.extend(active.map(|i| (i, (1.0 - alpha) * search.point.c[i].min(0.0))));
        for (j, (room, x)) in self.room.iter_mut().zip(&search.trial.x).enumerate() {
            let (size, width) = (search.problem.units[j], linear.upper[j] - linear.lower[j]);
            let distance = (x - linear.lower[j]).min(linear.upper[j] - x);
            // An unknown on a bound is the last resort, since it can move only one way.
            *room = distance.clamp(1e-12 * size, size).min(width) / size;
        }
    }

    /// Holds each inequality that the trial point has crossed. Returns whether there was one.
    fn hold_crossed(&mut self, search: &Search<'_, '_>, tolerance: f64) -> bool {
        let before = self.targets.len();
        for i in (0..search.problem.rows.general()).filter(|&i| search.trial.c[i] > tolerance) {
            if self.targets.iter().all(|target| target.0 != i) {
                self.targets.push((i, 0.0));
            }
        }
        self.targets.len() > before
    }

    fn choose_basis(&mut self, search: &Search<'_, '_>) {
        self.basis.clear();
        self.steps.clear();
        self.targets
            .iter()
            .for_each(|&(i, _)| self.basis.hold(&search.problem.rows, i, &self.room));
    }

    /// Moves the basic unknowns. Returns whether one has crossed a bound, and must leave the basis.
    fn take_newton_step(&mut self, search: &mut Search<'_, '_>, residuals: &[f64]) -> bool {
        let mut step = self.basis.newton_step(residuals);
        for pair in self.steps.windows(2) {
            axpy(dot(&pair[0], &step) / dot(&pair[0], &pair[0]), &pair[1], &mut step);
        }
        if let Some(last) = self.steps.last() {
            scale((1.0 - dot(last, &step) / dot(last, last)).recip(), &mut step);
        }
        let (linear, mut has_crossed) = (search.problem.linear, false);
        for (&(_, j), change) in self.basis.pairs.iter().zip(&step) {
            search.trial.x[j] += change * search.problem.units[j];
            if !(linear.lower[j]..=linear.upper[j]).contains(&search.trial.x[j]) {
                (self.room[j], has_crossed) = (0.0, true);
            }
        }
        self.steps.push(step);
        has_crossed
    }
}
