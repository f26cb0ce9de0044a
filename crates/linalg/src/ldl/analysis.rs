//! The assembly tree: which columns share a front, and where every entry goes.

use std::ops::Range;

use super::ordering::{Elimination, Groups, NONE, inverse};
use super::{Position, Storage};

/// Up to this order, analysis would cost more than it saves.
const DENSE_ORDER: usize = 20;
/// Moving one entry from front to front costs about as much as this many multiplications.
const ASSEMBLY_COST: f64 = 6.0;
/// So does setting up a front.
const FRONT_COST: f64 = 150.0;

/// One front. Its rows are its own columns followed by the rows below them.
#[derive(Debug, Clone)]
pub struct Node {
    rows: Range<u32>,
    entries: Range<u32>,
    /// The number of its own columns.
    pub width: u32,
    /// Its children that have fronts of their own.
    pub branches: u32,
    /// Its children that are single columns with no child. They are the nodes just before it, and
    /// are eliminated straight into its front.
    pub leaves: u32,
    /// Whether it is such a child.
    pub is_leaf: bool,
}

impl Node {
    /// Its part of [`Tree::rows`].
    #[inline]
    pub fn rows(&self) -> Range<usize> {
        self.rows.start as usize..self.rows.end as usize
    }

    /// The part of [`Tree::rows`] and [`Tree::in_parent`] below its own columns.
    #[inline]
    pub fn below(&self) -> Range<usize> {
        (self.rows.start + self.width) as usize..self.rows.end as usize
    }

    /// Its part of [`Tree::entries`].
    #[inline]
    pub fn entries(&self) -> Range<usize> {
        self.entries.start as usize..self.entries.end as usize
    }
}

/// Where one of the caller's values goes in its front.
#[derive(Debug, Clone, Copy)]
pub struct Placement {
    pub source: u32,
    pub row: u32,
    pub column: u32,
}

/// The fronts, children before parents.
#[derive(Debug, Clone, Default)]
pub struct Tree {
    pub nodes: Vec<Node>,
    /// The unknown of each row of each front.
    pub rows: Vec<u32>,
    /// The place of that row in the parent's front.
    pub in_parent: Vec<u32>,
    pub entries: Vec<Placement>,
    pub is_dense: bool,
    pub factor_entries: f64,
    pub multiplications: f64,
}

impl Tree {
    pub fn new(n: usize, positions: &[Position], storage: Storage) -> Self {
        let suits_dense = n <= DENSE_ORDER || 4 * positions.len() >= n * n;
        let mut tree =
            if storage == Storage::Dense || (storage == Storage::Automatic && suits_dense) {
                Self::dense(n, positions)
            } else {
                let elimination = Elimination::minimum_degree(n, positions);
                let (order, nodes) = postorder(&elimination, &amalgamate(&elimination));
                Self::with_rows(&order, nodes, positions)
            };
        for node in &tree.nodes {
            let (width, height) = (f64::from(node.width), node.rows().len() as f64);
            tree.factor_entries += width * (height - 0.5 * (width - 1.0));
            tree.multiplications += elimination_cost(width, height - width);
        }
        tree
    }

    fn dense(n: usize, positions: &[Position]) -> Self {
        let (width, entries) = (n as u32, 0..positions.len() as u32);
        let place = |(&[i, j], source): (&Position, u32)| Placement {
            source,
            row: i.max(j),
            column: i.min(j),
        };
        Self {
            entries: positions.iter().zip(0..).map(place).collect(),
            nodes: vec![Node {
                rows: 0..width,
                entries,
                width,
                branches: 0,
                leaves: 0,
                is_leaf: false,
            }],
            rows: (0..width).collect(),
            is_dense: true,
            ..Self::default()
        }
    }

