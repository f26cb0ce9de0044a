//! The tree: its open nodes, the order in which they are searched, and the walk between them.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use crate::NodeOrder;
use crate::branching::{Origin, Split};
use crate::domain::Bound;
use crate::ledger::Step;
use crate::model::INF;
use crate::relaxation::Basis;
use crate::search::{Ending, Search};

/// The bounds that a searched node added to its parent's. It lives as long as a node below it is open.
struct Ancestor {
    parent: Option<Rc<Ancestor>>,
    depth: usize,
    bounds: Box<[Bound]>,
}

impl Drop for Ancestor {
    /// A long line of ancestors would overflow the stack if each dropped the next.
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut only) = next.and_then(Rc::into_inner) {
            next = only.parent.take();
        }
    }
}

pub struct Node {
    parent: Option<Rc<Ancestor>>,
    pub origin: Option<Origin>,
    pub bound: f64,
    estimate: f64,
    basis: Basis,
}

impl Node {
    pub fn depth(&self) -> usize {
        self.parent.as_ref().map_or(0, |parent| parent.depth + 1)
    }
}

/// A number's place in the total order, and a serial number that puts newer nodes first.
type Key = (i64, i64);

fn key(value: f64, serial: i64) -> Key {
    let bits = value.to_bits() as i64;
    (bits ^ ((bits >> 63) as u64 >> 1) as i64, -serial)
}

#[derive(Default)]
struct OpenNodes {
    by_bound: BTreeMap<Key, Box<Node>>,
    by_estimate: BTreeSet<(Key, Key)>,
    /// The siblings passed on the current plunge, the deepest last, each with the least bound up to it.
    passed: Vec<(Node, f64)>,
    serial: i64,
    plunges: usize,
}

impl OpenNodes {
    fn len(&self) -> usize {
        self.by_bound.len() + self.passed.len()
    }

    fn least_bound(&self) -> f64 {
        let waiting = self.by_bound.first_key_value().map_or(INF, |(_, node)| node.bound);
        waiting.min(self.passed.last().map_or(INF, |last| last.1))
    }

    fn pass(&mut self, node: Node) {
        let least = node.bound.min(self.passed.last().map_or(INF, |last| last.1));
        self.passed.push((node, least));
    }

    fn end_plunge(&mut self) {
        for (node, _) in self.passed.drain(..) {
            self.serial += 1;
            let by_bound = key(node.bound, self.serial);
            self.by_estimate.insert((key(node.estimate, self.serial), by_bound));
            self.by_bound.insert(by_bound, Box::new(node));
        }
    }

    fn take(&mut self, by_bound: Key) -> Option<Node> {
        let node = self.by_bound.remove(&by_bound)?;
        self.by_estimate.remove(&(key(node.estimate, -by_bound.1), by_bound));
        Some(*node)
    }

    fn take_best(&mut self, by_estimate: bool) -> Option<Node> {
        self.end_plunge();
        let best = if by_estimate {
            self.by_estimate.first()?.1
        } else {
            *self.by_bound.first_key_value()?.0
        };
        self.take(best)
    }

    fn drop_above(&mut self, cutoff: f64) {
        while let Some((&worst, node)) = self.by_bound.last_key_value()
            && node.bound > cutoff
        {
            self.take(worst);
        }
    }
}

/// The ancestors whose bounds are in the domain, each with the mark after its bounds.
struct Path {
    root_mark: usize,
    steps: Vec<(Rc<Ancestor>, usize)>,
}

