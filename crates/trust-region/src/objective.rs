//! What the method needs of an objective, and the two general kinds.

use optimkit_core::{
    Derivatives, Matrix, MatrixView, Model, OptimValues, Result, Values, all_finite,
};
use optimkit_diff::Evaluator;
use optimkit_linalg::vector::dot;

/// The matrix from which preconditioners are built. With a user's product it is only a stand-in.
#[derive(Debug, Clone, Copy)]
pub enum Curvature<'a> {
    /// `H` itself.
    Hessian(&'a Matrix),
    /// `J`, where the objective is half a sum of squares and `H = JᵀJ`.
    Jacobian(&'a Matrix),
}

/// A user's `(info, v, flag, product)`, which fills all of `product`. A Hessian's flag is 0.
pub type Product<'a> = dyn Fn(&Matrix, &[f64], i32, &mut [f64]) -> Result<()> + 'a;

/// An objective with a quadratic model about the point last accepted.
pub trait Objective {
    /// The value at a trial point, which may be NaN or infinite.
    fn value(&mut self, x: &[f64]) -> Result<f64>;

    /// Builds the model about the last trial point `x`, and returns whether it is finite.
    fn accept(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<bool>;

    /// Notes that the last trial point `x`, whose value was finite, is dropped.
    fn reject(&mut self, _x: &[f64]) -> Result<()> {
        Ok(())
    }

    /// `out = H v`.
    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<()>;

    /// The matrix behind `H`.
    fn curvature(&self) -> Curvature<'_>;

    /// Whether `H` is known only through products.
    fn is_implicit(&self) -> bool;

    /// Solves `(D H D + diag(c)) p = −D g` if it has a better way than factoring that matrix, and
    /// returns whether it did.
    fn newton(&mut self, _d: &[f64], _c: &[f64], _p: &mut [f64]) -> bool {
        false
    }

    /// Whether the model is the objective itself.
    fn is_quadratic(&self) -> bool {
        false
    }

    /// Evaluations so far.
    fn evaluations(&self) -> usize;

    /// Adds to a report what only the objective knows.
    fn describe(&self, _values: &mut OptimValues) {}
}

fn multiply(
    (hessian, product): (&Matrix, Option<&Product<'_>>),
    v: &[f64],
    out: &mut [f64],
) -> Result<()> {
    if let Some(product) = product {
        return product(hessian, v, 0, out);
    }
    // H is symmetric, and the transposed product reads it in the order in which it is stored.
    out.fill(0.0);
    hessian.view().transpose_mul_add(1.0, v, out);
    Ok(())
}

/// A user's function, with a Hessian that is supplied or differenced.
pub struct Smooth<'a, 'e> {
    evaluator: &'a mut Evaluator<'e>,
    product: Option<&'a Product<'a>>,
    values: Values,
    derivatives: Derivatives,
    /// The Hessian at the point last accepted, or what stands in for it.
    pub hessian: Matrix,
}

impl<'a, 'e> Smooth<'a, 'e> {
    /// An objective that has not been evaluated yet.
    pub fn new(evaluator: &'a mut Evaluator<'e>, product: Option<&'a Product<'a>>) -> Self {
        let (values, derivatives, hessian) = Default::default();
        Self { evaluator, product, values, derivatives, hessian }
    }
}

impl Objective for Smooth<'_, '_> {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        self.evaluator.evaluate(x, &mut self.values)?;
        Ok(self.values.f[0])
    }

    fn accept(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<bool> {
        self.evaluator.differentiate(x, &self.values, &mut self.derivatives)?;
        gradient.iter_mut().enumerate().for_each(|(j, g)| *g = self.derivatives.f[(j, 0)]);
        if !all_finite(gradient) {
            return Ok(false);
        }
        self.evaluator.hessian(x, gradient, &mut self.hessian)?;
        Ok(all_finite(self.hessian.values()))
    }

    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<()> {
        multiply((&self.hessian, self.product), v, out)
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Hessian(&self.hessian)
    }

    fn is_implicit(&self) -> bool {
        self.product.is_some()
    }

    fn evaluations(&self) -> usize {
        self.evaluator.evaluations()
    }
}

/// `½ xᵀH x + fᵀx`.
pub struct Quadratic<'a> {
    hessian: Matrix,
    product: Option<&'a Product<'a>>,
    linear: &'a [f64],
    /// `H x` at the last trial point.
    hx: Vec<f64>,
}

impl<'a> Quadratic<'a> {
    /// `hessian` is symmetric, or else is what `product` takes.
    pub fn new(
        hessian: MatrixView<'_>,
        product: Option<&'a Product<'a>>,
        linear: &'a [f64],
    ) -> Self {
        Self { hessian: hessian.to_matrix(), product, linear, hx: vec![0.0; linear.len()] }
    }
}

impl Objective for Quadratic<'_> {
    fn value(&mut self, x: &[f64]) -> Result<f64> {
        multiply((&self.hessian, self.product), x, &mut self.hx)?;
        Ok(0.5 * dot(x, &self.hx) + dot(x, self.linear))
    }

    fn accept(&mut self, _: &[f64], gradient: &mut [f64]) -> Result<bool> {
        gradient.iter_mut().enumerate().for_each(|(j, g)| *g = self.hx[j] + self.linear[j]);
        Ok(all_finite(gradient))
    }

    fn multiply(&mut self, v: &[f64], out: &mut [f64]) -> Result<()> {
        multiply((&self.hessian, self.product), v, out)
    }

    fn curvature(&self) -> Curvature<'_> {
        Curvature::Hessian(&self.hessian)
    }

    fn is_implicit(&self) -> bool {
        self.product.is_some()
    }

    fn is_quadratic(&self) -> bool {
        true
    }

    fn evaluations(&self) -> usize {
        0
    }
}
