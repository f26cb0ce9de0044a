//! `cargo xtask package`: the library and the program as a user gets them, from the packaged crates
//! and from a git URL. Nothing is published.
//!
//! Everything is built in the workspace's target directory with its versions, its features and its
//! settings for dependencies, so that only our own crates are compiled, and those unoptimised.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};

use crate::Result;
use crate::workspace::{Scratch, cargo, output, root};

const REQUIRED_FILES: [&str; 3] = ["LICENSE-APACHE", "LICENSE-MIT", "README.md"];
const REQUIRED_METADATA: [&str; 6] =
    ["description", "license", "rust_version", "documentation", "keywords", "categories"];

struct Trial {
    /// The names of the packages that would be published.
    names: Vec<String>,
    version: String,
    target: PathBuf,
    scratch: Scratch,
}

pub fn run() -> Result<()> {
    let trial = Trial::new()?;
    let packages = trial.unpack()?;
    let patches = trial
        .names
        .iter()
        .map(|name| format!("{name} = {{ path = {} }}\n", json!(packages.join(name))));
    trial.configure(&format!("[patch.crates-io]\n{}", patches.collect::<String>()))?;
    trial.use_library("packaged", &format!("version = \"{}\"", trial.version))?;
    let program = packages.join("optimkit-cli");
    trial.pin_versions(&program)?;
    trial.use_program("packaged", &["--path", &program.to_string_lossy()])?;

    let url = trial.repository()?;
    trial.configure("")?;
    trial.use_library("git", &format!("git = {}", json!(url)))?;
    trial.use_program("git", &["--git", &url, "optimkit-cli"])
}

impl Trial {
    fn new() -> Result<Self> {
        let metadata = output(cargo(root()).args(["metadata", "--no-deps", "--format-version=1"]))?;
        let metadata: Value = serde_json::from_str(&metadata)?;
        let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
        let packages = metadata["packages"].as_array().into_iter().flatten();
        let published: Vec<_> = packages.filter(|package| package["publish"].is_null()).collect();
        for package in &published {
            let is_missing = |key: &&&str| package[**key].is_null() || package[**key] == json!([]);
            if let Some(key) = REQUIRED_METADATA.iter().find(is_missing) {
                return Err(format!("{} has no {key}", package["name"]).into());
            }
        }
        Ok(Self {
            names: published.iter().map(|package| text(&package["name"])).collect(),
            version: text(&published[0]["version"]),
            target: text(&metadata["target_directory"]).into(),
            scratch: Scratch::new("package")?,
        })
    }

    /// Packages the workspace, and gives the folder into which the crates are unpacked.
    fn unpack(&self) -> Result<PathBuf> {
        output(cargo(root()).args([
            "package",
            "--workspace",
            "--no-verify",
            "--allow-dirty",
            "--quiet",
        ]))?;
        let packages = self.scratch.0.join("packages");
        for name in &self.names {
            let folder = packages.join(name);
            fs::create_dir_all(&folder)?;
            let archive = self.target.join(format!("package/{name}-{}.crate", self.version));
            output(
                Command::new("tar")
                    .arg("-xzmf")
                    .arg(archive)
                    .arg("--strip-components=1")
                    .current_dir(&folder),
            )?;
            if let Some(file) = REQUIRED_FILES.iter().find(|file| !folder.join(file).is_file()) {
                return Err(format!("the package {name} has no {file}").into());
            }
            if folder.join("tests").exists() {
                return Err(format!("the package {name} holds tests and their data").into());
            }
        }
        println!("{} crates are packaged", self.names.len());
        Ok(packages)
    }

    /// The URL of a new repository that holds the checkout's files as they are.
    fn repository(&self) -> Result<String> {
        let repository = self.scratch.0.join("optimkit.git");
        output(Command::new("git").args(["init", "--quiet", "--bare"]).arg(&repository))?;
        for arguments in [
            &["add", "--all"][..],
            &["commit", "--quiet", "--no-verify", "--no-gpg-sign", "--message=Trial"],
        ] {
            let mut git = Command::new("git");
            git.env("GIT_DIR", &repository).env("GIT_WORK_TREE", root()).current_dir(root());
            output(
                git.args(["-c", "user.name=xtask", "-c", "user.email=xtask@localhost"])
                    .args(arguments),
            )?;
        }
        Ok(format!("file://{}", repository.display()))
    }

    /// Writes the configuration that every build here reads, ending in `more`.
    fn configure(&self, more: &str) -> Result<()> {
        let own =
            self.names.iter().map(|name| format!("{name}.opt-level = 0\n")).collect::<String>();
        let profile = "[profile.dev]\nopt-level = 2\ndebug = false\nincremental = false\n[profile.dev.package]\n\
                       \"*\" = { debug-assertions = false, overflow-checks = false }\noutside.opt-level = 0\n";
        Ok(fs::write(self.scratch.0.join("config.toml"), format!("{profile}{own}{more}"))?)
    }

    fn cargo(&self, folder: &Path, task: &str) -> Command {
        let mut command = cargo(folder);
        command.args([task, "--quiet", "--config"]).arg(self.scratch.0.join("config.toml"));
        command.env("CARGO_TARGET_DIR", &self.target);
        command
    }

    /// Gives a crate the workspace's versions of its dependencies.
    fn pin_versions(&self, folder: &Path) -> Result<()> {
        fs::copy(root().join("Cargo.lock"), folder.join("Cargo.lock"))?;
        output(self.cargo(folder, "metadata").arg("--format-version=1")).map(drop)
    }

    /// Builds and runs the program that uses every public function, as a crate of its own.
    fn use_library(&self, way: &str, source: &str) -> Result<()> {
        let folder = self.scratch.0.join(format!("outside-{way}"));
        fs::create_dir_all(folder.join("src"))?;
        for entry in fs::read_dir(root().join("release-tests/src"))? {
            let entry = entry?;
            fs::copy(entry.path(), folder.join("src").join(entry.file_name()))?;
        }
        // With the program's other dependencies, those of faer get the workspace's features.
        let manifest = format!(
            "[package]\nname = \"outside\"\nedition = \"2024\"\n[workspace]\n[dependencies]\n\
             optimkit = {{ {source}, features = [\"num-dual\"] }}\nbitflags = {{ version = \"2\", features = [\"std\"] }}\n\
             clap = {{ version = \"4\", features = [\"derive\"] }}\nctrlc = \"3\"\nonce_cell = \"1\"\n"
        );
        fs::write(folder.join("Cargo.toml"), manifest)?;
        self.pin_versions(&folder)?;
        output(&mut self.cargo(&folder, "run"))?;
        println!("{way}: a crate outside the checkout builds, and solves with every function");
        Ok(())
    }

    fn use_program(&self, way: &str, source: &[&str]) -> Result<()> {
        let installed = self.scratch.0.join(format!("installed-{way}"));
        output(
            self.cargo(&self.scratch.0, "install")
                .args(["--debug", "--locked", "--root"])
                .arg(&installed)
                .args(source),
        )?;
        let problem = root().join("crates/cli/problems/rosenbrock-disk.json");
        let mut solve = Command::new(installed.join("bin/optimkit"));
        let result: Value = serde_json::from_str(&output(
            solve.args(["solve", "--json", "-o", "Display=off"]).arg(problem),
        )?)?;
        if !result["x"][0].as_f64().is_some_and(|x| (x - 0.7864).abs() < 1e-4) {
            return Err(format!("{way}: the installed program gives x = {}", result["x"]).into());
        }
        println!("{way}: the program installs, and solves a problem");
        Ok(())
    }
}
