//! Values laid out as MATLAB's `format short` shows them.

use std::fmt::{self, Formatter};

use crate::number::{scientific, special};
use crate::{ExitFlag, Matrix, MatrixView};

/// Larger arrays are shown by their size alone.
const MAX_ENTRIES: usize = 10_000;

/// A value that can stand after `name =`.
pub trait Show {
    /// Writes the value's lines.
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result;
}

/// Writes `name =` and the value, as MATLAB echoes a variable.
pub fn variable(f: &mut Formatter<'_>, name: &str, value: &dyn Show) -> fmt::Result {
    writeln!(f, "{name} =\n")?;
    value.show(f)?;
    writeln!(f)
}

/// Writes a structure's fields, aligned on their colons.
pub fn structure(f: &mut Formatter<'_>, fields: &[(&str, String)]) -> fmt::Result {
    let width = 4 + fields.iter().map(|field| field.0.len()).max().unwrap_or(0);
    fields.iter().try_for_each(|(name, value)| writeln!(f, "{name:>width$}: {value}"))
}

fn is_whole(value: f64) -> bool {
    !value.is_finite() || (value.fract() == 0.0 && value.abs() < 1e9)
}

/// A scalar: whole, with four decimals, or with an exponent.
pub fn scalar(value: f64) -> String {
    match special(value) {
        Some(name) => name.to_owned(),
        None if is_whole(value) => format!("{}", value as i64),
        None if (1e-3..1e3).contains(&value.abs()) => format!("{value:.4}"),
        None => scientific(value, 4),
    }
}

/// A column as a structure's field shows it.
pub fn summary(column: &[f64]) -> String {
    match column {
        [value] => scalar(*value),
        _ => format!("[{}x1 double]", column.len()),
    }
}

/// Writes a dense array given column by column, with a common factor where MATLAB takes one out.
pub fn array(f: &mut Formatter<'_>, (m, n): (usize, usize), entries: &[f64]) -> fmt::Result {
    match entries {
        [] => return writeln!(f, "     []"),
        [value] => return value.show(f),
        _ if entries.len() > MAX_ENTRIES => return writeln!(f, "    [{m}x{n} double]"),
        _ => {}
    }
    let largest = entries.iter().filter(|v| v.is_finite()).fold(0.0, |a: f64, v| a.max(v.abs()));
    let whole = entries.iter().all(|&v| is_whole(v));
    let mut factor = 1.0;
    if !whole && !(1e-3..1e3).contains(&largest) {
        let power = largest.log10().floor().max(-300.0) as i32 + i32::from(largest < 1.0);
        factor = 10f64.powi(power);
        writeln!(f, "   1.0e{power:+03} *\n")?;
    }
    let width = match whole {
        true if largest < 1e3 => 6,
        true => 12,
        false => 10,
    };
    for i in 0..m {
        for value in (0..n).map(|j| entries[i + j * m]) {
            if whole || value == 0.0 || !value.is_finite() {
                write!(f, "{:>width$}", scalar(value))?;
            } else {
                write!(f, "{:>width$.4}", value / factor)?;
            }
        }
        writeln!(f)?;
    }
    Ok(())
}

impl Show for f64 {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let text = scalar(*self);
        let width = if is_whole(*self) { 6 } else { 10 }.max(text.len() + 2);
        writeln!(f, "{text:>width$}")
    }
}

impl Show for ExitFlag {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f64::from(self.code()).show(f)
    }
}

impl Show for Vec<f64> {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        array(f, (self.len(), 1), self)
    }
}

impl Show for Matrix {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let (m, n) = self.shape();
        match self.view() {
            MatrixView::Dense(_) => array(f, (m, n), self.values()),
            MatrixView::Sparse(_) if self.values().len() > MAX_ENTRIES => {
                writeln!(f, "    [{m}x{n} sparse double, {} entries]", self.values().len())
            }
            MatrixView::Sparse(a) => crate::sparse::triplets(a).try_for_each(|(i, j, v)| {
                writeln!(f, "{:>10} {:>12}", format!("({},{})", i + 1, j + 1), scalar(v))
            }),
        }
    }
}

impl fmt::Display for Matrix {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.show(f)
    }
}
