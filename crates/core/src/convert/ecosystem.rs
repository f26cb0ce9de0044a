//! The vectors and matrices of other crates.

#[cfg(feature = "nalgebra")]
mod with_nalgebra {
    use nalgebra::{Dim, Matrix, RawStorage};

    use crate::convert::MatrixArg;
    use crate::{IntoMatrix, IntoVector};

    impl<R: Dim, C: Dim, S: RawStorage<f64, R, C>> IntoVector for Matrix<f64, R, C, S> {
        crate::seal!();

        fn append_to(&self, out: &mut Vec<f64>) {
            out.extend(self.iter());
        }
        fn matrix_shape(&self) -> Option<(usize, usize)> {
            (self.ncols() > 1).then(|| self.shape())
        }
    }

    impl<'a, R: Dim, C: Dim, S: RawStorage<f64, R, C>> IntoMatrix<'a> for &Matrix<f64, R, C, S> {
        crate::seal!();

        fn into_matrix(self) -> MatrixArg<'a> {
            crate::Matrix::from_fn(self.nrows(), self.ncols(), |i, j| self[(i, j)]).into_matrix()
        }
    }

    impl<'a, R: Dim, C: Dim, S: RawStorage<f64, R, C>> IntoMatrix<'a> for Matrix<f64, R, C, S> {
        crate::seal!();

        fn into_matrix(self) -> MatrixArg<'a> {
            (&self).into_matrix()
        }
    }
}

#[cfg(feature = "ndarray")]
mod with_ndarray {
    use ndarray::{ArrayBase, Data, Ix1, Ix2};

    use crate::convert::MatrixArg;
    use crate::{IntoMatrix, IntoVector};

    impl<S: Data<Elem = f64>> IntoVector for ArrayBase<S, Ix1> {
        crate::seal!();

        fn append_to(&self, out: &mut Vec<f64>) {
            out.extend(self.iter());
        }
    }

    impl<S: Data<Elem = f64>> IntoVector for ArrayBase<S, Ix2> {
        crate::seal!();

        fn append_to(&self, out: &mut Vec<f64>) {
            out.extend(self.t());
        }
        fn matrix_shape(&self) -> Option<(usize, usize)> {
            Some(self.dim())
        }
    }

    impl<'a, S: Data<Elem = f64>> IntoMatrix<'a> for &ArrayBase<S, Ix2> {
        crate::seal!();

        fn into_matrix(self) -> MatrixArg<'a> {
            crate::Matrix::from_fn(self.nrows(), self.ncols(), |i, j| self[(i, j)]).into_matrix()
        }
    }

    impl<'a, S: Data<Elem = f64>> IntoMatrix<'a> for ArrayBase<S, Ix2> {
        crate::seal!();

        fn into_matrix(self) -> MatrixArg<'a> {
            (&self).into_matrix()
        }
    }
}
