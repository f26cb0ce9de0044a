//! Goal attainment as an ordinary constrained problem (Gembicki's formulation).
//!
//! Over the unknowns `(x, γ)` it minimises `γ` subject to the user's constraints and, after the user's
//! inequalities, `(Fᵢ − goalᵢ)/wᵢ − γ ≤ 0`. Dividing by `wᵢ` turns the inequality round for a negative
//! weight. A weight of zero leaves `Fᵢ − goalᵢ ≤ 0`. Each exact goal adds the mirror image of its row.

use optimkit_core::{Derivatives, LinearConstraints, Matrix, MatrixView, Model, Result, Values};
use optimkit_linalg::vector::scale;

/// What is asked of the objectives.
#[derive(Debug, Clone, Copy)]
pub struct Goals<'a> {
    /// The goal of each objective.
    pub goal: &'a [f64],
    /// Its weight.
    pub weight: &'a [f64],
    /// How many objectives, from the first, are to equal their goals.
    pub exact: usize,
    /// Whether the method uses the problem's structure: `γ` has no curvature, and a step is also
    /// taken when it does not raise the worst attainment.
    pub uses_structure: bool,
}

impl Goals<'_> {
    /// The number of rows that they add.
    pub fn rows(&self) -> usize {
        self.goal.len() + self.exact
    }

    /// Row `k` is `factor·(Fᵢ − goalᵢ) − share·γ`; returns `(i, factor, share)`.
    fn row(&self, k: usize) -> (usize, f64, f64) {
        let m = self.goal.len();
        let (i, sign) = if k < m { (k, 1.0) } else { (k - m, -1.0) };
        if self.weight[i] == 0.0 { (i, sign, 0.0) } else { (i, sign / self.weight[i], 1.0) }
    }

    pub(crate) fn is_hard(&self, k: usize) -> bool {
        self.row(k).2 == 0.0
    }

    /// The least `γ` that these objectives allow.
    pub fn attainment(&self, objectives: &[f64]) -> f64 {
        let soft = (0..self.rows()).map(|k| self.row(k)).filter(|row| row.2 > 0.0);
        let factors = soft.map(|(i, factor, _)| factor * (objectives[i] - self.goal[i]));
        factors.reduce(f64::max).unwrap_or(0.0)
    }
}

/// The linear constraints of the larger problem.
pub struct LiftedConstraints<'a> {
    own: LinearConstraints<'a>,
    matrices: [Matrix; 2],
    bounds: [Vec<f64>; 2],
}

impl<'a> LiftedConstraints<'a> {
    /// Those that leave `γ` free under the user's `own`.
    pub fn new(own: LinearConstraints<'a>, goals: Goals<'_>) -> Self {
        let matrices = [own.a, own.aeq].map(|matrix| {
            let mut wider = Matrix::default();
            let entries = wider.reshape(matrix.nrows(), own.unknowns() + 1);
            entries.fill(0.0);
            matrix.for_each(|i, j, value| entries[i + j * matrix.nrows()] = value);
            wider
        });
        // With hard goals alone, nothing else would hold γ up.
        let floor = if goals.weight.iter().all(|&w| w == 0.0) { 0.0 } else { f64::NEG_INFINITY };
        let bounds = [[own.lower, &[floor]].concat(), [own.upper, &[f64::INFINITY]].concat()];
        Self { own, matrices, bounds }
    }

    /// The constraints as an algorithm takes them.
    pub fn view(&self) -> LinearConstraints<'_> {
        let ([a, aeq], [lower, upper]) = (&self.matrices, &self.bounds);
        LinearConstraints { a: a.view(), aeq: aeq.view(), lower, upper, ..self.own }
    }
}

/// The user's functions, seen as those of the larger problem. Its points end with `γ`, its `f` is `γ`
/// followed by the objectives, and the goals' rows end its `c`.
pub struct Lifted<'a> {
    model: &'a mut dyn Model,
    /// The number of the user's unknowns.
    unknowns: usize,
    goals: Goals<'a>,
    values: Values,
    /// Whether `values` still holds the start's, which the caller has paid for.
    is_at_start: bool,
    /// Whether `γ` is differenced like any unknown. MATLAB does so, and the counts are then its.
    differences_gamma: bool,
    derivatives: Derivatives,
}

impl<'a> Lifted<'a> {
    /// Lifts `model`, which has the values `start` at the first point that will be evaluated.
    pub fn new(model: &'a mut dyn Model, unknowns: usize, goals: Goals<'a>, start: Values) -> Self {
        let derivatives = Derivatives::default();
        Self {
            model,
            unknowns,
            goals,
            values: start,
            is_at_start: true,
            differences_gamma: true,
            derivatives,
        }
    }
}

impl Model for Lifted<'_> {
    fn evaluate(&mut self, point: &[f64], out: &mut Values) -> Result<()> {
        let (x, gamma) = (&point[..point.len() - 1], point[point.len() - 1]);
        if !std::mem::take(&mut self.is_at_start) {
            self.model.evaluate(x, &mut self.values)?;
        }
        out.copy_from(&self.values);
        out.f.insert(0, gamma);
        let rows = (0..self.goals.rows()).map(|k| self.goals.row(k));
        out.c.extend(rows.map(|(i, factor, share)| {
            factor * (self.values.f[i] - self.goals.goal[i]) - share * gamma
        }));
        Ok(())
    }

    fn differentiate(
        &mut self,
        point: &[f64],
        values: &Values,
        out: &mut Derivatives,
    ) -> Result<()> {
        let (n, own) = (point.len() - 1, values.c.len() - self.goals.rows());
        self.values.copy_from(values);
        self.values.f.remove(0);
        self.values.c.truncate(own);
        let before = self.model.evaluations();
        self.model.differentiate(&point[..n], &self.values, &mut self.derivatives)?;
        if self.differences_gamma && self.model.evaluations() >= before + n.max(1) {
            self.model.evaluate(&point[..n], &mut self.values)?;
        }

        let gradient = out.f.reshape(n + 1, 1);
        gradient.fill(0.0);
        gradient[n] = 1.0;
        lengthen(self.derivatives.ceq.view(), out.ceq.reshape(n + 1, values.ceq.len()), n + 1);
        let (constraints, goals) = out.c.reshape(n + 1, values.c.len()).split_at_mut(own * (n + 1));
        lengthen(self.derivatives.c.view(), constraints, n + 1);
        for (k, normal) in goals.chunks_exact_mut(n + 1).enumerate() {
            let (i, factor, share) = self.goals.row(k);
            normal.fill(0.0);
            self.derivatives.f.view().for_each_in_column(i, |j, value| normal[j] = value);
            scale(factor, normal);
            normal[n] = -share;
        }
        Ok(())
    }

    fn evaluations(&self) -> usize {
        self.model.evaluations()
    }

    fn use_central_differences(&mut self) -> bool {
        self.model.use_central_differences()
    }

    fn set_sizes(&mut self, sizes: &[f64]) {
        self.model.set_sizes(&sizes[..sizes.len() - 1]);
        self.differences_gamma = false;
    }

    fn difference_error(&self, j: usize, x: f64, size: f64) -> f64 {
        if j < self.unknowns { self.model.difference_error(j, x, size) } else { 0.0 }
    }
}

/// Copies `gradients` into columns of this greater `length`.
fn lengthen(gradients: MatrixView<'_>, out: &mut [f64], length: usize) {
    out.fill(0.0);
    gradients.for_each(|j, k, value| out[j + k * length] = value);
}
