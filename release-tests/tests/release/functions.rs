//! The program in `src`, which uses every public function.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::Command;

#[test]
fn the_program_gets_its_answers() {
    let outcome = Command::new(env!("CARGO_BIN_EXE_release-tests")).output().unwrap();
    assert!(outcome.status.success(), "{}", String::from_utf8_lossy(&outcome.stderr));
}

/// The text of every file in or under `folder`.
pub fn sources(folder: &Path) -> String {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths
        .map(|path| if path.is_dir() { sources(&path) } else { fs::read_to_string(path).unwrap() })
        .collect()
}

#[test]
fn the_program_names_every_function_of_the_facade() {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (program, library) =
        (sources(&own.join("src")), sources(&own.join("../crates/optimkit/src")));
    let is_gap = |c: char| !c.is_alphanumeric() && c != '_';
    let used: HashSet<_> = program.split(is_gap).collect();
    let (mut is_hidden, mut missing) = (false, Vec::new());
    for line in library.lines().map(str::trim) {
        let name = line.strip_prefix("pub fn ").and_then(|rest| rest.split(is_gap).next());
        missing.extend(name.filter(|name| !is_hidden && !name.is_empty() && !used.contains(name)));
        is_hidden = line == "#[doc(hidden)]" || (is_hidden && line.starts_with("#["));
    }
    assert!(missing.is_empty(), "add these to release-tests/src: {missing:?}");
}
