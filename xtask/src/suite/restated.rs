//! A nonlinear problem of a set as a user might have stated it, at the default tolerances and limits.
//!
//! The answer is judged in the problem's own units. Only a problem that is solved in those counts.

use fastrand::Rng;
use optimkit::file::{Problem, Solution};
use optimkit_io::problem::{Array, Reader};
use serde_json::Value;

use super::judge::{self, Verdict};
use super::variant::Variant;
use super::{Arguments, Case, Set, median, remarks, solve_within};
use crate::Result;

/// What `--variant every` runs.
const EVERY: [Variant; 6] = [
    Variant::Start,
    Variant::SmallObjective,
    Variant::LargeObjective,
    Variant::SmallUnknowns,
    Variant::LargeUnknowns,
    Variant::Units,
];

/// A problem's new start, and the factors on its objective and on each unknown.
struct Statement {
    x0: Vec<f64>,
    objective: f64,
    unknowns: Vec<f64>,
}

impl Statement {
    fn own(x0: &[f64]) -> Self {
        Self { x0: x0.to_vec(), objective: 1.0, unknowns: vec![1.0; x0.len()] }
    }

    fn new(variant: Variant, x0: &[f64], rng: &mut Rng) -> Result<Self> {
        let (mut statement, mut spread) = (Self::own(x0), || 2.0 * rng.f64() - 1.0);
        match variant {
            Variant::Start => {
                statement
                    .x0
                    .iter_mut()
                    .for_each(|x| *x += 0.3 * spread() * if *x == 0.0 { 0.3 } else { *x });
            }
            Variant::SmallObjective => statement.objective = 1e-6,
            Variant::LargeObjective => statement.objective = 1e6,
            Variant::SmallUnknowns => statement.unknowns.fill(1e-4),
            Variant::LargeUnknowns => statement.unknowns.fill(1e4),
            Variant::Units => statement.unknowns.fill_with(|| 10f64.powf(3.0 * spread())),
            _ => return Err("that variant is for linear, quadratic and integer programs".into()),
        }
        Ok(statement)
    }

    fn apply(&self, file: &Value) -> Result<Problem<'static>> {
        let mut file = file.clone();
        for field in ["let", "objective", "nonlcon"] {
            if let Some(formulas) = file.get_mut(field) {
                for_each_text(formulas, &mut |text| *text = self.substitute(text));
            }
        }
        for_each_text(&mut file["objective"], &mut |text| {
            *text = format!("{:e}*({text})", self.objective)
        });

        let mut content =
            Reader::default().parse(file.to_string().as_bytes(), &|_| Ok(Vec::new()))?;
        content[Array::X0].values_mut().copy_from_slice(&self.x0);
        for vector in [Array::X0, Array::Lb, Array::Ub] {
            content[vector]
                .values_mut()
                .iter_mut()
                .zip(&self.unknowns)
                .for_each(|(x, unit)| *x *= unit);
        }
        for rows in [Array::Aineq, Array::Aeq] {
            let (a, (m, n)) = (&content[rows], content[rows].shape());
            content[rows] = optimkit::Matrix::from_fn(m, n, |i, j| a[(i, j)] / self.unknowns[j]);
        }
        Ok(Problem::new(content)?)
    }

    /// Puts `(x(j)/unit)` for each `x(j)`.
    fn substitute(&self, formula: &str) -> String {
        let mut parts = formula.split("x(");
        let mut text = parts.next().unwrap_or_default().to_owned();
        for part in parts {
            let is_name = !text.ends_with(char::is_alphanumeric);
            let index =
                part.split_once(')').and_then(|(j, rest)| Some((j.parse::<usize>().ok()?, rest)));
            text += &match index.filter(|_| is_name) {
                Some((j, rest)) => format!("(x({j})/{:e}){rest}", self.unknowns[j - 1]),
                None => format!("x({part}"),
            };
        }
        text
    }

    /// The solution's point in the problem's own units.
    fn undo(&self, solution: &Solution) -> Vec<f64> {
        solution.x().iter().zip(&self.unknowns).map(|(x, unit)| x / unit).collect()
    }
}

fn for_each_text(value: &mut Value, change: &mut dyn FnMut(&mut String)) {
    match value {
        Value::String(text) => change(text),
        Value::Array(items) => items.iter_mut().for_each(|item| for_each_text(item, change)),
        Value::Object(fields) => fields.values_mut().for_each(|field| for_each_text(field, change)),
        _ => {}
    }
}

/// What became of the runs of one variant.
#[derive(Default)]
struct Tally {
    solved: usize,
    false_verdicts: usize,
    handed_over: usize,
    evaluations: Vec<f64>,
}

