//! The `optimkit` program.

mod code;
mod options;
mod plots;
mod solve;
mod source;
mod summary;
mod terminal;
mod tool;
mod watch;

use std::process::ExitCode;

use clap::Parser;

/// The exit status for any exit flag but success.
const UNSOLVED: u8 = 1;
/// The exit status for bad input, as clap also gives it for a bad command line.
const BAD_INPUT: u8 = 2;

/// Solves optimisation problems from files, with the solvers of MATLAB's Optimization Toolbox.
#[derive(Parser)]
#[command(name = "optimkit", version, arg_required_else_help = true)]
enum Command {
    /// Solves a problem file, a MAT-file, or an MPS or QPS file.
    #[command(
        after_help = "Exit status: 0 for success, 1 for any other exit flag, 2 for bad input."
    )]
    Solve(solve::Arguments),
    /// Lists the options of a solver with their defaults, or all options.
    Options(options::Arguments),
    /// Prints a Rust program that makes the same call as `solve`.
    Code(source::Source),
    /// Opens the Optimization Tool, a page for trying solvers and options, in a browser.
    Tool(tool::Arguments),
}

fn main() -> ExitCode {
    let outcome = match Command::parse() {
        Command::Solve(arguments) => solve::run(arguments),
        Command::Options(arguments) => options::run(&arguments),
        Command::Code(source) => code::run(&source),
        Command::Tool(arguments) => tool::run(&arguments),
    };
    outcome.unwrap_or_else(|error| {
        terminal::note(&format!("error: {error}\n"));
        ExitCode::from(BAD_INPUT)
    })
}

/// What a command gives: its exit status, or why it was refused.
type Outcome = Result<ExitCode, Box<dyn std::error::Error>>;
