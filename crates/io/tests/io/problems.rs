use optimkit_io::problem::{Array, Problem, Reader};
use optimkit_io::{ReadError, Result, bytes};
use optimkit_options::{Defaults, Solver};

use crate::{as_people_save, mat, refused};

const DISK: &str = r#"{
  "solver": "fmincon",
  "let": [["r2", "x(1)^2 + x(2)^2"]],
  "objective": "100*(x(2) - x(1)^2)^2 + (1 - x(1))^2",
  "x0": [0.5, -1],
  "lb": ["-Inf", 0],
  "ub": null,
  "Aineq": {"size": [2, 2], "i": [1, 2, 2], "j": [1, 2, 2], "v": [1, 2, 3]},
  "bineq": [1, 2],
  "Aeq": [[1, 2]],
  "beq": 3,
  "nonlcon": {"c": ["r2 - 1"], "ceq": []},
  "options": {"Algorithm": "sqp", "Hessian": ["lbfgs", 5], "MaxIter": "Inf", "TypicalX": [1, 2]}
}
"#;

fn read_for(solver: Option<Solver>, bytes: impl AsRef<[u8]>) -> Result<Problem> {
    let data_files = |name: &str| match name {
        "data.csv" => Ok(b"t;u;y\n1;2;0,5\n3;4;1,5\n".into()),
        _ => Err(ReadError::new("cannot be read")),
    };
    let problem = Reader { solver }.parse(bytes.as_ref(), &data_files)?;
    problem.compile().map(|_| problem)
}

fn read(bytes: impl AsRef<[u8]>) -> Result<Problem> {
    read_for(None, bytes)
}

#[test]
fn fields_hold_what_the_file_says() {
    let problem = read(DISK).unwrap();
    assert_eq!(problem.vector(Array::Lb), [f64::NEG_INFINITY, 0.0]);
    assert_eq!(problem[Array::Aineq].to_rows(), [[1.0, 0.0], [0.0, 5.0]]);
    assert_eq!(problem[Array::Aeq].to_rows(), [[1.0, 2.0]]);
    assert_eq!(problem.options.defaults(), Defaults::Classic);
    assert_eq!(problem.options.get("MaxIter").unwrap(), f64::INFINITY);
    let functions = problem.compile().unwrap();
    assert_eq!(functions.graph.tape(&functions.c).runner().run(&[3.0, 4.0], &[]), [24.0]);
}

#[test]
fn every_way_of_typing_it_gives_the_same_problem() {
    let clean = read(DISK).unwrap();
    for text in [
        DISK.into(),
        DISK.replace("[0.5, -1],", "[.5D+00, \u{2212}1.,], // start"),
        DISK.replace("\"-Inf\"", "-Infinity").replace("  ", "\u{a0}\t"),
        DISK.replace("\"solver\"", "“solver”"),
        DISK.replace("[[1, 2]]", "[1, 2]"),
    ] {
        as_people_save(&text)
            .iter()
            .for_each(|bytes| assert_eq!(read(bytes).unwrap(), clean, "{text}"));
    }
    let continued = read(DISK.replace("^2 + (1", "^2 ...\n\t+ (1")).unwrap();
    assert_eq!(continued.objective[0].terms(), clean.objective[0].terms());
}

#[test]
fn what_is_written_reads_back() {
    for text in [
        DISK,
        r#"{"solver": "fsolve", "defaults": "current", "name": "é", "objective": ["x(1)", "x(4)"], "x0": [[1, 2], [3, 1e-300]]}"#,
        r#"{"solver": "fminbnd", "f": "x^2", "x1": -1, "x2": 0.1}"#,
        r#"{"solver": "intlinprog", "f": [1, 2], "intcon": 2, "options": {"MaxNodes": 5}}"#,
        r#"{"solver": "lsqlin", "C": [[1], [2]], "d": [1, 2]}"#,
        r#"{"solver": "fgoalattain", "objective": "[x; -x]", "x0": 0, "goal": [1, 2], "weight": [1, 1]}"#,
        r#"{"solver": "fseminf", "objective": "x", "x0": 0, "ntheta": 2, "seminfcon": [
            {"K": "x*w(1)", "w": [[0, 1]], "step": [0.1]}, {"K": "x*w(2)", "w": [[0, 1], [2, 3]], "step": [0.1, 0.2]}]}"#,
    ] {
        let problem = read(text).unwrap();
        assert_eq!(read(problem.to_json().unwrap()).unwrap(), problem);
        assert_eq!(read(problem.to_mat().unwrap()).unwrap(), problem);
    }
}

#[test]
fn a_fit_takes_columns_of_a_data_file() {
    let fit = r#"{"solver": "lsqcurvefit", "objective": "@(p, t) p*t(:,2)", "x0": 1,
        "xdata": {"file": "data.csv", "columns": ["t", "u"]}, "ydata": {"file": "data.csv", "column": 3}}"#;
    let problem = read(fit).unwrap();
    assert_eq!(problem[Array::Xdata].to_rows(), [[1.0, 2.0], [3.0, 4.0]]);
    assert_eq!(problem.vector(Array::Ydata), [0.5, 1.5]);
    refused(read(fit.replace("\"u\"", "\"v\"")), &["data.csv: no column is named 'v'"]);
    refused(read(fit.replace(":,2", ":,3")), &["objective, column 11", "columns is 2"]);
}

