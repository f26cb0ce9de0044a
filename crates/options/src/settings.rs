//! Options as one algorithm reads them, with its defaults filled in.

use std::marker::PhantomData;

use crate::callbacks::Callback;
use crate::spec::{Fallback, Spec};
use crate::value::switch_position;
use crate::words::Word;
use crate::{Algorithm, Defaults, OptionValue, Options, Solver, key};
use optimkit_core::{Error, Matrix, OutputFcn, PlotFcn, Result, Sink};

/// Names an option and the type in which it is read.
#[derive(Debug)]
pub struct Key<T> {
    /// The option.
    pub spec: &'static Spec,
    read_as: PhantomData<T>,
}

impl<T> Key<T> {
    pub(crate) const fn new(spec: &'static Spec) -> Self {
        Self { spec, read_as: PhantomData }
    }
}

/// The type of a key that [`Settings::per_unknown`] reads.
#[derive(Debug)]
pub enum Entries {}

/// The type of a key that [`Settings::pattern`] reads.
#[derive(Debug)]
pub enum Pattern {}

/// A type in which numbers or words are read.
pub trait Read: Sized {
    /// Converts a number.
    fn from_number(_: f64) -> Option<Self> {
        None
    }
    /// Converts a word.
    fn from_word(_: &str) -> Option<Self> {
        None
    }
}

impl Read for f64 {
    #[inline]
    fn from_number(number: f64) -> Option<Self> {
        Some(number)
    }
}

impl Read for usize {
    /// Inf becomes `usize::MAX`.
    #[inline]
    fn from_number(number: f64) -> Option<Self> {
        Some(number as usize)
    }
}

impl Read for bool {
    #[inline]
    fn from_word(word: &str) -> Option<Self> {
        switch_position(word)
    }
}

/// The options of one run: what the user set, and otherwise the defaults of this solver and algorithm.
#[derive(Debug, Clone, Copy)]
pub struct Settings<'a> {
    options: &'a Options<'a>,
    /// The solver.
    pub solver: Solver,
    /// The algorithm: the one named or the default, until the solver [chooses](Self::under).
    /// `None` if the solver has only one.
    pub algorithm: Option<Algorithm>,
    /// The number of unknowns, on which some defaults depend.
    pub unknowns: usize,
}

impl<'a> Settings<'a> {
    /// Checks `options`, whose typed methods could not refuse a value, for a run of `solver`.
    #[inline]
    pub fn new(options: &'a Options<'a>, solver: Solver, unknowns: usize) -> Result<Self> {
        for (spec, value) in &options.values {
            if !spec.kind.accepts(value) {
                spec.check(value.clone())?;
            }
        }
        let algorithm = options.algorithm_for(solver);
        if let Some(algorithm) = algorithm {
            check_algorithm(solver, algorithm)?;
        }
        Ok(Self { options, solver, algorithm, unknowns })
    }

    /// The same options with the defaults of `algorithm`.
    #[inline]
    pub fn under(self, algorithm: Algorithm) -> Self {
        Self { algorithm: Some(algorithm), ..self }
    }

    /// Which release's defaults and layouts apply.
    #[inline]
    pub fn defaults(&self) -> Defaults {
        self.options.defaults
    }

    /// The default here; `None` if the option does not apply.
    #[inline]
    fn default(&self, spec: &Spec) -> Option<Fallback> {
        spec.default_for(self.solver, self.algorithm, self.defaults())
    }

