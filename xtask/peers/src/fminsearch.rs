//! Nelder-Mead from the same simplex, until it is within 1e-6 and its values within 1e-10.

use argmin::core::Executor;
use optimkit::prelude::*;

use crate::classics::{self, Smooth};
use crate::race::{Memory, Race, compare};
use crate::{Arguments, Result};

const SPREAD: f64 = 1e-10;
const SIZE: f64 = 1e-6;
const LIMIT: usize = 100_000;

pub fn run(arguments: &Arguments) -> Result<()> {
    let functions = [classics::small(), vec![classics::ellipsoid(10)]].concat();
    let options = &optimset().tol_fun(SPREAD).tol_x(SIZE).max_iter(LIMIT).max_fun_evals(LIMIT);
    compare(functions.iter().map(|f| race(f, options)).collect(), Memory::Heap, arguments)
}

fn simplex(x0: &[f64]) -> Vec<Vec<f64>> {
    let mut vertices = vec![x0.to_vec(); x0.len() + 1];
    for (j, &x) in x0.iter().enumerate() {
        vertices[j + 1][j] = if x == 0.0 { 0.00025 } else { 1.05 * x };
    }
    vertices
}

fn race<'a>(f: &'a Smooth, options: &'a Options<'_>) -> Race<'a> {
    Race::new(&f.name, 100.0 * SPREAD, move || {
        Ok(f.answer(fminsearch(|x| f.value(x), &f.x0, options)?.fval))
    })
    .against("argmin", move || {
        // It tests only the values' standard deviation, which ends about this small for the others.
        let solver = argmin::solver::neldermead::NelderMead::new(simplex(&f.x0))
            .with_sd_tolerance(SIZE * SIZE)?;
        let run = Executor::new(f, solver).configure(|state| state.max_iters(LIMIT as u64));
        Ok(f.answer(run.timer(false).run()?.state.get_best_cost()))
    })
    .against("basin", move || {
        let solver = basin::NelderMead::new()
            .with_absolute_simplex_size_tolerance(SIZE)
            .with_absolute_simplex_cost_tolerance(SPREAD);
        let start = basin::SimplexProgress::from_simplex(simplex(&f.x0));
        let end = basin::Executor::new(f, solver, start).max_iter(LIMIT as u64).run()?;
        Ok(f.answer(end.current_record().and_then(|record| record.cost).ok_or("no value")?))
    })
}
