//! The examples, one module for each family of solvers.

mod barrier;
mod fmincon;
mod goals;
mod programs;

use crate::Port;

/// Each module's examples, under the names of their fixtures.
const FAMILIES: &[&[(&str, Port)]] =
    &[barrier::EXAMPLES, fmincon::EXAMPLES, goals::EXAMPLES, programs::EXAMPLES];

/// Every ported example.
pub fn all() -> impl Iterator<Item = (&'static str, Port)> {
    FAMILIES.iter().copied().flatten().copied()
}
