//! Expressions written out, as a parser reads them and as a tape lists them.

use crate::{Binary, Unary};

/// A node of the syntax tree. Operands are indices of earlier terms, so a formula of any length is
/// walked by a loop.
#[derive(Debug, Clone, PartialEq)]
pub enum Term {
    /// A literal.
    Number(f64),
    /// A named formula, or a constant such as `pi`.
    Name(Box<str>),
    /// `x(i)`, counted from 0, or plain `x`.
    Unknown(Option<usize>),
    /// `xdata(:,j)`, counted from 0, or plain `xdata`, or a plain second argument.
    Data(Option<usize>),
    /// `w(k)`, counted from 0, or plain `w`.
    Sample(Option<usize>),
    /// A sign or a function of one argument.
    Unary(Unary, usize),
    /// An operator or a function of two arguments.
    Binary(Binary, usize, usize),
}

impl Term {
    /// The indices of its operands.
    pub fn operands(&self) -> impl Iterator<Item = usize> + use<> {
        let operands = match *self {
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}
