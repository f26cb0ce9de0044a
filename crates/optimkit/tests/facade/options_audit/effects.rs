//! Wherever the table says that an option applies, it has its effect; elsewhere it has none.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use optimkit::prelude::*;
use optimkit::{Output, Solver, Solver::*};
use optimkit_options::{Kind, Spec};
use serde_json::{Value, json};

use self::Effect::*;
use super::problems::{N, fit, with};
use super::{Subject, report, set};

/// How a run with the option differs from the same run without it.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Effect {
    /// Another algorithm runs.
    Chooses,
    /// The iterates differ.
    Steers,
    /// It takes fewer iterations or nodes.
    Hastens,
    /// It takes fewer evaluations.
    Saves,
    /// It takes more evaluations for the first iteration.
    Spends,
    /// It ends for this reason.
    Stops(Reason),
    /// It prints more, and takes the same steps.
    Prints,
    /// It keeps a table or a plot, and takes the same steps.
    Keeps,
    /// It is an error that names the option.
    Refuses,
    /// The callback is called, and the iterates differ.
    Calls,
}

/// The effect of an option, the values to try, and the other options that both runs have.
///
/// One value must have the effect on one problem. Of an option whose values are words, each must.
fn probe(name: &str, subject: Subject) -> (Effect, &'static str, &'static str) {
    const EXACT: &str = "GradObj=on GradConstr=on";
    const PROJECTED: &str = "SubproblemAlgorithm=cg";
    const PCG: &str = "PrecondBandWidth=0";
    let is_barrier = subject.1 == Some(Algorithm::InteriorPoint);
    let is_system = matches!(subject.0, Fsolve | Lsqnonlin | Lsqcurvefit);
    match name {
        "LargeScale" if subject.0 == Fsolve => (Chooses, "on", ""),
        "LargeScale" => (Chooses, "off", ""),
        "Simplex" => (Chooses, "on", "LargeScale=off"),
        "LevenbergMarquardt" => (Chooses, "off", "LargeScale=off"),
        "NonlEqnAlgorithm" => (Chooses, "lm gn", ""),

        "Display" => (Prints, "final iter final-detailed iter-detailed", ""),
        "Diagnostics" => (Prints, "on", ""),
        "NodeDisplayInterval" => (Prints, "1", "Display=iter"),
        "Record" => (Keeps, "on", ""),
        "PlotFcns" => (Keeps, "optimplotfval", ""),
        "FunValCheck" => (Refuses, "on", ""),
        "DerivativeCheck" => (Refuses, "on", "SpecifyObjectiveGradient=on GradConstr=on"),

        "OutputFcn" => (Stops(Reason::OutputFunction), FUNCTION, ""),
        "MaxIter" => (Stops(Reason::MaxIterations), "1", ""),
        "MaxFunEvals" => (Stops(Reason::MaxFunctionEvaluations), "3", ""),
        "MaxTime" => (Stops(Reason::MaxTime), "0", ""),
        "MaxNodes" => (Stops(Reason::MaxNodes), "1", ""),
        "MaxRLPIter" => (Stops(Reason::MaxRelaxationIterations), "1", ""),
        "MaxNumFeasPoints" => (Stops(Reason::MaxFeasiblePoints), "1", ""),
        "ObjectiveLimit" => (Stops(Reason::ObjectiveLimit), "1e6", ""),
        "ObjectiveCutOff" => (Stops(Reason::Infeasible), "-1e6", ""),

        "TolX" if subject.0 == Fminsearch => (Hastens, "0.1", "TolFun=1"),
        "TolFun" | "FunctionTolerance" if subject.0 == Fminsearch => (Hastens, "0.1", "TolX=1"),
        "TolFun" | "OptimalityTolerance" if subject.1 == Some(Algorithm::DualSimplex) => {
            (Steers, "0.1 10", "")
        }
        "TolX" | "TolFun" | "OptimalityTolerance" | "FunctionTolerance" => {
            (Hastens, "1e-3 0.1 10 1e3", "TolCon=1e-2")
        }
        "TolGapRel" | "TolGapAbs" => (Hastens, "10", ""),
        "TolCon" if subject.is_reflective() && !subject.is_program() => {
            (Stops(Reason::Infeasible), "0", "")
        }
        "TolCon" => (Steers, "0.5 1e-14", "TolFun=1e-2"),
        "TolXInteger" | "TolRLPFun" | "TolConSQP" => (Steers, "0.1 10", ""),

        // Its constraints are differenced all the same, so only the objective's gradient changes.
        "SpecifyObjectiveGradient" | "GradObj" if subject.0 == Fseminf => (Steers, "on", ""),
        "SpecifyObjectiveGradient" | "GradObj" | "Jacobian" => (Saves, "on", "GradConstr=on"),
        "GradConstr" => (Saves, "on", "GradObj=on"),
        "FinDiffType" if subject.takes_hessian() => (Steers, "central", ""),
        "FinDiffType" => (Spends, "central", "MaxIter=1"),
        "FinDiffRelStep" | "DiffMinChange" => (Steers, "1e-3", ""),
        "DiffMaxChange" => (Steers, "1e-10", "DiffMinChange=0"),
        "TypicalX" => (Steers, "1e4 0.01", ""),
        "HessPattern" | "JacobPattern" if subject.0 == Ktrlink => (Refuses, DIAGONAL, EXACT),
        "HessPattern" => (Steers, DIAGONAL, ""),
        "JacobPattern" => (Saves, DIAGONAL, "MaxIter=1"),

        "Hessian" | "HessianApproximation" if is_barrier => {
            (Steers, "lbfgs fin-diff-grads user-supplied", EXACT)
        }
        "Hessian" | "HessianApproximation" if subject.is_reflective() => (Steers, "on", ""),
        "Hessian" | "HessianApproximation" | "HessUpdate" => (Steers, "dfp steepdesc lbfgs", ""),
        "HessFcn" | "HessMult" => (Calls, FUNCTION, ""),
        "JacobMult" => (Calls, FUNCTION, "Jacobian=on"),
        "Preconditioner" => (Calls, FUNCTION, ""),
        "InitialHessType" => (Steers, "identity", ""),
        "InitialHessMatrix" => (Steers, "7", "InitialHessType=user-supplied InitialHessMatrix=1"),
        "ScaleProblem" if is_system => (Steers, "jacobian", ""),
        "ScaleProblem" if is_barrier => (Steers, "none", ""),
        "ScaleProblem" => (Steers, "obj-and-constr", ""),

        "Strategy" => (Steers, "robust", ""),
        "MaxSQPIter" => (Steers, "1", ""),
        "RelLineSrchBnd" => (Steers, "0.01", ""),
        "RelLineSrchBndDuration" => (Steers, "5", "RelLineSrchBnd=0.01"),
        "MeritFunction" => (Steers, "singleobj", ""),
        "GoalsExactAchieve" | "MinAbsMax" => (Steers, "2", ""),

        "AlwaysHonorConstraints" => (Steers, "none", ""),
        "InitBarrierParam" | "InitDamping" => (Steers, "10", ""),
        "BarrierParamUpdate" => (Steers, "predictor-corrector", ""),
        "EnableFeasibilityMode" => (Steers, "on", ""),
        "InitTrustRegionRadius" => (Steers, "1e-3", PROJECTED),
        "SubproblemAlgorithm" if is_barrier || is_system => (Steers, "cg", ""),
        "SubproblemAlgorithm" => (Steers, "factorization", ""),
        "MaxProjCGIter" => (Steers, "1", PROJECTED),
        "TolProjCG" | "TolProjCGAbs" => (Steers, "0.9", PROJECTED),
        "MaxPCGIter" => (Steers, "1", PCG),
        "TolPCG" => (Steers, "0.9", "PrecondBandWidth=0 MaxPCGIter=6"),
        "PrecondBandWidth" => (Steers, "1", ""),
        "LineSearchType" => (Steers, "cubicpoly", ""),
        "LinearSolver" => (Steers, "sparse", "LinearSolver=dense"),
        "Preprocess" => (Steers, "off", ""),

        "BranchStrategy" => (Steers, "mininfeas", ""),
        "NodeSearchStrategy" => (Steers, "df", ""),
        "BranchingRule" => (Steers, "maxpscost mostfractional maxfun", ""),
        "NodeSelection" => (Steers, "minobj mininfeas", "Heuristics=none CutGeneration=none"),
        "CutGeneration" | "Heuristics" | "IPPreprocess" => (Steers, "none", ""),
        _ => panic!("{name} has no probe"),
    }
}

