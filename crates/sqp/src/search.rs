//! The state of a run, and the steps that both variants take.

use optimkit_active_set::{Dual, DualStatus, Subproblem};
use optimkit_core::{
    BestFeasible, ConstrainedSolution, LinearConstraints, Model, Monitor, Reason, Result,
    Termination, all_finite,
};
use optimkit_linalg::vector::{axpy, dot, norm, norm_inf};

use crate::Tolerances;
use crate::goals::Goals;
use crate::hessian::Hessian;
use crate::iterate::{Point, Problem};

/// The share of the predicted fall in the merit that a step must achieve.
pub(crate) const ARMIJO: f64 = 1e-4;

/// What the subproblem gave.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// A step that meets the linearised constraints.
    Consistent,
    /// A step that trades their violation against the objective.
    Elastic,
    /// Nothing usable.
    Failed,
}

/// In which respects the variants' shared steps differ.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub(crate) tolerances: Tolerances,
    /// Whether reports give the largest constraint with its sign, or the violation.
    pub(crate) is_signed: bool,
    /// Those of a problem whose last unknown is the attainment factor.
    pub(crate) goals: Option<Goals<'a>>,
    pub(crate) subproblem_tolerance: f64,
    pub(crate) subproblem_iterations: Option<usize>,
}

pub(crate) struct Search<'a, 'm> {
    pub(crate) problem: Problem<'a>,
    pub(crate) monitor: &'a mut Monitor<'m>,
    pub(crate) rules: Rules<'a>,
    pub(crate) point: Point,
    /// The point being tried; after a step, the point that was left.
    pub(crate) trial: Point,
    /// The feasible iterate with the lowest objective or, without one, the least infeasible.
    best: BestFeasible,
    pub(crate) hessian: Hessian,
    /// Holds `d` and `λ`.
    pub(crate) qp: Dual,
    /// `μ`.
    pub(crate) multipliers: Vec<f64>,
    /// `r`, for the rows that are not bounds: no trial point violates a bound.
    pub(crate) penalties: Vec<f64>,
    /// `s` and `y` of the last step.
    pub(crate) s: Vec<f64>,
    pub(crate) y: Vec<f64>,
    pub(crate) scratch: Vec<f64>,
    pub(crate) iterations: usize,
    pub(crate) step_length: Option<f64>,
    pub(crate) optimality: f64,
    /// How many subproblems in a row have been elastic.
    pub(crate) elastic_run: usize,
    /// How many short steps have failed to lower the violation, since it last fell well.
    pub(crate) stagnation: usize,
    /// How many full steps in a row have met no curvature.
    pub(crate) flat_run: usize,
    /// Whether the last point tried had a value or a derivative that is not finite.
    pub(crate) is_blocked: bool,
    /// A violation that is large for this problem, going by the start.
    pub(crate) large_violation: f64,
    pub(crate) has_softened: bool,
    has_met_cusp: bool,
    pub(crate) restorations: usize,
}

impl<'a, 'm> Search<'a, 'm> {
    pub(crate) fn start(
        model: &'a mut dyn Model,
        linear: LinearConstraints<'a>,
        x: Vec<f64>,
        rules: Rules<'a>,
        monitor: &'a mut Monitor<'m>,
    ) -> Result<Self> {
        let (problem, point) = Problem::start(model, linear, x)?;
        let (n, rows) = (point.x.len(), &problem.rows);
        let optimality = norm_inf(&problem.gradient);
        let steepest = (0..rows.general()).map(|i| rows.length(i)).fold(1.0, f64::max);
        let large_violation = point.violation().max(steepest * norm_inf(&point.x).max(1.0));
        Ok(Self {
            monitor,
            rules,
            trial: point.clone(),
            best: BestFeasible::default(),
            point,
            hessian: Hessian::new(n, rules.goals.is_some_and(|goals| goals.uses_structure)),
            qp: Dual::new(rows),
            multipliers: vec![0.0; rows.count()],
            penalties: vec![0.0; rows.general()],
            s: vec![0.0; n],
            y: vec![0.0; n],
            scratch: vec![0.0; n],
            iterations: 0,
            step_length: None,
            optimality,
            elastic_run: 0,
            stagnation: 0,
            flat_run: 0,
            is_blocked: false,
            large_violation,
            has_softened: false,
            has_met_cusp: false,
            restorations: 0,
            problem,
        })
    }

    #[inline]
    pub(crate) fn is_feasible(&self) -> bool {
        self.point.violation() <= self.rules.tolerances.feasibility
    }

    /// Takes the subproblem's multipliers for `μ`, which lags behind them after short steps.
    pub(crate) fn adopt_multipliers(&mut self) {
        self.multipliers.copy_from_slice(&self.qp.multipliers);
        self.measure_optimality();
    }

