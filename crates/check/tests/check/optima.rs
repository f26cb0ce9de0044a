//! Claims of an optimum.

use optimkit_core::Verdict::{Confirmed, Refuted};

use crate::*;

/// A program whose first `n` rows meet at its only optimum, and whose last row cuts off each edge
/// that leaves it. The first rows are lower triangular, so the edges are easy to find.
struct Corner {
    program: Program,
    a: Vec<Vec<f64>>,
    x: Vec<f64>,
    y: Vec<f64>,
    /// The last row is this combination of the others' slacks, and allows a sum of one.
    weights: Vec<f64>,
}

impl Corner {
    fn new(rng: &mut Rng) -> Self {
        let n = rng.usize(2..8);
        let mut a: Vec<_> = (0..n).map(|_| vector(rng, n, -1.0, 1.0)).collect();
        for (i, row) in a.iter_mut().enumerate() {
            row[i..].fill(0.0);
            row[i] = between(rng, 1.0, 2.0);
        }
        let (x, mut y) = (vector(rng, n, -2.0, 2.0), vector(rng, n, 0.5, 2.0));
        let weights = vector(rng, n, 0.5, 2.0);
        let cost = combined(&a, &y).iter().map(|c| -c).collect();
        a.push(combined(&a, &weights).iter().map(|a| -a).collect());
        let mut b: Vec<_> = a.iter().map(|row| dot(row, &x)).collect();
        b[n] += 1.0;
        y.push(0.0);
        Self { program: program(cost, &a, b), a, x, y, weights }
    }

    /// The point at which row `k` has this slack, and the other first rows have none.
    fn along_edge(&self, k: usize, slack: f64) -> Vec<f64> {
        let mut step = vec![0.0; self.x.len()];
        for i in k..step.len() {
            let change = if i == k { -slack } else { 0.0 };
            step[i] = (change - dot(&self.a[i], &step)) / self.a[i][i];
        }
        self.x.iter().zip(step).map(|(x, step)| x + step).collect()
    }
}

#[test]
fn the_optimum_is_confirmed_even_when_it_is_rough() {
    for mut rng in seeds() {
        let corner = Corner::new(&mut rng);
        for slack in [0.0, 1e-9, -1e-9] {
            let answer = optimum(corner.along_edge(0, slack), corner.y.clone());
            assert_verdict(&corner.program, &answer, Confirmed, &mut rng);
        }
    }
}

#[test]
fn a_neighbouring_vertex_is_refuted_whatever_its_multipliers() {
    for mut rng in seeds() {
        let corner = Corner::new(&mut rng);
        let Corner { program, y, weights, .. } = &corner;
        let k = rng.usize(..weights.len());
        let neighbour = corner.along_edge(k, 1.0 / weights[k]);
        // Its own basic multipliers balance the cost, but the last has the wrong sign.
        let last = -y[k] / weights[k];
        let basic: Vec<_> =
            y.iter().zip(weights).map(|(y, w)| y + last * w).chain([last]).collect();
        let clipped = basic.iter().map(|y| y.max(0.0)).collect();
        for y in [y.clone(), basic, clipped, vec![0.0; y.len()]] {
            assert_verdict(program, &optimum(neighbour.clone(), y), Refuted, &mut rng);
        }
    }
}

#[test]
fn flipped_multipliers_are_refuted() {
    for mut rng in seeds() {
        let Corner { program, x, y, .. } = Corner::new(&mut rng);
        let (all, mut one) = (y.iter().map(|y| -y).collect(), y);
        one[rng.usize(..x.len())] *= -1.0;
        for y in [all, one] {
            assert_verdict(&program, &optimum(x.clone(), y), Refuted, &mut rng);
        }
    }
}

#[test]
fn a_point_outside_or_not_finite_is_refuted() {
    for mut rng in seeds() {
        let corner = Corner::new(&mut rng);
        for slack in [-0.1, f64::NAN, INF] {
            let answer = optimum(corner.along_edge(0, slack), corner.y.clone());
            assert_verdict(&corner.program, &answer, Refuted, &mut rng);
        }
    }
}

#[test]
fn a_quadratic_is_confirmed_at_its_minimum_alone() {
    for mut rng in seeds() {
        let n = rng.usize(1..6);
        let (h, mut x) = (vector(&mut rng, n, 0.5, 2.0), vector(&mut rng, n, 0.5, 2.0));
        let cost = h.iter().zip(&x).map(|(h, x)| -h * x).collect();
        let hessian = Some(from_triplets(n, n, (0..n).map(|j| (j, j, h[j]))));
        let program = Program { hessian, ..program(cost, &[], Vec::new()) };
        assert_verdict(&program, &optimum(x.clone(), Vec::new()), Confirmed, &mut rng);
        x[rng.usize(..n)] += 0.5;
        assert_verdict(&program, &optimum(x, Vec::new()), Refuted, &mut rng);
    }
}
