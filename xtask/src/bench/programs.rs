//! The sets of linear, quadratic and integer programs, against peers that run under Python.

use std::path::PathBuf;
use std::time::Instant;

use optimkit::file::Reader;
use serde_json::{Value, json};

use super::Arguments;
use super::measure::{Times, best, peak_growth, summary};
use super::python::Peer;
use crate::Result;
use crate::suite::{Case, Set, judge};

/// A set, and the methods of `peers/programs.py` of which the fastest on each problem counts.
pub struct Match {
    set: Set,
    methods: &'static [&'static str],
}

pub const LINEAR: Match =
    Match { set: Set::Lp, methods: &["HiGHS simplex", "HiGHS interior point"] };
pub const QUADRATIC: Match = Match { set: Set::Qp, methods: &["PIQP", "Clarabel"] };
pub const INTEGER: Match = Match { set: Set::Mip, methods: &["HiGHS"] };

/// A problem on which either side takes longer than this is not repeated.
const LONG: f64 = 2.0;

pub fn compare(&Match { set, methods }: &Match, arguments: &Arguments) -> Result<()> {
    let mut cases = set.cases(&arguments.data)?;
    cases.retain(|case| arguments.only.is_empty() || arguments.only.contains(&case.name));
    let size = |case: &&Case| case.path.metadata().map_or(0, |file| file.len());
    let largest = cases.iter().max_by_key(size).ok_or("no problem is selected")?;
    let (mut peer, limit) = (Peer::start("programs.py")?, arguments.time_limit);
    let our_memory = peak_growth(|| our_time(set, largest, limit).map(drop))?;
    let answer = Request::new(set, largest)?.ask(&mut peer, methods[0], limit)?;
    let (their_memory, version) = (&answer["kilobytes"], answer["version"].as_str().unwrap_or("?"));

    println!("{:<12}{:>10}{:>10}{:>8}", "problem", "ours", "peer", "ratio");
    let mut problems = Vec::new();
    for case in &cases {
        let (request, mut times) = (Request::new(set, case)?, Times::new());
        while times.len() < arguments.repeats.into() && times.iter().flatten().all(|&t| t < LONG) {
            let mut pair = [our_time(set, case, limit)?, limit];
            for method in methods {
                // A later method matters only for as long as it could still be the faster.
                pair[1] = request.time(&mut peer, method, pair[1])?;
            }
            times.push(pair);
        }
        let [ours, theirs] = [0, 1].map(|side| best(&times, side));
        println!("{:<12}{ours:>10.4}{theirs:>10.4}{:>8.2}", case.name, ours / theirs);
        problems.push(times);
    }
    let [ours, theirs] =
        [0, 1].map(|side| problems.iter().filter(|times| best(times, side) < limit).count());
    println!(
        "solved {ours} of {}; {} {version} solved {theirs}",
        cases.len(),
        methods.join(" or ")
    );
    println!("{}", summary(&problems, 0.01));
    println!(
        "peak memory on {}, with reading: {our_memory} KB against {their_memory} KB",
        largest.name
    );
    Ok(())
}

/// The seconds of set-up and solve, or the limit if the answer is not right.
fn our_time(set: Set, case: &Case, limit: f64) -> Result<f64> {
    let problem =
        Reader::new().read(&case.path)?.options(set.options().display("off").max_time(limit));
    let start = Instant::now();
    let solution = problem.solve()?;
    let seconds = start.elapsed().as_secs_f64();
    let is_right =
        solution.exitflag() == 1 && judge(set, case, &solution.x(), &solution)?.verdict.is_solved();
    Ok(if is_right { seconds.min(limit) } else { limit })
}

/// One problem as a peer is asked for it.
struct Request<'a> {
    case: &'a Case,
    path: PathBuf,
    /// The part of the objective that the peer's file does not hold.
    constant: f64,
}

impl<'a> Request<'a> {
    /// The peers for quadratic programs read no QPS, and get `quadprog`'s arguments as a MAT-file.
    fn new(set: Set, case: &'a Case) -> Result<Self> {
        if set != Set::Qp {
            return Ok(Self { case, path: case.path.clone(), constant: 0.0 });
        }
        let problem = optimkit_io::problem::Reader { solver: None }
            .parse(&optimkit_io::bytes::read(&case.path)?, &|_| Ok(Vec::new()))?;
        let path = std::env::temp_dir().join(format!("optimkit-bench-{}.mat", std::process::id()));
        std::fs::write(&path, problem.to_mat()?)?;
        Ok(Self { case, path, constant: problem.offset })
    }

    fn ask(&self, peer: &mut Peer, method: &str, limit: f64) -> Result<Value> {
        peer.ask(&json!({"method": method, "path": self.path, "constant": self.constant, "time_limit": limit}))
    }

    /// As [`our_time`].
    fn time(&self, peer: &mut Peer, method: &str, limit: f64) -> Result<f64> {
        let (answer, optimum) = (self.ask(peer, method, limit)?, self.case.optima[0]);
        let is_right =
            |objective: f64| (objective - optimum).abs() <= 1e-6 * optimum.abs().max(1.0);
        let seconds = answer["seconds"]
            .as_f64()
            .filter(|_| answer["objective"].as_f64().is_some_and(is_right));
        Ok(seconds.unwrap_or(limit).min(limit))
    }
}

impl Drop for Request<'_> {
    fn drop(&mut self) {
        if self.path != self.case.path {
            let _ = std::fs::remove_file(&self.path);
        }
    }
}
