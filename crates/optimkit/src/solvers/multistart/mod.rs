//! `multistart`: the distinct local solutions that many starts lead to.

mod starts;

use std::fmt;
use std::panic::{AssertUnwindSafe, catch_unwind};

use optimkit_core::number::general;
pub use starts::random_starts;

use crate::run::result::Point;
use crate::{Error, IntoVector, Output, Result};

/// Solves one problem from each of `starts`, in parallel, and sorts out the distinct solutions.
///
/// `solve` makes any nonlinear solver's call from the start that it is given. A start that fails,
/// even by a panic, is listed in the result and costs no other its outcome. The result does not depend
/// on the number of threads. [`random_starts`] draws starts, and [`MultistartProblem`] sets when two
/// solutions count as one.
///
/// # Errors
/// If there is no start, or every start ends in an error; it is then the first one's.
///
/// # Example
/// ```
/// use optimkit::prelude::*;
///
/// let camel = |x: &[f64]| {
///     let (u, v) = (x[0] * x[0], x[1] * x[1]);
///     (4.0 - 2.1 * u + u * u / 3.0) * u + x[0] * x[1] + 4.0 * (v - 1.0) * v
/// };
/// let options = optimoptions!("fminunc", "Display", "off")?;
/// let starts = random_starts([-2.0, -1.0], [2.0, 1.0], 40, 1)?;
/// let found = multistart(|x0| fminunc(camel, x0, &options), starts)?;
///
/// let best = &found.solutions[0];
/// assert!((best.result.fval + 1.0316).abs() < 1e-4);
/// println!("{} starts reached {:?}", best.starts.len(), best.result.x);
/// # Ok::<(), optimkit::Error>(())
/// ```
pub fn multistart<R: LocalResult + Send>(
    solve: impl Fn(&[f64]) -> Result<R> + Sync,
    starts: impl IntoIterator<Item: IntoVector>,
) -> Result<MultistartResult<R>> {
    MultistartProblem::new(solve, starts).solve_parallel()
}

/// [`multistart()`], or the parallel solve of a [`MultistartProblem`].
#[macro_export]
macro_rules! multistart {
    ($problem:expr $(,)?) => {
        $problem.solve_parallel()
    };
    ($solve:expr, $starts:expr $(,)?) => {
        $crate::multistart($solve, $starts)
    };
}

/// The result of a nonlinear solver, as [`multistart()`] compares it with others.
pub trait LocalResult {
    optimkit_core::seal!(required);

    /// The point, the value by which solutions are ordered, and the output.
    #[doc(hidden)]
    fn summary(&self) -> (&[f64], f64, &Output);
}

macro_rules! local_results {
    ($($($result:ident),+ => |$r:ident| $value:expr;)+) => {$($(
        impl LocalResult for crate::$result {
            optimkit_core::seal!();

            fn summary(&self) -> (&[f64], f64, &Output) {
                let $r = self;
                (self.x.entries(), $value, &self.output)
            }
        }
    )+)+};
}

local_results! {
    FminconResult, KtrlinkResult, FminuncResult, FminsearchResult, FminbndResult => |r| r.fval;
    FseminfResult, QuadprogResult => |r| r.fval;
    FgoalattainResult => |r| r.attainfactor;
    FminimaxResult => |r| r.maxfval;
    LsqnonlinResult => |r| r.resnorm;
    FsolveResult => |r| r.fval.iter().map(|f| f * f).sum();
    FzeroResult => |r| r.fval.abs();
}

/// What [`multistart()`] found. Each start is in exactly one of the three lists, by its index.
#[derive(Debug)]
#[non_exhaustive]
pub struct MultistartResult<R> {
    /// The distinct solutions, from the lowest objective up.
    pub solutions: Vec<LocalSolution<R>>,
    /// The runs that ended without success.
    pub unconverged: Vec<(usize, R)>,
    /// The runs that ended in an error.
    pub errors: Vec<(usize, Error)>,
    /// The starts.
    pub starts: Vec<Vec<f64>>,
}

/// One local solution.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct LocalSolution<R> {
    /// The best of the runs that reached it.
    pub result: R,
    /// The indices of the starts that reached it, in order.
    pub starts: Vec<usize>,
}

impl<R: LocalResult> fmt::Display for MultistartResult<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, " Solution       Objective  Starts  x")?;
        for (k, solution) in (1..).zip(&self.solutions) {
            let (x, value, _) = solution.result.summary();
            let shown: Vec<_> = x.iter().take(6).map(|&x| general(x, 6)).collect();
            let more = if x.len() > shown.len() { " ..." } else { "" };
            writeln!(
                f,
                "{k:9}{:>16}{:8}  {}{more}",
                general(value, 8),
                solution.starts.len(),
                shown.join(" ")
            )?;
        }
        let (all, unconverged, errors) =
            (self.starts.len(), self.unconverged.len(), self.errors.len());
        writeln!(
            f,
            "Of {all} starts, {unconverged} did not converge and {errors} ended in an error."
        )
    }
}

