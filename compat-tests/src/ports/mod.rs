//! The examples, one module for each family of solvers.

mod barrier;
#[expect(dead_code)]
mod fmincon;
mod programs;

use crate::Port;

/// Each module's examples, under the names of their fixtures.
const FAMILIES: &[&[(&str, Port)]] = &[barrier::EXAMPLES, programs::EXAMPLES];

/// Every ported example.
pub fn all() -> impl Iterator<Item = (&'static str, Port)> {
    FAMILIES.iter().copied().flatten().copied()
}
