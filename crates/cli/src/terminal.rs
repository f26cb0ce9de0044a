//! Standard output and standard error, which a script may close at any time.

use std::io::{self, ErrorKind, Write};

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> io::Result<()> {
    let mut out = io::stdout().lock();
    match out.write_all(text.as_bytes()).and_then(|()| out.flush()) {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(()),
        outcome => outcome
            .map_err(|error| io::Error::other(format!("cannot write to standard output: {error}"))),
    }
}

/// Writes to standard error, where a failure has nowhere to be reported.
pub fn note(text: &str) {
    let _ = io::stderr().write_all(text.as_bytes());
}
