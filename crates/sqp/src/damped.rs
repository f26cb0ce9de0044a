//! The variant of MATLAB's 'sqp'. Its rules are those that reproduce MATLAB's recorded runs:
//!
//! - The merit has one penalty `ν`. It starts at 1, and rises when the step would not lower the merit.
//! - The trial steps are `α = 1, 0.7, 0.7², …` under an Armijo test. A step below the tolerance ends
//!   the run.
//! - If the full step lowers `f` but not the merit, the subproblem is solved again with the curvature
//!   that the step has shown, and the search follows the arc `x + αd + α²e`.
//! - `H` is updated with Powell's damping, and is not scaled at the start.
//! - Optimality is measured with `μ`, relative to the gradient where that exceeds 1.

use optimkit_core::{ConstrainedSolution, Monitor, Reason, Result, Termination};
use optimkit_linalg::vector::{axpy, dot, norm, norm_inf};

use crate::search::{ARMIJO, Rules, Search, Step};
use crate::{Task, Tolerances};

/// The variant's settings.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The step is relative to each unknown, where that exceeds 1.
    pub tolerances: Tolerances,
    /// Whether the violation is relative to the start's, where that exceeds 1.
    pub has_relative_feasibility: bool,
    /// The problem counts as unbounded once a feasible point has an objective below this.
    pub objective_limit: f64,
    /// Whether the objective is measured in units of its gradient at the start.
    pub is_scaled: bool,
}

const BACKTRACK: f64 = 0.7;
/// The share of the predicted fall in the merit that the violation's part is sure of. One recorded run
/// alone tells this from 0.1 or 0.5.
const VIOLATION_SHARE: f64 = 1.0 / 3.0;

/// Solves `task` from `x`. Every trial point is inside the bounds.
///
/// # Errors
/// Those of the model.
pub fn solve(
    task: Task<'_>,
    x: Vec<f64>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<ConstrainedSolution> {
    let rules = Rules::new(settings.tolerances);
    let mut search = Search::start(task.model, task.linear, (x, None), rules, monitor)?;
    let unit = Some(search.optimality).filter(|&slope| settings.is_scaled && slope > 0.0);
    unit.inspect(|&unit| search.hessian.reset(unit));
    if settings.has_relative_feasibility {
        search.rules.tolerances.feasibility *= search.point.violation().max(1.0);
    }
    let unit = unit.unwrap_or(1.0);
    let mut damped = Damped {
        settings,
        unit,
        penalty: unit,
        direction: Vec::new(),
        bend: Vec::new(),
        multipliers: Vec::with_capacity(search.multipliers.len()),
    };
    search.run(task.refine, |search| damped.iterate(search))
}

struct Damped<'a> {
    settings: &'a Settings,
    /// What counts as 1 in the objective.
    unit: f64,
    /// `ν`.
    penalty: f64,
    /// `d` and `e`, while the search follows an arc.
    direction: Vec<f64>,
    bend: Vec<f64>,
    /// The multipliers that go with `d`.
    multipliers: Vec<f64>,
}

