//! The methods for equations and least squares, as the strategies see them.

use optimkit_check::{Fault, Finding, Residuals, USUAL_GAIN};
use optimkit_core::{LinearConstraints, Model, Termination, Values};
use optimkit_diff::Evaluator;
use optimkit_least_squares::{Damping, Fit, Jacobians, LineSearch, Solution};
use optimkit_linalg::vector::dot;
use optimkit_options::{Settings, key};
use optimkit_trust_region::{Bounds, Preconditioner};

use super::tables;
use crate::Algorithm::*;
use crate::algorithms::trust_region::Callbacks;
use crate::run::Run;
use crate::run::strategy::{self, Answer, Methods, Origin};
use crate::{LineSearchType, Reason, Result, ScaleProblem, Solver, Verdict};

/// No tolerance asks the check for less than this share of the sum of squares: with differences, and
/// with the user's Jacobian.
const LEAST_GAIN: [f64; 2] = [1e-10, 1e-13];
/// A run that has taken an unknown to this multiple of its start has gone astray.
const ASTRAY: f64 = 10.0;

/// Solves from the user's `x0`, which has been moved within the bounds and evaluated as `start`. `data`
/// is the sum of squares of `ydata`.
pub(super) fn solve(
    model: &mut Evaluator<'_>,
    (x0, bounds): (&[f64], LinearConstraints<'_>),
    start: (Vec<f64>, Values),
    data: Option<f64>,
    run: &mut Run<'_>,
) -> Result<Solution> {
    let first_squares = dot(&start.1.f, &start.1.f);
    let reference = data.filter(|squares| squares.is_normal()).unwrap_or(first_squares);
    let mut squares = Squares { model, x0, bounds, start: Some(start), first_squares, reference };
    strategy::solve(&mut squares, (x0, bounds), run)
}

struct Squares<'a, 'f> {
    model: &'a mut Evaluator<'f>,
    x0: &'a [f64],
    bounds: LinearConstraints<'a>,
    /// The start with its values, until a method has taken it.
    start: Option<(Vec<f64>, Values)>,
    first_squares: f64,
    /// The sum of squares beside which a smaller one has vanished.
    reference: f64,
}

impl<'a> Squares<'a, '_> {
    /// The claim of an answer that may leave at `least` this share to gain.
    fn claim<'s>(&self, answer: &'s Solution, least: f64, run: &Run<'_>) -> Residuals<'s>
    where
        'a: 's,
    {
        Residuals {
            x0: self.x0,
            bounds: self.bounds,
            x: &answer.x,
            residual: &answer.residual,
            jacobian: &answer.jacobian,
            gradient: &answer.gradient,
            reference: self.reference,
            limit: strategy::allowed_gain(&run.settings, least),
        }
    }

    fn judge(&self, answer: &Solution, least: f64, run: &Run<'_>) -> Finding {
        let claim = self.claim(answer, least, run);
        if self.wants_root(answer, &run.settings) {
            claim.check_root()
        } else {
            claim.check_fit(self.model)
        }
    }

    /// Corrects what the robust method says of a root. Only a minimum of the sum of squares shows that
    /// none is near, and a root is one even if the evaluations have run out.
    fn settle_root(&self, mut end: Solution, run: &Run<'_>) -> Solution {
        let claim = self.claim(&end, USUAL_GAIN, run);
        let is_small = end.squares <= run.settings.get(key::FUNCTION_TOLERANCE);
        end.termination = match end.termination.reason {
            Reason::NotARoot if claim.check_fit(self.model).check.verdict == Verdict::Refuted => {
                Reason::LineSearchFailed.into()
            }
            Reason::MaxFunctionEvaluations
                if is_small
                    && self.wants_root(&end, &run.settings)
                    && claim.check_root().is_confirmed() =>
            {
                Reason::Converged.into()
            }
            _ => end.termination,
        };
        end
    }

    fn wants_root(&self, answer: &Solution, settings: &Settings<'_>) -> bool {
        // Spare equations may be a little at odds, and are then solved in the sense of least squares.
        settings.solver == Solver::Fsolve && answer.residual.len() <= answer.x.len()
    }
}

/// Whether the user has chosen conjugate gradients, and so may have no room for a factorisation.
fn is_iterative(settings: &Settings<'_>) -> bool {
    let is_chosen = |callbacks: Callbacks<'_>| {
        callbacks.product.is_some()
            || !matches!(callbacks.settings(settings).preconditioner, Preconditioner::Direct)
    };
    settings.algorithm == Some(TrustRegionReflective)
        && Callbacks::new(settings, key::JACOB_MULT).is_ok_and(is_chosen)
}

impl Methods for Squares<'_, '_> {
    type Answer = Solution;

    fn model(&self) -> &dyn Model {
        self.model
    }

