//! Iteration tables: their layouts, the recorded table, and comparison with pasted text.

mod compare;
mod layout;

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

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
