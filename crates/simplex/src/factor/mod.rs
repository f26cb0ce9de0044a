//! The factors of the basis, their solves and their Forrest-Tomlin update.
//!
//! After `k` updates `Rₖ ⋯ R₁ L⁻¹ B = U`, up to permutations. All factors are indexed by *slot*,
//! the rank of a pivot in the order of elimination, so they are triangular as stored. An update
//! retires one slot and opens a new one at the end. A retired slot has reciprocal pivot zero, which
//! silences what still refers to it: nothing is ever deleted, and an update is undone by truncation.
//!
//! A hypersparse solve keeps a bit for each slot that may be nonzero, and jumps from bit to bit.

mod markowitz;

use crate::lists::{Entry, Lists, Vector, dot};
use markowitz::Elimination;

/// The most updates between two factorisations.
pub const MAX_UPDATES: usize = 512;
/// Smaller results of a solve are rounding error.
const NEGLIGIBLE: f64 = 1e-14;
/// Results expected to be denser than this are found without the bits.
const HYPERSPARSE: f64 = 0.15;

/// Whether a solve is the one from which the next update is made.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Update,
    Other,
}

#[derive(Debug, Clone, Default)]
pub struct Factor {
    size: usize,
    slot_of_row: Vec<u32>,
    row_of_slot: Vec<u32>,
    slot_of_position: Vec<u32>,
    position_of_slot: Vec<u32>,
    reciprocal_pivots: Vec<f64>,
    l_columns: Lists,
    l_rows: Lists,
    /// The first slot with a column in `U`.
    first_of_u: usize,
    /// The first slot with a column in `L`.
    first_of_l: usize,
    u_columns: Lists,
    u_rows: Lists,
    /// For each update, the combination of slots that makes the new one.
    row_etas: Lists,
    /// For each update, the retired slot and its reciprocal pivot.
    retired: Vec<(usize, f64)>,
    /// The entering column before the solve with `U`.
    spike: Vec<Entry>,
    spike_len: usize,
    /// The leaving row of `U⁻¹`.
    leaving_row: Vec<Entry>,
    work: Work,
    elimination: Elimination,
    factorisations: usize,
    fresh_footprint: usize,
}

/// A state of the factors to which they can return.
#[derive(Debug, Clone, Copy, Default)]
pub struct Mark {
    factorisations: usize,
    updates: usize,
}

/// The vector being solved for. It is all zero between solves.
#[derive(Debug, Clone, Default)]
struct Work {
    values: Vec<f64>,
    bits: Vec<u64>,
}

/// A view of [`Work`] for one solve, with or without the bits.
struct Sweep<'a, const SPARSE: bool> {
    values: &'a mut [f64],
    bits: &'a mut [u64],
}

impl Work {
    fn sweep<const SPARSE: bool>(&mut self, slots: usize) -> Sweep<'_, SPARSE> {
        Sweep { values: &mut self.values[..slots], bits: &mut self.bits[..slots.div_ceil(64)] }
    }
}

