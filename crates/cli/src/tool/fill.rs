//! From a file to the text of the page's fields.

use std::collections::BTreeMap;

use optimkit::{Matrix, OptionValue, Options};
use optimkit_io::formula::{Formula, literal};
use optimkit_io::problem::{
    Array, DataFiles, Problem as Content, Reader, SemiInfinite, options_file,
};
use optimkit_io::text::shortest;
use optimkit_options::Spec;
use serde::Serialize;

use super::form::{self, Form};
use super::held::Held;

/// What the page is to show.
#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Opened {
    Solver(&'static str),
    Options {
        defaults: &'static str,
        solver: Option<&'static str>,
        options: BTreeMap<String, String>,
    },
    Problem {
        form: Form,
        warnings: Vec<String>,
    },
}

pub fn open(bytes: &[u8], data_files: &DataFiles<'_>, held: &Held) -> optimkit_io::Result<Opened> {
    if let Some(options) = options_file::parse(bytes).transpose()? {
        let (defaults, solver) = (options.defaults().name(), options.solver().map(|s| s.name()));
        return Ok(Opened::Options { defaults, solver, options: option_texts(&options, held) });
    }
    let content = Reader::default().parse(bytes, data_files)?;
    Ok(Opened::Problem { form: form(&content, held), warnings: content.warnings })
}

fn form(content: &Content, held: &Held) -> Form {
    let list = |formulas: &[Formula]| joined(formulas.iter().map(one_line));
    let definition =
        |(name, formula): &(String, Formula)| format!("{name} = {}", one_line(formula));
    let texts = [
        ("name", content.name.clone()),
        ("note", content.note.clone()),
        ("let", joined(content.definitions.iter().map(definition))),
        ("objective", list(&content.objective)),
        ("c", list(&content.inequalities)),
        ("ceq", list(&content.equalities)),
        ("seminfcon", joined(content.seminfcon.iter().map(semi_infinite))),
    ];
    let arrays = Array::ALL.map(|(array, name)| (name, held.text(name, &content[array])));
    let fields = texts.into_iter().chain(arrays).filter(|field| !field.1.is_empty());
    Form {
        solver: content.solver,
        defaults: content.options.defaults(),
        exact: false,
        fields: fields.map(|(name, text)| (name.into(), text)).collect(),
        options: option_texts(&content.options, held),
        offset: content.offset,
        maximize: content.maximize,
    }
}

fn joined(lines: impl Iterator<Item = String>) -> String {
    lines.collect::<Vec<_>>().join("\n")
}

/// The formula, written so that its line breaks do not start others.
fn one_line(formula: &Formula) -> String {
    if form::lines(formula.text()).len() == 1 {
        return formula.text().trim().into();
    }
    let lines = formula.text().lines().map(form::code).filter(|code| !code.is_empty());
    let is_list = formula.roots().len() > 1;
    lines.collect::<Vec<_>>().join(if is_list { "\n" } else { " ...\n" }).replacen(")\n[", ") [", 1)
}

fn semi_infinite(SemiInfinite { formula, intervals, steps }: &SemiInfinite) -> String {
    let w = Matrix::from_fn(intervals.len(), 2, |i, end| intervals[i][end]);
    let k = joined(one_line(formula).lines().map(|line| form::code(line).into()));
    format!("{k} for w in {} step {}", literal::print(&w), literal::print(&row(steps)))
}

pub fn row(values: &[f64]) -> Matrix {
    Matrix::from_fn(1, values.len(), |_, j| values[j])
}

fn option_texts(options: &Options<'_>, held: &Held) -> BTreeMap<String, String> {
    let entry = |(name, value): (&str, &OptionValue)| {
        let name = Spec::named(name).map_or(name, |spec| spec.name());
        let text = match value {
            OptionValue::Number(number) => shortest(*number),
            OptionValue::Text(word) => word.to_string(),
            OptionValue::Cell(word, number) => format!("{word}, {}", shortest(*number)),
            OptionValue::Words(words) => words.join(", "),
            OptionValue::Vector(values) => literal::print(&row(values)),
            OptionValue::Matrix(matrix) => held.text(name, matrix),
            other => other.to_string(),
        };
        (name.into(), text)
    };
    options.iter().map(entry).collect()
}
