//! `cargo xtask suite`: runs a set of public test problems in place, and judges the answers.

mod fits;
mod judge;
mod restated;
mod sets;
mod variant;

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use fastrand::Rng;
use optimkit::file::{Derivatives, Problem, Reader, Solution};
use optimkit::{Defaults, OptionValue, Output, Solver};
use optimkit_io::mps;

use crate::Result;
use judge::Verdict;
pub use judge::judge;
pub use sets::{Case, Set};
use variant::{Change, Variant};

/// Where the sets are, unless `--data` says otherwise.
pub const DATA: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../shared/suites");

/// What `--quick` runs. Each must solve at least so many, and claim nothing false.
const QUICK: &[&str] = &[
    "lp --max-size 100 --at-least 56",
    "lp --max-size 100 -o Algorithm=interior-point --at-least 56",
    "lp --max-size 100 -o Algorithm=interior-point-legacy --at-least 56",
    "lp-infeasible --at-least 20",
    "qp --max-size 150 --at-least 68",
    "lp --max-size 100 --variant dust --at-least 56",
    "lp --max-size 100 --variant units --at-least 56",
    "lp --max-size 100 --variant huge-bounds --at-least 56",
    "lp-infeasible --variant dust --at-least 20",
    "lp-infeasible --variant units --at-least 20",
    "qp --max-size 150 --variant dust --at-least 68",
    "qp --max-size 150 --variant units --at-least 68",
    "qp --max-size 150 --variant permuted --at-least 68",
    "mip p0* p2756 ges* fiber egout lseu vpm2 mitre --variant dust --at-least 11",
    "mip p0* p2756 ges* fiber egout lseu vpm2 mitre --variant units --at-least 11",
    "unconstrained --at-least 39",
    "equations --at-least 28",
    "nist --at-least 54",
    "nlp --at-least 154",
    "nlp --derivatives exact --at-least 153",
    "mip p0* p2756 ges* fiber egout lseu vpm2 mitre --at-least 11",
    "nlp -o Algorithm=sqp --at-least 154",
    "nlp -o Algorithm=active-set --at-least 149",
    "nlp -o Algorithm=grg --at-least 149",
    "nlp --variant every --at-least 870",
    "nlp -o Algorithm=sqp --variant every --at-least 850",
    "nlp -o Algorithm=active-set --variant every --at-least 800",
    "unconstrained --variant every --at-least 143",
    "equations --variant every --at-least 145",
    "fits --at-least 594",
];

#[derive(Clone, clap::Parser)]
pub struct Arguments {
    /// The set of problems.
    #[arg(required_unless_present = "quick")]
    set: Option<Set>,

    /// Runs only these problems; * stands for any text.
    names: Vec<String>,

    /// Runs a quick part of every set against thresholds, or nothing if the data is absent.
    #[arg(long, conflicts_with = "set")]
    quick: bool,

    /// The folder that holds the sets.
    #[arg(long, value_name = "DIR", default_value = DATA, hide_default_value = true)]
    data: PathBuf,

    /// Sets an option, over the set's own. May be repeated.
    #[arg(short = 'o', value_name = "Name=Value")]
    options: Vec<String>,

    /// Uses this solver in place of the file's.
    #[arg(long)]
    solver: Option<Solver>,

    /// The defaults of optimset or of optimoptions.
    #[arg(long, default_value = "current", value_parser = ["classic", "current"])]
    defaults: String,

    /// The derivatives [default: exact for nist, else finite].
    #[arg(long, value_parser = ["finite", "exact"])]
    derivatives: Option<String>,

    /// States each problem in another way. A nonlinear one then runs at the default tolerances and limits.
    #[arg(long)]
    variant: Option<Variant>,

    /// The seed of the variant, or of the fits.
    #[arg(long, default_value_t = 1)]
    seed: u64,

    /// The limit for each problem, in seconds.
    #[arg(long, default_value_t = 30.0)]
    time_limit: f64,

    /// Leaves out files larger than this.
    #[arg(long, value_name = "KB")]
    max_size: Option<u64>,

    /// Prints a line only for problems that go wrong.
    #[arg(long, short)]
    failures: bool,

    /// Fails unless this many are solved, with no false claim.
    #[arg(long, value_name = "COUNT")]
    at_least: Option<usize>,
}

