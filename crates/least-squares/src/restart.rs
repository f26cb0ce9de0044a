//! A second attempt from the start, for a run that ended where a long step had stranded it.
//!
//! Its steps are neither reported nor counted as iterations until they reach a better point than the
//! first attempt's. If they never do, the first attempt's result stands.

use std::mem::take;

use optimkit_core::{Monitor, Reason, Result, Termination, sparse};
use optimkit_linalg::vector::dot;

use crate::Fit;
use crate::rescue::Pace;

/// What is kept of the start.
pub(crate) struct Origin {
    pub(crate) x: Vec<f64>,
    pub(crate) squares: f64,
    /// The number of idle unknowns there, once it is known.
    pub(crate) idle: Option<usize>,
}

impl Fit<'_> {
    /// The size of unknown `j`, here or at the start; at least 1 if the start gives no hint.
    pub(crate) fn size(&self, j: usize) -> f64 {
        let first = self.origin.x[j].abs();
        self.here.x[j].abs().max(if first > 1e-9 { first } else { 1.0 })
    }

    /// The number of unknowns that could move by their own size with next to no effect on `F`.
    pub(crate) fn idle_unknowns(&self) -> usize {
        let (jacobian, m) = (self.jacobian(), self.here.values.f.len());
        let is_idle = |&j: &usize| {
            let column = match jacobian.as_sparse() {
                Some(a) => sparse::column(a, j).1,
                None => &jacobian.values()[j * m..][..m],
            };
            dot(column, column) * self.size(j).powi(2) < 1e-12 * self.here.squares
        };
        (0..self.here.x.len()).filter(is_idle).count()
    }

    /// Whether a root is wanted and this is none, or an unknown has become idle on the way here.
    pub(crate) fn is_stranded(&self) -> bool {
        self.here.x != self.origin.x
            && (!self.is_root() || Some(self.idle_unknowns()) > self.origin.idle)
    }

    /// Makes the second attempt. Returns how it ended, unless the first attempt's end stands.
    pub(crate) fn restart(&mut self, monitor: &mut Monitor<'_>) -> Result<Option<Termination>> {
        if monitor.limit(self.iterations, self.model.evaluations()).is_some() {
            return Ok(None);
        }
        let first = (take(&mut self.here), take(&mut self.derivatives), self.gradient.clone());
        self.to_beat = Some(0.999 * first.0.squares);
        let end = self.attempt_from_origin(monitor);
        if self.to_beat.take().is_none() {
            return end.map(Some);
        }
        (self.here, self.derivatives, self.gradient) = first;
        self.linearised.forget();
        end.map(|end| Some(end).filter(|end| end.reason == Reason::OutputFunction))
    }

    fn attempt_from_origin(&mut self, monitor: &mut Monitor<'_>) -> Result<Termination> {
        self.here.x.clone_from(&self.origin.x);
        self.model.evaluate(&self.here.x, &mut self.here.values)?;
        self.here.squares = dot(&self.here.values.f, &self.here.values.f);
        if self.differentiate()? {
            self.rescue(Pace::Wary, monitor)
        } else {
            Ok(Reason::NotFinite.into())
        }
    }
}
