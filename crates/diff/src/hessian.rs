//! The Hessian of a scalar objective: supplied, or by differences of its gradient or its values.

use optimkit_core::{Error, Matrix, MatrixView, Result, sparse};

use crate::Evaluator;
use crate::grouped::{Differenced, Groups};

impl Evaluator<'_> {
    /// From now on, differences only those entries of the Hessian that are nonzero in `pattern` or
    /// in its transpose.
    pub fn group_hessian(&mut self, pattern: MatrixView<'_>) {
        self.hessian_groups = Some(Box::new(Groups::of(pattern, true)));
    }

    /// The Hessian at `x`, the point last differentiated. The gradient must be supplied. The first
    /// Hessian must be finite.
    pub fn hessian(&mut self, x: &[f64], gradient: &[f64], out: &mut Matrix) -> Result<()> {
        let (n, is_first) = (x.len(), !std::mem::replace(&mut self.has_given_hessian, true));
        if self.functions.hessian.is_supplied() {
            self.supplied_hessian(x, out)?;
        } else {
            self.hessian_from_gradients(x, gradient, out)?;
        }
        if out.shape() != (n, n) && !self.has_stand_in {
            let (rows, columns) = out.shape();
            let problem =
                format!("gave the Hessian as {rows}-by-{columns}, but it must be {n}-by-{n}");
            return Err(Error::evaluation("fun", x, problem));
        }
        if (is_first || self.inspector.rules.check_values)
            && let Some((i, j, value)) = out.view().first_non_finite()
        {
            let (i, j) = (i + 1, j + 1);
            let problem = format!(
                "has {value} in entry ({i}, {j}) of the Hessian; derivatives must be finite at the \
                 start, and everywhere under FunValCheck"
            );
            return Err(Error::evaluation("fun", x, problem));
        }
        Ok(())
    }

    /// Differences the supplied gradient, without counting the calls, and symmetrises the result.
    pub fn hessian_from_gradients(
        &mut self,
        x: &[f64],
        gradient: &[f64],
        out: &mut Matrix,
    ) -> Result<()> {
        let n = x.len();
        let groups = self.hessian_groups.take().unwrap_or_else(|| Box::new(Groups::dense(n)));
        self.returned_at.clear();
        self.difference_groups((&groups, Differenced::Gradient), x, gradient, out)?;
        let mirror = match out.as_sparse() {
            Some(hessian) => sparse::transpose(hessian).into(),
            None => out.view().transposed(),
        };
        out.values_mut().iter_mut().zip(mirror.values()).for_each(|(h, t)| *h = 0.5 * (*h + t));
        self.hessian_groups = Some(groups);
        Ok(())
    }

    /// Central second differences about `x`, where the value is `f`, from `n(n + 1)` calls that are
    /// not counted. Bounds are ignored.
    pub fn hessian_from_values(&mut self, x: &[f64], f: f64) -> Result<Matrix> {
        let n = x.len();
        let typical =
            |j: usize| self.steps.typical.as_ref().map_or(1.0, |typical| typical[j].abs());
        let h: Vec<f64> = (0..n).map(|j| 1e-4 * x[j].abs().max(typical(j))).collect();
        let pairs: Vec<(usize, usize)> =
            (0..n).flat_map(|j| (0..=j).map(move |i| (i, j))).collect();
        let displace = |k: usize, point: &mut Vec<f64>| {
            let ((i, j), sign) = (pairs[k / 2], if k.is_multiple_of(2) { 1.0 } else { -1.0 });
            x.clone_into(point);
            (point[i], point[j]) = (x[i] + sign * h[i], x[j] + sign * h[j]);
        };
        let counted = self.count;
        let values = if let Some(parallel) = self.functions.parallel {
            self.evaluate_on_pool(parallel, x, 2 * pairs.len(), &|k| {
                let mut point = Vec::new();
                displace(k, &mut point);
                point
            })?
        } else {
            let (mut point, mut values) = (Vec::new(), Vec::with_capacity(2 * pairs.len()));
            for k in 0..2 * pairs.len() {
                displace(k, &mut point);
                self.call(&point)?;
                values.push(self.returned.values.f[0]);
            }
            values
        };
        self.count = counted;

        let bend = |i: usize, j: usize| {
            let k = j * (j + 1) + 2 * i;
            (values[k] - f) + (values[k + 1] - f)
        };
        Ok(Matrix::from_fn(n, n, |i, j| {
            let (i, j) = (i.min(j), i.max(j));
            let mixed =
                if i == j { bend(j, j) } else { 0.5 * (bend(i, j) - bend(i, i) - bend(j, j)) };
            mixed / (h[i] * h[j])
        }))
    }
}
