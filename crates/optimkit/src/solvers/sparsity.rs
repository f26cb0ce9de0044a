//! `color`, `fzmult` and `gangstr`: the toolbox's helpers for sparse matrices.

use optimkit_core::MatrixView;
use optimkit_core::sparse::{self, Sparse, SparseRef};
use optimkit_linalg::lu::SparseLu;
use optimkit_linalg::vector::{norm, norm_inf};

use crate::run::arguments::finite_matrix;
use crate::{Error, IntoIndices, IntoMatrix, IntoVector, Matrix, OptionValue, Result};

/// Puts the columns of `j` into groups that share no row, so that one finite difference estimates a
/// whole group. Returns each column's group, counted from 0.
///
/// Each column takes the lowest group that is open to it, in the order of the permutation `p`. With
/// `[]`, which the macro [`color!`](crate::color!) lets be left out, the groups are those of `JacobPattern`.
///
/// ```
/// # use optimkit::prelude::*;
/// let j = [[1.0, 1.0, 0.0], [0.0, 1.0, 1.0]];
/// assert_eq!(color(j, 0..3)?, [0, 1, 0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
///
/// # Errors
/// If `j` is not finite, or `p` is not a permutation of its columns.
pub fn color<'a>(j: impl IntoMatrix<'a>, p: impl IntoIndices) -> Result<Vec<usize>> {
    let pattern = nonzeros(finite_matrix("J", &j.into_matrix())?);
    let n = pattern.ncols();
    let order: Vec<usize> = p.indices().take(n + 1).collect();
    let mut sorted = order.clone();
    sorted.sort_unstable();
    if !order.is_empty() && !sorted.into_iter().eq(0..n) {
        let problem = format!("must name each of the {n} columns once; indices count from 0");
        return Err(Error::argument("P", problem));
    }
    Ok(optimkit_diff::colour(pattern.as_ref(), (!order.is_empty()).then_some(&order)))
}

/// [`color()`] with or without an order.
#[macro_export]
macro_rules! color {
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(color [] [j p] $($argument),+) };
}

/// Multiplies `v` by the fundamental basis `Z` of the null space of `a`; or by `Zᵀ`, if `transpose` is
/// `"transpose"` and not `[]`. The macro [`fzmult!`](crate::fzmult!) lets that be left out.
///
/// Where MATLAB passes the factors from one call to the next, keep a [`NullSpaceBasis`].
///
/// ```
/// # use optimkit::prelude::*;
/// let w = fzmult([[2.0, 4.0, 6.0]], [[1.0], [1.0]], [])?;
/// assert_eq!(w.values(), [-5.0, 1.0, 1.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
///
/// # Errors
/// As for [`NullSpaceBasis::new`] and its products.
pub fn fzmult<'a>(
    a: impl IntoMatrix<'a>,
    v: impl IntoMatrix<'a>,
    transpose: impl Into<OptionValue>,
) -> Result<Matrix> {
    match transpose.into() {
        word if word.is_empty() => NullSpaceBasis::new(a)?.mul(v),
        word if word == "transpose" => NullSpaceBasis::new(a)?.transpose_mul(v),
        word => {
            Err(Error::argument("transpose", format!("is {word}, but must be 'transpose' or []")))
        }
    }
}

/// [`fzmult()`] with or without its last argument.
#[macro_export]
macro_rules! fzmult {
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(fzmult [] [a v transpose] $($argument),+) };
}

/// The fundamental basis `Z = [−A₁⁻¹A₂; I]` of the null space of `A = [A₁ A₂]`, where `A₁` is square.
/// It is held as the sparse factors of `A₁`.
///
/// ```
/// let z = optimkit::NullSpaceBasis::new([[2.0, 4.0, 6.0]])?;
/// assert_eq!(z.transpose_mul([[2.0], [4.0], [6.0]])?.values(), [0.0, 0.0]);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct NullSpaceBasis {
    factors: SparseLu,
    /// `A₂`.
    rest: Sparse,
}