/// Stand for the values that have no spelling.
const FUNCTION: &str = "function";
const DIAGONAL: &str = "diagonal";

/// These are shown otherwise: `Algorithm` below, and `UseParallel`, which must change no figure, by
/// the threads of the conformance suite.
const WITHOUT_PROBE: [&str; 2] = ["Algorithm", "UseParallel"];

struct Run {
    result: optimkit::Result<(Vec<f64>, Output)>,
    printed: usize,
    was_called: bool,
}

impl Run {
    /// Runs `subject` with the context of the probe of `spec`, and with its `value` if any.
    fn new(subject: Subject, problem: &Value, spec: &Spec, value: Option<&str>) -> Self {
        let (name, (effect, _, context)) = (spec.name(), probe(spec.name(), subject));
        let (mut printed, was_called) = (0, AtomicBool::new(false));
        let mut options = subject.options().display_to(|text| printed += text.len());
        // What is probed is not also set by the context, or by the subject.
        let takes =
            |pair: &&str| subject.takes(Spec::named(pair.split('=').next().unwrap()).unwrap());
        options = context.split_whitespace().filter(takes).fold(options, set);
        if effect == Chooses {
            options = options.set("Algorithm", []).unwrap();
        } else if effect == Saves {
            options = options.set(name, []).unwrap();
        }
        if name == "HessPattern" && subject.0 == Ktrlink {
            options = options.hessian("user-supplied");
        }
        let identity = |n| Matrix::from_fn(n, n, |i, j| f64::from(i == j));
        if name == "HessMult" && subject.takes_hessian() {
            options = options.hess_fcn(move |_, _| identity(N));
        }
        let product = |y: &[f64]| {
            was_called.store(true, Relaxed);
            y.iter().map(|y| 50.0 * y).collect::<Vec<_>>()
        };
        options = match (name, value) {
            (_, None) => options,
            ("OutputFcn", _) => options.output_fcn(|_, _, _| true),
            ("HessFcn", _) => options.hess_fcn(|x, _| identity(product(x).len())),
            ("HessMult", _) if subject.is_reflective() => options.hess_mult(|_, y| product(y)),
            ("HessMult", _) => options.hess_mult_lagrangian(|_, _, y| product(y)),
            ("JacobMult", _) => options.jacob_mult(|_, y, _| product(y)),
            ("Preconditioner", _) => options.preconditioner(|_, _, _, r| product(r)),
            ("JacobPattern", _) if subject.0 == Ktrlink => {
                options.jacob_pattern(Matrix::from_fn(3, N, |i, j| f64::from(i == j)))
            }
            (_, Some(DIAGONAL)) => options.set(name, identity(N)).unwrap(),
            (_, Some(value)) => options.set(name, value).unwrap(),
        };
        let result = subject.solve(problem, options).map(|r| (r.x(), r.output().clone()));
        Self { result, printed, was_called: was_called.into_inner() }
    }

