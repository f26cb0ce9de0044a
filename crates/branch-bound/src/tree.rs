//! The tree: its nodes, the order in which they are searched, and the walk between them.

use std::rc::Rc;

use optimkit_core::Reason;

use crate::NodeOrder;
use crate::branching::{Origin, Split};
use crate::domain::Bound;
use crate::ledger::Step;
use crate::memory::{Charge, Meter};
use crate::model::INF;
use crate::open::OpenNodes;
use crate::relaxation::Basis;
use crate::search::{Ending, Search};

/// The bytes of a node's place in the queues and of the allocator's headers.
const OVERHEAD: usize = 200;

/// The bounds that a searched node added to its parent's. It lives as long as a node below it is open.
struct Ancestor {
    parent: Option<Rc<Ancestor>>,
    depth: usize,
    bounds: Box<[Bound]>,
    _memory: Charge,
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
    pub estimate: f64,
    basis: Basis,
    /// How many of the branchings above it were on wide unknowns.
    wide_branchings: usize,
    _memory: Charge,
}

impl Node {
    pub fn depth(&self) -> usize {
        self.parent.as_ref().map_or(0, |parent| parent.depth + 1)
    }
}

/// The ancestors whose bounds are in the domain, each with the mark after its bounds.
struct Path {
    root_mark: usize,
    steps: Vec<(Rc<Ancestor>, usize)>,
}

struct Tree {
    open: OpenNodes,
    memory: Meter,
    /// A node below more branchings on wide unknowns than this is *far*. Bisection would have fixed
    /// many of them by then, so its branch is more likely walking away a step at a time.
    reach: usize,
    /// The branchings on wide unknowns in the whole tree.
    wide_branchings: usize,
    /// Whether the last node was far.
    is_far: bool,
    /// Whether memory is so short that the search goes depth first.
    is_crowded: bool,
}

impl Search<'_, '_, '_> {
    /// Searches below the root, whose relaxation has the solution `centre`.
    pub fn search_tree(&mut self, centre: Vec<f64>) -> Step<Ending> {
        let wide = self.model.integers.iter().filter(|&&j| self.model.is_wide(j)).count();
        let mut tree = Tree {
            open: OpenNodes::default(),
            memory: Meter::default(),
            reach: 20 + 2 * wide,
            wide_branchings: 0,
            is_far: false,
            is_crowded: false,
        };
        let patience = 4 * tree.reach;
        let mut centre = (wide > 1 && !self.experience.is_reformulated).then_some(centre);
        let mut path = Path { root_mark: self.domain.mark(), steps: Vec::new() };
        self.root_mark = Some(path.root_mark);
        let bound = self.ledger.open_bound;
        let mut child = Some(Node {
            parent: None,
            origin: None,
            bound,
            estimate: bound,
            basis: self.lp.basis(),
            wide_branchings: 0,
            _memory: tree.memory.charge(0),
        });
        let (mut known_cutoff, first_node) = (INF, self.ledger.nodes);
        loop {
            let is_child = child.is_some();
            let Some(node) = child.take().or_else(|| self.next_node(&mut tree)) else {
                return Ok(Ending::Finished);
            };
            tree.is_far = node.wide_branchings > tree.reach;
            if self.is_settled_by(node.bound) {
                continue;
            }
            self.ledger.open_bound = tree.open.least_bound().min(node.bound);
            self.ledger.open_nodes = tree.open.len() + 1;
            if self.is_settled_by(self.ledger.open_bound) {
                return Ok(Ending::Finished);
            }
            if node.origin.is_some() {
                tree.is_crowded = self.is_crowded(&tree)?;
                self.ledger.begin_node()?;
            }
            // Most programs are settled sooner, and keep their bounds and their sparse rows.
            if let Some(centre) = centre.take_if(|_| tree.wide_branchings > patience)
                && let Some(ending) = self.reformulate(&centre)
            {
                return Ok(ending);
            }
            if self.cutoff() < known_cutoff {
                known_cutoff = self.cutoff();
                tree.open.drop_above(known_cutoff);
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
            let (ancestor, [first, second]) = self.branch(node, bounds, &split, &mut tree);
            path.steps.push((ancestor, self.domain.mark()));
            tree.open.pass(second);
            if self.continues_plunge(&first, &tree, true) {
                child = Some(first);
            } else {
                tree.open.pass(first);
                tree.open.end_plunge();
            }
        }
    }

    /// Turns a searched node, which added `bounds` to its parent's, into an ancestor of two children.
    fn branch(
        &self,
        node: Node,
        bounds: Vec<Bound>,
        split: &Split,
        tree: &mut Tree,
    ) -> (Rc<Ancestor>, [Node; 2]) {
        let basis = self.lp.basis();
        let held = size_of_val(&bounds[..]) + basis.bytes_of_cuts_since(&node.basis);
        let ancestor = Rc::new(Ancestor {
            depth: node.depth(),
            parent: node.parent,
            bounds: bounds.into(),
            _memory: tree.memory.charge(size_of::<Ancestor>() + held),
        });
        let is_wide = self.model.is_wide(split.origins[0].bound.literal.variable());
        tree.wide_branchings += usize::from(is_wide);
        let children = [0, 1].map(|k| Node {
            parent: Some(ancestor.clone()),
            origin: Some(split.origins[k]),
            bound: split.bounds[k],
            estimate: split.estimates[k],
            basis: basis.clone(),
            wide_branchings: node.wide_branchings + usize::from(is_wide),
            _memory: tree.memory.charge(size_of::<Node>() + basis.bytes() + OVERHEAD),
        });
        (ancestor, children)
    }

    /// Whether memory is short. Depth first, the open nodes grow only with the depth; if even that
    /// reaches the limit, the search ends.
    fn is_crowded(&self, tree: &Tree) -> Step<bool> {
        let bytes = tree.memory.bytes() + self.domain.mark() * size_of::<Bound>();
        let limit = self.ledger.settings.max_memory;
        if bytes > limit { Err(Reason::MaxMemory) } else { Ok(bytes > limit / 4 * 3) }
    }

    /// A plunge saves work on each node, but may search nodes that a better point would prune.
    fn continues_plunge(&self, node: &Node, tree: &Tree, is_child: bool) -> bool {
        let open = &tree.open;
        match self.ledger.settings.node_order {
            _ if tree.is_crowded => true,
            _ if tree.is_far => false,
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

    fn next_node(&self, tree: &mut Tree) -> Option<Node> {
        if tree.open.last_passed().is_some_and(|node| self.continues_plunge(node, tree, false)) {
            return tree.open.take_passed();
        }
        let open = &mut tree.open;
        // An endless search meets far nodes without end, and so comes to every node in time.
        if tree.is_far {
            let oldest = open.take_oldest()?;
            // If old nodes are far too, the tree is simply deep.
            tree.reach += usize::from(oldest.wide_branchings > tree.reach);
            return Some(oldest);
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
