//! Every ported example against its fixture. `EXAMPLE=text` runs those whose names hold the text.

mod recorded;

use std::io::{Write, stderr};

use compat_tests::{Absent, Figures, Fixture, Outcome, check, ports, run};
use serde_json::json;

/// The figures of each selected example whose data is at hand.
fn examples() -> impl Iterator<Item = (&'static str, Figures)> {
    let wanted = std::env::var("EXAMPLE").unwrap_or_default();
    ports::all().filter(move |example| example.0.contains(&wanted)).filter_map(|(name, port)| {
        match run(port) {
            Err(error) if error.is::<Absent>() => {
                // The test harness would hide `eprintln!`.
                let _ = writeln!(stderr(), "{name} {error}");
                None
            }
            figures => Some((name, figures.unwrap_or_else(|error| panic!("{name}: {error}")))),
        }
    })
}

#[test]
fn every_example_gives_its_printed_figures() {
    let mut misses = String::new();
    for (name, figures) in examples() {
        for cell in check(&Fixture::named(name).unwrap(), &figures).misses() {
            misses += &format!("{name}, {cell}\n");
        }
    }
    assert!(misses.is_empty(), "\n{misses}");
}

#[test]
fn published_runs_are_confirmed_as_they_stand() {
    let mut faults = String::new();
    for (name, figures) in examples() {
        let (check, recovery) = (figures.get("output.check"), figures.get("output.recovery"));
        let may_hand_over = Fixture::named(name).unwrap().hands_over.is_some();
        if check.is_some_and(|check| check["verdict"] != "Confirmed")
            || recovery.is_some() != may_hand_over
        {
            faults += &format!("{name}: {check:?}, {recovery:?}\n");
        }
    }
    assert!(faults.is_empty(), "\n{faults}");
}

/// The header and the first three rows, framed so that spaces at the edges count. Later rows hold
/// noise, which differs between platforms.
#[test]
fn tables_keep_their_layout() {
    for (name, figures) in examples() {
        if let [Some(table), _] = figures.tables() {
            let is_row = |line: &str| {
                line.split_whitespace()
                    .take(2)
                    .any(|word| word.trim_end_matches(':').parse::<u32>().is_ok())
            };
            let mut rows = 0;
            let text = table.to_string();
            let top = text.lines().take_while(|line| {
                rows += usize::from(is_row(line));
                rows <= 3
            });
            let framed: String = top.map(|line| format!("|{line}|\n")).collect();
            insta::assert_snapshot!(name, framed);
        }
    }
}

#[test]
fn every_fixture_is_valid() {
    for name in Fixture::names().unwrap() {
        assert!(ports::all().any(|(ported, _)| ported == name), "{name} has no port");
        if let Some(problem) = Fixture::named(&name).unwrap().problem {
            let problem = optimkit::file::Reader::new().read_from(problem.to_string().as_bytes());
            problem.unwrap_or_else(|error| panic!("{name}: {error}"));
        }
    }
}

#[test]
fn the_checker_tells_a_match_from_noise_and_from_a_miss() {
    let fixture: Fixture = serde_json::from_value(json!({
        "source": "",
        "printed": {"absent": "1", "none": [], "x": ["0.2541e-006", "0", "1.50", "1.50", "1.50"]},
        "table": {"columns": ["Iter", "f(x)"], "rows": [["0", "1"]]},
        "computed": {"method": "", "tolerance": 0.1, "figures": {"x(2)": 0, "x(3)": 2}},
        "noise": [{"figure": "x", "entries": [3, 4], "units": 1, "reason": "rounding"}],
    }))
    .unwrap();
    let figures =
        Figures::of(&json!({"x": [2.5414e-7, 0.01, 1.51, 1.52, 1.51], "none": null})).unwrap();
    let outcomes: Vec<_> =
        check(&fixture, &figures).cells.into_iter().map(|cell| cell.outcome).collect();
    use Outcome::{Matched, Missed, Noise};
    let noise = Noise("rounding".into());
    assert_eq!(
        outcomes,
        [Missed, Matched, Matched, Missed, noise, Missed, Missed, Missed, Missed, Missed]
    );
}
