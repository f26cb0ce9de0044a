//! The stored factors, and solves with them.
//!
//! Rows and columns keep the caller's numbering, so a solve permutes nothing. Most columns of a
//! sparse factor are too short to repay a loop of their own; they form one stream of entries,
//! which the dense panels of the large fronts interrupt.

use super::Inertia;
use crate::vector::{inlined, vectorised};

/// One entry of `L`.
#[derive(Debug, Clone, Copy)]
struct Entry {
    row: u32,
    column: u32,
    value: f64,
}

/// Consecutive columns of `L` with the same rows, packed without their unit diagonal.
#[derive(Debug, Clone)]
struct Panel {
    /// How much of the stream comes before it.
    after: usize,
    rows: std::ops::Range<usize>,
    values: std::ops::Range<usize>,
    width: usize,
}

/// `L` and `D⁻¹`.
#[derive(Debug, Clone, Default)]
pub struct Factor {
    stream: Vec<Entry>,
    panels: Vec<Panel>,
    panel_rows: Vec<u32>,
    panel_values: Vec<f64>,
    /// The reciprocal of each 1-by-1 pivot, and 1 for the members of a pair.
    reciprocals: Vec<f64>,
    /// The unknowns of each 2-by-2 pivot, and the lower triangle of its inverse.
    pairs: Vec<([u32; 2], [f64; 3])>,
    gathered: Vec<f64>,
    pub inertia: Inertia,
}

impl Factor {
    pub fn new(n: usize) -> Self {
        Self { reciprocals: vec![0.0; n], ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.stream.clear();
        self.panels.clear();
        self.panel_rows.clear();
        self.panel_values.clear();
        self.pairs.clear();
        self.inertia = Inertia::default();
    }

    /// Records a 1-by-1 pivot and returns its reciprocal, which is zero for a dropped pivot.
    #[inline(always)]
    pub fn push_pivot(&mut self, unknown: u32, pivot: f64) -> f64 {
        let reciprocal = if pivot.is_normal() { pivot.recip() } else { 0.0 };
        self.inertia.positive += usize::from(reciprocal > 0.0);
        self.inertia.negative += usize::from(reciprocal < 0.0);
        self.inertia.zero += usize::from(reciprocal == 0.0);
        self.reciprocals[unknown as usize] = reciprocal;
        reciprocal
    }

    /// Records the pivot `[a b; b c]` and returns its inverse in the same form.
    pub fn push_pair(&mut self, unknowns: [u32; 2], [a, b, c]: [f64; 3]) -> [f64; 3] {
        let determinant = a * c - b * b;
        let positive = if determinant < 0.0 { 1 } else { 2 * usize::from(a > 0.0) };
        self.inertia.positive += positive;
        self.inertia.negative += 2 - positive;
        unknowns.iter().for_each(|&i| self.reciprocals[i as usize] = 1.0);
        let inverse = [c, -b, a].map(|v| v / determinant);
        self.pairs.push((unknowns, inverse));
        inverse
    }

    /// Records `scale * values` as one column of `L`.
    #[inline(always)]
    pub fn push_column(&mut self, column: u32, rows: &[u32], values: &[f64], scale: f64) {
        for (&row, &value) in rows.iter().zip(values) {
            if value != 0.0 {
                self.stream.push(Entry { row, column, value: scale * value });
            }
        }
    }

    /// Records the first `width` columns of a square front.
    #[inline(always)]
    pub fn push_front(&mut self, rows: &[u32], front: &[f64], width: usize) {
        let height = rows.len();
        let column = |j: usize| &front[j * height + j + 1..(j + 1) * height];
        if width < 3 || height < 16 {
            (0..width).for_each(|j| self.push_column(rows[j], &rows[j + 1..], column(j), 1.0));
            return;
        }
        let (first_row, first_value) = (self.panel_rows.len(), self.panel_values.len());
        self.panel_rows.extend_from_slice(rows);
        (0..width).for_each(|j| self.panel_values.extend_from_slice(column(j)));
        self.panels.push(Panel {
            after: self.stream.len(),
            rows: first_row..self.panel_rows.len(),
            values: first_value..self.panel_values.len(),
            width,
        });
    }

    pub fn solve(&mut self, x: &mut [f64]) {
        vectorised(
            #[inline(always)]
            || {
                self.forward(x);
                self.divide(x);
                self.backward(x);
            },
        );
    }

    /// `x ← L⁻¹ x`.
    #[inline(always)]
    fn forward(&mut self, x: &mut [f64]) {
        let sweep = |entries: &[Entry], x: &mut [f64]| {
            entries.iter().for_each(|e| x[e.row as usize] -= e.value * x[e.column as usize]);
        };
        let mut done = 0;
        for panel in &self.panels {
            sweep(&self.stream[done..panel.after], x);
            done = panel.after;
            let rows = &self.panel_rows[panel.rows.clone()];
            let t = gather(&mut self.gathered, rows, x);
            let mut values = &self.panel_values[panel.values.clone()];
            for j in 0..panel.width {
                let (column, pivot);
                (column, values) = values.split_at(rows.len() - j - 1);
                pivot = t[j];
                inlined::axpy(-pivot, column, &mut t[j + 1..]);
            }
            rows.iter().zip(t).for_each(|(&i, t)| x[i as usize] = *t);
        }
        sweep(&self.stream[done..], x);
    }

    /// `x ← D⁻¹ x`.
    #[inline(always)]
    fn divide(&self, x: &mut [f64]) {
        x.iter_mut().zip(&self.reciprocals).for_each(|(x, r)| *x *= r);
        for &([i, j], [a, b, c]) in &self.pairs {
            let (i, j) = (i as usize, j as usize);
            (x[i], x[j]) = (a * x[i] + b * x[j], b * x[i] + c * x[j]);
        }
    }

    /// `x ← L⁻ᵀ x`.
    #[inline(always)]
    fn backward(&mut self, x: &mut [f64]) {
        let sweep = |entries: &[Entry], x: &mut [f64]| {
            entries.iter().rev().for_each(|e| x[e.column as usize] -= e.value * x[e.row as usize]);
        };
        let mut left = self.stream.len();
        for panel in self.panels.iter().rev() {
            sweep(&self.stream[panel.after..left], x);
            left = panel.after;
            let rows = &self.panel_rows[panel.rows.clone()];
            let t = gather(&mut self.gathered, rows, x);
            let mut values = &self.panel_values[panel.values.clone()];
            for j in (0..panel.width).rev() {
                let column;
                (values, column) = values.split_at(values.len() - (rows.len() - j - 1));
                t[j] -= inlined::dot(column, &t[j + 1..]);
                x[rows[j] as usize] = t[j];
            }
        }
        sweep(&self.stream[..left], x);
    }
}

#[inline(always)]
fn gather<'a>(buffer: &'a mut Vec<f64>, rows: &[u32], x: &[f64]) -> &'a mut [f64] {
    buffer.clear();
    buffer.extend(rows.iter().map(|&i| x[i as usize]));
    buffer
}