impl Tally {
    fn add(&mut self, verdict: Verdict, solution: &Solution) {
        self.solved += usize::from(verdict.is_solved());
        self.false_verdicts += usize::from(verdict == Verdict::False);
        self.handed_over += usize::from(solution.output().recovery.is_some());
        self.evaluations.push(solution.output().func_count as f64);
    }

    fn print(&self, name: &str) {
        let Self { solved, false_verdicts, handed_over, evaluations } = self;
        let share = |count: &usize| 100.0 * *count as f64 / evaluations.len() as f64;
        println!(
            "{name:<16}solved {solved} of {} ({:.1}%); false verdicts {false_verdicts} ({:.1}%); handed over {handed_over}; median evaluations {}",
            evaluations.len(),
            share(solved),
            share(false_verdicts),
            median(evaluations.iter().copied()),
        );
    }
}

/// Runs a variant, or every one, of these cases.
pub fn run(set: Set, cases: &[Case], variant: Variant, arguments: &Arguments) -> Result<()> {
    let variants = if variant == Variant::Every { &EVERY[..] } else { &[variant] };
    let mut tallies: Vec<Tally> = variants.iter().map(|_| Tally::default()).collect();
    let (mut own, mut all) = (Tally::default(), Tally::default());
    for case in cases {
        let file: Value = serde_json::from_slice(&std::fs::read(&case.path)?)?;
        let x0 = Reader::default().read(&case.path)?.vector(Array::X0).to_vec();
        let trial = Trial { set, case, file: &file, arguments };
        let (verdict, solution) = trial.run("own units", &Statement::own(&x0))?;
        own.add(verdict, &solution);
        for (variant, tally) in variants.iter().zip(&mut tallies).filter(|_| verdict.is_solved()) {
            let statement = Statement::new(*variant, &x0, &mut arguments.rng(case))?;
            let (verdict, solution) = trial.run(&format!("{variant:?}"), &statement)?;
            tally.add(verdict, &solution);
            all.add(verdict, &solution);
        }
    }
    own.print("own units");
    if all.evaluations.is_empty() {
        return Err("no problem is solved in its own units".into());
    }
    variants.iter().zip(&tallies).for_each(|(variant, tally)| tally.print(&format!("{variant:?}")));
    all.print("in all");
    match arguments.at_least {
        Some(least) if all.solved < least || 200 * all.false_verdicts > all.evaluations.len() => {
            Err(format!("{least} must be solved, with at most 0.5% of false verdicts").into())
        }
        _ => Ok(()),
    }
}

struct Trial<'a> {
    set: Set,
    case: &'a Case,
    file: &'a Value,
    arguments: &'a Arguments,
}

impl Trial<'_> {
    fn run(&self, name: &str, statement: &Statement) -> Result<(Verdict, Solution)> {
        let problem = self.arguments.configure(self.set, statement.apply(self.file)?)?;
        let solution = solve_within(problem, self.arguments.time_limit)?;
        let x = statement.undo(&solution);
        let found = judge::judge(self.set, self.case, &x, &solution)?;
        let verdict = match (found.verdict, solution.is_success()) {
            (Verdict::Missed, true)
                if self.set != Set::Equations && self.restart_gains(&x, found.objective)? =>
            {
                Verdict::False
            }
            // Every problem of the set has a feasible point.
            (_, false) if self.set == Set::Nlp && solution.exitflag() == -2 => Verdict::False,
            (_, false) => Verdict::Missed,
            (verdict, true) => verdict,
        };
        let output = solution.output();
        if !self.arguments.failures || verdict != Verdict::Solved {
            println!(
                "{:<14}{name:<16}{verdict:<8}{:>3}{:>10.1e}{:>10.1e}{:>6}{:>7}  {:?}{}",
                self.case.name,
                solution.exitflag().code(),
                found.error,
                found.violation,
                output.iterations,
                output.func_count,
                output.reason,
                remarks(output),
            );
        }
        Ok((verdict, solution))
    }

    /// Whether a patient run from `x`, in the problem's own units and with exact derivatives, gains 1%.
    fn restart_gains(&self, x: &[f64], objective: f64) -> Result<bool> {
        let problem = Statement::own(x).apply(self.file)?.defaults(optimkit::Defaults::Current);
        let mut options = self.set.options().display("off");
        if self.set == Set::Nlp {
            options = options.algorithm("sqp");
        }
        let solution =
            problem.derivatives(optimkit::file::Derivatives::Exact).options(options).solve();
        let Ok(solution) = solution else { return Ok(false) };
        let found = judge::judge(self.set, self.case, &solution.x(), &solution)?;
        Ok(found.violation <= 1e-5 && objective - found.objective > 0.01 * objective.abs().max(1.0))
    }
}
