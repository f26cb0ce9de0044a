//! The dense-or-sparse matrix.

use std::ops::Index;

use faer::{Mat, MatMut, MatRef};

use crate::sparse::{self, Sparse, SparseRef};

/// A matrix of `f64`, dense or sparse.
///
/// Results carry Hessians and Jacobians in this type, and it is accepted wherever a matrix is.
/// Read an entry with `matrix[(i, j)]`.
#[derive(Debug, Clone)]
pub struct Matrix(Storage);

#[derive(Debug, Clone)]
enum Storage {
    Dense { nrows: usize, ncols: usize, by_column: Vec<f64> },
    Sparse(Sparse),
}

impl Matrix {
    /// A dense matrix of zeros.
    pub fn zeros(nrows: usize, ncols: usize) -> Self {
        Self(Storage::Dense { nrows, ncols, by_column: vec![0.0; nrows * ncols] })
    }

    /// A dense matrix whose entry `(i, j)` is `entry(i, j)`.
    pub fn from_fn(nrows: usize, ncols: usize, entry: impl FnMut(usize, usize) -> f64) -> Self {
        let mut matrix = Self::default();
        matrix.fill_with(nrows, ncols, entry);
        matrix
    }

    /// A sparse matrix from `(row, column, value)` entries, counted from 0. As in MATLAB's
    /// `sparse`, repeated entries are summed.
    ///
    /// # Errors
    /// If an entry lies outside the matrix.
    pub fn sparse(
        nrows: usize,
        ncols: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> crate::Result<Self> {
        let entries: Vec<_> = entries.into_iter().collect();
        match entries.iter().find(|&&(i, j, _)| i >= nrows || j >= ncols) {
            Some((i, j, _)) => Err(crate::Error::argument(
                "entries",
                format!(
                    "({i}, {j}) lies outside a {nrows}-by-{ncols} matrix; indices count from 0"
                ),
            )),
            None => Ok(Self(Storage::Sparse(sparse::from_triplets(nrows, ncols, entries)))),
        }
    }

    /// The number of rows.
    #[inline]
    pub fn nrows(&self) -> usize {
        self.shape().0
    }

    /// The number of columns.
    #[inline]
    pub fn ncols(&self) -> usize {
        self.shape().1
    }

    /// The numbers of rows and of columns.
    #[inline]
    pub fn shape(&self) -> (usize, usize) {
        match &self.0 {
            Storage::Dense { nrows, ncols, .. } => (*nrows, *ncols),
            Storage::Sparse(a) => (a.nrows(), a.ncols()),
        }
    }

    /// Whether it has no entries, like MATLAB's `[]`.
    pub fn is_empty(&self) -> bool {
        self.nrows() == 0 || self.ncols() == 0
    }

    /// The faer view, if it is stored densely.
    #[inline]
    pub fn as_dense(&self) -> Option<MatRef<'_, f64>> {
        match self.view() {
            MatrixView::Dense(a) => Some(a),
            MatrixView::Sparse(_) => None,
        }
    }

