//! The public API, solver by solver.

mod arguments;
mod conformance;
mod goals;
mod hard_cases;
mod integer_programs;
mod interior_point;
mod ktrlink;
mod linear_least_squares;
mod linear_programs;
mod multistart;
mod nonlinear_least_squares;
mod options_audit;
mod plots;
mod quadratic_programs;
mod restated;
mod semi_infinite;
mod sparsity;
mod sqp;
mod strategies;
mod trust_region;
mod unconstrained;
mod verdicts;
mod watching;
mod without_derivatives;

/// Says that a test lacks its data. The test harness would hide `eprintln!`.
fn say_skipped(folder: &std::path::Path) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "skipped: there is no {}", folder.display());
}
