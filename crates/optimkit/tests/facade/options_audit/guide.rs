//! The options that R2008b gives each solver apply to it here.

use optimkit::Solver;
use optimkit_options::Spec;

use super::report;

const GOALS: &str = "fgoalattain fminimax";
const SQP: &str = "fgoalattain fminimax fmincon fseminf";
const SYSTEMS: &str = "fsolve lsqcurvefit lsqnonlin";
const DIRECT: &str = "fminbnd fminsearch";
const PROGRAMS: &str = "bintprog linprog lsqlin quadprog";

/// Options, and the solvers that chapter 7's table or their own reference pages list them for.
const PAIRS: &[(&str, &[&str])] = &[
    ("Display", &[SQP, SYSTEMS, DIRECT, PROGRAMS, "fminunc fzero ktrlink lsqnonneg"]),
    ("MaxIter", &[SQP, SYSTEMS, DIRECT, PROGRAMS, "fminunc ktrlink"]),
    ("Diagnostics", &[SQP, SYSTEMS, PROGRAMS, "fminunc ktrlink"]),
    ("TolFun", &[SQP, SYSTEMS, PROGRAMS, "fminsearch fminunc ktrlink"]),
    ("TolX", &[SQP, SYSTEMS, DIRECT, "fminunc fzero ktrlink lsqlin lsqnonneg quadprog"]),
    ("TolCon", &[SQP, "bintprog ktrlink"]),
    ("FunValCheck OutputFcn PlotFcns", &[SQP, SYSTEMS, DIRECT, "fminunc fzero"]),
    ("MaxFunEvals", &[SQP, SYSTEMS, DIRECT, "fminunc"]),
    ("DerivativeCheck DiffMaxChange DiffMinChange", &[SQP, SYSTEMS, "fminunc"]),
    ("FinDiffType GradObj", &[SQP, "fminunc ktrlink"]),
    ("GradConstr", &[GOALS, "fmincon ktrlink"]),
    ("TypicalX", &[GOALS, SYSTEMS, "fmincon fminunc lsqlin quadprog"]),
    ("Algorithm ScaleProblem", &[SYSTEMS, "fmincon ktrlink"]),
    ("LargeScale", &[SYSTEMS, "fminunc linprog lsqlin quadprog"]),
    ("MaxPCGIter PrecondBandWidth TolPCG", &[SYSTEMS, "fmincon fminunc lsqlin quadprog"]),
    ("Hessian HessPattern", &["fmincon fminunc ktrlink"]),
    ("HessMult", &["fmincon fminunc ktrlink quadprog"]),
    ("HessUpdate InitialHessMatrix InitialHessType", &["fminunc"]),
    ("Jacobian LevenbergMarquardt LineSearchType", &[SYSTEMS]),
    ("JacobMult", &[SYSTEMS, "lsqlin"]),
    ("JacobPattern", &[SYSTEMS, "ktrlink"]),
    ("NonlEqnAlgorithm", &["fsolve"]),
    ("RelLineSrchBnd RelLineSrchBndDuration TolConSQP", &[SQP]),
    ("MaxSQPIter UseParallel", &[GOALS, "fmincon"]),
    ("MeritFunction", &[GOALS]),
    ("GoalsExactAchieve", &["fgoalattain"]),
    ("MinAbsMax", &["fminimax"]),
    ("AlwaysHonorConstraints HessFcn InitBarrierParam", &["fmincon ktrlink"]),
    ("InitTrustRegionRadius MaxProjCGIter ObjectiveLimit", &["fmincon ktrlink"]),
    ("SubproblemAlgorithm", &["fmincon ktrlink"]),
    ("TolProjCG TolProjCGAbs", &["fmincon"]),
    ("Simplex", &["linprog"]),
    ("BranchStrategy MaxNodes MaxRLPIter MaxTime NodeDisplayInterval", &["bintprog"]),
    ("NodeSearchStrategy TolRLPFun TolXInteger", &["bintprog"]),
];

#[test]
fn the_options_of_the_guide_apply() {
    let pairs = PAIRS.iter().flat_map(|(names, solvers)| {
        let solvers = solvers.iter().flat_map(|solvers| solvers.split(' '));
        solvers.flat_map(|solver| names.split(' ').map(move |name| (name, solver)))
    });
    let check = |(name, solver): (&str, &str)| {
        let applies = Spec::named(name).unwrap().applies_to(solver.parse::<Solver>().unwrap());
        (!applies).then(|| format!("{solver} lacks {name}"))
    };
    report("pairs of the guide", pairs.map(check));
}
