//! The comparison of our figures with the printed ones, cell by cell.

use std::fmt;

use optimkit::Table;
use serde_json::Value;

use crate::fixture::{Computed, Exception, PrintedTable};
use crate::{Figures, Fixture};

/// How a cell compares.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Outcome {
    /// It agrees to every printed digit.
    Matched,
    /// It is within the tolerance of a cell that rounding decides, for this reason.
    Noise(String),
    /// It differs for this known reason.
    Differs(String),
    /// It differs, and should not.
    Missed,
}

/// One printed value.
#[derive(Debug, Clone)]
pub struct Cell {
    /// Which value it is.
    pub name: String,
    /// What was printed.
    pub theirs: String,
    /// What we give.
    pub ours: String,
    /// How they compare.
    pub outcome: Outcome,
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {:?} here, {:?} expected", self.name, self.ours, self.theirs)
    }
}

/// The comparison of one example. Blank cells and iteration numbers are listed only if they differ.
#[derive(Debug, Default)]
pub struct Report {
    /// The cells.
    pub cells: Vec<Cell>,
}

impl Report {
    /// The cells that fail the test.
    pub fn misses(&self) -> impl Iterator<Item = &Cell> {
        self.cells.iter().filter(|cell| cell.outcome == Outcome::Missed)
    }
}

/// Compares `figures` with everything that `fixture` holds.
pub fn check(fixture: &Fixture, figures: &Figures) -> Report {
    let mut checker = Checker { fixture, report: Report::default() };
    for (name, printed) in &fixture.printed {
        checker.figure(name, printed, figures.get(name));
    }
    for (printed, ours) in [&fixture.table, &fixture.search_table].into_iter().zip(figures.tables())
    {
        if let Some(printed) = printed {
            checker.table(printed, &ours.unwrap_or_default());
        }
    }
    if let Some(computed) = &fixture.computed {
        checker.computed(computed, figures);
    }
    checker.report
}

struct Checker<'a> {
    fixture: &'a Fixture,
    report: Report,
}

impl Checker<'_> {
    fn figure(&mut self, name: &str, printed: &Value, ours: Option<&Value>) {
        let Some(ours) = ours.map(entries) else {
            return self.miss(name, printed, "no such figure");
        };
        let theirs = entries(printed);
        if theirs.is_empty() || theirs.len() != ours.len() {
            return self.record(
                name.into(),
                (name, 1),
                &theirs.join(" "),
                &ours.join(" "),
                theirs == ours,
            );
        }
        for (k, (printed, value)) in (1..).zip(theirs.iter().zip(&ours)) {
            let rounds_to_it = numbers(printed, value)
                .is_some_and(|(a, b)| (a - b).abs() <= 0.500001 * last_digit(printed));
            let label = if theirs.len() > 1 { format!("{name}({k})") } else { name.into() };
            self.record(label, (name, k), printed, value, printed == value || rounds_to_it);
        }
    }

    /// Both tables are printed to the same digits, so their numbers must be equal.
    fn table(&mut self, printed: &PrintedTable, ours: &Table) {
        let (theirs, given) = (printed.rows.len(), ours.rows.len());
        if given > theirs && printed.complete != Some(false) {
            self.record("rows".into(), ("rows", 1), &theirs.to_string(), &given.to_string(), false);
        }
        for (i, row) in printed.rows.iter().enumerate() {
            for (j, (column, cell)) in printed.columns.iter().zip(row).enumerate() {
                let value = ours.rows.get(i).and_then(|row| row.get(j)).map_or("", String::as_str);
                let is_same = cell == value || numbers(cell, value).is_some_and(|(a, b)| a == b);
                if !is_same || !(cell.is_empty() || column.starts_with("Iter")) {
                    self.record(format!("row {i}, {column}"), (column, i), cell, value, is_same);
                }
            }
        }
    }

    fn computed(&mut self, computed: &Computed, figures: &Figures) {
        for (name, expected) in &computed.figures {
            let (theirs, ours) =
                (entries(expected), figures.get(name).map(entries).unwrap_or_default());
            let is_near = |(a, b): (&String, &String)| {
                numbers(a, b)
                    .is_some_and(|(a, b)| (a - b).abs() <= computed.tolerance * a.abs().max(1.0))
            };
            if theirs.len() != ours.len() || !theirs.iter().zip(&ours).all(is_near) {
                self.miss(&format!("{name} ({})", computed.method), expected, &ours.join(" "));
            }
        }
    }

    fn miss(&mut self, name: &str, theirs: &Value, ours: &str) {
        let (name, theirs, ours) = (name.into(), entries(theirs).join(" "), ours.into());
        self.report.cells.push(Cell { name, theirs, ours, outcome: Outcome::Missed });
    }

    fn record(
        &mut self,
        name: String,
        (figure, entry): (&str, usize),
        theirs: &str,
        ours: &str,
        is_same: bool,
    ) {
        let excuse = |exceptions: &[Exception]| {
            let covers = |e: &&Exception| {
                e.figure == figure
                    && e.entries.as_ref().is_none_or(|entries| entries.contains(&entry))
            };
            exceptions
                .iter()
                .filter(covers)
                .find(|e| tolerates(e, theirs, ours))
                .map(|e| e.reason.clone())
        };
        let outcome = match is_same {
            true => Some(Outcome::Matched),
            false => excuse(&self.fixture.noise)
                .map(Outcome::Noise)
                .or_else(|| excuse(&self.fixture.differs).map(Outcome::Differs)),
        };
        let (theirs, ours, outcome) =
            (theirs.into(), ours.into(), outcome.unwrap_or(Outcome::Missed));
        self.report.cells.push(Cell { name, theirs, ours, outcome });
    }
}

fn tolerates(exception: &Exception, printed: &str, ours: &str) -> bool {
    let Some((theirs, ours)) = numbers(printed, ours).filter(|_| exception.limits_numbers()) else {
        return exception.ours.as_deref() == Some(ours);
    };
    let distance = (ours - theirs).abs();
    exception.units.is_none_or(|units| distance <= (units + 0.5) * last_digit(printed))
        && exception.within.is_none_or(|limit| distance <= limit)
        && exception.relative.is_none_or(|limit| distance <= limit * theirs.abs())
        && exception.below.is_none_or(|limit| ours.abs() < limit)
        && exception.between.is_none_or(|(low, high)| (low..=high).contains(&ours))
}

fn numbers(a: &str, b: &str) -> Option<(f64, f64)> {
    a.parse().ok().zip(b.parse().ok())
}

/// The unit of a number's last digit. A whole number stands for four decimals, as MATLAB shows them.
fn last_digit(printed: &str) -> f64 {
    let (mantissa, exponent) = printed.split_once(['e', 'E']).unwrap_or((printed, "0"));
    let decimals = mantissa.split_once('.').map_or(4, |parts| parts.1.len() as i32);
    10f64.powi(exponent.parse::<i32>().unwrap_or(0) - decimals)
}

/// The entries of a scalar, a vector or an array of rows, column by column.
fn entries(value: &Value) -> Vec<String> {
    match value {
        Value::Null => Vec::new(),
        Value::String(text) => vec![text.clone()],
        Value::Array(items) => {
            let rows: Vec<_> = items.iter().map(entries).collect();
            let width = rows.iter().map(Vec::len).max().unwrap_or(0);
            (0..width)
                .flat_map(|j| rows.iter().filter_map(move |row| row.get(j).cloned()))
                .collect()
        }
        _ => vec![value.to_string()],
    }
}
