//! The arguments of the solvers of programs, as they were given.

use optimkit_core::convert::MatrixArg;
use optimkit_options::OptionsArg;

use super::arguments::{Start, require_finite};
use super::constraints::Constraints;
use crate::{IntoMatrix, IntoVector, Result};

/// The arguments that linear and integer programs share.
#[derive(Debug, Clone, Default)]
pub(crate) struct Linear<'a> {
    pub(crate) f: Vec<f64>,
    pub(crate) start: Start,
    pub(crate) constraints: Constraints<'a>,
    pub(crate) options: OptionsArg<'a>,
}

impl Linear<'_> {
    pub(crate) fn new(f: impl IntoVector) -> Self {
        Self { f: f.into_entries(), ..Self::default() }
    }

    /// The costs, which are zero if `f` is `[]`.
    pub(crate) fn costs(&self) -> Result<Vec<f64>> {
        require_finite("f", &self.f)?;
        Ok(if self.f.is_empty() {
            vec![0.0; self.constraints.implied_unknowns()]
        } else {
            self.f.clone()
        })
    }
}

/// The arguments of `quadprog`, and of the linear fits with `C` and `d` for the matrix and the vector.
#[derive(Debug, Clone, Default)]
pub(crate) struct Quadratic<'a> {
    pub(crate) matrix: MatrixArg<'a>,
    pub(crate) vector: Vec<f64>,
    pub(crate) start: Start,
    pub(crate) constraints: Constraints<'a>,
    pub(crate) options: OptionsArg<'a>,
}

impl<'a> Quadratic<'a> {
    pub(crate) fn new(matrix: impl IntoMatrix<'a>, vector: impl IntoVector) -> Self {
        Self { matrix: matrix.into_matrix(), vector: vector.into_entries(), ..Self::default() }
    }
}
