//! Zeros and minima of a function of one variable, by Brent's two methods.
//!
//! Both keep an interval that is known to hold the answer. They step by interpolation while that
//! shrinks the interval fast enough, and otherwise by a step that is sure to: bisection for a zero,
//! a golden section for a minimum.
//!
//! - R. P. Brent, *Algorithms for Minimization Without Derivatives*, Prentice-Hall, 1973,
//!   chapters 4 (zeros) and 5 (minima).
//! - G. E. Forsythe, M. A. Malcolm and C. B. Moler, *Computer Methods for Mathematical
//!   Computations*, Prentice-Hall, 1977, chapters 7 and 8, whose tolerances these are.

mod bracket;
mod minimum;
mod zero;

use optimkit_core::{Error, Monitor, Result, Termination};

pub use bracket::{Search, find_sign_change};
pub use minimum::minimise;
pub use zero::find_zero;

/// A point and the function's value there.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    /// The point.
    pub x: f64,
    /// The value.
    pub f: f64,
}

/// Where a method stopped.
#[derive(Debug, Clone, Copy)]
pub struct Solution {
    /// The best point.
    pub point: Point,
    /// Iterations taken.
    pub iterations: usize,
    /// Why it stopped.
    pub termination: Termination,
}

/// A function that fails by returning NaN and leaving an error. Its value then stays in a register,
/// which counts when an iteration takes a few nanoseconds.
pub type Call<'a> = dyn FnMut(f64, &mut Option<Error>) -> f64 + 'a;

/// The function, with a count of its calls.
pub struct Function<'a> {
    call: &'a mut Call<'a>,
    failure: Option<Error>,
    evaluations: usize,
    /// The last iterate, for an error to carry.
    iterate: Option<f64>,
}

impl<'a> Function<'a> {
    /// A function that has not been called yet.
    #[inline]
    pub fn new(call: &'a mut Call<'a>) -> Self {
        Self { call, failure: None, evaluations: 0, iterate: None }
    }

    /// Evaluates it.
    #[inline(always)]
    pub fn at(&mut self, x: f64) -> Result<Point> {
        self.evaluations += 1;
        let f = (self.call)(x, &mut self.failure);
        if f.is_nan()
            && let Some(error) = self.failure.take()
        {
            return Err(error.after(self.iterate.as_slice()));
        }
        Ok(Point { x, f })
    }

    /// Evaluations so far.
    #[inline]
    pub fn evaluations(&self) -> usize {
        self.evaluations
    }

    /// Reports one row of a table.
    #[cold]
    fn report(
        &self,
        monitor: &mut Monitor<'_>,
        iteration: usize,
        point: Point,
        procedure: &'static str,
    ) -> Option<Termination> {
        monitor.report(&[point.x], |values| {
            (values.iteration, values.funccount) = (iteration, self.evaluations);
            (values.fval, values.procedure) = (point.f, procedure);
            values.own.point = Some(point.x);
        })
    }
}

/// Whether a zero lies between two values, or at one of them.
#[inline]
pub fn changes_sign(a: f64, b: f64) -> bool {
    (a <= 0.0 && b >= 0.0) || (a >= 0.0 && b <= 0.0)
}
