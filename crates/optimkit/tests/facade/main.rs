//! The public API, solver by solver.

mod integer_programs;
mod interior_point;
mod ktrlink;
mod linear_least_squares;
mod linear_programs;
mod plots;
mod quadratic_programs;
