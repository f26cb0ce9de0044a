//! The search of one reduced program, and the restarts from one such program to the next.

use optimkit_check::DualBound;
use optimkit_core::{Program, Reason};
use optimkit_presolve::{Verdict, presolve};
use optimkit_scaling::Scaling;
use optimkit_simplex::{Checkpoint, Outcome};

use crate::branching::Pseudocosts;
use crate::cuts::Separator;
use crate::domain::{Bound, Domain};
use crate::lattice::{Lattice, Reformulation};
use crate::ledger::{Change, Ledger, Step};
use crate::model::{INF, Model, Row, fractionality};
use crate::neighbourhoods::Neighbourhoods;
use crate::node::Closing;
use crate::probing::Implications;
use crate::relaxation::Relaxation;
use crate::{Effort, Settings, diving, units};

/// What a search has learnt about its unknowns, and hands on to the next.
#[derive(Clone)]
pub struct Experience {
    pub pseudocosts: Pseudocosts,
    /// The best point's values, which after a restart need not be feasible; empty if there is none.
    pub guide: Vec<f64>,
    pub restarts: usize,
    /// Whether the unknowns are those of a reduced lattice basis.
    pub is_reformulated: bool,
    pub dives: diving::Record,
    pub neighbourhoods: Neighbourhoods,
}

impl Experience {
    pub fn new(ncols: usize) -> Self {
        Self {
            pseudocosts: Pseudocosts::new(ncols),
            guide: Vec::new(),
            restarts: 0,
            is_reformulated: false,
            dives: Default::default(),
            neighbourhoods: Default::default(),
        }
    }

    fn keep_columns(&mut self, columns: &[usize]) {
        self.pseudocosts.keep_columns(columns);
        if !self.guide.is_empty() {
            self.guide = columns.iter().map(|&j| self.guide[j]).collect();
        }
    }
}

/// Searches the ledger's program to the end. `start` may be its first point.
pub fn run(ledger: &mut Ledger, start: &[f64]) -> Step {
    let Settings { rescales, feasibility_tolerance, .. } = ledger.settings;
    let (program, units) = if rescales {
        units::rescale(ledger.original, feasibility_tolerance)
    } else {
        (ledger.original.clone(), Scaling::none(ledger.original))
    };
    ledger.measure_in(&units);
    ledger.offer_start(start)?;
    ledger.changes.push(Change::Units(units.columns));
    let experience =
        Experience { guide: ledger.best.clone(), ..Experience::new(ledger.original.ncols()) };
    run_with(ledger, program, experience)
}

pub fn run_with(ledger: &mut Ledger, mut program: Program, mut experience: Experience) -> Step {
    ledger.begin_node()?;
    loop {
        if ledger.settings.presolve > Effort::None {
            match presolve(&program, ledger.settings.feasibility_tolerance) {
                Ok(mut reduction) => {
                    experience.keep_columns(&reduction.columns);
                    program = reduction.take_program();
                    ledger.changes.push(Change::Presolve(Box::new(reduction)));
                }
                Err(Verdict::Infeasible) => break,
                // The relaxation will tell whether the ray starts from a feasible point.
                Err(Verdict::DualInfeasible) => {}
            }
        }
        let mut search = Search::new(Model::new(program), ledger, experience);
        match search.solve_root()? {
            Ending::Finished => break,
            Ending::Restart(next) => program = *next,
        }
        experience = search.experience;
        experience.restarts += 1;
    }
    (ledger.open_bound, ledger.open_nodes) = (INF, 0);
    Ok(())
}

/// How the search of one program ends.
pub enum Ending {
    /// No node is left.
    Finished,
    /// The search had better start again on this program, which is smaller or in a better basis.
    Restart(Box<Program>),
}

pub struct Search<'s, 'a, 'm> {
    pub ledger: &'s mut Ledger<'a, 'm>,
    pub model: Model,
    pub domain: Domain,
    pub lp: Relaxation,
    /// The proof of the last relaxation's bound.
    pub dual_bound: DualBound,
    pub implications: Implications,
    pub separator: Separator,
    pub closing: Closing,
    /// The domain's mark at the root of the tree, once that is searched.
    pub root_mark: Option<usize>,
    pub experience: Experience,
    pub checkpoint: Checkpoint,
    /// For each unknown, an objective and a bound that holds for every point better than that.
    pub lurking_bounds: Vec<Option<(f64, Bound)>>,
    /// The iterations and the number of the nodes' own relaxations.
    pub node_effort: (usize, usize),
    pub strong_iterations: usize,
}

impl<'s, 'a, 'm> Search<'s, 'a, 'm> {
    fn new(model: Model, ledger: &'s mut Ledger<'a, 'm>, experience: Experience) -> Self {
        Self {
            domain: Domain::new(&model),
            lp: Relaxation::new(&model, ledger.settings.dual_tolerance),
            dual_bound: DualBound::default(),
            implications: Implications::new(model.ncols()),
            separator: Separator::new(&model),
            closing: Closing::default(),
            root_mark: None,
            lurking_bounds: vec![None; model.ncols()],
            ledger,
            model,
            experience,
            checkpoint: Checkpoint::default(),
            node_effort: (0, 0),
            strong_iterations: 0,
        }
    }

