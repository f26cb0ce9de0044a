//! Programs built around a known optimum, a known ray or a known contradiction.

use fastrand::Rng;
use optimkit_core::{Program, ProgramSolution, sparse};

const INF: f64 = f64::INFINITY;

/// A program with a dense matrix, which is easy to edit, and a feasible point of it.
#[derive(Debug, Clone)]
pub struct Planted {
    pub rows: Vec<Vec<f64>>,
    pub cost: Vec<f64>,
    pub limits: Vec<(f64, f64)>,
    pub bounds: Vec<(f64, f64)>,
    pub x: Vec<f64>,
}

fn small(rng: &mut Rng) -> f64 {
    f64::from(rng.i32(-4..=4))
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// Limits around `value`, and a multiplier that agrees with them. Many are degenerate.
fn limits_around(value: f64, rng: &mut Rng) -> ((f64, f64), f64) {
    let mut room = || [0.0, 0.0, 1.0, 3.0, INF, INF][rng.usize(..6)];
    let (below, above, multiplier) = (room(), room(), small(rng));
    let is_allowed = (if multiplier > 0.0 { above } else { below }) == 0.0;
    ((value - below, value + above), if is_allowed { multiplier } else { 0.0 })
}

impl Planted {
    /// `x` is optimal. The matrix has empty, short, parallel and dependent rows and columns.
    pub fn optimal(rng: &mut Rng, size: usize) -> Self {
        let (m, n) = (rng.usize(0..=size), rng.usize(0..=size));
        let density = (1.0 + 4.0 * rng.f64()) / n.max(1) as f64;
        let mut entry = || if rng.f64() < density { small(rng) } else { 0.0 };
        let mut rows: Vec<Vec<_>> = (0..m).map(|_| (0..n).map(|_| entry()).collect()).collect();
        for _ in 0..rng.usize(0..=m.min(n) / 3) {
            let ([i, k, l], factor) = ([(); 3].map(|()| rng.usize(..m)), small(rng));
            let other = f64::from(rng.bool());
            rows[i] = (0..n).map(|j| factor * rows[k][j] + other * rows[l][j]).collect();
            let ([j, k], factor) = ([(); 2].map(|()| rng.usize(..n)), small(rng) / 2.0);
            rows.iter_mut().for_each(|row| row[j] = factor * row[k]);
        }
        let x: Vec<_> = (0..n).map(|_| small(rng)).collect();
        let (bounds, z): (Vec<_>, Vec<_>) = x.iter().map(|&x| limits_around(x, rng)).unzip();
        let (limits, y): (Vec<_>, Vec<_>) =
            rows.iter().map(|row| limits_around(dot(row, &x), rng)).unzip();
        let cost = (0..n).map(|j| -z[j] - (0..m).map(|i| rows[i][j] * y[i]).sum::<f64>()).collect();
        Self { rows, cost, limits, bounds, x }
    }

    /// Opens every limit in the way of a direction, and makes the cost fall along it.
    pub fn with_ray(mut self, rng: &mut Rng) -> Option<Self> {
        let mut ray: Vec<_> = self.x.iter().map(|_| f64::from(rng.i32(-3..=3) / 3)).collect();
        *ray.first_mut()? = 1.0;
        let rates = ray.iter().copied().chain(self.rows.iter().map(|row| dot(row, &ray)));
        for (limits, rate) in self.bounds.iter_mut().chain(&mut self.limits).zip(rates) {
            *limits =
                (if rate < 0.0 { -INF } else { limits.0 }, if rate > 0.0 { INF } else { limits.1 });
        }
        self.cost[0] -= dot(&self.cost, &ray) + 1.0;
        Some(self)
    }

    /// Adds a row that asks more of a sum of rows and unknowns than their limits allow.
    pub fn with_contradiction(mut self, rng: &mut Rng) -> Self {
        let n = self.x.len();
        let units = (0..n).map(|j| (0..n).map(|k| f64::from(j == k)).collect::<Vec<_>>());
        let (mut sum, mut greatest) = (vec![0.0; n], 0.0);
        for (row, limits) in
            units.chain(self.rows.clone()).zip(self.bounds.iter().chain(&self.limits))
        {
            let weight = f64::from(rng.i32(-2..=2));
            let most = weight * if weight > 0.0 { limits.1 } else { limits.0 };
            if most.is_finite() {
                sum.iter_mut().zip(row).for_each(|(sum, a)| *sum += weight * a);
                greatest += most;
            }
        }
        self.rows.push(sum);
        self.limits.push((greatest + 1.0, INF));
        self
    }

    /// Multiplies each row, each unknown and the objective by up to `10^±digits`. Returns the last factor.
    pub fn rescale(&mut self, rng: &mut Rng, digits: f64) -> f64 {
        let mut factor = || 10f64.powf(digits * (2.0 * rng.f64() - 1.0));
        for (row, limits) in self.rows.iter_mut().zip(&mut self.limits) {
            let factor = if row.iter().any(|&a| a != 0.0) { factor() } else { 1.0 };
            row.iter_mut().for_each(|a| *a *= factor);
            *limits = (limits.0 * factor, limits.1 * factor);
        }
        let objective = factor();
        for j in 0..self.x.len() {
            let factor = factor();
            self.rows.iter_mut().for_each(|row| row[j] *= factor);
            self.cost[j] *= factor * objective;
            self.x[j] /= factor;
            self.bounds[j] = (self.bounds[j].0 / factor, self.bounds[j].1 / factor);
        }
        objective
    }

    pub fn program(&self) -> Program {
        let (m, n) = (self.rows.len(), self.x.len());
        let entries = (0..m).flat_map(|i| (0..n).map(move |j| (i, j, self.rows[i][j])));
        let (row_lower, row_upper) = self.limits.iter().copied().unzip();
        let (lower, upper) = self.bounds.iter().copied().unzip();
        let matrix = sparse::from_triplets(m, n, entries.filter(|entry| entry.2 != 0.0));
        let cost = self.cost.clone();
        Program {
            hessian: None,
            cost,
            offset: 0.0,
            matrix,
            row_lower,
            row_upper,
            lower,
            upper,
            integer: Vec::new(),
        }
    }
}

/// The largest residual of primal feasibility, and that of stationarity and complementarity.
pub fn residuals(program: &Program, solution: &ProgramSolution) -> (f64, f64) {
    let ProgramSolution { x, row_multipliers: y, bound_multipliers: z, .. } = solution;
    let mut gradient: Vec<_> = program.cost.iter().zip(z).map(|(c, z)| c + z).collect();
    sparse::triplets(program.matrix.as_ref()).for_each(|(i, j, a)| gradient[j] += a * y[i]);
    let hessian = program.hessian.iter().flat_map(|h| sparse::triplets(h.as_ref()));
    hessian.for_each(|(i, j, h)| gradient[i] += h * x[j]);
    let (mut primal, mut dual) = (0.0f64, gradient.iter().fold(0.0, |most, g| g.abs().max(most)));
    let activity = program.activity(x);
    let variables = (0..x.len()).map(|j| (x[j], program.lower[j], program.upper[j], z[j]));
    let rows =
        (0..y.len()).map(|i| (activity[i], program.row_lower[i], program.row_upper[i], y[i]));
    for (value, lower, upper, multiplier) in variables.chain(rows) {
        primal = primal.max(lower - value).max(value - upper);
        dual = dual.max(multiplier.abs().min(if multiplier > 0.0 {
            upper - value
        } else {
            value - lower
        }));
    }
    (primal, dual)
}
