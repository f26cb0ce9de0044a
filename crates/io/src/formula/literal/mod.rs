//! Matrices as people type them in MATLAB, or paste them from a spreadsheet.
//!
//! ```text
//! rows    = range {separator range}
//! range   = sum [":" sum [":" sum]]
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = {"+" | "-"} power
//! power   = primary {"'" | "^" {"+" | "-"} primary}
//! primary = number | name ["(" range {"," range} ")"] | "(" range ")" | "[" [rows] "]"
//! ```

mod arithmetic;
mod print;

use optimkit_core::Matrix;

use super::lexer::{Gap, Kind, Lexer, Token};
use crate::error::quoted;
use crate::text::is_blank;
use crate::{ReadError, Result, data, limits};
use arithmetic::{Outcome, scalar};
use optimkit_expression::{Binary, Unary};
pub use print::print;

const NESTING: usize = 32;
/// The entries of all the parts of one text together, so that a short one cannot fill the memory.
const ENTRIES: usize = 4 * limits::DIMENSION;

/// Gives the matrix that a name stands for, if any.
pub type Variables<'a> = dyn Fn(&str) -> Option<Outcome> + 'a;

/// Evaluates `text`. The outermost square brackets may be left out.
pub fn parse(text: &str, variables: &Variables<'_>) -> Result<Matrix> {
    let has_call = text.as_bytes().windows(2).any(|w| w[0].is_ascii_alphabetic() && w[1] == b'(');
    if !has_call && !text.contains('[') {
        if text.trim_matches(is_blank).contains('\t') {
            return data::pasted(text);
        }
        check_separators(text)?;
    }
    let mut lexer = Lexer::new(text);
    let token = lexer.next()?;
    Parser { text, lexer, token, variables, depth: 0, entries: 0, in_rows: true }.rows(Kind::End)
}

/// Refuses bare numbers that MATLAB and a spreadsheet would read differently.
fn check_separators(text: &str) -> Result<()> {
    let splits_digits = |w: &[u8]| w[0].is_ascii_digit() && w[1] == b',' && w[2].is_ascii_digit();
    if let Some(offset) = text.as_bytes().windows(3).position(splits_digits) {
        let cause = "this comma may be a decimal mark or a separator; write 1.5, or [1, 5]";
        return Err(ReadError::at(text, offset + 1, cause));
    }
    let inner =
        text.lines().find_map(|line| line.trim_end().trim_end_matches(';').matches(';').next());
    match inner.filter(|_| text.trim().contains('\n')) {
        Some(semicolon) => {
            let cause = "this semicolon may end a row or a cell; put square brackets around \
                         MATLAB's rows, or spaces between cells";
            Err(ReadError::at_part(text, semicolon, cause))
        }
        None => Ok(()),
    }
}

struct Parser<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    token: Token<'a>,
    variables: &'a Variables<'a>,
    depth: usize,
    entries: usize,
    /// Whether the innermost brackets are square, so that spaces separate elements.
    in_rows: bool,
}

impl<'a> Parser<'a> {
    fn rows(&mut self, end: Kind<'a>) -> Result<Matrix> {
        let mut rows = Vec::new();
        let (mut row, mut first) = (Vec::new(), self.token);
        while self.token.kind != end {
            if self.token.kind == Kind::End {
                return Err(self.unexpected("']'"));
            }
            row.push(self.range()?);
            let has_comma = self.accept(',')?;
            if self.accept(';')? || self.token.gap == Gap::Line || self.token.kind == end {
                let joined = arithmetic::join(std::mem::take(&mut row), false);
                rows.push(self.made(first, joined)?);
                if let [top, .., last] = &rows[..] {
                    self.at(first, arithmetic::check_fit(top, last, true))?;
                }
                rows.pop_if(|last| last.is_empty());
                first = self.token;
            } else if !has_comma && self.token.gap == Gap::None && self.token.kind != Kind::End {
                return Err(self.unexpected("an operator or a separator"));
            }
        }
        self.made(first, arithmetic::join(rows, true))
    }

    fn range(&mut self) -> Result<Matrix> {
        let (first, mut parts) = (self.token, vec![self.sum()?]);
        while parts.len() < 3 && self.accept(':')? {
            parts.push(self.sum()?);
        }
        match &parts[..] {
            [from, to] => self.made(first, arithmetic::range(from, &scalar(1.0), to)),
            [from, step, to] => self.made(first, arithmetic::range(from, step, to)),
            _ => Ok(parts.swap_remove(0)),
        }
    }

