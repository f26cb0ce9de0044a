//! The problem as one scaled list of constraints, `c(x) + s = 0`.

use std::ops::Range;

use optimkit_core::{Derivatives, Lambda, LinearConstraints, Model, Result, Values, max_or_nan};
use optimkit_linalg::vector::norm_inf;
use optimkit_scaling::{Sizes, Start};

use crate::pattern::Growing;

/// A bound, as the constraint `sign · (x[index] − limit) ≤ 0`.
#[derive(Debug, Clone, Copy)]
pub struct Bound {
    pub index: usize,
    pub sign: f64,
    pub limit: f64,
}

/// A point with its slacks and its scaled function values.
#[derive(Debug, Clone, Default)]
pub struct Point {
    pub x: Vec<f64>,
    pub s: Vec<f64>,
    pub f: f64,
    pub c: Vec<f64>,
    /// The functions' own values.
    pub values: Values,
}

impl Point {
    /// Each `cₖ + sₖ`.
    pub fn residuals(&self) -> impl Iterator<Item = f64> {
        self.c.iter().zip(&self.s).map(|(c, s)| c + s)
    }
}

/// The scaled first derivatives of the nonlinear functions at one point.
#[derive(Debug, Clone, Default)]
pub struct Slopes {
    pub gradient: Vec<f64>,
    /// A column for each constraint, under its number in the whole list.
    pub jacobian: Growing,
}

impl Slopes {
    /// Adds `weight` times these functions' part of the gradient of the Lagrangian.
    pub fn add_lagrangian(&self, weight: f64, lambda: &[f64], sum: &mut [f64]) {
        sum.iter_mut().zip(&self.gradient).for_each(|(sum, g)| *sum += weight * g);
        self.jacobian.entries().for_each(|(k, j, a)| sum[j] += weight * a * lambda[k]);
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.gradient.clone_from(&other.gradient);
        self.jacobian.positions.clone_from(&other.jacobian.positions);
        self.jacobian.values.clone_from(&other.jacobian.values);
    }
}

/// The constraints come in this order: linear equalities, nonlinear equalities, nonlinear
/// inequalities, linear inequalities, bounds. All but the bounds are *rows*.
pub struct Problem<'a> {
    pub model: &'a mut dyn Model,
    pub linear: LinearConstraints<'a>,
    pub n: usize,
    pub equalities: usize,
    pub rows: usize,
    nonlinear: Range<usize>,
    pub bounds: Vec<Bound>,
    /// Unknowns with no room between their bounds. They never move, and have no [`Bound`].
    pub fixed: Vec<usize>,
    pub honors_bounds: bool,
    pub objective_scale: f64,
    /// The factor on each constraint.
    pub scales: Vec<f64>,
    /// The linear rows' entries, as `(constraint, unknown, value)`.
    constant: Vec<(u32, u32, f64)>,
    /// The derivatives at the current point.
    pub slopes: Slopes,
    /// Those last taken, in the user's units.
    pub derivatives: Derivatives,
    /// The trial points since the last iterate at which a value or a derivative was not finite.
    pub undefined: usize,
}

impl<'a> Problem<'a> {
    /// Evaluates and differentiates the start, and returns it too. Its rows' slacks are zero.
    /// Given `sizes`, it surveys them.
    pub fn new(
        model: &'a mut dyn Model,
        linear: LinearConstraints<'a>,
        (x, sizes): (Vec<f64>, Option<&mut Sizes>),
        honors_bounds: bool,
    ) -> Result<(Self, Point)> {
        let (n, mut point) = (x.len(), Point { x, ..Point::default() });
        let (mut bounds, mut fixed) = (Vec::new(), Vec::new());
        for (index, x) in point.x.iter_mut().enumerate() {
            let (lower, upper) = (linear.lower[index], linear.upper[index]);
            if is_fixed(lower, upper) {
                *x = x.max(lower).min(upper);
                fixed.push(index);
                continue;
            }
            let sides = [(-1.0, lower), (1.0, upper)].into_iter().filter(|side| side.1.is_finite());
            bounds.extend(sides.map(|(sign, limit)| Bound { index, sign, limit }));
        }
        let mut derivatives = Derivatives::default();
        model.evaluate(&point.x, &mut point.values)?;
        let start = Start { x: &point.x, values: &point.values, linear, has_residuals: false };
        match sizes {
            Some(sizes) => sizes.survey(model, start, &mut derivatives)?,
            None => model.differentiate(start.x, start.values, &mut derivatives)?,
        }

        let equalities = linear.beq.len() + point.values.ceq.len();
        let nonlinear = linear.beq.len()..equalities + point.values.c.len();
        let rows = nonlinear.end + linear.b.len();
        let mut constant = Vec::new();
        for (matrix, first) in [(linear.aeq, 0), (linear.a, nonlinear.end)] {
            matrix.for_each(|i, j, a| {
                constant.extend((a != 0.0).then_some(((first + i) as u32, j as u32, a)))
            });
        }
        let mut problem = Self {
            model,
            linear,
            n,
            equalities,
            rows,
            nonlinear,
            scales: vec![1.0; rows + bounds.len()],
            bounds,
            fixed,
            honors_bounds,
            objective_scale: 1.0,
            constant,
            slopes: Slopes::default(),
            derivatives,
            undefined: 0,
        };
        problem.load_slopes();
        (point.c, point.s) = (vec![0.0; problem.len()], vec![0.0; problem.len()]);
        problem.gather(&mut point);
        Ok((problem, point))
    }

