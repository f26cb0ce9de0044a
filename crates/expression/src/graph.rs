//! Expressions as a graph in which equal subexpressions are one node.

use foldhash::HashMap;

use crate::{Binary, Tape, Unary};

/// A node of a [`Graph`]. Operands come before what uses them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Id(pub(crate) u32);

impl Id {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Node {
    /// The bits of a number.
    Constant(u64),
    Unknown(u32),
    Parameter(u32),
    Unary(Unary, Id),
    Binary(Binary, Id, Id),
}

impl Node {
    pub(crate) fn operands(self) -> impl Iterator<Item = Id> {
        let operands = match self {
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}

/// Expressions over the same unknowns, ready to be differentiated and turned into tapes.
#[derive(Debug, Clone)]
pub struct Graph {
    pub(crate) unknowns: usize,
    pub(crate) nodes: Vec<Node>,
    /// Whether each node depends on an unknown.
    pub(crate) varies: Vec<bool>,
    ids: HashMap<Node, Id>,
}

impl Graph {
    /// A graph with no node yet.
    pub fn new(unknowns: usize) -> Self {
        Self { unknowns, nodes: Vec::new(), varies: Vec::new(), ids: HashMap::default() }
    }

    /// The number of unknowns.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// The number of nodes.
    pub fn operations(&self) -> usize {
        self.nodes.len()
    }

    /// The code that computes `outputs`.
    pub fn tape(&self, outputs: &[Id]) -> Tape {
        Tape::new(&self.nodes, outputs)
    }

    pub(crate) fn insert(&mut self, node: Node) -> Id {
        *self.ids.entry(node).or_insert_with(|| {
            let varies =
                matches!(node, Node::Unknown(_)) || node.operands().any(|a| self.varies[a.index()]);
            self.varies.push(varies);
            self.nodes.push(node);
            Id(self.nodes.len() as u32 - 1)
        })
    }

    /// Unknown `j`, which must be one of the graph's.
    pub fn unknown(&mut self, j: u32) -> Id {
        self.insert(Node::Unknown(j))
    }

    /// Parameter `k`: a value that each run supplies, and that is not differentiated by.
    pub fn parameter(&mut self, k: u32) -> Id {
        self.insert(Node::Parameter(k))
    }

    /// A number.
    pub fn constant(&mut self, value: f64) -> Id {
        self.insert(Node::Constant(value.to_bits()))
    }

    pub(crate) fn value(&self, id: Id) -> Option<f64> {
        match self.nodes[id.index()] {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// An operation on one node.
    pub fn unary(&mut self, operation: Unary, a: Id) -> Id {
        match self.value(a).map(|a| operation.apply(a)) {
            Some(value) if !value.is_nan() => self.constant(value),
            _ => self.insert(Node::Unary(operation, a)),
        }
    }

    /// An operation on two nodes.
    ///
    /// Simplifies only where every bit of the value stays the same. NaN is never folded, since the
    /// tape asks where it came from.
    pub fn binary(&mut self, operation: Binary, a: Id, b: Id) -> Id {
        use Binary::{Add, Chain, Multiply, Power};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) if !operation.apply(a, b).is_nan() => {
                self.constant(operation.apply(a, b))
            }
            (Power, _, Some(2.0)) => self.unary(Unary::Square, a),
            (Power | Multiply | Chain, _, Some(1.0)) | (Chain, Some(0.0), _) => a,
            (Multiply | Chain, Some(1.0), _) | (Chain, _, Some(0.0)) => b,
            (Add | Multiply | Chain, ..) => {
                self.insert(Node::Binary(operation, a.min(b), a.max(b)))
            }
            _ => self.insert(Node::Binary(operation, a, b)),
        }
    }
}
