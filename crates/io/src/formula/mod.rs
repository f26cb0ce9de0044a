//! Formulas in MATLAB's syntax.
//!
//! A [`Formula`] is a syntax tree. A [`Scope`] gives its names a meaning, and adds it to the
//! expression graph of its problem.
//!
//! ```
//! use optimkit_io::formula::{Formula, Parameters, Scope};
//!
//! let mut scope = Scope::new(2, Parameters::None);
//! let f = scope.add(&Formula::parse("@(x) x(1)^2 * x(2)")?)?;
//! assert_eq!(scope.graph.tape(&f).runner().run(&[3.0, 2.0], &[]), [18.0]);
//! # Ok::<(), optimkit_io::ReadError>(())
//! ```

mod lexer;
pub mod literal;
mod names;
mod parser;
mod scope;

use optimkit_expression::Term;
pub use scope::{Parameters, Scope};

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
