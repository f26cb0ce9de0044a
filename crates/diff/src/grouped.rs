//! Differences of a vector function by groups of columns: sparse Jacobians, and Hessians from
//! gradients.

use optimkit_core::convert::Returned;
use optimkit_core::sparse::{self, Sparse};
use optimkit_core::{Error, Matrix, MatrixView, Result, all_finite};

use crate::steps::Stencil;
use crate::{Evaluator, Source, colour};

/// The columns that move together, and where their derivatives go.
#[derive(Debug, Clone)]
pub(crate) struct Groups {
    /// `None` if the matrix is dense, and each column is a group of its own.
    pub(crate) pattern: Option<Sparse>,
    members: Vec<Vec<usize>>,
}

impl Groups {
    pub(crate) fn dense(n: usize) -> Self {
        Self { pattern: None, members: (0..n).map(|j| vec![j]).collect() }
    }

    /// The groups of the nonzeros of `pattern`, and of their mirror images if it `is_symmetric`.
    pub(crate) fn of(pattern: MatrixView<'_>, is_symmetric: bool) -> Self {
        let mut entries = Vec::new();
        pattern.for_each(|i, j, value| {
            if value != 0.0 {
                entries.push((i, j, 0.0));
                entries.extend((is_symmetric && i != j).then_some((j, i, 0.0)));
            }
        });
        let pattern = sparse::from_triplets(pattern.nrows(), pattern.ncols(), entries);
        let groups = colour(pattern.as_ref(), None);
        let mut members = vec![Vec::new(); groups.iter().max().map_or(0, |last| last + 1)];
        groups.iter().enumerate().for_each(|(j, &group)| members[group].push(j));
        Self { pattern: Some(pattern), members }
    }

    /// Writes one group's columns, from the function's values at `x` and at the group's probes.
    /// Returns whether they are finite.
    fn write(&self, moves: &[Move], here: &[f64], probed: &[f64], out: &mut [f64]) -> bool {
        let m = here.len();
        let (first, second) = match probed.len() {
            0 => (here, here),
            length => (&probed[..m], &probed[length - m..]),
        };
        let mut is_finite = true;
        for &(j, stencil) in moves {
            let derivative = |i: usize| stencil.derivative(here[i], first[i], second[i]);
            let range = self.pattern.as_ref().map_or(j * m..(j + 1) * m, |a| a.col_range(j));
            for k in range.clone() {
                out[k] =
                    derivative(self.pattern.as_ref().map_or_else(|| k - j * m, |a| a.row_idx()[k]));
            }
            is_finite &= all_finite(&out[range]);
        }
        is_finite
    }
}

/// An unknown and where it is probed.
type Move = (usize, Stencil);

/// The function that is differenced.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Differenced {
    Values,
    /// The supplied gradient. As in MATLAB, these calls are not counted.
    Gradient,
}

fn probe_count(moves: &[Move]) -> usize {
    moves.iter().map(|(_, stencil)| stencil.offsets().count()).max().unwrap_or(0)
}

