//! The rules that do not depend on units, after Wächter and Biegler (*Math. Program.* 106, 2006).
//!
//! The unknowns are measured by their sizes, and each function is scaled by its steepest slope in those
//! units. The equation and section numbers are the paper's.

mod line_search;
mod restoration;

use std::ops::ControlFlow::{self, Break, Continue};

use optimkit_core::{
    ConstrainedSolution, LinearConstraints, Model, Monitor, Reason, Result, Termination,
};
use optimkit_filter::Filter;
use optimkit_linalg::vector::norm_inf;
use optimkit_scaling::Sizes;

use crate::hessian::Hessian;
use crate::merit::Merit;
use crate::problem::{Problem, is_fixed};
use crate::solver::{FIRST_BARRIER, Rules, Solver, Step};
use crate::system::Metric;
use crate::trust_region::TrustRegion;
use crate::{Curvature, Settings};
use restoration::Restoration;

/// The start is at least this far inside each inequality, relative to its scale (section 3.6).
const PUSH: f64 = 0.01;
/// First estimates of the multipliers above this are not believed (section 3.6).
const LARGEST_ESTIMATE: f64 = 1e3;
/// A barrier problem is solved when its error is below this multiple of `μ`.
const BARRIER_ACCURACY: f64 = 100.0;
/// The share of the first slope that stands in for an objective that vanishes.
const LEAST_STAKE: f64 = 1e-6;
/// How far a product `sₖλₖ` may stray from `μ`, as a factor (equation 16).
const WIDEST_SPREAD: f64 = 1e10;
/// A run that loses its way more often than this is going round in circles.
const MAX_RESTORATIONS: usize = 20;

pub fn solve(
    model: &mut dyn Model,
    linear: LinearConstraints<'_>,
    (mut x, mut sizes): (Vec<f64>, Sizes),
    curvature: Curvature<'_>,
    settings: &Settings,
    monitor: &mut Monitor,
) -> Result<ConstrainedSolution> {
    for (j, x) in x.iter_mut().enumerate().filter(|_| settings.honor_bounds) {
        let (lower, upper) = (linear.lower[j], linear.upper[j]);
        if !is_fixed(lower, upper) {
            let push = PUSH * sizes[j];
            *x = x.max(lower + push).max(lower.next_up()).min(upper - push).min(upper.next_down());
        }
    }
    let start = Problem::new(model, linear, (x, Some(&mut sizes)), settings.honor_bounds)?;
    let mut solver = Solver::new(start, curvature, settings);
    if let Hessian::Bfgs(bfgs) = &mut solver.hessian {
        bfgs.is_sized = true;
    }
    // This shows the Hessian's pattern, so that one analysis serves from the start.
    solver.hessian.evaluate(&solver.problem, &solver.point.x, &vec![1.0; solver.lambda.len()])?;
    let mut rules = Robust {
        sizes,
        usual_size: 1.0,
        filter: Filter::default(),
        merit: Merit::new(true),
        region: TrustRegion::new(&solver),
        shift: 0.0,
        restoration: None,
        restorations: 0,
        restarted_at: f64::INFINITY,
    };
    rules.begin(&mut solver);
    solver.run(rules, monitor)
}

struct Robust {
    sizes: Sizes,
    /// Their mean at the last start.
    usual_size: f64,
    filter: Filter,
    /// These two serve where there are no direct steps.
    merit: Merit,
    region: TrustRegion,
    /// The last shift of `H` that was not zero.
    shift: f64,
    /// The restoration phase under way, and how many there have been.
    restoration: Option<Restoration>,
    restorations: usize,
    /// The objective at the last restart.
    restarted_at: f64,
}

