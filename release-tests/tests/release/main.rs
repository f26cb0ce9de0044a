//! What every release must keep.

mod architecture;
mod ecosystem;
mod functions;
mod stored;
