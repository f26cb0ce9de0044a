//! `lsqlin`, `lsqnonneg` and `mldivide`.

use fastrand::Rng;
use optimkit::prelude::*;

const ALGORITHMS: [&str; 2] = ["interior-point", "active-set"];

fn under(algorithm: &str) -> Options<'static> {
    optimoptions!("lsqlin", "Algorithm", algorithm, "Display", "off").unwrap()
}

fn random(rng: &mut Rng, length: usize) -> Vec<f64> {
    (0..length).map(|_| 2.0 * rng.f64() - 1.0).collect()
}

fn times(a: &Matrix, x: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; a.nrows()];
    a.view().mul_add(1.0, x, &mut product);
    product
}

fn distance(a: &[f64], b: &[f64]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt()
}

/// A random matrix of at most this rank.
fn of_rank(rng: &mut Rng, (m, n): (usize, usize), rank: usize) -> Matrix {
    let (u, v) = (random(rng, m * rank), random(rng, n * rank));
    Matrix::from_fn(m, n, |i, j| (0..rank).map(|k| u[i * rank + k] * v[j * rank + k]).sum())
}

/// The differences of neighbours among `n` unknowns, above `weight` times the identity.
fn smoothing(n: usize, weight: f64) -> Matrix {
    let differences = (0..n - 1).flat_map(|i| [(i, i, 1.0), (i, i + 1, -1.0)]);
    Matrix::sparse(2 * n - 1, n, differences.chain((0..n).map(|j| (n - 1 + j, j, weight)))).unwrap()
}

#[test]
fn lsqnonneg_and_lsqlin_agree_and_meet_the_optimality_conditions() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let (m, n) = if seed % 50 == 0 { (400, 30) } else { (rng.usize(1..20), rng.usize(1..20)) };
        let c = of_rank(&mut rng, (m, n), if seed % 3 == 0 { m.min(n).div_ceil(2) } else { 40 });
        let d = random(&mut rng, m);
        let x0: Vec<f64> =
            random(&mut rng, n * (seed as usize % 2)).iter().map(|x| x.max(0.0)).collect();
        let r = lsqnonneg!(&c, &d, x0).unwrap();
        assert_eq!(r.exitflag, 1, "seed {seed}");
        let is_optimal =
            |(&x, &w): (&f64, &f64)| if x > 0.0 { w.abs() < 1e-8 } else { x == 0.0 && w < 1e-8 };
        assert!(r.x.iter().zip(&r.lambda).all(is_optimal), "seed {seed}: {r}");
        assert!((distance(&times(&c, &r.x), &d).powi(2) - r.resnorm).abs() < 1e-10);
        for algorithm in ALGORITHMS {
            let other =
                lsqlin(&c, &d, [], [], [], [], vec![0.0; n], [], [], under(algorithm)).unwrap();
            assert_eq!(other.exitflag, 1, "seed {seed}, {algorithm}");
            assert!(
                (other.resnorm - r.resnorm).abs() < 1e-6 * r.resnorm.max(1.0),
                "seed {seed}, {algorithm}"
            );
            let opposite: Vec<f64> = other.lambda.lower.iter().map(|z| -z).collect();
            assert!(distance(&opposite, &r.lambda) < 2e-3, "seed {seed}, {algorithm}");
        }
    }
}

/// The data lie on a polynomial that meets the constraints, so the least residual is zero.
#[test]
fn lsqlin_fits_polynomials_whose_normal_equations_are_singular() {
    for (degree, span) in [(5, 1.0), (10, 1.0), (12, 1.0), (4, 1000.0), (8, 100.0)] {
        let c = Matrix::from_fn(60, degree + 1, |i, j| (span * i as f64 / 59.0f64).powi(j as i32));
        let truth: Vec<f64> =
            (0..=degree).map(|j| (j as f64).cos() / span.powi(j as i32)).collect();
        let d = times(&c, &truth);
        let rows = c.to_rows();
        let (a, b) = (rows[20..23].to_vec(), [d[20], d[21] + 0.1, d[22] + 0.1]);
        for algorithm in ALGORITHMS {
            let r =
                lsqlin(&c, &d, &a, b, rows[59..].to_vec(), d[59], [0.0], [], [], under(algorithm))
                    .unwrap();
            let limit = if algorithm == "active-set" { 1e-20 } else { 1e-8 };
            assert!(r.exitflag == 1 && r.resnorm < limit, "{algorithm}, {degree}, {span}: {r}");
            assert!(r.output.constrviolation.unwrap() < 1e-8, "{algorithm}, {degree}, {span}: {r}");
        }
    }
}

