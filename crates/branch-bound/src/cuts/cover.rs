//! Lifted cover cuts. A *cover* is a set of binary items whose weights exceed the capacity by `λ > 0`.

use super::knapsack::{Derived, Item, Knapsack};
use crate::model::{INF, TOLERANCE};

impl Knapsack {
    pub fn lifted_cover(&self) -> Option<Derived> {
        if self.items.iter().any(|item| item.weight < 0.0 && item.range == INF) {
            return None;
        }
        let (mut items, mut capacity) = (self.items.clone(), self.capacity);
        for item in items.iter_mut().filter(|item| item.weight < 0.0) {
            capacity += item.complement();
        }
        // The cover takes the items nearest to one, and among equals the heaviest.
        let mut cover: Vec<_> = (0..items.len())
            .filter(|&k| items[k].range == 1.0 && items[k].value > TOLERANCE)
            .collect();
        let priority = |k: usize| {
            if items[k].value > 1.0 - TOLERANCE { INF } else { items[k].value * items[k].weight }
        };
        cover.sort_by(|&a, &b| priority(b).total_cmp(&priority(a)));
        let (mut excess, least_excess) = (-capacity, 1e-5 * capacity.max(1.0));
        let last = cover.iter().position(|&k| {
            excess += items[k].weight;
            excess > least_excess
        })?;
        cover.truncate(last + 1);
        cover.sort_by(|&a, &b| items[b].weight.total_cmp(&items[a].weight));
        if capacity < TOLERANCE {
            None
        } else if self.has_surplus() || items.iter().any(|item| item.range > 1.0) {
            self.lift_with_surplus(items, &cover, excess)
        } else {
            Some(self.lift_binary(items, &cover, capacity))
        }
    }

    /// Letchford and Souli's lifting: the cover's weights are capped so that they just fill the
    /// knapsack, and an item counts for as many of the heaviest as it outweighs.
    fn lift_binary(&self, mut items: Vec<Item>, cover: &[usize], capacity: f64) -> Derived {
        let (mut cap, mut rest) = (0.0, capacity);
        for (lighter, &k) in cover.iter().rev().enumerate() {
            cap = rest / (cover.len() - lighter) as f64;
            if items[k].weight > cap {
                break;
            }
            rest -= items[k].weight;
        }
        let sums = running_sums(cover.iter().map(|&k| items[k].weight.min(cap)));
        let margin = TOLERANCE + 1e-9 * capacity;
        for item in &mut items {
            item.weight = sums.partition_point(|&sum| sum < item.weight - margin) as f64;
        }
        cover.iter().for_each(|&k| items[k].weight = items[k].weight.max(1.0));
        self.derived(items, (cover.len() - 1) as f64, 0.0)
    }

    /// Marchand and Wolsey's continuous cover inequality, with its superadditive lifting.
    fn lift_with_surplus(
        &self,
        mut items: Vec<Item>,
        cover: &[usize],
        excess: f64,
    ) -> Option<Derived> {
        let weights: Vec<_> = cover.iter().map(|&k| items[k].weight).collect();
        let sums = running_sums(weights.iter().copied().filter(|&weight| weight > excess));
        let last = sums.len().checked_sub(1)?;
        for item in &mut items {
            let passed = sums[..last].partition_point(|&sum| sum < item.weight);
            item.weight = passed as f64 * excess + (item.weight - sums[passed] + excess).max(0.0);
        }
        cover.iter().zip(&weights).for_each(|(&k, weight)| items[k].weight = weight.min(excess));
        let limit = cover.iter().map(|&k| items[k].weight).sum::<f64>() - excess;
        Some(self.derived(items, limit, 1.0))
    }
}

fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut sum = 0.0;
    values
        .map(|value| {
            sum += value;
            sum
        })
        .collect()
}
