//! Numbers as text: C's `%g` and `%e`, and JSON that keeps Inf and NaN.

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};

/// MATLAB's spelling of a value that is not finite.
pub fn special(value: f64) -> Option<&'static str> {
    match value {
        f64::INFINITY => Some("Inf"),
        f64::NEG_INFINITY => Some("-Inf"),
        _ => value.is_nan().then_some("NaN"),
    }
}

/// The digits of `value` rounded to `decimals` places after the first, and their power of ten.
fn decompose(value: f64, decimals: usize) -> (String, i32) {
    let text = format!("{value:.decimals$e}");
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.to_owned(), exponent.parse().unwrap_or(0))
}

/// C's `%.{decimals}e`.
pub fn scientific(value: f64, decimals: usize) -> String {
    if let Some(name) = special(value) {
        return name.to_owned();
    }
    let (mantissa, exponent) = decompose(value, decimals);
    format!("{mantissa}e{exponent:+03}")
}

/// C's `%.{digits}g`.
pub fn general(value: f64, digits: usize) -> String {
    if let Some(name) = special(value) {
        return name.to_owned();
    }
    fn trim(text: &str) -> &str {
        if text.contains('.') { text.trim_end_matches('0').trim_end_matches('.') } else { text }
    }
    let digits = digits.max(1);
    let (mantissa, exponent) = decompose(value, digits - 1);
    if (-4..digits as i32).contains(&exponent) {
        let decimals = (digits as i32 - 1 - exponent) as usize;
        trim(&format!("{value:.decimals$}")).to_owned()
    } else {
        format!("{}e{exponent:+03}", trim(&mantissa))
    }
}

/// A number in JSON, which has no Inf or NaN of its own: those travel as strings.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Json(pub f64);

impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match special(self.0) {
            Some(name) => serializer.serialize_str(name),
            None => serializer.serialize_f64(self.0),
        }
    }
}

impl<'de> Deserialize<'de> for Json {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Number;
        impl Visitor<'_> for Number {
            type Value = f64;
            fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(r#"a number, "Inf", "-Inf" or "NaN""#)
            }
            fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
                Ok(value)
            }
            fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
                Ok(value as f64)
            }
            fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
                Ok(value as f64)
            }
            fn visit_str<E: de::Error>(self, text: &str) -> Result<f64, E> {
                let mut specials = [f64::INFINITY, f64::NEG_INFINITY, f64::NAN].into_iter();
                let invalid = || E::invalid_value(de::Unexpected::Str(text), &self);
                specials.find(|&value| special(value) == Some(text)).ok_or_else(invalid)
            }
        }
        deserializer.deserialize_any(Number).map(Json)
    }
}

/// `#[serde(with = "number::json")]` for a field of `f64`, or of options or vectors of them.
pub mod json {
    use super::{Deserialize, Deserializer, Json, Serialize, Serializer};

    /// A type with a twin in which each `f64` is a [`Json`].
    pub trait Numbers {
        /// The twin.
        type Twin: Serialize + serde::de::DeserializeOwned;
        /// Converts to the twin.
        fn to_twin(&self) -> Self::Twin;
        /// Converts back.
        fn from_twin(twin: Self::Twin) -> Self;
    }

    impl Numbers for f64 {
        type Twin = Json;
        fn to_twin(&self) -> Json {
            Json(*self)
        }
        fn from_twin(twin: Json) -> Self {
            twin.0
        }
    }

    impl<T: Numbers> Numbers for Option<T> {
        type Twin = Option<T::Twin>;
        fn to_twin(&self) -> Self::Twin {
            self.as_ref().map(T::to_twin)
        }
        fn from_twin(twin: Self::Twin) -> Self {
            twin.map(T::from_twin)
        }
    }

    impl<T: Numbers> Numbers for Vec<T> {
        type Twin = Vec<T::Twin>;
        fn to_twin(&self) -> Self::Twin {
            self.iter().map(T::to_twin).collect()
        }
        fn from_twin(twin: Self::Twin) -> Self {
            twin.into_iter().map(T::from_twin).collect()
        }
    }

    /// Writes the field.
    pub fn serialize<T: Numbers, S: Serializer>(field: &T, to: S) -> Result<S::Ok, S::Error> {
        field.to_twin().serialize(to)
    }

    /// Reads the field.
    pub fn deserialize<'de, T: Numbers, D: Deserializer<'de>>(from: D) -> Result<T, D::Error> {
        T::Twin::deserialize(from).map(T::from_twin)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formats_follow_the_c_standard() {
        let cases = [
            (0.0, 6, "0"),
            (100000.0, 6, "100000"),
            (999999.5, 6, "1e+06"),
            (0.0001, 3, "0.0001"),
            (0.00009999, 3, "0.0001"),
            (-7.361e-6, 4, "-7.361e-06"),
            (0.9765625, 6, "0.976562"),
            (1e-300, 3, "1e-300"),
            (f64::NEG_INFINITY, 3, "-Inf"),
        ];
        for (value, digits, text) in cases {
            assert_eq!(general(value, digits), text);
        }
        assert_eq!(scientific(0.0, 3), "0.000e+00");
        assert_eq!(scientific(-19557.77, 6), "-1.955777e+04");
    }
}
