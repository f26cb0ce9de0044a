//! Bases of the lattice `Zⁿ`, in exact arithmetic. Every step here adds a whole multiple of one
//! vector to another or swaps two, so a basis stays one whatever rounding does to the choice of step.
//! `None` means that a number overflowed, or that the work ran out.

/// A lattice vector.
pub type Vector = Vec<i128>;

/// Lovász's condition: a vector moves ahead if that shortens the one in its place by this factor.
const LOVASZ: f64 = 0.99;
/// The most multiplications for one basis, which is a few tenths of a second.
const MAX_WORK: usize = 400_000_000;

/// A basis in which some rows have Hermite's lower triangular form.
pub struct Basis {
    /// For each row that is independent of those before it: its index, and the last vector on which
    /// it is not zero.
    pub pivots: Vec<(usize, Vector)>,
    /// The vectors on which all rows are zero, short and nearly orthogonal.
    pub kernel: Vec<Vector>,
    /// The length of each unit vector.
    weights: Vec<f64>,
    /// The Gram-Schmidt vectors of the kernel, weighted, with their squared lengths.
    orthogonal: Vec<(Vec<f64>, f64)>,
    work: usize,
}

pub fn dot(a: &[i128], b: &[i128]) -> Option<i128> {
    a.iter().zip(b).try_fold(0i128, |sum, (a, b)| sum.checked_add(a.checked_mul(*b)?))
}

pub fn add_multiple(vector: &mut [i128], multiple: i128, other: &[i128]) -> Option<()> {
    for (v, other) in vector.iter_mut().zip(other) {
        *v = v.checked_add(multiple.checked_mul(*other)?)?;
    }
    Some(())
}

/// The whole number nearest to `-a / b`.
fn cancelling(a: i128, b: i128) -> i128 {
    (-(a as f64) / b as f64).round() as i128
}

impl Basis {
    /// Takes the rows one at a time, and reduces the kernel after each to keep the numbers small.
    pub fn new(rows: &[Vector], weights: Vec<f64>) -> Option<Self> {
        let n = weights.len();
        let kernel = (0..n).map(|j| (0..n).map(|k| i128::from(j == k)).collect()).collect();
        let mut basis =
            Self { pivots: Vec::new(), kernel, weights, orthogonal: Vec::new(), work: 0 };
        for (i, row) in rows.iter().enumerate() {
            basis.eliminate(i, row)?;
            basis.reduce_kernel()?;
            for p in 0..basis.pivots.len() {
                let mut pivot = std::mem::take(&mut basis.pivots[p].1);
                basis.shorten(&mut pivot)?;
                basis.pivots[p].1 = pivot;
            }
        }
        Some(basis)
    }

    /// Euclid's algorithm on the row's values at the kernel's vectors, until one alone is not zero.
    /// That vector is the row's pivot, and leaves the kernel.
    fn eliminate(&mut self, i: usize, row: &[i128]) -> Option<()> {
        let mut values: Vec<_> = self.kernel.iter().map(|v| dot(row, v)).collect::<Option<_>>()?;
        loop {
            let mut live: Vec<_> = (0..values.len()).filter(|&k| values[k] != 0).collect();
            live.sort_by_key(|&k| values[k].unsigned_abs());
            match live[..] {
                [] => return Some(()),
                [last] => {
                    let pivot = self.kernel.remove(last);
                    for (_, earlier) in &mut self.pivots {
                        let multiple = cancelling(dot(row, earlier)?, values[last]);
                        add_multiple(earlier, multiple, &pivot)?;
                    }
                    self.pivots.push((i, pivot));
                    return Some(());
                }
                // The two largest have the smallest quotient, and so the least growth.
                [.., second, first] => {
                    let multiple = cancelling(values[first], values[second]);
                    let [vector, other] = self.kernel.get_disjoint_mut([first, second]).ok()?;
                    add_multiple(vector, multiple, other)?;
                    values[first] = dot(row, vector)?;
                    self.spend(4)?;
                }
            }
        }
    }