impl<const SPARSE: bool> Sweep<'_, SPARSE> {
    #[inline(always)]
    fn add(&mut self, slot: usize, value: f64) {
        self.values[slot] += value;
        if SPARSE {
            self.bits[slot / 64] |= 1 << (slot % 64);
        }
    }

    #[inline(always)]
    fn add_multiple(&mut self, factor: f64, entries: &[Entry]) {
        entries.iter().for_each(|e| self.add(e.index(), factor * e.value()));
    }

    /// Visits the nonzeros from slot `first` upwards, those made on the way included.
    #[inline(always)]
    fn ascend(&mut self, first: usize, mut visit: impl FnMut(&mut Self, usize, f64)) {
        if SPARSE {
            for word in first / 64..self.bits.len() {
                let mut ahead = !0;
                while self.bits[word] & ahead != 0 {
                    let bit = (self.bits[word] & ahead).trailing_zeros() as usize;
                    ahead = !1 << bit;
                    visit(self, 64 * word + bit, self.values[64 * word + bit]);
                }
            }
        } else {
            for slot in first..self.values.len() {
                if self.values[slot] != 0.0 {
                    visit(self, slot, self.values[slot]);
                }
            }
        }
    }

    /// Copies the nonzeros to the front of `room`, and counts them.
    #[inline(always)]
    fn pack(&mut self, room: &mut [Entry]) -> usize {
        let mut count = 0;
        let mut offer = |slot: usize, value: f64| {
            room[count] = Entry::new(slot, value);
            count += usize::from(value.abs() > NEGLIGIBLE);
        };
        if SPARSE {
            self.ascend(0, |_, slot, value| offer(slot, value));
        } else {
            self.values.iter().enumerate().for_each(|(slot, &value)| offer(slot, value));
        }
        count
    }

    /// Takes the nonzeros out from the last slot downwards, those made on the way included. Without
    /// the bits it leaves the first `plain` slots, which change no others, to [`Self::drain_plain`].
    #[inline(always)]
    fn drain(&mut self, plain: usize, mut visit: impl FnMut(&mut Self, usize, f64)) {
        let mut take = |sweep: &mut Self, slot: usize| {
            let value = std::mem::take(&mut sweep.values[slot]);
            if value.abs() > NEGLIGIBLE {
                visit(sweep, slot, value);
            }
        };
        if SPARSE {
            for word in (0..self.bits.len()).rev() {
                while let Some(bit) = self.bits[word].checked_ilog2() {
                    self.bits[word] ^= 1 << bit;
                    take(self, 64 * word + bit as usize);
                }
            }
        } else {
            (plain..self.values.len()).rev().for_each(|slot| take(self, slot));
        }
    }

    /// Moves the first slots to their places in `result`, with no branch to mispredict.
    #[inline(always)]
    fn drain_plain(
        &mut self,
        places: &[u32],
        factors: impl Iterator<Item = f64>,
        result: &mut Vector,
    ) {
        if SPARSE {
            return;
        }
        let mut count = result.support.len();
        result.support.resize(count + places.len(), 0);
        let (values, support) = (&mut result.values[..], &mut result.support[..]);
        for ((value, &place), factor) in self.values.iter_mut().zip(places).zip(factors) {
            let value = std::mem::take(value) * factor;
            let is_kept = value.abs() > NEGLIGIBLE;
            // A retired slot shares its place with a live one, so it must add and not assign.
            values[place as usize] += value * f64::from(is_kept);
            support[count] = place;
            count += usize::from(is_kept);
        }
        result.support.truncate(count);
    }
}

impl Factor {
    pub fn updates(&self) -> usize {
        self.retired.len()
    }

    /// Whether the updates have made the solves slow enough to pay for a new factorisation.
    pub fn is_worn(&self) -> bool {
        let added = self.footprint() - self.fresh_footprint;
        let cost = self.elimination.work() + 30 * self.fresh_footprint + 40 * self.size + 1000;
        self.updates() >= MAX_UPDATES / 2 || self.updates() * added > cost
    }

    fn footprint(&self) -> usize {
        self.l_columns.footprint() + self.u_columns.footprint() + self.row_etas.footprint()
    }

    /// Solves `B x = b`, where `b` is given by entries that may repeat a row.
    pub fn solve(&mut self, b: impl Iterator<Item = (usize, f64)>, x: &mut Vector, why: Purpose) {
        x.clear();
        if x.density < HYPERSPARSE {
            self.forward::<true>(b, x, why);
        } else {
            self.forward::<false>(b, x, why);
        }
        self.note_density(x);
    }

    /// Solves `Bᵀy = c`.
    pub fn solve_transposed(
        &mut self,
        c: impl Iterator<Item = (usize, f64)>,
        y: &mut Vector,
        why: Purpose,
    ) {
        y.clear();
        if y.density < HYPERSPARSE {
            self.backward::<true>(c, y, why);
        } else {
            self.backward::<false>(c, y, why);
        }
        self.note_density(y);
    }

    fn note_density(&self, v: &mut Vector) {
        v.density += 0.1 * (v.support.len() as f64 / (self.size + 1) as f64 - v.density);
    }

