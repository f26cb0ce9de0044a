//! Columns of numbers in a CSV or TSV file, as spreadsheets and instruments save them.
//!
//! The separator is found from the header, and the decimal mark from the numbers. Titles above the
//! header, empty rows and lines that start with `#` are passed over. Any other row must give a
//! number for each column that is asked for.

mod decimal;

use csv::StringRecord;
use optimkit_core::{Matrix, spelling};

use crate::error::quoted;
use crate::text::{self, is_blank};
use crate::{ReadError, Result};
pub use decimal::DecimalMark;

/// The separators, those first that cannot be part of a number.
const SEPARATORS: [u8; 4] = *b"\t;|,";
/// Labels of a row that is computed from the data.
const SUMMARIES: [&str; 8] =
    ["total", "totals", "subtotal", "grand total", "sum", "mean", "average", "summe"];

/// A column of a data file.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Column {
    /// By its heading, in any letter case.
    Named(String),
    /// By its position, counted from 0.
    At(usize),
}

/// Reads `columns`. The `decimal` mark is needed only where the file leaves it in doubt.
pub fn parse(bytes: &[u8], columns: &[Column], decimal: Option<DecimalMark>) -> Result<Matrix> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(ReadError::new("this is a workbook or an archive; save the sheet as CSV"));
    }
    let unpacked = crate::bytes::unpack(bytes)?;
    let text = text::decode(&unpacked)?;
    if text.chars().all(is_blank) {
        return Err(ReadError::new("the file is empty"));
    }
    let layout = Layout::find(&text, columns)?;
    let sheet = layout.sheet;
    let cells = layout
        .rows()
        .flat_map(|row| row.iter().filter_map(DecimalMark::shown_by).collect::<Vec<_>>());
    let decimal = decimal.map_or_else(
        || decimal::Convention::of(cells, sheet.separator),
        decimal::Convention::Stated,
    );

    let mut values = Vec::new();
    for row in layout.rows() {
        layout.check_shape(&row)?;
        for &j in &layout.positions {
            let number = decimal.read(cell(&row, j));
            values.push(number.map_err(|cause| sheet.fault(&row, j, cause))?);
        }
    }
    if values.is_empty() {
        return Err(ReadError::new("there is no row of data"));
    }
    let n = columns.len();
    Ok(Matrix::from_fn(values.len() / n, n, |i, j| values[i * n + j]))
}

/// Reads cells that were copied from a spreadsheet: all numbers, with tabs between them.
pub fn pasted(text: &str) -> Result<Matrix> {
    let sheet = Sheet { text, separator: b'\t' };
    let rows: Vec<_> = sheet.rows().collect();
    let marks = rows.iter().flatten().filter_map(DecimalMark::shown_by);
    let decimal = decimal::Convention::of(marks, sheet.separator);
    let (mut values, n) = (Vec::new(), rows.iter().map(width).max().unwrap_or(0));
    for (row, j) in rows.iter().flat_map(|row| (0..n).map(move |j| (row, j))) {
        let cell = cell(row, j);
        let infinite = text::number(cell).filter(|value| value.is_infinite());
        let fault = |cause| match decimal::is_numeric(cell) {
            true => format!(
                "the decimal mark of {} is in doubt; write it with a point alone",
                quoted(cell)
            ),
            false => cause,
        };
        let value = infinite.map_or_else(|| decimal.read(cell), Ok);
        values.push(value.map_err(|cause| sheet.fault(row, j, fault(cause)))?);
    }
    Ok(Matrix::from_fn(rows.len(), n, |i, j| values[i * n + j]))
}

fn cell(row: &StringRecord, j: usize) -> &str {
    let cell = row.get(j).unwrap_or_default().trim_matches(is_blank);
    // A quote after a space is not the start of a quoted cell to the CSV reader.
    cell.strip_prefix('"').and_then(|cell| cell.strip_suffix('"')).unwrap_or(cell)
}

/// The number of cells up to the last one that is filled.
fn width(row: &StringRecord) -> usize {
    (0..row.len()).rfind(|&j| !cell(row, j).is_empty()).map_or(0, |j| j + 1)
}

