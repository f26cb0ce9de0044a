//! The dual simplex method with steepest-edge pricing (Koberstein, algorithm 7).

use crate::factor::{MAX_UPDATES, Purpose};
use crate::lists::add_multiple;
use crate::run::{Outcome, Run};
use crate::state::{INF, Simplex, Stale, Status};

/// The size of a cost perturbation, relative to the cost and to one.
const PERTURBATION: f64 = 5e-7;
/// So many steps of length zero in a row call for a perturbation.
const STALL: usize = 30;
const LEAST_WEIGHT: f64 = 1e-4;

impl Simplex {
    /// Iterates until the basis is feasible, and so optimal for the working costs.
    pub(crate) fn run_dual(&mut self, run: &mut Run) -> Outcome {
        let (mut idle_steps, mut next_cutoff_test) = (0, 0);
        loop {
            if self.factor.updates() >= MAX_UPDATES || !run.is_trial && self.factor.is_worn() {
                self.stale = Stale::Factors;
            }
            if self.stale != Stale::Nothing {
                self.compute_duals();
                self.make_dual_feasible();
                self.compute_primals();
            }
            if self.objective > run.cutoff && self.iterations >= next_cutoff_test {
                if !self.costs_are_changed || self.proven_bound() > run.cutoff {
                    return Outcome::CutOff;
                }
                next_cutoff_test = self.iterations + 10;
            }
            let Some(p) = self.choose_leaving() else {
                return if self.objective.is_finite() { Outcome::Optimal } else { Outcome::Failed };
            };
            if let Some(outcome) = run.before_iteration(self) {
                return outcome;
            }
            let before = self.objective;
            if let Some(outcome) = self.dual_iteration(p, run) {
                return outcome;
            }
            idle_steps = if self.objective > before + 1e-12 { 0 } else { idle_steps + 1 };
            if idle_steps >= STALL && !run.is_trial {
                self.perturb_costs();
                idle_steps = 0;
            }
        }
    }

    fn dual_iteration(&mut self, p: usize, run: &mut Run) -> Option<Outcome> {
        let basic = self.basics[p];
        let to_upper = basic.value > basic.upper;
        let bound = if to_upper { basic.upper } else { basic.lower };
        let excess = basic.value - bound;
        self.compute_pivot_row();
        let entering = self.choose_entering(excess, self.least_pivot());
        if entering.as_ref().is_none_or(|entering| entering.final_slope > self.primal_tolerance)
            && self.row_proves_infeasibility(excess.signum())
        {
            return Some(Outcome::Infeasible);
        }
        let last_resort = || self.factor.updates() == 0;
        let entering = match entering {
            None if last_resort() => self.choose_entering(excess, 1e-12),
            entering => entering,
        };
        let Some(entering) = entering else { return self.set_aside(p, run) };
        let q = entering.variable;
        self.compute_column(q);
        let pivot = self.column.values[p];
        let has_right_sign = self.status[q].direction() * pivot * excess >= 0.0;
        if !has_right_sign || !self.pivots_agree(p, entering.pivot.copysign(pivot)) {
            return self.set_aside(p, run);
        }
        self.factor.solve(self.rho.entries(), &mut self.tau, Purpose::Other);
        self.flip_passed_variables();
        if self.duals[q] / pivot * excess < 0.0 {
            // Harris's test allows a reduced cost of the wrong sign, but the step must not go back.
            self.shift_cost(q, -self.duals[q]);
        }
        let step = (self.basics[p].value - bound) / pivot;
        self.update_basics(p, step);
        self.exchange(q, step, p, to_upper);
        self.iterations += 1;
        None
    }

    /// Small pivots are trusted only while the factors are fresh.
    fn least_pivot(&self) -> f64 {
        match self.factor.updates() {
            0..10 => 1e-9,
            10..20 => 3e-8,
            _ => 1e-6,
        }
    }

