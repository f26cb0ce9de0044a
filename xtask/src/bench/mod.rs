//! `cargo xtask bench`: our time as a ratio to a peer's, both run in turn on one thread.

mod families;
mod interior_point;
mod programs;
mod python;

use std::path::PathBuf;

use clap::ValueEnum;

use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
enum Row {
    /// The dual simplex on Netlib, against the faster method of HiGHS on each problem.
    Linprog,
    /// The convex interior-point method on Maros and Meszaros, against the faster of PIQP and Clarabel.
    Quadprog,
    /// fmincon's interior-point on three sparse families at n = 1e3 to 1e5, against Ipopt.
    InteriorPoint,
    /// MIPLIB 3 to a relative gap of 1e-6, against HiGHS.
    Intlinprog,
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
        }
    }
    Ok(())
}

/// The seconds of each repeat on one problem: ours, and the peer's.
type Times = Vec<[f64; 2]>;

/// The ratio of the shifted geometric means of the best times, and its range over the repeats.
fn summary(problems: &[Times], shift: f64) -> String {
    let means = |pick: &dyn Fn(&Times, usize) -> f64| {
        [0, 1].map(|side| {
            let logs = problems.iter().map(|times| (pick(times, side) + shift).ln());
            (logs.sum::<f64>() / problems.len() as f64).exp() - shift
        })
    };
    let [ours, theirs] = means(&|times, side| best(times, side));
    let repeats = problems.iter().map(Vec::len).max().unwrap_or(0);
    let by_repeat = (0..repeats).map(|k| means(&|times, side| times[k % times.len()][side]));
    let (least, most) = by_repeat
        .map(|[ours, theirs]| ours / theirs)
        .fold((f64::INFINITY, 0.0f64), |(least, most), ratio| (least.min(ratio), most.max(ratio)));
    format!(
        "time {:.2}x ({ours:.3e} s against {theirs:.3e} s); by repeat {least:.2}x to {most:.2}x",
        ours / theirs
    )
}

fn best(times: &Times, side: usize) -> f64 {
    times.iter().map(|pair| pair[side]).fold(f64::INFINITY, f64::min)
}

/// By how many kilobytes `work` makes this process grow at its peak; 0 where the system does not tell.
fn peak_growth(work: impl FnOnce() -> Result<()>) -> Result<u64> {
    let kilobytes = |field: &str| {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status
            .lines()
            .find(|line| line.starts_with(field))?
            .split_whitespace()
            .nth(1)?
            .parse::<u64>()
            .ok()
    };
    // Linux forgets the peak so far when it is told this.
    let before =
        std::fs::write("/proc/self/clear_refs", "5").ok().and_then(|()| kilobytes("VmRSS"));
    work()?;
    Ok(kilobytes("VmHWM").zip(before).map_or(0, |(peak, before)| peak.saturating_sub(before)))
}
