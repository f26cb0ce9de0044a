//! An option's value.

use std::borrow::Cow;
use std::fmt;
use std::sync::Arc;

use optimkit_core::convert::MatrixArg;
use optimkit_core::number::general;
use optimkit_core::sparse::Sparse;
use optimkit_core::{IntoMatrix, Matrix};

/// The value of an option, as `optimget` returns it and `optimset!` takes it.
///
/// It compares with numbers, strings and booleans: `optimget(&options, "Display")? == "iter"`.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum OptionValue {
    /// MATLAB's `[]`: the option is not set.
    #[default]
    Empty,
    /// A number.
    Number(f64),
    /// A word, such as `iter` or `on`.
    Text(Cow<'static, str>),
    /// A word with a number, such as MATLAB's `{'lbfgs', 10}`.
    Cell(Cow<'static, str>, f64),
    /// Several words, such as the names of plot functions.
    Words(Vec<String>),
    /// A vector.
    Vector(Vec<f64>),
    /// A matrix, such as a sparsity pattern.
    Matrix(Arc<Matrix>),
    /// A callback, which cannot be looked into.
    Function,
}

impl OptionValue {
    /// Whether it is `[]`.
    pub fn is_empty(&self) -> bool {
        matches!(self, Self::Empty)
    }

    /// The number, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        match self {
            Self::Number(value) => Some(*value),
            _ => None,
        }
    }

    /// The word, if it is one or starts with one.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Self::Text(word) | Self::Cell(word, _) => Some(word),
            _ => None,
        }
    }

    /// The names in a list, which may be one text such as `{@optimplotx, @optimplotfval}`.
    pub(crate) fn words(&self) -> impl Iterator<Item = &str> {
        let list = if let Self::Words(words) = self { &words[..] } else { &[] };
        let texts = list.iter().map(String::as_str).chain(self.as_str());
        texts.flat_map(|text| text.split(|c: char| !c.is_alphanumeric())).filter(|w| !w.is_empty())
    }

    /// The setting of a switch, whichever pair of words it uses.
    pub fn as_bool(&self) -> Option<bool> {
        self.as_str().and_then(switch_position)
    }

    /// Reads a value as it is typed on a command line or in MATLAB: `1e-8`, `Inf`, `iter`, `'iter'`,
    /// `[]`, `[1 2 3]`, `[1 0; 0 1]`, `lbfgs,10` or `{'lbfgs', 10}`.
    pub fn parse(text: &str) -> Self {
        let text = text.trim().replace('\u{2212}', "-");
        let inner = text.trim_start_matches(['[', '{']).trim_end_matches([']', '}']);
        let is_separator = |c: char| c.is_whitespace() || matches!(c, ',' | '\'' | '"');
        let rows: Vec<Vec<&str>> = inner
            .split(';')
            .map(|row| row.split(is_separator).filter(|word| !word.is_empty()).collect())
            .filter(|row: &Vec<_>| !row.is_empty())
            .collect();
        let number = |word: &&str| match *word {
            "eps" => Some(f64::EPSILON),
            _ => word.parse::<f64>().ok(),
        };
        let numbers: Option<Vec<Vec<f64>>> =
            rows.iter().map(|row| row.iter().map(number).collect()).collect();
        match (numbers, &rows.concat()[..]) {
            (_, []) => Self::Empty,
            (Some(rows), [_]) => Self::Number(rows[0][0]),
            (Some(rows), all) if rows.len() == 1 || rows.len() == all.len() => rows.concat().into(),
            (Some(rows), _) => rows.into_matrix().into(),
            (None, [word]) => (*word).into(),
            (None, [word, last]) => {
                number(last).map_or_else(|| text.clone().into(), |last| (*word, last).into())
            }
            (None, _) => text.clone().into(),
        }
    }
}

/// The position of a switch, from any of the words that switches use.
#[inline]
pub(crate) fn switch_position(word: &str) -> Option<bool> {
    match word {
        "on" | "true" | "always" | "bounds" => Some(true),
        "off" | "false" | "never" | "none" => Some(false),
        _ => None,
    }
}

