//! What `seminfcon` may return.

use optimkit_core::{BoxError, Values};

use crate::{IntoMatrix, IntoVector, Matrix};

/// The samples of one semi-infinite constraint: a vector, or a matrix where `w` has two dimensions.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot hold the samples of a semi-infinite constraint",
    note = "use `Vec<f64>`, or `Vec<Vec<f64>>` where `w` has two dimensions"
)]
pub trait Samples {
    optimkit_core::seal!(required);

    /// The samples as a matrix.
    #[doc(hidden)]
    fn into_grid(self) -> Result<Matrix, String>;
}

macro_rules! samples {
    ($convert:ident: $([$($size:ident),*] $type:ty),+) => {$(
        impl<$(const $size: usize),*> Samples for $type {
            optimkit_core::seal!();

            fn into_grid(self) -> Result<Matrix, String> {
                $convert(self)
            }
        }
    )+};
}

samples!(vector: [] Vec<f64>, [N] [f64; N], [] faer::Col<f64>);
samples!(matrix: [] Vec<Vec<f64>>, [] faer::Mat<f64>, [] Matrix);

impl<const R: usize, const C: usize> Samples for [[f64; C]; R] {
    optimkit_core::seal!();

    fn into_grid(self) -> Result<Matrix, String> {
        Ok(Matrix::from_fn(R, C, |i, j| self[i][j]))
    }
}

fn vector(samples: impl IntoVector) -> Result<Matrix, String> {
    let samples = samples.into_entries();
    Ok(Matrix::from_fn(samples.len(), 1, |i, _| samples[i]))
}

fn matrix(samples: impl IntoMatrix<'static>) -> Result<Matrix, String> {
    let mut grid = Matrix::default();
    samples.store_matrix(&mut grid)?;
    if grid.as_sparse().is_some() {
        grid.to_dense().store_matrix(&mut grid)?;
    }
    Ok(grid)
}

/// What `seminfcon` returns: `(c, ceq, K)`, where `K` is a `Vec` or an array with the [`Samples`] of
/// each constraint; or a `Result` of that.
#[diagnostic::on_unimplemented(
    message = "`seminfcon` cannot return `{Self}`",
    note = "return `(c, ceq, vec![k1, k2])`, with `[]` for an absent part"
)]
pub trait SeminfOutput {
    optimkit_core::seal!(required);

    /// Moves `c` and `ceq` into `values`, and returns the grids.
    #[doc(hidden)]
    fn store(self, values: &mut Values) -> Result<Vec<Matrix>, BoxError>;
}

impl<C: IntoVector, E: IntoVector, K: IntoIterator<Item: Samples>> SeminfOutput for (C, E, K) {
    optimkit_core::seal!();

    fn store(self, values: &mut Values) -> Result<Vec<Matrix>, BoxError> {
        self.0.store_in(&mut values.c);
        self.1.store_in(&mut values.ceq);
        let grids = self.2.into_iter().map(Samples::into_grid).enumerate();
        grids
            .map(|(k, grid)| grid.map_err(|problem| format!("K{} {problem}", k + 1).into()))
            .collect()
    }
}

impl<T: SeminfOutput, E: Into<BoxError>> SeminfOutput for Result<T, E> {
    optimkit_core::seal!();

    fn store(self, values: &mut Values) -> Result<Vec<Matrix>, BoxError> {
        self.map_err(Into::into)?.store(values)
    }
}
