//! One module for each algorithm crate: options go in, and tables, flags and names come out. A choice
//! of algorithm that several solvers make is here too.

pub(crate) mod active_set;
pub(crate) mod attempt;
pub(crate) mod barrier;
pub(crate) mod branch_bound;
pub(crate) mod convex_ipm;
pub(crate) mod goals;
pub(crate) mod least_squares;
pub(crate) mod linear_fit;
pub(crate) mod quadratic;
pub(crate) mod quasi_newton;
pub(crate) mod simplex;
pub(crate) mod sqp;
pub(crate) mod trust_region;
