//! What a port gives to the checker.

use std::sync::Mutex;

use optimkit::{Options, Output, Table};
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::Result;

/// A solver's result under MATLAB's names, with whatever else its example printed.
#[derive(Debug, Clone)]
pub struct Figures(Value);

impl Figures {
    /// The figures of a result, or of the JSON that the command line prints.
    pub fn of(result: &impl Serialize) -> Result<Self> {
        Ok(Self(serde_json::to_value(result)?))
    }

    /// Adds a figure that the example derives from its result. A matrix is an array of rows.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Serialize) -> Self {
        self.0[name] = serde_json::to_value(value).unwrap_or_default();
        self
    }

    /// A figure such as `fval`, `output.funcCount` or `x(3)`.
    pub fn get(&self, name: &str) -> Option<&Value> {
        if let Some((vector, index)) = name.strip_suffix(')').and_then(|name| name.split_once('('))
        {
            return self.get(vector)?.get(index.parse::<usize>().ok()?.checked_sub(1)?);
        }
        name.split('.').try_fold(&self.0, |value, field| value.get(field))
    }

    /// The iteration table and the table of `fzero`'s search, where they were recorded.
    pub fn tables(&self) -> [Option<Table>; 2] {
        let output = self.get("output").and_then(|output| Output::deserialize(output).ok());
        output.map_or([None, None], |output| [output.table, output.search_table])
    }
}

/// Keeps what a port displays.
#[derive(Debug, Default)]
pub struct Screen(Mutex<String>);

impl Screen {
    /// `options`, displaying here.
    pub fn show<'a>(&'a self, options: Options<'a>) -> Options<'a> {
        options.display_to(|text| self.0.lock().unwrap().push_str(text))
    }

    /// The displayed list of active inequalities, as in `lower 1; ineqnonlin 3 4`, or `none`.
    pub(crate) fn active_inequalities(&self) -> String {
        const KINDS: [&str; 4] = ["lower", "upper", "ineqlin", "ineqnonlin"];
        const WIDTH: usize = 11;
        let text = self.0.lock().unwrap();
        let list = text.lines().skip_while(|line| !line.starts_with("Active inequalities")).skip(2);
        let rows: Vec<_> = list.take_while(|line| !line.trim().is_empty()).collect();
        let column = |(k, kind)| {
            let cells =
                rows.iter().map(|row| row.chars().skip(k * WIDTH).take(WIDTH).collect::<String>());
            let indices: Vec<_> =
                cells.map(|cell| cell.trim().to_owned()).filter(|cell| !cell.is_empty()).collect();
            (!indices.is_empty()).then(|| format!("{kind} {}", indices.join(" ")))
        };
        let columns: Vec<_> = KINDS.into_iter().enumerate().filter_map(column).collect();
        if columns.is_empty() { "none".into() } else { columns.join("; ") }
    }
}
