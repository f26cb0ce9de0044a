//! The sections of an MPS file.

use foldhash::HashMap;

use optimkit_core::sparse::{self, Sparse};
use optimkit_core::{Program, spelling};

use super::fields::{Layout, words};
use super::{Model, unbounded_if_huge};
use crate::error::quoted;
use crate::{ReadError, Result, text};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    /// One triangle of the Hessian.
    Triangle,
    /// The whole Hessian.
    Square,
    End,
    Unsupported(&'static str),
}

const SECTIONS: [(&str, Section); 18] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENS", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QSECTION", Section::Triangle),
    ("QMATRIX", Section::Square),
    ("ENDATA", Section::End),
    ("QCMATRIX", Section::Unsupported("quadratic constraints")),
    ("CSECTION", Section::Unsupported("cone constraints")),
    ("SOS", Section::Unsupported("special ordered sets")),
    ("SETS", Section::Unsupported("special ordered sets")),
    ("INDICATORS", Section::Unsupported("indicator constraints")),
];

#[derive(Debug, Clone, Copy, PartialEq)]
enum Row {
    Objective,
    /// A further `N` row, which constrains nothing.
    Free,
    Constraint(usize),
}

struct Constraint<'a> {
    name: &'a str,
    /// `E`, `L` or `G`.
    kind: char,
    rhs: Option<f64>,
    range: Option<f64>,
}

#[derive(Default)]
struct Column<'a> {
    name: &'a str,
    cost: Option<f64>,
    lower: Option<f64>,
    upper: Option<f64>,
    integer: bool,
}

/// An entry of a matrix, with the field that gave it.
type Entry<'a> = (usize, usize, f64, &'a str);

#[derive(Default)]
struct Reader<'a> {
    text: &'a str,
    name: &'a str,
    maximize: bool,
    objective: Option<&'a str>,
    minus_offset: Option<f64>,
    rows: HashMap<&'a str, Row>,
    constraints: Vec<Constraint<'a>>,
    column_index: HashMap<&'a str, usize>,
    columns: Vec<Column<'a>>,
    between_markers: bool,
    entries: Vec<Entry<'a>>,
    hessian: Vec<Entry<'a>>,
    /// The sets in use in `RHS`, `RANGES` and `BOUNDS`, each with the first other one.
    sets: [(Option<&'a str>, Option<&'a str>); 3],
    warnings: Vec<String>,
}

pub(super) fn read(text: &str, layout: Layout) -> Result<Model> {
    let mut reader = Reader { text, ..Reader::default() };
    let is_content = |line: &&str| !line.starts_with('*') && words(line).next().is_some();
    let mut lines = text.lines().filter(is_content);
    let mut section = None;
    let mut fields = Vec::new();
    while let Some(line) = lines.next() {
        section = match reader.header(line, section)? {
            Some(Section::End) => return reader.finish(line, lines.next().is_some()),
            Some(next) => Some(next),
            None => {
                let stray = |gap| reader.fault(gap, "this lies between the fixed format's fields");
                layout.split(line, &mut fields).map_err(stray)?;
                reader.record(section, &fields)?;
                section
            }
        };
    }
    Err(ReadError::at(text, text.len(), "the file ends without ENDATA, so it may be cut short"))
}

impl<'a> Reader<'a> {
    fn fault(&self, place: &str, cause: impl Into<String>) -> ReadError {
        ReadError::at_part(self.text, place, cause)
    }

