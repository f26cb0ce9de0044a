//! The callbacks, with their types erased so that solvers are compiled once.

use optimkit_core::convert::Returned;
use optimkit_core::{BoxError, Error, Result};

/// A callback that writes what it has at `x` into the buffers.
pub type Call<'a> = dyn FnMut(&[f64], &mut Returned) -> Result<(), BoxError> + 'a;
/// The same, for several threads at once.
pub type SharedCall<'a> = dyn Fn(&[f64], &mut Returned) -> Result<(), BoxError> + Sync + 'a;
/// A separate callback for a derivative. It finds the number of each kind of function in `lengths`.
pub type Fill<'a> = Box<dyn FnMut(&[f64], &mut Returned) -> Result<(), BoxError> + Send + 'a>;

/// Where a derivative comes from.
#[derive(Default)]
pub enum Source<'a> {
    /// Finite differences.
    #[default]
    Differences,
    /// It comes with the values.
    Returned,
    /// A callback of its own, which is called only when the derivative is needed.
    Separate(Fill<'a>),
}

impl Source<'_> {
    /// Whether the user supplies the derivative.
    #[inline]
    pub fn is_supplied(&self) -> bool {
        !matches!(self, Self::Differences)
    }
}

/// The functions of one problem.
pub struct Functions<'a> {
    /// Writes `values.f`.
    pub fun: &'a mut Call<'a>,
    /// Writes `values.c` and `values.ceq`.
    pub nonlcon: Option<&'a mut Call<'a>>,
    /// What `nonlcon` is called in messages.
    pub nonlcon_name: &'static str,
    /// The source of `derivatives.f`.
    pub gradient: Source<'a>,
    /// The source of `derivatives.c` and `derivatives.ceq`.
    pub constraint_gradients: Source<'a>,
    /// The source of the objective's Hessian.
    pub hessian: Source<'a>,
    /// How to evaluate several points at once.
    pub parallel: Option<Parallel<'a>>,
}

impl<'a> Functions<'a> {
    /// An objective alone, with no derivative supplied.
    #[inline]
    pub fn new(fun: &'a mut Call<'a>) -> Self {
        Self {
            fun,
            nonlcon: None,
            nonlcon_name: "nonlcon",
            gradient: Source::Differences,
            constraint_gradients: Source::Differences,
            hessian: Source::Differences,
            parallel: None,
        }
    }

    /// Calls `fun`, then `nonlcon`.
    #[inline]
    pub(crate) fn call(&mut self, x: &[f64], out: &mut Returned) -> Result<()> {
        (self.fun)(x, out).map_err(|error| Error::callback("fun", x, error))?;
        let Some(nonlcon) = &mut self.nonlcon else { return Ok(()) };
        nonlcon(x, out).map_err(|error| Error::callback(self.nonlcon_name, x, error))
    }
}

/// The same functions in a form that workers can share.
#[derive(Clone, Copy)]
pub struct Parallel<'a> {
    /// The workers.
    pub pool: &'a dyn Pool,
    /// As [`Functions::fun`].
    pub fun: &'a SharedCall<'a>,
    /// As [`Functions::nonlcon`].
    pub nonlcon: Option<&'a SharedCall<'a>>,
}

impl Parallel<'_> {
    /// The part of it that a task needs: calls `fun`, then `nonlcon`.
    pub(crate) fn caller(&self) -> impl Fn(&[f64], &mut Returned) -> Result<()> + Sync {
        let (fun, nonlcon) = (self.fun, self.nonlcon);
        move |x, out| {
            fun(x, out).map_err(|error| Error::callback("fun", x, error))?;
            let Some(nonlcon) = nonlcon else { return Ok(()) };
            nonlcon(x, out).map_err(|error| Error::callback("nonlcon", x, error))
        }
    }
}

/// Task number `k`, which writes its share of the results.
pub type Task<'a> = dyn Fn(usize, &mut [f64]) -> Result<()> + Sync + 'a;

/// Workers that run independent tasks: threads, or the ranks of an MPI program.
pub trait Pool {
    /// Runs task `k` on the `k`th `width` entries of `results`, for every `k`. If any fail, the error
    /// is that of the first, so that it does not depend on timing. `width` is at least 1.
    fn run(&self, task: &Task<'_>, width: usize, results: &mut [f64]) -> Result<()>;

    /// As [`run`](Self::run), for tasks that are differences about the point `x`. Workers that each
    /// hold a copy of it can make sure that the copies agree.
    fn run_at(&self, x: &[f64], task: &Task<'_>, width: usize, results: &mut [f64]) -> Result<()> {
        let _ = x;
        self.run(task, width, results)
    }
}
