//! From a program to its solution: scale, presolve, solve, restore, and mend if need be.

use std::borrow::Cow;

use optimkit_core::{Monitor, Program, ProgramSolution, Reason, Termination};
use optimkit_presolve::presolve;
use optimkit_scaling::Scaling;

use crate::check;
use crate::run::{Outcome, Run};
use crate::state::{Simplex, Status};

/// The factor by which an optimal basis is tried against tighter tolerances.
const POLISH: f64 = 0.01;

/// Which simplex method leads.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Method {
    /// The dual method.
    Dual,
    /// A search for a feasible vertex, and the primal method from there.
    Primal,
}

/// The settings of [`solve`].
#[derive(Debug, Clone, Copy)]
pub struct Settings {
    /// Which method leads.
    pub method: Method,
    /// Whether to reduce the program first.
    pub presolve: bool,
    /// How far a constraint may be violated.
    pub primal_tolerance: f64,
    /// How far a multiplier may have the wrong sign.
    pub dual_tolerance: f64,
}

impl Default for Settings {
    fn default() -> Self {
        Self { method: Method::Dual, presolve: true, primal_tolerance: 1e-7, dual_tolerance: 1e-7 }
    }
}

/// Solves the linear part of `program`. One without a solution comes with its certificate.
///
/// The monitor hears of the first hundred iterations, of every hundredth after them, and of the
/// last. `constrviolation` is the sum of the violations and `firstorderopt` the norm of the reduced
/// costs of wrong sign, both in the scaled program.
pub fn solve(program: &Program, settings: &Settings, monitor: &mut Monitor) -> ProgramSolution {
    solve_in(program, &Scaling::new(program), settings, monitor)
}

/// As [`solve`], in the units of `scaling`.
pub fn solve_in(
    program: &Program,
    scaling: &Scaling,
    settings: &Settings,
    monitor: &mut Monitor,
) -> ProgramSolution {
    let scaled = scaling.apply(program);
    let mut driver = Driver::new(scaling, settings, monitor);
    // Undoing a reduction or the scaling can magnify what the tolerances let pass.
    let (primal_limit, dual_limit) =
        (10.0 * settings.primal_tolerance, 10.0 * settings.dual_tolerance);
    let violation = |solution: &ProgramSolution| {
        let original = check::infeasibility(program, &scaling.restore(solution.clone()));
        original.max(check::infeasibility(&scaled, solution))
    };
    let mut guess = None;
    // The verdicts of presolve are left to the method, which has a certificate and a point to show.
    if let Some(Ok(reduction)) =
        settings.presolve.then(|| presolve(&without_far_limits(&scaled), settings.primal_tolerance))
    {
        let mut simplex = driver.start(Simplex::new(&reduction.program));
        let mut solution = driver.run(&mut simplex, settings.method);
        if solution.termination.reason == Reason::Infeasible {
            solution.certificate = reduction.restore_farkas(&solution);
        }
        let solution = reduction.restore(solution);
        let is_settled = match solution.termination.reason {
            Reason::Converged => {
                violation(&solution) <= primal_limit
                    && check::largest_idle_multiplier(&scaled, &solution, primal_limit)
                        <= dual_limit
            }
            Reason::Infeasible => simplex.margin > primal_limit,
            reason => reason.is_interruption(),
        };
        if is_settled {
            return scaling.restore(solution);
        }
        guess = (solution.termination.reason == Reason::Converged).then_some(solution);
    }

    scaling.restore(driver.run_from(&scaled, guess.as_ref()))
}

/// As [`solve_in`], without presolve, from a basis near `last` if that has a point.
pub fn resume(
    program: &Program,
    scaling: &Scaling,
    last: &ProgramSolution,
    settings: &Settings,
    monitor: &mut Monitor,
) -> ProgramSolution {
    let guess = (!last.bound_multipliers.is_empty()).then(|| scaling.solution(last));
    let mut driver = Driver::new(scaling, settings, monitor);
    scaling.restore(driver.run_from(&scaling.apply(program), guess.as_ref()))
}

/// A variable that rests at a huge bound drowns the others' digits, and such a bound is seldom
/// meant to be reached. The first attempt goes without; its answer is checked against them all.
fn without_far_limits(program: &Program) -> Cow<'_, Program> {
    let is_far = |outwards: f64| outwards > 1e9 && outwards < f64::INFINITY;
    let has_far = program.lower.iter().chain(&program.row_lower).any(|&limit| is_far(-limit))
        || program.upper.iter().chain(&program.row_upper).any(|&limit| is_far(limit));
    let mut program = Cow::Borrowed(program);
    if has_far {
        let Program { lower, upper, row_lower, row_upper, .. } = program.to_mut();
        for (lower, upper) in lower.iter_mut().zip(upper).chain(row_lower.iter_mut().zip(row_upper))
        {
            if lower < upper {
                *lower = if is_far(-*lower) { f64::NEG_INFINITY } else { *lower };
                *upper = if is_far(*upper) { f64::INFINITY } else { *upper };
            }
        }
    }
    program
}

struct Driver<'a, 'm> {
    settings: &'a Settings,
    monitor: &'a mut Monitor<'m>,
    objective_unit: f64,
    iterations: usize,
    /// The iteration and the phase of the last report.
    reported: Option<(usize, bool)>,
}

impl<'a, 'm> Driver<'a, 'm> {
    fn new(scaling: &Scaling, settings: &'a Settings, monitor: &'a mut Monitor<'m>) -> Self {
        let objective_unit = 1.0 / scaling.objective;
        Self { settings, monitor, objective_unit, iterations: 0, reported: None }
    }

