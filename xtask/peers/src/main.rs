//! The rows of `cargo xtask bench` whose peers are called from Rust, with a module for each.

mod classics;
mod fminbnd;
mod fminsearch;
mod fminunc;
mod fzero;
mod heap;
mod lsqcurvefit;
#[path = "../../src/bench/measure.rs"]
mod measure;
mod nist;
mod race;
mod scale;
#[cfg(feature = "nlopt")]
mod sqp;
mod threads;

use std::path::PathBuf;

use clap::Parser;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

#[derive(Parser)]
struct Arguments {
    /// The row to measure.
    row: String,

    /// Runs only this problem. May be repeated.
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,

    /// How often each side is timed on each problem.
    #[arg(long, default_value_t = 3)]
    repeats: usize,

    /// Only runs our side this many times, for a profiler.
    #[arg(long, value_name = "COUNT")]
    profile: Option<usize>,

    /// The folder that holds the sets.
    #[arg(long, value_name = "DIR", default_value = "../shared/suites")]
    data: PathBuf,
}

impl Arguments {
    fn selects(&self, name: &str) -> bool {
        self.only.is_empty() || self.only.iter().any(|only| only == name)
    }
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    match arguments.row.as_str() {
        "fminbnd" => fminbnd::run(&arguments),
        "fminsearch" => fminsearch::run(&arguments),
        "fminunc" => fminunc::run(&arguments),
        "fzero" => fzero::run(&arguments),
        "lsqcurvefit" => lsqcurvefit::run(&arguments),
        "scale" => scale::run(&arguments),
        #[cfg(feature = "nlopt")]
        "sqp-small" => sqp::run(&[2, 5, 10], &arguments),
        #[cfg(feature = "nlopt")]
        "sqp-large" => sqp::run(&[50, 200, 500], &arguments),
        "threads" => threads::run(&arguments),
        other => Err(format!("there is no row {other}, or its feature is off").into()),
    }
}
