//! Mehrotra's predictor and corrector, with Gondzio's centrality corrections.

use optimkit_core::Program;
use optimkit_linalg::vector::{dot, norm_inf};

use crate::driver::{Assessment, Method, Progress};
use crate::feasibility::RowTolerance;
use crate::form::{Form, Units};
use crate::newton::{Newton, Point};
use crate::{Settings, knob};

/// The method's rules and its workspace.
pub struct Convex {
    settings: Settings,
    rows: RowTolerance,
    /// The size of the objective's data, if below 1: tolerances shrink with it.
    objective_floor: f64,
    corrections: usize,
    direction: Point,
    trial: Point,
    scratch: Vec<f64>,
}

impl Convex {
    pub fn new(program: &Program, settings: Settings) -> (Self, Newton<'_>) {
        let form = Form::new(program, Units::equilibrating(program));
        let curvature = program.hessian.as_ref().map_or(0.0, |h| norm_inf(h.val()));
        let size = norm_inf(&program.cost).max(curvature);
        let cost = form.kkt.ldl().cost_in_solves();
        let method = Self {
            settings,
            rows: RowTolerance::new(program, settings.feasibility_tolerance),
            objective_floor: if size > 0.0 { size.min(1.0) } else { 1.0 },
            corrections: knob("CORR", 1.0) as usize + usize::from(cost > 15.0) + usize::from(cost > 60.0) + usize::from(cost > 200.0),
            direction: Point::zeros(&form),
            trial: Point::zeros(&form),
            scratch: vec![0.0; form.len()],
        };
        (method, Newton::new(form, knob("ACC", 0.03)))
    }

