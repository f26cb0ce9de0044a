//! Linear algebra that faer leaves to its callers.
