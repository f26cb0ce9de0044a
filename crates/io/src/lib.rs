//! The files that optimkit reads and writes. Use it through the `optimkit` crate.

pub mod bytes;
pub mod data;
mod error;
pub mod formula;
pub mod json;
pub mod limits;
pub mod mat;
pub mod mps;
pub mod problem;
pub mod text;
mod value;

pub use error::{ReadError, Result};
pub use value::{Foreign, Value};
