//! Checks on single arguments.

use optimkit_core::convert::MatrixArg;
use optimkit_core::{MatrixView, number};
use optimkit_options::OptionsArg;

use crate::{Error, IntoVector, Options, Result};

/// A starting point, and its shape if it was given as a matrix.
#[derive(Debug, Clone, Default)]
pub(crate) struct Start {
    pub(crate) x: Vec<f64>,
    pub(crate) shape: Option<(usize, usize)>,
}

impl Start {
    #[inline]
    pub(crate) fn new(x0: impl IntoVector) -> Self {
        Self { shape: x0.matrix_shape(), x: x0.into_entries() }
    }

    /// The number of unknowns of a solver that needs a start.
    #[inline]
    pub(crate) fn unknowns(&self) -> Result<usize> {
        if self.x.is_empty() {
            return Err(Error::argument("x0", "is empty; give a value for at least one unknown"));
        }
        require_finite("x0", &self.x).map(|()| self.x.len())
    }

    /// The start, if one is given, of a solver that has `n` unknowns without it.
    pub(crate) fn optional(&self, n: usize) -> Result<Option<&[f64]>> {
        if self.x.is_empty() {
            return Ok(None);
        }
        require_length("x0", &self.x, n, "unknown")?;
        require_finite("x0", &self.x).map(|()| Some(&self.x[..]))
    }
}

/// The last argument of a macro that takes options in the place of `x0`. `Which` keeps the impls apart.
pub trait StartOrOptions<'a, Which> {
    fn split(self) -> (Vec<f64>, OptionsArg<'a>);
}

impl<'a, X: IntoVector> StartOrOptions<'a, [f64; 0]> for X {
    fn split(self) -> (Vec<f64>, OptionsArg<'a>) {
        (self.into_entries(), OptionsArg::default())
    }
}

impl<'a, 'b: 'a> StartOrOptions<'a, ()> for Options<'b> {
    fn split(self) -> (Vec<f64>, OptionsArg<'a>) {
        (Vec::new(), OptionsArg::Owned(self))
    }
}

impl<'a, 'b: 'a> StartOrOptions<'a, ()> for &'a Options<'b> {
    fn split(self) -> (Vec<f64>, OptionsArg<'a>) {
        (Vec::new(), OptionsArg::Borrowed(self))
    }
}

/// Refuses NaN and Inf.
#[inline]
pub(crate) fn require_finite(name: &'static str, entries: &[f64]) -> Result<()> {
    require(name, entries, f64::is_finite, "a finite number")
}

/// Refuses the first entry that is not `valid`, which `what` describes.
#[inline]
pub(crate) fn require(
    name: &'static str,
    entries: &[f64],
    valid: impl Fn(f64) -> bool,
    what: &str,
) -> Result<()> {
    let Some(k) = entries.iter().position(|&entry| !valid(entry)) else { return Ok(()) };
    let value = number::general(entries[k], 6);
    Err(Error::argument(name, format!("entry {} is {value}, but must be {what}", k + 1)))
}

/// Requires one entry for `each` of `length` things.
#[inline]
pub(crate) fn require_length(
    name: &'static str,
    entries: &[f64],
    length: usize,
    each: &str,
) -> Result<()> {
    if entries.len() == length {
        return Ok(());
    }
    let given = entries.len();
    Err(Error::argument(
        name,
        format!("has {given} entries, but must have {length}, one for each {each}"),
    ))
}

/// The matrix, if it is one and is finite.
#[inline]
pub(crate) fn finite_matrix<'m>(
    name: &'static str,
    a: &'m MatrixArg<'_>,
) -> Result<MatrixView<'m>> {
    let a = a.view().map_err(|problem| Error::argument(name, problem))?;
    let Some((i, j, value)) = a.first_non_finite() else { return Ok(a) };
    let (i, j, value) = (i + 1, j + 1, number::general(value, 6));
    Err(Error::argument(name, format!("entry ({i}, {j}) is {value}, but must be a finite number")))
}

/// The memory beyond which a dense algorithm is refused. With 32 bits, no allocation can pass 2 GiB.
const DENSE_LIMIT: f64 = if usize::BITS > 32 { 8e9 } else { 1e9 };

/// Refuses a dense algorithm that would hold `entries` numbers, naming what to use `instead`.
#[inline]
pub(crate) fn require_dense_fits(algorithm: &str, entries: f64, instead: &str) -> Result<()> {
    let bytes = 8.0 * entries;
    if bytes <= DENSE_LIMIT {
        return Ok(());
    }
    let (needed, limit) = (bytes / 1e9, DENSE_LIMIT / 1e9);
    Err(Error::option(
        "Algorithm",
        format!(
            "'{algorithm}' works with dense matrices, which would take {needed:.0} GB for this \
             problem (the limit is {limit:.0} GB); use {instead}"
        ),
    ))
}