    fn forward<const SPARSE: bool>(
        &mut self,
        b: impl Iterator<Item = (usize, f64)>,
        x: &mut Vector,
        why: Purpose,
    ) {
        let mut work = self.work.sweep::<SPARSE>(self.size);
        b.for_each(|(row, value)| work.add(self.slot_of_row[row] as usize, value));
        work.ascend(self.first_of_l, |work, slot, value| {
            if value.abs() > NEGLIGIBLE {
                work.add_multiple(-value, &self.l_columns[slot]);
            }
        });
        let mut work = self.work.sweep::<SPARSE>(self.reciprocal_pivots.len());
        for (k, &(old, _)) in self.retired.iter().enumerate() {
            let value = dot(&self.row_etas[k], work.values);
            work.values[old] = 0.0;
            if value.abs() > NEGLIGIBLE {
                work.add(self.size + k, value);
            }
        }
        if why == Purpose::Update {
            self.spike_len = work.pack(&mut self.spike);
        }
        work.drain(self.first_of_u, |work, slot, value| {
            let value = value * self.reciprocal_pivots[slot];
            if value != 0.0 {
                let position = self.position_of_slot[slot];
                x.values[position as usize] = value;
                x.support.push(position);
                work.add_multiple(-value, &self.u_columns[slot]);
            }
        });
        work.drain_plain(
            &self.position_of_slot[..self.first_of_u],
            self.reciprocal_pivots.iter().copied(),
            x,
        );
    }

    fn backward<const SPARSE: bool>(
        &mut self,
        c: impl Iterator<Item = (usize, f64)>,
        y: &mut Vector,
        why: Purpose,
    ) {
        let mut work = self.work.sweep::<SPARSE>(self.reciprocal_pivots.len());
        let mut first = work.values.len();
        for (position, value) in c {
            let slot = self.slot_of_position[position] as usize;
            work.add(slot, value);
            first = first.min(slot);
        }
        if why == Purpose::Update {
            self.leaving_row.clear();
        }
        work.ascend(first, |work, slot, value| {
            let value =
                if value.abs() > NEGLIGIBLE { value * self.reciprocal_pivots[slot] } else { 0.0 };
            work.values[slot] = value;
            if value != 0.0 {
                work.add_multiple(-value, &self.u_rows[slot]);
                if why == Purpose::Update {
                    self.leaving_row.push(Entry::new(slot, value));
                }
            }
        });
        for k in (0..self.retired.len()).rev() {
            let value = std::mem::take(&mut work.values[self.size + k]);
            if value != 0.0 {
                work.add_multiple(value, &self.row_etas[k]);
            }
        }
        work.drain(self.first_of_l, |work, slot, value| {
            let row = self.row_of_slot[slot];
            y.values[row as usize] = value;
            y.support.push(row);
            work.add_multiple(-value, &self.l_rows[slot]);
        });
        work.drain_plain(&self.row_of_slot[..self.first_of_l], std::iter::repeat(1.0), y);
    }

    /// Replaces the column at `position`. The last solves for an update must have been with the new
    /// column, whose result holds `pivot` at that position, and with that position's unit vector.
    pub fn update(&mut self, position: usize, pivot: f64) {
        let (old, new) = (self.slot_of_position[position] as usize, self.reciprocal_pivots.len());
        let reciprocal = std::mem::take(&mut self.reciprocal_pivots[old]);
        let old_pivot = 1.0 / reciprocal;
        self.retired.push((old, reciprocal));
        self.row_etas
            .add(self.leaving_row.iter().map(|e| Entry::new(e.index(), old_pivot * e.value())));
        self.reciprocal_pivots.push(reciprocal / pivot);
        self.position_of_slot.push(position as u32);
        self.slot_of_position[position] = new as u32;
        self.u_rows.add([]);
        self.u_columns
            .add(self.spike[..self.spike_len].iter().copied().filter(|e| e.index() != old));
        for e in &self.u_columns[new] {
            self.u_rows.push(e.index(), Entry::new(new, e.value()));
        }
    }

