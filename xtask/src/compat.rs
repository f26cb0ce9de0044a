//! `cargo xtask compat`: how closely each documented example is reproduced.
//!
//! The report is a program of `compat-tests`, because `cargo package --workspace` refuses a member
//! that depends on an unpublished one.

use std::process::Command;

use crate::workspace::{self, Scratch};
use crate::{Result, generated};

const PAGE: &str = "docs/compatibility.md";
/// The page is written by hand up to this line.
const MARKER: &str = "<!-- `cargo xtask compat` writes the rest of this page. -->\n";

#[derive(clap::Args)]
pub struct Arguments {
    /// Shows every unmatched cell of the examples whose names hold this text, and writes nothing.
    filter: Option<String>,

    /// Fails if the page is out of date, instead of writing it.
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (report, scratch) = (workspace::build("compat-report")?.program, Scratch::new("compat")?);
    let figures = scratch.0.join("figures.md");
    let status = Command::new(report).arg(&figures).args(&arguments.filter).status()?;
    if let Ok(figures) = std::fs::read_to_string(figures) {
        generated::update(PAGE, arguments.check, |old| {
            let (prose, _) =
                old.split_once(MARKER).ok_or(format!("{PAGE} lacks the line {MARKER}"))?;
            Ok(format!("{prose}{MARKER}{figures}"))
        })?;
    }
    if status.success() { Ok(()) } else { Err("the examples are not all reproduced".into()) }
}
