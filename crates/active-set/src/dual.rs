//! The dual active-set method, for a positive definite Hessian.
//!
//! The caller keeps `J` with `J Jᵀ = H⁻¹`. With `N` the `k` active normals, `J` is turned so that
//! `JᵀN = [R; 0]`; its first `k` columns are `J₁` and the rest `J₂`. Turning leaves `J Jᵀ` alone, so the
//! same `J` serves the next subproblem and is never factorised here.

use optimkit_linalg::vector::{
    add_outer, axpy, dot, givens, mul_add, norm, norm_inf, rotate, transpose_mul,
};

use crate::Rows;

/// A normal depends on the active ones when this little of it is left in `J₂`.
const DEPENDENT: f64 = 1e-11;

/// Minimise `½ dᵀH d + gᵀd` subject to `aᵢᵀd + cᵢ = 0` or `≤ 0`.
#[derive(Debug, Clone, Copy)]
pub struct Subproblem<'a> {
    /// `g`.
    pub gradient: &'a [f64],
    /// The `aᵢ`.
    pub rows: &'a Rows,
    /// The `cᵢ`.
    pub constants: &'a [f64],
    /// Makes the first constraints elastic: each may be violated at this price per unit.
    pub prices: &'a [f64],
    /// The violation that is forgiven in a constraint that depends on the active ones.
    pub tolerance: f64,
    /// The limit on changes to the active set.
    pub max_iterations: usize,
}

impl Subproblem<'_> {
    /// The interval in which `λᵢ` lies.
    #[inline]
    fn limits(&self, i: usize) -> (f64, f64) {
        let price = self.prices.get(i).copied().unwrap_or(f64::INFINITY);
        (if i < self.rows.equalities() { -price } else { 0.0 }, price)
    }
}

/// How a subproblem ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DualStatus {
    /// The step and the multipliers are optimal.
    Solved,
    /// The constraints that are not elastic contradict each other.
    Infeasible,
    /// The limit on iterations was reached.
    Unfinished,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Role {
    Inactive,
    Active,
    /// Implied by the active constraints, to within the tolerance.
    Redundant,
}

/// The method's workspace, which also holds the solution.
#[derive(Debug, Clone)]
pub struct Dual {
    /// The solution `d`.
    pub step: Vec<f64>,
    /// The multipliers `λ`.
    pub multipliers: Vec<f64>,
    active: Vec<usize>,
    roles: Vec<Role>,
    /// The constraints to look at first: those active last time, and the equalities.
    likely: Vec<usize>,
    /// `R`, with columns `capacity` apart.
    r: Vec<f64>,
    capacity: usize,
    /// `Jᵀa` for the entering normal, `J₂J₂ᵀa`, and `R⁻¹J₁ᵀa`.
    w: Vec<f64>,
    z: Vec<f64>,
    exchange: Vec<f64>,
    /// The largest step passed through, which sets the rounding error in the residuals.
    reach: f64,
}

impl Dual {
    /// A workspace for subproblems with these rows.
    pub fn new(rows: &Rows) -> Self {
        let (n, count) = (rows.unknowns(), rows.count());
        let capacity = n.min(count);
        Self {
            step: vec![0.0; n],
            multipliers: vec![0.0; count],
            active: Vec::with_capacity(capacity),
            roles: vec![Role::Inactive; count],
            likely: Vec::with_capacity(capacity + rows.equalities()),
            r: vec![0.0; capacity * capacity],
            capacity,
            w: vec![0.0; n],
            z: vec![0.0; n],
            exchange: vec![0.0; capacity],
            reach: 0.0,
        }
    }

