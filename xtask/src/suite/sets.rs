//! The sets: their files, their reference values and the options that they are run with.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use optimkit::{Options, optimset};

use crate::Result;

#[derive(Debug, Clone, Copy, PartialEq, ValueEnum)]
pub enum Set {
    /// Hock-Schittkowski and CUTEst, with constraints.
    Nlp,
    /// CUTEst, without constraints.
    Unconstrained,
    /// CUTEst's square systems.
    Equations,
    /// NIST's nonlinear regressions.
    Nist,
    /// Netlib's linear programs.
    Lp,
    /// Netlib's infeasible linear programs.
    LpInfeasible,
    /// Maros and Meszaros's quadratic programs.
    Qp,
    /// MIPLIB 3.
    Mip,
    /// Everyday curve fits in physical units, made from the seed.
    Fits,
}

/// A problem with what is known of its solution.
pub struct Case {
    pub name: String,
    pub path: PathBuf,
    /// The best objective known, then any other local optima.
    pub optima: Vec<f64>,
    /// NIST's certified parameters.
    pub parameters: Vec<f64>,
}

impl Set {
    pub fn options(self) -> Options<'static> {
        let patient = optimset().max_iter(3000).max_fun_evals(200_000);
        match self {
            Self::Nlp => patient,
            Self::Unconstrained | Self::Equations => patient.tol_fun(1e-12).tol_x(1e-12),
            Self::Nist => patient.tol_fun(1e-15).tol_x(1e-15),
            Self::Lp | Self::LpInfeasible | Self::Qp | Self::Fits => optimset(),
            Self::Mip => optimset().relative_gap_tolerance(1e-6),
        }
    }

    /// The problems that `reference.tsv` lists. `data` holds the sets, or is this set's own folder.
    pub fn cases(self, data: &Path) -> Result<Vec<Case>> {
        let own = data.join(self.to_possible_value().ok_or("a set has no name")?.get_name());
        let folder =
            if !own.is_dir() && data.join("reference.tsv").is_file() { data } else { &own };
        let read = |name| {
            let path = folder.join(name);
            std::fs::read_to_string(&path).map_err(|error| format!("{}: {error}", path.display()))
        };
        let extension = match self {
            Self::Nlp | Self::Unconstrained | Self::Equations | Self::Nist => "json",
            Self::Lp | Self::LpInfeasible | Self::Mip => "mps.gz",
            Self::Qp => "qps.gz",
            Self::Fits => return Err("the fits have no files".into()),
        };
        let certified: serde_json::Value = if self == Self::Nist {
            serde_json::from_str(&read("certified.json")?)?
        } else {
            ().into()
        };

        let table = read("reference.tsv")?;
        let mut rows = table.lines().map(|line| line.split('\t').collect::<Vec<_>>());
        let header = rows.next().unwrap_or_default();
        let case = |row: Vec<&str>| {
            let is_optimum = |heading: &str| {
                ["objective", "best_objective", "other_local_optima"].contains(&heading)
            };
            let listed = header
                .iter()
                .zip(&row)
                .filter(|cell| is_optimum(cell.0))
                .flat_map(|cell| cell.1.split_terminator(';'));
            let parameters = match row[0].rsplit_once("-start") {
                Some((data_set, _)) => {
                    serde_json::from_value(certified[data_set]["parameters"].clone())?
                }
                None => Vec::new(),
            };
            let optima = listed.map(|value| value.trim().parse()).collect::<Result<_, _>>()?;
            Ok(Case {
                name: row[0].into(),
                path: folder.join(format!("{}.{extension}", row[0])),
                optima,
                parameters,
            })
        };
        rows.map(case).collect()
    }
}
