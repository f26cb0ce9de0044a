//! Telling the formats apart. A file's content decides, not its name.

use std::path::Path;

use optimkit_options::Solver;

use super::{Problem, read, workspace};
use crate::{ReadError, Result, bytes, json, mat, mps, text};

/// Gives the bytes of a data file that a problem names.
pub type DataFiles<'a> = dyn Fn(&str) -> Result<Vec<u8>> + 'a;

/// Reads a problem file, a MAT-file, or an MPS or QPS file, each plain or gzipped.
#[derive(Debug, Clone, Copy, Default)]
pub struct Reader {
    /// The solver to use in place of the file's.
    pub solver: Option<Solver>,
}

impl Reader {
    /// Reads the file at `path`, whose data files lie beside it.
    pub fn read(self, path: &Path) -> Result<Problem> {
        let beside = |name: &str| bytes::read_beside(path, name);
        self.parse(&bytes::read(path)?, &beside).map_err(|error| error.in_file(path.display()))
    }

    /// Reads the bytes of a file.
    pub fn parse(self, bytes: &[u8], data_files: &DataFiles<'_>) -> Result<Problem> {
        let bytes = bytes::unpack(bytes)?;
        let mut problem = if mat::is_mat_file(&bytes) {
            workspace::problem(mat::parse(&bytes)?, self.solver, data_files)?
        } else if let Some(packer) = other_packer(&bytes) {
            return Err(ReadError::new(format!(
                "this is a {packer} file; unpack it first, since only gzip is read"
            )));
        } else {
            let text = text::decode(&bytes)?;
            match text.lines().find_map(first_of_content) {
                None => return Err(ReadError::new("the file is empty")),
                Some('{' | '[' | '/') => {
                    read::problem(&json::parse(&text)?, self.solver, data_files)?
                }
                Some(_) if mps::is_mps(&text) => Problem::from_mps(mps::parse(&text)?),
                Some(_) => {
                    let cause = "this is not a problem file (JSON, starting with '{'), an MPS or QPS file (with ROWS and COLUMNS) or a MAT-file";
                    return Err(ReadError::at(&text, 0, cause));
                }
            }
        };
        if let Some(solver) = self.solver {
            problem.set_solver(solver)?;
        }
        problem.check_fields()?;
        Ok(problem)
    }
}

/// The first character of a line that is neither blank nor a comment.
fn first_of_content(line: &str) -> Option<char> {
    line.chars().find(|&c| !text::is_blank(c)).filter(|c| !matches!(c, '%' | '#'))
}

fn other_packer(bytes: &[u8]) -> Option<&'static str> {
    let signatures: [(&[u8], _); 4] = [
        (b"PK\x03\x04", "zip"),
        (b"BZh", "bzip2"),
        (b"\xfd7zXZ", "xz"),
        (b"\x28\xb5\x2f\xfd", "zstd"),
    ];
    signatures
        .into_iter()
        .find(|signature| bytes.starts_with(signature.0))
        .map(|signature| signature.1)
}