impl Search<'_, '_, '_> {
    pub fn search_tree(&mut self) -> Step<Ending> {
        let mut open = OpenNodes::default();
        let mut path = Path { root_mark: self.domain.mark(), steps: Vec::new() };
        self.root_mark = Some(path.root_mark);
        let bound = self.ledger.open_bound;
        let mut child = Some(Node {
            parent: None,
            origin: None,
            bound,
            estimate: bound,
            basis: self.lp.basis(),
        });
        let (mut known_cutoff, first_node) = (INF, self.ledger.nodes);
        loop {
            let is_child = child.is_some();
            let Some(node) = child.take().or_else(|| self.next_node(&mut open)) else {
                return Ok(Ending::Finished);
            };
            if self.is_settled_by(node.bound) {
                continue;
            }
            self.ledger.open_bound = open.least_bound().min(node.bound);
            self.ledger.open_nodes = open.len() + 1;
            if self.is_settled_by(self.ledger.open_bound) {
                return Ok(Ending::Finished);
            }
            if node.origin.is_some() {
                self.ledger.begin_node()?;
            }
            if self.cutoff() < known_cutoff {
                known_cutoff = self.cutoff();
                open.drop_above(known_cutoff);
                path.steps.clear();
                self.domain.backtrack(path.root_mark);
                if !self.apply_lurking_bounds() {
                    return Ok(Ending::Finished);
                }
                path.root_mark = self.domain.mark();
                self.root_mark = Some(path.root_mark);
                if self.should_restart(if self.ledger.nodes - first_node < 1000 {
                    0.3
                } else {
                    0.6
                }) {
                    return Ok(self.restart(&[]));
                }
            }
            if !self.walk_to(&node, &mut path) {
                continue;
            }
            if !is_child {
                self.lp.load(&node.basis);
            }
            let mut bounds: Vec<_> = node.origin.iter().map(|origin| origin.bound).collect();
            let Some(split) = self.search_node(&node, &mut bounds)? else { continue };
            if !is_child {
                self.run_heuristics_in_tree()?;
            }
            let ancestor = Rc::new(Ancestor {
                parent: node.parent,
                depth: path.steps.len(),
                bounds: bounds.into(),
            });
            path.steps.push((ancestor.clone(), self.domain.mark()));
            let [first, second] = self.children(&split, &ancestor);
            open.pass(second);
            if self.continues_plunge(&first, &open, true) {
                child = Some(first);
            } else {
                open.pass(first);
                open.end_plunge();
            }
        }
    }

    fn children(&self, split: &Split, parent: &Rc<Ancestor>) -> [Node; 2] {
        let basis = self.lp.basis();
        [0, 1].map(|k| Node {
            parent: Some(parent.clone()),
            origin: Some(split.origins[k]),
            bound: split.bounds[k],
            estimate: split.estimates[k],
            basis: basis.clone(),
        })
    }

    /// A plunge saves work on each node, but may search nodes that a better point would prune.
    fn continues_plunge(&self, node: &Node, open: &OpenNodes, is_child: bool) -> bool {
        match self.ledger.settings.node_order {
            NodeOrder::DepthFirst => true,
            NodeOrder::BestBound | NodeOrder::BestEstimate => false,
            NodeOrder::Plunging if self.ledger.upper_bound == INF => {
                is_child || !self.ledger.nodes.is_multiple_of(20)
            }
            NodeOrder::Plunging if is_child && open.plunges.is_multiple_of(4) => true,
            NodeOrder::Plunging => {
                let (least, share) = (open.least_bound(), if is_child { 0.6 } else { 0.3 });
                node.bound - least <= share * (self.cutoff() - least)
            }
        }
    }

    fn next_node(&self, open: &mut OpenNodes) -> Option<Node> {
        if open.passed.last().is_some_and(|last| self.continues_plunge(&last.0, open, false)) {
            return open.passed.pop().map(|last| last.0);
        }
        open.plunges += 1;
        open.take_best(match self.ledger.settings.node_order {
            NodeOrder::Plunging => open.plunges.is_multiple_of(2),
            order => order == NodeOrder::BestEstimate,
        })
    }

    /// Puts a node's bounds into the domain, by way of its last ancestor on the path. Returns
    /// whether any point may be left.
    fn walk_to(&mut self, node: &Node, path: &mut Path) -> bool {
        let is_on_path = |ancestor: &Rc<Ancestor>| {
            path.steps.get(ancestor.depth).is_some_and(|step| Rc::ptr_eq(&step.0, ancestor))
        };
        let line = std::iter::successors(node.parent.as_ref(), |ancestor| ancestor.parent.as_ref());
        let missing: Vec<_> = line.take_while(|ancestor| !is_on_path(ancestor)).collect();
        path.steps.truncate(node.depth() - missing.len());
        self.domain.backtrack(path.steps.last().map_or(path.root_mark, |step| step.1));
        for ancestor in missing.into_iter().rev() {
            ancestor.bounds.iter().for_each(|&bound| self.domain.tighten(bound));
            if !self.domain.propagate() {
                return false;
            }
            path.steps.push((ancestor.clone(), self.domain.mark()));
        }
        node.origin.iter().for_each(|origin| self.domain.tighten(origin.bound));
        true
    }
}