#[test]
fn lsqlin_gives_the_same_point_in_any_units() {
    let (c, d) = ([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], [3.0, 2.0, 1.0]);
    for algorithm in ALGORITHMS {
        for unit in [1e-8, 1.0, 1e8] {
            let (c, d) = (c.map(|row| row.map(|c| unit * c)), d.map(|d| unit * d));
            let r = lsqlin(c, d, [], [], [], [], [0.0; 2], [], [], under(algorithm)).unwrap();
            assert!(
                r.exitflag == 1 && distance(&r.x, &[2.0, 0.0]) < 1e-6,
                "{algorithm}, {unit}: {r}"
            );
            assert!((r.lambda.lower[1] / unit / unit - 2.0).abs() < 1e-5, "{algorithm}, {unit}");
        }
    }
}

#[test]
fn lsqlin_reports_the_sum_of_squares_and_its_own_unknowns() {
    let (c, d) = ([[1.0, 0.0], [1.0, 1.0], [1.0, 2.0]], [3.0, 2.0, 1.0]);
    for algorithm in ALGORITHMS {
        let options = under(algorithm).output_fcn(|x, values, _| {
            let squares: f64 =
                c.iter().zip(d).map(|(c, d)| (c[0] * x[0] + c[1] * x[1] - d).powi(2)).sum();
            assert!(
                x.len() == 2 && (values.fval - squares).abs() < 1e-9 * squares.max(1.0),
                "{algorithm}"
            );
            false
        });
        let r = lsqlin(c, d, [], [], [], [], [0.0; 2], [], [], options).unwrap();
        assert!(distance(&r.residual, &[-1.0, 0.0, 1.0]) < 1e-6);

        let infeasible =
            lsqlin(c, d, [[1.0, 1.0]], [-1.0], [], [], [0.0; 2], [], [], under(algorithm));
        assert_eq!(infeasible.unwrap().exitflag, -2);
        let limited = lsqlin(c, d, [], [], [], [], [0.0; 2], [], [], under(algorithm).max_iter(0));
        assert_eq!(limited.unwrap().exitflag, 0);
    }
    assert!(lsqlin!(c, [1.0]).unwrap_err().to_string().contains("row of C"));
}

#[test]
fn lsqnonneg_obeys_its_options_and_its_start() {
    let (c, d) = ([[1.0, 0.0], [0.0, 1.0]], [2.0, 1e-3]);
    let quiet = || optimset().display("off");
    assert_eq!(lsqnonneg!(c, d).unwrap().x, d);
    assert_eq!(lsqnonneg!(c, d, quiet().tol_x(1e-2)).unwrap().x, [2.0, 0.0]);
    let limited = lsqnonneg!(c, d, quiet().max_iter(1)).unwrap();
    assert_eq!((limited.exitflag.code(), limited.x), (0, vec![2.0, 0.0]));
    assert_eq!(lsqnonneg!(c, d, quiet().output_fcn(|_, _, _| true)).unwrap().exitflag, -1);
    let iterations = |x0: [f64; 2]| lsqnonneg!(c, d, x0).unwrap().output.iterations;
    assert_eq!((iterations([1.0, 1.0]), iterations([1.0, -1.0])), (1, 2));
    let tiny = lsqnonneg!(c, d.map(|d| 1e-30 * d)).unwrap();
    assert_eq!(tiny.x, d.map(|d| 1e-30 * d));
}