fn start(row: &StringRecord) -> usize {
    row.position().map_or(0, |position| position.byte() as usize)
}

/// Text, read with one separator.
#[derive(Clone, Copy)]
struct Sheet<'a> {
    text: &'a str,
    separator: u8,
}

impl Sheet<'_> {
    /// The rows that are not empty.
    fn rows(self) -> impl Iterator<Item = StringRecord> {
        let mut builder = csv::ReaderBuilder::new();
        builder.has_headers(false).flexible(true).delimiter(self.separator);
        // Rows of any length from text in memory leave the reader no way to fail.
        builder
            .from_reader(self.text.as_bytes())
            .into_records()
            .flatten()
            .filter(|row| width(row) > 0)
    }

    /// A fault in cell `j` of `row`.
    fn fault(self, row: &StringRecord, j: usize, cause: impl Into<String>) -> ReadError {
        let line = self.text[crate::text::character_start(self.text, start(row))..]
            .trim_start_matches('\n');
        let (mut quoted, mut passed) = (false, 0);
        let offset = line.bytes().position(|byte| {
            let arrived = passed == j || (byte == b'\n' && !quoted);
            quoted ^= byte == b'"';
            passed += usize::from(byte == self.separator && !quoted);
            arrived
        });
        ReadError::at(self.text, self.text.len() - line.len() + offset.unwrap_or(line.len()), cause)
    }
}

/// Where the wanted columns lie.
struct Layout<'a> {
    sheet: Sheet<'a>,
    /// The header, or else the first row of data.
    model: StringRecord,
    has_header: bool,
    positions: Vec<usize>,
}

impl<'a> Layout<'a> {
    fn find(text: &'a str, columns: &[Column]) -> Result<Self> {
        let sheets = SEPARATORS.map(|separator| Sheet { text, separator });
        let by_name = columns.iter().any(|column| matches!(column, Column::Named(_)));
        let mut layouts = sheets.iter().filter_map(|&sheet| {
            if by_name { Self::by_name(sheet, columns) } else { Self::by_position(sheet, columns) }
        });
        let first = layouts.next().ok_or_else(|| missing_column(&sheets, columns))?;
        let layout = if first.model.len() > 1 {
            first
        } else {
            layouts.find(|layout| layout.model.len() > 1).unwrap_or(first)
        };
        for (column, &j) in columns.iter().zip(&layout.positions) {
            let heading = cell(&layout.model, j);
            let twin = (j + 1..layout.model.len()).find(|&k| cell(&layout.model, k) == heading);
            if let (Column::Named(_), Some(k)) = (column, twin) {
                let cause = format!(
                    "columns {} and {} are both named {}; choose one by its number",
                    j + 1,
                    k + 1,
                    quoted(heading)
                );
                return Err(layout.sheet.fault(&layout.model, k, cause));
            }
        }
        Ok(layout)
    }

    /// The header is the first row with every name. A title that repeats a name is narrower than it.
    fn by_name(sheet: Sheet<'a>, columns: &[Column]) -> Option<Self> {
        let plain = |heading: &str| {
            heading.trim_start_matches(['#', '%']).trim_matches(is_blank).replace(is_blank, " ")
        };
        let locate = |row: &StringRecord, column: &Column| match column {
            Column::At(j) => Some(*j),
            Column::Named(name) => {
                let (name, headings) =
                    (plain(name), || (0..row.len()).map(|j| plain(cell(row, j))));
                headings().position(|heading| heading == name).or_else(|| {
                    headings().position(|heading| heading.to_lowercase() == name.to_lowercase())
                })
            }
        };
        let layout = |model: StringRecord| {
            let positions =
                columns.iter().map(|column| locate(&model, column)).collect::<Option<_>>()?;
            Some(Self { sheet, model, has_header: true, positions })
        };
        let mut rows = sheet.rows();
        let first = rows.find_map(layout)?;
        Some(
            rows.next()
                .and_then(layout)
                .filter(|second| width(&second.model) > width(&first.model))
                .unwrap_or(first),
        )
    }

