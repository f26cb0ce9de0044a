//! Matrix arguments.

use faer::sparse::{SparseRowMat, SparseRowMatRef};
use faer::{Mat, MatRef};

use crate::sparse::{self, Sparse, SparseRef};
use crate::{Matrix, MatrixView};

/// What is accepted where MATLAB takes a matrix: `[]`, an array or a `Vec` of rows, one row as a
/// flat array, a [`Matrix`], or a faer matrix, dense or sparse, owned or borrowed. The features
/// `ndarray` and `nalgebra` add their dense matrices, which are copied.
///
/// Sparse stays sparse, and a borrowed faer matrix or [`Matrix`] is not copied, unless it is sparse
/// by rows. An array of more than
/// 32 rows is passed by reference.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as a matrix",
    note = "pass `[]`, rows such as `[[1.0, 2.0], [3.0, 4.0]]`, a `Vec<Vec<f64>>`, a `Matrix` or a faer matrix",
    note = "an array of more than 32 rows is passed by reference",
    note = "the matrices of ndarray and nalgebra need optimkit's feature of that name"
)]
pub trait IntoMatrix<'a>: Sized {
    crate::seal!(required);

    /// Converts it, borrowing where possible.
    #[doc(hidden)]
    fn into_matrix(self) -> MatrixArg<'a>;

    /// Replaces `out`. The error says what is wrong, going on from the matrix's name.
    #[doc(hidden)]
    fn store_matrix(self, out: &mut Matrix) -> Result<(), String> {
        match self.into_matrix() {
            MatrixArg::Borrowed(MatrixView::Dense(a)) => {
                out.fill_with(a.nrows(), a.ncols(), |i, j| a[(i, j)]);
            }
            other => *out = other.into_owned()?,
        }
        Ok(())
    }
}

/// A matrix argument as it was given. Builders cannot fail, so a fault waits here for the solve.
#[derive(Debug, Clone)]
pub enum MatrixArg<'a> {
    /// Converted or moved.
    Owned(Matrix),
    /// A faer matrix, moved.
    Faer(Mat<f64>),
    /// The caller's own storage.
    Borrowed(MatrixView<'a>),
    /// Not a matrix, and why.
    Invalid(String),
}

impl MatrixArg<'_> {
    /// The matrix, or what is wrong with it.
    pub fn view(&self) -> Result<MatrixView<'_>, String> {
        match self {
            Self::Owned(a) => Ok(a.view()),
            Self::Faer(a) => Ok(MatrixView::Dense(a.as_ref())),
            Self::Borrowed(a) => Ok(*a),
            Self::Invalid(problem) => Err(problem.clone()),
        }
    }

    /// An owned matrix, or what is wrong with it.
    pub fn into_owned(self) -> Result<Matrix, String> {
        match self {
            Self::Owned(a) => Ok(a),
            other => other.view().map(MatrixView::to_matrix),
        }
    }
}

impl Default for MatrixArg<'_> {
    fn default() -> Self {
        Self::Owned(Matrix::default())
    }
}

#[inline]
fn store_rows<R: AsRef<[f64]>>(rows: &[R], out: &mut Matrix) -> Result<(), String> {
    let ncols = rows.first().map_or(0, |row| row.as_ref().len());
    if let Some(i) = rows.iter().position(|row| row.as_ref().len() != ncols) {
        let (row, length) = (i + 1, rows[i].as_ref().len());
        return Err(format!(
            "has {ncols} entries in row 1 but {length} in row {row}; rows must be equally long"
        ));
    }
    let nrows = if ncols == 0 { 0 } else { rows.len() };
    out.fill_with(nrows, ncols, |i, j| rows[i].as_ref()[j]);
    Ok(())
}

/// Implements the trait for a type that `$rows` turns into a slice of rows.
macro_rules! from_rows {
    ($(#[$attribute:meta])* [$($generics:tt)*] $type:ty, $this:ident => $rows:expr) => {
        $(#[$attribute])*
        impl<'a, $($generics)*> IntoMatrix<'a> for $type {
            crate::seal!();

            fn into_matrix(self) -> MatrixArg<'a> {
                let mut matrix = Matrix::default();
                match self.store_matrix(&mut matrix) {
                    Ok(()) => MatrixArg::Owned(matrix),
                    Err(problem) => MatrixArg::Invalid(problem),
                }
            }
            #[inline]
            fn store_matrix(self, out: &mut Matrix) -> Result<(), String> {
                let $this = self;
                store_rows($rows, out)
            }
        }
    };
}
from_rows!([] f64, entry => &[[entry]]);
from_rows!([const C: usize] [f64; C], row => &[row]);
from_rows!([const C: usize, const R: usize] &[[f64; C]; R], rows => rows);
from_rows!([const C: usize] &[[f64; C]], rows => rows);
from_rows!([] Vec<Vec<f64>>, rows => &rows);
from_rows!([] &Vec<Vec<f64>>, rows => rows);
from_rows!([] &[Vec<f64>], rows => rows);

macro_rules! nested_arrays {
    ($($rows:literal)*) => {$(
        from_rows!(#[doc(hidden)] [const C: usize] [[f64; C]; $rows], rows => &rows);
    )*};
}
super::for_row_counts!(nested_arrays);

fn by_columns<'a>(a: SparseRowMatRef<'_, usize, f64>) -> MatrixArg<'a> {
    let entries = sparse::triplets(a.transpose()).map(|(j, i, value)| (i, j, value));
    sparse::from_triplets(a.nrows(), a.ncols(), entries).into_matrix()
}

macro_rules! from_matrices {
    ($($type:ty, $this:ident => $arg:expr;)*) => {$(
        impl<'a> IntoMatrix<'a> for $type {
            crate::seal!();

            #[inline]
            fn into_matrix(self) -> MatrixArg<'a> {
                let $this = self;
                $arg
            }
        }
    )*};
}
from_matrices! {
    MatrixArg<'a>, a => a;
    MatrixView<'a>, a => MatrixArg::Borrowed(a);
    Matrix, a => MatrixArg::Owned(a);
    &'a Matrix, a => MatrixArg::Borrowed(a.view());
    Mat<f64>, a => MatrixArg::Faer(a);
    &'a Mat<f64>, a => a.as_ref().into_matrix();
    MatRef<'a, f64>, a => MatrixArg::Borrowed(MatrixView::Dense(a));
    Sparse, a => MatrixArg::Owned(a.into());
    &'a Sparse, a => a.as_ref().into_matrix();
    // The transpose of a sparse matrix has these types.
    SparseRowMat<usize, f64>, a => by_columns(a.as_ref());
    &'a SparseRowMat<usize, f64>, a => a.as_ref().into_matrix();
    SparseRowMatRef<'a, usize, f64>, a => by_columns(a);
    SparseRef<'a>, a => if sparse::is_canonical(a) {
        MatrixArg::Borrowed(MatrixView::Sparse(a))
    } else {
        sparse::from_triplets(a.nrows(), a.ncols(), sparse::triplets(a)).into_matrix()
    };
}
