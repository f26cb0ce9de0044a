//! Three families of large sparse problems, with exact derivatives. `peers/families.py` has the same.

use std::f64::consts::PI;

const INF: f64 = f64::INFINITY;

/// Takes one entry `(row, column, value)` of a derivative. Repeats are summed.
pub trait Emit: FnMut(usize, usize, f64) {}
impl<F: FnMut(usize, usize, f64)> Emit for F {}

/// A problem with bounds, equations and inequalities. Its derivatives emit the same places at every point.
pub trait Family: Sync {
    const NAME: &str;

    /// The member with about `n` unknowns.
    fn of_order(n: usize) -> Self;
    /// The number by which the peer knows this member.
    fn size(&self) -> usize;
    /// Each unknown's lower bound, start and upper bound.
    fn unknowns(&self) -> Vec<[f64; 3]>;
    fn objective(&self, x: &[f64]) -> f64;
    /// Adds the gradient to `g`.
    fn gradient(&self, x: &[f64], g: &mut [f64]);
    fn equations(&self) -> usize {
        0
    }
    fn residuals(&self, _x: &[f64], _ceq: &mut [f64]) {}
    /// A column for each equation.
    fn normals(&self, _x: &[f64], _emit: impl Emit) {}
    fn inequalities(&self) -> usize {
        0
    }
    fn limits(&self, _x: &[f64], _c: &mut [f64]) {}
    fn limit_normals(&self, _x: &[f64], _emit: impl Emit) {}
    /// One triangle of the Hessian of the Lagrangian, given the equations' and the inequalities' multipliers.
    fn hessian(&self, x: &[f64], lambda: [&[f64]; 2], emit: impl Emit);
}

/// Brings Van der Pol's oscillator to rest by Euler steps, with bounds on the force and the speed.
/// Each step has a speed, a position and a force.
pub struct Control(usize);

impl Control {
    fn h(&self) -> f64 {
        10.0 / self.0 as f64
    }
}

impl Family for Control {
    const NAME: &str = "control";

    fn of_order(n: usize) -> Self {
        Self(n / 3)
    }

    fn size(&self) -> usize {
        self.0
    }

    fn unknowns(&self) -> Vec<[f64; 3]> {
        let mut all = [[-0.25, 0.0, INF], [-INF, 1.0, INF], [-1.0, 0.0, 1.0]].repeat(self.0);
        (all[0], all[1]) = ([0.0; 3], [1.0; 3]);
        all
    }

    fn objective(&self, x: &[f64]) -> f64 {
        x.iter().map(|x| x * x).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        g.iter_mut().zip(x).for_each(|(g, x)| *g += 2.0 * x);
    }

    fn equations(&self) -> usize {
        2 * (self.0 - 1)
    }

    fn residuals(&self, x: &[f64], ceq: &mut [f64]) {
        for (w, ceq) in x.windows(5).step_by(3).zip(ceq.chunks_exact_mut(2)) {
            let (v, p, u) = (w[0], w[1], w[2]);
            ceq[0] = w[3] - v - self.h() * ((1.0 - p * p) * v - p + u);
            ceq[1] = w[4] - p - self.h() * v;
        }
    }

    fn normals(&self, x: &[f64], mut emit: impl Emit) {
        let h = self.h();
        for k in 0..self.0 - 1 {
            let (j, v, p) = (3 * k, x[3 * k], x[3 * k + 1]);
            let of_speed = [-1.0 - h * (1.0 - p * p), h * (2.0 * p * v + 1.0), -h, 1.0];
            (0..4).for_each(|i| emit(j + i, 2 * k, of_speed[i]));
            for (i, slope) in [(0, -h), (1, -1.0), (4, 1.0)] {
                emit(j + i, 2 * k + 1, slope);
            }
        }
    }

    fn hessian(&self, x: &[f64], [lambda, _]: [&[f64]; 2], mut emit: impl Emit) {
        (0..x.len()).for_each(|j| emit(j, j, 2.0));
        for k in 0..self.0 - 1 {
            let (j, weight) = (3 * k, 2.0 * self.h() * lambda[2 * k]);
            emit(j, j + 1, weight * x[j + 1]);
            emit(j + 1, j + 1, weight * x[j]);
        }
    }
}

/// A chain of length 4 that hangs between two heights. Heights and slopes alternate; the last
/// equation, for the length, involves every slope.
pub struct Chain(usize);

impl Family for Chain {
    const NAME: &str = "chain";

    fn of_order(n: usize) -> Self {
        Self(n / 2)
    }

    fn size(&self) -> usize {
        self.0
    }

    fn unknowns(&self) -> Vec<[f64; 3]> {
        let start = |j: usize| {
            let t = j as f64 / (2 * self.0) as f64;
            [-INF, if j % 2 == 1 { 8.0 * t - 2.0 } else { 1.0 + t * (4.0 * t - 2.0) }, INF]
        };
        let mut all: Vec<_> = (0..=2 * self.0).map(start).collect();
        (all[0], all[2 * self.0]) = ([1.0; 3], [3.0; 3]);
        all
    }

