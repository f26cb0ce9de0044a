//! A local minimum of a smooth function, judged by the derivatives at hand.

use optimkit_core::{ConstrainedSolution, LinearConstraints, Model, Reason, Trail, Visited};

use crate::finding::{Fault, Finding, Unknowns};

/// An unknown that starts at 0 shows no size. Until the slope along it has fallen by this factor, it
/// may yet have this far to go.
const FALLEN: f64 = 1e-2;
const UNKNOWN_SIZE: f64 = 1e3;
/// A bound shows how far it may go, unless it is beyond this and stands for none.
const WIDEST: f64 = 1e9;
/// The least and the greatest curvature that is believed, as multiples of the stake. More may be that of
/// a wall which the run has left behind.
const BENDS: (f64, f64) = (0.1, 1e3);
/// The share of the objective that the default tolerances may leave to gain.
pub const USUAL_GAIN: f64 = 1e-4;
/// A difference step above this share of its unknown gives no reliable slope.
const COARSE: f64 = 1e-3;
/// Constraints that pull this many times harder than the objective mostly cancel each other.
const CANCELLATION: f64 = 1e3;

/// The claim that `solution` is a local minimum.
#[derive(Clone, Copy)]
pub struct Minimum<'a> {
    /// The user's start.
    pub x0: &'a [f64],
    /// The linear constraints.
    pub linear: LinearConstraints<'a>,
    /// The answer.
    pub solution: &'a ConstrainedSolution,
    /// The way there.
    pub trail: &'a Trail,
    /// The share of the objective that may be left to gain.
    pub limit: f64,
}

/// What is known of one unknown at the answer.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Slope {
    /// The Lagrangian's slope, without the bounds.
    pub(crate) residual: f64,
    /// The sum of the constraints' terms in it, without their signs.
    terms: f64,
    is_constrained: bool,
    /// Whether an equation has no other unknown.
    is_pinned: bool,
    pub(crate) size: f64,
}

