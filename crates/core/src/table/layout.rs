//! How an algorithm's reports become the lines of its table.

use std::fmt::Write;

use super::Table;
use crate::OptimValues;
use crate::number::{general, scientific};

/// How a column prints its numbers.
#[derive(Debug, Clone, Copy)]
pub enum Style {
    /// `%d`.
    Integer,
    /// `%.{digits}g`.
    General(usize),
    /// `%.{decimals}e`.
    Scientific(usize),
    /// `%.{decimals}f`.
    Fixed(usize),
}

/// A numeric column.
#[derive(Debug, Clone, Copy)]
pub struct Column {
    name: &'static str,
    width: usize,
    /// The style of the first row, and of the others.
    styles: (Style, Style),
    value: fn(&OptimValues) -> Option<f64>,
    around: (&'static str, &'static str),
}

impl Column {
    /// A column whose `width` includes the gap before it. A `value` of `None` leaves it blank.
    pub const fn new(
        name: &'static str,
        width: usize,
        style: Style,
        value: fn(&OptimValues) -> Option<f64>,
    ) -> Self {
        Self { name, width, styles: (style, style), value, around: ("", "") }
    }

    /// The iteration number.
    pub const fn iteration(name: &'static str, width: usize) -> Self {
        Self::new(name, width, Style::Integer, |v| Some(v.iteration as f64))
    }

    /// The number of evaluations.
    pub const fn funccount(name: &'static str, width: usize) -> Self {
        Self::new(name, width, Style::Integer, |v| Some(v.funccount as f64))
    }

    /// Prints this text on either side of the field, as in `Iter    0:`.
    pub const fn between(self, before: &'static str, after: &'static str) -> Self {
        Self { around: (before, after), ..self }
    }

    /// Prints the first row in another style.
    pub const fn starting_as(self, style: Style) -> Self {
        Self { styles: (style, self.styles.1), ..self }
    }

    fn cell(&self, values: &OptimValues, row: usize) -> String {
        let style = if row == 0 { self.styles.0 } else { self.styles.1 };
        // Adding 0 turns -0 into 0.
        (self.value)(values).map(|v| v + 0.0).map_or_else(String::new, |value| match style {
            Style::Integer => format!("{value:.0}"),
            Style::General(digits) => general(value, digits),
            Style::Scientific(decimals) => scientific(value, decimals),
            Style::Fixed(decimals) => format!("{value:.decimals$}"),
        })
    }
}

/// The layout of one algorithm's table.
#[derive(Debug, Clone, Copy)]
pub struct Layout {
    header: &'static str,
    columns: &'static [Column],
    ends: (&'static str, &'static str),
    has_procedure: bool,
    repeat: Option<(usize, usize, &'static str)>,
}

impl Layout {
    /// A table with these header lines, each ending in a newline.
    pub const fn new(header: &'static str, columns: &'static [Column]) -> Self {
        Self { header, columns, ends: ("", ""), has_procedure: false, repeat: None }
    }

    /// The spaces that follow the last filled cell: in the first row, and in the others.
    pub const fn ending(self, first_row: &'static str, other_rows: &'static str) -> Self {
        Self { ends: (first_row, other_rows), ..self }
    }

    /// Ends each row with the Procedure label.
    pub const fn with_procedure(self) -> Self {
        Self { has_procedure: true, ..self }
    }

    /// Prints `gap` and the header again before row `first`, and then after `every` rows.
    pub const fn repeating(self, first: usize, every: usize, gap: &'static str) -> Self {
        Self { repeat: Some((first, every, gap)), ..self }
    }

    /// A table with no row yet.
    pub(crate) fn table(&self) -> Table {
        let names = self.columns.iter().map(|column| column.name);
        let columns = names.chain(self.has_procedure.then_some("Procedure"));
        Table { columns: columns.map(str::to_owned).collect(), ..Table::default() }
    }

    /// Adds a row to `table`, and returns the text that it added.
    pub(crate) fn append<'t>(&self, table: &'t mut Table, values: &OptimValues) -> &'t str {
        let (index, start) = (table.rows.len(), table.text.len());
        let text = &mut table.text;
        if index == 0 {
            text.push_str(self.header);
        } else if let Some((first, every, gap)) = self.repeat
            && index >= first
            && (index - first).is_multiple_of(every)
        {
            text.extend([gap, self.header]);
        }

        let mut cells: Vec<String> = self.columns.iter().map(|c| c.cell(values, index)).collect();
        let filled = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        for (column, cell) in self.columns.iter().zip(&cells).take(filled) {
            // A number too wide for its field must still stand apart from the one before.
            let width = column.width.max(cell.len() + 1);
            let (before, after) = column.around;
            let _ = write!(text, "{before}{cell:>width$}{after}");
        }
        text.push_str(if index == 0 { self.ends.0 } else { self.ends.1 });
        if self.has_procedure {
            text.push_str(values.procedure);
            cells.push(values.procedure.to_owned());
        }
        text.push('\n');
        table.rows.push(cells);
        &table.text[start..]
    }
}
