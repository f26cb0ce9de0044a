//! MATLAB's published examples, ported through the public API and compared with what MATLAB printed.
//!
//! An example is a file in `fixtures/` (see its README) and a function in [`ports`] of the same name.
//! [`check`] is the one place where figures are compared.

mod check;
mod figures;
mod fixture;
pub mod ports;

pub use check::{Cell, Outcome, Report, check};
pub use figures::{Figures, Screen};
pub use fixture::Fixture;

/// The result of a port or of reading a fixture.
pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

/// An example as a user would write it. Its display goes to the screen.
pub type Port = fn(&Screen) -> Result<Figures>;

/// The error of a port whose data is not part of the repository and is not at hand.
#[derive(Debug)]
pub struct Absent(pub std::path::PathBuf);

impl std::fmt::Display for Absent {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "skipped: there is no {}", self.0.display())
    }
}

impl std::error::Error for Absent {}

/// The path of a file in the public suites beside the repository, such as `lp/sc50b.mps.gz`.
pub fn suite_file(name: &str) -> Result<std::path::PathBuf> {
    let path =
        std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../../shared/suites").join(name);
    if path.is_file() { Ok(path) } else { Err(Absent(path).into()) }
}

/// Runs a port. Its figures include `active`, the list of active inequalities that it displayed.
pub fn run(port: Port) -> Result<Figures> {
    let screen = Screen::default();
    Ok(port(&screen)?.with("active", screen.active_inequalities()))
}
