//! What became of an answer when it was checked: `output.check` and `output.recovery`.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::number::json;

/// Whether the claim that an algorithm made holds for the problem as it was given.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum Verdict {
    /// It holds.
    Confirmed,
    /// It cannot be told. The exit flag is the algorithm's, and a warning gives the cause.
    Unconfirmed,
    /// It does not hold, and the exit flag claims nothing.
    Refuted,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// An answer's check, made apart from the algorithm that found it.
///
/// Each measure is relative to the terms that it sums, so that units do not matter. One that has no
/// bearing on the claim is `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Check {
    /// Whether the claim holds.
    pub verdict: Verdict,
    /// The largest violation of a constraint or of wholeness.
    #[serde(with = "json", default)]
    pub feasibility: Option<f64>,
    /// The largest entry of the Lagrangian's gradient.
    #[serde(with = "json", default)]
    pub stationarity: Option<f64>,
    /// How far the objective may be from its least value.
    #[serde(with = "json", default)]
    pub gap: Option<f64>,
    /// The largest error in the multipliers that prove a problem infeasible, or in the ray that
    /// proves it unbounded.
    #[serde(with = "json", default)]
    pub certificate: Option<f64>,
}

impl Check {
    /// A check with no measure yet.
    #[doc(hidden)]
    pub fn new(verdict: Verdict) -> Self {
        Self { verdict, feasibility: None, stationarity: None, gap: None, certificate: None }
    }
}

/// The hand-over from an algorithm whose answer did not pass its check to another method.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Recovery {
    /// The last iteration of the algorithm that was asked for.
    pub iteration: usize,
    /// What was wrong with its answer.
    pub cause: String,
    /// The method that gave the result, or the last one that was tried.
    pub method: String,
}

impl Recovery {
    #[doc(hidden)]
    pub fn new(iteration: usize, cause: String, method: String) -> Self {
        Self { iteration, cause, method }
    }
}
