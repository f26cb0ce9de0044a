//! What the page says about each solver and its fields, and the examples.

use optimkit::Solver::{self, *};
use optimkit_io::ReadError;
use optimkit_io::problem::Signature;
use serde_json::{Value, json};

use super::fill;
use super::held::Held;

const EXAMPLES: [&str; 9] = [
    include_str!("../../problems/rosenbrock-disk.json"),
    include_str!("../../problems/quadratic.json"),
    include_str!("../../problems/banana.json"),
    include_str!("../../problems/two-equations.json"),
    include_str!("../../problems/decay.json"),
    include_str!("../../problems/nearest-point.json"),
    include_str!("../../problems/five-functions.json"),
    include_str!("../../problems/three-variables.json"),
    include_str!("../../problems/integer.json"),
];

/// A field's section, name and label, and a sample of what it takes.
const FIELDS: [[&str; 4]; 25] = [
    ["Problem", "objective", "Objective", "100*(x(2) - x(1)^2)^2 + (1 - x(1))^2"],
    ["Problem", "H", "H", "[1 -1; -1 2]"],
    ["Problem", "f", "f", "[-2; -6]"],
    ["Problem", "C", "C", "eye(3)"],
    ["Problem", "d", "d", "zeros(3,1)"],
    ["Problem", "xdata", "xdata", "[1; 2; 3]"],
    ["Problem", "ydata", "ydata", "[7.4; 5.5; 4.1]"],
    ["Problem", "goal", "Goals", "[2; 2]"],
    ["Problem", "weight", "Weights", "[1; 1]"],
    ["Problem", "x1", "Lower end x1", "0"],
    ["Problem", "x2", "Upper end x2", "2*pi"],
    ["Problem", "x0", "Start point x0", "[0; 0]"],
    ["Problem", "let", "Named values", "k = 0.5"],
    ["Constraints", "Aineq", "A", ""],
    ["Constraints", "bineq", "b, in A·x ≤ b", ""],
    ["Constraints", "Aeq", "Aeq", ""],
    ["Constraints", "beq", "beq, in Aeq·x = beq", ""],
    ["Constraints", "lb", "Lower bounds", ""],
    ["Constraints", "ub", "Upper bounds", ""],
    ["Constraints", "intcon", "Integer unknowns, from 1", ""],
    [
        "Constraints",
        "seminfcon",
        "K(x, w) ≤ 0, one to a line",
        "x(1) - sin(w) for w in [0 1] step 0.01",
    ],
    ["Constraints", "c", "Nonlinear c(x) ≤ 0, one to a line", ""],
    ["Constraints", "ceq", "Nonlinear ceq(x) = 0, one to a line", ""],
    ["Description", "name", "Name", ""],
    ["Description", "note", "Note", ""],
];

/// The page's fields for `solver`.
pub fn field_names(solver: Solver) -> Vec<&'static str> {
    let signature = Signature::of(solver);
    let takes = |name: &&str| match *name {
        "name" | "note" => true,
        "c" | "ceq" => signature.takes("nonlcon"),
        _ => signature.takes(name),
    };
    FIELDS.iter().map(|field| field[1]).filter(takes).collect()
}

pub fn has_several_objectives(solver: Solver) -> bool {
    matches!(solver, Fsolve | Lsqnonlin | Lsqcurvefit | Fminimax | Fgoalattain)
}

pub fn solvers() -> Vec<Value> {
    let entry = |&solver: &Solver| {
        let (family, purpose) = about(solver);
        let (names, required) = (field_names(solver), Signature::of(solver).required);
        let field = |&[section, name, label, sample]: &[&'static str; 4]| {
            let (label, sample) = own_wording(solver, name).unwrap_or((label, sample));
            let is_required = required.contains(&name);
            json!({"section": section, "name": name, "label": label, "sample": sample, "required": is_required})
        };
        json!({
            "name": solver.name(),
            "family": family,
            "purpose": purpose,
            "algorithms": solver.algorithms().iter().map(|a| a.name()).collect::<Vec<_>>(),
            "differentiates": optimkit_options::key::FIN_DIFF_TYPE.spec.applies_to(solver),
            "fields": FIELDS.iter().filter(|field| names.contains(&field[1])).map(field).collect::<Vec<_>>(),
        })
    };
    Solver::all().iter().map(entry).collect()
}

fn about(solver: Solver) -> (&'static str, &'static str) {
    let (minimum, root, fit, program) =
        ("Minimisation", "Equations", "Least squares", "Linear and quadratic programs");
    match solver {
        Fmincon => (minimum, "Minimises a smooth f(x) under constraints of every kind."),
        Fminunc => (minimum, "Minimises a smooth f(x) without constraints."),
        Fminsearch => (minimum, "Minimises f(x) without derivatives, by the Nelder-Mead simplex."),
        Fminbnd => (minimum, "Minimises a function of one unknown on an interval."),
        Fminimax => (minimum, "Minimises the largest of several functions."),
        Fgoalattain => (minimum, "Minimises γ such that F(x) − weight·γ ≤ goal."),
        Fseminf => (minimum, "Minimises f(x) with K(x, w) ≤ 0 for every w in a region."),
        Ktrlink => (minimum, "Minimises as fmincon does, with KNITRO's defaults and exit flags."),
        Fzero => (root, "Finds where a function of one unknown changes sign."),
        Fsolve => (root, "Solves the nonlinear equations F(x) = 0."),
        Lsqnonlin => (fit, "Minimises the sum of the squares of F(x), within bounds."),
        Lsqcurvefit => (fit, "Fits the model F(x, xdata) to ydata, within bounds."),
        Lsqlin => (fit, "Minimises ‖C·x − d‖² under linear constraints."),
        Lsqnonneg => (fit, "Minimises ‖C·x − d‖² with x ≥ 0."),
        Linprog => (program, "Minimises fᵀx under linear constraints."),
        Quadprog => (program, "Minimises ½xᵀHx + fᵀx under linear constraints."),
        Bintprog => (program, "Minimises fᵀx under linear constraints, each unknown being 0 or 1."),
        _ => (program, "Minimises fᵀx under linear constraints, some unknowns being integers."),
    }
}

/// The label and the sample of a field, where they are not the usual ones.
fn own_wording(solver: Solver, field: &str) -> Option<(&'static str, &'static str)> {
    Some(match (solver, field) {
        (Fminbnd, "objective") => ("Objective", "(x - 3)^2 - 1"),
        (Fzero, "objective") => ("Function", "x^3 - 2*x - 5"),
        (Fzero, "x0") => ("Start point or interval x0", "[1 3]"),
        (Fsolve, "objective") => ("Equations F(x), one to a line", "2*x(1) - x(2) - exp(-x(1))"),
        (Lsqnonlin, "objective") => ("Residuals F(x), one to a line", "4 - exp(x(1)) - exp(x(2))"),
        (Lsqcurvefit, "objective") => ("Model", "x(1)*exp(x(2)*xdata)"),
        (Fminimax | Fgoalattain, "objective") => ("Objectives, one to a line", "x(1)^2 + x(2)^2"),
        (Lsqlin | Lsqnonneg | Linprog | Quadprog | Bintprog | Intlinprog, "x0") => {
            ("Start point x0", "")
        }
        _ => return None,
    })
}

pub fn examples(held: &Held) -> Vec<fill::Opened> {
    let no_data = |_: &str| Err(ReadError::new("an example has no data files"));
    let open =
        |text: &str| fill::open(text.as_bytes(), &no_data, held).expect("the examples are valid");
    EXAMPLES.map(open).into()
}
