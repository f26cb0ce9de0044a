//! Small problems on which other solvers failed, from the folder `hard-cases` beside the repository.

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

fn check(case: &Value, options: Options<'_>) {
    let problem = Reader::new().read_from(case["problem"].to_string().as_bytes()).unwrap();
    let solution =
        problem.defaults(Defaults::Current).options(options.display("off")).solve().unwrap();
    let (expect, context) = (&case["expect"], format!("{}: {solution}", case["id"]));
    let is_near = |got: f64, want: &Value, tolerance: &str| {
        let want = want.as_f64().unwrap();
        (got - want).abs() <= expect[tolerance].as_f64().unwrap() * want.abs().max(1.0)
    };
    if let Some(flag) = expect["exitflag"].as_i64() {
        return assert_eq!(i64::from(solution.exitflag().code()), flag, "{context}");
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

#[test]
fn every_hard_case_passes() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/hard-cases");
    let Ok(files) = folder.read_dir() else {
        return crate::say_skipped(&folder);
    };
    for path in files
        .map(|file| file.unwrap().path())
        .filter(|path| path.extension() == Some("json".as_ref()))
    {
        let case: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
        check(&case, optimset());
        for algorithm in algorithms(case["problem"]["solver"].as_str().unwrap()) {
            check(&case, optimset().algorithm(*algorithm));
        }
    }
}
