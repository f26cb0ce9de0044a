//! One suite of bad days, run over every function and algorithm to which a case applies.
//!
//! [`nonlinear`] and [`programs`] state a case to each solver, and check the invariants of every run.

mod callbacks;
mod constraints;
mod nonlinear;
mod programs;
mod runs;

use std::panic::{AssertUnwindSafe, catch_unwind};

use optimkit::faer::Mat;
use optimkit::{Lambda, Options};

const INF: f64 = f64::INFINITY;

/// A function with one of its algorithms.
#[derive(Debug, Clone, Copy)]
struct Subject(&'static str, &'static str);

impl Subject {
    fn options<'a>(self) -> Options<'a> {
        let is_old = matches!(
            self.0,
            "fzero" | "fminbnd" | "fminsearch" | "lsqnonneg" | "bintprog" | "ktrlink"
        );
        let options =
            if is_old { optimkit::optimset() } else { optimkit::optimoptions(self.0).unwrap() };
        let options = options.set("Display", "off").unwrap();
        if self.1.is_empty() { options } else { options.set("Algorithm", self.1).unwrap() }
    }
}

/// Runs `test` on each of `subjects`, and fails with the list of those that failed.
fn for_each<T: std::fmt::Debug + Copy>(subjects: impl IntoIterator<Item = T>, test: impl Fn(T)) {
    let subjects: Vec<T> = subjects.into_iter().collect();
    assert!(!subjects.is_empty());
    let failure = |subject: T| {
        let panic = catch_unwind(AssertUnwindSafe(|| test(subject))).err()?;
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref().copied());
        Some(format!("\nFAIL {subject:?}: {}", text.unwrap_or("")))
    };
    let failures: String = subjects.into_iter().filter_map(failure).collect();
    assert!(failures.is_empty(), "{failures}");
}

/// Linear constraints, each row with its right-hand side.
#[derive(Debug, Clone, Default)]
struct Linear {
    inequalities: Vec<(Vec<f64>, f64)>,
    equalities: Vec<(Vec<f64>, f64)>,
    lb: Vec<f64>,
    ub: Vec<f64>,
}

impl Linear {
    /// `[(A, b), (Aeq, beq)]`.
    fn rows(&self, n: usize) -> [(Mat<f64>, Vec<f64>); 2] {
        [&self.inequalities, &self.equalities].map(|rows| {
            (
                Mat::from_fn(rows.len(), n, |i, j| rows[i].0[j]),
                rows.iter().map(|row| row.1).collect(),
            )
        })
    }

    fn has_bounds(&self) -> bool {
        !(self.lb.is_empty() && self.ub.is_empty())
    }

    fn outside_bounds(&self, x: &[f64]) -> f64 {
        let below = self.lb.iter().zip(x).map(|(lb, x)| lb - x);
        below.chain(self.ub.iter().zip(x).map(|(ub, x)| x - ub)).fold(0.0, f64::max)
    }

    fn violation(&self, x: &[f64]) -> f64 {
        let residual = |(row, rhs): &(Vec<f64>, f64)| dot(row, x) - rhs;
        let equalities = self.equalities.iter().map(|row| residual(row).abs());
        self.inequalities
            .iter()
            .map(residual)
            .chain(equalities)
            .fold(self.outside_bounds(x), f64::max)
    }

    /// The largest entry of the Lagrangian's gradient, over the unknowns that are not fixed.
    fn stationarity(&self, mut gradient: Vec<f64>, lambda: &Lambda) -> f64 {
        assert_eq!(
            (lambda.ineqlin.len(), lambda.eqlin.len()),
            (self.inequalities.len(), self.equalities.len())
        );
        assert!(
            lambda.lower.iter().chain(&lambda.upper).chain(&lambda.ineqlin).all(|&y| y >= 0.0),
            "{lambda:?}"
        );
        let rows = self
            .inequalities
            .iter()
            .zip(&lambda.ineqlin)
            .chain(self.equalities.iter().zip(&lambda.eqlin));
        for ((row, _), y) in rows {
            gradient.iter_mut().zip(row).for_each(|(g, a)| *g += y * a);
        }
        let is_free = |&j: &usize| self.lb.get(j).is_none_or(|lb| Some(lb) != self.ub.get(j));
        let entries = (0..gradient.len())
            .filter(is_free)
            .map(|j| gradient[j] - lambda.lower[j] + lambda.upper[j]);
        entries.map(f64::abs).fold(0.0, f64::max)
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[track_caller]
fn assert_near(x: &[f64], expected: &[f64], tolerance: f64) {
    let is_near = x.len() == expected.len()
        && x.iter().zip(expected).all(|(a, b)| (a - b).abs() <= tolerance);
    assert!(is_near, "x is {x:?}, not {expected:?}");
}
