//! Counting and checking each call, and choosing where each derivative comes from.

use std::mem::swap;

use optimkit_core::convert::Returned;
use optimkit_core::{Derivatives, Error, Matrix, Model, Result, Values, number};

use crate::differences::Probes;
use crate::grouped::{Differenced, Groups};
use crate::{Functions, Source, Steps};

/// What the objective is, and so how its derivative is laid out.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    /// One value, with its gradient as a column.
    Scalar,
    /// Several objectives, with their gradients as columns.
    Objectives,
    /// Residuals or equations, with a Jacobian that has a row for each.
    Residuals,
}

/// What an evaluator checks.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    /// What the objective is.
    pub shape: Shape,
    /// Whether NaN or Inf is an error at every point, not only at the start.
    pub check_values: bool,
    /// Whether only NaN counts as undefined, as in methods that merely compare values.
    pub allow_infinity: bool,
    /// Whether supplied derivatives are compared with differences at the start.
    pub check_derivatives: bool,
}

impl Rules {
    /// Only the checks that always apply.
    #[inline]
    pub fn new(shape: Shape) -> Self {
        Self { shape, check_values: false, allow_infinity: false, check_derivatives: false }
    }
}

/// Checks what the callbacks return against what they returned at the start.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Inspector {
    pub(crate) rules: Rules,
    /// The lengths of `f`, `c` and `ceq`, once known.
    pub(crate) lengths: Option<[usize; 3]>,
    nonlcon_name: &'static str,
}

const VALUE_NAMES: [&str; 3] = ["the objective", "c", "ceq"];

impl Inspector {
    #[inline]
    pub(crate) fn inspect(&self, x: &[f64], values: &Values) -> Result<()> {
        let is_same = |[f, c, ceq]: [usize; 3]| {
            f == values.f.len() && c == values.c.len() && ceq == values.ceq.len()
        };
        if self.lengths.is_some_and(is_same) && !self.rules.check_values {
            return Ok(());
        }
        self.inspect_closely(x, values)
    }

    fn inspect_closely(&self, x: &[f64], values: &Values) -> Result<()> {
        for (part, entries) in values.parts().into_iter().enumerate() {
            let (callback, name) = (self.callback_of(part), VALUE_NAMES[part]);
            if let Some(lengths) = self.lengths
                && lengths[part] != entries.len()
            {
                let (now, before) = (entries.len(), lengths[part]);
                let problem = format!(
                    "returned {now} values for {name}, but {before} at the start; \
                     the number must not change"
                );
                return Err(Error::evaluation(callback, x, problem));
            }
            let is_undefined =
                |v: &f64| v.is_nan() || (v.is_infinite() && !self.rules.allow_infinity);
            if (self.lengths.is_none() || self.rules.check_values)
                && let Some(k) = entries.iter().position(is_undefined)
            {
                let value = number::general(entries[k], 6);
                let entry =
                    if entries.len() > 1 { format!("entry {} of ", k + 1) } else { "".into() };
                let why = match self.lengths {
                    None => " at the start; choose an x0 at which every value is finite",
                    Some(_) => ", and FunValCheck asks for finite values",
                };
                let problem = format!("returned {value} for {entry}{name}{why}");
                return Err(Error::evaluation(callback, x, problem));
            }
        }
        Ok(())
    }

    fn callback_of(&self, part: usize) -> &'static str {
        if part == 0 { "fun" } else { self.nonlcon_name }
    }

    /// The name of the derivative of `f`, `c` or `ceq`.
    pub(crate) fn derivative_name(&self, part: usize) -> &'static str {
        match (part, self.rules.shape) {
            (0, Shape::Residuals) => "the Jacobian",
            (0, _) => "the gradient",
            (1, _) => "gradc",
            _ => "gradceq",
        }
    }

    /// Whether this part's derivative has a row for each value, not a column.
    #[inline]
    pub(crate) fn is_jacobian(&self, part: usize) -> bool {
        part == 0 && self.rules.shape == Shape::Residuals
    }

    /// The shape of this part's derivative in `n` unknowns.
    #[inline]
    pub(crate) fn derivative_shape(&self, part: usize, n: usize) -> (usize, usize) {
        let m = self.lengths.map_or(0, |lengths| lengths[part]);
        if self.is_jacobian(part) { (m, n) } else { (n, m) }
    }

    /// Gives a supplied derivative its proper shape, where only the way of writing it differs.
    #[inline]
    fn conform(&self, x: &[f64], part: usize, derivative: &mut Matrix) -> Result<()> {
        let (wanted, given) = (self.derivative_shape(part, x.len()), derivative.shape());
        if given == wanted { Ok(()) } else { self.reshape(x, part, derivative) }
    }

    #[cold]
    fn reshape(&self, x: &[f64], part: usize, derivative: &mut Matrix) -> Result<()> {
        let (wanted, given) = (self.derivative_shape(part, x.len()), derivative.shape());
        let is_same_vector = given == (wanted.1, wanted.0) && given.0.min(given.1) == 1;
        if derivative.is_empty() && wanted.0.min(wanted.1) == 0
            || is_same_vector && derivative.as_dense().is_some()
        {
            derivative.reshape(wanted.0, wanted.1);
        } else if is_same_vector {
            *derivative = derivative.view().transposed();
        } else {
            let name = self.derivative_name(part);
            let each_unknown = if self.is_jacobian(part) { "column" } else { "row" };
            let problem = format!(
                "gave {name} as {}-by-{}, but it must be {}-by-{}, with a {each_unknown} for each unknown",
                given.0, given.1, wanted.0, wanted.1
            );
            return Err(Error::evaluation(self.callback_of(part), x, problem));
        }
        Ok(())
    }

    fn require_finite(&self, x: &[f64], derivatives: &Derivatives) -> Result<()> {
        if derivatives.is_finite() {
            return Ok(());
        }
        for (part, derivative) in derivatives.parts().into_iter().enumerate() {
            if let Some((i, j, value)) = derivative.view().first_non_finite() {
                let (name, value) = (self.derivative_name(part), number::general(value, 6));
                let (i, j) = (i + 1, j + 1);
                let problem = format!(
                    "has {value} in entry ({i}, {j}) of {name}; derivatives must be finite at the \
                     start, and everywhere under FunValCheck"
                );
                return Err(Error::evaluation(self.callback_of(part), x, problem));
            }
        }
        Ok(())
    }
}

