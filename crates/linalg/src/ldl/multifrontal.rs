//! The walk up the assembly tree.

use super::Pivoting;
use super::analysis::{Node, Tree};
use super::factor::Factor;
use super::front::{BLOCK, Front, subtract_product};
use crate::vector::vectorised;

/// A Schur complement that waits on the stack for its parent.
#[derive(Debug, Clone, Copy)]
struct Contribution {
    node: usize,
    /// Where its packed lower triangle starts.
    start: usize,
    /// How many of its leading columns are delayed pivots.
    delayed: usize,
}

/// Memory that grows during the first factorisation and is then reused.
#[derive(Debug, Clone, Default)]
pub struct Workspace {
    rows: Vec<u32>,
    front: Vec<f64>,
    /// Blocks of columns of `L D` and of `L`.
    ld: Vec<f64>,
    l: Vec<f64>,
    contributions: Vec<Contribution>,
    stack: Vec<f64>,
    delayed: Vec<u32>,
    /// The columns of the current node's leaves, and each one's reciprocal pivot unless delayed.
    leaf_columns: Vec<f64>,
    leaf_pivots: Vec<Option<f64>>,
    places: Vec<u32>,
}

/// One factorisation in progress.
struct Walk<'a> {
    tree: &'a Tree,
    diagonal: &'a [f64],
    values: &'a [f64],
    pivoting: Pivoting,
    most_delayed: usize,
    factor: &'a mut Factor,
    work: &'a mut Workspace,
}

impl Workspace {
    pub fn factor(
        &mut self,
        tree: &Tree,
        diagonal: &[f64],
        values: &[f64],
        pivoting: Pivoting,
        factor: &mut Factor,
    ) {
        factor.clear();
        let most_delayed = 300 + 3 * diagonal.len().isqrt();
        let walk = Walk { tree, diagonal, values, pivoting, most_delayed, factor, work: self };
        vectorised(
            #[inline(always)]
            || walk.run(),
        );
    }
}

