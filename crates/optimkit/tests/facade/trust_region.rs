//! The trust-region-reflective algorithm under `fminunc`, `fmincon`, `quadprog` and `lsqlin`.

use optimkit::FminuncResult;
use optimkit::prelude::*;

use crate::watching::{distance, quiet, refusal, reports, times, tridiagonal};

const N: usize = 40;

fn stiffness() -> Matrix {
    tridiagonal(N, |_| [-1.0, 2.1, -1.0])
}

/// `½ xᵀK x + Σ (eˣ − 2x)`, with its derivatives.
fn chain(x: &[f64]) -> (f64, Vec<f64>, Matrix) {
    let pulls = times(&stiffness(), x);
    let f = x.iter().zip(&pulls).map(|(x, pull)| 0.5 * x * pull + x.exp() - 2.0 * x).sum();
    let gradient = x.iter().zip(&pulls).map(|(x, pull)| pull + x.exp() - 2.0).collect();
    (f, gradient, tridiagonal(N, |i| [-1.0, 2.1 + x[i].exp(), -1.0]))
}

fn large() -> Options<'static> {
    quiet().grad_obj(true).tol_fun(1e-13).tol_x(1e-10)
}

#[track_caller]
fn minimum(options: Options<'_>) -> FminuncResult {
    let r = fminunc(chain, [3.0; N], options).unwrap();
    assert!(r.exitflag > 0 && distance(&chain(&r.x).1, &[0.0; N]) < 1e-6);
    r
}

#[test]
fn every_source_of_curvature_finds_the_minimum() {
    let exact = minimum(large().hessian("on"));
    assert_eq!(exact.hessian, chain(&exact.x).2);
    let grouped = minimum(large().hess_pattern(stiffness()));
    assert!(distance(grouped.hessian.values(), exact.hessian.values()) < 1e-5);
    assert!(minimum(large()).hessian.as_dense().is_some());
    assert_eq!(minimum(large().hess_fcn(|x, _| chain(x).2)).x, exact.x);
    let mut products = 0;
    let implicit = minimum(large().hess_mult(|info, y| {
        products += 1;
        times(info, y)
    }));
    assert!(products > 0 && distance(&implicit.x, &exact.x) < 1e-9);
}

#[test]
fn each_option_of_the_conjugate_gradients_changes_their_count() {
    let per_step = |options: Options<'_>| {
        // Steps that rounding refuses would take no iteration.
        let options = options.hessian("on").strategy("matlab").tol_fun(1e-7);
        let output = fminunc(chain, [3.0; N], options).unwrap().output;
        output.cgiterations.unwrap() as f64 / output.iterations as f64
    };
    let usual = per_step(large());
    assert!(usual > 1.0 && per_step(large().tol_pcg(1e-8)) > usual);
    assert_eq!(per_step(large().max_pcg_iter(1)), 1.0);
    assert_eq!(per_step(large().precond_band_width(1)), 1.0);
    assert_eq!(per_step(large().precond_band_width(usize::MAX)), 0.0);
    assert_eq!(per_step(large().subproblem_algorithm("factorization")), 0.0);
    let exact = large().preconditioner(|h, _, _, r| optimkit::mldivide(h, r).map(|r| r.x));
    assert_eq!(per_step(exact), 1.0);
}

#[test]
fn a_product_is_checked() {
    let solve = |options: Options<'_>| refusal(fminunc(chain, [3.0; N], options));
    assert!(solve(large().hess_mult(|_, _| [1.0])).contains("HessMult returned 1 values"));
    assert!(solve(large().hess_mult(|_, _| Err::<f64, _>("no"))).contains("HessMult failed: no"));
    assert!(solve(large().preconditioner(|_, _, _, _| [1.0])).contains("must return 40"));
    let no_info = fminunc(|x| (x[0], 1.0), 0.0, large().hess_mult(|_, y| y.to_vec()));
    assert!(refusal(no_info).contains("Hinfo"));
}