    /// The user's value, if the option applies here.
    #[inline]
    pub fn value<T>(&self, key: Key<T>) -> Option<&'a OptionValue> {
        self.options.stored(key.spec).filter(|_| self.default(key.spec).is_some())
    }

    /// The user's value, if there is one and the option applies here.
    #[inline]
    pub fn given<T: Read>(&self, key: Key<T>) -> Option<T> {
        match self.value(key)? {
            OptionValue::Number(number) => T::from_number(*number),
            value => T::from_word(value.as_str()?),
        }
    }

    /// The user's value or the default. `None` if the option does not apply here, or if its default
    /// is for the solver to work out.
    #[inline]
    pub fn find<T: Read>(&self, key: Key<T>) -> Option<T> {
        let spec = key.spec;
        self.given(key).or_else(|| match self.default(spec)? {
            Fallback::Number(number) => T::from_number(number),
            Fallback::PerUnknown(factor) => T::from_number(factor * self.unknowns.max(1) as f64),
            Fallback::Text(word) => T::from_word(word),
            Fallback::Unset | Fallback::Computed(_) => None,
        })
    }

    /// The user's value or the default, for an option to which the table gives a default here.
    #[inline]
    #[track_caller]
    pub fn get<T: Read>(&self, key: Key<T>) -> T {
        let spec = key.spec;
        match self.find(key) {
            Some(value) => value,
            None => unreachable!("the table gives {} no default for {}", spec.name(), self.solver),
        }
    }

    /// The number of a value such as `("lbfgs", 10)`.
    pub fn cell_number<W: Word>(&self, key: Key<W>) -> Option<f64> {
        match self.value(key)? {
            OptionValue::Cell(_, number) => Some(*number),
            _ => None,
        }
    }

    /// The user's vector, with one number for all spread over the unknowns.
    #[inline]
    pub fn per_unknown(&self, key: Key<Entries>) -> Result<Option<Vec<f64>>> {
        let (name, n) = (key.spec.name(), self.unknowns);
        match self.value(key) {
            Some(OptionValue::Number(number)) => Ok(Some(vec![*number; n])),
            Some(OptionValue::Vector(entries)) if entries.len() == n => Ok(Some(entries.clone())),
            Some(OptionValue::Vector(entries)) => Err(Error::option(
                name,
                format!("has {} entries; give one for each of the {n} unknowns", entries.len()),
            )),
            _ => Ok(None),
        }
    }

    /// The user's pattern, which must have `nrows` rows and a column for each unknown.
    pub fn pattern(&self, key: Key<Pattern>, nrows: usize) -> Result<Option<&'a Matrix>> {
        let (name, n) = (key.spec.name(), self.unknowns);
        match self.value(key) {
            Some(OptionValue::Matrix(a)) if a.shape() == (nrows, n) => Ok(Some(a)),
            Some(OptionValue::Matrix(a)) => Err(Error::option(
                name,
                format!("is {}-by-{}, but must be {nrows}-by-{n}", a.nrows(), a.ncols()),
            )),
            _ => Ok(None),
        }
    }

    /// The user's callback, if the option applies here.
    pub fn callback(&self, key: Key<()>) -> Option<&'a Callback<'a>> {
        self.default(key.spec)?;
        self.options.callbacks.iter().find(|entry| entry.0.is(key.spec)).map(|entry| &entry.1)
    }

    /// The output functions.
    #[inline]
    pub fn output_fcns(&self) -> impl Iterator<Item = &'a OutputFcn<'a>> + use<'a> {
        self.options.callbacks.iter().filter_map(|(_, callback)| match callback {
            Callback::Output(output_fcn) => Some(&**output_fcn),
            _ => None,
        })
    }

    /// The plot functions.
    #[inline]
    pub fn plot_fcns(&self) -> Vec<&'a PlotFcn<'a>> {
        let Some(names) = self.options.stored(key::PLOT_FCNS.spec) else { return Vec::new() };
        let named =
            names.words().filter_map(optimkit_core::plot::predefined).map(|f| f as &PlotFcn<'a>);
        let given = self.options.callbacks.iter().filter_map(|(_, callback)| match callback {
            Callback::Plot(plot_fcn) => Some(&**plot_fcn),
            _ => None,
        });
        named.chain(given).collect()
    }

    /// Where the display goes, if not to standard output.
    #[inline]
    pub fn sink(&self) -> Option<&'a Sink<'a>> {
        self.options.sink.as_deref()
    }

    /// The options that the user set, and that another algorithm of this solver would have used.
    #[inline]
    pub fn ignored(&self) -> impl Iterator<Item = &'static Spec> {
        let specs = self.options.values.iter().map(|entry| entry.0);
        specs.filter(|spec| self.default(spec).is_none() && spec.applies_to(self.solver))
    }
}

/// Refuses an algorithm that `solver` does not have.
#[inline]
pub(crate) fn check_algorithm(solver: Solver, algorithm: Algorithm) -> Result<()> {
    if solver.algorithms().contains(&algorithm) {
        return Ok(());
    }
    let valid: Vec<_> = solver.algorithms().iter().map(|valid| format!("'{valid}'")).collect();
    let problem = format!("{solver} has no '{algorithm}'; choose one of {}", valid.join(", "));
    Err(Error::option(key::ALGORITHM.spec.name(), problem))
}
