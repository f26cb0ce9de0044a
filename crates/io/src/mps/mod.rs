//! MPS and QPS files, in fixed or free format.
//!
//! A file is first read as words separated by white space. Only the fixed format can have spaces
//! inside names, and such a file fails that reading, so it is then read by columns.

mod draft;
mod fields;
mod sections;

use std::path::Path;

use optimkit_core::Program;

use crate::{Result, bytes, text};
use fields::Layout;

/// The content of an MPS or QPS file.
#[derive(Debug, Clone)]
pub struct Model {
    /// What follows `NAME`.
    pub name: String,
    /// The program, always a minimisation: the objective of a maximisation is negated.
    pub program: Program,
    /// Whether the file asks for a maximum.
    pub maximize: bool,
    /// The names of the program's rows, which leave out the `N` rows.
    pub row_names: Vec<String>,
    /// The names of the unknowns.
    pub column_names: Vec<String>,
    /// What was left out, and what was settled by convention.
    pub warnings: Vec<String>,
}

/// Reads a file, plain or gzipped.
pub fn read(path: impl AsRef<Path>) -> Result<Model> {
    let path = path.as_ref();
    from_bytes(&bytes::read(path)?).map_err(|error| error.in_file(path.display()))
}

/// Reads the bytes of a file, plain or gzipped.
pub fn from_bytes(bytes: &[u8]) -> Result<Model> {
    parse(&text::decode(&bytes::unpack(bytes)?)?)
}

/// Reads decoded text.
pub fn parse(text: &str) -> Result<Model> {
    sections::read(text, Layout::Free).or_else(|free| {
        // The reading that got further is the one that the author meant.
        let line = |error: &crate::ReadError| error.position().map(|(line, _)| line);
        sections::read(text, Layout::Fixed)
            .map_err(|fixed| if line(&fixed) > line(&free) { fixed } else { free })
    })
}

/// Whether `text` is meant as an MPS file, though it may be a faulty one.
pub fn is_mps(text: &str) -> bool {
    let is_section =
        |word: &str| ["NAME", "ROWS", "COLUMNS"].iter().any(|name| name.eq_ignore_ascii_case(word));
    text.lines().any(|line| fields::words(line).next().is_some_and(is_section))
}

/// A limit of 1e20 or more stands for none.
pub(crate) fn unbounded_if_huge(limit: f64) -> f64 {
    if limit.abs() >= 1e20 { limit * f64::INFINITY } else { limit }
}
