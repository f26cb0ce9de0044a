//! Least squares as a quadratic program, in unknowns that give the columns of `C` a like length.

use optimkit_core::{LinearConstraints, Matrix, MatrixView, Monitor, OptimValues, ProgramSolution};
use optimkit_linalg::triangle::Triangle;
use optimkit_linalg::vector::{dot, mul_add, norm, scale, transpose_mul};

use super::Settings;

/// The objective `‖C x − d‖²`, with no more rows than it needs.
pub(super) struct Squares<'a> {
    pub(super) c: Vec<f64>,
    pub(super) d: Vec<f64>,
    /// The caller's unknowns are the method's times these powers of two.
    units: Vec<f64>,
    linear: &'a LinearConstraints<'a>,
}

/// As [`solve`](super::solve), for the objective `½‖C x − d‖²`. It ends with steps that do not square
/// the condition number of `C`. Reports have the sum of squares.
pub fn solve_least_squares(
    c: MatrixView<'_>,
    d: &[f64],
    linear: &LinearConstraints<'_>,
    start: Option<&[f64]>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> ProgramSolution {
    let squares = Squares::new(c, d, linear);
    let (m, units) = (squares.d.len(), &squares.units);
    let n = units.len();
    let (mut hessian, mut cost) = (vec![0.0; n * n], vec![0.0; n]);
    for (j, column) in hessian.chunks_exact_mut(n).enumerate() {
        transpose_mul(&squares.c, &squares.c[j * m..][..m], column);
    }
    transpose_mul(&squares.c, &squares.d, &mut cost);
    scale(-1.0, &mut cost);

    let [a, aeq] = [linear.a, linear.aeq].map(|rows| {
        let mut scaled = Matrix::zeros(rows.nrows(), n);
        rows.for_each(|i, j, entry| scaled.values_mut()[i + j * rows.nrows()] = entry * units[j]);
        scaled
    });
    let divided = |x: &[f64]| x.iter().zip(units).map(|(x, unit)| x / unit).collect::<Vec<_>>();
    let (lower, upper, start) = (divided(linear.lower), divided(linear.upper), start.map(divided));
    let scaled = LinearConstraints {
        a: a.view(),
        aeq: aeq.view(),
        lower: &lower,
        upper: &upper,
        b: linear.b,
        beq: linear.beq,
    };
    let mut solution = super::solve_dense(
        (&hessian, &cost, Some(&squares)),
        &scaled,
        start.as_deref(),
        settings,
        monitor,
    );
    solution.x = squares.point(&solution.x);
    solution.bound_multipliers = divided(&solution.bound_multipliers);
    solution
}

impl<'a> Squares<'a> {
    fn new(c: MatrixView<'_>, d: &[f64], linear: &'a LinearConstraints<'a>) -> Self {
        let (mut m, n) = (c.nrows(), c.ncols());
        let mut both = vec![0.0; m * n];
        c.for_each(|i, j, entry| both[i + j * m] = entry);
        both.extend(d);
        if m > 2 * n {
            (both, m) = (Triangle::square_of(n + 1, m, |i, j| both[i + j * m]), n + 1);
        }
        let d = both.split_off(m * n);
        let lengths: Vec<f64> = (0..n).map(|j| norm(&both[j * m..][..m])).collect();
        let shortest = lengths
            .iter()
            .copied()
            .filter(|length| length.is_normal())
            .fold(f64::INFINITY, f64::min);
        let unit = |length: &f64| {
            if length.is_normal() { (shortest / length).log2().round().exp2() } else { 1.0 }
        };
        let units: Vec<f64> = lengths.iter().map(unit).collect();
        (0..n).for_each(|j| scale(units[j], &mut both[j * m..][..m]));
        Self { c: both, d, units, linear }
    }

    /// The caller's point.
    pub(super) fn point(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.units).map(|(x, unit)| x * unit).collect()
    }

    /// The sum of squares at the method's `x`.
    pub(super) fn sum(&self, x: &[f64]) -> f64 {
        let mut residual = self.d.clone();
        mul_add(-1.0, &self.c, x, &mut residual);
        dot(&residual, &residual)
    }

    /// Restates a report on the method's `x` in the caller's terms.
    pub(super) fn restate(&self, x: &[f64], values: &mut OptimValues) {
        values.fval = self.sum(x);
        values.resnorm = Some(values.fval);
        values.constrviolation = Some(self.linear.violation(&self.point(x)));
        values.gradient.iter_mut().zip(&self.units).for_each(|(g, unit)| *g /= unit);
    }
}
