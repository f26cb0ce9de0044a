//! `cargo xtask bench`: our time as a ratio to a peer's, both run in turn on one thread.

mod families;
mod interior_point;
mod measure;
mod programs;
mod python;
mod trajectories;

use std::path::PathBuf;
use std::process::Command;

use clap::ValueEnum;

use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Row {
    /// fmincon's sqp at n = 2 to 10, against NLopt's SLSQP.
    SqpSmall,
    /// The same at n = 50 to 500.
    SqpLarge,
    /// The dual simplex on Netlib, against the faster method of HiGHS on each problem.
    Linprog,
    /// The convex interior-point method on Maros and Meszaros, against the faster of PIQP and Clarabel.
    Quadprog,
    /// fmincon's interior-point on three sparse families at n = 1e3 to 1e5, against Ipopt.
    InteriorPoint,
    /// MIPLIB 3 to a relative gap of 1e-6, against HiGHS.
    Intlinprog,
    /// NIST's regressions and a fit to a million points, against the levenberg-marquardt crate.
    Lsqcurvefit,
    /// BFGS and L-BFGS on classic functions, against the faster of argmin and basin.
    Fminunc,
    /// Nelder-Mead on classic functions, against the same.
    Fminsearch,
    /// Brent's zero finder, against the same.
    Fzero,
    /// Brent's minimiser, against the same.
    Fminbnd,
    /// The growth of time and memory in sparse fsolve and fminunc, from 1e3 to 1e6 unknowns.
    Scale,
    /// The gain of parallel finite differences on two threads.
    Threads,
}

#[derive(clap::Parser)]
pub struct Arguments {
    /// The rows to measure [default: all].
    rows: Vec<Row>,

    /// Runs only this problem. May be repeated.
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,

    /// How often each side runs each problem.
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..))]
    repeats: u8,

    /// The limit for each problem in seconds, which is also what a failure is charged.
    #[arg(long, default_value_t = 30.0)]
    time_limit: f64,

    /// The folder that holds the sets.
    #[arg(long, value_name = "DIR", default_value = crate::suite::DATA, hide_default_value = true)]
    data: PathBuf,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<()> {
    let rows = if arguments.rows.is_empty() { Row::value_variants() } else { &arguments.rows };
    for row in rows {
        println!("== {row:?}");
        match row {
            Row::Linprog => programs::compare(&programs::LINEAR, arguments)?,
            Row::Quadprog => programs::compare(&programs::QUADRATIC, arguments)?,
            Row::InteriorPoint => interior_point::compare(arguments)?,
            Row::Intlinprog => programs::compare(&programs::INTEGER, arguments)?,
            Row::SqpSmall | Row::SqpLarge => in_package(*row, "nlopt", arguments)?,
            _ => in_package(*row, "", arguments)?,
        }
    }
    Ok(())
}

/// Runs a row of the package in `peers/`. A native peer is behind the `feature` of that name.
fn in_package(row: Row, feature: &str, arguments: &Arguments) -> Result<()> {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--release", "--quiet", "--features", feature, "--manifest-path"]);
    cargo.args([concat!(env!("CARGO_MANIFEST_DIR"), "/peers/Cargo.toml"), "--"]);
    cargo.arg(row.to_possible_value().ok_or("a row has no name")?.get_name());
    cargo.arg(format!("--repeats={}", arguments.repeats)).arg("--data").arg(&arguments.data);
    cargo.args(arguments.only.iter().map(|name| format!("--only={name}")));
    if cargo.status()?.success() { Ok(()) } else { Err(format!("{row:?} failed").into()) }
}
