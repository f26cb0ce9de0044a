//! A peer that runs under Python, and answers each line of JSON with another.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};

use serde_json::Value;

use crate::Result;

pub struct Peer(Child, &'static str);

impl Peer {
    /// Starts this script of `xtask/peers`, on one thread.
    pub fn start(script: &'static str) -> Result<Self> {
        let mut python = Command::new("python3");
        python.arg("-B").arg(format!("{}/peers/{script}", env!("CARGO_MANIFEST_DIR")));
        python.envs(
            ["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "RAYON_NUM_THREADS"]
                .map(|name| (name, "1")),
        );
        Ok(Self(python.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?, script))
    }

    /// A peer with no time limit of its own ends itself by an alarm, and its answer is then null.
    pub fn ask(&mut self, request: &Value) -> Result<Value> {
        let pipes = self.0.stdin.as_mut().zip(self.0.stdout.as_mut());
        let (input, output) = pipes.ok_or("the peer has no pipes")?;
        writeln!(input, "{request}")?;
        let answer = BufReader::new(output).lines().next();
        if answer.is_none() && self.0.wait()?.code().is_none() {
            *self = Self::start(self.1)?;
            return Ok(Value::Null);
        }
        Ok(serde_json::from_str(
            &answer.ok_or("the peer stopped; see its script in xtask/peers")??,
        )?)
    }
}

impl Drop for Peer {
    /// Waiting closes its input, which ends it.
    fn drop(&mut self) {
        let _ = self.0.wait();
    }
}
