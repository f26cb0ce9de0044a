//! A file's formulas, as the callbacks that the problem forms take.

use faer::MatMut;
use optimkit_expression::{Derivative, Runner, Tape};
use optimkit_io::problem::{Functions, Problem as Content, SemiInfinite};
use optimkit_options::{Settings, key};

use crate::{Algorithm, HessianKind, Matrix, Options, Result};

/// Up to this many entries, a derivative is passed as a dense matrix, as a user would write it.
const SMALL: usize = 2500;

/// The tapes of a problem, with the derivatives that its options ask for.
pub(super) struct Formulas {
    objective: Tape,
    /// `c`, then `ceq`.
    constraints: Tape,
    /// Each semi-infinite constraint, whose parameters are `w`.
    seminfcon: Vec<Tape>,
    /// The lengths of `c` and `ceq`.
    pub(super) lengths: (usize, usize),
    /// The gradients of the objectives, or the Jacobian of equations and residuals.
    pub(super) first: Option<Derivative>,
    /// `gradc` and `gradceq`.
    pub(super) constraint_gradients: Option<[Derivative; 2]>,
    /// The Hessian of the objective, for the trust-region algorithm.
    pub(super) hessian: Option<Derivative>,
    /// The Hessian of the Lagrangian, for the interior-point algorithm.
    pub(super) lagrangian: Option<Derivative>,
    pub(super) is_parallel: bool,
}

impl Formulas {
    pub(super) fn new(
        content: &Content,
        functions: &mut Functions,
        options: &Options<'_>,
    ) -> Result<Self> {
        let Functions { graph, objective, c, ceq, seminfcon } = functions;
        let settings = Settings::new(options, content.solver, content.unknowns())?;
        let is_on = |switch| settings.given(switch) == Some(true);
        // A user's own function for the Hessian is not replaced.
        let wants_hessian = (settings.given(key::HESSIAN) == Some(HessianKind::UserSupplied)
            || settings.value(key::HESS_FCN).is_some_and(|value| *value == "objective"))
            && settings.callback(key::HESS_FCN).or(settings.callback(key::HESS_MULT)).is_none();
        let is_barrier = settings.algorithm == Some(Algorithm::InteriorPoint);
        let all = [&objective[..], c, ceq].concat();
        Ok(Self {
            objective: graph.tape(objective),
            constraints: graph.tape(&all[objective.len()..]),
            seminfcon: seminfcon.iter().map(|&k| graph.tape(&[k])).collect(),
            lengths: (c.len(), ceq.len()),
            first: match (is_on(key::JACOBIAN), is_on(key::GRAD_OBJ)) {
                (true, _) => Some(graph.jacobian(objective)?),
                (_, true) => Some(graph.gradients(objective)?),
                _ => None,
            },
            constraint_gradients: match is_on(key::GRAD_CONSTR) {
                true => Some([graph.gradients(c)?, graph.gradients(ceq)?]),
                false => None,
            },
            hessian: (wants_hessian && !is_barrier)
                .then(|| graph.hessian(objective))
                .transpose()?,
            lagrangian: (wants_hessian && is_barrier).then(|| graph.hessian(&all)).transpose()?,
            is_parallel: is_on(key::USE_PARALLEL),
        })
    }

    /// A scalar objective.
    pub(super) fn value(&self, x: &[f64]) -> f64 {
        self.values(x).outputs()[0]
    }

