//! The variables of a MAT-file.

use std::io::Read;

use optimkit_core::{Matrix, sparse};

use super::element::{Element, Elements, damaged};
use super::{HEADER_BYTES, class, kind};
use crate::bytes::too_large;
use crate::{Foreign, ReadError, Result, Value, limits};

/// How other files that `save` writes begin.
const OTHER_FORMATS: [(&[u8], &str); 5] = [
    (b"MATLAB 7.", "version 7.3, which is HDF5"),
    (b"\x89HDF", "HDF5"),
    (b"# Created by Octave", "Octave's text format"),
    (b"# name:", "Octave's text format"),
    (b"Octave-1-", "Octave's binary format"),
];

/// Whether MATLAB's or Octave's `save` wrote these bytes, in any version.
pub fn is_mat_file(bytes: &[u8]) -> bool {
    bytes.starts_with(b"MATLAB 5.0 MAT")
        || byte_order(bytes).is_some()
        || other_format(bytes).is_some()
}

/// Whether a file of level 5 is big-endian.
fn byte_order(bytes: &[u8]) -> Option<bool> {
    match bytes.get(HEADER_BYTES - 4..HEADER_BYTES)? {
        b"\0\x01IM" => Some(false),
        b"\x01\0MI" => Some(true),
        _ => None,
    }
}

fn other_format(bytes: &[u8]) -> Option<&'static str> {
    // Version 4 has no header, but starts with a code for the type of its first matrix.
    let is_version_4 = matches!(bytes, [0..=52, 0, 0, 0, ..] | [0, 0, 3 | 4, _, ..])
        && matches!(bytes.get(12..16), Some([0 | 1, 0, 0, 0] | [0, 0, 0, 1]));
    let named = OTHER_FORMATS.iter().find(|format| bytes.starts_with(format.0));
    named.map(|format| format.1).or(is_version_4.then_some("version 4"))
}

/// The variables, in the order of the file.
pub fn parse(bytes: &[u8]) -> Result<Vec<(String, Value)>> {
    let Some(big_endian) = byte_order(bytes) else {
        return Err(match other_format(bytes) {
            Some(format) => ReadError::new(format!(
                "this file is in {format}. Load it in MATLAB or Octave, and save it again with save('problem.mat', '-v7')"
            )),
            None => damaged("its header is missing"),
        });
    };
    let mut elements = Elements { rest: &bytes[HEADER_BYTES..], big_endian };
    let mut allowance = limits::UNPACKED_BYTES;
    let mut variables = Vec::new();
    while elements.rest.iter().any(|&byte| byte != 0) {
        let element = elements.next()?;
        let (name, value) = match element.kind {
            kind::COMPRESSED => {
                let unpacked = inflate(element, &mut allowance)?;
                array(Elements { rest: &unpacked, big_endian }.next()?, 0)?
            }
            _ => array(element, 0)?,
        };
        // The nameless variable holds the insides of objects and handles.
        if !name.is_empty() {
            variables.push((name, value));
        }
    }
    Ok(variables)
}

/// Unpacks one element, after charging the length in its tag to `allowance`.
fn inflate(element: Element<'_>, allowance: &mut usize) -> Result<Vec<u8>> {
    let mut stream = flate2::bufread::ZlibDecoder::new(element.data);
    let mut unpacked = vec![0; 8];
    stream.read_exact(&mut unpacked).map_err(damaged)?;
    let [_, length] = Elements { rest: &unpacked, ..element.children() }.tag()?;
    *allowance =
        allowance.checked_sub(length as usize).ok_or_else(|| too_large(limits::UNPACKED_BYTES))?;
    // Reading on past the padding makes zlib test its checksum.
    let padded = u64::from(length) + 8;
    match stream.take(padded).read_to_end(&mut unpacked).map_err(damaged)? as u64 {
        read if read == padded => Err(damaged("a variable is longer than it declares")),
        _ => Ok(unpacked),
    }
}

/// The name and the value of an array.
fn array(element: Element<'_>, depth: usize) -> Result<(String, Value)> {
    if element.kind != kind::MATRIX {
        return Err(damaged(format_args!("type {} stands where an array belongs", element.kind)));
    }
    if element.data.is_empty() {
        return Ok((String::new(), Matrix::default().into()));
    }
    if depth > limits::NESTING {
        return Err(ReadError::new(format!(
            "cells and structures nest more than {} deep",
            limits::NESTING
        )));
    }
    let mut parts = element.children();
    let flags = parts.next()?.counts()?.first().map_or(0, |&word| word as u32);
    if flags & 0xff == class::OPAQUE {
        let (variable, _system, class) =
            (name(parts.next()?.data), parts.next()?, name(parts.next()?.data));
        return Ok((variable, Value::Foreign(Foreign::Object(class))));
    }
    let dimensions = parts.next()?.counts()?;
    let variable = name(parts.next()?.data);
    match content(parts, flags, &dimensions, depth) {
        Err(error) if depth == 0 => Err(error.in_field(variable.escape_debug())),
        value => Ok((variable, value?)),
    }
}

fn name(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into()
}

