//! Formulas as Rust expressions, with the same operations in the same order.

use std::collections::BTreeSet;

use optimkit_expression::{Binary, Term, Unary};

use super::literal;

/// Rust's keywords, and the names that the generated closures use themselves.
const RESERVED: &str = "abstract as async await become box break const continue crate do dyn else \
    enum extern false final fn for gen if impl in let loop macro match mod move mut override priv \
    pub ref return self Self static struct super trait true try type typeof unsafe unsized use \
    virtual where while yield None Some Ok Err PI c ceq chain f s samples semi_infinite sign t w";

/// What a program needs beside the prelude.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Need {
    Capitals,
    Pi,
    Libm,
    Sign,
    Chain,
    Samples,
}

#[derive(Default)]
pub(super) struct Needs(pub(super) BTreeSet<Need>);

impl Needs {
    pub(super) fn crates(&self) -> &'static str {
        if self.0.contains(&Need::Libm) { "optimkit and libm" } else { "optimkit" }
    }

    pub(super) fn imports(&self) -> String {
        let import = |need: &Need| match need {
            Need::Capitals => "#![allow(non_snake_case)]\n\n",
            Need::Pi => "use std::f64::consts::PI;\n\n",
            _ => "",
        };
        self.0.iter().map(import).collect()
    }

    pub(super) fn functions(&self) -> String {
        let function = |need: &Need| match need {
            Need::Sign => {
                "\nfn sign(a: f64) -> f64 {\nif a == 0.0 { 0.0 } else { a.signum() }\n}\n"
            }
            Need::Chain => {
                "\n/// The chain rule's product, in which zero annihilates even an infinite slope.\n\
                 fn chain(a: f64, b: f64) -> f64 {\nif a == 0.0 || b == 0.0 { 0.0 } else { a * b }\n}\n"
            }
            Need::Samples => {
                "\n/// Points from `from` to `to`, at most `step` apart.\n\
                 fn samples(from: f64, to: f64, step: f64) -> impl Iterator<Item = f64> {\n\
                 let count = ((to - from) / step - 1e-9).ceil().max(1.0);\n\
                 (0..=count as usize).map(move |k| from + (to - from) * k as f64 / count)\n}\n"
            }
            _ => "",
        };
        self.0.iter().map(function).collect()
    }
}

/// How tightly an expression holds together.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Sum,
    Product,
    Negation,
    #[default]
    Atom,
}

#[derive(Clone, Default)]
pub(super) struct Expression {
    pub(super) text: String,
    binding: Binding,
    /// Whether it holds only numbers, so that the compiler does not know its type yet.
    is_literal: bool,
    /// Whether it has a pole.
    is_singular: bool,
}

impl Expression {
    fn atom(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    fn number(value: f64) -> Self {
        let binding = if value.is_sign_negative() { Binding::Negation } else { Binding::Atom };
        Self { text: literal::number(value), binding, is_literal: true, is_singular: false }
    }

    /// The statement that gives it a name.
    pub(super) fn bound_to(&self, name: &str) -> String {
        format!("let {name}{} = {};\n", if self.is_literal { ": f64" } else { "" }, self.text)
    }

    fn within(self, binding: Binding) -> String {
        if self.binding < binding { format!("({})", self.text) } else { self.text }
    }

    /// Signs are merged where that changes no bit.
    fn infix(self, mut operator: char, mut other: Self) -> Self {
        if matches!(operator, '+' | '-')
            && other.binding > Binding::Sum
            && other.text.starts_with('-')
        {
            other.text.remove(0);
            operator = if operator == '+' { '-' } else { '+' };
        }
        let (binding, tighter) = match operator {
            '+' | '-' => (Binding::Sum, Binding::Product),
            _ => (Binding::Product, Binding::Negation),
        };
        let is_literal = self.is_literal && other.is_literal;
        let text = self.within(binding) + &format!(" {operator} ") + &other.within(tighter);
        Self { text, binding, is_literal, is_singular: false }
    }

    fn method(self, name: &str, argument: &str) -> Self {
        Self::atom(match (self.is_literal, argument) {
            (true, "") => format!("f64::{name}({})", self.text),
            (true, _) => format!("f64::{name}({}, {argument})", self.text),
            _ => format!("{}.{name}({argument})", self.within(Binding::Atom)),
        })
    }
}

/// Writes the formulas of one problem.
pub(super) struct Writer<'a> {
    /// The names in `let`.
    pub(super) defined: Vec<&'a str>,
    /// Whether `x` is an `f64`.
    pub(super) is_scalar: bool,
    /// What stands for the parameter with this index: a part of `xdata` or `w`, or a multiplier.
    pub(super) parameter: Box<dyn Fn(usize) -> String + 'a>,
    /// Whether plain `w` is a parameter, and not a name like any other.
    pub(super) has_samples: bool,
    pub(super) needs: Needs,
}