    fn objective(&self, x: &[f64]) -> f64 {
        x.windows(3).step_by(2).map(|w| 0.5 * (w[0] + w[2]) * stretch(w[1])).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        for j in (1..x.len()).step_by(2) {
            g[j - 1] += 0.5 * stretch(x[j]);
            g[j] += 0.5 * (x[j - 1] + x[j + 1]) * x[j] / stretch(x[j]);
            g[j + 1] += 0.5 * stretch(x[j]);
        }
    }

    fn equations(&self) -> usize {
        self.0 + 1
    }

    fn residuals(&self, x: &[f64], ceq: &mut [f64]) {
        let (h, links) = (1.0 / self.0 as f64, x.windows(3).step_by(2));
        ceq[self.0] = h * links.clone().map(|w| stretch(w[1])).sum::<f64>() - 4.0;
        links.zip(ceq).for_each(|(w, ceq)| *ceq = w[2] - w[0] - h * w[1]);
    }

    fn normals(&self, x: &[f64], mut emit: impl Emit) {
        let h = 1.0 / self.0 as f64;
        for k in 0..self.0 {
            (0..3).for_each(|i| emit(2 * k + i, k, [-1.0, -h, 1.0][i]));
            emit(2 * k + 1, self.0, h * x[2 * k + 1] / stretch(x[2 * k + 1]));
        }
    }

    fn hessian(&self, x: &[f64], [lambda, _]: [&[f64]; 2], mut emit: impl Emit) {
        let tension = lambda[self.0] / self.0 as f64;
        for j in (1..x.len()).step_by(2) {
            emit(j, j, (0.5 * (x[j - 1] + x[j + 1]) + tension) / stretch(x[j]).powi(3));
            emit(j - 1, j, 0.5 * x[j] / stretch(x[j]));
            emit(j, j + 1, 0.5 * x[j] / stretch(x[j]));
        }
    }
}

fn stretch(slope: f64) -> f64 {
    (1.0 + slope * slope).sqrt()
}

/// The surface of least area over a dome, on a square grid whose edge is held at zero.
pub struct Obstacle(usize);

impl Obstacle {
    /// Each cell's corner and its two neighbours, the slopes towards them, and the cell's area.
    fn cells(&self, x: &[f64]) -> impl Iterator<Item = ([usize; 3], [f64; 2], f64)> {
        let (side, steps) = (self.0, self.0 - 1);
        (0..steps).flat_map(move |row| row * side..row * side + steps).map(move |j| {
            let [a, b] = [j + 1, j + side].map(|k| (x[k] - x[j]) * steps as f64);
            ([j, j + 1, j + side], [a, b], (1.0 + a * a + b * b).sqrt())
        })
    }
}

impl Family for Obstacle {
    const NAME: &str = "obstacle";

    fn of_order(n: usize) -> Self {
        Self(n.isqrt() + 1)
    }

    fn size(&self) -> usize {
        self.0
    }

    fn unknowns(&self) -> Vec<[f64; 3]> {
        let last = self.0 - 1;
        let node = |j: usize| {
            let place = [j % self.0, j / self.0];
            let [s, t] = place.map(|i| i as f64 / last as f64);
            let dome = 0.25 - 3.0 * ((s - 0.5).powi(2) + (t - 0.5).powi(2));
            let is_edge = place.iter().any(|i| i % last == 0);
            if is_edge { [0.0; 3] } else { [dome, 0.3 * (PI * s).sin() * (PI * t).sin(), INF] }
        };
        (0..self.0 * self.0).map(node).collect()
    }

    fn objective(&self, x: &[f64]) -> f64 {
        self.cells(x).map(|cell| cell.2).sum()
    }

    fn gradient(&self, x: &[f64], g: &mut [f64]) {
        for ([i, j, k], slopes, area) in self.cells(x) {
            let [a, b] = slopes.map(|slope| slope * (self.0 - 1) as f64 / area);
            g[i] -= a + b;
            g[j] += a;
            g[k] += b;
        }
    }

    fn hessian(&self, x: &[f64], _: [&[f64]; 2], mut emit: impl Emit) {
        for ([i, j, k], [a, b], area) in self.cells(x) {
            let factor = ((self.0 - 1) as f64).powi(2) / area.powi(3);
            let [aa, ab, bb] = [1.0 + b * b, -a * b, 1.0 + a * a].map(|entry| factor * entry);
            emit(i, i, aa + 2.0 * ab + bb);
            emit(i, j, -aa - ab);
            emit(i, k, -ab - bb);
            emit(j, j, aa);
            emit(j, k, ab);
            emit(k, k, bb);
        }
    }
}
