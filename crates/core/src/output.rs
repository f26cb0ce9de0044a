//! The `output` and `lambda` structures of a result.

use std::fmt::{self, Formatter};

use serde::{Deserialize, Serialize};

use crate::number::json;
use crate::plot::Plot;
use crate::show::{self, Show};
use crate::{Check, Reason, Recovery, Table};

/// MATLAB's `output` structure. A field that the algorithm does not report is `None`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Output {
    /// Iterations taken.
    pub iterations: usize,
    /// Evaluations of the objective, finite differences included; 0 where there is no callback.
    #[serde(rename = "funcCount")]
    pub func_count: usize,
    /// The largest constraint violation at `x`.
    #[serde(with = "json", default)]
    pub constrviolation: Option<f64>,
    /// The size of the last step.
    #[serde(with = "json", default)]
    pub stepsize: Option<f64>,
    /// The last step as a fraction of its search direction.
    #[serde(with = "json", default, skip_serializing_if = "Option::is_none")]
    pub lssteplength: Option<f64>,
    /// The algorithm that ran.
    pub algorithm: String,
    /// The first-order optimality measure at `x`.
    #[serde(with = "json", default)]
    pub firstorderopt: Option<f64>,
    /// Conjugate-gradient iterations in all.
    pub cgiterations: Option<usize>,
    /// `fzero`: iterations of the search for a bracket.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervaliterations: Option<usize>,
    /// Interior-point methods for programs: `dense` or `sparse`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub linearsolver: Option<String>,
    /// `fmincon`: the feasible iterate with the lowest objective.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bestfeasible: Option<BestFeasible>,
    /// `bintprog`: nodes searched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub nodes: Option<usize>,
    /// `bintprog`: seconds taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<f64>,
    /// `bintprog`: how the branching variable was chosen.
    #[serde(rename = "branchStrategy", skip_serializing_if = "Option::is_none")]
    pub branch_strategy: Option<String>,
    /// `bintprog`: how the next node was chosen.
    #[serde(rename = "nodeSearchStrategy", skip_serializing_if = "Option::is_none")]
    pub node_search_strategy: Option<String>,
    /// `intlinprog`: the gap between the bounds on the objective, in percent.
    #[serde(with = "json", default, skip_serializing_if = "Option::is_none")]
    pub relativegap: Option<f64>,
    /// `intlinprog`: the gap between the bounds on the objective.
    #[serde(with = "json", default, skip_serializing_if = "Option::is_none")]
    pub absolutegap: Option<f64>,
    /// `intlinprog`: integer points found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub numfeaspoints: Option<usize>,
    /// `intlinprog`: nodes searched.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub numnodes: Option<usize>,
    /// Why the solver stopped, and after a failure what to try.
    pub message: String,
    /// Why the solver stopped, as a value to match on.
    pub reason: Reason,
    /// The check of the answer; `None` if the solver has none, or claimed nothing.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub check: Option<Check>,
    /// The hand-over to another method, if the first answer did not pass its check.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub recovery: Option<Recovery>,
    /// The warnings of this run.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The iteration table, when `Display` is `iter` or `Record` is on.
    pub table: Option<Table>,
    /// `fzero`: the table of the search for a bracket.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search_table: Option<Table>,
    /// What each of the `PlotFcns` has drawn.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plots: Vec<Plot>,
}

impl Output {
    /// The output of a run that reports nothing more yet.
    #[doc(hidden)]
    #[inline]
    pub fn new(algorithm: &str, reason: Reason, iterations: usize, func_count: usize) -> Self {
        Self {
            iterations,
            func_count,
            constrviolation: None,
            stepsize: None,
            lssteplength: None,
            algorithm: algorithm.to_owned(),
            firstorderopt: None,
            cgiterations: None,
            intervaliterations: None,
            linearsolver: None,
            bestfeasible: None,
            nodes: None,
            time: None,
            branch_strategy: None,
            node_search_strategy: None,
            relativegap: None,
            absolutegap: None,
            numfeaspoints: None,
            numnodes: None,
            message: String::new(),
            reason,
            check: None,
            recovery: None,
            warnings: Vec::new(),
            table: None,
            search_table: None,
            plots: Vec::new(),
        }
    }
}

