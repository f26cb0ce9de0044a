//! Sparse Gaussian elimination: singletons first, then Markowitz's rule with threshold pivoting on
//! the nucleus that is left (Suhl and Suhl, 1990).

use super::{Factor, MAX_UPDATES};
use crate::lists::{Entry, Lists};

const NONE: u32 = u32::MAX;
/// A smaller pivot means a singular basis.
const LEAST_PIVOT: f64 = 1e-10;
/// The search for a pivot ends after this many rows and columns that offer one.
const SEARCH_LENGTH: usize = 3;

/// The workspace of a factorisation. A column goes by its position in the basis.
#[derive(Debug, Clone, Default)]
pub struct Elimination {
    basis_rows: Lists,
    row_counts: Vec<u32>,
    column_counts: Vec<u32>,
    singletons: Vec<u32>,
    columns: Lists,
    patterns: Lists<u32>,
    rows_by_count: Buckets,
    columns_by_count: Buckets,
    /// The largest magnitude in each column, or NaN if it has changed since.
    largest: Vec<f64>,
    multipliers: Vec<f64>,
    /// For each row, the last column update that met it.
    met_in: Vec<usize>,
    pivot_row: Vec<Entry>,
    work: usize,
}

/// Doubly linked lists of rows, or columns, by their number of entries. Heads follow the members.
#[derive(Debug, Clone, Default)]
struct Buckets {
    next: Vec<u32>,
    previous: Vec<u32>,
    members: usize,
}

impl Buckets {
    fn reset(&mut self, members: usize, largest_count: usize) {
        self.members = members;
        for links in [&mut self.next, &mut self.previous] {
            links.resize(members, 0);
            links.extend(members as u32..=(members + largest_count) as u32);
        }
    }

    fn insert(&mut self, k: usize, count: usize) {
        let head = self.members + count;
        let first = std::mem::replace(&mut self.next[head], k as u32);
        (self.previous[k], self.next[k]) = (head as u32, first);
        self.previous[first as usize] = k as u32;
    }

    fn remove(&mut self, k: usize) {
        let (previous, next) = (self.previous[k], self.next[k]);
        (self.next[previous as usize], self.previous[next as usize]) = (next, previous);
    }

    fn with_count(&self, count: usize) -> impl Iterator<Item = usize> {
        let after = |&k: &usize| Some(self.next[k] as usize).filter(|&k| k < self.members);
        std::iter::successors(after(&(self.members + count)), after)
    }
}

impl Factor {
    /// Factorises the basis whose columns `column` gives. A pivot is at least `threshold` times the
    /// largest entry of its column. If the basis is singular there are no factors, and the result
    /// pairs each dependent position with a row whose unit column can replace it.
    pub fn factorise<'a>(
        &mut self,
        size: usize,
        threshold: f64,
        column: impl Fn(usize) -> &'a [Entry],
    ) -> Vec<(usize, usize)> {
        self.start(size);
        let mut elimination = std::mem::take(&mut self.elimination);
        elimination.count(size, &column);
        elimination.take_column_singletons(self, &column);
        self.first_of_l = self.row_of_slot.len();
        elimination.take_row_singletons(self, &column);
        if self.row_of_slot.len() < size {
            elimination.gather_nucleus(self, &column);
            while let Some((row, position)) = elimination.find_pivot(self, threshold) {
                elimination.eliminate(self, row, position);
            }
        }
        self.elimination = elimination;
        if self.row_of_slot.len() < size {
            let positions = (0..size).filter(|&p| self.is_open_column(p));
            return positions.zip((0..size).filter(|&i| self.is_open_row(i))).collect();
        }
        self.l_columns.renumber(&self.slot_of_row);
        self.u_rows.renumber(&self.slot_of_position);
        self.l_rows.transpose_from((size, size), 0, |slot| &self.l_columns[slot]);
        self.u_columns.transpose_from((size, size), 0, |slot| &self.u_rows[slot]);
        self.first_of_u =
            (0..size).position(|slot| !self.u_columns[slot].is_empty()).unwrap_or(size);
        self.fresh_footprint = self.footprint();
        Vec::new()
    }

    fn start(&mut self, size: usize) {
        self.size = size;
        self.factorisations += 1;
        for slots in [&mut self.slot_of_row, &mut self.slot_of_position] {
            slots.clear();
            slots.resize(size, NONE);
        }
        self.row_of_slot.clear();
        self.position_of_slot.clear();
        self.reciprocal_pivots.clear();
        self.retired.clear();
        self.l_columns.clear();
        self.u_rows.clear();
        self.row_etas.clear();
        self.spike.resize(size + MAX_UPDATES, Entry::default());
        self.work.values.resize(size + MAX_UPDATES, 0.0);
        self.work.bits.resize((size + MAX_UPDATES).div_ceil(64), 0);
    }

    fn is_open_row(&self, row: usize) -> bool {
        self.slot_of_row[row] == NONE
    }

    fn is_open_column(&self, position: usize) -> bool {
        self.slot_of_position[position] == NONE
    }

    /// Gives the next slot to a pivot.
    #[inline]
    fn open_slot(&mut self, row: usize, position: usize, pivot: f64) {
        let slot = self.row_of_slot.len() as u32;
        (self.slot_of_row[row], self.slot_of_position[position]) = (slot, slot);
        self.row_of_slot.push(row as u32);
        self.position_of_slot.push(position as u32);
        self.reciprocal_pivots.push(1.0 / pivot);
    }
}

