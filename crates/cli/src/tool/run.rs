//! A run on a thread of its own, which the page watches, pauses and stops.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use optimkit::file::{Problem, Solution};
use optimkit::{Matrix, OptimValues, OptionValue, Options, Plot, State};
use optimkit_core::number::general;
use optimkit_core::plot::{PREDEFINED, Predefined};
use optimkit_io::problem::{Array, Problem as Content, Signature};
use serde_json::{Value, json};

use super::form::Faults;
use super::landscape::Landscape;
use super::{http, lock, report};

/// How much of the display's end is kept for the page.
const LOG_BYTES: usize = 200_000;
/// A longer path loses every other point.
const PATH_POINTS: usize = 10_000;
/// The name of the map among the plots.
const MAP: &str = "map";

#[derive(Clone, Copy, PartialEq)]
pub enum Wish {
    Run,
    Pause,
    Stop,
}

pub struct Run {
    content: Content,
    /// Whether `PlotFcns` names the plots. If not, all that get data are shown.
    has_own_plots: bool,
    landscape: Option<Mutex<Landscape>>,
    progress: Mutex<Progress>,
    wish_changed: Condvar,
}

/// What the solver's thread and the page's requests share.
struct Progress {
    wish: Wish,
    /// The time worked before the last pause, and since when the solver works again.
    clock: (Duration, Option<Instant>),
    /// The iteration and the objective of the last report.
    latest: Option<(usize, f64)>,
    /// Counts the changes to the plots.
    version: usize,
    /// The end of the display, and the number of bytes before it.
    log: (usize, String),
    plots: Vec<(&'static str, Predefined, Plot)>,
    path: Vec<[f64; 2]>,
    outcome: Option<Result<Arc<Solution>, Faults>>,
}

impl Run {
    pub fn start(problem: Problem<'static>) -> Result<Arc<Self>, Box<dyn std::error::Error>> {
        let content = problem.content()?;
        let names = match problem.get_option("PlotFcns")? {
            OptionValue::Words(names) => Some(names),
            _ => None,
        };
        let is_wanted =
            |name: &str| names.as_ref().is_none_or(|names| names.iter().any(|n| n == name));
        let wanted = PREDEFINED.iter().filter(|plot| is_wanted(plot.0));
        let progress = Progress {
            wish: Wish::Run,
            clock: (Duration::ZERO, Some(Instant::now())),
            latest: None,
            version: 0,
            log: (0, String::new()),
            plots: wanted.map(|&(name, draw)| (name, draw, Plot::default())).collect(),
            path: Vec::new(),
            outcome: None,
        };
        let run = Arc::new(Self {
            has_own_plots: names.is_some(),
            landscape: Landscape::of(&content).map(Mutex::new),
            content,
            progress: Mutex::new(progress),
            wish_changed: Condvar::new(),
        });
        let own = run.clone();
        std::thread::Builder::new()
            .stack_size(http::STACK_BYTES)
            .spawn(move || own.solve(problem))?;
        Ok(run)
    }

    fn solve(&self, problem: Problem<'_>) {
        let mut watching = Options::new()
            .record(true)
            .display_to(|text| lock(&self.progress).display(text))
            .output_fcn(|x, values, state| self.observe(x, values, state));
        if !problem.sets_option("Display") {
            watching = watching.display("iter");
        }
        let outcome = match catch_unwind(AssertUnwindSafe(|| problem.options(watching).solve())) {
            Ok(outcome) => outcome.map(Arc::new).map_err(Faults::from),
            Err(_) => Err(Faults::of("", "The solver broke down; the terminal says where.")),
        };
        let mut progress = lock(&self.progress);
        progress.stop_clock();
        progress.outcome = Some(outcome);
    }

    /// The output function. A pause holds the solver here.
    fn observe(&self, x: &[f64], values: &OptimValues, state: State) -> bool {
        let mut progress = lock(&self.progress);
        if matches!(state, State::Iter | State::Done) {
            progress.record(x, values, state);
        }
        if progress.wish == Wish::Pause && state != State::Done {
            progress.stop_clock();
            let woken = self.wish_changed.wait_while(progress, |now| now.wish == Wish::Pause);
            progress = woken.unwrap_or_else(PoisonError::into_inner);
            progress.clock.1 = Some(Instant::now());
        }
        progress.wish == Wish::Stop
    }

    /// A stop cannot be taken back.
    pub fn ask(&self, wish: Wish) {
        let mut progress = lock(&self.progress);
        if progress.wish != Wish::Stop {
            progress.wish = wish;
        }
        self.wish_changed.notify_all();
    }

