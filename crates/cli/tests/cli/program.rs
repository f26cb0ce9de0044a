//! Running the program, and the problems that several tests give it.

use std::io::{BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

use serde_json::{Value, json};

/// The least of x(1) + x(2) in a disk, which is at (-1, -1).
pub fn disk() -> Value {
    json!({
        "solver": "fmincon",
        "objective": "x(1) + x(2)",
        "x0": [0, 1],
        "nonlcon": {"c": ["x(1)^2 + x(2)^2 - 2"]},
        "options": {"Algorithm": "sqp"},
    })
}

/// A run that goes on until it is stopped: Nelder-Mead in 100 unknowns, with no tolerance or limit.
pub fn endless() -> Value {
    let term = |j: usize| format!("100*(x({}) - x({j})^2)^2 + (1 - x({j}))^2", j + 1);
    json!({
        "solver": "fminsearch",
        "objective": (1..100).map(term).collect::<Vec<_>>().join(" + "),
        "x0": vec![-1.2; 100],
        "options": {"TolX": 0, "TolFun": 0, "MaxIter": "Inf", "MaxFunEvals": "Inf"},
    })
}

/// The largest of x + 2y + 10 with x + y ≤ 4 and y ≤ 3, which is 17 at (1, 3).
pub const PLAN: &str = "NAME plan\nOBJSENSE\n MAX\nROWS\n N gain\n L room\nCOLUMNS\n x gain 1 room 1\n \
    y gain 2 room 1\nRHS\n r room 4 gain -10\nBOUNDS\n UP b y 3\nENDATA\n";

#[track_caller]
pub fn assert_near(values: &Value, expected: &[f64], tolerance: f64) {
    let values = values.as_array().map_or(std::slice::from_ref(values), Vec::as_slice);
    let is_near =
        |(value, expected): (&Value, &f64)| (value.as_f64().unwrap() - expected).abs() <= tolerance;
    assert!(
        values.len() == expected.len() && values.iter().zip(expected).all(is_near),
        "{values:?}, not {expected:?}"
    );
}

/// The first thing that `probe` finds. The patience is only there to end a test that has failed.
#[track_caller]
pub fn eventually<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    while start.elapsed() < Duration::from_secs(60) {
        match probe() {
            Some(found) => return found,
            None => std::thread::sleep(Duration::from_millis(50)),
        }
    }
    panic!("never happened: {what}");
}

/// An empty folder that goes with its test.
pub struct Folder(pub PathBuf);

impl Folder {
    pub fn new() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        let name = format!("cli-{}-{}", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        std::fs::create_dir_all(&path).unwrap();
        Self(path)
    }

    pub fn write(&self, name: &str, content: impl ToString) -> String {
        std::fs::write(self.0.join(name), content.to_string()).unwrap();
        self.path(name)
    }

    pub fn path(&self, name: &str) -> String {
        self.0.join(name).to_str().unwrap().into()
    }

    pub fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        let _ = std::fs::remove_dir_all(&self.0);
    }
}

pub struct Outcome {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Outcome {
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.out).unwrap_or_else(|_| panic!("{}{}", self.out, self.err))
    }
}

/// Starts the program with `input` on its standard input.
pub fn spawn(arguments: &[&str], input: impl ToString) -> Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_optimkit"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // The program need not read it.
    let _ = child.stdin.take().unwrap().write_all(input.to_string().as_bytes());
    child
}

pub fn optimkit(arguments: &[&str], input: impl ToString) -> Outcome {
    let output = spawn(arguments, input).wait_with_output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    Outcome { status: output.status.code().unwrap(), out, err }
}

/// A program that ends with its test.
pub struct Running(pub Child);

impl Running {
    /// The number that follows `before` in its output.
    pub fn announced(&mut self, before: &str) -> u16 {
        let mut lines = BufReader::new(self.0.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let rest = lines.find_map(|line| Some(line.split_once(before)?.1.to_owned()));
        rest.expect("it ended too soon").trim_end_matches(['/', '.']).parse().unwrap()
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// `optimkit tool` on a free port.
pub struct Tool {
    pub port: u16,
    _program: Running,
}

impl Tool {
    pub fn start(arguments: &[&str]) -> Self {
        let mut program =
            Running(spawn(&[&["tool", "--no-open", "--port", "0"], arguments].concat(), ""));
        Self { port: program.announced("http://127.0.0.1:"), _program: program }
    }
}