    /// Row `p` gave no usable pivot. Fresh factors may mend that; otherwise other rows go first.
    fn set_aside(&mut self, p: usize, run: &mut Run) -> Option<Outcome> {
        if self.factor.updates() > 0 {
            self.stale = Stale::Factors;
            return None;
        }
        let basic = &mut self.basics[p];
        if basic.violation() < 10.0 * self.primal_tolerance {
            // Within reach of rounding error: there is neither a repair nor a proof.
            basic.value = basic.value.clamp(basic.lower, basic.upper);
        } else {
            basic.weight = 1e100;
        }
        run.note_setback()
    }

    /// The infeasible position with the steepest edge. Leaves its row of `B⁻¹` in `rho`.
    fn choose_leaving(&mut self) -> Option<usize> {
        loop {
            let (mut best, mut best_merit, mut kept) = (None, 0.0, 0);
            let (suspects, tolerance) = (&mut self.suspects[..], self.primal_tolerance);
            for k in 0..suspects.len() {
                let p = suspects[k] as usize;
                let basic = &self.basics[p];
                let violation = basic.violation();
                let is_infeasible = violation > tolerance;
                self.is_suspect[p] = is_infeasible;
                suspects[kept] = p as u32;
                kept += usize::from(is_infeasible);
                if is_infeasible & (violation * violation > best_merit * basic.weight) {
                    (best, best_merit) = (Some(p), violation * violation / basic.weight);
                }
            }
            self.suspects.truncate(kept);
            let p = best?;
            self.compute_rho(p);
            let weight = self.rho.squared_norm().max(LEAST_WEIGHT);
            // A row that won by a weight far too small has to compete again.
            if !(std::mem::replace(&mut self.basics[p].weight, weight) < 0.25 * weight) {
                return Some(p);
            }
        }
    }

    /// Moves the basic variables, and updates their weights (Forrest and Goldfarb, section 3).
    fn update_basics(&mut self, p: usize, step: f64) {
        let pivot = self.column.values[p];
        let (weight, cross) = (self.basics[p].weight / (pivot * pivot), -2.0 / pivot);
        let mut count = self.suspects.len();
        self.suspects.resize(count + self.column.support.len(), 0);
        for (i, alpha) in self.column.entries() {
            let basic = &mut self.basics[i];
            basic.value -= step * alpha;
            let updated = basic.weight + alpha * (alpha * weight + cross * self.tau.values[i]);
            basic.weight = if updated > LEAST_WEIGHT { updated } else { LEAST_WEIGHT };
            let is_new = (basic.violation() > self.primal_tolerance) & !self.is_suspect[i];
            self.is_suspect[i] |= is_new;
            self.suspects[count] = i as u32;
            count += usize::from(is_new);
        }
        self.suspects.truncate(count);
        self.basics[p].weight = weight.clamp(LEAST_WEIGHT, 1e100);
    }

