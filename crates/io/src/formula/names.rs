//! The constants and functions that a formula may name.

use optimkit_expression::{Binary, Unary};

/// The constants that a formula may name.
pub(super) const CONSTANTS: [(&str, f64); 4] = [
    ("pi", std::f64::consts::PI),
    ("Inf", f64::INFINITY),
    ("inf", f64::INFINITY),
    ("eps", f64::EPSILON),
];

/// The names of all functions.
pub(super) fn function_names<'a>() -> impl Iterator<Item = &'a str> {
    Unary::FUNCTIONS.map(|f| f.0).into_iter().chain(Binary::FUNCTIONS.map(|f| f.0))
}
