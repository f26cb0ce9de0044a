//! Small random programs, of kinds that bring out different reductions and cuts.

use fastrand::Rng;
use optimkit_core::{Program, sparse};

pub const INF: f64 = f64::INFINITY;

#[derive(Default)]
pub struct Draft {
    /// Cost, lower bound, upper bound and integrality.
    columns: Vec<(f64, f64, f64, bool)>,
    entries: Vec<(usize, usize, f64)>,
    limits: Vec<(f64, f64)>,
}

impl Draft {
    pub fn column(&mut self, cost: f64, lower: f64, upper: f64, is_integer: bool) -> usize {
        self.columns.push((cost, lower, upper, is_integer));
        self.columns.len() - 1
    }

    pub fn row(&mut self, lower: f64, entries: impl IntoIterator<Item = (usize, f64)>, upper: f64) {
        let i = self.limits.len();
        self.entries.extend(entries.into_iter().map(|(j, a)| (i, j, a)));
        self.limits.push((lower, upper));
    }

    pub fn finish(self) -> Program {
        let (row_lower, row_upper) = self.limits.iter().copied().unzip();
        Program {
            hessian: None,
            cost: self.columns.iter().map(|c| c.0).collect(),
            offset: 0.0,
            matrix: sparse::from_triplets(self.limits.len(), self.columns.len(), self.entries),
            row_lower,
            row_upper,
            lower: self.columns.iter().map(|c| c.1).collect(),
            upper: self.columns.iter().map(|c| c.2).collect(),
            integer: self.columns.iter().map(|c| c.3).collect(),
        }
    }
}

pub fn whole(rng: &mut Rng, least: i32, most: i32) -> f64 {
    f64::from(rng.i32(least..=most))
}

/// Anything goes: general integers, free continuous unknowns, equations. Many have no optimum.
pub fn general(rng: &mut Rng) -> Program {
    let (mut draft, mut near) = (Draft::default(), Vec::new());
    for _ in 0..rng.usize(0..=5) {
        let lower = whole(rng, -2, 1);
        draft.column(whole(rng, -5, 5), lower, lower + whole(rng, 0, 3), true);
        near.push(lower + rng.f64());
    }
    for _ in 0..rng.usize(0..=1) * rng.usize(1..=4) {
        draft.column(
            whole(rng, -3, 3),
            [0.0, 0.0, -2.5, -INF][rng.usize(..4)],
            [1.5, 4.0, INF][rng.usize(..3)],
            false,
        );
        near.push(rng.f64());
    }
    for _ in 0..rng.usize(0..=5) {
        let unit = [1.0, 1.0, 0.5, 0.3][rng.usize(..4)];
        let entries: Vec<_> =
            (0..near.len()).map(|j| (j, unit * whole(rng, 0, 1) * whole(rng, -6, 6))).collect();
        let middle = entries.iter().map(|&(j, a)| a * near[j]).sum::<f64>().round();
        let (below, above) =
            [(0.0, 0.0), (INF, 1.0), (INF, 0.0), (0.5, INF), (2.0, 1.0)][rng.usize(..5)];
        draft.row(middle - below, entries, middle + above);
    }
    draft.finish()
}

/// Knapsacks with a few conflicts and implications.
pub fn knapsacks(rng: &mut Rng, n: usize) -> Program {
    let mut draft = Draft::default();
    (0..n).for_each(|_| _ = draft.column(-whole(rng, 10, 60), 0.0, 1.0, true));
    for _ in 0..rng.usize(1..=4) {
        let entries: Vec<_> = (0..n).map(|j| (j, whole(rng, -5, 40))).collect();
        let total: f64 = entries.iter().map(|entry| entry.1).sum();
        draft.row(-INF, entries, (total * (0.2 + 0.5 * rng.f64())).round());
    }
    for _ in 0..rng.usize(0..n) {
        let (sign, limit) = if rng.bool() { (1.0, 1.0) } else { (-1.0, 0.0) };
        draft.row(-INF, [(rng.usize(..n), 1.0), (rng.usize(..n), sign)], limit);
    }
    draft.finish()
}

/// Partitioning, packing and covering rows.
pub fn sets(rng: &mut Rng) -> Program {
    let mut draft = Draft::default();
    (0..12).for_each(|_| _ = draft.column(whole(rng, -9, 9), 0.0, 1.0, true));
    for _ in 0..rng.usize(3..=10) {
        let (lower, upper) = [(1.0, 1.0), (-INF, 1.0), (-INF, 1.0), (1.0, INF)][rng.usize(..4)];
        draft.row(lower, (0..12).filter(|_| rng.f64() < 0.3).map(|j| (j, 1.0)), upper);
    }
    draft.finish()
}

/// A network whose arcs have fixed charges, some behind a huge capacity.
pub fn fixed_charges(rng: &mut Rng) -> Program {
    let (mut draft, mut balances) = (Draft::default(), vec![Vec::new(); 4]);
    for arc in 0..7 {
        let flow = draft.column(whole(rng, 0, 4), 0.0, INF, false);
        let open = draft.column(whole(rng, 5, 40), 0.0, 1.0, true);
        let capacity = if rng.f64() < 0.2 { 1e7 } else { whole(rng, 4, 25) };
        draft.row(-INF, [(flow, 1.0), (open, -capacity)], 0.0);
        balances[arc % 4].push((flow, 1.0));
        if arc > 0 && rng.bool() {
            balances[(arc + rng.usize(1..4)) % 4].push((flow, -1.0));
        }
    }
    for balance in balances {
        let demand = whole(rng, 0, 16) / 2.0;
        draft.row(demand, balance, if rng.bool() { demand } else { INF });
    }
    draft.finish()
}
