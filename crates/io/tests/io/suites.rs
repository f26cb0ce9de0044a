//! The public test problems, which lie beside the repository.

use std::io::{Write, stderr};
use std::path::{Path, PathBuf};

use optimkit_io::mps;
use optimkit_io::problem::{Array, Reader};

use crate::derivatives::{assert_derivatives, assert_jacobian};

/// The folder of a set and the rows of its `reference.tsv`, or nothing if the data is absent.
fn set(name: &str) -> (PathBuf, Vec<Vec<String>>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/suites").join(name);
    let table = std::fs::read_to_string(folder.join("reference.tsv")).unwrap_or_else(|_| {
        // The test harness would hide `eprintln!`.
        let _ = writeln!(stderr(), "skipped: there is no {}", folder.display());
        String::new()
    });
    let rows = table.lines().skip(1).map(|row| row.split('\t').map(String::from).collect());
    (folder, rows.collect())
}

#[test]
fn every_program_has_its_listed_size() {
    for (name, extension) in
        [("lp", "mps"), ("lp-infeasible", "mps"), ("mip", "mps"), ("qp", "qps")]
    {
        let (folder, rows) = set(name);
        for row in rows {
            let program =
                mps::read(folder.join(format!("{}.{extension}.gz", row[0]))).unwrap().program;
            let size = [program.nrows(), program.ncols(), program.matrix.val().len()];
            assert_eq!(size.map(|count| count.to_string()), row[1..4], "{}", row[0]);
            assert_eq!(program.hessian.is_some(), name == "qp", "{}", row[0]);
            assert_eq!(!program.integer.is_empty(), name == "mip", "{}", row[0]);
        }
    }
}

#[test]
fn every_nonlinear_problem_has_its_listed_size_and_exact_derivatives() {
    for name in ["nlp", "unconstrained", "equations", "nist"] {
        let (folder, rows) = set(name);
        for row in rows {
            let problem = Reader::default().read(&folder.join(format!("{}.json", row[0]))).unwrap();
            let mut f = problem.compile().unwrap();
            let equations = if name == "equations" { f.objective.len() } else { f.ceq.len() };
            let (b, beq) = (problem.vector(Array::Bineq), problem.vector(Array::Beq));
            let size = [problem.unknowns(), f.c.len() + b.len(), equations + beq.len()];
            assert_eq!(size.map(|count| count.to_string()), row[1..4], "{}", row[0]);

            // Many starts lie on a kink or have zeros that would hide a wrong term.
            let nudged = |(j, x): (usize, &f64)| {
                x + 0.01 * (1.5 + (j as f64).sin()) * if *x == 0.0 { 1.0 } else { *x }
            };
            let x: Vec<f64> = problem.vector(Array::X0).iter().enumerate().map(nudged).collect();
            let outputs = [f.objective, f.c, f.ceq].concat();
            if name == "nist" {
                let (model, jacobian) =
                    (f.graph.tape(&outputs), f.graph.jacobian(&outputs).unwrap());
                for data in problem.observations().to_rows() {
                    assert_jacobian(&row[0], &jacobian.at(&x, &data), &x, |x| {
                        model.runner().run(x, &data).to_vec()
                    });
                }
            } else {
                assert_derivatives(&row[0], &mut f.graph, &outputs, &x);
            }
        }
    }
}

#[test]
fn the_mat_files_hold_the_same_programs_as_the_qps_files() {
    let (folder, rows) = set("qp");
    for name in
        ["HS21", "QPTEST", "LOTSCHD", "DUALC1", "CVXQP1_S"].iter().filter(|_| !rows.is_empty())
    {
        let [mat, qps] = [format!("../mat/{name}.mat"), format!("{}.qps.gz", name.to_lowercase())]
            .map(|file| Reader::default().read(&folder.join(file)).unwrap());
        assert_eq!(mat.offset, qps.offset, "{name}");
        for (array, field) in Array::ALL {
            // The two collections rounded their decimals differently.
            let close = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= 1e-13 * a.abs();
            let [a, b] = [&mat, &qps].map(|problem| problem[array].to_rows().concat());
            assert!(a.len() == b.len() && a.iter().zip(&b).all(close), "{field} of {name}");
        }
    }
}
