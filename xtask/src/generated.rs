//! Pages of the manual that a task writes.

use crate::{Result, workspace};

/// Rewrites `page`, a path from the repository's root, as `edit` of its text. With `check`, it is
/// an error if that would change anything.
pub fn update(page: &str, check: bool, edit: impl FnOnce(&str) -> Result<String>) -> Result<()> {
    let path = workspace::root().join(page);
    let old = std::fs::read_to_string(&path).unwrap_or_default().replace("\r\n", "\n");
    match edit(&old)? {
        new if new == old => Ok(()),
        _ if check => Err(format!("{page} is out of date; run this task without --check").into()),
        new => Ok(std::fs::write(path, new)?),
    }
}
