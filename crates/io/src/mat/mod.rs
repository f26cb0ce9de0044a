//! MAT-files of level 5, which MATLAB's `save -v6` and `save -v7` write.
//!
//! After a header of 128 bytes, a file is a sequence of *elements*, each a type, a length and
//! data. A variable is an element of type `MATRIX`, which may be wrapped in a `COMPRESSED` one.
//! Its data is again a sequence: flags with the class, dimensions, name, and then the content.

mod element;
mod read;
mod write;

pub use read::{is_mat_file, parse};
pub use write::to_bytes;

const HEADER_BYTES: usize = 128;

/// The types of elements.
mod kind {
    pub const INT8: u32 = 1;
    pub const UINT8: u32 = 2;
    pub const INT16: u32 = 3;
    pub const UINT16: u32 = 4;
    pub const INT32: u32 = 5;
    pub const UINT32: u32 = 6;
    pub const SINGLE: u32 = 7;
    pub const DOUBLE: u32 = 9;
    pub const INT64: u32 = 12;
    pub const UINT64: u32 = 13;
    pub const MATRIX: u32 = 14;
    pub const COMPRESSED: u32 = 15;
    pub const UTF8: u32 = 16;
    pub const UTF16: u32 = 17;
    pub const UTF32: u32 = 18;
}

/// The classes of arrays, and the flags that share a word with them.
mod class {
    pub const CELL: u32 = 1;
    pub const STRUCT: u32 = 2;
    pub const OBJECT: u32 = 3;
    pub const CHAR: u32 = 4;
    pub const SPARSE: u32 = 5;
    pub const DOUBLE: u32 = 6;
    pub const UINT8: u32 = 9;
    pub const UINT64: u32 = 15;
    pub const FUNCTION: u32 = 16;
    pub const OPAQUE: u32 = 17;

    pub const IS_LOGICAL: u32 = 0x200;
    pub const IS_COMPLEX: u32 = 0x800;
}
