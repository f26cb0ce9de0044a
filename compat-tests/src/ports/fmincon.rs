//! `fmincon` under 'active-set', 'sqp' and 'grg'.

use optimkit::prelude::*;

use crate::{Figures, Port, Result, Screen};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("fmincon-active-set-exp-equality", exp_equality),
    ("fmincon-all-constraint-types", all_constraint_types),
    ("fmincon-bounds", bounds),
    ("fmincon-box-volume", box_volume),
    ("fmincon-equality-inequality", equality_inequality),
    ("fmincon-gradients", gradients),
    ("fmincon-nonlinear-inequalities", nonlinear_inequalities),
    ("fmincon-optimtool-quadratic", optimtool_quadratic),
    ("fmincon-output-function", output_function),
    ("fmincon-rosenbrock-disk", rosenbrock_disk),
    ("fmincon-rosenbrock-sqp-figure", rosenbrock_wider_disk),
    ("fmincon-sqp-rosenbrock-disk", sqp_rosenbrock_disk),
    ("fmincon-textbook-grg-equality", grg_equality),
    ("fmincon-textbook-grg-inequalities", grg_inequalities),
    ("fmincon-textbook-sqp", textbook_sqp),
];

pub fn rosenbrock(x: &[f64]) -> f64 {
    100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2)
}

pub fn unitdisk(x: &[f64]) -> ([f64; 1], [f64; 0]) {
    ([x[0].powi(2) + x[1].powi(2) - 1.0], [])
}

pub fn objfun(x: &[f64]) -> f64 {
    x[0].exp() * (4.0 * x[0].powi(2) + 2.0 * x[1].powi(2) + 4.0 * x[0] * x[1] + 2.0 * x[1] + 1.0)
}

fn confun(x: &[f64]) -> ([f64; 2], [f64; 0]) {
    ([1.5 + x[0] * x[1] - x[0] - x[1], -x[0] * x[1] - 10.0], [])
}

fn rosenbrock_disk(screen: &Screen) -> Result<Figures> {
    let options = screen.show(optimset!("Display", "iter", "Algorithm", "active-set")?);
    let r = fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, options)?;
    Ok(Figures::of(&r)?.with("fval_long", r.fval))
}

fn sqp_rosenbrock_disk(screen: &Screen) -> Result<Figures> {
    let options = screen.show(optimoptions!("fmincon", "Display", "iter", "Algorithm", "sqp")?);
    Figures::of(&fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, options)?)
}

fn rosenbrock_wider_disk(screen: &Screen) -> Result<Figures> {
    let disk = |x: &[f64]| ([x[0].powi(2) + x[1].powi(2) - 1.5], []);
    let options = screen.show(optimset());
    Figures::of(&fmincon(rosenbrock, [-1.9, 2.0], [], [], [], [], [], [], disk, options)?)
}

fn output_function(screen: &Screen) -> Result<Figures> {
    let mut history = Vec::new();
    let options = screen.show(optimset!("Display", "iter", "Algorithm", "active-set")?);
    let options = options.output_fcn(|x, values, state| {
        if state == "iter" {
            history.push((x.to_vec(), values.clone()));
        }
        false
    });
    let r = fmincon(objfun, [-1.0, 1.0], [], [], [], [], [], [], confun, options)?;

    let (x, values): (Vec<_>, Vec<_>) = history.into_iter().unzip();
    let old_slope = values.windows(2).map(|pair| {
        let (g, d) = (&pair[0].gradient, &pair[1].searchdirection);
        (g[0] * d[0] + g[1] * d[1]) / d[0].hypot(d[1])
    });
    Ok(Figures::of(&r)?
        .with("history_x", x)
        .with("history_fval", Vec::from_iter(values.iter().map(|v| v.fval)))
        .with("searchdir", Vec::from_iter(values.iter().map(|v| &v.searchdirection)))
        .with("old_slope", Vec::from_iter(old_slope)))
}

fn optimtool_quadratic(screen: &Screen) -> Result<Figures> {
    let nonlconstr = |x: &[f64]| {
        let (u, v) = (x[0].powi(2), x[1].powi(2));
        ([-u - v + 1.0, -9.0 * u - v + 9.0, -u + x[1], -v + x[0]], [])
    };
    let r = FminconProblem::new(|x| x[0].powi(2) + x[1].powi(2), [3.0, 1.0])
        .inequalities([[-1.0, -1.0]], -1.0)
        .bounds(0.5, [])
        .nonlcon(nonlconstr)
        .options(screen.show(optimset().algorithm(Algorithm::ActiveSet).display("iter")))
        .solve()?;
    Figures::of(&r)
}

fn nonlinear_inequalities(screen: &Screen) -> Result<Figures> {
    let options = screen.show(optimset!("Algorithm", "active-set")?);
    let r = fmincon(objfun, [-1.0, 1.0], [], [], [], [], [], [], confun, options)?;
    Ok(with_constraints(Figures::of(&r)?, confun(&r.x)))
}

fn bounds(screen: &Screen) -> Result<Figures> {
    let options = screen.show(optimset!("Algorithm", "active-set")?);
    let r = fmincon(objfun, [-1.0, 1.0], [], [], [], [], [0.0, 0.0], [], confun, options)?;
    Ok(with_constraints(Figures::of(&r)?, confun(&r.x)))
}

