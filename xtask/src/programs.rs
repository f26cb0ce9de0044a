//! `cargo xtask programs`: the programs that `optimkit code` and the tool's page generate compile
//! without a warning, and print the answers of `optimkit solve`.

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use optimkit::Solver;
use serde_json::Value;

use crate::Result;
use crate::workspace::{self, Scratch, output, root};

/// Problems that use what the documented examples do not.
const OWN_PROBLEMS: &str = include_str!("programs.json");
/// The compiler may turn `powf` with a constant exponent into other operations, so bits may differ.
const TOLERANCE: f64 = 1e-6;

struct Case {
    name: String,
    code: String,
    answer: Value,
}

pub fn run() -> Result<()> {
    let (built, scratch) = (workspace::build("optimkit")?, Scratch::new("programs")?);
    let (mut cases, mut solvers) = (Vec::<Case>::new(), BTreeSet::new());
    for (name, problem) in problems()? {
        let file = scratch.0.join(format!("{name}.json"));
        fs::write(&file, problem.to_string())?;
        solvers.extend(problem["solver"].as_str().map(String::from));
        for (suffix, flags) in [("", &[][..]), ("-exact", &["--derivatives", "exact"])] {
            let code = output(Command::new(&built.program).arg("code").arg(&file).args(flags))?;
            if cases.last().is_none_or(|last| last.code != code) {
                let solved = Command::new(&built.program)
                    .args(["solve", "--json"])
                    .arg(&file)
                    .args(flags)
                    .output()?;
                let failure =
                    |_| format!("{name}{suffix}: {}", String::from_utf8_lossy(&solved.stderr));
                let answer = serde_json::from_slice(&solved.stdout).map_err(failure)?;
                cases.push(Case {
                    name: format!("{name}{suffix}").replace('-', "_"),
                    code,
                    answer,
                });
            }
        }
    }
    if let Some(solver) = Solver::all().iter().find(|solver| !solvers.contains(solver.name())) {
        return Err(format!("there is no problem for {solver}").into());
    }

    let program = compile(&cases, &scratch.0, &built.library)?;
    let (mut identical, mut wrong) = (0, 0);
    for Case { name, answer, .. } in &cases {
        let printed = output(Command::new(&program).arg(name))?;
        match distance(&printed, answer) {
            Some(0.0) => identical += 1,
            Some(distance) if distance <= TOLERANCE => {
                println!("{name}: differs by {distance:.0e}")
            }
            _ => {
                wrong += 1;
                println!(
                    "{name}: expected x = {}, exitflag = {}, but\n{printed}",
                    answer["x"], answer["exitflag"]
                );
            }
        }
    }
    println!(
        "{} programs for {} solvers: {identical} give the same bits, and {wrong} are wrong",
        cases.len(),
        solvers.len()
    );
    if wrong == 0 { Ok(()) } else { Err("a generated program gives another answer".into()) }
}

fn problems() -> Result<Vec<(String, Value)>> {
    let own: serde_json::Map<_, _> = serde_json::from_str(OWN_PROBLEMS)?;
    let mut problems = Vec::from_iter(own);
    for entry in fs::read_dir(root().join("fixtures"))? {
        let path = entry?.path();
        if let Some(name) = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".json")) {
            let fixture: Value = serde_json::from_slice(&fs::read(&path)?)?;
            problems.extend(fixture.get("problem").map(|problem| (name.into(), problem.clone())));
        }
    }
    problems.sort_by(|a, b| a.0.cmp(&b.0));
    Ok(problems)
}

/// One executable with each program as a module, so that the library is linked once.
fn compile(cases: &[Case], folder: &Path, library: &Path) -> Result<PathBuf> {
    let (mut modules, mut arms) = (String::new(), String::new());
    for Case { name, code, .. } in cases {
        fs::write(
            folder.join(format!("{name}.rs")),
            code.replace("\nfn main()", "\npub fn main()"),
        )?;
        modules += &format!("mod {name};\n");
        arms += &format!("{name:?} => {name}::main(),\n");
    }
    let choice =
        format!("match &*std::env::args().nth(1).unwrap() {{\n{arms}_ => unreachable!(),\n}}");
    fs::write(
        folder.join("main.rs"),
        format!("{modules}fn main() -> optimkit::Result<()> {{\n{choice}\n}}\n"),
    )?;

    let program = folder.join("programs").with_extension(std::env::consts::EXE_EXTENSION);
    let mut rustc = Command::new("rustc");
    rustc
        .args(["--edition=2024", "--deny=warnings", "-o"])
        .arg(&program)
        .arg(folder.join("main.rs"));
    rustc.arg(format!("--extern=optimkit={}", library.display()));
    rustc.arg(format!("-Ldependency={}", library.with_file_name("").display()));
    output(&mut rustc).map(|_| program)
}

/// The largest relative distance between the three figures that a program prints and `answer`.
fn distance(printed: &str, answer: &Value) -> Option<f64> {
    let numbers = |text: &str| -> Option<Vec<f64>> {
        text.split(['[', ']', ',', ' ', '"'])
            .filter(|word| !word.is_empty())
            .map(|word| word.parse().ok())
            .collect()
    };
    let (mut lines, mut largest) = (printed.lines().rev(), 0.0);
    for _ in 0..3 {
        let (name, value) = lines.next()?.split_once(" = ")?;
        let (ours, theirs) = (numbers(value)?, numbers(&answer[name].to_string())?);
        (ours.len() == theirs.len()).then_some(())?;
        let differing =
            ours.into_iter().zip(theirs).filter(|(a, b)| a != b && !(a.is_nan() && b.is_nan()));
        let distances = differing.map(|(a, b)| (a - b).abs() / b.abs().max(1.0));
        largest = distances.fold(largest, optimkit_core::max_or_nan);
    }
    Some(largest)
}
