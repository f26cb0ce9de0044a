//! A file that holds options alone.
//!
//! As JSON it is what serde makes of options: one object of names and values, with `format`,
//! `defaults` and perhaps `solver`. A MAT-file has the same in the structure `options`.

use optimkit_core::stored::Format;
use optimkit_options::{Defaults, Options};

use super::{options, read};
use crate::{ReadError, Result, Value, bytes, json, mat, text};

/// What options and problems both may have.
const COMMON_FIELDS: [&str; 4] = ["format", "solver", "defaults", "options"];

/// The options in a file; `None` if it holds something else, such as a problem.
pub fn parse(bytes: &[u8]) -> Option<Result<Options<'static>>> {
    let bytes = bytes::unpack(bytes).ok()?;
    let record = match mat::is_mat_file(&bytes) {
        true => match mat::parse(&bytes).ok()? {
            mut alone if alone.len() == 1 => alone.pop()?.1,
            _ => return None,
        },
        false => json::parse(&text::decode(&bytes).ok()?).ok()?,
    };
    let Value::Record(fields) = &record else { return None };
    let is_of_problem = |name: &str| {
        let mut known = read::field_names().chain(read::ARGUMENTS.map(|argument| argument.0));
        known.any(|field| field == name) && !COMMON_FIELDS.contains(&name)
    };
    let is_result = record.get("exitflag").is_some();
    (!is_result && !fields.iter().any(|field| is_of_problem(&field.0))).then(|| read(&record))
}

fn read(record: &Value) -> Result<Options<'static>> {
    let given = |name| record.get(name).filter(|value| !value.is_empty());
    let in_field = |name| move |error: ReadError| error.in_field(name);
    given("format").map(read::check_format).transpose().map_err(in_field("format"))?;
    let defaults =
        given("defaults").map(read::defaults).transpose().map_err(in_field("defaults"))?;
    let options = match given("solver").map(read::solver).transpose()? {
        Some(solver) => Options::for_solver(solver, defaults.unwrap_or(Defaults::Classic)),
        None => Options::new(),
    };
    options::from_value(options, given("options").unwrap_or(record))
}

/// The text of a JSON file.
pub fn to_json(options: &Options<'_>) -> Result<String> {
    Ok(json::print(&to_value(options)?))
}

/// The bytes of a MAT-file.
pub fn to_mat(options: &Options<'_>) -> Result<Vec<u8>> {
    mat::to_bytes(&[("options".into(), to_value(options)?)])
}

fn to_value(options: &Options<'_>) -> Result<Value> {
    let mut fields = vec![
        ("format".into(), Value::Number(Format::NUMBER as f64)),
        ("defaults".into(), options.defaults().name().into()),
    ];
    fields.extend(options.solver().map(|solver| ("solver".into(), solver.name().into())));
    fields.extend(options::to_fields(options)?);
    Ok(Value::Record(fields))
}
