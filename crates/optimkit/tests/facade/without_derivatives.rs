//! `fzero`, `fminbnd` and `fminsearch`.

use std::f64::consts::{FRAC_PI_2, PI};

use optimkit::Error;
use optimkit::prelude::*;

use crate::watching::{quiet, refusal, reports, rosenbrock};

#[test]
fn fzero_tells_a_zero_from_a_pole_and_a_jump() {
    let flag = |fun: fn(f64) -> f64, x0: &[f64]| fzero(fun, x0, quiet()).unwrap().exitflag;
    assert_eq!(flag(f64::cbrt, &[-1.0, 2.0]), 1);
    assert_eq!(flag(|x| 1e12 * (x - 0.3).powi(3), &[1.0]), 1);
    assert_eq!(flag(f64::tan, &[1.0, 2.0]), -5);
    assert_eq!(flag(|x| (x - 0.3).signum(), &[0.0, 1.0]), -5);
}

#[test]
fn fzero_without_a_bracket_gives_nan() {
    let undefined = fzero(|x| x.sqrt() + 1.0, 1.0, quiet()).unwrap();
    assert!(undefined.exitflag == -3 && undefined.x.is_nan() && undefined.fval.is_nan());
    let positive = fzero(|x| 2.0 + x.atan(), 0.0, quiet()).unwrap();
    assert!(positive.exitflag == -6 && positive.x.is_nan());
}

#[test]
fn fzero_refuses_a_bad_start() {
    assert!(refusal(fzero!(f64::exp, [0.0, 1.0])).contains("differ in sign"));
    assert!(refusal(fzero!(f64::ln, [0.0, 2.0])).contains("-Inf at the start"));
    assert!(refusal(fzero!(f64::sin, [1.0; 3])).contains("x0: has 3 entries"));
    assert!(refusal(fzero!(f64::sin, f64::NAN)).contains("x0"));
    assert_eq!(fzero!(f64::sin, [0.0, 1.0]).unwrap().x, 0.0);
}

#[test]
fn fzero_displays_both_tables() {
    let mut text = String::new();
    let options = optimset().display("iter").display_to(|lines| text += lines);
    let r = fzero(|x| x - 1.03, 1.0, options).unwrap();
    let [search, zero] = [r.output.search_table, r.output.table].map(Option::unwrap);
    let expected = format!(
        " \nSearch for an interval around 1 containing a sign change:\n{search}\
         \x20\nSearch for a zero in the interval [0.96, 1.04]:\n{zero}\n{}\n",
        r.output.message
    );
    assert_eq!(text, expected);
    assert_eq!(r.output.intervaliterations, Some(2));
}

#[test]
fn a_looser_tolerance_saves_evaluations() {
    let [loose, tight] = [1e-2, 1e-7].map(|tolerance| {
        let options = quiet().tol_x(tolerance);
        let zero = fzero(f64::cos, [0.0, 3.0], &options).unwrap();
        let minimum = fminbnd(|x| (x - PI).abs().powf(1.5), 0.0, 5.0, &options).unwrap();
        let vertex = fminsearch(rosenbrock, [-1.2, 1.0], options.tol_fun(1.0)).unwrap();
        assert!(
            (zero.x - FRAC_PI_2).abs() <= tolerance && (minimum.x - PI).abs() <= 2.0 * tolerance
        );
        [zero.output, minimum.output, vertex.output].map(|output| output.func_count)
    });
    assert!(loose.iter().zip(tight).all(|(&loose, tight)| loose < tight));
    let by_value = fminsearch(rosenbrock, [-1.2, 1.0], quiet().tol_x(1.0).tol_fun(1e-14)).unwrap();
    assert!(by_value.fval < 1e-12);
}

#[test]
fn limits_and_output_functions_stop_each() {
    let stops = quiet().output_fcn(|_, values, _| values.iteration == 2);
    for (options, flag) in [(quiet().max_iter(2), 0), (quiet().max_fun_evals(3), 0), (stops, -1)] {
        assert_eq!(fzero(f64::cos, [0.0, 3.0], &options).unwrap().exitflag, flag);
        assert_eq!(fzero(f64::cos, 0.1, &options).unwrap().exitflag, flag);
        assert_eq!(fminbnd(f64::cos, 0.0, 5.0, &options).unwrap().exitflag, flag);
        assert_eq!(fminsearch(rosenbrock, [-1.2, 1.0], &options).unwrap().exitflag, flag);
    }
}

#[test]
fn nan_is_stepped_around_unless_it_is_checked() {
    let fun = |x: f64| x - 2.0 * x.sqrt();
    assert!((fminbnd!(fun, -5.0, 4.0).unwrap().x - 1.0).abs() < 1e-3);
    assert!((fminsearch!(|x| fun(x[0]), 100.0).unwrap().x[0] - 1.0).abs() < 1e-3);
    let checks = quiet().fun_val_check(true);
    assert!(refusal(fminbnd(fun, -5.0, 4.0, &checks)).contains("FunValCheck"));
    assert!(refusal(fminsearch(|x| fun(x[0]), 100.0, &checks)).contains("FunValCheck"));
    assert!(refusal(fzero(|x| fun(x) + 2.0, 1.0, &checks)).contains("FunValCheck"));
    assert!(refusal(fminsearch!(|x| fun(x[0]), -1.0)).contains("NaN at the start"));
}

#[test]
fn no_minimum_is_no_success() {
    let crossed = fminbnd(f64::sin, 2.0, 1.0, quiet()).unwrap();
    assert!(crossed.exitflag == -2 && crossed.x.is_nan() && crossed.output.func_count == 0);
    assert!(refusal(fminbnd!(f64::sqrt, -2.0, -1.0)).contains("NaN at every point"));
    assert_eq!(fminbnd(|_| f64::INFINITY, 0.0, 1.0, quiet()).unwrap().exitflag, 0);
    assert_eq!(fminbnd(f64::sqrt, -1.0, 3.0, quiet()).unwrap().exitflag, 1);
    assert!(refusal(fminbnd!(f64::sin, 0.0, f64::INFINITY)).contains("x2: is Inf"));
    assert_eq!(fminsearch(|x| x[0].max(0.0).ln(), 1.0, quiet()).unwrap().exitflag, -3);
}

#[test]
fn a_failing_function_leaves_the_best_point() {
    let fun = |x: &[f64]| if x[0] > 0.0 { Err("too far") } else { Ok(rosenbrock(x)) };
    let Err(Error::Callback { x, last_iterate, .. }) = fminsearch!(fun, [-1.2, 1.0]) else {
        panic!()
    };
    assert!(x[0] > 0.0 && rosenbrock(&last_iterate) < 4.0);
}

#[test]
fn output_functions_see_each_procedure() {
    // The ridges make contractions fail.
    let rough = |x: &[f64]| rosenbrock(x) + (200.0 * x[0]).sin().abs();
    let (r, seen) = reports(quiet(), |options| fminsearch(rough, [-1.2, 1.0], options));
    for name in
        ["initial simplex", "reflect", "expand", "contract inside", "contract outside", "shrink"]
    {
        assert!(seen.iter().any(|(_, values)| values.procedure == name), "{name}");
    }
    assert!(seen.iter().all(|(x, values)| values.fval == rough(x)));
    assert_eq!(seen.last().unwrap().1.funccount, r.output.func_count);
}
