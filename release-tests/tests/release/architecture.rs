//! The crates depend on each other as the table in `docs/architecture.md` says.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use optimkit::Solver;

#[test]
fn crates_depend_only_on_those_that_their_rows_name() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let page = fs::read_to_string(root.join("docs/architecture.md")).unwrap();
    let rows = page
        .lines()
        .skip_while(|line| !line.starts_with("| Crate"))
        .skip(2)
        .take_while(|line| !line.is_empty());

    let mut above = BTreeSet::new();
    for row in rows {
        let cells: Vec<_> = row.split('|').map(|cell| cell.trim().replace('`', "")).collect();
        let stated: BTreeSet<String> = match &*cells[2] {
            "all the above but presolve" => &above - &BTreeSet::from(["presolve".into()]),
            names => names.split_terminator(", ").map(String::from).collect(),
        };
        let manifest =
            fs::read_to_string(root.join("crates").join(&cells[1]).join("Cargo.toml")).unwrap();
        let lines = manifest
            .lines()
            .skip_while(|&line| line != "[dependencies]")
            .take_while(|line| !line.is_empty());
        let packages = lines
            .filter_map(|line| line.split(['.', ' ']).next())
            .filter(|name| name.starts_with("optimkit"));
        let actual: BTreeSet<String> =
            packages.map(|name| name.trim_start_matches("optimkit-").into()).collect();

        assert_eq!(actual, stated, "the dependencies of {}", cells[1]);
        assert!(stated.is_subset(&above), "{} depends on a crate below it", cells[1]);
        above.insert(cells[1].clone());
    }
    assert_eq!(
        above.len(),
        fs::read_dir(root.join("crates")).unwrap().count(),
        "a crate has no row"
    );
}

#[test]
fn no_solver_is_imported_by_another_or_by_what_they_share() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/optimkit/src");
    for folder in ["solvers", "algorithms", "run"] {
        let text = crate::functions::sources(&source.join(folder));
        assert!(!text.contains("solvers::"), "{folder}");
        let imports = text.split("\nuse crate::").skip(1).filter_map(|rest| rest.split(';').next());
        for name in imports.flat_map(|import| import.split(|c: char| !c.is_alphanumeric())) {
            let is_form = name.strip_suffix("Problem").is_some_and(|s| s.parse::<Solver>().is_ok());
            assert!(!is_form, "{folder} imports {name}");
        }
    }
}
