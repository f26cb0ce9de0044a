//! `optimkit options`.

use std::process::ExitCode;

use optimkit::{Algorithm, Defaults, OptionValue, Solver};
use optimkit_core::options::Spec;

use crate::solve::Release;
use crate::{Outcome, terminal};

const WIDTH: usize = 80;

#[derive(clap::Args)]
pub struct Arguments {
    /// The solver whose options and defaults to list.
    solver: Option<Solver>,

    /// Lists only the defaults of optimset (classic) or of optimoptions (current).
    #[arg(long, ignore_case = true)]
    defaults: Option<Release>,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let releases = arguments
        .defaults
        .map_or(vec![Defaults::Classic, Defaults::Current], |release| vec![release.into()]);
    let solvers = arguments.solver.as_ref().map_or(Solver::all(), std::slice::from_ref);
    let mut specs = Spec::all().to_vec();
    specs.sort_by_key(|spec| spec.name().to_lowercase());
    let mut text = String::new();
    for spec in
        specs.into_iter().filter(|spec| solvers.iter().any(|&solver| spec.applies_to(solver)))
    {
        text += &format!("{}\n", spec.names.join(", "));
        text += &paragraph(&spec.help.replace('`', ""));
        text += &paragraph(&format!("Value: {}.", spec.kind.describe().replace('`', "")));
        let groups = match arguments.solver {
            Some(solver) if spec.name() != "Algorithm" && !solver.algorithms().is_empty() => {
                let of = |&algorithm: &Algorithm| {
                    Some((default(spec, solver, Some(algorithm), &releases)?, algorithm.name()))
                };
                grouped(solver.algorithms().iter().filter_map(of), solver.algorithms().len())
            }
            _ => grouped(
                solvers.iter().filter_map(|&solver| {
                    Some((usual_default(spec, solver, &releases)?, solver.name()))
                }),
                solvers.len(),
            ),
        };
        groups.iter().for_each(|group| text += &paragraph(group));
        text += "\n";
    }
    terminal::print(&text)?;
    Ok(ExitCode::SUCCESS)
}

/// The default under one algorithm, if the option applies there.
fn default(
    spec: &Spec,
    solver: Solver,
    algorithm: Option<Algorithm>,
    releases: &[Defaults],
) -> Option<String> {
    let value =
        |&release: &Defaults| spec.default_for(solver, algorithm, release).map(OptionValue::from);
    releases.iter().map(value).collect::<Option<Vec<_>>>().map(|values| by_release(&values))
}

/// The default under the solver's default algorithm.
fn usual_default(spec: &Spec, solver: Solver, releases: &[Defaults]) -> Option<String> {
    let value = |&release: &Defaults| {
        optimkit::Options::for_solver(solver, release).get(spec.name()).unwrap_or_default()
    };
    spec.applies_to(solver).then(|| by_release(&releases.iter().map(value).collect::<Vec<_>>()))
}

fn by_release(values: &[OptionValue]) -> String {
    match values {
        [classic, current] if classic != current => {
            format!("{classic} (classic), {current} (current)")
        }
        _ => values.first().map(OptionValue::to_string).unwrap_or_default(),
    }
}

/// A line for each different default, which names where it holds unless that is in `all` places.
fn grouped<'a>(defaults: impl Iterator<Item = (String, &'a str)>, all: usize) -> Vec<String> {
    let mut groups: Vec<(String, Vec<&str>)> = Vec::new();
    for (value, place) in defaults {
        match groups.iter_mut().find(|group| group.0 == value) {
            Some(group) => group.1.push(place),
            None => groups.push((value, vec![place])),
        }
    }
    let line = |(value, places): (String, Vec<&str>)| match places.len() {
        count if count == all => format!("Default: {value}"),
        _ => format!("Default for {}: {value}", places.join(", ")),
    };
    groups.into_iter().map(line).collect()
}

/// `text`, indented and wrapped.
fn paragraph(text: &str) -> String {
    let mut lines = vec![String::from("   ")];
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.len() + 1 + word.len() <= WIDTH => *line += &format!(" {word}"),
            _ => lines.push(format!("      {word}")),
        }
    }
    lines.join("\n") + "\n"
}