    /// The mutable faer view, if it is stored densely.
    #[inline]
    pub fn as_dense_mut(&mut self) -> Option<MatMut<'_, f64>> {
        match &mut self.0 {
            Storage::Dense { nrows, ncols, by_column } => {
                Some(MatMut::from_column_major_slice_mut(by_column, *nrows, *ncols))
            }
            Storage::Sparse(_) => None,
        }
    }

    /// The faer view, if it is stored sparsely.
    #[inline]
    pub fn as_sparse(&self) -> Option<SparseRef<'_>> {
        match &self.0 {
            Storage::Dense { .. } => None,
            Storage::Sparse(a) => Some(a.as_ref()),
        }
    }

    /// A dense faer copy, like MATLAB's `full`.
    pub fn to_dense(&self) -> Mat<f64> {
        let mut dense = Mat::zeros(self.nrows(), self.ncols());
        self.view().for_each(|i, j, v| dense[(i, j)] = v);
        dense
    }

    /// A copy as a vector of rows.
    pub fn to_rows(&self) -> Vec<Vec<f64>> {
        let mut rows = vec![vec![0.0; self.ncols()]; self.nrows()];
        self.view().for_each(|i, j, v| rows[i][j] = v);
        rows
    }

    /// The stored values, column by column.
    #[inline]
    pub fn values(&self) -> &[f64] {
        match &self.0 {
            Storage::Dense { by_column, .. } => by_column,
            Storage::Sparse(a) => a.val(),
        }
    }

    /// The stored values, column by column, for writing.
    #[inline]
    pub fn values_mut(&mut self) -> &mut [f64] {
        match &mut self.0 {
            Storage::Dense { by_column, .. } => by_column,
            Storage::Sparse(a) => a.val_mut(),
        }
    }

    /// The borrowed form, which has the arithmetic.
    #[doc(hidden)]
    #[inline]
    pub fn view(&self) -> MatrixView<'_> {
        match &self.0 {
            Storage::Dense { nrows, ncols, by_column } => {
                MatrixView::Dense(MatRef::from_column_major_slice(by_column, *nrows, *ncols))
            }
            Storage::Sparse(a) => MatrixView::Sparse(a.as_ref()),
        }
    }

    /// Makes it dense and of this shape, keeping its allocation, and returns the entries column by
    /// column. They are unspecified until written.
    #[doc(hidden)]
    #[inline]
    pub fn reshape(&mut self, nrows: usize, ncols: usize) -> &mut [f64] {
        match &mut self.0 {
            Storage::Dense { nrows: m, ncols: n, by_column } => {
                (*m, *n) = (nrows, ncols);
                by_column.resize(nrows * ncols, 0.0);
            }
            Storage::Sparse(_) => *self = Self::zeros(nrows, ncols),
        }
        self.values_mut()
    }

    /// Overwrites it with one dense column, keeping its allocation.
    #[inline]
    pub(crate) fn store_column(&mut self, column: impl crate::IntoVector) {
        self.reshape(0, 0);
        if let Storage::Dense { nrows, ncols, by_column } = &mut self.0 {
            column.store_in(by_column);
            (*nrows, *ncols) = (by_column.len(), 1);
        }
    }

    /// Gives it the sparsity of `pattern`, unless it has it already, and returns the stored values.
    #[doc(hidden)]
    pub fn adopt_pattern(&mut self, pattern: &Sparse) -> &mut [f64] {
        let same = |a: SparseRef<'_>| {
            a.nrows() == pattern.nrows()
                && a.col_ptr() == pattern.col_ptr()
                && a.row_idx() == pattern.row_idx()
        };
        if !self.as_sparse().is_some_and(same) {
            self.0 = Storage::Sparse(pattern.clone());
        }
        self.values_mut()
    }

    /// Overwrites it with a dense matrix, keeping its allocation.
    #[doc(hidden)]
    #[inline]
    pub fn fill_with(&mut self, m: usize, n: usize, mut entry: impl FnMut(usize, usize) -> f64) {
        for (j, column) in self.reshape(m, n).chunks_exact_mut(m.max(1)).enumerate() {
            column.iter_mut().enumerate().for_each(|(i, v)| *v = entry(i, j));
        }
    }
}

impl Default for Matrix {
    fn default() -> Self {
        Self::zeros(0, 0)
    }
}

impl From<Sparse> for Matrix {
    fn from(a: Sparse) -> Self {
        if sparse::is_canonical(a.as_ref()) {
            return Self(Storage::Sparse(a));
        }
        let entries = sparse::triplets(a.as_ref());
        Self(Storage::Sparse(sparse::from_triplets(a.nrows(), a.ncols(), entries)))
    }
}

impl Index<(usize, usize)> for Matrix {
    type Output = f64;

    fn index(&self, (i, j): (usize, usize)) -> &f64 {
        let (m, n) = self.shape();
        assert!(i < m && j < n, "({i}, {j}) lies outside a {m}-by-{n} matrix");
        match &self.0 {
            Storage::Dense { by_column, .. } => &by_column[i + j * m],
            Storage::Sparse(a) => {
                let (rows, values) = sparse::column(a.as_ref(), j);
                rows.binary_search(&i).map_or(&0.0, |k| &values[k])
            }
        }
    }
}

