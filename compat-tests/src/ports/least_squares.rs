//! `fsolve`, `lsqnonlin` and `lsqcurvefit` on small problems.

use optimkit::faer::MatRef;
use optimkit::prelude::*;

use crate::{Figures, Fixture, Port, Result, Screen};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("fsolve-banana-differences", |screen| banana("off", screen)),
    ("fsolve-banana-jacobian", |screen| banana("on", screen)),
    ("fsolve-dogleg-double-exp", double_exp),
    ("fsolve-dogleg-loose-tolerances", loose_tolerances),
    ("fsolve-matrix-cube-root", cube_root),
    ("fsolve-two-equations", two_equations),
    ("lsqcurvefit-exponential-decay", decay),
    ("lsqcurvefit-random-data", random_data),
    ("lsqnonlin-exponentials", exponentials),
    ("lsqnonlin-pid-tracking", pid_tracking),
    ("lsqnonlin-rosenbrock-gn-figure", |screen| {
        rosenbrock(screen.show(optimset!("LargeScale", "off", "LevenbergMarquardt", "off")?))
    }),
    ("lsqnonlin-rosenbrock-lm-figure", |screen| {
        rosenbrock(screen.show(optimset!("Algorithm", "levenberg-marquardt")?))
    }),
    ("lsqnonlin-trust-region-equilibrium", equilibrium),
];

fn banana(jacobian: &str, screen: &Screen) -> Result<Figures> {
    let n = 64;
    let fun = |x: &[f64]| {
        let f: Vec<f64> =
            x.chunks(2).flat_map(|x| [1.0 - x[0], 10.0 * (x[1] - x[0].powi(2))]).collect();
        let block = |i| [(i, i, -1.0), (i + 1, i, -20.0 * x[i]), (i + 1, i + 1, 10.0)];
        Matrix::sparse(n, n, (0..n).step_by(2).flat_map(block)).map(|j| (f, j))
    };
    let options = screen.show(optimset!("Display", "iter", "Jacobian", jacobian)?);
    Figures::of(&fsolve(fun, [-1.9, 2.0].repeat(n / 2), options)?)
}

fn double_exp(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        [
            (-(-(x[0] + x[1])).exp()).exp() - x[1] * (1.0 + x[0].powi(2)),
            x[0] * x[1].cos() + x[1] * x[0].sin() - 0.5,
        ]
    };
    Figures::of(&fsolve(fun, [0.0, 0.0], screen.show(optimoptions("fsolve")?))?)
}

fn loose_tolerances(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        [
            -5.0 * x[0] + 3.0 * x[0].sin() + x[1].cos(),
            4.0 * x[0].cos() + 2.0 * x[1].sin() - 5.0 * x[1],
        ]
    };
    let options = screen.show(optimoptions!("fsolve", "TolFun", 0.1, "TolX", 0.01)?);
    Figures::of(&fsolve(fun, [0.0, 0.1], options)?)
}

fn cube_root(_: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        let x = MatRef::from_column_major_slice(x, 2, 2);
        x * x * x - optimkit::faer::mat![[1.0, 2.0], [3.0, 4.0]]
    };
    let r = fsolve(fun, [[1.0; 2]; 2], optimset!("Display", "off")?)?;
    Ok(Figures::of(&r)?.with("sum_of_squares", r.fval.iter().map(|f| f * f).sum::<f64>()))
}

fn two_equations(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| [2.0 * x[0] - x[1] - (-x[0]).exp(), -x[0] + 2.0 * x[1] - (-x[1]).exp()];
    Figures::of(&fsolve(fun, [-5.0, -5.0], screen.show(optimset!("Display", "iter")?))?)
}

fn decay(screen: &Screen) -> Result<Figures> {
    let xdata = [0.9, 1.5, 13.8, 19.8, 24.1, 28.2, 35.2, 60.3, 74.6, 81.3];
    let ydata = [455.2, 428.6, 124.1, 67.3, 43.2, 28.1, 13.1, -0.4, -1.3, -1.5];
    let fun = |x: &[f64], t: &[f64; 10]| t.map(|t| x[0] * (x[1] * t).exp());
    Figures::of(&lsqcurvefit(fun, [100.0, -1.0], &xdata, ydata, [], [], screen.show(optimset()))?)
}

fn random_data(screen: &Screen) -> Result<Figures> {
    let problem = Fixture::named("lsqcurvefit-random-data")?.problem.ok_or("it has no data")?;
    let data = |name: &str| serde_json::from_value::<Vec<f64>>(problem[name].clone());
    let fun = |x: &[f64], t: &[f64]| -> Vec<f64> {
        t.iter().map(|t| x[0] + x[1] * (-x[2] * t).exp()).collect()
    };
    let options = screen.show(optimset());
    Figures::of(&lsqcurvefit(fun, [2.0; 3], &data("xdata")?[..], data("ydata")?, [], [], options)?)
}

fn exponentials(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| -> Vec<f64> {
        (1..=10)
            .map(f64::from)
            .map(|k| 2.0 + 2.0 * k - (k * x[0]).exp() - (k * x[1]).exp())
            .collect()
    };
    Figures::of(&lsqnonlin(fun, [0.3, 0.4], [], [], screen.show(optimset()))?)
}

fn rosenbrock(options: Options<'_>) -> Result<Figures> {
    let fun = |x: &[f64]| [10.0 * (x[1] - x[0].powi(2)), 1.0 - x[0]];
    Figures::of(&lsqnonlin(fun, [-1.9, 2.0], [], [], options)?)
}

fn pid_tracking(screen: &Screen) -> Result<Figures> {
    let fun = |gains: &[f64]| -> Vec<f64> {
        super::goals::pid_response(gains).iter().map(|y| y - 1.0).collect()
    };
    let options = optimset!("Algorithm", "levenberg-marquardt", "Display", "iter")?;
    let options = screen.show(optimset!(options, "TolX", 0.001, "TolFun", 0.001)?);
    Figures::of(&lsqnonlin(fun, [0.63, 0.0504, 1.9688], [], [], options)?)
}

fn equilibrium(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        let total: f64 = x.iter().sum();
        [
            x[0] + x[1] - 2.0,
            3.0 * x[0] + x[1] + 2.0 * x[2] + x[4] - 6.0,
            2.0 * x[3] + x[4] - 2.0,
            x[1] * x[2].sqrt() * 10f64.sqrt() / (x[0] * total.sqrt()) - 0.3272,
            x[4] / (x[0] * x[2]).sqrt() - 0.1222,
        ]
    };
    let options = screen.show(optimoptions("lsqnonlin")?);
    Figures::of(&lsqnonlin(fun, [1.0; 5], [0.0; 5], [4.0; 5], options)?)
}
