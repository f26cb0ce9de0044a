//! What `fgoalattain` and `fminimax` share: one run of the SQP method over `(x, γ)`.

use optimkit_core::table::Style::General;
use optimkit_core::table::{Column, Layout};
use optimkit_core::{Model, Values};
use optimkit_diff::{Shape, Source};
use optimkit_options::{OptionsArg, Settings, key};
use optimkit_sqp::Task;
use optimkit_sqp::goals::{Goals, Lifted, LiftedConstraints};

use crate::algorithms::sqp::{self, CONSTRAINT, COUNT, ITERATION, SLOPE, STEP_LENGTH};
use crate::run::Run;
use crate::run::arguments::{Start, require_finite, require_length};
use crate::run::callbacks::{Closures, InPlace};
use crate::run::constrained::{constrained_output, extension_flags, minimise};
use crate::run::constraints::Constraints;
use crate::run::result::Extras;
use crate::{Error, ExitFlag, Lambda, MeritFunction, Output, Result, Solver};

const fn columns(gamma: &'static str) -> [Column; 6] {
    let gamma = Column::new(gamma, 13, General(4), |v| v.own.gamma);
    [ITERATION, COUNT, gamma, CONSTRAINT.starting_as(General(6)), STEP_LENGTH, SLOPE]
}

const fn table(header: &'static str, columns: &'static [Column]) -> Layout {
    Layout::new(header, columns).ending("                             ", "   ").with_procedure()
}

static GOAL_TABLE: Layout = table(
    concat!(
        "               Attainment       Max     Line search  Directional \n",
        " Iter F-count      factor   constraint   steplength   derivative Procedure \n",
    ),
    &columns("Attainment factor"),
);

static MINIMAX_TABLE: Layout = table(
    concat!(
        "                Objective       Max     Line search  Directional \n",
        " Iter F-count       value   constraint   steplength   derivative Procedure \n",
    ),
    &columns("Objective value"),
);

/// Everything but the closures.
#[derive(Default)]
pub(crate) struct Given<'a> {
    pub(crate) start: Start,
    /// `goal` and `weight`; `None` for `fminimax`, where they are 0 and 1.
    pub(crate) goals: Option<(Vec<f64>, Vec<f64>)>,
    pub(crate) constraints: Constraints<'a>,
    pub(crate) options: OptionsArg<'a>,
    pub(crate) in_place: InPlace<'a>,
}

/// The outputs of both solvers.
pub(crate) struct Attained {
    pub(crate) extras: Extras,
    pub(crate) x: Vec<f64>,
    pub(crate) fval: Vec<f64>,
    /// `attainfactor` or `maxfval`.
    pub(crate) worst: f64,
    pub(crate) exitflag: ExitFlag,
    pub(crate) output: Output,
    pub(crate) lambda: Lambda,
}

