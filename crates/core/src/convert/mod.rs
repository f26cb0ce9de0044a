//! The traits through which a user's values enter: vectors, matrices and what callbacks return.
//!
//! They share a crate because their blanket implementations would conflict otherwise.

mod ecosystem;
mod matrix;
mod nonlcon;
mod returns;
mod vector;

pub use matrix::{IntoMatrix, MatrixArg};
pub use nonlcon::{InPlaceNonlcon, Nonlcon, SyncNonlcon};
pub use returns::{
    ConstraintOutput, MatrixOutput, ObjectiveOutput, ProductOutput, Returned, ScalarOutput, Status,
    VectorOutput,
};
pub use vector::IntoVector;

/// Calls `$each!` with the row counts for which a nested array is taken by value. Leaving 0 out is
/// what lets the compiler infer `[]`.
#[doc(hidden)]
#[macro_export]
macro_rules! for_row_counts {
    ($each:ident) => {
        $each!(1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26 27 28 29 30 31 32);
    };
}
pub(crate) use for_row_counts;

/// Seals a conversion trait, so that its hidden methods may change. Each such trait requires a method
/// that returns this type, which `optimkit` does not export, and [`seal!`](crate::seal) writes it.
pub struct Seal;

/// Writes the method that a sealed trait requires, or with `required` declares it.
#[doc(hidden)]
#[macro_export]
macro_rules! seal {
    (required) => {
        #[doc(hidden)]
        fn __seal(&self) -> $crate::convert::Seal;
    };
    () => {
        fn __seal(&self) -> $crate::convert::Seal {
            $crate::convert::Seal
        }
    };
}
