//! Small problems for each solver, as problem files.

use fastrand::Rng;
use optimkit::{Algorithm, Solver, Solver::*};
use serde_json::{Value, json};

use super::Subject;

/// The number of unknowns of the nonlinear and quadratic problems.
pub const N: usize = 6;

/// `base`, with the fields of `more`.
pub fn with(mut base: Value, more: Value) -> Value {
    let Value::Object(more) = more else { panic!("{more} has no fields") };
    base.as_object_mut().unwrap().extend(more);
    base
}

/// A nonlinear problem for `solver`: to make these residuals, or the sum of their squares, small.
pub fn fit(solver: Solver, residuals: &[String], x0: &[f64]) -> Value {
    let squares: Vec<_> = residuals.iter().map(|r| format!("({r})^2")).collect();
    match solver {
        Fsolve | Lsqnonlin => json!({"objective": residuals, "x0": x0}),
        Lsqcurvefit => {
            json!({"objective": residuals, "x0": x0, "xdata": [0], "ydata": vec![0; residuals.len()]})
        }
        Fzero => json!({"objective": residuals[0], "x0": x0[0]}),
        _ => minimise(solver, &squares.join(" + "), x0),
    }
}

/// A problem for a solver that minimises, with `f` as the one objective that matters.
pub fn minimise(solver: Solver, f: &str, x0: &[f64]) -> Value {
    let objectives = [f.to_owned(), format!("{f} - 1 - x(1)^2")];
    match solver {
        Fminbnd => json!({"objective": f, "x1": x0[0] - 4.0, "x2": x0[0] + 3.0}),
        Fminimax => json!({"objective": objectives, "x0": x0}),
        Fgoalattain => json!({"objective": objectives, "x0": x0, "goal": [1, 1], "weight": [1, 1]}),
        Fseminf => {
            let k = json!({"K": "x(1)*sin(w(1)) - 50", "w": [[0, 3]], "step": [0.5]});
            json!({"objective": f, "x0": x0, "seminfcon": [k]})
        }
        _ => json!({"objective": f, "x0": x0}),
    }
}

impl Subject {
    pub fn is_program(self) -> bool {
        matches!(self.0, Linprog | Quadprog | Lsqlin | Lsqnonneg | Bintprog | Intlinprog)
    }

    pub fn takes_nonlcon(self) -> bool {
        matches!(self.0, Fmincon | Ktrlink | Fminimax | Fgoalattain | Fseminf)
            && !self.is_reflective()
    }

    /// Problems that it solves in several iterations, without handing them to another algorithm.
    pub fn problems(self) -> Vec<Value> {
        match self.0 {
            Fzero | Fminbnd => vec![fit(self.0, &["x^3 - 2*x - 5".into()], &[3.0])],
            Bintprog | Intlinprog => (0..3).map(|seed| self.knapsacks(seed)).collect(),
            _ if self.is_program() => self.programs(),
            _ => self.nonlinear(),
        }
    }

    fn nonlinear(self) -> Vec<Value> {
        let x = |j: usize| if (1..=N).contains(&j) { format!("x({j})") } else { "0".into() };
        let valley = |j| match j % 2 {
            1 => format!("10*({} - {}^2)", x(j + 1), x(j)),
            _ => format!("1 - {} + 0.1*sin({})", x(j - 1), x(j % N + 1)),
        };
        let broyden = |j| format!("(3 - 2*{0})*{0} - {1} - 2*{2} + 1", x(j), x(j - 1), x(j + 1));
        let valley: Vec<_> = (1..=N).map(valley).collect();
        let broyden: Vec<_> = (1..=N).map(broyden).collect();
        let free = [
            fit(self.0, &broyden, &[-1.0; N]),
            fit(self.0, &valley, &[-1.2, 1.0, -1.1, 0.9, -1.3, 1.4]),
        ];
        let bounds = json!({"lb": vec![-2.0; N], "ub": [0.5, 2.0, 2.0, 2.0, 2.0, 2.0]});
        let constraints = if self.takes_nonlcon() {
            let c = ["x(1)^2 + x(2)^2 + x(3)^2 - 0.5", "-x(4) - x(5) - 0.2"];
            let nonlcon = json!({"nonlcon": {"c": c, "ceq": ["x(5)^2 + x(6)^2 - 1"]}});
            let outside = json!({"x0": [3.0, 1.0, -1.0, 1.0, -1.0, 1.0]});
            let all = with(bounds.clone(), nonlcon);
            vec![all.clone(), with(all, outside), bounds]
        } else if self.0 == Fmincon {
            vec![bounds, json!({"Aeq": [vec![1.0; N]], "beq": [-0.29]})]
        } else if matches!(self.0, Lsqnonlin | Lsqcurvefit) && self.is_reflective() {
            vec![bounds]
        } else {
            vec![]
        };
        let constrained = constraints
            .iter()
            .flat_map(|more| free.iter().map(move |base| with(base.clone(), more.clone())));
        constrained.chain(free.clone()).collect()
    }

    fn programs(self) -> Vec<Value> {
        let program = |seed| {
            let mut rng = Rng::with_seed(seed);
            let mut random = |m: usize| -> Vec<Vec<f64>> {
                (0..m).map(|_| (0..N).map(|_| 2.0 * rng.f64() - 1.0).collect()).collect()
            };
            let (c, a, f) = (random(N), random(N), random(1).remove(0));
            let dot = |i: usize, j: usize| c.iter().map(|row| row[i] * row[j]).sum::<f64>();
            let h: Vec<Vec<_>> = (0..N).map(|i| (0..N).map(|j| dot(i, j)).collect()).collect();
            let objective = match self.0 {
                Linprog => json!({"f": f}),
                Quadprog => json!({"H": h, "f": f}),
                Lsqlin => json!({"C": c, "d": f}),
                _ => return json!({"C": c, "d": f}),
            };
            let boxed = json!({"lb": vec![-1.0; N], "ub": vec![0.7; N]});
            // The last row is a bound in disguise, for presolve to find.
            let a = [a, vec![[vec![2.0], vec![0.0; N - 1]].concat()]].concat();
            let rows = json!({"Aineq": a, "bineq": [0.3, -0.1, 0.2, 0.1, 0.4, 0.05, 0.1]});
            match (self.is_reflective(), seed) {
                (true, 3) if self.0 == Quadprog => {
                    with(objective, json!({"Aeq": [vec![1.0; N]], "beq": [1]}))
                }
                (true, _) => with(objective, boxed),
                _ => with(with(objective, boxed), rows),
            }
        };
        (0..4).map(program).collect()
    }

    /// Three knapsacks on the same items, which neither presolve nor the root settles.
    fn knapsacks(self, seed: u64) -> Value {
        let (mut rng, n) = (Rng::with_seed(seed), 12);
        let a: Vec<Vec<_>> =
            (0..3).map(|_| (0..n).map(|_| f64::from(rng.u16(100..1000))).collect()).collect();
        let cost = |j: usize| -(a[0][j] + a[1][j] + a[2][j] + 50.0 * rng.f64()) / 1000.0;
        let f: Vec<_> = (0..n).map(cost).collect();
        let b: Vec<_> = a.iter().map(|row| row.iter().sum::<f64>() / 2.0).collect();
        let problem = json!({"f": f, "Aineq": a, "bineq": b});
        if self.1 != Some(Algorithm::BranchAndBound) {
            return problem;
        }
        with(problem, json!({"intcon": Vec::from_iter(1..=n), "lb": vec![0; n], "ub": vec![1; n]}))
    }
}
