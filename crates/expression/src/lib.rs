//! Expressions with exact derivatives. Use it through the `optimkit` crate.
//!
//! A [`Graph`] holds the expressions of one problem, so that equal subexpressions are one node, and
//! differentiates them by adding nodes (Griewank and Walther, *Evaluating Derivatives*, 2nd edition,
//! SIAM 2008, chapter 3). A [`Tape`] is the part of the graph that some outputs need, as
//! straight-line code.
//!
//! ```
//! use optimkit_expression::{Binary, Graph, Unary};
//!
//! let mut graph = Graph::new(2);
//! let (x, y) = (graph.unknown(0), graph.unknown(1));
//! let square = graph.unary(Unary::Square, x);
//! let f = [graph.binary(Binary::Multiply, square, y)];
//! assert_eq!(graph.tape(&f).runner().run(&[3.0, 2.0], &[]), [18.0]);
//! assert_eq!(graph.jacobian(&f)?.at(&[3.0, 2.0], &[]).to_rows(), [[12.0, 9.0]]);
//! # Ok::<(), optimkit_expression::TooDense>(())
//! ```

mod derivative;
mod graph;
mod operation;
mod tape;
mod term;

pub use derivative::Derivative;
pub use graph::{Graph, Id};
pub use operation::{Binary, Unary};
pub use tape::{Runner, Tape};
pub use term::Term;

/// The most operations in the expressions of a problem, together with those of their derivatives.
pub const MAX_OPERATIONS: usize = 30_000_000;

/// The derivatives would pass [`MAX_OPERATIONS`].
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error(
    "the exact derivatives take more than the limit of {MAX_OPERATIONS} operations; use finite \
     differences"
)]
#[non_exhaustive]
pub struct TooDense;

impl From<TooDense> for optimkit_core::Error {
    fn from(error: TooDense) -> Self {
        Self::file(error.to_string())
    }
}
