//! The tests of convergence, and the schedule of the barrier parameter.

use optimkit_core::{Reason, Termination};
use optimkit_linalg::vector::norm_inf;

use crate::problem::{Point, Problem};
use crate::solver::Solver;

/// A barrier problem solved in fewer steps than this earns the faster reduction of `μ`.
const FEW_STEPS: usize = 3;
const FAST_REDUCTION: f64 = 100.0;
const SLOW_REDUCTION: f64 = 5.0;
/// The duality gap may be this many times the optimality tolerance, relative to the objective.
const GAP_ALLOWANCE: f64 = 10.0;

/// A constraint whose multiplier and distance both exceed this many tolerances is neither active nor
/// inactive yet. The error in `x` is then the root of their product, so that has to be smaller.
const UNDECIDED: f64 = 100.0;
const UNDECIDED_WEIGHT: f64 = 20.0;

/// Cramped steps in a row that make `μ` rise, and how often it may.
const CRAMPED_STEPS: usize = 3;
const MOST_RISES: usize = 10;

/// The first `μ`. Each inequality adds `μ` to the gap, so with very many of them the usual value
/// would drown the objective and drag the iterates far away.
pub fn first_barrier(problem: &Problem, start: &Point) -> f64 {
    let many = problem.inequalities().len().saturating_sub(100) as f64;
    (start.f.abs().max(1.0) / many).min(0.1)
}

/// How near an iterate is to a solution, in the problem's own units.
#[derive(Debug, Clone, Copy, Default)]
pub struct Measures {
    pub violation: f64,
    /// The larger of `‖∇f + Jᵀλ‖∞` and, over the inequalities, the least of `λ`, `|c|` and `λ|c|`.
    pub optimality: f64,
    /// The largest relative error in stationarity, complementarity and the gap.
    pub error: f64,
    /// Whether these figures are for the multipliers of the iterate before.
    pub uses_previous: bool,
}

