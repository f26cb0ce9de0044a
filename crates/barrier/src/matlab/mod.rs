//! The rules that reproduce MATLAB's recorded runs.
//!
//! Beside the multipliers of the iteration, MATLAB keeps those that it reports. At the start and after
//! a trust-region step they are the least-squares estimate for `μ = 0`. After a direct step they are
//! the new ones only if those give a smaller optimality, so they may be many iterations old. R2008b
//! makes that choice after every step, and at the start.

mod line_search;

use std::ops::ControlFlow::{self, Break, Continue};

use optimkit_core::{
    ConstrainedSolution, LinearConstraints, Model, Monitor, Reason, Result, Termination,
};
use optimkit_linalg::vector::norm_inf;

use crate::merit::Merit;
use crate::problem::{Problem, is_fixed};
use crate::solver::{Rules, Solver, Step};
use crate::trust_region::TrustRegion;
use crate::{Curvature, Settings};

/// A start that is not inside a bound goes this far in, or this share of the way to the other.
const PUSH: f64 = 0.99;
const PUSH_SHARE: f64 = 0.45;
/// The least slack and the least multiplier of an inequality at the start.
const FIRST_SLACK: f64 = 0.1;
const FIRST_MULTIPLIER: f64 = 0.1;
/// A barrier problem solved in fewer steps than this earns the faster reduction of `μ`.
const FEW_STEPS: usize = 3;
const FAST_REDUCTION: f64 = 100.0;
const SLOW_REDUCTION: f64 = 5.0;
/// `ScaleProblem` brings gradients down to this size.
const STEEPEST: f64 = 100.0;

pub fn solve(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    mut x: Vec<f64>,
    curvature: Curvature<'_>,
    settings: &Settings,
    monitor: &mut Monitor,
) -> Result<ConstrainedSolution> {
    if settings.honor_bounds && move_inside(&mut x, linear) {
        monitor.note_moved_start();
    }
    let (mut problem, mut point) = Problem::new(model, linear, (x, None), settings.honor_bounds)?;
    if settings.scale {
        let factor = |slope: f64, _| (STEEPEST / slope).clamp(1e-8, 1.0);
        problem.rescale(&mut point, |_| 1.0, factor);
    }
    let mut solver = Solver::new((problem, point), curvature, settings);
    if settings.has_relative_feasibility {
        solver.settings.feasibility_tolerance *= solver.violation.max(1.0);
    }
    let rules = Matlab::begin(&mut solver);
    solver.run(rules, monitor)
}

/// Moves `x` strictly inside its bounds, and returns whether it was not.
fn move_inside(x: &mut [f64], linear: LinearConstraints<'_>) -> bool {
    let mut has_moved = false;
    for ((x, &lower), &upper) in x.iter_mut().zip(linear.lower).zip(linear.upper) {
        if !(is_fixed(lower, upper) || lower < *x && *x < upper) {
            let push = PUSH.min(PUSH_SHARE * (upper - lower));
            *x = match *x <= lower {
                true => (lower + push).max(lower.next_up()),
                false => (upper - push).min(upper.next_down()),
            };
            has_moved = true;
        }
    }
    has_moved
}

struct Matlab {
    merit: Merit,
    region: TrustRegion,
    reported: Vec<f64>,
    steps_at_mu: usize,
    last_step: Option<Step>,
    /// The largest relative change that it made in an unknown.
    relative_step: f64,
}

impl Matlab {
    fn begin(solver: &mut Solver<'_>) -> Self {
        let mut rules = Self {
            merit: Merit::new(!solver.settings.is_classic),
            region: TrustRegion::new(solver),
            reported: vec![0.0; solver.lambda.len()],
            steps_at_mu: 0,
            last_step: None,
            relative_step: f64::INFINITY,
        };
        solver.choose_slacks(FIRST_SLACK);
        rules.estimate_multipliers(solver);
        rules.update_barrier(solver);
        let inequalities = solver.problem.inequalities();
        solver.lambda[inequalities].iter_mut().for_each(|l| *l = l.max(FIRST_MULTIPLIER));
        solver.measure();
        rules
    }

    /// Estimates both sets of multipliers by least squares.
    fn estimate_multipliers(&mut self, solver: &mut Solver<'_>) {
        if !solver.lambda.is_empty() {
            solver.factor_projection();
            self.reported.copy_from_slice(solver.least_squares_multipliers(0.0));
            self.reported[solver.problem.inequalities()].iter_mut().for_each(|l| *l = l.max(0.0));
            solver.estimate_multipliers();
        }
        if solver.settings.is_classic {
            return self.report_the_better(solver);
        }
        solver.measure();
        solver.optimality = self.measure_reported(solver);
    }

