//! Verdicts on programs that have no solution.
//!
//! Diverging iterates are a symptom, not a proof. Each verdict here is instead the solution of a
//! linear program that is feasible and bounded by construction.

use optimkit_core::sparse::{Builder, entries};
use optimkit_core::{
    InteriorFigures, Limits, Monitor, Program, ProgramSolution, Reason, Termination,
};
use optimkit_linalg::vector::{dot, norm_inf};

use crate::Settings;
use crate::convex::Convex;
use crate::driver::{Supervisor, iterate};
use crate::feasibility::RowTolerance;
use crate::form::Units;
use crate::newton::Newton;

const AUXILIARY_ITERATIONS: usize = 150;
/// Tolerances for the auxiliary programs. The coarse one settles all but marginal cases.
const COARSE: f64 = 1e-7;
const FINE: f64 = 1e-10;

/// Why a program has no solution.
pub struct Diagnosis {
    pub reason: Reason,
    /// The point of least violation: a feasible one if the program is unbounded.
    pub x: Vec<f64>,
    /// Farkas's multipliers, or the ray.
    pub certificate: Vec<f64>,
}

/// `None` if the program has a solution, or if that could not be decided.
pub fn diagnose(
    program: &Program,
    settings: &Settings,
    monitor: &Monitor,
    tell_both: bool,
) -> Option<Diagnosis> {
    let units = Units::equilibrating(program);
    let limits = Limits { iterations: AUXILIARY_ITERATIONS, ..monitor.limits };
    let (nearest, feasible) =
        least_violation(program, &units, settings.feasibility_tolerance, limits)?;
    let ray = (feasible || tell_both).then(|| descent_ray(program, &units, limits)).flatten();
    let (reason, certificate) = match (feasible, ray) {
        (true, None) => return None,
        (true, Some(ray)) => (Reason::Unbounded, ray),
        (false, None) => (Reason::Infeasible, nearest.row_multipliers),
        (false, Some(_)) => (Reason::PrimalAndDualInfeasible, nearest.row_multipliers),
    };
    Some(Diagnosis { reason, x: nearest.x, certificate })
}

/// The program with these costs, in which row `i` may be violated by multiples of `unit(i)` that
/// cost `price(i)` each. It has an interior and bounded multipliers.
fn elastic(
    program: &Program,
    mut cost: Vec<f64>,
    unit: impl Fn(usize) -> f64,
    price: impl Fn(usize) -> f64,
) -> Program {
    let (n, m) = (program.ncols(), program.nrows());
    let mut matrix = Builder::new(m);
    for j in 0..n {
        entries(program.matrix.as_ref(), j).for_each(|(i, a)| matrix.push(i, a));
        matrix.end_column();
    }
    for i in 0..m {
        for (limit, sign) in [(program.row_lower[i], 1.0), (program.row_upper[i], -1.0)] {
            if limit.is_finite() {
                matrix.push(i, sign * unit(i));
                matrix.end_column();
                cost.push(price(i));
            }
        }
    }
    let padded = |bounds: &[f64], value| [bounds, &vec![value; cost.len() - n]].concat();
    Program {
        hessian: None,
        offset: 0.0,
        matrix: matrix.finish(),
        row_lower: program.row_lower.clone(),
        row_upper: program.row_upper.clone(),
        lower: padded(&program.lower, 0.0),
        upper: padded(&program.upper, f64::INFINITY),
        integer: Vec::new(),
        cost,
    }
}

