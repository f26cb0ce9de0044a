//! What the solvers' modules have in common: the door through which arguments enter, the run that
//! the monitor watches, and the result that leaves.

pub(crate) mod arguments;
pub(crate) mod callbacks;
pub(crate) mod constraints;
pub(crate) mod message;
pub(crate) mod methods;
pub(crate) mod optimality;
pub(crate) mod repair;
pub(crate) mod result;
pub(crate) mod run;
pub(crate) mod stated;
pub(crate) mod value;
