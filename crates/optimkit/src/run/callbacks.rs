//! From the user's closures and the options to an [`Evaluator`].

use optimkit_core::LinearConstraints;
use optimkit_core::convert::Returned;
use optimkit_core::sparse::Sparse;
use optimkit_diff::{Evaluator, Fill, Functions, Rules, Shape, Source, Steps};
use optimkit_options::{Key, Settings, key};

use super::Run;
use crate::{Algorithm, Error, FinDiffType, HessianKind, IntoMatrix, Matrix, Result, Solver};

/// The closures of a problem, with their types erased.
pub(crate) struct Closures<'f> {
    pub(crate) functions: Functions<'f>,
    /// How many orders of derivatives `fun` returns.
    pub(crate) fun_order: usize,
    /// How many orders of derivatives `nonlcon` returns.
    pub(crate) nonlcon_order: usize,
}

/// The in-place callbacks for derivatives that a problem form was given.
#[derive(Default)]
pub(crate) struct InPlace<'a> {
    pub(crate) gradient: Option<Fill<'a>>,
    pub(crate) constraint_gradients: Option<Fill<'a>>,
    pub(crate) hessian: Option<Fill<'a>>,
}

impl<'f> Closures<'f> {
    /// The same closures for a shorter time, which the compiler cannot see through `&mut dyn`.
    #[inline]
    pub(crate) fn shorten<'s>(self) -> Closures<'s>
    where
        'f: 's,
    {
        let Functions {
            fun,
            nonlcon,
            nonlcon_name,
            gradient,
            constraint_gradients,
            hessian,
            parallel,
        } = self.functions;
        let nonlcon = nonlcon.map(|nonlcon| nonlcon as &mut optimkit_diff::Call<'s>);
        let functions = Functions {
            fun,
            nonlcon,
            nonlcon_name,
            gradient,
            constraint_gradients,
            hessian,
            parallel,
        };
        Closures { functions, fun_order: self.fun_order, nonlcon_order: self.nonlcon_order }
    }

    /// Decides where each first derivative comes from. It is done before the algorithm is chosen,
    /// since the choice may depend on it.
    #[inline]
    pub(crate) fn choose_sources<'a: 'f>(
        &mut self,
        in_place: InPlace<'a>,
        settings: &Settings<'_>,
    ) -> Result<()> {
        let is_system =
            matches!(settings.solver, Solver::Fsolve | Solver::Lsqnonlin | Solver::Lsqcurvefit);
        let (switch, returns) = match is_system {
            true => (key::JACOBIAN, "`fun` must return `(F, J)`"),
            false => (key::GRAD_OBJ, "`fun` must return `(f, gradient)`"),
        };
        let functions = &mut self.functions;
        functions.gradient =
            source(settings, switch, in_place.gradient, self.fun_order > 0, returns)?;
        if functions.nonlcon.is_some() {
            functions.constraint_gradients = source(
                settings,
                key::GRAD_CONSTR,
                in_place.constraint_gradients,
                self.nonlcon_order > 0,
                "`nonlcon` must return `(c, ceq, gradc, gradceq)`",
            )?;
        }
        if let Some(fill) = in_place.hessian {
            functions.hessian = Source::Separate(fill);
        }
        Ok(())
    }

    /// Takes the Hessian from `fun` if the options say so. Only the trust-region algorithm does.
    pub(crate) fn choose_hessian(&mut self, settings: &Settings<'_>) -> Result<()> {
        let from_objective =
            settings.value(key::HESS_FCN).is_some_and(|value| *value == "objective");
        let is_asked =
            from_objective || settings.given(key::HESSIAN) == Some(HessianKind::UserSupplied);
        if is_asked && !self.functions.hessian.is_supplied() {
            if self.fun_order < 2 {
                let problem = "asks for the user's Hessian, so `fun` must return \
                               `(f, gradient, hessian)`, but it returns less";
                return Err(Error::option(
                    if from_objective { "HessFcn" } else { "Hessian" },
                    problem,
                ));
            }
            self.functions.hessian = Source::Returned;
        }
        Ok(())
    }

    /// The evaluator that the options describe, with probes kept inside the bounds of `linear`.
    #[inline]
    pub(crate) fn evaluator(
        mut self,
        shape: Shape,
        linear: Option<LinearConstraints<'f>>,
        run: &mut Run<'_>,
    ) -> Result<Evaluator<'f>> {
        let settings = run.settings;
        let steps = Steps {
            central: settings.get(key::FIN_DIFF_TYPE) == FinDiffType::Central,
            relative: settings.per_unknown(key::FIN_DIFF_REL_STEP)?,
            typical: settings.per_unknown(key::TYPICAL_X)?,
            smallest: settings.get(key::DIFF_MIN_CHANGE),
            largest: settings.get(key::DIFF_MAX_CHANGE),
            bounds: linear
                .filter(|_| settings.given(key::ALWAYS_HONOR_CONSTRAINTS) != Some(false))
                .map(|linear| (linear.lower, linear.upper)),
            strictly_inside: settings.algorithm.is_some_and(|a| a != Algorithm::ActiveSet),
            // A fixed unknown's multiplier is its derivative. MATLAB gives it, and a fit does not.
            probes_fixed: shape != Shape::Residuals,
            chosen_limits: (
                settings.given(key::DIFF_MIN_CHANGE).unwrap_or(0.0),
                settings.given(key::DIFF_MAX_CHANGE).unwrap_or(f64::INFINITY),
            ),
            is_sized: false,
        };
        if !(steps.smallest <= steps.largest && steps.smallest.is_finite() && steps.largest > 0.0) {
            let (smallest, largest) = (steps.smallest, steps.largest);
            let problem = format!(
                "is {smallest:e}, but must be finite and at most DiffMaxChange, which is \
                 {largest:e} and must be above 0"
            );
            return Err(Error::option("DiffMinChange", problem));
        }
        match (settings.given(key::USE_PARALLEL), self.functions.parallel) {
            (Some(false), _) => self.functions.parallel = None,
            (Some(true), None) => run.monitor.warn(
                "UseParallel is on, but only `solve_parallel` on the problem form has workers, so \
                 this run is serial.",
            ),
            _ => {}
        }
        let rules = Rules {
            check_values: settings.get(key::FUN_VAL_CHECK),
            check_derivatives: settings.get(key::DERIVATIVE_CHECK),
            ..Rules::new(shape)
        };
        Ok(Evaluator::new(self.functions, steps, rules))
    }
}

