//! Dense finite differences, one unknown at a time, serial or on a pool.

use optimkit_core::convert::Returned;
use optimkit_core::{Derivatives, Result, Values, all_finite};

use crate::steps::Stencil;
use crate::{Evaluator, Parallel};

/// The workspace of the differences.
#[derive(Debug, Default)]
pub(crate) struct Probes {
    point: Vec<f64>,
    /// The values at a stencil's first offset, while the second is evaluated.
    first: Values,
}

impl Evaluator<'_> {
    /// Writes the derivatives of the `wanted` parts among `f`, `c` and `ceq`.
    pub(crate) fn difference(
        &mut self,
        x: &[f64],
        here: &Values,
        wanted: [bool; 3],
        out: &mut Derivatives,
    ) -> Result<()> {
        for (part, derivative) in out.parts_mut().into_iter().enumerate() {
            if wanted[part] {
                let (nrows, ncols) = self.inspector.derivative_shape(part, x.len());
                derivative.reshape(nrows, ncols);
            }
        }
        let wanted = std::array::from_fn(|part| wanted[part] && !here.parts()[part].is_empty());
        if !wanted.contains(&true) {
            return Ok(());
        }
        let mut columns = Columns { here, wanted, out, is_jacobian: self.inspector.is_jacobian(0) };

        let mut point = std::mem::take(&mut self.probes.point);
        x.clone_into(&mut point);
        let pooled = match self.functions.parallel {
            Some(parallel) => Some(self.probe_on_pool(parallel, x, &mut columns)?),
            None => None,
        };
        for j in 0..x.len() {
            let stencil = self.steps.stencil(j, x[j]);
            let is_finite = match &pooled {
                Some(is_finite) => is_finite[j],
                None => self.probe(&mut point, j, stencil, &mut columns)?,
            };
            if !is_finite {
                for other in self.steps.second_tries(j, x[j], stencil) {
                    if self.probe(&mut point, j, other, &mut columns)? {
                        break;
                    }
                }
            }
        }
        self.probes.point = point;
        Ok(())
    }

    /// Differences unknown `j`, and returns whether the result is finite.
    #[inline]
    fn probe(
        &mut self,
        point: &mut [f64],
        j: usize,
        stencil: Stencil,
        columns: &mut Columns<'_>,
    ) -> Result<bool> {
        let xj = point[j];
        for (k, offset) in stencil.offsets().enumerate() {
            if k == 1 {
                std::mem::swap(&mut self.probes.first, &mut self.returned.values);
            }
            point[j] = self.steps.probe(j, xj, offset);
            self.call(point)?;
        }
        point[j] = xj;
        let last = self.returned.values.parts();
        let (first, second) = match stencil {
            Stencil::Fixed => (columns.here.parts(), columns.here.parts()),
            Stencil::Forward(_) => (last, last),
            _ => (self.probes.first.parts(), last),
        };
        Ok(columns.write(j, point.len(), stencil, first, second))
    }

    /// Differences every unknown on the pool, with the arithmetic of the serial path.
    fn probe_on_pool(
        &mut self,
        parallel: Parallel<'_>,
        x: &[f64],
        columns: &mut Columns<'_>,
    ) -> Result<Vec<bool>> {
        let stencils: Vec<Stencil> = (0..x.len()).map(|j| self.steps.stencil(j, x[j])).collect();
        let steps = &self.steps;
        let moves: Vec<(usize, f64)> = (stencils.iter().enumerate())
            .flat_map(|(j, stencil)| stencil.offsets().map(move |h| (j, steps.probe(j, x[j], h))))
            .collect();
        let here = columns.here.parts();
        let results = self.evaluate_on_pool(parallel, x, moves.len(), &|k| {
            let mut point = x.to_vec();
            point[moves[k].0] = moves[k].1;
            point
        })?;
        let mut probed =
            results.chunks_exact(here.iter().map(|part| part.len()).sum()).map(|all| {
                let (f, constraints) = all.split_at(here[0].len());
                let (c, ceq) = constraints.split_at(here[1].len());
                [f, c, ceq]
            });
        let write = |(j, stencil): (usize, &Stencil)| {
            let mut values = probed.by_ref().take(stencil.offsets().count());
            let first = values.next().unwrap_or(here);
            columns.write(j, x.len(), *stencil, first, values.next().unwrap_or(first))
        };
        Ok(stencils.iter().enumerate().map(write).collect())
    }

    /// The values `[f; c; ceq]` at each of `count` points about `x`, one after the other.
    pub(crate) fn evaluate_on_pool(
        &mut self,
        parallel: Parallel<'_>,
        x: &[f64],
        count: usize,
        point: &(dyn Fn(usize) -> Vec<f64> + Sync),
    ) -> Result<Vec<f64>> {
        let (call, inspector) = (parallel.caller(), self.inspector);
        let task = |k: usize, out: &mut [f64]| {
            let (point, mut returned) = (point(k), Returned::default());
            call(&point, &mut returned)?;
            inspector.inspect(&point, &returned.values)?;
            out.copy_from_slice(&returned.values.parts().concat());
            Ok(())
        };
        let width = inspector.lengths.unwrap_or_default().iter().sum();
        let mut results = vec![0.0; count * width];
        parallel.pool.run_at(x, &task, width, &mut results)?;
        self.count += count;
        Ok(results)
    }
}

/// The derivatives being filled in.
struct Columns<'a> {
    here: &'a Values,
    wanted: [bool; 3],
    is_jacobian: bool,
    out: &'a mut Derivatives,
}

impl Columns<'_> {
    /// Writes the derivatives with respect to unknown `j` of `n`, and returns whether they are finite.
    #[inline]
    fn write(
        &mut self,
        j: usize,
        n: usize,
        stencil: Stencil,
        first: [&[f64]; 3],
        second: [&[f64]; 3],
    ) -> bool {
        let mut is_finite = true;
        for (part, out) in self.out.parts_mut().into_iter().enumerate() {
            if !self.wanted[part] {
                continue;
            }
            let here = self.here.parts()[part];
            let derivatives = (here.iter().zip(first[part]).zip(second[part]))
                .map(|((&here, &first), &second)| stencil.derivative(here, first, second));
            if part == 0 && self.is_jacobian {
                let column = &mut out.values_mut()[j * here.len()..][..here.len()];
                column.iter_mut().zip(derivatives).for_each(|(entry, value)| *entry = value);
                is_finite &= all_finite(column);
            } else {
                for (gradient, value) in out.values_mut().chunks_exact_mut(n).zip(derivatives) {
                    gradient[j] = value;
                    is_finite &= value.is_finite();
                }
            }
        }
        is_finite
    }
}
