//! The caller's program, on whose behalf up to four runs are made on transformed ones.

use optimkit_core::{
    InteriorFigures, MatrixView, Monitor, Program, ProgramSolution, Reason, Termination,
};
use optimkit_linalg::vector::norm_inf;
use optimkit_presolve::presolve;

use crate::convex::Convex;
use crate::diagnosis::{Diagnosis, diagnose};
use crate::driver::{Method, NEARLY, Supervisor, iterate};
use crate::feasibility::RowTolerance;
use crate::form::REMOTE;
use crate::matlab::Matlab;
use crate::newton::Newton;
use crate::{Outcome, Settings};

/// Turns a solution of the transformed program into one of the caller's.
type Restore<'a> = &'a dyn Fn(ProgramSolution) -> ProgramSolution;

/// Turns a point into the one that reports show, and its objective.
type View<'a> = &'a dyn Fn(&[f64]) -> (Vec<f64>, f64);

#[derive(PartialEq)]
enum Attempt {
    Bold,
    Cautious,
    Lenient,
}

pub struct Job<'a, 'm> {
    program: &'a Program,
    settings: &'a Settings,
    monitor: &'a mut Monitor<'m>,
    view: Option<View<'a>>,
    /// Whether an infeasible program's dual is examined too.
    tells_both: bool,
    /// The number of the current run's first iteration, or of the next run's.
    first_iteration: usize,
    /// What the diagnosis found, once it has been made.
    diagnosis: Option<Option<Diagnosis>>,
}

impl<'a, 'm> Job<'a, 'm> {
    pub fn new(
        program: &'a Program,
        settings: &'a Settings,
        monitor: &'a mut Monitor<'m>,
        tells_both: bool,
    ) -> Self {
        Self {
            program,
            settings,
            monitor,
            view: None,
            tells_both,
            first_iteration: 0,
            diagnosis: None,
        }
    }

    pub fn viewed_as(self, view: View<'a>) -> Self {
        Self { view: Some(view), ..self }
    }

    /// Solves a convex program.
    pub fn solve(mut self) -> Outcome {
        let Self { program, settings, .. } = self;
        if let Some(method) = Matlab::new(program, settings) {
            let first = self.run(method, &|solution| solution);
            return self.conclude(Some(first));
        }
        if !settings.presolve {
            return self.solve_as_given(None);
        }
        let first = presolve(program, settings.feasibility_tolerance).ok().map(|reduction| {
            self.run(Convex::new(&reduction.program, settings), &|solution| {
                reduction.restore(solution)
            })
        });
        self.conclude(first)
    }

    pub fn run(
        &mut self,
        (mut method, mut newton): (impl Method, Newton),
        restore: Restore,
    ) -> Outcome {
        let mut solution = iterate(&mut method, &mut newton, &mut Run { job: self, restore });
        solution.iterations += self.first_iteration;
        self.first_iteration = solution.iterations + 1;
        let mut solution = match self.diagnosis.take_if(|found| found.is_some()).flatten() {
            Some(diagnosis) => self.verdict(diagnosis).solution,
            None => restore(solution),
        };
        for (j, x) in solution.x.iter_mut().enumerate() {
            *x = x.max(self.program.lower[j]).min(self.program.upper[j]);
        }
        Outcome { solution, is_dense: newton.form.kkt.ldl().is_dense() }
    }

    /// The final outcome, given that of a run on a transformed program. There was none if
    /// preprocessing found the program to have no solution.
    pub fn conclude(self, first: Option<Outcome>) -> Outcome {
        let Some(mut first) = first else {
            return match diagnose(self.program, self.settings, self.monitor, self.tells_both) {
                Some(diagnosis) => self.verdict(diagnosis),
                None => self.solve_as_given(None),
            };
        };
        if self.falls_short(&mut first.solution) { self.solve_as_given(Some(first)) } else { first }
    }

    /// Runs on the program itself, boldly and then cautiously, and if that finds no feasible point, on
    /// wider rows. An earlier success is kept unless a later run does better.
    pub fn solve_as_given(mut self, mut kept: Option<Outcome>) -> Outcome {
        let mut attempt = Attempt::Bold;
        loop {
            let wider = (attempt == Attempt::Lenient)
                .then(|| widened(self.program, self.settings.feasibility_tolerance));
            let (method, newton) =
                Convex::new(wider.as_ref().unwrap_or(self.program), self.settings);
            let mut latest = self
                .run((method.cautious(attempt == Attempt::Cautious), newton), &|solution| solution);
            let is_short = self.falls_short(&mut latest.solution);
            let reason = latest.solution.termination.reason;
            let is_final =
                reason == Reason::OutputFunction || (reason == Reason::Converged && !is_short);
            if let Some(mut earlier) = kept.filter(|kept| !is_final && rank(kept) > rank(&latest)) {
                earlier.solution.iterations = latest.solution.iterations;
                latest = earlier;
            }
            attempt = match attempt {
                Attempt::Bold if is_short => Attempt::Cautious,
                Attempt::Cautious if is_short && rank(&latest) == 0 => Attempt::Lenient,
                _ => return latest,
            };
            kept = Some(latest);
        }
    }

