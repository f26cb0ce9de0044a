//! Two sparse problems at growing sizes. There is no peer: the costs for each unknown should stay level.

use std::time::Instant;

use optimkit::Output;
use optimkit::prelude::*;

use crate::{Arguments, Result, heap};

type Solve = fn(&Matrix) -> Result<Output>;

pub fn run(arguments: &Arguments) -> Result<()> {
    let problems: [(&str, Solve); 5] = [
        ("fsolve-dogleg", |pattern| tridiagonal(pattern, optimset())),
        ("fsolve-direct", |pattern| tridiagonal(pattern, optimset().large_scale(true))),
        ("fsolve-pattern-pcg", |pattern| {
            let options = optimset().large_scale(true).precond_band_width(1);
            tridiagonal(pattern, options.jacobian(false).jacob_pattern(pattern))
        }),
        ("fminunc-hessian", |pattern| brown(pattern, true)),
        ("fminunc-pattern", |pattern| brown(pattern, false)),
    ];
    println!(
        "{:<20}{:>9}{:>12}{:>10}{:>20}{:>10}",
        "problem", "n", "iterations", "seconds", "ns/iteration/n", "bytes/n"
    );
    for (name, solve) in problems.into_iter().filter(|problem| arguments.selects(problem.0)) {
        for n in [1000_usize, 10_000, 100_000, 1_000_000] {
            let near = |j: usize| (j.saturating_sub(1)..n.min(j + 2)).map(move |i| (i, j, 1.0));
            let pattern = Matrix::sparse(n, n, (0..n).flat_map(near))?;
            let (mut seconds, mut iterations, mut bytes) = (f64::INFINITY, 0, 0);
            for _ in 0..arguments.repeats.max(100_000 / n) {
                let start = Instant::now();
                let (output, peak) = heap::peak(|| solve(&pattern));
                (seconds, iterations, bytes) =
                    (seconds.min(start.elapsed().as_secs_f64()), output?.iterations, peak);
            }
            let each = 1e9 * seconds / (iterations * n) as f64;
            println!(
                "{name:<20}{n:>9}{iterations:>12}{seconds:>10.4}{each:>20.0}{:>10}",
                bytes / n
            );
        }
    }
    Ok(())
}

/// Broyden's tridiagonal system.
fn tridiagonal(pattern: &Matrix, options: Options<'_>) -> Result<Output> {
    let n = pattern.ncols();
    let fun = |x: &[f64]| -> Vec<f64> {
        let at = |i: usize| x.get(i).copied().unwrap_or(0.0);
        (0..n)
            .map(|i| (3.0 - 2.0 * x[i]) * x[i] - at(i.wrapping_sub(1)) - 2.0 * at(i + 1) + 1.0)
            .collect()
    };
    let jacobian = |x: &[f64], values: &mut [f64]| {
        let columns = x.iter().flat_map(|x| [-2.0, 3.0 - 4.0 * x, -1.0]).skip(1);
        values.iter_mut().zip(columns).for_each(|(value, entry)| *value = entry);
    };
    let problem = FsolveProblem::new(fun, vec![-1.0; n]).sparse_jacobian(pattern, jacobian);
    let r = problem.options(options.display("off")).solve()?;
    let is_root = r.exitflag > 0 && r.fval.iter().map(|f| f * f).sum::<f64>() < 1e-6;
    if is_root { Ok(r.output) } else { Err(r.output.message.into()) }
}

/// The terms `(xᵢ²)^(xⱼ² + 1)` of Brown's function, as `(i, j, xᵢ², xⱼ², (xᵢ²)^(xⱼ²), ln xᵢ²)`.
fn terms(x: &[f64]) -> impl Iterator<Item = (usize, usize, f64, f64, f64, f64)> {
    (1..x.len()).flat_map(|k| [(k - 1, k), (k, k - 1)]).map(|(i, j)| {
        let (a, b) = (x[i] * x[i], x[j] * x[j]);
        let log = a.max(f64::MIN_POSITIVE).ln();
        (i, j, a, b, (b * log).exp(), log)
    })
}

fn brown(pattern: &Matrix, has_hessian: bool) -> Result<Output> {
    let fun = |x: &[f64]| terms(x).map(|(_, _, a, _, power, _)| a * power).sum::<f64>();
    let gradient = |x: &[f64], g: &mut [f64]| {
        for (i, j, a, b, power, log) in terms(x) {
            g[i] += 2.0 * x[i] * (b + 1.0) * power;
            g[j] += 2.0 * x[j] * a * power * log;
        }
    };
    // Entry (i, j) of a tridiagonal matrix is the stored value number i + 2j.
    let hessian = |x: &[f64], h: &mut [f64]| {
        h.fill(0.0);
        for (i, j, a, b, power, log) in terms(x) {
            let mixed = 4.0 * x[i] * x[j] * power * (1.0 + (b + 1.0) * log);
            h[3 * i] += 2.0 * (b + 1.0) * (2.0 * b + 1.0) * power;
            h[3 * j] += 2.0 * a * power * log * (1.0 + 2.0 * b * log);
            h[i + 2 * j] += mixed;
            h[j + 2 * i] += mixed;
        }
    };
    let problem =
        FminuncProblem::new(fun, [-1.0, 1.0].repeat(pattern.ncols() / 2)).gradient(gradient);
    let options = optimset().display("off");
    let r = match has_hessian {
        true => problem.sparse_hessian(pattern, hessian).options(options).solve()?,
        false => problem.options(options.hess_pattern(pattern)).solve()?,
    };
    if r.exitflag > 0 && r.fval < 1e-6 { Ok(r.output) } else { Err(r.output.message.into()) }
}
