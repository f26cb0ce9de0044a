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
    /// The objective still falls, most of all along this unknown.
    Descent(usize),
    /// The objective has a kink, or noise, along this unknown.
    Kink(usize),
    /// The difference step of this unknown is too long for its size.
    CoarseDifferences(usize),
    /// These unknowns change nothing.
    NoEffect(Unknowns),
    /// These unknowns have been moved to where they change nothing.
    Plateau(Unknowns),
    /// Two constraints touch at the point, which may be no more than a narrow passage.
    Tangency,
    /// The objective is level, and higher than at the start.
    Ledge,
    /// In the mean, the residuals are this much of their terms.
    Residual(f64),
}

/// Some unknowns, of which the first few are named.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Unknowns {
    first: [usize; 4],
    count: usize,
}

impl Unknowns {
    pub(crate) fn push(&mut self, j: usize) {
        if let Some(place) = self.first.get_mut(self.count) {
            *place = j;
        }
        self.count += 1;
    }

    /// All of them, unless they are too many to have been kept.
    pub(crate) fn all(&self) -> Option<&[usize]> {
        self.first.get(..self.count)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.count == 0
    }
}

impl fmt::Display for Unknowns {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (k, j) in self.first.iter().take(self.count).enumerate() {
            write!(f, "{}x({})", if k > 0 { ", " } else { "" }, j + 1)?;
        }
        match self.count.saturating_sub(self.first.len()) {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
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
            Self::Descent(j) => write!(f, "the objective still falls along x({})", j + 1),
            Self::Kink(j) => write!(f, "the objective has a kink, or noise, along x({})", j + 1),
            Self::CoarseDifferences(j) => {
                write!(f, "the difference step of x({}) is too long for its size", j + 1)
            }
            Self::NoEffect(unknowns) => write!(f, "nothing changes with {unknowns} here"),
            Self::Plateau(unknowns) => write!(f, "{unknowns} ended on a plateau, without effect"),
            Self::Ledge => write!(f, "the objective is level at x, and higher than at x0"),
            Self::Tangency => {
                f.write_str("two constraints touch at x, and may leave a way past it")
            }
            Self::Residual(size) => {
                write!(f, "the residuals are {} of their terms", general(size, 2))
            }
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

    /// The same measures, with nothing held against the claim.
    pub(crate) fn cleared(mut self) -> Self {
        self.check.verdict = Verdict::Confirmed;
        Self { check: self.check, ..Self::new() }
    }

    /// The same finding, but one that refutes nothing.
    pub(crate) fn at_most_doubtful(mut self) -> Self {
        if self.check.verdict == Verdict::Refuted {
            self.check.verdict = Verdict::Unconfirmed;
        }
        self
    }

    /// Notes a fault that settles the matter.
    pub(crate) fn refute(&mut self, fault: Fault) {
        self.hold(f64::INFINITY, 1.0, fault);
    }
}
