//! The formulas of a problem, compiled together.

use std::borrow::Cow;

use optimkit_core::Matrix;
use optimkit_options::Solver;

use super::read::label;
use super::{Array, Problem};
use crate::formula::{Formula, Parameters, Scope};
use crate::{ReadError, Result};
use optimkit_expression::{Graph, Id};

/// The functions of a problem, as nodes of one graph.
#[derive(Debug, Clone)]
pub struct Functions {
    /// The graph, from which tapes and derivatives are made.
    pub graph: Graph,
    /// The objective's values.
    pub objective: Vec<Id>,
    /// The nonlinear inequalities.
    pub c: Vec<Id>,
    /// The nonlinear equalities.
    pub ceq: Vec<Id>,
    /// Each semi-infinite constraint, whose parameters are `w`.
    pub seminfcon: Vec<Id>,
}

impl Problem {
    /// Compiles the formulas, and tests that they suit the solver.
    pub fn compile(&self) -> Result<Functions> {
        let parameters = match self.solver {
            Solver::Lsqcurvefit => Parameters::Data(self.observations().ncols()),
            Solver::Fseminf => Parameters::Sample(
                self.seminfcon.iter().map(|k| k.intervals.len()).fold(1, usize::max),
            ),
            _ => Parameters::None,
        };
        let mut scope = Scope::new(self.unknowns(), parameters);
        for (k, (name, formula)) in self.definitions.iter().enumerate() {
            scope.define(name, formula).map_err(|error| error.in_field(label("let", k, 0)))?;
        }
        let objective = add_all(&mut scope, "objective", &self.objective)?;
        let c = add_all(&mut scope, "nonlcon.c", &self.inequalities)?;
        let ceq = add_all(&mut scope, "nonlcon.ceq", &self.equalities)?;
        self.check_objective(objective.len()).map_err(|error| error.in_field("objective"))?;

        let mut seminfcon = Vec::new();
        for (k, constraint) in self.seminfcon.iter().enumerate() {
            let in_field = |error: ReadError| error.in_field(label("seminfcon", k, 0));
            match scope.add(&constraint.formula).map_err(in_field)?[..] {
                [id] if scope.graph.tape(&[id]).parameters() <= constraint.intervals.len() => {
                    seminfcon.push(id)
                }
                _ => {
                    return Err(in_field(ReadError::new(
                        "K must be one expression, and w must hold an interval for each w(k) in it",
                    )));
                }
            }
        }
        if self.solver == Solver::Fseminf
            && scope.graph.tape(&[&objective[..], &c, &ceq].concat()).parameters() > 0
        {
            return Err(ReadError::new("only the formulas of seminfcon may depend on w"));
        }
        Ok(Functions { graph: scope.graph, objective, c, ceq, seminfcon })
    }

    /// `xdata` with a row for each observation, even if it was given as one row.
    pub fn observations(&self) -> Cow<'_, Matrix> {
        let xdata = &self[Array::Xdata];
        if xdata.nrows() == 1 && xdata.ncols() == self.vector(Array::Ydata).len() {
            return Cow::Owned(xdata.view().transposed());
        }
        Cow::Borrowed(xdata)
    }

    fn check_objective(&self, count: usize) -> Result<()> {
        use Solver::*;
        let cause = match self.solver {
            Fmincon | Ktrlink | Fminunc | Fminsearch | Fminbnd | Fzero | Fseminf if count != 1 => {
                format!("{} takes one formula, but there are {count}", self.solver)
            }
            Fsolve | Lsqnonlin | Fminimax | Fgoalattain if count == 0 => {
                "the list of formulas is empty".into()
            }
            Lsqcurvefit
                if count * self.observations().nrows() != self.vector(Array::Ydata).len() =>
            {
                let (rows, wanted) = (self.observations().nrows(), self.vector(Array::Ydata).len());
                format!(
                    "the model gives {} values for the {rows} rows of xdata, but ydata has {wanted}",
                    count * rows
                )
            }
            _ => return Ok(()),
        };
        Err(ReadError::new(cause))
    }
}

fn add_all(scope: &mut Scope, field: &str, formulas: &[Formula]) -> Result<Vec<Id>> {
    let mut ids = Vec::new();
    for (k, formula) in formulas.iter().enumerate() {
        ids.extend(
            scope.add(formula).map_err(|error| error.in_field(label(field, k, formulas.len())))?,
        );
    }
    Ok(ids)
}
