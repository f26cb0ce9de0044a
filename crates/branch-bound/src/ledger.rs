//! What outlasts a restart: the best point, the bounds on the optimum, the counts and the limits.

use optimkit_core::{Limits, Monitor, Program, Reason, TreeFigures, sparse};
use optimkit_presolve::Reduction;
use optimkit_scaling::Scaling;

use crate::lattice::Lattice;
use crate::model::INF;
use crate::{Settings, Solution};

/// A step of the search, which a limit or a verdict can end.
pub type Step<T = ()> = Result<T, Reason>;

/// A step from one program to another with the same optimum.
pub enum Change {
    /// The unit of each unknown.
    Units(Vec<f64>),
    Presolve(Box<Reduction>),
    Lattice(Lattice),
}

impl Change {
    fn undo(&self, x: &[f64]) -> Vec<f64> {
        match self {
            Self::Units(units) => x.iter().zip(units).map(|(x, unit)| x * unit).collect(),
            Self::Presolve(reduction) => reduction.restore_point(x),
            Self::Lattice(lattice) => lattice.restore_point(x),
        }
    }
}

pub struct Ledger<'a, 'm> {
    pub original: &'a Program,
    pub settings: Settings,
    pub monitor: &'a mut Monitor<'m>,
    /// How many searches this one is a heuristic of.
    pub depth: usize,
    /// Whether only its points are wanted, so that its bounds need no proof.
    pub is_heuristic: bool,
    /// The way from the original program to the one being searched.
    pub changes: Vec<Change>,
    pub best: Vec<f64>,
    /// The objective of the best point.
    pub upper_bound: f64,
    /// The least bound of the nodes that are open or being searched.
    pub open_bound: f64,
    /// The least bound of the nodes that were dropped without proof that they hold no better point.
    dropped_bound: f64,
    /// The size of the objective's coefficients, if they are small; otherwise one.
    objective_unit: f64,
    /// The natural unit of each row, if it is small; otherwise one.
    row_units: Vec<f64>,
    /// Whether the integer part of the last point could be neither completed nor ruled out.
    pub is_undecided: bool,
    /// The nodes that were pruned without proof.
    pub unproved: usize,
    pub open_nodes: usize,
    /// The objective of the last relaxation.
    pub relaxation: Option<f64>,
    pub nodes: usize,
    pub iterations: usize,
    pub max_iterations: usize,
    pub points: usize,
    /// The nodes, points and lower bound of the last report.
    reported: Option<(usize, usize, f64)>,
}

impl<'a, 'm> Ledger<'a, 'm> {
    pub fn new(
        original: &'a Program,
        settings: Settings,
        monitor: &'a mut Monitor<'m>,
        depth: usize,
    ) -> Self {
        Self {
            original,
            settings,
            max_iterations: monitor.limits.iterations,
            monitor,
            depth,
            is_heuristic: false,
            changes: Vec::new(),
            best: Vec::new(),
            upper_bound: INF,
            open_bound: -INF,
            dropped_bound: INF,
            objective_unit: objective_unit(original.cost.iter().copied()),
            row_units: vec![1.0; original.nrows()],
            is_undecided: false,
            unproved: 0,
            open_nodes: 0,
            relaxation: None,
            nodes: 0,
            iterations: 0,
            points: 0,
            reported: None,
        }
    }

    /// Holds points to the tolerances in these units too, and not only in the given ones.
    pub fn measure_in(&mut self, units: &Scaling) {
        let costs = self.original.cost.iter().zip(&units.columns).map(|(cost, unit)| cost * unit);
        self.objective_unit = objective_unit(costs);
        self.row_units = units.rows.iter().map(|factor| factor.recip().min(1.0)).collect();
    }

    pub fn lower_bound(&self) -> f64 {
        self.open_bound.min(self.dropped_bound).min(self.upper_bound)
    }

    /// Whether `bound` is so close to the best objective that the gap allows the difference.
    pub fn is_within_gap(&self, bound: f64) -> bool {
        let Settings { relative_gap, absolute_gap, .. } = self.settings;
        let allowed = absolute_gap.max(relative_gap * (self.upper_bound.abs() + 1.0));
        self.upper_bound < INF
            && self.upper_bound - bound <= allowed.max(self.noise(self.upper_bound))
    }

    /// Objectives near `value` that differ by less than this cannot be told apart.
    pub fn noise(&self, value: f64) -> f64 {
        1e-9 * (self.objective_unit + value.abs())
    }

    pub fn drop_unproven(&mut self, bound: f64) {
        self.dropped_bound = self.dropped_bound.min(bound);
    }

    pub fn offer_start(&mut self, start: &[f64]) -> Step {
        let is_whole = |(x, &integer): (&f64, &bool)| {
            !integer || (x - x.round()).abs() <= self.settings.integer_tolerance
        };
        if !start.is_empty() && start.iter().zip(&self.original.integer).all(is_whole) {
            self.offer(start)?;
        }
        Ok(())
    }

