//! `cargo xtask docs`: the reference page of the options, from their table.

use optimkit_options::{Defaults, Solver, Spec};

use crate::{Result, generated};

const INTRODUCTION: &str = "\
# Options

<!-- `cargo xtask docs` writes this page from the table of options. -->

`optimset` gives the classic defaults, those of R2008b, and `optimoptions` gives the current ones. A
name may be in either spelling and any letter case, and may be cut short while it stays unique. An
option applies only where it has a row below; `[]` means that it does nothing until it is set.
Setting an option that only another algorithm of the solver uses gives a warning. One that the solver
lacks altogether is passed over under `optimset`, and is an error under `optimoptions`.
`optimkit options SOLVER` lists the same for one solver.
";

#[derive(clap::Args)]
pub struct Arguments {
    /// Fails if the page is out of date, instead of writing it.
    #[arg(long)]
    check: bool,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let mut specs = Spec::all().to_vec();
    specs.sort_by_key(|spec| spec.name().to_lowercase());
    let mut page = format!("{INTRODUCTION}\n| Solver | Options |\n| --- | --- |\n");
    for &solver in Solver::all() {
        let link = |spec: &&Spec| format!("[{}](#{})", spec.name(), spec.name().to_lowercase());
        let own: Vec<_> = specs.iter().filter(|spec| spec.applies_to(solver)).map(link).collect();
        page += &format!("| `{solver}` | {} |\n", own.join(", "));
    }
    specs.iter().for_each(|spec| page += &section(spec));
    generated::update("docs/options.md", arguments.check, |_| Ok(page))
}

fn section(spec: &Spec) -> String {
    let mut text = format!("\n## {}\n\n", spec.name());
    if let [_, others @ ..] = spec.names
        && !others.is_empty()
    {
        text += &format!("Also `{}`. ", others.join("`, `"));
    }
    text += &format!(
        "{} Takes {}.\n\n| Applies to | Classic | Current |\n| --- | --- | --- |\n",
        spec.help,
        spec.kind.describe()
    );
    for ([classic, current], places) in
        spec.defaults_among(Solver::all(), [Defaults::Classic, Defaults::Current])
    {
        let current = if current == classic { "the same".into() } else { format!("`{current}`") };
        text += &format!("| {} | `{classic}` | {current} |\n", places.join(", "));
    }
    text
}
