//! A problem's functions as Rust closures, with the derivatives that its options ask for.

use std::collections::HashSet;

use optimkit_core::sparse;
use optimkit_expression::Derivative;
use optimkit_io::formula::Formula;
use optimkit_io::problem::Problem as Content;

use super::expression::{Need, Needs, Writer};
use super::literal::{self, array, number};
use crate::Solver;
use crate::file::formulas::{Formulas, is_sparse};

pub(super) struct Closures<'a> {
    content: &'a Content,
    formulas: &'a Formulas,
    writer: Writer<'a>,
    /// The statements of the closure that is being written.
    body: String,
}

impl<'a> Closures<'a> {
    pub(super) fn new(content: &'a Content, formulas: &'a Formulas) -> Self {
        let is_row = content.observations().ncols() > 1;
        let writer = Writer {
            defined: content.definitions.iter().map(|definition| &*definition.0).collect(),
            is_scalar: matches!(content.solver, Solver::Fzero | Solver::Fminbnd),
            parameter: Box::new(move |j| if is_row { format!("t[{j}]") } else { "t".into() }),
            has_samples: content.solver == Solver::Fseminf,
            needs: Needs::default(),
        };
        Self { content, formulas, writer, body: String::new() }
    }

    pub(super) fn needs(&self) -> &Needs {
        &self.writer.needs
    }

    /// The statements that define the argument of this name.
    pub(super) fn named(&mut self, name: &str) -> String {
        match name {
            "nonlcon" => self.nonlcon(),
            "seminfcon" => self.seminfcon(),
            _ if self.content.solver == Solver::Lsqcurvefit => self.model(),
            _ => self.objective(),
        }
    }

    fn objective(&mut self) -> String {
        use Solver::*;
        let is_vector = matches!(self.content.solver, Fsolve | Lsqnonlin | Fminimax | Fgoalattain);
        let [values] = self.values([&self.content.objective]);
        let value = if is_vector { array(&values, true) } else { values.concat() };
        let Some(first) = &self.formulas.first else {
            return self.close("fun", if self.writer.is_scalar { "x: f64" } else { X }, &value);
        };
        self.bind("f", &value);
        let name =
            if matches!(self.content.solver, Fsolve | Lsqnonlin) { "jacobian" } else { "gradient" };
        let first =
            if is_vector { self.matrix(first) } else { array(&self.rows(first).concat(), true) };
        self.bind(name, &first);
        let Some(hessian) = &self.formulas.hessian else {
            return self.close("fun", X, &format!("(f, {name})"));
        };
        self.writer.parameter = Box::new(|_| "1.0".into());
        let hessian = self.matrix(hessian);
        self.bind("hessian", &hessian);
        self.close("fun", X, "(f, gradient, hessian)")
    }

    /// `lsqcurvefit`'s function, from a model of one observation `t`.
    fn model(&mut self) -> String {
        let row = match self.content.observations().ncols() {
            1 => "f64".into(),
            columns => format!("[f64; {columns}]"),
        };
        let at = format!("{X}, t: {row}");
        let [values] = self.values([&self.content.objective]);
        let count = values.len();
        let over_data = |closure: &str, then: &str| match count {
            1 => format!("xdata.iter().map(|&t| {closure}(x, t){then}).collect::<Vec<_>>()"),
            _ => format!(
                "(0..{count}).flat_map(|k| xdata.iter().map(move |&t| {closure}(x, t)[k]{then})).collect::<Vec<_>>()"
            ),
        };
        let alone = |items: &[String]| if count == 1 { items.concat() } else { array(items, true) };
        let mut text = self.close("model", &at, &alone(&values));
        let mut value = over_data("model", "");
        if let Some(jacobian) = &self.formulas.first {
            let rows: Vec<_> = self.rows(jacobian).iter().map(|row| array(row, true)).collect();
            text += &self.close("slopes", &at, &alone(&rows));
            self.bind("f", &value);
            self.bind("jacobian", &over_data("slopes", ".to_vec()"));
            value = "(f, jacobian)".into();
        }
        text + &self.close("fun", &format!("{X}, xdata: &[{row}]"), &value)
    }

    /// Binds `c` and `ceq` where there are any, and gives what stands for them.
    fn constraints(&mut self) -> String {
        let [c, ceq] = self.values([&self.content.inequalities, &self.content.equalities]);
        [("c", c), ("ceq", ceq)]
            .map(|(name, values)| self.bind(name, &array(&values, true)))
            .join(", ")
    }

    fn nonlcon(&mut self) -> String {
        let mut parts = self.constraints();
        let gradients = self.formulas.constraint_gradients.iter().flatten();
        for (name, gradients) in ["gradc", "gradceq"].into_iter().zip(gradients) {
            let matrix = self.matrix(gradients);
            parts = parts + ", " + self.bind(name, &matrix);
        }
        self.close("nonlcon", X, &format!("({parts})"))
    }

