//! A problem from the variables of a MAT-file.

use optimkit_core::{Program, sparse};
use optimkit_options::{Defaults, Solver};

use super::read::{self, ARGUMENTS};
use super::{DataFiles, Problem, Signature};
use crate::error::quoted;
use crate::mps::unbounded_if_huge;
use crate::{ReadError, Result, Value};

type Variables = Vec<(String, Value)>;

/// Reads a `problem` structure, or else a quadratic program in the layout of the Maros-Meszaros
/// files, or else variables that are named like a solver's arguments.
pub(super) fn problem(
    mut variables: Variables,
    solver: Option<Solver>,
    data_files: &DataFiles<'_>,
) -> Result<Problem> {
    if let Some(k) = structure(&variables)? {
        let (name, Value::Record(fields)) = variables.swap_remove(k) else {
            unreachable!("a structure was found")
        };
        let fields: Variables = fields
            .into_iter()
            .map(|(name, value)| (field_for(&name).map_or(name, String::from), value))
            .collect();
        let fallback = solver.or_else(|| by_content(&fields));
        return read::problem(&Value::Record(fields), fallback, data_files)
            .map_err(|error| error.in_field(name));
    }
    if ["P", "q", "A", "l", "u"]
        .iter()
        .all(|wanted| variables.iter().any(|variable| variable.0 == *wanted))
    {
        return two_sided(&Value::Record(variables));
    }
    loose(variables, solver, data_files)
}

/// The position of the structure that is the problem.
fn structure(variables: &Variables) -> Result<Option<usize>> {
    if let Some(k) = variables.iter().position(|variable| variable.0 == "problem") {
        return match &variables[k].1 {
            Value::Record(_) => Ok(Some(k)),
            other => Err(other.mismatch("a structure").in_field("problem")),
        };
    }
    let mut candidates = (0..variables.len())
        .filter(|&k| variables[k].0 != "options" && variables[k].1.get("solver").is_some());
    match (candidates.next(), candidates.next()) {
        (Some(first), Some(second)) => {
            let [first, second] = [first, second].map(|k| quoted(&variables[k].0));
            Err(ReadError::new(format!(
                "both {first} and {second} are problems; save only one, or name it 'problem'"
            )))
        }
        (first, _) => Ok(first),
    }
}

/// The field that a variable stands for. MATLAB's own help writes `LB` and `Beq`.
fn field_for(variable: &str) -> Option<&'static str> {
    let renamed =
        ARGUMENTS.iter().find(|argument| argument.0 == variable).map(|argument| argument.1);
    renamed.or_else(|| {
        read::field_names().find(|field| {
            *field == variable || (field.len() > 1 && field.eq_ignore_ascii_case(variable))
        })
    })
}

fn by_content(fields: &Variables) -> Option<Solver> {
    let signs = [
        ("H", Solver::Quadprog),
        ("intcon", Solver::Intlinprog),
        ("f", Solver::Linprog),
        ("C", Solver::Lsqlin),
    ];
    let has = |name| fields.iter().any(|field| field.0 == name && !field.1.is_empty());
    signs.into_iter().find(|sign| has(sign.0)).map(|sign| sign.1)
}

