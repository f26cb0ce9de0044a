//! From measures to a verdict.

use std::fmt;

use optimkit_core::number::general;
use optimkit_core::{Check, Verdict};

/// A measure that is this many times its limit refutes a claim.
const MATERIAL: f64 = 100.0;

/// What stands against a claim. Indices count from 0, and are shown from 1.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Fault {
    /// The point violates a constraint, by this much of its terms.
    Violation(f64),
    /// This unknown is not a whole number.
    Fraction(usize),
    /// The multipliers do not balance the slope along this unknown.
    Slope(usize),
    /// The objective may be this much of its size above the least.
    Gap(f64),
    /// The point is so far out that the objective is lost in rounding.
    Rounding,
    /// The objective curves down along the active constraints.
    Saddle,
    /// It curves down, but only if a constraint that has no multiplier is left.
    Degenerate,
    /// No multipliers prove the problem infeasible.
    NoFarkas,
    /// No ray proves the problem unbounded.
    NoRay,
    /// The relaxation is unbounded, but no whole point is known.
    NoWholePoint,
    /// This many nodes were pruned without proof.
    Pruning(usize),
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Violation(size) => {
                write!(f, "a constraint is violated by {} of its size", general(size, 2))
            }
            Self::Fraction(j) => write!(f, "x({}) is not a whole number", j + 1),
            Self::Slope(j) => write!(f, "the multipliers do not balance the slope in x({})", j + 1),
            Self::Gap(size) => {
                write!(f, "the objective may be off its least by {} of its size", general(size, 2))
            }
            Self::Rounding => f.write_str("x is so large that the objective is lost in rounding"),
            Self::Saddle => f.write_str("x is a saddle point or a maximum"),
            Self::Degenerate => f.write_str(
                "x may be a saddle point, since an active constraint has a multiplier of zero",
            ),
            Self::NoFarkas => f.write_str("no multipliers prove the problem infeasible"),
            Self::NoRay => f.write_str("no ray proves the problem unbounded"),
            Self::NoWholePoint => {
                f.write_str("the relaxation is unbounded, but no point in whole numbers was found")
            }
            Self::Pruning(count) => write!(f, "{count} nodes were pruned by bounds without proof"),
        }
    }
}

/// The outcome of a check.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Finding {
    /// The measures and the verdict, as the user reads them.
    pub check: Check,
    /// The worst fault, unless the claim is confirmed.
    pub fault: Option<Fault>,
    /// The worst measure as a multiple of its limit, by which two answers can be compared.
    pub excess: f64,
}

impl Finding {
    /// A claim that nothing stands against yet.
    pub(crate) fn new() -> Self {
        Self { check: Check::new(Verdict::Confirmed), fault: None, excess: 0.0 }
    }

    /// Whether the claim holds.
    pub fn is_confirmed(&self) -> bool {
        self.fault.is_none()
    }

    /// Holds a measure against its limit. NaN is over any limit.
    pub(crate) fn hold(&mut self, measure: f64, limit: f64, fault: Fault) {
        let excess = if measure.is_nan() { f64::INFINITY } else { measure / limit };
        if excess > self.excess.max(1.0) {
            self.fault = Some(fault);
            self.check.verdict =
                if excess > MATERIAL { Verdict::Refuted } else { Verdict::Unconfirmed };
        }
        self.excess = self.excess.max(excess);
    }

    /// Notes a fault that leaves the claim open.
    pub(crate) fn doubt(&mut self, fault: Fault) {
        self.hold(MATERIAL.sqrt(), 1.0, fault);
    }

    /// Notes a fault that settles the matter.
    pub(crate) fn refute(&mut self, fault: Fault) {
        self.hold(f64::INFINITY, 1.0, fault);
    }
}