#[test]
fn faults_name_their_field() {
    for (from, to, parts) in [
        ("\"bineq\"", "\"binq\"", ["no field 'binq'", "'bineq'"]),
        ("\"Aineq\"", "\"A\"", ["no field 'A'", "'Aineq'"]),
        ("\"ub\": null", "\"format\": 2, \"novel\": 1", ["format 2", "reads format 1"]),
        ("\"ub\"", "\"lb\"", ["line 7", "'lb' is given twice"]),
        ("\"ub\": null,", "\"ub\": [\u{2212}1, .5 2],", ["line 7, column 17", "invalid JSON"]),
        ("r2 - 1", "r3 - 1", ["nonlcon.c(1), column 1", "'r3'"]),
        ("[[1, 2]]", "[[1, 2], [3]]", ["Aeq", "row 2 has 1 entries"]),
        ("[0.5, -1]", "[\"0,5\", 1]", ["x0: entry 1", "'0,5'"]),
        ("[1, 2, 2], \"j\"", "[0, 2, 2], \"j\"", ["Aineq", "count from 1"]),
        ("[2, 2]", "[2, 1e12]", ["Aineq", "limit"]),
        ("\"MaxIter\"", "\"MaxItter\"", ["MaxItter", "MaxIter?"]),
        ("fmincon", "fmincom", ["fmincom", "did you mean fmincon"]),
        ("fmincon", "fminunc", ["fminunc takes no nonlcon", "choose fmincon"]),
        ("\"x0\": [0.5, -1],", "", ["x0", "missing"]),
        ("}\n}\n", "}", ["line 13", "cut short"]),
    ] {
        refused(read(DISK.replace(from, to)), &parts);
    }
    refused(read(""), &["empty"]);
    refused(read("t,y\n1,2"), &["not a problem file"]);
    refused(read("[".repeat(100_000)), &["recursion limit"]);
}

#[test]
fn mat_files_give_a_structure_or_loose_variables() {
    let problem = read(mat::file("octave-problem")).unwrap();
    assert_eq!(
        (problem.solver, problem.unknowns(), problem.inequalities.len()),
        (Solver::Fmincon, 2, 1)
    );
    assert_eq!(problem.options.get("TolX").unwrap(), 1e-9);

    let problem = read(mat::file("scipy-loose")).unwrap();
    assert_eq!(
        (problem.solver, problem.vector(Array::Bineq)),
        (Solver::Quadprog, &[2.0, 2.0, 3.0][..])
    );
    assert!(problem.warnings[0].contains("'comment'"));
    refused(read(mat::file("scipy-kinds")), &["found no problem", "'dense'"]);
}

#[test]
fn another_solver_gets_the_same_problem() {
    let binary = r#"{"solver": "bintprog", "f": [1, -1]}"#;
    let general = read_for(Some(Solver::Intlinprog), binary).unwrap();
    assert_eq!((general.integers(), general.vector(Array::Ub)), (vec![0, 1], &[1.0, 1.0][..]));

    let mps = "ROWS\n N c\n G r\nCOLUMNS\n a c 1 r 2\n b r 3\nRHS\n r 1\nRANGES\n r 4\nBOUNDS\n BV a\n BV b\n LO b 1\nENDATA";
    let problem = read_for(Some(Solver::Bintprog), mps).unwrap();
    assert_eq!(problem[Array::Aineq].to_rows(), [[2.0, 3.0], [-2.0, -3.0]]);
    assert_eq!(problem.vector(Array::Bineq), [5.0, -1.0]);
    assert_eq!(
        (problem[Array::Aeq].to_rows(), problem.vector(Array::Beq)),
        (vec![vec![0.0, 1.0]], &[1.0][..])
    );
    assert!(read_for(Some(Solver::Linprog), mps).unwrap().warnings[0].contains("relaxation"));
    refused(
        read_for(Some(Solver::Bintprog), mps.replace("BV a", "UI a 3")),
        &["x(1)", "intlinprog"],
    );
}

#[test]
fn a_file_is_replaced_whole_or_left_alone() {
    let folder = std::path::Path::new(env!("CARGO_TARGET_TMPDIR"))
        .join(format!("write-{}", std::process::id()));
    std::fs::create_dir_all(folder.join("taken")).unwrap();
    for content in ["a long first version", "second"] {
        bytes::write(&folder.join("result"), content.as_bytes()).unwrap();
        assert_eq!(bytes::read(&folder.join("result")).unwrap(), content.as_bytes());
    }
    refused(bytes::write(&folder.join("taken"), b""), &["cannot be written"]);
    refused(bytes::check_writable(&folder.join("absent/result")), &["cannot be written"]);
    assert_eq!(std::fs::read_dir(&folder).unwrap().count(), 2);

    std::fs::File::create(folder.join("huge")).unwrap().set_len(1 << 31).unwrap();
    refused(bytes::read(&folder.join("huge")), &["limit of 1024 MiB"]);
    std::fs::remove_dir_all(folder).unwrap();
}
