//! Lists of unknowns, as arguments.

use std::ops::{Range, RangeInclusive};

/// Indices of unknowns, counted from 0: `[]`, an array, a slice, a `Vec` or a range of `usize`.
pub trait IntoIndices {
    optimkit_core::seal!(required);

    #[doc(hidden)]
    fn indices(&self) -> impl Iterator<Item = usize>;
}

impl<T: IntoIndices + ?Sized> IntoIndices for &T {
    optimkit_core::seal!();

    fn indices(&self) -> impl Iterator<Item = usize> {
        (**self).indices()
    }
}

impl<const N: usize> IntoIndices for [usize; N] {
    optimkit_core::seal!();

    fn indices(&self) -> impl Iterator<Item = usize> {
        self.iter().copied()
    }
}

macro_rules! into_indices {
    ($($type:ty = |$given:ident| $indices:expr;)*) => {$(
        impl IntoIndices for $type {
            optimkit_core::seal!();

            fn indices(&self) -> impl Iterator<Item = usize> {
                let $given = self;
                $indices
            }
        }
    )*};
}

into_indices! {
    usize = |index| std::iter::once(*index);
    [usize] = |list| list.iter().copied();
    Vec<usize> = |list| list.iter().copied();
    Range<usize> = |range| range.clone();
    RangeInclusive<usize> = |range| range.clone();
}
