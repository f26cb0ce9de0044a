//! Linear algebra that faer leaves to its callers.

pub mod cholesky;
pub mod cubic;
pub mod divide;
pub mod kkt;
pub mod ldl;
pub mod lu;
pub mod pcg;
pub mod qr;
pub mod triangle;
pub mod vector;
