//! Four problems of optimal control with a free end time, by the trapezoidal rule.
//! `peers/families.py` has the same.
//!
//! Each point has its states and then its controls, and the last unknown is the end time. The values at
//! both ends are equations, as scripts write them, even where they lie on a bound.

use std::marker::PhantomData;

use num_dual::{Dual64, DualNum, HyperDual64};

use super::families::{Emit, Family};

const INF: f64 = f64::INFINITY;
/// The most unknowns that a point has, and the most functions of them.
const WIDEST: usize = 6;

pub trait Number: DualNum<Primitive = f64> + Copy {}
impl<D: DualNum<Primitive = f64> + Copy> Number for D {}

pub trait Dynamics: Sync {
    const NAME: &str;
    /// The states at the start, and those that are set at the end.
    const FIRST: &[f64];
    const LAST: &[(usize, f64)];
    /// The bounds on a point's unknowns.
    const BOUNDS: &[[f64; 2]];
    /// The number of inequalities at each point.
    const LIMITS: usize;
    /// The state whose last value is maximised. Without one, the end time is minimised.
    const PRIZE: Option<usize> = None;
    /// A guess at the end time.
    const TIME: f64;

    /// A guess at the point at this share of the time.
    fn guess(t: f64) -> Vec<f64>;
    /// The states' rates, and then the inequalities.
    fn functions<D: Number>(point: [D; WIDEST]) -> [D; WIDEST];
}

/// Goddard's rocket, with the figures of the COPS report by Dolan, Moré and Munson.
pub struct Rocket;

impl Dynamics for Rocket {
    const NAME: &str = "rocket";
    const FIRST: &[f64] = &[1.0, 0.0, 1.0];
    const LAST: &[(usize, f64)] = &[(2, 0.6)];
    const BOUNDS: &[[f64; 2]] = &[[1.0, INF], [0.0, INF], [0.6, 1.0], [0.0, 3.5]];
    const LIMITS: usize = 0;
    const PRIZE: Option<usize> = Some(0);
    const TIME: f64 = 1.0;

    fn guess(t: f64) -> Vec<f64> {
        vec![1.0, t * (1.0 - t), 1.0 - 0.4 * t, 1.75]
    }

    fn functions<D: Number>([h, v, m, thrust, ..]: [D; WIDEST]) -> [D; WIDEST] {
        let drag = v * v * ((h - 1.0) * -500.0).exp() * 310.0;
        padded([v, (thrust - drag) / m - (h * h).recip(), thrust * -2.0])
    }
}

/// A vehicle of limited acceleration goes from rest to rest, round a circle.
pub struct Detour;

impl Dynamics for Detour {
    const NAME: &str = "detour";
    const FIRST: &[f64] = &[0.0; 4];
    const LAST: &[(usize, f64)] = &[(0, 10.0), (1, 0.0), (2, 0.0), (3, 0.0)];
    const BOUNDS: &[[f64; 2]] = &[[-INF, INF]; 6];
    const LIMITS: usize = 2;
    const TIME: f64 = 10.0;

    fn guess(t: f64) -> Vec<f64> {
        vec![10.0 * t, 4.0 * t * (1.0 - t), 1.0, 0.0, 0.0, 0.0]
    }

    fn functions<D: Number>([x, y, u, v, a, b]: [D; WIDEST]) -> [D; WIDEST] {
        [u, v, a, b, a * a + b * b - 1.0, -(x - 4.0).powi(2) - (y + 0.5).powi(2) + 4.0]
    }
}

/// The brachistochrone over a curved floor.
pub struct Slide;

impl Dynamics for Slide {
    const NAME: &str = "slide";
    const FIRST: &[f64] = &[0.0; 3];
    const LAST: &[(usize, f64)] = &[(0, 10.0), (1, 3.0)];
    const BOUNDS: &[[f64; 2]] = &[[-INF, INF], [-INF, INF], [0.0, INF], [0.0, 3.0]];
    const LIMITS: usize = 1;
    const TIME: f64 = 2.0;

    fn guess(t: f64) -> Vec<f64> {
        vec![10.0 * t, 3.0 * t, 7.0 * t, 1.0]
    }

    fn functions<D: Number>([x, depth, v, angle, ..]: [D; WIDEST]) -> [D; WIDEST] {
        let (sin, cos) = angle.sin_cos();
        padded([v * sin, v * cos, cos * 9.81, depth - x * 0.6 + x * x * 0.03 - 0.5])
    }
}

/// A craft of low thrust climbs from one circular orbit to another.
pub struct Orbit;

