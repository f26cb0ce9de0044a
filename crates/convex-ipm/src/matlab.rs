//! MATLAB's rules for a quadratic program that has only bounds. They rest on one printed table.
//!
//! The method is Mehrotra's with Gondzio's corrections, in the program's own units, and with one step
//! length for the primal and the dual unknowns. Success is judged as for any other program.

use optimkit_core::Program;

use crate::Settings;
use crate::convex::Convex;
use crate::driver::{Assessment, Method};
use crate::form::Units;
use crate::newton::{Newton, Point};

/// Larger programs are solved faster by presolving and scaling them.
const MOST_UNKNOWNS: usize = 100;
const CORRECTIONS: usize = 3;
/// The share of a full step that is taken.
const FULL_STEP: f64 = 0.9995;

pub struct Matlab {
    judge: Convex,
    direction: Point,
    trial: Point,
}

impl Matlab {
    /// `None` if the rules are not known for such a program.
    pub fn new<'a>(program: &'a Program, settings: &Settings) -> Option<(Self, Newton<'a>)> {
        let n = program.ncols();
        let has_room = program.lower.iter().zip(&program.upper).all(|(lower, upper)| lower < upper);
        let has_bound = program.lower.iter().chain(&program.upper).any(|limit| limit.is_finite());
        let is_quadratic = program.hessian.is_some() && program.nrows() == 0;
        if !(is_quadratic && has_room && has_bound && n <= MOST_UNKNOWNS) {
            return None;
        }
        let units = Units { v: vec![1.0; n], objective: 1.0 };
        let (judge, mut newton) = Convex::in_units(program, units, settings);
        newton.form.keeps_to_bounds = false;
        let direction = Point::zeros(&newton.form);
        Some((Self { judge, trial: direction.clone(), direction }, newton))
    }

    /// Gondzio's corrections, each for a step that is longer by 0.1. Returns the step to the boundary.
    fn correct_centrality(&mut self, newton: &mut Newton, mu: f64) -> f64 {
        let mut step = common_step(&newton.point, &self.direction);
        for _ in 0..CORRECTIONS {
            if step >= 1.0 {
                break;
            }
            newton.aim_at_centre(mu, &self.direction, [(step + 0.1).min(1.0); 2]);
            newton.direction(&mut self.trial, true);
            let longer = common_step(&newton.point, &self.trial);
            if !(longer > 1.01 * step) {
                break;
            }
            std::mem::swap(&mut self.direction, &mut self.trial);
            step = longer;
        }
        step
    }

    /// Mehrotra's rule: the product that blocks the step `longest` is left at a tenth of the mean.
    fn step_length(&self, point: &Point, longest: f64) -> f64 {
        let d = &self.direction;
        let steps = point.steps_to_boundary(d).map(|step| step.min(1.0));
        let wanted = 0.1 * point.gap_after(d, steps) / point.s.len() as f64;
        let sides = [(&point.s, &d.s), (&point.z, &d.z)];
        let other = usize::from(steps[0] <= steps[1]);
        let ((values, changes), (partners, theirs)) = (sides[1 - other], sides[other]);
        let rate = |k: &usize| -changes[*k] / values[*k];
        let k = (0..values.len()).max_by(|a, b| rate(a).total_cmp(&rate(b))).unwrap_or(0);
        let step = (wanted / (partners[k] + steps[other] * theirs[k]) - values[k]) / changes[k];
        step.max(0.9 * longest).min((1.0 - 1e-10) * longest)
    }
}

fn common_step(point: &Point, direction: &Point) -> f64 {
    point.steps_to_boundary(direction).into_iter().fold(1.0, f64::min)
}

/// Puts each unknown where the slack of its first side says.
fn follow_slacks(Newton { form, point, .. }: &mut Newton) {
    for (side, s) in form.sides.iter().zip(&point.s).rev() {
        point.v[side.index] = side.limit + side.sign * s;
    }
}

impl Method for Matlab {
    /// A full Newton step from the middle of the box, after which nothing is left below 1.
    fn start(&mut self, newton: &mut Newton) {
        let Newton { form, point, .. } = newton;
        point.z.fill(1.0);
        for (side, s) in form.sides.iter().zip(&mut point.s) {
            let (lower, upper) = form.limits(side.index);
            *s = if side.sign > 0.0 && upper.is_finite() { 0.5 * (upper - lower) } else { 1.0 };
        }
        follow_slacks(newton);
        newton.update_residuals();
        newton.factor();
        newton.aim_at_solution();
        newton.direction(&mut self.direction, true);
        newton.advance(&self.direction, [1.0; 2]);
        let Point { s, z, .. } = &mut newton.point;
        s.iter_mut().chain(z).for_each(|value| *value = value.abs().max(1.0));
        follow_slacks(newton);
    }

    fn assess(&mut self, newton: &Newton) -> Assessment {
        let (mut assessment, Newton { form, point, .. }) = (self.judge.assess(newton), newton);
        let violations = form.sides.iter().map(|side| (-side.clearance(&point.v)).max(0.0));
        let products = point.s.iter().zip(&point.z).map(|(&s, &z)| (s * z).min(s).min(z));
        assessment.figures.primal = violations.sum();
        assessment.figures.complementarity = products.fold(0.0, f64::max);
        assessment
    }

    fn step(&mut self, newton: &mut Newton) {
        newton.factor();
        newton.aim_at_solution();
        newton.direction(&mut self.trial, true);
        let (gap, affine) = (newton.point.gap(), newton.point.steps_to_boundary(&self.trial));
        let ratio = newton.point.gap_after(&self.trial, affine.map(|step| step.min(1.0))) / gap;
        let mu = ratio.min(1.0).powi(3) * gap / newton.point.s.len() as f64;
        newton.aim_at_path(mu, &self.trial);
        newton.direction(&mut self.direction, true);
        let step = match self.correct_centrality(newton, mu) {
            1.0.. => FULL_STEP,
            longest => self.step_length(&newton.point, longest),
        };
        newton.advance(&self.direction, [step; 2]);
    }
}
