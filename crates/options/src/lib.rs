//! MATLAB's options: one [`Options`] type for every solver, derived from one table. Use it through
//! the `optimkit` crate, which reads it through [`Settings`]. No algorithm sees an option.

mod callbacks;
mod declare;
mod listing;
mod serial;
mod settings;
mod spec;
mod table;
mod value;
mod words;

use std::fmt;
use std::sync::Arc;

pub use callbacks::{Callback, HessFcn, LagrangianMult, MatrixMult};
pub use settings::{Entries, Key, Pattern, Read, Settings};
pub use spec::{Fallback, Kind, Spec};
pub use table::key;
pub use value::OptionValue;
pub use words::*;

use optimkit_core::{Error, Result, Sink, show, spelling};

/// Options for any solver. Every option starts unset, which means its default.
///
/// Set them by typed methods, as in `optimset().tol_x(1e-8)`, or by name, as in
/// `optimset!("TolX", 1e-8)?`. A name is checked at once, with its value; a typed method's value is
/// checked when a solver runs. Callbacks may borrow for `'a`, and clones share them.
#[derive(Clone)]
pub struct Options<'a> {
    defaults: Defaults,
    /// The solver whose defaults `get` reports.
    solver: Option<Solver>,
    values: Vec<(&'static Spec, OptionValue)>,
    callbacks: Vec<(&'static Spec, Callback<'a>)>,
    sink: Option<Arc<Sink<'a>>>,
}

impl Default for Options<'_> {
    #[inline]
    fn default() -> Self {
        Self::new()
    }
}

impl<'a> Options<'a> {
    /// Options with nothing set, under the classic defaults: MATLAB's `optimset`.
    #[inline]
    pub fn new() -> Self {
        let (values, callbacks) = (Vec::new(), Vec::new());
        Self { defaults: Defaults::Classic, solver: None, values, callbacks, sink: None }
    }

    /// Options for `solver`, whose defaults [`get`](Self::get) then reports: MATLAB's
    /// `optimset(solver)` or `optimoptions(solver)`, according to `defaults`.
    pub fn for_solver(solver: Solver, defaults: Defaults) -> Self {
        Self { defaults, solver: Some(solver), ..Self::new() }
    }

    /// Which release's defaults and table layouts apply.
    pub fn defaults(&self) -> Defaults {
        self.defaults
    }

    /// The solver that these options were made for, if any.
    pub fn solver(&self) -> Option<Solver> {
        self.solver
    }

    /// Sets an option by name; `[]` unsets it. The name may be in either spelling and any letter
    /// case, and may be cut short while it stays unique.
    ///
    /// # Errors
    /// If the name or the value is not valid, or the options come from `optimoptions` and their
    /// solver has no such option or algorithm.
    pub fn set(mut self, name: &str, value: impl Into<OptionValue>) -> Result<Self> {
        let spec = Spec::named(name)?;
        self.put(spec, spec.check(value.into())?);
        if let Some(solver) = self.solver.filter(|_| self.defaults == Defaults::Current) {
            if !spec.applies_to(solver) {
                let own = Spec::all().iter().filter(|spec| spec.applies_to(solver));
                let nearest = spelling::nearest(name, own.map(|s| s.name_under(self.defaults)));
                let nearest = nearest.unwrap_or_default();
                let problem = format!("{solver} has no such option; its nearest is {nearest}");
                return Err(Error::option(name, problem));
            }
            self.algorithm_for(solver).map_or(Ok(()), |a| settings::check_algorithm(solver, a))?;
        }
        Ok(self)
    }

    /// An option's value: the one set, or else the default of the solver that these options were
    /// made for, or else `[]`.
    ///
    /// # Errors
    /// If the name is not valid.
    pub fn get(&self, name: &str) -> Result<OptionValue> {
        Spec::named(name).map(|spec| self.value_or_default(spec))
    }

    /// These options, overridden by everything that is set in `newer`.
    #[must_use]
    pub fn merge(mut self, newer: &Options<'a>) -> Self {
        for (spec, value) in &newer.values {
            self.put(spec, value.clone());
        }
        self.callbacks.extend(newer.callbacks.iter().cloned());
        self.sink = newer.sink.clone().or(self.sink);
        if self.solver.is_none() && newer.solver.is_some() {
            (self.solver, self.defaults) = (newer.solver, newer.defaults);
        }
        self
    }

