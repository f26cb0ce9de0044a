//! The open nodes, in each of the orders in which the search may ask for them.

use std::collections::{BTreeMap, BTreeSet};

use crate::model::INF;
use crate::tree::Node;

/// A number's place in the total order, and a serial number that puts newer nodes first.
type Key = (i64, i64);

fn key(value: f64, serial: i64) -> Key {
    let bits = value.to_bits() as i64;
    (bits ^ ((bits >> 63) as u64 >> 1) as i64, -serial)
}

#[derive(Default)]
pub struct OpenNodes {
    by_bound: BTreeMap<Key, Box<Node>>,
    by_estimate: BTreeSet<(Key, Key)>,
    by_age: BTreeMap<i64, Key>,
    /// The siblings passed on the current plunge, the deepest last, each with the least bound up to it.
    passed: Vec<(Node, f64)>,
    serial: i64,
    pub plunges: usize,
}

impl OpenNodes {
    pub fn len(&self) -> usize {
        self.by_bound.len() + self.passed.len()
    }

    pub fn least_bound(&self) -> f64 {
        let waiting = self.by_bound.first_key_value().map_or(INF, |(_, node)| node.bound);
        waiting.min(self.passed.last().map_or(INF, |last| last.1))
    }

    pub fn pass(&mut self, node: Node) {
        let least = node.bound.min(self.passed.last().map_or(INF, |last| last.1));
        self.passed.push((node, least));
    }

    pub fn end_plunge(&mut self) {
        for (node, _) in self.passed.drain(..) {
            self.serial += 1;
            let by_bound = key(node.bound, self.serial);
            self.by_estimate.insert((key(node.estimate, self.serial), by_bound));
            self.by_age.insert(self.serial, by_bound);
            self.by_bound.insert(by_bound, Box::new(node));
        }
    }

    fn take(&mut self, by_bound: Key) -> Option<Node> {
        let node = self.by_bound.remove(&by_bound)?;
        self.by_estimate.remove(&(key(node.estimate, -by_bound.1), by_bound));
        self.by_age.remove(&-by_bound.1);
        Some(*node)
    }

    pub fn take_best(&mut self, by_estimate: bool) -> Option<Node> {
        self.end_plunge();
        let best = if by_estimate {
            self.by_estimate.first()?.1
        } else {
            *self.by_bound.first_key_value()?.0
        };
        self.take(best)
    }

    pub fn take_oldest(&mut self) -> Option<Node> {
        self.end_plunge();
        self.take(*self.by_age.first_key_value()?.1)
    }

    pub fn last_passed(&self) -> Option<&Node> {
        self.passed.last().map(|last| &last.0)
    }

    pub fn take_passed(&mut self) -> Option<Node> {
        self.passed.pop().map(|last| last.0)
    }

    pub fn drop_above(&mut self, cutoff: f64) {
        while let Some((&worst, node)) = self.by_bound.last_key_value()
            && node.bound > cutoff
        {
            self.take(worst);
        }
    }
}
