//! Comparison of a table with text pasted from MATLAB.

use std::collections::{HashMap, VecDeque};
use std::fmt;

use super::Table;
use super::side_by_side::side_by_side;

/// A cell in which a [`Table`] and a pasted table differ.
#[derive(Debug, Clone, PartialEq, Eq)]
#[non_exhaustive]
pub struct Difference {
    /// The row's index in [`Table::rows`]. Rows that only the pasted table has are numbered on
    /// from the last.
    pub row: usize,
    /// The column's heading.
    pub column: String,
    /// The table's text; `""` if it has no such row or the cell is blank.
    pub ours: String,
    /// The pasted text; `""` if it has no such row or the cell is blank.
    pub theirs: String,
}

impl fmt::Display for Difference {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { row, column, ours, theirs } = self;
        write!(f, "row {row}, {column}: {ours:?} here, {theirs:?} in the pasted table")
    }
}

impl Table {
    /// The cells that differ from those of a table pasted from MATLAB; empty if all agree.
    ///
    /// Numbers are compared by their printed values, so spacing and the width of exponents do not
    /// matter. Rows are paired by their first cell. Headers and messages in `text` are passed over.
    pub fn compare(&self, text: &str) -> Vec<Difference> {
        self.compare_within(text, 0)
    }

    /// As [`compare`](Self::compare), but a number may be off by this many `units` of its last printed
    /// digit, since rounding decides some of those. Whole numbers must be equal.
    pub fn compare_within(&self, text: &str, units: u32) -> Vec<Difference> {
        let text = text.replace('\u{2212}', "-");
        let tables = text.split("Active inequalities").next().unwrap_or_default();
        // fzero prints two tables in a row; this one is compared with the nearer.
        let candidates =
            tables.split("Search for a zero").map(|part| self.differences(part, units));
        candidates.min_by_key(Vec::len).unwrap_or_default()
    }

    /// Asserts that the table agrees with one pasted from MATLAB.
    ///
    /// # Panics
    /// If [`compare`](Self::compare) finds a difference. The message has the two tables side by side,
    /// with the first differing cell marked.
    #[track_caller]
    pub fn assert_matches(&self, text: &str) {
        self.assert_matches_within(text, 0);
    }

    /// The same, with the tolerance of [`compare_within`](Self::compare_within).
    ///
    /// # Panics
    /// If that finds a difference.
    #[track_caller]
    pub fn assert_matches_within(&self, text: &str, units: u32) {
        let differences = self.compare_within(text, units);
        if let [first, ..] = &differences[..] {
            let (count, tables) = (differences.len(), side_by_side(self, &differences));
            panic!("the tables differ in {count} of their cells, first in {first}\n\n{tables}");
        }
    }

    fn differences(&self, text: &str, units: u32) -> Vec<Difference> {
        let mut unpaired: HashMap<&str, VecDeque<usize>> = HashMap::new();
        for (index, row) in self.rows.iter().enumerate() {
            unpaired.entry(row.first().map_or("", String::as_str)).or_default().push_back(index);
        }
        let mut theirs = vec![Vec::new(); self.rows.len()];
        for pasted in text.lines().filter_map(PastedRow::parse) {
            match unpaired.get_mut(pasted.numbers[0]).and_then(VecDeque::pop_front) {
                Some(index) => theirs[index] = pasted.cells(&self.columns, &self.rows[index]),
                None => theirs.push(pasted.cells(&self.columns, &[])),
            }
        }

        let cell = |cells: Option<&Vec<String>>, j: usize| {
            cells.and_then(|cells| cells.get(j)).cloned().unwrap_or_default()
        };
        let mut differences = Vec::new();
        for row in 0..theirs.len() {
            for j in 0..self.columns.len().max(theirs[row].len()) {
                let (ours, theirs) = (cell(self.rows.get(row), j), cell(theirs.get(row), j));
                if !same(&ours, &theirs, units) {
                    let column = cell(Some(&self.columns), j);
                    differences.push(Difference { row, column, ours, theirs });
                }
            }
        }
        differences
    }
}

fn same(ours: &str, theirs: &str, units: u32) -> bool {
    let (Ok(a), Ok(b)) = (ours.parse::<f64>(), theirs.parse::<f64>()) else {
        return ours == theirs;
    };
    // `%g` drops trailing zeros, so the longer of the two shows the precision.
    let unit = [ours, theirs].into_iter().filter_map(last_digit).reduce(f64::min).unwrap_or(0.0);
    ours == theirs || a == b || (a - b).abs() < (f64::from(units) + 0.5) * unit
}

/// The unit of a number's last digit, unless it is printed as a whole number.
fn last_digit(number: &str) -> Option<f64> {
    let (mantissa, exponent) = number.split_once(['e', 'E']).unwrap_or((number, "0"));
    let decimals = mantissa.split_once('.')?.1.len() as i32;
    Some(10f64.powi(exponent.parse::<i32>().ok()?.saturating_sub(decimals)))
}

/// A line that starts with a count and holds at least one more number.
struct PastedRow<'t> {
    numbers: Vec<&'t str>,
    label: String,
}

impl<'t> PastedRow<'t> {
    fn parse(line: &'t str) -> Option<Self> {
        let words = line.split(|c: char| c.is_whitespace() || matches!(c, ':' | '%' | '*'));
        let mut words = words.filter(|word| !word.is_empty()).peekable();
        words.next_if_eq(&"Iter");
        words.peek()?.parse::<usize>().ok()?;
        let numbers: Vec<_> =
            std::iter::from_fn(|| words.next_if(|word| word.parse::<f64>().is_ok())).collect();
        (numbers.len() > 1).then(|| Self { numbers, label: words.collect::<Vec<_>>().join(" ") })
    }

    /// Spreads the numbers over the columns. Text does not show which cells are blank, so a short
    /// row is taken to have its blanks where ours has them.
    fn cells(self, columns: &[String], ours: &[String]) -> Vec<String> {
        let has_label = columns.last().is_some_and(|name| name == "Procedure");
        let numeric = columns.len() - usize::from(has_label);
        let mut blanks = numeric.saturating_sub(self.numbers.len());
        let mut numbers = self.numbers.into_iter();
        let mut cells = Vec::new();
        for j in 0..numeric {
            let is_blank = blanks > 0 && ours.get(j).is_some_and(String::is_empty);
            blanks -= usize::from(is_blank);
            cells.push(if is_blank { "" } else { numbers.next().unwrap_or("") }.to_owned());
        }
        cells.extend(has_label.then_some(self.label));
        cells.extend(numbers.map(str::to_owned));
        cells
    }
}
