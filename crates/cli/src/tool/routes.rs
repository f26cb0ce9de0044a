//! What the server answers, and to whom. No request can name a path on this machine.

use std::collections::VecDeque;
use std::sync::{Arc, Mutex};

use optimkit::file::Problem;
use optimkit_io::ReadError;
use optimkit_io::problem::{Problem as Content, options_file};
use serde_json::json;

use super::fill::{self, Opened};
use super::form::{Faults, Form};
use super::held::Held;
use super::http::{Request, Response};
use super::run::{Run, Wish};
use super::{catalog, fresh_name, lock, options, page, report};

/// Older runs are stopped and forgotten.
const RUNS_KEPT: usize = 8;

type Answer<T = Response> = Result<T, Response>;

/// Refuses what another site could make a browser send. Such a site may point its own name at this
/// machine, which `Host` shows, or call this address from its page, which `Origin` shows.
pub fn admit(request: &Request) -> Answer<()> {
    let host = request.header("host").unwrap_or_default();
    let name = host
        .split_once(':')
        .filter(|host| host.1.parse::<u16>().is_ok())
        .map_or(host, |host| host.0);
    let is_own_origin = |origin: &str| origin.strip_prefix("http://") == Some(host);
    if ["127.0.0.1", "localhost"].contains(&name)
        && request.header("origin").is_none_or(is_own_origin)
    {
        return Ok(());
    }
    Err(Response::refusal(403, "This tool answers only its own page, at 127.0.0.1 or localhost."))
}

pub struct Server {
    /// Tells the page a new start of the program from a reload.
    launch: String,
    opening: Option<Opened>,
    held: Held,
    runs: Mutex<VecDeque<(String, Arc<Run>)>>,
}

impl Server {
    pub fn new(held: Held, opening: Option<Opened>) -> Self {
        Self { launch: fresh_name(), opening, held, runs: Mutex::default() }
    }

    pub fn answer(&self, request: &Request) -> Response {
        self.route(request).unwrap_or_else(|refusal| refusal)
    }

    fn route(&self, request: &Request) -> Answer {
        let path: Vec<_> = request.path.split('/').skip(1).collect();
        let form = || serde_json::from_slice::<Form>(&request.body).map_err(malformed);
        let problem = || Answer::Ok(form()?.problem(&self.held)?);
        match (&*request.method, &path[..]) {
            ("GET", [""]) => page::file("index.html").ok_or_else(absent),
            ("GET", [name]) => page::file(name).ok_or_else(absent),
            ("GET", ["api", "catalog"]) => Ok(Response::json(&json!({
                "solvers": catalog::solvers(),
                "examples": catalog::examples(&self.held),
                "launch": self.launch,
                "opening": self.opening,
            }))),
            ("POST", ["api", "check"]) => Ok(self.check(&form()?)),
            ("POST", ["api", "open"]) => self.open(&request.body),
            ("POST", ["api", "main.rs"]) => {
                Ok(Response::text(problem()?.to_rust().map_err(unfit)?))
            }
            ("POST", ["api", name @ ("problem.json" | "problem.mat")]) => {
                problem_file(&problem()?.content().map_err(unfit)?, name)
            }
            ("POST", ["api", name @ ("options.json" | "options.mat")]) => {
                let options = options::read(&form()?, &self.held)?;
                stored(name, || options_file::to_json(&options), || options_file::to_mat(&options))
            }
            ("POST", ["api", "runs"]) => self.start(problem()?),
            (_, ["api", "runs", id, rest @ ..]) => route_run(request, &*self.run(id)?, rest),
            _ => Err(absent()),
        }
    }

    fn check(&self, form: &Form) -> Response {
        let errors = form.problem(&self.held).err().unwrap_or_default();
        let (sizes, options) = (form.sizes(&self.held), options::layout(form));
        Response::json(&json!({"errors": errors, "sizes": sizes, "options": options}))
    }