fn loose(
    variables: Variables,
    chosen: Option<Solver>,
    data_files: &DataFiles<'_>,
) -> Result<Problem> {
    let names: Vec<String> = variables.iter().map(|variable| quoted(&variable.0)).collect();
    let (mut fields, mut unused) = (Variables::new(), Vec::new());
    for (name, value) in variables {
        match field_for(&name) {
            Some(field) => fields.push((field.into(), value)),
            None => unused.push(quoted(&name)),
        }
    }
    let named = fields
        .iter()
        .find(|field| field.0 == "solver")
        .map(|field| read::solver(&field.1))
        .transpose()?;
    let Some(solver) = named.or(chosen).or_else(|| by_content(&fields)) else {
        let found = if names.is_empty() { "no variables".into() } else { listed(&names) };
        return Err(ReadError::new(format!(
            "found no problem, but {found}. Save a structure named 'problem', or the arguments under their names: \
             f, H, C, d, intcon, A, b, Aeq, beq, lb, ub, x0. With a formula in 'objective', name the solver too"
        )));
    };
    // A workspace may hold both kinds of objective, and then the choice must be the user's.
    let has = |fields: &Variables, name: &str| {
        fields.iter().any(|field| field.0 == name && !field.1.is_empty())
    };
    if named.or(chosen).is_none() && has(&fields, "f") && has(&fields, "C") && has(&fields, "d") {
        return Err(ReadError::new(
            "the file holds f, and also C and d; name the solver to say which problem is meant",
        ));
    }
    let signature = Signature::of(solver);
    // These may be left over from other work. A constraint that the solver lacks is an error.
    let leftovers = ["C", "d", "x1", "x2", "goal", "weight", "xdata", "ydata"];
    let is_leftover = |name: &str| {
        !signature.takes(name)
            && (leftovers.contains(&name) || (signature.takes("C") && ["H", "f"].contains(&name)))
    };
    unused
        .extend(fields.extract_if(.., |field| is_leftover(&field.0)).map(|field| quoted(&field.0)));
    // Options from `optimset` mean its defaults. Otherwise, as for MPS, today's suit large data.
    if !has(&fields, "options") && !has(&fields, "defaults") {
        fields.push(("defaults".into(), Defaults::Current.name().into()));
    }
    let mut problem = read::problem(&Value::Record(fields), Some(solver), data_files)?;
    if !unused.is_empty() {
        problem.warnings.push(format!(
            "These variables are not arguments of {solver} and are left out: {}.",
            listed(&unused)
        ));
    }
    Ok(problem)
}

fn listed(names: &[String]) -> String {
    const SHOWN: usize = 20;
    match names.split_at_checked(SHOWN) {
        Some((first, rest @ [_, ..])) => format!("{} and {} more", first.join(", "), rest.len()),
        _ => names.join(", "),
    }
}

/// Minimise `x'Px/2 + q'x + r` subject to `l ≤ Ax ≤ u`. If the last rows of `A` are an identity
/// matrix, they become bounds.
fn two_sided(variables: &Value) -> Result<Problem> {
    let matrix = |name| {
        variables
            .get(name)
            .unwrap_or(&Value::Null)
            .to_matrix()
            .map_err(|error| error.in_field(name))
    };
    let vector = |name| {
        Ok::<_, ReadError>(
            read::dense(matrix(name)?).map_err(|error| error.in_field(name))?.values().to_vec(),
        )
    };
    let limits = |name| {
        vector(name).map(|limits| limits.into_iter().map(unbounded_if_huge).collect::<Vec<_>>())
    };
    let (p, cost, a, mut row_lower, mut row_upper) =
        (matrix("P")?, vector("q")?, matrix("A")?, limits("l")?, limits("u")?);
    let (m, n) = (row_lower.len(), cost.len());
    if p.shape() != (n, n)
        || (a.shape() != (m, n) && !(m == 0 && a.is_empty()))
        || row_upper.len() != m
    {
        return Err(ReadError::new(format!(
            "q has {n} entries and l has {m}, so P must be {n}-by-{n}, A {m}-by-{n}, and u as long as l"
        )));
    }
    let offset = variables
        .get("r")
        .map_or(Ok(0.0), Value::to_number)
        .map_err(|error| error.in_field("r"))?;

    let a = a.view().to_sparse();
    let entries = sparse::triplets(a.as_ref());
    let has_identity = m >= n
        && entries.clone().filter(|entry| entry.0 >= m - n).eq((0..n).map(|j| (m - n + j, j, 1.0)));
    let rows = if has_identity { m - n } else { m };
    let (mut lower, mut upper) = (row_lower.split_off(rows), row_upper.split_off(rows));
    lower.resize(n, f64::NEG_INFINITY);
    upper.resize(n, f64::INFINITY);
    let matrix = sparse::from_triplets(rows, n, entries.filter(|entry| entry.0 < rows));
    let hessian = Some(p.view().to_sparse());
    Ok(Problem::from_program(Program {
        hessian,
        cost,
        offset,
        matrix,
        row_lower,
        row_upper,
        lower,
        upper,
        integer: Vec::new(),
    }))
}