impl Solver<'_> {
    /// Measures the current point with its own and with the previous multipliers, and keeps the
    /// better. This also brings `lagrangian` up to date.
    pub(crate) fn measure(&mut self) -> Measures {
        let n = self.problem.n;
        let violation = self.problem.violation(&self.point);
        for (lambda, sum) in
            [(&self.lambda, &mut self.lagrangian[..]), (&self.previous_lambda, &mut self.work[..n])]
        {
            sum.copy_from_slice(&self.problem.slopes.gradient);
            self.problem.add_transposed(lambda, sum);
        }
        let own = self.measure_with(&self.lambda, &self.lagrangian, violation);
        let previous = self.measure_with(&self.previous_lambda, &self.work[..n], violation);
        let rank = |m: &Measures| (m.error >= self.settings.optimality_tolerance, m.optimality);
        if rank(&previous) < rank(&own) {
            Measures { uses_previous: true, ..previous }
        } else {
            own
        }
    }

    fn measure_with(&self, lambda: &[f64], lagrangian: &[f64], violation: f64) -> Measures {
        let Self { problem, point, .. } = self;
        let (gradient_size, unit) = (self.gradient_size(), problem.objective_scale);
        let stationarity = norm_inf(lagrangian);
        let mut gap: f64 = (0..problem.equalities).map(|k| (lambda[k] * point.c[k]).abs()).sum();
        let (mut worst, mut shown) = (stationarity, stationarity / unit);
        let plain = UNDECIDED * self.settings.optimality_tolerance;
        for k in problem.inequalities() {
            let (multiplier, distance) =
                (lambda[k] * problem.scales[k], point.c[k].abs() / problem.scales[k]);
            let product = multiplier * distance;
            let is_undecided = multiplier > plain * gradient_size && distance > plain;
            gap += product;
            worst = worst.max(if is_undecided { UNDECIDED_WEIGHT * product } else { product });
            shown = shown.max((product.min(multiplier) / unit).min(distance));
        }
        // A slope that is small beside the gradient still matters in an unknown that is large.
        let gains = lagrangian
            .iter()
            .zip(&point.x)
            .map(|(g, x)| g.abs() * x.abs().min(gradient_size / unit));
        gap += gains.fold(0.0, f64::max);
        let error = (worst / gradient_size).max(gap / (GAP_ALLOWANCE * self.objective_size()));
        let error = if (stationarity + gap).is_finite() { error } else { f64::INFINITY };
        Measures { violation, optimality: shown, error, uses_previous: false }
    }

    /// `max(1, ‖∇f‖∞)`, scaled like the objective. Fixed unknowns have no say.
    pub(crate) fn gradient_size(&self) -> f64 {
        let gradient = &self.problem.slopes.gradient;
        let (mut size, mut start) = (self.problem.objective_scale, 0);
        for &end in self.problem.fixed.iter().chain([&gradient.len()]) {
            (size, start) = (size.max(norm_inf(&gradient[start..end])), end + 1);
        }
        size
    }

    /// `max(1, |f|)`, scaled like the objective.
    fn objective_size(&self) -> f64 {
        self.point.f.abs().max(self.problem.objective_scale)
    }

    pub(crate) fn is_feasible(&self) -> bool {
        self.measures.violation <= self.settings.feasibility_tolerance
    }

    /// Whether the current point ends the run on its own merits.
    pub(crate) fn convergence(&self) -> Option<Termination> {
        let settings = &self.settings;
        let converged = Termination::if_below(
            Reason::Converged,
            self.measures.error,
            settings.optimality_tolerance,
        );
        let unbounded = Termination::if_below(
            Reason::ObjectiveLimit,
            self.point.values.f[0],
            settings.objective_limit,
        );
        unbounded.or(converged).filter(|_| self.is_feasible())
    }

    /// A `μ` small enough for complementarity and the gap to pass their tests with ease.
    fn least_barrier(&self) -> f64 {
        let count = self.problem.inequalities().len().max(1) as f64;
        let size = self.problem.objective_scale.min(GAP_ALLOWANCE * self.objective_size() / count);
        (0.01 * self.settings.optimality_tolerance * size).max(1e-20)
    }

    /// Whether the barrier problem is solved to within `μ` (a large one, `10 μ`), or as far as the tolerances ask.
    fn has_solved_barrier_problem(&self) -> bool {
        let (mu, size) = (self.mu, self.gradient_size());
        let products =
            self.problem.inequalities().map(|k| (self.point.s[k] * self.lambda[k] - mu).abs());
        let residual = self.point.residuals().fold(0.0f64, |largest, r| largest.max(r.abs()));
        let allowed = if self.problem.is_large { 10.0 * mu } else { mu };
        norm_inf(&self.lagrangian) / size < allowed.max(self.settings.optimality_tolerance)
            && residual < allowed.max(self.settings.feasibility_tolerance)
            && products.fold(0.0, f64::max) / size < allowed
    }

    /// Lowers `μ` for as long as the current point solves the barrier problem. If the boundary keeps
    /// cutting the steps short, `μ` was too small for the problem, and rises instead.
    pub(crate) fn update_barrier(&mut self) {
        let count = self.problem.inequalities().len() as f64;
        let higher = (10.0 * self.mu).min(self.objective_size() / count);
        if self.direct.cramped >= CRAMPED_STEPS
            && self.direct.rises < MOST_RISES
            && higher > self.mu
        {
            (self.direct.cramped, self.direct.rises) = (0, self.direct.rises + 1);
            self.set_barrier(higher);
            for k in self.problem.inequalities() {
                self.lambda[k] = self.lambda[k].max(higher / self.point.s[k]);
            }
            self.measures = self.measure();
        } else {
            while self.has_solved_barrier_problem() && self.lower_barrier() {}
        }
    }

    /// Lowers `μ` once, and says whether it could.
    pub(crate) fn lower_barrier(&mut self) -> bool {
        let reduction = if self.steps_at_mu < FEW_STEPS { FAST_REDUCTION } else { SLOW_REDUCTION };
        let lower = (self.mu / reduction).max(self.least_barrier());
        let can = lower < 0.9 * self.mu && !self.problem.inequalities().is_empty();
        if can {
            self.set_barrier(lower);
        }
        can
    }

    /// Takes the predictor's `μ`, except that it may not rise, nor fall far ahead of the other errors.
    pub(crate) fn propose_barrier(&mut self, mu: f64) {
        let others =
            (norm_inf(&self.lagrangian) / self.gradient_size()).max(self.measures.violation);
        let mu = mu.max(0.01 * others).max(self.least_barrier());
        if mu < self.mu {
            self.set_barrier(mu);
        }
    }

    fn set_barrier(&mut self, mu: f64) {
        (self.mu, self.steps_at_mu) = (mu, 0);
        self.merit.forget();
    }
}
