//! `optimkit solve`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use optimkit::file::{self, Problem, Solution};
use optimkit::{OptionValue, Options};
use optimkit_options::{DisplayLevel, Word};
use serde::Serialize;

use crate::source::Source;
use crate::watch::Watch;
use crate::{Outcome, UNSOLVED, plots, summary, terminal};

#[derive(clap::Args)]
pub struct Arguments {
    #[command(flatten)]
    source: Source,

    /// Prints the result alone, as JSON.
    #[arg(long)]
    json: bool,

    /// Also writes the result to a .json or .mat file.
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,

    /// Draws the plots that PlotFcns names, or else all that the run gives, in an .svg file.
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
}

/// A result as `--json` prints it.
#[derive(Serialize)]
struct Timed<'a> {
    #[serde(flatten)]
    solution: &'a Solution,
    seconds: f64,
}

pub fn run(arguments: Arguments) -> Outcome {
    let mut problem = arguments.source.problem()?;
    if let Some(output) = &arguments.output {
        check_output(output, &arguments.source.file)?;
    }
    let has_own_plots = problem.sets_option("PlotFcns");
    if let Some(figure) = &arguments.plot {
        plots::check_destination(figure)?;
        if !has_own_plots {
            problem = problem.options(plots::all());
        }
    }
    let title = summary::title(&problem);
    let level = display_level(&problem);
    // The usual exit message would only repeat the summary, or disturb a script.
    let is_live = problem.sets_option("Display")
        || problem.sets_option("Diagnostics")
        || (level.shows_iterations() && !arguments.json);

    let watch = Watch::start();
    let show = |text: &str| {
        if is_live {
            watch.clear();
            // If standard output fails, it will again for the result.
            if arguments.json { terminal::note(text) } else { drop(terminal::print(text)) }
        }
    };
    let watching =
        Options::new().display_to(show).output_fcn(|_, values, state| watch.observe(values, state));
    let start = Instant::now();
    let solution = problem.options(watching).solve();
    let seconds = start.elapsed().as_secs_f64();
    watch.clear();
    let solution = solution?;

    // The result is shown even if the file fails, and saved even if standard output does.
    let saved = arguments.output.as_ref().map_or(Ok(()), |output| solution.write(output));
    let draw = |figure| plots::write(figure, &solution.output().plots, has_own_plots);
    let drawn = arguments.plot.as_deref().map_or(Ok(()), draw);
    if arguments.json {
        terminal::print(&(serde_json::to_string(&Timed { solution: &solution, seconds })? + "\n"))?;
    } else {
        let shown = if is_live { level } else { DisplayLevel::Off };
        terminal::print(&summary::summary(&title, &solution, seconds, shown))?;
    }
    saved.and(drawn)?;
    Ok(if solution.is_success() { ExitCode::SUCCESS } else { ExitCode::from(UNSOLVED) })
}

fn display_level(problem: &Problem<'_>) -> DisplayLevel {
    let level = problem.get_option("Display").ok();
    level
        .as_ref()
        .and_then(OptionValue::as_str)
        .and_then(DisplayLevel::parse)
        .unwrap_or(DisplayLevel::Final)
}

/// Refuses before the solve what would fail after it, or would destroy the problem.
fn check_output(output: &Path, input: &Path) -> optimkit::Result<()> {
    if output
        .canonicalize()
        .is_ok_and(|output| input.canonicalize().is_ok_and(|input| input == output))
    {
        return Err(optimkit::Error::file(format!(
            "{}: the result would replace the problem; choose another name",
            output.display()
        )));
    }
    file::check_destination(output)
}
