//! Problems from files: problem files with formulas, MAT-files, and MPS and QPS files.
//!
//! This is what the `optimkit` program runs. A file is solved through the solver's public problem
//! form, so it gives the figures of the same call written in Rust. The formats are described in
//! `docs/files.md`.
//!
//! ```
//! let text = r#"{
//!     "solver": "fmincon",
//!     "objective": "x(1) + x(2)",
//!     "x0": [0, 1],
//!     "nonlcon": {"c": ["x(1)^2 + x(2)^2 - 2"]}
//! }"#;
//! let problem = optimkit::file::Reader::new().read_from(text.as_bytes())?;
//! let solution = problem.option("Algorithm", "sqp")?.solve()?;
//! assert!(solution.is_success());
//! assert!(solution.x().iter().all(|x| (x + 1.0).abs() < 1e-5));
//! # Ok::<(), optimkit::Error>(())
//! ```

mod code;
mod derivatives;
mod formulas;
mod mpsread;
mod problem;
mod solution;
mod solve;

use std::path::Path;

use optimkit_io::problem::options_file;
use optimkit_io::{ReadError, bytes, problem as content};

use crate::{Error, Options, Result, Solver};
pub use derivatives::Derivatives;
pub use mpsread::mpsread;
pub use problem::Problem;
pub use solution::Solution;

/// Reads a problem file, a MAT-file, or an MPS or QPS file, plain or gzipped.
///
/// # Errors
/// If the file cannot be read or is not valid. The message gives the place and the cause.
pub fn read(path: impl AsRef<Path>) -> Result<Problem<'static>> {
    Reader::new().read(path)
}

/// Reads options from a JSON file, or from the one structure in a MAT-file.
///
/// # Errors
/// If the file cannot be read, holds something else, or has an invalid option.
pub fn read_options(path: impl AsRef<Path>) -> Result<Options<'static>> {
    let path = path.as_ref();
    let other = || Err(ReadError::new("this is not an object or a structure of options alone"));
    let options = options_file::parse(&bytes::read(path)?).unwrap_or_else(other);
    Ok(options.map_err(|error| error.in_file(path.display()))?)
}

/// Writes options as JSON (`.json`), or as the structure `options` in a MAT-file (`.mat`). The file
/// is written whole or not at all.
///
/// # Errors
/// If the file cannot be written, or an option is a function.
pub fn write_options(options: &Options<'_>, path: impl AsRef<Path>) -> Result<()> {
    let written = match Destination::of(path.as_ref())? {
        Destination::Json => options_file::to_json(options)?.into_bytes(),
        Destination::Mat => options_file::to_mat(options)?,
    };
    Ok(bytes::write(path.as_ref(), &written)?)
}

type DataFiles<'a> = Box<dyn Fn(&str) -> std::io::Result<Vec<u8>> + 'a>;

/// Reads problems with more say than [`read`] gives: for another solver, or from a stream.
#[derive(Default)]
pub struct Reader<'a> {
    solver: Option<Solver>,
    data_files: Option<DataFiles<'a>>,
}

impl<'a> Reader<'a> {
    /// A reader that does as [`read`] does.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this solver in place of the file's.
    #[must_use]
    pub fn solver(self, solver: Solver) -> Self {
        Self { solver: Some(solver), ..self }
    }

    /// Gets the bytes of each data file that a problem names from `load`. Without it, they lie
    /// beside a problem that is read from a path, and a problem from a stream can name none.
    #[must_use]
    pub fn data_files(self, load: impl Fn(&str) -> std::io::Result<Vec<u8>> + 'a) -> Self {
        Self { data_files: Some(Box::new(load)), ..self }
    }

    /// Reads the file at `path`.
    ///
    /// # Errors
    /// As for [`read`].
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Problem<'static>> {
        let path = path.as_ref();
        let problem = self.parse(&bytes::read(path)?, &|name| bytes::read_beside(path, name));
        Ok(problem.map_err(|error| error.in_file(path.display()))?)
    }

    /// Reads a stream, or a slice of bytes, to its end.
    ///
    /// # Errors
    /// As for [`read`].
    pub fn read_from(&self, stream: impl std::io::Read) -> Result<Problem<'static>> {
        let nowhere = |_: &str| {
            Err(ReadError::new("a problem from a stream has no folder for its data files"))
        };
        Ok(self.parse(&bytes::read_from(stream)?, &nowhere)?)
    }

    fn parse(
        &self,
        bytes: &[u8],
        usual: &content::DataFiles<'_>,
    ) -> optimkit_io::Result<Problem<'static>> {
        let load = |name: &str| match &self.data_files {
            Some(load) => load(name).map_err(bytes::unreadable),
            None => usual(name),
        };
        Problem::new(content::Reader { solver: self.solver }.parse(bytes, &load)?)
    }
}

impl std::fmt::Debug for Reader<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Reader").field("solver", &self.solver).finish_non_exhaustive()
    }
}

/// The formats in which problems and results are written.
enum Destination {
    Json,
    Mat,
}

impl Destination {
    fn of(path: &Path) -> Result<Self> {
        match path.extension() {
            Some(extension) if extension.eq_ignore_ascii_case("json") => Ok(Self::Json),
            Some(extension) if extension.eq_ignore_ascii_case("mat") => Ok(Self::Mat),
            _ => {
                Err(Error::file(format!("{}: the name must end in .json or .mat", path.display())))
            }
        }
    }
}

/// Tests that a problem or a solution could be written to `path`.
#[doc(hidden)]
pub fn check_destination(path: &Path) -> Result<()> {
    Destination::of(path)?;
    Ok(bytes::check_writable(path)?)
}
