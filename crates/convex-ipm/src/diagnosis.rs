//! Verdicts on programs that have no solution.
//!
//! Diverging iterates are a symptom, not a proof. Each verdict here is instead the solution of a
//! linear program that is feasible and bounded by construction.

use optimkit_core::sparse::{Builder, entries};
use optimkit_core::{Program, Reason};
use optimkit_linalg::vector::{dot, norm_inf};

use crate::Settings;
use crate::convex::Convex;
use crate::driver::{Progress, Supervisor, iterate};
use crate::feasibility::RowTolerance;
use crate::form::Units;

const AUXILIARY_ITERATIONS: usize = 150;
const AUXILIARY_SETTINGS: Settings = Settings { optimality_tolerance: 1e-9, feasibility_tolerance: 1e-10 };

/// Why a program has no solution, with the point of least violation: a feasible one if the program
/// is unbounded. `None` if it has a solution, or if that could not be decided.
pub fn diagnose(program: &Program, tolerance: f64, tell_both: bool) -> Option<(Reason, Vec<f64>)> {
    let units = Units::equilibrating(program);
    let (x, feasible) = least_violation(program, &units, tolerance)?;
    let reason = match (feasible, (feasible || tell_both) && has_descent_ray(program, &units)) {
        (true, false) => return None,
        (true, true) => Reason::Unbounded,
        (false, false) => Reason::Infeasible,
        (false, true) => Reason::PrimalAndDualInfeasible,
    };
    Some((reason, x))
}

/// Minimises the rows' total violation within the bounds, and says whether that leaves any.
fn least_violation(program: &Program, units: &Units, tolerance: f64) -> Option<(Vec<f64>, bool)> {
    let (n, m) = (program.ncols(), program.nrows());
    let mut matrix = Builder::new(m);
    for j in 0..n {
        entries(program.matrix.as_ref(), j).for_each(|(i, a)| matrix.push(i, a));
        matrix.end_column();
    }
    let mut cost = vec![0.0; n];
    for i in 0..m {
        for (limit, sign) in [(program.row_lower[i], 1.0), (program.row_upper[i], -1.0)] {
            if limit.is_finite() {
                matrix.push(i, sign * units.v[n + i]);
                matrix.end_column();
                cost.push(units.v[n + i]);
            }
        }
    }
    let padded = |bounds: &[f64], value| [bounds, &vec![value; cost.len() - n]].concat();
    let elastic = Program {
        hessian: None,
        offset: 0.0,
        matrix: matrix.finish(),
        row_lower: program.row_lower.clone(),
        row_upper: program.row_upper.clone(),
        lower: padded(&program.lower, 0.0),
        upper: padded(&program.upper, f64::INFINITY),
        integer: Vec::new(),
        cost,
    };
    let (mut x, solved) = solve_auxiliary(&elastic);
    x.truncate(n);
    let violation = RowTolerance::new(program, tolerance.max(1e-8)).violation_at(program, &x);
    let feasible = violation.lenient <= 1.0;
    (feasible || solved).then_some((x, feasible))
}

/// Whether some `d` with `H d = 0`, along which no limit is ever met, has `cᵀd < 0`.
fn has_descent_ray(program: &Program, units: &Units) -> bool {
    let (n, m) = (program.ncols(), program.nrows());
    let curved = if program.hessian.is_some() { n } else { 0 };
    let mut matrix = Builder::new(m + curved);
    for j in 0..n {
        entries(program.matrix.as_ref(), j).for_each(|(i, a)| matrix.push(i, a * units.v[j] / units.v[n + i]));
        if let Some(hessian) = &program.hessian {
            for (i, h) in entries(hessian.as_ref(), j) {
                matrix.push(m + i, h * units.v[j] * units.v[i] / units.objective);
            }
        }
        matrix.end_column();
    }
    let cone = |limits: &[f64], open: f64, extra: usize| -> Vec<f64> {
        let limits = limits.iter().map(|limit| if limit.is_finite() { 0.0 } else { open });
        limits.chain(std::iter::repeat_n(0.0, extra)).collect()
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
        return false;
    }
    rays.cost.iter_mut().for_each(|c| *c /= size);
    // A true ray scales up to the box; what rounding lets through stays short.
    let (d, solved) = solve_auxiliary(&rays);
    solved && norm_inf(&d) > 0.5 && dot(&rays.cost, &d) < -1e-7
}

fn solve_auxiliary(program: &Program) -> (Vec<f64>, bool) {
    struct Quiet;
    impl Supervisor for Quiet {
        fn observe(&mut self, iteration: usize, _: Progress) -> Option<optimkit_core::Termination> {
            (iteration >= AUXILIARY_ITERATIONS).then_some(Reason::MaxIterations.into())
        }
        fn diagnose(&mut self) -> Option<Reason> {
            None
        }
    }
    let (mut method, mut newton) = Convex::new(program, AUXILIARY_SETTINGS);
    let solution = iterate(&mut method, &mut newton, &mut Quiet);
    if crate::knob("D", 0.0) > 0.0 { eprintln!("aux {} {:?} {:e}", solution.iterations, solution.termination.reason, program.objective(&solution.x)); }
    (solution.x, solution.termination.reason.is_convergence())
}
