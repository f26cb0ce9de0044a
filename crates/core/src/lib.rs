//! What every optimkit solver shares. Use it through the `optimkit` crate.

mod error;
mod matrix;
mod program;
pub mod sparse;
pub mod spelling;
mod termination;

pub use error::{BoxError, Error, Result};
pub use matrix::{Matrix, MatrixView};
pub use program::{Program, ProgramSolution};
pub use termination::{ExitFlag, Reason, Termination};
