//! The pool behind `solve_parallel`.

use optimkit_diff::{Pool, Task};
#[cfg(feature = "parallel")]
use rayon::prelude::*;

use crate::Result;

/// Rayon's current thread pool; without the feature `parallel`, the calling thread.
pub(crate) struct Threads;

impl Pool for Threads {
    fn run(&self, task: &Task<'_>, width: usize, results: &mut [f64]) -> Result<()> {
        #[cfg(feature = "parallel")]
        let shares = results.par_chunks_mut(width).with_max_len(1);
        #[cfg(not(feature = "parallel"))]
        let shares = results.chunks_mut(width);

        let outcomes: Vec<_> = shares.enumerate().map(|(k, share)| task(k, share)).collect();
        outcomes.into_iter().collect()
    }
}

/// `task(0)`, …, `task(count - 1)`, on the same threads.
pub(crate) fn map<T: Send>(count: usize, task: impl Fn(usize) -> T + Sync) -> Vec<T> {
    #[cfg(feature = "parallel")]
    let indices = (0..count).into_par_iter().with_max_len(1);
    #[cfg(not(feature = "parallel"))]
    let indices = 0..count;

    indices.map(&task).collect()
}
