//! The bicubic that interpolates a grid between four neighbouring samples, and its maximum there.

use super::Grid;

/// Coefficients of `1, t, t², t³`.
type Cubic = [f64; 4];

/// `Σ a[i][j] uⁱvʲ` on the unit square.
pub(super) struct Patch([Cubic; 4]);

impl Patch {
    /// The patch whose first corner is sample `(row, column)`.
    pub(super) fn new(grid: &Grid<'_>, row: usize, column: usize) -> Self {
        let across = |i: usize| interpolate(grid.columns, column, |j| grid.at(i, j));
        let (first, count) = stencil(grid.rows, row);
        let lines: [Cubic; 4] =
            std::array::from_fn(|k| if k < count { across(first + k) } else { [0.0; 4] });
        let by_power: [Cubic; 4] =
            std::array::from_fn(|j| interpolate(grid.rows, row, |i| lines[i - first][j]));
        Self(transposed(by_power))
    }

    /// The largest value: from the best point of the edges, by exact searches along each axis in turn.
    pub(super) fn maximum(&self) -> f64 {
        let (by_u, by_v) = (self.0, transposed(self.0));
        let along_u = |v: f64| highest(by_u.map(|line| value(line, v)));
        let along_v = |u: f64| highest(by_v.map(|line| value(line, u)));
        let start = |v: f64| (along_u(v), v);
        let (low, high) = (start(0.0), start(1.0));
        let ((mut u, mut best), _) = if low.0.1 >= high.0.1 { low } else { high };
        for _ in 0..200 {
            let (v, _) = along_v(u);
            let (next, height) = along_u(v);
            let has_settled = !((next - u).abs() > 1e-9);
            (u, best) = (next, best.max(height));
            if has_settled {
                break;
            }
        }
        best
    }
}

/// The first of the samples that an interval's polynomial passes through, and their number.
fn stencil(samples: usize, interval: usize) -> (usize, usize) {
    let count = samples.min(4);
    (interval.saturating_sub(1).min(samples - count), count)
}

/// The polynomial through the samples around `interval`, in the distance from its start.
fn interpolate(samples: usize, interval: usize, sample: impl Fn(usize) -> f64) -> Cubic {
    let (first, count) = stencil(samples, interval);
    let mut divided = [0.0; 4];
    (0..count).for_each(|k| divided[k] = sample(first + k));
    for order in 1..count {
        for k in (order..count).rev() {
            divided[k] = (divided[k] - divided[k - 1]) / order as f64;
        }
    }
    // Newton's form, multiplied out.
    (0..count).rev().fold([0.0; 4], |p, k| {
        let node = (first + k) as f64 - interval as f64;
        [divided[k] - node * p[0], p[0] - node * p[1], p[1] - node * p[2], p[2] - node * p[3]]
    })
}

fn transposed(a: [Cubic; 4]) -> [Cubic; 4] {
    std::array::from_fn(|i| a.map(|line| line[i]))
}

fn value(p: Cubic, t: f64) -> f64 {
    p[0] + t * (p[1] + t * (p[2] + t * p[3]))
}

/// Where `p` is largest on `[0, 1]`, and its value there.
fn highest(p: Cubic) -> (f64, f64) {
    // The root of p′ at which p″ is negative, in the form that does not cancel.
    let root = (p[2] * p[2] - 3.0 * p[1] * p[3]).sqrt();
    let peak = if p[2] <= 0.0 { p[1] / (root - p[2]) } else { -(p[2] + root) / (3.0 * p[3]) };
    let candidates = [1.0, peak].into_iter().filter(|t| (0.0..=1.0).contains(t));
    candidates
        .map(|t| (t, value(p, t)))
        .fold((0.0, p[0]), |best, next| if next.1 > best.1 { next } else { best })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_peak_of_a_bicubic_is_found_exactly() {
        let surface = |u: f64, v: f64| {
            let (u, v) = (u - 2.3, v - 0.6);
            5.0 - u * u - 1.5 * u * v - v * v + 0.05 * u * u * u
        };
        let values: Vec<f64> = (0..30).map(|k| surface((k % 6) as f64, (k / 6) as f64)).collect();
        let grid = Grid { rows: 6, columns: 5, values: &values };
        assert!((Patch::new(&grid, 2, 0).maximum() - 5.0).abs() < 1e-13);
    }

    #[test]
    fn short_vectors_take_a_lower_degree() {
        for (values, expected) in [(&[4.0][..], 4.0), (&[1.0, 2.0], 2.0), (&[0.0, 0.0, -2.0], 0.25)]
        {
            let grid = Grid { rows: values.len(), columns: 1, values };
            assert_eq!(Patch::new(&grid, 0, 0).maximum(), expected);
        }
    }
}