    /// Solves for `d` and `λ` with this weight on the objective. If `is_elastic`, the penalties are
    /// the prices of violation.
    pub(crate) fn solve_subproblem(&mut self, weight: f64, is_elastic: bool) -> bool {
        let rows = &self.problem.rows;
        self.problem.lagrangian_gradient(weight, &[], &mut self.scratch);
        let subproblem = Subproblem {
            gradient: &self.scratch,
            rows,
            constants: &self.point.c,
            prices: if is_elastic { &self.penalties } else { &[] },
            tolerance: self.rules.subproblem_tolerance,
            max_iterations: (self.rules.subproblem_iterations)
                .unwrap_or(10 * rows.unknowns().max(rows.count()) + 20),
        };
        let is_usable = match self.qp.solve(&subproblem, &mut self.hessian.factor) {
            DualStatus::Solved => true,
            // A user who limits the subproblem's iterations asks for its unfinished step.
            DualStatus::Unfinished => self.rules.subproblem_iterations.is_some(),
            DualStatus::Infeasible => false,
        };
        is_usable && all_finite(&self.qp.step) && all_finite(&self.qp.multipliers)
    }

    /// Finds the search direction, and penalties for which it lowers the merit.
    pub(crate) fn find_direction(&mut self) -> Step {
        let is_solved = self.solve_subproblem(1.0, false);
        if is_solved && !self.has_met_cusp && self.is_at_cusp() {
            self.has_met_cusp = true;
            self.forget();
        } else if is_solved && !self.is_barely_consistent() {
            self.elastic_run = 0;
            for (r, lambda) in self.penalties.iter_mut().zip(&self.qp.multipliers) {
                *r = lambda.abs().max(0.5 * (*r + lambda.abs()));
            }
            return Step::Consistent;
        }
        // Each elastic iteration in a row values feasibility ten times more.
        self.elastic_run += 1;
        let pull = 10f64.powi(self.elastic_run as i32) * norm(&self.problem.gradient).max(1.0);
        self.price_by_distance(pull);
        if self.solve_subproblem(1.0, true) { Step::Elastic } else { Step::Failed }
    }

    /// `Ψ`, with this weight on the objective.
    #[inline]
    pub(crate) fn merit(&self, weight: f64, point: &Point) -> f64 {
        weight * point.f() + self.problem.penalty(&self.penalties, |i| point.c[i])
    }

    /// The change in `Ψ` that the linearisation predicts for the whole step.
    #[inline]
    pub(crate) fn predicted_change(&self, weight: f64) -> f64 {
        let (problem, c, d) = (&self.problem, &self.point.c, &self.qp.step);
        weight * dot(&problem.gradient, d) - problem.penalty(&self.penalties, |i| c[i])
            + problem.penalty(&self.penalties, |i| c[i] + problem.rows.dot(i, d))
    }

    /// Evaluates the trial point `x + αd`, and returns whether all is finite there.
    #[inline]
    pub(crate) fn try_step(&mut self, alpha: f64) -> Result<bool> {
        for ((trial, x), d) in self.trial.x.iter_mut().zip(&self.point.x).zip(&self.qp.step) {
            *trial = x + alpha * d;
        }
        self.evaluate_trial()
    }

    #[inline]
    pub(crate) fn evaluate_trial(&mut self) -> Result<bool> {
        self.problem.linear.clamp(&mut self.trial.x);
        self.is_blocked = !(all_finite(&self.trial.x) && self.problem.evaluate(&mut self.trial)?);
        Ok(!self.is_blocked)
    }

    /// The second-order correction: moves the trial point, taken at `alpha`, to where the active
    /// constraints have the values that their linearisations promised. False if that is far, or undefined.
    pub(crate) fn correct(&mut self, alpha: f64) -> Result<bool> {
        let (here, there) = (&self.point.c, &self.trial.c);
        self.qp.correction(
            &self.hessian.factor,
            |i| there[i] - (1.0 - alpha) * here[i],
            &mut self.scratch,
        );
        let length = norm(&self.scratch);
        if !(length > 0.0 && length < alpha * norm(&self.qp.step)) {
            return Ok(false);
        }
        axpy(1.0, &self.scratch, &mut self.trial.x);
        self.evaluate_trial()
    }

    /// Moves to the trial point, blends the multipliers and forms `s` and `y`. If the derivatives
    /// there are not finite, nothing moves and it returns false.
    pub(crate) fn accept(&mut self, weight: f64, alpha: f64) -> Result<bool> {
        let general = self.problem.rows.general();
        let blend = |mu: f64, lambda: f64| mu + alpha * (lambda - mu);
        self.problem.lagrangian_gradient(weight, &[], &mut self.scratch);
        for i in 0..general {
            let blended = blend(self.multipliers[i], self.qp.multipliers[i]);
            if blended != 0.0 {
                self.problem.rows.add_to(i, blended, &mut self.scratch);
            }
        }
        if !self.problem.linearise(&self.trial)? {
            self.is_blocked = true;
            return Ok(false);
        }
        for (mu, &lambda) in self.multipliers.iter_mut().zip(&self.qp.multipliers) {
            *mu = blend(*mu, lambda);
        }
        self.problem.lagrangian_gradient(weight, &self.multipliers[..general], &mut self.y);
        axpy(-1.0, &self.scratch, &mut self.y);
        std::mem::swap(&mut self.point, &mut self.trial);
        for ((s, new), old) in self.s.iter_mut().zip(&self.point.x).zip(&self.trial.x) {
            *s = new - old;
        }
        self.watch_violation(alpha);
        self.iterations += 1;
        self.step_length = Some(alpha);
        Ok(true)
    }

