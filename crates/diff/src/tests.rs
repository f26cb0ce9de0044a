//! The evaluator against derivatives that are known in closed form.

use optimkit_core::convert::Returned;
use optimkit_core::{Derivatives, Error, Matrix, Model, Result, Values};

use crate::{Evaluator, Functions, Rules, Shape, Source, Steps};

type Vector = fn(&[f64]) -> Vec<f64>;

/// The Jacobian of `fun` at `x`, and the points at which it was probed.
fn jacobian(
    fun: Vector,
    x: &[f64],
    steps: Steps<'_>,
    pattern: Option<&Matrix>,
) -> (Matrix, Vec<Vec<f64>>) {
    let mut points = Vec::new();
    let mut call = |x: &[f64], out: &mut Returned| {
        points.push(x.to_vec());
        out.values.f = fun(x);
        Ok(())
    };
    let mut evaluator =
        Evaluator::new(Functions::new(&mut call), steps, Rules::new(Shape::Residuals));
    pattern.into_iter().for_each(|pattern| evaluator.group_jacobian(pattern.view()));
    let (jacobian, count) = (differentiate(&mut evaluator, x).unwrap(), evaluator.evaluations());
    drop(evaluator);
    assert_eq!(count, points.len());
    (jacobian, points.split_off(1))
}

fn differentiate(evaluator: &mut Evaluator<'_>, x: &[f64]) -> Result<Matrix> {
    let (mut values, mut derivatives) = (Values::default(), Derivatives::default());
    evaluator.evaluate(x, &mut values)?;
    evaluator.differentiate(x, &values, &mut derivatives).map(|()| derivatives.f)
}

fn exp(x: &[f64]) -> Vec<f64> {
    x.iter().map(|x| x.exp()).collect()
}

#[test]
fn a_step_has_the_sign_and_the_size_of_its_unknown() {
    let offsets = |steps: Steps<'_>| {
        let x = [-4.0, 0.5, 0.0];
        let points = jacobian(exp, &x, steps, None).1;
        [0, 1, 2].map(|j| points[j][j] - x[j])
    };
    let (h, usual) = (f64::EPSILON.sqrt(), Steps::default);
    assert_eq!(offsets(usual()), [-4.0 * h, h, h]);
    assert_eq!(offsets(Steps { smallest: 1e-8, ..usual() }), [-4.0 * h, h, 1e-8]);
    assert_eq!(
        offsets(Steps { typical: Some(vec![1.0, 8.0, -2.0]), ..usual() }),
        [-4.0 * h, 8.0 * h, 2.0 * h]
    );
    assert_eq!(
        offsets(Steps { relative: Some(vec![0.25; 3]), largest: 0.5, ..usual() }),
        [-0.5, 0.25, 0.25]
    );
}

#[test]
fn central_differences_keep_their_order_at_a_bound() {
    let error = |central, upper: f64| {
        let ub = [upper];
        let steps = Steps { central, bounds: Some((&[0.0], &ub)), ..Steps::default() };
        let (jacobian, points) = jacobian(exp, &[1.0], steps, None);
        assert!(points.iter().all(|x| x[0] <= upper));
        (jacobian[(0, 0)] - 1f64.exp()).abs()
    };
    for upper in [1.0, 2.0] {
        assert!(error(false, upper) < 1e-7 && error(true, upper) < 3e-10);
    }
}

#[test]
fn an_unknown_without_room_is_not_moved() {
    let bounds = Some((&[1.0, 1.0][..], &[1.0, 1.0 + 1e-9][..]));
    let steps = Steps { bounds, strictly_inside: true, ..Steps::default() };
    let (jacobian, points) = jacobian(exp, &[1.0, 1.0], steps, None);
    assert_eq!((jacobian[(0, 0)], points), (0.0, vec![vec![1.0, 1.0 + 1e-9]]));
    assert!((jacobian[(1, 1)] - 1f64.exp()).abs() < 1e-5);
}

#[test]
fn a_probe_that_is_undefined_is_tried_on_the_other_side() {
    let cliff: Vector = |x| vec![if x[0] > 1.0 { f64::NAN } else { 3.0 * x[0] }];
    for pattern in [None, Some(&Matrix::from_fn(1, 1, |_, _| 1.0))] {
        assert_eq!(jacobian(cliff, &[1.0], Steps::default(), pattern).0[(0, 0)], 3.0);
    }
}

#[test]
fn a_pattern_costs_one_probe_for_each_group() {
    let products: Vector = |x| x.windows(2).map(|pair| pair[0] * pair[1]).collect();
    let x: Vec<f64> = (1..=50).map(f64::from).collect();
    let exact =
        Matrix::from_fn(49, 50, |i, j| if j == i || j == i + 1 { x[2 * i + 1 - j] } else { 0.0 });
    for (central, most) in [(false, 3), (true, 6)] {
        let (estimate, points) =
            jacobian(products, &x, Steps { central, ..Steps::default() }, Some(&exact));
        assert!(points.len() <= most && estimate.values().len() == 98);
        estimate.view().for_each(|i, j, entry| assert!((entry - exact[(i, j)]).abs() < 1e-5));
    }
}

/// Runs `test` on `x²y + eʸ`, whose supplied gradient is off by `slip` in its second entry.
fn with_scalar<T>(slip: f64, rules: Rules, test: impl FnOnce(&mut Evaluator<'_>) -> T) -> T {
    let mut call = |x: &[f64], out: &mut Returned| {
        out.values.f = vec![x[0] * x[0] * x[1] + x[1].exp()];
        let gradient = [2.0 * x[0] * x[1], x[0] * x[0] + x[1].exp() + slip];
        out.derivatives.f = Matrix::from_fn(2, 1, |i, _| gradient[i]);
        Ok(())
    };
    let functions = Functions { gradient: Source::Returned, ..Functions::new(&mut call) };
    test(&mut Evaluator::new(functions, Steps::default(), rules))
}

#[test]
fn hessians_are_symmetric_and_not_counted() {
    with_scalar(0.0, Rules::new(Shape::Scalar), |evaluator| {
        let (x, mut from_gradients) = ([3.0, 0.0], Matrix::default());
        let gradient = differentiate(evaluator, &x).unwrap();
        evaluator.hessian(&x, gradient.values(), &mut from_gradients).unwrap();
        for hessian in [from_gradients, evaluator.hessian_from_values(&x, 1.0).unwrap()] {
            assert_eq!(hessian[(0, 1)], hessian[(1, 0)]);
            let mut pairs = hessian.values().iter().zip([0.0, 6.0, 6.0, 1.0]);
            assert!(pairs.all(|(estimate, exact)| (estimate - exact).abs() < 1e-6));
        }
        assert_eq!(evaluator.evaluations(), 1);
    });
}

#[test]
fn the_check_names_the_wrong_entry_and_passes_a_right_one() {
    let rules = Rules { check_derivatives: true, ..Rules::new(Shape::Scalar) };
    let check = |slip, x| with_scalar(slip, rules, |evaluator| differentiate(evaluator, x));
    assert!(check(0.0, &[3.0, 0.0]).is_ok() && check(0.0, &[1e-3, 300.0]).is_ok());
    assert!(matches!(
        check(1e-3, &[3.0, 0.0]),
        Err(Error::DerivativeCheck { row: 1, column: 0, .. })
    ));
}