impl Show for Output {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let count = |value: Option<usize>| value.map(|value| value.to_string());
        let real = |value: Option<f64>| value.map(show::scalar);
        let text = |value: Option<&String>| value.map(|value| format!("'{value}'"));
        let fields = [
            ("intervaliterations", count(self.intervaliterations)),
            ("iterations", count(Some(self.iterations))),
            ("funcCount", count(Some(self.func_count).filter(|&calls| calls > 0))),
            ("nodes", count(self.nodes)),
            ("time", real(self.time)),
            ("relativegap", real(self.relativegap)),
            ("absolutegap", real(self.absolutegap)),
            ("numfeaspoints", count(self.numfeaspoints)),
            ("numnodes", count(self.numnodes)),
            ("constrviolation", real(self.constrviolation)),
            ("stepsize", real(self.stepsize)),
            ("lssteplength", real(self.lssteplength)),
            ("algorithm", text(Some(&self.algorithm))),
            ("firstorderopt", real(self.firstorderopt)),
            ("cgiterations", count(self.cgiterations)),
            ("linearsolver", text(self.linearsolver.as_ref())),
            ("branchStrategy", text(self.branch_strategy.as_ref())),
            ("nodeSearchStrategy", text(self.node_search_strategy.as_ref())),
            ("message", text(Some(&self.message.replace('\n', " ")))),
            ("bestfeasible", self.bestfeasible.as_ref().map(|_| "[1x1 struct]".to_owned())),
        ];
        let given = fields.into_iter().filter_map(|(name, value)| Some((name, value?)));
        show::structure(f, &given.collect::<Vec<_>>())
    }
}

impl fmt::Display for Output {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.show(f)
    }
}

/// The feasible iterate with the lowest objective, which need not be the last one.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct BestFeasible {
    /// The point.
    #[serde(with = "json")]
    pub x: Vec<f64>,
    /// The objective there.
    #[serde(with = "json")]
    pub fval: f64,
    /// The largest constraint violation there.
    #[serde(with = "json")]
    pub constrviolation: f64,
    /// The first-order optimality measure there.
    #[serde(with = "json")]
    pub firstorderopt: f64,
}

impl BestFeasible {
    /// Keeps a feasible iterate in `best` if its objective is the lowest so far.
    #[doc(hidden)]
    pub fn offer(best: &mut Option<Self>, x: &[f64], fval: f64, violation: f64, optimality: f64) {
        if best.as_ref().is_none_or(|best| fval <= best.fval) {
            let best = best.get_or_insert_default();
            x.clone_into(&mut best.x);
            (best.fval, best.constrviolation, best.firstorderopt) = (fval, violation, optimality);
        }
    }
}

/// MATLAB's `lambda` structure: the Lagrange multipliers, by kind of constraint.
///
/// Those of inequalities and bounds are at least 0, and at a solution
///
/// ```text
/// ∇f + Aᵀ·ineqlin + Aeqᵀ·eqlin + ∇c·ineqnonlin + ∇ceq·eqnonlin − lower + upper = 0.
/// ```
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Lambda {
    /// One for each unknown's lower bound.
    #[serde(with = "json")]
    pub lower: Vec<f64>,
    /// One for each unknown's upper bound.
    #[serde(with = "json")]
    pub upper: Vec<f64>,
    /// One for each linear equality.
    #[serde(with = "json")]
    pub eqlin: Vec<f64>,
    /// One for each nonlinear equality.
    #[serde(with = "json")]
    pub eqnonlin: Vec<f64>,
    /// One for each linear inequality.
    #[serde(with = "json")]
    pub ineqlin: Vec<f64>,
    /// One for each nonlinear inequality.
    #[serde(with = "json")]
    pub ineqnonlin: Vec<f64>,
}

impl Lambda {
    /// Sets `lower` and `upper` from one multiplier for each unknown, positive at its upper bound
    /// and negative at its lower.
    #[doc(hidden)]
    pub fn set_bounds(&mut self, signed: &[f64]) {
        // Adding 0 turns -0 into 0.
        self.lower = signed.iter().map(|z| (-z).max(0.0) + 0.0).collect();
        self.upper = signed.iter().map(|z| z.max(0.0) + 0.0).collect();
    }
}

impl Show for Lambda {
    fn show(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let fields = [
            ("lower", &self.lower),
            ("upper", &self.upper),
            ("eqlin", &self.eqlin),
            ("eqnonlin", &self.eqnonlin),
            ("ineqlin", &self.ineqlin),
            ("ineqnonlin", &self.ineqnonlin),
        ];
        show::structure(f, &fields.map(|(name, values)| (name, show::summary(values))))
    }
}

impl fmt::Display for Lambda {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.show(f)
    }
}