    /// A vector objective.
    pub(super) fn values(&self, x: &[f64]) -> Runner<'_> {
        let mut runner = self.objective.runner();
        runner.run(x, &[]);
        runner
    }

    /// A model at each of the `rows` of `xdata`, with a column of values for each formula.
    pub(super) fn model(&self, x: &[f64], rows: &[Vec<f64>]) -> Vec<f64> {
        let mut runner = self.objective.runner();
        let mut values = vec![0.0; rows.len() * self.objective.len()];
        for (i, row) in rows.iter().enumerate() {
            let entries = values[i..].iter_mut().step_by(rows.len());
            entries.zip(runner.run(x, row)).for_each(|(entry, value)| *entry = *value);
        }
        values
    }

    /// The nonlinear constraints.
    pub(super) fn constraints(&self, x: &[f64], c: &mut [f64], ceq: &mut [f64]) {
        let mut runner = self.constraints.runner();
        let (inequalities, equalities) = runner.run(x, &[]).split_at(c.len());
        c.copy_from_slice(inequalities);
        ceq.copy_from_slice(equalities);
    }

    /// `fseminf`'s `seminfcon`. A step is shortened so that the samples reach the region's ends.
    pub(super) fn sample(
        &self,
        regions: &[SemiInfinite],
        x: &[f64],
        s: &mut [[f64; 2]],
    ) -> (Vec<f64>, Vec<f64>, Vec<Matrix>) {
        let (mut c, mut ceq) = (vec![0.0; self.lengths.0], vec![0.0; self.lengths.1]);
        self.constraints(x, &mut c, &mut ceq);
        let grids = self.seminfcon.iter().zip(regions).zip(s).map(|((tape, region), s)| {
            let [rows, columns] = [0, 1].map(|axis| {
                let Some(&[from, to]) = region.intervals.get(axis) else { return vec![0.0] };
                if s[axis].is_nan() {
                    s[axis] = region.steps[axis];
                }
                let count = ((to - from) / s[axis] - 1e-9).ceil().max(1.0);
                (0..=count as usize).map(|k| from + (to - from) * k as f64 / count).collect()
            });
            let mut runner = tape.runner();
            Matrix::from_fn(rows.len(), columns.len(), |i, j| {
                runner.run(x, &[rows[i], columns[j]])[0]
            })
        });
        (c, ceq, grids.collect())
    }

    /// `options` with `HessFcn`, if they ask for the Hessian of the Lagrangian.
    pub(super) fn with_hess_fcn<'a>(&'a self, options: Options<'a>) -> Options<'a> {
        let Some(hessian) = &self.lagrangian else { return options };
        let mut weights = vec![1.0];
        options.sparse_hess_fcn(hessian.pattern(), move |x, lambda, values| {
            weights.truncate(1);
            weights.extend(lambda.ineqnonlin.iter().chain(&lambda.eqnonlin));
            hessian.fill(x, &weights, values);
        })
    }
}

/// Whether a derivative is better passed as a sparse matrix.
pub(super) fn is_sparse(derivative: &Derivative) -> bool {
    let entries = derivative.pattern().nrows().saturating_mul(derivative.pattern().ncols());
    entries > SMALL && derivative.tape().len() < entries / 2
}

/// Writes a derivative into a matrix of zeros.
pub(super) fn scatter(
    derivative: &Derivative,
    x: &[f64],
    parameters: &[f64],
    mut matrix: MatMut<'_, f64>,
) {
    derivative.for_each(x, parameters, |i, j, value| matrix[(i, j)] = value);
}

/// Writes the Jacobian of [`Formulas::model`] into a matrix of zeros.
pub(super) fn scatter_rows(
    derivative: &Derivative,
    x: &[f64],
    rows: &[Vec<f64>],
    mut matrix: MatMut<'_, f64>,
) {
    for (i, row) in rows.iter().enumerate() {
        derivative.for_each(x, row, |k, j, value| matrix[(i + k * rows.len(), j)] = value);
    }
}

/// `x0`, which has a shape unless it is a column.
pub(super) struct Start<'a>(pub(super) &'a Matrix);

impl crate::IntoVector for Start<'_> {
    optimkit_core::seal!();

    fn append_to(&self, out: &mut Vec<f64>) {
        out.extend_from_slice(self.0.values());
    }

    fn matrix_shape(&self) -> Option<(usize, usize)> {
        (self.0.ncols() > 1).then(|| self.0.shape())
    }
}
