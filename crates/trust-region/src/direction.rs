//! The scaled model at the current point, and its Newton direction.

use optimkit_core::{Error, Result, all_finite};
use optimkit_linalg::pcg::{Outcome, Pcg, System};
use optimkit_linalg::vector::{dot, norm, norm_inf, scale};

use crate::preconditioner::Factors;
use crate::scaling::Scaling;
use crate::{Curvature, Equalities, Objective, Preconditioner, Settings};

/// Up to this many unknowns, even dense factors are affordable unasked.
const FACTORABLE: usize = 2000;

/// `q`, with the means to solve with `M`.
pub(crate) struct ScaledModel<'a> {
    pub(crate) objective: &'a mut dyn Objective,
    pub(crate) equalities: Option<&'a mut Equalities>,
    pub(crate) scaling: Scaling,
    /// The caller's, until exact directions are taken.
    settings: Settings<'a>,
    factors: Factors,
    /// Whether the band is positive definite, once it is factored at this point.
    is_definite: Option<bool>,
    pcg: Pcg,
    unscaled: Vec<f64>,
}

impl<'a> ScaledModel<'a> {
    pub(crate) fn new(
        objective: &'a mut dyn Objective,
        equalities: Option<&'a mut Equalities>,
        settings: &'a Settings<'a>,
        n: usize,
    ) -> Self {
        let (factors, is_definite, pcg) = Default::default();
        let (scaling, unscaled) = (Scaling::new(n), vec![0.0; n]);
        let settings = *settings;
        Self { objective, equalities, scaling, settings, factors, is_definite, pcg, unscaled }
    }

    /// Finds Newton directions accurately from now on, and returns whether that is a change.
    pub(crate) fn use_exact_directions(&mut self) -> bool {
        let (settings, n) = (&mut self.settings, self.unscaled.len());
        if !std::mem::take(&mut settings.allows_exact_directions) {
            return false;
        }
        (settings.cg_tolerance, settings.max_cg_iterations) = (1e-8, 2 * n + 20);
        let is_band = matches!(settings.preconditioner, Preconditioner::Band(_));
        if is_band && n <= FACTORABLE && !self.objective.is_implicit() {
            (settings.preconditioner, self.is_definite) = (Preconditioner::Direct, None);
        }
        true
    }

    /// Takes up the gradient of a new point.
    pub(crate) fn recentre(&mut self, bounds: crate::Bounds<'_>, x: &[f64], gradient: &[f64]) {
        self.scaling.g.copy_from_slice(gradient);
        if let Some(equalities) = &mut self.equalities {
            equalities.project(&mut self.scaling.g);
        }
        // Equalities need `D` to be a multiple of the identity.
        let (sizes, is_even) = (self.settings.sizes, self.equalities.is_some());
        let largest = sizes.filter(|_| is_even).map(norm_inf);
        self.scaling.update(bounds, x, |j| largest.or(sizes.map(|sizes| sizes[j].max(x[j].abs()))));
        self.is_definite = None;
    }

    pub(crate) fn project(&mut self, v: &mut [f64]) {
        if let Some(equalities) = &mut self.equalities {
            equalities.project(v);
        }
    }

    /// Factors the preconditioner if need be, and returns whether it is `M` itself.
    fn factor(&mut self) -> bool {
        let width = match self.settings.preconditioner {
            Preconditioner::Band(width) => width,
            Preconditioner::Direct => usize::MAX,
            Preconditioner::User(_) => return false,
        };
        let is_definite = *self.is_definite.get_or_insert_with(|| {
            let curvature = self.objective.curvature();
            self.factors.update(curvature, &self.scaling, width, self.equalities.as_deref())
        });
        is_definite && width == usize::MAX && !self.objective.is_implicit()
    }

    /// Writes the Newton direction, or one of negative curvature.
    pub(crate) fn newton_direction(&mut self, p: &mut [f64]) -> Result<Outcome> {
        const DIRECT: Outcome = Outcome { iterations: 0, is_convex: true };
        let is_direct = matches!(self.settings.preconditioner, Preconditioner::Direct);
        if is_direct && self.objective.newton(&self.scaling.d, &self.scaling.c, p) {
            return Ok(DIRECT);
        }
        if self.factor() {
            p.copy_from_slice(&self.scaling.g);
            scale(-1.0, p);
            self.factors.solve(p);
            return Ok(DIRECT);
        }
        let g = std::mem::take(&mut self.scaling.g);
        let outcome =
            self.solve(&g, (self.settings.cg_tolerance, self.settings.max_cg_iterations), p);
        self.scaling.g = g;
        outcome
    }

    fn solve(&mut self, g: &[f64], limits: (f64, usize), p: &mut [f64]) -> Result<Outcome> {
        let mut pcg = std::mem::take(&mut self.pcg);
        let outcome = pcg.solve(self, g, limits, p);
        self.pcg = pcg;
        outcome
    }

    /// Looks for a direction of clearly negative curvature, which the gradient cannot reveal at a
    /// saddle point, by running conjugate gradients on an arbitrary right-hand side.
    pub(crate) fn find_negative_curvature(&mut self, p: &mut [f64]) -> Result<bool> {
        if matches!(self.objective.curvature(), Curvature::Jacobian(_)) || self.factor() {
            return Ok(false);
        }
        // Multiples of the golden ratio, modulo 1, follow no pattern that a problem would share.
        let spread = |j: usize| ((j + 1) as f64 * 0.618033988749895).fract() - 0.5;
        let mut rhs: Vec<f64> =
            (0..p.len()).map(|j| spread(j) * self.scaling.d[j].min(1.0)).collect();
        self.project(&mut rhs);
        let length = norm(&rhs);
        if length < 1e-8
            || self.solve(&rhs, (1e-4, p.len().min(30)), p)?.is_convex
            || !all_finite(p)
        {
            return Ok(false);
        }
        let mut product = vec![0.0; p.len()];
        self.multiply(&rhs, &mut product)?;
        let size = norm(&product) / length;
        self.project(p);
        self.multiply(p, &mut product)?;
        Ok(dot(p, &product) < -1e-6 * size * dot(p, p))
    }
}

impl System for ScaledModel<'_> {
    type Error = Error;

    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<()> {
        let Scaling { d, c, .. } = &self.scaling;
        self.unscaled.iter_mut().zip(d.iter().zip(v)).for_each(|(u, (d, v))| *u = d * v);
        self.objective.multiply(&self.unscaled, out)?;
        for (out, ((d, c), v)) in out.iter_mut().zip(d.iter().zip(c).zip(v)) {
            *out = d * *out + c * v;
        }
        Ok(())
    }

    fn precondition(&mut self, r: &mut [f64], z: &mut [f64]) -> Result<()> {
        // A residual's part across the null space would swamp the rest with its rounding errors.
        self.project(r);
        if let Preconditioner::User(user) = self.settings.preconditioner {
            let (Curvature::Hessian(info) | Curvature::Jacobian(info)) = self.objective.curvature();
            user(info, &self.scaling.d, &self.scaling.c, r, z)?;
            self.project(z);
        } else {
            z.copy_from_slice(r);
            self.factors.solve(z);
        }
        Ok(())
    }
}
