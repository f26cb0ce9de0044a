//! `mpsread`.

use std::path::Path;

use optimkit_io::problem::Array::*;
use optimkit_io::problem::Problem as Content;
use optimkit_io::{bytes, mps};

use crate::{Error, IntlinprogProblem, Result};

/// Reads a linear or integer program from an MPS file, fixed or free, plain or gzipped.
///
/// The problem form has no constant term and always minimises, so a maximum is negated. In either
/// case a warning of the run says how to get the file's objective from `fval`.
/// [`file::read`](crate::file::read) does that itself, and takes quadratic programs too.
///
/// # Errors
/// If the file cannot be read, is not valid, or has a quadratic objective.
///
/// # Example
/// ```
/// # use optimkit::prelude::*;
/// let path = std::env::temp_dir().join("optimkit-mpsread.mps");
/// std::fs::write(&path, "NAME\nROWS\n N cost\n G need\nCOLUMNS\n x cost 3 need 2\nRHS\n r need 5\nENDATA\n")?;
/// let r = intlinprog!(mpsread(&path)?)?;
/// assert_eq!((r.x, r.fval), (vec![2.5], 7.5));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn mpsread<'a>(path: impl AsRef<Path>) -> Result<IntlinprogProblem<'a>> {
    let path = path.as_ref();
    let model =
        mps::from_bytes(&bytes::read(path)?).map_err(|error| error.in_file(path.display()))?;
    let mut p = Content::from_mps(model);
    if !p[H].is_empty() {
        let cause = "the objective is quadratic; read it with optimkit::file::read";
        return Err(Error::file(format!("{}: {cause}", path.display())));
    }
    let (a, aeq) = (std::mem::take(&mut p[Aineq]), std::mem::take(&mut p[Aeq]));
    let mut problem = IntlinprogProblem::new(p.vector(F), p.integers())
        .inequalities(a, p.vector(Bineq))
        .equalities(aeq, p.vector(Beq))
        .bounds(p.vector(Lb), p.vector(Ub));
    problem.warnings = p.restatement().into_iter().chain(p.warnings).collect();
    Ok(problem)
}