    /// The data starts at the first row with a number, and the row before it is the header.
    fn by_position(sheet: Sheet<'a>, columns: &[Column]) -> Option<Self> {
        let positions: Vec<_> = columns
            .iter()
            .filter_map(|column| if let Column::At(j) = column { Some(*j) } else { None })
            .collect();
        let mut previous: Option<StringRecord> = None;
        for row in sheet.rows().filter(|row| !cell(row, 0).starts_with('#')) {
            if (0..row.len()).any(|j| decimal::is_numeric(cell(&row, j))) {
                // A narrower row is a title, unless decimal commas may have widened the data.
                let needed = match sheet.separator {
                    b',' => positions.iter().max().map_or(0, |last| last + 1),
                    _ => width(&row),
                };
                let header = previous.filter(|header| header.len() >= needed);
                let (has_header, model) = (header.is_some(), header.unwrap_or(row));
                return positions.iter().all(|&j| j < model.len()).then_some(Self {
                    sheet,
                    model,
                    has_header,
                    positions,
                });
            }
            previous = Some(row);
        }
        None
    }

    /// The rows of data. A header that is repeated on each page is not among them.
    fn rows(&self) -> impl Iterator<Item = StringRecord> {
        let is_header = |row: &StringRecord| self.has_header && *row == self.model;
        let is_comment = |row: &StringRecord| {
            cell(row, 0).starts_with('#')
                && !self.positions.iter().any(|&j| decimal::is_numeric(cell(row, j)))
                && !cell(row, 0).ends_with(['!', '?'])
                && cell(row, 0) != "#N/A"
        };
        self.sheet.rows().filter(move |row| {
            start(row) >= start(&self.model) && !is_header(row) && !is_comment(row)
        })
    }

    fn check_shape(&self, row: &StringRecord) -> Result<()> {
        let expected = self.model.len();
        if width(row) > expected {
            let advice = if self.sheet.separator == b',' {
                "; with decimal commas, separate the columns by semicolons"
            } else {
                ""
            };
            let cause =
                format!("this row has {} cells, but the first has {expected}{advice}", width(row));
            return Err(self.sheet.fault(row, expected, cause));
        }
        if let Some(j) = row.iter().position(|cell| {
            cell.contains('\n')
                && cell.contains(char::from(self.sheet.separator))
                && cell.ends_with('\n')
        }) {
            return Err(self.sheet.fault(row, j, "this quotation mark is never closed"));
        }
        let is_summary = |&j: &usize| {
            SUMMARIES
                .iter()
                .any(|label| label.eq_ignore_ascii_case(cell(row, j).trim_end_matches(':')))
        };
        match (0..row.len()).find(is_summary) {
            Some(j) => Err(self.sheet.fault(
                row,
                j,
                "this row looks like a summary and not like data; delete it, or change its label",
            )),
            None => Ok(()),
        }
    }
}

fn missing_column(sheets: &[Sheet<'_>], columns: &[Column]) -> ReadError {
    let rows = sheets.iter().flat_map(|sheet| sheet.rows().take(50));
    let words: Vec<String> =
        rows.flat_map(|row| (0..row.len()).map(move |j| cell(&row, j).to_owned())).collect();
    let headings = || {
        words.iter().map(String::as_str).filter(|word| {
            (1..64).contains(&word.len()) && !word.starts_with(|c: char| c.is_ascii_digit())
        })
    };
    let absent = columns.iter().find_map(|column| match column {
        Column::Named(name) if !headings().any(|heading| heading.eq_ignore_ascii_case(name)) => {
            Some(name)
        }
        _ => None,
    });
    ReadError::new(match absent.map(|name| (name, spelling::nearest(name, headings()))) {
        Some((name, Some(nearest))) => {
            format!("no column is named {}; the nearest is {}", quoted(name), quoted(nearest))
        }
        Some((name, None)) => {
            format!("no column is named {}; without a header, give its number", quoted(name))
        }
        None => "no row has all these columns, separated by commas, semicolons or tabs".into(),
    })
}