/// The user's functions as a [`Model`].
pub struct Evaluator<'a> {
    pub(crate) functions: Functions<'a>,
    pub(crate) steps: Steps<'a>,
    pub(crate) inspector: Inspector,
    pub(crate) returned: Returned,
    pub(crate) probes: Probes,
    pub(crate) count: usize,
    /// The point whose derivatives wait in `returned`; empty once they are stale or taken.
    pub(crate) returned_at: Vec<f64>,
    has_differentiated: bool,
    /// Whether supplied derivatives count as an evaluation of their own.
    counts_gradients: bool,
    pub(crate) has_given_hessian: bool,
    pub(crate) jacobian_groups: Option<Box<Groups>>,
    pub(crate) hessian_groups: Option<Box<Groups>>,
    /// Whether the highest derivative supplied is only what a user's product takes, of any shape.
    pub(crate) has_stand_in: bool,
}

impl<'a> Evaluator<'a> {
    /// An evaluator that has made no call yet.
    #[inline]
    pub fn new(functions: Functions<'a>, steps: Steps<'a>, rules: Rules) -> Self {
        Self {
            inspector: Inspector { rules, lengths: None, nonlcon_name: functions.nonlcon_name },
            functions,
            steps,
            returned: Returned::default(),
            probes: Probes::default(),
            count: 0,
            returned_at: Vec::new(),
            has_differentiated: false,
            counts_gradients: false,
            has_given_hessian: false,
            jacobian_groups: None,
            hessian_groups: None,
            has_stand_in: false,
        }
    }

