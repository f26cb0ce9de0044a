//! Spreads optimkit's finite differences, or the starts of `multistart`, over MPI ranks.
//!
//! Turn on the feature `mpi`, write one program, and start it on every rank with `mpirun`. Each rank
//! runs the whole solver and evaluates its share of the difference points. So all hold the same result,
//! which has the same bits as a serial run's. Each round carries a hash of the point, and ranks that
//! have drifted apart, by as little as one bit, all get an error.
//!
//! ```
//! use optimkit::prelude::*;
//! use optimkit_mpi::Ranks;
//!
//! // `main` passes `&Ranks::world()?`.
//! fn design(ranks: &Ranks) -> optimkit::Result<Vec<f64>> {
//!     let simulation = |x: &[f64]| x.iter().map(|x| (x - 1.0).powi(2)).sum::<f64>();
//!     let options = optimoptions!("fmincon", "Display", if ranks.is_first() { "iter" } else { "off" })?;
//!     let problem = FminconProblem::new_sync(simulation, [0.0; 40]).options(options);
//!     Ok(ranks.run(|pool| problem.solve_on(pool))?.x)
//! }
//! ```
//!
//! A callback that fails or panics on any rank gives the usual error on every rank. A rank that stops
//! early by itself, as at `MaxTime`, leaves the others to finish without sharing their work.

mod message;
mod session;
#[cfg(feature = "mpi")]
mod world;

use optimkit::{LocalResult, MultistartProblem, MultistartResult, Pool, Result};
use serde::Serialize;
use serde::de::DeserializeOwned;
use session::Session;

/// The one collective operation that is needed.
trait Network {
    fn rank(&self) -> usize;
    fn size(&self) -> usize;
    /// Every rank's `bytes`, in the order of the ranks.
    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>>;
}

/// The processes that `mpirun` started. Dropping it finalises MPI.
pub struct Ranks(Box<dyn Network>);

impl Ranks {
    /// This process's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.rank()
    }

    /// The number of processes.
    pub fn size(&self) -> usize {
        self.0.size()
    }

    /// Whether this is rank 0, which by custom does the printing.
    pub fn is_first(&self) -> bool {
        self.rank() == 0
    }

    /// Runs `solve`, which passes the pool to a problem form's `solve_on`. Every rank must call it.
    ///
    /// # Errors
    /// That of `solve`, on this rank or on another.
    pub fn run<T>(&self, solve: impl FnOnce(&dyn Pool) -> Result<T>) -> Result<T> {
        Session::hold(&*self.0, |session| solve(session))
    }

    /// Solves `problem` with its starts dealt out to the ranks. Every rank must call it.
    ///
    /// # Errors
    /// As for [`MultistartProblem::solve`].
    pub fn multistart<F, R>(&self, problem: MultistartProblem<F>) -> Result<MultistartResult<R>>
    where
        F: Fn(&[f64]) -> Result<R>,
        R: LocalResult + Serialize + DeserializeOwned,
    {
        Session::hold(&*self.0, |session| {
            problem.solve_with(|count, run| {
                let outcomes = session
                    .share(message::Round::new(count, &[]), &mut |k| message::to_bytes(run(k)))?;
                Ok(outcomes.into_iter().map(|outcome| message::from_bytes(&outcome?)).collect())
            })
        })
    }
}

#[cfg(test)]
mod tests;
