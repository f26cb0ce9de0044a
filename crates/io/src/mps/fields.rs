//! Splitting a line into its fields.

use crate::text::is_blank;

/// How fields are told apart.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Layout {
    /// By white space.
    Free,
    /// By the columns of a punched card.
    Fixed,
}

/// The columns of the six fixed fields, counted from 0.
const FIELDS: [(usize, usize); 6] = [(1, 3), (4, 12), (14, 22), (24, 36), (39, 47), (49, 61)];
/// A card's sequence number starts here.
const SEQUENCE: usize = 72;

/// The words of a line.
pub(super) fn words(line: &str) -> impl Iterator<Item = &str> {
    line.split(is_blank).filter(|word| !word.is_empty())
}

impl Layout {
    /// Puts the fields of `line` that are not blank in `fields`. The error is text that lies
    /// between fixed fields.
    pub(super) fn split<'a>(self, line: &'a str, fields: &mut Vec<&'a str>) -> Result<(), &'a str> {
        fields.clear();
        if self == Self::Free {
            fields.extend(words(line).take_while(|&word| word != "$"));
            return Ok(());
        }
        let offset = |column| line.char_indices().nth(column).map_or(line.len(), |(i, _)| i);
        let between = |start, end| line[offset(start)..offset(end)].trim_matches(is_blank);
        let blank = |gap: &'a str| if gap.is_empty() { Ok(()) } else { Err(gap) };
        let mut previous = 0;
        for (k, (start, end)) in FIELDS.into_iter().enumerate() {
            blank(between(previous, start))?;
            match between(start, end) {
                "" => {}
                comment if comment.starts_with('$') && (k == 2 || k == 4) => return Ok(()),
                field => fields.push(field),
            }
            previous = end;
        }
        blank(between(previous, SEQUENCE))
    }
}
