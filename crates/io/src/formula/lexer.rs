//! The words of a formula.

use crate::error::quoted;
use crate::text::{self, is_blank, is_minus};
use crate::{ReadError, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind<'a> {
    Number(f64),
    Name(&'a str),
    /// An operator or a bracket, in its plain spelling: `.*` and `×` are both `*`.
    Symbol(char),
    End,
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Token<'a> {
    pub kind: Kind<'a>,
    /// The token as written.
    pub source: &'a str,
    /// What precedes it, which matters between square brackets.
    pub gap: Gap,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gap {
    None,
    Space,
    Line,
}

#[derive(Clone)]
pub(super) struct Lexer<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Lexer<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, rest: text }
    }

    pub fn next(&mut self) -> Result<Token<'a>> {
        let gap = self.skip_gap();
        let mut characters = self.rest.chars();
        let (kind, length) = match (characters.next(), characters.next()) {
            (None, _) => (Kind::End, 0),
            (Some('0'..='9'), _) | (Some('.'), Some('0'..='9')) => self.number()?,
            (Some('.'), Some(operator @ ('*' | '/' | '^' | '\''))) => (Kind::Symbol(operator), 2),
            (Some(c), _) if c.is_ascii_alphabetic() => {
                let length = self.rest.find(|c| !is_in_name(c)).unwrap_or(self.rest.len());
                (Kind::Name(&self.rest[..length]), length)
            }
            (Some('π'), _) => (Kind::Name("pi"), 'π'.len_utf8()),
            (Some(c), _) if is_minus(c) => (Kind::Symbol('-'), c.len_utf8()),
            (Some(c @ ('×' | '·' | '⋅' | '∗')), _) => (Kind::Symbol('*'), c.len_utf8()),
            (Some(c), _) => (Kind::Symbol(c), c.len_utf8()),
        };
        let source;
        (source, self.rest) = self.rest.split_at(length);
        Ok(Token { kind, source, gap })
    }

    /// Whether `token`, the last one read, would start another element between square brackets.
    /// MATLAB's rule: `[a - b]` has one element, and `[a -b]` and `[a (b)]` have two.
    pub fn starts_element(&self, token: Token<'a>) -> bool {
        match (token.gap, token.kind) {
            (Gap::Line, _) | (Gap::Space, Kind::Symbol('(')) => true,
            (Gap::Space, Kind::Symbol('+' | '-')) => {
                self.clone().next().is_ok_and(|next| next.gap == Gap::None)
            }
            _ => false,
        }
    }

    /// Skips white space, comments and continuations.
    fn skip_gap(&mut self) -> Gap {
        let mut gap = Gap::None;
        loop {
            let rest = self.rest;
            let (skipped, remainder) = if let Some(comment) = rest.strip_prefix('%') {
                (Gap::Space, comment.trim_start_matches(|c| c != '\n' && c != '\r'))
            } else if let Some(after) = rest.strip_prefix("...").or_else(|| rest.strip_prefix('…'))
            {
                // MATLAB ignores the rest of the line. We read on if anything but a comment is
                // there, since pasting often loses the line break.
                let after = after.trim_start_matches(|c| c == '.' || (is_blank(c) && c != '\n'));
                let comment = if after.starts_with('%') {
                    after.find('\n').unwrap_or(after.len())
                } else {
                    0
                };
                (Gap::Space, after[comment..].strip_prefix('\n').unwrap_or(&after[comment..]))
            } else if let Some(after) = rest.strip_prefix(['\n', '\r']) {
                (Gap::Line, after)
            } else if let Some(after) = rest.strip_prefix(is_blank) {
                (Gap::Space, after)
            } else {
                return gap;
            };
            (gap, self.rest) = (gap.max(skipped), remainder);
        }
    }

    fn number(&self) -> Result<(Kind<'a>, usize)> {
        let digits = |text: &'a str| text.trim_start_matches(|c: char| c.is_ascii_digit());
        let mut after = digits(self.rest);
        if let Some(fraction) = after.strip_prefix('.').filter(|rest| !rest.starts_with("..")) {
            after = digits(fraction);
        }
        if let Some(exponent) = after.strip_prefix(['e', 'E', 'd', 'D']) {
            let unsigned = exponent.strip_prefix(|c| c == '+' || is_minus(c)).unwrap_or(exponent);
            if digits(unsigned).len() < unsigned.len() {
                after = digits(unsigned);
            }
        }
        let word = &self.rest[..self.rest.len() - after.len()];
        let invalid =
            || ReadError::at_part(self.text, word, format!("{} is not a number", quoted(word)));
        Ok((Kind::Number(text::number(word).ok_or_else(invalid)?), word.len()))
    }
}

pub(super) fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}
