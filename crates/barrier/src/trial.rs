//! Trial points along a step, for both kinds of step.

use optimkit_core::Result;
use optimkit_linalg::vector::dot;

use crate::merit::Standing;
use crate::solver::Solver;

/// A step goes at most this fraction of the way to the boundary.
pub const BOUNDARY_FRACTION: f64 = 0.995;

/// The longest step, up to 1, that takes no value more than `fraction` of the way to zero.
pub fn step_to_boundary(values: &[f64], changes: &[f64], fraction: f64) -> f64 {
    fraction / values.iter().zip(changes).fold(fraction, |fastest, (v, d)| fastest.max(-d / v))
}

impl Solver<'_> {
    /// The slope of the barrier function along the step.
    pub(crate) fn barrier_slope(&self) -> f64 {
        let (dx, ds) = self.step.split_at(self.problem.n);
        let slacks: f64 = self.problem.inequalities().map(|k| ds[k] / self.point.s[k]).sum();
        dot(&self.problem.slopes.gradient, dx) - self.mu * slacks
    }

    /// The largest relative change that this multiple of the step makes in an unknown or a slack.
    pub(crate) fn relative_step(&self, length: f64) -> f64 {
        let values = self.point.x.iter().chain(&self.point.s);
        length
            * values
                .zip(&self.step)
                .fold(0.0f64, |most, (v, d)| most.max(d.abs() / v.abs().max(1.0)))
    }

    /// Evaluates this multiple of the step as the trial point.
    pub(crate) fn try_step(&mut self, length: f64) -> Result<Standing> {
        let (dx, ds) = self.step.split_at(self.problem.n);
        for (trial, from, along) in
            [(&mut self.trial.x, &self.point.x, dx), (&mut self.trial.s, &self.point.s, ds)]
        {
            trial
                .iter_mut()
                .zip(from)
                .zip(along)
                .for_each(|((trial, v), d)| *trial = v + length * d);
        }
        self.judge_trial()
    }

    fn judge_trial(&mut self) -> Result<Standing> {
        if !self.problem.evaluate(&mut self.trial)? {
            return Ok(Standing::UNDEFINED);
        }
        // A slack may always grow to what its constraint leaves.
        for k in self.problem.equalities..self.problem.violable().end {
            self.trial.s[k] = self.trial.s[k].max(-self.trial.c[k]);
        }
        Ok(Standing::of(&self.problem, &self.trial, self.mu))
    }

    /// Moves the trial point, which is this multiple of the step, back towards the constraints with
    /// the current factorisation: the second-order correction. `None` if there is nothing
    /// that it could correct.
    pub(crate) fn try_correction(
        &mut self,
        standing: Standing,
        length: f64,
    ) -> Result<Option<Standing>> {
        if !(self.problem.is_nonlinear() && standing.residual.is_normal()) {
            return Ok(None);
        }
        let Self { problem, point, trial, work, .. } = self;
        let n = problem.n;
        work[..n].fill(0.0);
        let left = 1.0 - length;
        let curvature =
            trial.residuals().zip(point.residuals()).map(|(after, before)| after - left * before);
        work[n..].iter_mut().zip(curvature).for_each(|(b, excess)| *b = -excess);
        self.system.solve(problem, work);
        work[n..].iter_mut().zip(&self.system.softness).for_each(|(w, d)| *w *= -d);

        let room = |k: usize| trial.s[k] - 0.5 * (1.0 - BOUNDARY_FRACTION) * point.s[k];
        let fastest =
            problem.inequalities().fold(1.0f64, |fastest, k| fastest.max(-work[n + k] / room(k)));
        trial.x.iter_mut().chain(&mut trial.s).zip(&*work).for_each(|(v, d)| *v += d / fastest);
        self.judge_trial().map(Some)
    }
}
