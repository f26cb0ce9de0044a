//! Small problems on which solvers have failed, from `hard-cases` and `field-cases` beside the
//! repository.

use std::path::Path;

use optimkit::Defaults;
use optimkit::file::Reader;
use optimkit::prelude::*;
use serde_json::Value;

/// Besides the default, the algorithms that must pass.
fn algorithms(solver: &str) -> &'static [&'static str] {
    match solver {
        "fmincon" => &["sqp"],
        "linprog" => &["interior-point", "interior-point-legacy", "active-set"],
        _ => &[],
    }
}

fn check(case: &Value, defaults: Defaults, options: Options<'_>) {
    let problem = Reader::new().read_from(case["problem"].to_string().as_bytes()).unwrap();
    let solution = problem.defaults(defaults).options(options.display("off")).solve().unwrap();
    let (expect, context) = (&case["expect"], format!("{}: {solution}", case["id"]));
    let is_near = |got: f64, want: &Value, tolerance: &str| {
        let want = want.as_f64().unwrap();
        (got - want).abs() <= expect[tolerance].as_f64().unwrap() * want.abs().max(1.0)
    };
    if let Some(flag) = expect["exitflag"].as_i64() {
        let code = i64::from(solution.exitflag().code());
        // "Not convex" is as true as "unbounded".
        return assert!(code == flag || (code, flag) == (-6, -3), "{context}");
    }
    assert!(
        solution.is_success() && is_near(solution.objective().1, &expect["fval"], "tolerance"),
        "{context}"
    );
    assert!(
        solution.output().constrviolation.is_none_or(|violation| violation <= 1e-6),
        "{context}"
    );
    let x = expect["x"].as_array().into_iter().flatten();
    assert!(
        solution.x().into_iter().zip(x).all(|(got, want)| is_near(got, want, "x_tolerance")),
        "{context}"
    );
}

/// The cases in a folder, or none if it is absent.
fn cases(folder: &str) -> Vec<Value> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared").join(folder);
    let Ok(files) = folder.read_dir() else {
        crate::say_skipped(&folder);
        return Vec::new();
    };
    let paths = files.map(|file| file.unwrap().path());
    let paths = paths.filter(|path| path.extension() == Some("json".as_ref()));
    paths.map(|path| serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()).collect()
}

fn solver(case: &Value) -> &str {
    case["problem"]["solver"].as_str().unwrap()
}

#[test]
fn every_hard_case_passes() {
    for case in cases("hard-cases") {
        check(&case, Defaults::Current, optimset());
        for algorithm in algorithms(solver(&case)) {
            check(&case, Defaults::Current, optimset().algorithm(*algorithm));
        }
    }
}

#[test]
fn every_program_from_the_field_passes() {
    for case in cases("field-cases") {
        if ["linprog", "quadprog", "intlinprog"].contains(&solver(&case)) {
            check(&case, Defaults::Classic, optimset());
            check(&case, Defaults::Current, optimset());
        }
    }
}
