//! The sections of an MPS file.

use optimkit_core::spelling;

use super::draft::{Column, Constraint, Draft, Row};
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

pub(super) fn read(text: &str, layout: Layout) -> Result<Model> {
    let mut draft = Draft { text, ..Draft::default() };
    let is_content = |line: &&str| !line.starts_with('*') && words(line).next().is_some();
    let mut lines = text.lines().filter(is_content);
    let mut section = None;
    let mut fields = Vec::new();
    while let Some(line) = lines.next() {
        section = match draft.header(line, section)? {
            Some(Section::End) => return draft.finish(line, lines.next().is_some()),
            Some(next) => Some(next),
            None => {
                let stray = |gap| draft.fault(gap, "this lies between the fixed format's fields");
                layout.split(line, &mut fields).map_err(stray)?;
                draft.record(section, &fields)?;
                section
            }
        };
    }
    Err(ReadError::at(text, text.len(), "the file ends without ENDATA, so it may be cut short"))
}

impl<'a> Draft<'a> {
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
}

fn unquoted(word: &str) -> &str {
    word.trim_matches(['\'', '"', '‘', '’'])
}
