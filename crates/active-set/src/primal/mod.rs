//! The primal null-space method, for any Hessian or none.
//!
//! Phase 1 minimises the largest distance `γ` outside an inequality, a linear program in `(x, γ)` that
//! the same iteration solves. Phase 2 starts with only the equalities in the working set, or from a
//! given point with everything that is active there. One iteration takes one step, which ends at the
//! minimum over the null space or at a constraint that then joins the working set. At a minimum, the
//! same iteration finds the multipliers and drops the most negative.

mod descent;
mod factors;
mod least_squares;

use descent::{Descent, Quadratic};
use least_squares::Squares;
pub use least_squares::solve_least_squares;
use optimkit_core::{
    LinearConstraints, MatrixView, Monitor, ProgramSolution, Reason, Termination, all_finite,
};
use optimkit_linalg::vector::{norm, norm_inf};

use crate::Rows;

/// The method's tolerances.
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// The violation allowed in a constraint, relative to the size of its terms.
    pub feasibility: f64,
    /// The slope, relative to the gradient, that counts as zero.
    pub optimality: f64,
    /// The program counts as unbounded below this objective.
    pub objective_limit: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { feasibility: 1e-8, optimality: 1e-8, objective_limit: f64::NEG_INFINITY }
    }
}

/// Finds a local minimum of `½ xᵀH x + costᵀx` under `linear`, warm-started from `start` if given.
///
/// The row multipliers are those of the inequalities, then of the equalities. If the program is
/// infeasible, `x` has the least violation; if it is unbounded, `x` is feasible. The monitor's
/// reports have the objective, the violation and the length of the step.
pub fn solve(
    hessian: Option<MatrixView<'_>>,
    cost: &[f64],
    linear: &LinearConstraints<'_>,
    start: Option<&[f64]>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> ProgramSolution {
    let n = cost.len();
    let mut dense = vec![0.0; hessian.map_or(0, |_| n * n)];
    hessian.inspect(|hessian| hessian.for_each(|i, j, value| dense[i + j * n] = value));
    solve_dense((&dense, cost, None), linear, start, settings, monitor)
}

fn solve_dense(
    (hessian, cost, squares): (&[f64], &[f64], Option<&Squares<'_>>),
    linear: &LinearConstraints<'_>,
    start: Option<&[f64]>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> ProgramSolution {
    let rows = Rows::new(linear, 0, 0);
    let constants = rows.constants(linear);
    // Slopes are held to more than is asked, since an error in them grows along a long edge.
    let tolerance = 1e-3 * settings.optimality;
    let program = Quadratic { hessian, cost, rows: &rows, constants: &constants, tolerance };

    let mut x = start.map_or_else(|| vec![0.0; cost.len()], <[f64]>::to_vec);
    linear.clamp(&mut x);
    let mut descent = Descent::new(program, x);
    let mut iterations = 0;
    let termination =
        find_feasible(program, &mut descent.x, settings, monitor).unwrap_or_else(|| {
            let is_active = |&i: &usize| relative_excess(program, i, &descent.x) > -1e-14;
            let warm =
                (rows.equalities()..rows.count()).filter(|_| start.is_some()).filter(is_active);
            descent.hold(warm.collect::<Vec<_>>());
            descent.release_all();
            minimise(&mut descent, squares, linear, settings, monitor, &mut iterations)
        });

    let mut lambda = vec![0.0; rows.count()];
    if termination.reason == Reason::Converged {
        descent.update_multipliers();
        lambda = std::mem::take(&mut descent.lambda);
        lambda[rows.equalities()..].iter_mut().for_each(|y| *y = y.max(0.0));
    }
    let is_unbounded = termination.reason == Reason::Unbounded;
    let certificate = if is_unbounded { descent.direction } else { Vec::new() };
    let mut x = descent.x;
    if termination.reason != Reason::Infeasible {
        linear.clamp(&mut x);
    }
    let is_sound = termination.reason != Reason::Converged || is_feasible(program, &x, settings);
    let (equalities, inequalities) = lambda[..rows.general()].split_at(rows.equalities());
    ProgramSolution {
        x,
        row_multipliers: [inequalities, equalities].concat(),
        bound_multipliers: rows.bound_multipliers(&lambda),
        certificate,
        iterations,
        termination: if is_sound { termination } else { Reason::Stalled.into() },
    }
}

fn minimise(
    descent: &mut Descent<'_>,
    squares: Option<&Squares<'_>>,
    linear: &LinearConstraints<'_>,
    settings: &Settings,
    monitor: &mut Monitor<'_>,
    iterations: &mut usize,
) -> Termination {
    let mut previous: Vec<f64> = Vec::new();
    let mut verdict = None;
    loop {
        let restated = squares.map(|squares| squares.point(&descent.x));
        let x = restated.as_ref().unwrap_or(&descent.x);
        let stop = monitor.report(x, |values| {
            previous.iter_mut().zip(x).for_each(|(previous, x)| *previous -= x);
            (values.iteration, values.fval) = (*iterations, descent.objective());
            values.constrviolation = Some(linear.violation(&descent.x));
            values.stepsize = (*iterations > 0).then(|| norm(&previous));
            values.gradient.clone_from(&descent.gradient);
            squares.inspect(|squares| squares.restate(&descent.x, values));
            previous.clone_from(x);
        });
        // The quadratic lacks the constant of a sum of squares, which is never below 0.
        let is_too_low = match squares {
            Some(squares) => {
                settings.objective_limit > 0.0 && squares.sum(&descent.x) < settings.objective_limit
            }
            None => descent.objective() < settings.objective_limit,
        };
        let stop = stop
            .or((!all_finite(&descent.gradient)).then_some(Reason::NotFinite.into()))
            .or(verdict)
            .or(is_too_low.then_some(Reason::ObjectiveLimit.into()))
            .or_else(|| monitor.limit(*iterations, 0));
        if let Some(termination) = stop {
            return termination;
        }
        verdict = descent.iterate();
        // A sum of squares has a minimum; it seems unbounded only where `CᵀC` lost its curvature.
        if let Some(Squares { c, d, .. }) = squares.filter(|_| verdict.is_some()) {
            verdict = descent.polish(c, d, monitor).or(Some(Reason::Converged.into()));
        }
        *iterations += 1;
    }
}

/// The violation of constraint `i`, relative to the size of its terms.
fn relative_excess(program: Quadratic<'_>, i: usize, x: &[f64]) -> f64 {
    let Quadratic { rows, constants, .. } = program;
    let activity = rows.dot(i, x);
    // The last term is the rounding error of the activity, over the usual tolerance.
    let size = rows.length(i).min(1.0) + constants[i].abs() + 1e-6 * rows.length(i) * norm_inf(x);
    rows.excess(i, activity + constants[i]) / size.max(f64::MIN_POSITIVE)
}

fn is_feasible(program: Quadratic<'_>, x: &[f64], settings: &Settings) -> bool {
    (0..program.rows.count()).all(|i| relative_excess(program, i, x) <= settings.feasibility)
}

/// Phase 1, from an `x` on the equalities. `None` means that `x` is now feasible.
fn find_feasible(
    program: Quadratic<'_>,
    x: &mut [f64],
    settings: &Settings,
    monitor: &mut Monitor<'_>,
) -> Option<Termination> {
    let (rows, n) = (program.rows, x.len());
    let unit =
        |i: usize, value: f64| if rows.length(i) > 0.0 { value / rows.length(i) } else { value };
    let distance = |i| unit(i, rows.dot(i, x) + program.constants[i]);
    let gamma = (rows.equalities()..rows.count()).map(distance).fold(0.0, f64::max);
    if gamma > 0.0 {
        let relaxed = rows.relaxed();
        let constants: Vec<f64> =
            (0..rows.count()).map(|i| unit(i, program.constants[i])).chain([0.0]).collect();
        let cost: Vec<f64> = (0..=n).map(|j| f64::from(j == n)).collect();
        let lift = Quadratic {
            hessian: &[],
            cost: &cost,
            rows: &relaxed,
            constants: &constants,
            tolerance: 0.0,
        };
        let mut descent = Descent::new(lift, [x, &[gamma][..]].concat());
        let mut stop = Some(Reason::Stalled.into());
        for _ in 0..100 * (n + rows.count()) {
            let interruption = monitor.interrupt();
            if interruption.is_some() || descent.iterate().is_some() || descent.x[n] <= 0.0 {
                stop = interruption;
                break;
            }
        }
        x.copy_from_slice(&descent.x[..n]);
        if stop.is_some() {
            return stop;
        }
    }
    (!is_feasible(program, x, settings)).then_some(Reason::Infeasible.into())
}
