//! The iterate, its residuals, and Newton directions for them.

use optimkit_linalg::vector::{axpy, dot, norm_inf};

use crate::form::Form;

/// The regularisation of both blocks, relative to the sizes of `x` and of the multipliers.
const REGULARISATION: f64 = 1e-11;
/// An error this many times the harmful one shows that too little of it let the factors break down.
const BREAKDOWN: f64 = 1e3;
const MOST_REGULARISATION: f64 = 1e-8;
/// With pivoting, only exact dependence needs any.
const PIVOTED_REGULARISATION: f64 = 1e-14;
const PIVOT_THRESHOLD: f64 = 1e-7;
/// The part of the gap that the error in a direction may account for.
const HARMFUL_SHARE: f64 = 0.01;

/// An iterate or a direction.
#[derive(Debug, Clone)]
pub struct Point {
    /// The unknowns `x`, then the row activities `w`.
    pub v: Vec<f64>,
    /// The multipliers of `A x = w`.
    pub y: Vec<f64>,
    /// The slack of each side.
    pub s: Vec<f64>,
    /// The multiplier of each side.
    pub z: Vec<f64>,
}

impl Point {
    pub fn zeros(form: &Form) -> Self {
        let sides = vec![0.0; form.sides.len()];
        Self {
            v: vec![0.0; form.len()],
            y: vec![0.0; form.len() - form.n],
            s: sides.clone(),
            z: sides,
        }
    }

    /// `sᵀz`.
    pub fn gap(&self) -> f64 {
        dot(&self.s, &self.z)
    }

    /// `sᵀz` after primal and dual steps along `d`.
    pub fn gap_after(&self, d: &Self, [primal, dual]: [f64; 2]) -> f64 {
        let gap = self.gap() + primal * dot(&d.s, &self.z) + dual * dot(&self.s, &d.z);
        (gap + primal * dual * d.gap()).max(0.0)
    }

    /// Each `sₖzₖ` after primal and dual steps along `d`.
    pub fn products_after(&self, d: &Self, [primal, dual]: [f64; 2]) -> impl Iterator<Item = f64> {
        let s = self.s.iter().zip(&d.s).map(move |(s, ds)| s + primal * ds);
        s.zip(&self.z).zip(&d.z).map(move |((s, z), dz)| s * (z + dual * dz))
    }

    /// The primal and dual steps along `d` at which `s` and `z` first reach zero.
    pub fn steps_to_boundary(&self, d: &Self) -> [f64; 2] {
        [(&self.s, &d.s), (&self.z, &d.z)].map(|(values, changes)| {
            // The bits of positive numbers order as they do, and integer maxima vectorise.
            let rates = values.iter().zip(changes).map(|(v, d)| (-d / v).to_bits() as i64);
            f64::from_bits(rates.fold(0, i64::max) as u64).recip()
        })
    }
}

/// An iterate with the linearised optimality conditions at it.
pub struct Newton<'a> {
    pub form: Form<'a>,
    pub point: Point,
    /// `H x`.
    pub hx: Vec<f64>,
    /// The dual residual of each `x`, then `A x − w`.
    pub residual: Vec<f64>,
    /// Each side's clearance less its slack.
    pub side_residual: Vec<f64>,
    /// The right-hand side of the complementarity equations, `z Δs + s Δz`.
    pub target: Vec<f64>,
    /// The error allowed in a direction, relative to the residuals that it is to remove.
    pub accuracy: f64,
    /// Whether factorisations pivot, which they do once the fast ones have proved inaccurate.
    pivoting: bool,
    /// The regularisation without pivoting, which rises when the factors break down.
    regularisation: f64,
    /// Whether the iteration has been in trouble, and now prefers safety to speed.
    pub is_careful: bool,
    /// How far the barrier alone may push `x` in one step.
    pub leash: f64,
    is_equation: Vec<bool>,
    reciprocal_s: Vec<f64>,
    /// The size of error that would spoil a step, in the dual and in the primal equations.
    harmful: [f64; 2],
    /// The size of `x` over that of the multipliers.
    primal_per_dual: f64,
    gradient: Vec<f64>,
    rhs: Vec<f64>,
}

