//! The arguments that state a problem: its file, and the changes to it.

use std::path::PathBuf;

use clap::ValueEnum;
use optimkit::file::{self, Problem, Reader};
use optimkit::{Defaults, OptionValue, Solver};

#[derive(clap::Args)]
#[command(args_override_self = true)]
pub struct Source {
    /// The file, plain or gzipped; - is standard input.
    pub file: PathBuf,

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

impl Source {
    pub fn problem(&self) -> optimkit::Result<Problem<'static>> {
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