impl Evaluator<'_> {
    /// From now on, differences only those entries of the Jacobian that are nonzero in `pattern`,
    /// which has its shape.
    pub fn group_jacobian(&mut self, pattern: MatrixView<'_>) {
        self.jacobian_groups = Some(Box::new(Groups::of(pattern, false)));
    }

    /// Writes the derivative of the function whose value at `x` is `here`.
    pub(crate) fn difference_groups(
        &mut self,
        (groups, function): (&Groups, Differenced),
        x: &[f64],
        here: &[f64],
        out: &mut Matrix,
    ) -> Result<()> {
        let out = match &groups.pattern {
            Some(pattern) => out.adopt_pattern(pattern),
            None => out.reshape(here.len(), x.len()),
        };
        if out.is_empty() {
            return Ok(());
        }
        let moves: Vec<_> =
            groups.members.iter().map(|group| self.steps.for_group(group, x)).collect();
        let pooled = self.probe_groups_on_pool(function, x, &moves, here.len())?;
        let (mut rest, mut probed, mut point) = (pooled.as_deref(), Vec::new(), x.to_vec());
        for moves in &moves {
            let values = match rest
                .as_mut()
                .and_then(|rest| rest.split_off(..probe_count(moves) * here.len()))
            {
                Some(values) => values,
                None => self.probe_group(function, (x, &mut point), moves, &mut probed)?,
            };
            if !groups.write(moves, here, values, out) {
                let reverse = |&(j, stencil): &Move| {
                    (j, self.steps.second_tries(j, x[j], stencil).pop().unwrap_or(stencil))
                };
                let moves: Vec<Move> = moves.iter().map(reverse).collect();
                let values = self.probe_group(function, (x, &mut point), &moves, &mut probed)?;
                groups.write(&moves, here, values, out);
            }
        }
        Ok(())
    }

    /// The function's values at each of one group's probes. `point` comes and goes equal to `x`.
    fn probe_group<'p>(
        &mut self,
        function: Differenced,
        (x, point): (&[f64], &mut [f64]),
        moves: &[Move],
        probed: &'p mut Vec<f64>,
    ) -> Result<&'p [f64]> {
        probed.clear();
        for k in 0..probe_count(moves) {
            self.steps.displace(x, moves, k, point);
            if function == Differenced::Values {
                self.call(point)?;
                probed.extend_from_slice(&self.returned.values.f);
                continue;
            }
            match &mut self.functions.gradient {
                Source::Separate(fill) => fill(point, &mut self.returned)
                    .map_err(|error| Error::callback("the gradient", point, error))?,
                _ => self.functions.call(point, &mut self.returned)?,
            }
            probed.extend_from_slice(gradient_in(&self.returned, point)?);
        }
        moves.iter().for_each(|&(j, _)| point[j] = x[j]);
        Ok(probed)
    }

    /// The values at every probe of every group, in order; `None` if they cannot be shared out.
    fn probe_groups_on_pool(
        &mut self,
        function: Differenced,
        x: &[f64],
        moves: &[Vec<Move>],
        width: usize,
    ) -> Result<Option<Vec<f64>>> {
        let Some(parallel) = self.functions.parallel else { return Ok(None) };
        let probes: Vec<(&[Move], usize)> = moves
            .iter()
            .flat_map(|moves| (0..probe_count(moves)).map(move |k| (&moves[..], k)))
            .collect();
        let steps = self.steps.clone();
        let point = |index: usize| {
            let mut point = x.to_vec();
            steps.displace(x, probes[index].0, probes[index].1, &mut point);
            point
        };
        if function == Differenced::Values {
            return self.evaluate_on_pool(parallel, x, probes.len(), &point).map(Some);
        }
        if !matches!(self.functions.gradient, Source::Returned) {
            return Ok(None);
        }
        let call = parallel.caller();
        let task = |index: usize, out: &mut [f64]| {
            let (point, mut returned) = (point(index), Returned::default());
            call(&point, &mut returned)?;
            out.copy_from_slice(gradient_in(&returned, &point)?);
            Ok(())
        };
        let mut results = vec![0.0; probes.len() * width];
        parallel.pool.run_at(x, &task, width, &mut results)?;
        Ok(Some(results))
    }
}

fn gradient_in<'r>(returned: &'r Returned, x: &[f64]) -> Result<&'r [f64]> {
    let gradient = returned.derivatives.gradient();
    if gradient.len() == x.len() {
        return Ok(gradient);
    }
    let (given, n) = (gradient.len(), x.len());
    Err(Error::evaluation("fun", x, format!("gave a gradient of {given} entries for {n} unknowns")))
}

impl crate::Steps<'_> {
    /// Where each unknown of a group is probed. Unless the user has chosen the steps, all move up by
    /// `√ε · max(‖x‖, 1)` over the group, which is the rule of MATLAB's printed runs.
    fn for_group(&self, group: &[usize], x: &[f64]) -> Vec<Move> {
        let is_shared = !self.central && self.relative.is_none() && self.typical.is_none();
        let size = group.iter().map(|&j| x[j] * x[j]).sum::<f64>().sqrt();
        let shared = self.step(0, size.max(1.0));
        let step = |j: usize| if is_shared { shared } else { self.step(j, x[j]) };
        group.iter().map(|&j| (j, self.stencil_with(j, x[j], step(j)))).collect()
    }

    /// Moves the unknowns of a group to their `k`th offsets.
    fn displace(&self, x: &[f64], moves: &[Move], k: usize, point: &mut [f64]) {
        for &(j, stencil) in moves {
            point[j] = stencil.offsets().nth(k).map_or(x[j], |offset| self.probe(j, x[j], offset));
        }
    }
}