impl Damped<'_> {
    fn iterate(&mut self, search: &mut Search<'_, '_>) -> Result<Termination> {
        loop {
            if let Some(stop) = self.convergence(search).or_else(|| search.halt()) {
                return Ok(stop);
            }
            let step = search.find_direction();
            if step == Step::Consistent {
                self.update_penalty(search);
            }
            if step == Step::Failed || !self.line_search(search, step)? {
                if let Some(limit) = search.monitor.limit(0, search.problem.model.evaluations()) {
                    return Ok(limit);
                }
                // MATLAB counts the search that failed as an iteration.
                let stop = self.without_step(search);
                search.iterations += 1;
                return Ok(search.report("").unwrap_or(stop));
            }
            search.hessian.update_damped(&search.s, &mut search.y);
            search.measure_optimality();
            if let Some(stop) = search.report("") {
                return Ok(stop);
            }
            let is_short =
                relative_size(&search.s, &search.point.x) < self.settings.tolerances.step;
            if is_short && self.convergence(search).is_none() {
                // The multipliers that are returned belong to the last point.
                search.find_direction();
                return Ok(self.without_step(search));
            }
        }
    }

    fn convergence(&self, search: &Search<'_, '_>) -> Option<Termination> {
        let scale = norm_inf(&search.problem.gradient).max(self.unit.min(1.0));
        let threshold = self.settings.tolerances.optimality * scale;
        let converged = Termination::measured(Reason::Converged, search.optimality, threshold);
        Termination::if_below(
            Reason::ObjectiveLimit,
            search.point.f(),
            self.settings.objective_limit,
        )
        .or((search.optimality <= threshold).then_some(converged))
        .filter(|_| search.is_feasible())
    }

    /// Why a run ends whose steps have become too short.
    fn without_step(&self, search: &mut Search<'_, '_>) -> Termination {
        let (violation, tolerances) = (search.point.violation(), search.rules.tolerances);
        if !search.is_feasible() {
            return Termination::measured(Reason::Infeasible, violation, tolerances.feasibility);
        }
        search.adopt_multipliers();
        let reason = if search.is_blocked { Reason::NotFinite } else { Reason::SmallStep };
        self.convergence(search).unwrap_or(reason.into())
    }

    /// Raises `ν` until the subproblem predicts that the merit falls (Nocedal and Wright, *Numerical
    /// Optimization*, 2nd edition, equation 18.36).
    fn update_penalty(&mut self, search: &mut Search<'_, '_>) {
        search.penalties.fill(1.0);
        let (violation, d) = (search.merit(0.0, &search.point), &search.qp.step);
        if violation > 0.0 {
            let change = dot(&search.problem.gradient, d) + 0.5 * search.hessian.curvature(d);
            let needed = change / ((1.0 - VIOLATION_SHARE) * violation);
            if needed.is_finite() {
                self.penalty = self.penalty.max(needed);
            }
        }
        search.penalties.fill(self.penalty);
    }

    /// Backtracks until the merit falls enough, and moves there. False if no step does.
    fn line_search(&mut self, search: &mut Search<'_, '_>, step: Step) -> Result<bool> {
        let (merit, slope) =
            (search.merit(1.0, &search.point), search.predicted_change(1.0).min(0.0));
        let rounding = 4.0 * f64::EPSILON * merit.abs();
        let shortest = self.settings.tolerances.step.max(f64::EPSILON)
            / relative_size(&search.qp.step, &search.point.x);

        let (mut alpha, mut is_arc) = (1.0, false);
        loop {
            if is_arc {
                search.qp.step.copy_from_slice(&self.direction);
                axpy(alpha, &self.bend, &mut search.qp.step);
            }
            let is_finite = search.try_step(alpha)?;
            let is_good =
                search.merit(1.0, &search.trial) <= merit + ARMIJO * alpha * slope + rounding;
            if is_finite && is_good && search.accept(1.0, alpha)? {
                return Ok(true);
            }
            let is_promising = is_finite && search.trial.f() < search.point.f();
            if alpha == 1.0 && !is_arc && is_promising && step == Step::Consistent {
                is_arc = self.find_arc(search);
                if is_arc {
                    continue;
                }
            }
            alpha *= BACKTRACK;
            if !(alpha >= shortest)
                || search.monitor.limit(0, search.problem.model.evaluations()).is_some()
            {
                return Ok(false);
            }
        }
    }

    /// Solves the subproblem again with `c(x + d) − J d` for `c`, and returns whether that gives a
    /// correction `e` worth following.
    fn find_arc(&mut self, search: &mut Search<'_, '_>) -> bool {
        let (rows, d) = (&search.problem.rows, &search.qp.step);
        if search.point.values.c.is_empty() && search.point.values.ceq.is_empty() {
            return false;
        }
        self.direction.clone_from(d);
        self.multipliers.clone_from(&search.qp.multipliers);
        (0..rows.count()).for_each(|i| search.trial.c[i] -= rows.dot(i, d));
        std::mem::swap(&mut search.point.c, &mut search.trial.c);
        let is_solved = search.solve_subproblem(1.0, false);
        std::mem::swap(&mut search.point.c, &mut search.trial.c);

        self.bend.clone_from(&search.qp.step);
        axpy(-1.0, &self.direction, &mut self.bend);
        let share = norm(&self.bend) / norm(&self.direction);
        let is_useful = is_solved && (1e-12..=2.0).contains(&share);
        if !is_useful {
            search.qp.step.copy_from_slice(&self.direction);
            search.qp.multipliers.copy_from_slice(&self.multipliers);
        }
        is_useful
    }
}

/// The largest entry of `step`, each relative to its unknown where that exceeds 1.
fn relative_size(step: &[f64], x: &[f64]) -> f64 {
    step.iter().zip(x).map(|(step, x)| step.abs() / x.abs().max(1.0)).fold(0.0, f64::max)
}