/// Matrices are equal when their entries are, however they are stored.
impl PartialEq for Matrix {
    fn eq(&self, other: &Self) -> bool {
        let within = |a: &Self, b: &Self| {
            let mut same = true;
            a.view().for_each(|i, j, v| same &= v == b[(i, j)]);
            same
        };
        self.shape() == other.shape() && within(self, other) && within(other, self)
    }
}

/// A borrowed matrix, dense or sparse.
#[derive(Debug, Clone, Copy)]
pub enum MatrixView<'a> {
    /// Dense, with any strides.
    Dense(MatRef<'a, f64>),
    /// Sparse, in canonical form.
    Sparse(SparseRef<'a>),
}

impl MatrixView<'_> {
    /// The number of rows.
    #[inline]
    pub fn nrows(self) -> usize {
        match self {
            Self::Dense(a) => a.nrows(),
            Self::Sparse(a) => a.nrows(),
        }
    }

    /// The number of columns.
    #[inline]
    pub fn ncols(self) -> usize {
        match self {
            Self::Dense(a) => a.ncols(),
            Self::Sparse(a) => a.ncols(),
        }
    }

    /// Whether it is stored sparsely.
    pub fn is_sparse(self) -> bool {
        matches!(self, Self::Sparse(_))
    }

    /// Visits the stored entries of column `j` as `(row, value)`.
    #[inline]
    pub fn for_each_in_column(self, j: usize, mut visit: impl FnMut(usize, f64)) {
        match self {
            Self::Dense(a) => match a.col(j).try_as_col_major() {
                Some(column) => {
                    column.as_slice().iter().enumerate().for_each(|(i, &v)| visit(i, v))
                }
                None => a.col(j).iter().enumerate().for_each(|(i, &v)| visit(i, v)),
            },
            Self::Sparse(a) => sparse::entries(a, j).for_each(|(i, v)| visit(i, v)),
        }
    }

    /// Visits the stored entries as `(row, column, value)`, column by column.
    #[inline]
    pub fn for_each(self, mut visit: impl FnMut(usize, usize, f64)) {
        for j in 0..self.ncols() {
            self.for_each_in_column(j, |i, v| visit(i, j, v));
        }
    }

    /// `y += alpha A x`.
    pub fn mul_add(self, alpha: f64, x: &[f64], y: &mut [f64]) {
        for (j, &xj) in x.iter().enumerate() {
            let scale = alpha * xj;
            self.for_each_in_column(j, |i, v| y[i] += scale * v);
        }
    }

    /// `y += alpha Aᵀ x`.
    pub fn transpose_mul_add(self, alpha: f64, x: &[f64], y: &mut [f64]) {
        for (j, yj) in y.iter_mut().enumerate() {
            let mut sum = 0.0;
            self.for_each_in_column(j, |i, v| sum += v * x[i]);
            *yj += alpha * sum;
        }
    }

    /// The first entry that is NaN or infinite, as `(row, column, value)`.
    pub fn first_non_finite(self) -> Option<(usize, usize, f64)> {
        let mut found = None;
        self.for_each(|i, j, v| {
            if !v.is_finite() && found.is_none() {
                found = Some((i, j, v));
            }
        });
        found
    }

    /// An owned copy, stored the same way.
    pub fn to_matrix(self) -> Matrix {
        match self {
            Self::Dense(a) => Matrix::from_fn(a.nrows(), a.ncols(), |i, j| a[(i, j)]),
            Self::Sparse(_) => Matrix(Storage::Sparse(self.to_sparse())),
        }
    }

    /// A sparse copy. A dense matrix loses its zeros; a sparse one keeps its pattern.
    pub fn to_sparse(self) -> Sparse {
        let mut builder = sparse::Builder::new(self.nrows());
        for j in 0..self.ncols() {
            self.for_each_in_column(j, |i, v| {
                if v != 0.0 || self.is_sparse() {
                    builder.push(i, v);
                }
            });
            builder.end_column();
        }
        builder.finish()
    }

    /// The transpose, stored the same way.
    pub fn transposed(self) -> Matrix {
        match self {
            Self::Dense(a) => MatrixView::Dense(a.transpose()).to_matrix(),
            Self::Sparse(a) => Matrix(Storage::Sparse(sparse::transpose(a))),
        }
    }
}
