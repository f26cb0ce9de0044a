//! The options whose values are functions.
//!
//! Each is stored as a shared `Fn` with the user's `FnMut` behind a mutex inside it. That keeps
//! [`Options`] covariant, `Clone` and `Sync`.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::spec::Spec;
use crate::{OptionValue, Options, key};
use optimkit_core::convert::{MatrixOutput, ProductOutput, Status};
use optimkit_core::plot::{Plot, predefined};
use optimkit_core::{BoxError, IntoMatrix, Lambda, Matrix, OptimValues, OutputFcn, PlotFcn, State};

type Outcome = Result<(), BoxError>;

/// `(x, lambda, hessian)`.
pub type HessFcn<'a> = dyn Fn(&[f64], &Lambda, &mut Matrix) -> Outcome + Send + Sync + 'a;
/// `(x, lambda, v, product)`.
pub type LagrangianMult<'a> =
    dyn Fn(&[f64], &Lambda, &[f64], &mut Vec<f64>) -> Outcome + Send + Sync + 'a;
/// `(info, y, flag, product)`; the flag is 0 for a Hessian.
pub type MatrixMult<'a> = dyn Fn(&Matrix, &[f64], i32, &mut Vec<f64>) -> Outcome + Send + Sync + 'a;
/// `(info, d, c, r, z)`.
pub type Preconditioner<'a> =
    dyn Fn(&Matrix, &[f64], &[f64], &[f64], &mut Vec<f64>) -> Outcome + Send + Sync + 'a;