fn gradients(screen: &Screen) -> Result<Figures> {
    let objfungrad = |x: &[f64]| {
        let (f, e) = (objfun(x), x[0].exp());
        (f, [f + e * (8.0 * x[0] + 4.0 * x[1]), e * (4.0 * x[0] + 4.0 * x[1] + 2.0)])
    };
    let confungrad = |x: &[f64]| (confun(x).0, [], [[x[1] - 1.0, -x[1]], [x[0] - 1.0, -x[0]]], []);
    let options =
        screen.show(optimset!("Algorithm", "active-set", "GradObj", "on", "GradConstr", "on")?);
    let r = fmincon(objfungrad, [-1.0, 1.0], [], [], [], [], [], [], confungrad, options)?;
    Ok(with_constraints(Figures::of(&r)?, confun(&r.x)))
}

fn equality_inequality(screen: &Screen) -> Result<Figures> {
    let confuneq = |x: &[f64]| ([-x[0] * x[1] - 10.0], [x[0].powi(2) + x[1] - 1.0]);
    let options = screen.show(optimset!("Algorithm", "active-set")?);
    let r = fmincon(objfun, [-1.0, 1.0], [], [], [], [], [], [], confuneq, options)?;
    Ok(with_constraints(Figures::of(&r)?, confuneq(&r.x)))
}

fn exp_equality(screen: &Screen) -> Result<Figures> {
    let nonlcon = |x: &[f64]| {
        ([x[0] * x[1] - x[0] - x[1] + 1.5, -x[0] * x[1] - 10.0], [x[0].powi(2) + x[1] - 1.0])
    };
    let options =
        screen.show(optimset!("Algorithm", "active-set", "MaxIter", 3000, "MaxFunEvals", 20000)?);
    Figures::of(&fmincon(objfun, [1.0, -1.0], [], [], [], [], [], [], nonlcon, options)?)
}

fn box_volume(screen: &Screen) -> Result<Figures> {
    let (a, b) = ([[-1.0, -2.0, -2.0], [1.0, 2.0, 2.0]], [0.0, 72.0]);
    let r = fmincon(
        |x| -x[0] * x[1] * x[2],
        [10.0; 3],
        a,
        b,
        [],
        [],
        [],
        [],
        [],
        screen.show(optimset()),
    )?;
    let residual = |i: usize| (0..3).map(|j| a[i][j] * r.x[j]).sum::<f64>() - b[i];
    Ok(Figures::of(&r)?.with("Ax_minus_b", [0, 1].map(residual)))
}

fn all_constraint_types(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| 6.0 * x[1] * x[4] + 7.0 * x[0] * x[2] + 3.0 * x[1].powi(2);
    let nonlcon = |x: &[f64]| {
        let c = [x[0] - 0.2 * x[1] * x[4] - 71.0, 0.9 * x[2] - x[3].powi(2) - 67.0];
        (c, 3.0 * x[1].powi(2) * x[4] + 3.0 * x[0].powi(2) * x[2] - 20.875)
    };
    let inf = f64::INFINITY;
    let a = [[0.0, 0.0, 0.0, -1.0, 0.1], [0.0, 0.0, 0.0, 1.0, -0.5], [0.0, 0.0, -1.0, 0.0, 0.9]];
    let aeq = [[1.0, -0.3, 0.0, 0.0, 0.0]];
    let (lb, ub) = ([-inf, -inf, 0.0, -inf, 1.0], [inf, inf, 20.0]);
    let x0 = [1.0, 4.0, 5.0, 2.0, 5.0];
    Figures::of(&fmincon(fun, x0, a, [0.0; 3], aeq, 0.0, lb, ub, nonlcon, screen.show(optimset()))?)
}

fn textbook_sqp(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| {
        x[0].powi(4) - 2.0 * x[1] * x[0].powi(2) + x[1].powi(2) + x[0].powi(2) - 2.0 * x[0] + 5.0
    };
    let nonlcon = |x: &[f64]| ((x[0] + 0.25).powi(2) - 0.75 * x[1], []);
    let options = screen.show(optimset!("Algorithm", "sqp")?);
    Figures::of(&fmincon(fun, [-1.0, 4.0], [], [], [], [], [], [], nonlcon, options)?)
}

fn with_constraints<const M: usize, const P: usize>(
    figures: Figures,
    (c, ceq): ([f64; M], [f64; P]),
) -> Figures {
    figures.with("c", &c[..]).with("ceq", &ceq[..])
}

fn grg_equality(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| 4.0 * x[0].powi(2) + x[1].powi(2) + 3.0 * x[2].powi(2);
    let options = screen.show(optimset!("Algorithm", "grg")?);
    Figures::of(&fmincon(fun, [2.0; 3], [], [], [2.0, 4.0, -1.0], 10.0, [], [], [], options)?)
}

fn grg_inequalities(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| x[0].powi(2) + x[1];
    let circle = |x: &[f64]| ([x[0].powi(2) + x[1].powi(2) - 9.0], []);
    let options = screen.show(optimset!("Algorithm", "grg")?);
    Figures::of(&fmincon(
        fun,
        [2.56155, -1.56155],
        [1.0, 1.0],
        1.0,
        [],
        [],
        [],
        [],
        circle,
        options,
    )?)
}
