//! `optimkit code`.

use std::process::ExitCode;

use crate::source::Source;
use crate::{Outcome, terminal};

pub fn run(source: &Source) -> Outcome {
    terminal::print(&source.problem()?.to_rust()?)?;
    Ok(ExitCode::SUCCESS)
}
