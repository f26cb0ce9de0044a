//! The macro that turns the table's rows into specifications, keys and typed methods.

/// Each row reads `KEY, method: type = ["Name", "OtherName"], kind, [rules] under UMBRELLA;`. The
/// method is left out for callbacks, whose methods are written by hand.
macro_rules! options {
    ($(
        $(#[doc = $help:literal])+
        $key:ident $(, $method:ident)?: $type:tt = $names:tt, $kind:expr, $rules:tt
        $(under $umbrella:ident)?;
    )*) => {
        $(
            static $key: Spec = Spec {
                names: &$names,
                help: concat!($($help),+).trim_ascii(),
                kind: $kind,
                umbrella: options!(@umbrella $($umbrella)?),
                rules: &$rules,
                skipped: Rule::skipped(&$rules),
            };
        )*

        pub(crate) static ALL: &[&Spec] = &[$(&$key),*];

        /// The keys by which solvers read their options.
        pub mod key {
            use super::*;
            $(
                $(#[doc = $help])+
                pub const $key: Key<options!(@read $type)> = Key::new(&super::$key);
            )*
        }

        impl Options<'_> {
            $(options!(@method $(#[doc = $help])+ $key $names $type $($method)?);)*
        }
    };

    (@umbrella) => { None };
    (@umbrella $key:ident) => { Some(&$key) };

    (@read vector) => { Entries };
    (@read matrix) => { Pattern };
    (@read function) => { () };
    (@read ($words:ty)) => { $words };
    (@read $plain:ty) => { $plain };

    (@method $(#[$doc:meta])+ $key:ident $names:tt function) => {};
    (@method $(#[$doc:meta])+ $key:ident $names:tt vector $method:ident) => {
        options!(@write $(#[$doc])+ $key $names $method(value: impl IntoVector) value.into_entries());
    };
    (@method $(#[$doc:meta])+ $key:ident $names:tt matrix $method:ident) => {
        options!(@write $(#[$doc])+ $key $names $method<'m>(value: impl IntoMatrix<'m>) value.into_matrix());
    };
    (@method $(#[$doc:meta])+ $key:ident $names:tt ($words:ty) $method:ident) => {
        options!(@write $(#[$doc])+ $key $names $method(value: impl Choice<$words>) value);
    };
    (@method $(#[$doc:meta])+ $key:ident $names:tt $plain:tt $method:ident) => {
        options!(@write $(#[$doc])+ $key $names $method(value: $plain) value);
    };

    (
        @write $(#[$doc:meta])+ $key:ident [$name:literal $(, $other:literal)*]
        $method:ident $(<$lifetime:lifetime>)? ($value:ident: $type:ty) $convert:expr
    ) => {
        #[doc = concat!("`", $name, "`" $(, ", `", $other, "`")*, ".")]
        $(#[$doc])+
        $(#[doc(alias = $other)])*
        #[must_use]
        pub fn $method $(<$lifetime>)? (self, $value: $type) -> Self {
            self.with(&$key, $convert.into())
        }
    };
}
pub(crate) use options;
