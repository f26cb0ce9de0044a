//! The state of a run, and the steps that every variant takes.

use optimkit_active_set::{Dual, DualStatus, Subproblem};
use optimkit_core::{
    BestFeasible, ConstrainedSolution, Iterate, LinearConstraints, Model, Monitor, Reason, Result,
    Termination, all_finite,
};
use optimkit_linalg::vector::{axpy, dot, norm, norm_inf};

use optimkit_scaling::Sizes;

use crate::goals::Goals;
use crate::hessian::Hessian;
use crate::iterate::{Point, Problem};
use crate::{Refine, Tolerances};

/// The share of the predicted fall in the merit that a step must achieve.
pub(crate) const ARMIJO: f64 = 1e-4;

/// The pull of a constraint that has become elastic, as a multiple of the objective's.
const ELASTIC: f64 = 100.0;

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

impl Rules<'_> {
    pub(crate) fn new(tolerances: Tolerances) -> Self {
        Self {
            tolerances,
            is_signed: false,
            goals: None,
            subproblem_tolerance: 1e-2 * tolerances.feasibility,
            subproblem_iterations: None,
        }
    }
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
    /// Whether the last point tried had a value or a derivative that is not finite.
    pub(crate) is_blocked: bool,
}

impl<'a, 'm> Search<'a, 'm> {
    /// Starts from `x`, in the user's units or else relative to `sizes`.
    pub(crate) fn start(
        model: &'a mut dyn Model,
        linear: LinearConstraints<'a>,
        (x, sizes): (Vec<f64>, Option<&mut Sizes>),
        rules: Rules<'a>,
        monitor: &'a mut Monitor<'m>,
    ) -> Result<Self> {
        let (problem, point) = Problem::start(model, linear, x, sizes)?;
        let (n, rows) = (point.x.len(), &problem.rows);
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
            optimality: norm_inf(problem.derivatives.gradient()),
            is_blocked: false,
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

    /// Finds the search direction. MATLAB's rule for linearised constraints that contradict each other
    /// is not known, so they become ℓ1 penalties (Fletcher, *Practical Methods of Optimization*,
    /// section 14.5), each of which outweighs the objective.
    pub(crate) fn find_direction(&mut self) -> Step {
        if self.solve_subproblem(1.0, false) {
            return Step::Consistent;
        }
        let (rows, pull) = (&self.problem.rows, ELASTIC * norm(&self.problem.gradient).max(1.0));
        let size = norm_inf(&self.point.x).max(1.0);
        for (i, penalty) in self.penalties.iter_mut().enumerate() {
            let length = rows.length(i).max(self.point.c[i].abs() / size);
            *penalty = pull / if length > 0.0 { length } else { 1.0 };
        }
        if self.solve_subproblem(1.0, true) { Step::Elastic } else { Step::Failed }
    }

    /// Powell's penalties, with which the direction lowers the merit.
    pub(crate) fn update_penalties(&mut self) {
        for (r, lambda) in self.penalties.iter_mut().zip(&self.qp.multipliers) {
            *r = lambda.abs().max(0.5 * (*r + lambda.abs()));
        }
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
        for (j, trial) in self.trial.x.iter_mut().enumerate() {
            *trial = self.point.x[j] + alpha * self.qp.step[j] * self.problem.units[j];
        }
        self.evaluate_trial()
    }

    #[inline]
    pub(crate) fn evaluate_trial(&mut self) -> Result<bool> {
        self.problem.linear.clamp(&mut self.trial.x);
        self.is_blocked = !(all_finite(&self.trial.x) && self.problem.evaluate(&mut self.trial)?);
        if self.is_blocked {
            self.monitor.note_undefined();
        }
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
        for (j, trial) in self.trial.x.iter_mut().enumerate() {
            *trial += self.scratch[j] * self.problem.units[j];
        }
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
            return self.problem.linearise(&self.point).map(|_| false);
        }
        for (mu, &lambda) in self.multipliers.iter_mut().zip(&self.qp.multipliers) {
            *mu = blend(*mu, lambda);
        }
        self.problem.lagrangian_gradient(weight, &self.multipliers[..general], &mut self.y);
        axpy(-1.0, &self.scratch, &mut self.y);
        std::mem::swap(&mut self.point, &mut self.trial);
        for (j, s) in self.s.iter_mut().enumerate() {
            *s = (self.point.x[j] - self.trial.x[j]) / self.problem.units[j];
        }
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
            values.cgiterations = values.cgiterations.and(Some(0));
            values.firstorderopt = (has_stepped || !rules.is_signed).then_some(self.optimality);
            problem.derivatives.gradient().clone_into(&mut values.gradient);
            let [s, mut d] = [&self.s, &self.qp.step].map(|step| problem.unscaled_step(step));
            let length = norm(&d).max(f64::MIN_POSITIVE);
            d.truncate(n);
            values.procedure = procedure;
            if has_stepped {
                (values.stepsize, values.lssteplength) = (Some(norm(&s)), self.step_length);
                values.directionalderivative = Some(dot(&problem.gradient, &self.qp.step));
                values.searchdirection = d;
            }
            if let Some(goals) = rules.goals {
                point.values.f[1..].clone_into(&mut values.residual);
                (values.fval, values.own.gamma) =
                    (goals.attainment(&values.residual), Some(point.f()));
                // MATLAB's tables for these problems take the slope along the unit direction.
                values.directionalderivative.iter_mut().for_each(|slope| *slope /= length);
                values.gradient.clear();
            }
        })
    }

    /// The limit, the stall or the request that forbids another iteration, if any.
    #[inline]
    pub(crate) fn halt(&mut self) -> Option<Termination> {
        let iterate = Iterate {
            seeks_root: false,
            iterations: self.iterations,
            evaluations: self.problem.model.evaluations(),
            x: &self.point.x,
            gradient: self.problem.derivatives.gradient(),
            objective: self.point.f(),
            violation: self.point.violation(),
            optimality: self.optimality,
        };
        self.monitor.track(iterate).or_else(|| self.monitor.interrupt())
    }

    /// Goes back to the best iterate, if it violates the constraints less than this one.
    pub(crate) fn return_to_best(&mut self) -> Result<()> {
        if self.best.constrviolation < self.point.violation() {
            self.point.x.clone_from(&self.best.x);
            self.problem.evaluate(&mut self.point)?;
            self.problem.linearise(&self.point)?;
            self.measure_optimality();
        }
        Ok(())
    }

    /// Runs `method`, and goes on from each solution for as long as `refine` moves its constraints.
    pub(crate) fn run(
        mut self,
        refine: Option<Refine<'_>>,
        mut method: impl FnMut(&mut Self) -> Result<Termination>,
    ) -> Result<ConstrainedSolution> {
        let is_labelled = self.rules.is_signed && self.rules.goals.is_none() && !self.is_feasible();
        let stop = self.report(if is_labelled { "Infeasible start point" } else { "" });
        let mut termination = stop.map_or_else(|| method(&mut self), Ok)?;
        while let Some(refine) = refine
            && termination.reason.is_convergence()
            && refine()
            && self.evaluate_again()?
        {
            termination =
                match self.point.values.is_finite() && self.problem.linearise(&self.point)? {
                    true => method(&mut self)?,
                    false => Reason::NotFinite.into(),
                };
        }
        Ok(self.into_solution(termination))
    }

    /// Evaluates the point again, and returns whether it has ceased to be a solution.
    fn evaluate_again(&mut self) -> Result<bool> {
        self.trial.copy_from(&self.point);
        self.problem.evaluate(&mut self.point)?;
        let tolerance = self.rules.tolerances.feasibility;
        let has_shifted = |i: usize| !((self.point.c[i] - self.trial.c[i]).abs() <= tolerance);
        let mut binding = (0..self.multipliers.len()).filter(|&i| self.multipliers[i] != 0.0);
        Ok(!self.is_feasible() || binding.any(has_shifted))
    }

    /// The solution, with `μ` as its multipliers.
    fn into_solution(mut self, termination: Termination) -> ConstrainedSolution {
        let (tolerance, point) = (self.rules.tolerances.feasibility, self.point);
        let (lambda, units) = (self.problem.lambda(&self.multipliers), &self.problem.units);
        self.problem.gradient.iter_mut().zip(units).for_each(|(g, unit)| *g /= unit);
        self.s.iter_mut().zip(units).for_each(|(s, unit)| *s *= unit);
        ConstrainedSolution {
            lambda,
            hessian: self.hessian.to_matrix(units),
            iterations: self.iterations,
            optimality: self.optimality,
            violation: if self.rules.is_signed { point.max_constraint } else { point.violation() },
            step_norm: self.step_length.map(|_| norm(&self.s)),
            step_length: self.step_length,
            cg_iterations: None,
            termination,
            best_feasible: Some(self.best).filter(|best| best.constrviolation <= tolerance),
            x: point.x,
            values: point.values,
            gradient: self.problem.gradient,
            constraint_gradients: [self.problem.derivatives.c, self.problem.derivatives.ceq],
        }
    }
}
