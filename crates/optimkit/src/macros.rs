//! The helpers behind the exported macros.

/// Calls `$function` with the arguments given, and `[]` for each slot that is left over.
#[doc(hidden)]
#[macro_export]
macro_rules! __pad {
    ($function:ident [$($done:expr,)*] []) => { $crate::$function($($done),*) };
    ($function:ident [$($done:expr,)*] [] $($extra:expr),+) => {
        ::core::compile_error!(::core::concat!("too many arguments for ", ::core::stringify!($function)))
    };
    ($function:ident [$($done:expr,)*] [$slot:ident $($slots:ident)*]) => {
        $crate::__pad!($function [$($done,)* [],] [$($slots)*])
    };
    ($function:ident [$($done:expr,)*] [$slot:ident $($slots:ident)*] $next:expr $(, $rest:expr)*) => {
        $crate::__pad!($function [$($done,)* $next,] [$($slots)*] $($rest),*)
    };
}

/// Applies name-value pairs to a `Result<Options>`. A closure goes to its typed method, where its
/// arguments need no annotations.
#[doc(hidden)]
#[macro_export]
macro_rules! __set {
    (@call $method:ident $options:expr; $f:expr $(, $($rest:tt)*)?) => {
        $crate::__set!($options.map(|options| options.$method($f)); $($($rest)*)?)
    };
    ($options:expr;) => { $options };
    ($options:expr; $name:expr, [] $(, $($rest:tt)*)?) => {
        $crate::__set!($options.and_then(|options| options.set($name, [0.0; 0])); $($($rest)*)?)
    };
    ($options:expr; "OutputFcn", [$($f:expr),+ $(,)?] $(, $($rest:tt)*)?) => {
        $crate::__set!(
            $crate::__set!($options; "OutputFcn", []).map(|options| options$(.output_fcn($f))+);
            $($($rest)*)?
        )
    };
    ($options:expr; "OutputFcn", $f:expr $(, $($rest:tt)*)?) => {
        $crate::__set!($options; "OutputFcn", [$f] $(, $($rest)*)?)
    };
    ($options:expr; "PlotFcn", $($rest:tt)+) => { $crate::__set!($options; "PlotFcns", $($rest)+) };
    ($options:expr; "PlotFcns", [$($name:literal),+ $(,)?] $(, $($rest:tt)*)?) => {
        $crate::__set!($options.and_then(|options| options.set("PlotFcns", &[$($name),+][..])); $($($rest)*)?)
    };
    ($options:expr; "PlotFcns", $name:literal $(, $($rest:tt)*)?) => {
        $crate::__set!($options; "PlotFcns", [$name] $(, $($rest)*)?)
    };
    ($options:expr; "PlotFcns", [$($f:expr),+ $(,)?] $(, $($rest:tt)*)?) => {
        $crate::__set!(
            $crate::__set!($options; "PlotFcns", []).map(|options| options$(.plot_fcn($f))+);
            $($($rest)*)?
        )
    };
    ($options:expr; "PlotFcns", $f:expr $(, $($rest:tt)*)?) => {
        $crate::__set!($options; "PlotFcns", [$f] $(, $($rest)*)?)
    };
    ($options:expr; $name:expr, "objective" $(, $($rest:tt)*)?) => {
        $crate::__set!($options.and_then(|options| options.set($name, "objective")); $($($rest)*)?)
    };
    ($options:expr; "HessFcn", $($rest:tt)+) => { $crate::__set!(@call hess_fcn $options; $($rest)+) };
    ($options:expr; "HessianFcn", $($rest:tt)+) => { $crate::__set!(@call hess_fcn $options; $($rest)+) };
    ($options:expr; "HessMult", $($rest:tt)+) => { $crate::__set!(@call hess_mult $options; $($rest)+) };
    ($options:expr; "HessianMultiplyFcn", $($rest:tt)+) => { $crate::__set!(@call hess_mult $options; $($rest)+) };
    ($options:expr; "JacobMult", $($rest:tt)+) => { $crate::__set!(@call jacob_mult $options; $($rest)+) };
    ($options:expr; "JacobianMultiplyFcn", $($rest:tt)+) => { $crate::__set!(@call jacob_mult $options; $($rest)+) };
    ($options:expr; "Preconditioner", $($rest:tt)+) => { $crate::__set!(@call preconditioner $options; $($rest)+) };
    ($options:expr; $name:expr, $value:expr $(, $($rest:tt)*)?) => {
        $crate::__set!(
            match $options {
                ::core::result::Result::Ok(options) => options.set($name, $value),
                error => error,
            };
            $($($rest)*)?
        )
    };
}