/// One problem's outcome.
struct Run {
    verdict: Verdict,
    succeeded: bool,
    evaluations: usize,
    seconds: f64,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<()> {
    if let Some(set) = arguments.set {
        return run_set(set, arguments);
    }
    if !arguments.data.is_dir() {
        println!("skipped: there is no {}", arguments.data.display());
        return Ok(());
    }
    let mut failed = Vec::new();
    for line in QUICK {
        println!("== {line}");
        let part: Arguments =
            clap::Parser::try_parse_from(["suite"].into_iter().chain(line.split(' ')))?;
        if let Err(error) = run(&Arguments { data: arguments.data.clone(), failures: true, ..part })
        {
            failed.push(format!("{line}: {error}"));
        }
    }
    if failed.is_empty() { Ok(()) } else { Err(failed.join("\n").into()) }
}

fn run_set(set: Set, arguments: &Arguments) -> Result<()> {
    if set == Set::Fits {
        return fits::run(arguments);
    }
    let mut cases = set.cases(&arguments.data)?;
    cases.retain(|case| arguments.selects(&case.name, &case.path));
    if cases.is_empty() {
        return Err("no problem is selected".into());
    }
    if let (Set::Nlp | Set::Unconstrained | Set::Equations, Some(variant)) =
        (set, arguments.variant)
    {
        return restated::run(set, &cases, variant, arguments);
    }
    if !arguments.failures {
        println!(
            "{:<18}{:<10}{:>4}{:>20}{:>10}{:>10}{:>8}{:>8}{:>9}",
            "problem",
            "verdict",
            "flag",
            "objective",
            "error",
            "violation",
            "iter",
            "evals",
            "seconds"
        );
    }
    let runs =
        cases.iter().map(|case| run_case(set, case, arguments)).collect::<Result<Vec<_>>>()?;

    let count = |test: &dyn Fn(&Run) -> bool| runs.iter().filter(|run| test(run)).count();
    let (solved, false_claims) =
        (count(&|run| run.verdict.is_solved()), count(&|run| run.verdict == Verdict::False));
    println!(
        "solved {solved} of {}; false successes {false_claims}; errors {}",
        runs.len(),
        count(&|run| run.verdict == Verdict::Error)
    );
    match set {
        Set::Nist => println!("to 6 digits {}", count(&|run| run.verdict == Verdict::Solved)),
        Set::LpInfeasible => {}
        _ => println!(
            "solved without a positive flag {}; positive flag without a listed optimum {}",
            count(&|run| run.verdict.is_solved() && !run.succeeded),
            count(&|run| !run.verdict.is_solved() && run.succeeded)
        ),
    }
    let charged =
        |run: &Run| if run.verdict.is_solved() { run.seconds } else { arguments.time_limit };
    let mean = runs.iter().map(|run| (charged(run) + 0.01).ln()).sum::<f64>() / runs.len() as f64;
    println!(
        "median evaluations {}; median time {:.2e} s; total {:.2} s; geometric mean {:.4} s (shifted by 10 ms, a failure at the limit)",
        median(runs.iter().map(|run| run.evaluations as f64)),
        median(runs.iter().map(|run| run.seconds)),
        runs.iter().map(|run| run.seconds).sum::<f64>(),
        mean.exp() - 0.01,
    );
    match arguments.at_least {
        Some(least) if solved < least || false_claims > 0 => {
            Err(format!("{least} must be solved, with no false success").into())
        }
        _ => Ok(()),
    }
}

impl Arguments {
    fn selects(&self, name: &str, path: &Path) -> bool {
        let is_small = |limit: u64| path.metadata().is_ok_and(|file| file.len() <= limit * 1000);
        let is_named = |pattern: &String| matches(&pattern.to_lowercase(), &name.to_lowercase());
        self.max_size.is_none_or(is_small)
            && (self.names.is_empty() || self.names.iter().any(is_named))
    }

    /// The random numbers of this case under the seed.
    fn rng(&self, case: &Case) -> Rng {
        let mix = |seed, byte| Rng::with_seed(seed ^ u64::from(byte)).u64(..);
        Rng::with_seed(case.name.bytes().fold(self.seed, mix))
    }

