//! The state of a run, and its main loop.

use std::mem::swap;
use std::ops::ControlFlow::{self, Break};

use optimkit_core::{
    BestFeasible, ConstrainedSolution, Iterate, Monitor, Reason, Result, Termination, max_or_nan,
};
use optimkit_linalg::vector::{norm, norm_inf};

use crate::hessian::Hessian;
use crate::problem::{Point, Problem, Slopes};
use crate::system::System;
use crate::{Curvature, Settings};

/// The first `μ`, unless the user gives one.
pub const FIRST_BARRIER: f64 = 0.1;

/// The kind of step that has left a new point in `trial`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// It has moved the multipliers too.
    Direct,
    TrustRegion,
    Restoration,
}

/// What steers a run.
pub trait Rules {
    /// The multipliers that the user sees, where they are not those of the iteration.
    fn reported<'s>(&'s self, solver: &'s Solver<'_>) -> &'s [f64] {
        &solver.lambda
    }

    /// The radius of the next trust-region step.
    fn radius(&self) -> f64;

    /// Why the current point ends the run, if it does.
    fn convergence(&self, solver: &Solver<'_>) -> Option<Termination>;

    /// Lowers `μ` if that is due, and finds a step or else says why there is none.
    fn find_step(&mut self, solver: &mut Solver<'_>) -> Result<ControlFlow<Termination, Step>>;

    /// Brings the multipliers and `optimality` up to date at the point that `step` has reached.
    fn settle(&mut self, solver: &mut Solver<'_>, step: Step);
}

pub struct Solver<'a> {
    pub(crate) settings: Settings,
    pub(crate) problem: Problem<'a>,
    pub(crate) hessian: Hessian<'a>,
    pub(crate) system: System,

    // The iterate.
    pub(crate) point: Point,
    pub(crate) lambda: Vec<f64>,
    pub(crate) mu: f64,
    /// `∇f + Jᵀλ`.
    pub(crate) lagrangian: Vec<f64>,
    /// The largest violation and the first-order optimality, in the user's units.
    pub(crate) violation: f64,
    pub(crate) optimality: f64,

    // The step.
    /// `(Δx, Δs)`.
    pub(crate) step: Vec<f64>,
    /// `Δλ`.
    pub(crate) dual_step: Vec<f64>,
    /// The products `sₖλₖ` at which a direct step aims, or the values that a restoration step cancels.
    pub(crate) targets: Vec<f64>,
    pub(crate) trial: Point,
    /// Scratch as long as `step`.
    pub(crate) work: Vec<f64>,
    previous_slopes: Slopes,

    // What is reported.
    pub(crate) iterations: usize,
    step_norm: Option<f64>,
    pub(crate) cg_iterations: usize,
    pub(crate) best_feasible: Option<BestFeasible>,
}

impl<'a> Solver<'a> {
    pub fn new(
        (problem, point): (Problem<'a>, Point),
        curvature: Curvature<'a>,
        settings: &Settings,
    ) -> Self {
        let (n, m) = (problem.n, problem.len());
        Self {
            settings: *settings,
            hessian: Hessian::new(curvature, &point),
            system: System::new(&problem),
            lambda: vec![0.0; m],
            mu: settings.initial_barrier.unwrap_or(FIRST_BARRIER),
            lagrangian: vec![0.0; n],
            violation: problem.violation(&point),
            optimality: f64::NAN,
            step: vec![0.0; n + m],
            dual_step: vec![0.0; m],
            targets: vec![0.0; m],
            trial: point.clone(),
            work: vec![0.0; n + m],
            previous_slopes: Slopes::default(),
            iterations: 0,
            step_norm: None,
            cg_iterations: 0,
            best_feasible: None,
            problem,
            point,
        }
    }

    pub fn run(
        mut self,
        mut rules: impl Rules,
        monitor: &mut Monitor,
    ) -> Result<ConstrainedSolution> {
        let mut earlier_cg_iterations = 0;
        let termination = loop {
            let stop = self
                .report(rules.radius(), self.cg_iterations - earlier_cg_iterations, monitor)
                .or_else(|| self.unboundedness())
                .or_else(|| rules.convergence(&self))
                .or_else(|| self.halt(monitor));
            if let Some(stop) = stop {
                break stop;
            }
            earlier_cg_iterations = self.cg_iterations;
            let step = match rules.find_step(&mut self)? {
                ControlFlow::Continue(step) => step,
                Break(stop) => break stop,
            };
            self.accept_trial();
            rules.settle(&mut self, step);
            if self.hessian.is_quasi_newton() && step != Step::Restoration {
                let n = self.problem.n;
                let (p, y) = (&self.step[..n], &mut self.work[..n]);
                self.hessian.update(&self.problem, &self.previous_slopes, &self.lambda, p, y);
            }
        };
        let lambda = rules.reported(&self).to_vec();
        self.finish(&lambda, termination)
    }

    /// Makes the trial point current, and leaves the change in `x` in `step`.
    fn accept_trial(&mut self) {
        if self.hessian.is_quasi_newton() {
            self.previous_slopes.copy_from(&self.problem.slopes);
        }
        swap(&mut self.point, &mut self.trial);
        self.problem.load_slopes();
        self.system.holds_projection = false;
        let changes = self.point.x.iter().zip(&self.trial.x).map(|(new, old)| new - old);
        self.step.iter_mut().zip(changes).for_each(|(dx, change)| *dx = change);
        self.step_norm = Some(norm(&self.step[..self.problem.n]));
        self.violation = self.problem.violation(&self.point);
        self.iterations += 1;
    }

    /// Ends a run that cannot reach the constraints. One that once was feasible has shown that the
    /// problem is, and goes back there.
    pub(crate) fn give_up(&mut self) -> Result<Termination> {
        let Some(best) = &self.best_feasible else { return Ok(self.infeasibility()) };
        self.trial.x.clone_from(&best.x);
        if self.problem.evaluate(&mut self.trial)? && self.problem.differentiate(&self.trial)? {
            swap(&mut self.point, &mut self.trial);
            self.problem.load_slopes();
            (self.violation, self.optimality) =
                (self.problem.violation(&self.point), self.measure());
        }
        Ok(Reason::Stalled.into())
    }

    /// Brings `lagrangian` up to date, and returns the optimality that goes with `λ`.
    pub(crate) fn measure(&mut self) -> f64 {
        self.lagrangian.copy_from_slice(&self.problem.slopes.gradient);
        self.problem.add_transposed(&self.lambda, &mut self.lagrangian);
        self.optimality_of(&self.lambda, &self.lagrangian)
    }

    /// The larger of `‖∇f + Jᵀλ‖∞` and, over the inequalities, the least of `λ`, `|c|` and `λ|c|`.
    pub(crate) fn optimality_of(&self, lambda: &[f64], lagrangian: &[f64]) -> f64 {
        let (problem, unit) = (&self.problem, self.problem.objective_scale);
        let complementarity = problem.inequalities().map(|k| {
            let multiplier = lambda[k] * problem.scales[k] / unit;
            let distance = self.point.c[k].abs() / problem.scales[k];
            (multiplier * distance).min(multiplier).min(distance)
        });
        complementarity.fold(norm_inf(lagrangian) / unit, max_or_nan)
    }

    pub(crate) fn is_feasible(&self) -> bool {
        self.violation <= self.settings.feasibility_tolerance
    }

    pub(crate) fn infeasibility(&self) -> Termination {
        Termination::measured(
            Reason::Infeasible,
            self.violation,
            self.settings.feasibility_tolerance,
        )
    }

    fn unboundedness(&self) -> Option<Termination> {
        let (f, limit) = (self.point.values.f[0], self.settings.objective_limit);
        Termination::if_below(Reason::ObjectiveLimit, f, limit).filter(|_| self.is_feasible())
    }

    fn gradient(&self) -> impl Iterator<Item = f64> {
        self.problem.slopes.gradient.iter().map(|g| g / self.problem.objective_scale)
    }

    /// Tells the monitor of the current point, and keeps it if it is the best so far.
    fn report(
        &mut self,
        radius: f64,
        cg_iterations: usize,
        monitor: &mut Monitor,
    ) -> Option<Termination> {
        let (x, f) = (&self.point.x, self.point.values.f[0]);
        if self.is_feasible() {
            BestFeasible::offer(&mut self.best_feasible, x, f, self.violation, self.optimality);
        }
        (0..std::mem::take(&mut self.problem.undefined)).for_each(|_| monitor.note_undefined());
        monitor.report(x, |values| {
            (values.iteration, values.funccount) =
                (self.iterations, self.problem.model.evaluations());
            (values.fval, values.constrviolation) = (f, Some(self.violation));
            (values.firstorderopt, values.stepsize) = (Some(self.optimality), self.step_norm);
            (values.cgiterations, values.trustregionradius) = (Some(cg_iterations), Some(radius));
            values.gradient.clear();
            values.gradient.extend(self.gradient());
        })
    }

    fn halt(&mut self, monitor: &mut Monitor) -> Option<Termination> {
        let (n, unit) = (self.problem.n, self.problem.objective_scale);
        self.work
            .iter_mut()
            .zip(&self.problem.slopes.gradient)
            .for_each(|(own, g)| *own = g / unit);
        let iterate = Iterate {
            seeks_root: false,
            iterations: self.iterations,
            evaluations: self.problem.model.evaluations(),
            x: &self.point.x,
            gradient: &self.work[..n],
            objective: self.point.values.f[0],
            violation: self.violation,
            optimality: self.optimality,
        };
        monitor.track(iterate).or_else(|| monitor.interrupt())
    }

    fn finish(mut self, lambda: &[f64], termination: Termination) -> Result<ConstrainedSolution> {
        self.hessian.evaluate(&self.problem, &self.point.x, lambda)?;
        Ok(ConstrainedSolution {
            lambda: self.problem.multipliers(lambda),
            gradient: self.gradient().collect(),
            hessian: self.hessian.into_matrix(&self.problem),
            constraint_gradients: [self.problem.derivatives.c, self.problem.derivatives.ceq],
            x: self.point.x,
            values: self.point.values,
            iterations: self.iterations,
            optimality: self.optimality,
            violation: self.violation,
            step_norm: self.step_norm,
            step_length: None,
            cg_iterations: Some(self.cg_iterations),
            best_feasible: self.best_feasible,
            termination,
        })
    }
}
