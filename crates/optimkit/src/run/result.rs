//! The declaration of a solver's result.

use std::any::Any;
use std::fmt::{self, Formatter};

use optimkit_core::show::{self, Show};
use optimkit_core::stored::Format;
use serde::{Deserialize, Serialize};

/// What a result holds beside MATLAB's outputs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Extras {
    #[serde(default)]
    format: Format,
    /// The shape of `x`, where the start was a matrix.
    #[serde(rename = "xSize", skip_serializing_if = "Option::is_none")]
    pub(crate) x_shape: Option<(usize, usize)>,
    /// The shape of `fval` or `residual`, where `fun` returned a matrix.
    #[serde(rename = "fSize", skip_serializing_if = "Option::is_none")]
    pub(crate) value_shape: Option<(usize, usize)>,
    /// The relative error of a column of a fit's Jacobian; `None` if it is only a stand-in.
    #[serde(rename = "jacobianAccuracy", skip_serializing_if = "Option::is_none")]
    pub(crate) jacobian_accuracy: Option<f64>,
}

impl Extras {
    #[inline]
    pub(crate) fn new(x_shape: Option<(usize, usize)>) -> Self {
        Self { x_shape, ..Self::default() }
    }

    /// Shows the output `name`, in the shape that `fun` gave it if it holds that function's values.
    pub(crate) fn show<T: Show + Any>(
        &self,
        f: &mut Formatter<'_>,
        name: &str,
        value: &T,
    ) -> fmt::Result {
        match (value as &dyn Any).downcast_ref::<Vec<f64>>() {
            Some(entries) if self.value_shape.is_some() && matches!(name, "fval" | "residual") => {
                show::variable(f, name, &Shaped(entries, self.value_shape))
            }
            _ => show::variable(f, name, value),
        }
    }
}

/// A solution, which is a vector or a scalar.
pub(crate) trait Point {
    fn entries(&self) -> &[f64];
}

impl Point for Vec<f64> {
    fn entries(&self) -> &[f64] {
        self
    }
}

impl Point for f64 {
    fn entries(&self) -> &[f64] {
        std::slice::from_ref(self)
    }
}

/// `x` in the shape of the start.
pub(crate) struct Shaped<'x>(pub(crate) &'x [f64], pub(crate) Option<(usize, usize)>);

impl Show for Shaped<'_> {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let shape = self.1.filter(|(m, n)| m.checked_mul(*n) == Some(self.0.len()));
        show::array(f, shape.unwrap_or((self.0.len(), 1)), self.0)
    }
}

/// Declares a result: `x`, then the other outputs in MATLAB's order. A field of `f64`s needs
/// `#[serde(with = "json")]`. The struct also gets the field `extras`, serde and `Display`.
macro_rules! result {
    (
        $(#[$attribute:meta])*
        $name:ident {
            $(#[$x_attribute:meta])* x: $x:ty,
            $($(#[$field_attribute:meta])* $field:ident: $type:ty,)*
        }
    ) => {
        $(#[$attribute])*
        ///
        /// It prints as MATLAB shows its outputs, and serde stores it under MATLAB's names.
        #[derive(Debug, Clone, PartialEq, serde::Serialize, serde::Deserialize)]
        #[non_exhaustive]
        pub struct $name {
            #[serde(flatten)]
            pub(crate) extras: $crate::run::result::Extras,
            $(#[$x_attribute])*
            #[serde(with = "optimkit_core::number::json")]
            pub x: $x,
            $($(#[$field_attribute])* pub $field: $type,)*
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                use $crate::run::result::{Point, Shaped};
                optimkit_core::show::variable(f, "x", &Shaped(self.x.entries(), self.extras.x_shape))?;
                $(self.extras.show(f, stringify!($field), &self.$field)?;)*
                Ok(())
            }
        }
    };
}
pub(crate) use result;
