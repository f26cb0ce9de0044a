//! What optimkit's algorithms see. Use it through the `optimkit` crate.
//!
//! | Concern | Here |
//! | --- | --- |
//! | A user's vectors, matrices and return values | [`convert`] |
//! | Problems, as algorithms take them | [`Model`] with [`LinearConstraints`], or [`Program`] |
//! | Display, tables, plots, output functions and limits | [`Monitor`], [`table`], [`plot`] |
//! | How a run ended | [`Termination`], [`Output`], [`Check`], [`Lambda`], [`Error`] |

pub mod convert;
mod error;
mod matrix;
mod model;
mod monitor;
pub mod number;
mod output;
pub mod plot;
mod program;
mod progress;
pub mod show;
pub mod sparse;
pub mod spelling;
mod stall;
pub mod stored;
pub mod table;
mod termination;
mod trail;
mod verdict;

pub use convert::{IntoMatrix, IntoVector};
pub use error::{BoxError, Error, Result};
pub use matrix::{Matrix, MatrixView};
pub use model::{
    ConstrainedSolution, Derivatives, LinearConstraints, Model, Values, all_finite, max_or_nan,
};
pub use monitor::{Audience, Limits, Monitor, OutputFcn, PlotFcn, Sink, now};
pub use output::{BestFeasible, Lambda, Output};
pub use program::{Program, ProgramSolution};
pub use progress::{InteriorFigures, OptimValues, OwnFigures, State, TreeFigures};
pub use table::Table;
pub use termination::{ExitFlag, Reason, Termination};
pub use trail::{Iterate, Trail, Visited};
pub use verdict::{Check, Recovery, Verdict};
