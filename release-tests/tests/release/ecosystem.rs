//! Other crates' vectors, matrices and dual numbers.

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};
use ndarray::{Array1, array};
use optimkit::dual::{self, Real};
use optimkit::prelude::*;

/// The solution of [1 2; 0 1] x = [5; 2], which the transposed matrix would not give.
const X: [f64; 2] = [1.0, 2.0];

fn is_x(x: &[f64]) -> bool {
    x.len() == 2 && x.iter().zip(X).all(|(a, b)| (a - b).abs() < 1e-6)
}

#[test]
fn ndarray_goes_in_and_comes_back_from_callbacks() -> optimkit::Result<()> {
    let (a, b) = (array![[1.0, 2.0], [0.0, 1.0]], array![5.0, 2.0]);
    let transposed = array![[1.0, 0.0], [2.0, 1.0]];
    assert!(is_x(&mldivide(&a, &b)?.x) && is_x(&mldivide(transposed.t(), b.view())?.x));
    let equations = |x: &[f64]| (a.dot(&Array1::from(x.to_vec())) - &b, a.clone());
    assert!(is_x(
        &fsolve(equations, array![0.0, 0.0], optimset().jacobian(true).derivative_check(true))?.x
    ));
    // Matrix unknowns go column by column.
    assert_eq!(fminsearch(|_| 0.0, &a, optimset().max_iter(0))?.x, [1.0, 0.0, 2.0, 1.0]);
    Ok(())
}

#[test]
fn nalgebra_goes_in_and_comes_back_from_callbacks() -> optimkit::Result<()> {
    let (a, b) = (Matrix2::new(1.0, 2.0, 0.0, 1.0), Vector2::new(5.0, 2.0));
    let dynamic = DMatrix::from_row_slice(2, 3, &[1.0, 2.0, 5.0, 0.0, 1.0, 2.0]);
    assert!(
        is_x(&mldivide(a, b)?.x) && is_x(&mldivide(dynamic.columns(0, 2), dynamic.column(2))?.x)
    );
    let equations = |x: &[f64]| (a * Vector2::from_column_slice(x) - b, a);
    assert!(is_x(
        &fsolve(equations, DVector::zeros(2), optimset().jacobian(true).derivative_check(true))?.x
    ));
    assert_eq!(fminsearch(|_| 0.0, a, optimset().max_iter(0))?.x, [1.0, 0.0, 2.0, 1.0]);
    Ok(())
}

#[test]
fn dual_numbers_give_the_derivatives_of_calculus() {
    fn f<T: Real>(x: &[T]) -> T {
        x[0].powi(3) * x[1] + x[1] * x[1] * 5.0
    }
    let x = [2.0, 3.0];
    assert_eq!(dual::gradient(f)(&x), (69.0, vec![36.0, 38.0]));
    let (value, gradient, hessian) = dual::hessian(f)(&x);
    assert_eq!((value, gradient), (f(&x), vec![36.0, 38.0]));
    assert_eq!(hessian.to_rows(), [[36.0, 12.0], [12.0, 10.0]]);
    assert_eq!(dual::jacobian(|x| [f(x)])(&x).1.to_rows(), [[36.0, 38.0]]);
    let (c, ceq, gradc, gradceq) = dual::nonlcon(|x| ([], vec![f(x), x[1]]))(&x);
    assert!(c.is_empty() && gradc.is_empty());
    assert_eq!((ceq, gradceq.to_rows()), (vec![69.0, 3.0], vec![vec![36.0, 0.0], vec![38.0, 1.0]]));
}

#[test]
fn errors_and_options_cross_threads() {
    let error = optimset!("TolX", -1).unwrap_err();
    let options = optimset().output_fcn(|_, _, _| false);
    let boxed: Box<dyn std::error::Error + Send + Sync + 'static> = error.into();
    let moved =
        std::thread::spawn(move || (boxed.to_string(), options.iter().count())).join().unwrap();
    assert!(moved.0.contains("TolX") && moved.1 == 1);
}

#[test]
fn the_order_of_a_users_json_maps_is_left_alone() {
    assert_eq!(serde_json::json!({"b": 1, "a": 2}).to_string(), r#"{"a":2,"b":1}"#);
}
