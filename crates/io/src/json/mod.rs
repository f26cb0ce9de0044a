//! JSON text, to and from a [`Value`].

mod lenient;
mod print;

use std::fmt;

use foldhash::HashSet;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};

use crate::error::quoted;
use crate::{ReadError, Result, Value};
pub use print::print;

/// Parses JSON, allowing the slips that have only one meaning.
pub fn parse(text: &str) -> Result<Value> {
    serde_json::from_str(text).or_else(|_| {
        let mended = lenient::mend(text);
        serde_json::from_str(&mended.text).map_err(|error| {
            let lines = mended.text.split_inclusive('\n').take(error.line().saturating_sub(1));
            let offset = lines.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let message = error.to_string();
            let cause = message.rsplit_once(" at line ").map_or(&*message, |parts| parts.0);
            let cause = if error.is_eof() {
                "the JSON ends too soon, so the file may be cut short".into()
            } else {
                format!("invalid JSON: {cause}")
            };
            ReadError::at(text, mended.original_offset(offset), cause)
        })
    })
}

impl<'de> Deserialize<'de> for Value {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ValueVisitor)
    }
}

struct ValueVisitor;

impl<'de> Visitor<'de> for ValueVisitor {
    type Value = Value;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("any value")
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }

    fn visit_bool<E>(self, truth: bool) -> Result<Value, E> {
        Ok(Value::Logical(truth))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Value, E> {
        Ok(Value::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Value, E> {
        Ok(Value::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Value, E> {
        Ok(Value::Number(value))
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| items.next_element().transpose())
            .collect::<Result<_, _>>()
            .map(Value::List)
    }

    /// A repeated field is refused, where a map would keep the last in silence.
    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> Result<Value, A::Error> {
        let (mut fields, mut seen) = (Vec::new(), HashSet::default());
        while let Some(name) = entries.next_key::<String>()? {
            if !seen.insert(name.clone()) {
                return Err(de::Error::custom(format!(
                    "the field {} is given twice",
                    quoted(&name)
                )));
            }
            fields.push((name, entries.next_value()?));
        }
        Ok(Value::Record(fields))
    }
}
