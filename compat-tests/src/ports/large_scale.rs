//! The trust-region-reflective algorithm, under each solver that has it.

use optimkit::prelude::*;

use crate::{Figures, Port, Result, Screen};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("fmincon-broyden-banded", |screen| broyden_banded(screen.show(optimset()))),
    ("fmincon-broyden-banded-precond2", |screen| {
        broyden_banded(screen.show(optimset!("PrecondBandWidth", 2)?))
    }),
    ("fmincon-trust-region-reciprocal", reciprocal),
    ("fminunc-brown-hessian", |screen| brown(screen.show(optimset!("Hessian", "on")?))),
    ("fminunc-brown-hesspattern", |screen| {
        brown(screen.show(optimset!("HessPattern", tridiagonal_pattern()?)?))
    }),
    ("fsolve-tridiagonal-jacobian-precond0", |screen| {
        tridiagonal(screen.show(optimset!("Jacobian", "on", "PrecondBandWidth", 0)?))
    }),
    ("fsolve-tridiagonal-jacobian-precond1", |screen| {
        tridiagonal(screen.show(optimset!("Jacobian", "on", "PrecondBandWidth", 1)?))
    }),
    ("fsolve-tridiagonal-pattern-direct", |screen| {
        tridiagonal(screen.show(optimset!("JacobPattern", tridiagonal_pattern()?)?))
    }),
    ("fsolve-tridiagonal-pattern-precond1", |screen| {
        let options = optimset!("JacobPattern", tridiagonal_pattern()?, "PrecondBandWidth", 1)?;
        tridiagonal(screen.show(options))
    }),
    ("lsqlin-circulant-jacobmult", circulant),
];

const N: usize = 1000;

/// The square matrix with `entry(i, j)` within `width` of its diagonal.
fn banded(n: usize, width: usize, entry: impl Fn(usize, usize) -> f64) -> Vec<(usize, usize, f64)> {
    let near = |j: usize| (j.saturating_sub(width)..n.min(j + width + 1)).map(move |i| (i, j));
    (0..n).flat_map(near).map(|(i, j)| (i, j, entry(i, j))).collect()
}

fn tridiagonal_pattern() -> Result<Matrix> {
    Ok(Matrix::sparse(N, N, banded(N, 1, |_, _| 1.0))?)
}

/// The entries before and after `x[i]`, which are 0 beyond the ends.
fn neighbours(x: &[f64], i: usize) -> (f64, f64) {
    (i.checked_sub(1).map_or(0.0, |i| x[i]), x.get(i + 1).copied().unwrap_or(0.0))
}

fn tridiagonal(options: Options<'_>) -> Result<Figures> {
    let fun = |x: &[f64]| {
        let equation = |i| {
            let (before, after) = neighbours(x, i);
            (3.0 - 2.0 * x[i]) * x[i] - before - 2.0 * after + 1.0
        };
        let slope = |i: usize, j: usize| [-1.0, 3.0 - 4.0 * x[i], -2.0][j + 1 - i];
        let f: Vec<f64> = (0..N).map(equation).collect();
        Matrix::sparse(N, N, banded(N, 1, slope)).map(|jacobian| (f, jacobian))
    };
    let options = optimset!(options, "Display", "iter", "Algorithm", "trust-region-reflective")?;
    Figures::of(&fsolve(fun, [-1.0; N], options)?)
}

/// Its Hessian lacks a factor, as the one behind the printed figures must have; see the fixture.
fn brown(options: Options<'_>) -> Result<Figures> {
    let fun = |x: &[f64]| {
        let (mut f, mut gradient, mut hessian) = (0.0, vec![0.0; N], Vec::new());
        for (i, j) in (1..N).flat_map(|k| [(k - 1, k), (k, k - 1)]) {
            let (a, b) = (x[i] * x[i], x[j] * x[j]);
            let (power, log) = (a.powf(b), a.ln());
            f += a * power;
            gradient[i] += 2.0 * x[i] * (b + 1.0) * power;
            gradient[j] += 2.0 * x[j] * a * power * log;
            let factor = if i < j { 1.0 } else { b + 1.0 };
            let mixed = 4.0 * x[i] * x[j] * power * (1.0 + factor * log);
            hessian.extend([
                (i, i, 2.0 * (b + 1.0) * (2.0 * b + 1.0) * power),
                (j, j, 2.0 * a * power * log * (1.0 + 2.0 * b * log)),
                (i, j, mixed),
                (j, i, mixed),
            ]);
        }
        Matrix::sparse(N, N, hessian).map(|hessian| (f, gradient, hessian))
    };
    Figures::of(&fminunc(fun, [-1.0, 1.0].repeat(N / 2), optimset!(options, "GradObj", "on")?)?)
}

