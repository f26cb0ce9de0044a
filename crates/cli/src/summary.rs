//! The result as a person reads it.

use std::fmt::Write;

use optimkit::file::{Problem, Solution};
use optimkit_core::number::general;
use optimkit_options::DisplayLevel;

/// Longer vectors are cut short.
const ENTRIES: usize = 20;
const DIGITS: usize = 10;

/// What is being solved, in one line.
pub fn title(problem: &Problem<'_>) -> String {
    let name: String = problem.name().chars().filter(|c| !c.is_control()).take(60).collect();
    let separator = if name.is_empty() { "" } else { ": " };
    format!("{name}{separator}{}", problem.solver())
}

/// The message, the figures and the point. What the display has `shown` already is left out.
pub fn summary(title: &str, solution: &Solution, seconds: f64, shown: DisplayLevel) -> String {
    let output = solution.output();
    let mut text = String::new();
    if shown == DisplayLevel::Off {
        output.warnings.iter().for_each(|warning| text += &format!("Warning: {warning}\n\n"));
    }
    if !shown.shows_message(solution.is_success()) {
        text += output.message.trim();
        text += "\n";
    }
    text += &format!("\n{title} ({})\n", output.algorithm);

    let mut row = |name: &str, value: Option<String>| {
        value.map(|value| writeln!(text, "  {name:<16}{value}"));
    };
    let (objective, value) = solution.objective();
    row("exitflag", Some(solution.exitflag().to_string()));
    row(objective, Some(general(value, DIGITS)));
    row("constrviolation", output.constrviolation.map(|value| general(value, 3)));
    row("firstorderopt", output.firstorderopt.map(|value| general(value, 3)));
    row("relativegap", output.relativegap.map(|percent| format!("{}%", general(percent, 3))));
    row("nodes", output.numnodes.or(output.nodes).map(|count| count.to_string()));
    row("iterations", Some(output.iterations.to_string()));
    row("funcCount", (output.func_count > 0).then(|| output.func_count.to_string()));
    row("seconds", Some(general(seconds, 2)));

    let x = solution.x();
    text += if x.is_empty() { "" } else { "\n" };
    let errors = if x.len() <= ENTRIES { standard_errors(solution) } else { Vec::new() };
    for (j, &value) in x.iter().enumerate().take(ENTRIES) {
        let (name, sign) = (format!("x({})", j + 1), if value < 0.0 { "" } else { " " });
        let value = format!("{sign}{}", general(value + 0.0, DIGITS));
        text += &match errors.get(j) {
            Some(error) if error.is_infinite() => {
                format!("  {name:<15}{value:<19}not identifiable\n")
            }
            Some(&error) => {
                format!("  {name:<15}{value:<19}standard error {}\n", general(error, 4))
            }
            None => format!("  {name:<15}{value}\n"),
        };
    }
    if x.len() > ENTRIES {
        text += &format!("  ... and {} more, which --json and --output give\n", x.len() - ENTRIES);
    }
    text
}

/// Those of a successful fit to data; none for any other result.
fn standard_errors(solution: &Solution) -> Vec<f64> {
    match solution {
        Solution::Lsqcurvefit(fit) if solution.is_success() => {
            fit.covariance().map(|covariance| covariance.standard_errors).unwrap_or_default()
        }
        _ => Vec::new(),
    }
}
