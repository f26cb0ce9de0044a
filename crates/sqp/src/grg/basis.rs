//! The basic unknowns: one for each constraint that a restoration holds.

use optimkit_active_set::Rows;
use optimkit_linalg::vector::{axpy, dot, norm_inf, scale};

/// A row depends on the earlier ones when elimination leaves this little of it.
const DEPENDENT: f64 = 1e-9;

/// `B⁻¹` for the square block `B` of the held constraints' Jacobian, by Gauss-Jordan elimination.
pub(super) struct Basis {
    n: usize,
    /// The held constraints, each with its basic unknown.
    pub(super) pairs: Vec<(usize, usize)>,
    /// For each of them the row `[B⁻¹J  B⁻¹]`, `2n` apart.
    tableau: Vec<f64>,
}

impl Basis {
    pub(super) fn new(n: usize) -> Self {
        Self { n, pairs: Vec::new(), tableau: Vec::new() }
    }

    pub(super) fn clear(&mut self) {
        self.pairs.clear();
        self.tableau.clear();
    }

    /// Holds constraint `i` too. The unknown that can change it most within its `room` becomes basic.
    /// If no unknown with room can, the constraint is left out.
    pub(super) fn hold(&mut self, rows: &Rows, i: usize, room: &[f64]) {
        let (n, k) = (self.n, self.pairs.len());
        if k == n {
            return;
        }
        self.tableau.resize(2 * n * (k + 1), 0.0);
        let (earlier, row) = self.tableau.split_at_mut(2 * n * k);
        rows.add_to(i, 1.0, &mut row[..n]);
        row[n + k] = 1.0;
        let negligible = DEPENDENT * norm_inf(&row[..n]);
        for (other, &(_, j)) in earlier.chunks_exact(2 * n).zip(&self.pairs) {
            axpy(-row[j], other, row);
        }
        let candidates = (0..n).filter(|&j| room[j] > 0.0 && row[j].abs() > negligible);
        let reach = |j: &usize| row[*j].abs() * room[*j];
        let Some(j) = candidates.max_by(|a, b| reach(a).total_cmp(&reach(b))) else {
            return self.tableau.truncate(2 * n * k);
        };
        scale(row[j].recip(), row);
        earlier.chunks_exact_mut(2 * n).for_each(|other| axpy(-other[j], row, other));
        self.pairs.push((i, j));
    }

    /// The change in each basic unknown that cancels the held constraints' `residuals`.
    pub(super) fn newton_step(&self, residuals: &[f64]) -> Vec<f64> {
        let inverse = self.tableau.chunks_exact(2 * self.n).map(|row| &row[self.n..]);
        inverse.map(|row| -dot(residuals, row)).collect()
    }
}