impl Minimum<'_> {
    /// Judges the claim without a call of `model`.
    pub fn check(&self, model: &dyn Model) -> Finding {
        let (Self { solution, linear, .. }, slopes) = (self, self.slopes());
        let x = &solution.x;
        let (mut finding, stake, curvature) =
            (Finding::new(), self.stake(&slopes), self.curvature(&slopes));
        let (violation, gap) = self.measure_constraints(&slopes);

        // Each unknown is moved downhill until the curvature or a bound stops it. Only as far as it
        // has travelled is the curvature known.
        let (mut gain, mut steepest, mut worst) = (gap, 0.0f64, (0.0f64, Fault::Gap(gap / stake)));
        let (mut coarsest, mut inert) = ((0.0, 0), Unknowns::default());
        for (j, slope) in
            slopes.iter().enumerate().filter(|(j, _)| linear.lower[*j] < linear.upper[*j])
        {
            let seen = self.visited(j);
            let travel = ((seen.greatest - seen.least) / slope.size).min(1.0);
            let bend = (curvature * travel * travel).min(BENDS.1 * stake).max(BENDS.0 * stake);
            let (fall, room) =
                (slope.residual.abs() * slope.size, linear.room(j, x[j], -slope.residual));
            let own = if fall == 0.0 {
                0.0
            } else {
                (0.5 * fall * fall / bend).min(slope.residual.abs() * room)
            };
            (gain, steepest) =
                (gain + own, steepest.max(slope.residual.abs() * slope.size.min(room)));
            if own > worst.0.max(gap) {
                worst = (own, Fault::Descent(j));
            }
            let error = self.coarseness(model, j, slope, stake);
            if error > coarsest.0 {
                coarsest = (error, j);
            }
            if seen.steepest == 0.0
                && seen.least == seen.greatest
                && x[j] != 0.0
                && !slope.is_constrained
            {
                inert.push(j);
            }
        }

        let share = if gain == 0.0 {
            0.0
        } else {
            // A tight tolerance asks for more digits of the objective, and a zero has none.
            let leniency = (self.limit / USUAL_GAIN).min(1.0);
            (gain / stake).min(leniency * self.remnant(&slopes, [gap, steepest, curvature]))
        };
        finding.check.stationarity =
            Some(if steepest == 0.0 { 0.0 } else { steepest / stake.max(curvature) });
        (finding.check.feasibility, finding.check.gap) = (Some(violation), Some(share));
        finding.hold(share, self.limit, worst.1);
        self.hold_violation(&mut finding);
        if coarsest.0 > COARSE * (self.limit / USUAL_GAIN).max(1.0).sqrt() {
            finding.doubt(Fault::CoarseDifferences(coarsest.1));
        } else if self.is_at_tangency(&slopes, gap) {
            finding.doubt(Fault::Tangency);
        } else if self.is_on_ledge(&slopes) {
            finding.doubt(Fault::Ledge);
        } else if !inert.is_empty() {
            finding.doubt(Fault::NoEffect(inert));
        }
        finding
    }

    pub(crate) fn hold_violation(&self, finding: &mut Finding) {
        let violation = finding.check.feasibility.unwrap_or(0.0);
        finding.hold(violation, self.limit.max(USUAL_GAIN), Fault::Violation(violation));
    }

    /// The difference step of unknown `j` as a share of its scale, where that is known; or 1 if the step
    /// is lost in the objective's rounding.
    fn coarseness(&self, model: &dyn Model, j: usize, slope: &Slope, stake: f64) -> f64 {
        let (x, seen) = (self.solution.x[j], self.visited(j));
        let (travel, width) =
            (seen.greatest - seen.least, self.linear.upper[j] - self.linear.lower[j]);
        let share_of = |scale: f64| model.difference_error(j, x, scale.max(1e-300));
        let is_held = self.linear.room(j, x, -slope.residual) <= 1e-3 * slope.size;
        if self.x0[j] != 0.0 {
            return if is_held { 0.0 } else { share_of(x.abs().max(self.x0[j].abs())) };
        } else if travel == 0.0 && width < WIDEST {
            let rounding = f64::EPSILON * self.solution.values.f[0].abs();
            let is_lost = seen.steepest == 0.0
                && !slope.is_constrained
                && rounding > 1e-2 * stake * share_of(width);
            return if is_lost && share_of(width) > 0.0 { 1.0 } else { share_of(width) };
        }
        Some(share_of(travel)).filter(|&share| x != 0.0 && share < 1e-2 && !is_held).unwrap_or(0.0)
    }

    /// At a minimum of 0 the objective is no measure of itself. This is what is left of it, as a share
    /// of the way there; or infinite, if it does not look like 0.
    fn remnant(&self, slopes: &[Slope], [gap, steepest, curvature]: [f64; 3]) -> f64 {
        let f = self.solution.values.f[0];
        let fall = if self.trail.unknowns.is_empty() {
            0.0
        } else {
            (self.trail.first_objective - f).max(0.0)
        };
        let left = (f.abs() + gap) / fall.min(curvature);
        // An unknown that has not travelled may have a minimum of its own, unless its slope is nothing
        // beside the objective, or would take that to 0 at once.
        let is_unexplored = |j: usize| {
            let (seen, slope) = (self.visited(j), slopes[j]);
            let travel = (seen.greatest - seen.least) / slope.size;
            let room = self.linear.room(j, self.solution.x[j], -slope.residual);
            (1e-2..1e3).contains(&(slope.residual.abs() * slope.size.min(room) / f.abs()))
                && curvature * travel * travel < 1e3 * f.abs()
        };
        if (0..slopes.len()).any(is_unexplored) {
            return f64::INFINITY;
        } else if left < 1e-13
            && self.solution.termination.reason != Reason::Converged
            && f.abs() < 1e-9 * steepest
        {
            // The slope that remains is that of a kink, as at the zero of a norm.
            return 0.0;
        }
        // Towards a zero the objective falls faster than its slope. Down a steep wall the two keep pace.
        let largest = |slope: &dyn Fn(usize) -> f64| {
            (0..slopes.len()).map(|j| slope(j) * slopes[j].size).fold(0.0, f64::max)
        };
        let slope_left =
            largest(&|j| self.solution.gradient[j].abs()) / largest(&|j| self.visited(j).steepest);
        // A zero as far from `x` as the origin is may as well be a minimum of any other small value,
        // and a run that has merely slowed may be short of it. Then only the tolerance itself can say
        // that the value is nothing.
        let near_terms =
            self.solution.gradient.iter().zip(&self.solution.x).map(|(g, x)| (g * x).abs());
        let is_nothing = f.abs() <= (1e-14 * fall).max(1e-2 * self.limit);
        let doubt = match self.solution.termination.reason {
            _ if is_nothing => 0.0,
            Reason::Converged if f.abs() <= 1e-2 * near_terms.sum::<f64>() => 0.0,
            Reason::Converged => 2.0,
            _ => 20.0,
        };
        let least = doubt * self.limit.max(USUAL_GAIN);
        match f.abs() / fall < 0.1 * slope_left {
            true => (1e2 * left + 0.1 * (steepest / curvature).powi(2)).max(least),
            false => f64::INFINITY,
        }
    }

    /// Whether constraints that merely touch hold the point, with huge multipliers that cancel. Their
    /// linearisations close a passage that is open. At a distance `δ` from where they touch, the
    /// multipliers grow like `1/δ` and the gap falls like `δ`. At a true cusp they grow faster.
    fn is_at_tangency(&self, slopes: &[Slope], gap: f64) -> bool {
        let (x, gradient) = (&self.solution.x, &self.solution.gradient);
        let (mut pull, mut terms, mut gap) = (0.0f64, 0.0f64, gap);
        for (j, slope) in slopes.iter().enumerate().filter(|(_, slope)| !slope.is_pinned) {
            let room = self.linear.room(j, x[j], -slope.residual);
            (pull, terms) =
                (pull.max(gradient[j].abs() * slope.size), terms.max(slope.terms * slope.size));
            gap += if room < slope.size { slope.residual.abs() * room } else { 0.0 };
        }
        terms > CANCELLATION * pull
            && gap * terms < 1e2 * pull * pull
            && pull > 1e-3 * self.solution.values.f[0].abs()
    }

    /// Whether the objective has risen from the start to a point where it is level of itself. That is
    /// seldom a minimum, and first derivatives cannot tell.
    fn is_on_ledge(&self, slopes: &[Slope]) -> bool {
        let rise = self.solution.values.f[0] - self.trail.first_objective;
        let is_level = |(g, slope): (&f64, &Slope)| g.abs() * slope.size < 1e-4 * rise;
        !self.trail.unknowns.is_empty() && self.solution.gradient.iter().zip(slopes).all(is_level)
    }

    /// What has been seen of unknown `j`, the answer included.
    fn visited(&self, j: usize) -> Visited {
        let (x, slope) = (self.solution.x[j], self.solution.gradient[j].abs());
        let only = Visited { least: x, greatest: x, steepest: slope, landmarks: [x; 2] };
        self.trail.unknowns.get(j).map_or(only, |seen| Visited {
            least: seen.least.min(x),
            greatest: seen.greatest.max(x),
            steepest: seen.steepest.max(slope),
            ..*seen
        })
    }

    /// Visits the general constraints' derivatives as `(constraint, unknown, slope)`. The constraints are
    /// in the order of [`Self::multipliers`].
    fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        let ([c, ceq], values) = (&self.solution.constraint_gradients, &self.solution.values);
        let (a, aeq) = (values.c.len(), values.c.len() + self.linear.b.len());
        c.view().for_each(|j, i, slope| visit(i, j, slope));
        self.linear.a.for_each(|i, j, slope| visit(a + i, j, slope));
        self.linear.aeq.for_each(|i, j, slope| visit(aeq + i, j, slope));
        ceq.view().for_each(|j, i, slope| visit(aeq + self.linear.beq.len() + i, j, slope));
    }

    /// Those of `c`, `A`, `Aeq` and `ceq`.
    pub(crate) fn multipliers(&self) -> Vec<f64> {
        let lambda = &self.solution.lambda;
        [&lambda.ineqnonlin[..], &lambda.ineqlin, &lambda.eqlin, &lambda.eqnonlin].concat()
    }

    /// The constraints in the same order, and how many are inequalities.
    pub(crate) fn constraints(
        &self,
        x: &[f64],
        values: &optimkit_core::Values,
    ) -> (Vec<f64>, usize) {
        let [a, aeq] = self.linear.residuals(x);
        ([&values.c[..], &a, &aeq, &values.ceq].concat(), values.c.len() + a.len())
    }

    pub(crate) fn slopes(&self) -> Vec<Slope> {
        let (x, multipliers) = (&self.solution.x, self.multipliers());
        let inequalities = self.solution.values.c.len() + self.linear.b.len();
        let unbalanced = |&residual: &f64| Slope { residual, ..Slope::default() };
        let mut slopes: Vec<Slope> = self.solution.gradient.iter().map(unbalanced).collect();
        let mut entries = vec![0; multipliers.len()];
        self.for_each_entry(|i, _, slope| entries[i] += usize::from(slope != 0.0));
        self.for_each_entry(|i, j, slope| {
            slopes[j].residual += multipliers[i] * slope;
            slopes[j].is_pinned |=
                entries[i] == 1 && multipliers[i] * slope != 0.0 && i >= inequalities;
            slopes[j].terms += (multipliers[i] * slope).abs();
            slopes[j].is_constrained |= slope != 0.0;
        });
        for (j, slope) in slopes.iter_mut().enumerate() {
            let (seen, (lower, upper)) =
                (self.visited(j), (self.linear.lower[j], self.linear.upper[j]));
            let start = self.x0[j].max(lower).min(upper).abs();
            let has_fallen = slope.residual.abs() <= FALLEN * seen.steepest.max(slope.terms);
            let shown = match (start > 0.0, has_fallen) {
                (true, _) => start,
                (false, true) => seen.greatest - seen.least,
                (false, false) if self.linear.room(j, x[j], -slope.residual) < f64::INFINITY => {
                    seen.greatest - seen.least
                        + self.linear.room(j, x[j], -slope.residual).min(WIDEST)
                }
                (false, false) => UNKNOWN_SIZE,
            };
            slope.size = shown.max(x[j].abs()).min(upper - lower).max(f64::MIN_POSITIVE);
        }
        slopes
    }

    /// What a gain is relative to: the objective or, where that happens to be near 0, its terms.
    pub(crate) fn stake(&self, slopes: &[Slope]) -> f64 {
        let terms = self.solution.gradient.iter().zip(slopes).enumerate().map(|(j, (g, slope))| {
            let (x, seen) = (self.solution.x[j], self.visited(j));
            let is_held = self.linear.room(j, x, -slope.residual) < 1e-2 * slope.size;
            let reach = if self.x0[j] == 0.0 {
                slope.size.min(seen.greatest - seen.least)
            } else {
                slope.size
            };
            reach * if is_held { g.abs() } else { g.abs().min(slope.terms) }
        });
        self.solution.values.f[0].abs().max(0.1 * terms.fold(0.0, f64::max))
    }

    /// The objective's curvature over the last stretch of the trail, for moves relative to the sizes.
    fn curvature(&self, slopes: &[Slope]) -> f64 {
        let mut rise = self.trail.landmarks[0] - self.solution.values.f[0];
        let mut squares = 0.0;
        for (j, seen) in self.trail.unknowns.iter().enumerate() {
            let (back, travel) =
                (seen.landmarks[0] - self.solution.x[j], seen.greatest - seen.least);
            let size = if self.x0[j] == 0.0 {
                slopes[j].size.min(travel.max(back.abs()))
            } else {
                slopes[j].size
            };
            rise -= back * self.solution.gradient[j];
            squares += if back == 0.0 { 0.0 } else { (back / size).powi(2) };
        }
        if squares > 0.0 { 2.0 * rise.abs() / squares } else { 0.0 }
    }

    /// The largest violation relative to its constraint's terms, and `Σ |λᵢcᵢ|`.
    fn measure_constraints(&self, slopes: &[Slope]) -> (f64, f64) {
        let (values, inequalities) = self.constraints(&self.solution.x, &self.solution.values);
        let mut terms = vec![0.0; values.len()];
        self.for_each_entry(|i, j, slope| terms[i] += slope.abs() * slopes[j].size);
        let excess = |(i, &c): (usize, &f64)| {
            let excess = if i < inequalities { c.max(0.0) } else { c.abs() };
            // Where a constraint's gradient vanishes with it, nothing is left to measure it by.
            if terms[i] > 0.0 { excess / terms[i] } else { 0.0 }
        };
        let gap =
            self.multipliers().iter().zip(&values).map(|(lambda, c)| (lambda * c).abs()).sum();
        (values.iter().enumerate().map(excess).fold(0.0, f64::max), gap)
    }
}