    /// Takes a point of the program being searched, if it is feasible and the best so far.
    pub fn offer(&mut self, x: &[f64]) -> Step<bool> {
        let program = self.original;
        let mut x = self.changes.iter().rev().fold(x.to_vec(), |x, change| change.undo(&x));
        for (j, x) in x.iter_mut().enumerate() {
            *x = x.max(program.lower[j]).min(program.upper[j]);
            if program.integer.get(j) == Some(&true) {
                *x = x.round() + 0.0;
            }
        }
        self.is_undecided = false;
        if !self.is_feasible(&x) {
            let Some(completed) = self.complete(&x) else { return Ok(false) };
            x = completed;
        }
        let objective = program.objective(&x);
        if !(objective < self.upper_bound && objective <= self.settings.cutoff) {
            return Ok(false);
        }
        (self.best, self.upper_bound) = (x, objective);
        self.points += 1;
        self.report()?;
        if self.points >= self.settings.max_points {
            Err(Reason::MaxFeasiblePoints)
        } else {
            Ok(true)
        }
    }

    fn is_feasible(&self, x: &[f64]) -> bool {
        let (program, tolerance) = (self.original, self.settings.feasibility_tolerance);
        // For each row: its value, the sum of its terms' magnitudes and its largest coefficient.
        let mut rows = vec![[0.0f64; 3]; program.nrows()];
        for (i, j, a) in sparse::triplets(program.matrix.as_ref()) {
            let [value, size, largest] = rows[i];
            rows[i] = [value + a * x[j], size + (a * x[j]).abs(), largest.max(a.abs())];
        }
        let meets_row = |(i, &[value, size, largest]): (usize, &[f64; 3])| {
            let unit = if largest > 0.0 { largest.min(1.0) } else { 1.0 };
            let slack = tolerance * unit.min(self.row_units[i]) + 1e-11 * size;
            program.row_lower[i] - slack <= value && value <= program.row_upper[i] + slack
        };
        let meets_bounds =
            |j: usize| program.lower[j] - tolerance <= x[j] && x[j] <= program.upper[j] + tolerance;
        rows.iter().enumerate().all(meets_row) && (0..x.len()).all(meets_bounds)
    }

    /// The best continuous part for the integer part of `x`, if there is one.
    fn complete(&mut self, x: &[f64]) -> Option<Vec<f64>> {
        let integer = &self.original.integer;
        if integer.len() == x.len() && !integer.contains(&false) {
            return None;
        }
        let mut program = self.original.clone();
        for j in (0..integer.len()).filter(|&j| integer[j]) {
            (program.lower[j], program.upper[j]) = (x[j], x[j]);
        }
        let mut monitor =
            Monitor::silent(Limits { deadline: self.monitor.limits.deadline, ..Limits::NONE });
        let solution = optimkit_simplex::solve(&program, &Default::default(), &mut monitor);
        self.iterations += solution.iterations;
        let reason = solution.termination.reason;
        let is_complete = reason == Reason::Converged && self.is_feasible(&solution.x);
        self.is_undecided = !is_complete && reason != Reason::Infeasible;
        is_complete.then_some(solution.x)
    }

    /// Gives the clock and the user a chance to stop the search.
    pub fn poll(&mut self) -> Step {
        self.monitor.interrupt().map_or(Ok(()), |stop| Err(stop.reason))
    }

    /// Counts a node that is about to be searched, if the limits allow another.
    pub fn begin_node(&mut self) -> Step {
        if self.nodes > 0 && self.nodes.is_multiple_of(self.settings.report_interval) {
            self.report()?;
        }
        if self.nodes >= self.settings.max_nodes {
            return Err(Reason::MaxNodes);
        }
        self.poll()?;
        self.nodes += 1;
        Ok(())
    }

    pub fn report(&mut self) -> Step {
        let (lower, upper) = (self.lower_bound(), self.upper_bound);
        let now = (self.nodes, self.points, lower);
        if self.depth > 0 || self.reported.replace(now) == Some(now) {
            return Ok(());
        }
        let finite = |value: f64| value.is_finite().then_some(value);
        let stop = self.monitor.report(&self.best, |values| {
            (values.iteration, values.fval) = (self.nodes, upper);
            values.own.tree = TreeFigures {
                relaxation: self.relaxation,
                lower_bound: finite(lower),
                gap: finite((upper - lower) / (upper.abs() + 1.0)),
                open_nodes: self.open_nodes,
                points: self.points,
            };
        });
        stop.map_or(Ok(()), |stop| Err(stop.reason))
    }

    /// Sums up a search that ran to its end, or was stopped.
    pub fn close(mut self, ending: Step) -> Solution {
        let reason = match ending {
            Err(reason) => reason,
            Ok(()) if self.is_within_gap(self.lower_bound()) => Reason::Converged,
            Ok(()) if self.lower_bound() == INF => Reason::Infeasible,
            Ok(()) => Reason::Stalled,
        };
        if reason != Reason::OutputFunction {
            // The search is over, whatever the answer to this report.
            let _ = self.report();
        }
        let Self { nodes, iterations, points, unproved, .. } = self;
        Solution {
            lower_bound: self.lower_bound(),
            x: self.best,
            nodes,
            iterations,
            points,
            unproved,
            reason,
        }
    }
}

fn objective_unit(costs: impl Iterator<Item = f64>) -> f64 {
    costs.map(f64::abs).filter(|&c| c > 0.0).reduce(f64::max).map_or(1.0, |c| c.min(1.0))
}
