//! Sparse matrices whose pattern is learnt from their values.

use optimkit_linalg::ldl::Position;

/// A matrix with at most this many entries is taken as full from the start.
const SMALL: usize = 200;

/// A matrix whose pattern is the union of those it has been given. Callbacks drop entries that
/// happen to be zero, and differences are dense; this way the factorisation is sparse all the
/// same, and is analysed again only when a new entry appears.
#[derive(Debug, Clone, Default)]
pub struct Growing {
    /// `[column, row]`, ascending.
    pub positions: Vec<Position>,
    pub values: Vec<f64>,
    /// New entries found by the current load.
    strays: Vec<(Position, f64)>,
    cursor: usize,
    keeps_zeros: bool,
}

impl Growing {
    /// Starts a load of a matrix that stores this many entries.
    pub fn begin(&mut self, stored: usize, is_sparse: bool) {
        self.values.fill(0.0);
        self.cursor = 0;
        self.keeps_zeros = is_sparse || stored <= SMALL;
    }

    /// Loads one entry. They come in ascending order.
    #[inline]
    pub fn set(&mut self, column: usize, row: usize, value: f64) {
        let position = [column as u32, row as u32];
        if self.positions.get(self.cursor) != Some(&position) {
            if value == 0.0 && !self.keeps_zeros {
                return;
            }
            while self.positions.get(self.cursor).is_some_and(|known| *known < position) {
                self.cursor += 1;
            }
            if self.positions.get(self.cursor) != Some(&position) {
                return self.strays.push((position, value));
            }
        }
        self.values[self.cursor] = value;
        self.cursor += 1;
    }

    /// Ends the load.
    pub fn finish(&mut self) {
        if !self.strays.is_empty() {
            let mut entries = std::mem::take(&mut self.strays);
            entries.extend(self.positions.iter().copied().zip(self.values.iter().copied()));
            entries.sort_by_key(|entry| entry.0);
            (self.positions, self.values) = entries.into_iter().unzip();
        }
    }

    /// Each entry as `(column, row, value)`.
    #[inline]
    pub fn entries(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        self.positions.iter().zip(&self.values).map(|(&[j, i], &v)| (j as usize, i as usize, v))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_pattern_is_the_union_of_the_nonzeros_seen() {
        let mut matrix = Growing::default();
        for entries in
            [[(0, 1, 2.0), (1, 0, 0.0), (2, 2, 3.0)], [(0, 0, 4.0), (1, 1, 0.0), (2, 2, 5.0)]]
        {
            matrix.begin(SMALL + 1, false);
            entries.into_iter().for_each(|(j, i, value)| matrix.set(j, i, value));
            matrix.finish();
        }
        assert_eq!(matrix.entries().collect::<Vec<_>>(), [(0, 0, 4.0), (0, 1, 0.0), (2, 2, 5.0)]);
    }
}
