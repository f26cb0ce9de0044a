//! The files in `fixtures/`.

use std::path::PathBuf;

use serde::Deserialize;
use serde_json::{Map, Value};

use crate::{Figures, Result};

/// What is known of one example. `fixtures/README.md` describes the fields.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Fixture {
    /// Where the figures were printed.
    pub source: String,
    /// What to know before comparing.
    pub note: Option<String>,
    /// The problem as a problem file, if formulas can state it.
    pub problem: Option<Value>,
    /// Why its cells are left out of the totals, if they are.
    pub uncounted: Option<String>,
    /// Why 'auto' goes on from MATLAB's last point, if it does.
    pub hands_over: Option<String>,
    #[serde(default)]
    pub(crate) printed: Map<String, Value>,
    pub(crate) table: Option<PrintedTable>,
    pub(crate) search_table: Option<PrintedTable>,
    pub(crate) computed: Option<Computed>,
    #[serde(default)]
    pub(crate) noise: Vec<Exception>,
    #[serde(default)]
    pub(crate) differs: Vec<Exception>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct PrintedTable {
    pub columns: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// False if the last rows were not published.
    pub complete: Option<bool>,
}

/// An independent solution, for what was not printed.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Computed {
    pub method: String,
    pub tolerance: f64,
    pub figures: Map<String, Value>,
}

/// Cells that need not match, with what is asked of them instead.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Exception {
    /// A printed figure, or else a column of the table.
    #[serde(alias = "column")]
    pub figure: String,
    /// A figure's entries from 1, or a column's rows from 0; all of them if absent.
    #[serde(alias = "rows")]
    pub entries: Option<Vec<usize>>,
    /// The distance allowed, in units of the last printed digit.
    pub units: Option<f64>,
    pub within: Option<f64>,
    pub relative: Option<f64>,
    /// A limit on the size of our value.
    pub below: Option<f64>,
    pub between: Option<(f64, f64)>,
    /// Our text, for a cell that holds no number.
    pub ours: Option<String>,
    pub reason: String,
}

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../fixtures")
}

impl Fixture {
    /// Reads `fixtures/NAME.json`.
    pub fn named(name: &str) -> Result<Self> {
        let read = || {
            Result::Ok(serde_json::from_slice::<Self>(&std::fs::read(
                folder().join(format!("{name}.json")),
            )?)?)
        };
        let fixture = read().map_err(|error| format!("fixtures/{name}.json: {error}"))?;
        match fixture.noise.iter().chain(&fixture.differs).find(|entry| !entry.has_tolerance()) {
            Some(entry) => Err(format!(
                "fixtures/{name}.json: the entry for {} has no tolerance",
                entry.figure
            )
            .into()),
            None => Ok(fixture),
        }
    }

    /// The names of all fixtures, in order.
    pub fn names() -> Result<Vec<String>> {
        Self::names_in("")
    }

    /// The same for the recorded runs, which have no port.
    pub fn recorded() -> Result<Vec<String>> {
        Ok(Self::names_in("recorded")?.iter().map(|name| format!("recorded/{name}")).collect())
    }

    fn names_in(part: &str) -> Result<Vec<String>> {
        let files = std::fs::read_dir(folder().join(part))?
            .flatten()
            .filter_map(|entry| entry.file_name().into_string().ok());
        let mut names: Vec<String> =
            files.filter_map(|file| file.strip_suffix(".json").map(String::from)).collect();
        names.sort();
        Ok(names)
    }

    /// Solves its problem file under this `Strategy`, where the solver has one.
    pub fn solve(&self, strategy: &str) -> Result<Figures> {
        let text = self.problem.as_ref().ok_or("the fixture has no problem")?.to_string();
        let mut problem = optimkit::file::Reader::new().read_from(text.as_bytes())?;
        if problem.get_option("Strategy").is_ok_and(|value| value.as_str().is_some()) {
            problem = problem.option("Strategy", strategy)?;
        }
        let json = problem.option("Display", "off")?.option("Record", "on")?.solve()?.to_json()?;
        Figures::of(&serde_json::from_str::<Value>(&json)?)
    }

    /// The same with only its tables, for a run that gives none of a port's further figures.
    /// `None` if it has no table.
    pub fn tables_only(self) -> Option<Self> {
        self.table.is_some().then_some(Self { printed: Map::new(), computed: None, ..self })
    }
}

impl Exception {
    fn has_tolerance(&self) -> bool {
        self.limits_numbers() || self.ours.is_some()
    }

    pub(crate) fn limits_numbers(&self) -> bool {
        self.units.or(self.within).or(self.relative).or(self.below).is_some()
            || self.between.is_some()
    }
}
