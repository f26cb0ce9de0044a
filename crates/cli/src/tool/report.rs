//! A result as the page shows it.

use optimkit::file::Solution;
use optimkit::{Output, Table};
use optimkit_core::number::general;
use optimkit_io::Value as Stored;
use serde_json::{Value, json};

/// Longer vectors and tables are cut short; a saved result has all of them.
const ENTRIES: usize = 500;
const DIGITS: usize = 10;

pub fn summary(solution: &Solution, can_resume: bool) -> Value {
    let (output, (name, value)) = (solution.output(), solution.objective());
    // Unlike serde_json's own value, this keeps the fields in MATLAB's order.
    let outputs = serde_json::to_vec(solution).and_then(|text| serde_json::from_slice(&text));
    let outputs: Stored = outputs.unwrap_or(Stored::Null);
    let figures = |record: Option<&Stored>, left_out: &[&str]| -> Vec<Value> {
        let Some(Stored::Record(fields)) = record else { return Vec::new() };
        let shown = fields.iter().filter(|field| !left_out.contains(&&*field.0));
        shown.filter_map(|(name, value)| figure(name, value)).collect()
    };
    json!({
        "exitflag": solution.exitflag(),
        "verdict": match output.reason {
            _ if solution.is_success() => "solved",
            reason if reason.is_interruption() => "stopped",
            _ => "unsolved",
        },
        "objective": {"name": name, "value": general(value + 0.0, DIGITS)},
        "message": output.message.trim(),
        "warnings": output.warnings,
        "x": outputs.get("x").and_then(|x| figure("x", x)),
        "output": figures(outputs.get("output"), &["message", "reason", "warnings", "plots"]),
        "lambda": figures(outputs.get("lambda"), &[]),
        "others": figures(Some(&outputs), &["format", "x", "xSize", "exitflag", name]),
        "hasTable": output.table.as_ref().is_some_and(|table| !table.rows.is_empty()),
        "canResume": can_resume,
    })
}

/// A scalar or a vector, as text; `None` for anything else, and for `[]`.
fn figure(name: &str, value: &Stored) -> Option<Value> {
    let entries = if let Stored::List(items) = value { items } else { std::slice::from_ref(value) };
    let text = |entry: &Stored| match entry {
        Stored::Text(text) => Some(text.clone()),
        Stored::Number(number) => Some(general(number + 0.0, DIGITS)),
        _ => None,
    };
    let texts: Vec<_> = entries.iter().take(ENTRIES).map(text).collect::<Option<_>>()?;
    (!texts.is_empty()).then(|| json!({"name": name, "entries": texts, "length": entries.len()}))
}

/// The rows of the run's table, each cell with the pasted text where that differs.
pub fn comparison(output: &Output, pasted: &str) -> Result<Value, &'static str> {
    let compared = |table: &Table| (table.compare(pasted), table.clone());
    let tables = [&output.table, &output.search_table].into_iter().flatten();
    let nearest = tables.map(compared).min_by_key(|(differences, _)| differences.len());
    let (differences, table) = nearest.ok_or("This run has no iteration table.")?;
    if differences == table.compare("") {
        return Err("No row of an iteration table was found in that text.");
    }
    let length = differences.last().map_or(0, |last| last.row + 1).max(table.rows.len());
    let row = |i: usize| -> Vec<Value> {
        let own = &differences[differences.partition_point(|d| d.row < i)
            ..differences.partition_point(|d| d.row <= i)];
        let cell = |(j, column): (usize, &String)| {
            let ours = table.rows.get(i).and_then(|row| row.get(j)).map_or("", String::as_str);
            let theirs =
                own.iter().find(|d| d.column == *column && d.ours == ours).map(|d| &d.theirs);
            json!({"ours": ours, "theirs": theirs})
        };
        table.columns.iter().enumerate().map(cell).collect()
    };
    Ok(json!({
        "columns": table.columns,
        "rows": (0..length.min(ENTRIES)).map(row).collect::<Vec<_>>(),
        "length": length,
        "differences": differences.len(),
    }))
}
