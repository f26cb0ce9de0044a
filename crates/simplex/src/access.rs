//! What a caller reads from the current basis, in its own units.

use crate::factor::Purpose;
use crate::state::{Basic, Simplex, Stale, Status};

impl Simplex {
    /// The number of rows.
    pub fn nrows(&self) -> usize {
        self.rows.len()
    }

    /// The iterations of all solves so far.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The objective at the current basis, with the costs as they may have been perturbed.
    pub fn objective(&self) -> f64 {
        self.objective * self.objective_unit + self.offset
    }

    /// The objective at the current basis, summed afresh from the given costs.
    pub(crate) fn given_objective(&self) -> f64 {
        let terms = (0..self.n).map(|j| self.given.cost[j] * self.value(j) / self.units[j]);
        terms.sum::<f64>() * self.objective_unit + self.offset
    }

    /// After a trial solve: a lower bound on the optimum, unless costs had to be shifted.
    pub fn dual_bound(&self) -> Option<f64> {
        (!self.costs_are_changed && self.stale == Stale::Nothing).then(|| self.objective())
    }

    /// The status of each structural variable, and then of each row's logical variable.
    pub fn statuses(&self) -> &[Status] {
        &self.status
    }

    /// The value of variable `j`.
    #[inline]
    pub fn value(&self, j: usize) -> f64 {
        let is_basic = self.status[j] == Status::Basic;
        self.units[j]
            * if is_basic { self.basics[self.position[j] as usize].value } else { self.values[j] }
    }

    /// The values of the structural variables.
    pub fn point(&self) -> Vec<f64> {
        (0..self.n).map(|j| self.value(j) + 0.0).collect()
    }

    /// The basic variables, where those from the number of columns on are logical.
    pub fn basic_variables(&self) -> &[usize] {
        &self.basis
    }

    /// The value of row `i`.
    pub fn activity(&self, i: usize) -> f64 {
        -self.value(self.n + i)
    }

    /// The reduced cost of variable `j`. For a logical variable this is its row's multiplier. For a
    /// fixed variable it is current only after [`Self::confirm_optimality`].
    #[inline]
    pub fn reduced_cost(&self, j: usize) -> f64 {
        self.duals[j] * self.objective_unit / self.units[j]
    }

    /// The sum of the amounts by which variables lie outside their bounds.
    pub fn primal_infeasibility(&self) -> f64 {
        let violation = |(j, basic): (&usize, &Basic)| basic.violation().max(0.0) * self.units[*j];
        self.basis.iter().zip(&self.basics).map(violation).fold(0.0, |sum, v| sum + v)
    }

    /// The Euclidean norm of the reduced costs that have the wrong sign.
    pub fn dual_infeasibility(&self) -> f64 {
        let violation = |j: usize| self.status[j].dual_violation(self.reduced_cost(j)).max(0.0);
        (0..self.status.len()).fold(0.0, |sum, j| sum + violation(j).powi(2)).sqrt()
    }

    /// The steepest-edge weight of basic variable `j`: about the squared norm of its row of `B⁻¹`.
    pub fn edge_weight(&self, j: usize) -> f64 {
        self.basics[self.position[j] as usize].weight
    }

    /// The multiples of the rows whose sum has coefficient one for basic variable `j`, and zero for
    /// the other basic variables.
    pub fn tableau_multipliers(&mut self, j: usize) -> impl Iterator<Item = (usize, f64)> {
        self.compute_rho(self.position[j] as usize);
        let (unit, row_units) = (self.units[j], &self.units[self.n..]);
        self.rho.entries().map(move |(i, value)| (i, value * unit / row_units[i]))
    }

    /// After [`Outcome::Infeasible`](crate::Outcome): multipliers `y` for which `yᵀA x` exceeds, all
    /// over the bounds, what the limits of the rows allow it.
    pub fn farkas_multipliers(&self) -> impl Iterator<Item = (usize, f64)> {
        self.rho.entries().map(|(i, _)| (i, -self.certificate[self.n + i] / self.units[self.n + i]))
    }

    /// The multipliers of the rows at the current basis, for the given costs.
    pub fn row_multipliers(&mut self) -> impl Iterator<Item = (usize, f64)> {
        let basic_costs = self.basis.iter().map(|&j| self.given.cost[j]).enumerate();
        self.factor.solve_transposed(basic_costs, &mut self.full, Purpose::Other);
        let (unit, row_units) = (self.objective_unit, &self.units[self.n..]);
        self.full.entries().map(move |(i, price)| (i, -price * unit / row_units[i]))
    }
}
