//! The project's own tasks: `cargo xtask --help`.

mod bench;
mod compat;
mod docs;
mod generated;
mod package;
mod portable;
mod programs;
mod suite;
mod workspace;

use std::process::ExitCode;

use clap::Parser;

type Result<T, E = Box<dyn std::error::Error + Send + Sync>> = std::result::Result<T, E>;

#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Measures our time against the peers'.
    Bench(bench::Arguments),
    /// Runs a set of public test problems, and judges the answers.
    Suite(suite::Arguments),
    /// Compares the documented examples with their printed figures, and writes docs/compatibility.md.
    Compat(compat::Arguments),
    /// Writes docs/options.md.
    Docs(docs::Arguments),
    /// Compiles and runs the programs that the tool generates.
    Programs,
    /// Packages the crates, and uses and installs them from outside the checkout.
    Package,
    /// Builds with the oldest Rust, runs as WebAssembly, and checks for Windows and macOS.
    Portable(portable::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Task::parse() {
        Task::Bench(arguments) => bench::run(&arguments),
        Task::Suite(arguments) => suite::run(&arguments),
        Task::Compat(arguments) => compat::run(&arguments),
        Task::Docs(arguments) => docs::run(&arguments),
        Task::Programs => programs::run(),
        Task::Package => package::run(),
        Task::Portable(arguments) => portable::run(&arguments),
    };
    outcome
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
