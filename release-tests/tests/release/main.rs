//! What every release must keep.

mod ecosystem;
mod functions;
mod stored;
