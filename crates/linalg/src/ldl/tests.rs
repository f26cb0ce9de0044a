use super::*;

/// `[H Aᵀ; A −δI]`, where `H` is diagonally dominant and `A = [I B]` has full rank.
struct Saddle {
    diagonal: Vec<f64>,
    positions: Vec<Position>,
    values: Vec<f64>,
}

impl Saddle {
    fn new(n: u32, m: u32, per_row: usize, delta: f64, seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut diagonal = vec![1.0; n as usize];
        diagonal.resize((n + m) as usize, -delta);
        let (mut positions, mut values) = (Vec::new(), Vec::new());
        for _ in 0..n / 2 {
            let (i, j) = (rng.u32(..n), rng.u32(..n));
            if i != j {
                positions.push([i, j]);
                values.push(rng.f64() - 0.5);
                [i, j].iter().for_each(|&k| diagonal[k as usize] += 0.5);
            }
        }
        for i in 0..m {
            positions.push([n + i, i]);
            values.push(1.0);
            for _ in 0..per_row {
                positions.push([rng.u32(m..n), n + i]);
                values.push(rng.f64() - 0.5);
            }
        }
        Self { diagonal, positions, values }
    }

    fn times(&self, x: &[f64]) -> Vec<f64> {
        let mut y: Vec<f64> = self.diagonal.iter().zip(x).map(|(d, x)| d * x).collect();
        for (&[i, j], v) in self.positions.iter().zip(&self.values) {
            y[i as usize] += v * x[j as usize];
            y[j as usize] += v * x[i as usize];
        }
        y
    }

    /// Factors twice over, checks a consistent solve, and returns the inertia.
    fn solve(&self, pivoting: Pivoting) -> (usize, usize, usize) {
        let n = self.diagonal.len();
        let mut ldl = Ldl::new(n, &self.positions);
        ldl.factor(&vec![1.0; n], &self.values, pivoting);
        let Inertia { positive, negative, zero } =
            ldl.factor(&self.diagonal, &self.values, pivoting);
        let b = self.times(&(0..n).map(|i| (i as f64).sin()).collect::<Vec<_>>());
        let mut x = b.clone();
        ldl.solve(&mut x);
        for (got, want) in self.times(&x).iter().zip(&b) {
            assert!((got - want).abs() < 1e-9, "{got} for {want} at order {n}");
        }
        (positive, negative, zero)
    }
}

const SHAPES: [(u32, u32, usize); 7] =
    [(1, 0, 0), (3, 2, 1), (30, 10, 2), (200, 150, 1), (600, 300, 4), (300, 40, 200), (70, 60, 90)];

#[test]
fn static_pivots_solve_quasi_definite_systems() {
    for (seed, (n, m, per_row)) in (0..).zip(SHAPES) {
        let pivoting = Pivoting::Static { positive: n as usize };
        let inertia = Saddle::new(n, m, per_row, 0.01, seed).solve(pivoting);
        assert_eq!(inertia, (n as usize, m as usize, 0));
    }
}

#[test]
fn threshold_pivots_give_the_inertia_with_a_zero_block() {
    for (seed, (n, m, per_row)) in (0..35).zip(SHAPES.into_iter().cycle()) {
        let mut saddle = Saddle::new(n, m, per_row, 0.0, seed);
        let (n, m) = (n as usize, m as usize);
        assert_eq!(saddle.solve(Pivoting::Threshold(0.1)), (n, m, 0));

        // With −H in place of H, the n − m directions along the constraints turn negative.
        saddle.diagonal.iter_mut().for_each(|d| *d = -*d);
        assert_eq!(saddle.solve(Pivoting::Threshold(0.1)), (m, n, 0));
    }
}

#[test]
fn a_zero_diagonal_needs_pairs_and_an_odd_path_is_singular() {
    for n in [2, 3, 100, 101] {
        let positions: Vec<_> = (1..n as u32).map(|i| [i, i - 1]).collect();
        let path = Saddle { diagonal: vec![0.0; n], values: vec![1.0; n - 1], positions };
        assert_eq!(path.solve(Pivoting::Threshold(0.01)), (n / 2, n / 2, n % 2));
    }
}

#[test]
fn nan_and_empty_matrices_end_quietly() {
    let mut saddle = Saddle::new(60, 30, 2, 0.0, 1);
    saddle.values[5] = f64::NAN;
    let mut ldl = Ldl::new(90, &saddle.positions);
    assert!(ldl.factor(&saddle.diagonal, &saddle.values, Pivoting::Threshold(0.1)).zero > 0);
    assert_eq!(Ldl::new(0, &[]).factor(&[], &[], Pivoting::Threshold(0.1)), Inertia::default());
}

#[test]
fn cholesky_tells_definite_from_indefinite() {
    use faer::sparse::{SparseColMat, Triplet};
    let entries = [(0, 0, 1.0), (1, 0, 2.0), (0, 1, 2.0), (1, 1, 1.0)];
    let entries = entries.map(|(i, j, v)| Triplet::new(i, j, v));
    let a = SparseColMat::try_new_from_triplets(2, 2, &entries).unwrap();
    let mut cholesky = SparseCholesky::new(a.as_ref());
    assert!(!cholesky.factor(a.as_ref(), 0.9));
    assert!(cholesky.factor(a.as_ref(), 3.0));
    let mut x = [8.0, 10.0];
    cholesky.solve(&mut x);
    assert_eq!(x, [1.0, 2.0]);
}

/// Delaying every pivot of this arrow would need a front of 80 GB.
#[test]
fn tiny_pivots_beside_a_dense_row_are_not_all_delayed() {
    let n = 100_000;
    let positions: Vec<Position> = (0..n as u32).map(|j| [n as u32, j]).collect();
    let mut ldl = Ldl::new(n + 1, &positions);
    for (pivot, zero) in [(1e-10, 0), (0.0, n - 1)] {
        let diagonal = [vec![pivot; n], vec![0.0]].concat();
        let inertia = ldl.factor(&diagonal, &vec![1.0; n], Pivoting::Threshold(0.01));
        assert_eq!((inertia.negative, inertia.zero), (1, zero));
    }
}
