//! Cutting planes: inequalities that every integer point meets and the relaxation's solution does not.
//!
//! Gomory, rounding and cover cuts share one path. A sum of rows (`aggregation`) is written in
//! nonnegative variables (`knapsack`), from which a cut is derived (`rounding`, `cover`). Clique and
//! implied bound cuts come from probing (`implied`). The best of all go into the relaxation.

mod aggregation;
mod cover;
mod implied;
mod knapsack;
mod point;
mod rounding;

use crate::model::{INF, Model, Row, floor, fractionality};
use crate::search::Search;
use knapsack::Knapsack;
use point::Point;

/// The least distance between a cut and the point that it cuts off.
const LEAST_EFFICACY: f64 = 1e-4;
/// The largest cosine between two cuts of one round.
const MAX_PARALLELISM: f64 = 0.8;
/// The largest ratio between two coefficients of a cut.
const MAX_DYNAMISM: f64 = 1e6;
const POOL_SIZE: usize = 3000;

/// A sparse sum in a dense array.
#[derive(Debug, Default)]
struct Accumulator {
    values: Vec<f64>,
    support: Vec<usize>,
}

impl Accumulator {
    #[inline]
    fn add(&mut self, k: usize, value: f64) {
        let sum = &mut self.values[k];
        if *sum == 0.0 {
            self.support.push(k);
        }
        let new = *sum + value;
        // What cancels stays in the support, as a number that is too small to be listed.
        *sum = if new.abs() <= 1e-12 * value.abs() { f64::MIN_POSITIVE } else { new };
    }

    fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.support.iter().map(|&k| (k, self.values[k])).filter(|entry| entry.1.abs() > 1e-100)
    }

    fn clear(&mut self) {
        self.support.drain(..).for_each(|k| self.values[k] = 0.0);
    }
}

pub struct Separator {
    /// Cuts that are not in the relaxation, but may be wanted again.
    pool: Vec<Row>,
    found: Vec<Row>,
    /// The current sum of rows.
    sum: Accumulator,
    knapsack: Knapsack,
    max_length: usize,
}

/// Where cuts are sought, and so where they hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Root,
    Node,
}

impl Search<'_, '_, '_> {
    /// One round of cuts for the relaxation's solution, which hold within the current domain.
    pub fn separate(&mut self, scope: Scope) -> Vec<Row> {
        let Self { model, domain, implications, lp, separator, .. } = self;
        let cuts = lp.cuts.iter().chain(lp.local_cuts.iter().map(|cut| &**cut));
        let point = Point::new(model, domain, implications, cuts, &lp.simplex);
        separator.sum.values.resize(point.variables.len(), 0.0);
        separator.cut_tableau_rows(
            &point,
            &mut lp.simplex,
            if scope == Scope::Root { 200 } else { 10 },
        );
        separator.cut_paths(&point, model.rows.len());
        implied::bound_cuts(&point, domain, implications, &mut separator.found);
        implied::clique_cuts(&point, domain, implications, &mut separator.found);
        separator.pool.extend(separator.found.drain(..).filter_map(|cut| tidy(cut, &point)));
        let entries = model.program.matrix.val().len();
        if scope == Scope::Root {
            return separator.select(&point, 100 + model.rows.len() / 4, 2000 + entries / 2);
        }
        let cuts = separator.select(&point, 20, 200 + entries / 8);
        separator.pool.clear();
        cuts
    }
}

impl Separator {
    pub fn new(model: &Model) -> Self {
        Self {
            pool: Vec::new(),
            found: Vec::new(),
            sum: Accumulator::default(),
            knapsack: Knapsack::default(),
            max_length: 100 + (model.ncols() / 6).min(1000),
        }
    }

    pub fn remember(&mut self, cuts: Vec<Row>) {
        self.pool.extend(cuts);
    }

