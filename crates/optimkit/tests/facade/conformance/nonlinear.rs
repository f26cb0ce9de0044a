//! One problem for every nonlinear solver: residuals with a root, or the sum of their squares.

use std::sync::Mutex;

use optimkit::prelude::*;
use optimkit::{LocalResult, Output, Result};

use super::{Linear, Subject, dot};

const TRR: &str = "trust-region-reflective";
const LM: &str = "levenberg-marquardt";

pub const SUBJECTS: [Subject; 25] = [
    Subject("fmincon", "interior-point"),
    Subject("fmincon", "sqp"),
    Subject("fmincon", "active-set"),
    Subject("fmincon", "grg"),
    Subject("fmincon", TRR),
    Subject("ktrlink", "interior-point"),
    Subject("ktrlink", "active-set"),
    Subject("fminimax", ""),
    Subject("fgoalattain", ""),
    Subject("fseminf", ""),
    Subject("fminunc", "quasi-newton"),
    Subject("fminunc", "trust-region"),
    Subject("fminsearch", ""),
    Subject("fminbnd", ""),
    Subject("fzero", ""),
    Subject("fsolve", "trust-region-dogleg"),
    Subject("fsolve", TRR),
    Subject("fsolve", LM),
    Subject("fsolve", "gauss-newton"),
    Subject("lsqnonlin", TRR),
    Subject("lsqnonlin", LM),
    Subject("lsqnonlin", "gauss-newton"),
    Subject("lsqcurvefit", TRR),
    Subject("lsqcurvefit", LM),
    Subject("lsqcurvefit", "gauss-newton"),
];

impl Subject {
    pub fn is_scalar(self) -> bool {
        matches!(self.0, "fzero" | "fminbnd")
    }

    pub fn takes_residuals(self) -> bool {
        matches!(self.0, "fsolve" | "lsqnonlin" | "lsqcurvefit")
    }

    pub fn takes_derivatives(self) -> bool {
        !self.is_scalar() && self.0 != "fminsearch"
    }

    pub fn needs_gradient(self) -> bool {
        self.0.starts_with("fmin") && self.1.starts_with("trust-region")
    }

    pub fn takes_constraints(self) -> bool {
        matches!(self.0, "fmincon" | "ktrlink" | "fminimax" | "fgoalattain" | "fseminf")
            && self.1 != TRR
    }

    /// Whether it runs with these constraints, and does not hand them to another algorithm.
    pub fn takes(self, linear: &Linear) -> bool {
        let takes_bounds =
            self.0 == "fmincon" || self.0.starts_with("lsq") && self.1 != "gauss-newton";
        match (linear.inequalities.is_empty(), linear.equalities.is_empty(), linear.has_bounds()) {
            _ if self.takes_constraints() => true,
            (true, true, has_bounds) => takes_bounds || !has_bounds,
            (true, false, false) => self.0 == "fmincon",
            _ => false,
        }
    }

    fn stays_inside_bounds(self) -> bool {
        matches!(self.0, "fmincon" | "lsqnonlin" | "lsqcurvefit") && self.1 != "active-set"
    }
}

/// Spoils the values at a call (counted from 0) and a point, or fails.
pub type Fault<'a> = &'a (dyn Fn(usize, &[f64], &mut Vec<f64>) -> Result<(), String> + Sync);
pub type Constraint<'a> = &'a (dyn Fn(&[f64]) -> (Vec<f64>, Vec<f64>) + Sync);

/// The residuals `scale·(u + u³/10)` with `u = (x − root)/unit`.
#[derive(Clone)]
pub struct Case<'a> {
    pub root: Vec<f64>,
    pub x0: Vec<f64>,
    pub scale: f64,
    pub unit: f64,
    pub linear: Linear,
    pub nonlcon: Constraint<'a>,
    pub fault: Fault<'a>,
    /// If given, derivatives are supplied, with this fault.
    pub derivative_fault: Option<Fault<'a>>,
    /// Replaces the objective of the solvers that minimise one.
    pub objective: Option<fn(&[f64]) -> f64>,
    pub is_parallel: bool,
}

/// What every result has.
#[derive(Debug, Clone, PartialEq)]
pub struct Outcome {
    pub x: Vec<f64>,
    pub value: f64,
    pub flag: i32,
    pub output: Output,
    pub lambda: Option<Lambda>,
}

impl Outcome {
    pub fn is_success(&self) -> bool {
        self.output.reason.is_convergence()
    }
}

