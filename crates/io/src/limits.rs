//! What a file may ask of us. Each limit is tested before the memory is taken.

/// The size of a file, in bytes.
pub const FILE_BYTES: usize = 1 << 30;
/// The size of a file's content once it is unpacked, in bytes.
pub const UNPACKED_BYTES: usize = 1 << 30;
/// The rows or the columns that a matrix declares, and the index of an unknown.
pub const DIMENSION: usize = 20_000_000;
/// Brackets within brackets in a formula, and cells or structures within each other in a MAT-file.
pub const NESTING: usize = 200;
/// The operations in the formulas of a problem, together with those of their derivatives.
pub const OPERATIONS: usize = optimkit_expression::MAX_OPERATIONS;