impl Dynamics for Orbit {
    const NAME: &str = "orbit";
    const FIRST: &[f64] = &[1.0, 0.0, 1.0];
    const LAST: &[(usize, f64)] = &[(0, 1.5625), (1, 0.0), (2, 0.8)];
    const BOUNDS: &[[f64; 2]] = &[[0.5, INF], [-INF, INF], [-INF, INF], [-INF, INF], [-INF, INF]];
    const LIMITS: usize = 1;
    const TIME: f64 = 3.0;

    fn guess(t: f64) -> Vec<f64> {
        vec![1.0 + 0.5625 * t, 0.1, 1.0 - 0.2 * t, 0.0, 0.5]
    }

    fn functions<D: Number>([r, u, v, a, b, _]: [D; WIDEST]) -> [D; WIDEST] {
        padded([u, (v * v - r.recip()) / r + a * 0.15, b * 0.15 - u * v / r, a * a + b * b - 1.0])
    }
}

fn padded<D: Number, const N: usize>(values: [D; N]) -> [D; WIDEST] {
    std::array::from_fn(|i| values.get(i).copied().unwrap_or(D::from(0.0)))
}

pub struct Trajectory<M> {
    points: usize,
    /// A point's `(function, unknown)` that have a slope, and its pairs of unknowns that have a curvature.
    sloped: Vec<(usize, usize)>,
    curved: Vec<(usize, usize)>,
    dynamics: PhantomData<M>,
}

impl<M: Dynamics> Trajectory<M> {
    const STATES: usize = M::FIRST.len();
    const WIDTH: usize = M::BOUNDS.len();

    fn at<D: Number>(x: &[f64], k: usize, number: impl Fn(usize, f64) -> D) -> [D; WIDEST] {
        let point = &x[k * Self::WIDTH..][..Self::WIDTH];
        M::functions(std::array::from_fn(|j| number(j, point.get(j).copied().unwrap_or(0.0))))
    }

    fn values(x: &[f64], k: usize) -> [f64; WIDEST] {
        Self::at(x, k, |_, x| x)
    }

    /// The slopes along each unknown of point `k`.
    fn slopes(x: &[f64], k: usize) -> [[f64; WIDEST]; WIDEST] {
        let along =
            |a: usize| Self::at(x, k, |j, x| Dual64::new(x, f64::from(j == a))).map(|f| f.eps);
        std::array::from_fn(|a| if a < Self::WIDTH { along(a) } else { [0.0; WIDEST] })
    }

    fn curvatures(x: &[f64], k: usize, (a, b): (usize, usize)) -> [f64; WIDEST] {
        let number = |j, x| HyperDual64::new(x, f64::from(j == a), f64::from(j == b), 0.0);
        Self::at(x, k, number).map(|f| f.eps1eps2)
    }

    /// The end time's index, and half a step as a share of it.
    fn time(&self) -> (usize, f64) {
        (self.points * Self::WIDTH, 0.5 / (self.points - 1) as f64)
    }

    /// The steps that begin or end at point `k`.
    fn steps_at(&self, k: usize) -> std::ops::Range<usize> {
        k.saturating_sub(1)..(k + 1).min(self.points - 1)
    }

    /// The unknowns that are set at the ends, with their values.
    fn ends(&self) -> impl Iterator<Item = (usize, f64)> {
        let last = (self.points - 1) * Self::WIDTH;
        M::FIRST.iter().copied().enumerate().chain(M::LAST.iter().map(move |&(i, x)| (last + i, x)))
    }

    fn goal(&self) -> (usize, f64) {
        M::PRIZE.map_or((self.time().0, 1.0), |i| (self.time().0 - Self::WIDTH + i, -1.0))
    }
}

impl<M: Dynamics> Family for Trajectory<M> {
    const NAME: &str = M::NAME;

    fn of_order(n: usize) -> Self {
        let ordinary = [1.001, 0.3, 0.7, 0.9, 0.2, 0.4];
        let pairs = (0..WIDEST).flat_map(|a| (0..Self::WIDTH).map(move |b| (a, b)));
        let slopes = Self::slopes(&ordinary, 0);
        let is_curved =
            |&(a, b): &_| a <= b && Self::curvatures(&ordinary, 0, (a, b)) != [0.0; WIDEST];
        Self {
            points: n.div_ceil(Self::WIDTH),
            sloped: pairs.clone().filter(|&(i, j)| slopes[j][i] != 0.0).collect(),
            curved: pairs.filter(is_curved).collect(),
            dynamics: PhantomData,
        }
    }

