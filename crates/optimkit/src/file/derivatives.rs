//! The choice between exact derivatives and finite differences, as the options that make it.

use optimkit_io::problem::{Array, Problem as Content};
use optimkit_options::{HessianKind, Settings, Spec, key};

use crate::{Algorithm, OptionValue, Options, Result, Solver};

/// Where a solver gets the derivatives of a file's formulas.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Derivatives {
    /// From finite differences.
    Finite,
    /// From the formulas: every derivative that the algorithm can use, Hessians included.
    Exact,
}

const FIRST_ORDER: [&Spec; 3] = [key::GRAD_OBJ.spec, key::JACOBIAN.spec, key::GRAD_CONSTR.spec];

impl Derivatives {
    /// The file's options with this choice made. The caller's `overrides` may choose the algorithm.
    pub(super) fn applied_to(
        self,
        content: &Content,
        overrides: &Options<'_>,
    ) -> Result<Options<'static>> {
        let mut options = content.options.clone();
        if self == Self::Finite {
            for (name, _) in
                content.options.iter().filter(|&(name, value)| asks_for_derivatives(name, value))
            {
                options = options.set(name, [])?;
            }
            return Ok(options);
        }
        for spec in FIRST_ORDER.into_iter().filter(|spec| spec.applies_to(content.solver)) {
            options = options.set(spec.name(), "on")?;
        }
        let all = options.clone().merge(overrides);
        if takes_hessian(content, &Settings::new(&all, content.solver, content.unknowns())?) {
            options = options.hessian(HessianKind::UserSupplied);
        }
        Ok(options)
    }
}

fn asks_for_derivatives(name: &str, value: &OptionValue) -> bool {
    let mut switches =
        FIRST_ORDER.into_iter().chain([key::SPECIFY_OBJECTIVE_GRADIENT.spec, key::HESS_FCN.spec]);
    let is_hessian = [key::HESSIAN.spec, key::HESSIAN_APPROXIMATION.spec]
        .iter()
        .any(|spec| spec.names.contains(&name));
    switches.any(|spec| spec.names.contains(&name))
        || (is_hessian && (*value == "user-supplied" || *value == "fin-diff-grads"))
}

/// Whether the algorithm that will run can use second derivatives.
fn takes_hessian(content: &Content, settings: &Settings<'_>) -> bool {
    match (content.solver, settings.algorithm) {
        (Solver::Fmincon | Solver::Ktrlink, Some(Algorithm::InteriorPoint)) => true,
        (Solver::Fmincon | Solver::Fminunc, Some(Algorithm::TrustRegionReflective)) => {
            // It takes bounds alone or linear equalities alone, and gives way to another otherwise.
            let has_bounds = [Array::Lb, Array::Ub]
                .iter()
                .flat_map(|&bounds| content.vector(bounds))
                .any(|bound| bound.is_finite());
            let is_chosen = settings.value(key::ALGORITHM).is_some()
                || settings.given(key::LARGE_SCALE) != Some(false);
            is_chosen
                && content.inequalities.is_empty()
                && content.equalities.is_empty()
                && content[Array::Aineq].is_empty()
                && (content[Array::Aeq].is_empty() || !has_bounds)
        }
        _ => false,
    }
}