    fn start(&self, mut simplex: Simplex) -> Simplex {
        simplex.primal_tolerance = self.settings.primal_tolerance;
        simplex.dual_tolerance = self.settings.dual_tolerance;
        simplex
    }

    /// Solves a program that is scaled already, from a basis near `guess`.
    fn run_from(&mut self, scaled: &Program, guess: Option<&ProgramSolution>) -> ProgramSolution {
        let mut simplex = self.start(Simplex::in_units(scaled, Scaling::none(scaled)));
        if let Some(guess) = guess {
            simplex.set_statuses(check::guess_statuses(scaled, guess).into_iter());
        }
        self.run(&mut simplex, self.settings.method)
    }

    fn run(&mut self, simplex: &mut Simplex, method: Method) -> ProgramSolution {
        let ending = match method {
            Method::Dual => self.phase(simplex, false, Simplex::solve),
            Method::Primal => match self.phase(simplex, true, Simplex::find_feasible_basis) {
                Reason::Converged => self.phase(simplex, false, Simplex::solve_primal),
                reason => reason,
            },
        };
        let ending = self.confirm(simplex, ending);
        let solution = self.read(simplex, ending);
        // A violation within the tolerance can still be worth much, where the other factor of its
        // term in the duality gap is large. A few more iterations usually remove it.
        simplex.primal_tolerance *= POLISH;
        simplex.dual_tolerance *= POLISH;
        if ending != Reason::Converged || simplex.is_primal_feasible() && simplex.is_dual_feasible()
        {
            return solution;
        }
        let ending = self.phase(simplex, false, Simplex::solve_primal);
        match self.confirm(simplex, ending) {
            Reason::Converged => self.read(simplex, Reason::Converged),
            _ => ProgramSolution { iterations: self.iterations, ..solution },
        }
    }

    /// Holds a claim of optimality against fresh factors, and goes on solving if it fails.
    fn confirm(&mut self, simplex: &mut Simplex, mut ending: Reason) -> Reason {
        for attempt in 0..4 {
            if ending != Reason::Converged || simplex.confirm_optimality() {
                return ending;
            }
            if attempt == 2 {
                // The basis is too ill-conditioned for the tolerances; the final check has its say.
                simplex.primal_tolerance *= 10.0;
                simplex.dual_tolerance *= 10.0;
            }
            ending = self.phase(simplex, false, Simplex::solve_primal);
        }
        if ending == Reason::Converged { Reason::Stalled } else { ending }
    }

    fn read(&self, simplex: &Simplex, ending: Reason) -> ProgramSolution {
        let (n, statuses) = (simplex.n, simplex.statuses());
        // A reduced cost of the wrong sign is within the tolerance, and is no multiplier.
        let multiplier = |j: usize| {
            let d = simplex.reduced_cost(j);
            if statuses[j] != Status::Free && statuses[j].dual_violation(d) <= 0.0 {
                d
            } else {
                0.0
            }
        };
        let certificate = match ending {
            Reason::Infeasible => {
                let mut y = vec![0.0; simplex.nrows()];
                simplex.farkas_multipliers().for_each(|(i, multiplier)| y[i] = multiplier);
                y
            }
            Reason::Unbounded => simplex.ray.clone(),
            _ => Vec::new(),
        };
        ProgramSolution {
            x: simplex.point(),
            certificate,
            row_multipliers: (n..statuses.len()).map(multiplier).collect(),
            bound_multipliers: (0..n).map(|j| 0.0 - multiplier(j)).collect(),
            iterations: self.iterations,
            termination: ending.into(),
        }
    }

    fn phase(
        &mut self,
        simplex: &mut Simplex,
        is_phase_one: bool,
        method: fn(&mut Simplex, Run) -> Outcome,
    ) -> Reason {
        let earlier = self.iterations - simplex.iterations();
        let mut stop = None;
        let mut watch = |simplex: &Simplex| {
            self.iterations = earlier + simplex.iterations();
            let is_due = self.iterations < 100 || self.iterations.is_multiple_of(100);
            stop = is_due.then(|| self.report(simplex, is_phase_one)).flatten();
            stop = stop.or_else(|| self.monitor.limit(self.iterations, 0));
            stop.is_some()
        };
        // Far more iterations than any program needs, so that a cycle is an ending and not a hang.
        let patience = 100_000 + 500 * simplex.statuses().len();
        let outcome = method(simplex, Run::new(patience).observed_by(&mut watch));
        self.iterations = earlier + simplex.iterations();
        let stop = stop.or(self.report(simplex, is_phase_one));
        match outcome {
            Outcome::Optimal => Reason::Converged,
            Outcome::Infeasible => Reason::Infeasible,
            Outcome::Unbounded => Reason::Unbounded,
            _ => stop.map_or(Reason::Stalled, |stop| stop.reason),
        }
    }

    fn report(&mut self, simplex: &Simplex, is_phase_one: bool) -> Option<Termination> {
        let now = (self.iterations, is_phase_one);
        if self.reported.replace(now) == Some(now) {
            return None;
        }
        self.monitor.report(&[], |values| {
            values.iteration = self.iterations;
            values.fval = simplex.given_objective() * self.objective_unit;
            values.constrviolation = Some(simplex.primal_infeasibility());
            values.firstorderopt = Some(simplex.dual_infeasibility() * self.objective_unit);
            values.own.phase = Some(if is_phase_one { 1 } else { 2 });
        })
    }
}
