//! Points, with every constraint in one list.

use optimkit_active_set::Rows;
use optimkit_core::{Derivatives, Lambda, LinearConstraints, Model, Result, Values, max_or_nan};
use optimkit_scaling::{Sizes, Start};

/// A point with the functions' values there.
#[derive(Debug, Clone, Default)]
pub(crate) struct Point {
    pub(crate) x: Vec<f64>,
    pub(crate) values: Values,
    /// The list: `Aeq x − beq`, `ceq`, `A x − b`, `c`, then the finite bounds.
    pub(crate) c: Vec<f64>,
    /// The largest of `|cᵢ|` over the equalities and `cᵢ` over the rest; 0 with no constraint.
    pub(crate) max_constraint: f64,
}

impl Point {
    #[inline]
    pub(crate) fn f(&self) -> f64 {
        self.values.f[0]
    }

    #[inline]
    pub(crate) fn violation(&self) -> f64 {
        max_or_nan(0.0, self.max_constraint)
    }

    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.x.clone_from(&other.x);
        self.values.copy_from(&other.values);
        self.c.clone_from(&other.c);
        self.max_constraint = other.max_constraint;
    }
}

/// The problem, and its linearisation at the current point. Points and values are in the user's
/// units. Steps and derivatives are for the unknowns divided by `units`.
pub(crate) struct Problem<'a> {
    pub(crate) model: &'a mut dyn Model,
    pub(crate) linear: LinearConstraints<'a>,
    pub(crate) rows: Rows,
    pub(crate) gradient: Vec<f64>,
    /// The constant terms of the linear rows.
    constants: Vec<f64>,
    pub(crate) derivatives: Derivatives,
    pub(crate) units: Vec<f64>,
    /// The linear rows in the user's units, if `rows` are not.
    stated: Option<Rows>,
}

impl<'a> Problem<'a> {
    /// Evaluates and linearises the problem at `x`, moved inside the bounds. With `sizes`, it surveys
    /// them and takes them for its units.
    pub(crate) fn start(
        model: &'a mut dyn Model,
        linear: LinearConstraints<'a>,
        x: Vec<f64>,
        sizes: Option<&mut Sizes>,
    ) -> Result<(Self, Point)> {
        let mut point = Point { x, ..Point::default() };
        linear.clamp(&mut point.x);
        model.evaluate(&point.x, &mut point.values)?;
        let rows = Rows::new(&linear, point.values.ceq.len(), point.values.c.len());
        let (constants, gradient) = (rows.constants(&linear), vec![0.0; point.x.len()]);
        point.c = vec![0.0; rows.count()];
        let (derivatives, units) = (Derivatives::default(), vec![1.0; point.x.len()]);
        let mut problem =
            Self { model, linear, rows, gradient, constants, derivatives, units, stated: None };
        problem.stack(&mut point);
        if let Some(sizes) = sizes {
            let start = Start { x: &point.x, values: &point.values, linear, has_residuals: false };
            sizes.survey(problem.model, start, &mut problem.derivatives)?;
            problem.load_derivatives();
            problem.change_units(sizes);
        } else {
            problem.linearise(&point)?;
        }
        Ok((problem, point))
    }

    /// Takes `sizes` for the units, and returns by what factors they have grown.
    pub(crate) fn change_units(&mut self, sizes: &[f64]) -> Vec<f64> {
        self.stated.get_or_insert_with(|| self.rows.clone());
        let factors: Vec<f64> = sizes.iter().zip(&self.units).map(|(new, old)| new / old).collect();
        self.rows.scale_unknowns(0..self.rows.count(), &factors);
        self.gradient.iter_mut().zip(&factors).for_each(|(g, factor)| *g *= factor);
        self.units.copy_from_slice(sizes);
        self.model.set_sizes(sizes);
        factors
    }

    /// A step in the user's units.
    pub(crate) fn unscaled_step(&self, step: &[f64]) -> Vec<f64> {
        step.iter().zip(&self.units).map(|(step, unit)| step * unit).collect()
    }

    /// Where `ceq` and `c` start in the list.
    #[inline]
    pub(crate) fn nonlinear_offsets(&self) -> (usize, usize) {
        (self.linear.beq.len(), self.rows.equalities() + self.linear.b.len())
    }