fn content(
    mut parts: Elements<'_>,
    flags: u32,
    dimensions: &[usize],
    depth: usize,
) -> Result<Value> {
    let [m, n, ref further @ ..] = *dimensions else { return Err(damaged("an array has no size")) };
    if m.max(n) > limits::DIMENSION {
        return Err(ReadError::new(format!(
            "a {m}-by-{n} array is beyond the limit of {} rows or columns",
            limits::DIMENSION
        )));
    }
    let is_logical = flags & class::IS_LOGICAL != 0;
    Ok(match flags & 0xff {
        class::FUNCTION => Value::Foreign(Foreign::Function),
        class::OBJECT => Value::Foreign(Foreign::Object(name(parts.next()?.data))),
        _ if flags & class::IS_COMPLEX != 0 => Value::Foreign(Foreign::Complex),
        _ if further.iter().any(|&count| count != 1) => Value::Foreign(Foreign::ManyDimensions),
        class::CELL => {
            let cells = (0..m.saturating_mul(n)).map(|_| Ok(array(parts.next()?, depth + 1)?.1));
            arrange(cells.collect::<Result<_>>()?, m, n)
        }
        class::STRUCT => structure(parts, m.saturating_mul(n), depth)?,
        class::CHAR if m == 0 || n == 0 => "".into(),
        class::CHAR => characters(&parts.next()?.characters()?, m, n)?,
        class::SPARSE => sparse_matrix(parts, m, n, is_logical)?.into(),
        // Octave gives a sparse logical matrix the class of a dense one.
        class::UINT8 if is_logical && parts.count() == 3 => {
            sparse_matrix(parts, m, n, true)?.into()
        }
        class::DOUBLE..=class::UINT64 => match parts.next()?.numbers()?[..] {
            ref values if Some(values.len()) != m.checked_mul(n) => {
                return Err(damaged(format_args!(
                    "a {m}-by-{n} array has {} entries",
                    values.len()
                )));
            }
            [truth] if is_logical => Value::Logical(truth != 0.0),
            [value] => Value::Number(value),
            ref values => Matrix::from_fn(m, n, |i, j| values[i + j * m]).into(),
        },
        other => return Err(damaged(format_args!("there is no class {other}"))),
    })
}

/// A list, or a list of rows, from cells in column order.
fn arrange(cells: Vec<Value>, m: usize, n: usize) -> Value {
    if m <= 1 || n <= 1 {
        return Value::List(cells);
    }
    let mut rows = vec![Vec::new(); m];
    cells.into_iter().enumerate().for_each(|(k, cell)| rows[k % m].push(cell));
    Value::List(rows.into_iter().map(Value::List).collect())
}

fn structure(mut parts: Elements<'_>, count: usize, depth: usize) -> Result<Value> {
    /// MATLAB's names are far shorter. Each element of the array gets a copy of them.
    const LONGEST_NAME: usize = 4096;
    let width = parts.next()?.counts()?.first().copied().unwrap_or(0);
    if width > LONGEST_NAME {
        return Err(damaged(format_args!("the name of a field takes {width} bytes")));
    }
    let names: Vec<String> = parts.next()?.data.chunks(width.max(1)).map(name).collect();
    if names.is_empty() {
        return Ok(Value::Record(Vec::new()));
    }
    let mut record = || {
        let fields =
            names.iter().map(|name| Ok((name.clone(), array(parts.next()?, depth + 1)?.1)));
        fields.collect::<Result<_>>().map(Value::Record)
    };
    if count == 1 {
        record()
    } else {
        (0..count).map(|_| record()).collect::<Result<_>>().map(Value::List)
    }
}

/// A row of characters is text, and several rows are a list of texts without their padding.
fn characters(by_column: &[char], m: usize, n: usize) -> Result<Value> {
    if m == 1 {
        return Ok(Value::Text(by_column.iter().collect()));
    }
    if Some(by_column.len()) != m.checked_mul(n) {
        return Err(damaged(format_args!("a {m}-by-{n} array has {} characters", by_column.len())));
    }
    let row = |i| {
        by_column[i..].iter().step_by(m).collect::<String>().trim_end_matches([' ', '\0']).into()
    };
    Ok(Value::List((0..m).map(row).collect()))
}

fn sparse_matrix(mut parts: Elements<'_>, m: usize, n: usize, is_logical: bool) -> Result<Matrix> {
    let (rows, starts, stored) = (parts.next()?.counts()?, parts.next()?.counts()?, parts.next()?);
    if starts.len() != n + 1 || starts[0] != 0 || !starts.is_sorted() {
        return Err(damaged("the columns of a sparse matrix are out of order"));
    }
    let count = starts[n];
    let mut values = stored.numbers()?;
    if is_logical && values.len() < count {
        // MATLAB stores these as bytes, under the tag of doubles.
        values = stored.data.iter().map(|&byte| byte.into()).collect();
    }
    if values.len() < count || rows.get(..count).is_none_or(|rows| rows.iter().any(|&i| i >= m)) {
        return Err(damaged("the entries of a sparse matrix do not fit its size"));
    }
    let (rows, values) = (&rows, &values);
    let entries =
        (0..n).flat_map(|j| (starts[j]..starts[j + 1]).map(move |k| (rows[k], j, values[k])));
    Ok(sparse::from_triplets(m, n, entries).into())
}
