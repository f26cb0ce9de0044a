//! Small problems on which solvers have failed, from `fixtures/hard`.

use std::path::Path;

use optimkit::file::{Derivatives, Reader};
use optimkit::prelude::*;
use optimkit::{Defaults, Verdict};
use serde_json::Value;

/// Besides the default, the algorithms that must pass.
fn algorithms(solver: &str) -> &'static [&'static str] {
    match solver {
        "fmincon" => &["sqp", "interior-point"],
        "linprog" => &["interior-point", "interior-point-legacy", "active-set"],
        _ => &[],
    }
}

/// What is wrong with the run, if anything.
fn fault(case: &Value, defaults: Defaults, options: Options<'_>) -> Option<String> {
    let mut problem = Reader::new().read_from(case["problem"].to_string().as_bytes()).unwrap();
    if case["derivatives"] == "exact" {
        problem = problem.derivatives(Derivatives::Exact);
    }
    let solution = problem.defaults(defaults).options(options.display("off")).solve().unwrap();
    let (expect, output, flag) = (&case["expect"], solution.output(), solution.exitflag().code());
    let is_near = |got: f64, want: &Value, tolerance: &str| {
        let want = want.as_f64().unwrap();
        (got - want).abs() <= expect[tolerance].as_f64().unwrap() * want.abs().max(1.0)
    };
    let value = solution.objective().1;
    let is_least = match (case["problem"]["ydata"].as_array(), expect["fval"].as_f64()) {
        (Some(data), Some(0.0)) => {
            value < 1e-8 * data.iter().map(|y| y.as_f64().unwrap().powi(2)).sum::<f64>()
        }
        (Some(_), Some(least)) => value <= 1.01 * least,
        (_, least) => least.is_some() && is_near(value, &expect["fval"], "tolerance"),
    };
    let x = expect["x"].as_array().into_iter().flatten();
    let is_doubted =
        output.check.as_ref().is_some_and(|check| check.verdict == Verdict::Unconfirmed);
    let passes = match expect["exitflag"].as_i64() {
        // "Not convex" is as true as "unbounded".
        Some(wanted) => i64::from(flag) == wanted || (flag, wanted) == (-6, -3),
        None if expect["may_decline"] == true && (flag == 0 || is_doubted) => true,
        None => {
            solution.is_success()
                && is_least
                && output.constrviolation.is_none_or(|violation| violation <= 1e-6)
                && solution
                    .x()
                    .into_iter()
                    .zip(x)
                    .all(|(got, want)| is_near(got, want, "x_tolerance"))
        }
    };
    (!passes).then(|| format!("{} gives flag {flag} at {value}", output.algorithm))
}

#[test]
fn every_hard_case_passes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../fixtures/hard");
    let mut faults = Vec::new();
    for path in folder.read_dir().unwrap().map(|file| file.unwrap().path()) {
        let case: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let others = algorithms(case["problem"]["solver"].as_str().unwrap());
        let runs = [(Defaults::Classic, optimset()), (Defaults::Current, optimset())];
        let others = others.iter().map(|&name| (Defaults::Current, optimset().algorithm(name)));
        for (defaults, options) in runs.into_iter().chain(others) {
            let name = path.file_stem().unwrap().display();
            faults.extend(
                fault(&case, defaults, options)
                    .map(|fault| format!("{name}, {defaults:?}: {fault}")),
            );
        }
    }
    assert!(faults.is_empty(), "{faults:#?}");
}