/// An in-place callback counts unless its option is off; a returned derivative only if it is on.
#[inline]
fn source<'f>(
    settings: &Settings<'_>,
    switch: Key<bool>,
    in_place: Option<Fill<'f>>,
    is_returned: bool,
    requirement: &str,
) -> Result<Source<'f>> {
    let name = switch.spec.name_under(settings.defaults());
    match (settings.given(switch), in_place) {
        (Some(false), _) | (None, None) => Ok(Source::Differences),
        (_, Some(fill)) => Ok(Source::Separate(fill)),
        (Some(true), None) if is_returned => Ok(Source::Returned),
        (Some(true), None) => Err(Error::option(
            name,
            format!("is on, so {requirement}, but it returns no derivative"),
        )),
    }
}

/// A dense buffer of zeros for an in-place callback.
#[inline]
pub(crate) fn zeroed(matrix: &mut Matrix, nrows: usize, ncols: usize) -> faer::MatMut<'_, f64> {
    let entries = matrix.reshape(nrows, ncols);
    entries.fill(0.0);
    faer::MatMut::from_column_major_slice_mut(entries, nrows, ncols)
}

/// The sparsity pattern of an in-place callback.
pub(crate) struct Pattern(Result<Sparse, String>);

impl Pattern {
    pub(crate) fn new<'m>(pattern: impl IntoMatrix<'m>) -> Self {
        Self(pattern.into_matrix().view().map(|pattern| pattern.to_sparse()))
    }

    /// Gives `matrix` this pattern, and returns its values for the callback to write.
    #[inline]
    pub(crate) fn values_of<'m>(&self, matrix: &'m mut Matrix) -> Result<&'m mut [f64], String> {
        let pattern = self.0.as_ref().map_err(|problem| format!("the pattern {problem}"))?;
        Ok(matrix.adopt_pattern(pattern))
    }
}

/// Names the signature of an erased callback, so that a closure's arguments are inferred.
#[inline]
pub(crate) fn erased<F>(call: F) -> F
where
    F: FnMut(&[f64], &mut Returned) -> Result<(), optimkit_core::BoxError>,
{
    call
}
