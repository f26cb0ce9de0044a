//! `fzero`, `fminbnd`, `fminsearch` and `fminunc` on small problems.

use std::f64::consts::{SQRT_2, TAU};

use optimkit::prelude::*;

use super::fmincon::{objfun, rosenbrock};
use crate::{Figures, Port, Result, Screen};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("fminbnd-humps", |screen| Figures::of(&fminbnd(humps, 0.3, 1.0, iter(screen))?)),
    ("fminbnd-parabola", |_| Figures::of(&fminbnd!(|x| (x - 3.0).powi(2) - 1.0, 0.0, 5.0)?)),
    ("fminbnd-parameter", |_| Figures::of(&fminbnd!(|x| (x - 1.5).powi(2), 0.0, 1.0)?)),
    ("fminbnd-sine", |_| Figures::of(&fminbnd!(f64::sin, 0.0, TAU)?)),
    ("fminsearch-rosenbrock", |_| Figures::of(&fminsearch!(rosenbrock, [-1.2, 1.0])?)),
    ("fminsearch-rosenbrock-sqrt2", shifted_banana),
    ("fminsearch-rosenbrock-table", |screen| {
        Figures::of(&fminsearch(rosenbrock, [-1.2, 1.0], iter(screen))?)
    }),
    ("fminunc-camel-parameters", camel),
    ("fminunc-exp-quadratic", |screen| {
        Figures::of(&fminunc(objfun, [-1.0, 1.0], screen.show(optimset!("LargeScale", "off")?))?)
    }),
    ("fminunc-maximize-tan-cos", |screen| by_default(|x| -x[0].cos().tan(), &[5.0], screen)),
    ("fminunc-quadratic", |screen| by_default(quadratic, &[1.0, 1.0], screen)),
    ("fminunc-quadratic-gradient", quadratic_with_gradient),
    ("fminunc-quasi-newton-rastrigin", rastrigin),
    ("fminunc-quasi-newton-sine", |screen| {
        let options = optimoptions!("fminunc", "Display", "iter", "Algorithm", "quasi-newton")?;
        Figures::of(&fminunc(|x| x[0].sin(), 0.0, screen.show(options))?)
    }),
    ("fminunc-rosenbrock", |screen| by_default(rosenbrock, &[-1.0, 2.0], screen)),
    ("fminunc-rosenbrock-bfgs-figure", |screen| {
        Figures::of(&fminunc(
            rosenbrock,
            [-1.9, 2.0],
            screen.show(optimset!("LargeScale", "off")?),
        )?)
    }),
    ("fminunc-rosenbrock-hessian", rosenbrock_with_hessian),
    ("fminunc-rosenbrock-steepest-figure", |screen| {
        let options = optimset!("LargeScale", "off", "HessUpdate", "steepdesc")?;
        Figures::of(&fminunc(rosenbrock, [-1.9, 2.0], screen.show(options))?)
    }),
    ("fminunc-sine", |screen| by_default(|x| x[0].sin() + 3.0, &[4.0], screen)),
    ("fzero-cosine-bracket", |_| Figures::of(&fzero!(f64::cos, [1.0, 2.0])?)),
    ("fzero-cubic", |_| Figures::of(&fzero!(|x| x.powi(3) - 2.0 * x - 5.0, 2.0)?)),
    ("fzero-interval-double-exp", |screen| {
        Figures::of(&fzero(|x| (-(-x).exp()).exp() - x, [0.0, 1.0], iter(screen))?)
    }),
    ("fzero-interval-humps", |screen| Figures::of(&fzero(humps, [-1.0, 1.0], iter(screen))?)),
    ("fzero-sine", |_| Figures::of(&fzero!(f64::sin, 3.0)?)),
    ("fzero-start-signed-sqrt", signed_sqrt),
    ("fzero-tan-pole", |screen| Figures::of(&fzero(f64::tan, 1.0, screen.show(optimset()))?)),
    ("fzero-textbook-newton", |_| Figures::of(&fzero!(|x| x + 2.0 - x.exp(), 2.0)?)),
];

fn iter(screen: &Screen) -> Options<'_> {
    screen.show(optimset().display("iter"))
}

fn by_default(fun: fn(&[f64]) -> f64, x0: &[f64], screen: &Screen) -> Result<Figures> {
    Figures::of(&fminunc(fun, x0, screen.show(optimset()))?)
}

fn humps(x: f64) -> f64 {
    1.0 / ((x - 0.3).powi(2) + 0.01) + 1.0 / ((x - 0.9).powi(2) + 0.04) - 6.0
}

fn quadratic(x: &[f64]) -> f64 {
    3.0 * x[0].powi(2) + 2.0 * x[0] * x[1] + x[1].powi(2)
}

fn shifted_banana(_: &Screen) -> Result<Figures> {
    let banana = |x: &[f64]| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (SQRT_2 - x[0]).powi(2);
    Figures::of(&fminsearch(banana, [-1.2, 1.0], optimset!("TolX", 1e-8)?)?)
}

fn camel(screen: &Screen) -> Result<Figures> {
    let (a, b, c) = (4.0, 2.1, 4.0);
    let fun = |x: &[f64]| {
        (a - b * x[0].powi(2) + x[0].powi(4) / 3.0) * x[0].powi(2)
            + x[0] * x[1]
            + (-c + c * x[1].powi(2)) * x[1].powi(2)
    };
    Figures::of(&fminunc(fun, [0.5, 0.5], screen.show(optimset()))?)
}

fn quadratic_with_gradient(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| (quadratic(x), [6.0 * x[0] + 2.0 * x[1], 2.0 * x[0] + 2.0 * x[1]]);
    Figures::of(&fminunc(fun, [1.0, 1.0], screen.show(optimset!("GradObj", "on")?))?)
}

fn rastrigin(screen: &Screen) -> Result<Figures> {
    let term = |x: f64| x * x - 10.0 * (TAU * x).cos();
    let fun = |x: &[f64]| 20.0 + (term(x[0] / 10.0) + term(x[1] / 10.0));
    let options = optimoptions!("fminunc", "Algorithm", "quasi-newton")?;
    Figures::of(&fminunc(fun, [20.0, 30.0], screen.show(options))?)
}

fn rosenbrock_with_hessian(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        let valley = x[1] - x[0].powi(2);
        let gradient = [-400.0 * valley * x[0] - 2.0 * (1.0 - x[0]), 200.0 * valley];
        let hessian =
            [[1200.0 * x[0].powi(2) - 400.0 * x[1] + 2.0, -400.0 * x[0]], [-400.0 * x[0], 200.0]];
        (rosenbrock(x), gradient, hessian)
    };
    let options = screen.show(optimset!("GradObj", "on", "Hessian", "on")?);
    Figures::of(&fminunc(fun, [-1.0, 2.0], options)?)
}

fn signed_sqrt(screen: &Screen) -> Result<Figures> {
    let r = fzero(|x| (x - 2.0).abs().sqrt().copysign(x - 2.0), 1.0, iter(screen))?;
    let last = r.output.search_table.as_ref().and_then(|table| table.rows.last());
    Ok(Figures::of(&r)?.with("interval", last.map(|row| [&row[1], &row[3]])))
}
