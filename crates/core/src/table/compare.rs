//! Comparison of a table with text pasted from MATLAB.

use std::collections::{HashMap, VecDeque};
use std::fmt;

use super::Table;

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
        let text = text.replace('\u{2212}', "-");
        let tables = text.split("Active inequalities").next().unwrap_or_default();
        // fzero prints two tables in a row; this one is compared with the nearer.
        let candidates = tables.split("Search for a zero").map(|part| self.differences(part));
        candidates.min_by_key(Vec::len).unwrap_or_default()
    }

    fn differences(&self, text: &str) -> Vec<Difference> {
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
                if !same(&ours, &theirs) {
                    let column = cell(Some(&self.columns), j);
                    differences.push(Difference { row, column, ours, theirs });
                }
            }
        }
        differences
    }
}

fn same(ours: &str, theirs: &str) -> bool {
    ours == theirs
        || matches!((ours.parse::<f64>(), theirs.parse::<f64>()), (Ok(a), Ok(b)) if a == b)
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