    /// The case's problem or its variant, with what the variant did to the unknowns.
    fn read(&self, case: &Case) -> Result<(Problem<'static>, Option<Change>)> {
        let Some(variant) = self.variant else {
            let reader =
                self.solver.map_or_else(Reader::new, |solver| Reader::new().solver(solver));
            return Ok((reader.read(&case.path)?, None));
        };
        let mut model = mps::read(&case.path)?;
        let change = variant.restate(&mut model.program, &mut self.rng(case))?;
        let mut content = optimkit_io::problem::Problem::from_mps(model);
        content.set_solver(self.solver.unwrap_or(content.solver))?;
        Ok((Problem::new(content)?, Some(change)))
    }

    fn configure(&self, set: Set, problem: Problem<'static>) -> Result<Problem<'static>> {
        let exact = self.derivatives.as_ref().map_or(set == Set::Nist, |choice| choice == "exact");
        let is_at_defaults = self.variant.is_some() && set != Set::Mip;
        let options = if is_at_defaults { optimkit::optimset() } else { set.options() };
        let mut problem = problem
            .defaults(if self.defaults == "classic" {
                Defaults::Classic
            } else {
                Defaults::Current
            })
            .derivatives(if exact { Derivatives::Exact } else { Derivatives::Finite })
            .options(options.display("off").max_time(self.time_limit));
        for option in &self.options {
            let (name, value) = option.split_once('=').ok_or("write an option as Name=Value")?;
            problem = problem.option(name, OptionValue::parse(value))?;
        }
        Ok(problem)
    }
}

fn run_case(set: Set, case: &Case, arguments: &Arguments) -> Result<Run> {
    let (problem, change) = arguments.read(case)?;
    let problem = arguments.configure(set, problem)?;
    let start = Instant::now();
    let outcome = solve_within(problem, arguments.time_limit);
    let seconds = start.elapsed().as_secs_f64();
    let solution = match outcome {
        Ok(solution) => solution,
        Err(error) => {
            println!("{:<18}{:<10}{error}", case.name, Verdict::Error);
            return Ok(Run { verdict: Verdict::Error, succeeded: false, evaluations: 0, seconds });
        }
    };
    let (output, succeeded) = (solution.output(), solution.is_success());
    let x = change.map_or_else(|| solution.x(), |change| change.undo(&solution.x()));
    let mut judgement = judge::judge(set, case, &x, &solution)?;
    if seconds > arguments.time_limit && judgement.verdict.is_solved() {
        judgement.verdict = Verdict::Missed;
    }
    let judge::Judgement { verdict, objective, error, violation } = judgement;
    if !arguments.failures || verdict != Verdict::Solved || !remarks(output).is_empty() {
        println!(
            "{:<18}{verdict:<10}{:>4}{objective:>20.10e}{error:>10.1e}{violation:>10.1e}{:>8}{:>8}{seconds:>9.3}  {:?}{}",
            case.name,
            solution.exitflag().code(),
            output.iterations,
            output.func_count,
            output.reason,
            remarks(output),
        );
    }
    Ok(Run { verdict, succeeded, evaluations: output.func_count, seconds })
}

/// What the check did not confirm at once.
fn remarks(output: &Output) -> String {
    let repair = output.recovery.as_ref().map(|r| format!("; {}, so {}", r.cause, r.method));
    let doubt = output.check.as_ref().filter(|check| check.verdict != optimkit::Verdict::Confirmed);
    repair.into_iter().chain(doubt.map(|check| format!("; {}", check.verdict))).collect()
}

/// Solves on another thread, so that a panic or an overrun of `MaxTime` loses only this problem.
fn solve_within(problem: Problem<'static>, seconds: f64) -> Result<Solution> {
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || sender.send(problem.solve()).is_ok());
    match receiver.recv_timeout(Duration::try_from_secs_f64(2.0 * seconds + 5.0)?) {
        Ok(solution) => Ok(solution?),
        Err(mpsc::RecvTimeoutError::Timeout) => Err("the solver ignored its time limit".into()),
        Err(mpsc::RecvTimeoutError::Disconnected) => Err("the solver panicked".into()),
    }
}

fn matches(pattern: &str, name: &str) -> bool {
    match pattern.split_once('*') {
        None => pattern == name,
        Some((start, rest)) => name.strip_prefix(start).is_some_and(|tail| {
            (0..=tail.len()).filter_map(|i| tail.get(i..)).any(|tail| matches(rest, tail))
        }),
    }
}

fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}
