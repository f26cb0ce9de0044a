//! What an MPS file has stated, and how that becomes a program.

use foldhash::HashMap;
use optimkit_core::Program;
use optimkit_core::sparse::{self, Sparse};

use super::Model;
use crate::error::quoted;
use crate::{ReadError, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Row {
    Objective,
    /// A further `N` row, which constrains nothing.
    Free,
    Constraint(usize),
}

pub(super) struct Constraint<'a> {
    pub name: &'a str,
    /// `E`, `L` or `G`.
    pub kind: char,
    pub rhs: Option<f64>,
    pub range: Option<f64>,
}

#[derive(Default)]
pub(super) struct Column<'a> {
    pub name: &'a str,
    pub cost: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub integer: bool,
}

/// An entry of a matrix, with the field that gave it.
pub(super) type Entry<'a> = (usize, usize, f64, &'a str);

/// What the lines so far have said. Names are slices of `text`, so a fault can point at them.
#[derive(Default)]
pub(super) struct Draft<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub maximize: bool,
    pub objective: Option<&'a str>,
    pub minus_offset: Option<f64>,
    pub rows: HashMap<&'a str, Row>,
    pub constraints: Vec<Constraint<'a>>,
    pub column_index: HashMap<&'a str, usize>,
    pub columns: Vec<Column<'a>>,
    pub between_markers: bool,
    pub entries: Vec<Entry<'a>>,
    pub hessian: Vec<Entry<'a>>,
    /// The sets in use in `RHS`, `RANGES` and `BOUNDS`, each with the first other one.
    pub sets: [(Option<&'a str>, Option<&'a str>); 3],
    pub warnings: Vec<String>,
}

impl<'a> Draft<'a> {
    pub fn fault(&self, place: &str, cause: impl Into<String>) -> ReadError {
        ReadError::at_part(self.text, place, cause)
    }

    pub fn repeated(&self, field: &str) -> ReadError {
        self.fault(field, "this entry was given before; readers disagree on whether to add the two, so give it once")
    }

    /// The matrix of `entries`, without their zeros.
    fn assemble(&self, nrows: usize, entries: &[Entry<'a>]) -> Result<Sparse> {
        let mut order: Vec<_> = entries.iter().collect();
        order.sort_by_key(|&&(i, j, ..)| (j, i));
        if let Some(pair) =
            order.windows(2).find(|pair| (pair[0].0, pair[0].1) == (pair[1].0, pair[1].1))
        {
            return Err(self.repeated(pair[1].3));
        }
        let nonzeros = order.iter().filter(|entry| entry.2 != 0.0).map(|&&(i, j, v, _)| (i, j, v));
        Ok(sparse::from_triplets(nrows, self.columns.len(), nonzeros))
    }

    /// The symmetric part of the Hessian, times `sign`.
    fn symmetric_hessian(&mut self, sign: f64) -> Result<Option<Sparse>> {
        let n = self.columns.len();
        let given = self.assemble(n, &self.hessian)?;
        let entries = sparse::triplets(given.as_ref());
        if !entries.clone().eq(sparse::triplets(sparse::transpose(given.as_ref()).as_ref())) {
            self.warnings.push("QMATRIX is not symmetric, so its symmetric part is used. One triangle belongs in QUADOBJ.".into());
        }
        let halves = entries.flat_map(|(i, j, v)| [(i, j, sign * v / 2.0), (j, i, sign * v / 2.0)]);
        Ok((!given.val().is_empty()).then(|| sparse::from_triplets(n, n, halves)))
    }

    /// The bounds of the columns, with the two conventions for those that the file leaves out.
    fn column_bounds(&mut self) -> (Vec<f64>, Vec<f64>) {
        let (mut binary, mut unbounded) = (Vec::new(), Vec::new());
        let bounds = self.columns.iter().map(|column| match (column.lower, column.upper) {
            (None, None) if column.integer => {
                binary.push(column.name);
                (0.0, 1.0)
            }
            (None, Some(upper)) if upper < 0.0 => {
                unbounded.push(column.name);
                (f64::NEG_INFINITY, upper)
            }
            (lower, upper) => (lower.unwrap_or(0.0), upper.unwrap_or(f64::INFINITY)),
        });
        let bounds = bounds.collect();
        self.warn_of(
            &binary,
            "An integer column with no bound lies between 0 and 1; a PL bound lifts that limit",
        );
        self.warn_of(&unbounded, "A column with only a negative upper bound has no lower bound");
        bounds
    }

    fn warn_of(&mut self, names: &[&str], rule: &str) {
        let Some(first) = names.iter().min() else { return };
        let others =
            if names.len() > 1 { format!(" and {} more", names.len() - 1) } else { String::new() };
        self.warnings.push(format!("{rule}. This applies to {}{others}.", quoted(first)));
    }

    pub fn finish(mut self, end: &str, text_follows: bool) -> Result<Model> {
        if let Some(name) =
            self.objective.filter(|name| self.rows.get(name) != Some(&Row::Objective))
        {
            return Err(self.fault(name, format!("the objective {} is not an N row", quoted(name))));
        }
        if self.columns.is_empty() {
            return Err(self.fault(end, "the file has no columns"));
        }
        let free: Vec<_> =
            self.rows.iter().filter(|row| *row.1 == Row::Free).map(|row| *row.0).collect();
        self.warn_of(&free, "N rows other than the objective are left out");
        for (section, (first, other)) in ["RHS", "RANGES", "BOUNDS"].into_iter().zip(self.sets) {
            if let Some((first, other)) = first.zip(other) {
                let (first, other) = (quoted(first), quoted(other));
                self.warnings.push(format!(
                    "Only the first set in {section}, {first}, is used, and not {other}."
                ));
            }
        }
        if text_follows {
            self.warnings.push("The text after ENDATA is not read.".into());
        }

        let sign = if self.maximize { -1.0 } else { 1.0 };
        let (row_lower, row_upper) = self.constraints.iter().map(Constraint::limits).collect();
        let (lower, upper) = self.column_bounds();
        let integer: Vec<_> = self.columns.iter().map(|column| column.integer).collect();
        let program = Program {
            hessian: self.symmetric_hessian(sign)?,
            cost: self
                .columns
                .iter()
                .map(|column| column.cost.map_or(0.0, |cost| sign * cost))
                .collect(),
            offset: self.minus_offset.map_or(0.0, |value| -sign * value),
            matrix: self.assemble(self.constraints.len(), &self.entries)?,
            row_lower,
            row_upper,
            lower,
            upper,
            integer: if integer.contains(&true) { integer } else { Vec::new() },
        };
        Ok(Model {
            name: self.name.into(),
            program,
            maximize: self.maximize,
            row_names: self.constraints.iter().map(|row| row.name.into()).collect(),
            column_names: self.columns.iter().map(|column| column.name.into()).collect(),
            warnings: self.warnings,
        })
    }
}

impl Constraint<'_> {
    fn limits(&self) -> (f64, f64) {
        let rhs = self.rhs.unwrap_or(0.0);
        let width = self.range.map_or(if self.kind == 'E' { 0.0 } else { f64::INFINITY }, f64::abs);
        let from_rhs = |step: f64| if step.is_infinite() { step } else { rhs + step };
        match (self.kind, self.range) {
            ('L', _) | ('E', Some(..0.0)) => (from_rhs(-width), rhs),
            _ => (rhs, from_rhs(width)),
        }
    }
}
