//! Options as JSON: one object of names and values, which may also hold `format`, `defaults` and
//! `solver`.

use std::fmt;

use serde::de::{Error as _, MapAccess, Visitor};
use serde::ser::{Error as _, SerializeMap};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::words::Word;
use crate::{Defaults, OptionValue, Options};
use optimkit_core::number::{Json, json};
use optimkit_core::stored::Format;
use optimkit_core::{BoxError, Matrix};

impl Serialize for OptionValue {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Empty => json::serialize(&Vec::<f64>::new(), serializer),
            Self::Number(whole) if whole.fract() == 0.0 && whole.abs() < 1e15 => {
                serializer.serialize_i64(*whole as i64)
            }
            Self::Number(number) => Json(*number).serialize(serializer),
            Self::Text(word) => word.serialize(serializer),
            Self::Cell(word, number) => (word, Self::Number(*number)).serialize(serializer),
            Self::Words(words) => words.serialize(serializer),
            Self::Vector(entries) => json::serialize(entries, serializer),
            Self::Matrix(matrix) => matrix.serialize(serializer),
            Self::Function => Err(S::Error::custom("a function cannot be stored")),
        }
    }
}

impl<'de> Deserialize<'de> for OptionValue {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(
            untagged,
            expecting = "expected a number, a word, a list of words, a vector, a matrix or [word, number]"
        )]
        enum Stored {
            Null,
            Switch(bool),
            Number(Json),
            Text(String),
            Vector(#[serde(with = "json")] Vec<f64>),
            Cell(String, f64),
            Words(Vec<String>),
            Matrix(Matrix),
        }
        Ok(match Stored::deserialize(deserializer)? {
            Stored::Null => Self::Empty,
            Stored::Switch(on) => on.into(),
            Stored::Number(number) => number.0.into(),
            Stored::Text(word) => word.into(),
            Stored::Vector(entries) => entries.into(),
            Stored::Cell(word, number) => Self::Cell(word.into(), number),
            Stored::Words(words) => Self::Words(words),
            Stored::Matrix(matrix) => matrix.into(),
        })
    }
}

impl Serialize for Options<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("format", &Format)?;
        map.serialize_entry("defaults", self.defaults.name())?;
        if let Some(solver) = self.solver {
            map.serialize_entry("solver", solver.name())?;
        }
        for (name, value) in self.iter() {
            if *value == OptionValue::Function {
                let problem =
                    format!("{name} is a function and cannot be stored; set it to [] first");
                return Err(S::Error::custom(problem));
            }
            map.serialize_entry(name, value)?;
        }
        map.end()
    }
}

impl<'de> Deserialize<'de> for Options<'_> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Fields)
    }
}

/// Reads the fields in the order in which they stand, which a map would lose.
struct Fields;

impl<'de> Visitor<'de> for Fields {
    type Value = Options<'static>;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a map")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Self::Value, A::Error> {
        let fields = std::iter::from_fn(|| map.next_entry().transpose());
        from_fields(fields.collect::<Result<_, _>>()?).map_err(A::Error::custom)
    }
}

fn from_fields(mut fields: Vec<(String, Value)>) -> Result<Options<'static>, BoxError> {
    let mut take = |name: &str| fields.extract_if(.., |field| field.0 == name).last().map(|f| f.1);
    if let Some(format) = take("format") {
        Format::deserialize(format)?;
    }
    let mut options = Options::default();
    if let Some(name) = take("defaults") {
        let invalid = || format!(r#"defaults is {name}, but must be "classic" or "current""#);
        options.defaults = name.as_str().and_then(Defaults::parse).ok_or_else(invalid)?;
    }
    if let Some(name) = take("solver") {
        options.solver = Some(String::deserialize(name)?.parse()?);
    }
    for (name, value) in fields {
        let value = OptionValue::deserialize(value).map_err(|e| format!("option {name}: {e}"))?;
        // A typed method may have set an option that the solver lacks, and what was stored must open.
        let spec = crate::Spec::named(&name)?;
        options.put(spec, spec.check(value)?);
    }
    Ok(options)
}
