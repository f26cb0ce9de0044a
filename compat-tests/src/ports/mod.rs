//! The examples, one module for each family of solvers.

mod barrier;
mod fmincon;
mod goals;
mod large_scale;
mod least_squares;
mod programs;
mod unconstrained;

use crate::Port;

/// Each module's examples, under the names of their fixtures.
const FAMILIES: &[&[(&str, Port)]] = &[
    barrier::EXAMPLES,
    fmincon::EXAMPLES,
    goals::EXAMPLES,
    programs::EXAMPLES,
    large_scale::EXAMPLES,
    least_squares::EXAMPLES,
    unconstrained::EXAMPLES,
];

/// Every ported example.
pub fn all() -> impl Iterator<Item = (&'static str, Port)> {
    FAMILIES.iter().copied().flatten().copied()
}
