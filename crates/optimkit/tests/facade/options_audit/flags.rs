//! A run reaches each exit flag in a solver's rustdoc, and no run gives a flag that is not there.

use std::collections::BTreeSet;

use optimkit::{Solver, Solver::*};
use serde_json::{Value, json};

use super::problems::{fit, minimise, with};
use super::{Subject, report, set};

/// The flags of R2008b's reference pages. `ktrlink`'s page lists none, and `intlinprog` has no page.
fn of_the_guide(solver: Solver) -> &'static [i32] {
    match solver {
        Bintprog => &[1, 0, -2, -4, -5, -6],
        Fgoalattain | Fminimax | Fseminf => &[1, 4, 5, 0, -1, -2],
        Fminbnd => &[1, 0, -1, -2],
        Fmincon => &[1, 2, 3, 4, 5, 0, -1, -2],
        Fminsearch => &[1, 0, -1],
        Fminunc => &[1, 2, 3, 0, -1, -2],
        Fsolve => &[1, 2, 3, 4, 0, -1, -2, -3, -4],
        // Its -4 is for a complex value, which the rustdoc explains under -3.
        Fzero => &[1, -1, -3, -5],
        // Its -4 is for NaN, which the rustdoc explains under -7.
        Linprog => &[1, 0, -2, -3, -5, -7],
        Lsqcurvefit | Lsqnonlin => &[1, 2, 3, 4, 0, -1, -2, -4],
        Lsqlin => &[1, 3, 0, -2, -4, -7],
        Lsqnonneg => &[1, 0],
        Quadprog => &[1, 3, 4, 0, -2, -3, -4, -7],
        _ => &[],
    }
}

/// The first column of the table of flags in the solver's rustdoc.
fn of_the_rustdoc(solver: Solver) -> BTreeSet<i32> {
    let name = if solver == Lsqcurvefit { Lsqnonlin } else { solver };
    let read = |end| {
        std::fs::read_to_string(format!("{}/src/solvers/{name}{end}", env!("CARGO_MANIFEST_DIR")))
    };
    let source = read(".rs").or_else(|_| read("/mod.rs")).unwrap();
    let flag = |line: &str| line.strip_prefix("/// | ")?.split(' ').next()?.parse().ok();
    source.lines().filter_map(flag).collect()
}

/// Options that end an ordinary run in each of the ways that they can.
const ENDINGS: [&str; 11] = [
    "",
    "MaxIter=0",
    "MaxTime=0",
    "MaxNodes=1",
    "MaxRLPIter=1",
    "MaxFeasiblePoints=1",
    "ObjectiveLimit=1e6",
    "TolX=1e-3 TolFun=1e-14",
    "TolX=0 TolFun=1e-3",
    "TolX=0 OptimalityTolerance=0 FunctionTolerance=1e-3",
    "TolX=0 TolFun=0 TolCon=0",
];

/// Problems without a solution, or with one that is hard to recognise.
fn hard_problems(subject: Subject) -> Vec<Value> {
    let solver = subject.0;
    let one = |residual: &str, x0: f64| fit(solver, &[residual.into()], &[x0]);
    let contradiction = json!({"Aineq": [[1, 1], [-1, -1]], "bineq": [-1, -1]});
    let huge =
        |size: f64| json!({"Aineq": [[size, 1.0], [1.0 / size, -1.0]], "bineq": [-size, 1.0]});
    let linear = match solver {
        Linprog | Bintprog => json!({"f": [1, -1]}),
        Intlinprog => json!({"f": [1, -1], "intcon": [1]}),
        Quadprog => json!({"H": [[1, 0], [0, 0]], "f": [1, -1]}),
        Lsqlin => json!({"C": [[1, 0], [0, 1]], "d": [1, -1]}),
        Lsqnonneg => return vec![],
        Fzero => return vec![one("x^2 + 1", 1.0), one("1/(x - 2)", 1.0), one("2 + sin(x)", 1.0)],
        Fminbnd => return vec![json!({"objective": "x", "x1": 1, "x2": 0})],
        Fminsearch => return vec![minimise(solver, "log(max(x, 0))", &[1.0])],
        _ => {
            let mut problems = vec![
                one("x(1)^2 + 1", 1.0),
                one("abs(x(1) - 0.3) + 1", 1.0),
                one("x(1) + 5 + 0*sqrt(x(1) - 1)", 1.0),
                one("x(1) + 5 + 10*sign(1 - x(1))", 1.5),
                one("(x(1) - 1)^2", 3.0),
                fit(solver, &["x(1) - 1".into(), "exp(x(2)) - x(1)*x(2)".into()], &[3.0, 1.0]),
                fit(solver, &["1e3*(x(1) - 1)".into(), "cosh(x(2))".into()], &[3.0, 1.0]),
            ];
            if subject.takes_nonlcon() {
                problems.push(with(minimise(solver, "x(1)^2 + x(2)^2", &[1.0; 2]), contradiction));
            } else if matches!(solver, Lsqnonlin | Lsqcurvefit) {
                problems.push(with(one("x(1)", 1.0), json!({"lb": [1], "ub": [0]})));
            }
            return problems;
        }
    };
    let mut changes = vec![json!({}), contradiction, huge(1e100), huge(1e200), huge(1e308)];
    let boxed = json!({"lb": [-1, -1], "ub": [1, 1]});
    match solver {
        Quadprog => {
            changes.push(with(json!({"H": [[1, 0], [0, -1]]}), boxed));
            changes.push(json!({"H": [[1e308, 1e308], [1e308, 1e308]], "f": [1e308, 1e308], "lb": [-1e300, 1e10]}));
        }
        Lsqlin => changes
            .push(json!({"C": [[1e308, 1e308], [0, 1e308]], "d": [1e308, 1], "lb": [1e10, 1e10]})),
        Linprog => changes.push(
            json!({"f": [1e308, 1e308], "Aineq": [[-1, -2], [-2, -1]], "bineq": [-1e300, -1e308]}),
        ),
        _ => {}
    }
    changes.into_iter().map(|change| with(linear.clone(), change)).collect()
}

fn reached(solver: Solver) -> BTreeSet<i32> {
    let mut flags = BTreeSet::new();
    for subject in Subject::of(solver) {
        let mut problems = subject.problems();
        problems.extend(hard_problems(subject));
        for problem in &problems {
            let stopped = subject.options().output_fcn(|_, _, _| true);
            let endings = ENDINGS.iter().map(|pairs| set(subject.options(), pairs));
            for options in endings.chain([stopped]) {
                flags.extend(subject.solve(problem, options).map(|r| r.exitflag().code()));
            }
        }
    }
    flags
}

#[test]
fn the_documented_flags_are_those_that_runs_give() {
    let checks = Solver::all().iter().flat_map(|&solver| {
        let (documented, reached) = (of_the_rustdoc(solver), reached(solver));
        let mut all = &documented | &reached;
        all.extend(of_the_guide(solver));
        all.into_iter().map(move |flag| {
            match (documented.contains(&flag), reached.contains(&flag)) {
                (true, true) => None,
                (true, false) => Some(format!("{solver} never gives {flag}")),
                (false, _) => Some(format!("{solver} does not document {flag}")),
            }
        })
    });
    report("exit flags", checks);
}
