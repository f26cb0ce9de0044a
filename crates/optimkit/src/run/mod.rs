//! What every call passes through: the door by which arguments enter, the [`Run`] that the monitor
//! watches, the check of its answer, and the result that leaves.

pub(crate) mod arguments;
pub(crate) mod callbacks;
pub(crate) mod constrained;
pub(crate) mod constraints;
pub(crate) mod given;
pub(crate) mod indices;
pub(crate) mod message;
pub(crate) mod methods;
pub(crate) mod optimality;
pub(crate) mod parallel;
pub(crate) mod repair;
pub(crate) mod result;
pub(crate) mod stated;
pub(crate) mod strategy;
pub(crate) mod value;

use std::fmt::Write;

use optimkit_check::Finding;
use optimkit_core::{Audience, Limits, LinearConstraints, Monitor, Termination, now};
use optimkit_diff::Functions;
use optimkit_options::{Settings, key, own_name};

use crate::{
    Algorithm, Check, DisplayLevel, Error, ExitFlag, LinearSolver, Output, Reason, Recovery,
    Strategy, Verdict,
};

/// The settings of the chosen algorithm, and the monitor that watches it.
pub(crate) struct Run<'a> {
    pub(crate) settings: Settings<'a>,
    pub(crate) monitor: Monitor<'a>,
    pub(crate) display: DisplayLevel,
    /// The hand-over, if there has been one.
    pub(crate) recovery: Option<Recovery>,
    /// How an interior-point method factored its systems, if one has run.
    pub(crate) linear_solver: Option<LinearSolver>,
    /// Whether the last method measured optimality in scaled units.
    pub(crate) is_scaled: bool,
    check: Option<Check>,
}

impl<'a> Run<'a> {
    /// Starts a run and its clock, once the algorithm is chosen.
    #[inline]
    pub(crate) fn begin(settings: Settings<'a>) -> Self {
        let limits = Limits {
            iterations: settings.find(key::MAX_ITER).unwrap_or(usize::MAX),
            evaluations: settings.find(key::MAX_FUN_EVALS).unwrap_or(usize::MAX),
            deadline: settings.find(key::MAX_TIME).and_then(Limits::after),
        };
        let display = settings.get(key::DISPLAY);
        let audience = Audience {
            sink: settings.sink(),
            output_fcns: settings.output_fcns().collect(),
            plot_fcns: settings.plot_fcns(),
            sees_warnings: display != DisplayLevel::Off,
            sees_table: display.shows_iterations(),
            keeps_table: settings.given(key::RECORD) == Some(true),
        };
        let mut monitor = Monitor::new(limits, audience);
        if settings.given(key::MAX_TIME).is_some_and(f64::is_finite) && now().is_none() {
            monitor.warn("This platform has no clock, so the option MaxTime has no effect.");
        }
        for spec in settings.ignored() {
            let name = spec.name_under(settings.defaults());
            let algorithm = settings.algorithm.map_or("", |algorithm| algorithm.name());
            monitor.warn(format!("The '{algorithm}' algorithm does not use the option {name}."));
        }
        Self {
            settings,
            monitor,
            display,
            recovery: None,
            linear_solver: None,
            is_scaled: false,
            check: None,
        }
    }

    /// Prints what the solver was given, if `Diagnostics` is on.
    #[inline]
    pub(crate) fn diagnose(
        &self,
        functions: Option<&Functions<'_>>,
        linear: Option<LinearConstraints<'_>>,
    ) {
        if self.settings.given(key::DIAGNOSTICS) == Some(true) {
            self.monitor.print(&diagnostics(&self.settings, functions, linear));
        }
    }

    /// Whose rules are followed. 'grg' is not MATLAB's, and has only the robust ones.
    #[inline]
    pub(crate) fn strategy(&self) -> Strategy {
        match self.settings.algorithm {
            Some(Algorithm::Grg) => Strategy::Robust,
            _ => self.settings.given(key::STRATEGY).unwrap_or(Strategy::Auto),
        }
    }

    /// Notes the last iterate in a callback's error.
    pub(crate) fn abandon(&self, error: Error) -> Error {
        error.after(self.monitor.last_iterate())
    }

