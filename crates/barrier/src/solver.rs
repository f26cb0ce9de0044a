//! The state of a run, and its main loop.

use std::mem::swap;

use optimkit_core::{
    BestFeasible, ConstrainedSolution, LinearConstraints, Model, Monitor, Reason, Result,
    Termination,
};
use optimkit_linalg::vector::norm;

use crate::hessian::Hessian;
use crate::merit::{Merit, Standing};
use crate::optimality::{Measures, first_barrier};
use crate::problem::{Point, Problem, Slopes};
use crate::recovery::Recovery;
use crate::system::System;
use crate::{Curvature, Settings, direct, trust_region};

pub struct Solver<'a> {
    pub(crate) settings: Settings,
    pub(crate) problem: Problem<'a>,
    pub(crate) hessian: Hessian<'a>,
    pub(crate) system: System,
    /// Whether `system` holds the projection at the current point.
    pub(crate) holds_projection: bool,

    // The iterate.
    pub(crate) point: Point,
    pub(crate) lambda: Vec<f64>,
    pub(crate) previous_lambda: Vec<f64>,
    /// `∇f + Jᵀλ`.
    pub(crate) lagrangian: Vec<f64>,
    pub(crate) measures: Measures,

    // What steers the steps.
    pub(crate) mu: f64,
    pub(crate) first_mu: f64,
    pub(crate) steps_at_mu: usize,
    pub(crate) radius: f64,
    pub(crate) merit: Merit,
    pub(crate) direct: direct::Record,
    pub(crate) recovery: Recovery,

    // The step.
    /// `(Δx, Δs)`.
    pub(crate) step: Vec<f64>,
    /// `Δλ`.
    pub(crate) dual_step: Vec<f64>,
    /// The products `sₖλₖ` at which a direct step aims, or the values that a restoration step cancels.
    pub(crate) targets: Vec<f64>,
    pub(crate) trial: Point,
    /// The part of the linearised violation that the last step removed.
    pub(crate) reach: f64,
    /// Scratch as long as `step`.
    pub(crate) work: Vec<f64>,
    pub(crate) trust_region: trust_region::Workspace,
    previous_slopes: Slopes,

    // What is reported.
    iterations: usize,
    pub(crate) step_norm: Option<f64>,
    pub(crate) cg_iterations: usize,
    earlier_cg_iterations: usize,
    pub(crate) best_feasible: Option<BestFeasible>,
    /// Until an iterate is feasible, the one of least violation, and that violation.
    least_violation: Option<(Vec<f64>, f64)>,
}

impl<'a> Solver<'a> {
    pub fn new(
        model: &'a mut dyn Model,
        linear: LinearConstraints<'a>,
        x0: &[f64],
        curvature: Curvature<'a>,
        settings: &Settings,
    ) -> Result<Self> {
        let (problem, point) = Problem::new(model, linear, x0, settings)?;
        let (n, m) = (problem.n, problem.len());
        let mu = settings.initial_barrier.unwrap_or_else(|| first_barrier(&problem, &point));
        let mut solver = Self {
            settings: *settings,
            hessian: Hessian::new(curvature, &point),
            system: System::new(&problem),
            holds_projection: false,
            lambda: vec![0.0; m],
            previous_lambda: vec![0.0; m],
            lagrangian: vec![0.0; n],
            measures: Measures::default(),
            mu,
            first_mu: mu,
            steps_at_mu: 0,
            radius: 0.0,
            merit: Merit::default(),
            direct: direct::Record::default(),
            recovery: Recovery::new(&point.x),
            step: vec![0.0; n + m],
            dual_step: vec![0.0; m],
            targets: vec![0.0; m],
            trial: point.clone(),
            reach: 1.0,
            work: vec![0.0; n + m],
            trust_region: trust_region::Workspace::default(),
            previous_slopes: Slopes::default(),
            iterations: 0,
            step_norm: None,
            cg_iterations: 0,
            earlier_cg_iterations: 0,
            best_feasible: None,
            least_violation: None,
            problem,
            point,
        };
        if solver.problem.is_large && m > 0 {
            // This shows the Hessian's pattern, so that one analysis serves from the start.
            solver.hessian.evaluate(&solver.problem, &solver.point.x, &vec![1.0; m])?;
        }
        solver.begin();
        Ok(solver)
    }

    /// Starts the barrier iteration from the current `x`.
    pub(crate) fn begin(&mut self) {
        self.choose_slacks();
        self.holds_projection = false;
        self.estimate_multipliers();
        self.weigh_violated();
        self.previous_lambda.copy_from_slice(&self.lambda);
        self.merit = Merit::new(Standing::of(&self.problem, &self.point, self.mu));
        self.radius = self.settings.initial_radius.unwrap_or((self.problem.n.max(1) as f64).sqrt());
        if self.recovery.is_wary {
            self.merit.hold_to_constraints(norm(&self.lambda));
        }
        self.steps_at_mu = 0;
        self.measures = self.measure();
    }

    pub fn run(mut self, monitor: &mut Monitor) -> Result<ConstrainedSolution> {
        let termination = loop {
            self.record();
            let stop = self.report(monitor).or_else(|| self.convergence());
            let evaluations = self.problem.model.evaluations();
            if let Some(stop) = stop.or_else(|| monitor.limit(self.iterations, evaluations)) {
                break stop;
            }
            if let Some(stop) = self.iterate(monitor)? {
                break stop;
            }
            self.iterations += 1;
        };
        self.finish(termination)
    }