    /// Takes the first-order optimality that goes with `μ`.
    #[inline]
    pub(crate) fn measure_optimality(&mut self) {
        self.optimality =
            self.problem.optimality(&self.point, &self.multipliers, &mut self.scratch);
    }

    /// Powell's damped BFGS update. Returns whether the step found much less curvature than `H` had.
    pub(crate) fn update_damped(&mut self) -> bool {
        let (shs, sy) = (self.hessian.curvature(&self.s), dot(&self.s, &self.y));
        if self.is_on_ray() {
            self.hessian.scale(0.1);
            return true;
        }
        let is_damped = sy < 0.2 * shs;
        if is_damped {
            let theta = 0.8 * shs / (shs - sy);
            for (y, hs) in self.y.iter_mut().zip(&self.hessian.hs) {
                *y = theta * *y + (1.0 - theta) * hs;
            }
        }
        self.hessian.update(&self.s, &self.y);
        is_damped
    }

    /// Tells the monitor of the current point, and keeps it if it is the best so far.
    #[inline]
    pub(crate) fn report(&mut self, procedure: &'static str) -> Option<Termination> {
        let tolerance = self.rules.tolerances.feasibility;
        let (best, f, violation) = (&mut self.best, self.point.f(), self.point.violation());
        if best.x.is_empty()
            || (violation.max(tolerance), f) <= (best.constrviolation.max(tolerance), best.fval)
        {
            best.x.clone_from(&self.point.x);
            (best.fval, best.constrviolation, best.firstorderopt) = (f, violation, self.optimality);
        }
        let (point, problem, rules) = (&self.point, &self.problem, &self.rules);
        let constraint = if rules.is_signed { point.max_constraint } else { point.violation() };
        let has_stepped = self.iterations > 0;
        let n = point.x.len() - usize::from(rules.goals.is_some());
        self.monitor.report(&self.point.x[..n], |values| {
            (values.iteration, values.funccount) = (self.iterations, problem.model.evaluations());
            (values.fval, values.constrviolation) = (point.f(), Some(constraint));
            values.firstorderopt = (has_stepped || !rules.is_signed).then_some(self.optimality);
            values.gradient.clone_from(&problem.gradient);
            values.procedure = procedure;
            if has_stepped {
                (values.stepsize, values.lssteplength) = (Some(norm(&self.s)), self.step_length);
                values.directionalderivative = Some(dot(&problem.gradient, &self.qp.step));
                self.qp.step[..n].clone_into(&mut values.searchdirection);
            }
            if let Some(goals) = rules.goals {
                point.values.f[1..].clone_into(&mut values.residual);
                (values.fval, values.own.gamma) =
                    (goals.attainment(&values.residual), Some(point.f()));
                // MATLAB's tables for these problems take the slope along the unit direction.
                let length = norm(&self.qp.step).max(f64::MIN_POSITIVE);
                values.directionalderivative.iter_mut().for_each(|slope| *slope /= length);
                values.gradient.clear();
            }
        })
    }

    #[inline]
    pub(crate) fn limit(&self) -> Option<Termination> {
        self.monitor.limit(self.iterations, self.problem.model.evaluations())
    }

    /// The solution, with `μ` as its multipliers.
    pub(crate) fn finish(mut self, mut termination: Termination) -> Result<ConstrainedSolution> {
        let tolerance = self.rules.tolerances.feasibility;
        if termination.reason == Reason::Infeasible {
            if self.best.constrviolation < self.point.violation() {
                self.point.x.clone_from(&self.best.x);
                self.problem.evaluate(&mut self.point)?;
                self.problem.linearise(&self.point)?;
                self.measure_optimality();
            }
            // A run that once was feasible has shown that the problem is.
            let reason = if self.is_feasible() { Reason::Stalled } else { Reason::Infeasible };
            termination = Termination::measured(reason, self.point.violation(), tolerance);
        }
        Ok(ConstrainedSolution {
            lambda: self.problem.lambda(&self.multipliers),
            hessian: self.hessian.to_matrix(),
            iterations: self.iterations,
            optimality: self.optimality,
            violation: if self.rules.is_signed {
                self.point.max_constraint
            } else {
                self.point.violation()
            },
            step_norm: self.step_length.map(|_| norm(&self.s)),
            step_length: self.step_length,
            cg_iterations: None,
            termination,
            best_feasible: Some(self.best).filter(|best| best.constrviolation <= tolerance),
            x: self.point.x,
            values: self.point.values,
            gradient: self.problem.gradient,
        })
    }
}