impl<'a> Given<'a> {
    pub(crate) fn solve<'f, R: From<Attained>>(self, closures: Closures<'f>) -> Result<R>
    where
        'a: 'f,
    {
        let Self { start, goals, mut constraints, options, in_place } = self;
        constraints.drop_huge_limits();
        let (solver, table, exact_key) = match goals {
            Some(_) => (Solver::Fgoalattain, &GOAL_TABLE, key::GOALS_EXACT_ACHIEVE),
            None => (Solver::Fminimax, &MINIMAX_TABLE, key::MIN_ABS_MAX),
        };
        let n = start.unknowns()?;
        let settings = Settings::new(&options, solver, n)?;
        let checked = constraints.check(n)?;
        let linear = checked.linear();
        let mut closures = closures.shorten();
        closures.choose_sources(in_place, &settings)?;

        let mut run = Run::begin(settings);
        require_all_gradients(&mut closures, &mut run);
        run.diagnose(Some(&closures.functions), Some(linear));
        let (name, extras, mut x) =
            (sqp::active_set_name(&settings), Extras::new(start.shape), start.x);
        if let Some(reason) = checked.contradiction() {
            let mut output = Output::new(name, reason, 0, 0);
            let exitflag = run.finish(reason.into(), (&x, f64::NAN), &mut output, extension_flags);
            let (fval, lambda) = Default::default();
            return Ok(
                Attained { extras, x, fval, worst: f64::NAN, exitflag, output, lambda }.into()
            );
        }

        let mut model = closures.evaluator(Shape::Objectives, Some(linear), &mut run)?;
        let mut values = Values::default();
        linear.clamp(&mut x);
        model.evaluate(&x, &mut values)?;
        let (m, own_constraints) = (values.f.len(), values.c.len());
        let (goal, weight) = goals.unwrap_or_else(|| (vec![0.0; m], vec![1.0; m]));
        let exact_option = exact_key.spec.name_under(settings.defaults());
        let goals = Goals {
            goal: &goal,
            weight: &weight,
            exact: settings.get(exact_key),
            uses_structure: settings.get(key::MERIT_FUNCTION) == MeritFunction::MultiObj,
        };
        check(goals, m, exact_option)?;

        let constraints = LiftedConstraints::new(linear, goals);
        // MATLAB starts `γ` at 0, which says nothing of its size.
        x.push(goals.attainment(&values.f));
        let (mut lifted, linear) = (Lifted::new(&mut model, n, goals, values), constraints.view());
        let mut solution =
            minimise(&mut lifted, (&x, linear), &mut run, &mut |model, mut origin, run| {
                if origin.1.is_none() {
                    origin.0[n] = 0.0;
                }
                sqp::active_set(
                    Task { model, linear, goals: Some(goals), refine: None },
                    origin,
                    table,
                    run,
                )
            })?;

        let mut output = constrained_output(name, &mut solution, model.evaluations(), &settings);
        let (mut x, mut lambda) = (solution.x, solution.lambda);
        let (fval, gamma) = (solution.values.f[1..].to_vec(), solution.values.f[0]);
        let is_gamma_sound =
            solver == Solver::Fgoalattain && solution.termination.reason.is_convergence();
        let worst = if is_gamma_sound { gamma } else { goals.attainment(&fval) };
        [&mut x, &mut lambda.lower, &mut lambda.upper]
            .into_iter()
            .for_each(|entries| entries.truncate(n));
        lambda.ineqnonlin.truncate(own_constraints);
        if let Some(last) = run.monitor.last_values() {
            last.residual.clone_from(&fval);
        }
        let exitflag = run.finish(solution.termination, (&x, worst), &mut output, extension_flags);
        if exitflag > 0 {
            sqp::list_active(&run, &checked, &x, &solution.values.c);
        }
        Ok(Attained { extras, x, fval, worst, exitflag, output, lambda: checked.restore(lambda) }
            .into())
    }
}

/// The objectives become constraints, so their gradients count only together with the constraints'.
fn require_all_gradients(closures: &mut Closures<'_>, run: &mut Run<'_>) {
    let functions = &mut closures.functions;
    if functions.nonlcon.is_some()
        && functions.gradient.is_supplied() != functions.constraint_gradients.is_supplied()
    {
        (functions.gradient, functions.constraint_gradients) =
            (Source::Differences, Source::Differences);
        run.monitor.warn(
            "Supplied gradients are used only when both GradObj and GradConstr are on, so finite \
             differences are taken.",
        );
    }
}

/// Checks the goals against the `m` objectives that `fun` returned.
fn check(goals: Goals<'_>, m: usize, exact_option: &'static str) -> Result<()> {
    if m == 0 {
        return Err(Error::argument(
            "fun",
            "returned no value; it must return at least one objective",
        ));
    }
    for (name, entries) in [("goal", goals.goal), ("weight", goals.weight)] {
        require_length(name, entries, m, "objective that fun returns")?;
        require_finite(name, entries)?;
    }
    if goals.exact > m {
        let problem =
            format!("is {}, but must be at most {m}, the number of objectives", goals.exact);
        return Err(Error::option(exact_option, problem));
    }
    Ok(())
}
