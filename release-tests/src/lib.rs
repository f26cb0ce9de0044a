//! What a release must keep.
