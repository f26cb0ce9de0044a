//! The iteration from a feasible point.

mod polish;

use optimkit_core::{Reason, Termination};
use optimkit_linalg::vector::{axpy, dot, mul_add, norm, norm_inf, scale};

use super::factors::Factors;
use crate::Rows;

/// Quantities this small, relative to the terms that make them up, are rounding error.
const NOISE: f64 = 1e-13;
/// A constraint blocks a direction only if the cosine of their angle exceeds this.
const PIVOT: f64 = 1e-11;
/// After this many steps without progress, ties go to the lowest index, which cannot cycle.
const PATIENCE: usize = 30;

/// A program over [`Rows`].
#[derive(Clone, Copy)]
pub(super) struct Quadratic<'a> {
    /// `H`, column by column; empty for a linear program.
    pub(super) hessian: &'a [f64],
    pub(super) cost: &'a [f64],
    pub(super) rows: &'a Rows,
    pub(super) constants: &'a [f64],
    /// The relative size below which a slope or a negative multiplier counts as zero.
    pub(super) tolerance: f64,
}

/// How far a direction may be followed before the constraints have their say.
#[derive(Clone, Copy, PartialEq)]
enum Direction {
    /// To the minimum over `Z_R`, at step 1.
    Newton,
    /// Downhill for ever.
    Ray,
}

pub(super) struct Descent<'a> {
    program: Quadratic<'a>,
    factors: Factors,
    pub(super) x: Vec<f64>,
    pub(super) gradient: Vec<f64>,
    pub(super) lambda: Vec<f64>,
    /// `Qᵀg`.
    reduced: Vec<f64>,
    pub(super) direction: Vec<f64>,
    product: Vec<f64>,
    is_working: Vec<bool>,
    hessian_size: f64,
    /// Whether `x` is the minimum over `Z_R`.
    is_settled: bool,
    idle_steps: usize,
}

impl<'a> Descent<'a> {
    /// Starts from `x`, moved onto the equalities.
    pub(super) fn new(program: Quadratic<'a>, x: Vec<f64>) -> Self {
        let (n, count) = (x.len(), program.rows.count());
        let mut descent = Self {
            program,
            factors: Factors::new(n, !program.hessian.is_empty()),
            x,
            gradient: vec![0.0; n],
            lambda: vec![0.0; count],
            reduced: vec![0.0; n],
            direction: vec![0.0; n],
            product: vec![0.0; n],
            is_working: vec![false; count],
            hessian_size: norm_inf(program.hessian),
            is_settled: false,
            idle_steps: 0,
        };
        descent.hold(0..program.rows.equalities());
        descent
    }

    /// Puts these constraints in the working set, as far as they are independent, and moves onto them.
    pub(super) fn hold(&mut self, constraints: impl IntoIterator<Item = usize>) {
        for i in constraints {
            self.is_working[i] = self.factors.add(self.program.rows, i);
        }
        self.settle_on_working_set();
    }

    /// Removes the drift from the working constraints.
    pub(super) fn settle_on_working_set(&mut self) {
        self.factors.project(self.program.rows, self.program.constants, &mut self.x);
        self.update_gradient();
    }

    /// Moves into `Z_R` every direction of `Z_A` that has positive curvature.
    pub(super) fn release_all(&mut self) {
        for j in self.factors.curved..self.factors.free() {
            self.try_release(j);
        }
    }

    pub(super) fn objective(&self) -> f64 {
        0.5 * (dot(&self.x, &self.gradient) + dot(&self.x, self.program.cost))
    }

    /// One iteration: a step, and then the multipliers if no direction is left.
    pub(super) fn iterate(&mut self) -> Option<Termination> {
        if let Some(direction) = self.find_direction() {
            if !self.step(direction) {
                return Some(Reason::Unbounded.into());
            }
            if !self.is_settled || self.held_slope_matters() {
                return None;
            }
        }
        match self.wrong_multiplier() {
            Some(position) => {
                self.is_working[self.factors.working[position]] = false;
                self.factors.remove(position);
                self.is_settled &= !self.try_release(self.factors.free() - 1);
                None
            }
            None => self.leave_saddle(),
        }
    }

