//! `linprog`, `quadprog`, `lsqlin`, `lsqnonneg` and `bintprog`.

use optimkit::prelude::*;

use crate::{Figures, Port, Result, Screen, suite_file};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("bintprog-four-variables", four_binaries),
    ("bintprog-investments", investments),
    ("linprog-dense-columns", |screen| netlib("lp/fit1p.mps.gz", screen)),
    ("linprog-interior-point-boxed", boxed_linear),
    ("linprog-large-scale-two-variables", two_variables),
    ("linprog-sc50b", |screen| netlib("lp/sc50b.mps.gz", screen)),
    ("linprog-three-variables", three_variables),
    ("lsqlin-inequalities-bounds", inequalities_and_bounds),
    ("lsqlin-nearest-point", nearest_point),
    ("lsqlin-square-system", square_system),
    ("lsqnonneg-four-by-two", four_by_two),
    ("quadprog-active-set-vertex", vertex),
    ("quadprog-interior-point-convex-box", boxed_quadratic),
    ("quadprog-textbook-elimination", elimination),
    ("quadprog-textbook-sqp-step", sqp_step),
    ("quadprog-two-variables", quadratic_in_two_variables),
];

const INF: f64 = f64::INFINITY;

/// The guide loads these programs from MAT-files that hold the same data.
fn netlib(file: &str, screen: &Screen) -> Result<Figures> {
    let problem = optimkit::file::read(suite_file(file)?)?.defaults(optimkit::Defaults::Classic);
    Figures::of(&problem.options(screen.show(optimset!("Display", "iter")?)).solve()?)
}

fn three_variables(screen: &Screen) -> Result<Figures> {
    let f = [-5.0, -4.0, -6.0];
    let a = [[1.0, -1.0, 1.0], [3.0, 2.0, 4.0], [3.0, 2.0, 0.0]];
    Figures::of(&linprog(
        f,
        a,
        [20.0, 42.0, 30.0],
        [],
        [],
        [0.0; 3],
        [],
        [],
        screen.show(optimset()),
    )?)
}

fn two_variables(screen: &Screen) -> Result<Figures> {
    let (a, b) = ([[-1.0, 1.0], [1.0, -2.0], [3.0, 2.0]], [2.0, 2.0, 14.0]);
    let options = screen.show(optimset!("LargeScale", "on")?);
    Figures::of(&linprog([-3.0, -1.0], a, b, [], [], [0.0; 2], [], [], options)?)
}

fn boxed_linear(screen: &Screen) -> Result<Figures> {
    let (a, b) = ([[6.0, 3.0, 2.0], [3.0, -3.0, 4.0]], [140.0, 60.0]);
    let (aeq, beq) = ([[1.0, 3.0, 12.0], [3.0, 2.0, 3.0]], [20.0, -10.0]);
    let ub = [1200.0, 900.0, 1300.0];
    let options = optimoptions!("linprog", "Algorithm", "interior-point", "Display", "iter")?;
    let options = options.max_iter(1500).optimality_tolerance(1e-9).tol_con(1e-6);
    Figures::of(&linprog!(
        [2.0, -4.0, 10.0],
        a,
        b,
        aeq,
        beq,
        ub.map(|u| -u),
        ub,
        screen.show(options)
    )?)
}

fn quadratic_in_two_variables(screen: &Screen) -> Result<Figures> {
    let (h, f) = ([[1.0, -1.0], [-1.0, 2.0]], [-2.0, -6.0]);
    let (a, b) = ([[1.0, 1.0], [-1.0, 2.0], [2.0, 1.0]], [2.0, 2.0, 3.0]);
    Figures::of(&quadprog(h, f, a, b, [], [], [0.0; 2], [], [], screen.show(optimset()))?)
}

fn vertex(screen: &Screen) -> Result<Figures> {
    let (h, f) = ([[4.0, -3.0], [-3.0, 6.0]], [-3.0, 1.0]);
    let (a, b) = ([[-3.0, 1.0], [1.0, -3.0]], [3.0, 3.0]);
    let options = screen.show(optimset!("LargeScale", "off")?);
    Figures::of(&quadprog(h, f, a, b, [[1.0, 2.0]], [3.0], [2.0, -INF], [INF, 0.0], [], options)?)
}

fn boxed_quadratic(screen: &Screen) -> Result<Figures> {
    let (h, f) = ([[2.0, 1.0, -1.0], [1.0, 3.0, 0.5], [-1.0, 0.5, 5.0]], [4.0, -7.0, 12.0]);
    let options = screen.show(optimoptions!("quadprog", "Display", "iter")?);
    Figures::of(&quadprog(h, f, [], [], [], [], [0.0; 3], [1.0; 3], [], options)?)
}

fn elimination(screen: &Screen) -> Result<Figures> {
    let problem =
        QuadprogProblem::new([[2.0, 0.0], [0.0, 6.0]], [0.0; 2]).equalities([[2.0, 1.0]], [6.0]);
    Figures::of(&problem.options(screen.show(optimset())).solve()?)
}

