//! The subspace, and the choice of a step that stays inside the bounds.

use optimkit_core::Result;
use optimkit_linalg::pcg::System;
use optimkit_linalg::vector::{axpy, dot, norm, scale};

use crate::Bounds;
use crate::direction::ScaledModel;
use crate::plane::{Plane, length};

/// What the model says of the chosen step.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Forecast {
    /// `q(ŝ)`.
    pub(crate) change: f64,
    /// `q` at the subspace step, before the bounds cut it short.
    pub(crate) unbounded_change: f64,
    /// `‖ŝ‖`.
    pub(crate) norm: f64,
    /// Whether the radius left the subspace step alone.
    pub(crate) is_newton: bool,
    /// Whether the subspace step met a bound.
    pub(crate) is_blocked: bool,
}

/// Where a step starts, and how far it may go.
#[derive(Clone, Copy)]
pub(crate) struct Limits<'a> {
    pub(crate) x: &'a [f64],
    pub(crate) bounds: Bounds<'a>,
    pub(crate) radius: f64,
    /// Whether the step projected onto the bounds is a candidate.
    pub(crate) projects: bool,
}

pub(crate) struct Subspace {
    /// Orthonormal once spanned; the second may be zero.
    pub(crate) basis: [Vec<f64>; 2],
    plane: Plane,
    /// The model along `−ĝ`.
    steepest: Plane,
    /// The chosen `ŝ`.
    pub(crate) step: Vec<f64>,
    /// The subspace step, another candidate, and a product with `M`.
    scratch: [Vec<f64>; 3],
}

impl Subspace {
    pub(crate) fn new(n: usize) -> Self {
        let (basis, step) = ([vec![0.0; n], vec![0.0; n]], vec![0.0; n]);
        let scratch = [vec![0.0; n], Vec::new(), vec![0.0; n]];
        Self { basis, plane: Plane::default(), steepest: Plane::default(), step, scratch }
    }

    /// Spans the direction in `basis[0]` and the gradient; or, where the model is not convex, the
    /// gradient's signs.
    pub(crate) fn span(&mut self, model: &mut ScaledModel<'_>, is_convex: bool) -> Result<()> {
        let ([first, second], [.., product]) = (&mut self.basis, &mut self.scratch);
        model.project(first);
        if !normalise(first, 0.0) {
            first.copy_from_slice(&model.scaling.g);
            normalise(first, 0.0);
        }
        second.copy_from_slice(&model.scaling.g);
        if !is_convex && model.equalities.is_none() {
            let signs = second.iter_mut().zip(&model.scaling.d).filter(|(g, _)| **g != 0.0);
            signs.for_each(|(g, d)| *g = d.copysign(*g));
        }
        normalise(second, 0.0);
        axpy(-dot(first, second), first, second);
        model.project(second);
        let is_plane = normalise(second, f64::EPSILON.sqrt());

        model.multiply(first, product)?;
        self.plane = Plane::line(dot(first, &model.scaling.g), dot(first, product));
        if is_plane {
            self.plane.matrix[1] = dot(second, product);
            model.multiply(second, product)?;
            self.plane.matrix[2] = dot(second, product);
            self.plane.g[1] = dot(second, &model.scaling.g);
        }

        let slope = norm(&model.scaling.g);
        let curvature = if slope == 0.0 {
            1.0
        } else if is_convex {
            2.0 * self.plane.terms(self.plane.g.map(|g| g / slope))[1]
        } else {
            self.step.iter_mut().zip(&model.scaling.g).for_each(|(s, g)| *s = g / slope);
            model.multiply(&self.step, product)?;
            dot(&self.step, product)
        };
        self.steepest = Plane::line(-slope, curvature);
        Ok(())
    }

    /// The gain of the step along `−ĝ` to the model's minimum.
    pub(crate) fn cauchy_gain(&self) -> f64 {
        let (slope, curvature) = (-self.steepest.g[0], self.steepest.matrix[0]);
        let length = if curvature > 0.0 { slope / curvature } else { f64::INFINITY };
        0.5 * slope * length
    }

    /// Puts the candidate with the lowest `q` in `self.step`.
    pub(crate) fn choose(
        &mut self,
        model: &mut ScaledModel<'_>,
        limits: Limits<'_>,
    ) -> Result<Forecast> {
        let (z, is_newton) = self.plane.minimise(limits.radius);
        let [full, ..] = &mut self.scratch;
        for (s, (first, second)) in full.iter_mut().zip(self.basis[0].iter().zip(&self.basis[1])) {
            *s = z[0] * first + z[1] * second;
        }
        // The share of the way to a bound that a step may go.
        let theta = (1.0 - model.scaling.optimality).clamp(0.95, 1.0 - 1e-10);
        let (reach, blocker) = limits.reach(model, |j| (0.0, full[j]));
        let (fraction, terms) = ((theta * reach).min(1.0), self.plane.terms(z));
        self.step.iter_mut().zip(&*full).for_each(|(step, full)| *step = fraction * full);
        let mut change = shortened(terms, fraction);

        let is_blocked = fraction < 1.0;
        if is_blocked || !is_newton {
            self.try_gradient(model, limits, theta, &mut change);
        }
        if reach < 1.0 && reach * length(z) < 0.9 * limits.radius {
            let corner = (reach, shortened(terms, reach), blocker);
            self.try_reflection(model, limits, theta, corner, &mut change)?;
        }
        if is_blocked && limits.projects {
            self.try_projections(model, limits, theta, fraction, &mut change)?;
        }
        let (unbounded_change, norm) = (shortened(terms, 1.0), norm(&self.step));
        Ok(Forecast { change, unbounded_change, norm, is_newton, is_blocked })
    }

