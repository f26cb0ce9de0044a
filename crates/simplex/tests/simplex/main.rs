//! The simplex method and presolve, on seeded programs whose answers are known by construction.

mod planted;
mod verdicts;
mod warm_start;