    /// The body is a line of JSON with each file's name and length, and then their bytes. The first
    /// is the one to open, and the others are its data files.
    fn open(&self, body: &[u8]) -> Answer {
        let mut parts = body.splitn(2, |&byte| byte == b'\n');
        let (index, mut rest) =
            (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        let index: Vec<(String, usize)> = serde_json::from_slice(index).map_err(malformed)?;
        let files = index.iter().map(|(name, length)| Some((name, rest.split_off(..*length)?)));
        let files: Vec<_> =
            files.collect::<Option<_>>().ok_or_else(|| malformed("it is cut short"))?;
        let (name, bytes) = files.first().ok_or_else(|| malformed("it holds no file"))?;
        let uploaded = |wanted: &str| {
            let file = files.iter().find(|file| wanted.rsplit(['/', '\\']).next() == Some(file.0));
            let cause = "the problem needs this data file; choose both files together";
            file.map(|file| file.1.to_vec()).ok_or_else(|| ReadError::new(cause))
        };
        let opened =
            fill::open(bytes, &uploaded, &self.held).map_err(|e| unfit(e.in_file(name)))?;
        Ok(Response::json(&json!(opened)))
    }

    fn start(&self, problem: Problem<'static>) -> Answer {
        let (id, run) = (fresh_name(), Run::start(problem).map_err(unfit)?);
        let mut runs = lock(&self.runs);
        runs.push_front((id.clone(), run));
        let kept = runs.len().min(RUNS_KEPT);
        runs.drain(kept..).for_each(|(_, run)| run.ask(Wish::Stop));
        Ok(Response::json(&json!({"id": id})))
    }

    fn run(&self, id: &str) -> Answer<Arc<Run>> {
        let run = lock(&self.runs).iter().find(|run| run.0 == id).map(|run| run.1.clone());
        run.ok_or_else(|| Response::refusal(404, "That run is no longer kept. Start it again."))
    }
}

fn route_run(request: &Request, run: &Run, path: &[&str]) -> Answer {
    let solution =
        || run.solution().ok_or_else(|| Response::refusal(409, "The run has no result."));
    let ask = |wish| {
        run.ask(wish);
        Ok(Response::json(&json!({})))
    };
    let svg = |svg: String| Response::new(page::SVG, svg.into_bytes());
    match (&*request.method, path) {
        ("GET", []) => Ok(Response::json(&run.status(request.number("from").unwrap_or(0)))),
        ("POST", ["pause"]) => ask(Wish::Pause),
        ("POST", ["resume"]) => ask(Wish::Run),
        ("POST", ["stop"]) => ask(Wish::Stop),
        ("POST", ["compare"]) => {
            let pasted = String::from_utf8_lossy(&request.body);
            Ok(Response::json(&report::comparison(solution()?.output(), &pasted).map_err(unfit)?))
        }
        ("GET", ["plots", name]) => {
            let size = |name| request.number(name).unwrap_or(0).clamp(150, 2000) as f64;
            run.plot(name, size("width"), size("height")).map(svg).ok_or_else(absent)
        }
        ("GET", ["plots.svg"]) => Ok(svg(optimkit::plot::svg(&run.plots()))),
        ("GET", ["result.json"]) => Ok(Response::text(solution()?.to_json().map_err(unfit)?)),
        ("GET", ["result.mat"]) => Ok(Response::new(BINARY, solution()?.to_mat().map_err(unfit)?)),
        ("GET", [name @ ("resume.json" | "resume.mat")]) => problem_file(
            &run.resumed().ok_or_else(|| unfit("This run left no point to go on from."))?,
            name,
        ),
        _ => Err(absent()),
    }
}

const BINARY: &str = "application/octet-stream";

fn problem_file(content: &Content, name: &str) -> Answer {
    stored(name, || content.to_json(), || content.to_mat())
}

/// The file in the format that its name ends in.
fn stored(
    name: &str,
    json: impl FnOnce() -> optimkit_io::Result<String>,
    mat: impl FnOnce() -> optimkit_io::Result<Vec<u8>>,
) -> Answer {
    let bytes = if name.ends_with(".mat") { mat() } else { json().map(String::into_bytes) };
    Ok(Response::new(BINARY, bytes.map_err(unfit)?))
}

impl From<Faults> for Response {
    fn from(errors: Faults) -> Self {
        Self::json(&json!({"errors": errors})).with_status(422)
    }
}

fn absent() -> Response {
    Response::refusal(404, "There is no such page.")
}

fn malformed(cause: impl std::fmt::Display) -> Response {
    Response::refusal(400, format!("The request is malformed: {cause}"))
}

fn unfit(cause: impl ToString) -> Response {
    Response::refusal(422, cause)
}