    fn try_gradient(
        &mut self,
        model: &ScaledModel<'_>,
        limits: Limits<'_>,
        theta: f64,
        best: &mut f64,
    ) {
        let ((z, _), g) = (self.steepest.minimise(limits.radius), &model.scaling.g);
        let multiple = z[0] / self.steepest.g[0];
        let fraction = (theta * limits.reach(model, |j| (0.0, multiple * g[j])).0).min(1.0);
        let change = shortened(self.steepest.terms(z), fraction);
        if change < *best && multiple.is_finite() {
            *best = change;
            self.step.iter_mut().zip(g).for_each(|(s, g)| *s = fraction * multiple * g);
        }
    }

    /// Goes `reach` of the subspace step to the bound of unknown `blocker`, turns that unknown back,
    /// and minimises along the new ray.
    fn try_reflection(
        &mut self,
        model: &mut ScaledModel<'_>,
        limits: Limits<'_>,
        theta: f64,
        (reach, at_corner, blocker): (f64, f64, usize),
        best: &mut f64,
    ) -> Result<()> {
        let [full, ray, product] = &mut self.scratch;
        ray.clone_from(full);
        ray[blocker] = -ray[blocker];
        model.multiply(ray, product)?;
        let slope = dot(&model.scaling.g, ray) + reach * dot(full, product);
        let curvature = dot(ray, product);
        if !(slope < 0.0) {
            return Ok(());
        }
        let squares = dot(ray, ray);
        let (along, slack) =
            (reach * dot(full, ray), limits.radius.powi(2) - reach * reach * squares);
        let to_radius = ((along * along + squares * slack).sqrt() - along) / squares;
        let to_minimum = if curvature > 0.0 { -slope / curvature } else { f64::INFINITY };
        let to_bound = limits.reach(model, |j| (reach * full[j], ray[j])).0;
        let t = to_radius.min(to_minimum).min(theta * to_bound);
        let change = at_corner + shortened([slope, 0.5 * curvature], t);
        if change < *best && t > 0.0 {
            *best = change;
            self.step.iter_mut().enumerate().for_each(|(j, s)| *s = reach * full[j] + t * ray[j]);
        }
        Ok(())
    }

    /// Stops each unknown short of its own bound and lets the others go on, so that many bounds can
    /// be approached at once. Shorter multiples of the step are tried for as long as they do better.
    fn try_projections(
        &mut self,
        model: &mut ScaledModel<'_>,
        limits: Limits<'_>,
        theta: f64,
        shortest: f64,
        best: &mut f64,
    ) -> Result<()> {
        let [full, candidate, product] = &mut self.scratch;
        let mut previous = f64::INFINITY;
        for multiple in (0..10).map(|k| 0.5_f64.powi(k)).take_while(|&t| t > shortest) {
            candidate.clear();
            candidate.extend(full.iter().zip(&model.scaling.d).enumerate().map(|(j, (&s, d))| {
                let room = theta * limits.bounds.room(j, limits.x[j], s) / d;
                (multiple * s.abs()).min(room).copysign(s)
            }));
            model.multiply(candidate, product)?;
            let change = dot(&model.scaling.g, candidate) + 0.5 * dot(candidate, product);
            if change < *best {
                *best = change;
                self.step.copy_from_slice(candidate);
            } else if change > previous {
                break;
            }
            previous = change;
        }
        Ok(())
    }
}

impl Limits<'_> {
    /// The multiple of a scaled direction that reaches the first bound, and whose bound that is.
    /// `ray` gives each unknown's scaled offset from `x` and its direction.
    #[inline]
    fn reach(self, model: &ScaledModel<'_>, ray: impl Fn(usize) -> (f64, f64)) -> (f64, usize) {
        let mut first = (f64::INFINITY, 0);
        for (j, (&x, &d)) in self.x.iter().zip(&model.scaling.d).enumerate() {
            let (offset, direction) = ray(j);
            let room = self.bounds.room(j, x + d * offset, direction).max(0.0);
            let speed = (d * direction).abs();
            if room < first.0 * speed {
                first = (room / speed, j);
            }
        }
        first
    }
}

/// `q(t ŝ)`, from the linear and quadratic terms of `q(ŝ)`.
#[inline]
fn shortened([linear, quadratic]: [f64; 2], t: f64) -> f64 {
    t * (linear + t * quadratic)
}

/// Scales `v` to length 1 if it is longer than `least` and finite; otherwise zeroes it.
#[inline]
fn normalise(v: &mut [f64], least: f64) -> bool {
    let length = norm(v);
    let is_usable = length > least && length.is_normal();
    if is_usable {
        scale(1.0 / length, v)
    } else {
        v.fill(0.0)
    }
    is_usable
}
