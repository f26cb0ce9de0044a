//! A nonlinear problem as the algorithms see it: functions to evaluate, and linear constraints.

use crate::{Lambda, Matrix, MatrixView, Result};

/// The functions' values at one point.
#[derive(Debug, Clone, Default)]
pub struct Values {
    /// The objective: one value, or several for equations, residuals and goals.
    pub f: Vec<f64>,
    /// Nonlinear inequalities, feasible when at most 0.
    pub c: Vec<f64>,
    /// Nonlinear equalities.
    pub ceq: Vec<f64>,
}

impl Values {
    /// `f`, `c` and `ceq`.
    #[inline]
    pub fn parts(&self) -> [&[f64]; 3] {
        [&self.f, &self.c, &self.ceq]
    }

    /// Whether no value is NaN or infinite.
    #[inline]
    pub fn is_finite(&self) -> bool {
        self.parts().into_iter().all(all_finite)
    }

    /// Copies `other`, keeping the allocations.
    pub fn copy_from(&mut self, other: &Self) {
        self.f.clone_from(&other.f);
        self.c.clone_from(&other.c);
        self.ceq.clone_from(&other.ceq);
    }

    /// The largest violation of the nonlinear constraints, or 0; NaN if one of them is.
    pub fn violation(&self) -> f64 {
        self.c.iter().copied().chain(self.ceq.iter().map(|v| v.abs())).fold(0.0, max_or_nan)
    }
}

/// The functions' first derivatives at one point, each dense or sparse.
#[derive(Debug, Clone, Default)]
pub struct Derivatives {
    /// The objective's gradients, one column each; but for equations and residuals the Jacobian,
    /// one row each.
    pub f: Matrix,
    /// The inequalities' gradients, one column each.
    pub c: Matrix,
    /// The equalities' gradients, one column each.
    pub ceq: Matrix,
}

impl Derivatives {
    /// Those of `f`, `c` and `ceq`.
    #[inline]
    pub fn parts(&self) -> [&Matrix; 3] {
        [&self.f, &self.c, &self.ceq]
    }

    /// Those of `f`, `c` and `ceq`, for writing.
    #[inline]
    pub fn parts_mut(&mut self) -> [&mut Matrix; 3] {
        [&mut self.f, &mut self.c, &mut self.ceq]
    }

    /// The gradient of a scalar objective.
    #[inline]
    pub fn gradient(&self) -> &[f64] {
        self.f.values()
    }

    /// Whether no entry is NaN or infinite.
    pub fn is_finite(&self) -> bool {
        self.parts().into_iter().all(|part| all_finite(part.values()))
    }
}

/// Whether no entry is NaN or infinite.
#[inline]
pub fn all_finite(values: &[f64]) -> bool {
    // No early exit, so that it vectorises.
    values.iter().fold(true, |finite, v| finite & v.is_finite())
}

/// The larger of two values, or NaN if either is: a NaN must never pass for a small error.
#[inline]
pub fn max_or_nan(a: f64, b: f64) -> f64 {
    if b > a || b.is_nan() { b } else { a }
}

/// The user's functions, behind counting, checking and finite differences.
///
/// The first point evaluated is the start, where NaN or Inf is an error. Later ones may give any
/// value, and the algorithm must step around them. Outputs are resized as needed, and their lengths
/// never change during a run.
pub trait Model {
    /// Evaluates the objective and then the constraints.
    fn evaluate(&mut self, x: &[f64], values: &mut Values) -> Result<()>;

    /// The first derivatives at `x`, where the functions have these `values`. It is cheapest
    /// straight after evaluating `x`.
    fn differentiate(&mut self, x: &[f64], values: &Values, out: &mut Derivatives) -> Result<()>;

    /// Evaluations so far.
    fn evaluations(&self) -> usize;

    /// Takes central differences from now on. Returns whether that is a change.
    fn use_central_differences(&mut self) -> bool {
        false
    }

    /// Makes the difference steps follow these sizes of the unknowns. That ends MATLAB's rules, and
    /// with them every call or count that is made only to agree with MATLAB's.
    fn set_sizes(&mut self, _sizes: &[f64]) {}

    /// The relative truncation error of a derivative in unknown `j` at `x`, for functions that bend
    /// over a distance of `size`; 0 if none is differenced.
    fn difference_error(&self, _j: usize, _x: f64, _size: f64) -> f64 {
        0.0
    }
}