    /// The options that are set, by name.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &OptionValue)> {
        self.values.iter().map(|(spec, value)| (spec.name_under(self.defaults), value))
    }

    /// Sets an option, leaving an invalid value for the solver to report.
    fn with(mut self, spec: &'static Spec, value: OptionValue) -> Self {
        let is_canonical = spec.kind.accepts(&value);
        self.put(
            spec,
            if is_canonical { value } else { spec.kind.canonical(&value).unwrap_or(value) },
        );
        self
    }

    fn put(&mut self, spec: &'static Spec, value: OptionValue) {
        self.values.retain(|(other, _)| !other.is(spec) && !other.is_under(spec));
        self.callbacks.retain(|(other, _)| !other.is(spec));
        if !value.is_empty() {
            self.values.push((spec, value));
        }
    }

    /// The value set for `spec`, directly or through its umbrella.
    #[inline]
    fn stored(&self, spec: &Spec) -> Option<&OptionValue> {
        // An umbrella clears the options under it when it is set, so the latest entry decides.
        let entry = self.values.iter().rfind(|(other, _)| other.is(spec) || spec.is_under(other));
        entry.map(|entry| &entry.1)
    }

    /// The algorithm that is named, or else the default; `None` if the solver has only one.
    #[inline]
    fn algorithm_for(&self, solver: Solver) -> Option<Algorithm> {
        let spec = key::ALGORITHM.spec;
        let Fallback::Text(default) = spec.default_for(solver, None, self.defaults)? else {
            return None;
        };
        Algorithm::parse(self.stored(spec).and_then(OptionValue::as_str).unwrap_or(default))
    }

    fn value_or_default(&self, spec: &Spec) -> OptionValue {
        let set_under_it = || self.values.iter().find(|entry| entry.0.is_under(spec)).map(|e| &e.1);
        let default = || {
            let solver = self.solver?;
            let default = |algorithm| spec.default_for(solver, algorithm, self.defaults);
            default(self.algorithm_for(solver)).or_else(|| default(None)).map(OptionValue::from)
        };
        self.stored(spec).or_else(set_under_it).cloned().or_else(default).unwrap_or_default()
    }
}

/// Lists what is set and, for options made for a solver, that solver's defaults.
impl fmt::Display for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let is_shown = |spec: &&&Spec| {
            self.values.iter().any(|entry| entry.0.is(spec))
                || self.solver.is_some_and(|solver| spec.applies_to(solver))
        };
        let field = |spec: &&Spec| {
            (spec.name_under(self.defaults), self.value_or_default(spec).to_string())
        };
        let mut fields: Vec<_> = Spec::all().iter().filter(is_shown).map(field).collect();
        fields.sort_by_key(|field| field.0.to_lowercase());
        show::structure(f, &fields)
    }
}

impl fmt::Debug for Options<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Options({}) ", self.defaults)?;
        f.debug_map().entries(self.iter()).finish()
    }
}

/// Options are equal when they set the same values; callbacks are not compared.
impl PartialEq for Options<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.defaults, self.solver) == (other.defaults, other.solver)
            && Spec::all().iter().all(|spec| self.stored(spec) == other.stored(spec))
    }
}

/// What is accepted as a solver's options: `[]`, [`Options`] or a reference to them.
#[diagnostic::on_unimplemented(
    message = "`{Self}` cannot be used as options",
    note = "pass `[]`, `Options` or `&Options`; `optimset!` and `optimoptions!` return a `Result`, so add `?`"
)]
pub trait IntoOptions<'a> {
    optimkit_core::seal!(required);

    /// Converts it, borrowing where possible.
    #[doc(hidden)]
    fn into_options(self) -> OptionsArg<'a>;
}

/// An options argument as it was given. Unlike a `Cow`, it is covariant.
#[derive(Debug, Clone)]
pub enum OptionsArg<'a> {
    /// Moved.
    Owned(Options<'a>),
    /// The caller's own.
    Borrowed(&'a Options<'a>),
}

impl Default for OptionsArg<'_> {
    #[inline]
    fn default() -> Self {
        Self::Owned(Options::new())
    }
}

impl<'a> std::ops::Deref for OptionsArg<'a> {
    type Target = Options<'a>;
    #[inline]
    fn deref(&self) -> &Options<'a> {
        match self {
            Self::Owned(options) => options,
            Self::Borrowed(options) => options,
        }
    }
}

impl<'a> IntoOptions<'a> for [f64; 0] {
    optimkit_core::seal!();

    #[inline]
    fn into_options(self) -> OptionsArg<'a> {
        OptionsArg::default()
    }
}

impl<'a, 'b: 'a> IntoOptions<'a> for Options<'b> {
    optimkit_core::seal!();

    #[inline]
    fn into_options(self) -> OptionsArg<'a> {
        OptionsArg::Owned(self)
    }
}

impl<'a, 'b: 'a> IntoOptions<'a> for &'a Options<'b> {
    optimkit_core::seal!();

    #[inline]
    fn into_options(self) -> OptionsArg<'a> {
        OptionsArg::Borrowed(self)
    }
}