    /// Pushes the products that would block a longer step back towards `mu`, for as long as that
    /// lengthens the step (Gondzio, *Comput. Optim. Appl.* 6, 1996). Returns the steps.
    fn correct_centrality(&mut self, newton: &mut Newton, mu: f64, refine: bool) -> [f64; 2] {
        let reach = |steps: [f64; 2]| steps[0].min(1.0) + steps[1].min(1.0);
        let mut steps = newton.point.steps_to_boundary(&self.direction);
        for _ in 0..self.corrections {
            if steps[0].min(steps[1]) >= knob("ENOUGH", 0.9) {
                break;
            }
            let wanted = steps.map(|step| (knob("GA", 1.5) * step + knob("GB", 0.1)).min(1.0));
            let (low, high) = (0.1 * mu, 10.0 * mu);
            let products = newton.point.products_after(&self.direction, wanted);
            for (target, product) in newton.target.iter_mut().zip(products) {
                *target += (product.max(low).min(high) - product).max(-high);
            }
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

    /// Unequal steps leave `(α_p − α_d) H Δx` in the dual residual. They are kept if they still
    /// reduce it, or if it is small beside the gap.
    fn reconcile(&mut self, newton: &Newton, [primal, dual]: [f64; 2]) -> [f64; 2] {
        let (n, common) = (newton.form.n, primal.min(dual));
        if newton.form.program.hessian.is_none() || primal == dual {
            return [primal, dual];
        }
        let (residual, after) = (&newton.residual[..n], &mut self.scratch[..n]);
        newton.form.hessian_times(&self.direction.v, after);
        after.iter_mut().zip(residual).for_each(|(a, r)| *a = (1.0 - dual) * r + (primal - dual) * *a);
        let weighted: f64 = after.iter().zip(&newton.point.v).map(|(r, x)| (r * x).abs()).sum();
        let reduces = norm_inf(after) <= (1.0 - knob("RED", 0.9) * common) * norm_inf(residual);
        if reduces || weighted <= knob("UNEQ", 0.1) * newton.point.gap_after(&self.direction, [primal, dual]) {
            [primal, dual]
        } else {
            [common; 2]
        }
    }
}

impl Method for Convex {
    /// Least-squares estimates of the primal and of the dual unknowns, shifted inside the
    /// positive orthant (Mehrotra, *SIAM J. Optim.* 2, 1992, section 7).
    fn start(&mut self, newton: &mut Newton) {
        let Newton { form, point, hx, .. } = newton;
        let n = form.n;
        let (solution, anchor) = (&mut self.scratch, &mut point.v);
        let mut sides = vec![0.0f64; form.len()];
        form.sides.iter().for_each(|side| sides[side.index] += 1.0);
        for i in 0..form.len() {
            let (lower, upper) = form.limits(i);
            anchor[i] = 0.0f64.max(lower).min(upper);
            let weight = if sides[i] > 0.0 { 1.0 } else { knob("FREE", 1e-4) };
            (form.kkt.diagonal[i], solution[i]) = match i < n {
                true => (form.hessian_diagonal[i] + weight, weight * anchor[i]),
                false => (if lower == upper { 0.0 } else { -weight.recip() }, anchor[i]),
            };
        }
        form.kkt.factor_quasi_definite([0.0, knob("D0", 1e-8)]);
        form.kkt.solve_in_place(solution);
        anchor[..n].copy_from_slice(&solution[..n]);
        (n..form.len()).for_each(|i| anchor[i] -= form.kkt.diagonal[i] * solution[i]);

        form.hessian_times(&point.v, hx);
        solution.fill(0.0);
        (0..n).for_each(|j| solution[j] = -form.cost[j] - hx[j]);
        form.kkt.solve_in_place(solution);
        point.y.copy_from_slice(&solution[n..]);
        for (k, side) in form.sides.iter().enumerate() {
            point.s[k] = side.clearance(&point.v);
            point.z[k] = -side.sign * solution[side.index] / sides[side.index];
        }
        shift_inside(&mut point.s, &mut point.z);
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
        // The duality gap, with no credit for cancellation between its parts.
        let infeasible = dot(&residual[n..], &point.y).abs() + dot(side_residual, &point.z).abs();
        let gap = objective_unit * (point.gap() + weighted.abs() + infeasible);
        let size = objective.abs().min((objective + form.program.offset).abs()).max(1e-3 * objective.abs());

        let tolerance = self.settings.optimality_tolerance;
        let optimality = (dual / gradient.max(self.objective_floor)).max(gap / size.max(self.objective_floor));
        let optimality = if (gap + dual + primal).is_finite() { optimality / tolerance } else { f64::NAN };
        Assessment {
            optimality,
            violation: (optimality < crate::driver::NEARLY).then(|| self.rows.violation(form, point)),
            progress: Progress::Convex {
                objective: objective + form.program.offset,
                primal,
                dual,
                complementarity: objective_unit * point.gap() / point.s.len().max(1) as f64,
            },
        }
    }

    fn step(&mut self, newton: &mut Newton) {
        newton.factor();
        newton.aim_at_solution();
        let refine = newton.direction(&mut self.trial, true);
        if newton.point.s.is_empty() {
            return newton.advance(&self.trial, [1.0; 2]);
        }

        let gap = newton.point.gap();
        let affine = newton.point.steps_to_boundary(&self.trial).map(|step| step.min(1.0));
        let ratio = (newton.point.gap_after(&self.trial, affine) / gap).min(1.0);
        let mu = ratio.powf(knob("POW", 3.0)) * gap / newton.point.s.len() as f64;
        // After a very short predictor, its second-order term is no guide.
        let shortest = affine[0].min(affine[1]);
        newton.aim_at_path(mu, &self.trial, if shortest < knob("SHORT", 0.1) { shortest } else { 1.0 });
        newton.direction(&mut self.direction, refine);

        let steps = self.correct_centrality(newton, mu, refine);
        let fraction = (1.0 - knob("FR", 0.1) * ratio).clamp(knob("FMIN", 0.99), knob("FMAX", 0.9999));
        let steps = self.reconcile(newton, steps.map(|step| (fraction * step).min(1.0)));
        if knob("V", 0.0) > 0.0 { eprintln!(" steps {steps:.3?} aff {affine:.3?} x {:.1e} y {:.1e}", norm_inf(&newton.point.v), norm_inf(&newton.point.y)); }
        newton.advance(&self.direction, steps);
    }
}

/// Makes `s` and `z` positive and their products comparable. A limit that is far away would drag
/// every slack after it, so such a side gets a small multiplier instead.
fn shift_inside(s: &mut [f64], z: &mut [f64]) {
    if s.is_empty() {
        return;
    }
    for values in [&mut *s, &mut *z] {
        let shift = values.iter().fold(knob("FLOOR", 1e-2), |shift, v| shift.max(-1.5 * v));
        values.iter_mut().for_each(|v| *v += shift);
    }
    let mut sorted = s.to_vec();
    let far = knob("FAR", 1e3) * sorted.select_nth_unstable_by((s.len() - 1) / 2, f64::total_cmp).1.max(1.0);
    let gap: f64 = s.iter().zip(&*z).map(|(s, z)| s.min(far) * z).sum();
    let primal = 0.5 * gap / z.iter().sum::<f64>();
    let dual = 0.5 * gap / s.iter().map(|s| s.min(far)).sum::<f64>();
    for (s, z) in s.iter_mut().zip(z) {
        *z = (*z + dual) * (far / *s).min(1.0);
        *s += primal;
    }
}
