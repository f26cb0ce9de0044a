//! `optimset`, `optimoptions` and `optimget`.

use crate::{Defaults, OptionValue, Options, Result};

/// Options with nothing set, under the defaults and table layouts of R2008b.
///
/// ```
/// # use optimkit::prelude::*;
/// let options = optimset().algorithm(Algorithm::Sqp).tol_fun(1e-8);
/// assert_eq!(optimget(&options, "TolFun")?, 1e-8);
/// # Ok::<(), optimkit::Error>(())
/// ```
#[inline]
pub fn optimset<'a>() -> Options<'a> {
    Options::new()
}

/// Options for `solver`, under the defaults and table layouts of today's MATLAB.
///
/// ```
/// # use optimkit::prelude::*;
/// let options = optimoptions("fmincon")?.max_iter(50);
/// assert_eq!(optimget(&options, "Algorithm")?, "interior-point");
/// # Ok::<(), optimkit::Error>(())
/// ```
///
/// # Errors
/// If there is no such solver.
pub fn optimoptions<'a>(solver: &str) -> Result<Options<'a>> {
    Ok(Options::for_solver(solver.parse()?, Defaults::Current))
}

/// The value of an option, or [`OptionValue::Empty`]. Options made for a solver give its default.
///
/// ```
/// # use optimkit::prelude::*;
/// assert_eq!(optimget(&optimset!("fminbnd")?, "TolX")?, 1e-4);
/// assert!(optimget(&optimset(), "TolX")?.is_empty());
/// # Ok::<(), optimkit::Error>(())
/// ```
///
/// # Errors
/// If there is no such option.
pub fn optimget(options: &Options<'_>, name: &str) -> Result<OptionValue> {
    options.get(name)
}

/// MATLAB's `optimset`, in each of its forms. It returns a `Result<Options>`.
///
/// ```
/// # use optimkit::prelude::*;
/// let old = optimset!("Display", "iter", "TolX", 1e-8)?;
/// let new = optimset!(old, "MaxIter", 50, "Display", [])?; // `[]` unsets
/// let both = optimset!(old, new)?;
/// let defaults = optimset!("fmincon")?;
/// let watched = optimset!("OutputFcn", |x, values, state| values.iteration == 3)?;
/// assert_eq!(optimget(&both, "maxit")?, 50);
/// # Ok::<(), optimkit::Error>(())
/// ```
///
/// The first name must be a literal, and so must the name before a closure, spelled in full. Several
/// output functions or plot functions go in brackets. For names held in variables, use [`Options::set`].
#[macro_export]
macro_rules! optimset {
    () => { $crate::Result::<$crate::Options>::Ok($crate::optimset()) };
    ($solver:expr $(,)?) => {
        $solver.parse().map(|solver| $crate::Options::for_solver(solver, $crate::Defaults::Classic))
    };
    (@literal $name:literal $($pairs:tt)+) => { $crate::__set!($crate::optimset!(); $($pairs)+) };
    (@literal $first:tt $old:expr, $new:expr $(,)?) => {
        $crate::Result::<$crate::Options>::Ok($crate::Options::clone(&$old).merge(&$new))
    };
    (@literal $first:tt $old:expr, $($pairs:tt)+) => {
        $crate::__set!($crate::Result::<$crate::Options>::Ok($crate::Options::clone(&$old)); $($pairs)+)
    };
    // The first token is passed twice, because a parsed literal no longer matches `"OutputFcn"`.
    ($first:tt $($rest:tt)+) => { $crate::optimset!(@literal $first $first $($rest)+) };
}

/// MATLAB's `optimoptions`: a solver's name or earlier options, then names and values. It returns a
/// `Result<Options>`.
///
/// ```
/// # use optimkit::prelude::*;
/// let options = optimoptions!("fmincon", "Algorithm", "sqp", "SpecifyObjectiveGradient", true)?;
/// let tighter = optimoptions!(options, "OptimalityTolerance", 1e-10)?;
/// assert!(optimoptions!("fmincon", "MaxNodes", 10).is_err());
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! optimoptions {
    ($solver:literal $(, $($pairs:tt)*)?) => {
        $crate::__set!($crate::optimoptions($solver); $($($pairs)*)?)
    };
    ($old:expr $(, $($pairs:tt)*)?) => {
        $crate::__set!($crate::OptionsBase::options(&$old); $($($pairs)*)?)
    };
}

/// What `optimoptions!` starts from: a solver's name, or earlier options.
#[doc(hidden)]
pub trait OptionsBase<'a> {
    optimkit_core::seal!(required);

    /// The options to go on from.
    fn options(&self) -> Result<Options<'a>>;
}

impl<'a> OptionsBase<'a> for Options<'a> {
    optimkit_core::seal!();

    fn options(&self) -> Result<Options<'a>> {
        Ok(self.clone())
    }
}

impl<'a> OptionsBase<'a> for str {
    optimkit_core::seal!();

    fn options(&self) -> Result<Options<'a>> {
        optimoptions(self)
    }
}

impl<'a> OptionsBase<'a> for String {
    optimkit_core::seal!();

    fn options(&self) -> Result<Options<'a>> {
        optimoptions(self)
    }
}

impl<'a, T: OptionsBase<'a> + ?Sized> OptionsBase<'a> for &T {
    optimkit_core::seal!();

    fn options(&self) -> Result<Options<'a>> {
        T::options(self)
    }
}

/// MATLAB's `optimget`, with or without a value to return in place of `[]`.
///
/// ```
/// # use optimkit::prelude::*;
/// let options = optimset();
/// assert_eq!(optimget!(options, "Display", "final")?, "final");
/// # Ok::<(), optimkit::Error>(())
/// ```
#[macro_export]
macro_rules! optimget {
    ($options:expr, $name:expr $(,)?) => {
        $crate::optimget(&$options, $name)
    };
    ($options:expr, $name:expr, $default:expr $(,)?) => {
        $crate::optimget(&$options, $name)
            .map(|value| if value.is_empty() { $crate::OptionValue::from($default) } else { value })
    };
}
