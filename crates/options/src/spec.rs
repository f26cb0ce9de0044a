//! What the table says about one option: its names, its valid values, where it applies and its
//! defaults there.

use crate::words::{self, Vocabulary};
use crate::{Algorithm, Defaults, OptionValue, Solver, table};
use optimkit_core::plot::predefined;
use optimkit_core::{Error, Result, spelling};

/// Options that came after the first release. They take no abbreviation away from the others.
const LATECOMERS: &[&str] = &["Strategy"];

/// One row of the table.
#[derive(Debug)]
pub struct Spec {
    /// The name under `optimset`, then today's name and any others.
    pub names: &'static [&'static str],
    /// What it does.
    pub help: &'static str,
    /// The values that it takes.
    pub kind: Kind,
    /// An option that stands for this one and others, as `TolFun` does for both tolerances on the
    /// objective. Setting it sets this one too.
    pub umbrella: Option<&'static Spec>,
    /// Where it applies; the first rule that covers an algorithm gives the default there. A rule without
    /// a default takes the umbrella's, and an umbrella without rules has those of the options under it.
    pub rules: &'static [Rule],
    /// For each solver, the number of rules before its first.
    pub(crate) skipped: [u8; 32],
}

/// The values that an option takes.
#[derive(Debug, Clone, Copy)]
pub enum Kind {
    /// Any number but NaN.
    Real,
    /// A number from 0 to Inf.
    NonNegative,
    /// A finite number above 0.
    Positive,
    /// A whole number from this one up, or Inf.
    Count(usize),
    /// One of these words.
    Word(Vocabulary),
    /// One of these words; the one named may come with a positive number.
    WordOrCell(Vocabulary, &'static str),
    /// A finite number other than 0 for each unknown, or one for all.
    NonzeroVector,
    /// A finite number above 0 for each unknown, or one for all.
    PositiveVector,
    /// A matrix whose nonzeros count.
    Pattern,
    /// A callback, set by the typed method of this name, or one of these words.
    Function(&'static str, Vocabulary),
    /// The names of predefined plot functions, or callbacks.
    Plots,
}

/// A default value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Fallback {
    /// None: the option does nothing unless it is set.
    Unset,
    /// This number.
    Number(f64),
    /// This word.
    Text(&'static str),
    /// This number times the number of unknowns.
    PerUnknown(f64),
    /// What the solver works out from the problem, in words.
    Computed(&'static str),
}

/// A default, and the solvers and algorithms that have it.
#[derive(Debug, Clone, Copy)]
pub struct Rule {
    solvers: u32,
    algorithms: u32,
    classic: Fallback,
    current: Fallback,
}

impl Rule {
    /// A rule for every algorithm of `solvers`, with no default.
    pub(crate) const fn of(solvers: &[Solver]) -> Self {
        let (mut set, mut k) = (0, 0);
        while k < solvers.len() {
            set |= 1 << solvers[k] as u32;
            k += 1;
        }
        Self { solvers: set, algorithms: !0, classic: Fallback::Unset, current: Fallback::Unset }
    }

    /// For each solver, how many of `rules` come before the first that names it.
    pub(crate) const fn skipped(rules: &[Self]) -> [u8; 32] {
        let (mut skipped, mut solver) = ([0; 32], 0);
        while solver < skipped.len() {
            let mut k = 0;
            while k < rules.len() && rules[k].solvers >> solver & 1 == 0 {
                k += 1;
            }
            skipped[solver] = k as u8;
            solver += 1;
        }
        skipped
    }

    /// Extends it to the solvers of `other`.
    pub(crate) const fn and(self, other: Self) -> Self {
        Self { solvers: self.solvers | other.solvers, ..self }
    }

    /// Narrows it to `algorithms`. Solvers that have only one algorithm stay covered.
    pub(crate) const fn with(self, algorithms: &[Algorithm]) -> Self {
        let (mut set, mut k) = (0, 0);
        while k < algorithms.len() {
            set |= 1 << algorithms[k] as u32;
            k += 1;
        }
        Self { algorithms: set, ..self }
    }

    /// Gives it a default.
    pub(crate) const fn is(self, default: Fallback) -> Self {
        Self { classic: default, current: default, ..self }
    }

    /// Gives it another default under `optimoptions`.
    pub(crate) const fn today(self, current: Fallback) -> Self {
        Self { current, ..self }
    }

    #[inline]
    fn covers(&self, solver: Solver, algorithm: Option<Algorithm>) -> bool {
        self.solvers >> solver as u32 & 1 == 1
            && algorithm.is_none_or(|algorithm| self.algorithms >> algorithm as u32 & 1 == 1)
    }
}

impl Spec {
    /// Every option, in the order of the reference page.
    pub fn all() -> &'static [&'static Spec] {
        table::ALL
    }

    /// The option that `name` spells or uniquely begins, in any letter case.
    pub fn named(name: &str) -> Result<&'static Spec> {
        let name = name.trim();
        let begins = |full: &&str| {
            full.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
        };
        let spelled = |spec: &&Spec| spec.names.iter().any(|full| full.eq_ignore_ascii_case(name));
        let all = || Self::all().iter().copied();
        if let Some(spec) = all().find(spelled) {
            return Ok(spec);
        }
        let mut begun: Vec<(&Spec, &str)> = all()
            .filter_map(|spec| Some((spec, spec.names.iter().copied().find(begins)?)))
            .collect();
        if begun.iter().any(|(_, full)| !LATECOMERS.contains(full)) {
            begun.retain(|(_, full)| !LATECOMERS.contains(full));
        }
        // As in MATLAB, `Hess` is ambiguous but `Hessi` is `Hessian`, which all the others extend.
        let extends_to_all =
            |(_, short): &&(&Spec, &str)| begun.iter().all(|(_, full)| full.starts_with(short));
        if let Some((spec, _)) = begun.iter().find(extends_to_all) {
            return Ok(spec);
        }
        let problem = if begun.is_empty() || name.is_empty() {
            let names = all().flat_map(|spec| spec.names.iter().copied());
            format!(
                "no such option; did you mean {}?",
                spelling::nearest(name, names).unwrap_or("")
            )
        } else {
            let names: Vec<_> = begun.iter().map(|(_, full)| *full).collect();
            format!("ambiguous; it begins {}", names.join(", "))
        };
        Err(Error::option(name, problem))
    }

    /// The name under `optimset`.
    #[inline]
    pub fn name(&self) -> &'static str {
        self.names[0]
    }

