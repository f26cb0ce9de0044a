//! A fill-reducing order and its elimination tree.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::SymbolicSparseColMatRef;
use faer::sparse::linalg::amd;

use super::Position;

/// The parent of a root.
pub const NONE: u32 = u32::MAX;

/// Items grouped by a small integer key, in their given order within each group.
pub struct Groups {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Groups {
    /// Groups `(key, item)` pairs whose keys are below `n`.
    pub fn new(n: usize, pairs: impl Iterator<Item = (u32, u32)> + Clone) -> Self {
        let mut starts = vec![0; n + 2];
        pairs.clone().for_each(|(key, _)| starts[key as usize + 2] += 1);
        for key in 0..n {
            starts[key + 2] += starts[key + 1];
        }
        let mut items = vec![0; starts[n + 1] as usize];
        pairs.for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    /// The items of one key.
    #[inline]
    pub fn of(&self, key: usize) -> &[u32] {
        &self.items[self.starts[key] as usize..self.starts[key + 1] as usize]
    }
}

/// An order of elimination, with the shape of the factor that it gives. Columns are numbered by
/// their place in the order.
pub struct Elimination {
    /// The unknown eliminated at each step.
    pub order: Vec<u32>,
    /// The first row below the diagonal in each column of `L`.
    pub parent: Vec<u32>,
    /// The number of entries below the diagonal in each column of `L`.
    pub below: Vec<u32>,
}

impl Elimination {
    /// By approximate minimum degree (Amestoy, Davis and Duff, *SIMAX* 17, 1996).
    pub fn minimum_degree(n: usize, positions: &[Position]) -> Self {
        let upper = Groups::new(n, positions.iter().map(|&[i, j]| (i.max(j), i.min(j))));
        let pattern =
            SymbolicSparseColMatRef::new_unsorted_checked(n, n, &upper.starts, None, &upper.items);
        let (mut order, mut step) = (vec![0u32; n], vec![0u32; n]);
        let mut memory =
            MemBuffer::new(amd::order_maybe_unsorted_scratch::<u32>(n, positions.len()));
        let stack = MemStack::new(&mut memory);
        if amd::order_maybe_unsorted(&mut order, &mut step, pattern, Default::default(), stack)
            .is_err()
        {
            order = (0..n as u32).collect();
        }
        Self::in_order(order, positions)
    }

    /// Row `k` of `L` is the union of the tree's paths from the entries of row `k` of `A` up to
    /// `k` (Liu, *SIMAX* 11, 1990, theorem 3.5), so walking them builds the tree and counts.
    fn in_order(order: Vec<u32>, positions: &[Position]) -> Self {
        let n = order.len();
        let step = inverse(&order);
        let steps = positions.iter().map(|&[i, j]| (step[i as usize], step[j as usize]));
        let rows = Groups::new(n, steps.map(|(i, j)| (i.max(j), i.min(j))));
        let (mut parent, mut below, mut seen_in) = (vec![NONE; n], vec![0; n], vec![NONE; n]);
        for k in 0..n as u32 {
            seen_in[k as usize] = k;
            for &start in rows.of(k as usize) {
                let mut j = start as usize;
                while seen_in[j] != k {
                    seen_in[j] = k;
                    below[j] += 1;
                    if parent[j] == NONE {
                        parent[j] = k;
                    }
                    j = parent[j] as usize;
                }
            }
        }
        Self { order, parent, below }
    }
}

/// The inverse of a permutation.
pub fn inverse(order: &[u32]) -> Vec<u32> {
    let mut inverse = vec![0; order.len()];
    for (k, &i) in order.iter().enumerate() {
        inverse[i as usize] = k as u32;
    }
    inverse
}