impl NullSpaceBasis {
    /// Factors the leading square of `a`.
    ///
    /// # Errors
    /// Unless `a` is finite and wider than tall, and its leading square is regular.
    pub fn new<'a>(a: impl IntoMatrix<'a>) -> Result<Self> {
        let a = nonzeros(finite_matrix("A", &a.into_matrix())?);
        let (m, n) = (a.nrows(), a.ncols());
        if m == 0 || m >= n {
            let problem = format!("is {m}-by-{n}, but must have rows, and more columns than rows");
            return Err(Error::argument("A", problem));
        }
        let columns = |from: usize, to: usize| {
            let entries =
                sparse::triplets(a.as_ref()).filter(|entry| (from..to).contains(&entry.1));
            sparse::from_triplets(m, to - from, entries.map(|(i, j, value)| (i, j - from, value)))
        };
        let (square, mut factors) = (columns(0, m), SparseLu::default());
        if !(factors.factor(square.as_ref()) && factors.solve(&mut vec![1.0; m], false)) {
            return Err(Error::argument("A", format!("its first {m} columns must be independent")));
        }
        Ok(Self { factors, rest: columns(m, n) })
    }

    /// `Z V`, which is sparse if `V` is.
    ///
    /// # Errors
    /// Unless `v` is finite and has a row for each column of `Z`.
    pub fn mul<'a>(&self, v: impl IntoMatrix<'a>) -> Result<Matrix> {
        let (m, p) = (self.rest.nrows(), self.rest.ncols());
        by_column(v, (p, m + p), |v, w| {
            MatrixView::Sparse(self.rest.as_ref()).mul_add(-1.0, v, &mut w[..m]);
            self.factors.solve(&mut w[..m], false);
            w[m..].copy_from_slice(v);
        })
    }

    /// `Zᵀ V`, which is sparse if `V` is.
    ///
    /// # Errors
    /// Unless `v` is finite and has a row for each column of `A`.
    pub fn transpose_mul<'a>(&self, v: impl IntoMatrix<'a>) -> Result<Matrix> {
        let (m, p) = (self.rest.nrows(), self.rest.ncols());
        by_column(v, (m + p, p), |v, w| {
            self.factors.solve(&mut v[..m], true);
            w.copy_from_slice(&v[m..]);
            MatrixView::Sparse(self.rest.as_ref()).transpose_mul_add(-1.0, &v[..m], w);
        })
    }
}

/// Maps each column of `v`, of length `from`, to one of length `to` that starts as zeros.
fn by_column<'a>(
    v: impl IntoMatrix<'a>,
    (from, to): (usize, usize),
    map: impl Fn(&mut [f64], &mut [f64]),
) -> Result<Matrix> {
    let v = v.into_matrix();
    let v = match finite_matrix("V", &v)? {
        v if v.nrows() == from => v,
        // A flat array is written as a row.
        MatrixView::Dense(row) if row.shape() == (1, from) => MatrixView::Dense(row.transpose()),
        v => {
            return Err(Error::argument(
                "V",
                format!("has {} rows, but must have {from}", v.nrows()),
            ));
        }
    };
    let mut product = sparse::Builder::new(to);
    for j in 0..v.ncols() {
        let (mut column, mut image) = (vec![0.0; from], vec![0.0; to]);
        v.for_each_in_column(j, |i, value| column[i] = value);
        map(&mut column, &mut image);
        (0..to).filter(|&i| image[i] != 0.0).for_each(|i| product.push(i, image[i]));
        product.end_column();
    }
    let product = Matrix::from(product.finish());
    Ok(if v.is_sparse() { product } else { Matrix::from_fn(to, v.ncols(), |i, j| product[(i, j)]) })
}