    fn steps(&self) -> Option<String> {
        let (x, o) = self.result.as_ref().ok()?;
        let work = (o.iterations, o.func_count, o.cgiterations, o.nodes, o.numnodes);
        Some(format!("{:?}", (x, work, o.reason, &o.linearsolver)))
    }

    fn shows(&self, effect: Effect, spec: &Spec, plain: &Self) -> bool {
        let ((_, new), (_, old)) = match (&self.result, &plain.result) {
            (Ok(new), Ok(old)) => (new, old),
            (Err(error), _) => return effect == Refuses && error.to_string().contains(spec.name()),
            _ => return false,
        };
        let work = |o: &Output| o.nodes.or(o.numnodes).unwrap_or(o.iterations);
        let is_steered = self.steps() != plain.steps();
        match effect {
            Chooses => new.algorithm != old.algorithm,
            Steers => is_steered,
            Hastens => work(new) < work(old),
            Saves => new.func_count < old.func_count || new.algorithm != old.algorithm,
            Spends => new.func_count > old.func_count,
            Stops(reason) => new.reason == reason && old.reason != reason,
            Prints => self.printed > plain.printed && !is_steered,
            Keeps => (new.table != old.table || new.plots != old.plots) && !is_steered,
            Calls => self.was_called && is_steered,
            Refuses => false,
        }
    }
}

