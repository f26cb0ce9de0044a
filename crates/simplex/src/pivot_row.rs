//! The pivot row `ρᵀ[A I]`, for the variables that may enter the basis.

use crate::lists::{Entry, add_multiple, dot};
use crate::state::Simplex;

/// Smaller entries are rounding error.
const NEGLIGIBLE: f64 = 1e-13;

#[derive(Debug, Clone, Default)]
pub struct PivotRow {
    /// Room for every variable, so that entries can be kept or dropped without a branch.
    room: Vec<Entry>,
    len: usize,
    dense: Vec<f64>,
    /// About what it costs to form the row by columns.
    pub column_work: usize,
}

impl PivotRow {
    pub fn resize(&mut self, n: usize, m: usize) {
        self.room.resize(n + m + 1, Entry::default());
        self.dense.resize(n, 0.0);
        self.len = 0;
    }

    pub fn entries(&self) -> &[Entry] {
        &self.room[..self.len]
    }
}

impl Simplex {
    /// Forms the row from the rows of `A` that `ρ` touches, or by columns if that is cheaper.
    pub(crate) fn compute_pivot_row(&mut self) {
        let PivotRow { room, dense, column_work, .. } = &mut self.pivot_row;
        let (n, rho, status) = (self.n, &self.rho, &self.status[..]);
        let (room, dense, mut len) = (&mut room[..], &mut dense[..n], 0);
        let mut offer = |j: usize, value: f64| {
            room[len] = Entry::new(j, value);
            len += usize::from(status[j].is_movable() & (value.abs() > NEGLIGIBLE));
        };
        let row_work: usize = rho.entries().map(|(i, _)| self.rows[i].len()).sum();
        if row_work > *column_work {
            for j in (0..n).filter(|&j| status[j].is_movable()) {
                offer(j, dot(&self.columns[j], &rho.values));
            }
        } else {
            rho.entries().for_each(|(i, value)| add_multiple(dense, value, &self.rows[i]));
            if 3 * row_work > 2 * n {
                dense.iter_mut().enumerate().for_each(|(j, value)| offer(j, std::mem::take(value)));
            } else {
                for (i, _) in rho.entries() {
                    for e in &self.rows[i] {
                        offer(e.index(), std::mem::take(&mut dense[e.index()]));
                    }
                }
            }
        }
        rho.entries().for_each(|(i, value)| offer(n + i, value));
        self.pivot_row.len = len;
    }
}
