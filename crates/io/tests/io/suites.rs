//! The public test problems, which lie beside the repository.

use std::path::{Path, PathBuf};

use optimkit_io::mps;

/// The folder of a set and the rows of its `reference.tsv`, or nothing if the data is absent.
fn set(name: &str) -> (PathBuf, Vec<Vec<String>>) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/suites").join(name);
    let table = std::fs::read_to_string(folder.join("reference.tsv")).unwrap_or_else(|_| {
        eprintln!("skipped: there is no {}", folder.display());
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
