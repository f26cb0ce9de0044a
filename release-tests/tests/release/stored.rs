//! Files that earlier releases wrote. They are never rewritten: a new format gets a new folder.
//!
//! The problem is the least of x(1) + x(2) in a disk of radius √2, which is -2 at (-1, -1), with the
//! multiplier 1/2. Its linear constraint and its bounds are not active.

use std::path::{Path, PathBuf};

use optimkit::prelude::*;
use optimkit::{FminconResult, file};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("stored/1").join(name)
}

#[track_caller]
fn assert_near(values: &[f64], expected: &[f64]) {
    assert!(
        values.len() == expected.len()
            && values.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-5),
        "{values:?}"
    );
}

#[test]
fn problems_open() -> optimkit::Result<()> {
    for name in ["problem.json", "problem.mat"] {
        let problem = file::read(sample(name))?;
        assert!(problem.name() == "Disk" && problem.get_option("StepTolerance")? == 1e-9);
        assert_near(&problem.solve()?.x(), &[-1.0, -1.0]);
    }
    Ok(())
}

#[test]
fn options_open() -> optimkit::Result<()> {
    let expected = optimoptions!(
        "fmincon",
        "Display",
        "off",
        "Record",
        true,
        "PlotFcn",
        ["optimplotfval", "optimplotx"],
        "MaxIterations",
        f64::INFINITY,
        "StepTolerance",
        1e-9,
        "TypicalX",
        [1.0, 2.0],
        "HessianApproximation",
        ("lbfgs", 5),
    )?;
    assert_eq!(file::read_options(sample("options.json"))?, expected);
    assert_eq!(file::read_options(sample("options.mat"))?, expected);
    let text = std::fs::read_to_string(sample("options.json")).unwrap();
    assert_eq!(serde_json::from_str::<Options>(&text).unwrap(), expected);
    assert!(
        serde_json::from_str::<Options>(&text.replace("\"format\": 1", "\"format\": 99")).is_err()
    );
    Ok(())
}

#[test]
fn results_open() {
    let text = std::fs::read_to_string(sample("result.json")).unwrap();
    let r: FminconResult = serde_json::from_str(&text).unwrap();
    assert_near(&[r.x[0], r.x[1], r.fval, r.lambda.ineqnonlin[0]], &[-1.0, -1.0, -2.0, 0.5]);
    assert!(r.exitflag > 0 && r.output.table.is_some() && r.output.plots[1].bars == r.x);
    assert!(
        serde_json::from_str::<FminconResult>(&text.replace("\"format\": 1", "\"format\": 99"))
            .is_err()
    );

    let variables = optimkit_io::mat::parse(&std::fs::read(sample("result.mat")).unwrap()).unwrap();
    let variables = optimkit_io::Value::Record(variables);
    let values = |path: &str| {
        let value = path.split('.').try_fold(&variables, |record, name| record.get(name));
        value.unwrap().to_matrix().unwrap().values().to_vec()
    };
    let stored =
        ["x", "fval", "lambda.ineqnonlin", "output.funcCount", "optimkit_format"].map(values);
    assert_eq!(
        stored,
        [r.x, vec![r.fval], r.lambda.ineqnonlin, vec![r.output.func_count as f64], vec![1.0]]
    );
}
