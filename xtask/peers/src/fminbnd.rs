//! Brent's minimiser, whose shortest step is `√ε |x| + 1e-8` on every side.

use std::f64::consts::{E, LN_2, PI};

use argmin::core::{Executor, State};
use optimkit::prelude::*;

use crate::classics::{Curve, humps};
use crate::race::{Memory, Race, compare};
use crate::{Arguments, Result};

const STEP: f64 = 1e-8;

pub fn run(arguments: &Arguments) -> Result<()> {
    let curves = [
        Curve::new("cubic", |x| x.powi(3) - 2.0 * x - 5.0, [0.0, 2.0], (2.0f64 / 3.0).sqrt()),
        Curve::new("sine", f64::sin, [0.0, 2.0 * PI], 1.5 * PI),
        Curve::new("exponential", |x| x.exp() - 2.0 * x, [-2.0, 3.0], LN_2),
        Curve::new("entropy", |x| x * x.ln(), [0.01, 2.0], 1.0 / E),
        Curve::new("humps", humps, [0.3, 1.0], 0.6370089847),
    ];
    let options = &optimset().tol_x(3.0 * STEP);
    compare(curves.iter().map(|curve| race(curve, options)).collect(), Memory::Heap, arguments)
}

fn race<'a>(curve: &'a Curve, options: &'a Options<'_>) -> Race<'a> {
    let [a, b] = curve.ends;
    Race::new(curve.name, 1e-6, move || {
        Ok(curve.answer(fminbnd(|x| curve.value(x), a, b, options)?.x))
    })
    .against("argmin", move || {
        let solver =
            argmin::solver::brent::BrentOpt::new(a, b).set_tolerance(f64::EPSILON.sqrt(), STEP);
        let run = Executor::new(curve, solver).configure(|state| state.max_iters(500));
        Ok(curve.answer(*run.timer(false).run()?.state.get_best_param().ok_or("no point")?))
    })
    .against("basin", move || {
        let solver = basin::Brent::new().with_absolute_position_tolerance(STEP);
        let start = basin::PointState::new(a + 0.381966 * (b - a));
        Ok(curve.answer(*basin::Executor::new(curve, solver, start).max_iter(500).run()?.param()))
    })
}
