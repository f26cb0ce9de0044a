//! Linear algebra that faer leaves to its callers.

pub mod kkt;
pub mod ldl;
pub mod vector;
pub mod cubic;
pub mod lu;
pub mod pcg;
pub mod triangle;
