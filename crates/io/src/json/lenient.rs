//! JSON as it is typed and pasted, rewritten as the standard has it.
//!
//! Mended are comments, a comma before a closing bracket, typographic quotes and spaces, line
//! breaks and tabs inside a string, and numbers in other spellings: `.5`, `1.0D+00`, `−1`, `Inf`.

use crate::text::{self, is_blank, is_minus};

/// Rewritten text, with the way back to the original.
pub(super) struct Mended {
    pub text: String,
    /// Offsets in the new and in the original text, just after each change.
    anchors: Vec<(usize, usize)>,
}

impl Mended {
    pub fn original_offset(&self, offset: usize) -> usize {
        let passed = self.anchors.partition_point(|anchor| anchor.0 <= offset);
        let (new, old) = self.anchors[..passed].last().copied().unwrap_or_default();
        old + (offset - new)
    }
}

pub(super) fn mend(text: &str) -> Mended {
    let mut mended = Mended { text: String::with_capacity(text.len()), anchors: Vec::new() };
    let mut rest = text;
    let mut opening_quote = None;
    while let Some(c) = rest.chars().next() {
        let (length, replacement) = match opening_quote {
            Some(_) => in_string(rest, c, &mut opening_quote),
            None if is_quote(c) => {
                opening_quote = Some(c);
                (c.len_utf8(), Some("\"".into()))
            }
            None => outside_strings(rest, c),
        };
        let original;
        (original, rest) = rest.split_at(length);
        let piece = replacement.as_deref().unwrap_or(original);
        mended.text.push_str(piece);
        if piece.len() != length {
            mended.anchors.push((mended.text.len(), text.len() - rest.len()));
        }
    }
    mended
}

fn is_quote(c: char) -> bool {
    matches!(c, '"' | '“' | '”' | '„')
}

/// The length of the piece that starts `rest` with `c`, and what replaces it.
fn in_string(rest: &str, c: char, opening_quote: &mut Option<char>) -> (usize, Option<String>) {
    match c {
        '\\' => (rest.chars().take(2).map(char::len_utf8).sum(), None),
        '\t' => (1, Some("\\t".into())),
        '\n' => (1, Some("\\n".into())),
        _ if c == '"' || (is_quote(c) && *opening_quote != Some('"')) => {
            *opening_quote = None;
            (c.len_utf8(), Some("\"".into()))
        }
        _ => (c.len_utf8(), None),
    }
}

fn outside_strings(rest: &str, c: char) -> (usize, Option<String>) {
    let gap = rest.len() - skip_gap(rest).len();
    if gap > 0 {
        return (gap, Some(" ".into()));
    }
    if c == ',' && skip_gap(&rest[1..]).starts_with([']', '}']) {
        return (1, Some(" ".into()));
    }
    let in_word = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '+') || is_minus(c);
    let word = &rest[..rest.find(|c| !in_word(c)).unwrap_or(rest.len())];
    // A leading zero stays an error: `[1,05]` may well hold a decimal comma.
    let is_padded = matches!(word.as_bytes(), [b'0', b'0'..=b'9', ..]);
    let number = text::number(word).filter(|_| !is_padded);
    (word.len().max(c.len_utf8()), number.map(super::print::number))
}

/// What follows the white space and the comments at the start of `text`.
fn skip_gap(mut text: &str) -> &str {
    loop {
        text = text.trim_start_matches(is_blank);
        let end = match text.as_bytes() {
            [b'/', b'/', ..] | [b'%' | b'#', ..] => "\n",
            [b'/', b'*', ..] => "*/",
            _ => return text,
        };
        text = text.split_once(end).map_or("", |parts| parts.1);
    }
}
