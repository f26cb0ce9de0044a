//! Watching a run: Ctrl-C, and a progress line when it takes long.

use std::io::IsTerminal;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use optimkit::{OptimValues, State};
use optimkit_core::number::general;

use crate::terminal;

const FIRST_LINE_AFTER: Duration = Duration::from_secs(1);
const BETWEEN_LINES: Duration = Duration::from_millis(100);
const ERASE_LINE: &str = "\r\x1b[K";
/// What shells report for a program that Ctrl-C has killed.
const KILLED: i32 = 130;

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// The output function of a run.
pub struct Watch {
    start: Instant,
    line: Option<Mutex<Line>>,
}

/// The progress line on standard error.
struct Line {
    due: Duration,
    is_shown: bool,
}

impl Watch {
    /// From now on, Ctrl-C asks the solver to stop. A second one, a moment later, kills the program.
    pub fn start() -> Self {
        let mut first: Option<Instant> = None;
        let on_interrupt = move || {
            INTERRUPTED.store(true, Ordering::Relaxed);
            // Some tools, `timeout` among them, pass one signal on twice.
            if first.get_or_insert_with(Instant::now).elapsed() > Duration::from_millis(500) {
                std::process::exit(KILLED);
            }
        };
        if let Err(error) = ctrlc::set_handler(on_interrupt) {
            terminal::note(&format!(
                "Warning: Ctrl-C will end the program without a result ({error}).\n"
            ));
        }
        let is_terminal = std::io::stderr().is_terminal()
            && std::env::var_os("TERM").is_none_or(|term| term != "dumb");
        let line = is_terminal.then(|| Mutex::new(Line { due: FIRST_LINE_AFTER, is_shown: false }));
        Self { start: Instant::now(), line }
    }

    /// Sees an iteration, and says whether to stop.
    pub fn observe(&self, values: &OptimValues, state: State) -> bool {
        if let Some(Ok(mut line)) = self.line.as_ref().map(Mutex::lock) {
            let elapsed = self.start.elapsed();
            if elapsed >= line.due && state != State::Done {
                terminal::note(&format!("{ERASE_LINE}{}", progress(values, elapsed)));
                *line = Line { due: elapsed + BETWEEN_LINES, is_shown: true };
            }
        }
        INTERRUPTED.load(Ordering::Relaxed)
    }

    /// Takes the progress line away, so that something else can be printed.
    pub fn clear(&self) {
        if let Some(Ok(mut line)) = self.line.as_ref().map(Mutex::lock)
            && std::mem::take(&mut line.is_shown)
        {
            terminal::note(ERASE_LINE);
        }
    }
}

/// One line of at most 79 characters, so that it does not wrap.
fn progress(values: &OptimValues, elapsed: Duration) -> String {
    let mut line = format!(
        "{} s  iteration {}  fval {}",
        elapsed.as_secs(),
        values.iteration,
        general(values.fval, 8)
    );
    if let Some(violation) = values.constrviolation {
        line += &format!("  violation {}", general(violation.max(0.0), 2));
    }
    format!("{:.79}", line + "  (Ctrl-C stops)")
}
