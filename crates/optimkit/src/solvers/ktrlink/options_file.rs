//! A file of options in KNITRO's format, as our options.

use std::path::{Path, PathBuf};

use optimkit_options::{Spec, key};

use crate::{Error, OptionValue, Options, Result};

/// The last argument of [`ktrlink`](crate::ktrlink()): a path, or `[]` for none.
pub trait IntoOptionsFile {
    optimkit_core::seal!(required);

    #[doc(hidden)]
    fn into_path(self) -> Option<PathBuf>;
}

impl IntoOptionsFile for [f64; 0] {
    optimkit_core::seal!();

    fn into_path(self) -> Option<PathBuf> {
        None
    }
}

macro_rules! paths {
    ($($type:ty),+) => {$(
        impl IntoOptionsFile for $type {
            optimkit_core::seal!();

            fn into_path(self) -> Option<PathBuf> {
                Some(self.into())
            }
        }
    )+};
}
paths!(&str, String, &String, &Path, PathBuf, &PathBuf);

/// The options that count beside a file: the guide's four, and those that only watch the run.
const KEPT: [&Spec; 7] = [
    key::HESS_FCN.spec,
    key::HESS_MULT.spec,
    key::HESS_PATTERN.spec,
    key::JACOB_PATTERN.spec,
    key::OUTPUT_FCN.spec,
    key::PLOT_FCNS.spec,
    key::RECORD.spec,
];

/// The options of the file at `path`, with those of `given` that it does not replace.
pub(super) fn read<'a>(
    path: &Path,
    given: &Options<'a>,
    warnings: &mut Vec<String>,
) -> Result<Options<'a>> {
    let place = path.display();
    let bytes = std::fs::read(path).map_err(|error| Error::file(format!("{place}: {error}")))?;
    let mut options = given.clone();
    for (name, _) in
        given.iter().filter(|(name, _)| !KEPT.iter().any(|spec| spec.names.contains(name)))
    {
        warnings.push(format!("The option {name} is not used, since {place} replaces it."));
        options = options.set(name, [])?;
    }

    let mut memory = None;
    for (number, line) in
        (1..).zip(String::from_utf8_lossy(&bytes).trim_start_matches('\u{feff}').lines())
    {
        let line = line.split('#').next().unwrap_or_default().to_lowercase();
        let refuse = |problem: String| Error::file(format!("{place}, line {number}: {problem}"));
        let (name, value) = match line.split_whitespace().collect::<Vec<_>>()[..] {
            [] => continue,
            [name, value] => (name, value),
            _ => return Err(refuse(format!("`{}` must be a name and one value", line.trim()))),
        };
        let Some(settings) = translate(name, value) else {
            warnings.push(format!("The setting `{name} {value}` in {place} is not used."));
            continue;
        };
        for (ours, value) in settings {
            let set = |options: Options<'a>| {
                options.set(ours, value).map_err(|error| refuse(format!("{name}: {error}")))
            };
            if name == "lmsize" {
                memory = Some(set(Options::new())?);
            } else {
                options = set(options)?;
            }
        }
    }
    match memory {
        Some(memory) if options.get("Hessian")? == "lbfgs" => options = options.merge(&memory),
        Some(_) => warnings
            .push(format!("The setting `lmsize` in {place} is not used without `hessopt lbfgs`.")),
        None => {}
    }
    Ok(options)
}

/// The options that stand for one setting, whose choices have both numbers and words.
fn translate(name: &str, value: &str) -> Option<Vec<(&'static str, OptionValue)>> {
    let words = |pairs: &[(&'static str, &'static str)]| {
        pairs.iter().map(|&(name, word)| (name, word.into())).collect()
    };
    let number = |name| vec![(name, OptionValue::parse(value))];
    let differences =
        |kind| words(&[("GradObj", "off"), ("GradConstr", "off"), ("FinDiffType", kind)]);
    Some(match (name, value) {
        ("algorithm", "0" | "auto" | "1" | "direct") => words(&[("Algorithm", "interior-point")]),
        ("algorithm", "2" | "cg") => {
            words(&[("Algorithm", "interior-point"), ("SubproblemAlgorithm", "cg")])
        }
        ("algorithm", "3" | "active") => words(&[("Algorithm", "active-set")]),
        ("honorbnds" | "honorbounds", "0" | "no") => words(&[("AlwaysHonorConstraints", "none")]),
        ("honorbnds" | "honorbounds", "1" | "always") => {
            words(&[("AlwaysHonorConstraints", "bounds")])
        }
        ("outlev", "0" | "none") => words(&[("Display", "off")]),
        ("outlev", "1" | "summary") => words(&[("Display", "final")]),
        ("outlev", "2" | "3" | "4" | "5" | "6" | "iter_10" | "iter" | "iter_verbose") => {
            words(&[("Display", "iter")])
        }
        ("gradopt", "1" | "exact") => words(&[("GradObj", "on"), ("GradConstr", "on")]),
        ("gradopt", "2" | "forward") => differences("forward"),
        ("gradopt", "3" | "central") => differences("central"),
        ("hessopt", "1" | "exact" | "5" | "product") => words(&[("Hessian", "user-supplied")]),
        ("hessopt", "2" | "bfgs") => words(&[("Hessian", "bfgs")]),
        ("hessopt", "4" | "finite_diff") => words(&[("Hessian", "fin-diff-grads")]),
        ("hessopt", "6" | "lbfgs") => words(&[("Hessian", "lbfgs")]),
        ("scale", "0" | "no" | "never") => words(&[("ScaleProblem", "none")]),
        ("scale", "1" | "yes" | "allow") => words(&[("ScaleProblem", "obj-and-constr")]),
        // Zero leaves these limits to the solver.
        ("maxit" | "maxcgit", "0") => Vec::new(),
        ("maxit", _) => number("MaxIter"),
        ("maxcgit", _) => number("MaxProjCGIter"),
        ("opttol", _) => number("TolFun"),
        ("feastol", _) => number("TolCon"),
        ("xtol", _) => number("TolX"),
        ("bar_initmu", _) => number("InitBarrierParam"),
        ("delta", _) => number("InitTrustRegionRadius"),
        ("objrange", _) => vec![("ObjectiveLimit", (-value.parse::<f64>().ok()?.abs()).into())],
        ("lmsize", _) => vec![("Hessian", ("lbfgs", value.parse::<f64>().ok()?).into())],
        _ => return None,
    })
}
