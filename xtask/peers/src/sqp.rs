//! `fmincon`'s 'sqp' against NLopt's SLSQP, both with exact gradients.
//!
//! Each side is told the optimum, and stops at the first feasible iterate within the accuracy of it.

use std::cell::Cell;
use std::f64::consts::TAU;

use nlopt::{Nlopt, Target};
use optimkit::prelude::*;

use crate::race::{Answer, Memory, Race, compare};
use crate::{Arguments, Result};

const ACCURACY: f64 = 1e-6;

/// A function that also writes its gradient, if given room for it.
type Smooth = fn(&[f64], Option<&mut [f64]>) -> f64;

struct Problem {
    name: String,
    x0: Vec<f64>,
    objective: Smooth,
    inequalities: &'static [Smooth],
    equalities: &'static [Smooth],
    bounds: [f64; 2],
}

pub fn run(sizes: &[usize], arguments: &Arguments) -> Result<()> {
    let mut problems = Vec::new();
    if sizes[0] < 4 {
        problems.push(Problem::new(
            "hs71",
            vec![1.0, 5.0, 5.0, 1.0],
            hs71,
            &[product],
            &[radius_40],
            [1.0, 5.0],
        ));
    }
    for &n in sizes {
        let free = [f64::NEG_INFINITY, f64::INFINITY];
        // Beyond this size the valley takes SLSQP many minutes.
        if n <= 200 {
            problems.push(Problem::new("rosenbrock", vec![0.0; n], rosenbrock, &[ball], &[], free));
        }
        problems.push(Problem::new("mixture", vec![1.0; n], mixture, &[], &[total], [1e-3, 1.5]));
        if n > 2 {
            problems.push(Problem::new(
                "sphere",
                vec![0.5; n],
                waves,
                &[],
                &[ball, balance],
                [-1.0, 1.0],
            ));
        }
    }
    problems.retain(|problem| arguments.selects(&problem.name));
    compare(problems.iter().map(race).collect::<Result<_>>()?, Memory::Resident, arguments)
}

fn race(problem: &Problem) -> Result<Race<'_>> {
    let tight = optimoptions!(
        "fmincon",
        "Algorithm",
        "sqp",
        "Display",
        "off",
        "TolFun",
        1e-10,
        "TolX",
        1e-12
    )?;
    let tight = tight.max_iter(10_000).max_fun_evals(100_000);
    let optimum = problem.ours(&tight.clone().strategy("robust"))?.0;
    if optimum == problem.x0 {
        return Err(format!("{} was not solved", problem.name).into());
    }
    let optimum = (problem.objective)(&optimum, None);
    let unit = optimum.abs().max(1.0);
    let (goal, options) = (optimum + 0.5 * ACCURACY * unit, tight.tol_con(0.1 * ACCURACY));
    let options = options.objective_limit(goal);
    let answer = move |(x, evaluations): (Vec<f64>, usize)| {
        let inequalities = problem.inequalities.iter().map(|c| c(&x, None));
        let equalities = problem.equalities.iter().map(|c| c(&x, None).abs());
        let excess = ((problem.objective)(&x, None) - optimum).abs() / unit;
        Answer { error: inequalities.chain(equalities).fold(excess, f64::max), evaluations }
    };
    Ok(Race::new(&problem.name, ACCURACY, move || problem.ours(&options).map(answer))
        .against("SLSQP", move || problem.slsqp(goal).map(answer)))
}

impl Problem {
    fn new(
        name: &str,
        x0: Vec<f64>,
        objective: Smooth,
        inequalities: &'static [Smooth],
        equalities: &'static [Smooth],
        bounds: [f64; 2],
    ) -> Self {
        Self {
            name: format!("{name}-{}", x0.len()),
            x0,
            objective,
            inequalities,
            equalities,
            bounds,
        }
    }

    fn ours(&self, options: &Options<'_>) -> Result<(Vec<f64>, usize)> {
        let parts = [self.inequalities, self.equalities];
        let [lb, ub] = self.bounds.map(|bound| vec![bound; self.x0.len()]);
        let r = FminconProblem::new(|x| (self.objective)(x, None), &self.x0)
            .gradient(|x, g| _ = (self.objective)(x, Some(g)))
            .nonlcon_in_place(parts[0].len(), parts[1].len(), |x, c, ceq| {
                for (values, part) in [c, ceq].into_iter().zip(parts) {
                    values.iter_mut().zip(part).for_each(|(value, c)| *value = c(x, None));
                }
            })
            .nonlcon_gradients(|x, gradc, gradceq| {
                for (gradients, part) in [gradc, gradceq].into_iter().zip(parts) {
                    for (column, c) in gradients.col_iter_mut().zip(part) {
                        c(x, column.try_as_col_major_mut().map(|column| column.as_slice_mut()));
                    }
                }
            })
            .bounds(lb, ub)
            .options(options)
            .solve()?;
        Ok((r.x, r.output.func_count))
    }

