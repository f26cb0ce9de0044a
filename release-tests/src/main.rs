//! A program that uses every public function of optimkit, and checks its answers.
//!
//! It stands for our users' code. If a change to the library needs a change here, other than an
//! addition, it breaks theirs too.

mod files;
mod forms;
mod options;
mod solvers;
mod tools;

fn main() -> optimkit::Result<()> {
    solvers::nonlinear()?;
    solvers::linear()?;
    solvers::checked()?;
    forms::by_name()?;
    forms::in_place()?;
    options::by_name()?;
    options::typed()?;
    options::callbacks()?;
    options::strategies()?;
    tools::matrices()?;
    tools::several_starts()?;
    tools::dual_numbers()?;
    files::problems_and_results()
}

#[track_caller]
fn near(values: &[f64], expected: &[f64]) {
    let is_near = values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-3);
    assert!(is_near && values.len() == expected.len(), "{values:?}, not {expected:?}");
}

/// Least at (1, 2); with x(1) + x(2) ≤ 1, at (0, 1).
fn bowl(x: &[f64]) -> f64 {
    (x[0] - 1.0).powi(2) + (x[1] - 2.0).powi(2)
}

/// Zero at (1, 2).
fn offsets(x: &[f64]) -> [f64; 2] {
    [x[0] - 1.0, x[1] - 2.0]
}

/// Both are 1 at x = 1, where the larger is least.
fn rivals(x: &[f64]) -> [f64; 2] {
    [x[0] * x[0], (x[0] - 2.0).powi(2)]
}

/// x(1) + x(2) ≤ 1.
fn half_plane(x: &[f64]) -> ([f64; 1], [f64; 0]) {
    ([x[0] + x[1] - 1.0], [])
}

/// w·x(1) + x(2) ≤ 1 for w from 0 to 2, which moves the bowl's minimum to (0, 1).
fn fan(x: &[f64], s: &mut [[f64; 2]]) -> ([f64; 0], [f64; 0], [Vec<f64>; 1]) {
    s[0] = [0.25, 0.0];
    ([], [], [(0..=8).map(|k| 0.25 * f64::from(k) * x[0] + x[1] - 1.0).collect()])
}

fn line(x: &[f64], t: &[f64]) -> Vec<f64> {
    t.iter().map(|t| x[0] + x[1] * t).collect()
}

const EYE: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];
const ORIGIN: [f64; 2] = [0.0; 2];
