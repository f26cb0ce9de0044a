//! MATLAB's expression grammar, by recursive descent. Only brackets recurse.
//!
//! ```text
//! formula = ["@(" names ")"] (sum | "[" sum {separator sum} "]") [";"]
//! sum     = product {("+" | "-") product}
//! product = signed {("*" | "/") signed}
//! signed  = {"+" | "-"} power
//! power   = primary {"^" {"+" | "-"} primary}
//! primary = number | name | name "(" arguments ")" | "(" sum ")"
//! ```

use optimkit_core::spelling;

use super::Formula;
use super::lexer::{Gap, Kind, Lexer, Token};
use super::names::function_names;
use crate::error::quoted;
use crate::{ReadError, Result, limits};
use optimkit_expression::{Binary, Term, Unary};

struct Parser<'a> {
    text: &'a str,
    lexer: Lexer<'a>,
    token: Token<'a>,
    /// What the formula calls `x`, and `xdata` or `w`.
    arguments: (&'a str, Option<&'a str>),
    depth: usize,
    in_list: bool,
    formula: Formula,
}

pub(super) fn parse(text: &str) -> Result<Formula> {
    let mut lexer = Lexer::new(text);
    let formula =
        Formula { text: text.into(), terms: Vec::new(), offsets: Vec::new(), roots: Vec::new() };
    let token = lexer.next()?;
    let mut parser =
        Parser { text, lexer, token, arguments: ("x", None), depth: 0, in_list: false, formula };
    if parser.accept('@')? {
        parser.head()?;
    }
    if parser.accept('[')? {
        parser.list()?;
    } else {
        let root = parser.sum()?;
        parser.formula.roots.push(root);
    }
    parser.accept(';')?;
    match parser.token.kind {
        Kind::End => Ok(parser.formula),
        _ => Err(parser.unexpected("an operator")),
    }
}

impl<'a> Parser<'a> {
    /// The arguments of an anonymous function, after its `@`.
    fn head(&mut self) -> Result<()> {
        if let Kind::Name(name) = self.token.kind {
            let cause = format!(
                "a handle to {} cannot be called from here; give its formula",
                quoted(name)
            );
            return Err(self.fault(self.token, cause));
        }
        self.expect('(')?;
        self.arguments.0 = self.name()?;
        if self.accept(',')? {
            self.arguments.1 = Some(self.name()?);
        }
        self.expect(')')
    }

    /// The elements of a list, after its `[`.
    fn list(&mut self) -> Result<()> {
        self.in_list = true;
        let mut separators = (false, false);
        while !self.accept(']')? {
            let root = self.sum()?;
            self.formula.roots.push(root);
            let separator = self.token;
            let punctuated = self.accept(';')? || self.accept(',')?;
            match (separator.kind, separator.gap) {
                (Kind::End, _) => return Err(self.unexpected("']'")),
                _ if self.token.kind == Kind::Symbol(']') => {}
                (Kind::Symbol(','), _) => separators.0 = true,
                (Kind::Symbol(';'), _) | (_, Gap::Line) => separators.1 = true,
                (_, Gap::None) if !punctuated => return Err(self.unexpected("an operator")),
                _ => separators.0 = true,
            }
            if separators == (true, true) {
                let cause = "a list is one row or one column; between square brackets, 'a -b' is two elements";
                return Err(self.fault(separator, cause));
            }
        }
        Ok(())
    }

    fn sum(&mut self) -> Result<usize> {
        let mut left = self.product()?;
        while let Some((operator, token)) =
            self.operator(&[('+', Binary::Add), ('-', Binary::Subtract)])?
        {
            let right = self.product()?;
            left = self.push(token, Term::Binary(operator, left, right));
        }
        Ok(left)
    }

    fn product(&mut self) -> Result<usize> {
        let mut left = self.signed(Self::power)?;
        while let Some((operator, token)) =
            self.operator(&[('*', Binary::Multiply), ('/', Binary::Divide)])?
        {
            let right = self.signed(Self::power)?;
            left = self.push(token, Term::Binary(operator, left, right));
        }
        Ok(left)
    }

    fn power(&mut self) -> Result<usize> {
        let mut base = self.primary()?;
        while let Some((operator, token)) = self.operator(&[('^', Binary::Power)])? {
            let exponent = self.signed(Self::primary)?;
            base = self.push(token, Term::Binary(operator, base, exponent));
        }
        Ok(base)
    }

    fn signed(&mut self, operand: fn(&mut Self) -> Result<usize>) -> Result<usize> {
        let (first, mut negative) = (self.token, false);
        while let Kind::Symbol(sign @ ('+' | '-')) = self.token.kind {
            negative ^= sign == '-';
            self.advance()?;
        }
        let operand = operand(self)?;
        Ok(if negative { self.push(first, Term::Unary(Unary::Negate, operand)) } else { operand })
    }

    fn primary(&mut self) -> Result<usize> {
        let token = self.token;
        let term = match token.kind {
            Kind::Symbol('(') => return self.bracketed(Self::sum),
            Kind::Number(value) => self.advance().map(|_| Term::Number(value))?,
            Kind::Name(name) => {
                self.advance()?;
                self.named(token, name)?
            }
            _ => return Err(self.unexpected("a number, a name or '('")),
        };
        Ok(self.push(token, term))
    }

