//! The system's MPI as a [`Network`].

use mpi::datatype::PartitionMut;
use mpi::environment::Universe;
use mpi::traits::{Communicator, CommunicatorCollectives};
use optimkit::{Error, Result};

use crate::{Network, Ranks};

impl Ranks {
    /// Initialises MPI. Without `mpirun`, the program is the only rank.
    ///
    /// # Errors
    /// If MPI has been initialised before, which it allows only once in a program.
    pub fn world() -> Result<Self> {
        let refusal = || Error::argument("MPI", "is initialised already; call Ranks::world once");
        mpi::initialize().map(|universe| Self(Box::new(universe))).ok_or_else(refusal)
    }
}

impl Network for Universe {
    fn rank(&self) -> usize {
        self.world().rank() as usize
    }

    fn size(&self) -> usize {
        self.world().size() as usize
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let mut lengths = vec![0u64; Network::size(self)];
        self.world().all_gather_into(&(bytes.len() as u64), &mut lengths[..]);
        let mut gathered = vec![Vec::new(); lengths.len()];
        // MPI counts in 32 bits, so long messages go in pieces.
        let piece = i32::MAX as usize / lengths.len();
        for start in (0..lengths.iter().copied().max().unwrap_or(0) as usize).step_by(piece) {
            let part = |length: usize| start.min(length)..length.min(start + piece);
            let counts: Vec<i32> =
                lengths.iter().map(|&length| part(length as usize).len() as i32).collect();
            let offsets: Vec<i32> =
                (0..counts.len()).map(|rank| counts[..rank].iter().sum()).collect();
            let mut all = vec![0u8; counts.iter().sum::<i32>() as usize];
            let mut partition = PartitionMut::new(&mut all[..], &counts[..], &offsets[..]);
            self.world().all_gather_varcount_into(&bytes[part(bytes.len())], &mut partition);
            for (rank, message) in gathered.iter_mut().enumerate() {
                message.extend(&all[offsets[rank] as usize..][..counts[rank] as usize]);
            }
        }
        gathered
    }
}