/// A stored callback. The length of what it writes is for its caller to check.
#[derive(Clone)]
pub enum Callback<'a> {
    /// `OutputFcn`.
    Output(Arc<OutputFcn<'a>>),
    /// `PlotFcns`.
    Plot(Arc<PlotFcn<'a>>),
    /// `HessFcn`.
    Hessian(Arc<HessFcn<'a>>),
    /// `HessMult`, as the interior-point algorithm calls it.
    LagrangianMult(Arc<LagrangianMult<'a>>),
    /// `HessMult` and `JacobMult`, as the trust-region algorithm calls them.
    MatrixMult(Arc<MatrixMult<'a>>),
    /// `Preconditioner`.
    Preconditioner(Arc<Preconditioner<'a>>),
}

/// A callback that panicked in one run is still offered to the next.
fn lock<T>(callback: &Mutex<T>) -> MutexGuard<'_, T> {
    callback.lock().unwrap_or_else(PoisonError::into_inner)
}

impl<'a> Options<'a> {
    fn with_callback(self, spec: &'static Spec, callback: Callback<'a>) -> Self {
        let mut options = self.with(spec, OptionValue::Function);
        options.callbacks.push((spec, callback));
        options
    }

    /// Adds an `OutputFcn`, which is called as `(x, optimValues, state)` and returns true to stop
    /// the run with exit flag -1. Several are called in the order in which they were added.
    ///
    /// Unlike MATLAB's, the solvers for linear, quadratic and integer programs call it too. `x` is
    /// empty while they work on a presolved problem.
    #[must_use]
    pub fn output_fcn(
        mut self,
        output_fcn: impl FnMut(&[f64], &OptimValues, State) -> bool + Send + 'a,
    ) -> Self {
        let (spec, f) = (key::OUTPUT_FCN.spec, Mutex::new(output_fcn));
        if self.stored(spec).is_none() {
            self.put(spec, OptionValue::Function);
        }
        let shared = move |x: &[f64], values: &OptimValues, state| lock(&f)(x, values, state);
        self.callbacks.push((spec, Callback::Output(Arc::new(shared))));
        self
    }

    /// Adds one of the `PlotFcns`: a predefined one such as `optimplotfval`, or your own. It is
    /// called like an output function, with a plot of its own to draw on as the last argument. The
    /// result carries the plots in `output.plots`.
    ///
    /// Options that hold functions cannot be stored. Names can, as in
    /// `optimset!("PlotFcns", ["optimplotx", "optimplotfval"])`.
    #[must_use]
    pub fn plot_fcn(
        mut self,
        plot_fcn: impl FnMut(&[f64], &OptimValues, State, &mut Plot) -> bool + Send + 'a,
    ) -> Self {
        let (spec, f) = (key::PLOT_FCNS.spec, Mutex::new(plot_fcn));
        if self.stored(spec) != Some(&OptionValue::Function) {
            let names = self.stored(spec).cloned().unwrap_or_default();
            self.put(spec, OptionValue::Function);
            let named = names.words().filter_map(predefined);
            self.callbacks.extend(named.map(|&f| (spec, Callback::Plot(Arc::new(f)))));
        }
        let shared = move |x: &[f64], values: &OptimValues, state, plot: &mut Plot| {
            lock(&f)(x, values, state, plot)
        };
        self.callbacks.push((spec, Callback::Plot(Arc::new(shared))));
        self
    }

    /// `HessFcn`, `HessianFcn`. The Hessian of the Lagrangian as a function of `(x, lambda)`, dense
    /// or sparse, with both triangles.
    #[must_use]
    pub fn hess_fcn<R: MatrixOutput>(
        self,
        hessian: impl FnMut(&[f64], &Lambda) -> R + Send + 'a,
    ) -> Self {
        let f = Mutex::new(hessian);
        let shared = move |x: &[f64], lambda: &Lambda, out: &mut _| lock(&f)(x, lambda).store(out);
        self.with_callback(key::HESS_FCN.spec, Callback::Hessian(Arc::new(shared)))
    }

    /// `HessFcn` without allocation: `fill(x, lambda, values)` writes the entries that `pattern`
    /// stores, column by column. The pattern has both triangles.
    #[must_use]
    pub fn sparse_hess_fcn<'m, S: Status>(
        self,
        pattern: impl IntoMatrix<'m>,
        fill: impl FnMut(&[f64], &Lambda, &mut [f64]) -> S + Send + 'a,
    ) -> Self {
        let pattern = pattern.into_matrix().view().map(|pattern| pattern.to_sparse());
        let f = Mutex::new(fill);
        let shared = move |x: &[f64], lambda: &Lambda, out: &mut Matrix| {
            let pattern = pattern.as_ref().map_err(|problem| format!("the pattern {problem}"))?;
            lock(&f)(x, lambda, out.adopt_pattern(pattern)).into_result()
        };
        self.with_callback(key::HESS_FCN.spec, Callback::Hessian(Arc::new(shared)))
    }

    /// `HessMult`, `HessianMultiplyFcn`, for the trust-region algorithm: `(hinfo, y)` gives `H y`,
    /// where `hinfo` is the matrix passed or returned in place of the Hessian.
    #[must_use]
    pub fn hess_mult<R: ProductOutput>(
        self,
        mut product: impl FnMut(&Matrix, &[f64]) -> R + Send + 'a,
    ) -> Self {
        self.with_product(key::HESS_MULT.spec, move |info, y, _| product(info, y))
    }

    /// `HessMult`, `HessianMultiplyFcn`, for the interior-point algorithm: `(x, lambda, v)` gives
    /// the Hessian of the Lagrangian times `v`.
    #[must_use]
    pub fn hess_mult_lagrangian<R: ProductOutput>(
        self,
        product: impl FnMut(&[f64], &Lambda, &[f64]) -> R + Send + 'a,
    ) -> Self {
        let f = Mutex::new(product);
        let shared = move |x: &[f64], lambda: &Lambda, v: &[f64], out: &mut _| {
            lock(&f)(x, lambda, v).store(out)
        };
        self.with_callback(key::HESS_MULT.spec, Callback::LagrangianMult(Arc::new(shared)))
    }

    /// `JacobMult`, `JacobianMultiplyFcn`. `(jinfo, y, flag)` gives `J y` if `flag` is positive,
    /// `Jᵀ y` if it is negative and `JᵀJ y` if it is 0, where `jinfo` is the matrix passed or returned
    /// in place of the Jacobian.
    #[must_use]
    pub fn jacob_mult<R: ProductOutput>(
        self,
        product: impl FnMut(&Matrix, &[f64], i32) -> R + Send + 'a,
    ) -> Self {
        self.with_product(key::JACOB_MULT.spec, product)
    }

    /// `Preconditioner`, for the trust-region algorithm: `(info, d, c, r)` gives `P⁻¹ r`, where `P` is
    /// positive definite and approximates `diag(d) H diag(d) + diag(c)`.
    ///
    /// `info` is the Hessian `H`; or the Jacobian `J`, and then `H = JᵀJ`; or what stands in for
    /// either under `HessMult` or `JacobMult`. Without bounds, `d` is all ones and `c` all zeros.
    #[must_use]
    pub fn preconditioner<R: ProductOutput>(
        self,
        solve: impl FnMut(&Matrix, &[f64], &[f64], &[f64]) -> R + Send + 'a,
    ) -> Self {
        let f = Mutex::new(solve);
        let shared = move |info: &Matrix, d: &[f64], c: &[f64], r: &[f64], out: &mut _| {
            lock(&f)(info, d, c, r).store(out)
        };
        self.with_callback(key::PRECONDITIONER.spec, Callback::Preconditioner(Arc::new(shared)))
    }

    fn with_product<R: ProductOutput>(
        self,
        spec: &'static Spec,
        product: impl FnMut(&Matrix, &[f64], i32) -> R + Send + 'a,
    ) -> Self {
        let f = Mutex::new(product);
        let shared =
            move |info: &Matrix, y: &[f64], flag, out: &mut _| lock(&f)(info, y, flag).store(out);
        self.with_callback(spec, Callback::MatrixMult(Arc::new(shared)))
    }

    /// Sends everything that would be printed to `sink` instead, in whole lines.
    #[must_use]
    pub fn display_to(mut self, sink: impl FnMut(&str) + Send + 'a) -> Self {
        let f = Mutex::new(sink);
        self.sink = Some(Arc::new(move |text: &str| lock(&f)(text)));
        self
    }
}