impl Elimination {
    /// The operations spent on the last nucleus.
    pub fn work(&self) -> usize {
        self.work
    }

    fn count<'a>(&mut self, size: usize, column: impl Fn(usize) -> &'a [Entry]) {
        self.work = 0;
        self.basis_rows.transpose_from((size, size), 0, &column);
        self.column_counts.clear();
        self.column_counts.extend((0..size).map(|p| column(p).len() as u32));
        self.row_counts.clear();
        self.row_counts.extend((0..size).map(|i| self.basis_rows[i].len() as u32));
    }

    fn take_column_singletons<'a>(
        &mut self,
        lu: &mut Factor,
        column: impl Fn(usize) -> &'a [Entry],
    ) {
        self.singletons.clear();
        self.singletons
            .extend((0..lu.size as u32).filter(|&p| self.column_counts[p as usize] == 1));
        let mut next = 0;
        while let Some(&position) = self.singletons.get(next) {
            next += 1;
            let position = position as usize;
            let pivot = column(position).iter().find(|e| lu.is_open_row(e.index()));
            let Some(pivot) = pivot.filter(|e| e.value().abs() >= LEAST_PIVOT) else { continue };
            lu.open_slot(pivot.index(), position, pivot.value());
            let is_open = |e: &Entry| lu.slot_of_position[e.index()] == NONE;
            lu.u_rows.add(self.basis_rows[pivot.index()].iter().copied().filter(is_open));
            lu.l_columns.add([]);
            for e in &lu.u_rows[lu.u_rows.len() - 1] {
                self.column_counts[e.index()] -= 1;
                if self.column_counts[e.index()] == 1 {
                    self.singletons.push(e.index() as u32);
                }
            }
        }
    }

    fn take_row_singletons<'a>(&mut self, lu: &mut Factor, column: impl Fn(usize) -> &'a [Entry]) {
        self.singletons.clear();
        let is_singleton =
            |&i: &u32| self.row_counts[i as usize] == 1 && lu.is_open_row(i as usize);
        self.singletons.extend((0..lu.size as u32).filter(is_singleton));
        while let Some(row) = self.singletons.pop() {
            let pivot = self.basis_rows[row as usize].iter().find(|e| lu.is_open_column(e.index()));
            let Some(pivot) = pivot.filter(|e| e.value().abs() >= LEAST_PIVOT) else { continue };
            lu.open_slot(row as usize, pivot.index(), pivot.value());
            let below = column(pivot.index()).iter().filter(|e| lu.slot_of_row[e.index()] == NONE);
            lu.l_columns.add(below.map(|e| Entry::new(e.index(), e.value() / pivot.value())));
            lu.u_rows.add([]);
            for e in &lu.l_columns[lu.l_columns.len() - 1] {
                self.row_counts[e.index()] -= 1;
                if self.row_counts[e.index()] == 1 {
                    self.singletons.push(e.index() as u32);
                }
            }
        }
    }

    fn gather_nucleus<'a>(&mut self, lu: &Factor, column: impl Fn(usize) -> &'a [Entry]) {
        let (size, left) = (lu.size, lu.size - lu.row_of_slot.len());
        let room = |is_open: bool, count: u32| if is_open { 2 * count + 2 } else { 0 };
        self.columns.reset((0..size).map(|p| room(lu.is_open_column(p), self.column_counts[p])));
        self.patterns.reset((0..size).map(|i| room(lu.is_open_row(i), self.row_counts[i])));
        self.rows_by_count.reset(size, left);
        self.columns_by_count.reset(size, left);
        for position in (0..size).filter(|&p| lu.is_open_column(p)) {
            for &e in column(position).iter().filter(|e| lu.is_open_row(e.index())) {
                self.columns.push(position, e);
                self.patterns.push(e.index(), position as u32);
            }
            self.columns_by_count.insert(position, self.columns[position].len());
        }
        for row in (0..size).filter(|&i| lu.is_open_row(i)) {
            self.rows_by_count.insert(row, self.patterns[row].len());
        }
        self.largest.clear();
        self.largest.resize(size, f64::NAN);
        self.multipliers.resize(size, 0.0);
        self.met_in.clear();
        self.met_in.resize(size, 0);
    }

    /// The acceptable pivot of least Markowitz count, among the shortest columns and rows.
    fn find_pivot(&mut self, lu: &Factor, threshold: f64) -> Option<(usize, usize)> {
        let Self { columns, patterns, largest, .. } = self;
        let mut least_in = |position: usize| {
            if largest[position].is_nan() {
                let magnitudes = columns[position].iter().map(|e| e.value().abs());
                largest[position] = magnitudes.fold(0.0, |a, b| if b > a { b } else { a });
            }
            (threshold * largest[position]).max(LEAST_PIVOT)
        };
        let (mut best, mut best_merit, mut searched) = (None, usize::MAX, 0);
        for count in 1..=lu.size - lu.row_of_slot.len() {
            for position in self.columns_by_count.with_count(count) {
                let least = least_in(position);
                for e in &columns[position] {
                    let merit = (count - 1) * (patterns[e.index()].len() - 1);
                    if merit < best_merit && e.value().abs() >= least {
                        (best, best_merit) = (Some((e.index(), position)), merit);
                    }
                }
                searched += usize::from(best.is_some());
                if searched >= SEARCH_LENGTH || best_merit <= (count - 1) * (count - 1) {
                    return best;
                }
            }
            for row in self.rows_by_count.with_count(count) {
                for position in patterns[row].iter().map(|&p| p as usize) {
                    let merit = (count - 1) * (columns[position].len() - 1);
                    if merit < best_merit
                        && let Some(e) = columns[position].iter().find(|e| e.index() == row)
                        && e.value().abs() >= least_in(position)
                    {
                        (best, best_merit) = (Some((row, position)), merit);
                    }
                }
                searched += usize::from(best.is_some());
                if searched >= SEARCH_LENGTH || best_merit <= (count - 1) * count {
                    return best;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, lu: &mut Factor, row: usize, position: usize) {
        let pivot = self.columns.take(position, |e| e.index() == row).value();
        self.patterns.take(row, |&p| p as usize == position);
        self.rows_by_count.remove(row);
        self.columns_by_count.remove(position);
        lu.open_slot(row, position, pivot);
        lu.l_columns
            .add(self.columns[position].iter().map(|e| Entry::new(e.index(), e.value() / pivot)));
        let below = &lu.l_columns[lu.l_columns.len() - 1];
        for e in below {
            self.multipliers[e.index()] = e.value();
            self.patterns.take(e.index(), |&p| p as usize == position);
        }
        self.pivot_row.clear();
        for k in 0..self.patterns[row].len() {
            let other = self.patterns[row][k] as usize;
            let value = self.columns.take(other, |e| e.index() == row).value();
            if value.abs() > super::NEGLIGIBLE {
                self.pivot_row.push(Entry::new(other, value));
                self.update_column(other, value, below);
            }
            self.largest[other] = f64::NAN;
            self.columns_by_count.remove(other);
            self.columns_by_count.insert(other, self.columns[other].len());
        }
        for e in below {
            self.multipliers[e.index()] = 0.0;
            self.rows_by_count.remove(e.index());
            self.rows_by_count.insert(e.index(), self.patterns[e.index()].len());
        }
        lu.u_rows.add(self.pivot_row.iter().copied());
    }

    /// Subtracts `factor` times the multipliers from a column.
    fn update_column(&mut self, position: usize, factor: f64, below: &[Entry]) {
        self.work += 20 + 2 * (self.columns[position].len() + below.len());
        let (multipliers, met_in, stamp) = (&self.multipliers[..], &mut self.met_in[..], self.work);
        for e in self.columns.list_mut(position) {
            *e = Entry::new(e.index(), e.value() - factor * multipliers[e.index()]);
            met_in[e.index()] = stamp;
        }
        for e in below.iter().filter(|e| met_in[e.index()] != stamp) {
            self.columns.push(position, Entry::new(e.index(), -factor * e.value()));
            self.patterns.push(e.index(), position as u32);
        }
    }
}
