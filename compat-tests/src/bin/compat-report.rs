//! The report of `cargo xtask compat`, which runs it as `compat-report FILE [FILTER]`.
//!
//! If every example ran, FILE gets the figures for the manual.

use std::collections::BTreeMap;

use compat_tests::{Absent, Fixture, Outcome, Report, Result, check, ports};

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).ok_or("run it as: cargo xtask compat")?;
    let filter = std::env::args().nth(2);
    let (mut reports, mut is_whole) = (BTreeMap::new(), filter.is_none());
    println!(
        "{:<44}{:>6}{:>9}{:>7}{:>9}{:>8}",
        "example", "cells", "matched", "noise", "differs", "missed"
    );
    for (name, port) in
        ports::all().filter(|example| example.0.contains(filter.as_deref().unwrap_or("")))
    {
        let report = match compat_tests::run(port) {
            Ok(figures) => check(&Fixture::named(name)?, &figures),
            Err(error) if error.is::<Absent>() => {
                println!("{name:<44}{error}");
                is_whole = false;
                continue;
            }
            Err(error) => return Err(format!("{name}: {error}").into()),
        };
        let [cells, matched, noise, differs, missed] = counts(&report);
        println!("{name:<44}{cells:>6}{matched:>9}{noise:>7}{differs:>9}{missed:>8}");
        let is_shown = |outcome: &Outcome| {
            *outcome == Outcome::Missed || (filter.is_some() && *outcome != Outcome::Matched)
        };
        for cell in report.cells.iter().filter(|cell| is_shown(&cell.outcome)) {
            println!("    {cell}: {:?}", cell.outcome);
        }
        reports.insert(name, report);
    }

    if is_whole {
        let unported: Vec<_> = Fixture::names()?
            .into_iter()
            .filter(|name| !reports.contains_key(name.as_str()))
            .collect();
        println!("{} examples are ported, and {} are not", reports.len(), unported.len());
        std::fs::write(file, figures(&reports, &unported))?;
    }
    match reports.values().flat_map(Report::misses).count() {
        0 => Ok(()),
        misses => Err(format!("{misses} cells are missed").into()),
    }
}

/// All cells, then those that match, are noise, differ and are missed.
fn counts(report: &Report) -> [usize; 5] {
    let mut counts = [report.cells.len(), 0, 0, 0, 0];
    for cell in &report.cells {
        counts[match cell.outcome {
            Outcome::Matched => 1,
            Outcome::Noise(_) => 2,
            Outcome::Differs(_) => 3,
            Outcome::Missed => 4,
        }] += 1;
    }
    counts
}

fn figures(reports: &BTreeMap<&str, Report>, unported: &[String]) -> String {
    let (mut rows, mut differences, mut total) = (String::new(), String::new(), [0; 5]);
    for (name, report) in reports {
        let counts = counts(report);
        let [cells, matched, noise, differs, missed] = counts;
        rows += &format!("| `{name}` | {cells} | {matched} | {noise} | {} |\n", differs + missed);
        total = std::array::from_fn(|k| total[k] + counts[k]);

        let mut reasons = BTreeMap::<&str, usize>::new();
        for cell in &report.cells {
            match &cell.outcome {
                Outcome::Differs(reason) => *reasons.entry(reason).or_default() += 1,
                Outcome::Missed => *reasons.entry("Not explained.").or_default() += 1,
                _ => {}
            }
        }
        reasons.iter().for_each(|(reason, cells)| {
            differences += &format!("| `{name}` | {cells} | {reason} |\n")
        });
    }
    let [cells, matched, noise, differs, missed] = total;
    let mut page = format!(
        "\n## Figures\n\nOf {cells} printed cells in {} examples, {matched} match, {noise} are noise and {} differ.\n\n\
         | Example | Cells | Match | Noise | Differ |\n| --- | ---: | ---: | ---: | ---: |\n{rows}\n\
         ## Where the figures differ\n\n| Example | Cells | Why |\n| --- | ---: | --- |\n{differences}",
        reports.len(),
        differs + missed,
    );
    if !unported.is_empty() {
        page += &format!("\n## Not compared\n\n`{}`\n", unported.join("`, `"));
    }
    page
}
