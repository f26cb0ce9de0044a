//! One solve on all the ranks.
//!
//! Every exchange is the same collective operation, and a rank that leaves the solver for any reason
//! takes part in exactly one more to say so. No rank can therefore wait for one that has gone.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use optimkit::{Error, Pool, Result, Task};

use crate::Network;
use crate::message::{Failure, Header, Round, drifted, out_of_step, pack, unpack};

/// The bytes or the error of each of some tasks.
type Outcomes = Vec<Result<Vec<u8>>>;

pub(crate) struct Session<'a> {
    network: &'a dyn Network,
    /// Whether some rank has left, after which there is no exchange.
    is_alone: Cell<bool>,
}

impl<'a> Session<'a> {
    pub(crate) fn hold<T>(
        network: &'a dyn Network,
        solve: impl FnOnce(&Self) -> Result<T>,
    ) -> Result<T> {
        let session = Self { network, is_alone: Cell::new(false) };
        let outcome = catch_unwind(AssertUnwindSafe(|| solve(&session)));
        let failure = match &outcome {
            Ok(result) => result.as_ref().err().map(Failure::from),
            Err(_) => Some(Failure::Other(format!("rank {} panicked", network.rank()))),
        };
        let others = match session.is_alone.get() {
            true => Ok(()),
            false => session.exchange(&Header::Left(failure), &[]).map(drop),
        };
        let result = outcome.unwrap_or_else(|panic| resume_unwind(panic))?;
        others.map(|()| result)
    }

    /// The outcomes of each rank's tasks, or `None` if a rank has left without an error.
    fn exchange(&self, header: &Header, payload: &[u8]) -> Result<Option<Vec<Outcomes>>> {
        let (mut ranks, mut rounds, mut first_error) = (Vec::new(), Vec::new(), None);
        for message in self.network.all_gather(&pack(header, payload)) {
            match unpack(&message)? {
                (Header::Shares(round, outcomes), mut payload) => {
                    rounds.push(round);
                    let mut take = |length| {
                        payload.split_off(..length).map(<[u8]>::to_vec).ok_or_else(out_of_step)
                    };
                    ranks.push(outcomes.into_iter().map(|outcome| take(outcome?)).collect());
                }
                (Header::Left(failure), _) => {
                    self.is_alone.set(true);
                    first_error = first_error.or(failure.map(Error::from));
                }
            }
        }
        // Every rank sees the same rounds, so all give up together. Ranks that go on alone share nothing.
        if !self.is_alone.get() && rounds.windows(2).any(|pair| pair[0] != pair[1]) {
            return Err(drifted());
        }
        first_error.map_or(Ok((!self.is_alone.get()).then_some(ranks)), Err)
    }

    /// The outcomes of a round's tasks, dealt out in turn.
    pub(crate) fn share(
        &self,
        round: Round,
        task: &mut dyn FnMut(usize) -> Result<Vec<u8>>,
    ) -> Result<Outcomes> {
        let (rank, size, count) = (self.network.rank(), self.network.size(), round.tasks);
        let own: Vec<_> = (rank..count).step_by(size).map(&mut *task).collect();
        let mut ranks = None;
        if !self.is_alone.get() {
            let lengths =
                own.iter().map(|outcome| outcome.as_ref().map(Vec::len).map_err(Failure::from));
            let payload: Vec<u8> = own.iter().flatten().flatten().copied().collect();
            ranks = self.exchange(&Header::Shares(round, lengths.collect()), &payload)?;
        }
        let mut theirs: Vec<_> = ranks.into_iter().flatten().map(Vec::into_iter).collect();
        // This rank's own errors keep their types.
        let mut own = own.into_iter();
        let outcome = |k: usize| match theirs.get_mut(k % size) {
            _ if k % size == rank => own.next(),
            Some(outcomes) => outcomes.next(),
            None => Some(task(k)),
        };
        (0..count).map(outcome).collect::<Option<_>>().ok_or_else(out_of_step)
    }
}

impl Pool for Session<'_> {
    fn run(&self, task: &Task<'_>, width: usize, results: &mut [f64]) -> Result<()> {
        self.run_at(&[], task, width, results)
    }

    fn run_at(&self, x: &[f64], task: &Task<'_>, width: usize, results: &mut [f64]) -> Result<()> {
        let mut values = vec![0.0; width];
        let outcomes = self.share(Round::new(results.len() / width, x), &mut |k| {
            task(k, &mut values)
                .map(|()| values.iter().flat_map(|value| value.to_le_bytes()).collect())
        })?;
        for (outcome, share) in outcomes.into_iter().zip(results.chunks_exact_mut(width)) {
            let bytes = outcome?;
            if bytes.len() != size_of_val(share) {
                return Err(out_of_step());
            }
            share
                .iter_mut()
                .zip(bytes.as_chunks().0)
                .for_each(|(value, &bytes)| *value = f64::from_le_bytes(bytes));
        }
        Ok(())
    }
}