#[test]
fn a_saddle_point_is_left() {
    let fun = |x: &[f64]| (x[0].powi(2) + x[1].cos(), [2.0 * x[0], -x[1].sin()]);
    let (r, seen) = reports(large(), |options| fminunc(fun, [0.0, 0.0], options));
    assert!(r.exitflag > 0 && (r.fval + 1.0).abs() < 1e-9);
    assert!(seen.iter().any(|(_, values)| values.positivedefinite == Some(false)));
}

#[test]
fn every_flag_is_reached() {
    let flag = |options: Options<'_>| fminunc(chain, [3.0; N], options).unwrap().exitflag;
    assert_eq!(flag(large().optimality_tolerance(1e-2)), 1);
    assert_eq!(flag(large().tol_x(1e-2)), 2);
    assert_eq!(flag(large().function_tolerance(1e-3)), 3);
    assert_eq!(flag(large().max_iter(1)), 0);
    assert_eq!(fminunc(|x| (x[0] * x[0], -2.0 * x[0]), 1.0, large()).unwrap().exitflag, -2);
    assert_eq!(fminunc(|x| (-x[0] * x[0], -2.0 * x[0]), 1.0, large()).unwrap().exitflag, -3);
}

#[test]
fn fmincon_stays_strictly_inside_its_bounds() {
    let (r, seen) = reports(large(), |options| {
        let inside = |x: &[f64]| (x[0] > 1.0 && x[1] < 0.0).then(|| chain(x)).ok_or("outside");
        fmincon(inside, [1.0; N], [], [], [], [], 1.0, [5.0, 0.0], [], options)
    });
    assert!(r.exitflag > 0 && r.output.algorithm.contains("reflective"));
    let balance: Vec<f64> = (0..N).map(|j| r.lambda.lower[j] - r.lambda.upper[j]).collect();
    assert!(distance(&balance, &r.grad) < 1e-6 && balance[0] > 1.0 && balance[1] < -1.0);
    for ((from, before), (to, values)) in seen.iter().zip(seen.iter().skip(1)) {
        assert_eq!(values.stepaccept, Some(from != to));
        assert!(values.stepsize.unwrap() <= 1.2 * before.trustregionradius.unwrap());
        assert!(values.ratio.is_some() && values.cgiterations.is_some());
        let room =
            |j: usize| [(to[0] - 1.0).min(5.0 - to[0]), -to[1]][j] + values.gradient[j].abs();
        assert_eq!(values.degenerate, Some(room(0).min(room(1))));
    }
}

#[test]
fn fmincon_meets_its_equalities_or_says_that_none_can() {
    let rows = Matrix::from_fn(3, N, |i, j| if i < 2 { 1.0 } else { j as f64 });
    let solve = |beq| fmincon(chain, [3.0; N], [], [], &rows, beq, [], [], [], large()).unwrap();
    let r = solve([4.0, 4.0, -7.0]);
    assert!(r.exitflag > 0 && r.output.algorithm.contains("projected"));
    assert!(distance(&times(&rows, &r.x), &[4.0, 4.0, -7.0]) < 1e-9);
    let pull: Vec<f64> =
        times(&rows.view().transposed(), &r.lambda.eqlin).iter().map(|v| -v).collect();
    assert!(distance(&pull, &r.grad) < 1e-5);
    assert_eq!(solve([4.0, 5.0, -7.0]).exitflag, -2);
}

#[test]
fn fmincon_gives_way_where_the_algorithm_does_not_apply() {
    let fun = |x: &[f64]| (x[0] * x[0], 2.0 * x[0]);
    let with_row = fmincon(fun, 3.0, [-1.0], [-1.0], [], [], [], [], [], large()).unwrap();
    assert!(with_row.output.warnings[0].contains("only bounds"));
    let no_gradient = fmincon(fun, 3.0, [], [], [], [], 1.0, [], [], quiet()).unwrap();
    assert!(no_gradient.output.warnings[0].contains("gradient"));
}