fn broyden_banded(options: Options<'_>) -> Result<Figures> {
    let (n, p) = (800, 7.0 / 3.0);
    let fun = |x: &[f64]| {
        let (mut f, mut gradient) = (1.0, vec![0.0; n + 2]);
        let mut add = |term: f64, slopes: &[(usize, f64)]| {
            f += term.abs().powf(p);
            let outer = p * term.abs().powf(p - 1.0).copysign(term);
            slopes.iter().for_each(|&(j, slope)| gradient[j] += outer * slope);
        };
        for i in 0..n {
            let (before, after) = neighbours(x, i);
            let term = (3.0 - 2.0 * x[i]) * x[i] - before - after + 1.0;
            add(term, &[(i, -1.0), (i + 1, 3.0 - 4.0 * x[i]), (i + 2, -1.0)]);
        }
        for i in 0..n / 2 {
            add(x[i] + x[i + n / 2], &[(i + 1, 1.0), (i + 1 + n / 2, 1.0)]);
        }
        (f, gradient[1..=n].to_vec())
    };
    let stripes = (0..n).map(|i| (i, (i + n / 2) % n, 1.0));
    let pattern = Matrix::sparse(n, n, banded(n, 2, |_, _| 1.0).into_iter().chain(stripes))?;
    let options = optimset!(options, "GradObj", "on", "HessPattern", pattern)?;
    let (x0, lb, ub) = ([-1.0, 1.0].repeat(n / 2), vec![-10.0; n], vec![10.0; n]);
    Figures::of(&fmincon(fun, x0, [], [], [], [], lb, ub, [], options)?)
}

fn reciprocal(screen: &Screen) -> Result<Figures> {
    let options = optimoptions!("fmincon", "Algorithm", "trust-region-reflective")?;
    let options = screen.show(optimoptions!(options, "GradObj", "on", "Display", "iter")?);
    let fun = |x: &[f64]| (1.0 / x[0], -1.0 / x[0].powi(2));
    Figures::of(&fmincon(fun, 0.5, [], [], [], [], [], 1.0, [], options)?)
}

fn circulant(screen: &Screen) -> Result<Figures> {
    let n = 3000;
    let entry = |k: usize| if k.is_multiple_of(2) { 1.0 } else { -1.0 } / (k + 1) as f64;
    let row: Vec<f64> = (0..2 * n).map(|k| entry(k % n)).collect();
    let column: Vec<f64> = (0..2 * n).map(|k| row[(2 * n - k) % n]).collect();
    // The sum of the cyclic shifts of a vector that is stored twice over, weighted by `y`.
    let shifts = |twice: &[f64], y: &[f64]| {
        let mut sum = vec![0.0; n];
        for (k, y) in y.iter().enumerate() {
            sum.iter_mut().zip(&twice[n - k..]).for_each(|(sum, entry)| *sum += y * entry);
        }
        sum
    };
    let times_c = |y: &[f64]| shifts(&column, y).repeat(2);
    let times_transpose =
        |y: &[f64]| shifts(&row, &(0..n).map(|i| y[i] + y[n + i]).collect::<Vec<_>>());
    let options = optimset!("JacobMult", |_, y, flag| match flag {
        0 => times_transpose(&times_c(y)),
        1.. => times_c(y),
        _ => times_transpose(y),
    })?;
    let info = Matrix::sparse(2 * n, n, (0..2 * n).map(|i| (i, i % n, 1.0)))?;
    let d: Vec<f64> = (1..=2 * n).map(|i| n as f64 - i as f64).collect();
    let (lb, ub) = (vec![-5.0; n], vec![5.0; n]);
    Figures::of(&lsqlin(info, d, [], [], [], [], lb, ub, [], screen.show(options))?)
}