    /// The number of constraints.
    pub fn len(&self) -> usize {
        self.scales.len()
    }

    /// Whether any constraint is nonlinear.
    pub fn is_nonlinear(&self) -> bool {
        !self.nonlinear.is_empty()
    }

    /// The constraints that have a slack.
    pub fn inequalities(&self) -> Range<usize> {
        self.equalities..self.len()
    }

    /// The constraints that an iterate may violate.
    pub fn violable(&self) -> Range<usize> {
        0..if self.honors_bounds { self.rows } else { self.len() }
    }

    /// Multiplies the objective and each row by a factor. `factor_for` is given the function's steepest slope,
    /// with unknown `j` in units of `unit(j)`, and its value.
    pub fn rescale(
        &mut self,
        point: &mut Point,
        unit: impl Fn(usize) -> f64,
        factor_for: impl Fn(f64, f64) -> f64,
    ) {
        let mut factors = vec![0.0f64; self.rows];
        self.for_each_entry(|k, j, a| factors[k] = factors[k].max(a.abs() * unit(j)));
        for (k, factor) in factors.iter_mut().enumerate() {
            *factor = factor_for(*factor, point.c[k]);
            self.scales[k] *= *factor;
        }
        let factor = factor_for(self.steepest(&self.slopes.gradient, unit), point.f);
        self.objective_scale *= factor;
        self.slopes.gradient.iter_mut().for_each(|g| *g *= factor);
        self.constant.iter_mut().for_each(|(k, _, a)| *a *= factors[*k as usize]);
        let Growing { positions, values, .. } = &mut self.slopes.jacobian;
        values.iter_mut().zip(positions).for_each(|(a, [k, _])| *a *= factors[*k as usize]);
        self.gather(point);
    }

    /// The largest entry of `gradient` in these units, among the unknowns that can move.
    pub fn steepest(&self, gradient: &[f64], unit: impl Fn(usize) -> f64) -> f64 {
        let mut fixed = self.fixed.iter().peekable();
        let free = (0..self.n).filter(|j| fixed.next_if_eq(&j).is_none());
        free.map(|j| gradient[j].abs() * unit(j)).fold(0.0, max_or_nan)
    }

    /// Evaluates the functions at `point.x`, and says whether they are finite there.
    pub fn evaluate(&mut self, point: &mut Point) -> Result<bool> {
        if self.honors_bounds {
            // The step keeps the slacks positive, but `x` may round onto a bound.
            for bound in &self.bounds {
                let x = &mut point.x[bound.index];
                if bound.sign * (*x - bound.limit) >= 0.0 {
                    *x = if bound.sign > 0.0 {
                        bound.limit.next_down()
                    } else {
                        bound.limit.next_up()
                    };
                }
            }
        }
        if !norm_inf(&point.x).is_finite() {
            return Ok(false);
        }
        self.model.evaluate(&point.x, &mut point.values)?;
        self.gather(point);
        Ok(self.note(point.f.is_finite() && norm_inf(&point.c).is_finite()))
    }

    fn note(&mut self, is_finite: bool) -> bool {
        self.undefined += usize::from(!is_finite);
        is_finite
    }

    /// Fills in `f` and `c` from the functions' values.
    fn gather(&self, point: &mut Point) {
        let Point { x, s, f, c, values } = point;
        *f = self.objective_scale * values.f[0];
        let [beq, b] = [self.linear.beq, self.linear.b].map(|rhs| rhs.iter().map(|b| -b));
        let unscaled = beq.chain(values.ceq.iter().chain(&values.c).copied()).chain(b);
        unscaled.enumerate().for_each(|(k, value)| c[k] = self.scales[k] * value);
        self.constant.iter().for_each(|&(k, j, a)| c[k as usize] += a * x[j as usize]);
        for (bound, (c, s)) in
            self.bounds.iter().zip(c[self.rows..].iter_mut().zip(&mut s[self.rows..]))
        {
            *c = bound.sign * (x[bound.index] - bound.limit);
            if self.honors_bounds {
                // Very near a bound, the slack knows the distance better than `x` does.
                let rounding = 4.0 * f64::EPSILON * bound.limit.abs() + f64::MIN_POSITIVE;
                *s = if *s > 0.0 && (*c + *s).abs() <= rounding { *s } else { -*c };
                *c = -*s;
            }
        }
    }

    /// Differentiates at `point`, and says whether the derivatives are finite. They replace the
    /// current ones only on [`Self::load_slopes`].
    pub fn differentiate(&mut self, point: &Point) -> Result<bool> {
        self.model.differentiate(&point.x, &point.values, &mut self.derivatives)?;
        Ok(self.note(self.derivatives.is_finite()))
    }