    /// The name under these defaults.
    pub fn name_under(&self, defaults: Defaults) -> &'static str {
        self.names.get(usize::from(defaults == Defaults::Current)).unwrap_or(&self.names[0])
    }

    /// Whether `self` and `other` are the same row.
    #[inline]
    pub fn is(&self, other: &Self) -> bool {
        std::ptr::eq(self, other)
    }

    /// Whether `other` is this option's umbrella.
    pub(crate) fn is_under(&self, other: &Self) -> bool {
        self.umbrella.is_some_and(|umbrella| umbrella.is(other))
    }

    /// The default for `solver` under `algorithm`, or under any of its algorithms if that is `None`.
    /// The option does not apply where there is none.
    #[inline]
    pub fn default_for(
        &self,
        solver: Solver,
        algorithm: Option<Algorithm>,
        defaults: Defaults,
    ) -> Option<Fallback> {
        if self.rules.is_empty() {
            return self.borrowed_default(solver, algorithm, defaults);
        }
        let rules = self.rules.get(self.skipped[solver as usize].into()..)?;
        let rule = rules.iter().find(|rule| rule.covers(solver, algorithm))?;
        let default = if defaults == Defaults::Current { rule.current } else { rule.classic };
        match (default, self.umbrella) {
            (Fallback::Unset, Some(umbrella)) => umbrella.default_for(solver, algorithm, defaults),
            _ => Some(default),
        }
    }

    fn borrowed_default(
        &self,
        solver: Solver,
        algorithm: Option<Algorithm>,
        defaults: Defaults,
    ) -> Option<Fallback> {
        let mut under = Self::all().iter().filter(|spec| spec.is_under(self));
        under.find_map(|spec| spec.default_for(solver, algorithm, defaults))
    }

    /// Whether it applies to any algorithm of `solver`.
    pub fn applies_to(&self, solver: Solver) -> bool {
        self.default_for(solver, None, Defaults::Classic).is_some()
    }

    /// `value` in its one canonical form, or an error if the option does not take it.
    pub(crate) fn check(&self, value: OptionValue) -> Result<OptionValue> {
        self.kind.canonical(&value).ok_or_else(|| {
            let words = self.kind.words();
            let wrong = match self.kind {
                Kind::Plots => value.words().find(|name| predefined(name).is_none()),
                _ => value.as_str(),
            };
            let hint = match wrong.and_then(|word| spelling::nearest(word, words)) {
                Some(nearest) => format!("; did you mean '{nearest}'?"),
                None => String::new(),
            };
            Error::option(self.name(), format!("{value} is not {}{hint}", self.kind.describe()))
        })
    }
}

