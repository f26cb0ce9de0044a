//! The program in computational form, its basis, and the values that go with the basis.

use optimkit_core::{Program, sparse};
use optimkit_scaling::Scaling;

use crate::factor::{Factor, Purpose};
use crate::lists::{Entry, Lists, Vector, add_multiple, dot};
use crate::pivot_row::PivotRow;
use crate::ratio_test::RatioTest;

pub(crate) const INF: f64 = f64::INFINITY;

/// Where a variable stands. For the logical variable of a row, which is minus the row's value,
/// `AtLower` means that the row is at its upper limit.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Status {
    /// In the basis.
    Basic,
    /// Between equal bounds.
    Fixed,
    /// At its lower bound.
    AtLower,
    /// At its upper bound.
    AtUpper,
    /// Without bounds, at zero.
    Free,
}

impl Status {
    /// Whether the variable may enter the basis.
    #[inline]
    pub(crate) fn is_movable(self) -> bool {
        self as u8 >= Self::AtLower as u8
    }

    /// The sign of the move that a variable at a bound can make.
    #[inline]
    pub(crate) fn direction(self) -> f64 {
        [0.0, 0.0, 1.0, -1.0, 0.0][self as usize]
    }

    /// By how much a reduced cost has the wrong sign; not positive if it has the right one.
    #[inline]
    pub(crate) fn dual_violation(self, reduced_cost: f64) -> f64 {
        if self == Self::Free { reduced_cost.abs() } else { -self.direction() * reduced_cost }
    }
}

/// A basic variable.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Basic {
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
    /// The squared norm of its row of `B⁻¹`.
    pub weight: f64,
}

impl Basic {
    /// The distance to its bounds; not positive if it lies between them.
    #[inline]
    pub fn violation(&self) -> f64 {
        let (below, above) = (self.lower - self.value, self.value - self.upper);
        if below > above { below } else { above }
    }
}

/// Costs and bounds, for the structural variables and then the logical ones.
#[derive(Debug, Clone, Default)]
pub(crate) struct Data {
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

/// How far the derived values lag behind the basis and the data. Each level includes the lower ones.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stale {
    Nothing,
    Values,
    Factors,
}

/// A linear program and a basis of it, from which each solve starts.
#[derive(Debug, Clone)]
pub struct Simplex {
    pub(crate) n: usize,
    /// The columns of `[A I]`.
    pub(crate) columns: Lists,
    /// The rows of `A`.
    pub(crate) rows: Lists,
    /// The caller's value of each variable is its value here times its unit.
    pub(crate) units: Vec<f64>,
    pub(crate) objective_unit: f64,
    pub(crate) offset: f64,
    pub(crate) given: Data,
    /// The data as perturbed, shifted or replaced for phase one.
    pub(crate) working: Data,
    pub(crate) costs_are_changed: bool,
    pub(crate) bounds_are_changed: bool,

    pub(crate) status: Vec<Status>,
    /// The variable at each position of the basis.
    pub(crate) basis: Vec<usize>,
    /// The position of each basic variable.
    pub(crate) position: Vec<u32>,
    pub(crate) basics: Vec<Basic>,
    /// The values of the nonbasic variables, and zero for the basic ones.
    pub(crate) values: Vec<f64>,
    /// Reduced costs. Those of fixed variables are not updated by the iterations.
    pub(crate) duals: Vec<f64>,
    /// The working objective, without the offset.
    pub(crate) objective: f64,
    /// Moves of nonbasic variables that the basic ones have yet to follow.
    pub(crate) moves: Vec<(usize, f64)>,
    /// Positions that may be infeasible, and whether each position is among them.
    pub(crate) suspects: Vec<u32>,
    pub(crate) is_suspect: Vec<bool>,
    pub(crate) stale: Stale,

    pub(crate) factor: Factor,
    pub(crate) pivot_threshold: f64,
    /// The entering column `B⁻¹a`, the leaving row `ρ` of `B⁻¹`, and `B⁻¹ρ`.
    pub(crate) column: Vector,
    pub(crate) rho: Vector,
    pub(crate) tau: Vector,
    pub(crate) shift: Vector,
    pub(crate) full: Vector,
    pub(crate) scratch: Vec<f64>,
    /// A combination of the rows of `[A I]`, formed to prove a bound.
    pub(crate) certificate: Vec<f64>,
    /// After [`Outcome::Unbounded`](crate::Outcome): the edge without end, in the caller's units.
    pub(crate) ray: Vec<f64>,
    /// By how much the last proof of infeasibility held, for multipliers of size one.
    pub(crate) margin: f64,
    pub(crate) pivot_row: PivotRow,
    pub(crate) ratio_test: RatioTest,
    pub(crate) random: fastrand::Rng,