impl Robust {
    /// Scales the functions, and starts the barrier iteration at the current `x`.
    fn begin(&mut self, solver: &mut Solver<'_>) {
        let Solver { problem, point, settings, .. } = solver;
        let factor = |slope: f64, value: f64| {
            [slope, value.abs()].into_iter().find(|size| size.is_normal()).unwrap_or(1.0).recip()
        };
        problem.rescale(point, |j| self.sizes[j], factor);
        // Each inequality adds `μ` to the gap, and together they must not drown the objective.
        let crowd = problem.inequalities().len().max(1) as f64;
        let usual = (point.f.abs().max(1.0) / crowd).min(FIRST_BARRIER);
        solver.mu = settings.initial_barrier.map_or(usual, |mu| mu * problem.objective_scale);

        solver.choose_slacks(PUSH);
        if !solver.lambda.is_empty() {
            solver.factor_projection_in(Metric::RelativeTo(&self.sizes));
            solver.estimate_multipliers();
        }
        if norm_inf(&solver.lambda) > LARGEST_ESTIMATE {
            solver.lambda.fill(0.0);
        }
        for k in solver.problem.inequalities() {
            solver.lambda[k] = solver.lambda[k].max(solver.mu / solver.point.s[k]);
        }
        self.usual_size = self.sizes.iter().sum::<f64>() / self.sizes.len() as f64;
        solver.hessian.reset(self.usual_size.powi(-2));
        let violation = solver.pair(&solver.point).violation.max(1.0);
        self.filter = Filter::new(1e2 * violation, 1e-4 * violation);
        (self.merit, self.restoration) = (Merit::new(true), None);
        self.region.radius =
            solver.settings.initial_radius.unwrap_or(self.region.radius.max(self.usual_size));
        solver.optimality = solver.measure();
    }

    /// What errors are relative to: the objective or its slope. At a minimum of 0 both vanish, and a
    /// share of the slope at the start stands in.
    fn stake(&self, solver: &Solver<'_>) -> f64 {
        let slope = solver.problem.steepest(&solver.problem.slopes.gradient, |j| self.sizes[j]);
        solver.point.f.abs().max(1e-2 * slope).max(LEAST_STAKE)
    }

    fn stationarity(&self, solver: &Solver<'_>) -> f64 {
        solver.problem.steepest(&solver.lagrangian, |j| self.sizes[j])
    }

    /// A `μ` small enough for the gap to pass its test with ease.
    fn least_barrier(&self, solver: &Solver<'_>) -> f64 {
        let count = solver.problem.inequalities().len().max(1) as f64;
        (0.1 * solver.settings.optimality_tolerance * self.stake(solver) / count).max(1e-20)
    }

    /// Lowers `μ` for as long as the current point solves the barrier problem to within a multiple of `μ`, or as
    /// far as the tolerances ask (equation 7).
    fn update_barrier(&mut self, solver: &mut Solver<'_>) {
        let residual = solver.point.residuals().map(f64::abs).fold(0.0, f64::max);
        let error = self.stationarity(solver).max(residual);
        let enough = solver.settings.optimality_tolerance * self.stake(solver).min(1.0);
        loop {
            let Solver { problem, point, lambda, mu, .. } = &*solver;
            let allowed = BARRIER_ACCURACY * mu;
            let is_centred = problem.inequalities().all(|k| point.s[k] * lambda[k] - mu < allowed);
            if !(error < allowed.max(enough) && is_centred && self.lower_barrier(solver)) {
                return;
            }
        }
    }

    /// Lowers `μ` once, and says whether it could.
    fn lower_barrier(&mut self, solver: &mut Solver<'_>) -> bool {
        let lower = (0.2 * solver.mu)
            .min(solver.mu.powf(1.5))
            .max(0.01 * solver.mu)
            .max(self.least_barrier(solver));
        let can = lower < 0.9 * solver.mu && !solver.problem.inequalities().is_empty();
        if can {
            solver.mu = lower;
            self.filter.clear();
        }
        can
    }