#[test]
fn lsqnonneg_takes_large_sparse_problems() {
    let n = 3000;
    let c = smoothing(n, 0.5);
    let d: Vec<f64> =
        (0..2 * n - 1).map(|i| if i < n - 1 { 0.0 } else { (0.01 * i as f64).sin() }).collect();
    let r = lsqnonneg!(&c, &d).unwrap();
    assert_eq!((r.exitflag.code(), r.output.algorithm.as_str()), (1, "interior-point"));
    assert!(r.output.firstorderopt.unwrap() < 1e-5, "{}", r.output);
    assert!(r.x.iter().filter(|&&x| x == 0.0).count() > n / 3 && r.x.iter().all(|&x| x >= 0.0));
}

#[test]
fn mldivide_finds_the_rank_and_a_basic_least_squares_solution() {
    for seed in 0..200 {
        let mut rng = Rng::with_seed(seed);
        let m = rng.usize(1..12);
        let n = if seed % 3 == 0 { m } else { rng.usize(1..12) };
        let rank = if seed % 2 == 0 { m.min(n) } else { rng.usize(0..=m.min(n) / 2) };
        let (dense, b) = (of_rank(&mut rng, (m, n), rank), random(&mut rng, m));
        for a in [dense.view().to_sparse().into(), dense] {
            let r = mldivide(&a, &b).unwrap();
            assert_eq!(
                (r.rank, r.warnings.len()),
                (rank, usize::from(rank < m.min(n))),
                "seed {seed}"
            );
            assert!(r.x.iter().filter(|&&x| x != 0.0).count() <= rank);
            let transpose = a.view().transposed();
            assert!(
                distance(&times(&transpose, &times(&a, &r.x)), &times(&transpose, &b)) < 1e-8,
                "seed {seed}"
            );
        }
    }
}

#[test]
fn mldivide_takes_large_sparse_matrices_of_any_shape() {
    let n = 2000;
    let x: Vec<f64> = (0..n).map(|j| (j as f64).cos()).collect();
    for (weight, rank) in [(1.0, n), (1e-9, n), (0.0, n - 1)] {
        let tall = smoothing(n, weight);
        let b = times(&tall, &x);
        let r = mldivide(&tall, &b).unwrap();
        assert!(
            r.rank == rank && distance(&times(&tall, &r.x), &b) < 1e-9,
            "{weight}: rank {}",
            r.rank
        );
        assert!(rank < n || distance(&r.x, &x) < 1e-4, "{weight}");
    }
    let wide = smoothing(n, 1.0).view().transposed();
    let r = mldivide(&wide, &x).unwrap();
    assert!(r.rank == n && distance(&times(&wide, &r.x), &x) < 1e-8, "rank {}", r.rank);
}

#[test]
fn mldivide_takes_several_right_hand_sides_and_any_scaling() {
    let r = mldivide([[2.0, 0.0], [0.0, 4.0]], [[2.0, 4.0], [4.0, 12.0]]).unwrap();
    assert_eq!(r.x, [1.0, 1.0, 2.0, 3.0]);
    let r = mldivide([[1.0, 1.0], [1e-20, 2e-20]], [2.0, 3e-20]).unwrap();
    assert!(distance(&r.x, &[1.0, 1.0]) < 1e-14 && r.warnings.is_empty());
    let hilbert = Matrix::from_fn(13, 13, |i, j| 1.0 / (i + j + 1) as f64);
    assert_eq!(mldivide(hilbert, [1.0; 13]).unwrap().warnings.len(), 1);
    assert!(mldivide([[1.0]], [1.0, 2.0]).unwrap_err().to_string().contains("has 2 rows"));
}

#[test]
fn large_data_is_not_taken_for_an_unbounded_objective() {
    let (c, d) = ([[2.0, 1.0, 0.0], [1.0, 2.0, 1.0], [0.0, 1.0, 2.0]], [4e12, 8e12, 8e12]);
    let options = optimset().algorithm("active-set").display("off");
    let r = lsqlin(c, d, [], [], [], [], [0.0; 3], [], [0.0; 3], options).unwrap();
    assert_eq!(r.exitflag, 1);
    assert!(r.x.iter().zip([1e12, 2e12, 3e12]).all(|(x, exact)| (x / exact - 1.0).abs() < 1e-12));
}
