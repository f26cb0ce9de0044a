//! The predictor-corrector method of LIPSOL (Zhang, *Optim. Methods Softw.* 10, 1998).
//!
//! The constants are those with which the iterates agree with the tables printed for MATLAB's
//! large-scale `linprog`. The program is in standard form, so a lower side's slack is `x` itself.

use optimkit_core::InteriorFigures;
use optimkit_core::Program;
use optimkit_core::sparse::triplets;
use optimkit_linalg::vector::{dot, norm};

use crate::Settings;
use crate::driver::{Assessment, Method, NEARLY};
use crate::feasibility::RowTolerance;
use crate::form::{Form, Units};
use crate::newton::{Newton, Point};

/// The fraction of the way to the boundary that a step goes, and its value once centrality has
/// been in danger.
const BOLD_FRACTION: f64 = 0.99995;
const CAUTIOUS_FRACTION: f64 = 0.9995;
const LARGEST_CENTERING: f64 = 0.208;
/// No product `sₖzₖ` should fall below this fraction of their mean.
const LEAST_CENTRALITY: f64 = 1e-5;

/// The method's rules and its workspace.
pub struct Legacy {
    tolerance: f64,
    rows: RowTolerance,
    fraction: f64,
    /// The total relative error, rounded up to a power of ten.
    error_bound: f64,
    direction: Point,
}

impl Legacy {
    pub fn new<'a>(program: &'a Program, settings: &Settings) -> (Self, Newton<'a>) {
        let form = Form::new(program, units(program), settings.storage);
        let method = Self {
            tolerance: settings.optimality_tolerance.max(f64::MIN_POSITIVE),
            rows: RowTolerance::new(program, settings.feasibility_tolerance),
            fraction: BOLD_FRACTION,
            error_bound: f64::INFINITY,
            direction: Point::zeros(&form),
        };
        (method, Newton::new(form, 1e-6))
    }

    fn step_lengths(&mut self, point: &Point) -> [f64; 2] {
        let closing = if self.error_bound < 2e-5 { 1.0 - self.error_bound.max(1e-12) } else { 0.0 };
        let fraction = self.fraction.max(closing);
        let steps = point.steps_to_boundary(&self.direction).map(|step| (fraction * step).min(1.0));
        let is_central = |steps: &[f64; 2]| {
            let least = point.products_after(&self.direction, *steps).fold(f64::INFINITY, f64::min);
            least * point.s.len() as f64
                >= LEAST_CENTRALITY * point.gap_after(&self.direction, *steps)
        };
        if steps.contains(&1.0) || is_central(&steps) {
            return steps;
        }
        self.fraction = CAUTIOUS_FRACTION;
        let shortened =
            [0.9975, 0.95, 0.9, 0.75, 0.5].map(|factor| steps.map(|step| factor * step));
        shortened.into_iter().find(is_central).unwrap_or(shortened[4])
    }
}

/// A badly scaled matrix has each row and column divided by the root of its largest entry.
fn units(program: &Program) -> Units {
    let n = program.ncols();
    let mut largest = vec![0.0f64; n + program.nrows()];
    let mut smallest = f64::INFINITY;
    for (i, j, a) in triplets(program.matrix.as_ref()).filter(|entry| entry.2 != 0.0) {
        [j, n + i].into_iter().for_each(|k| largest[k] = largest[k].max(a.abs()));
        smallest = smallest.min(a.abs());
    }
    let badly_scaled = largest.iter().any(|&largest| smallest < 1e-4 * largest);
    let unit = |(k, largest): (usize, &f64)| match (badly_scaled, k < n) {
        (false, _) => 1.0,
        (true, true) => largest.sqrt().recip(),
        (true, false) => largest.sqrt(),
    };
    Units { v: largest.iter().enumerate().map(unit).collect(), objective: 1.0 }
}

