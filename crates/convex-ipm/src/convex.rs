//! Mehrotra's predictor and corrector, with Gondzio's centrality corrections.

use optimkit_core::InteriorFigures;
use optimkit_core::Program;
use optimkit_linalg::vector::{dot, norm, norm_inf};

use crate::Settings;
use crate::driver::{Assessment, Method, NEARLY};
use crate::feasibility::RowTolerance;
use crate::form::{Form, Units};
use crate::newton::{Newton, Point};

/// The error allowed in a direction, relative to the residuals that it is to remove.
const ACCURACY: f64 = 0.05;
/// A step this long needs no correction of centrality.
const LONG_ENOUGH: f64 = 0.9;
/// The dual error lags when it is this many times the gap's.
const DUAL_LAG: f64 = 30.0;

/// The method's rules and its workspace.
pub struct Convex {
    settings: Settings,
    rows: RowTolerance,
    /// The size of the objective's data, if below 1: tolerances shrink with it.
    objective_floor: f64,
    corrections: usize,
    direction: Point,
    trial: Point,
    /// Whether the last direction was below the step tolerance.
    has_settled: bool,
    /// Whether the dual residual has fallen far behind the gap.
    dual_lags: bool,
    is_cautious: bool,
    /// Whether only feasibility is left to gain.
    is_closing: bool,
    /// The primal residual over the gap, at the start.
    initial_balance: Option<f64>,
}

impl Convex {
    pub fn new<'a>(program: &'a Program, settings: &Settings) -> (Self, Newton<'a>) {
        Self::in_units(program, Units::equilibrating(program), settings)
    }

    pub fn in_units<'a>(
        program: &'a Program,
        units: Units,
        settings: &Settings,
    ) -> (Self, Newton<'a>) {
        let form = Form::new(program, units, settings.storage);
        let curvature = program.hessian.as_ref().map_or(0.0, |h| norm_inf(h.val()));
        let size = norm_inf(&program.cost).max(curvature);
        let cost = form.kkt.ldl().cost_in_solves();
        let method = Self {
            settings: *settings,
            rows: RowTolerance::new(program, settings.feasibility_tolerance),
            objective_floor: if size > 0.0 { size.min(1.0) } else { 1.0 },
            // The dearer a factorisation is beside a solve, the more corrections it is worth.
            corrections: 1 + [15.0, 60.0, 200.0].iter().filter(|&&level| cost > level).count(),
            direction: Point::zeros(&form),
            trial: Point::zeros(&form),
            has_settled: false,
            dual_lags: false,
            is_cautious: false,
            is_closing: false,
            initial_balance: None,
        };
        (method, Newton::new(form, ACCURACY))
    }

    /// Switches on [`Self::keep_balance`] and the leash, which are slower but cope with more degeneracy.
    pub fn cautious(self, is_cautious: bool) -> Self {
        Self { is_cautious, ..self }
    }

    /// Where the feasible set has no interior, multipliers grow as the gap over the primal residual.
    /// So a residual that is far ahead of the gap is left as it is for this step.
    fn keep_balance(&mut self, newton: &mut Newton) {
        let n = newton.form.n;
        let balance = norm_inf(&newton.residual[n..]).max(norm_inf(&newton.side_residual))
            / newton.point.gap();
        if balance < 1e-2 * *self.initial_balance.get_or_insert(balance) && !self.is_closing {
            newton.residual[n..].fill(0.0);
            newton.side_residual.fill(0.0);
        }
    }

    /// Pushes the products that would block a longer step back towards `mu`, for as long as that
    /// lengthens the step (Gondzio, *Comput. Optim. Appl.* 6, 1996). Returns the steps.
    fn correct_centrality(&mut self, newton: &mut Newton, mu: f64, refine: bool) -> [f64; 2] {
        let reach = |steps: [f64; 2]| steps[0].min(1.0) + steps[1].min(1.0);
        let mut steps = newton.point.steps_to_boundary(&self.direction);
        for _ in 0..self.corrections {
            if steps[0].min(steps[1]) >= LONG_ENOUGH {
                break;
            }
            let wanted = steps.map(|step| (1.5 * step + 0.1).min(1.0));
            newton.aim_at_centre(mu, &self.direction, wanted);
            newton.direction(&mut self.trial, refine);
            let (before, longer) = (reach(steps), newton.point.steps_to_boundary(&self.trial));
            if reach(longer) > before {
                std::mem::swap(&mut self.direction, &mut self.trial);
                steps = longer;
            }
            if !(reach(longer) > before + 0.1 * (reach(wanted) - before)) {
                break;
            }
        }
        steps
    }
}

impl Method for Convex {
    fn start(&mut self, newton: &mut Newton) {
        crate::start::mehrotra(newton, &mut self.trial.v);
        if self.is_cautious {
            newton.leash = 10.0 * norm_inf(&newton.point.v).max(1.0);
        }
    }