    /// Solves `problem`, turning `j` as it goes. It allocates nothing.
    pub fn solve(&mut self, problem: &Subproblem<'_>, j: &mut [f64]) -> DualStatus {
        self.likely.clear();
        let equalities = problem.rows.equalities();
        self.likely.extend(self.active.drain(..).filter(|&i| i >= equalities).chain(0..equalities));
        self.roles.fill(Role::Inactive);
        self.multipliers.fill(0.0);
        self.recompute(problem, j);

        for _ in 0..problem.max_iterations {
            if let Some((entering, residual)) = self.most_violated(problem) {
                if !self.enter(problem, j, entering, residual) {
                    return DualStatus::Infeasible;
                }
            } else if self.reach > 1e4 * norm_inf(&self.step).max(1.0) {
                // The path came from far away, and its rounding errors would swamp the step.
                self.recompute(problem, j);
            } else {
                self.refine(problem, j);
                return DualStatus::Solved;
            }
        }
        if self.most_violated(problem).is_none() {
            DualStatus::Solved
        } else {
            DualStatus::Unfinished
        }
    }

    /// Whether the last solution left out an equality that the others imply. It may allocate.
    pub fn has_dependent_equalities(&self, rows: &Rows) -> bool {
        // An equality that held all along never entered, so its role does not tell.
        let roles = &self.roles[..rows.equalities()];
        roles.contains(&Role::Redundant)
            || roles.contains(&Role::Inactive) && !rows.has_independent_equalities(DEPENDENT)
    }

    /// The shortest move, in the norm of `H`, that cancels each active constraint's `residual`.
    pub fn correction(&mut self, j: &[f64], residual: impl Fn(usize) -> f64, out: &mut [f64]) {
        self.cancel(residual);
        out.fill(0.0);
        mul_add(1.0, j, &self.w[..self.active.len()], out);
    }

    /// Takes the path's rounding errors out of the active constraints, so that a step to a vertex is
    /// as accurate as its own length allows.
    #[inline]
    fn refine(&mut self, problem: &Subproblem<'_>, j: &[f64]) {
        let mut step = std::mem::take(&mut self.step);
        self.cancel(|i| problem.constants[i] + problem.rows.dot(i, &step));
        mul_add(1.0, j, &self.w[..self.active.len()], &mut step);
        self.step = step;
    }

    /// `w₁ = −R⁻ᵀ residuals`.
    #[inline]
    fn cancel(&mut self, residual: impl Fn(usize) -> f64) {
        for (q, &i) in self.active.iter().enumerate() {
            let column = &self.r[q * self.capacity..];
            self.w[q] = (-residual(i) - dot(&self.w[..q], column)) / column[q];
        }
    }

    /// Overwrites `exchange` with `R⁻¹ exchange`.
    #[inline]
    fn back_substitute(&mut self) {
        for q in (0..self.active.len()).rev() {
            let column = &self.r[q * self.capacity..][..=q];
            self.exchange[q] /= column[q];
            axpy(-self.exchange[q], &column[..q], &mut self.exchange[..q]);
        }
    }

    /// The step and the active multipliers, straight from the factors.
    fn recompute(&mut self, problem: &Subproblem<'_>, j: &[f64]) {
        let k = self.active.len();
        self.active.iter().for_each(|&i| self.multipliers[i] = 0.0);
        self.z.copy_from_slice(problem.gradient);
        problem.rows.add_combination(&self.multipliers, &mut self.z);
        transpose_mul(j, &self.z, &mut self.w);
        self.w.iter_mut().for_each(|w| *w = -*w);
        self.exchange[..k].copy_from_slice(&self.w[..k]);
        self.cancel(|i| problem.constants[i]);
        self.step.fill(0.0);
        mul_add(1.0, j, &self.w, &mut self.step);
        self.reach = norm_inf(&self.step);

        axpy(-1.0, &self.w[..k], &mut self.exchange[..k]);
        self.back_substitute();
        for (&i, multiplier) in self.active.iter().zip(&self.exchange) {
            let (least, most) = problem.limits(i);
            self.multipliers[i] = multiplier.max(least).min(most);
        }
    }

    /// The residual of inactive constraint `i`, if its multiplier can and should move against it.
    #[inline]
    fn violation(&self, problem: &Subproblem<'_>, i: usize) -> Option<f64> {
        if self.roles[i] != Role::Inactive {
            return None;
        }
        let residual = problem.constants[i] + problem.rows.dot(i, &self.step);
        let scale = problem.constants[i].abs() + problem.rows.length(i) * self.reach;
        let (least, most) = problem.limits(i);
        let can_move =
            if residual > 0.0 { self.multipliers[i] < most } else { self.multipliers[i] > least };
        (can_move && residual.abs() > 16.0 * f64::EPSILON * scale).then_some(residual)
    }

