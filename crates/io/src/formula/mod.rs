//! Formulas in MATLAB's syntax, with exact derivatives.
//!
//! A [`Formula`] is a syntax tree. A [`Graph`] merges the formulas of one problem, so that equal
//! subexpressions are one node, and differentiates them by adding nodes (Griewank and Walther,
//! *Evaluating Derivatives*, 2nd edition, SIAM 2008, chapter 3). A [`Tape`] is the part of the
//! graph that some outputs need, as straight-line code.
//!
//! ```
//! use optimkit_io::formula::{Formula, Graph, Parameters};
//!
//! let mut graph = Graph::new(2, Parameters::None);
//! let f = graph.add(&Formula::parse("@(x) x(1)^2 * x(2)")?)?;
//! assert_eq!(graph.tape(&f).runner().run(&[3.0, 2.0], &[]), [18.0]);
//! assert_eq!(graph.jacobian(&f)?.at(&[3.0, 2.0], &[]).to_rows(), [[12.0, 9.0]]);
//! # Ok::<(), optimkit_io::ReadError>(())
//! ```

mod derivative;
mod graph;
mod lexer;
pub mod literal;
mod operation;
mod parser;
mod tape;

pub use derivative::Derivative;
pub use graph::{Graph, Id, Parameters};
pub use operation::{Binary, Unary};
pub use tape::{Runner, Tape};

use crate::Result;

/// One expression, or a list of them in square brackets.
#[derive(Debug, Clone, PartialEq)]
pub struct Formula {
    text: String,
    terms: Vec<Term>,
    /// Where each term stands in the text.
    offsets: Vec<usize>,
    roots: Vec<usize>,
}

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

impl Formula {
    /// Parses the body of an anonymous function, with or without its leading `@(x)`.
    pub fn parse(text: &str) -> Result<Self> {
        parser::parse(text)
    }

    /// The text as it was given.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The syntax tree, operands first.
    pub fn terms(&self) -> &[Term] {
        &self.terms
    }

    /// The index of the top term of each expression.
    pub fn roots(&self) -> &[usize] {
        &self.roots
    }
}