    /// Takes the deepest cuts out of the pool, leaving those nearly parallel to one taken.
    fn select(&mut self, point: &Point, max_cuts: usize, mut entries_left: usize) -> Vec<Row> {
        // An unknown at its bound does not move when the cut is added, so it counts for little.
        let norm = |cut: &Row| {
            let square = |&(j, a): &(usize, f64)| {
                a * a * if point.variables[j].is_inside() { 1.0 } else { 0.1 }
            };
            cut.entries.iter().map(square).sum::<f64>().sqrt()
        };
        let rate = |cut: Row| {
            let efficacy = (cut.value(&point.x) - cut.upper) / norm(&cut);
            let length = cut.entries.len() as f64;
            (
                if efficacy > LEAST_EFFICACY {
                    efficacy / (10.0 + length).sqrt()
                } else {
                    efficacy - 1.0
                },
                cut,
            )
        };
        let mut rated: Vec<_> = self.pool.drain(..).map(rate).collect();
        rated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let mut chosen = Vec::new();
        // For each unknown, the chosen cuts that hold it, with its coefficient in their unit normals.
        let mut normals: Vec<Vec<(usize, f64)>> = vec![Vec::new(); point.x.len()];
        let mut cosines = Vec::new();
        let least = rated.first().map_or(0.0, |best| 1e-3 * best.0.max(0.0));
        for (score, cut) in rated {
            if score > least && chosen.len() < max_cuts && cut.entries.len() <= entries_left {
                let length = cut.entries.iter().map(|entry| entry.1 * entry.1).sum::<f64>().sqrt();
                cosines.clear();
                cosines.resize(chosen.len(), 0.0);
                for &(j, a) in &cut.entries {
                    normals[j].iter().for_each(|&(k, b)| cosines[k] += a * b);
                }
                let closest = cosines.iter().fold(0.0, |a: f64, &b| a.max(b)) / length;
                if closest <= MAX_PARALLELISM {
                    cut.entries
                        .iter()
                        .for_each(|&(j, a)| normals[j].push((chosen.len(), a / length)));
                    entries_left -= cut.entries.len();
                    chosen.push(cut);
                    continue;
                } else if closest > 0.999 {
                    continue;
                }
            }
            if self.pool.len() < POOL_SIZE && cut.entries.len() <= 500 {
                self.pool.push(cut);
            }
        }
        chosen
    }
}

/// Makes a cut safe to solve with, by giving a little away, and then as tight as its bounds allow.
fn tidy(mut cut: Row, point: &Point) -> Option<Row> {
    let largest = cut.entries.iter().map(|entry| entry.1.abs()).fold(0.0, f64::max);
    let mut greatest = 0.0;
    cut.entries.retain(|&(j, a)| {
        let v = &point.variables[j];
        let (low, high) =
            if a > 0.0 { (a * v.lower, a * v.upper) } else { (a * v.upper, a * v.lower) };
        let stays = a.abs() * MAX_DYNAMISM >= largest && v.lower < v.upper;
        if stays {
            greatest += high
        } else {
            cut.upper -= low
        }
        stays
    });
    let excess = greatest - cut.upper;
    if !(cut.upper.abs() < 1e9 * largest && excess > 1e-5 * largest) || cut.entries.is_empty() {
        return None;
    }
    for (j, a) in &mut cut.entries {
        let v = &point.variables[*j];
        if v.is_integer && a.abs() > excess {
            cut.upper -= (*a - excess.copysign(*a)) * if *a > 0.0 { v.upper } else { v.lower };
            *a = excess.copysign(*a);
        }
    }
    make_integral(&mut cut, point);
    (cut.upper < INF).then_some(cut)
}

/// Scales a cut on integer unknowns to whole coefficients, if a small factor does, and rounds its limit.
fn make_integral(cut: &mut Row, point: &Point) {
    if !cut.entries.iter().all(|&(j, _)| point.variables[j].is_integer) {
        return;
    }
    let smallest = cut.entries.iter().map(|entry| entry.1.abs()).fold(INF, f64::min);
    let makes_whole =
        |factor: &f64| cut.entries.iter().all(|&(_, a)| fractionality(a * factor) < 1e-10);
    if let Some(factor) = (1..=12).map(|k| f64::from(k) / smallest).find(makes_whole) {
        cut.entries.iter_mut().for_each(|entry| entry.1 = floor(entry.1 * factor + 0.5));
        cut.upper = floor(cut.upper * factor + 1e-4);
    }
}