    #[inline]
    fn most_violated(&mut self, problem: &Subproblem<'_>) -> Option<(usize, f64)> {
        while let Some(i) = self.likely.pop() {
            if let Some(residual) = self.violation(problem, i) {
                return Some((i, residual));
            }
        }
        let (mut worst, mut largest) = (None, 0.0);
        for i in 0..self.roles.len() {
            if let Some(residual) = self.violation(problem, i) {
                let distance = residual.abs() / problem.rows.length(i);
                if distance > largest {
                    (worst, largest) = (Some((i, residual)), distance);
                }
            }
        }
        worst
    }

    /// Moves multiplier `p` until its constraint holds or it reaches its limit, dropping each active
    /// constraint whose own multiplier reaches a limit first. False if nothing ever stops it.
    fn enter(&mut self, problem: &Subproblem<'_>, j: &mut [f64], p: usize, residual: f64) -> bool {
        let n = self.step.len();
        let (sign, mut remaining) = (residual.signum(), residual.abs());
        let own_limit = if sign > 0.0 { problem.limits(p).1 } else { problem.limits(p).0 };
        let initial = self.multipliers[p];
        problem.rows.transform(p, j, &mut self.w);
        let negligible = DEPENDENT * norm(&self.w);
        loop {
            let k = self.active.len();
            let free = Some(norm(&self.w[k..])).filter(|&free| free > negligible).unwrap_or(0.0);
            if free == 0.0 && remaining <= problem.tolerance && self.multipliers[p] == initial {
                self.roles[p] = Role::Redundant;
                return true;
            }
            self.exchange[..k].copy_from_slice(&self.w[..k]);
            self.back_substitute();

            let to_hold = if free > 0.0 { remaining / free / free } else { f64::INFINITY };
            let to_limit = (own_limit - self.multipliers[p]).abs();
            let (to_drop, leaving, its_limit) = self.first_to_leave(problem, sign);
            let t = to_hold.min(to_limit).min(to_drop);
            if !t.is_finite() {
                return false;
            }

            self.multipliers[p] += sign * t;
            for (&i, rate) in self.active.iter().zip(&self.exchange) {
                self.multipliers[i] -= sign * t * rate;
            }
            if free > 0.0 {
                self.z.fill(0.0);
                mul_add(1.0, &j[k * n..], &self.w[k..], &mut self.z);
                axpy(-sign * t, &self.z, &mut self.step);
                self.reach = self.reach.max(norm_inf(&self.step));
                remaining -= t * free * free;
            }
            if t == to_hold {
                self.activate(p, j, free);
                return true;
            }
            if t == to_limit {
                self.multipliers[p] = own_limit;
                return true;
            }
            self.multipliers[self.active[leaving]] = its_limit;
            self.deactivate(leaving, j);
        }
    }

    /// The dual ratio test: the step, the position of the constraint, and the limit that it meets.
    #[inline]
    fn first_to_leave(&self, problem: &Subproblem<'_>, sign: f64) -> (f64, usize, f64) {
        let mut first = (f64::INFINITY, 0, 0.0);
        for (q, &i) in self.active.iter().enumerate() {
            let rate = -sign * self.exchange[q];
            let limit = if rate < 0.0 { problem.limits(i).0 } else { problem.limits(i).1 };
            let t = ((limit - self.multipliers[i]) / rate).max(0.0);
            if rate != 0.0 && t < first.0 {
                first = (t, q, limit);
            }
        }
        first
    }

    /// Reflects `J₂` so that the entering normal lies in its first column, which joins `J₁`.
    fn activate(&mut self, p: usize, j: &mut [f64], free: f64) {
        let (n, k) = (self.step.len(), self.active.len());
        let diagonal = -free.copysign(self.w[k]);
        let column = &mut self.r[k * self.capacity..][..=k];
        column[..k].copy_from_slice(&self.w[..k]);
        column[k] = diagonal;

        // The reflector is v = w₂ − diagonal·e₁, and `z` already holds J₂w₂.
        axpy(-diagonal, &j[k * n..][..n], &mut self.z);
        self.w[k] -= diagonal;
        add_outer(1.0 / diagonal / self.w[k], &self.z, &self.w[k..], &mut j[k * n..]);
        self.active.push(p);
        self.roles[p] = Role::Active;
    }