    fn size(&self) -> usize {
        self.points
    }

    fn unknowns(&self) -> Vec<[f64; 3]> {
        let guesses = (0..self.points).map(|k| M::guess(k as f64 / (self.points - 1) as f64));
        let bounded = guesses.flatten().zip(M::BOUNDS.iter().cycle());
        bounded.map(|(x, &[lower, upper])| [lower, x, upper]).chain([[0.0, M::TIME, INF]]).collect()
    }

    fn objective(&self, x: &[f64]) -> f64 {
        self.goal().1 * x[self.goal().0]
    }

    fn gradient(&self, _: &[f64], g: &mut [f64]) {
        g[self.goal().0] += self.goal().1;
    }

    fn equations(&self) -> usize {
        self.points * Self::STATES + M::LAST.len()
    }

    fn residuals(&self, x: &[f64], ceq: &mut [f64]) {
        let ((time, half), mut before) = (self.time(), Self::values(x, 0));
        let (defects, ends) = ceq.split_at_mut((self.points - 1) * Self::STATES);
        for (k, defects) in defects.chunks_exact_mut(Self::STATES).enumerate() {
            let (after, y) = (Self::values(x, k + 1), &x[k * Self::WIDTH..]);
            for (i, defect) in defects.iter_mut().enumerate() {
                *defect = y[Self::WIDTH + i] - y[i] - half * x[time] * (before[i] + after[i]);
            }
            before = after;
        }
        ends.iter_mut().zip(self.ends()).for_each(|(ceq, (j, value))| *ceq = x[j] - value);
    }

    fn normals(&self, x: &[f64], mut emit: impl Emit) {
        let (time, half) = self.time();
        for k in 0..self.points {
            let (first, rates, slopes) = (k * Self::WIDTH, Self::values(x, k), Self::slopes(x, k));
            for step in self.steps_at(k) {
                let row = step * Self::STATES;
                for (i, rate) in rates[..Self::STATES].iter().enumerate() {
                    emit(first + i, row + i, if step < k { 1.0 } else { -1.0 });
                    emit(time, row + i, -half * rate);
                }
                for &(i, j) in self.sloped.iter().filter(|(i, _)| *i < Self::STATES) {
                    emit(first + j, row + i, -half * x[time] * slopes[j][i]);
                }
            }
        }
        let rows = (self.points - 1) * Self::STATES..;
        self.ends().zip(rows).for_each(|((j, _), row)| emit(j, row, 1.0));
    }

    fn inequalities(&self) -> usize {
        self.points * M::LIMITS
    }

    fn limits(&self, x: &[f64], c: &mut [f64]) {
        for (k, c) in c.chunks_exact_mut(M::LIMITS.max(1)).enumerate() {
            c.copy_from_slice(&Self::values(x, k)[Self::STATES..][..M::LIMITS]);
        }
    }

    fn limit_normals(&self, x: &[f64], mut emit: impl Emit) {
        for k in (0..self.points).filter(|_| M::LIMITS > 0) {
            let slopes = Self::slopes(x, k);
            for &(i, j) in self.sloped.iter().filter(|(i, _)| *i >= Self::STATES) {
                emit(k * Self::WIDTH + j, k * M::LIMITS + i - Self::STATES, slopes[j][i]);
            }
        }
    }

    fn hessian(&self, x: &[f64], [of_equations, of_limits]: [&[f64]; 2], mut emit: impl Emit) {
        let (time, half) = self.time();
        let weighted = |weights: [f64; WIDEST], values: [f64; WIDEST]| {
            weights.iter().zip(values).map(|(weight, value)| weight * value).sum::<f64>()
        };
        for k in 0..self.points {
            let (first, mut weights) = (k * Self::WIDTH, [0.0; WIDEST]);
            for (i, weight) in weights[..Self::STATES].iter_mut().enumerate() {
                *weight = self
                    .steps_at(k)
                    .map(|step| -half * of_equations[step * Self::STATES + i])
                    .sum();
            }
            let slopes = Self::slopes(x, k);
            (0..Self::WIDTH).for_each(|j| emit(first + j, time, weighted(weights, slopes[j])));
            weights = weights.map(|weight| weight * x[time]);
            weights[Self::STATES..][..M::LIMITS]
                .copy_from_slice(&of_limits[k * M::LIMITS..][..M::LIMITS]);
            for &(a, b) in &self.curved {
                emit(first + a, first + b, weighted(weights, Self::curvatures(x, k, (a, b))));
            }
        }
    }
}