    /// The callbacks.
    pub fn functions(&self) -> &Functions<'a> {
        &self.functions
    }

    /// Lets the supplied Jacobian or Hessian have any shape, since a user's product stands for it.
    pub fn allow_stand_in(&mut self) {
        self.has_stand_in = true;
    }

    /// Counts supplied derivatives as one more evaluation after the start, as MATLAB's 'sqp' does,
    /// which calls the functions again for them.
    pub fn count_gradients(&mut self) {
        self.counts_gradients = true;
    }

    /// Whether any derivative is differenced.
    #[inline]
    pub fn takes_differences(&self) -> bool {
        let Functions { gradient, nonlcon, constraint_gradients, .. } = &self.functions;
        let has_constraints = self.inspector.lengths.is_none_or(|[_, c, ceq]| c + ceq > 0);
        !gradient.is_supplied()
            || nonlcon.is_some() && has_constraints && !constraint_gradients.is_supplied()
    }

    /// The shape in which `fun` returned its values, if it was a matrix.
    pub fn value_shape(&self) -> Option<(usize, usize)> {
        self.returned.shape
    }

    /// The objective's Hessian, as supplied, at the point last differentiated.
    pub fn supplied_hessian(&mut self, x: &[f64], out: &mut Matrix) -> Result<()> {
        if let Source::Separate(fill) = &mut self.functions.hessian {
            fill(x, &mut self.returned)
                .map_err(|error| Error::callback("the Hessian", x, error))?;
        }
        swap(&mut self.returned.hessian, out);
        Ok(())
    }

    /// One counted and checked call, whose values stay in `self.returned`.
    #[inline]
    pub(crate) fn call(&mut self, x: &[f64]) -> Result<()> {
        self.count += 1;
        self.functions.call(x, &mut self.returned)?;
        self.inspector.inspect(x, &self.returned.values)
    }

    #[inline]
    fn returns_derivatives(&self) -> bool {
        let sources = [&self.functions.gradient, &self.functions.constraint_gradients];
        sources.iter().any(|source| matches!(source, Source::Returned))
    }

    #[inline]
    fn hides_jacobian(&self) -> bool {
        self.has_stand_in && self.inspector.is_jacobian(0)
    }

    /// Which of `f`, `c` and `ceq` have their derivatives supplied.
    #[inline]
    pub(crate) fn supplied_parts(&self) -> [bool; 3] {
        let constraints = self.functions.constraint_gradients.is_supplied();
        [self.functions.gradient.is_supplied(), constraints, constraints]
    }

    /// Moves the supplied derivatives at `x` into `out`. A separate callback writes straight into it,
    /// so that a large Jacobian is held only once.
    #[inline]
    fn collect_supplied(&mut self, x: &[f64], out: &mut Derivatives) -> Result<()> {
        if self.returns_derivatives() && (self.returned_at != x || x.is_empty()) {
            self.call(x)?;
        }
        self.returned_at.clear();
        let returned = &mut self.returned;
        match &mut self.functions.gradient {
            Source::Differences => {}
            Source::Returned => swap(&mut returned.derivatives.f, &mut out.f),
            Source::Separate(fill) => {
                swap(&mut returned.derivatives.f, &mut out.f);
                fill(x, returned).map_err(|error| Error::callback("the gradient", x, error))?;
                swap(&mut returned.derivatives.f, &mut out.f);
            }
        }
        if self.functions.gradient.is_supplied() && !self.hides_jacobian() {
            self.inspector.conform(x, 0, &mut out.f)?;
        }
        let returned = &mut self.returned;
        match &mut self.functions.constraint_gradients {
            Source::Differences => return Ok(()),
            Source::Returned => {}
            Source::Separate(fill) => {
                fill(x, returned).map_err(|error| Error::callback("gradc", x, error))?;
            }
        }
        swap(&mut returned.derivatives.c, &mut out.c);
        swap(&mut returned.derivatives.ceq, &mut out.ceq);
        self.inspector.conform(x, 1, &mut out.c)?;
        self.inspector.conform(x, 2, &mut out.ceq)
    }

    /// Differences whatever is not supplied, and makes the checks that are due.
    fn complete(&mut self, x: &[f64], values: &Values, out: &mut Derivatives) -> Result<()> {
        let is_start = !std::mem::replace(&mut self.has_differentiated, true);
        // Probes would overwrite a Hessian that came with the values.
        let hessian = std::mem::take(&mut self.returned.hessian);
        let mut wanted = self.supplied_parts().map(|is_supplied| !is_supplied);
        if let Some(groups) = self.jacobian_groups.take_if(|_| wanted[0]) {
            self.difference_groups((&groups, Differenced::Values), x, &values.f, &mut out.f)?;
            (self.jacobian_groups, wanted[0]) = (Some(groups), false);
        }
        self.difference(x, values, wanted, out)?;
        if is_start || self.inspector.rules.check_values {
            self.inspector.require_finite(x, out)?;
        }
        if is_start && self.inspector.rules.check_derivatives && !self.hides_jacobian() {
            self.check_derivatives(x, values, out)?;
        }
        self.returned.hessian = hessian;
        Ok(())
    }
}

impl Model for Evaluator<'_> {
    #[inline]
    fn evaluate(&mut self, x: &[f64], values: &mut Values) -> Result<()> {
        // The callbacks write straight into the caller's buffers.
        swap(&mut self.returned.values, values);
        let outcome = self.call(x);
        swap(&mut self.returned.values, values);
        outcome?;
        if self.inspector.lengths.is_none() {
            self.returned.lengths = values.parts().map(<[f64]>::len);
            self.inspector.lengths = Some(self.returned.lengths);
        }
        if self.returns_derivatives() {
            x.clone_into(&mut self.returned_at);
        }
        Ok(())
    }

    fn differentiate(&mut self, x: &[f64], values: &Values, out: &mut Derivatives) -> Result<()> {
        self.collect_supplied(x, out)?;
        let is_complete = self.functions.gradient.is_supplied()
            && (self.functions.constraint_gradients.is_supplied()
                || self.functions.nonlcon.is_none() && out.c.nrows() == x.len());
        self.count += usize::from(is_complete && self.has_differentiated && self.counts_gradients);
        if is_complete && self.has_differentiated && !self.inspector.rules.check_values {
            return Ok(());
        }
        self.complete(x, values, out)
    }

    #[inline]
    fn evaluations(&self) -> usize {
        self.count
    }

    fn use_central_differences(&mut self) -> bool {
        self.takes_differences() && !std::mem::replace(&mut self.steps.central, true)
    }

    fn set_sizes(&mut self, sizes: &[f64]) {
        self.steps.follow(sizes);
        self.counts_gradients = false;
    }

    #[inline]
    fn difference_error(&self, j: usize, x: f64, size: f64) -> f64 {
        if !self.takes_differences() {
            return 0.0;
        }
        let relative = self.steps.step(j, x).abs() / size;
        if self.steps.central { relative * relative } else { relative }
    }
}
