//! An audit of what is documented: every option, exit flag and field, under every algorithm.
//!
//! It walks the table of options and the solvers' rustdoc, so a new row of either fails here until
//! a run shows it.

mod effects;
mod fields;
mod flags;
mod guide;
mod problems;

use std::fmt;

use optimkit::file::{Reader, Solution};
use optimkit::{Algorithm, Defaults, Options, Result, Solver};
use optimkit_options::Spec;
use serde_json::Value;

/// A solver, with one of its algorithms if it has a choice.
#[derive(Clone, Copy, PartialEq)]
struct Subject(Solver, Option<Algorithm>);

impl Subject {
    fn of(solver: Solver) -> Vec<Self> {
        match solver.algorithms() {
            [] => vec![Self(solver, None)],
            algorithms => algorithms.iter().map(|&a| Self(solver, Some(a))).collect(),
        }
    }

    fn all() -> impl Iterator<Item = Self> {
        Solver::all().iter().copied().flat_map(Self::of)
    }

    fn takes(self, spec: &Spec) -> bool {
        spec.default_for(self.0, self.1, Defaults::Classic).is_some()
    }

    fn is_reflective(self) -> bool {
        self.1 == Some(Algorithm::TrustRegionReflective)
    }

    /// Whether it is a trust-region algorithm for a general objective, which needs the gradient.
    fn takes_hessian(self) -> bool {
        self.is_reflective() && matches!(self.0, Solver::Fmincon | Solver::Fminunc)
    }

    /// The least options that choose it, and print nothing.
    fn options<'a>(self) -> Options<'a> {
        let mut options = Options::new().display("off");
        if let Some(algorithm) = self.1 {
            options = options.algorithm(algorithm);
        }
        if self.takes_hessian() {
            options = options.grad_obj(true);
        }
        options
    }

    fn solve(self, problem: &Value, options: Options<'_>) -> Result<Solution> {
        let problem = Reader::new().solver(self.0).read_from(problem.to_string().as_bytes());
        problem.unwrap_or_else(|error| panic!("{self}: {error}")).options(options).solve()
    }
}

impl fmt::Display for Subject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.1 {
            Some(algorithm) => write!(f, "{} '{algorithm}'", self.0),
            None => write!(f, "{}", self.0),
        }
    }
}

/// Fails with the list of complaints, if there are any among the checks made.
#[track_caller]
fn report(what: &str, checks: impl IntoIterator<Item = Option<String>>) {
    let checks: Vec<_> = checks.into_iter().collect();
    let complaints: Vec<_> = checks.iter().flatten().map(|text| format!("FAIL {text}")).collect();
    println!("{} {what}", checks.len());
    assert!(!checks.is_empty() && complaints.is_empty(), "\n{}", complaints.join("\n"));
}

/// Sets options that are written as `Name=Value`, with spaces between them.
fn set<'a>(options: Options<'a>, pairs: &str) -> Options<'a> {
    let pairs = pairs.split_whitespace().map(|pair| pair.split_once('=').unwrap());
    pairs.fold(options, |options, (name, value)| options.set(name, value).unwrap())
}