impl<'a> Newton<'a> {
    pub fn new(form: Form<'a>, accuracy: f64) -> Self {
        let point = Point::zeros(&form);
        let program = form.program;
        Self {
            hx: vec![0.0; form.n],
            residual: point.v.clone(),
            side_residual: point.s.clone(),
            target: point.s.clone(),
            accuracy,
            pivoting: false,
            regularisation: REGULARISATION,
            is_careful: false,
            leash: f64::INFINITY,
            is_equation: program
                .row_lower
                .iter()
                .zip(&program.row_upper)
                .map(|(l, u)| l == u)
                .collect(),
            reciprocal_s: point.s.clone(),
            harmful: [0.0; 2],
            primal_per_dual: 0.0,
            gradient: point.v.clone(),
            rhs: point.v.clone(),
            point,
            form,
        }
    }

    pub fn update_residuals(&mut self) {
        let Self { form, point: Point { v, y, s, z }, residual, .. } = self;
        let n = form.n;
        // An inequality's `y` is its sides' `z`. Deriving it keeps tiny multipliers accurate.
        residual.fill(0.0);
        for (k, side) in form.sides.iter().enumerate() {
            residual[side.index] -= side.sign * z[k];
            let mismatch = side.clearance(v) - s[k];
            let is_rounding = mismatch.abs() <= 4.0 * f64::EPSILON * s[k];
            self.side_residual[k] = if is_rounding { 0.0 } else { mismatch };
        }
        for (i, y) in y.iter_mut().enumerate() {
            *y = if self.is_equation[i] { *y } else { residual[n + i] };
            residual[n + i] = -v[n + i];
        }
        form.hessian_times(v, &mut self.hx);
        residual.iter_mut().zip(&form.cost).zip(&self.hx).for_each(|((r, c), hx)| *r += c + hx);
        for (i, j, a) in form.matrix() {
            residual[i] += a * v[j];
            residual[j] += a * y[i - n];
        }
    }

    /// Factors `[H + Θₓ, Aᵀ; A, −Θ_w⁻¹]`, where `Θ` sums `z/s` over each unknown's sides.
    pub fn factor(&mut self) {
        let Self { form, point, .. } = self;
        let (n, diagonal) = (form.n, &mut form.kkt.diagonal);
        diagonal[..n].copy_from_slice(&form.hessian_diagonal);
        diagonal[n..].fill(0.0);
        self.reciprocal_s.iter_mut().zip(&point.s).for_each(|(r, s)| *r = s.recip());
        for ((side, z), r) in form.sides.iter().zip(&point.z).zip(&self.reciprocal_s) {
            diagonal[side.index] += z * r;
        }
        for (d, &is_equation) in diagonal[n..].iter_mut().zip(&self.is_equation) {
            *d = if is_equation { 0.0 } else { -d.max(1e-100).recip() };
        }

        // A residual hurts once its product with the opposite unknowns is a fair part of the gap.
        let (x, gap) = (&point.v[..n], point.gap());
        let sum = |values: &[f64]| values.iter().map(|v| v.abs()).sum::<f64>();
        let primal = norm_inf(x).max(1e-8);
        let gradient = norm_inf(&form.cost).max(norm_inf(&self.hx)).max(1e-8);
        let dual = norm_inf(&point.y).max(gradient);
        let share = HARMFUL_SHARE * gap;
        self.harmful = [
            norm_inf(&self.residual[..n]).max(share / (primal + sum(x))).max(1e-13 * dual),
            norm_inf(&self.residual[n..]).max(share / (dual + sum(&point.y))).max(1e-13 * primal),
        ];
        self.pivoting |= self.is_careful;
        self.primal_per_dual = primal / dual;
        // This proximal term stays in the system: it keeps `x` from drifting along a flat ray.
        let proximal = REGULARISATION * gradient / primal
            + gap / point.s.len().max(1) as f64 / self.leash.powi(2);
        form.kkt.diagonal[..n].iter_mut().for_each(|d| *d += proximal);
        self.refactor();
    }

    fn refactor(&mut self) {
        let kkt = &mut self.form.kkt;

        if self.pivoting {
            kkt.factor_indefinite([PIVOTED_REGULARISATION; 2], PIVOT_THRESHOLD);
        } else {
            // The proximal term is the first block's usual share.
            let extra = self.regularisation - REGULARISATION;
            kkt.factor_quasi_definite([
                extra / self.primal_per_dual,
                self.primal_per_dual * self.regularisation,
            ]);
        }
    }

