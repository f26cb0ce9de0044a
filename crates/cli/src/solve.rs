//! `optimkit solve`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::time::Instant;

use clap::ValueEnum;
use optimkit::file::{self, Problem, Reader, Solution};
use optimkit::{Defaults, OptionValue, Options, Solver};
use optimkit_core::options::{DisplayLevel, Word};
use serde::Serialize;

use crate::watch::Watch;
use crate::{Outcome, UNSOLVED, summary, terminal};

#[derive(clap::Args)]
#[command(args_override_self = true)]
pub struct Arguments {
    /// The file, plain or gzipped; - is standard input.
    file: PathBuf,

    /// Prints the result alone, as JSON.
    #[arg(long)]
    json: bool,

    /// Sets an option, over the file's. May be repeated.
    #[arg(short = 'o', long = "option", value_name = "Name=Value", value_parser = assignment)]
    options: Vec<(String, OptionValue)>,

    /// Uses this solver in place of the file's.
    #[arg(long, value_name = "NAME")]
    solver: Option<Solver>,

    /// Takes the defaults of optimset (classic) or of optimoptions (current).
    #[arg(long, ignore_case = true)]
    defaults: Option<Release>,

    /// Uses finite differences, or every exact derivative that the algorithm can use.
    #[arg(long, ignore_case = true)]
    derivatives: Option<Derivatives>,

    /// Also writes the result to a .json or .mat file.
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

/// The values of `--defaults`.
#[derive(Clone, Copy, ValueEnum)]
pub enum Release {
    Classic,
    Current,
}

impl From<Release> for Defaults {
    fn from(release: Release) -> Self {
        match release {
            Release::Classic => Self::Classic,
            Release::Current => Self::Current,
        }
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Derivatives {
    Finite,
    Exact,
}

fn assignment(text: &str) -> Result<(String, OptionValue), &'static str> {
    match text.split_once('=') {
        Some((name, value)) if !value.trim().is_empty() => {
            Ok((name.into(), OptionValue::parse(value)))
        }
        _ => Err("write Name=Value, as in MaxIter=100; the value [] unsets an option"),
    }
}

/// A result as `--json` prints it.
#[derive(Serialize)]
struct Timed<'a> {
    #[serde(flatten)]
    solution: &'a Solution,
    seconds: f64,
}

pub fn run(arguments: Arguments) -> Outcome {
    let problem = arguments.problem()?;
    if let Some(output) = &arguments.output {
        check_output(output, &arguments.file)?;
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
    if arguments.json {
        terminal::print(&(serde_json::to_string(&Timed { solution: &solution, seconds })? + "\n"))?;
    } else {
        let shown = if is_live { level } else { DisplayLevel::Off };
        terminal::print(&summary::summary(&title, &solution, seconds, shown))?;
    }
    saved?;
    Ok(if solution.is_success() { ExitCode::SUCCESS } else { ExitCode::from(UNSOLVED) })
}

impl Arguments {
    fn problem(&self) -> optimkit::Result<Problem<'static>> {
        let reader = self.solver.map_or_else(Reader::new, |solver| Reader::new().solver(solver));
        let mut problem = match self.file.to_str() {
            Some("-") => {
                reader.data_files(|name| std::fs::read(name)).read_from(std::io::stdin().lock())?
            }
            _ => reader.read(&self.file)?,
        };
        if let Some(release) = self.defaults {
            problem = problem.defaults(release.into());
        }
        problem = match self.derivatives {
            Some(Derivatives::Finite) => problem.derivatives(file::Derivatives::Finite),
            Some(Derivatives::Exact) => problem.derivatives(file::Derivatives::Exact),
            None => problem,
        };
        self.options
            .iter()
            .try_fold(problem, |problem, (name, value)| problem.option(name, value.clone()))
    }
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