    /// A variable or a call, after its name.
    fn named(&mut self, token: Token<'a>, name: &'a str) -> Result<Term> {
        let opens = self.token.kind == Kind::Symbol('(') && !self.starts_element();
        let (unknown, second) = self.arguments;
        let has_colon =
            || self.lexer.clone().next().is_ok_and(|next| next.kind == Kind::Symbol(':'));
        // A second argument is `xdata` or `w`, whatever its name, and its subscript tells which.
        let (is_data, is_sample) = match second {
            Some(second) => (name == second && (!opens || has_colon()), name == second),
            None => (name == "xdata", name == "w"),
        };
        if name == unknown {
            return Ok(Term::Unknown(self.subscript(opens, Self::index)?));
        } else if is_data {
            return Ok(Term::Data(self.subscript(opens, Self::column)?));
        } else if is_sample {
            return Ok(Term::Sample(self.subscript(opens, Self::index)?));
        } else if !opens {
            return Ok(Term::Name(name.into()));
        }
        if let Some(&(_, function)) = Unary::FUNCTIONS.iter().find(|f| f.0 == name) {
            return Ok(Term::Unary(function, self.bracketed(Self::sum)?));
        }
        if let Some(&(_, function)) = Binary::FUNCTIONS.iter().find(|f| f.0 == name) {
            return self.bracketed(|parser| {
                let first = parser.sum()?;
                if !parser.accept(',')? {
                    return Err(
                        parser.unexpected(&format!("',' and the second argument of {name}"))
                    );
                }
                Ok(Term::Binary(function, first, parser.sum()?))
            });
        }
        let advice = match name {
            "sum" | "prod" | "norm" | "dot" | "mean" => {
                "formulas hold no vectors, so write the terms out".into()
            }
            "ln" => "the natural logarithm is log".into(),
            _ => format!(
                "the nearest is {}",
                spelling::nearest(name, function_names().chain([unknown])).unwrap_or(unknown)
            ),
        };
        Err(self.fault(token, format!("there is no function {}; {advice}", quoted(name))))
    }

    fn subscript(
        &mut self,
        opens: bool,
        inside: fn(&mut Self) -> Result<usize>,
    ) -> Result<Option<usize>> {
        opens.then(|| self.bracketed(inside)).transpose()
    }

    fn index(&mut self) -> Result<usize> {
        match self.token.kind {
            Kind::Number(i)
                if i.fract() == 0.0 && (1.0..=limits::DIMENSION as f64).contains(&i) =>
            {
                self.advance()?;
                if self.token.kind == Kind::Symbol(',') {
                    return Err(
                        self.fault(self.token, "give one index, which counts column by column")
                    );
                }
                Ok(i as usize - 1)
            }
            _ => Err(self.unexpected(&format!("an index from 1 to {}", limits::DIMENSION))),
        }
    }

    fn column(&mut self) -> Result<usize> {
        if !self.accept(':')? {
            return Err(self.unexpected("a whole column, as in xdata(:,1)"));
        }
        self.expect(',')?;
        self.index()
    }

    fn bracketed<T>(&mut self, inside: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let opening = self.advance()?;
        if self.depth == limits::NESTING {
            return Err(self.fault(
                opening,
                format!(
                    "brackets nest more than {} deep; name the inner parts in 'let'",
                    limits::NESTING
                ),
            ));
        }
        self.depth += 1;
        let value = inside(self)?;
        self.depth -= 1;
        match self.token.kind {
            Kind::End => Err(self.fault(opening, "this bracket is never closed")),
            _ => self.expect(')').map(|()| value),
        }
    }

    /// Takes the current token if it is one of `operators` and goes on with the expression.
    fn operator(&mut self, operators: &[(char, Binary)]) -> Result<Option<(Binary, Token<'a>)>> {
        match operators.iter().find(|operator| self.token.kind == Kind::Symbol(operator.0)) {
            Some(&(_, operator)) if !self.starts_element() => Ok(Some((operator, self.advance()?))),
            _ => Ok(None),
        }
    }

    fn starts_element(&self) -> bool {
        self.in_list && self.depth == 0 && self.lexer.starts_element(self.token)
    }

    fn name(&mut self) -> Result<&'a str> {
        match self.token.kind {
            Kind::Name(name) => self.advance().map(|_| name),
            _ => Err(self.unexpected("a name")),
        }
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

    fn expect(&mut self, symbol: char) -> Result<()> {
        if self.accept(symbol)? { Ok(()) } else { Err(self.unexpected(&format!("'{symbol}'"))) }
    }

    fn push(&mut self, token: Token<'a>, term: Term) -> usize {
        self.formula.offsets.push(token.source.as_ptr().addr() - self.text.as_ptr().addr());
        self.formula.terms.push(term);
        self.formula.terms.len() - 1
    }

    fn unexpected(&self, expected: &str) -> ReadError {
        let found = quoted(self.token.source);
        let cause = match self.token.kind {
            Kind::End => format!("expected {expected}, but the formula ends"),
            Kind::Symbol('<' | '>' | '=' | '≤' | '≥') => format!(
                "a formula holds no comparison such as {found}; write a <= b or a = b as a - b"
            ),
            Kind::Symbol('\'') => {
                "formulas hold no vectors to transpose, so write the terms out".into()
            }
            Kind::Symbol(',')
                if self.token.gap == Gap::None
                    && self.lexer.clone().next().is_ok_and(|next| {
                        matches!((next.gap, next.kind), (Gap::None, Kind::Number(_)))
                    }) =>
            {
                format!("expected {expected}, but found ','; a decimal mark is written '.'")
            }
            _ => format!("expected {expected}, but found {found}"),
        };
        self.fault(self.token, cause)
    }

    fn fault(&self, token: Token<'a>, cause: impl Into<String>) -> ReadError {
        ReadError::at_part(self.text, token.source, cause)
    }
}