    fn slsqp(&self, goal: f64) -> Result<(Vec<f64>, usize)> {
        let (mut x, calls) = (self.x0.clone(), Cell::new(0));
        let objective = |x: &[f64], g: Option<&mut [f64]>, _: &mut ()| {
            calls.set(calls.get() + 1);
            (self.objective)(x, g)
        };
        let constraint = |x: &[f64], g: Option<&mut [f64]>, c: &mut Smooth| c(x, g);
        let mut solver =
            Nlopt::new(nlopt::Algorithm::Slsqp, x.len(), objective, Target::Minimize, ());
        let mut outcomes = vec![
            solver.set_lower_bound(self.bounds[0]),
            solver.set_upper_bound(self.bounds[1]),
            solver.set_stopval(goal),
            solver.set_ftol_rel(1e-14),
        ];
        outcomes.extend(
            self.inequalities
                .iter()
                .map(|&c| solver.add_inequality_constraint(constraint, c, 0.1 * ACCURACY)),
        );
        outcomes.extend(
            self.equalities
                .iter()
                .map(|&c| solver.add_equality_constraint(constraint, c, 0.1 * ACCURACY)),
        );
        if outcomes.iter().any(|outcome| outcome.is_err()) {
            return Err("NLopt refused the problem".into());
        }
        // Whatever it says, the point is judged.
        let _ = solver.optimize(&mut x);
        Ok((x, calls.get()))
    }
}

/// `Σ term(j, xⱼ)`, where `term` gives a value and its slope.
#[inline]
fn separable(
    x: &[f64],
    gradient: Option<&mut [f64]>,
    term: impl Fn(usize, f64) -> (f64, f64),
) -> f64 {
    let terms = x.iter().enumerate().map(|(j, &x)| term(j, x));
    match gradient {
        Some(gradient) => {
            terms.zip(gradient).map(|((value, slope), g)| (*g = slope, value).1).sum()
        }
        None => terms.map(|term| term.0).sum(),
    }
}

fn rosenbrock(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    if let Some(g) = gradient {
        g.fill(0.0);
        for j in 1..x.len() {
            let bend = x[j] - x[j - 1] * x[j - 1];
            g[j - 1] += -400.0 * x[j - 1] * bend - 2.0 * (1.0 - x[j - 1]);
            g[j] += 200.0 * bend;
        }
    }
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

/// A free energy whose cheapest parts reach their upper bounds.
fn mixture(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    separable(x, gradient, |j, x| {
        let energy = x.ln() + 3.0 * (j as f64 * 0.618_034).fract();
        (x * energy, energy + 1.0)
    })
}

fn waves(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    separable(x, gradient, |j, x| {
        let offset = x - 2.0 * (TAU * (j as f64 * 0.618_034).fract() - 3.0) / 3.0;
        (offset.powi(4) + offset * offset, 4.0 * offset.powi(3) + 2.0 * offset)
    })
}

fn ball(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    separable(x, gradient, |_, x| (x * x - 0.5, 2.0 * x))
}

fn total(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    separable(x, gradient, |_, x| (x - 1.0, 1.0))
}

fn balance(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    separable(x, gradient, |_, x| (x - 0.1, 1.0))
}

/// Hock and Schittkowski's problem 71, with the next two for its constraints.
fn hs71(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    let (sum, ends) = (x[0] + x[1] + x[2], x[0] * x[3]);
    gradient
        .into_iter()
        .for_each(|g| g.copy_from_slice(&[x[3] * sum + ends, ends, ends + 1.0, x[0] * sum]));
    ends * sum + x[2]
}

fn product(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    let product: f64 = x.iter().product();
    separable(x, gradient, |_, x| (0.0, -product / x)) + 25.0 - product
}

fn radius_40(x: &[f64], gradient: Option<&mut [f64]>) -> f64 {
    separable(x, gradient, |_, x| (x * x - 10.0, 2.0 * x))
}
