//! `optimkit options`.

use std::process::ExitCode;

use optimkit::{Defaults, Solver};
use optimkit_options::Spec;

use crate::source::Release;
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
        .map_or([Defaults::Classic, Defaults::Current], |release| [release.into(); 2]);
    let solvers = arguments.solver.as_ref().map_or(Solver::all(), std::slice::from_ref);
    let mut specs = Spec::all().to_vec();
    specs.retain(|spec| solvers.iter().any(|&solver| spec.applies_to(solver)));
    specs.sort_by_key(|spec| spec.name().to_lowercase());
    let mut text = String::new();
    for spec in specs {
        text += &format!("{}\n", spec.names.join(", "));
        text +=
            &paragraph(&format!("{} Takes {}.", spec.help, spec.kind.describe()).replace('`', ""));
        for ([classic, current], places) in spec.defaults_among(solvers, releases) {
            let value = if classic == current {
                classic.to_string()
            } else {
                format!("{classic} (classic), {current} (current)")
            };
            text += &paragraph(&format!("Default for {}: {value}", places.join(", ")));
        }
        text += "\n";
    }
    terminal::print(&text)?;
    Ok(ExitCode::SUCCESS)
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