    fn update_gradient(&mut self) {
        self.gradient.copy_from_slice(self.program.cost);
        mul_add(1.0, self.program.hessian, &self.x, &mut self.gradient);
        self.factors.transform(&self.gradient, &mut self.reduced);
    }

    /// The size below which a slope is taken for zero.
    fn flat(&self) -> f64 {
        let terms = norm_inf(self.program.cost) + self.hessian_size * norm_inf(&self.x);
        NOISE * terms + self.program.tolerance * norm_inf(&self.gradient)
    }

    fn held_slope_matters(&self) -> bool {
        norm(&self.reduced[self.factors.curved..self.factors.free()]) > self.flat()
    }

    /// The curvature along column `j` of `Z_A`, or 0 if it is lost in rounding.
    fn curvature(&mut self, j: usize) -> f64 {
        if self.program.hessian.is_empty() {
            return 0.0;
        }
        self.product.fill(0.0);
        mul_add(1.0, self.program.hessian, self.factors.column(j), &mut self.product);
        let (curvature, terms) = self.factors.curvature(j, &self.product);
        // A diagonal H may be graded over many orders and still be exact.
        let z = self.factors.column(j);
        let diagonal = self.program.hessian.iter().step_by(z.len() + 1);
        let spread: f64 = z.iter().zip(diagonal).map(|(z, h)| z.abs() * h.abs().sqrt()).sum();
        let floor =
            NOISE * (terms + spread * spread + norm(&self.product) + NOISE * self.hessian_size);
        if curvature.abs() > floor { curvature } else { 0.0 }
    }

    fn try_release(&mut self, j: usize) -> bool {
        let curvature = self.curvature(j);
        if curvature > 0.0 {
            self.factors.release(j, curvature);
        }
        curvature > 0.0
    }

    /// The Newton step over `Z_R`; or, once there, the steepest way down through `Z_A`.
    fn find_direction(&mut self) -> Option<Direction> {
        self.factors.transform(&self.gradient, &mut self.reduced);
        if self.is_settled || self.factors.curved == 0 {
            if !self.held_slope_matters() {
                return None;
            }
            let first = self.factors.curved;
            self.factors.concentrate(&mut self.reduced);
            if !self.try_release(first) {
                self.factors.conjugate_direction(first, &mut self.direction);
                scale(-self.reduced[first].signum(), &mut self.direction);
                return Some(Direction::Ray);
            }
        }
        self.factors.newton_direction(&self.reduced, &mut self.direction);
        Some(Direction::Newton)
    }

    /// The nearest constraint in the way of `direction`, and the step to it. Among those that are
    /// equally near, but for rounding, the one met most squarely keeps the factors well conditioned.
    fn ratio_test(&self) -> Option<(usize, f64)> {
        let Quadratic { rows, constants, .. } = self.program;
        let (length, size) = (norm(&self.direction), norm_inf(&self.x));
        let mut limit = f64::INFINITY;
        let mut candidates = Vec::new();
        for i in (rows.equalities()..rows.count()).filter(|&i| !self.is_working[i]) {
            let rate = rows.dot(i, &self.direction);
            if rate > PIVOT * length * rows.length(i) {
                let slack = (-constants[i] - rows.dot(i, &self.x)).max(0.0);
                let rounding = 4.0 * f64::EPSILON * (constants[i].abs() + rows.length(i) * size);
                limit = limit.min((slack + rounding) / rate);
                if slack / rate <= limit {
                    candidates.push((i, slack / rate, rate / rows.length(i)));
                }
            }
        }
        let mut tied = candidates.into_iter().filter(|candidate| candidate.1 <= limit);
        let chosen = match self.idle_steps > PATIENCE {
            true => tied.next(),
            false => tied.reduce(|best, next| if next.2 > best.2 { next } else { best }),
        };
        chosen.map(|(i, step, _)| (i, step))
    }

