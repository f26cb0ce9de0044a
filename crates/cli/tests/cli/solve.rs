//! `optimkit solve` and `optimkit options`.

use compat_tests::{Figures, Fixture, check};
use serde_json::{Value, json};

use crate::program::{Folder, PLAN, assert_near, disk, optimkit};

fn solved(problem: impl ToString, flags: &[&str]) -> Value {
    optimkit(&[&["solve", "--json", "-"], flags].concat(), problem).json()
}

#[test]
fn the_documented_tables_match() {
    let (mut compared, mut misses) = (0, Vec::new());
    for name in Fixture::names().unwrap() {
        let Some(fixture) = Fixture::named(&name).unwrap().tables_only() else { continue };
        let Some(problem) = &fixture.problem else { continue };
        let figures = Figures::of(&solved(problem, &["-o", "Display=iter"])).unwrap();
        misses.extend(check(&fixture, &figures).misses().map(|cell| format!("{name}, {cell}")));
        compared += 1;
    }
    assert!(misses.is_empty(), "{misses:#?}");
    assert!(compared >= 19, "only {compared} tables were compared");
}

#[test]
fn the_summary_is_for_people_and_json_is_for_scripts() {
    let folder = Folder::new();
    let file = folder.write("disk.json", disk());
    let summary = optimkit(&["solve", &file], "");
    assert_eq!((summary.status, &*summary.err), (0, ""));
    assert!(
        ["fmincon (sqp)", "exitflag        1", "x(2)"]
            .iter()
            .all(|part| summary.out.contains(part)),
        "{}",
        summary.out
    );

    let script = optimkit(&["solve", &file, "--json", "-o", "Display=iter"], "");
    let result = script.json();
    assert_near(&result["x"], &[-1.0, -1.0], 1e-5);
    assert_near(&result["lambda"]["ineqnonlin"], &[0.5], 1e-5);
    assert!(result["seconds"].is_f64() && script.err.contains("Iter"));
    let table = &result["output"]["table"];
    let width = |row: &Value| row.as_array().unwrap().len();
    assert!(
        table["rows"].as_array().unwrap().iter().all(|row| width(row) == width(&table["columns"]))
    );
    assert_eq!(table["rows"][0][0], "0");
}

#[test]
fn flags_outrank_the_file() {
    let algorithm =
        |flags| solved(disk(), flags)["output"]["algorithm"].as_str().unwrap().to_owned();
    assert_eq!(algorithm(&["-o", "alg=grg", "-o", "Algorithm='interior-point'"]), "interior-point");
    assert_eq!(algorithm(&["-o", "Algorithm=[]", "--defaults", "current"]), "interior-point");
    assert!(
        algorithm(&["-o", "Algorithm=[]", "--defaults", "classic"]).starts_with("medium-scale")
    );

    let calls = |how| {
        solved(disk(), &["--derivatives", how, "-o", "MaxIter=0"])["output"]["funcCount"].take()
    };
    assert_eq!([calls("exact"), calls("finite")], [1, 3]);

    let bowl = json!({"solver": "fminunc", "objective": "(x - 2)^2", "x0": 0});
    assert!(
        solved(&bowl, &["--solver", "fminsearch"])["output"]["algorithm"]
            .as_str()
            .unwrap()
            .contains("Nelder")
    );
    assert_eq!(solved(disk(), &["-o", "UseParallel=true"])["x"], solved(disk(), &[])["x"]);
}

#[test]
fn an_mps_file_keeps_its_sense_and_its_constant() {
    let result = solved(PLAN, &[]);
    assert_eq!((&result["fval"], &result["x"]), (&json!(17.0), &json!([1.0, 3.0])));
}