/// `A x ≤ b`, `Aeq x = beq` and `lower ≤ x ≤ upper`, checked: both matrices have a column for each
/// unknown, only the bounds may be infinite, and no bounds cross.
#[derive(Debug, Clone, Copy)]
pub struct LinearConstraints<'a> {
    /// The inequalities' matrix.
    pub a: MatrixView<'a>,
    /// Their right-hand side.
    pub b: &'a [f64],
    /// The equalities' matrix.
    pub aeq: MatrixView<'a>,
    /// Their right-hand side.
    pub beq: &'a [f64],
    /// A lower bound for each unknown.
    pub lower: &'a [f64],
    /// An upper bound for each unknown.
    pub upper: &'a [f64],
}

impl<'a> LinearConstraints<'a> {
    /// Bounds alone.
    #[inline]
    pub fn of_bounds(lower: &'a [f64], upper: &'a [f64]) -> Self {
        let none = MatrixView::Dense(faer::MatRef::from_column_major_slice(&[], 0, lower.len()));
        Self { a: none, b: &[], aeq: none, beq: &[], lower, upper }
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.lower.len()
    }

    /// Whether any bound is finite.
    pub fn has_bounds(&self) -> bool {
        self.lower.iter().chain(self.upper).any(|bound| bound.is_finite())
    }

    /// Moves each entry of `x` that violates a bound onto it.
    #[inline]
    pub fn clamp(&self, x: &mut [f64]) {
        for ((x, lower), upper) in x.iter_mut().zip(self.lower).zip(self.upper) {
            *x = x.max(*lower).min(*upper);
        }
    }

    /// `A x - b` and `Aeq x - beq`.
    pub fn residuals(&self, x: &[f64]) -> [Vec<f64>; 2] {
        [(self.a, self.b), (self.aeq, self.beq)].map(|(matrix, rhs)| {
            let mut residual: Vec<f64> = rhs.iter().map(|b| -b).collect();
            matrix.mul_add(1.0, x, &mut residual);
            residual
        })
    }

    /// The largest violation at `x`, or 0.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let [inequalities, equalities] = self.residuals(x);
        let bounds = (0..x.len()).map(|j| (self.lower[j] - x[j]).max(x[j] - self.upper[j]));
        let equalities = equalities.into_iter().map(f64::abs);
        inequalities.into_iter().chain(equalities).chain(bounds).fold(0.0, max_or_nan)
    }

    /// The distance from `x` to the bound of unknown `j` that `direction` points to.
    #[inline]
    pub fn room(&self, j: usize, x: f64, direction: f64) -> f64 {
        if direction > 0.0 { self.upper[j] - x } else { x - self.lower[j] }
    }

    /// Adds these constraints' terms to the gradient of the Lagrangian.
    pub fn add_multiplier_terms(&self, lambda: &Lambda, gradient: &mut [f64]) {
        self.a.transpose_mul_add(1.0, &lambda.ineqlin, gradient);
        self.aeq.transpose_mul_add(1.0, &lambda.eqlin, gradient);
        for (j, g) in gradient.iter_mut().enumerate() {
            *g += lambda.upper[j] - lambda.lower[j];
        }
    }
}

/// Where an algorithm for constrained problems stopped.
#[derive(Debug, Clone)]
pub struct ConstrainedSolution {
    /// The point.
    pub x: Vec<f64>,
    /// The functions' values there.
    pub values: Values,
    /// The objective's gradient there.
    pub gradient: Vec<f64>,
    /// The gradients of `c` and of `ceq` there, one column each.
    pub constraint_gradients: [Matrix; 2],
    /// The Hessian of the Lagrangian, or its approximation.
    pub hessian: Matrix,
    /// The multipliers.
    pub lambda: Lambda,
    /// Iterations taken.
    pub iterations: usize,
    /// The first-order optimality measure.
    pub optimality: f64,
    /// The largest constraint violation.
    pub violation: f64,
    /// The length of the last step.
    pub step_norm: Option<f64>,
    /// The last step as a fraction of its search direction.
    pub step_length: Option<f64>,
    /// Conjugate-gradient iterations in all.
    pub cg_iterations: Option<usize>,
    /// The feasible iterate with the lowest objective.
    pub best_feasible: Option<crate::BestFeasible>,
    /// Why it stopped.
    pub termination: crate::Termination,
}
