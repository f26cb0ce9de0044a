//! The types that arguments and the values of options may have.

use optimkit::faer::sparse::{SparseColMat, Triplet};
use optimkit::prelude::*;

#[test]
fn a_sparse_matrix_may_be_stored_by_rows_or_transposed() {
    let entries = [(0, 0, 1.0), (0, 1, 2.0), (1, 1, 1.0)].map(|(i, j, a)| Triplet::new(i, j, a));
    let a = SparseColMat::<usize, f64>::try_new_from_triplets(2, 2, &entries).unwrap();
    let by_rows = a.to_row_major().unwrap();
    let off = optimset().display("off");
    let is = |x: Vec<f64>, exact: [f64; 2]| x.iter().zip(exact).all(|(x, e)| (x - e).abs() < 1e-12);
    assert!(is(lsqnonneg!(&by_rows, [5.0, 2.0], &off).unwrap().x, [1.0, 2.0]));
    assert!(is(lsqnonneg!(by_rows, [5.0, 2.0], &off).unwrap().x, [1.0, 2.0]));
    assert!(is(lsqnonneg!(a.transpose(), [1.0, 4.0], &off).unwrap().x, [1.0, 2.0]));
}

#[test]
fn options_take_the_values_that_variables_hold() {
    let (level, typical) = (String::from("iter"), &[1.0, 2.0]);
    let held = optimset!(
        "Display",
        &level,
        "TypicalX",
        typical,
        "MaxIter",
        5_u32,
        "MaxFunEvals",
        6_u64,
        "MaxNodes",
        7_i64
    );
    let typed = optimset().display("iter").typical_x([1.0, 2.0]);
    assert_eq!(held.unwrap(), typed.max_iter(5).max_fun_evals(6).max_nodes(7));
}