    /// Whether `ρᵀ[A I] x = 0` is out of reach within the bounds. This is Farkas's certificate,
    /// and it holds however inaccurate `ρ` is. `sign` is that of the leaving variable's excess.
    fn row_proves_infeasibility(&mut self, sign: f64) -> bool {
        let mut row = std::mem::take(&mut self.certificate);
        row.clear();
        row.resize(self.status.len(), 0.0);
        let mut largest = 0.0f64;
        for (i, value) in self.rho.entries() {
            add_multiple(&mut row, sign * value, &self.rows[i]);
            row[self.n + i] = sign * value;
            largest = largest.max(value.abs());
        }
        let (mut greatest, mut size) = (0.0, 0.0);
        for (j, &alpha) in row.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
            let bound = if alpha > 0.0 { self.working.upper[j] } else { self.working.lower[j] };
            if bound.is_finite() || alpha.abs() > 1e-12 * largest.max(1.0) {
                greatest += alpha * bound;
                size += (alpha * bound).abs();
            }
        }
        self.certificate = row;
        self.margin = -greatest / largest;
        greatest < -(0.5 * self.primal_tolerance + 1e-14 * size)
    }

    /// A lower bound on the given objective, from the multipliers of the current basis.
    pub(crate) fn proven_bound(&mut self) -> f64 {
        let Self { given, n, .. } = self;
        let basic_costs = self.basis.iter().map(|&j| given.cost[j]).enumerate();
        self.factor.solve_transposed(basic_costs, &mut self.full, Purpose::Other);
        self.certificate.clone_from(&given.cost);
        for (i, price) in self.full.entries() {
            if (if price < 0.0 { given.lower[*n + i] } else { given.upper[*n + i] }).is_finite() {
                add_multiple(&mut self.certificate, -price, &self.rows[i]);
                self.certificate[*n + i] = -price;
            }
        }
        let term = |(j, &d): (usize, &f64)| {
            let bound = if d > 0.0 { given.lower[j] } else { given.upper[j] };
            if bound.is_finite() || d.abs() > self.dual_tolerance { d * bound } else { 0.0 }
        };
        self.certificate.iter().enumerate().map(term).sum()
    }

    fn shift_cost(&mut self, j: usize, shift: f64) {
        self.working.cost[j] += shift;
        self.duals[j] += shift;
        self.objective += shift * self.values[j];
        self.costs_are_changed = true;
    }

    /// Moves each nonbasic cost a little further to its feasible side, which breaks the ties.
    pub(crate) fn perturb_costs(&mut self) {
        for j in 0..self.status.len() {
            if self.status[j].is_movable() {
                let size =
                    PERTURBATION * (1.0 + self.given.cost[j].abs()) * (1.0 + self.random.f64());
                self.shift_cost(j, self.status[j].direction() * size);
            }
        }
    }

    /// Puts each nonbasic variable at the bound that its reduced cost asks for, if it has it.
    /// Returns whether all have.
    pub(crate) fn place_by_duals(&mut self) -> bool {
        let mut is_feasible = true;
        for j in 0..self.status.len() {
            let (status, d) = (self.status[j], self.duals[j]);
            if status != Status::Basic {
                let is_clear = d.abs() > self.dual_tolerance;
                self.place(j, if is_clear { d < 0.0 } else { status == Status::AtUpper });
                is_feasible &= self.status[j].dual_violation(d) <= self.dual_tolerance;
            }
        }
        is_feasible
    }

    /// Flips the variables that have two bounds, and shifts the costs of the others.
    pub(crate) fn make_dual_feasible(&mut self) {
        if self.place_by_duals() {
            return;
        }
        for j in 0..self.status.len() {
            if self.status[j].dual_violation(self.duals[j]) > self.dual_tolerance {
                let margin = (1.0 + self.random.f64()) * self.dual_tolerance;
                self.shift_cost(j, self.status[j].direction() * margin - self.duals[j]);
            }
        }
    }

    /// Phase one: under these bounds every basis is dual feasible, and the objective is minus the
    /// dual infeasibility under the given ones (Koberstein, section 4.2).
    pub(crate) fn minimise_dual_infeasibility(&mut self, run: &mut Run) -> Outcome {
        for j in 0..self.status.len() {
            (self.working.lower[j], self.working.upper[j]) =
                match (self.given.lower[j] > -INF, self.given.upper[j] < INF) {
                    (true, true) => (0.0, 0.0),
                    (true, false) => (0.0, 1.0),
                    (false, true) => (-1.0, 0.0),
                    (false, false) => (-1000.0, 1000.0),
                };
        }
        self.bounds_are_changed = true;
        self.stale = self.stale.max(Stale::Values);
        let cutoff = std::mem::replace(&mut run.cutoff, INF);
        let outcome = self.run_dual(run);
        run.cutoff = cutoff;
        self.restore_bounds();
        outcome
    }
}
