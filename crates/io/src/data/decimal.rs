//! Numbers with either decimal mark, and with or without separators of thousands.

use crate::error::quoted;
use crate::text::{self, is_blank, is_minus};

/// What stands between the whole part of a number and its fraction.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DecimalMark {
    /// As in `1,234.5`.
    Point,
    /// As in `1.234,5`.
    Comma,
}

impl DecimalMark {
    fn read(self, cell: &str) -> Option<f64> {
        let (mark, other) = if self == Self::Point { ('.', ',') } else { (',', '.') };
        let is_separator = |c: char| c == other || c == '\'' || c == '’' || is_blank(c);
        if self == Self::Point && !cell.contains(is_separator) {
            return text::number(cell).filter(|value| value.is_finite());
        }
        let unsigned = cell.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(cell);
        let (whole, fraction) = unsigned.split_once(mark).unwrap_or((unsigned, ""));
        let mut groups = whole.split(is_separator);
        let digits =
            |group: &str| group.bytes().all(|byte| byte.is_ascii_digit()).then_some(group.len());
        let is_grouped = groups
            .next()
            .is_some_and(|first| !first.starts_with('0') && matches!(digits(first), Some(1..=3)))
            && groups.all(|group| digits(group) == Some(3));
        if fraction.contains(is_separator) || (whole.contains(is_separator) && !is_grouped) {
            return None;
        }
        text::number(&cell.replace(is_separator, "").replace(mark, "."))
            .filter(|value| value.is_finite())
    }

    /// The mark, if `cell` is a number under that one only.
    pub(super) fn shown_by(cell: &str) -> Option<Self> {
        let cell = cell.trim_matches(is_blank);
        match (Self::Point.read(cell), Self::Comma.read(cell)) {
            (Some(_), None) => Some(Self::Point),
            (None, Some(_)) => Some(Self::Comma),
            _ => None,
        }
    }
}

pub(super) fn is_numeric(cell: &str) -> bool {
    DecimalMark::Point.read(cell).or_else(|| DecimalMark::Comma.read(cell)).is_some()
}

/// How a file writes its numbers, which settles those like `1,234`.
#[derive(Clone, Copy)]
pub(super) enum Convention {
    /// The user has said.
    Stated(DecimalMark),
    /// Every number that shows a mark shows this one.
    Shown(DecimalMark),
    /// No number shows a mark, but this one goes with the file's separator.
    Usual(DecimalMark),
    /// Both marks occur.
    Mixed,
}

impl Convention {
    pub fn of(mut shown: impl Iterator<Item = DecimalMark>, separator: u8) -> Self {
        match shown.next() {
            Some(first) if shown.all(|mark| mark == first) => Self::Shown(first),
            Some(_) => Self::Mixed,
            None if separator == b';' => Self::Usual(DecimalMark::Comma),
            None => Self::Usual(DecimalMark::Point),
        }
    }

    pub fn read(self, cell: &str) -> Result<f64, String> {
        let invalid = || match cell {
            "" => "this value is missing; fill it in, or delete the row".into(),
            _ => format!("expected a finite number, but found {}", quoted(cell)),
        };
        if let Self::Stated(mark) | Self::Shown(mark) = self {
            return mark.read(cell).ok_or_else(invalid);
        }
        match (DecimalMark::Point.read(cell), DecimalMark::Comma.read(cell)) {
            (Some(point), Some(comma)) if point != comma => match self {
                Self::Usual(DecimalMark::Point) if cell.contains('.') => Ok(point),
                Self::Usual(DecimalMark::Comma) if cell.contains(',') => Ok(comma),
                _ => Err(format!(
                    "{} may mean {point} or {comma}; say which with \"decimal\": \".\" or \",\" beside the file's name",
                    quoted(cell)
                )),
            },
            (point, comma) => point.or(comma).ok_or_else(invalid),
        }
    }
}
