//! What MATLAB would throw. Failing to converge is not among them: that is an exit flag.

/// A callback's own error.
pub type BoxError = Box<dyn std::error::Error + Send + Sync>;

/// The result of a call that may be refused.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call was refused or abandoned.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// An argument has the wrong size or an invalid value.
    #[error("{argument}: {problem}")]
    #[non_exhaustive]
    Argument {
        /// The argument's name in MATLAB's documentation.
        argument: &'static str,
        /// What it holds, and what would be valid.
        problem: String,
    },

    /// An option is unknown, has an invalid value, or contradicts the call.
    #[error("option {name}: {problem}")]
    #[non_exhaustive]
    Option {
        /// The option's name.
        name: String,
        /// What it holds, and what would be valid.
        problem: String,
    },

    /// A callback returned the wrong number of values, or values that cannot be used: NaN at the
    /// start, or anywhere under `FunValCheck`.
    #[error("{callback} {problem}")]
    #[non_exhaustive]
    Evaluation {
        /// The callback's name in MATLAB's documentation.
        callback: &'static str,
        /// What it returned, and what would be valid.
        problem: String,
        /// Where it was called.
        x: Vec<f64>,
    },

    /// A callback returned an error of its own, which is this error's `source`.
    #[error("{callback} failed: {source}")]
    #[non_exhaustive]
    Callback {
        /// The callback's name in MATLAB's documentation.
        callback: &'static str,
        /// The callback's error.
        source: BoxError,
        /// Where it was called.
        x: Vec<f64>,
        /// The solver's last iterate, from which a run can start again.
        last_iterate: Vec<f64>,
    },

    /// `DerivativeCheck` found a supplied derivative that disagrees with finite differences.
    #[error(
        "DerivativeCheck: entry ({}, {}) of {derivative} is {supplied:e}, but finite differences \
         give {estimated:e}", row + 1, column + 1
    )]
    #[non_exhaustive]
    DerivativeCheck {
        /// Which derivative.
        derivative: &'static str,
        /// The row of the worst entry, counted from 0 (the message counts from 1).
        row: usize,
        /// The column of the worst entry, counted from 0.
        column: usize,
        /// The value that the callback gave.
        supplied: f64,
        /// The value that central differences give.
        estimated: f64,
    },

    /// A file cannot be read or written.
    #[error("{problem}")]
    #[non_exhaustive]
    File {
        /// The file, the place in it and the cause.
        problem: String,
    },
}

#[doc(hidden)]
impl Error {
    /// An [`Error::Argument`].
    #[cold]
    pub fn argument(argument: &'static str, problem: impl Into<String>) -> Self {
        Self::Argument { argument, problem: problem.into() }
    }

    /// An [`Error::Option`].
    #[cold]
    pub fn option(name: impl Into<String>, problem: impl Into<String>) -> Self {
        Self::Option { name: name.into(), problem: problem.into() }
    }

    /// An [`Error::Evaluation`]; `problem` goes on from the callback's name.
    #[cold]
    pub fn evaluation(callback: &'static str, x: &[f64], problem: impl Into<String>) -> Self {
        Self::Evaluation { callback, problem: problem.into(), x: x.to_vec() }
    }

    /// An [`Error::Callback`] whose last iterate is `x` until [`Error::after`] knows better.
    #[cold]
    pub fn callback(callback: &'static str, x: &[f64], source: BoxError) -> Self {
        Self::Callback { callback, source, x: x.to_vec(), last_iterate: x.to_vec() }
    }

    /// An [`Error::DerivativeCheck`].
    #[cold]
    pub fn derivative_check(
        derivative: &'static str,
        (row, column): (usize, usize),
        supplied: f64,
        estimated: f64,
    ) -> Self {
        Self::DerivativeCheck { derivative, row, column, supplied, estimated }
    }

    /// An [`Error::File`].
    #[cold]
    pub fn file(problem: impl Into<String>) -> Self {
        Self::File { problem: problem.into() }
    }

    /// Notes the solver's last iterate in a callback's error.
    #[cold]
    pub fn after(mut self, iterate: &[f64]) -> Self {
        if let Self::Callback { last_iterate, .. } = &mut self
            && !iterate.is_empty()
        {
            *last_iterate = iterate.to_vec();
        }
        self
    }
}
