//! The public API, solver by solver.

mod integer_programs;
mod linear_programs;
