//! The trust-region step, in the variables `p = (Δx, S⁻¹Δs)`.
//!
//! In them the constraints' Jacobian is `Â = [J S]`, the barrier function's gradient is
//! `(∇f, −μ)`, and its model's Hessian is `W = diag(H, S Λ)`.

use optimkit_core::Result;
use optimkit_linalg::vector::{axpy, dot, norm, scale};

use crate::merit::{Merit, SUFFICIENT};
use crate::solver::Solver;
use crate::trial::BOUNDARY_FRACTION;

/// The part of the radius that the step towards the constraints may use.
const NORMAL_SHARE: f64 = 0.8;

/// A correction that is longer than this multiple of its step is not tried.
const LONGEST_CORRECTION: f64 = 2.0;

/// The radius, and vectors in the scaled variables that are allocated when a step first needs them.
#[derive(Default)]
pub struct TrustRegion {
    /// `Δ`.
    pub radius: f64,
    /// The least-norm step onto the linearised constraints.
    newton: Vec<f64>,
    /// The best step along the steepest descent of their residual.
    cauchy: Vec<f64>,
    normal: Vec<f64>,
    /// The whole step.
    p: Vec<f64>,
    residual: Vec<f64>,
    direction: Vec<f64>,
    product: Vec<f64>,
}

impl TrustRegion {
    pub fn new(solver: &Solver<'_>) -> Self {
        let usual = (solver.problem.n.max(1) as f64).sqrt();
        Self { radius: solver.settings.initial_radius.unwrap_or(usual), ..Self::default() }
    }
}

