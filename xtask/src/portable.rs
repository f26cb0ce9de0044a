//! `cargo xtask portable`: the oldest Rust, WebAssembly under Node, and Windows and macOS.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::workspace::{output, root};

const OLDEST: &str = env!("CARGO_PKG_RUST_VERSION");
const WASM: &str = "wasm32-unknown-unknown";
/// Nothing here can link or run these.
const ONLY_CHECKED: [&str; 2] = ["x86_64-pc-windows-msvc", "aarch64-apple-darwin"];
const PACKAGES: [&str; 3] =
    ["--package=optimkit", "--package=optimkit-cli", "--package=optimkit-mpi"];

#[derive(clap::Parser)]
pub struct Arguments {
    /// Uses the toolchain in this folder, which must have the targets, and not rustup's oldest.
    #[arg(long, value_name = "DIR")]
    toolchain: Option<PathBuf>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let tools = match &arguments.toolchain {
        Some(folder) => fs::canonicalize(folder)?.join("bin"),
        None => install_oldest()?,
    };
    print!("{}", output(Command::new(tools.join("rustc")).arg("--version"))?);
    let built = root().join("target/portable");
    let cargo = |folder: &Path| {
        let mut command = Command::new(tools.join("cargo"));
        command.current_dir(folder).env("RUSTC", tools.join("rustc"));
        command.env("CARGO_TARGET_DIR", &built).env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
        command
    };

    output(cargo(root()).args(["build", "--locked"]).args(PACKAGES))?;
    for target in ONLY_CHECKED {
        output(cargo(root()).args(["check", "--locked", "--target", target]).args(PACKAGES))?;
    }

    let trial = root().join("xtask/wasm");
    fs::copy(root().join("Cargo.lock"), trial.join("Cargo.lock"))?;
    output(cargo(&trial).args(["build", "--target", WASM]))?;
    let module = built.join(WASM).join("debug/optimkit_wasm_trial.wasm");
    print!("{}", output(Command::new("node").arg(trial.join("run.mjs")).arg(module))?);
    Ok(())
}

/// Installs the oldest Rust that the manifest allows, and gives the folder of its programs.
fn install_oldest() -> Result<PathBuf> {
    let targets = [&[WASM][..], &ONLY_CHECKED].concat().join(",");
    let install = ["toolchain", "install", OLDEST, "--no-self-update", "--profile=minimal"];
    output(Command::new("rustup").args(install).args(["--target", &targets]))?;
    let root = output(Command::new("rustup").args(["run", OLDEST, "rustc", "--print=sysroot"]))?;
    Ok(Path::new(root.trim()).join("bin"))
}