impl Kind {
    /// The words that it takes, without their other spellings.
    pub fn words(&self) -> impl Iterator<Item = &'static str> + use<> {
        self.vocabulary().iter().map(|entry| entry.0)
    }

    fn vocabulary(&self) -> Vocabulary {
        match *self {
            Self::Word(words) | Self::WordOrCell(words, _) | Self::Function(_, words) => words,
            Self::Plots => optimkit_core::plot::NAMES,
            _ => &[],
        }
    }

    /// The valid values, as a noun phrase.
    pub fn describe(&self) -> String {
        let words = || self.words().map(|word| format!("'{word}'")).collect::<Vec<_>>().join(", ");
        match *self {
            Self::Real => "a number".into(),
            Self::NonNegative => "a number of at least 0".into(),
            Self::Positive => "a finite number above 0".into(),
            Self::Count(least) => format!("a whole number of at least {least}, or Inf"),
            Self::Word(_) => format!("one of {}", words()),
            Self::WordOrCell(_, word) => format!("one of {}, or ('{word}', a number)", words()),
            Self::NonzeroVector => "a vector of finite numbers other than 0".into(),
            Self::PositiveVector => "a finite number above 0, or a vector of them".into(),
            Self::Pattern => "a matrix, dense or sparse".into(),
            Self::Function(method, []) => format!("a function, set by `{method}`"),
            Self::Function(method, _) => format!("{} or a function, set by `{method}`", words()),
            Self::Plots => format!("any of {}, or functions, set by `plot_fcn`", words()),
        }
    }

    /// Whether it takes `value`.
    #[inline]
    pub(crate) fn accepts(&self, value: &OptionValue) -> bool {
        use OptionValue as V;
        let entries = match value {
            V::Number(number) => std::slice::from_ref(number),
            V::Vector(entries) => entries,
            _ => &[],
        };
        let is_positive = |v: &f64| v.is_finite() && *v > 0.0;
        match (*self, value) {
            (_, V::Empty) | (Self::Pattern, V::Matrix(_)) | (Self::Function(..), V::Function) => {
                true
            }
            (Self::Plots, V::Words(names)) => names.iter().all(|name| predefined(name).is_some()),
            (Self::Plots, _) => *value == V::Function,
            (Self::Real, V::Number(v)) => !v.is_nan(),
            (Self::NonNegative, V::Number(v)) => *v >= 0.0,
            (Self::Positive, V::Number(v)) => is_positive(v),
            (Self::Count(least), V::Number(v)) => *v >= least as f64 && v.floor() == *v,
            (Self::NonzeroVector, V::Number(_) | V::Vector(_)) => {
                entries.iter().all(|v| is_positive(&v.abs()))
            }
            (Self::PositiveVector, V::Number(_) | V::Vector(_)) => entries.iter().all(is_positive),
            (Self::WordOrCell(_, takes_number), V::Cell(word, number)) => {
                word == takes_number && is_positive(number)
            }
            (_, V::Text(word)) => words::position(self.vocabulary(), word).is_some(),
            _ => false,
        }
    }

    pub(crate) fn canonical(&self, value: &OptionValue) -> Option<OptionValue> {
        use OptionValue as V;
        let vocabulary = self.vocabulary();
        let word = |text: &str| words::position(vocabulary, text.trim()).map(|k| vocabulary[k].0);
        let value = match (*self, value) {
            (Self::Function(..) | Self::Plots, V::Function) => return None,
            (Self::Plots, V::Text(_) | V::Words(_)) => {
                let names: Option<Vec<_>> = value.words().map(word).collect();
                names.filter(|names| !names.is_empty())?[..].into()
            }
            (Self::Word(_), V::Number(0.0)) => V::Text(word("false")?.into()),
            (Self::Word(_), V::Number(1.0)) => V::Text(word("true")?.into()),
            (_, V::Text(text)) if vocabulary.is_empty() => V::Number(text.trim().parse().ok()?),
            (_, V::Text(text)) => {
                let usual = word(text)?;
                V::Text(words::own_name(text).unwrap_or(usual).into())
            }
            (_, V::Cell(text, number)) => V::Cell(word(text)?.into(), *number),
            (Self::Pattern, V::Number(v)) => optimkit_core::Matrix::from_fn(1, 1, |_, _| *v).into(),
            (Self::Pattern, V::Vector(row)) => {
                optimkit_core::Matrix::from_fn(1, row.len(), |_, j| row[j]).into()
            }
            (Self::NonzeroVector | Self::PositiveVector, V::Matrix(a))
                if a.as_dense().is_some() =>
            {
                a.values().into()
            }
            (_, V::Vector(entries)) if entries.len() == 1 => V::Number(entries[0]),
            _ => value.clone(),
        };
        self.accepts(&value).then_some(value)
    }
}

impl From<Fallback> for OptionValue {
    fn from(default: Fallback) -> Self {
        match default {
            Fallback::Unset => Self::Empty,
            Fallback::Number(value) => Self::Number(value),
            Fallback::Text(text) | Fallback::Computed(text) => Self::Text(text.into()),
            Fallback::PerUnknown(factor) => format!("{factor}*numberOfVariables").into(),
        }
    }
}