    /// Moves to the next iterate, or says why there is none.
    fn iterate(&mut self, monitor: &mut Monitor) -> Result<Option<Termination>> {
        self.earlier_cg_iterations = self.cg_iterations;
        loop {
            if let Some(stop) = monitor.interrupt() {
                return Ok(Some(stop));
            }
            let stop = if let Some(restoration) = self.recovery.restoration {
                if self.restore(restoration)? {
                    return Ok(None);
                }
                self.give_up_restoration()?
            } else {
                if !self.recovery.is_stalled() && self.barrier_step()? {
                    return Ok(None);
                }
                self.answer_stall()?
            };
            // A remedy may show that the point was a solution, or use up the evaluations.
            let limit = || monitor.limit(0, self.problem.model.evaluations());
            if let Some(stop) = stop.or_else(|| self.convergence()).or_else(limit) {
                return Ok(Some(stop));
            }
        }
    }

    /// Takes a direct step or else a trust-region step, and says whether either was found.
    fn barrier_step(&mut self) -> Result<bool> {
        if self.steps_at_mu > 0 {
            self.update_barrier();
        }
        self.hessian.evaluate(&self.problem, &self.point.x, &self.lambda)?;
        self.previous_lambda.copy_from_slice(&self.lambda);

        let is_direct =
            self.settings.direct_steps && self.hessian.is_explicit() && self.direct_step()?;
        if !is_direct && !self.trust_region_step()? {
            return Ok(false);
        }

        if self.hessian.is_quasi_newton() {
            self.previous_slopes.copy_from(&self.problem.slopes);
        }
        let relative_step = self.accept_trial();
        if !is_direct {
            self.estimate_multipliers();
        }
        self.confine_multipliers();
        if self.hessian.is_quasi_newton() {
            let n = self.problem.n;
            self.hessian.update(
                &self.problem,
                &self.previous_slopes,
                &self.lambda,
                &self.step[..n],
                &mut self.work[..n],
            );
        }
        self.steps_at_mu += 1;
        let before = self.measures;
        self.measures = self.measure();

        self.watch_progress(before, relative_step)?;
        Ok(true)
    }

    /// Makes the trial point current, and leaves the change in `x` in `step`. Returns the largest
    /// relative change.
    pub(crate) fn accept_trial(&mut self) -> f64 {
        swap(&mut self.point, &mut self.trial);
        self.problem.load_slopes();
        self.holds_projection = false;
        let changes = self.point.x.iter().zip(&self.trial.x).map(|(new, old)| new - old);
        self.step.iter_mut().zip(changes).for_each(|(dx, change)| *dx = change);
        let dx = &self.step[..self.problem.n];
        self.step_norm = Some(norm(dx));
        dx.iter()
            .zip(&self.point.x)
            .fold(0.0, |most, (dx, x)| most.max(dx.abs() / x.abs().max(1.0)))
    }

    /// Makes `x` the current point, unless the functions are undefined there.
    pub(crate) fn jump_to(&mut self, x: &[f64]) -> Result<()> {
        self.trial.x.copy_from_slice(x);
        self.trial.s.fill(0.0);
        if self.problem.evaluate(&mut self.trial)? && self.problem.differentiate(&self.trial)? {
            self.accept_trial();
            self.choose_slacks();
        }
        self.measures = self.measure();
        Ok(())
    }

    fn record(&mut self) {
        let (Measures { violation, optimality, .. }, x) = (self.measures, &self.point.x);
        if self.is_feasible() {
            BestFeasible::offer(
                &mut self.best_feasible,
                x,
                self.point.values.f[0],
                violation,
                optimality,
            );
        } else if self.best_feasible.is_none() {
            let least = self.least_violation.get_or_insert_with(|| (x.clone(), violation));
            if violation <= least.1 {
                least.0.copy_from_slice(x);
                least.1 = violation;
            }
        }
    }

    fn gradient(&self) -> impl Iterator<Item = f64> {
        self.problem.slopes.gradient.iter().map(|g| g / self.problem.objective_scale)
    }

    fn report(&self, monitor: &mut Monitor) -> Option<Termination> {
        monitor.report(&self.point.x, |values| {
            values.iteration = self.iterations;
            values.funccount = self.problem.model.evaluations();
            values.fval = self.point.values.f[0];
            values.constrviolation = Some(self.measures.violation);
            values.firstorderopt = Some(self.measures.optimality);
            values.stepsize = self.step_norm;
            values.cgiterations = Some(self.cg_iterations - self.earlier_cg_iterations);
            values.trustregionradius = Some(self.radius);
            values.gradient.clear();
            values.gradient.extend(self.gradient());
        })
    }

    fn finish(mut self, mut termination: Termination) -> Result<ConstrainedSolution> {
        if termination.reason == Reason::Infeasible
            && let Some((x, least)) = self.least_violation.take()
            && least < self.measures.violation
        {
            self.jump_to(&x)?;
            termination.evidence = termination.evidence.map(|(_, tolerance)| (least, tolerance));
        }
        let lambda = if self.measures.uses_previous { &self.previous_lambda } else { &self.lambda };
        self.hessian.evaluate(&self.problem, &self.point.x, lambda)?;
        let gradient: Vec<f64> = self.gradient().collect();

        Ok(ConstrainedSolution {
            lambda: self.problem.multipliers(lambda),
            gradient,
            hessian: self.hessian.into_matrix(&self.problem),
            x: self.point.x,
            values: self.point.values,
            iterations: self.iterations,
            optimality: self.measures.optimality,
            violation: self.measures.violation,
            step_norm: self.step_norm,
            step_length: None,
            cg_iterations: Some(self.cg_iterations),
            best_feasible: self.best_feasible,
            termination,
        })
    }
}