    /// The section that `line` opens, if it opens one.
    fn header(&mut self, line: &'a str, current: Option<Section>) -> Result<Option<Section>> {
        let mut words = words(line);
        let keyword = words.next().unwrap_or(line);
        let known = SECTIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(keyword));
        let Some(&(_, section)) = known else { return Ok(None) };
        let in_margin = line.starts_with(keyword);
        let in_preamble = matches!(current, None | Some(Section::Name));
        match (section, words.next(), words.next()) {
            (Section::Name, ..) if current.is_none() => {
                self.name = line.trim_matches(text::is_blank)[keyword.len()..].trim();
            }
            (Section::Unsupported(what), _, None) if in_margin => {
                return Err(self.fault(keyword, format!("{what} are not supported")));
            }
            (Section::Unsupported(_), ..) => return Ok(None),
            (_, None, _) => {}
            (Section::Sense | Section::ObjectiveName, Some(word), None)
                if in_margin || in_preamble =>
            {
                self.record(Some(section), &[word])?;
            }
            (Section::Triangle, Some(row), None) if in_margin => {
                if self.row(row)? != Row::Objective {
                    return Err(self.fault(row, "quadratic constraints are not supported"));
                }
            }
            // A set or a column may be named like a section.
            _ => return Ok(None),
        }
        Ok(Some(section))
    }

    fn record(&mut self, section: Option<Section>, fields: &[&'a str]) -> Result<()> {
        let Some(&first) = fields.first() else { return Ok(()) };
        let expected = match (section, fields) {
            (Some(Section::Sense), [word]) => return self.sense(word),
            (Some(Section::ObjectiveName), [name]) if self.rows.is_empty() => {
                self.objective = Some(name);
                return Ok(());
            }
            (Some(Section::Rows), [kind, name]) => return self.declare_row(kind, name),
            (Some(Section::Columns), [_, marker, kind]) if self.is_marker(marker) => {
                return self.marker(kind);
            }
            (Some(Section::Columns), [name, pairs @ ..]) if matches!(pairs.len(), 2 | 4) => {
                return self.coefficients(name, pairs);
            }
            (Some(section @ (Section::Rhs | Section::Ranges)), _)
                if (2..=5).contains(&fields.len()) =>
            {
                return self.row_values(section, fields);
            }
            (Some(Section::Bounds), [kind, rest @ ..]) if (1..=3).contains(&rest.len()) => {
                return self.bound(kind, rest);
            }
            (Some(section @ (Section::Triangle | Section::Square)), [name, pairs @ ..])
                if matches!(pairs.len(), 2 | 4) =>
            {
                return self.curvature(section, name, pairs);
            }
            _ if first.starts_with('*') => return Ok(()),
            (_, [word]) | (None | Some(Section::Name), [word, ..]) => {
                let nearest =
                    spelling::nearest(word, SECTIONS.map(|(name, _)| name)).unwrap_or("ROWS");
                let cause = format!(
                    "{} is not a section of an MPS file; the nearest is {nearest}",
                    quoted(word)
                );
                return Err(self.fault(word, cause));
            }
            (Some(Section::Rows), _) => "a row's type and its name",
            (Some(Section::Columns), _) => "a column, then one or two pairs of a row and a number",
            (Some(Section::Rhs | Section::Ranges), _) => {
                "a set, then one or two pairs of a row and a number"
            }
            (Some(Section::Bounds), _) => "a bound's type, a set, a column and a number",
            (Some(Section::Triangle | Section::Square), _) => "two columns and a number",
            _ => "one word",
        };
        Err(self.fault(first, format!("expected {expected}, but found {} fields", fields.len())))
    }

    fn sense(&mut self, word: &str) -> Result<()> {
        self.maximize = match &*word.to_ascii_uppercase() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => true,
            "MIN" | "MINIMIZE" | "MINIMISE" => false,
            _ => {
                return Err(
                    self.fault(word, format!("the sense is MIN or MAX, not {}", quoted(word)))
                );
            }
        };
        Ok(())
    }

    fn declare_row(&mut self, kind: &str, name: &'a str) -> Result<()> {
        let row = match kind.to_ascii_uppercase().parse() {
            Ok('N') if *self.objective.get_or_insert(name) == name => Row::Objective,
            Ok('N') => Row::Free,
            Ok(kind @ ('E' | 'L' | 'G')) => {
                self.constraints.push(Constraint { name, kind, rhs: None, range: None });
                Row::Constraint(self.constraints.len() - 1)
            }
            _ => {
                return Err(
                    self.fault(kind, format!("a row's type is N, E, L or G, not {}", quoted(kind)))
                );
            }
        };
        match self.rows.insert(name, row) {
            None => Ok(()),
            Some(_) => Err(self.fault(name, format!("row {} is declared twice", quoted(name)))),
        }
    }

    fn is_marker(&self, word: &str) -> bool {
        unquoted(word).eq_ignore_ascii_case("MARKER") && !self.rows.contains_key(word)
    }

    fn marker(&mut self, kind: &str) -> Result<()> {
        self.between_markers = match &*unquoted(kind).to_ascii_uppercase() {
            "INTORG" => true,
            "INTEND" => false,
            _ => {
                return Err(
                    self.fault(kind, "only the markers 'INTORG' and 'INTEND' are supported")
                );
            }
        };
        Ok(())
    }

    fn coefficients(&mut self, name: &'a str, pairs: &[&'a str]) -> Result<()> {
        if self.columns.last().is_none_or(|last| last.name != name)
            && !self.column_index.contains_key(name)
        {
            self.column_index.insert(name, self.columns.len());
            self.columns.push(Column { name, integer: self.between_markers, ..Column::default() });
        }
        let j = self.column(name)?;
        for &[row, number] in pairs.as_chunks().0 {
            let (target, value) = (self.row(row)?, self.finite(number)?);
            match target {
                Row::Objective if self.columns[j].cost.replace(value).is_some() => {
                    return Err(self.repeated(row));
                }
                Row::Constraint(i) => self.entries.push((i, j, value, row)),
                _ => {}
            }
        }
        Ok(())
    }

    /// A line of `RHS` or `RANGES`, whose set has no name when the fields pair up.
    fn row_values(&mut self, section: Section, fields: &[&'a str]) -> Result<()> {
        let (set, pairs) = fields.split_at(fields.len() % 2);
        let counts =
            self.in_first_set(usize::from(section == Section::Ranges), set.first().copied());
        for &[row, number] in pairs.as_chunks().0 {
            let (slot, value) = match (self.row(row)?, self.limit(number)?, section) {
                _ if !counts => continue,
                (Row::Objective, _, Section::Rhs) => {
                    let value = self.finite(number)?;
                    (&mut self.minus_offset, value)
                }
                (Row::Constraint(i), value, Section::Rhs) => (&mut self.constraints[i].rhs, value),
                (Row::Constraint(i), value, _) => (&mut self.constraints[i].range, value),
                _ => continue,
            };
            if slot.replace(value).is_some_and(|earlier| earlier != value) {
                return Err(self.repeated(row));
            }
        }
        Ok(())
    }

    fn bound(&mut self, kind: &str, fields: &[&'a str]) -> Result<()> {
        let code = kind.to_ascii_uppercase();
        let has_value = match &*code {
            "UP" | "LO" | "FX" | "LI" | "UI" => true,
            "FR" | "MI" | "PL" | "BV" => false,
            "SC" | "SI" => {
                return Err(self.fault(kind, "semi-continuous variables are not supported"));
            }
            _ => {
                let cause = format!(
                    "a bound's type is UP, LO, FX, FR, MI, PL, BV, LI or UI, not {}",
                    quoted(kind)
                );
                return Err(self.fault(kind, cause));
            }
        };
        let is_column = |name| self.column_index.contains_key(name);
        let (set, name, value) = match *fields {
            [set, name, number] => (Some(set), name, self.limit(number)?),
            [name, number] if has_value || (is_column(name) && !is_column(number)) => {
                (None, name, self.limit(number)?)
            }
            [set, name] => (Some(set), name, 0.0),
            [name] if !has_value => (None, name, 0.0),
            _ => {
                return Err(
                    self.fault(kind, format!("a bound of type {code} needs a column and a number"))
                );
            }
        };
        let j = self.column(name)?;
        if !self.in_first_set(2, set) {
            return Ok(());
        }
        let (lower, upper) = match &*code {
            "UP" | "UI" => (None, Some(value)),
            "LO" | "LI" => (Some(value), None),
            "FX" => (Some(value), Some(value)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            _ => (Some(0.0), Some(1.0)),
        };
        let column = &mut self.columns[j];
        (column.lower, column.upper) = (lower.or(column.lower), upper.or(column.upper));
        column.integer |= matches!(&*code, "BV" | "LI" | "UI");
        Ok(())
    }

    fn curvature(&mut self, section: Section, name: &str, pairs: &[&'a str]) -> Result<()> {
        let j = self.column(name)?;
        for &[other, number] in pairs.as_chunks().0 {
            let (i, value) = (self.column(other)?, self.finite(number)?);
            self.hessian.push((i, j, value, other));
            if section == Section::Triangle && i != j {
                self.hessian.push((j, i, value, other));
            }
        }
        Ok(())
    }

    /// Whether a line counts: only the first set of a section does, and lines that name none.
    fn in_first_set(&mut self, section: usize, set: Option<&'a str>) -> bool {
        let (first, other) = &mut self.sets[section];
        let skipped = set.filter(|set| first.get_or_insert(set) != set);
        *other = other.or(skipped);
        skipped.is_none()
    }

    fn row(&self, name: &str) -> Result<Row> {
        let undeclared =
            || self.fault(name, format!("row {} is not declared in ROWS", quoted(name)));
        self.rows.get(name).copied().ok_or_else(undeclared)
    }

    fn column(&self, name: &str) -> Result<usize> {
        if self.columns.last().is_some_and(|last| last.name == name) {
            return Ok(self.columns.len() - 1);
        }
        let undeclared =
            || self.fault(name, format!("column {} is not declared in COLUMNS", quoted(name)));
        self.column_index.get(name).copied().ok_or_else(undeclared)
    }

    fn finite(&self, field: &str) -> Result<f64> {
        let invalid =
            || self.fault(field, format!("expected a finite number, but found {}", quoted(field)));
        text::number(field).filter(|value| value.is_finite()).ok_or_else(invalid)
    }

    fn limit(&self, field: &str) -> Result<f64> {
        match text::number(field) {
            Some(value) if !value.is_nan() => Ok(unbounded_if_huge(value)),
            _ => Err(self.fault(field, format!("expected a number, but found {}", quoted(field)))),
        }
    }

    fn repeated(&self, field: &str) -> ReadError {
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

    fn finish(mut self, end: &str, text_follows: bool) -> Result<Model> {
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

fn unquoted(word: &str) -> &str {
    word.trim_matches(['\'', '"', '‘', '’'])
}