    /// A result with no multipliers to give.
    fn verdict(&self, Diagnosis { reason, x, certificate }: Diagnosis) -> Outcome {
        let solution = ProgramSolution {
            row_multipliers: vec![0.0; self.program.nrows()],
            bound_multipliers: vec![0.0; x.len()],
            x,
            certificate,
            iterations: self.first_iteration.saturating_sub(1),
            termination: reason.into(),
        };
        Outcome { solution, is_dense: false }
    }

    /// Holds a restored solution against the caller's program, since transformations can magnify
    /// errors. Withdraws a success at an infeasible point, and says whether to run again.
    fn falls_short(&self, solution: &mut ProgramSolution) -> bool {
        let Self { program, settings, .. } = *self;
        let reason = solution.termination.reason;
        let mut is_short = reason == Reason::Stalled;
        if reason.is_convergence() {
            let mut rows = RowTolerance::new(program, settings.feasibility_tolerance);
            let violation = rows.violation_at(program, &solution.x);
            if violation.lenient > 1.0 {
                solution.termination = Reason::Stalled.into();
            }
            // A small step is the answer that a loose step tolerance asks for.
            let asked_for_less = settings.step_tolerance > settings.optimality_tolerance;
            is_short = violation.lenient > 1.0
                || violation.strict > NEARLY
                || (reason == Reason::SmallStep && !asked_for_less)
                || dual_error(program, solution) > NEARLY * settings.optimality_tolerance
                || rests_on_remote_limit(program, &solution.x);
        }
        is_short && self.monitor.limit(solution.iterations, 0).is_none()
    }
}

/// The program with rows that use up half of the tolerance. Rounded data may leave no point
/// feasible exactly, and the multipliers then grow without limit.
fn widened(program: &Program, tolerance: f64) -> Program {
    let moved = |limits: &[f64], sign: f64| {
        let room = |limit: f64| {
            if limit.is_finite() { 0.5 * tolerance * limit.abs().max(1.0) } else { 0.0 }
        };
        limits.iter().map(|&limit| limit + sign * room(limit)).collect()
    };
    Program {
        row_lower: moved(&program.row_lower, -1.0),
        row_upper: moved(&program.row_upper, 1.0),
        ..program.clone()
    }
}

fn rank(outcome: &Outcome) -> u8 {
    let reason = outcome.solution.termination.reason;
    u8::from(reason.is_convergence()) + u8::from(reason == Reason::Converged)
}

/// The residual of stationarity, relative to the objective's gradient.
fn dual_error(program: &Program, solution: &ProgramSolution) -> f64 {
    let mut residual = program.cost.clone();
    if let Some(hessian) = &program.hessian {
        MatrixView::Sparse(hessian.as_ref()).mul_add(1.0, &solution.x, &mut residual);
    }
    let size = norm_inf(&residual).max(norm_inf(&program.cost)).max(1.0);
    MatrixView::Sparse(program.matrix.as_ref()).transpose_mul_add(
        1.0,
        &solution.row_multipliers,
        &mut residual,
    );
    residual.iter_mut().zip(&solution.bound_multipliers).for_each(|(r, z)| *r += z);
    norm_inf(&residual) / size
}

/// Presolve may put an unknown that it does not care about on a limit that stands for infinity,
/// where rounding swamps everything else.
fn rests_on_remote_limit(program: &Program, x: &[f64]) -> bool {
    let is_remote = |value: &f64| value.is_finite() && value.abs() >= REMOTE;
    let limits = [&program.lower, &program.upper, &program.row_lower, &program.row_upper];
    x.iter().any(is_remote) && limits.into_iter().flatten().any(is_remote)
}

/// Supervises one run in terms of the caller's program.
struct Run<'r, 'a, 'm> {
    job: &'r mut Job<'a, 'm>,
    restore: Restore<'r>,
}

impl Supervisor for Run<'_, '_, '_> {
    fn observe(
        &mut self,
        iteration: usize,
        newton: &Newton,
        figures: InteriorFigures,
    ) -> Option<Termination> {
        let Job { program, view, monitor, first_iteration, .. } = self.job;
        let iteration = *first_iteration + iteration;
        let mut stop = None;
        if monitor.is_watched() {
            let solution = newton.form.solution(&newton.point, iteration, Reason::Converged.into());
            let x = (self.restore)(solution).x;
            let (x, fval) =
                view.map_or_else(|| (x.clone(), program.objective(&x)), |view| view(&x));
            stop = monitor.report(&x, |values| {
                (values.iteration, values.fval) = (iteration, fval);
                (values.constrviolation, values.firstorderopt) =
                    (Some(figures.primal), Some(figures.dual));
                values.own.interior = figures;
            });
        }
        stop.or_else(|| monitor.limit(iteration, 0))
    }

    fn diagnose(&mut self) -> Option<Reason> {
        let Job { program, settings, monitor, tells_both, diagnosis, .. } = self.job;
        let found =
            diagnosis.get_or_insert_with(|| diagnose(program, settings, monitor, *tells_both));
        found.as_ref().map(|diagnosis| diagnosis.reason)
    }
}