    /// Sets `d` to the direction for the current target. With `refine` it is checked, and made as
    /// accurate as it needs to be; the result says whether that took any work.
    pub fn direction(&mut self, d: &mut Point, refine: bool) -> bool {
        self.reduce();
        d.v.copy_from_slice(&self.rhs);
        self.form.kkt.solve_in_place(&mut d.v);
        let mut needed = false;
        if refine {
            let tolerance = self.harmful.map(|size| self.accuracy * size);
            let outcome = self.form.kkt.refine(&self.rhs, &mut d.v, tolerance);
            needed = outcome.corrections > 0;
            let mut error = outcome.error * self.accuracy;
            while !self.pivoting && error > 1.0 {
                if error > BREAKDOWN && self.regularisation < MOST_REGULARISATION {
                    self.regularisation *= 100.0;
                } else {
                    self.pivoting = true;
                }
                self.refactor();
                error = self.form.kkt.solve(&self.rhs, &mut d.v, tolerance).error * self.accuracy;
            }
        }
        self.expand(d);
        needed
    }

    /// Eliminates `Δs`, `Δz` and `Δw` from the right-hand side.
    fn reduce(&mut self) {
        let Self { form, gradient, .. } = self;
        gradient.fill(0.0);
        let sides = form.sides.iter().zip(&self.target).zip(&self.point.z);
        for ((((side, t), z), r), inverse) in sides.zip(&self.side_residual).zip(&self.reciprocal_s)
        {
            gradient[side.index] += side.sign * (t - z * r) * inverse;
        }
        let n = form.n;
        self.rhs
            .iter_mut()
            .zip(&gradient[..n])
            .zip(&self.residual)
            .for_each(|((b, g), r)| *b = g - r);
        let rows = gradient[n..].iter().zip(&self.residual[n..]).zip(&form.kkt.diagonal[n..]);
        self.rhs[n..].iter_mut().zip(rows).for_each(|(b, ((g, r), d))| *b = -r - g * d);
    }

    /// Recovers the whole direction from `(Δx, Δy)` in `d.v`.
    fn expand(&self, d: &mut Point) {
        let Self { form, .. } = self;
        let n = form.n;
        d.y.copy_from_slice(&d.v[n..]);
        for ((w, g), diagonal) in
            d.v[n..].iter_mut().zip(&self.gradient[n..]).zip(&form.kkt.diagonal[n..])
        {
            *w = -(g + *w) * diagonal;
        }
        for ((ds, side), r) in d.s.iter_mut().zip(&form.sides).zip(&self.side_residual) {
            *ds = side.sign * d.v[side.index] + r;
        }
        let sides = self.target.iter().zip(&self.point.z).zip(&d.s).zip(&self.reciprocal_s);
        d.z.iter_mut()
            .zip(sides)
            .for_each(|(dz, (((t, z), ds), inverse))| *dz = (t - z * ds) * inverse);
    }

    /// Aims at `s∘z = 0`.
    pub fn aim_at_solution(&mut self) {
        let Point { s, z, .. } = &self.point;
        self.target.iter_mut().zip(s).zip(z).for_each(|((t, s), z)| *t = -s * z);
    }

    /// Aims at `s∘z = μ` instead, allowing for the predictor's second-order term.
    pub fn aim_at_path(&mut self, mu: f64, predictor: &Point) {
        let second_order = predictor.s.iter().zip(&predictor.z);
        self.target.iter_mut().zip(second_order).for_each(|(t, (ds, dz))| *t += mu - ds * dz);
    }

    /// Also aims to bring the products that these `steps` along `d` would leave within a factor 10 of `μ`.
    pub fn aim_at_centre(&mut self, mu: f64, d: &Point, steps: [f64; 2]) {
        let (low, high) = (0.1 * mu, 10.0 * mu);
        for (target, product) in self.target.iter_mut().zip(self.point.products_after(d, steps)) {
            *target += (product.max(low).min(high) - product).max(-high);
        }
    }

    pub fn advance(&mut self, d: &Point, [primal, dual]: [f64; 2]) {
        axpy(primal, &d.v, &mut self.point.v);
        axpy(primal, &d.s, &mut self.point.s);
        axpy(dual, &d.y, &mut self.point.y);
        axpy(dual, &d.z, &mut self.point.z);
    }
}