impl Walk<'_> {
    #[inline(always)]
    fn run(mut self) {
        let tree = self.tree;
        for (id, node) in tree.nodes.iter().enumerate().filter(|(_, node)| !node.is_leaf) {
            let leaves = &tree.nodes[id - node.leaves as usize..id];
            let branches = self.work.contributions.len() - node.branches as usize;

            // Delayed pivots lead the front: first the branches', then the leaves'.
            let inherited: usize =
                self.work.contributions[branches..].iter().map(|c| c.delayed).sum();
            let pivoting = self.pivoting_with(self.work.delayed.len());
            self.work.rows.clear();
            self.work.rows.extend(self.work.delayed.drain(self.work.delayed.len() - inherited..));
            self.pivot_on_leaves(leaves, node.rows().len());
            let delayed = self.work.rows.len();

            self.open_front(node, delayed);
            self.add_leaves(leaves, inherited, delayed);
            self.add_branches(branches, delayed);
            self.close_front(id, delayed + node.width as usize, pivoting);
        }
    }

    /// Delayed pivots cost their number squared in memory. Once too many are `waiting`, any pivot
    /// that is not zero has to do, and refinement makes up for it.
    #[inline(always)]
    fn pivoting_with(&self, waiting: usize) -> Pivoting {
        match self.pivoting {
            Pivoting::Threshold(_) if waiting > self.most_delayed => Pivoting::Threshold(0.0),
            usual => usual,
        }
    }

    /// Forms each leaf's column, and either records it in the factor or delays it. More zero pivots
    /// than the parent's `height` cannot all find a partner, so the surplus is dropped.
    #[inline(always)]
    fn pivot_on_leaves(&mut self, leaves: &[Node], height: usize) {
        let (most, [usual, forced]) =
            (self.most_delayed, [0, usize::MAX].map(|waiting| self.pivoting_with(waiting)));
        let Self { tree, work, .. } = self;
        let inherited = work.rows.len();
        let (Some(first), Some(last)) = (leaves.first(), leaves.last()) else { return };
        let origin = first.rows().start;
        work.leaf_pivots.clear();
        work.leaf_columns.clear();
        work.leaf_columns.resize(last.rows().end - origin, 0.0);
        for leaf in leaves {
            let rows = &tree.rows[leaf.rows()];
            let column = &mut work.leaf_columns[leaf.rows().start - origin..][..rows.len()];
            column[0] = self.diagonal[rows[0] as usize];
            for entry in &tree.entries[leaf.entries()] {
                column[entry.row as usize] += self.values[entry.source as usize];
            }
            let pivoting = if work.rows.len() > most { forced } else { usual };
            let pivot = pivoting.accept(rows[0], column[0], &column[1..]);
            let pivot = pivot.or((work.rows.len() > inherited + most + height).then_some(0.0));
            let reciprocal = pivot.map(|pivot| self.factor.push_pivot(rows[0], pivot));
            match reciprocal {
                Some(scale) => self.factor.push_column(rows[0], &rows[1..], &column[1..], scale),
                None => work.rows.push(rows[0]),
            }
            work.leaf_pivots.push(reciprocal);
        }
    }

    /// Starts a front with the node's own entries.
    #[inline(always)]
    fn open_front(&mut self, node: &Node, delayed: usize) {
        let Self { tree, work, .. } = self;
        work.rows.extend_from_slice(&tree.rows[node.rows()]);
        let n = work.rows.len();
        if work.front.len() < n * n {
            // Fresh zeroed memory: the pages of a large front's upper triangle are never touched.
            let room = n + n / 8;
            work.front = vec![0.0; room * room];
            work.ld = vec![0.0; room * room.min(BLOCK + 2)];
            work.l = vec![0.0; room * room.min(BLOCK)];
        }
        let front = &mut work.front[..n * n];
        if n <= 32 {
            front.fill(0.0);
        } else {
            (0..n).for_each(|j| front[j * n..][j..n].fill(0.0));
        }
        for j in delayed..delayed + node.width as usize {
            front[j * n + j] = self.diagonal[work.rows[j] as usize];
        }
        let own = &mut front[delayed * n + delayed..];
        for entry in &tree.entries[node.entries()] {
            own[entry.column as usize * n + entry.row as usize] +=
                self.values[entry.source as usize];
        }
    }

    /// Subtracts each eliminated leaf's outer product, and copies in the delayed ones from column
    /// `slot` on. Leaves that fill much of the front go in blocks, by a matrix product.
    #[inline(always)]
    fn add_leaves(&mut self, leaves: &[Node], mut slot: usize, delayed: usize) {
        let Self { tree, work, .. } = self;
        let n = work.rows.len();
        let mut columns = &work.leaf_columns[..];
        let mut blocked = 0;
        for (leaf, &reciprocal) in leaves.iter().zip(&work.leaf_pivots) {
            let places = &tree.in_parent[leaf.below()];
            let (pivot, column) = (columns[0], &columns[1..=places.len()]);
            columns = &columns[places.len() + 1..];
            let entries = || places.iter().map(|&i| i as usize + delayed).zip(column);
            match reciprocal {
                None => {
                    work.front[slot * n + slot] = pivot;
                    entries().for_each(|(i, &v)| work.front[slot * n + i] = v);
                    slot += 1;
                }
                Some(scale) if places.len() >= 8 && 4 * places.len() >= n => {
                    let (l, ld) =
                        (&mut work.l[blocked * n..][..n], &mut work.ld[blocked * n..][..n]);
                    l.fill(0.0);
                    ld.fill(0.0);
                    entries().for_each(|(i, &v)| (l[i], ld[i]) = (scale * v, v));
                    blocked += 1;
                    if blocked == BLOCK.min(n) {
                        subtract_product(&mut work.front, &work.l, &work.ld, n, 0, blocked);
                        blocked = 0;
                    }
                }
                Some(scale) => {
                    for (k, (j, &v)) in entries().enumerate() {
                        let (target, l) = (&mut work.front[j * n + delayed..], scale * v);
                        for (&i, v) in places[k..].iter().zip(&column[k..]) {
                            target[i as usize] -= l * v;
                        }
                    }
                }
            }
        }
        if blocked > 0 {
            subtract_product(&mut work.front, &work.l, &work.ld, n, 0, blocked);
        }
    }

    /// Adds and pops the Schur complements from number `first` on.
    #[inline(always)]
    fn add_branches(&mut self, first: usize, delayed: usize) {
        let Self { tree, work, .. } = self;
        let Some(bottom) = work.contributions.get(first).map(|c| c.start) else { return };
        let n = work.rows.len();
        let mut packed = &work.stack[bottom..];
        let mut slot = 0;
        for child in work.contributions.drain(first..) {
            let below = &tree.in_parent[tree.nodes[child.node].below()];
            work.places.clear();
            work.places.extend(slot..slot + child.delayed as u32);
            work.places.extend(below.iter().map(|&i| i + delayed as u32));
            slot += child.delayed as u32;
            for (k, &j) in work.places.iter().enumerate() {
                let (target, places) = (&mut work.front[j as usize * n..][..n], &work.places[k..]);
                let column;
                (column, packed) = packed.split_at(places.len());
                places.iter().zip(column).for_each(|(&i, v)| target[i as usize] += v);
            }
        }
        work.stack.truncate(bottom);
    }

    /// Eliminates among the `summed` leading columns, and stacks what is left.
    #[inline(always)]
    fn close_front(&mut self, node: usize, summed: usize, pivoting: Pivoting) {
        let work = &mut *self.work;
        let n = work.rows.len();
        let front = Front::new(&mut work.rows, &mut work.front, &mut work.ld);
        let done = front.eliminate(summed, pivoting, self.factor);
        self.factor.push_front(&work.rows, &work.front, done);
        if done < n {
            work.contributions.push(Contribution {
                node,
                start: work.stack.len(),
                delayed: summed - done,
            });
            work.delayed.extend_from_slice(&work.rows[done..summed]);
            (done..n).for_each(|j| work.stack.extend_from_slice(&work.front[j * n..][j..n]));
        }
    }
}