impl fmt::Display for OptionValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let number = |value: f64| general(value, if value.fract() == 0.0 { 12 } else { 6 });
        match self {
            Self::Empty => f.write_str("[]"),
            Self::Number(value) => f.write_str(&number(*value)),
            Self::Text(word) => write!(f, "'{word}'"),
            Self::Cell(word, value) => write!(f, "{{'{word}', {}}}", number(*value)),
            Self::Words(words) => write!(f, "{{'{}'}}", words.join("', '")),
            Self::Vector(entries) if entries.len() <= 8 => {
                write!(f, "[{}]", entries.iter().map(|&v| number(v)).collect::<Vec<_>>().join(" "))
            }
            Self::Vector(entries) => write!(f, "[{}x1 double]", entries.len()),
            Self::Matrix(matrix) => write!(f, "[{}x{} double]", matrix.nrows(), matrix.ncols()),
            Self::Function => f.write_str("a function"),
        }
    }
}

macro_rules! conversions {
    ($($(#[$attribute:meta])* [$($generics:tt)*] $type:ty, $this:pat => $value:expr;)*) => {$(
        $(#[$attribute])*
        impl<$($generics)*> From<$type> for OptionValue {
            #[inline]
            fn from($this: $type) -> Self {
                $value
            }
        }
    )*};
}

conversions! {
    [] f64, value => Self::Number(value);
    [] i32, value => Self::Number(value.into());
    [] u32, value => Self::Number(value.into());
    [] i64, value => Self::Number(value as f64);
    [] u64, value => Self::Number(value as f64);
    [] usize, count => Self::Number(if count == usize::MAX { f64::INFINITY } else { count as f64 });
    [] bool, on => Self::Text(if on { "true" } else { "false" }.into());
    [] &str, word => word.to_owned().into();
    [] &String, word => word.clone().into();
    [] String, word => Self::Text(word.into());
    [] (&str, f64), (word, value) => Self::Cell(word.to_owned().into(), value);
    [] (&str, i32), (word, value) => (word, f64::from(value)).into();
    [] (&str, usize), (word, value) => (word, value as f64).into();
    [] &[&str], words => if words.is_empty() { Self::Empty } else { Self::Words(words.iter().map(|&w| w.into()).collect()) };
    [] Vec<f64>, entries => if entries.is_empty() { Self::Empty } else { Self::Vector(entries) };
    [] &Vec<f64>, entries => entries.clone().into();
    [] &[f64], entries => entries.to_vec().into();
    [const N: usize] [f64; N], entries => entries.to_vec().into();
    [const N: usize] &[f64; N], entries => entries.to_vec().into();
    [] Matrix, a => if a.is_empty() { Self::Empty } else { Self::Matrix(Arc::new(a)) };
    // What is wrong with it becomes a word that no matrix option takes, and so reaches the error.
    #[doc(hidden)]
    [] MatrixArg<'_>, a => match a.into_owned() {
        Ok(a) => a.into(),
        Err(problem) => format!("a matrix that {problem}").into(),
    };
    [] &Matrix, a => a.into_matrix().into();
    [] Sparse, a => a.into_matrix().into();
    [] &Sparse, a => a.into_matrix().into();
    [] faer::Mat<f64>, a => a.into_matrix().into();
    [] &faer::Mat<f64>, a => a.into_matrix().into();
}

macro_rules! nested_arrays {
    ($($rows:literal)*) => {
        conversions! { $(#[doc(hidden)] [const C: usize] [[f64; C]; $rows], a => a.into_matrix().into();)* }
    };
}
optimkit_core::for_row_counts!(nested_arrays);

impl PartialEq<f64> for OptionValue {
    fn eq(&self, other: &f64) -> bool {
        self.as_f64() == Some(*other)
    }
}

impl PartialEq<i32> for OptionValue {
    fn eq(&self, other: &i32) -> bool {
        self.as_f64() == Some(f64::from(*other))
    }
}

impl PartialEq<&str> for OptionValue {
    fn eq(&self, other: &&str) -> bool {
        matches!(self, Self::Text(word) if word == other)
    }
}

impl PartialEq<bool> for OptionValue {
    fn eq(&self, other: &bool) -> bool {
        self.as_bool() == Some(*other)
    }
}
