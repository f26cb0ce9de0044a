//! Which fields each solver takes.

use optimkit_options::Solver;

use super::Problem;
use crate::{ReadError, Result};

/// A numeric field of a problem.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[expect(missing_docs, reason = "each is the field that it is named after")]
pub enum Array {
    H,
    F,
    C,
    D,
    Intcon,
    X0,
    X1,
    X2,
    Xdata,
    Ydata,
    Goal,
    Weight,
    Aineq,
    Bineq,
    Aeq,
    Beq,
    Lb,
    Ub,
}

impl Array {
    /// All of them, with their names, in the order in which they are written.
    pub const ALL: [(Self, &str); 18] = [
        (Self::H, "H"),
        (Self::F, "f"),
        (Self::C, "C"),
        (Self::D, "d"),
        (Self::Intcon, "intcon"),
        (Self::X0, "x0"),
        (Self::X1, "x1"),
        (Self::X2, "x2"),
        (Self::Xdata, "xdata"),
        (Self::Ydata, "ydata"),
        (Self::Goal, "goal"),
        (Self::Weight, "weight"),
        (Self::Aineq, "Aineq"),
        (Self::Bineq, "bineq"),
        (Self::Aeq, "Aeq"),
        (Self::Beq, "beq"),
        (Self::Lb, "lb"),
        (Self::Ub, "ub"),
    ];

    /// Its name in a file.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// Whether it is a matrix, which may be sparse.
    pub fn is_matrix(self) -> bool {
        matches!(self, Self::H | Self::C | Self::Aineq | Self::Aeq)
    }
}

/// The names of the fields that a solver takes, besides those that every problem may have.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Signature {
    /// Those that it cannot do without.
    pub required: &'static [&'static str],
    /// The others.
    pub optional: Vec<&'static str>,
}

impl Signature {
    /// The fields of `solver`.
    pub fn of(solver: Solver) -> Self {
        use Solver::*;
        const BOUNDS: &[&str] = &["lb", "ub"];
        const ROWS: &[&str] = &["Aineq", "bineq", "Aeq", "beq"];
        let (required, optional): (&[_], &[&[_]]) = match solver {
            Fminbnd => (&["objective", "x1", "x2"], &[&["let"]]),
            Fmincon | Ktrlink | Fminimax => {
                (&["objective", "x0"], &[ROWS, BOUNDS, &["nonlcon", "let"]])
            }
            Fgoalattain => {
                (&["objective", "x0", "goal", "weight"], &[ROWS, BOUNDS, &["nonlcon", "let"]])
            }
            Fseminf => (&["objective", "x0", "seminfcon"], &[ROWS, BOUNDS, &["nonlcon", "let"]]),
            Lsqnonlin => (&["objective", "x0"], &[BOUNDS, &["let"]]),
            Lsqcurvefit => (&["objective", "x0", "xdata", "ydata"], &[BOUNDS, &["let"]]),
            Lsqlin => (&["C", "d"], &[ROWS, BOUNDS, &["x0"]]),
            Lsqnonneg => (&["C", "d"], &[&["x0"]]),
            Linprog => (&["f"], &[ROWS, BOUNDS, &["x0"]]),
            Quadprog => (&[], &[&["H", "f"], ROWS, BOUNDS, &["x0"]]),
            Bintprog => (&["f"], &[ROWS, &["x0"]]),
            Intlinprog => (&["f"], &[&["intcon"], ROWS, BOUNDS, &["x0"]]),
            // fminunc, fminsearch, fzero and fsolve.
            _ => (&["objective", "x0"], &[&["let"]]),
        };
        Self { required, optional: optional.concat() }
    }

    /// Whether the solver takes the field `name`.
    pub fn takes(&self, name: &str) -> bool {
        self.required.contains(&name) || self.optional.contains(&name)
    }
}

impl Problem {
    /// The names of the fields that are not empty.
    fn given(&self) -> Vec<&'static str> {
        let formulas = [
            ("objective", self.objective.is_empty()),
            ("let", self.definitions.is_empty()),
            ("nonlcon", self.inequalities.is_empty() && self.equalities.is_empty()),
            ("seminfcon", self.seminfcon.is_empty()),
        ];
        let arrays = Array::ALL.map(|(array, name)| (name, self[array].is_empty()));
        formulas.into_iter().chain(arrays).filter(|field| !field.1).map(|field| field.0).collect()
    }

    /// Tests that the solver has the fields that it needs, and would pass over none.
    pub fn check_fields(&self) -> Result<()> {
        let (solver, signature, given) = (self.solver, Signature::of(self.solver), self.given());
        let suits = |other: &&Solver| {
            let other = Signature::of(**other);
            given.iter().all(|name| other.takes(name))
                && other.required.iter().all(|name| given.contains(name))
        };
        if let Some(name) = given.iter().find(|name| !signature.takes(name)) {
            let advice =
                Solver::all().iter().find(suits).map(|other| format!(", or choose {other}"));
            let cause =
                format!("{solver} takes no {name}; remove it{}", advice.unwrap_or_default());
            return Err(ReadError::new(cause).in_field(name));
        }
        if let Some(name) = signature.required.iter().find(|name| !given.contains(name)) {
            let cause = format!(
                "this field is missing or empty, and {solver} needs {}",
                signature.required.join(", ")
            );
            return Err(ReadError::new(cause).in_field(name));
        }
        if let Some(end) =
            [Array::X1, Array::X2].into_iter().find(|&end| self.vector(end).len() > 1)
        {
            return Err(ReadError::new("an end of the interval is one number").in_field(end.name()));
        }
        let n = self.unknowns() as f64;
        match self
            .vector(Array::Intcon)
            .iter()
            .find(|&&j| j.fract() != 0.0 || !(1.0..=n).contains(&j))
        {
            Some(j) => Err(ReadError::new(format!(
                "{j} is not the index of an unknown; in a file they count from 1 to {n}"
            ))
            .in_field("intcon")),
            None => Ok(()),
        }
    }
}
