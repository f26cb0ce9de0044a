//! Fits with exact Jacobians and the same tolerances, to six digits in every parameter.

use std::cell::Cell;
use std::path::Path;

use levenberg_marquardt::{LeastSquaresProblem, LevenbergMarquardt};
use nalgebra::{DMatrix, DVector, Dyn, Owned};
use optimkit::faer::MatMut;
use optimkit::prelude::*;
use serde_json::{Value, from_value};

use crate::nist::{self, Model, Row};
use crate::race::{Answer, Memory, Race, compare};
use crate::{Arguments, Result};

const TOLERANCE: f64 = 1e-15;

struct Fit {
    name: String,
    model: Model,
    rows: Vec<Row>,
    ydata: Vec<f64>,
    x0: Vec<f64>,
    solution: Vec<f64>,
    calls: Cell<usize>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let options = &optimset()
        .tol_fun(TOLERANCE)
        .tol_x(TOLERANCE)
        .max_iter(3000)
        .max_fun_evals(200_000)
        .display("off");
    for fits in [read_nist(&arguments.data.join("nist"))?, vec![million_points()?]] {
        compare(fits.iter().map(|fit| race(fit, options)).collect(), Memory::Heap, arguments)?;
    }
    Ok(())
}

/// NIST's fits, the largest last.
fn read_nist(folder: &Path) -> Result<Vec<Fit>> {
    let read = |name: &str| -> Result<Value> {
        let path = folder.join(format!("{name}.json"));
        let bytes = std::fs::read(&path).map_err(|error| format!("{}: {error}", path.display()))?;
        Ok(serde_json::from_slice(&bytes)?)
    };
    let mut fits = Vec::new();
    for (set, certified) in read("certified")?.as_object().into_iter().flatten() {
        let Some(model) = nist::model(set) else { continue };
        for name in [1, 2].map(|start| format!("{set}-start{start}")) {
            let mut file = read(&name)?;
            let single = from_value::<Vec<f64>>(file["xdata"].clone());
            let rows = single
                .map(|t| t.into_iter().map(|t| [t, 0.0]).collect())
                .or_else(|_| from_value(file["xdata"].take()))?;
            let (ydata, x0) = (from_value(file["ydata"].take())?, from_value(file["x0"].take())?);
            let solution = from_value(certified["parameters"].clone())?;
            fits.push(Fit { name, model, rows, ydata, x0, solution, calls: Cell::new(0) });
        }
    }
    fits.sort_by_key(|fit| fit.rows.len() * fit.x0.len());
    Ok(fits)
}

/// Two peaks on a decaying background. Neighbours share a predictor and have opposite errors, so the
/// true parameters are the solution.
fn million_points() -> Result<Fit> {
    let model = nist::model("Gauss1").ok_or("no such model")?;
    let solution = vec![100.0, 0.01, 100.0, 70.0, 23.0, 72.0, 180.0, 18.0];
    let rows: Vec<Row> = (0..1_000_000).map(|i| [f64::from(i / 2) / 2000.0, 0.0]).collect();
    let mut ydata = (model.values)(&solution, &rows);
    for (k, pair) in (0..).zip(ydata.chunks_mut(2)) {
        let error = 8.0 * ((f64::from(k) * 0.618033988749895).fract() - 0.5);
        (pair[0], pair[1]) = (pair[0] + error, pair[1] - error);
    }
    let x0 = vec![90.0, 0.009, 110.0, 65.0, 20.0, 70.0, 176.0, 16.0];
    Ok(Fit { name: "million-points".into(), model, rows, ydata, x0, solution, calls: Cell::new(0) })
}

impl Fit {
    fn values(&self, x: &[f64], rows: &[Row]) -> Vec<f64> {
        self.calls.update(|calls| calls + 1);
        (self.model.values)(x, rows)
    }

    fn answer(&self, x: &[f64]) -> Answer {
        let errors = x.iter().zip(&self.solution).map(|(x, known)| ((x - known) / known).abs());
        Answer {
            error: errors.max_by(f64::total_cmp).unwrap_or(f64::NAN),
            evaluations: self.calls.take(),
        }
    }
}

fn race<'a>(fit: &'a Fit, options: &'a Options<'_>) -> Race<'a> {
    let (rows, jacobian) = (&fit.rows[..], fit.model.jacobian);
    Race::new(&fit.name, 1e-6, move || {
        let problem =
            LsqcurvefitProblem::new(|x, rows| fit.values(x, rows), &fit.x0, rows, &fit.ydata);
        Ok(fit.answer(&problem.jacobian(|x, j| jacobian(x, rows, j)).options(options).solve()?.x))
    })
    .against("levenberg-marquardt", || {
        let solver =
            LevenbergMarquardt::new().with_ftol(TOLERANCE).with_xtol(TOLERANCE).with_patience(1000);
        let (end, _) = solver.minimize(Peer { fit, x: DVector::from_column_slice(&fit.x0) });
        Ok(fit.answer(end.x.as_slice()))
    })
}

struct Peer<'a> {
    fit: &'a Fit,
    x: DVector<f64>,
}

impl LeastSquaresProblem<f64, Dyn, Dyn> for Peer<'_> {
    type ResidualStorage = Owned<f64, Dyn>;
    type JacobianStorage = Owned<f64, Dyn, Dyn>;
    type ParameterStorage = Owned<f64, Dyn>;

    fn set_params(&mut self, x: &DVector<f64>) {
        self.x.copy_from(x);
    }

    fn params(&self) -> DVector<f64> {
        self.x.clone()
    }

    fn residuals(&self) -> Option<DVector<f64>> {
        let mut values = self.fit.values(self.x.as_slice(), &self.fit.rows);
        values.iter_mut().zip(&self.fit.ydata).for_each(|(value, y)| *value -= y);
        Some(DVector::from_vec(values))
    }

    fn jacobian(&self) -> Option<DMatrix<f64>> {
        let (m, n) = (self.fit.rows.len(), self.x.len());
        let mut jacobian = DMatrix::zeros(m, n);
        let entries = MatMut::from_column_major_slice_mut(jacobian.as_mut_slice(), m, n);
        (self.fit.model.jacobian)(self.x.as_slice(), &self.fit.rows, entries);
        Some(jacobian)
    }
}
