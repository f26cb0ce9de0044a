//! The Hessian of the scaled Lagrangian, whatever its source.

use optimkit_core::{Lambda, Matrix, Result};
use optimkit_linalg::ldl::Position;
use optimkit_linalg::vector::{norm, norm_inf, scale};

use crate::pattern::Growing;
use crate::problem::{Point, Problem, Slopes};
use crate::quasi_newton::{Bfgs, LimitedBfgs};
use crate::{Curvature, HessianFn, ProductFn};

/// More pairs than this cost far more than they tell.
const LONGEST_MEMORY: usize = 200;

pub enum Hessian<'a> {
    Bfgs(Bfgs),
    Limited(Box<LimitedBfgs>),
    Exact(Box<Exact<'a>>),
    Product(Box<ProductFn<'a>>, Lambda),
    /// Holds the point at which gradients are probed.
    Differences(Point),
}

/// A supplied Hessian at the current point.
pub struct Exact<'a> {
    function: Box<HessianFn<'a>>,
    lambda: Lambda,
    returned: Matrix,
    diagonal: Vec<f64>,
    above: Growing,
}

impl<'a> Hessian<'a> {
    pub fn new(curvature: Curvature<'a>, start: &Point) -> Self {
        let n = start.x.len();
        match curvature {
            Curvature::Bfgs => Self::Bfgs(Bfgs::new(n)),
            Curvature::LimitedBfgs(memory) => {
                Self::Limited(Box::new(LimitedBfgs::new(n, memory.clamp(1, LONGEST_MEMORY))))
            }
            Curvature::Matrix(function) => Self::Exact(Box::new(Exact {
                function,
                lambda: Lambda::default(),
                returned: Matrix::default(),
                diagonal: vec![0.0; n],
                above: Growing::default(),
            })),
            Curvature::Product(function) => Self::Product(function, Lambda::default()),
            Curvature::GradientDifferences => Self::Differences(start.clone()),
        }
    }

    pub fn is_quasi_newton(&self) -> bool {
        matches!(self, Self::Bfgs(_) | Self::Limited(_))
    }

    /// Whether it can go into a factorisation.
    pub fn is_explicit(&self) -> bool {
        !matches!(self, Self::Product(..) | Self::Differences(_))
    }

    /// Moves a supplied Hessian to this point and these multipliers.
    pub fn evaluate(&mut self, problem: &Problem, x: &[f64], lambda: &[f64]) -> Result<()> {
        match self {
            Self::Exact(exact) => exact.evaluate(problem, x, lambda)?,
            Self::Product(_, multipliers) => problem.unscale(lambda, multipliers),
            _ => {}
        }
        Ok(())
    }

    /// Updates an approximation after the step `p`, from the derivatives `before` it.
    pub fn update(
        &mut self,
        problem: &Problem,
        before: &Slopes,
        lambda: &[f64],
        p: &[f64],
        y: &mut [f64],
    ) {
        y.fill(0.0);
        problem.slopes.add_lagrangian(1.0, lambda, y);
        before.add_lagrangian(-1.0, lambda, y);
        problem.clear_fixed(y);
        match self {
            Self::Bfgs(bfgs) => bfgs.update(p, y),
            Self::Limited(bfgs) => bfgs.update(p, y),
            _ => {}
        }
    }

    /// Makes an approximation forget what it has learnt, and start from this `curvature`.
    pub fn reset(&mut self, curvature: f64) {
        match self {
            Self::Bfgs(bfgs) => bfgs.reset(curvature),
            Self::Limited(bfgs) => bfgs.reset(curvature),
            _ => {}
        }
    }

    /// Sets `product = H v`. A product that is not finite counts as no curvature.
    pub fn times(
        &mut self,
        problem: &mut Problem,
        at: &Point,
        lambda: &[f64],
        v: &[f64],
        product: &mut [f64],
    ) -> Result<()> {
        match self {
            _ if norm_inf(v) == 0.0 => product.fill(0.0),
            Self::Bfgs(bfgs) => bfgs.times(v, product),
            Self::Limited(bfgs) => bfgs.times(v, product),
            Self::Exact(exact) => {
                product.iter_mut().zip(&exact.diagonal).zip(v).for_each(|((p, h), v)| *p = h * v);
                for (j, i, h) in exact.above.entries() {
                    product[i] += h * v[j];
                    product[j] += h * v[i];
                }
            }
            Self::Product(function, multipliers) => {
                function(&at.x, multipliers, v, product)?;
                scale(problem.objective_scale, product);
            }
            Self::Differences(probe) => {
                let h = probe_step(problem, at, v);
                probe.x.iter_mut().zip(&at.x).zip(v).for_each(|((probe, x), v)| *probe = x + h * v);
                product.fill(0.0);
                if problem.evaluate(probe)? && problem.differentiate(probe)? {
                    problem.add_latest_lagrangian(1.0, lambda, product);
                    problem.slopes.add_lagrangian(-1.0, lambda, product);
                    scale(h.recip(), product);
                }
            }
        }
        if !norm_inf(product).is_finite() {
            product.fill(0.0);
        }
        problem.clear_fixed(product);
        Ok(())
    }