    /// Removes one cause of there being no step. Returns why the run must stop, if it must.
    fn recover(&mut self, solver: &mut Solver<'_>) -> Result<Option<Termination>> {
        let is_near = solver.is_feasible() || solver.pair(&solver.point).violation < 1e-8;
        if is_near && solver.problem.model.use_central_differences() {
            if solver.problem.differentiate(&solver.point)? {
                solver.problem.load_slopes();
                solver.system.holds_projection = false;
                solver.optimality = solver.measure();
            }
            return Ok(self.convergence(solver));
        }
        if !solver.is_feasible() {
            self.restorations += 1;
            let goal = 0.1f64.powi(self.restorations as i32) * solver.violation;
            self.restoration = Some(Restoration::new(goal));
            return (self.restorations > MAX_RESTORATIONS).then(|| solver.give_up()).transpose();
        }
        if self.lower_barrier(solver) {
            return Ok(None);
        }
        let f = solver.point.values.f[0];
        let negligible = 1e-2 * solver.settings.optimality_tolerance.max(1e-10) * f.abs();
        if std::mem::replace(&mut self.restarted_at, f) - f > negligible {
            self.begin(solver);
            return Ok(None);
        }
        let is_blocked = !solver.trial.values.is_finite();
        Ok(Some(if is_blocked { Reason::NotFinite } else { Reason::WorkingPrecision }.into()))
    }
}

impl Rules for Robust {
    fn radius(&self) -> f64 {
        self.region.radius
    }

    fn convergence(&self, solver: &Solver<'_>) -> Option<Termination> {
        let gap: f64 = solver.lambda.iter().zip(&solver.point.c).map(|(l, c)| (l * c).abs()).sum();
        let slope = solver.problem.steepest(&solver.problem.slopes.gradient, |j| self.sizes[j]);
        let stake = self.stake(solver);
        // An objective that sums many terms is far above its slope in any one unknown.
        let error = (self.stationarity(solver) / stake.min(1.0).max(slope)).max(gap / stake);
        let distance = |k: usize| solver.problem.excess(k, solver.point.c[k]).abs();
        let is_near = |k| distance(k) <= 1e2 * solver.settings.feasibility_tolerance;
        Termination::if_below(Reason::Converged, error, solver.settings.optimality_tolerance)
            .filter(|_| solver.is_feasible() && (0..solver.problem.rows).all(is_near))
    }

    fn find_step(&mut self, solver: &mut Solver<'_>) -> Result<ControlFlow<Termination, Step>> {
        loop {
            if let Some(restoration) = &mut self.restoration {
                let has_moved = solver.restoration_step(restoration, &self.sizes)?;
                return Ok(if has_moved {
                    Continue(Step::Restoration)
                } else {
                    Break(solver.give_up()?)
                });
            }
            if solver.iterations > 0 {
                self.update_barrier(solver);
            }
            solver.hessian.evaluate(&solver.problem, &solver.point.x, &solver.lambda)?;
            if solver.takes_direct_steps() {
                if self.direct_step(solver)? {
                    return Ok(Continue(Step::Direct));
                }
            } else if solver.trust_region_step(&mut self.region, &mut self.merit)? {
                return Ok(Continue(Step::TrustRegion));
            }
            if let Some(stop) = self.recover(solver)? {
                return Ok(Break(stop));
            }
        }
    }

    fn settle(&mut self, solver: &mut Solver<'_>, step: Step) {
        self.sizes.cover(&solver.point.x, solver.problem.linear);
        if self
            .restoration
            .is_some_and(|phase| solver.violation <= phase.goal || solver.is_feasible())
        {
            return self.begin(solver);
        }
        if step == Step::TrustRegion && !solver.lambda.is_empty() {
            solver.factor_projection();
            solver.estimate_multipliers();
        }
        for k in solver.problem.inequalities() {
            let central = solver.mu / solver.point.s[k];
            solver.lambda[k] =
                solver.lambda[k].max(central / WIDEST_SPREAD).min(central * WIDEST_SPREAD);
        }
        solver.optimality = solver.measure();
    }
}