    /// How it stands, with the display from byte `from` on.
    pub fn status(&self, from: usize) -> Value {
        let progress = lock(&self.progress);
        let state = match (&progress.outcome, progress.wish) {
            (Some(Ok(_)), _) => "done",
            (Some(Err(_)), _) => "failed",
            (None, Wish::Run) => "running",
            (None, Wish::Pause) if progress.clock.1.is_none() => "paused",
            (None, Wish::Pause) => "pausing",
            (None, Wish::Stop) => "stopping",
        };
        let (worked, since) = progress.clock;
        let (dropped, log) = &progress.log;
        let map = self
            .landscape
            .as_ref()
            .map(|_| json!({"name": MAP, "title": "Contours, constraints and the path"}));
        let plots =
            self.shown(&progress).map(|(name, plot)| json!({"name": name, "title": plot.title}));
        let mut status = json!({
            "state": state,
            "seconds": (worked + since.map_or(Duration::ZERO, |since| since.elapsed())).as_secs_f64(),
            "iteration": progress.latest.map(|latest| latest.0),
            "fval": progress.latest.map(|latest| general(latest.1, 8)),
            "log": log.get(from.saturating_sub(*dropped)..).unwrap_or_default(),
            "next": dropped + log.len(),
            "version": progress.version,
            "plots": map.into_iter().chain(plots).collect::<Vec<_>>(),
        });
        match &progress.outcome {
            Some(Ok(solution)) => {
                status["result"] = report::summary(solution, self.can_resume_from(solution));
            }
            Some(Err(faults)) => status["errors"] = json!(faults),
            None => {}
        }
        status
    }

    fn shown<'p>(&self, progress: &'p Progress) -> impl Iterator<Item = (&'static str, &'p Plot)> {
        let plots = progress.plots.iter().map(|(name, _, plot)| (*name, plot));
        plots.filter(|(_, plot)| {
            if self.has_own_plots { !plot.title.is_empty() } else { crate::plots::tells(plot) }
        })
    }

    pub fn plots(&self) -> Vec<Plot> {
        self.shown(&lock(&self.progress)).map(|(_, plot)| plot.clone()).collect()
    }

    /// One plot as SVG. It is drawn from a copy, so that the solver need not wait.
    pub fn plot(&self, name: &str, width: f64, height: f64) -> Option<String> {
        if name == MAP {
            let path = lock(&self.progress).path.clone();
            return Some(lock(self.landscape.as_ref()?).draw(&self.content, &path, width, height));
        }
        let plot = lock(&self.progress).plots.iter().find(|plot| plot.0 == name)?.2.clone();
        Some(optimkit_plot::panel(&plot, width, height))
    }

    pub fn solution(&self) -> Option<Arc<Solution>> {
        lock(&self.progress).outcome.clone()?.ok()
    }

    fn can_resume_from(&self, solution: &Solution) -> bool {
        let x = solution.x();
        Signature::of(self.content.solver).takes("x0")
            && !x.is_empty()
            && x.iter().all(|x| x.is_finite())
    }

    /// The problem with the last point for its start.
    pub fn resumed(&self) -> Option<Content> {
        let x = self.solution().filter(|solution| self.can_resume_from(solution))?.x();
        let mut content = self.content.clone();
        let (m, n) = Some(content[Array::X0].shape())
            .filter(|(m, n)| m * n == x.len())
            .unwrap_or((x.len(), 1));
        content[Array::X0] = Matrix::from_fn(m, n, |i, j| x[i + j * m]);
        Some(content)
    }
}

impl Progress {
    fn record(&mut self, x: &[f64], values: &OptimValues, state: State) {
        self.latest = Some((values.iteration, values.fval));
        self.version += 1;
        self.plots.iter_mut().for_each(|(_, draw, plot)| _ = draw(x, values, state, plot));
        if let Ok(point) = x.try_into() {
            if self.path.len() == PATH_POINTS {
                self.path = self.path.iter().copied().step_by(2).collect();
            }
            self.path.push(point);
        }
    }

    fn display(&mut self, text: &str) {
        let (dropped, log) = &mut self.log;
        log.push_str(text);
        if log.len() > 2 * LOG_BYTES {
            let start = optimkit_io::text::character_start(log, log.len() - LOG_BYTES);
            let cut = log[..start].rfind('\n').map_or(start, |end| end + 1);
            *dropped += log.drain(..cut).as_str().len();
        }
    }

    fn stop_clock(&mut self) {
        self.clock.0 += self.clock.1.take().map_or(Duration::ZERO, |since| since.elapsed());
    }
}
