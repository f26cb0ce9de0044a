//! Iteration tables: their layouts, the recorded table, and comparison with pasted text.

mod compare;
mod layout;
mod side_by_side;

use std::fmt;

pub use compare::Difference;
pub use layout::{Column, Layout, Style};
use serde::{Deserialize, Serialize};

/// An iteration table. It prints exactly as the live display does.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Table {
    /// The columns' headings.
    pub columns: Vec<String>,
    /// The printed text of each cell, without padding; `""` for a blank one.
    pub rows: Vec<Vec<String>>,
    #[serde(default)]
    text: String,
}

impl Table {
    /// Adds text after its rows.
    pub(crate) fn note(&mut self, note: &str) {
        self.text.push_str(note);
    }

    /// The table with the rows of another, whose cells go to the columns of the same name.
    pub(crate) fn followed_by(mut self, later: Self) -> Self {
        let places: Vec<_> =
            self.columns.iter().map(|name| later.columns.iter().position(|c| c == name)).collect();
        for row in &later.rows {
            let cell = |place: &Option<usize>| place.map_or_else(String::new, |j| row[j].clone());
            self.rows.push(places.iter().map(cell).collect());
        }
        self.note(&later.text);
        self
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
