//! Changes to the program or the basis, after which a solve starts warm.

use crate::factor::Mark;
use crate::lists::{Entry, Lists};
use crate::state::{Basic, Data, Simplex, Stale, Status};

/// A solved state, to which the simplex can return after trial solves.
#[derive(Debug, Clone, Default)]
pub struct Checkpoint {
    status: Vec<Status>,
    basis: Vec<usize>,
    basics: Vec<Basic>,
    values: Vec<f64>,
    duals: Vec<f64>,
    objective: f64,
    mark: Mark,
    is_current: bool,
}

impl Simplex {
    /// Changes the bounds of structural variable `j`.
    pub fn set_bounds(&mut self, j: usize, lower: f64, upper: f64) {
        let (lower, upper) = (lower / self.units[j], upper / self.units[j]);
        let was = (self.given.lower[j], self.given.upper[j]);
        if was == (lower, upper) {
            return;
        }
        for data in [&mut self.given, &mut self.working] {
            (data.lower[j], data.upper[j]) = (lower, upper);
        }
        let status = self.status[j];
        if self.stale != Stale::Nothing {
        } else if status == Status::Basic {
            let p = self.position[j] as usize;
            (self.basics[p].lower, self.basics[p].upper) = (lower, upper);
            self.suspect(p);
        } else if status == Status::Fixed || lower < was.0 || upper > was.1 {
            self.stale = Stale::Values;
        } else {
            self.move_to_bound(j, status == Status::AtUpper);
        }
    }

    /// Starts the next solve from other statuses. Rows that they do not cover are basic, and the
    /// number of basic variables is mended if it is wrong.
    pub fn set_statuses(&mut self, statuses: impl Iterator<Item = Status>) {
        let all = statuses.chain(std::iter::repeat(Status::Basic));
        self.status.iter_mut().zip(all).for_each(|(status, new)| *status = new);
        let mut is_listed = vec![false; self.status.len()];
        let mut vacant = Vec::new();
        for (p, &j) in self.basis.iter().enumerate() {
            is_listed[j] = self.status[j] == Status::Basic;
            if !is_listed[j] {
                vacant.push(p);
            }
        }
        if !vacant.is_empty() {
            self.stale = Stale::Factors;
        }
        self.stale = self.stale.max(Stale::Values);
        let total = self.status.len();
        for j in (0..total).filter(|&j| !is_listed[j]) {
            if self.status[j] == Status::Basic {
                match vacant.pop() {
                    Some(p) => self.enter_at(p, j),
                    None => self.status[j] = Status::AtLower,
                }
            }
        }
        for j in self.n..total {
            if self.status[j] != Status::Basic
                && let Some(p) = vacant.pop()
            {
                self.enter_at(p, j);
            }
        }
    }

    /// Makes the next solve factorise the basis, and compute its values anew.
    pub fn start_afresh(&mut self) {
        self.stale = Stale::Factors;
    }

    fn enter_at(&mut self, p: usize, j: usize) {
        (self.basis[p], self.status[j], self.basics[p].weight) = (j, Status::Basic, 1.0);
    }

    /// Removes the rows that are not to be kept, and adds rows `entries ≤ upper` with their logical
    /// variables basic. The basis stays dual feasible if those of the removed rows were basic too.
    pub fn change_rows<'a>(
        &mut self,
        keep: impl Fn(usize) -> bool,
        rows: impl Iterator<Item = (&'a [(usize, f64)], f64)>,
    ) {
        if !(0..self.nrows()).all(&keep) {
            self.retain_rows(keep);
        }
        for (entries, upper) in rows {
            let largest =
                entries.iter().map(|&(j, a)| (a * self.units[j]).abs()).fold(0.0, f64::max);
            // Without its mantissa a number is a power of two.
            let unit = f64::from_bits(largest.max(f64::MIN_POSITIVE).to_bits() >> 52 << 52);
            self.rows.add(entries.iter().map(|&(j, a)| Entry::new(j, a * self.units[j] / unit)));
            self.basis.push(self.status.len());
            self.basics.push(Basic { weight: 1.0, ..Basic::default() });
            self.status.push(Status::Basic);
            self.units.push(unit);
            self.given.cost.push(0.0);
            self.given.lower.push(-upper / unit);
            self.given.upper.push(f64::INFINITY);
        }
        let m = self.nrows();
        self.columns.transpose_from((m, self.n), 0, |i| &self.rows[i]);
        (0..m).for_each(|i| self.columns.add([Entry::new(i, 1.0)]));
        self.fit_workspace();
    }

    fn retain_rows(&mut self, keep: impl Fn(usize) -> bool) {
        let n = self.n;
        let is_kept = |j: usize| j < n || keep(j - n);
        let mut rows = Lists::default();
        let mut renumbered: Vec<_> = (0..self.status.len()).collect();
        for i in (0..self.nrows()).filter(|&i| keep(i)) {
            renumbered[n + i] = n + rows.len();
            rows.add(self.rows[i].iter().copied());
        }
        self.rows = rows;
        retain_by_index(&mut self.basics, |p| is_kept(self.basis[p]));
        self.basis.retain(|&j| is_kept(j));
        self.basis.iter_mut().for_each(|j| *j = renumbered[*j]);
        retain_by_index(&mut self.status, is_kept);
        let Data { cost, lower, upper } = &mut self.given;
        for values in [cost, lower, upper, &mut self.units] {
            retain_by_index(values, is_kept);
        }
        self.basics.truncate(self.rows.len());
        self.basis.drain(self.rows.len()..).for_each(|j| self.status[j] = Status::AtLower);
    }

    /// Notes the state of a finished solve.
    pub fn save(&mut self, checkpoint: &mut Checkpoint) {
        if self.factor.is_worn() {
            let stale = self.stale;
            let basis = self.basis.clone();
            self.refactorise();
            if basis == self.basis {
                self.stale = stale;
            }
        }
        self.follow_moves();
        checkpoint.status.clone_from(&self.status);
        checkpoint.basis.clone_from(&self.basis);
        checkpoint.basics.clone_from(&self.basics);
        checkpoint.values.clone_from(&self.values);
        checkpoint.duals.clone_from(&self.duals);
        checkpoint.objective = self.objective;
        checkpoint.mark = self.factor.mark();
        checkpoint.is_current = self.stale == Stale::Nothing && !self.costs_are_changed;
    }

    /// Returns to a checkpoint. The bounds must have been set back to what they were.
    pub fn restore(&mut self, checkpoint: &mut Checkpoint) {
        self.restore_costs();
        self.restore_bounds();
        self.status.copy_from_slice(&checkpoint.status);
        self.basis.copy_from_slice(&checkpoint.basis);
        self.basics.copy_from_slice(&checkpoint.basics);
        self.values.copy_from_slice(&checkpoint.values);
        self.duals.copy_from_slice(&checkpoint.duals);
        self.objective = checkpoint.objective;
        self.moves.clear();
        self.suspect_all();
        self.basis.iter().enumerate().for_each(|(p, &j)| self.position[j] = p as u32);
        let mut is_current = checkpoint.is_current;
        if !self.factor.roll_back(checkpoint.mark) {
            self.refactorise();
            is_current &= self.basis == checkpoint.basis;
            if self.basis == checkpoint.basis {
                checkpoint.mark = self.factor.mark();
            }
        }
        self.stale = if is_current { Stale::Nothing } else { Stale::Values };
    }
}

fn retain_by_index<T>(items: &mut Vec<T>, keep: impl Fn(usize) -> bool) {
    let mut indices = 0..;
    items.retain(|_| indices.next().is_some_and(&keep));
}
