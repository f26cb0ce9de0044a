//! The checkout, its builds, and running other programs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use serde_json::Value;

use crate::Result;

pub fn root() -> &'static Path {
    let own = Path::new(env!("CARGO_MANIFEST_DIR"));
    own.parent().unwrap_or(own)
}

/// Cargo, in `folder`.
pub fn cargo(folder: &Path) -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or("cargo".into()));
    command.current_dir(folder);
    command
}

/// What `command` prints, if it succeeds. Its messages pass through.
pub fn output(command: &mut Command) -> Result<String> {
    let output =
        command.stderr(Stdio::inherit()).output().map_err(|e| format!("{command:?}: {e}"))?;
    let printed = String::from_utf8(output.stdout)?;
    if output.status.success() {
        Ok(printed)
    } else {
        Err(format!("{command:?} failed\n{printed}").into())
    }
}

/// A program of the workspace, and the library as it was built for it.
pub struct Built {
    pub program: PathBuf,
    pub library: PathBuf,
}

/// Builds a program as `cargo test --workspace` does, so that neither builds anything again.
pub fn build(program: &str) -> Result<Built> {
    let arguments =
        ["build", "--workspace", "--message-format=json-render-diagnostics", "--bin", program];
    let messages = output(cargo(root()).args(arguments))?;
    let messages: Vec<Value> =
        messages.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
    let file = |name: &str, kind: &str| {
        let is_wanted = |m: &&Value| m["target"]["name"] == name && m["target"]["kind"][0] == kind;
        let path =
            messages.iter().find(is_wanted).and_then(|message| message["filenames"][0].as_str());
        path.map(PathBuf::from).ok_or(format!("cargo did not build {name}"))
    };
    Ok(Built { program: file(program, "bin")?, library: file("optimkit", "lib")? })
}

/// An empty folder outside the checkout, which is removed afterwards.
pub struct Scratch(pub PathBuf);

impl Scratch {
    pub fn new(purpose: &str) -> Result<Self> {
        let path = std::env::temp_dir().join(format!("optimkit-{purpose}-{}", std::process::id()));
        std::fs::create_dir(&path)?;
        Ok(Self(path))
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}