    /// The extra unknowns that it needs in a factorisation. Half of their pivots are negative.
    pub fn border(&self) -> usize {
        if let Self::Limited(bfgs) = self { 2 * bfgs.memory } else { 0 }
    }

    /// A number that changes whenever [`Self::positions`] does.
    pub fn pattern_size(&self) -> usize {
        if let Self::Exact(exact) = self { exact.above.positions.len() } else { 0 }
    }

    /// Its entries off the diagonal, among `n` unknowns and the border.
    pub fn positions(&self, n: usize) -> Vec<Position> {
        let n = n as u32;
        match self {
            Self::Bfgs(_) => (0..n).flat_map(|j| (j + 1..n).map(move |i| [i, j])).collect(),
            Self::Limited(bfgs) => {
                let columns =
                    (n..n + self.border() as u32).flat_map(|k| (0..n).map(move |j| [k, j]));
                let middle = LimitedBfgs::middle_positions(bfgs.memory).map(|p| p.map(|k| n + k));
                columns.chain(middle).collect()
            }
            Self::Exact(exact) => exact.above.positions.clone(),
            _ => Vec::new(),
        }
    }

    /// Writes its diagonal, border included, and appends its values at [`Self::positions`].
    pub fn write(&self, diagonal: &mut [f64], values: &mut Vec<f64>) {
        let n = diagonal.len() - self.border();
        match self {
            Self::Bfgs(bfgs) => {
                for j in 0..n {
                    diagonal[j] = bfgs.matrix[j * n + j];
                    values.extend_from_slice(&bfgs.matrix[j * n..][j + 1..n]);
                }
            }
            Self::Limited(bfgs) => {
                diagonal[..n].fill(bfgs.sigma);
                diagonal[n..].copy_from_slice(&bfgs.middle_diagonal);
                for k in 0..self.border() {
                    match bfgs.column(k) {
                        Some((factor, w)) => values.extend(w.iter().map(|w| factor * w)),
                        None => values.resize(values.len() + n, 0.0),
                    }
                }
                values.extend_from_slice(&bfgs.middle_values);
            }
            Self::Exact(exact) => {
                diagonal.copy_from_slice(&exact.diagonal);
                values.extend_from_slice(&exact.above.values);
            }
            _ => {}
        }
    }

    /// The matrix in the problem's own units, if there is one.
    pub fn into_matrix(self, problem: &Problem) -> Matrix {
        let n = problem.n;
        match self {
            Self::Bfgs(bfgs) => {
                Matrix::from_fn(n, n, |i, j| bfgs.matrix[j * n + i] / problem.objective_scale)
            }
            Self::Exact(exact) => exact.returned,
            _ => Matrix::default(),
        }
    }
}

impl Exact<'_> {
    /// An entry that is not finite counts as zero: the step is safeguarded anyway.
    fn evaluate(&mut self, problem: &Problem, x: &[f64], lambda: &[f64]) -> Result<()> {
        problem.unscale(lambda, &mut self.lambda);
        (self.function)(x, &self.lambda, &mut self.returned)?;
        self.diagonal.fill(0.0);
        self.above.begin(self.returned.values().len(), self.returned.view().is_sparse());
        self.returned.view().for_each(|i, j, h| {
            let h = if h.is_finite() { problem.objective_scale * h } else { 0.0 };
            if i == j {
                self.diagonal[j] = h;
            } else if i < j {
                self.above.set(j, i, h);
            }
        });
        self.above.finish();
        Ok(())
    }
}

/// A difference step along `v` or against it that stays inside the bounds.
fn probe_step(problem: &Problem, at: &Point, v: &[f64]) -> f64 {
    let wanted = f64::EPSILON.sqrt() * norm(&at.x).max(1.0) / norm(v);
    let mut room = [wanted; 2];
    if problem.honors_bounds {
        for (bound, s) in problem.bounds.iter().zip(&at.s[problem.rows..]) {
            let rate = bound.sign * v[bound.index];
            let side = &mut room[usize::from(rate < 0.0)];
            *side = side.min(0.9 * s / rate.abs());
        }
    }
    if room[0] >= room[1] { room[0] } else { -room[1] }
}
