//! The one observer of a run: display, recording, plots, output functions and limits.

use std::time::{Duration, Instant};

use crate::plot::Plot;
use crate::stall::StallTest;
use crate::table::Layout;
use crate::{Iterate, OptimValues, Output, Reason, State, Table, Termination, Trail};

/// Where the display goes.
pub type Sink<'a> = dyn Fn(&str) + Send + Sync + 'a;
/// `(x, optimValues, state)`, returning whether to stop.
pub type OutputFcn<'a> = dyn Fn(&[f64], &OptimValues, State) -> bool + Send + Sync + 'a;
/// `(x, optimValues, state, plot)`, returning whether to stop.
pub type PlotFcn<'a> = dyn Fn(&[f64], &OptimValues, State, &mut Plot) -> bool + Send + Sync + 'a;

/// Who watches a run, and what is shown or kept of it. The default is nobody and nothing.
#[derive(Default)]
pub struct Audience<'a> {
    /// Where the display goes, if not to standard output.
    pub sink: Option<&'a Sink<'a>>,
    /// The output functions.
    pub output_fcns: Vec<&'a OutputFcn<'a>>,
    /// The plot functions.
    pub plot_fcns: Vec<&'a PlotFcn<'a>>,
    /// Whether warnings are printed.
    pub sees_warnings: bool,
    /// Whether the iteration table is printed.
    pub sees_table: bool,
    /// Whether that table is kept, even if it is not printed.
    pub keeps_table: bool,
}

/// The time, where there is a clock. WebAssembly has none of its own, and panics if it is asked.
#[inline]
pub fn now() -> Option<Instant> {
    cfg!(not(all(target_family = "wasm", target_os = "unknown"))).then(Instant::now)
}

/// How much work a run may do.
#[derive(Debug, Clone, Copy)]
pub struct Limits {
    /// Iterations.
    pub iterations: usize,
    /// Evaluations of the objective.
    pub evaluations: usize,
    /// Wall-clock time.
    pub deadline: Option<Instant>,
}

impl Limits {
    /// No limit at all.
    pub const NONE: Self = Self { iterations: usize::MAX, evaluations: usize::MAX, deadline: None };

    /// The deadline that lies `seconds` from now; `None` if that is never, or there is no clock.
    pub fn after(seconds: f64) -> Option<Instant> {
        Duration::try_from_secs_f64(seconds).ok().and_then(|time| now()?.checked_add(time))
    }
}

/// Watches a run on the user's behalf.
///
/// An algorithm calls [`report`](Self::report) at its start and after each iteration, then its own
/// tests of convergence, then [`limit`](Self::limit). Within a long iteration it calls
/// [`interrupt`](Self::interrupt). Each returns a termination if the run must stop.
pub struct Monitor<'a> {
    /// The limits, which the caller may adjust before the run.
    pub limits: Limits,
    /// What has been seen of a nonlinear run's iterates.
    pub trail: Trail,
    /// Boxed, so that the solvers that have none need not move it about.
    stall: Option<Box<StallTest>>,
    audience: Audience<'a>,
    plots: Vec<Plot>,
    table: Option<(&'static Layout, Table)>,
    /// The table up to the last hand-over.
    earlier_table: Option<Table>,
    /// The iterations before the last hand-over, from which the reports count on.
    earlier_iterations: usize,
    /// The units of the unknowns and of the objective in the reports, if they are not the user's.
    units: Option<(Vec<f64>, f64)>,
    x: Vec<f64>,
    /// Made when first needed, so that a run that nobody watches need not move them about.
    values: Option<Box<OptimValues>>,
    has_started: bool,
    /// Whether the next report repeats the one before it.
    skips_start: bool,
    warnings: Vec<String>,
}

impl<'a> Monitor<'a> {
    /// A monitor that shows nothing, for subproblems and tests.
    #[inline]
    pub fn silent(limits: Limits) -> Self {
        Self::new(limits, Audience::default())
    }

    /// A monitor that serves this audience.
    #[inline]
    pub fn new(limits: Limits, audience: Audience<'a>) -> Self {
        Self {
            limits,
            trail: Trail::default(),
            stall: None,
            skips_start: false,
            audience,
            plots: Vec::new(),
            table: None,
            earlier_table: None,
            earlier_iterations: 0,
            units: None,
            x: Vec::new(),
            values: None,
            has_started: false,
            warnings: Vec::new(),
        }
    }

