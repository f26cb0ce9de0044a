//! What the stored forms of options and results share: the format number, and matrices as JSON.

use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::number::json;
use crate::{IntoMatrix, Matrix, sparse};

/// The `format` field of stored options and results. Reading refuses a later format by name.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Format;

impl Format {
    /// The format that this release writes.
    pub const NUMBER: u64 = 1;
}

impl Serialize for Format {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_u64(Self::NUMBER)
    }
}

impl<'de> Deserialize<'de> for Format {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match u64::deserialize(deserializer)? {
            1..=Self::NUMBER => Ok(Self),
            other => Err(D::Error::custom(format!(
                "format {other} is not known to this release of optimkit, which reads format {}",
                Self::NUMBER
            ))),
        }
    }
}

/// A stored sparse matrix cannot claim more columns than this, since each costs memory.
const MAX_COLUMNS: usize = 100_000_000;

#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = r#"expected an array of rows, or {"size", "i", "j", "v"}"#)]
enum StoredMatrix {
    Dense(#[serde(with = "json")] Vec<Vec<f64>>),
    /// Indices count from 1.
    Sparse {
        size: (usize, usize),
        i: Vec<usize>,
        j: Vec<usize>,
        #[serde(with = "json")]
        v: Vec<f64>,
    },
}

impl Serialize for Matrix {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let Some(a) = self.as_sparse() else {
            return StoredMatrix::Dense(self.to_rows()).serialize(serializer);
        };
        let (i, j, v) = sparse::triplets(a).map(|(i, j, v)| (i + 1, j + 1, v)).collect();
        StoredMatrix::Sparse { size: self.shape(), i, j, v }.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Matrix {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let matrix = match StoredMatrix::deserialize(deserializer)? {
            StoredMatrix::Dense(rows) => rows.into_matrix().into_owned(),
            StoredMatrix::Sparse { size, i, j, v } => sparse_matrix(size, &i, &j, &v),
        };
        matrix.map_err(|problem| D::Error::custom(format!("the matrix {problem}")))
    }
}

fn sparse_matrix(
    (m, n): (usize, usize),
    i: &[usize],
    j: &[usize],
    v: &[f64],
) -> Result<Matrix, String> {
    if i.len() != v.len() || j.len() != v.len() {
        let lengths = format!("{}, {} and {}", i.len(), j.len(), v.len());
        return Err(format!("has i, j and v of lengths {lengths}, which must be equal"));
    }
    if m.max(n) > MAX_COLUMNS {
        return Err(format!("is {m}-by-{n}; the limit is {MAX_COLUMNS} each way"));
    }
    let outside = |&k: &usize| !(1..=m).contains(&i[k]) || !(1..=n).contains(&j[k]);
    if let Some(k) = (0..v.len()).find(outside) {
        let (i, j) = (i[k], j[k]);
        return Err(format!("is {m}-by-{n} but has an entry at ({i}, {j}); indices count from 1"));
    }
    Ok(sparse::from_triplets(m, n, (0..v.len()).map(|k| (i[k] - 1, j[k] - 1, v[k]))).into())
}
