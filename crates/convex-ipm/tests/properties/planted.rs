//! Random programs built around a known optimum, contradiction or ray.

use fastrand::Rng;
use optimkit_core::sparse::{from_triplets, triplets};
use optimkit_core::{MatrixView, Program};

const INF: f64 = f64::INFINITY;

/// A program with a point at which its optimality conditions hold.
pub struct Planted {
    pub program: Program,
    pub x: Vec<f64>,
}

/// Small whole numbers make ties, degeneracy and exact dependence common.
fn whole(rng: &mut Rng) -> f64 {
    f64::from(rng.i32(-4..=4))
}

/// Limits around `value`, and a multiplier that is complementary to them.
fn limits(rng: &mut Rng, value: f64) -> (f64, f64, f64) {
    let (room, push) = (1.0 + whole(rng).abs(), whole(rng).abs());
    match rng.u8(..9) {
        0 | 1 => (value, INF, -push),
        2 => (-INF, value, push),
        3 => (value, value + room, -push),
        4 => (value, value, whole(rng)),
        5 => (value - room, INF, 0.0),
        6 => (value - room, value + room, 0.0),
        7 => (-1e12, value + room, 0.0),
        _ => (-INF, INF, 0.0),
    }
}

impl Planted {
    pub fn new(seed: u64, is_quadratic: bool) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let largest = if seed.is_multiple_of(4) { 60 } else { 8 };
        let (n, m) = (rng.usize(1..largest), rng.usize(..largest));
        let sparse_row = |rng: &mut Rng| -> Vec<(usize, f64)> {
            (0..rng.usize(..6)).map(|_| (rng.usize(..n), whole(rng))).collect()
        };
        let mut rows: Vec<Vec<(usize, f64)>> = Vec::new();
        for i in 0..m {
            let is_redundant = i > 0 && rng.u8(..8) == 0;
            let sum = |rng: &mut Rng| [0; 2].map(|_| &rows[rng.usize(..i)][..]).concat();
            let row = if is_redundant { sum(rng) } else { sparse_row(rng) };
            rows.push(row);
        }
        let entries = (0..m).flat_map(|i| rows[i].iter().map(move |&(j, a)| (i, j, a)));
        let matrix = from_triplets(m, n, entries);
        let hessian = is_quadratic.then(|| {
            let mut entries = Vec::new();
            for _ in 0..rng.usize(1..2 * n) {
                let r = sparse_row(rng);
                entries.extend(
                    r.iter().flat_map(|&(i, a)| r.iter().map(move |&(j, b)| (i, j, a * b))),
                );
            }
            from_triplets(n, n, entries)
        });

        let x: Vec<f64> = (0..n).map(|_| whole(rng)).collect();
        let mut activity = vec![0.0; m];
        MatrixView::Sparse(matrix.as_ref()).mul_add(1.0, &x, &mut activity);
        let mut around = |values: &[f64]| -> (Vec<_>, Vec<_>, Vec<_>) {
            values.iter().map(|&value| limits(rng, value)).collect()
        };
        let ((lower, upper, z), (row_lower, row_upper, y)) = (around(&x), around(&activity));
        let mut cost: Vec<f64> = z.iter().map(|z| -z).collect();
        MatrixView::Sparse(matrix.as_ref()).transpose_mul_add(-1.0, &y, &mut cost);
        hessian.iter().for_each(|h| MatrixView::Sparse(h.as_ref()).mul_add(-1.0, &x, &mut cost));
        let integer = Vec::new();
        let program = Program {
            hessian,
            cost,
            offset: 0.0,
            matrix,
            row_lower,
            row_upper,
            lower,
            upper,
            integer,
        };
        Self { program, x }
    }

    /// Changes the unit of every row and unknown by up to `2^±spread`, which rounds nothing.
    pub fn badly_scaled(mut self, seed: u64, spread: i32) -> Self {
        let rng = &mut Rng::with_seed(!seed);
        let p = &mut self.program;
        let (n, m) = (p.ncols(), p.nrows());
        let unit: Vec<f64> = (0..n + m).map(|_| 2f64.powi(rng.i32(-spread..=spread))).collect();
        let a = triplets(p.matrix.as_ref()).map(|(i, j, a)| (i, j, a * unit[n + i] * unit[j]));
        p.matrix = from_triplets(m, n, a);
        p.hessian = p.hessian.as_ref().map(|h| {
            from_triplets(n, n, triplets(h.as_ref()).map(|(i, j, h)| (i, j, h * unit[i] * unit[j])))
        });
        for j in 0..n {
            p.cost[j] *= unit[j];
            [&mut p.lower, &mut p.upper, &mut self.x].into_iter().for_each(|v| v[j] /= unit[j]);
        }
        for i in 0..m {
            [&mut p.row_lower, &mut p.row_upper].into_iter().for_each(|v| v[i] *= unit[n + i]);
        }
        self
    }

    /// Adds rows `u ≤ 1`, `v ≤ 1` and `u + v ≥ 3`, for two combinations `u` and `v` of the unknowns.
    pub fn contradicted(mut self, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(!seed);
        let p = &mut self.program;
        let (n, m) = (p.ncols(), p.nrows());
        let mut entries: Vec<_> = triplets(p.matrix.as_ref()).collect();
        for k in 0..8 {
            let (j, a) = (rng.usize(..n), whole(rng));
            entries.extend([(m + k % 2, j, a), (m + 2, j, a)]);
        }
        p.matrix = from_triplets(m + 3, n, entries);
        p.row_lower.extend([-INF, -INF, 3.0]);
        p.row_upper.extend([1.0, 1.0, INF]);
        self
    }

    /// Adds two nonnegative unknowns whose columns cancel and whose costs add up to −1.
    pub fn with_ray(mut self, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(!seed);
        let p = &mut self.program;
        let (n, m) = (p.ncols(), p.nrows());
        let mut entries: Vec<_> = triplets(p.matrix.as_ref()).collect();
        for _ in 0..m.min(3) {
            let (i, a) = (rng.usize(..m), whole(rng));
            entries.extend([(i, n, a), (i, n + 1, -a)]);
        }
        p.matrix = from_triplets(m, n + 2, entries);
        p.hessian = p.hessian.as_ref().map(|h| from_triplets(n + 2, n + 2, triplets(h.as_ref())));
        p.cost.extend([2.0, -3.0]);
        p.lower.extend([0.0; 2]);
        p.upper.extend([INF; 2]);
        self.x.extend([0.0; 2]);
        self
    }
}