    /// Follows the direction to its end or to the constraint that blocks it. False if it has no end.
    fn step(&mut self, direction: Direction) -> bool {
        let blocking =
            self.ratio_test().filter(|&(_, step)| direction == Direction::Ray || step < 1.0);
        if blocking.is_none() && direction == Direction::Ray {
            return false;
        }
        let step = blocking.map_or(1.0, |(_, step)| step);
        let has_moved = step * norm_inf(&self.direction) > NOISE * norm_inf(&self.x);
        self.idle_steps = if has_moved { 0 } else { self.idle_steps + 1 };
        axpy(step, &self.direction, &mut self.x);
        if let Some((i, _)) = blocking {
            self.is_working[i] = self.factors.add(self.program.rows, i);
            if self.factors.curved < self.factors.free() {
                self.try_release(self.factors.curved);
            }
        }
        self.is_settled = blocking.is_none() || self.factors.curved == 0;
        self.settle_on_working_set();
        true
    }

    /// Computes the multipliers for the gradient at `x`.
    pub(super) fn update_multipliers(&mut self) {
        self.product.copy_from_slice(&self.reduced);
        self.factors.multipliers(&mut self.product, &mut self.lambda);
    }

    /// The position in the working set of the inequality with the most negative multiplier.
    fn wrong_multiplier(&mut self) -> Option<usize> {
        self.update_multipliers();
        let (rows, flat) = (self.program.rows, self.flat());
        let wrong = (self.factors.working.iter().enumerate())
            .map(|(position, &i)| (position, i, self.lambda[i] * rows.length(i)))
            .filter(|&(_, i, multiplier)| i >= rows.equalities() && multiplier < -flat);
        let chosen = match self.idle_steps > PATIENCE {
            true => wrong.min_by_key(|entry| entry.1),
            false => wrong.min_by(|a, b| a.2.total_cmp(&b.2)),
        };
        chosen.map(|entry| entry.0)
    }

    /// At a stationary point: follows negative curvature in `Z_A` if there is any, or else ends.
    fn leave_saddle(&mut self) -> Option<Termination> {
        let Some(j) = self.negative_curvature() else { return Some(Reason::Converged.into()) };
        self.factors.conjugate_direction(j, &mut self.direction);
        // Both ways lead down; take the one with more room.
        let room = |descent: &Self| descent.ratio_test().map_or(f64::INFINITY, |(_, step)| step);
        let forwards = room(self);
        scale(-1.0, &mut self.direction);
        if forwards >= room(self) {
            scale(-1.0, &mut self.direction);
        }
        (!self.step(Direction::Ray)).then_some(Reason::Unbounded.into())
    }

    /// A column of `Z_A` with negative curvature, after turning it to have one if that is possible.
    fn negative_curvature(&mut self) -> Option<usize> {
        if self.program.hessian.is_empty() {
            return None;
        }
        self.release_all();
        // Curvature this slight is the rounding of a semidefinite matrix's entries.
        let slight = 1e-9 * self.hessian_size;
        let held = self.factors.curved..self.factors.free();
        for j in held.clone() {
            if self.curvature(j) < -slight {
                return Some(j);
            }
            // Two flat directions that are coupled, as in x·y, have a diagonal that curves down.
            self.factors.conjugate_direction(j, &mut self.direction);
            self.product.fill(0.0);
            mul_add(1.0, self.program.hessian, &self.direction, &mut self.product);
            let coupling = |k: usize| dot(self.factors.column(k), &self.product);
            if let Some(k) = (j + 1..held.end).find(|&k| coupling(k).abs() > 4.0 * slight) {
                let half = std::f64::consts::FRAC_1_SQRT_2;
                self.factors.rotate_columns((half, -half.copysign(coupling(k))), j, k);
                if self.curvature(j) < -slight {
                    return Some(j);
                }
            }
        }
        None
    }
}