#[test]
fn the_exit_status_tells_success_from_failure_and_from_bad_input() {
    let status = |flags: &[&str]| optimkit(&[&["solve", "-"], flags].concat(), disk()).status;
    assert_eq!([status(&[]), status(&["-o", "MaxIter=1"])], [0, 1]);
    // ktrlink's flag for success is 0.
    assert_eq!(status(&["--solver", "ktrlink", "-o", "Algorithm=[]"]), 0);

    let typo = r#"{"solver": "fzero", "objective": "x +* 2", "x0": 0}"#;
    for (arguments, input, cause) in [
        (&["solve", "absent.json"][..], "", "absent.json: cannot be read"),
        (&["solve", "-"], "", "empty"),
        (&["solve", "-"], typo, "objective, column 4"),
        (&["solve", "-", "-o", "MaxItter=3"], PLAN, "did you mean MaxIter"),
        (&["solve", "-", "-o", "MaxIter"], PLAN, "Name=Value"),
        (
            &["solve", "-", "-o", "PlotFcns=optimplotx,optimplotfva"],
            PLAN,
            "did you mean 'optimplotfval'",
        ),
        (&["solve", "-", "--solver", "fzero"], PLAN, "fzero takes no f"),
        (&["solve", "-", "--output", "result.txt"], PLAN, ".json or .mat"),
        (&["solve", "-", "--plot", "plot.png"], PLAN, ".svg"),
        (&["options", "linprg"], "", "did you mean linprog"),
    ] {
        let outcome = optimkit(arguments, input);
        assert!(
            outcome.status == 2 && outcome.out.is_empty() && outcome.err.contains(cause),
            "{arguments:?}: {}",
            outcome.err
        );
    }
}

#[test]
fn the_output_is_written_whole_or_not_at_all() {
    let folder = Folder::new();
    let (file, result, mat) =
        (folder.write("disk.json", disk()), folder.path("r.json"), folder.path("r.mat"));
    let printed = optimkit(&["solve", &file, "--json", "--output", &result], "").json();
    let written = std::fs::read_to_string(&result).unwrap();
    assert_eq!(serde_json::from_str::<Value>(&written).unwrap()["x"], printed["x"]);

    optimkit(&["solve", &file, "--output", &mat], "");
    let variables =
        optimkit_io::Value::Record(optimkit_io::mat::parse(&std::fs::read(mat).unwrap()).unwrap());
    assert_eq!(json!(variables.get("x").unwrap().to_matrix().unwrap().values()), printed["x"]);

    // A refused run leaves the earlier result, and the problem is never replaced by its own.
    assert_eq!(
        optimkit(&["solve", &file, "-o", "TypicalX=[1 2 3]", "--output", &result], "").status,
        2
    );
    assert_eq!(optimkit(&["solve", &file, "--output", &file], "").status, 2);
    assert_eq!(std::fs::read_to_string(&result).unwrap(), written);
    assert_eq!(folder.names(), ["disk.json", "r.json", "r.mat"]);
    assert!(optimkit(&["solve", &result], "").err.contains("a result, not a problem"));
}

#[test]
fn plot_draws_what_is_named_or_else_what_the_run_gives() {
    let folder = Folder::new();
    let figure = folder.path("run.svg");
    let titles = |flags: &[&str]| {
        solved(disk(), &[&["--plot", &figure], flags].concat());
        let svg = std::fs::read_to_string(&figure).unwrap();
        ["Function value", "Step size", "Norm of residuals"].map(|title| svg.contains(title))
    };
    assert_eq!(titles(&[]), [true, true, false]);
    assert_eq!(
        titles(&["-o", "PlotFcns={@optimplotfval, @optimplotresnorm}"]),
        [true, false, true]
    );
}

#[cfg(unix)]
#[test]
fn ctrl_c_stops_the_run_and_still_reports() {
    use std::io::{BufRead, BufReader, Read};

    use crate::program::{Running, endless, spawn};

    let mut program = Running(spawn(&["solve", "-", "--json", "-o", "Display=iter"], endless()));
    let mut display = BufReader::new(program.0.stderr.take().unwrap()).lines();
    display.nth(200).unwrap().unwrap();
    let signal = format!("kill -INT {}", program.0.id());
    assert!(std::process::Command::new("sh").args(["-c", &signal]).status().unwrap().success());
    std::thread::spawn(|| display.count());

    let mut printed = String::new();
    program.0.stdout.take().unwrap().read_to_string(&mut printed).unwrap();
    let result: Value = serde_json::from_str(&printed).unwrap();
    assert_eq!((program.0.wait().unwrap().code(), &result["exitflag"]), (Some(1), &json!(-1)));
    let x: Vec<f64> = serde_json::from_value(result["x"].clone()).unwrap();
    let fval =
        x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum();
    assert_near(&result["fval"], &[fval], 1e-6);
}

#[test]
fn options_lists_a_solvers_own_with_their_defaults() {
    let listed = optimkit(&["options", "fminbnd"], "").out;
    assert!(
        listed.contains("TolX, StepTolerance") && listed.contains("Default for fminbnd: 0.0001")
    );
    assert!(!listed.contains("MaxNodes") && optimkit(&["options"], "").out.contains("MaxNodes"));
}