    fn sum(&mut self) -> Result<Matrix> {
        self.chain([('+', Binary::Add), ('-', Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Result<Matrix> {
        let operators = [('*', Binary::Multiply), ('/', Binary::Divide)];
        self.chain(operators, |parser| parser.signed(Self::power))
    }

    fn chain(&mut self, operators: [(char, Binary); 2], operand: Rule<'a>) -> Result<Matrix> {
        let mut left = operand(self)?;
        while let Some(&(_, operation)) = operators.iter().find(|o| self.continues_with(o.0)) {
            left = self.apply(operation, &left, operand)?;
        }
        Ok(left)
    }

    fn power(&mut self) -> Result<Matrix> {
        let mut base = self.primary()?;
        loop {
            base = if self.continues_with('^') {
                self.apply(Binary::Power, &base, |parser| parser.signed(Self::primary))?
            } else if self.accept('\'')? || self.accept('’')? {
                self.made(self.token, Ok(arithmetic::transposed(&base)))?
            } else {
                return Ok(base);
            }
        }
    }

    /// Takes the operator and its right operand.
    fn apply(&mut self, operation: Binary, left: &Matrix, operand: Rule<'a>) -> Result<Matrix> {
        let operator = self.advance()?;
        let right = operand(self)?;
        self.made(
            operator,
            arithmetic::binary(operation, operator.source.starts_with('.'), left, &right),
        )
    }

    fn signed(&mut self, operand: Rule<'a>) -> Result<Matrix> {
        let (first, mut negative) = (self.token, false);
        while let Kind::Symbol(sign @ ('+' | '-')) = self.token.kind {
            negative ^= sign == '-';
            self.advance()?;
        }
        let value = operand(self)?;
        if negative { self.made(first, arithmetic::unary(Unary::Negate, value)) } else { Ok(value) }
    }

    fn primary(&mut self) -> Result<Matrix> {
        match self.token.kind {
            Kind::Number(value) => self.advance().map(|_| scalar(value)),
            Kind::Symbol('(') => self.bracketed(')', Self::range),
            Kind::Symbol('[') => self.bracketed(']', |parser| parser.rows(Kind::Symbol(']'))),
            Kind::Name(name) => {
                let token = self.advance()?;
                let has_arguments = self.continues_with('(');
                let arguments =
                    if has_arguments { self.bracketed(')', Self::arguments)? } else { Vec::new() };
                let variable = (self.variables)(name).filter(|_| !has_arguments);
                self.made(token, variable.unwrap_or_else(|| arithmetic::call(name, arguments)))
            }
            _ => Err(self.unexpected("a number")),
        }
    }

    fn arguments(&mut self) -> Result<Vec<Matrix>> {
        let mut arguments = vec![self.range()?];
        while self.accept(',')? {
            arguments.push(self.range()?);
        }
        Ok(arguments)
    }

    fn bracketed<T>(&mut self, close: char, inside: fn(&mut Self) -> Result<T>) -> Result<T> {
        let opening = self.advance()?;
        if self.depth == NESTING {
            return self.at(opening, Err(format!("brackets nest more than {} deep", self.depth)));
        }
        let outside = (self.depth, self.in_rows);
        (self.depth, self.in_rows) = (self.depth + 1, close == ']');
        let value = inside(self)?;
        (self.depth, self.in_rows) = outside;
        if self.accept(close)? { Ok(value) } else { Err(self.unexpected(&format!("'{close}'"))) }
    }

    /// Whether `symbol` is next, and does not start another element.
    fn continues_with(&self, symbol: char) -> bool {
        self.token.kind == Kind::Symbol(symbol)
            && !(self.in_rows && self.lexer.starts_element(self.token))
    }

    fn advance(&mut self) -> Result<Token<'a>> {
        Ok(std::mem::replace(&mut self.token, self.lexer.next()?))
    }

    fn accept(&mut self, symbol: char) -> Result<bool> {
        if self.token.kind == Kind::Symbol(symbol) {
            self.advance().map(|_| true)
        } else {
            Ok(false)
        }
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        let cause = match self.token.kind {
            Kind::End => format!("expected {expected}, but the text ends"),
            _ => format!("expected {expected}, but found {}", quoted(self.token.source)),
        };
        ReadError::at_part(self.text, self.token.source, cause)
    }

    fn made(&mut self, token: Token<'a>, outcome: Outcome) -> Result<Matrix> {
        self.entries += outcome.as_ref().map_or(0, |made| made.values().len().max(made.ncols()));
        let excess = || Err(format!("the parts of this pass the limit of {ENTRIES} entries"));
        self.at(token, if self.entries > ENTRIES { excess() } else { outcome })
    }

    fn at<T>(&self, token: Token<'a>, outcome: Outcome<T>) -> Result<T> {
        outcome.map_err(|cause| ReadError::at_part(self.text, token.source, cause))
    }
}

type Rule<'a> = fn(&mut Parser<'a>) -> Result<Matrix>;