    fn robust_name(&self, settings: &Settings<'_>) -> &'static str {
        match is_iterative(settings) {
            true => "the robust trust-region method",
            false => "the robust Levenberg-Marquardt method",
        }
    }

    fn solve(&mut self, (mut x, sizes): Origin, run: &mut Run<'_>) -> Result<Solution> {
        let (options, monitor) = (&run.settings, &mut run.monitor);
        let bounds = Bounds { lower: self.bounds.lower, upper: self.bounds.upper };
        let takes_marquardt_steps = sizes.is_some() && !is_iterative(options);
        let start = match self.start.take() {
            Some(start) if sizes.is_none() || takes_marquardt_steps => start,
            _ => {
                if takes_marquardt_steps {
                    bounds.clamp(&mut x)
                } else {
                    bounds.move_inside(&mut x)
                }
                let mut values = Values::default();
                self.model.evaluate(&x, &mut values).map(|()| (x, values))?
            }
        };
        let function_tolerance: f64 = options.get(key::FUNCTION_TOLERANCE);
        let settings = optimkit_least_squares::Settings {
            optimality_tolerance: options.get(key::OPTIMALITY_TOLERANCE),
            function_tolerance,
            step_tolerance: options.get(key::TOL_X),
            root_tolerance: (options.solver == Solver::Fsolve).then(|| function_tolerance.sqrt()),
        };
        sizes.iter().for_each(|sizes| self.model.set_sizes(sizes));
        let is_supplied = self.model.functions().gradient.is_supplied();
        let fit = Fit::new(self.model, start, bounds, settings);
        monitor.start_table(tables::layout(options));
        match (options.algorithm, sizes) {
            (_, Some(sizes)) if takes_marquardt_steps => {
                let end = fit.robust(sizes, self.reference, monitor)?;
                Ok(self.settle_root(end, run))
            }
            (Some(TrustRegionDogleg), _) => fit.dogleg(monitor),
            (Some(LevenbergMarquardt), _) => {
                let first = options.cell_number(key::ALGORITHM);
                let damping = Damping {
                    first: first.unwrap_or_else(|| options.get(key::INIT_DAMPING)),
                    is_scaled: options.get(key::SCALE_PROBLEM) != ScaleProblem::None,
                };
                fit.levenberg_marquardt(damping, monitor)
            }
            (Some(GaussNewton), _) => match options.get(key::LINE_SEARCH_TYPE) {
                LineSearchType::CubicPoly => fit.gauss_newton(LineSearch::Slopes, monitor),
                _ => fit.gauss_newton(LineSearch::Values, monitor),
            },
            (_, sizes) => {
                let callbacks = Callbacks::new(options, key::JACOB_MULT)?;
                let jacobians = match &callbacks.product {
                    Some(product) => Jacobians::Implicit(product, false),
                    None if is_supplied || sizes.is_some() => Jacobians::Supplied,
                    None => Jacobians::Differenced,
                };
                let settings = optimkit_trust_region::Settings {
                    sizes: sizes.as_deref(),
                    ..callbacks.settings(options)
                };
                fit.reflective(settings, jacobians, monitor)
            }
        }
    }

    /// Under `JacobMult` there is no Jacobian to judge by.
    fn check(&self, answer: &Solution, run: &Run<'_>) -> Option<Finding> {
        let least = LEAST_GAIN[usize::from(self.model.functions().gradient.is_supplied())];
        run.settings.callback(key::JACOB_MULT).is_none().then(|| self.judge(answer, least, run))
    }

    /// What a tight tolerance still asks for is beyond working precision, and no fault. Where the robust
    /// method ends short of a root, there is none nearby.
    fn look_again(&mut self, answer: &mut Solution, run: &Run<'_>) -> Result<Option<Finding>> {
        let finding = self.judge(answer, USUAL_GAIN, run);
        if self.wants_root(answer, &run.settings) && finding.check.verdict == Verdict::Refuted {
            answer.termination = Reason::NotARoot.into();
            return Ok(None);
        }
        if self.model.evaluations() + Residuals::PROBES > run.monitor.limits.evaluations {
            return Ok(Some(finding));
        }
        self.claim(answer, USUAL_GAIN, run).probe(finding, self.model).map(Some)
    }

    fn is_worth_a_look(&self, _: &Solution, fault: Fault) -> bool {
        matches!(fault, Fault::Plateau(_))
    }

    fn best_point<'a>(&self, answer: &'a Solution, _: &Run<'_>) -> Option<&'a [f64]> {
        let is_astray = strategy::is_astray(&answer.x, self.x0, ASTRAY);
        (answer.squares < self.first_squares && !is_astray).then_some(&answer.x)
    }
}

impl Answer for Solution {
    fn termination(&mut self) -> &mut Termination {
        &mut self.termination
    }

    fn iterations(&mut self) -> &mut usize {
        &mut self.iterations
    }

    fn standing(&self) -> (f64, f64) {
        (0.0, self.squares)
    }
}