impl Solver<'_> {
    /// Shrinks the radius until a step leaves an acceptable point in `trial`. Says whether one did
    /// before the steps became negligible.
    pub(crate) fn trust_region_step(
        &mut self,
        region: &mut TrustRegion,
        merit: &mut Merit,
    ) -> Result<bool> {
        let TrustRegion { newton, cauchy, normal, p, residual, direction, product, .. } = region;
        for vector in [newton, cauchy, normal, p, residual, direction, product] {
            vector.resize(self.step.len(), 0.0);
        }
        self.factor_projection();
        self.prepare_dogleg(region);
        let (n, current) = (self.problem.n, self.pair(&self.point));
        loop {
            self.normal_step(region);
            self.tangential_step(region)?;
            let length = norm(&region.p);
            self.step.copy_from_slice(&region.p);
            self.step[n..].iter_mut().zip(&self.point.s).for_each(|(ds, s)| *ds *= s);
            if !(self.relative_step(1.0) > self.settings.step_tolerance.max(f64::EPSILON)) {
                return Ok(false);
            }

            let TrustRegion { p, product, .. } = region;
            self.model_times(p, product)?;
            let change = self.barrier_slope() + 0.5 * dot(p, product);
            self.constraints_times(p, &mut product[n..]);
            product[n..].iter_mut().zip(self.point.residuals()).for_each(|(p, r)| *p += r);
            let reduction = current.violation - norm(&product[n..][self.problem.violable()]);
            merit.require_descent(current, change, reduction);
            let predicted = (merit.penalty * reduction - change).max(f64::MIN_POSITIVE);

            let mut trial = self.try_step(1.0)?;
            let ratio = |trial| merit.decrease(current, trial) / predicted;
            if ratio(trial) < SUFFICIENT
                && trial.objective <= current.objective
                && self.is_correctable(trial)
            {
                self.find_correction(0.0);
                if self.scaled_length(&self.work) <= LONGEST_CORRECTION * length {
                    axpy(1.0, &self.work, &mut self.step);
                    let share = self.primal_length(BOUNDARY_FRACTION);
                    trial = self.try_step(share)?;
                }
            }
            if ratio(trial) >= SUFFICIENT && self.problem.differentiate(&self.trial)? {
                let growth = match ratio(trial) {
                    0.9.. => 7.0,
                    0.3.. => 2.0,
                    _ => 0.0,
                };
                region.radius = region.radius.max(growth * length).min(1e100);
                return Ok(true);
            }
            region.radius = 0.5 * length.min(1e100);
        }
    }

    /// Sets `product = Â p`.
    fn constraints_times(&self, p: &[f64], product: &mut [f64]) {
        let (dx, slacks) = p.split_at(self.problem.n);
        self.problem.jacobian_times(dx, product);
        product.iter_mut().zip(slacks).zip(&self.point.s).for_each(|((sum, p), s)| *sum += s * p);
    }

    /// Sets `product = W p`.
    fn model_times(&mut self, p: &[f64], product: &mut [f64]) -> Result<()> {
        let n = self.problem.n;
        let weights = self.point.s.iter().zip(&self.lambda);
        product[n..]
            .iter_mut()
            .zip(&p[n..])
            .zip(weights)
            .for_each(|((out, p), (s, l))| *out = s * l * p);
        self.hessian.times(&mut self.problem, &self.point, &self.lambda, &p[..n], &mut product[..n])
    }

    /// Overwrites `v` with the nearest vector to it that has `Â v = 0`, or `Â v = −(c + s)`.
    fn project(&mut self, v: &mut [f64], onto_constraints: bool) {
        let Self { problem, point, work, .. } = self;
        let n = problem.n;
        let offset = |k: usize| if onto_constraints { point.c[k] + point.s[k] } else { 0.0 };
        work[..n].copy_from_slice(&v[..n]);
        (0..problem.len()).for_each(|k| work[n + k] = -offset(k) - point.s[k] * v[n + k]);
        self.system.solve(problem, work);
        v[..n].copy_from_slice(&work[..n]);
        (0..problem.rows).for_each(|k| v[n + k] -= point.s[k] * work[n + k]);
        for (bound, k) in problem.bounds.iter().zip(problem.rows..) {
            v[n + k] = -(offset(k) + bound.sign * v[bound.index]) / point.s[k];
        }
    }

    fn prepare_dogleg(&mut self, TrustRegion { newton, cauchy, product, .. }: &mut TrustRegion) {
        let n = self.problem.n;
        newton.fill(0.0);
        self.project(newton, true);

        let residuals = &mut product[n..];
        residuals.iter_mut().zip(self.point.residuals()).for_each(|(out, r)| *out = -r);
        cauchy.fill(0.0);
        self.problem.add_transposed(residuals, &mut cauchy[..n]);
        (0..residuals.len()).for_each(|k| cauchy[n + k] = self.point.s[k] * residuals[k]);
        product.copy_from_slice(cauchy);
        if self.problem.honors_bounds {
            // An honoured bound's slack follows `x`, so the descent must allow for its scaling.
            let stiffness = &mut self.work[..n];
            stiffness.fill(1.0);
            let bounds = || self.problem.bounds.iter().zip(self.problem.rows..);
            bounds().for_each(|(bound, k)| stiffness[bound.index] += self.point.s[k].powi(-2));
            cauchy.iter_mut().zip(&*stiffness).for_each(|(v, stiffness)| *v /= stiffness);
            bounds().for_each(|(bound, k)| {
                cauchy[n + k] = -bound.sign * cauchy[bound.index] / self.point.s[k]
            });
        }
        let descent = dot(cauchy, product);
        self.constraints_times(cauchy, &mut product[n..]);
        let length = descent / dot(&product[n..], &product[n..]);
        scale(if length.is_finite() { length } else { 0.0 }, cauchy);
        if !norm(newton).is_finite() {
            newton.copy_from_slice(cauchy);
        }
    }

    /// The better of the dogleg and the shortened Newton step, within the radius and the boundary.
    fn normal_step(
        &mut self,
        TrustRegion { radius, newton, cauchy, normal, direction, product, .. }: &mut TrustRegion,
    ) {
        let (n, radius) = (self.problem.n, NORMAL_SHARE * *radius);
        let floor = -0.5 * BOUNDARY_FRACTION;
        let advance = |from: &mut [f64], along: &[f64]| {
            let length = to_sphere(from, along, radius)
                .min(to_floor(&from[n..], &along[n..], floor))
                .min(1.0);
            axpy(length, along, from);
            length
        };
        normal.fill(0.0);
        let shortened = advance(normal, newton);
        if shortened == 1.0 {
            return;
        }
        normal.fill(0.0);
        if advance(normal, cauchy) == 1.0 {
            direction
                .iter_mut()
                .zip(&*newton)
                .zip(&*cauchy)
                .for_each(|((d, newton), cauchy)| *d = newton - cauchy);
            advance(normal, direction);
        }
        let mut remainder = |v: &[f64], length: f64| {
            self.constraints_times(v, &mut product[n..]);
            product[n..]
                .iter()
                .zip(self.point.residuals())
                .map(|(p, r)| (length * p + r).powi(2))
                .sum::<f64>()
        };
        if remainder(newton, shortened) < remainder(normal, 1.0) {
            normal.iter_mut().zip(&*newton).for_each(|(v, newton)| *v = shortened * newton);
        }
    }

    /// Projected conjugate gradients from the normal step, with Steihaug's exits (Gould, Hribar and
    /// Nocedal, *SIAM J. Sci. Comput.* 23, 2001, algorithm 6.2).
    fn tangential_step(
        &mut self,
        TrustRegion { radius, normal, p, residual, direction, product, .. }: &mut TrustRegion,
    ) -> Result<()> {
        let n = self.problem.n;
        p.copy_from_slice(normal);
        self.model_times(p, residual)?;
        let (in_x, in_s) = residual.split_at(n);
        let slopes = in_x.iter().zip(&self.problem.slopes.gradient).map(|(r, g)| (r + g).powi(2));
        let slacks = self.problem.inequalities().map(|k| (in_s[k] - self.mu).powi(2));
        let unprojected = slopes.chain(slacks).sum::<f64>().sqrt();
        axpy(1.0, &self.lagrangian, &mut residual[..n]);
        // Adding `Âᵀλ` to the gradient changes no projection, and makes them far more accurate.
        self.problem
            .inequalities()
            .for_each(|k| residual[n + k] += self.point.s[k] * self.lambda[k] - self.mu);
        self.project(residual, false);
        let mut squares = dot(residual, residual);
        let tolerance =
            (self.settings.cg_tolerance * unprojected).max(self.settings.cg_absolute_tolerance);
        direction.iter_mut().zip(&*residual).for_each(|(d, r)| *d = -r);

        let freedom = n
            .saturating_sub(self.problem.equalities)
            .max(usize::from(self.system.is_degenerate) * n);
        let tolerance = if self.hessian.is_quasi_newton() {
            tolerance
        } else {
            tolerance.min(self.settings.cg_tolerance * squares.sqrt())
        };
        for k in 0..self.settings.max_cg_iterations.unwrap_or(2 * freedom) {
            if !(squares.sqrt()
                > if k == 0 { self.settings.cg_absolute_tolerance } else { tolerance })
            {
                break;
            }
            self.cg_iterations += 1;
            self.model_times(direction, product)?;
            let (best, longest) =
                (squares / dot(direction, product), to_sphere(p, direction, *radius));
            if !(best > 0.0 && best < longest) {
                axpy(longest, direction, p);
                break;
            }
            axpy(best, direction, p);
            axpy(best, product, residual);
            self.project(residual, false);
            let previous = std::mem::replace(&mut squares, dot(residual, residual));
            scale(squares / previous, direction);
            axpy(-1.0, residual, direction);
        }

        // At the boundary, only what was added to the normal step is shortened.
        axpy(-1.0, normal, p);
        scale(to_floor(&normal[n..], &p[n..], -BOUNDARY_FRACTION).min(1.0), p);
        axpy(1.0, normal, p);
        Ok(())
    }
}

/// The multiple of `d` that takes `p`, inside the sphere, onto it.
fn to_sphere(p: &[f64], d: &[f64], radius: f64) -> f64 {
    let (a, b, room) = (dot(d, d), dot(p, d), (radius * radius - dot(p, p)).max(0.0));
    let root = (b * b + a * room).sqrt();
    if a == 0.0 {
        f64::INFINITY
    } else if b > 0.0 {
        room / (b + root)
    } else {
        (root - b) / a
    }
}

/// The multiple of `d` at which an entry of `p` first reaches `floor`.
fn to_floor(p: &[f64], d: &[f64], floor: f64) -> f64 {
    let falling = p.iter().zip(d).filter(|(_, d)| **d < 0.0);
    falling.map(|(p, d)| ((floor - p) / d).max(0.0)).fold(f64::INFINITY, f64::min)
}
