//! Why a file was refused, and where in it.

use std::fmt;

/// The result of reading.
pub type Result<T, E = ReadError> = std::result::Result<T, E>;

/// A fault in a file, with as much of its place as is known.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct ReadError(Box<Details>);

#[derive(Debug, Clone, Default, PartialEq, Eq)]
struct Details {
    file: Option<String>,
    field: Option<String>,
    position: Option<(usize, usize)>,
    cause: String,
    excerpt: Option<String>,
}

impl ReadError {
    /// A fault with no place yet.
    #[cold]
    pub fn new(cause: impl Into<String>) -> Self {
        Self(Box::new(Details { cause: cause.into(), ..Details::default() }))
    }

    /// A fault at byte `offset` of `text`.
    #[cold]
    pub fn at(text: &str, offset: usize, cause: impl Into<String>) -> Self {
        let offset = crate::text::character_start(text, offset);
        let start = text[..offset].rfind('\n').map_or(0, |i| i + 1);
        let line = 1 + text[..start].bytes().filter(|&b| b == b'\n').count();
        let column = 1 + text[start..offset].chars().count();
        let mut error = Self::new(cause);
        error.0.position = Some((line, column));
        error.0.excerpt = excerpt(text[start..].lines().next().unwrap_or(""), column);
        error
    }

    /// A fault at `part`, which is a slice of `text`.
    #[cold]
    pub fn at_part(text: &str, part: &str, cause: impl Into<String>) -> Self {
        Self::at(text, part.as_ptr().addr().saturating_sub(text.as_ptr().addr()), cause)
    }

    /// Puts `context`, such as `row 2`, before the cause.
    #[must_use]
    pub(crate) fn after(mut self, context: impl fmt::Display) -> Self {
        self.0.cause = format!("{context}: {}", self.0.cause);
        self
    }

    /// Names the field that holds the fault, unless one is named already.
    #[must_use]
    pub fn in_field(mut self, field: impl fmt::Display) -> Self {
        // A fault in a data file is not in a field of the file that named it.
        if self.0.file.is_none() {
            self.0.field.get_or_insert_with(|| field.to_string());
        }
        self
    }

    /// Names the file that holds the fault, unless one is named already.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// The field of a problem that holds the fault, such as `nonlcon.c(2)`.
    pub fn field(&self) -> Option<&str> {
        self.0.field.as_deref()
    }

    /// The line and the column, counted from 1: in the field if there is one, else in the file.
    pub fn position(&self) -> Option<(usize, usize)> {
        self.0.position
    }

    /// What is wrong, without the place.
    pub fn cause(&self) -> &str {
        &self.0.cause
    }
}

/// The neighbourhood of `column` in `line`, with a caret under it.
fn excerpt(line: &str, column: usize) -> Option<String> {
    const REACH: usize = 60;
    let skipped = column.saturating_sub(REACH + 1);
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let shown: String = line.chars().skip(skipped).take(REACH * 3 / 2).map(printable).collect();
    let indent = column - 1 - skipped;
    (!shown.trim().is_empty()).then(|| format!("    {}\n    {:indent$}^", shown.trim_end(), ""))
}

/// A piece of a file in quotes, cut short and made printable for a message.
pub(crate) fn quoted(text: &str) -> String {
    let mut shown = String::from("'");
    for c in text.chars().take(40) {
        if c.is_control() { shown.extend(c.escape_default()) } else { shown.push(c) }
    }
    shown + if text.chars().nth(40).is_some() { "...'" } else { "'" }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Details { file, field, position, cause, excerpt } = &*self.0;
        let position = position.map(|(line, column)| match field {
            Some(_) if line == 1 => format!("column {column}"),
            _ => format!("line {line}, column {column}"),
        });
        let place: Vec<&str> =
            [file, field, &position].into_iter().flatten().map(|s| &**s).collect();
        if !place.is_empty() {
            write!(f, "{}: ", place.join(", "))?;
        }
        f.write_str(cause)?;
        excerpt.iter().try_for_each(|excerpt| write!(f, "\n{excerpt}"))
    }
}

impl std::error::Error for ReadError {}

impl From<ReadError> for optimkit_core::Error {
    fn from(error: ReadError) -> Self {
        Self::file(error.to_string())
    }
}
