//! Derivatives that are kept to the patterns that the options declare.

use optimkit_barrier::Curvature;
use optimkit_core::sparse::{self, Sparse};
use optimkit_core::{Derivatives, Model, Values};
use optimkit_options::{Settings, key};

use crate::run::Run;
use crate::{Error, Matrix, Result};

/// A model whose constraints' gradients have the pattern `JacobPattern`, if that is set.
pub(super) struct Patterned<'m> {
    model: &'m mut dyn Model,
    settings: Settings<'m>,
    /// Those of `gradc` and `gradceq`, once their sizes are known.
    patterns: Option<[Sparse; 2]>,
    unconfined: Derivatives,
}

impl<'m> Patterned<'m> {
    pub(super) fn new(model: &'m mut dyn Model, settings: Settings<'m>) -> Self {
        Self { model, settings, patterns: None, unconfined: Derivatives::default() }
    }
}

impl Model for Patterned<'_> {
    fn evaluate(&mut self, x: &[f64], values: &mut Values) -> Result<()> {
        self.model.evaluate(x, values)
    }

    fn differentiate(&mut self, x: &[f64], values: &Values, out: &mut Derivatives) -> Result<()> {
        let (inequalities, all) = (values.c.len(), values.c.len() + values.ceq.len());
        let Some(pattern) = self.settings.pattern(key::JACOB_PATTERN, all)? else {
            return self.model.differentiate(x, values, out);
        };
        let [c, ceq] = self.patterns.get_or_insert_with(|| {
            [0..inequalities, inequalities..all].map(|rows| {
                let own = nonzeros(pattern).into_iter().filter(|(i, _)| rows.contains(i));
                sparse::from_triplets(
                    x.len(),
                    rows.len(),
                    own.map(|(i, j)| (j, i - rows.start, 0.0)).collect::<Vec<_>>(),
                )
            })
        });
        self.model.differentiate(x, values, &mut self.unconfined)?;
        std::mem::swap(&mut out.f, &mut self.unconfined.f);
        let stray = confine(&self.unconfined.c, c, &mut out.c).or_else(|| {
            confine(&self.unconfined.ceq, ceq, &mut out.ceq).map(|(j, k)| (j, inequalities + k))
        });
        stray.map_or(Ok(()), |(j, k)| Err(outside("JacobPattern", (k, j))))
    }

    fn evaluations(&self) -> usize {
        self.model.evaluations()
    }

    fn use_central_differences(&mut self) -> bool {
        self.model.use_central_differences()
    }

    fn set_sizes(&mut self, sizes: &[f64]) {
        self.model.set_sizes(sizes);
    }

    fn difference_error(&self, j: usize, x: f64, size: f64) -> f64 {
        self.model.difference_error(j, x, size)
    }
}

/// Gives what `HessFcn` returns the pattern `HessPattern`, if that is set.
pub(super) fn confine_hessian<'a>(
    curvature: Option<Curvature<'a>>,
    run: &mut Run<'_>,
) -> Result<Option<Curvature<'a>>> {
    let n = run.settings.unknowns;
    let Some(pattern) = run.settings.pattern(key::HESS_PATTERN, n)? else { return Ok(curvature) };
    let Some(Curvature::Matrix(mut hessian)) = curvature else {
        run.monitor
            .warn("HessPattern is not used: it describes what HessFcn gives to 'interior-point'.");
        return Ok(curvature);
    };
    let mirrored = nonzeros(pattern).into_iter().flat_map(|(i, j)| [(i, j, 0.0), (j, i, 0.0)]);
    let (pattern, mut unconfined) =
        (sparse::from_triplets(n, n, mirrored.collect::<Vec<_>>()), Matrix::default());
    Ok(Some(Curvature::Matrix(Box::new(move |x, lambda, out| {
        hessian(x, lambda, &mut unconfined)?;
        confine(&unconfined, &pattern, out)
            .map_or(Ok(()), |entry| Err(outside("HessPattern", entry)))
    }))))
}

fn nonzeros(pattern: &Matrix) -> Vec<(usize, usize)> {
    let mut entries = Vec::new();
    pattern.view().for_each(|i, j, value| entries.extend((value != 0.0).then_some((i, j))));
    entries
}

/// Copies `given` into `out` with this pattern, and returns an entry for which that has no place.
fn confine(given: &Matrix, pattern: &Sparse, out: &mut Matrix) -> Option<(usize, usize)> {
    let (values, mut stray) = (out.adopt_pattern(pattern), None);
    values.fill(0.0);
    given.view().for_each(|i, j, value| {
        if value != 0.0 {
            match sparse::column(pattern.as_ref(), j).0.binary_search(&i) {
                Ok(k) => values[pattern.col_ptr()[j] + k] = value,
                // A probe where the function is undefined makes a whole row NaN.
                Err(_) if !value.is_finite() => {}
                Err(_) => stray = stray.or(Some((i, j))),
            }
        }
    });
    stray
}

fn outside(option: &str, (i, j): (usize, usize)) -> Error {
    let (i, j) = (i + 1, j + 1);
    Error::option(
        option,
        format!(
            "is zero in entry ({i}, {j}), where the derivative is not; mark every entry that can be nonzero"
        ),
    )
}