    /// How far a variable may lie outside its bounds, in scaled units.
    pub primal_tolerance: f64,
    /// How far a reduced cost may have the wrong sign, in scaled units.
    pub dual_tolerance: f64,
    pub(crate) iterations: usize,
}

impl Simplex {
    /// Scales the linear part of `program` and starts from the basis of its logical variables.
    pub fn new(program: &Program) -> Self {
        Self::in_units(program, Scaling::new(program))
    }

    /// As [`Self::new`], in these units.
    pub(crate) fn in_units(program: &Program, scaling: Scaling) -> Self {
        let (m, n) = (program.nrows(), program.ncols());
        let mut columns = Lists::default();
        for (j, unit) in scaling.columns.iter().enumerate() {
            let entries = sparse::entries(program.matrix.as_ref(), j).filter(|e| e.1 != 0.0);
            columns.add(entries.map(|(i, a)| Entry::new(i, scaling.rows[i] * a * unit)));
        }
        let mut rows = Lists::default();
        rows.transpose_from((n, m), 0, |j| &columns[j]);
        (0..m).for_each(|i| columns.add([Entry::new(i, 1.0)]));
        let mut units = scaling.columns;
        units.extend(scaling.rows.iter().map(|r| 1.0 / r));
        let bounds = |of_columns: &[f64], of_rows: &[f64]| {
            let all = of_columns.iter().copied().chain(of_rows.iter().map(|limit| -limit));
            all.zip(&units).map(|(bound, unit)| bound / unit).collect()
        };
        let mut given = Data {
            cost: (0..n).map(|j| scaling.objective * program.cost[j] * units[j]).collect(),
            lower: bounds(&program.lower, &program.row_upper),
            upper: bounds(&program.upper, &program.row_lower),
        };
        given.cost.resize(n + m, 0.0);
        let mut status = vec![Status::AtLower; n];
        status.resize(n + m, Status::Basic);
        let mut simplex = Self {
            n,
            columns,
            rows,
            units,
            objective_unit: 1.0 / scaling.objective,
            offset: program.offset,
            working: Data::default(),
            given,
            costs_are_changed: false,
            bounds_are_changed: false,
            status,
            basis: (n..n + m).collect(),
            position: Vec::new(),
            basics: vec![Basic { weight: 1.0, ..Basic::default() }; m],
            values: Vec::new(),
            duals: Vec::new(),
            objective: 0.0,
            moves: Vec::new(),
            suspects: Vec::new(),
            is_suspect: Vec::new(),
            stale: Stale::Factors,
            factor: Factor::default(),
            pivot_threshold: 0.1,
            column: Vector::default(),
            rho: Vector::default(),
            tau: Vector::default(),
            shift: Vector::default(),
            full: Vector::default(),
            scratch: Vec::new(),
            certificate: Vec::new(),
            ray: Vec::new(),
            margin: 0.0,
            pivot_row: PivotRow::default(),
            ratio_test: RatioTest::default(),
            random: fastrand::Rng::with_seed(0),
            primal_tolerance: 1e-7,
            dual_tolerance: 1e-7,
            iterations: 0,
        };
        simplex.fit_workspace();
        simplex
    }

    /// Sizes everything else to the matrix, the given data and the basis.
    pub(crate) fn fit_workspace(&mut self) {
        let (m, total) = (self.nrows(), self.status.len());
        self.working.clone_from(&self.given);
        (self.costs_are_changed, self.bounds_are_changed) = (false, false);
        self.values.resize(total, 0.0);
        self.duals.resize(total, 0.0);
        self.position.resize(total, 0);
        self.is_suspect.resize(m, false);
        self.scratch.resize(m, 0.0);
        for v in [&mut self.column, &mut self.rho, &mut self.tau, &mut self.shift, &mut self.full] {
            *v = Vector { density: v.density, ..Vector::zeros(m) };
        }
        self.pivot_row.resize(self.n, m);
        self.stale = Stale::Factors;
    }

