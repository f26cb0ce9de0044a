//! The examples, one module for each family of solvers.

#[expect(dead_code)]
mod fmincon;

use crate::Port;

/// Each module's examples, under the names of their fixtures.
const FAMILIES: &[&[(&str, Port)]] = &[];

/// Every ported example.
pub fn all() -> impl Iterator<Item = (&'static str, Port)> {
    FAMILIES.iter().copied().flatten().copied()
}
