//! The Nelder-Mead simplex search, which minimises by comparing values alone.
//!
//! A simplex has `n + 1` vertices. With `m` the mean of the best `n` and `w` the worst, each
//! iteration replaces `w` by a point `(1 + t) m − t w`:
//!
//! | Move | `t` | Tried when the reflection is |
//! | --- | --- | --- |
//! | reflect | 1 | |
//! | expand | 2 | better than every vertex |
//! | contract outside | ½ | better than `w` alone |
//! | contract inside | −½ | no better than `w` |
//!
//! If a contraction fails, the simplex shrinks halfway to its best vertex. Ties are broken as in
//! J. C. Lagarias, J. A. Reeds, M. H. Wright and P. E. Wright, "Convergence properties of the
//! Nelder-Mead simplex method in low dimensions", *SIAM J. Optim.* 9 (1998), section 2.1.
//! NaN counts as worse than any value.

mod simplex;

use optimkit_core::{Monitor, Reason, Result, Termination};

use simplex::Simplex;

/// The function to minimise.
pub type Function<'a> = dyn FnMut(&[f64]) -> Result<f64> + 'a;

/// The search stops when both tolerances hold.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// How far any vertex may be from the best, in each coordinate.
    pub step_tolerance: f64,
    /// How far any value may be from the best.
    pub function_tolerance: f64,
}

/// Where the search stopped.
#[derive(Debug, Clone)]
pub struct Solution {
    /// The best vertex.
    pub x: Vec<f64>,
    /// The value there.
    pub f: f64,
    /// Iterations taken, of which building the simplex is the first.
    pub iterations: usize,
    /// Evaluations made, the start included.
    pub evaluations: usize,
    /// Why it stopped.
    pub termination: Termination,
}

/// Minimises `function` from `x0`, where it has the value `f0`.
pub fn minimise(
    function: &mut Function<'_>,
    (x0, f0): (&[f64], f64),
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Result<Solution> {
    let mut simplex = Simplex::at(function, x0, f0);
    let (mut iterations, mut procedure) = (0, "");
    let termination = loop {
        let (x, f) = simplex.best();
        if monitor.is_watched() {
            let stop = monitor.report(x, |values| {
                (values.iteration, values.funccount) = (iterations, simplex.evaluations);
                (values.fval, values.procedure) = (f, procedure);
            });
            if let Some(stop) = stop {
                break stop;
            }
        }
        if f == f64::NEG_INFINITY {
            break Reason::Unbounded.into();
        }
        if (iterations > 0 || x0.is_empty()) && simplex.is_within(settings) {
            break Reason::Converged.into();
        }
        if let Some(limit) = monitor.limit(iterations, simplex.evaluations) {
            break limit;
        }
        procedure = if iterations == 0 { simplex.unfold() } else { iterate(&mut simplex) }
            .map_err(|error| error.after(simplex.best().0))?;
        iterations += 1;
    };
    let ((x, f), evaluations) = (simplex.best(), simplex.evaluations);
    Ok(Solution { x: x.to_vec(), f, iterations, evaluations, termination })
}

/// One iteration, and the name of its move.
#[inline]
fn iterate(simplex: &mut Simplex<'_, '_>) -> Result<&'static str> {
    let [best, second_worst, worst] = simplex.benchmarks();
    simplex.update_mean();
    let reflected = simplex.try_move(1.0)?;
    let (vertex, name) = if reflected.f < best {
        let expanded = simplex.try_move(2.0)?;
        if expanded.f < reflected.f { (expanded, "expand") } else { (reflected, "reflect") }
    } else if reflected.f < second_worst {
        (reflected, "reflect")
    } else if reflected.f < worst {
        let contracted = simplex.try_move(0.5)?;
        if contracted.f > reflected.f {
            return simplex.shrink();
        }
        (contracted, "contract outside")
    } else {
        let contracted = simplex.try_move(-0.5)?;
        if contracted.f >= worst {
            return simplex.shrink();
        }
        (contracted, "contract inside")
    };
    simplex.replace_worst(vertex);
    Ok(name)
}
