//! `fmincon` under 'interior-point', and `ktrlink`.

use optimkit::prelude::*;

use super::fmincon::{rosenbrock, unitdisk};
use crate::{Figures, Port, Result, Screen};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("fmincon-interior-point-rosenbrock-disk", rosenbrock_disk),
    ("fmincon-textbook-bound-form", bound_form),
    ("fmincon-textbook-interior-point", textbook),
    ("fmincon-textbook-two-slacks", two_slacks),
    ("fmincon-two-cones-bfgs", |screen| two_cones(screen.show(optimset()))),
    ("fmincon-two-cones-hessian", two_cones_with_hessian),
    ("ktrlink-cosine", |_| Figures::of(&ktrlink!(|x| x[0].cos(), 1.0)?)),
    ("ktrlink-tilted-sinh", tilted_sinh),
];

fn interior_point(screen: &Screen) -> Options<'_> {
    screen.show(optimset().algorithm(Algorithm::InteriorPoint))
}

fn two_cones(options: Options<'_>) -> Result<Figures> {
    let bigtoleft = |x: &[f64]| {
        let (x, y, z) = (x[0], x[1], x[2]);
        let f = 10.0 * x.powi(3) + x * y * y + z * (x * x + y * y);
        (f, [30.0 * x * x + y * y + 2.0 * z * x, 2.0 * x * y + 2.0 * z * y, x * x + y * y])
    };
    let twocone = |x: &[f64]| {
        let r = x[0].hypot(x[1]);
        let gradc = [[x[0] / r, x[0] / r], [x[1] / r, x[1] / r], [-1.0, 1.0]];
        ([-10.0 + r - x[2], x[2] - 3.0 + r], [], gradc, [])
    };
    let options = optimset!(
        options,
        "Algorithm",
        "interior-point",
        "Display",
        "iter",
        "GradObj",
        "on",
        "GradConstr",
        "on"
    )?;
    Figures::of(&fmincon(bigtoleft, [-1.0; 3], [], [], [], [], [], [], twocone, options)?)
}

fn two_cones_with_hessian(screen: &Screen) -> Result<Figures> {
    let hessinterior = |x: &[f64], lambda: &Lambda| {
        let (x, y, z) = (x[0], x[1], x[2]);
        let cones = (lambda.ineqnonlin[0] + lambda.ineqnonlin[1]) / x.hypot(y).powi(3);
        [
            [60.0 * x + 2.0 * z + cones * y * y, 2.0 * y - cones * x * y, 2.0 * x],
            [2.0 * y - cones * x * y, 2.0 * (x + z) + cones * x * x, 2.0 * y],
            [2.0 * x, 2.0 * y, 0.0],
        ]
    };
    two_cones(screen.show(optimset!("Hessian", "user-supplied", "HessFcn", hessinterior)?))
}

fn rosenbrock_disk(screen: &Screen) -> Result<Figures> {
    let options = screen.show(optimoptions!("fmincon", "Display", "iter")?);
    Figures::of(&fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, options)?)
}

fn textbook(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        x[0].powi(4) - 2.0 * x[1] * x[0].powi(2) + x[1].powi(2) + x[0].powi(2) - 2.0 * x[0] + 5.0
    };
    let nonlcon = |x: &[f64]| ([(x[0] + 0.25).powi(2) - 0.75 * x[1]], []);
    Figures::of(&fmincon(
        fun,
        [-1.0, 4.0],
        [],
        [],
        [],
        [],
        [],
        [],
        nonlcon,
        interior_point(screen),
    )?)
}

fn bound_form(screen: &Screen) -> Result<Figures> {
    // The bound only touches, so its multiplier falls as the root of the tolerance.
    let options = interior_point(screen).tol_fun(1e-8);
    Figures::of(&fmincon(
        |x| x[0] * x[0],
        [3.0, 3.0],
        [],
        [],
        [[2.0, 1.0]],
        [9.0],
        [0.0; 2],
        [],
        [],
        options,
    )?)
}

fn two_slacks(screen: &Screen) -> Result<Figures> {
    let options = interior_point(screen);
    Figures::of(&fmincon(|x| x[0] * x[0], 3.0, [[2.0]], 9.0, [], [], 1.0, [], [], options)?)
}

fn tilted_sinh(screen: &Screen) -> Result<Figures> {
    let sinhtilt = |x: &[f64]| {
        let ax = [2.0 * x[0] + x[1], x[0] + 2.0 * x[1]];
        let (bowl, tilt) = ((x[0] * ax[0] + x[1] * ax[1]) / 100.0, (ax[0] + ax[1]) / 10.0);
        (bowl.sinh() + tilt.sinh(), ax.map(|ax| bowl.cosh() * ax / 50.0 + tilt.cosh() * 0.3))
    };
    let ellipseparabola = |x: &[f64]| {
        let c = [x[0].powi(2) / 9.0 + x[1].powi(2) / 4.0 - 1.0, x[0].powi(2) - x[1] - 1.0];
        (c, [], [[2.0 * x[0] / 9.0, 2.0 * x[0]], [x[1] / 2.0, -1.0]], [])
    };
    let options = screen.show(optimset!("Display", "iter", "GradConstr", "on", "GradObj", "on")?);
    Figures::of(&ktrlink!(sinhtilt, [0.0, 0.0], [], [], [], [], [], [], ellipseparabola, options)?)
}
