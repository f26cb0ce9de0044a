//! `optimkit tool`: the Optimization Tool, as a page that this program serves to its own machine.
//!
//! The page keeps what is typed, and sends all of it as a [`form::Form`] with each request. The
//! server keeps only the latest runs, and the matrices that are too large to be shown as text.

mod catalog;
mod fill;
mod form;
mod held;
mod http;
mod landscape;
mod options;
mod page;
mod report;
mod routes;
mod run;

use std::io::ErrorKind;
use std::net::{Ipv4Addr, TcpListener};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use optimkit_io::bytes;

use crate::{Outcome, terminal};
use fill::Opened;
use held::Held;
use routes::Server;

/// A browser keeps a page's draft by port, so the same one is tried each time.
const USUAL_PORT: u16 = 8642;

#[derive(clap::Args)]
pub struct Arguments {
    /// A problem or options to open, or a solver's name.
    file: Option<PathBuf>,

    /// The port, on 127.0.0.1; 0 takes any free one [default: 8642 if it is free]
    #[arg(long, value_name = "N")]
    port: Option<u16>,

    /// Prints the address without opening a browser.
    #[arg(long)]
    no_open: bool,
}

pub fn run(arguments: &Arguments) -> Outcome {
    let held = Held::default();
    let opening = arguments.file.as_deref().map(|file| open(file, &held)).transpose()?;
    let listener = listen(arguments.port)?;
    let address = format!("http://{}/", listener.local_addr()?);
    terminal::print(&format!("The Optimization Tool is at {address}\nCtrl-C ends it.\n"))?;
    if !arguments.no_open {
        std::thread::spawn(move || open_browser(&address));
    }
    let server = Server::new(held, opening);
    http::serve(&listener, routes::admit, |request| server.answer(request))
}

fn open(file: &Path, held: &Held) -> Result<Opened, Box<dyn std::error::Error>> {
    let name = file.to_string_lossy();
    let content = match &*name {
        "-" => bytes::read_from(std::io::stdin().lock())?,
        _ if !file.is_file() && !name.contains(['.', '/', '\\']) => {
            return Ok(Opened::Solver(name.parse::<optimkit::Solver>()?.name()));
        }
        _ => bytes::read(file)?,
    };
    let opened = fill::open(&content, &|data| bytes::read_beside(file, data), held);
    Ok(opened.map_err(|error| error.in_file(name))?)
}

fn listen(port: Option<u16>) -> Result<TcpListener, String> {
    let bind = |port| TcpListener::bind((Ipv4Addr::LOCALHOST, port));
    let listener = port.map_or_else(|| bind(USUAL_PORT).or_else(|_| bind(0)), bind);
    listener.map_err(|error| {
        let cause = match error.kind() {
            ErrorKind::AddrInUse => "is in use by another program".into(),
            _ => format!("cannot be opened ({error})"),
        };
        format!(
            "port {} {cause}; choose another with --port, or --port 0 for any",
            port.unwrap_or(0)
        )
    })
}

fn open_browser(address: &str) {
    let usual = match std::env::consts::OS {
        "macos" => "open",
        "windows" => "explorer",
        _ => "xdg-open",
    };
    let program = std::env::var_os("BROWSER").unwrap_or(usual.into());
    let mut command = Command::new(program);
    command.arg(address).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
    // Windows' explorer reports failure even when it has opened the page.
    if !command.status().is_ok_and(|status| status.success() || cfg!(windows)) {
        terminal::note("No browser could be started, so open that address in one.\n");
    }
}

/// A name that differs at each call and in each process, and that another site cannot guess.
fn fresh_name() -> String {
    use std::hash::{BuildHasher, RandomState};
    format!("{:016x}", RandomState::new().hash_one(0))
}

/// A request that panicked must not take the others with it.
fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
