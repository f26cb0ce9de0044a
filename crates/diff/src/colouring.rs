//! Groups of columns that share no row, and so can be differenced together (Curtis, Powell and Reid,
//! "On the estimation of sparse Jacobian matrices", *J. Inst. Math. Appl.* 13, 1974).

use std::cmp::Reverse;

use optimkit_core::sparse::{self, SparseRef};

/// The group of each column, counted from 0. Columns are visited in `order`, and each takes the
/// lowest group that no neighbour has; two columns are neighbours if they share a row.
///
/// Without an order, columns with fewer neighbours go first, and of those the later ones. That gives
/// the groups, and so the counts, of MATLAB's printed runs.
pub fn colour(pattern: SparseRef<'_>, order: Option<&[usize]>) -> Vec<usize> {
    let (n, rows) = (pattern.ncols(), sparse::transpose(pattern));
    let neighbours = |j: usize| {
        let shared = sparse::column(pattern, j).0.iter();
        shared.flat_map(|&i| sparse::column(rows.as_ref(), i).0.iter().copied())
    };
    let mut seen_by = vec![usize::MAX; n];
    let order = order.map(<[usize]>::to_vec).unwrap_or_else(|| {
        let mut degree =
            |j| neighbours(j).filter(|&k| std::mem::replace(&mut seen_by[k], j) != j).count();
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_cached_key(|&j| (degree(j), Reverse(j)));
        order
    });

    let (mut groups, mut barred_for) = (vec![usize::MAX; n], vec![usize::MAX; n]);
    for j in order {
        for group in neighbours(j).map(|k| groups[k]).filter(|&group| group != usize::MAX) {
            barred_for[group] = j;
        }
        groups[j] = barred_for.iter().take_while(|&&column| column == j).count();
    }
    groups
}