    /// Finds the rows of each front: those of its entries and those its children pass up.
    fn with_rows(order: &[u32], mut nodes: Vec<Node>, positions: &[Position]) -> Self {
        let n = order.len();
        let step = inverse(order);
        let steps: Vec<Position> = positions.iter().map(|p| p.map(|i| step[i as usize])).collect();
        let by_column = Groups::new(n, steps.iter().zip(0..).map(|(&[i, j], e)| (i.min(j), e)));
        let row_of = |entry: u32| steps[entry as usize][0].max(steps[entry as usize][1]);

        let (mut rows, mut in_parent) = (Vec::<u32>::new(), Vec::new());
        let mut entries = Vec::with_capacity(positions.len());
        let (mut seen_in, mut place) = (vec![NONE; n], vec![0; n]);
        let mut waiting: Vec<Range<usize>> = Vec::new();
        let mut first = 0;
        for (node, id) in nodes.iter_mut().zip(0..) {
            let (start, own) = (rows.len(), first..first + node.width);
            let children = waiting.len() - (node.branches + node.leaves) as usize;
            let mut is_new =
                |i: u32| i >= own.end && std::mem::replace(&mut seen_in[i as usize], id) != id;
            rows.extend(own.clone());
            for k in waiting[children..].iter().cloned().flatten() {
                if is_new(rows[k]) {
                    rows.push(rows[k]);
                }
            }
            for j in own.clone() {
                rows.extend(
                    by_column.of(j as usize).iter().map(|&e| row_of(e)).filter(|&i| is_new(i)),
                );
            }
            rows[start + node.width as usize..].sort_unstable();

            rows[start..].iter().zip(0..).for_each(|(&i, k)| place[i as usize] = k);
            in_parent.resize(rows.len(), 0);
            for k in waiting.drain(children..).flatten() {
                in_parent[k] = place[rows[k] as usize];
            }
            node.entries.start = entries.len() as u32;
            for (j, column) in own.clone().zip(0..) {
                entries.extend(by_column.of(j as usize).iter().map(|&source| Placement {
                    source,
                    row: place[row_of(source) as usize],
                    column,
                }));
            }
            node.entries.end = entries.len() as u32;
            node.rows = start as u32..rows.len() as u32;
            if !node.below().is_empty() {
                waiting.push(node.below());
            }
            first = own.end;
        }
        rows.iter_mut().for_each(|i| *i = order[*i as usize]);
        Self { nodes, rows, in_parent, entries, ..Self::default() }
    }
}

/// The multiplications that eliminate `width` columns with `below` rows under them.
fn elimination_cost(width: f64, below: f64) -> f64 {
    ((width + below).powi(3) - below.powi(3)) / 6.0
}

/// Merges a child's front into its parent's where the zeros that this adds cost less than a front
/// of its own would. Returns, for each column, the last column of its front.
fn amalgamate(Elimination { parent, below, .. }: &Elimination) -> Vec<u32> {
    let n = parent.len();
    let mut width = vec![1u32; n];
    let mut has_child = vec![false; n];
    let mut top: Vec<u32> = (0..n as u32).collect();
    for j in (0..n).filter(|&j| parent[j] != NONE) {
        let p = parent[j] as usize;
        has_child[p] = true;
        let [own, apart, merged] = [width[j], below[j], width[p] + below[p]].map(f64::from);
        let added = elimination_cost(own, merged) - elimination_cost(own, apart);
        let saved = FRONT_COST + 0.5 * ASSEMBLY_COST * apart * apart;
        let few_zeros = own * (merged - apart) <= 32.0 + 0.1 * (own + f64::from(width[p])) * merged;
        if merged == apart || (has_child[j] && added <= saved && few_zeros) {
            width[p] += width[j];
            top[j] = p as u32;
        }
    }
    for j in (0..n).rev() {
        top[j] = top[top[j] as usize];
    }
    top
}

/// Lists the fronts depth first, each just after its leaves, and the unknowns in that order.
fn postorder(elimination: &Elimination, top: &[u32]) -> (Vec<u32>, Vec<Node>) {
    let n = top.len();
    let columns = Groups::new(n, top.iter().copied().zip(0..));
    let parent_of = |j: u32| match elimination.parent[j as usize] {
        NONE => n as u32,
        p => top[p as usize],
    };
    let fronts = (0..n as u32).filter(|&j| top[j as usize] == j);
    let children = Groups::new(n + 1, fronts.map(|j| (parent_of(j), j)));
    let is_leaf = |j: u32| {
        let j = j as usize;
        columns.of(j).len() == 1 && children.of(j).is_empty() && elimination.parent[j] != NONE
    };

    // Parents come before children here, and everything is reversed at the end.
    let (mut order, mut nodes) = (Vec::with_capacity(n), Vec::new());
    let mut pending = children.of(n).to_vec();
    while let Some(j) = pending.pop() {
        let (own, children) = (columns.of(j as usize), children.of(j as usize));
        let before = pending.len();
        pending.extend(children.iter().filter(|&&c| !is_leaf(c)));
        let branches = pending.len() - before;
        pending.extend(children.iter().filter(|&&c| is_leaf(c)));
        order.extend(own.iter().rev().map(|&k| elimination.order[k as usize]));
        nodes.push(Node {
            rows: 0..0,
            entries: 0..0,
            width: own.len() as u32,
            branches: branches as u32,
            leaves: (children.len() - branches) as u32,
            is_leaf: is_leaf(j),
        });
    }
    order.reverse();
    nodes.reverse();
    (order, nodes)
}