/// The problems on which an option may show.
fn problems(subject: Subject, name: &str) -> Vec<Value> {
    let one = |residual: &str, x0: f64| fit(subject.0, &[residual.into()], &[x0]);
    let mut problems = subject.problems();
    match name {
        "FunValCheck" => return vec![one("sqrt(x(1)) - 0.1", -1.0), one("sqrt(x(1)) + 1", 1.0)],
        // Differences cannot follow the ripple.
        "DerivativeCheck" => return vec![one("x(1) - 1 + 1e-8*sin(1e8*x(1))", 0.0)],
        "EnableFeasibilityMode" => {
            let far =
                json!({"nonlcon": {"ceq": ["atan(x(1)) + atan(x(2)) - 1", "x(1)^2 - x(3)^3 + 9"]}});
            problems.push(with(problems[0].clone(), far));
        }
        "TolCon" if subject.is_program() && !subject.is_reflective() => {
            let n = problems[0]["Aineq"][0].as_array().unwrap().len();
            let rows = [vec![1.0; n], vec![-1.0; n]];
            problems.push(with(problems[0].clone(), json!({"Aineq": rows, "bineq": [1, -1.001]})));
        }
        "TolCon" if subject.0 == Quadprog => {
            let rows = json!({"Aeq": vec![[1.0; N]; 2], "beq": [1, 1.001]});
            problems.push(with(problems[3].clone(), rows));
        }
        "IPPreprocess" => {
            let same_choice = json!({"Aeq": [[1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0]], "beq": [0]});
            problems.push(with(problems[0].clone(), same_choice));
        }
        _ => {}
    }
    problems
}

fn probed() -> impl Iterator<Item = (Subject, &'static Spec)> {
    let specs = Spec::all().iter().filter(|spec| !WITHOUT_PROBE.contains(&spec.name()));
    let pairs = specs.flat_map(|&spec| Subject::all().map(move |subject| (subject, spec)));
    // As the option's own text says, this algorithm has no `nonlcon` to differentiate.
    pairs.filter(|(subject, spec)| !(spec.name() == "GradConstr" && subject.is_reflective()))
}

#[test]
fn an_option_has_its_effect_wherever_it_applies() {
    let check = |(subject, spec): (Subject, &Spec)| {
        let (effect, values, _) = probe(spec.name(), subject);
        // The older switches choose among the algorithms, so one subject stands for its solver.
        let chooser = Subject(subject.0, Some(Algorithm::TrustRegionReflective));
        let subject = if effect == Chooses && subject.0 != Linprog { chooser } else { subject };
        let problems = problems(subject, spec.name());
        let shows = |value| {
            problems.iter().any(|problem| {
                let [new, old] = [Some(value), None].map(|v| Run::new(subject, problem, spec, v));
                new.shows(effect, spec, &old)
            })
        };
        let is_shown = match spec.kind {
            Kind::Word(_) | Kind::WordOrCell(..) => values.split(' ').all(shows),
            _ => values.split(' ').any(shows),
        };
        (!is_shown)
            .then(|| format!("{subject}: {} = {values} is not seen: {effect:?}", spec.name()))
    };
    report("options that apply", probed().filter(|(subject, spec)| subject.takes(spec)).map(check));
}

#[test]
fn an_option_of_another_algorithm_changes_nothing_and_warns() {
    let check = |(subject, spec): (Subject, &Spec)| {
        let value = probe(spec.name(), subject).1.split(' ').next();
        let problem = &subject.problems()[0];
        let [new, old] = [value, None].map(|value| Run::new(subject, problem, spec, value));
        let is_named = |text: &String| text.contains(spec.name());
        let is_told = match &new.result {
            Ok((_, output)) => new.steps() == old.steps() && output.warnings.iter().any(is_named),
            Err(error) => is_named(&error.to_string()),
        };
        (!is_told).then(|| format!("{subject}: {} is not refused or warned of", spec.name()))
    };
    let is_foreign =
        |(subject, spec): &(Subject, &Spec)| spec.applies_to(subject.0) && !subject.takes(spec);
    report("options of other algorithms", probed().filter(is_foreign).map(check));
}

#[test]
fn each_algorithm_is_another() {
    for &solver in Solver::all() {
        let mut names = Vec::new();
        for subject in Subject::of(solver) {
            let solution = subject.solve(&subject.problems()[0], subject.options()).unwrap();
            let Output { algorithm, warnings, reason, .. } = solution.output().clone();
            assert!(
                reason.is_convergence() && warnings.is_empty(),
                "{subject}: {reason:?} {warnings:?}"
            );
            assert!(!names.contains(&algorithm), "{subject} ran {algorithm}");
            names.push(algorithm);
        }
    }
}
