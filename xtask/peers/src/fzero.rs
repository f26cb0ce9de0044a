//! Brent's zero finder from a bracket, to 1e-12.

use std::convert::Infallible;

use argmin::core::{Executor, State};
use optimkit::prelude::*;

use crate::classics::{Curve, humps};
use crate::race::{Memory, Race, compare};
use crate::{Arguments, Result};

const TOLERANCE: f64 = 1e-12;

pub fn run(arguments: &Arguments) -> Result<()> {
    let curves = [
        Curve::new("wallis-cubic", |x| x.powi(3) - 2.0 * x - 5.0, [2.0, 3.0], 2.0945514815423265),
        Curve::new("cosine", |x| x.cos() - x, [0.0, 1.0], 0.7390851332151607),
        Curve::new("omega", |x| x * x.exp() - 1.0, [-1.0, 2.0], 0.5671432904097838),
        Curve::new("kepler", |x| x - 0.9 * x.sin() - 0.3, [0.0, 3.0], 1.103517720303087),
        Curve::new("humps", humps, [-1.0, 1.0], -0.1316180180996065),
    ];
    let options = &optimset().tol_x(TOLERANCE);
    compare(curves.iter().map(|curve| race(curve, options)).collect(), Memory::Heap, arguments)
}

fn race<'a>(curve: &'a Curve, options: &'a Options<'_>) -> Race<'a> {
    let [a, b] = curve.ends;
    Race::new(curve.name, 10.0 * TOLERANCE, move || {
        Ok(curve.answer(fzero(|x| curve.value(x), [a, b], options)?.x))
    })
    .against("argmin", move || {
        let solver = argmin::solver::brent::BrentRoot::new(a, b, TOLERANCE);
        let run = Executor::new(curve, solver).configure(|state| state.max_iters(100));
        Ok(curve.answer(*run.timer(false).run()?.state.get_param().ok_or("no point")?))
    })
    .against("basin", move || {
        let solver = basin::BrentRoot::new(a, b).with_absolute_position_tolerance(TOLERANCE);
        Ok(curve.answer(solver.solve(|x| Ok::<_, Infallible>(curve.value(x)))?.root()))
    })
}