/// A sparse copy of `m` without its small entries, as far as that keeps its structural rank.
///
/// With the rows scaled to length 1, an entry is small if it is below `tol` times the largest of its
/// column. `tol` is lowered tenfold until the rank is kept. It is 0.01 if given as `[]`, which the
/// macro [`gangstr!`](crate::gangstr!) lets be left out.
///
/// ```
/// # use optimkit::prelude::*;
/// let a = gangstr([[1.0, 1e-3], [1e-3, 1.0]], [])?;
/// assert_eq!(a.to_rows(), [[1.0, 0.0], [0.0, 1.0]]);
/// # Ok::<(), optimkit::Error>(())
/// ```
///
/// # Errors
/// Unless `m` is finite and at least as wide as tall, and `tol` is finite and not negative.
pub fn gangstr<'a>(m: impl IntoMatrix<'a>, tol: impl IntoVector) -> Result<Matrix> {
    let m = nonzeros(finite_matrix("M", &m.into_matrix())?);
    let (nrows, ncols) = (m.nrows(), m.ncols());
    if ncols < nrows {
        let problem =
            format!("is {nrows}-by-{ncols}, but must have as many columns as rows, or more");
        return Err(Error::argument("M", problem));
    }
    let mut tolerance = match tol.into_entries()[..] {
        [] => 0.01,
        [tolerance] if (0.0..f64::INFINITY).contains(&tolerance) => tolerance,
        _ => return Err(Error::argument("tol", "must be [] or one finite number, at least 0")),
    };
    let rows = sparse::transpose(m.as_ref());
    let lengths: Vec<f64> = (0..nrows).map(|i| norm(sparse::column(rows.as_ref(), i).1)).collect();
    let scaled = |j| sparse::entries(m.as_ref(), j).map(|(i, value)| value / lengths[i]);
    let largest: Vec<f64> = (0..ncols).map(|j| norm_inf(&scaled(j).collect::<Vec<_>>())).collect();
    let rank = structural_rank(rows.as_ref());
    loop {
        let is_kept = |&(i, j, value): &(usize, usize, f64)| {
            (value / lengths[i]).abs() >= tolerance * largest[j]
        };
        let kept =
            sparse::from_triplets(nrows, ncols, sparse::triplets(m.as_ref()).filter(is_kept));
        if structural_rank(sparse::transpose(kept.as_ref()).as_ref()) == rank {
            return Ok(kept.into());
        }
        tolerance /= 10.0;
    }
}

/// [`gangstr()`] with or without a tolerance.
#[macro_export]
macro_rules! gangstr {
    ($($argument:expr),+ $(,)?) => { $crate::__pad!(gangstr [] [m tol] $($argument),+) };
}

fn nonzeros(a: MatrixView<'_>) -> Sparse {
    let stored = a.to_sparse();
    let entries = sparse::triplets(stored.as_ref()).filter(|entry| entry.2 != 0.0);
    sparse::from_triplets(a.nrows(), a.ncols(), entries)
}

/// The most columns that can each be given a row of their own. Each column searches breadth first
/// for a path that alternates between entries and pairs, and ends in a free row.
fn structural_rank(a: SparseRef<'_>) -> usize {
    let (mut column_of, mut row_of) = (vec![None; a.nrows()], vec![None; a.ncols()]);
    // For each row, the search that last reached it and the column from which it did.
    let mut reached = vec![(usize::MAX, 0); a.nrows()];
    let mut queue = std::collections::VecDeque::new();
    for root in 0..a.ncols() {
        queue.clear();
        queue.push_back(root);
        let mut free = None;
        while let Some(j) = queue.pop_front().filter(|_| free.is_none()) {
            for &i in sparse::column(a, j).0 {
                if reached[i].0 != root {
                    reached[i] = (root, j);
                    queue.extend(column_of[i]);
                    free = free.or(column_of[i].is_none().then_some(i));
                }
            }
        }
        while let Some(i) = free {
            column_of[i] = Some(reached[i].1);
            free = row_of[reached[i].1].replace(i);
        }
    }
    row_of.iter().flatten().count()
}