    /// Brings the factors and all values up to date, leaving each variable at its bound.
    pub(crate) fn refresh(&mut self) {
        self.compute_duals();
        self.compute_primals();
    }

    /// Factorises the basis. Logical variables replace the columns that make it singular.
    pub(crate) fn refactorise(&mut self) {
        loop {
            let column = |p: usize| &self.columns[self.basis[p]];
            let dependent = self.factor.factorise(self.basis.len(), self.pivot_threshold, column);
            if dependent.is_empty() {
                break;
            }
            self.pivot_threshold = (2.0 * self.pivot_threshold).min(0.8);
            for &(p, _) in &dependent {
                self.place(self.basis[p], false);
            }
            for (p, row) in dependent {
                self.basis[p] = self.n + row;
                self.status[self.n + row] = Status::Basic;
                self.basics[p].weight = 1.0;
            }
        }
        self.basis.iter().enumerate().for_each(|(p, &j)| self.position[j] = p as u32);
        self.stale = Stale::Values;
    }

    /// Makes variable `j` nonbasic, at the bound asked for if it has that one.
    #[inline]
    pub(crate) fn place(&mut self, j: usize, at_upper: bool) {
        let (lower, upper) = (self.working.lower[j], self.working.upper[j]);
        (self.status[j], self.values[j]) = if lower == upper {
            (Status::Fixed, lower)
        } else if upper < INF && (at_upper || lower == -INF) {
            (Status::AtUpper, upper)
        } else if lower > -INF {
            (Status::AtLower, lower)
        } else {
            (Status::Free, 0.0)
        };
    }

    /// Solves `Bᵀπ = c_B` into `full`, and sets `d = c - [A I]ᵀπ`.
    pub(crate) fn compute_duals(&mut self) {
        if self.stale == Stale::Factors {
            self.refactorise();
        }
        let cost = &self.working.cost;
        let basic_costs = self.basis.iter().map(|&j| cost[j]).enumerate();
        self.full.density = 1.0;
        self.factor.solve_transposed(basic_costs, &mut self.full, Purpose::Other);
        self.duals.copy_from_slice(cost);
        for (i, price) in self.full.entries() {
            add_multiple(&mut self.duals, -price, &self.rows[i]);
            self.duals[self.n + i] -= price;
        }
        self.basis.iter().for_each(|&j| self.duals[j] = 0.0);
    }

    /// Puts the nonbasic variables at their bounds, and solves `B x_B = -N x_N`.
    pub(crate) fn compute_primals(&mut self) {
        self.scratch.fill(0.0);
        self.pivot_row.column_work = 0;
        let mut objective = 0.0;
        for j in 0..self.status.len() {
            match self.status[j] {
                Status::Basic => self.values[j] = 0.0,
                status => self.place(j, status == Status::AtUpper),
            }
            if self.status[j].is_movable() {
                self.pivot_row.column_work += self.columns[j].len() + 4;
            }
            if self.values[j] != 0.0 {
                add_multiple(&mut self.scratch, -self.values[j], &self.columns[j]);
                objective += self.working.cost[j] * self.values[j];
            }
        }
        self.full.density = 1.0;
        self.factor.solve(self.scratch.iter().copied().enumerate(), &mut self.full, Purpose::Other);
        for (p, &j) in self.basis.iter().enumerate() {
            let (value, lower, upper) =
                (self.full.values[p], self.working.lower[j], self.working.upper[j]);
            self.basics[p] = Basic { value, lower, upper, weight: self.basics[p].weight };
            objective += self.working.cost[j] * value;
        }
        self.objective = objective;
        self.moves.clear();
        self.suspect_all();
        self.stale = Stale::Nothing;
    }

    /// One step of iterative refinement of the basic variables.
    pub(crate) fn refine_primals(&mut self) {
        let mut x = self.values.clone();
        self.basis.iter().zip(&self.basics).for_each(|(&j, basic)| x[j] = basic.value);
        // The residual is magnified so that the solve does not take it for rounding error.
        const ZOOM: f64 = (1u64 << 30) as f64;
        let residual =
            (0..self.nrows()).map(|i| (i, -ZOOM * (dot(&self.rows[i], &x) + x[self.n + i])));
        self.factor.solve(residual, &mut self.full, Purpose::Other);
        self.full.entries().for_each(|(p, change)| self.basics[p].value += change / ZOOM);
        self.suspect_all();
    }