    pub fn mark(&self) -> Mark {
        Mark { factorisations: self.factorisations, updates: self.updates() }
    }

    /// Undoes the updates made since `mark`. Fails if there was a factorisation in between.
    pub fn roll_back(&mut self, mark: Mark) -> bool {
        if mark.factorisations != self.factorisations {
            return false;
        }
        for (k, (old, reciprocal)) in self.retired.drain(mark.updates..).enumerate().rev() {
            let new = self.size + mark.updates + k;
            self.u_columns[new].iter().for_each(|e| self.u_rows.pop(e.index()));
            self.u_columns.remove_last();
            self.u_rows.remove_last();
            self.row_etas.remove_last();
            self.reciprocal_pivots[old] = reciprocal;
            self.slot_of_position[self.position_of_slot[new] as usize] = old as u32;
        }
        self.reciprocal_pivots.truncate(self.size + mark.updates);
        self.position_of_slot.truncate(self.size + mark.updates);
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SIZE: usize = 150;

    fn random_column(rng: &mut fastrand::Rng, diagonal: usize) -> Vec<Entry> {
        let rows = (0..SIZE).filter(|&i| i == diagonal || rng.f64() < 0.02).collect::<Vec<_>>();
        rows.into_iter().map(|i| Entry::new(i, rng.f64() + 0.5)).collect()
    }

    fn pairs(column: &[Entry]) -> impl Iterator<Item = (usize, f64)> {
        column.iter().map(|e| (e.index(), e.value()))
    }

    /// Both solves, with and without the bits, take each column to its unit vector.
    fn assert_inverts(factor: &mut Factor, basis: &[Vec<Entry>]) {
        let mut v = Vector::zeros(SIZE);
        for (p, density) in (0..SIZE).zip([0.0, 1.0].into_iter().cycle()) {
            let unit = |k: usize| f64::from(k == p);
            v.density = density;
            factor.solve(pairs(&basis[p]), &mut v, Purpose::Other);
            assert!((0..SIZE).all(|k| (v.values[k] - unit(k)).abs() < 1e-8));
            factor.solve_transposed([(p, 1.0)].into_iter(), &mut v, Purpose::Other);
            assert!((0..SIZE).all(|k| (dot(&basis[k], &v.values) - unit(k)).abs() < 1e-8));
        }
    }

    #[test]
    fn factors_invert_the_basis_through_updates_and_their_undoing() {
        let mut rng = fastrand::Rng::with_seed(1);
        let first: Vec<_> = (0..SIZE).map(|p| random_column(&mut rng, p)).collect();
        let mut factor = Factor::default();
        assert_eq!(factor.factorise(SIZE, 0.1, |p| &first[p]), []);
        assert_inverts(&mut factor, &first);
        let (mark, mut basis, mut v) = (factor.mark(), first.clone(), Vector::zeros(SIZE));
        for k in 0..80 {
            let column = random_column(&mut rng, k);
            factor.solve(pairs(&column), &mut v, Purpose::Update);
            let (p, pivot) = v.entries().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())).unwrap();
            factor.solve_transposed([(p, 1.0)].into_iter(), &mut v, Purpose::Update);
            factor.update(p, pivot);
            basis[p] = column;
        }
        assert_inverts(&mut factor, &basis);
        assert!(factor.roll_back(mark));
        assert_inverts(&mut factor, &first);
    }

    #[test]
    fn a_dependent_column_is_paired_with_a_row_that_mends_the_basis() {
        let mut rng = fastrand::Rng::with_seed(2);
        let mut basis: Vec<_> = (0..SIZE).map(|p| random_column(&mut rng, p)).collect();
        basis[7] = basis[90].clone();
        let mut factor = Factor::default();
        let [(position, row)] = factor.factorise(SIZE, 0.1, |p| &basis[p])[..] else { panic!() };
        basis[position] = vec![Entry::new(row, 1.0)];
        assert_eq!(factor.factorise(SIZE, 0.1, |p| &basis[p]), []);
        assert_inverts(&mut factor, &basis);
    }
}
