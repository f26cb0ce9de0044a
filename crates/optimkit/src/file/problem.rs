//! A problem that was read, and the changes that its user makes before solving it.

use std::path::Path;

use optimkit_io::bytes;
use optimkit_io::problem::{Functions, Problem as Content};
use optimkit_options::Spec;

use super::{Derivatives, Destination, Solution, code, solve};
use crate::{Defaults, OptionValue, Options, Result, Solver};

/// A problem from a file, for any solver. Callbacks among its options may borrow for `'a`.
#[derive(Debug, Clone)]
pub struct Problem<'a> {
    content: Content,
    functions: Functions,
    derivatives: Option<Derivatives>,
    /// The caller's options, which outrank the file's and `derivatives`.
    overrides: Options<'a>,
}

impl<'a> Problem<'a> {
    /// Checks and compiles what a file or a form has stated.
    #[doc(hidden)]
    pub fn new(content: Content) -> optimkit_io::Result<Self> {
        content.check_fields()?;
        let overrides = Options::for_solver(content.solver, content.options.defaults());
        Ok(Self { functions: content.compile()?, content, derivatives: None, overrides })
    }

    /// The solver.
    pub fn solver(&self) -> Solver {
        self.content.solver
    }

    /// The name that the file gives, which may be empty.
    pub fn name(&self) -> &str {
        &self.content.name
    }

    /// Chooses the defaults of `optimset` or of `optimoptions`, whatever the file says.
    #[must_use]
    pub fn defaults(mut self, defaults: Defaults) -> Self {
        self.content.set_defaults(defaults);
        self.overrides = Options::for_solver(self.solver(), defaults).merge(&self.overrides);
        self
    }

    /// Chooses finite differences or exact derivatives, whatever the file's options say.
    #[must_use]
    pub fn derivatives(self, derivatives: Derivatives) -> Self {
        Self { derivatives: Some(derivatives), ..self }
    }

    /// Sets everything that is set in `options`, over the file's. The defaults stay as they are.
    #[must_use]
    pub fn options(self, options: Options<'a>) -> Self {
        Self { overrides: self.overrides.merge(&options), ..self }
    }

    /// Sets an option by name, over the file's; `[]` unsets it.
    ///
    /// # Errors
    /// If the name or the value is not valid.
    pub fn option(mut self, name: &str, value: impl Into<OptionValue>) -> Result<Self> {
        let value = value.into();
        if value.is_empty() {
            self.content.options = self.content.options.set(name, [])?;
        }
        self.overrides = self.overrides.set(name, value)?;
        Ok(self)
    }

    /// An option's value, or its default.
    ///
    /// # Errors
    /// If the name is not valid.
    pub fn get_option(&self, name: &str) -> Result<OptionValue> {
        self.effective_options()?.get(name)
    }

    /// Whether the file or the caller has set an option.
    #[doc(hidden)]
    pub fn sets_option(&self, name: &str) -> bool {
        let mut set = self.content.options.iter().chain(self.overrides.iter());
        Spec::named(name).is_ok_and(|spec| set.any(|(name, _)| spec.names.contains(&name)))
    }

    fn effective_options(&self) -> Result<Options<'a>> {
        let options = match self.derivatives {
            Some(derivatives) => derivatives.applied_to(&self.content, &self.overrides)?,
            None => self.content.options.clone(),
        };
        Ok(options.merge(&self.overrides))
    }

    /// Runs the solver.
    ///
    /// # Errors
    /// As for that solver.
    pub fn solve(self) -> Result<Solution> {
        let options = self.effective_options()?;
        solve::solve(&self.content, self.functions, options)
    }

    /// Writes it, with its options, as a problem file (`.json`) or as the structure `problem` in a
    /// MAT-file (`.mat`). The file is written whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written, or an option is a function.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let (path, content) = (path.as_ref(), self.content()?);
        let written = match Destination::of(path)? {
            Destination::Json => content.to_json()?.into_bytes(),
            Destination::Mat => content.to_mat()?,
        };
        Ok(bytes::write(path, &written)?)
    }

    /// A Rust program that makes the same call and prints the answer. Formulas become closures,
    /// with the derivatives that the options ask for.
    ///
    /// # Errors
    /// If an option is invalid or is a function.
    pub fn to_rust(&self) -> Result<String> {
        code::program(&self.content()?)
    }

    /// What a file would state, with the caller's changes.
    #[doc(hidden)]
    pub fn content(&self) -> Result<Content> {
        let mut content = self.content.clone();
        content.options = Options::for_solver(self.solver(), content.options.defaults());
        for (name, value) in self.effective_options()?.iter() {
            if Spec::named(name)?.applies_to(self.solver()) {
                content.options = content.options.set(name, value.clone())?;
            }
        }
        Ok(content)
    }
}
