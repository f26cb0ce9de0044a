//! The tree that JSON files and MAT-files have in common.

use optimkit_core::{Matrix, sparse};

use crate::error::quoted;
use crate::{ReadError, Result, limits, text};

/// A value of a JSON file or a MAT-file.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    /// `null`, which is `[]` in a MAT-file.
    Null,
    /// A truth value.
    Logical(bool),
    /// A scalar.
    Number(f64),
    /// A string, or a row of characters.
    Text(String),
    /// A numeric array. In JSON a single column is a flat array.
    Matrix(Box<Matrix>),
    /// An array, a cell array or an array of structures. One with two dimensions is a list of rows.
    List(Vec<Value>),
    /// An object or a structure, in the order of the file.
    Record(Vec<(String, Value)>),
    /// Something in a MAT-file that has no meaning outside MATLAB, or none in a problem.
    Foreign(Foreign),
}

/// What a MAT-file may hold and a problem cannot.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Foreign {
    /// A function handle.
    Function,
    /// An object of the named class.
    Object(String),
    /// Complex numbers.
    Complex,
    /// An array of more than two dimensions.
    ManyDimensions,
}

impl From<Matrix> for Value {
    fn from(matrix: Matrix) -> Self {
        Self::Matrix(Box::new(matrix))
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl Value {
    /// A column vector.
    pub fn column(values: &[f64]) -> Self {
        column(values).into()
    }

    /// A record of these fields.
    pub fn record<'a>(fields: impl IntoIterator<Item = (&'a str, Self)>) -> Self {
        Self::Record(fields.into_iter().map(|(name, value)| (name.into(), value)).collect())
    }