    fn assess(&mut self, newton: &Newton) -> Assessment {
        let Newton { form, point, residual, side_residual, hx, .. } = newton;
        let (n, Units { v: unit, objective: objective_unit }) = (form.n, &form.units);
        let objective = form.objective(&point.v[..n], hx);

        let (mut primal, mut dual, mut gradient) = (0.0f64, 0.0f64, 0.0f64);
        let mut weighted = 0.0;
        for j in 0..n {
            let per_unit = objective_unit / unit[j];
            dual = dual.max(residual[j].abs() * per_unit);
            gradient = gradient.max(form.cost[j].abs().max(hx[j].abs()) * per_unit);
            weighted += residual[j] * point.v[j];
        }
        for i in n..form.len() {
            primal = primal.max(residual[i].abs() * unit[i]);
        }
        for (side, r) in form.sides.iter().zip(side_residual) {
            primal = primal.max(r.abs() * unit[side.index]);
        }
        // Without an interior the multipliers grow, and with them the rounding in the residual.
        let multipliers = form.sides.iter().zip(&point.z).map(|(side, z)| z / unit[side.index]);
        let rounding = 1e-5 * objective_unit * multipliers.fold(0.0, f64::max);
        let gradient = gradient.max(self.objective_floor);
        let dual_error = dual / rounding.min(1e2 * gradient).max(gradient);

        // The duality gap, with no credit for cancellation between its parts.
        let rows = dot(&residual[n..], &point.y).abs();
        let rounding = 8.0 * f64::EPSILON * norm_inf(&point.v[..n]) * norm(&point.y);
        let infeasible = (rows - rounding).max(rows / NEARLY) + dot(side_residual, &point.z).abs();
        // Far out along a flat ray, the objective is lost in the rounding of its terms.
        let terms: f64 = form.hessian_diagonal.iter().zip(&point.v).map(|(h, x)| h * x * x).sum();
        let gap = objective_unit
            * (point.gap() + weighted.abs() + infeasible + 0.1 * f64::EPSILON * terms);
        let size = objective
            .abs()
            .min((objective + form.program.offset).abs())
            .max(1e-3 * objective.abs());

        let tolerance = self.settings.optimality_tolerance.max(f64::MIN_POSITIVE);
        let gap_error = gap / size.max(self.objective_floor);
        let optimality = dual_error.max(gap_error);
        self.dual_lags = dual_error > DUAL_LAG * gap_error;
        let is_finite = (gap + dual + primal).is_finite();
        let has_settled = self.has_settled && optimality <= self.settings.step_tolerance.sqrt();
        let optimality = if is_finite { optimality / tolerance } else { f64::NAN };
        self.is_closing = optimality < NEARLY;
        let complementarity = objective_unit * point.gap() / point.s.len().max(1) as f64;
        Assessment {
            optimality,
            has_settled,
            violation: (optimality < NEARLY || has_settled)
                .then(|| self.rows.violation(form, point)),
            figures: InteriorFigures {
                primal,
                dual,
                upper_bounds: 0.0,
                complementarity,
                gap: objective_unit * point.gap(),
                error: optimality * tolerance,
            },
        }
    }

    fn step(&mut self, newton: &mut Newton) {
        newton.factor();
        if self.is_cautious {
            self.keep_balance(newton);
        }
        newton.aim_at_solution();
        let refine = newton.direction(&mut self.trial, true);
        if newton.point.s.is_empty() {
            return newton.advance(&self.trial, [1.0; 2]);
        }

        let gap = newton.point.gap();
        let affine = newton.point.steps_to_boundary(&self.trial).map(|step| step.min(1.0));
        let ratio = (newton.point.gap_after(&self.trial, affine) / gap).min(1.0);
        let mu = ratio.powi(3) * gap / newton.point.s.len() as f64;
        newton.aim_at_path(mu, &self.trial);
        newton.direction(&mut self.direction, refine);

        let steps = self.correct_centrality(newton, mu, refine);
        let fraction = (1.0 - 0.1 * ratio).clamp(0.99, 0.9999);
        let mut steps = steps.map(|step| (fraction * step).min(1.0));
        // Unequal steps leave `(α_p − α_d) H Δx` in the dual residual. They nearly always pay.
        if (newton.is_careful || self.dual_lags) && newton.form.program.hessian.is_some() {
            steps = [steps[0].min(steps[1]); 2];
        }
        let Self { direction: d, settings, .. } = &*self;
        let is_small =
            |d: &[f64], v: &[f64]| norm_inf(d) <= settings.step_tolerance * norm_inf(v).max(1.0);
        let Point { v, z, .. } = &newton.point;
        self.has_settled = is_small(&d.v, v) && is_small(&d.s, v) && is_small(&d.z, z);
        newton.advance(&self.direction, steps);
    }
}
