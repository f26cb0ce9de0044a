//! A problem as a problem file or a MAT-file.

use optimkit_core::Matrix;
use optimkit_core::stored::Format;

use super::{Array, Problem, SemiInfinite, options};
use crate::formula::Formula;
use crate::{Result, Value, json, mat};

impl Problem {
    /// The text of a problem file. Data that came from a CSV file is written out.
    pub fn to_json(&self) -> Result<String> {
        Ok(json::print(&self.to_value()?))
    }

    /// The bytes of a MAT-file that holds the structure `problem`.
    pub fn to_mat(&self) -> Result<Vec<u8>> {
        mat::to_bytes(&[("problem".into(), self.to_value()?)])
    }

    /// The fields that are not empty.
    pub fn to_value(&self) -> Result<Value> {
        let texts = |formulas: &[Formula]| {
            Value::List(formulas.iter().map(|formula| formula.text().into()).collect())
        };
        let definition = |(name, formula): &(String, Formula)| {
            Value::List(vec![name.as_str().into(), formula.text().into()])
        };
        let mut fields = vec![
            ("format", Value::Number(Format::NUMBER as f64)),
            ("name", self.name.as_str().into()),
            ("note", self.full_note().as_str().into()),
            ("solver", self.solver.name().into()),
            ("defaults", self.options.defaults().name().into()),
            ("let", Value::List(self.definitions.iter().map(definition).collect())),
            (
                "objective",
                if let [formula] = &self.objective[..] {
                    formula.text().into()
                } else {
                    texts(&self.objective)
                },
            ),
        ];
        fields.extend(Array::ALL.map(|(array, name)| (name, numbers(array, &self[array]))));
        if !self.inequalities.is_empty() || !self.equalities.is_empty() {
            fields.push((
                "nonlcon",
                Value::record([("c", texts(&self.inequalities)), ("ceq", texts(&self.equalities))]),
            ));
        }
        fields.push(("seminfcon", Value::List(self.seminfcon.iter().map(semi_infinite).collect())));
        if self.options.iter().next().is_some() {
            fields.push(("options", Value::Record(options::to_fields(&self.options)?)));
        }
        Ok(Value::record(fields.into_iter().filter(|field| !field.1.is_empty())))
    }

    /// How the file's own objective follows from `fval`, unless it is `fval`.
    pub fn restatement(&self) -> Option<String> {
        match (self.maximize, self.offset) {
            (false, 0.0) => None,
            (false, offset) => Some(format!("The original objective is fval + ({offset}).")),
            (true, offset) => {
                Some(format!("The original objective, to be maximised, is -(fval + ({offset}))."))
            }
        }
    }

    /// The format has no field for a constant term or a maximum, so the note keeps them.
    fn full_note(&self) -> String {
        let noted = |original| format!("{} {original}", self.note).trim_start().into();
        self.restatement().map_or_else(|| self.note.clone(), noted)
    }
}

fn numbers(array: Array, matrix: &Matrix) -> Value {
    match array {
        Array::X1 | Array::X2 if matrix.shape() == (1, 1) => Value::Number(matrix[(0, 0)]),
        _ => matrix.clone().into(),
    }
}

fn semi_infinite(constraint: &SemiInfinite) -> Value {
    let SemiInfinite { formula, intervals, steps } = constraint;
    let w = Matrix::from_fn(intervals.len(), 2, |i, end| intervals[i][end]);
    Value::record([("K", formula.text().into()), ("w", w.into()), ("step", Value::column(steps))])
}