    /// Whether it means `[]`.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Null => true,
            Self::Text(text) => text.is_empty(),
            Self::Matrix(matrix) => matrix.is_empty(),
            Self::List(items) => items.is_empty(),
            _ => false,
        }
    }

    /// The named field of a record.
    pub fn get(&self, name: &str) -> Option<&Self> {
        let Self::Record(fields) = self else { return None };
        fields.iter().find(|field| field.0 == name).map(|field| &field.1)
    }

    /// The text of a string.
    pub fn to_text(&self) -> Result<&str> {
        match self {
            Self::Text(text) => Ok(text),
            _ => Err(self.mismatch("text")),
        }
    }

    /// A number, which a string such as `"-Inf"` may spell.
    pub fn to_number(&self) -> Result<f64> {
        let number = match self {
            Self::Number(value) => Some(*value),
            Self::Logical(truth) => Some(f64::from(*truth)),
            Self::Text(word) => text::number(word.trim_matches(text::is_blank)),
            Self::Matrix(matrix) if matrix.shape() == (1, 1) => Some(matrix[(0, 0)]),
            _ => None,
        };
        number.ok_or_else(|| self.mismatch("a number, \"Inf\", \"-Inf\" or \"NaN\""))
    }

    /// A matrix from a number, an array of numbers (a column), an array of rows, or the record of
    /// a sparse matrix.
    pub fn to_matrix(&self) -> Result<Matrix> {
        match self {
            Self::Matrix(matrix) => Ok(Matrix::clone(matrix)),
            _ if self.is_empty() => Ok(Matrix::default()),
            Self::Record(_) => self.to_sparse(),
            Self::List(rows) if matches!(rows[0], Self::List(_) | Self::Matrix(_)) => {
                let numbered = (1..).zip(rows);
                let rows = numbered
                    .map(|(i, row)| row.to_vector().map_err(|e| e.after(format_args!("row {i}"))));
                let rows = rows.collect::<Result<Vec<_>>>()?;
                let ncols = rows[0].len();
                match rows.iter().position(|row| row.len() != ncols) {
                    None => Ok(Matrix::from_fn(rows.len(), ncols, |i, j| rows[i][j])),
                    Some(i) => Err(ReadError::new(format!(
                        "row {} has {} entries, but row 1 has {ncols}",
                        i + 1,
                        rows[i].len()
                    ))),
                }
            }
            _ => Ok(column(&self.to_vector()?)),
        }
    }

    /// The same value with what JSON has to spell out, such as `"Inf"`, rows and sparse records,
    /// turned into numbers and matrices. The fields named in `verbatim` are left as they are.
    #[must_use]
    pub fn with_matrices(self, verbatim: &[&str]) -> Self {
        match (self.to_matrix(), self) {
            (Ok(_), text @ Self::Text(_)) if text.is_empty() => text,
            (Ok(matrix), Self::Text(_) | Self::List(_) | Self::Record(_)) => matrix.into(),
            (_, Self::Record(fields)) => {
                let convert = |(name, value): (String, Self)| {
                    let value = if verbatim.contains(&&*name) {
                        value
                    } else {
                        value.with_matrices(verbatim)
                    };
                    (name, value)
                };
                Self::Record(fields.into_iter().map(convert).collect())
            }
            (_, Self::List(items)) => {
                Self::List(items.into_iter().map(|item| item.with_matrices(verbatim)).collect())
            }
            (_, other) => other,
        }
    }

    /// The entries of a number, an array of numbers or a dense matrix.
    fn to_vector(&self) -> Result<Vec<f64>> {
        match self {
            Self::Matrix(matrix) if matrix.as_dense().is_some() => Ok(matrix.values().to_vec()),
            Self::List(items) => {
                let entry = |(k, item): (usize, &Self)| {
                    item.to_number().map_err(|e| e.after(format_args!("entry {k}")))
                };
                (1..).zip(items).map(entry).collect()
            }
            Self::Text(_) | Self::Foreign(_) if self.to_number().is_err() => {
                Err(self.mismatch("an array of numbers"))
            }
            _ => Ok(vec![self.to_number()?]),
        }
    }

    fn to_sparse(&self) -> Result<Matrix> {
        let parts = self.fields(["size", "i", "j", "v"]).map_err(|e| e.after("a sparse matrix"))?;
        let part = |k: usize, name| {
            parts[k].map_or(Ok(Vec::new()), Self::to_vector).map_err(|e| e.after(name))
        };
        let (size, rows, columns, values) =
            (part(0, "size")?, part(1, "i")?, part(2, "j")?, part(3, "v")?);
        let whole = |value: f64, range: std::ops::RangeInclusive<usize>| {
            (value == value as usize as f64 && range.contains(&(value as usize)))
                .then_some(value as usize)
        };
        let size: Vec<_> = size.iter().map(|&count| whole(count, 0..=limits::DIMENSION)).collect();
        let [Some(m), Some(n)] = size[..] else {
            return Err(ReadError::new(format!(
                "size must be [rows, columns], two whole numbers up to the limit of {}",
                limits::DIMENSION
            )));
        };
        if rows.len() != values.len() || columns.len() != values.len() {
            let (i, j, v) = (rows.len(), columns.len(), values.len());
            return Err(ReadError::new(format!(
                "i, j and v must be equally long, but have {i}, {j} and {v} entries"
            )));
        }
        let entry = |k: usize| match (whole(rows[k], 1..=m), whole(columns[k], 1..=n)) {
            (Some(i), Some(j)) => Ok((i - 1, j - 1, values[k])),
            _ => Err(ReadError::new(format!(
                "entry {} is at ({}, {}), which is not in a {m}-by-{n} matrix; indices count from 1",
                k + 1,
                rows[k],
                columns[k]
            ))),
        };
        let entries = (0..values.len()).map(entry).collect::<Result<Vec<_>>>()?;
        Ok(sparse::from_triplets(m, n, entries).into())
    }

    /// The fields of a record, which may have no others.
    pub(crate) fn fields<const N: usize>(&self, names: [&str; N]) -> Result<[Option<&Self>; N]> {
        let Self::Record(fields) = self else {
            return Err(self.mismatch(&format!("an object with the fields {}", names.join(", "))));
        };
        let mut found = [None; N];
        for (name, value) in fields {
            let k = names
                .iter()
                .position(|known| known == name)
                .ok_or_else(|| unknown_field(name, names))?;
            found[k] = Some(value).filter(|value| !value.is_empty());
        }
        Ok(found)
    }

    /// The error for a value that is not what was `expected`.
    pub(crate) fn mismatch(&self, expected: &str) -> ReadError {
        let found = match self {
            Self::Null => "null".into(),
            Self::Logical(truth) => truth.to_string(),
            Self::Number(value) => format!("the number {value}"),
            Self::Text(text) => quoted(text),
            Self::Matrix(matrix) => format!("a {}-by-{} matrix", matrix.nrows(), matrix.ncols()),
            Self::List(_) => "an array".into(),
            Self::Record(_) => "an object".into(),
            Self::Foreign(foreign) => return ReadError::new(foreign.advice()),
        };
        ReadError::new(format!("expected {expected}, but found {found}"))
    }
}

impl Foreign {
    /// Why it cannot be used, and what to do in MATLAB instead.
    pub fn advice(&self) -> String {
        match self {
            Self::Function => "a saved function handle runs only in MATLAB. Save its formula as text instead, \
                as in problem.objective = func2str(fun), with numbers in the place of its parameters".into(),
            Self::Object(class) if class == "string" => "a string in double quotes is an object that only MATLAB reads. Convert it with char() before saving".into(),
            Self::Object(class) if class.starts_with("optim.options") => "options from optimoptions are an object that only MATLAB reads. Save a structure instead, \
                as in problem.options = struct('MaxIterations', 500), and set problem.defaults = 'current'".into(),
            Self::Object(class) => format!("an object of class {} reads only in MATLAB. Save its numbers as plain arrays or in a structure", quoted(class)),
            Self::Complex => "these numbers are complex, and the solvers take real ones. Save real(...), or split the two parts".into(),
            Self::ManyDimensions => "this array has more than two dimensions. Reshape it to a vector or a matrix before saving".into(),
        }
    }
}

pub(crate) fn column(values: &[f64]) -> Matrix {
    Matrix::from_fn(values.len(), usize::from(!values.is_empty()), |i, _| values[i])
}

pub(crate) fn unknown_field<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> ReadError {
    let nearest = optimkit_core::spelling::nearest(name, known).unwrap_or_default();
    ReadError::new(format!("there is no field {}; the nearest is '{nearest}'", quoted(name)))
}
