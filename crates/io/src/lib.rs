//! The files that optimkit reads and writes. Use it through the `optimkit` crate.

pub mod bytes;
mod error;
pub mod formula;
pub mod limits;
pub mod mps;
pub mod text;

pub use error::{ReadError, Result};