    pub(crate) fn suspect_all(&mut self) {
        self.is_suspect.fill(true);
        self.suspects.clear();
        self.suspects.extend(0..self.basics.len() as u32);
    }

    #[inline]
    pub(crate) fn suspect(&mut self, p: usize) {
        if !std::mem::replace(&mut self.is_suspect[p], true) {
            self.suspects.push(p as u32);
        }
    }

    /// Lets the basic variables follow the pending moves of nonbasic ones.
    pub(crate) fn follow_moves(&mut self) {
        if self.moves.is_empty() {
            return;
        }
        let change = self.moves.drain(..).flat_map(|(j, step)| {
            self.columns[j].iter().map(move |e| (e.index(), step * e.value()))
        });
        self.factor.solve(change, &mut self.shift, Purpose::Other);
        for k in 0..self.shift.support.len() {
            let p = self.shift.support[k] as usize;
            self.basics[p].value -= self.shift.values[p];
            self.suspect(p);
        }
    }

    /// Moves nonbasic variable `j` to one of its bounds, and leaves the basic ones to follow.
    pub(crate) fn move_to_bound(&mut self, j: usize, at_upper: bool) {
        let before = self.values[j];
        self.place(j, at_upper);
        let step = self.values[j] - before;
        if step != 0.0 {
            self.objective += self.duals[j] * step;
            self.moves.push((j, step));
        }
    }

    /// Solves for the column of variable `q`.
    pub(crate) fn compute_column(&mut self, q: usize) {
        let entries = self.columns[q].iter().map(|e| (e.index(), e.value()));
        self.factor.solve(entries, &mut self.column, Purpose::Update);
    }

    /// Solves for row `p` of `B⁻¹`.
    pub(crate) fn compute_rho(&mut self, p: usize) {
        self.factor.solve_transposed([(p, 1.0)].into_iter(), &mut self.rho, Purpose::Update);
    }

    /// Variable `q` enters after a move of `step`, and the one at position `p` leaves to a bound.
    /// The pivot row and the column must be current, and the other basic variables moved already.
    pub(crate) fn exchange(&mut self, q: usize, step: f64, p: usize, to_upper: bool) {
        let (leaving, pivot) = (self.basis[p], self.column.values[p]);
        let dual_step = self.duals[q] / pivot;
        self.objective += self.duals[q] * step;
        if dual_step != 0.0 {
            add_multiple(&mut self.duals, -dual_step, self.pivot_row.entries());
        }
        (self.duals[q], self.duals[leaving]) = (0.0, -dual_step);
        self.place(leaving, to_upper);
        let basic = &mut self.basics[p];
        basic.value = std::mem::take(&mut self.values[q]) + step;
        (basic.lower, basic.upper) = (self.working.lower[q], self.working.upper[q]);
        (self.status[q], self.basis[p], self.position[q]) = (Status::Basic, q, p as u32);
        self.suspect(p);
        self.factor.update(p, pivot);
    }

    /// Whether the pivot, as the row gave it, is the one that the column gives.
    pub(crate) fn pivots_agree(&self, p: usize, from_row: f64) -> bool {
        let tolerance = if self.factor.updates() == 0 { 1e-3 } else { 1e-7 };
        (self.column.values[p] - from_row).abs() <= tolerance * from_row.abs()
    }

    pub(crate) fn restore_costs(&mut self) {
        if std::mem::take(&mut self.costs_are_changed) {
            self.working.cost.copy_from_slice(&self.given.cost);
            self.stale = self.stale.max(Stale::Values);
        }
    }

    pub(crate) fn restore_bounds(&mut self) {
        if std::mem::take(&mut self.bounds_are_changed) {
            self.working.lower.copy_from_slice(&self.given.lower);
            self.working.upper.copy_from_slice(&self.given.upper);
            self.stale = self.stale.max(Stale::Values);
        }
    }

    pub(crate) fn is_primal_feasible(&self) -> bool {
        self.basics.iter().all(|basic| basic.violation() <= self.primal_tolerance)
    }

    pub(crate) fn is_dual_feasible(&self) -> bool {
        self.status
            .iter()
            .zip(&self.duals)
            .all(|(s, &d)| s.dual_violation(d) <= self.dual_tolerance)
    }
}
