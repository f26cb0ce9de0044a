//! Vector arguments.

use faer::{Col, ColRef, Mat, MatRef, Row, RowRef};

use crate::Matrix;

/// What is accepted where MATLAB takes a vector: `[]`, an `f64`, an array, a slice, a `Vec`, a faer
/// column or row, or a reference to one of them. The features `ndarray` and `nalgebra` add theirs.
///
/// A nested array or a matrix is taken column by column, like MATLAB's `x(:)`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as a vector",
    note = "pass `[]`, an `f64`, or an array, slice or `Vec` of `f64`; write `1.0`, not `1`",
    note = "the vectors of ndarray and nalgebra need optimkit's feature of that name"
)]
pub trait IntoVector {
    crate::seal!(required);

    /// Appends the entries to `out`.
    #[doc(hidden)]
    fn append_to(&self, out: &mut Vec<f64>);

    /// The numbers of rows and columns, if it is written as a matrix.
    #[doc(hidden)]
    fn matrix_shape(&self) -> Option<(usize, usize)> {
        None
    }

    /// Replaces `out`, without allocating if it is long enough.
    #[doc(hidden)]
    #[inline]
    fn store_in(self, out: &mut Vec<f64>)
    where
        Self: Sized,
    {
        out.clear();
        self.append_to(out);
    }

    /// The entries.
    #[doc(hidden)]
    #[inline]
    fn into_entries(self) -> Vec<f64>
    where
        Self: Sized,
    {
        let mut entries = Vec::new();
        self.store_in(&mut entries);
        entries
    }
}

impl<T: IntoVector + ?Sized> IntoVector for &T {
    crate::seal!();

    #[inline]
    fn append_to(&self, out: &mut Vec<f64>) {
        T::append_to(self, out);
    }
    fn matrix_shape(&self) -> Option<(usize, usize)> {
        T::matrix_shape(self)
    }
}

impl IntoVector for f64 {
    crate::seal!();

    #[inline]
    fn append_to(&self, out: &mut Vec<f64>) {
        out.push(*self);
    }
}

impl IntoVector for [f64] {
    crate::seal!();

    #[inline]
    fn append_to(&self, out: &mut Vec<f64>) {
        out.extend_from_slice(self);
    }
}

impl<const N: usize> IntoVector for [f64; N] {
    crate::seal!();

    #[inline]
    fn append_to(&self, out: &mut Vec<f64>) {
        out.extend_from_slice(self);
    }
}

impl IntoVector for Vec<f64> {
    crate::seal!();

    #[inline]
    fn append_to(&self, out: &mut Vec<f64>) {
        out.extend_from_slice(self);
    }
    #[inline]
    fn store_in(self, out: &mut Vec<f64>) {
        *out = self;
    }
}

macro_rules! by_iteration {
    ($($vector:ty),*) => {$(
        impl IntoVector for $vector {
            crate::seal!();

            fn append_to(&self, out: &mut Vec<f64>) {
                out.extend(self.iter());
            }
        }
    )*};
}
by_iteration!(Col<f64>, ColRef<'_, f64>, Row<f64>, RowRef<'_, f64>);

macro_rules! by_column {
    ($($matrix:ty),*) => {$(
        impl IntoVector for $matrix {
            crate::seal!();

            fn append_to(&self, out: &mut Vec<f64>) {
                for j in 0..self.ncols() {
                    out.extend((0..self.nrows()).map(|i| self[(i, j)]));
                }
            }
            fn matrix_shape(&self) -> Option<(usize, usize)> {
                Some((self.nrows(), self.ncols()))
            }
        }
    )*};
}
by_column!(Mat<f64>, MatRef<'_, f64>, Matrix);

macro_rules! nested_arrays {
    ($($rows:literal)*) => {$(
        #[doc(hidden)]
        impl<const C: usize> IntoVector for [[f64; C]; $rows] {
            crate::seal!();

            fn append_to(&self, out: &mut Vec<f64>) {
                for j in 0..C {
                    out.extend(self.iter().map(|row| row[j]));
                }
            }
            fn matrix_shape(&self) -> Option<(usize, usize)> {
                Some(($rows, C))
            }
        }
    )*};
}
super::for_row_counts!(nested_arrays);