    fn seminfcon(&mut self) -> String {
        self.writer.parameter = Box::new(|k| format!("w[{k}]"));
        self.writer.needs.0.insert(Need::Samples);
        let regions = &self.content.seminfcon;
        let (mut text, mut steps) = (String::new(), String::new());
        for (k, region) in (1..).zip(regions) {
            let [value] = self.values([std::slice::from_ref(&region.formula)]);
            let at = format!("{X}, w: [f64; {}]", region.intervals.len());
            text += &self.close(&format!("k{k}"), &at, &value.concat());
            let step = |axis: usize| number(region.steps.get(axis).copied().unwrap_or(0.0));
            steps += &format!("s[{}] = [{}, {}];\n", k - 1, step(0), step(1));
        }
        self.body += &format!("if s[0][0].is_nan() {{\n{steps}}}\n");
        let is_flat = regions.iter().all(|region| region.intervals.len() == 1);
        for (k, region) in (1..).zip(regions) {
            let axis = |axis: usize| {
                let [from, to] = region.intervals[axis].map(number);
                format!("samples({from}, {to}, s[{}][{axis}])", k - 1)
            };
            let (kind, sample) = match region.intervals.len() {
                1 if is_flat => ("f64", format!("k{k}(x, [w1])")),
                1 => ("Vec<f64>", format!("vec![k{k}(x, [w1])]")),
                _ => ("Vec<f64>", format!("{}.map(|w2| k{k}(x, [w1, w2])).collect()", axis(1))),
            };
            self.body +=
                &format!("let k{k}: Vec<{kind}> = {}.map(|w1| {sample}).collect();\n", axis(0));
        }
        let grids: Vec<_> = (1..=regions.len()).map(|k| format!("k{k}")).collect();
        self.bind("semi_infinite", &array(&grids, false));
        let value = format!("({}, semi_infinite)", self.constraints());
        text + &self.close("seminfcon", &format!("{X}, s: &mut [[f64; 2]]"), &value)
    }

    /// `HessFcn`, if the options ask for it.
    pub(super) fn lagrangian(&mut self) -> Option<String> {
        let hessian = self.formulas.lagrangian.as_ref()?;
        let inequalities = self.formulas.lengths.0;
        self.writer.parameter = Box::new(move |k| match k {
            0 => "1.0".into(),
            _ if k <= inequalities => format!("lambda.ineqnonlin[{}]", k - 1),
            _ => format!("lambda.eqnonlin[{}]", k - 1 - inequalities),
        });
        let matrix = self.matrix(hessian);
        Some(self.close("hessian", &format!("{X}, lambda: &Lambda"), &matrix))
    }

    /// The expressions of each group of formulas, after the statements for the names that they use.
    fn values<const N: usize>(&mut self, groups: [&'a [Formula]; N]) -> [Vec<String>; N] {
        let names = |formula: &'a Formula| {
            formula.terms().iter().filter_map(|term| self.writer.name_in(term))
        };
        let mut used: HashSet<_> = groups.into_iter().flatten().flat_map(names).collect();
        for (name, formula) in self.content.definitions.iter().rev() {
            if used.contains(&**name) {
                used.extend(names(formula));
            }
        }
        for (name, formula) in self.content.definitions.iter().filter(|d| used.contains(&*d.0)) {
            let value = self.writer.write(formula.terms(), formula.roots(), &mut self.body);
            self.body += &value[0].bound_to(&self.writer.variable(name));
        }
        groups.map(|formulas| {
            let write = |f: &Formula| self.writer.write(f.terms(), f.roots(), &mut self.body);
            formulas.iter().flat_map(write).map(|expression| expression.text).collect()
        })
    }

    fn entries(&mut self, derivative: &Derivative) -> Vec<String> {
        let (terms, roots) = derivative.tape().terms();
        self.writer
            .write(&terms, &roots, &mut self.body)
            .into_iter()
            .map(|entry| entry.text)
            .collect()
    }

    fn rows(&mut self, derivative: &Derivative) -> Vec<Vec<String>> {
        let pattern = derivative.pattern().as_ref();
        let mut rows = vec![vec![number(0.0); pattern.ncols()]; pattern.nrows()];
        let entries = sparse::triplets(pattern).zip(self.entries(derivative));
        entries.for_each(|((i, j, _), entry)| rows[i][j] = entry);
        rows
    }

    fn matrix(&mut self, derivative: &Derivative) -> String {
        let pattern = derivative.pattern().as_ref();
        match pattern.ncols() {
            0 => "[]".into(),
            _ if is_sparse(derivative) => {
                literal::sparse(pattern, &self.entries(derivative)) + ".unwrap()"
            }
            _ => literal::dense(&self.rows(derivative)),
        }
    }

    /// Names a value unless it is `[]`, and gives what stands for it.
    fn bind(&mut self, name: &'static str, value: &str) -> &'static str {
        if value == "[]" {
            return "[]";
        }
        self.body += &format!("let {name} = {value};\n");
        name
    }

    /// Ends the closure that is being written, which returns `value`.
    fn close(&mut self, name: &str, parameters: &str, value: &str) -> String {
        let body = std::mem::take(&mut self.body) + value;
        let words = || body.split(|c: char| !c.is_alphanumeric() && c != '_');
        let declare = |parameter: &str| match parameter.split_once(':') {
            Some((name, _)) if !words().any(|word| word == name) => format!("_{parameter}"),
            _ => parameter.into(),
        };
        let parameters = parameters.split(", ").map(declare).collect::<Vec<_>>().join(", ");
        match format!("let {name} = |{parameters}| {body};\n") {
            short if short.len() <= 96 && !body.contains('\n') => short,
            _ => format!("let {name} = |{parameters}| {{\n{body}\n}};\n"),
        }
    }
}

const X: &str = "x: &[f64]";