/// The arguments of [`multistart()`], with its tolerance.
pub struct MultistartProblem<F> {
    solve: F,
    starts: Vec<Vec<f64>>,
    tolerance: f64,
}

impl<F> MultistartProblem<F> {
    /// The problem of calling `solve` from each of `starts`.
    pub fn new<R>(solve: F, starts: impl IntoIterator<Item: IntoVector>) -> Self
    where
        F: Fn(&[f64]) -> Result<R>,
    {
        Self {
            solve,
            starts: starts.into_iter().map(IntoVector::into_entries).collect(),
            tolerance: 1e-3,
        }
    }

    /// Two solutions are one if no unknown differs by more than `tolerance` times the larger of its
    /// size and 1. The default, 1e-3, is the accuracy in `x` that the solvers' own defaults give.
    #[must_use]
    pub fn tol_x(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Solves from one start after another.
    ///
    /// # Errors
    /// As for [`multistart()`], or if the tolerance is negative.
    pub fn solve<R: LocalResult>(self) -> Result<MultistartResult<R>>
    where
        F: Fn(&[f64]) -> Result<R>,
    {
        self.solve_with(|count, run| Ok((0..count).map(run).collect()))
    }

    /// Solves on rayon's threads.
    ///
    /// # Errors
    /// As for [`solve`](Self::solve).
    pub fn solve_parallel<R: LocalResult + Send>(self) -> Result<MultistartResult<R>>
    where
        F: Fn(&[f64]) -> Result<R> + Sync,
    {
        self.check()?;
        let outcomes = crate::run::parallel::map(self.starts.len(), |k| self.run(k));
        self.sort_out(outcomes)
    }

    /// Solves with `spread(count, run)`, which must give `run(k)` for each `k` below `count`.
    #[doc(hidden)]
    pub fn solve_with<R: LocalResult>(
        self,
        spread: impl FnOnce(usize, &dyn Fn(usize) -> Result<R>) -> Result<Vec<Result<R>>>,
    ) -> Result<MultistartResult<R>>
    where
        F: Fn(&[f64]) -> Result<R>,
    {
        self.check()?;
        let outcomes = spread(self.starts.len(), &|k| self.run(k))?;
        self.sort_out(outcomes)
    }

    fn check(&self) -> Result<()> {
        if self.starts.is_empty() {
            return Err(Error::argument("starts", "is empty; give at least one starting point"));
        }
        if !(self.tolerance >= 0.0) {
            return Err(Error::option(
                "TolX",
                format!("is {}, but must be at least 0", self.tolerance),
            ));
        }
        Ok(())
    }

    fn run<R>(&self, k: usize) -> Result<R>
    where
        F: Fn(&[f64]) -> Result<R>,
    {
        let start = &self.starts[k];
        catch_unwind(AssertUnwindSafe(|| (self.solve)(start))).unwrap_or_else(|panic| {
            let text = panic
                .downcast_ref::<String>()
                .map(String::as_str)
                .or(panic.downcast_ref().copied());
            Err(Error::callback(
                "solve",
                start,
                format!("it panicked: {}", text.unwrap_or("")).into(),
            ))
        })
    }

    fn sort_out<R: LocalResult>(self, outcomes: Vec<Result<R>>) -> Result<MultistartResult<R>> {
        let (mut converged, mut unconverged, mut errors) = (Vec::new(), Vec::new(), Vec::new());
        for (k, outcome) in outcomes.into_iter().enumerate() {
            match outcome {
                Ok(result) if result.summary().2.reason.is_convergence() => {
                    converged.push((k, result))
                }
                Ok(result) => unconverged.push((k, result)),
                Err(error) => errors.push((k, error)),
            }
        }
        if errors.len() == self.starts.len() {
            return Err(errors.swap_remove(0).1);
        }

        converged.sort_by(|a, b| a.1.summary().1.total_cmp(&b.1.summary().1));
        let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= self.tolerance * a.abs().max(1.0);
        let is_same = |a: &[f64], b: &[f64]| a.len() == b.len() && a.iter().zip(b).all(is_near);
        let mut solutions: Vec<LocalSolution<R>> = Vec::new();
        for (k, result) in converged {
            match solutions
                .iter_mut()
                .find(|known| is_same(known.result.summary().0, result.summary().0))
            {
                Some(known) => known.starts.push(k),
                None => solutions.push(LocalSolution { result, starts: vec![k] }),
            }
        }
        solutions.iter_mut().for_each(|solution| solution.starts.sort_unstable());
        Ok(MultistartResult { solutions, unconverged, errors, starts: self.starts })
    }
}