    /// No point with a higher objective is wanted.
    pub fn cutoff(&self) -> f64 {
        let (best, step) = (self.ledger.upper_bound, self.model.objective_step);
        let wanted = self.ledger.settings.cutoff;
        let wanted = if wanted.is_finite() { wanted + self.ledger.noise(wanted) } else { wanted };
        if best == INF {
            return wanted;
        }
        let noise = self.ledger.noise(best);
        wanted.min(best - (0.999 * step - 10.0 * noise).max(noise))
    }

    /// Draws the conclusions of the bounds and the cutoff. Returns whether any point may be left.
    pub fn propagate(&mut self) -> bool {
        self.domain.limit_objective(self.cutoff() - self.model.program.offset);
        self.domain.propagate()
    }

    /// Solves the relaxation for a heuristic, and says whether it has an optimum below the cutoff.
    pub fn try_relaxation(&mut self, limit: usize) -> Step<bool> {
        let cutoff = self.cutoff();
        let outcome = self.lp.solve(&mut self.domain, self.ledger, limit, cutoff, false)?;
        Ok(outcome == Outcome::Optimal && self.lp.simplex.objective() <= cutoff)
    }

    /// Solves the relaxation of a node, or of the root, to a verdict if there is any way to.
    pub fn solve_relaxation(&mut self) -> Step<Outcome> {
        let (cutoff, allowed) = (self.cutoff(), self.ledger.settings.max_relaxation_iterations);
        let limit = allowed.min(100_000 + 200 * self.lp.simplex.statuses().len());
        let mut outcome = self.lp.solve(&mut self.domain, self.ledger, limit, cutoff, false)?;
        if outcome == Outcome::IterationLimit && limit == allowed {
            return Err(Reason::MaxRelaxationIterations);
        }
        if matches!(outcome, Outcome::Failed | Outcome::IterationLimit) {
            let logical_basis =
                std::iter::repeat_n(optimkit_simplex::Status::AtLower, self.model.ncols());
            self.lp.simplex.set_statuses(logical_basis);
            outcome = self.lp.solve(&mut self.domain, self.ledger, limit, cutoff, false)?;
        }
        if outcome == Outcome::Optimal {
            self.ledger.relaxation = Some(self.lp.simplex.objective());
            if self.lp.simplex.objective() > cutoff {
                return Ok(Outcome::CutOff);
            }
        }
        Ok(outcome)
    }

    /// The integer unknowns further than `tolerance` from a whole number, with their values.
    pub fn fractional_beyond(&self, tolerance: f64) -> Vec<(usize, f64)> {
        let (simplex, integer) = (&self.lp.simplex, &self.model.program.integer);
        let basic = simplex.basic_variables().iter().filter(|&&j| integer.get(j) == Some(&true));
        let values = basic
            .map(|&j| (j, simplex.value(j).max(self.domain.lower(j)).min(self.domain.upper(j))));
        values.filter(|&(_, value)| fractionality(value) > tolerance).collect()
    }

    pub fn fractional(&self) -> Vec<(usize, f64)> {
        self.fractional_beyond(self.ledger.settings.integer_tolerance.max(1e-9))
    }

    /// Offers a point, whose integer part is rounded first. Returns whether it is the best so far.
    pub fn offer(&mut self, mut x: Vec<f64>) -> Step<bool> {
        self.model.integers.iter().for_each(|&j| x[j] = x[j].round());
        let is_best = self.ledger.offer(&x)?;
        if is_best {
            self.experience.guide = x;
        }
        Ok(is_best)
    }

    /// Runs `explore`, and then puts the domain and the relaxation back as they were.
    pub fn tentatively<T>(&mut self, explore: impl FnOnce(&mut Self) -> Step<T>) -> Step<T> {
        let (mark, mut checkpoint) = (self.domain.mark(), std::mem::take(&mut self.checkpoint));
        self.lp.follow(&mut self.domain);
        self.lp.simplex.save(&mut checkpoint);
        let result = explore(self);
        self.domain.backtrack(mark);
        self.lp.follow(&mut self.domain);
        self.lp.simplex.restore(&mut checkpoint);
        self.checkpoint = checkpoint;
        result
    }

    /// The share of the integer unknowns that the domain fixes.
    pub fn fixed_share(&self) -> f64 {
        let fixed = self.model.integers.iter().filter(|&&j| self.domain.is_fixed(j)).count();
        fixed as f64 / self.model.integers.len().max(1) as f64
    }

    /// Ends this search for one in a reduced lattice basis around `centre`, if equations call for that.
    pub fn reformulate(&mut self, centre: &[f64]) -> Option<Ending> {
        let (lattice, program) = match Lattice::reformulate(&self.model, centre) {
            Reformulation::Changed(lattice, program) => (lattice, program),
            Reformulation::Infeasible => return Some(Ending::Finished),
            Reformulation::Unchanged => return None,
        };
        self.ledger.changes.push(Change::Lattice(lattice));
        self.experience = Experience { is_reformulated: true, ..Experience::new(program.ncols()) };
        Some(Ending::Restart(program))
    }

    /// The program within the current domain, with the cuts and some more rows.
    pub fn restart(&self, more_rows: &[Row]) -> Ending {
        let rows = self.lp.cuts.iter().chain(more_rows);
        Ending::Restart(Box::new(
            self.model.restricted(rows, |j| self.model.bounds_in(&self.domain, j)),
        ))
    }
}