    /// Reports the iteration's multipliers instead, if they give a smaller optimality.
    fn report_the_better(&mut self, solver: &mut Solver<'_>) {
        let (own, reported) = (solver.measure(), self.measure_reported(solver));
        if !(reported < own) {
            self.reported.copy_from_slice(&solver.lambda);
        }
        solver.optimality = own.min(reported);
    }

    fn measure_reported(&self, solver: &mut Solver<'_>) -> f64 {
        let lagrangian = &mut solver.work[..solver.problem.n];
        lagrangian.copy_from_slice(&solver.problem.slopes.gradient);
        solver.problem.add_transposed(&self.reported, lagrangian);
        solver.optimality_of(&self.reported, &solver.work[..solver.problem.n])
    }

    /// Lowers `μ` for as long as the current point solves the barrier problem to within `μ`.
    fn update_barrier(&mut self, solver: &mut Solver<'_>) {
        let Solver { point, lambda, problem, .. } = &*solver;
        let (size, least) = (gradient_size(solver), least_barrier(solver));
        let residual = point.residuals().map(f64::abs).fold(0.0, f64::max);
        let error = residual.max(norm_inf(&solver.lagrangian) / size);
        let is_centred = |mu: f64| {
            problem.inequalities().all(|k| (point.s[k] * lambda[k] - mu).abs() / size < mu)
        };
        let mut mu = solver.mu;
        while mu > least && error < mu && is_centred(mu) {
            let is_quick = std::mem::take(&mut self.steps_at_mu) < FEW_STEPS;
            mu = (mu / if is_quick { FAST_REDUCTION } else { SLOW_REDUCTION }).max(least);
        }
        solver.mu = mu;
    }
}

/// `max(1, ‖∇f‖∞)`, scaled like the objective.
fn gradient_size(solver: &Solver<'_>) -> f64 {
    norm_inf(&solver.problem.slopes.gradient).max(solver.problem.objective_scale)
}

fn least_barrier(solver: &Solver<'_>) -> f64 {
    (0.01 * solver.settings.optimality_tolerance * solver.problem.objective_scale).max(1e-20)
}

impl Rules for Matlab {
    fn reported<'s>(&'s self, _: &'s Solver<'_>) -> &'s [f64] {
        &self.reported
    }

    fn radius(&self) -> f64 {
        self.region.radius
    }

    fn convergence(&self, solver: &Solver<'_>) -> Option<Termination> {
        let settings = &solver.settings;
        let relative = solver.optimality * solver.problem.objective_scale / gradient_size(solver);
        let converged =
            Termination::measured(Reason::Converged, relative, settings.optimality_tolerance);
        if solver.is_feasible() && relative <= settings.optimality_tolerance {
            return Some(converged);
        }
        let small =
            Termination::if_below(Reason::SmallStep, self.relative_step, settings.step_tolerance);
        small.map(|small| if solver.is_feasible() { small } else { solver.infeasibility() })
    }

    fn find_step(&mut self, solver: &mut Solver<'_>) -> Result<ControlFlow<Termination, Step>> {
        if self.last_step.is_some() {
            self.update_barrier(solver);
        }
        solver.hessian.evaluate(&solver.problem, &solver.point.x, &solver.lambda)?;
        Ok(if solver.takes_direct_steps() && self.direct_step(solver)? {
            Continue(Step::Direct)
        } else if solver.trust_region_step(&mut self.region, &mut self.merit)? {
            Continue(Step::TrustRegion)
        } else if !solver.is_feasible() {
            Break(solver.infeasibility())
        } else {
            Break(
                if solver.trial.values.is_finite() { Reason::SmallStep } else { Reason::NotFinite }
                    .into(),
            )
        })
    }

    fn settle(&mut self, solver: &mut Solver<'_>, step: Step) {
        (self.last_step, self.steps_at_mu) = (Some(step), self.steps_at_mu + 1);
        let changes = solver.step.iter().zip(&solver.point.x);
        self.relative_step = changes.map(|(dx, x)| dx.abs() / x.abs().max(1.0)).fold(0.0, f64::max);
        if step == Step::TrustRegion {
            return self.estimate_multipliers(solver);
        }
        self.report_the_better(solver);
    }
}
