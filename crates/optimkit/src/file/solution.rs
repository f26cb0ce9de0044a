//! The result of any solver.

use std::fmt;
use std::path::Path;

use optimkit_core::IntoVector;
use optimkit_io::{Value, bytes, mat};
use serde::Serialize;

use super::Destination;
use crate::{Error, ExitFlag, Matrix, Output, Result};

/// Each row gives the variant, the result type, and the name and value of the figure that sums it up.
macro_rules! solutions {
    ($($solver:ident($result:ty), $name:literal = |$r:ident| $objective:expr;)*) => {
        /// What [`Problem::solve`](super::Problem::solve) gives: the solver's own result. It prints
        /// and serialises as that result does.
        #[derive(Debug, Clone, Serialize)]
        #[serde(untagged)]
        #[non_exhaustive]
        pub enum Solution {
            $(#[doc = concat!("The result of [`Solver::", stringify!($solver), "`](crate::Solver).")] $solver($result),)*
        }

        impl Solution {
            /// The point, column by column if it is a matrix. It is empty where MATLAB gives `[]`.
            pub fn x(&self) -> Vec<f64> {
                match self { $(Self::$solver(r) => (&r.x).into_entries(),)* }
            }

            /// The exit flag.
            pub fn exitflag(&self) -> ExitFlag {
                match self { $(Self::$solver(r) => r.exitflag,)* }
            }

            /// MATLAB's `output` structure.
            pub fn output(&self) -> &Output {
                match self { $(Self::$solver(r) => &r.output,)* }
            }

            pub(super) fn output_mut(&mut self) -> &mut Output {
                match self { $(Self::$solver(r) => &mut r.output,)* }
            }

            /// The name and the value of what was minimised, such as `fval` or `resnorm`.
            pub fn objective(&self) -> (&'static str, f64) {
                match self { $(Self::$solver($r) => ($name, $objective),)* }
            }
        }

        impl fmt::Display for Solution {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self { $(Self::$solver(r) => r.fmt(f),)* }
            }
        }
    };
}

solutions! {
    Bintprog(crate::BintprogResult), "fval" = |r| r.fval;
    Fgoalattain(crate::FgoalattainResult), "attainfactor" = |r| r.attainfactor;
    Fminimax(crate::FminimaxResult), "maxfval" = |r| r.maxfval;
    Fseminf(crate::FseminfResult), "fval" = |r| r.fval;
    Fmincon(crate::FminconResult), "fval" = |r| r.fval;
    Fminbnd(crate::FminbndResult), "fval" = |r| r.fval;
    Fminsearch(crate::FminsearchResult), "fval" = |r| r.fval;
    Fminunc(crate::FminuncResult), "fval" = |r| r.fval;
    Fsolve(crate::FsolveResult), "norm(fval)" = |r| optimkit_linalg::vector::norm(&r.fval);
    Fzero(crate::FzeroResult), "fval" = |r| r.fval;
    Lsqcurvefit(crate::LsqcurvefitResult), "resnorm" = |r| r.resnorm;
    Lsqnonlin(crate::LsqnonlinResult), "resnorm" = |r| r.resnorm;
    Intlinprog(crate::IntlinprogResult), "fval" = |r| r.fval;
    Ktrlink(crate::KtrlinkResult), "fval" = |r| r.fval;
    Linprog(crate::LinprogResult), "fval" = |r| r.fval;
    Lsqlin(crate::LsqlinResult), "resnorm" = |r| r.resnorm;
    Lsqnonneg(crate::LsqnonnegResult), "resnorm" = |r| r.resnorm;
    Quadprog(crate::QuadprogResult), "fval" = |r| r.fval;
}

impl Solution {
    /// Whether the exit flag means success.
    pub fn is_success(&self) -> bool {
        if matches!(self, Self::Ktrlink(_)) { self.exitflag() == 0 } else { self.exitflag() > 0 }
    }

    /// Writes it as JSON (`.json`), or as a MAT-file (`.mat`) with a variable for each output. The
    /// file is written whole or not at all.
    ///
    /// # Errors
    /// If the file cannot be written.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<()> {
        let written = match Destination::of(path.as_ref())? {
            Destination::Json => self.to_json()?.into_bytes(),
            Destination::Mat => self.to_mat()?,
        };
        Ok(bytes::write(path.as_ref(), &written)?)
    }

    /// The text of a JSON file.
    #[doc(hidden)]
    pub fn to_json(&self) -> Result<String> {
        Ok(serde_json::to_string_pretty(self).map_err(unwritable)? + "\n")
    }

    /// The bytes of a MAT-file with a variable for each output.
    #[doc(hidden)]
    pub fn to_mat(&self) -> Result<Vec<u8>> {
        // By way of text, since serde_json's own maps would sort the fields.
        let text = serde_json::to_vec(self).map_err(unwritable)?;
        let stored: Value = serde_json::from_slice(&text).map_err(unwritable)?;
        let Value::Record(mut variables) = stored.with_matrices(&["table", "search_table"]) else {
            unreachable!("a result is a structure")
        };
        variables.retain(|variable| variable.0 != "jacobianAccuracy");
        restore_shape(&mut variables, "xSize", &["x"]);
        restore_shape(&mut variables, "fSize", &["fval", "residual"]);
        // Loading a variable named `format` would hide MATLAB's command.
        variables
            .iter_mut()
            .filter(|variable| variable.0 == "format")
            .for_each(|variable| variable.0 = "optimkit_format".into());
        Ok(mat::to_bytes(&variables)?)
    }
}

/// Removes the variable `size`, and gives that shape to the vectors with these `names`.
fn restore_shape(variables: &mut Vec<(String, Value)>, size: &str, names: &[&str]) {
    let size = variables.extract_if(.., |variable| variable.0 == size).next();
    let Some((_, Value::Matrix(size))) = size else { return };
    let [m, n] = *size.values() else { return };
    let (m, n) = (m as usize, n as usize);
    for (_, value) in variables.iter_mut().filter(|variable| names.contains(&&*variable.0)) {
        if let Value::Matrix(vector) = value
            && vector.values().len() == m * n
        {
            **vector = Matrix::from_fn(m, n, |i, j| vector.values()[i + j * m]);
        }
    }
}

fn unwritable(cause: serde_json::Error) -> Error {
    Error::file(format!("the result cannot be stored: {cause}"))
}
