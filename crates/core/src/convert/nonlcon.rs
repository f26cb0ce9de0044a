//! The `nonlcon` argument.

use super::{ConstraintOutput, Returned, Status};
use crate::BoxError;

/// What is accepted as `nonlcon`: `[]`, or a closure that takes `x: &[f64]` and returns a
/// [`ConstraintOutput`].
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as `nonlcon`",
    note = "pass `[]`, or a closure such as `|x: &[f64]| ([x[0] - 1.0], [])`; `x` needs its type"
)]
pub trait Nonlcon {
    crate::seal!(required);

    /// How many orders of derivatives it returns; `None` if there are no constraints.
    #[doc(hidden)]
    const ORDER: Option<usize>;
    /// Evaluates the constraints.
    #[doc(hidden)]
    fn call(&mut self, x: &[f64], out: &mut Returned) -> Result<(), BoxError>;
}

/// A [`Nonlcon`] that several threads can call at once: `[]`, or a closure that is `Fn + Sync`.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as `nonlcon` by several threads",
    note = "the closure must be `Fn + Sync`: it may change what it captures only through a `Mutex` or an atomic"
)]
pub trait SyncNonlcon: Nonlcon + Sync {
    /// Evaluates the constraints.
    #[doc(hidden)]
    fn call_shared(&self, x: &[f64], out: &mut Returned) -> Result<(), BoxError>;
}

impl Nonlcon for [f64; 0] {
    crate::seal!();

    const ORDER: Option<usize> = None;
    fn call(&mut self, _: &[f64], _: &mut Returned) -> Result<(), BoxError> {
        Ok(())
    }
}

impl SyncNonlcon for [f64; 0] {
    fn call_shared(&self, _: &[f64], _: &mut Returned) -> Result<(), BoxError> {
        Ok(())
    }
}

impl<F: FnMut(&[f64]) -> R, R: ConstraintOutput> Nonlcon for F {
    crate::seal!();

    const ORDER: Option<usize> = Some(R::ORDER);
    #[inline]
    fn call(&mut self, x: &[f64], out: &mut Returned) -> Result<(), BoxError> {
        self(x).store(out)
    }
}

impl<F: Fn(&[f64]) -> R + Sync, R: ConstraintOutput> SyncNonlcon for F {
    #[inline]
    fn call_shared(&self, x: &[f64], out: &mut Returned) -> Result<(), BoxError> {
        self(x).store(out)
    }
}

/// Constraints that write `c` and `ceq` into the solver's own buffers; see `nonlcon_in_place` on
/// the problem forms.
#[derive(Debug, Clone)]
pub struct InPlaceNonlcon<F> {
    lengths: (usize, usize),
    fill: F,
}

impl<F> InPlaceNonlcon<F> {
    /// `fill(x, c, ceq)` writes this many inequalities and equalities.
    #[doc(hidden)]
    pub fn new(inequalities: usize, equalities: usize, fill: F) -> Self {
        Self { lengths: (inequalities, equalities), fill }
    }
}

#[inline]
fn buffers(lengths: (usize, usize), out: &mut Returned) -> (&mut [f64], &mut [f64]) {
    out.values.c.resize(lengths.0, 0.0);
    out.values.ceq.resize(lengths.1, 0.0);
    (&mut out.values.c, &mut out.values.ceq)
}

impl<F: FnMut(&[f64], &mut [f64], &mut [f64]) -> S, S: Status> Nonlcon for InPlaceNonlcon<F> {
    crate::seal!();

    const ORDER: Option<usize> = Some(0);
    #[inline]
    fn call(&mut self, x: &[f64], out: &mut Returned) -> Result<(), BoxError> {
        let (c, ceq) = buffers(self.lengths, out);
        (self.fill)(x, c, ceq).into_result()
    }
}

impl<F, S: Status> SyncNonlcon for InPlaceNonlcon<F>
where
    F: Fn(&[f64], &mut [f64], &mut [f64]) -> S + Sync,
{
    #[inline]
    fn call_shared(&self, x: &[f64], out: &mut Returned) -> Result<(), BoxError> {
        let (c, ceq) = buffers(self.lengths, out);
        (self.fill)(x, c, ceq).into_result()
    }
}