/// Minimises the rows' total violation within the bounds, and says whether that leaves any.
fn least_violation(
    program: &Program,
    units: &Units,
    tolerance: f64,
    limits: Limits,
) -> Option<(ProgramSolution, bool)> {
    let n = program.ncols();
    let elastic = elastic(program, vec![0.0; n], |i| units.v[n + i], |i| units.v[n + i]);
    let mut rows = RowTolerance::new(program, tolerance.max(1e-8));
    [COARSE, FINE].into_iter().find_map(|accuracy| {
        let mut nearest = solve_auxiliary(&elastic, accuracy, limits);
        nearest.x.truncate(n);
        let solved = nearest.termination.reason.is_convergence();
        let violation = rows.violation_at(program, &nearest.x);
        let feasible = violation.lenient <= 1.0;
        let infeasible =
            solved && (accuracy == FINE || violation.strict * rows.tolerance() > 1e4 * accuracy);
        (feasible || infeasible).then_some((nearest, feasible))
    })
}

/// A direction `d` with `H d = 0` and `cᵀd < 0`, along which no limit is ever met.
fn descent_ray(program: &Program, units: &Units, limits: Limits) -> Option<Vec<f64>> {
    let (n, m) = (program.ncols(), program.nrows());
    let curved = if program.hessian.is_some() { n } else { 0 };
    let mut matrix = Builder::new(m + curved);
    for j in 0..n {
        if program.lower[j].is_finite() && program.upper[j].is_finite() {
            matrix.end_column();
            continue;
        }
        entries(program.matrix.as_ref(), j)
            .for_each(|(i, a)| matrix.push(i, a * units.v[j] / units.v[n + i]));
        if let Some(hessian) = &program.hessian {
            for (i, h) in entries(hessian.as_ref(), j) {
                matrix.push(m + i, h * units.v[j] * units.v[i] / units.objective);
            }
        }
        matrix.end_column();
    }
    let cone = |given: &[f64], open: f64, extra: usize| -> Vec<f64> {
        let closed = given.iter().map(|limit| if limit.is_finite() { 0.0 } else { open });
        closed.chain(std::iter::repeat_n(0.0, extra)).collect()
    };
    let mut rays = Program {
        hessian: None,
        cost: program.cost.iter().zip(&units.v).map(|(c, unit)| c * unit).collect(),
        offset: 0.0,
        matrix: matrix.finish(),
        row_lower: cone(&program.row_lower, f64::NEG_INFINITY, curved),
        row_upper: cone(&program.row_upper, f64::INFINITY, curved),
        lower: cone(&program.lower, -1.0, 0),
        upper: cone(&program.upper, 1.0, 0),
        integer: Vec::new(),
    };
    (0..n).filter(|&j| rays.lower[j] == rays.upper[j]).for_each(|j| rays.cost[j] = 0.0);
    let size = norm_inf(&rays.cost);
    if size == 0.0 {
        return None;
    }
    rays.cost.iter_mut().for_each(|c| *c /= size);
    // A true ray scales up to the box; what rounding lets through stays short.
    let mut rows = RowTolerance::new(&rays, 10.0 * FINE);
    for price in [1e2, 1e5] {
        let priced = elastic(&rays, rays.cost.clone(), |_| 1.0, |_| price);
        let mut d = solve_auxiliary(&priced, FINE, limits).x;
        d.truncate(n);
        if rows.violation_at(&rays, &d).lenient <= 1.0 {
            let descends = norm_inf(&d) > 0.1 && dot(&rays.cost, &d) < -1e-7;
            return descends.then(|| d.iter().zip(&units.v).map(|(d, unit)| d * unit).collect());
        }
    }
    None
}

fn solve_auxiliary(program: &Program, accuracy: f64, limits: Limits) -> ProgramSolution {
    struct Quiet(Monitor<'static>);
    impl Supervisor for Quiet {
        fn observe(
            &mut self,
            iteration: usize,
            _: &Newton,
            _: InteriorFigures,
        ) -> Option<Termination> {
            self.0.limit(iteration, 0)
        }
    }
    let settings = Settings {
        optimality_tolerance: accuracy,
        feasibility_tolerance: accuracy,
        step_tolerance: 0.0,
        ..Settings::default()
    };
    let (mut method, mut newton) = Convex::new(program, &settings);
    iterate(&mut method, &mut newton, &mut Quiet(Monitor::silent(limits)))
}