    /// Evaluates `point` at its `x`, and returns whether all is finite there.
    #[inline]
    pub(crate) fn evaluate(&mut self, point: &mut Point) -> Result<bool> {
        self.model.evaluate(&point.x, &mut point.values)?;
        self.stack(point);
        Ok(point.values.is_finite())
    }

    #[inline]
    fn stack(&self, point: &mut Point) {
        let (rows, (ceq, c)) =
            (self.stated.as_ref().unwrap_or(&self.rows), self.nonlinear_offsets());
        for i in (0..ceq).chain(rows.equalities()..c).chain(rows.general()..rows.count()) {
            point.c[i] = rows.dot(i, &point.x) + self.constants[i];
        }
        for (first, values) in [(ceq, &point.values.ceq), (c, &point.values.c)] {
            point.c[first..].iter_mut().zip(values).for_each(|(entry, value)| *entry = *value);
        }
        let excesses = point.c.iter().enumerate().map(|(i, &c)| rows.excess(i, c));
        point.max_constraint = excesses.reduce(max_or_nan).unwrap_or(0.0);
    }

    /// Takes the derivatives at `point`. If they are not finite, the old ones stay and it returns false.
    #[inline]
    pub(crate) fn linearise(&mut self, point: &Point) -> Result<bool> {
        self.model.differentiate(&point.x, &point.values, &mut self.derivatives)?;
        Ok(self.load_derivatives())
    }

    #[inline]
    fn load_derivatives(&mut self) -> bool {
        if !self.derivatives.is_finite() {
            return false;
        }
        let (ceq, c) = self.nonlinear_offsets();
        self.gradient.copy_from_slice(self.derivatives.gradient());
        self.rows.set_normals(ceq, &self.derivatives.ceq);
        self.rows.set_normals(c, &self.derivatives.c);
        if self.stated.is_some() {
            self.gradient.iter_mut().zip(&self.units).for_each(|(g, unit)| *g *= unit);
            self.rows.scale_unknowns(ceq..self.rows.equalities(), &self.units);
            self.rows.scale_unknowns(c..self.rows.general(), &self.units);
        }
        true
    }

    /// `out = weight·g + Σ μᵢaᵢ`, over the first `multipliers.len()` rows.
    #[inline]
    pub(crate) fn lagrangian_gradient(&self, weight: f64, multipliers: &[f64], out: &mut [f64]) {
        out.iter_mut().zip(&self.gradient).for_each(|(out, g)| *out = weight * g);
        self.rows.add_combination(multipliers, out);
    }

    /// First-order optimality: the larger of `‖g + Σ μᵢaᵢ‖∞` and `|μᵢcᵢ|` over the inequalities.
    #[inline]
    pub(crate) fn optimality(
        &self,
        point: &Point,
        multipliers: &[f64],
        scratch: &mut [f64],
    ) -> f64 {
        self.lagrangian_gradient(1.0, multipliers, scratch);
        let products = multipliers.iter().zip(&point.c).map(|(mu, c)| (mu * c).abs());
        let slopes = scratch.iter().zip(&self.units).map(|(slope, unit)| slope.abs() / unit);
        products.skip(self.rows.equalities()).chain(slopes).fold(0.0, max_or_nan)
    }

    /// `Σ rᵢvᵢ` for the constraint values `c`.
    #[inline]
    pub(crate) fn penalty(&self, weights: &[f64], c: impl Fn(usize) -> f64) -> f64 {
        let weighted = weights.iter().enumerate().filter(|(_, weight)| **weight > 0.0);
        weighted.map(|(i, weight)| weight * self.rows.excess(i, c(i)).max(0.0)).sum()
    }

    /// Sorts the list's multipliers by kind.
    pub(crate) fn lambda(&self, multipliers: &[f64]) -> Lambda {
        let (rows, (ceq, c)) = (&self.rows, self.nonlinear_offsets());
        let mut lambda = Lambda::default();
        lambda.eqlin = multipliers[..ceq].to_vec();
        lambda.eqnonlin = multipliers[ceq..rows.equalities()].to_vec();
        lambda.ineqlin = multipliers[rows.equalities()..c].to_vec();
        lambda.ineqnonlin = multipliers[c..rows.general()].to_vec();
        lambda.set_bounds(&rows.bound_multipliers(multipliers));
        lambda
    }
}
