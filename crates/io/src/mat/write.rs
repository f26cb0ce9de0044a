//! Writing a MAT-file: little-endian and compressed, as `save -v7` does.

use std::io::Write;

use optimkit_core::Matrix;

use super::{HEADER_BYTES, class, kind};
use crate::bytes::too_large;
use crate::{ReadError, Result, Value};

/// The format's own limit on the bytes of one variable.
const VARIABLE_BYTES: usize = 1 << 31;

/// The bytes of a MAT-file with these variables. What is null or foreign is `[]`.
pub fn to_bytes(variables: &[(String, Value)]) -> Result<Vec<u8>> {
    let mut file = format!("{:116}", "MATLAB 5.0 MAT-file, written by optimkit").into_bytes();
    file.resize(HEADER_BYTES - 4, 0);
    file.extend(b"\0\x01IM");
    for (name, value) in variables {
        let mut plain = Writer(Vec::new());
        plain.array(name, value);
        if plain.0.len() >= VARIABLE_BYTES {
            return Err(too_large(VARIABLE_BYTES).in_field(name));
        }
        let mut packer = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::fast());
        let packed = packer.write_all(&plain.0).and_then(|()| packer.finish());
        let packed = packed.map_err(|cause| ReadError::new(cause.to_string()))?;
        file.extend([kind::COMPRESSED, packed.len() as u32].map(u32::to_le_bytes).as_flattened());
        file.extend(packed);
    }
    Ok(file)
}

struct Writer(Vec<u8>);

impl Writer {
    fn element(&mut self, kind: u32, write_data: impl FnOnce(&mut Self)) {
        self.0.extend([kind, 0].map(u32::to_le_bytes).as_flattened());
        let start = self.0.len();
        write_data(self);
        let length = (self.0.len() - start) as u32;
        self.0[start - 4..start].copy_from_slice(&length.to_le_bytes());
        self.0.resize(self.0.len().next_multiple_of(8), 0);
    }

    fn items<const N: usize>(&mut self, kind: u32, items: impl IntoIterator<Item = [u8; N]>) {
        self.element(kind, |writer| writer.0.extend(items.into_iter().flatten()));
    }

    fn counts(&mut self, counts: &[usize]) {
        self.items(kind::INT32, counts.iter().map(|&count| (count as u32).to_le_bytes()));
    }

    fn doubles(&mut self, values: &[f64]) {
        self.items(kind::DOUBLE, values.iter().map(|value| value.to_le_bytes()));
    }

    /// What every array starts with. The second flag is the capacity of a sparse matrix.
    fn heading(&mut self, flags: [u32; 2], (m, n): (usize, usize), name: &str) {
        self.items(kind::UINT32, flags.map(u32::to_le_bytes));
        self.counts(&[m, n]);
        self.items(kind::INT8, name.bytes().map(|byte| [byte]));
    }

    fn array(&mut self, name: &str, value: &Value) {
        self.element(kind::MATRIX, |writer| match value {
            Value::Null | Value::Foreign(_) => writer.matrix(name, &Matrix::default()),
            Value::Number(value) => writer.matrix(name, &Matrix::from_fn(1, 1, |_, _| *value)),
            Value::Matrix(matrix) => writer.matrix(name, matrix),
            Value::Logical(truth) => {
                writer.heading([class::UINT8 | class::IS_LOGICAL, 0], (1, 1), name);
                writer.items(kind::UINT8, [[u8::from(*truth)]]);
            }
            Value::Text(text) => {
                let length = text.encode_utf16().count();
                writer.heading([class::CHAR, 0], (length.min(1), length), name);
                writer.items(kind::UTF16, text.encode_utf16().map(u16::to_le_bytes));
            }
            Value::List(items) => writer.cells(name, items),
            Value::Record(fields) => writer.structure(name, fields),
        });
    }

    fn matrix(&mut self, name: &str, matrix: &Matrix) {
        match matrix.as_sparse() {
            None => self.heading([class::DOUBLE, 0], matrix.shape(), name),
            Some(a) => {
                self.heading(
                    [class::SPARSE, matrix.values().len().max(1) as u32],
                    matrix.shape(),
                    name,
                );
                self.counts(a.row_idx());
                self.counts(a.col_ptr());
            }
        }
        self.doubles(matrix.values());
    }

    /// Lists of equal length are the rows of one cell array. Any other list is a column.
    fn cells(&mut self, name: &str, items: &[Value]) {
        let rows: Vec<&[Value]> = items
            .iter()
            .filter_map(|item| if let Value::List(row) = item { Some(&row[..]) } else { None })
            .collect();
        let n = rows.first().map_or(0, |row| row.len());
        if n > 1 && rows.len() == items.len() && rows.iter().all(|row| row.len() == n) {
            self.heading([class::CELL, 0], (rows.len(), n), name);
            (0..n).for_each(|j| rows.iter().for_each(|row| self.array("", &row[j])));
        } else {
            self.heading([class::CELL, 0], (items.len(), items.len().min(1)), name);
            items.iter().for_each(|item| self.array("", item));
        }
    }

    fn structure(&mut self, name: &str, fields: &[(String, Value)]) {
        self.heading([class::STRUCT, 0], (1, 1), name);
        let width = fields.iter().map(|field| field.0.len() + 1).fold(32, usize::max);
        // MATLAB expects this one number packed into its tag.
        self.0.extend([4 << 16 | kind::INT32, width as u32].map(u32::to_le_bytes).as_flattened());
        let padded =
            fields.iter().flat_map(|field| field.0.bytes().chain(std::iter::repeat(0)).take(width));
        self.items(kind::INT8, padded.map(|byte| [byte]));
        fields.iter().for_each(|field| self.array("", &field.1));
    }
}