    /// Removes column `leaving` of `R`, and rotates `R`, `J₁` and `w` back to triangular form.
    fn deactivate(&mut self, leaving: usize, j: &mut [f64]) {
        let (n, stride) = (self.step.len(), self.capacity);
        self.roles[self.active.remove(leaving)] = Role::Inactive;
        let k = self.active.len();
        self.r.copy_within((leaving + 1) * stride..(k + 1) * stride, leaving * stride);
        for q in leaving..k {
            let (c, s, _) = givens(self.r[q * stride + q], self.r[q * stride + q + 1]);
            let columns = self.r[q * stride..k * stride].chunks_exact_mut(stride);
            for column in columns.chain([&mut self.w[..]]) {
                let (a, b) = (column[q], column[q + 1]);
                (column[q], column[q + 1]) = (c * a + s * b, c * b - s * a);
            }
            let (left, right) = j[q * n..(q + 2) * n].split_at_mut(n);
            rotate(c, s, left, right);
        }
        for role in self.roles.iter_mut().filter(|role| **role == Role::Redundant) {
            *role = Role::Inactive;
        }
    }
}

#[cfg(test)]
mod tests {
    use optimkit_core::Matrix;

    use super::*;

    /// Small whole numbers make repeated, dependent and degenerate rows common.
    #[test]
    fn random_subproblems_meet_the_optimality_conditions() {
        let mut random = fastrand::Rng::with_seed(2);
        for trial in 0..3000 {
            let (n, count) = (random.usize(1..7), random.usize(0..14));
            let mut rows = Rows::zeros(n, random.usize(0..=count.min(3)), count);
            let mut whole = |length: usize| {
                (0..length).map(|_| f64::from(random.i8(-2..=2))).collect::<Vec<_>>()
            };
            let (normals, gradient, inside, slack) =
                (whole(n * count), whole(n), whole(n), whole(count));
            rows.set_normals(0, &Matrix::from_fn(n, count, |j, i| normals[i * n + j]));
            // An elastic problem needs no feasible point; the others have `inside`.
            let prices = vec![1.5; if trial % 2 == 0 { count } else { 0 }];
            let constants: Vec<f64> = (0..count)
                .map(|i| match prices.is_empty() {
                    true if i < rows.equalities() => -rows.dot(i, &inside),
                    true => -rows.dot(i, &inside) - slack[i].max(0.0),
                    false => slack[i],
                })
                .collect();
            let problem = Subproblem {
                gradient: &gradient,
                rows: &rows,
                constants: &constants,
                prices: &prices,
                tolerance: 1e-9,
                max_iterations: 500,
            };
            // H = diag(1, 4, 9, …).
            let mut factor: Vec<f64> =
                (0..n * n).map(|k| f64::from(k % (n + 1) == 0) / (1 + k / n) as f64).collect();
            let mut dual = Dual::new(&rows);
            for _ in 0..2 {
                assert_eq!(dual.solve(&problem, &mut factor), DualStatus::Solved);
                let mut slope: Vec<f64> = (0..n)
                    .map(|j| gradient[j] + ((j + 1) * (j + 1)) as f64 * dual.step[j])
                    .collect();
                rows.add_combination(&dual.multipliers, &mut slope);
                assert!(norm_inf(&slope) < 1e-8, "trial {trial}");
                for (i, &lambda) in dual.multipliers.iter().enumerate() {
                    let (residual, (least, most)) =
                        (constants[i] + rows.dot(i, &dual.step), problem.limits(i));
                    assert!((least - 1e-9..=most + 1e-9).contains(&lambda), "trial {trial}");
                    assert!(residual < 1e-8 || lambda > most - 1e-9, "trial {trial}");
                    assert!(residual > -1e-8 || lambda < least + 1e-9, "trial {trial}");
                }
            }
        }
    }
}
