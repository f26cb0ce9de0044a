//! Small conveniences over `faer::sparse`.
//!
//! Every sparse matrix in the workspace is in *canonical* form: compressed columns, row indices
//! ascending, no repeats. Stored zeros are allowed, since a pattern must outlive its values.

use faer::sparse::{SparseColMat, SparseColMatRef, SymbolicSparseColMat};

/// An owned sparse matrix in canonical form.
pub type Sparse = SparseColMat<usize, f64>;
/// A borrowed sparse matrix in canonical form.
pub type SparseRef<'a> = SparseColMatRef<'a, usize, f64>;

/// The row indices and the values of column `j`.
#[inline]
pub fn column(a: SparseRef<'_>, j: usize) -> (&[usize], &[f64]) {
    let (pattern, values) = a.parts();
    let range = pattern.col_range(j);
    (&pattern.row_idx()[range.clone()], &values[range])
}

/// The stored entries of column `j`, as `(row, value)`.
#[inline]
pub fn entries(a: SparseRef<'_>, j: usize) -> impl Iterator<Item = (usize, f64)> + Clone {
    let (rows, values) = column(a, j);
    rows.iter().copied().zip(values.iter().copied())
}

/// Every stored entry as `(row, column, value)`, column by column.
pub fn triplets(a: SparseRef<'_>) -> impl Iterator<Item = (usize, usize, f64)> + Clone {
    (0..a.ncols()).flat_map(move |j| entries(a, j).map(move |(i, v)| (i, j, v)))
}

/// A matrix with no stored entry.
pub fn zeros(nrows: usize, ncols: usize) -> Sparse {
    from_parts(nrows, vec![0; ncols + 1], Vec::new(), Vec::new())
}

/// Assembles compressed columns that are already canonical.
pub fn from_parts(nrows: usize, starts: Vec<usize>, rows: Vec<usize>, values: Vec<f64>) -> Sparse {
    let ncols = starts.len() - 1;
    Sparse::new(SymbolicSparseColMat::new_checked(nrows, ncols, starts, None, rows), values)
}

/// Assembles `(row, column, value)` entries given in any order. Repeats are summed.
pub fn from_triplets(
    nrows: usize,
    ncols: usize,
    triplets: impl IntoIterator<Item = (usize, usize, f64)>,
) -> Sparse {
    let triplets: Vec<_> = triplets.into_iter().collect();
    let mut next = starts_of(ncols, triplets.iter().map(|t| t.1));
    let mut by_column = vec![(0, 0.0); triplets.len()];
    for (i, j, v) in triplets {
        by_column[next[j]] = (i, v);
        next[j] += 1;
    }
    let mut builder = Builder::new(nrows);
    let mut start = 0;
    for &end in &next[..ncols] {
        let column = &mut by_column[start..end];
        column.sort_by_key(|entry| entry.0);
        for repeats in column.chunk_by(|a, b| a.0 == b.0) {
            builder.push(repeats[0].0, repeats.iter().map(|entry| entry.1).sum());
        }
        builder.end_column();
        start = end;
    }
    builder.finish()
}

/// The transpose, which is also how the rows of `a` are walked.
pub fn transpose(a: SparseRef<'_>) -> Sparse {
    let starts = starts_of(a.nrows(), triplets(a).map(|t| t.0));
    let mut next = starts.clone();
    let mut rows = vec![0; starts[a.nrows()]];
    let mut values = vec![0.0; rows.len()];
    for j in 0..a.ncols() {
        for (i, v) in entries(a, j) {
            (rows[next[i]], values[next[i]]) = (j, v);
            next[i] += 1;
        }
    }
    from_parts(a.ncols(), starts, rows, values)
}

/// Whether a matrix from outside the workspace can be used as it is.
pub fn is_canonical(a: SparseRef<'_>) -> bool {
    a.symbolic().col_nnz().is_none()
        && a.symbolic().col_ptr()[0] == 0
        && (0..a.ncols()).all(|j| column(a, j).0.is_sorted_by(|a, b| a < b))
}

/// Where each of `n` buckets starts, given the bucket of every item.
fn starts_of(n: usize, buckets: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut starts = vec![0; n + 1];
    buckets.for_each(|j| starts[j + 1] += 1);
    for j in 0..n {
        starts[j + 1] += starts[j];
    }
    starts
}

/// Builds a matrix column by column, each with ascending rows.
#[derive(Debug, Clone)]
pub struct Builder {
    nrows: usize,
    starts: Vec<usize>,
    rows: Vec<usize>,
    values: Vec<f64>,
}

impl Builder {
    /// A matrix with `nrows` rows and no column yet.
    pub fn new(nrows: usize) -> Self {
        Self { nrows, starts: vec![0], rows: Vec::new(), values: Vec::new() }
    }

    /// Adds an entry to the open column.
    #[inline]
    pub fn push(&mut self, row: usize, value: f64) {
        self.rows.push(row);
        self.values.push(value);
    }

    /// Closes the open column.
    #[inline]
    pub fn end_column(&mut self) {
        self.starts.push(self.rows.len());
    }

    /// The matrix of the closed columns.
    pub fn finish(self) -> Sparse {
        from_parts(self.nrows, self.starts, self.rows, self.values)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn triplets_are_sorted_and_summed() {
        let a = from_triplets(3, 3, [(2, 0, 1.0), (0, 2, 4.0), (0, 0, 2.0), (2, 0, 5.0)]);
        let stored: Vec<_> = triplets(a.as_ref()).collect();
        assert_eq!(stored, [(0, 0, 2.0), (2, 0, 6.0), (0, 2, 4.0)]);
        let flipped: Vec<_> = triplets(transpose(a.as_ref()).as_ref()).collect();
        assert_eq!(flipped, [(0, 0, 2.0), (2, 0, 4.0), (0, 2, 6.0)]);
    }
}