/// Boxed programs of every conditioning and scale, some of them singular, against the active-set method.
#[test]
fn programs_agree_with_the_active_set_method() {
    for seed in 0..300 {
        let mut random = fastrand::Rng::with_seed(seed);
        let (n, m) = (random.usize(1..30), random.usize(1..40));
        let (size, spread) = (10f64.powi(random.i32(-4..5)), random.f64() * 3.0);
        let mut draw = || 2.0 * random.f64() - 1.0;
        let c =
            Matrix::from_fn(m, n, |_, j| size * draw() * 10f64.powf(-spread * j as f64 / n as f64));
        let d: Vec<f64> = (0..m).map(|_| 3.0 * size * draw()).collect();
        let mut bound =
            |sign: f64| if draw() > 0.4 { sign * f64::INFINITY } else { sign * draw().abs() };
        let (lb, ub): (Vec<f64>, Vec<f64>) = (0..n).map(|_| (bound(-1.0), bound(1.0))).unzip();
        let fit = |options| lsqlin(&c, &d, [], [], [], [], &lb, &ub, [], options).unwrap();
        let (ours, exact) = (fit(quiet()), fit(quiet().large_scale(false)));
        let data: f64 = d.iter().map(|d| d * d).sum();
        assert!(
            ours.exitflag > 0 && ours.resnorm - exact.resnorm < 1e-9 * data,
            "lsqlin, seed {seed}"
        );

        let h = Matrix::from_fn(n, n, |i, j| (0..m).map(|k| c[(k, i)] * c[(k, j)]).sum());
        let f: Vec<f64> = times(&c.view().transposed(), &d).iter().map(|v| -v).collect();
        let r = quadprog(&h, &f, [], [], [], [], &lb, &ub, [], quiet()).unwrap();
        let excess = 2.0 * r.fval + data - exact.resnorm;
        assert!(r.exitflag > 0 && excess.abs() < 1e-8 * data, "quadprog, seed {seed}: {r}");
    }
}

#[test]
fn quadprog_takes_a_product_and_equalities() {
    let (k, f) = (stiffness(), [1.0; N]);
    let dense = Matrix::from_fn(N, N, |i, j| k[(i, j)] + 1.0);
    let options = quiet().hess_mult(|k, y| -> Vec<f64> {
        times(k, y).iter().map(|v| v + y.iter().sum::<f64>()).collect()
    });
    let row = Matrix::from_fn(1, N, |_, j| j as f64);
    let solve = |h, options| quadprog(h, f, [], [], &row, 5.0, [], [], [], options).unwrap();
    let (r, exact) = (solve(&k, options.clone()), solve(&dense, quiet().large_scale(false)));
    assert!(r.exitflag > 0 && r.output.cgiterations > Some(0) && distance(&r.x, &exact.x) < 1e-6);
    assert!(distance(&r.lambda.eqlin, &exact.lambda.eqlin) < 1e-6);
    assert!(refusal(quadprog(&k, f, &row, 5.0, [], [], [], [], [], options)).contains("HessMult"));
}

#[test]
fn quadprog_finds_a_corner_of_a_concave_program_or_its_ray() {
    let solve = |ub: &[f64]| {
        quadprog([[-2.0, 0.0], [0.0, 2.0]], [], [], [], [], [], [0.0, -1.0], ub, [], quiet())
            .unwrap()
    };
    assert!(solve(&[3.0]).exitflag > 0 && (solve(&[3.0]).fval + 9.0).abs() < 1e-9);
    assert_eq!(solve(&[]).exitflag, -3);
}

#[test]
fn typical_values_shorten_the_way_to_a_distant_solution() {
    let solve = |options| quadprog([[1.0]], -1e9, [], [], [], [], [], [], 0.0, options).unwrap();
    let (usual, told) = (solve(quiet()), solve(quiet().typical_x(1e9)));
    assert!(told.output.iterations < usual.output.iterations && distance(&told.x, &usual.x) < 1e-3);
}

#[test]
fn lsqlin_takes_a_stand_in_of_any_shape() {
    let options = quiet().jacob_mult(|info, y, flag| -> Vec<f64> {
        y.iter().map(|y| y * info[(0, 0)].powi(if flag == 0 { 2 } else { 1 })).collect()
    });
    let r = lsqlin([[2.0]], [2.0, 4.0, 6.0], [], [], [], [], [], [2.5; 3], [], options).unwrap();
    assert!(r.exitflag > 0 && distance(&r.x, &[1.0, 2.0, 2.5]) < 1e-7);
    assert!((r.lambda.upper[2] - 2.0).abs() < 1e-6);
}
