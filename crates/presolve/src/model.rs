//! The program while it is being reduced, and the edits that all reductions are made of.

use std::collections::VecDeque;

use optimkit_core::Program;
use optimkit_core::sparse::{self, Sparse};

use crate::postsolve::{History, Span, Step};
use crate::{Reduction, Verdict};

/// Numbers that differ by this share of their size are equal but for rounding.
pub const ROUNDING: f64 = 1e-12;

/// `a + b`, or exactly zero if only rounding error is left of it.
pub fn cancel(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum.is_finite() && sum.abs() <= ROUNDING * a.abs() { 0.0 } else { sum }
}

/// The interval `factor * [lower, upper]`.
pub fn scaled(factor: f64, lower: f64, upper: f64) -> (f64, f64) {
    if factor > 0.0 { (factor * lower, factor * upper) } else { (factor * upper, factor * lower) }
}

/// An entry of the matrix, as its row or its column lists it.
#[derive(Debug, Clone, Copy)]
pub struct Link {
    index: u32,
    /// Where the crossing line lists the same entry, which makes removal O(1).
    twin: u32,
    pub value: f64,
}

impl Link {
    pub fn index(self) -> usize {
        self.index as usize
    }

    fn pair(self) -> (usize, f64) {
        (self.index(), self.value)
    }
}

/// A row or a column: its entries and its limits.
#[derive(Debug, Clone)]
pub struct Line {
    pub links: Vec<Link>,
    pub lower: f64,
    pub upper: f64,
    pub live: bool,
    queued: bool,
}

impl Line {
    fn new(lower: f64, upper: f64, capacity: usize) -> Self {
        Self { links: Vec::with_capacity(capacity), lower, upper, live: true, queued: true }
    }

    pub fn len(&self) -> usize {
        self.links.len()
    }

    pub fn entry(&self, k: usize) -> (usize, f64) {
        self.links[k].pair()
    }

    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        self.links.iter().map(|link| link.pair())
    }

    pub fn is_fixed(&self) -> bool {
        self.lower == self.upper
    }
}

/// The least or the greatest value of a row over the bounds of its unknowns.
#[derive(Debug, Clone, Copy, Default)]
pub struct Extreme {
    finite: f64,
    infinite_terms: u32,
    /// The sum of the finite terms' magnitudes, which bounds the rounding error.
    pub size: f64,
}

impl Extreme {
    fn add(&mut self, term: f64) {
        if term.is_finite() {
            self.finite += term;
            self.size += term.abs();
        } else {
            self.infinite_terms += 1;
        }
    }

    /// The value, if it is finite.
    pub fn total(self) -> Option<f64> {
        (self.infinite_terms == 0).then_some(self.finite)
    }

    /// The value without one of its terms, if that is finite.
    fn without(self, term: f64) -> Option<f64> {
        match (self.infinite_terms, term.is_finite()) {
            (0, true) => Some(self.finite - term),
            (1, false) => Some(self.finite),
            _ => None,
        }
    }
}

/// The range of a row's value.
#[derive(Debug, Clone, Copy, Default)]
pub struct Activity {
    pub least: Extreme,
    pub greatest: Extreme,
}

pub struct Model<'a> {
    pub rows: Vec<Line>,
    pub cols: Vec<Line>,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub integer: Vec<bool>,
    pub is_mixed_integer: bool,
    pub tightens_continuous_bounds: bool,
    pub tolerance: f64,
    pub history: History,
    /// How many more times each bound may be tightened; propagation alone need never end.
    pub tightenings_left: Vec<u8>,
    hessian: Option<&'a Sparse>,
    activities: Vec<Option<Activity>>,
    changed_rows: VecDeque<usize>,
    changed_cols: VecDeque<usize>,
}

impl<'a> Model<'a> {
    pub fn new(program: &'a Program, tolerance: f64) -> Self {
        let (m, n, a) = (program.nrows(), program.ncols(), program.matrix.as_ref());
        let mut row_lengths = vec![0; m];
        sparse::triplets(a).for_each(|(i, ..)| row_lengths[i] += 1);
        let row = |i: usize| Line::new(program.row_lower[i], program.row_upper[i], row_lengths[i]);
        let col = |j: usize| Line::new(program.lower[j], program.upper[j], a.col_range(j).len());
        let mut integer = program.integer.clone();
        integer.resize(n, false);
        let mut model = Self {
            rows: (0..m).map(row).collect(),
            cols: (0..n).map(col).collect(),
            cost: program.cost.clone(),
            offset: program.offset,
            is_mixed_integer: integer.contains(&true),
            integer,
            tightens_continuous_bounds: false,
            tolerance,
            history: History::new(m, n),
            tightenings_left: vec![20; n],
            hessian: program.hessian.as_ref(),
            activities: vec![None; m],
            changed_rows: (0..m).collect(),
            changed_cols: (0..n).collect(),
        };
        sparse::triplets(a).filter(|t| t.2 != 0.0).for_each(|(i, j, v)| model.link(i, j, v));
        model
    }

