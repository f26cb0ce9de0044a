//! The readers and writers, on files as users bring them.

mod suites;
