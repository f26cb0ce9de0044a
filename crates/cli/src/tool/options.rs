//! The options of the page: which apply to the chosen solver and algorithm, and their values.

use optimkit::{Algorithm, Defaults, OptionValue, Options};
use optimkit_options::{Fallback, Kind, Spec, Word, key};
use serde_json::{Value, json};

use super::form::{Faults, Form};
use super::held::Held;

/// The sections of the form, each with the beginnings of its options' names. The rest are the
/// algorithm's own settings.
const SECTIONS: [(&str, &[&str]); 3] = [
    (
        "Stopping",
        &[
            "MaxIter",
            "MaxFunEvals",
            "MaxTime",
            "MaxNodes",
            "MaxNumFeas",
            "TolX",
            "TolFun",
            "TolCon",
            "TolGap",
            "OptimalityTol",
            "FunctionTol",
            "Objective",
        ],
    ),
    (
        "Derivatives",
        &[
            "Specify",
            "Grad",
            "Jacob",
            "Hess",
            "Derivative",
            "FinDiff",
            "Diff",
            "TypicalX",
            "UseParallel",
        ],
    ),
    ("Display and plots", &["Display", "Diagnostics", "PlotFcns", "NodeDisplay", "FunValCheck"]),
];
const OWN_SECTION: &str = "Algorithm";

/// The option's text, unless it is blank.
fn text<'f>(form: &'f Form, spec: &Spec) -> Option<&'f str> {
    form.options.get(spec.name()).map(|text| text.trim()).filter(|text| !text.is_empty())
}

/// The algorithm that is chosen, if the solver has it.
fn chosen(form: &Form) -> Option<Algorithm> {
    let value = OptionValue::parse(text(form, key::ALGORITHM.spec)?);
    Algorithm::parse(value.as_str()?).filter(|chosen| form.solver.algorithms().contains(chosen))
}

/// Whether a value of this option goes to the solver. While no algorithm is chosen, the problem
/// may decide which one runs.
fn applies(form: &Form, spec: &Spec) -> bool {
    match spec.is(key::ALGORITHM.spec) {
        true => chosen(form).is_some(),
        false => spec.default_for(form.solver, chosen(form), form.defaults).is_some(),
    }
}

/// The options that are set and apply.
pub fn read(form: &Form, held: &Held) -> Result<Options<'static>, Faults> {
    let (mut options, mut faults) =
        (Options::for_solver(form.solver, form.defaults), Faults::default());
    for spec in Spec::all().iter().filter(|spec| applies(form, spec)) {
        let Some(text) = text(form, spec) else { continue };
        let value = match spec.kind.words().next() {
            Some(_) => Ok(OptionValue::parse(text)),
            None => held.matrix(text).map_err(|error| error.to_string()).map(|matrix| match matrix
                .shape()
            {
                (1, 1) => matrix[(0, 0)].into(),
                _ => matrix.into(),
            }),
        };
        let set = |value| match options.clone().set(spec.name(), value) {
            Err(optimkit::Error::Option { problem, .. }) => Err(problem),
            outcome => outcome.map_err(|error| error.to_string()),
        };
        match value.and_then(set) {
            Ok(more) => options = more,
            Err(message) => _ = faults.0.insert(spec.name().into(), message),
        }
    }
    faults.or(options)
}

/// What the page needs to lay out the options: the default algorithm, the sections with their rows,
/// and the names of those that are set but not used.
pub fn layout(form: &Form) -> Value {
    let default = |spec: &Spec, algorithm| spec.default_for(form.solver, algorithm, form.defaults);
    let usual = match default(key::ALGORITHM.spec, None) {
        Some(Fallback::Text(name)) => Algorithm::parse(name),
        _ => None,
    };
    let algorithm = chosen(form).or(usual);
    let row = |spec: &&Spec| {
        let default = match text(form, spec) {
            Some(_) if applies(form, spec) => default(spec, algorithm).or(default(spec, None))?,
            _ => default(spec, algorithm).filter(|_| is_offered(spec, form.defaults))?,
        };
        Some(json!({
            "name": spec.name(),
            "label": spec.name_under(form.defaults),
            "help": spec.help.replace('`', ""),
            "default": match default {
                _ if spec.is(key::DISPLAY.spec) => "iter".into(),
                Fallback::Unset => "none".into(),
                _ => OptionValue::from(default).to_string().trim_matches('\'').replace("numberOfVariables", "n"),
            },
            "words": spec.kind.words().collect::<Vec<_>>(),
            "control": match spec.kind {
                Kind::Plots => "boxes",
                Kind::Word(_) | Kind::Function(..) => "menu",
                _ => "text",
            },
        }))
    };
    let others = || Spec::all().iter().filter(|spec| !spec.is(key::ALGORITHM.spec));
    let section = |title| {
        let rows: Vec<_> =
            others().filter(|spec| section_of(spec) == title).filter_map(row).collect();
        (!rows.is_empty()).then(|| json!({"title": title, "rows": rows}))
    };
    let titles = [SECTIONS[0].0, SECTIONS[1].0, OWN_SECTION, SECTIONS[2].0];
    let unused =
        Spec::all().iter().filter(|spec| text(form, spec).is_some() && !applies(form, spec));
    json!({
        "algorithm": usual.map(Algorithm::name),
        "sections": titles.into_iter().filter_map(section).collect::<Vec<_>>(),
        "unused": unused.map(|spec| spec.name_under(form.defaults)).collect::<Vec<_>>(),
    })
}

fn section_of(spec: &Spec) -> &'static str {
    let holds = |starts: &[&str]| starts.iter().any(|start| spec.name().starts_with(start));
    let is_inner = spec.is(key::TOL_CON_SQP.spec);
    SECTIONS
        .iter()
        .find(|section| holds(section.1) && !is_inner)
        .map_or(OWN_SECTION, |section| section.0)
}

/// Whether an option is shown before it is set. A page can give no function and always records the
/// table, and of two spellings that overlap it offers the one that goes with the defaults.
fn is_offered(spec: &Spec, defaults: Defaults) -> bool {
    let is_modern = |spec: &Spec| spec.rules.is_empty();
    let overlaps = spec.umbrella.is_some()
        || Spec::all().iter().any(|other| other.umbrella.is_some_and(|umbrella| umbrella.is(spec)));
    !matches!(spec.kind, Kind::Function(..))
        && !spec.is(key::RECORD.spec)
        && (!overlaps || is_modern(spec) == (defaults == Defaults::Current))
}