impl Method for Legacy {
    /// The least-norm solution of `A x = b`, raised well inside the bounds.
    fn start(&mut self, newton: &mut Newton) {
        let Newton { form, point, .. } = newton;
        let n = form.n;
        (n..form.len()).for_each(|i| point.v[i] = form.limits(i).0);
        form.kkt.diagonal[..n].fill(1.0);
        form.kkt.factor_quasi_definite([0.0, 1e-9]);
        let (least_norm, rhs_size) = (&mut self.direction.v, norm(&point.v[n..]));
        form.kkt.solve(&point.v, least_norm, [1e-12 * rhs_size.max(1.0); 2]);
        point.v[..n].copy_from_slice(&least_norm[..n]);

        let base = (rhs_size / 100.0).max(100.0);
        let primal = form.sides.iter().fold(base, |floor, side| floor.max(-point.v[side.index]));
        let dual = (0.425 * norm(&form.cost)).max(base / 40.0);
        for (k, side) in form.sides.iter().enumerate() {
            let cost = form.cost[side.index];
            let [lower, upper] = match cost {
                0.0.. => [cost + dual, dual],
                _ if cost > -dual => [dual, dual - cost],
                _ => [-cost, -2.0 * cost],
            };
            if side.limit == 0.0 {
                point.v[side.index] = point.v[side.index].max(primal);
            }
            point.s[k] = side.clearance(&point.v).max(primal);
            // A remote limit gets a multiplier small enough for it not to swamp the gap.
            let remoteness = (point.s[k] / (1e4 * primal)).max(1.0);
            point.z[k] = if side.sign > 0.0 { lower } else { upper } / remoteness;
        }
    }

    fn assess(&mut self, newton: &Newton) -> Assessment {
        let Newton { form, point, residual, .. } = newton;
        let (x, b) = point.v.split_at(form.n);
        let (mut upper_squares, mut limit_squares, mut bound_term) = (0.0, 0.0, 0.0);
        for (k, side) in form.sides.iter().enumerate() {
            bound_term += side.sign * side.limit * point.z[k];
            if side.sign < 0.0 {
                upper_squares += newton.side_residual[k].powi(2);
                limit_squares += side.limit.powi(2);
            }
        }
        let (dual, primal) = (norm(&residual[..form.n]), norm(&residual[form.n..]));
        let (objective, dual_objective) = (dot(&form.cost, x), bound_term - dot(b, &point.y));
        let errors = [
            primal / norm(b).max(1.0),
            dual / norm(&form.cost).max(1.0),
            upper_squares.sqrt() / limit_squares.sqrt().max(1.0),
            (objective - dual_objective).abs() / objective.max(dual_objective.abs()).max(1.0),
        ];
        let is_finite = errors.iter().all(|error| error.is_finite());
        let error = if is_finite { errors.into_iter().fold(0.0, f64::max) } else { f64::NAN };
        self.error_bound = 10f64.powf(error.log10().ceil());

        // Far bounds inflate the shifted objective, so the gap is also held against the true one.
        let true_gap = point.gap() / (objective + form.program.offset).abs().max(1.0);
        let optimality =
            if is_finite { error.max(true_gap / NEARLY) / self.tolerance } else { error };
        Assessment {
            optimality,
            violation: (optimality < NEARLY).then(|| self.rows.violation(form, point)),
            has_settled: false,
            figures: InteriorFigures {
                primal,
                dual,
                upper_bounds: upper_squares.sqrt(),
                complementarity: point.gap() / point.s.len().max(1) as f64,
                gap: point.gap(),
                error,
            },
        }
    }

    fn step(&mut self, newton: &mut Newton) {
        newton.factor();
        newton.aim_at_solution();
        newton.direction(&mut self.direction, true);
        let affine = newton.point.steps_to_boundary(&self.direction);
        if CAUTIOUS_FRACTION * affine[0].min(affine[1]) < 1.0 {
            let gap = newton.point.gap();
            let predicted =
                newton.point.gap_after(&self.direction, affine.map(|step| step.min(1.0)));
            let is_closing = self.error_bound < 2e-3 && gap < 1e3;
            let largest = if is_closing { 10.0 * self.error_bound } else { LARGEST_CENTERING };
            let centering = (predicted / gap).powi(2).min(largest);
            newton.aim_at_path(centering * gap / newton.point.s.len() as f64, &self.direction);
            newton.direction(&mut self.direction, true);
        }
        let steps = self.step_lengths(&newton.point);
        newton.advance(&self.direction, steps);
    }
}
