//! A problem as a Rust program that makes the same call.

mod closures;
mod expression;
mod layout;
mod literal;

use optimkit_io::problem::{Array, Problem as Content, Signature};

use super::formulas::Formulas;
use crate::{Defaults, Result, Solver};
use closures::Closures;

pub(super) fn program(content: &Content) -> Result<String> {
    let formulas = Formulas::new(content, &mut content.compile()?, &content.options)?;
    let mut closures = Closures::new(content, &formulas);
    let (mut functions, mut data, mut call) = (String::new(), String::new(), Vec::new());
    for name in arguments(content.solver) {
        let array = Array::ALL.iter().find(|array| array.1 == name).map(|array| array.0);
        call.push(match (name, array) {
            (_, Some(array)) if content[array].is_empty() => "[]".into(),
            (_, Some(array)) => {
                let variable = name.replace("ineq", "").to_lowercase();
                data += &format!("let {variable} = {};\n", literal::field(content, array));
                if array == Array::Xdata { "&xdata[..]".into() } else { variable }
            }
            ("ntheta", _) => content.seminfcon.len().to_string(),
            ("nonlcon", _) if formulas.lengths == (0, 0) => "[]".into(),
            ("options", _) => name.into(),
            ("file", _) => "[]".into(),
            _ => {
                functions += &closures.named(name);
                name.into()
            }
        });
    }
    let hessian = closures.lagrangian();
    let options = options(content, hessian.is_some());
    let main = [
        functions + &hessian.unwrap_or_default(),
        data + &format!("let options = {options};\n"),
        format!("let r = {}({})?;\n{}Ok(())\n", content.solver, call.join(", "), report(content)),
    ];
    let main: Vec<_> = main.into_iter().filter(|part| !part.is_empty()).collect();
    let needs = closures.needs();
    Ok(layout::arrange(&format!(
        "{}\n{}use optimkit::prelude::*;\n\nfn main() -> Result<(), optimkit::Error> {{\n{}}}\n{}",
        heading(content, needs.crates()),
        needs.imports(),
        main.join("\n"),
        needs.functions(),
    )))
}

/// The arguments of the solver's plain function, as fields of a problem where they are such.
fn arguments(solver: Solver) -> Vec<&'static str> {
    use Solver::*;
    let signature = Signature::of(solver);
    let (first, last): (&[_], &[_]) = match solver {
        Fminbnd => (&["fun", "x1", "x2"], &[]),
        Fseminf => (&["fun", "x0", "ntheta", "seminfcon"], &[]),
        _ if signature.takes("objective") => {
            (&["fun", "x0", "xdata", "ydata", "goal", "weight"], &["nonlcon"])
        }
        _ => (&["H", "f", "C", "d", "intcon"], &["x0"]),
    };
    let all = [first, &["Aineq", "bineq", "Aeq", "beq", "lb", "ub"], last].concat();
    let own =
        all.into_iter().filter(|name| signature.takes(name) || ["fun", "ntheta"].contains(name));
    own.chain(["options"]).chain((solver == Ktrlink).then_some("file")).collect()
}

fn options(content: &Content, has_hess_fcn: bool) -> String {
    let (solver, options) = (content.solver, &content.options);
    let mut arguments = match options.defaults() {
        Defaults::Classic => Vec::new(),
        _ => vec![format!("\"{solver}\"")],
    };
    let function = if arguments.is_empty() { "optimset" } else { "optimoptions" };
    let pairs =
        options.iter().map(|(name, value)| format!("\"{name}\", {}", literal::option(value)));
    arguments.extend(pairs.chain(has_hess_fcn.then(|| "\"HessFcn\", hessian".into())));
    match arguments.join(", ") {
        none if none.is_empty() => "optimset()".into(),
        short if short.len() < 60 => format!("{function}!({short})?"),
        _ => format!("{function}!(\n{},\n)?", arguments.join(",\n")),
    }
}

fn report(content: &Content) -> String {
    use Solver::*;
    let is_fit = matches!(content.solver, Lsqnonlin | Lsqcurvefit | Lsqlin | Lsqnonneg);
    let name = if is_fit { "resnorm" } else { "fval" };
    let value = match (content.maximize, content.offset) {
        (false, 0.0) => format!("r.{name}"),
        (true, 0.0) => "-r.fval".into(),
        (false, offset) => format!("r.fval + {}", literal::number(offset)),
        (true, offset) => format!("-(r.fval + {})", literal::number(offset)),
    };
    format!(
        "println!(\"x = {{:?}}\", r.x);\nprintln!(\"{name} = {{:?}}\", {value});\n\
         println!(\"exitflag = {{}}\", r.exitflag);\n"
    )
}

/// The name and the note go into plain comments, where no text can be taken for a doctest.
fn heading(content: &Content, crates: &str) -> String {
    let printable = |line: &str| -> String {
        let is_direction_mark =
            |c: &char| matches!(c, '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
        line.chars().filter(|c| !c.is_control() && !is_direction_mark(c)).collect()
    };
    let lines = content.name.lines().chain(content.note.lines()).map(printable);
    let about: String =
        lines.map(|line| format!("// {line}").trim_end().to_owned() + "\n").collect();
    let gap = if about.is_empty() { "" } else { "//\n" };
    format!("{about}{gap}// Put this in src/main.rs of a crate that depends on {crates}.\n")
}