    /// The reduction of Lenstra, Lenstra and Lovász, with Gram-Schmidt in floating point.
    fn reduce_kernel(&mut self) -> Option<()> {
        self.orthogonal.clear();
        while self.orthogonal.len() < self.kernel.len() {
            let k = self.orthogonal.len();
            let mut vector = std::mem::take(&mut self.kernel[k]);
            let (rest, last_share) = self.shorten(&mut vector)?;
            self.kernel[k] = vector;
            let square: f64 = rest.iter().map(|v| v * v).sum();
            match self.orthogonal.last() {
                Some(before) if square < (LOVASZ - last_share * last_share) * before.1 => {
                    self.kernel.swap(k - 1, k);
                    self.orthogonal.pop();
                }
                _ => self.orthogonal.push((rest, square)),
            }
        }
        Some(())
    }

    /// Babai's nearest plane: subtracts a nearby point of the part of the kernel reduced so far.
    /// Returns the vector's part orthogonal to that, and its share of the last Gram-Schmidt vector.
    pub fn shorten(&mut self, vector: &mut [i128]) -> Option<(Vec<f64>, f64)> {
        // A long vector loses digits, so the pass is repeated until it changes nothing.
        loop {
            self.spend(2 * self.orthogonal.len() + 1)?;
            let mut rest: Vec<_> =
                vector.iter().zip(&self.weights).map(|(&v, weight)| v as f64 * weight).collect();
            let (mut last_share, mut is_changed) = (None, false);
            for ((direction, square), other) in self.orthogonal.iter().zip(&self.kernel).rev() {
                let mut share =
                    rest.iter().zip(direction).map(|(a, b)| a * b).sum::<f64>() / square;
                if share.abs() > 0.51 {
                    let multiple = share.round();
                    add_multiple(vector, -multiple as i128, other)?;
                    for ((r, &v), weight) in rest.iter_mut().zip(other).zip(&self.weights) {
                        *r -= multiple * v as f64 * weight;
                    }
                    (share, is_changed) = (share - multiple, true);
                }
                rest.iter_mut().zip(direction).for_each(|(r, d)| *r -= share * d);
                last_share.get_or_insert(share);
            }
            if !is_changed {
                return Some((rest, last_share.unwrap_or(0.0)));
            }
        }
    }

    /// Counts so many passes over a vector.
    fn spend(&mut self, passes: usize) -> Option<()> {
        self.work += passes * (self.weights.len() + 20);
        (self.work < MAX_WORK).then_some(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Bareiss's elimination.
    fn determinant(mut a: Vec<Vector>) -> i128 {
        let (n, mut previous) = (a.len(), 1);
        for k in 0..n {
            let Some(p) = (k..n).find(|&i| a[i][k] != 0) else { return 0 };
            a.swap(k, p);
            for i in k + 1..n {
                for j in k + 1..n {
                    a[i][j] = (a[i][j] * a[k][k] - a[i][k] * a[k][j]) / previous;
                }
            }
            previous = a[k][k];
        }
        previous
    }

    #[test]
    fn the_basis_is_unimodular_and_makes_the_rows_triangular() {
        let mut rng = fastrand::Rng::with_seed(0);
        for _ in 0..2000 {
            let (m, n) = (rng.usize(1..=4), rng.usize(1..=7));
            let rows: Vec<Vector> =
                (0..m).map(|_| (0..n).map(|_| rng.i128(-40..=40)).collect()).collect();
            let Basis { pivots, kernel, .. } = Basis::new(&rows, vec![1.0; n]).unwrap();
            assert!(kernel.iter().all(|v| rows.iter().all(|row| dot(row, v) == Some(0))));
            for (i, pivot) in &pivots {
                assert!(rows[..*i].iter().all(|row| dot(row, pivot) == Some(0)));
                assert_ne!(dot(&rows[*i], pivot), Some(0));
            }
            let all = pivots.into_iter().map(|pivot| pivot.1).chain(kernel).collect();
            assert_eq!(determinant(all).abs(), 1, "{rows:?}");
        }
    }

    #[test]
    fn overflow_gives_no_basis() {
        let row = |a: i128| vec![(1 << 100) + a, (1 << 99) - 7 * a, 3 << 90];
        assert!(Basis::new(&[row(1), row(1 << 70 | 5)], vec![1.0; 3]).is_none());
    }
}