impl Case<'_> {
    pub fn new(subject: Subject) -> Self {
        let n = if subject.is_scalar() { 1 } else { 2 };
        Self {
            root: [1.0, 2.0][..n].to_vec(),
            x0: [2.5, 3.0][..n].to_vec(),
            scale: 1.0,
            unit: 1.0,
            linear: Linear::default(),
            nonlcon: &|_| Default::default(),
            fault: &|_, _, _| Ok(()),
            derivative_fault: subject.needs_gradient().then_some(&|_, _, _| Ok(())),
            objective: None,
            is_parallel: false,
        }
    }

    fn each(&self, x: &[f64], f: impl Fn(f64) -> f64) -> Vec<f64> {
        x.iter().zip(&self.root).map(|(x, root)| self.scale * f((x - root) / self.unit)).collect()
    }

    fn residuals(&self, x: &[f64]) -> Vec<f64> {
        self.each(x, |u| u + 0.1 * u.powi(3))
    }

    fn slopes(&self, x: &[f64]) -> Vec<f64> {
        self.each(x, |u| (1.0 + 0.3 * u * u) / self.unit)
    }

    fn gradient(&self, x: &[f64], slopes: &[f64]) -> Vec<f64> {
        self.residuals(x).iter().zip(slopes).map(|(r, slope)| 2.0 * r * slope).collect()
    }

    pub fn solve(&self, subject: Subject) -> Result<Outcome> {
        self.solve_with(subject, subject.options())
    }

    /// Solves, and checks what must hold of every run.
    pub fn solve_with(&self, subject: Subject, options: Options<'_>) -> Result<Outcome> {
        let (calls, mut reports) = (Mutex::new(Vec::new()), Vec::new());
        let options: Options<'_> = options;
        let options = options.output_fcn(|x, values, state| {
            reports.push((x.to_vec(), values.clone(), state));
            false
        });
        let outcome = self.call(subject, options, &calls)?;
        let (calls, Outcome { x, value, flag, output, lambda }) =
            (calls.into_inner().unwrap(), &outcome);

        // As in MATLAB, 'sqp' counts a supplied gradient as a call of its own.
        let gradients =
            if subject.1 == "sqp" && self.derivative_fault.is_some() { calls.len() } else { 0 };
        assert!((calls.len()..=calls.len() + gradients).contains(&output.func_count), "funcCount");
        let is_at_x = |(point, known): &(Vec<f64>, f64)| {
            point == x
                && (known == value
                    || (known - value).abs()
                        <= 1e-14 * known.abs() + 1e-6 * f64::from(subject.0 == "fgoalattain"))
        };
        let has_no_point = calls.is_empty() || subject.0 == "fzero" && x[0].is_nan();
        assert!(has_no_point || calls.iter().any(is_at_x), "{value} is not the function at {x:?}");
        if subject.stays_inside_bounds() {
            // A fixed unknown has no room for the difference that gives its multiplier.
            let is_fixed = self.linear.lb.iter().zip(&self.linear.ub).any(|(lb, ub)| lb == ub);
            let leeway = if is_fixed && subject.0 == "fmincon" { 1e-4 } else { 0.0 };
            assert!(
                calls.iter().all(|call| self.linear.outside_bounds(&call.0) <= leeway),
                "a call outside the bounds"
            );
        }

        let (last_x, last, state) = reports.last().expect("no report");
        assert_eq!(
            (*state, last.iteration, last.funccount),
            (State::Done, output.iterations, output.func_count)
        );
        assert!(
            has_no_point
                || last_x == x && last.firstorderopt == output.firstorderopt.or(last.firstorderopt)
        );

        assert_eq!(
            outcome.is_success(),
            if subject.0 == "ktrlink" { matches!(flag, 0 | -100) } else { *flag > 0 },
            "flag {flag}"
        );
        if outcome.is_success() {
            let (c, ceq) = (self.nonlcon)(x);
            let nonlinear = c.into_iter().chain(ceq.into_iter().map(f64::abs));
            assert!(
                value.is_finite() && nonlinear.chain([self.linear.violation(x)]).all(|v| v <= 1e-6),
                "false success at {x:?}"
            );
            assert!(subject.0 != "fsolve" || *value <= 1e-3, "success at a residual of {value}");
        }
        if let Some(lambda) = lambda.as_ref().filter(|_| {
            *flag == 1 && self.objective.is_none() && (self.nonlcon)(x) == Default::default()
        }) {
            let gradient = self.gradient(x, &self.slopes(x));
            let (found, claimed) =
                (self.linear.stationarity(gradient, lambda), output.firstorderopt.unwrap());
            // The trust-region measure is scaled by the distances to the bounds, and differences err.
            let curvature = (self.scale / self.unit).powi(2) * self.unit.max(1.0);
            assert!(
                found <= 10.0 * claimed + 1e-5 * curvature || subject.1 == TRR && found < 1e-2,
                "lambda gives {found}, not {claimed}"
            );
        }
        Ok(outcome)
    }

    fn call(
        &self,
        subject: Subject,
        options: Options<'_>,
        calls: &Mutex<Vec<(Vec<f64>, f64)>>,
    ) -> Result<Outcome> {
        let evaluate = |x: &[f64]| {
            let (mut r, count) = (self.residuals(x), calls.lock().unwrap().len());
            (self.fault)(count, x, &mut r)?;
            let value = match subject.0 {
                "fzero" => r[0].abs(),
                _ => self.objective.map_or(dot(&r, &r), |objective| objective(x)),
            };
            calls.lock().unwrap().push((x.to_vec(), value));
            Ok::<_, String>((r, value))
        };
        let vector = |x: &[f64]| evaluate(x).map(|values| values.0);
        let scalar = |x: &[f64]| evaluate(x).map(|values| values.1);
        // A second objective that never matters, and as many more as the fault adds.
        let objectives = |x: &[f64]| {
            evaluate(x).map(|(r, f)| [vec![f], vec![f - 1.0; 1 + r.len() - x.len()]].concat())
        };
        let slopes = |x: &[f64]| {
            let (mut slopes, count) = (self.slopes(x), calls.lock().unwrap().len());
            self.derivative_fault.unwrap()(count, x, &mut slopes).map(|()| slopes)
        };
        let gradient = |x: &[f64]| slopes(x).map(|slopes| self.gradient(x, &slopes));
        let (x0, Linear { lb, ub, .. }) = (&self.x0, &self.linear);
        let [(a, b), (aeq, beq)] = self.linear.rows(x0.len());
        let (nonlcon, zeros) = (|x: &[f64]| (self.nonlcon)(x), vec![0.0; x0.len()]);

        macro_rules! solved {
            (@fill gradient) => { |x, g| gradient(x).map(|gradient| g.copy_from_slice(&gradient)) };
            (@fill gradients) => { |x, mut g| gradient(x).map(|gradient| (0..2 * x.len()).for_each(|k| g[(k / 2, k % 2)] = gradient[k / 2])) };
            (@fill jacobian) => { |x, mut j| slopes(x).map(|slopes| (0..x.len()).for_each(|k| j[(k, k)] = slopes[k])) };
            ($form:expr, $derivative:ident $(, $lambda:ident)?) => {{
                let mut form = $form.options(options);
                if self.derivative_fault.is_some() {
                    form = form.$derivative(solved!(@fill $derivative));
                }
                solved!((if self.is_parallel { form.solve_parallel() } else { form.solve() }) $(=> $lambda)?)
            }};
            ($result:expr $(=> $lambda:ident)?) => {
                $result.map(|r| {
                    let (x, value, output) = r.summary();
                    let lambda = [$(r.$lambda.clone())?].into_iter().next();
                    Outcome { x: x.to_vec(), value, flag: r.exitflag.code(), output: output.clone(), lambda }
                })
            };
        }
        macro_rules! linear {
            ($form:expr) => {
                $form.inequalities(&a, &b).equalities(&aeq, &beq).bounds(lb, ub)
            };
        }
        // An empty `nonlcon` would change the algorithm, or which gradients count.
        macro_rules! constrained {
            ($form:expr, $derivative:ident) => {
                match nonlcon(&zeros) == Default::default() {
                    true => solved!(linear!($form), $derivative, lambda),
                    false => solved!(linear!($form).nonlcon(nonlcon), $derivative, lambda),
                }
            };
        }
        match subject.0 {
            "fmincon" => constrained!(FminconProblem::new_sync(scalar, x0), gradient),
            "ktrlink" => constrained!(KtrlinkProblem::new_sync(scalar, x0), gradient),
            "fminimax" => constrained!(FminimaxProblem::new_sync(objectives, x0), gradients),
            "fgoalattain" => constrained!(
                FgoalattainProblem::new_sync(objectives, x0, [0.0; 2], [1.0; 2]),
                gradients
            ),
            "fseminf" => {
                let seminfcon = |x: &[f64], _: &mut [[f64; 2]]| {
                    (nonlcon(x).0, nonlcon(x).1, [[-2.0, -1.0, -2.0]])
                };
                solved!(
                    linear!(FseminfProblem::new_sync(scalar, x0, 1, seminfcon)),
                    gradient,
                    lambda
                )
            }
            "fminunc" => {
                solved!(FminuncProblem::new_sync(scalar, x0).final_hessian(false), gradient)
            }
            "fsolve" => solved!(FsolveProblem::new_sync(vector, x0), jacobian),
            "lsqnonlin" => solved!(LsqnonlinProblem::new_sync(vector, x0).bounds(lb, ub), jacobian),
            "lsqcurvefit" => {
                let form = LsqcurvefitProblem::new_sync(|x, _: &()| vector(x), x0, &(), &zeros);
                solved!(form.bounds(lb, ub), jacobian)
            }
            "fminsearch" => solved!(fminsearch(scalar, x0, options)),
            "fminbnd" => solved!(fminbnd(
                |x| scalar(&[x]),
                x0[0] - 4.0 * self.unit,
                x0[0] + 2.0 * self.unit,
                options
            )),
            _ => solved!(fzero(|x| vector(&[x]).map(|r| r[0]), x0, options)),
        }
    }
}