    /// Lays out the reports from now on as a new table, and returns the one before it.
    #[inline]
    pub fn start_table(&mut self, layout: &'static Layout) -> Option<Table> {
        let next = (self.audience.sees_table || self.audience.keeps_table)
            .then(|| (layout, layout.table()));
        std::mem::replace(&mut self.table, next).map(|(_, table)| table)
    }

    /// Marks the place at which another method takes over, after this many iterations in all. That
    /// method starts a table of its own, which is joined to this one.
    pub fn hand_over(&mut self, iterations: usize, note: &str) {
        let note = format!("\n{note}\n\n");
        if self.audience.sees_table {
            self.print(&note);
        }
        self.earlier_table = self.take_table();
        self.earlier_table.iter_mut().for_each(|table| table.note(&note));
        (self.earlier_iterations, self.values) = (iterations, None);
    }

    /// As [`hand_over`](Self::hand_over), to a method whose start is no new iterate.
    pub fn resume_after(&mut self, iterations: usize, note: &str) {
        let values = self.values.take();
        self.hand_over(iterations, note);
        (self.values, self.skips_start) = (values, self.has_started);
    }

    /// Puts a line of text into the table, before the next row.
    pub fn note(&mut self, line: &str) {
        if let Some((_, table)) = &mut self.table {
            table.note(line);
            if self.audience.sees_table {
                write(self.audience.sink, line);
            }
        }
    }

    /// Notes that a trial point had a value that is not finite.
    pub fn note_undefined(&mut self) {
        self.note("A function is NaN or Inf at the trial point, so a shorter step is tried.\n");
    }

    /// Notes that the start was moved, before the table begins.
    pub fn note_moved_start(&mut self) {
        self.note(
            "x0 is not strictly between lb and ub.\nThe run starts from a point inside them.\n\n",
        );
    }

    /// Says whether [`track`](Self::track) ends a run that stalls.
    #[inline]
    pub fn watch_for_stall(&mut self, watches: bool) {
        self.stall = watches.then(Box::default);
    }

    /// Adds an iterate to the trail, once it has failed the tests of convergence. Returns the limit
    /// or the stall that forbids another.
    #[inline(always)]
    #[must_use]
    pub fn track(&mut self, iterate: Iterate<'_>) -> Option<Termination> {
        self.trail.visit(&iterate);
        if let Some(limit) = self.limit(iterate.iterations, iterate.evaluations) {
            return Some(limit);
        }
        self.stall.as_mut()?.observe(&iterate, self.limits).then_some(Reason::Stalled.into())
    }

    fn take_table(&mut self) -> Option<Table> {
        let latest = self.table.take().map(|(_, table)| table);
        self.earlier_table.take().into_iter().chain(latest).reduce(Table::followed_by)
    }

    /// Says in which units of the unknowns and of the objective the reports now come; `None` for
    /// the user's own. Points, objectives and gradients are shown in the user's.
    pub fn set_units(&mut self, units: Option<(Vec<f64>, f64)>) {
        self.units = units;
    }

    /// Whether anyone looks at the reports. If not, figures made only for them can be skipped.
    #[inline]
    pub fn is_watched(&self) -> bool {
        self.table.is_some() || self.has_callbacks()
    }

    #[inline]
    fn has_callbacks(&self) -> bool {
        !self.audience.output_fcns.is_empty() || !self.audience.plot_fcns.is_empty()
    }

    /// Reports an iterate. `describe` runs only if someone is watching; it updates the values of
    /// the last report. `x` may be empty where the algorithm has no point of the user's problem.
    #[inline]
    #[must_use]
    pub fn report(
        &mut self,
        x: &[f64],
        describe: impl FnOnce(&mut OptimValues),
    ) -> Option<Termination> {
        x.clone_into(&mut self.x);
        if !self.is_watched() || std::mem::take(&mut self.skips_start) {
            return None;
        }
        let values = self.values.get_or_insert_default();
        describe(values);
        values.iteration += self.earlier_iterations;
        if let Some((unknowns, objective)) = &self.units {
            self.x.iter_mut().zip(unknowns).for_each(|(x, unit)| *x *= unit);
            values.fval *= objective;
            values.gradient.iter_mut().zip(unknowns).for_each(|(g, unit)| *g *= objective / unit);
        }
        self.publish()
    }