    /// Applies the reductions of single rows and columns until none is left to look at.
    pub fn reduce_what_changed(&mut self) -> Result<(), Verdict> {
        while !(self.changed_rows.is_empty() && self.changed_cols.is_empty()) {
            while let Some(j) = self.changed_cols.pop_front() {
                self.cols[j].queued = false;
                if self.cols[j].live {
                    self.reduce_column(j)?;
                }
            }
            while let Some(i) = self.changed_rows.pop_front() {
                self.rows[i].queued = false;
                if self.rows[i].live {
                    self.reduce_row(i)?;
                }
            }
        }
        Ok(())
    }

    /// The number of rows and columns left.
    pub fn size(&self) -> usize {
        self.rows.iter().chain(&self.cols).filter(|line| line.live).count()
    }

    /// Whether the objective is linear in unknown `j`.
    pub fn is_linear(&self, j: usize) -> bool {
        self.curvature(j).next().is_none()
    }

    /// What is left of column `j` of the Hessian.
    fn curvature(&self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        let column = self.hessian.into_iter().flat_map(move |h| sparse::entries(h.as_ref(), j));
        column.filter(|&(k, h)| h != 0.0 && self.cols[k].live)
    }

    /// Whether `excess`, found among terms of the given size, proves a constraint violated.
    pub fn is_violation(&self, excess: f64, size: f64) -> bool {
        excess > self.tolerance * size.max(1.0)
    }

    pub fn activity(&mut self, i: usize) -> Activity {
        *self.activities[i].get_or_insert_with(|| {
            let mut activity = Activity::default();
            for (j, a) in self.rows[i].entries() {
                let (least, greatest) = scaled(a, self.cols[j].lower, self.cols[j].upper);
                activity.least.add(least);
                activity.greatest.add(greatest);
            }
            activity
        })
    }

    /// The activity of row `i`, unless a long row would have to be summed again.
    pub fn cheap_activity(&mut self, i: usize) -> Option<Activity> {
        if self.rows[i].len() <= 200 { Some(self.activity(i)) } else { self.activities[i] }
    }

    /// The bounds that row `i` puts on unknown `j`, whose coefficient in it is `a`.
    pub fn implied_bounds(&self, i: usize, activity: &Activity, j: usize, a: f64) -> (f64, f64) {
        let (row, col) = (&self.rows[i], &self.cols[j]);
        let (least, greatest) = scaled(a, col.lower, col.upper);
        let rest = |extreme: Extreme, term, limit, none| {
            extreme.without(term).map_or(none, |others: f64| cancel(limit, -others))
        };
        let low = rest(activity.greatest, greatest, row.lower, f64::NEG_INFINITY);
        let high = rest(activity.least, least, row.upper, f64::INFINITY);
        if a > 0.0 { (low / a, high / a) } else { (high / a, low / a) }
    }

    pub fn touch_row(&mut self, i: usize) {
        self.activities[i] = None;
        if !std::mem::replace(&mut self.rows[i].queued, true) {
            self.changed_rows.push_back(i);
        }
    }

    pub fn touch_column(&mut self, j: usize) {
        if !std::mem::replace(&mut self.cols[j].queued, true) {
            self.changed_cols.push_back(j);
        }
    }

    pub fn set_bounds(&mut self, j: usize, lower: f64, upper: f64) {
        (self.cols[j].lower, self.cols[j].upper) = (lower, upper);
        self.touch_column(j);
        (0..self.cols[j].len()).for_each(|k| self.touch_row(self.cols[j].entry(k).0));
    }

    pub fn set_limits(&mut self, i: usize, lower: f64, upper: f64) {
        let row = &mut self.rows[i];
        let sides = |lower: f64, upper: f64| (lower.is_finite(), upper.is_finite());
        let locks_changed = sides(row.lower, row.upper) != sides(lower, upper);
        (row.lower, row.upper) = (lower, upper);
        self.touch_row(i);
        if locks_changed {
            (0..self.rows[i].len()).for_each(|k| self.touch_column(self.rows[i].entry(k).0));
        }
    }

    /// Moves a constant term of row `i` into its limits.
    pub fn move_constant(&mut self, i: usize, constant: f64) {
        let row = &self.rows[i];
        self.set_limits(i, cancel(row.lower, -constant), cancel(row.upper, -constant));
    }

    /// Adds an entry where there is none.
    pub fn link(&mut self, i: usize, j: usize, value: f64) {
        let (in_row, in_col) = (self.rows[i].len() as u32, self.cols[j].len() as u32);
        self.rows[i].links.push(Link { index: j as u32, twin: in_col, value });
        self.cols[j].links.push(Link { index: i as u32, twin: in_row, value });
    }

