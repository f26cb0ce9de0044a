//! `color`, `fzmult` and `gangstr`.

use optimkit::prelude::*;

use crate::watching::{distance, refusal, times, tridiagonal};

#[test]
fn columns_of_one_colour_share_no_row() {
    let mut random = fastrand::Rng::with_seed(1);
    let j = Matrix::from_fn(30, 40, |_, _| f64::from(random.f64() < 0.08));
    let groups = color!(&j).unwrap();
    for row in j.to_rows() {
        let mut used: Vec<usize> = (0..40).filter(|&k| row[k] != 0.0).map(|k| groups[k]).collect();
        used.sort_unstable();
        assert!(used.is_sorted_by(|a, b| a < b));
    }
    let banded = tridiagonal(5, |_| [1.0; 3]);
    assert_eq!(color(&banded, [4, 3, 2, 1, 0]).unwrap(), [1, 0, 2, 1, 0]);
    assert!(refusal(color(&banded, 1..6)).contains("count from 0"));
}

#[test]
fn fzmult_multiplies_by_a_basis_of_the_null_space() {
    let a = Matrix::from_fn(2, 4, |i, j| [[0.0, 2.0, 1.0, 5.0], [3.0, 1.0, -4.0, 0.0]][i][j]);
    let z = fzmult!(&a, tridiagonal(2, |_| [0.0, 1.0, 0.0])).unwrap();
    assert!(z.as_sparse().is_some() && z.to_rows()[2..] == [[1.0, 0.0], [0.0, 1.0]]);
    let w = fzmult!(&a, [2.0, -3.0]).unwrap();
    assert!(w.as_dense().is_some() && distance(&times(&a, w.values()), &[0.0; 2]) < 1e-14);
    let v = [1.0, 2.0, 3.0, 4.0];
    let expected = times(&z.view().transposed(), &v);
    assert!(distance(fzmult(&a, v, "transpose").unwrap().values(), &expected) < 1e-14);
    assert!(refusal(fzmult!(&a, v)).contains("must have 2"));
    assert!(refusal(fzmult(&a, v, "t")).contains("'transpose' or []"));
    assert!(refusal(fzmult!([[1.0, 1.0, 0.0], [1.0, 1.0, 1.0]], [1.0])).contains("independent"));
}

#[test]
fn gangstr_keeps_a_small_entry_that_the_rank_needs() {
    let m = [[1.0, 1e-3, 1e-7, 1e-9], [1.0, 1e-6, 1e-8, 1e-9], [0.0, 1.0, 1.0, 1.0]];
    let kept = gangstr!(m).unwrap().to_rows();
    assert_eq!(kept, [[1.0, 1e-3, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 1.0, 1.0]]);
    assert_eq!(gangstr(m, 0.0).unwrap().to_rows(), m);
    assert!(refusal(gangstr!([[1.0], [1.0]])).contains("2-by-1"));
    assert!(refusal(gangstr(m, -1.0)).contains("tol"));
}