fn sqp_step(screen: &Screen) -> Result<Figures> {
    let problem =
        QuadprogProblem::new([[1.0, 0.0], [0.0, 1.0]], [3.0, 2.0]).equalities([[1.0, 3.0]], [-5.0]);
    Figures::of(&problem.options(screen.show(optimset())).solve()?)
}

fn inequalities_and_bounds(screen: &Screen) -> Result<Figures> {
    let c = [
        [0.9501, 0.7620, 0.6153, 0.4057],
        [0.2311, 0.4564, 0.7919, 0.9354],
        [0.6068, 0.0185, 0.9218, 0.9169],
        [0.4859, 0.8214, 0.7382, 0.4102],
        [0.8912, 0.4447, 0.1762, 0.8936],
    ];
    let d = [0.0578, 0.3528, 0.8131, 0.0098, 0.1388];
    let a = [
        [0.2027, 0.2721, 0.7467, 0.4659],
        [0.1987, 0.1988, 0.4450, 0.4186],
        [0.6037, 0.0152, 0.9318, 0.8462],
    ];
    let b = [0.5251, 0.2026, 0.6721];
    Figures::of(&lsqlin(c, d, a, b, [], [], [-0.1; 4], [2.0; 4], [], screen.show(optimset()))?)
}

fn nearest_point(screen: &Screen) -> Result<Figures> {
    let c = Matrix::from_fn(3, 3, |i, j| f64::from(i == j));
    Figures::of(&lsqlin(
        c,
        [0.0; 3],
        [],
        [],
        [[1.0, 2.0, 4.0]],
        [7.0],
        [],
        [],
        [],
        screen.show(optimset()),
    )?)
}

fn square_system(screen: &Screen) -> Result<Figures> {
    let c = [[3.0, 11.0, -2.0], [1.0, 1.0, -2.0], [1.0, -1.0, 1.0]];
    Figures::of(&LsqlinProblem::new(c, [7.0, 4.0, 19.0]).options(screen.show(optimset())).solve()?)
}

#[expect(clippy::approx_constant, reason = "the data of the example")]
fn four_by_two(_: &Screen) -> Result<Figures> {
    let c = [[0.0372, 0.2869], [0.6861, 0.7071], [0.6233, 0.6245], [0.6344, 0.6170]];
    let d = [0.8587, 0.1781, 0.0747, 0.8405];
    let (r, x) = (lsqnonneg!(c, d)?, mldivide(c, d)?.x);
    let squares: f64 = c.iter().zip(d).map(|(c, d)| (c[0] * x[0] + c[1] * x[1] - d).powi(2)).sum();
    Ok(Figures::of(&r)?
        .with("residual_norm", r.resnorm.sqrt())
        .with("unconstrained_x", x)
        .with("unconstrained_residual_norm", squares.sqrt()))
}

fn four_binaries(screen: &Screen) -> Result<Figures> {
    let a =
        [[6.0, 3.0, 5.0, 2.0], [0.0, 0.0, 1.0, 1.0], [-1.0, 0.0, 1.0, 0.0], [0.0, -1.0, 0.0, 1.0]];
    let (f, b) = ([-9.0, -5.0, -6.0, -4.0], [9.0, 1.0, 0.0, 0.0]);
    Figures::of(&bintprog(f, a, b, [], [], [], screen.show(optimset()))?)
}

fn investments(screen: &Screen) -> Result<Figures> {
    let f =
        [25, 35, 28, 20, 40, -10, -20, -40, -18, -36, -72, -11, -22, -44, -9, -18, -36, -10, -20]
            .map(f64::from);
    let budget =
        [25, 35, 28, 20, 40, 5, 10, 20, 7, 14, 28, 6, 12, 24, 4, 8, 16, 8, 16].map(f64::from);
    let rules: [&[(usize, f64)]; 13] = [
        &[(0, 1.0), (5, -1.0), (6, -1.0), (7, -1.0)],
        &[(1, 1.0), (8, -1.0), (9, -1.0), (10, -1.0)],
        &[(2, 1.0), (11, -1.0), (12, -1.0), (13, -1.0)],
        &[(3, 1.0), (14, -1.0), (15, -1.0), (16, -1.0)],
        &[(4, 1.0), (17, -1.0), (18, -1.0)],
        &[(0, -5.0), (5, 1.0), (6, 2.0), (7, 4.0)],
        &[(1, -4.0), (8, 1.0), (9, 2.0), (10, 4.0)],
        &[(2, -5.0), (11, 1.0), (12, 2.0), (13, 4.0)],
        &[(3, -7.0), (14, 1.0), (15, 2.0), (16, 4.0)],
        &[(4, -3.0), (17, 1.0), (18, 2.0)],
        &[(1, 1.0), (4, 1.0)],
        &[(0, 1.0), (1, -1.0), (2, -1.0)],
        &[(2, -1.0), (3, -1.0), (4, -1.0)],
    ];
    let mut a = vec![budget.to_vec()];
    for rule in rules {
        let mut row = vec![0.0; f.len()];
        rule.iter().for_each(|&(j, entry)| row[j] = entry);
        a.push(row);
    }
    let b = [125, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 0, -2].map(f64::from);
    Figures::of(&bintprog(f, a, b, [], [], [], screen.show(optimset()))?)
}