    /// Takes the finding on the final answer, and returns the termination that it allows.
    pub(crate) fn accept(&mut self, claim: Termination, finding: Option<Finding>) -> Termination {
        let Some(Finding { check, fault, .. }) = finding else { return claim };
        let is_refuted = self.check.insert(check).verdict == Verdict::Refuted;
        if let Some(fault) = fault {
            let verdict = if is_refuted { "is refuted" } else { "could not be confirmed" };
            self.monitor.warn(format!("The answer {verdict}: {fault}."));
        }
        if is_refuted { Reason::Stalled.into() } else { claim }
    }

    /// Ends the run: completes `output`, tells the output functions and prints the message.
    /// `own_flags` gives the flags in which this solver departs from the usual ones.
    #[inline]
    pub(crate) fn finish(
        &mut self,
        termination: Termination,
        (x, fval): (&[f64], f64),
        output: &mut Output,
        own_flags: fn(Reason) -> Option<i32>,
    ) -> ExitFlag {
        let (reason, level) = (termination.reason, self.display);
        output.reason = reason;
        (output.check, output.recovery) = (self.check.take(), self.recovery.take());
        output.message = message::compose(termination, &self.settings, level.is_detailed());
        if self.is_scaled {
            output.message = output.message.replace("first-order", "scaled first-order");
        }
        if let Some(name) =
            self.settings.value(key::ALGORITHM).and_then(|name| own_name(name.as_str()?))
        {
            name.clone_into(&mut output.algorithm);
        }
        self.monitor.finish(x, fval, output);
        if level.shows_message(reason.is_convergence()) {
            self.monitor.print(&format!("\n{}\n", output.message));
        }
        // A refuted answer says nothing about the problem, as -2 and -3 would.
        let is_refuted =
            output.check.as_ref().is_some_and(|check| check.verdict == Verdict::Refuted);
        match own_flags(reason).unwrap_or(usual_flag(reason)) {
            -4..=-2 if is_refuted && reason == Reason::Stalled => 0,
            flag => flag,
        }
        .into()
    }
}

fn usual_flag(reason: Reason) -> i32 {
    match reason {
        Reason::Converged => 1,
        Reason::SmallStep | Reason::WorkingPrecision => 2,
        Reason::SmallChange => 3,
        Reason::SmallDirection => 4,
        Reason::SmallSlope => 5,
        Reason::OutputFunction => -1,
        Reason::InconsistentBounds | Reason::Infeasible => -2,
        Reason::NotARoot | Reason::LineSearchFailed => -2,
        Reason::Unbounded | Reason::ObjectiveLimit | Reason::SmallRadius => -3,
        Reason::NotFinite => -4,
        Reason::PrimalAndDualInfeasible | Reason::SingularPoint => -5,
        Reason::NotConvex | Reason::NoSignChange => -6,
        Reason::Stalled => -7,
        _ => 0,
    }
}

fn diagnostics(
    settings: &Settings<'_>,
    functions: Option<&Functions<'_>>,
    linear: Option<LinearConstraints<'_>>,
) -> String {
    let mut text = format!("\nDiagnostic Information for {}\n", settings.solver);
    let mut line = |label: &str, value: &dyn std::fmt::Display| {
        let _ = writeln!(text, "  {:<42}{value}", format!("{label}:"));
    };
    line("Number of variables", &settings.unknowns);
    if let Some(functions) = functions {
        let origin = |is_supplied| if is_supplied { "supplied" } else { "finite differences" };
        line("Derivatives of the objective", &origin(functions.gradient.is_supplied()));
        if functions.nonlcon.is_some() {
            let is_supplied = functions.constraint_gradients.is_supplied();
            line("Derivatives of nonlinear constraints", &origin(is_supplied));
        }
    }
    if let Some(linear) = linear {
        let finite = |bounds: &[f64]| bounds.iter().filter(|bound| bound.is_finite()).count();
        line("Number of linear inequality constraints", &linear.b.len());
        line("Number of linear equality constraints", &linear.beq.len());
        line("Number of lower bound constraints", &finite(linear.lower));
        line("Number of upper bound constraints", &finite(linear.upper));
    }
    if let Some(algorithm) = settings.algorithm {
        line("Algorithm selected", &algorithm);
    }
    text + "\n"
}
