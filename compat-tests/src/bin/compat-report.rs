//! The report of `cargo xtask compat`, which runs it as `compat-report FILE [FILTER]`.
//!
//! If every example ran, FILE gets the figures for the manual.

use std::collections::BTreeMap;

use compat_tests::{Absent, Fixture, Outcome, Report, Result, check, ports};

fn main() -> Result<()> {
    let file = std::env::args_os().nth(1).ok_or("run it as: cargo xtask compat")?;
    let filter = std::env::args().nth(2);
    let (mut counted, mut misses, mut is_whole) = (Vec::new(), 0, filter.is_none());
    println!(
        "{:<60}{:>6}{:>9}{:>7}{:>9}{:>8}",
        "example", "cells", "matched", "noise", "differs", "missed"
    );
    let ported = ports::all().map(|(name, port)| (name.to_owned(), Some(port)));
    let all = ported.chain(Fixture::recorded()?.into_iter().map(|name| (name, None)));
    for (name, port) in all.filter(|(name, _)| name.contains(filter.as_deref().unwrap_or(""))) {
        let fixture = Fixture::named(&name)?;
        let report = match port.map_or_else(|| fixture.solve("matlab"), compat_tests::run) {
            Ok(figures) => check(&fixture, &figures),
            Err(error) if error.is::<Absent>() => {
                println!("{name:<60}{error}");
                is_whole = false;
                continue;
            }
            Err(error) => return Err(format!("{name}: {error}").into()),
        };
        let [cells, matched, noise, differs, missed] = counts(&report);
        println!("{name:<60}{cells:>6}{matched:>9}{noise:>7}{differs:>9}{missed:>8}");
        let is_shown = |outcome: &Outcome| {
            *outcome == Outcome::Missed || (filter.is_some() && *outcome != Outcome::Matched)
        };
        for cell in report.cells.iter().filter(|cell| is_shown(&cell.outcome)) {
            println!("    {cell}: {:?}", cell.outcome);
        }
        misses += missed;
        if cells > 0 && fixture.uncounted.is_none() {
            counted.push((name, report));
        }
    }

    if is_whole {
        std::fs::write(file, figures(&counted))?;
    }
    match misses {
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

/// The row of the manual's table that an example belongs to.
fn group(name: &str) -> String {
    let is_recorded = |algorithm: &&str| name.starts_with(&format!("recorded/fmincon-{algorithm}"));
    let solver = name.trim_start_matches("recorded/").split('-').next().unwrap_or(name);
    match ["interior-point", "sqp"].into_iter().find(is_recorded) {
        Some(algorithm) => format!("`fmincon` '{algorithm}', recorded"),
        None => format!("`{solver}`"),
    }
}

fn figures(reports: &[(String, Report)]) -> String {
    let mut groups = BTreeMap::<String, [usize; 5]>::new();
    let mut reasons = BTreeMap::<&str, BTreeMap<&str, usize>>::new();
    for (name, report) in reports {
        let [cells, matched, noise, differs, missed] = counts(report);
        let sums = groups.entry(group(name)).or_default();
        sums.iter_mut()
            .zip([1, cells, matched, noise, differs + missed])
            .for_each(|(sum, n)| *sum += n);
        for cell in &report.cells {
            let reason = match &cell.outcome {
                Outcome::Differs(reason) => reason,
                Outcome::Missed => "Not explained.",
                _ => continue,
            };
            *reasons
                .entry(reason)
                .or_default()
                .entry(name.trim_start_matches("recorded/"))
                .or_default() += 1;
        }
    }
    let [examples, cells, matched, noise, differs] =
        std::array::from_fn(|k| groups.values().map(|sums| sums[k]).sum::<usize>());
    let mut page = format!(
        "\n## Figures\n\nOf {cells} printed cells in {examples} examples, {matched} match, {noise} are noise and {differs} differ.\n\n\
         | Solver | Examples | Cells | Match | Noise | Differ |\n| --- | ---: | ---: | ---: | ---: | ---: |\n",
    );
    for (group, sums) in groups {
        page += &format!("| {group} | {} |\n", sums.map(|sum| sum.to_string()).join(" | "));
    }
    page += "\n## Where the figures differ\n\n| Examples | Cells | Why |\n| --- | ---: | --- |\n";
    let mut rows: Vec<String> = Vec::new();
    for (reason, examples) in reasons {
        let (names, cells): (Vec<_>, Vec<usize>) = examples.into_iter().unzip();
        rows.push(format!(
            "| `{}` | {} | {reason} |\n",
            names.join("`, `"),
            cells.iter().sum::<usize>()
        ));
    }
    rows.sort();
    page + &rows.concat()
}