    /// Changes the `k`th entry of row `i`. Zero removes it, and the row's last takes its place.
    pub fn set_entry(&mut self, i: usize, k: usize, value: f64) {
        let link = self.rows[i].links[k];
        let (j, twin) = (link.index(), link.twin as usize);
        if value == 0.0 {
            detach(&mut self.cols[j], twin, &mut self.rows);
            detach(&mut self.rows[i], k, &mut self.cols);
        } else {
            self.rows[i].links[k].value = value;
            self.cols[j].links[twin].value = value;
        }
        self.touch_row(i);
        self.touch_column(j);
    }

    /// Where row `i` lists column `j`.
    pub fn find(&self, i: usize, j: usize) -> Option<usize> {
        let (row, col) = (&self.rows[i], &self.cols[j]);
        if row.len() <= col.len() {
            row.links.iter().position(|link| link.index() == j)
        } else {
            col.links.iter().find(|link| link.index() == i).map(|link| link.twin as usize)
        }
    }

    pub fn remove_row(&mut self, i: usize) {
        self.rows[i].live = false;
        for link in std::mem::take(&mut self.rows[i].links) {
            detach(&mut self.cols[link.index()], link.twin as usize, &mut self.rows);
            self.touch_column(link.index());
        }
    }

    pub fn remove_column(&mut self, j: usize) {
        self.cols[j].live = false;
        for link in std::mem::take(&mut self.cols[j].links) {
            detach(&mut self.rows[link.index()], link.twin as usize, &mut self.cols);
            self.touch_row(link.index());
        }
    }

    pub fn record_row(&mut self, i: usize) -> Span {
        self.history.record(self.rows[i].entries())
    }

    /// Removes unknown `j` at `value`.
    pub fn fix(&mut self, j: usize, value: f64) {
        let curvature: Vec<_> = self.curvature(j).collect();
        let step = Step::Fixed {
            col: j,
            value,
            cost: self.cost[j],
            column: self.history.record(self.cols[j].entries()),
            curvature: self.history.record(curvature.iter().copied()),
        };
        self.history.push(step);
        self.offset += self.cost[j] * value;
        for (k, h) in curvature {
            if k == j {
                self.offset += 0.5 * h * value * value;
            } else {
                self.cost[k] = cancel(self.cost[k], h * value);
                self.touch_column(k);
            }
        }
        if value != 0.0 {
            for k in 0..self.cols[j].len() {
                let (i, a) = self.cols[j].entry(k);
                self.move_constant(i, a * value);
            }
        }
        self.remove_column(j);
    }

    pub fn finish(self) -> Reduction {
        let live = |lines: &[Line]| (0..lines.len()).filter(|&k| lines[k].live).collect::<Vec<_>>();
        let (rows, columns) = (live(&self.rows), live(&self.cols));
        let renumbering = |kept: &[usize], len| {
            let mut place = vec![0; len];
            kept.iter().enumerate().for_each(|(new, &old)| place[old] = new);
            place
        };
        let row_place = renumbering(&rows, self.rows.len());
        let mut matrix = sparse::Builder::new(rows.len());
        let mut column = Vec::new();
        for &j in &columns {
            column.extend(self.cols[j].entries());
            column.sort_unstable_by_key(|entry| entry.0);
            column.drain(..).for_each(|(i, a)| matrix.push(row_place[i], a));
            matrix.end_column();
        }
        let hessian = self.hessian.map(|_| {
            let place = renumbering(&columns, self.cols.len());
            let mut hessian = sparse::Builder::new(columns.len());
            for &j in &columns {
                self.curvature(j).for_each(|(k, h)| hessian.push(place[k], h));
                hessian.end_column();
            }
            hessian.finish()
        });
        let integer = columns.iter().map(|&j| self.integer[j]);
        let program = Program {
            hessian,
            cost: columns.iter().map(|&j| self.cost[j]).collect(),
            offset: self.offset,
            matrix: matrix.finish(),
            row_lower: rows.iter().map(|&i| self.rows[i].lower).collect(),
            row_upper: rows.iter().map(|&i| self.rows[i].upper).collect(),
            lower: columns.iter().map(|&j| self.cols[j].lower).collect(),
            upper: columns.iter().map(|&j| self.cols[j].upper).collect(),
            integer: if self.is_mixed_integer { integer.collect() } else { Vec::new() },
        };
        Reduction { program, columns, rows, history: self.history }
    }
}

/// Takes the `k`th link off `line`, and tells the twin of the link that fills its place.
fn detach(line: &mut Line, k: usize, crossing: &mut [Line]) {
    line.links.swap_remove(k);
    if let Some(moved) = line.links.get(k) {
        crossing[moved.index()].links[moved.twin as usize].twin = k as u32;
    }
}