    fn publish(&mut self) -> Option<Termination> {
        if let Some((layout, table)) = &mut self.table {
            let lines = layout.append(table, self.values.get_or_insert_default());
            if self.audience.sees_table {
                write(self.audience.sink, lines);
            }
        }
        let is_first = !std::mem::replace(&mut self.has_started, true);
        is_first.then(|| self.call(State::Init)).flatten().or_else(|| self.call(State::Iter))
    }

    /// Every output function and plot function is called, even after one has asked to stop.
    fn call(&mut self, state: State) -> Option<Termination> {
        let (values, mut stop) = (&**self.values.get_or_insert_default(), false);
        for output_fcn in &self.audience.output_fcns {
            stop |= output_fcn(&self.x, values, state);
        }
        self.plots.resize_with(self.audience.plot_fcns.len(), Plot::default);
        for (plot_fcn, plot) in self.audience.plot_fcns.iter().zip(&mut self.plots) {
            stop |= plot_fcn(&self.x, values, state, plot);
        }
        stop.then_some(Reason::OutputFunction.into())
    }

    /// Offers the output functions a chance to stop within an iteration, and checks the clock.
    #[inline]
    #[must_use]
    pub fn interrupt(&mut self) -> Option<Termination> {
        if self.has_callbacks() {
            let is_first = !std::mem::replace(&mut self.has_started, true);
            let stop = is_first.then(|| self.call(State::Init)).flatten();
            if let Some(stop) = stop.or_else(|| self.call(State::Interrupt)) {
                return Some(stop);
            }
        }
        self.time_limit()
    }

    /// The limit that forbids another iteration after this much work, if any.
    #[inline]
    #[must_use]
    pub fn limit(&self, iterations: usize, evaluations: usize) -> Option<Termination> {
        let (reason, done, limit) = if iterations >= self.limits.iterations {
            (Reason::MaxIterations, iterations, self.limits.iterations)
        } else if evaluations >= self.limits.evaluations {
            (Reason::MaxFunctionEvaluations, evaluations, self.limits.evaluations)
        } else {
            return self.time_limit();
        };
        Some(Termination::measured(reason, done as f64, limit as f64))
    }

    #[inline]
    fn time_limit(&self) -> Option<Termination> {
        let deadline = self.limits.deadline?;
        (now()? >= deadline).then_some(Reason::MaxTime.into())
    }

    /// The point last reported.
    pub fn last_iterate(&self) -> &[f64] {
        &self.x
    }

    /// Prints `text`, whatever the level.
    pub fn print(&self, text: &str) {
        write(self.audience.sink, text);
    }

    /// Keeps a warning for the output, and prints it unless the display is off.
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if self.warnings.contains(&warning) {
            return;
        }
        if self.audience.sees_warnings {
            self.print(&format!("Warning: {warning}\n"));
        }
        self.warnings.push(warning);
    }

    /// Ends the run: tells the output functions, with values that agree with `output`, and moves the
    /// table, the plots and the warnings into it.
    #[inline]
    pub fn finish(&mut self, x: &[f64], fval: f64, output: &mut Output) {
        if self.has_callbacks() {
            x.clone_into(&mut self.x);
            let values = self.values.get_or_insert_default();
            (values.iteration, values.funccount) = (output.iterations, output.func_count);
            values.fval = fval;
            values.constrviolation = output.constrviolation.or(values.constrviolation);
            values.firstorderopt = output.firstorderopt.or(values.firstorderopt);
            values.stepsize = output.stepsize.or(values.stepsize);
            self.call(State::Done);
        }
        output.table = self.take_table();
        output.plots = std::mem::take(&mut self.plots);
        output.warnings = std::mem::take(&mut self.warnings);
    }

    /// The values of the last report, for correcting before [`finish`](Self::finish) when the result
    /// is an earlier iterate; `None` if no output function would see them.
    pub fn last_values(&mut self) -> Option<&mut OptimValues> {
        self.has_callbacks().then(|| &mut **self.values.get_or_insert_default())
    }
}

fn write(sink: Option<&Sink<'_>>, text: &str) {
    match sink {
        Some(sink) => sink(text),
        None => print!("{text}"),
    }
}
