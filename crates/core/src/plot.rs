//! Plots as data, and the plot functions that MATLAB predefines.

use serde::{Deserialize, Serialize};

use crate::number::json;
use crate::{OptimValues, State};

/// What one plot function has drawn: lines that grow with the run, or bars.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Plot {
    /// What it shows.
    pub title: String,
    /// What runs along the horizontal axis.
    pub xlabel: String,
    /// The lines.
    pub lines: Vec<Line>,
    /// The heights of bars at 1, 2, 3 and so on.
    #[serde(with = "json")]
    pub bars: Vec<f64>,
}

/// A line of a [`Plot`].
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Line {
    /// Its name, which is shown beside its last value.
    pub name: String,
    /// The points' horizontal coordinates.
    #[serde(with = "json")]
    pub x: Vec<f64>,
    /// Their vertical coordinates.
    #[serde(with = "json")]
    pub y: Vec<f64>,
}

impl Plot {
    /// Sets the title and the label of the horizontal axis.
    pub fn label(&mut self, title: &str, xlabel: &str) {
        title.clone_into(&mut self.title);
        xlabel.clone_into(&mut self.xlabel);
    }

    /// Adds a point to the line of this name, which starts if there is none yet.
    pub fn add_point(&mut self, line: &str, x: f64, y: f64) {
        let k = self.lines.iter().position(|known| known.name == line).unwrap_or_else(|| {
            self.lines.push(Line { name: line.into(), ..Line::default() });
            self.lines.len() - 1
        });
        self.lines[k].x.push(x);
        self.lines[k].y.push(y);
    }

    /// Whether nothing is drawn.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty() && self.bars.is_empty()
    }
}

/// A predefined plot function.
pub type Predefined = fn(&[f64], &OptimValues, State, &mut Plot) -> bool;

/// Plots the current point as bars.
pub fn optimplotx(x: &[f64], _: &OptimValues, state: State, plot: &mut Plot) -> bool {
    plot.label("Current point", "Unknown");
    if matches!(state, State::Iter | State::Done) {
        x.clone_into(&mut plot.bars);
    }
    false
}

/// Declares the plots of one figure against the iteration, and the list of all.
macro_rules! predefined {
    ($($(#[$doc:meta])* $name:ident, $title:literal, |$values:ident| $figure:expr;)*) => {
        $(
            $(#[$doc])*
            pub fn $name(_: &[f64], $values: &OptimValues, state: State, plot: &mut Plot) -> bool {
                plot.label($title, "Iteration");
                if let (State::Iter, Some(figure)) = (state, $figure) {
                    plot.add_point("", $values.iteration as f64, figure);
                }
                false
            }
        )*

        /// The predefined plot functions, by name.
        pub static PREDEFINED: &[(&str, Predefined)] =
            &[$((stringify!($name), $name),)* ("optimplotx", optimplotx)];

        /// Their names, as the words of an option.
        pub const NAMES: &[(&str, &[&str])] = &[$((stringify!($name), &[]),)* ("optimplotx", &[])];
    };
}

predefined! {
    /// Plots the objective at each iteration; for equations and least squares, the sum of squares.
    optimplotfval, "Function value", |values| Some(values.fval);
    /// Plots the 2-norm of the residuals at each iteration.
    optimplotresnorm, "Norm of residuals", |values| values.resnorm.map(f64::sqrt);
    /// Plots the largest constraint violation at each iteration, which is 0 at a feasible point.
    optimplotconstrviolation, "Constraint violation",
        |values| values.constrviolation.map(|c| if c <= 0.0 { 0.0 } else { c });
    /// Plots the first-order optimality measure at each iteration.
    optimplotfirstorderopt, "First-order optimality", |values| values.firstorderopt;
    /// Plots the size of the step at each iteration.
    optimplotstepsize, "Step size", |values| values.stepsize;
    /// Plots the evaluations of the objective up to each iteration.
    optimplotfunccount, "Function count",
        |values| (values.funccount > 0).then_some(values.funccount as f64);
}

/// The predefined plot function of this name.
pub fn predefined(name: &str) -> Option<&'static Predefined> {
    PREDEFINED.iter().find(|entry| entry.0 == name).map(|entry| &entry.1)
}