    pub fn load_slopes(&mut self) {
        let Slopes { gradient, jacobian } = &mut self.slopes;
        let Derivatives { f, c, ceq } = &self.derivatives;
        gradient.clear();
        gradient.resize(self.n, 0.0);
        f.view().for_each(|j, _, g| gradient[j] = self.objective_scale * g);
        let is_sparse = [c, ceq].iter().all(|part| part.is_empty() || part.view().is_sparse());
        jacobian.begin(c.values().len() + ceq.values().len(), is_sparse);
        for (part, first) in [(ceq, self.nonlinear.start), (c, self.equalities)] {
            part.view().for_each(|j, k, a| jacobian.set(first + k, j, self.scales[first + k] * a));
        }
        jacobian.finish();
    }

    /// Adds `weight` times the nonlinear part of the Lagrangian's gradient at the point last
    /// differentiated, without loading it.
    pub fn add_latest_lagrangian(&self, weight: f64, lambda: &[f64], sum: &mut [f64]) {
        let Derivatives { f, c, ceq } = &self.derivatives;
        f.view().for_each(|j, _, g| sum[j] += weight * self.objective_scale * g);
        for (part, first) in [(ceq, self.nonlinear.start), (c, self.equalities)] {
            part.view().for_each(|j, k, a| {
                sum[j] += weight * self.scales[first + k] * lambda[first + k] * a
            });
        }
    }

    /// Visits the rows' entries as `(constraint, unknown, value)`, always in the same order.
    #[inline]
    pub fn for_each_entry(&self, mut visit: impl FnMut(usize, usize, f64)) {
        self.constant.iter().for_each(|&(k, j, a)| visit(k as usize, j as usize, a));
        self.slopes.jacobian.entries().for_each(|(k, j, a)| visit(k, j, a));
    }

    /// Sets `product = J v`.
    pub fn jacobian_times(&self, v: &[f64], product: &mut [f64]) {
        let (rows, bounds) = product.split_at_mut(self.rows);
        rows.fill(0.0);
        self.for_each_entry(|k, j, a| rows[k] += a * v[j]);
        bounds.iter_mut().zip(&self.bounds).for_each(|(p, bound)| *p = bound.sign * v[bound.index]);
    }

    /// Adds `Jᵀw` to `sum`, and clears its fixed entries.
    pub fn add_transposed(&self, w: &[f64], sum: &mut [f64]) {
        self.for_each_entry(|k, j, a| sum[j] += a * w[k]);
        self.bounds
            .iter()
            .zip(&w[self.rows..])
            .for_each(|(bound, w)| sum[bound.index] += bound.sign * w);
        self.clear_fixed(sum);
    }

    pub fn clear_fixed(&self, v: &mut [f64]) {
        self.fixed.iter().for_each(|&j| v[j] = 0.0);
    }

    /// The signed violation of constraint `k`, given its value.
    #[inline]
    pub fn excess(&self, k: usize, c: f64) -> f64 {
        if k < self.equalities { c } else { c.max(0.0) }
    }

    /// The largest violation, in the problem's own units.
    pub fn violation(&self, point: &Point) -> f64 {
        self.violable()
            .map(|k| self.excess(k, point.c[k]).abs() / self.scales[k])
            .fold(0.0, max_or_nan)
    }

    /// Writes the problem's own multipliers, except those of fixed unknowns.
    pub fn unscale(&self, lambda: &[f64], out: &mut Lambda) {
        let own = |k: usize| lambda[k] * self.scales[k] / self.objective_scale;
        let Range { start, end } = self.nonlinear;
        for (part, range) in [
            (&mut out.eqlin, 0..start),
            (&mut out.eqnonlin, start..self.equalities),
            (&mut out.ineqnonlin, self.equalities..end),
            (&mut out.ineqlin, end..self.rows),
        ] {
            part.clear();
            part.extend(range.map(own));
        }
        out.lower.resize(self.n, 0.0);
        out.upper.resize(self.n, 0.0);
        for (bound, k) in self.bounds.iter().zip(self.rows..) {
            let side = if bound.sign > 0.0 { &mut out.upper } else { &mut out.lower };
            side[bound.index] = own(k);
        }
    }

    /// The problem's own multipliers. A fixed unknown's is what stationarity leaves.
    pub fn multipliers(&self, lambda: &[f64]) -> Lambda {
        let mut out = Lambda::default();
        self.unscale(lambda, &mut out);
        if !self.fixed.is_empty() {
            let mut rest = self.slopes.gradient.clone();
            self.for_each_entry(|k, j, a| rest[j] += a * lambda[k]);
            for &j in &self.fixed {
                let rest = rest[j] / self.objective_scale;
                (out.lower[j], out.upper[j]) = (rest.max(0.0), (-rest).max(0.0));
            }
        }
        out
    }
}

/// Whether these bounds leave no room for a slack.
pub fn is_fixed(lower: f64, upper: f64) -> bool {
    upper - lower <= 1e3 * f64::EPSILON * lower.abs().min(upper.abs())
        && (upper - lower).is_finite()
}