impl Writer<'_> {
    /// The expression of each of `roots`. An operation that is used twice is named in `statements`.
    pub(super) fn write(
        &mut self,
        terms: &[Term],
        roots: &[usize],
        statements: &mut String,
    ) -> Vec<Expression> {
        let mut uses = vec![0; terms.len()];
        terms
            .iter()
            .flat_map(Term::operands)
            .chain(roots.iter().copied())
            .for_each(|k| uses[k] += 1);
        let mut written: Vec<Expression> = Vec::with_capacity(terms.len());
        let take = |written: &mut [Expression], k: usize| match uses[k] {
            1 => std::mem::take(&mut written[k]),
            _ => written[k].clone(),
        };
        let mut shared = 0;
        for (k, term) in terms.iter().enumerate() {
            let is_singular =
                has_pole(term, terms) || term.operands().any(|a| written[a].is_singular);
            let mut expression = match *term {
                Term::Unary(function, a) => self.unary(function, take(&mut written, a)),
                Term::Binary(operation, a, b) => {
                    self.binary(operation, take(&mut written, a), take(&mut written, b))
                }
                _ => self.leaf(term),
            };
            if uses[k] > 1 && term.operands().next().is_some() {
                shared += 1;
                *statements += &expression.bound_to(&format!("v{shared}"));
                expression = Expression::atom(format!("v{shared}"));
            }
            written.push(Expression { is_singular, ..expression });
        }
        roots.iter().map(|&k| take(&mut written, k)).collect()
    }

    /// The name from `let` that `term` refers to, if any.
    pub(super) fn name_in<'t>(&self, term: &'t Term) -> Option<&'t str> {
        match term {
            Term::Name(name) => Some(&**name).filter(|name| self.defined.contains(name)),
            Term::Sample(None) if !self.has_samples => Some("w"),
            _ => None,
        }
    }

    /// A name from `let` as a Rust variable.
    pub(super) fn variable(&mut self, name: &str) -> String {
        if name.contains(|c: char| c.is_ascii_uppercase()) || name.contains("__") {
            self.needs.0.insert(Need::Capitals);
        }
        let is_reserved = RESERVED.split(' ').any(|word| word == name.trim_end_matches('_'));
        if is_reserved { format!("{name}_") } else { name.into() }
    }

    fn leaf(&mut self, term: &Term) -> Expression {
        if let Some(name) = self.name_in(term) {
            return Expression::atom(self.variable(name));
        }
        Expression::atom(match *term {
            Term::Number(value) => return Expression::number(value),
            Term::Name(ref name) => match &**name {
                "pi" => self.needing(Need::Pi, "PI".into()),
                "eps" => "f64::EPSILON".into(),
                _ => literal::number(f64::INFINITY),
            },
            Term::Data(k) | Term::Sample(k) => (self.parameter)(k.unwrap_or(0)),
            Term::Unknown(Some(j)) if !self.is_scalar => format!("x[{j}]"),
            _ => if self.is_scalar { "x" } else { "x[0]" }.into(),
        })
    }

    fn unary(&mut self, function: Unary, a: Expression) -> Expression {
        match function {
            Unary::Negate if a.binding == Binding::Negation => {
                Expression { text: a.text[1..].into(), binding: Binding::Atom, ..a }
            }
            Unary::Negate => {
                let is_literal = a.is_literal;
                let text = format!("-{}", a.within(Binding::Atom));
                Expression { text, binding: Binding::Negation, is_literal, is_singular: false }
            }
            Unary::Square => a.method("powi", "2"),
            Unary::Log => a.method("ln", ""),
            Unary::Sign => Expression::atom(self.needing(Need::Sign, format!("sign({})", a.text))),
            Unary::Erf => {
                Expression::atom(self.needing(Need::Libm, format!("libm::erf({})", a.text)))
            }
            _ => a.method(&format!("{function:?}").to_lowercase(), ""),
        }
    }

    fn binary(&mut self, operation: Binary, a: Expression, b: Expression) -> Expression {
        let may_meet_pole = |a: &Expression, b: &Expression| a.is_singular && !b.is_literal;
        match operation {
            Binary::Add => a.infix('+', b),
            Binary::Subtract => a.infix('-', b),
            Binary::Divide => a.infix('/', b),
            Binary::Chain if may_meet_pole(&a, &b) || may_meet_pole(&b, &a) => Expression::atom(
                self.needing(Need::Chain, format!("chain({}, {})", a.text, b.text)),
            ),
            Binary::Chain if a.text == "-1.0" => self.unary(Unary::Negate, b),
            Binary::Chain if b.text == "-1.0" => self.unary(Unary::Negate, a),
            Binary::Chain if a.text == "1.0" => b,
            Binary::Chain if b.text == "1.0" => a,
            Binary::Chain if b.is_literal => b.infix('*', a),
            Binary::Multiply | Binary::Chain => a.infix('*', b),
            Binary::Power if b.text == "2.0" => a.method("powi", "2"),
            Binary::Power => a.method("powf", &b.text),
            Binary::Equal => Expression::atom(format!("f64::from({} == {})", a.text, b.text)),
            Binary::Atan2 => a.method("atan2", &b.text),
            Binary::Min => a.method("min", &b.text),
            Binary::Max => a.method("max", &b.text),
        }
    }

    fn needing(&mut self, need: Need, text: String) -> String {
        self.needs.0.insert(need);
        text
    }
}

/// Whether `term` can be infinite where its operands are finite and of modest size.
fn has_pole(term: &Term, terms: &[Term]) -> bool {
    match *term {
        Term::Unary(Unary::Log | Unary::Log10, _) => true,
        Term::Binary(Binary::Divide, _, b) => !matches!(terms[b], Term::Number(_)),
        Term::Binary(Binary::Power, _, b) => !matches!(terms[b], Term::Number(0.0..)),
        _ => false,
    }
}
