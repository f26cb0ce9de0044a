//! BFGS, and L-BFGS with 10 pairs for many unknowns, until the supplied gradient is below 1e-7.

use argmin::core::Executor;
use argmin::solver::linesearch::MoreThuenteLineSearch;
use argmin::solver::quasinewton::{BFGS, LBFGS};
use optimkit::prelude::*;

use crate::classics::{self, Smooth, ellipsoid, extended_rosenbrock};
use crate::race::{Answer, Memory, Race, compare};
use crate::{Arguments, Result};

const GRADIENT: f64 = 1e-7;
const LIMIT: u64 = 10_000;
/// The most unknowns for which the matrix is stored.
const DENSE: usize = 100;

pub fn run(arguments: &Arguments) -> Result<()> {
    let large = [
        ellipsoid(10),
        extended_rosenbrock(20),
        ellipsoid(100),
        ellipsoid(1000),
        extended_rosenbrock(10_000),
    ];
    let functions = [&classics::small()[..], &large].concat();
    compare(functions.iter().map(race).collect(), Memory::Heap, arguments)
}

fn race(f: &Smooth) -> Race<'_> {
    // Ours is relative to the first gradient, which counts for at most 1000 near a minimum of 0.
    let first = f.gradient_at(&f.x0).iter().fold(0.0, |top, g| g.abs().max(top)).min(1e3);
    let options = optimset()
        .algorithm(Algorithm::QuasiNewton)
        .hess_update(if f.x0.len() > DENSE { "lbfgs" } else { "bfgs" })
        .tol_fun(GRADIENT / (1.0 + first))
        .tol_x(0.0)
        .max_iter(LIMIT as usize)
        .max_fun_evals(LIMIT as usize)
        .display("off");
    Race::new(&f.name, 1e-9, move || {
        let problem = FminuncProblem::new(|x| f.value(x), &f.x0).gradient(f.slopes());
        Ok(f.answer(problem.final_hessian(false).options(&options).solve()?.fval))
    })
    .against("argmin", || by_argmin(f))
    .against("basin", || by_basin(f))
}

fn by_argmin(f: &Smooth) -> Result<Answer> {
    let (n, search) = (f.x0.len(), MoreThuenteLineSearch::new());
    Ok(f.answer(if n > DENSE {
        let solver = LBFGS::new(search, 10).with_tolerance_grad(GRADIENT)?;
        let run =
            Executor::new(f, solver).configure(|state| state.param(f.x0.clone()).max_iters(LIMIT));
        run.timer(false).run()?.state.get_best_cost()
    } else {
        let identity: Vec<Vec<f64>> =
            (0..n).map(|i| (0..n).map(|j| f64::from(i == j)).collect()).collect();
        let run = Executor::new(f, BFGS::new(search).with_tolerance_grad(GRADIENT)?)
            .configure(|state| state.param(f.x0.clone()).inv_hessian(identity).max_iters(LIMIT));
        run.timer(false).run()?.state.get_best_cost()
    }))
}

fn by_basin(f: &Smooth) -> Result<Answer> {
    let start = basin::FirstOrderState::new(f.x0.clone());
    let end = if f.x0.len() > DENSE {
        let solver = basin::Lbfgs::new()
            .with_m_capacity(10)
            .with_absolute_gradient_infinity_tolerance(GRADIENT);
        basin::Executor::new(f, solver, start).max_iter(LIMIT).run()?
    } else {
        let solver = basin::Bfgs::new().with_absolute_gradient_infinity_tolerance(GRADIENT);
        basin::Executor::new(f, solver, start).max_iter(LIMIT).run()?
    };
    Ok(f.answer(end.current_record().and_then(|record| record.cost).ok_or("no value")?))
}
