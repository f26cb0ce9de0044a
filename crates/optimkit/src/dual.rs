//! Exact derivatives of a generic Rust function, by [`num_dual`]'s forward differentiation.
//!
//! Each function here makes a callback that returns derivatives with its values. As in MATLAB, the
//! solver uses them once `GradObj`, `GradConstr`, `Jacobian` or `Hessian` says so. For n unknowns,
//! first derivatives cost n calls and a Hessian n(n+1)/2.
//!
//! ```
//! use optimkit::dual::{self, Real};
//! use optimkit::prelude::*;
//!
//! fn rosenbrock<T: Real>(x: &[T]) -> T {
//!     (x[1] - x[0].powi(2)).powi(2) * 100.0 + (x[0] - 1.0).powi(2)
//! }
//!
//! let unitdisk = dual::nonlcon(|x| ([x[0] * x[0] + x[1] * x[1] - 1.0], []));
//! let options = optimset!("Algorithm", "sqp", "GradObj", "on", "GradConstr", "on")?;
//! let r = fmincon(dual::gradient(rosenbrock), [0.0, 0.0], [], [], [], [], [], [], unitdisk, options)?;
//! assert!((r.x[0] - 0.7864).abs() < 1e-4);
//! # Ok::<(), optimkit::Error>(())
//! ```

pub use num_dual;
use num_dual::{Dual64, DualNum, HyperDual64};

use crate::Matrix;

/// The numbers that a generic function must take: `f64` and its dual numbers. An `f64` goes on the
/// right of an operator, as in `x[0] * 2.0`, or becomes one of them by `T::from(2.0)`.
pub trait Real: DualNum<Primitive = f64> + Copy {}

impl<T: DualNum<Primitive = f64> + Copy> Real for T {}

/// A scalar objective that returns `(f, gradient)`.
pub fn gradient(fun: impl Fn(&[Dual64]) -> Dual64) -> impl Fn(&[f64]) -> (f64, Vec<f64>) {
    move |x| {
        let (value, slopes) = collect(&sweep(x, &fun), std::slice::from_ref);
        (value[0], slopes.values().to_vec())
    }
}

/// A scalar objective that returns `(f, gradient, hessian)`.
pub fn hessian(
    fun: impl Fn(&[HyperDual64]) -> HyperDual64,
) -> impl Fn(&[f64]) -> (f64, Vec<f64>, Matrix) {
    move |x| {
        let n = x.len();
        let mut point: Vec<_> = x.iter().copied().map(HyperDual64::from_re).collect();
        let (mut value, mut gradient, mut hessian) = (f64::NAN, vec![0.0; n], Matrix::zeros(n, n));
        let entries = hessian.values_mut();
        for (i, j) in (0..n).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            (point[i].eps1, point[j].eps2) = (1.0, 1.0);
            let f = fun(&point);
            (point[i].eps1, point[j].eps2) = (0.0, 0.0);
            (value, gradient[i]) = (f.re, f.eps1);
            (entries[i + j * n], entries[j + i * n]) = (f.eps1eps2, f.eps1eps2);
        }
        (value, gradient, hessian)
    }
}

/// Equations or residuals that return `(F, J)`, with a row of `J` for each value.
pub fn jacobian<V: AsRef<[Dual64]>>(
    fun: impl Fn(&[Dual64]) -> V,
) -> impl Fn(&[f64]) -> (Vec<f64>, Matrix) {
    let gradients = gradients(fun);
    move |x| {
        let (values, slopes) = gradients(x);
        (values, slopes.view().transposed())
    }
}

/// The objectives of `fminimax` or `fgoalattain`, returning `(F, G)`, with a column of `G` for each.
pub fn gradients<V: AsRef<[Dual64]>>(
    fun: impl Fn(&[Dual64]) -> V,
) -> impl Fn(&[f64]) -> (Vec<f64>, Matrix) {
    move |x| collect(&sweep(x, &fun), V::as_ref)
}

/// Constraints that return `(c, ceq, gradc, gradceq)`.
pub fn nonlcon<C: AsRef<[Dual64]>, E: AsRef<[Dual64]>>(
    constraints: impl Fn(&[Dual64]) -> (C, E),
) -> impl Fn(&[f64]) -> (Vec<f64>, Vec<f64>, Matrix, Matrix) {
    move |x| {
        let passes = sweep(x, &constraints);
        let (c, gradc) = collect(&passes, |pass| pass.0.as_ref());
        let (ceq, gradceq) = collect(&passes, |pass| pass.1.as_ref());
        (c, ceq, gradc, gradceq)
    }
}

/// What `fun` returns with each unknown seeded in turn.
fn sweep<R>(x: &[f64], fun: impl Fn(&[Dual64]) -> R) -> Vec<R> {
    let mut point: Vec<_> = x.iter().copied().map(Dual64::from_re).collect();
    let pass = |j: usize| {
        point[j].eps = 1.0;
        let returned = fun(&point);
        point[j].eps = 0.0;
        returned
    };
    (0..x.len()).map(pass).collect()
}

/// The values in a `part` of the passes, and their gradients as columns.
fn collect<R>(passes: &[R], part: impl Fn(&R) -> &[Dual64]) -> (Vec<f64>, Matrix) {
    let values: Vec<f64> = passes.iter().take(1).flat_map(&part).map(|value| value.re).collect();
    let slope = |j: usize, i: usize| part(&passes[j]).get(i).map_or(f64::NAN, |value| value.eps);
    let gradients = Matrix::from_fn(passes.len(), values.len(), slope);
    (values, gradients)
}
