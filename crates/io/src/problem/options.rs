//! The `options` field.

use optimkit_options::{OptionValue, Options};

use crate::{Foreign, ReadError, Result, Value};

/// `options` with the fields of `value` set.
pub fn from_value<'a>(mut options: Options<'a>, value: &Value) -> Result<Options<'a>> {
    let fields = match value {
        Value::Record(fields) => &fields[..],
        _ if value.is_empty() => &[],
        _ => return Err(value.mismatch("names with their values").in_field("options")),
    };
    // MATLAB's `optimset` gives every option a field, those of other toolboxes too.
    let is_set = |(name, value): &&(String, Value)| {
        !value.is_empty()
            && !is_default_in_words(value)
            && !["format", "defaults", "solver"].contains(&&**name)
    };
    for (name, value) in fields.iter().filter(is_set) {
        let value = option_value(value)
            .map_err(|error| error.in_field(format_args!("options.{}", name.escape_debug())))?;
        options = options.set(name, value).map_err(|error| ReadError::new(error.to_string()))?;
    }
    Ok(options)
}

/// Whether it is a default as `optimset('fmincon')` spells some, such as `ones(numberOfVariables,1)`.
fn is_default_in_words(value: &Value) -> bool {
    const DEFAULTS: [&str; 9] = [
        "100*numberofvariables",
        "200*numberofvariables",
        "ones(numberofvariables,1)",
        "sparse(ones(numberofvariables))",
        "sparse(ones(jrows,jcols))",
        "max(1,floor(numberofvariables/2))",
        "sqrt(numberofvariables)",
        "2*(numberofvariables-numberofequalities)",
        "10*max(numberofvariables,numberofinequalities+numberofbounds)",
    ];
    value
        .to_text()
        .is_ok_and(|text| DEFAULTS.iter().any(|default| default.eq_ignore_ascii_case(text)))
}

fn option_value(value: &Value) -> Result<OptionValue> {
    if let Value::Logical(on) = value {
        return Ok((*on).into());
    }
    if let Ok(number) = value.to_number() {
        return Ok(number.into());
    }
    if let Value::List(cell) = value
        && let [Value::Text(word), Value::Number(number)] = &cell[..]
        && cell[0].to_number().is_err()
    {
        return Ok((word.as_str(), *number).into());
    }
    Ok(match value {
        Value::Foreign(Foreign::Function) => {
            return Err(ReadError::new(
                "a saved function handle runs only in MATLAB. Set this option to [] before saving",
            ));
        }
        Value::Text(word) => word.as_str().into(),
        Value::List(items) if items[0].to_text().is_ok() && items[0].to_number().is_err() => {
            items.iter().map(Value::to_text).collect::<Result<Vec<_>>>()?[..].into()
        }
        _ => match value.to_matrix()? {
            column if column.ncols() == 1 && column.as_dense().is_some() => column.values().into(),
            matrix => matrix.into(),
        },
    })
}

/// The options that are set. Functions cannot be stored, so they are an error.
pub(super) fn to_fields(options: &Options<'_>) -> Result<Vec<(String, Value)>> {
    let field = |(name, value): (&str, &OptionValue)| {
        let value = match value {
            OptionValue::Number(number) => Value::Number(*number),
            OptionValue::Text(word) => (**word).into(),
            OptionValue::Cell(word, number) => {
                Value::List(vec![(**word).into(), Value::Number(*number)])
            }
            OptionValue::Words(words) => {
                Value::List(words.iter().map(|word| (**word).into()).collect())
            }
            OptionValue::Vector(entries) => Value::column(entries),
            OptionValue::Matrix(matrix) => (**matrix).clone().into(),
            _ => {
                return Err(ReadError::new("a function cannot be stored; set it to [] first")
                    .in_field(format_args!("options.{name}")));
            }
        };
        Ok((name.to_owned(), value))
    };
    options.iter().map(field).collect()
}
