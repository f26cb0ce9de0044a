//! The table of options. Each is declared here once, and everything else is derived from it.

use crate::Options;
use crate::declare::options;
use crate::settings::{Entries, Key, Pattern};
use crate::spec::Fallback::{Computed, Number, PerUnknown, Text};
use crate::spec::Kind::{self, Count, NonNegative, Positive, Real, WordOrCell};
use crate::spec::{Fallback, Rule, Spec};
use crate::words::Algorithm::*;
use crate::words::Solver::*;
use crate::words::*;
use optimkit_core::{IntoMatrix, IntoVector};

const fn of(solvers: &[Solver]) -> Rule {
    Rule::of(solvers)
}

const fn words<W: Word>() -> Kind {
    Kind::Word(W::VOCABULARY)
}

const SWITCH: Kind = Kind::Word(&[("on", &["true"]), ("off", &["false"])]);
const HESSIANS: Kind = WordOrCell(HessianKind::VOCABULARY, "lbfgs");
const ON: Fallback = Text("on");
const OFF: Fallback = Text("off");
const INF: Fallback = Number(f64::INFINITY);

const EVERY: Rule = of(Solver::ALL);
const NLP: Rule = of(&[Fmincon, Ktrlink]);
const FITS: Rule = of(&[Lsqnonlin, Lsqcurvefit]);
const SYSTEMS: Rule = of(&[Fsolve]).and(FITS);
const GOALS: Rule = of(&[Fminimax, Fgoalattain]);
const QUADRATIC: Rule = of(&[Quadprog, Lsqlin]);
const INTEGER: Rule = of(&[Bintprog, Intlinprog]);
const CONSTRAINED: Rule = of(&[Fseminf]).and(NLP).and(GOALS);
const SMOOTH: Rule = of(&[Fminunc]).and(CONSTRAINED).and(SYSTEMS);
const NONLINEAR: Rule = of(&[Fminsearch, Fminbnd, Fzero]).and(SMOOTH);
const LINE_SEARCH_SQP: Rule = CONSTRAINED.with(&[ActiveSet]);
const BARRIER: Rule = NLP.with(&[InteriorPoint]);
const REFLECTIVE: Rule =
    of(&[Fmincon, Fminunc]).and(SYSTEMS).and(QUADRATIC).with(&[TrustRegionReflective]);

options! {
    /// The algorithm. With 'levenberg-marquardt' a number gives the first damping.
    ALGORITHM, algorithm: (Algorithm) = ["Algorithm"],
    WordOrCell(Algorithm::VOCABULARY, "levenberg-marquardt"), [
        of(&[Fmincon]).is(Text("trust-region-reflective")).today(Text("interior-point")),
        of(&[Ktrlink]).is(Text("interior-point")),
        of(&[Fminunc]).is(Text("trust-region-reflective")).today(Text("quasi-newton")),
        of(&[Fsolve]).is(Text("trust-region-dogleg")),
        FITS.is(Text("trust-region-reflective")),
        of(&[Lsqlin]).is(Text("trust-region-reflective")).today(Text("interior-point")),
        of(&[Quadprog]).is(Text("trust-region-reflective")).today(Text("interior-point-convex")),
        of(&[Linprog]).is(Text("interior-point-legacy")).today(Text("dual-simplex")),
        of(&[Intlinprog]).is(Text("branch-and-bound")),
    ];

    /// Whose rules are followed: MATLAB's, those of a method that does not depend on units, or the
    /// first and then, if need be, the second. MATLAB has no such option.
    STRATEGY, strategy: (Strategy) = ["Strategy"], words::<Strategy>(), [
        of(&[Fmincon]).with(&[InteriorPoint, Sqp, ActiveSet, TrustRegionReflective]).is(Text("auto")),
        of(&[Fminunc, Ktrlink, Fseminf]).and(GOALS).and(SYSTEMS).is(Text("auto")),
        QUADRATIC.with(&[TrustRegionReflective]).is(Text("auto")),
    ];

    /// The older way to choose an algorithm: 'off' asks for the medium-scale one. `Algorithm`
    /// overrides it.
    LARGE_SCALE, large_scale: bool = ["LargeScale"], SWITCH, [
        of(&[Fsolve]).is(OFF),
        of(&[Fmincon, Fminunc, Linprog]).and(FITS).and(QUADRATIC).is(ON),
    ];

    /// With `LargeScale` 'off', chooses the simplex method.
    SIMPLEX, simplex: bool = ["Simplex"], SWITCH, [of(&[Linprog]).is(OFF)];

    /// With `LargeScale` 'off', chooses Levenberg-Marquardt ('on') or Gauss-Newton ('off').
    LEVENBERG_MARQUARDT, levenberg_marquardt: bool = ["LevenbergMarquardt"], SWITCH, [SYSTEMS.is(ON)];

    /// With `LargeScale` 'off', chooses the dogleg method, Levenberg-Marquardt or Gauss-Newton.
    NONL_EQN_ALGORITHM, nonl_eqn_algorithm: (NonlEqnAlgorithm) = ["NonlEqnAlgorithm"],
    words::<NonlEqnAlgorithm>(), [of(&[Fsolve]).is(Text("dogleg"))];

    /// What is printed.
    DISPLAY, display: (DisplayLevel) = ["Display"], words::<DisplayLevel>(), [
        of(&[Fminsearch, Fminbnd, Fzero, Lsqnonneg]).is(Text("notify")),
        of(&[Ktrlink]).is(OFF),
        of(&[Intlinprog]).is(Text("iter")),
        EVERY.is(Text("final")),
    ];

    /// Keeps the iteration table in `output.table` even when it is not printed. MATLAB has no such
    /// option.
    RECORD, record: bool = ["Record"], SWITCH, [EVERY.is(OFF)];

    /// Prints the problem's sizes, its derivatives and the algorithm before the run.
    DIAGNOSTICS, diagnostics: bool = ["Diagnostics"], SWITCH, [
        of(&[Linprog]).and(SMOOTH).and(QUADRATIC).and(INTEGER).is(OFF),
    ];

    /// Functions that see each iteration and may stop the run.
    OUTPUT_FCN: function = ["OutputFcn"], Kind::Function("output_fcn", &[]), [EVERY];

    /// Plots of the run's progress, which the result carries in `output.plots`.
    PLOT_FCNS: function = ["PlotFcns", "PlotFcn"], Kind::Plots, [EVERY];

    /// The limit on iterations.
    MAX_ITER, max_iter: usize = ["MaxIter", "MaxIterations"], Count(0), [
        of(&[Ktrlink]).is(Number(10000.0)),
        BARRIER.is(Number(1000.0)),
        SMOOTH.is(Number(400.0)),
        of(&[Fminsearch]).is(PerUnknown(200.0)),
        of(&[Fminbnd]).is(Number(500.0)),
        of(&[Linprog]).with(&[InteriorPointLegacy]).is(Number(85.0)),
        of(&[Linprog]).with(&[DualSimplex]).is(INF),
        of(&[Linprog]).and(QUADRATIC).with(&[ActiveSet])
            .is(Computed("max(200, 10*(numberOfVariables + numberOfConstraints))")),
        of(&[Linprog]).and(QUADRATIC).is(Number(200.0)),
        of(&[Bintprog]).is(PerUnknown(100000.0)),
        of(&[Fzero, Lsqnonneg]).is(INF),
    ];

    /// The limit on evaluations of the objective. It is tested between iterations.
    MAX_FUN_EVALS, max_fun_evals: usize = ["MaxFunEvals", "MaxFunctionEvaluations"], Count(0), [
        of(&[Ktrlink, Fzero]).is(INF),
        BARRIER.is(Number(3000.0)),
        of(&[Fmincon]).with(&[Grg]).is(PerUnknown(1000.0)),
        SYSTEMS.with(&[LevenbergMarquardt]).is(PerUnknown(200.0)),
        SMOOTH.is(PerUnknown(100.0)),
        of(&[Fminsearch]).is(PerUnknown(200.0)),
        of(&[Fminbnd]).is(Number(500.0)),
    ];

    /// The limit on wall-clock time, in seconds. MATLAB has it for fewer solvers.
    MAX_TIME, max_time: f64 = ["MaxTime"], NonNegative, [INTEGER.is(Number(7200.0)), EVERY];

    /// The tolerance on the step.
    TOL_X, tol_x: f64 = ["TolX", "StepTolerance"], NonNegative, [
        of(&[Ktrlink]).is(Number(1e-15)),
        BARRIER.is(Number(1e-10)),
        of(&[Fseminf, Fminsearch, Fminbnd]).is(Number(1e-4)),
        SMOOTH.is(Number(1e-6)),
        of(&[Fzero]).is(Number(f64::EPSILON)),
        QUADRATIC.with(&[TrustRegionReflective]).is(Number(100.0 * f64::EPSILON)),
        QUADRATIC.with(&[InteriorPointConvex, InteriorPoint]).is(Number(1e-12)),
        of(&[Lsqnonneg]).is(Computed("10*eps*norm(C,1)*max(size(C))")),
    ];

    /// Sets both `OptimalityTolerance` and `FunctionTolerance`. For `bintprog` it is how far above
    /// the optimum `fval` may be; until it is set, the search is exact.
    TOL_FUN, tol_fun: f64 = ["TolFun"], NonNegative, [
        of(&[Fseminf, Fminsearch]).is(Number(1e-4)),
        SMOOTH.is(Number(1e-6)),
        of(&[Linprog]).with(&[DualSimplex]).is(Number(1e-7)),
        of(&[Linprog]).with(&[InteriorPoint]).is(Number(1e-6)),
        QUADRATIC.with(&[TrustRegionReflective]).is(Number(100.0 * f64::EPSILON)),
        of(&[Linprog]).and(QUADRATIC).is(Number(1e-8)),
        of(&[Bintprog]).is(Number(1e-3)),
    ];

    /// The tolerance on first-order optimality.
    OPTIMALITY_TOLERANCE, optimality_tolerance: f64 = ["OptimalityTolerance"], NonNegative, [
        of(&[Linprog]).and(SMOOTH).and(QUADRATIC),
    ] under TOL_FUN;

    /// The tolerance on the change in the objective.
    FUNCTION_TOLERANCE, function_tolerance: f64 = ["FunctionTolerance", "TolFunValue"], NonNegative, [
        of(&[Fminsearch]).and(SYSTEMS),
        LINE_SEARCH_SQP,
        REFLECTIVE,
    ] under TOL_FUN;

    /// The tolerance on constraint violation: absolute for the nonlinear solvers, and relative to the
    /// data for the others.
    TOL_CON, tol_con: f64 = ["TolCon", "ConstraintTolerance"], NonNegative, [
        CONSTRAINED.and(INTEGER).is(Number(1e-6)),
        of(&[Linprog]).with(&[DualSimplex]).is(Number(1e-7)),
        of(&[Linprog]).with(&[InteriorPoint, InteriorPointLegacy]).is(Number(1e-6)),
        of(&[Linprog, Quadprog]).is(Number(1e-8)),
        of(&[Lsqlin]).with(&[InteriorPoint, ActiveSet]).is(Number(1e-8)),
    ];

    /// The problem counts as unbounded once a feasible point has an objective below this.
    OBJECTIVE_LIMIT, objective_limit: f64 = ["ObjectiveLimit"], Real, [
        NLP.with(&[InteriorPoint, Sqp, Grg]).is(Number(-1e20)),
        of(&[Fminunc]).with(&[QuasiNewton]).is(Number(-1e20)),
        QUADRATIC.with(&[ActiveSet]).is(Number(f64::NEG_INFINITY)).today(Number(-1e20)),
    ];

    /// Makes it an error for a function to return NaN or Inf. The solvers without derivatives allow
    /// Inf.
    FUN_VAL_CHECK, fun_val_check: bool = ["FunValCheck"], SWITCH, [NONLINEAR.is(OFF)];

    /// Sets both `GradObj` and `Jacobian`.
    SPECIFY_OBJECTIVE_GRADIENT, specify_objective_gradient: bool = ["SpecifyObjectiveGradient"],
    SWITCH, [];

    /// Uses the gradient that `fun` returns.
    GRAD_OBJ, grad_obj: bool = ["GradObj"], SWITCH, [of(&[Fminunc]).and(CONSTRAINED).is(OFF)]
    under SPECIFY_OBJECTIVE_GRADIENT;

    /// Uses the Jacobian that `fun` returns.
    JACOBIAN, jacobian: bool = ["Jacobian"], SWITCH, [SYSTEMS.is(OFF)]
    under SPECIFY_OBJECTIVE_GRADIENT;

    /// Uses the gradients that `nonlcon` returns. 'trust-region-reflective' takes no `nonlcon`.
    GRAD_CONSTR, grad_constr: bool = ["GradConstr", "SpecifyConstraintGradient"], SWITCH, [
        NLP.and(GOALS).is(OFF),
    ];

    /// Compares supplied derivatives with central differences at the start; a mismatch is an error.
    DERIVATIVE_CHECK, derivative_check: bool = ["DerivativeCheck", "CheckGradients"], SWITCH, [
        SMOOTH.is(OFF),
    ];

    /// The kind of finite differences. Central ones cost twice as much and are more accurate.
    FIN_DIFF_TYPE, fin_diff_type: (FinDiffType) = ["FinDiffType", "FiniteDifferenceType"],
    words::<FinDiffType>(), [SMOOTH.is(Text("forward"))];

    /// The finite-difference step, relative to the larger of `x` and `TypicalX`.
    FIN_DIFF_REL_STEP, fin_diff_rel_step: vector = ["FinDiffRelStep", "FiniteDifferenceStepSize"],
    Kind::PositiveVector, [SMOOTH.is(Computed("sqrt(eps), or eps^(1/3) for central differences"))];

    /// The smallest finite-difference step.
    DIFF_MIN_CHANGE, diff_min_change: f64 = ["DiffMinChange"], NonNegative, [
        SMOOTH.is(Number(1e-8)).today(Number(0.0)),
    ];

    /// The largest finite-difference step.
    DIFF_MAX_CHANGE, diff_max_change: f64 = ["DiffMaxChange"], NonNegative, [
        SMOOTH.is(Number(0.1)).today(INF),
    ];

    /// The typical size of each unknown, which scales finite-difference steps.
    TYPICAL_X, typical_x: vector = ["TypicalX"], Kind::NonzeroVector, [
        SMOOTH.is(Computed("ones(numberOfVariables,1)")),
        QUADRATIC.with(&[TrustRegionReflective]).is(Computed("ones(numberOfVariables,1)")),
    ];

    /// Spreads finite differences over the workers of `solve_parallel`.
    USE_PARALLEL, use_parallel: bool = ["UseParallel"],
    Kind::Word(&[("always", &["true", "on"]), ("never", &["false", "off"])]), [
        SMOOTH.is(Text("never")),
    ];

    /// Sets both `Hessian` and `HessUpdate`.
    HESSIAN_APPROXIMATION, hessian_approximation: (HessianKind) = ["HessianApproximation"],
    HESSIANS, [];

    /// Where second derivatives come from. With 'lbfgs' a number gives the memory, otherwise 10.
    HESSIAN, hessian: (HessianKind) = ["Hessian"], HESSIANS, [
        BARRIER.is(Text("bfgs")),
        of(&[Fmincon, Fminunc]).with(&[TrustRegionReflective]).is(OFF),
    ] under HESSIAN_APPROXIMATION;

    /// The quasi-Newton update. With 'lbfgs' a number gives the memory, otherwise 10.
    HESS_UPDATE, hess_update: (HessianKind) = ["HessUpdate"], HESSIANS, [
        of(&[Fminunc]).with(&[QuasiNewton]).is(Text("bfgs")),
    ] under HESSIAN_APPROXIMATION;

    /// The Hessian of the Lagrangian as a function of `x` and `lambda`; or 'objective', for the
    /// Hessian that `fun` returns.
    HESS_FCN: function = ["HessFcn", "HessianFcn"], Kind::Function("hess_fcn", &[("objective", &[])]), [
        BARRIER,
        of(&[Fmincon, Fminunc]).with(&[TrustRegionReflective]),
    ];

    /// The product of the Hessian and a vector, in place of the Hessian itself.
    HESS_MULT: function = ["HessMult", "HessianMultiplyFcn"], Kind::Function("hess_mult", &[]), [
        BARRIER,
        of(&[Fmincon, Fminunc, Quadprog]).with(&[TrustRegionReflective]),
    ];

    /// Products of the Jacobian and a vector, in place of the Jacobian itself.
    JACOB_MULT: function = ["JacobMult", "JacobianMultiplyFcn"], Kind::Function("jacob_mult", &[]), [
        of(&[Lsqlin]).and(SYSTEMS).with(&[TrustRegionReflective]),
    ];

    /// Where the Hessian may be nonzero, which makes differencing it cheap.
    HESS_PATTERN, hess_pattern: matrix = ["HessPattern"], Kind::Pattern, [
        of(&[Fmincon, Fminunc]).with(&[TrustRegionReflective]),
        of(&[Ktrlink]).with(&[InteriorPoint]),
    ];

    /// Where the Jacobian may be nonzero, which makes differencing it cheap.
    JACOB_PATTERN, jacob_pattern: matrix = ["JacobPattern"], Kind::Pattern, [
        of(&[Ktrlink]).and(SYSTEMS),
    ];

    /// The first quasi-Newton matrix.
    INITIAL_HESS_TYPE, initial_hess_type: (InitialHessType) = ["InitialHessType"],
    words::<InitialHessType>(), [of(&[Fminunc]).with(&[QuasiNewton]).is(Text("scaled-identity"))];

    /// The diagonal of the first quasi-Newton matrix, when `InitialHessType` is 'user-supplied'.
    INITIAL_HESS_MATRIX, initial_hess_matrix: vector = ["InitialHessMatrix"], Kind::PositiveVector, [
        of(&[Fminunc]).with(&[QuasiNewton]),
    ];

    /// Scales the objective and constraints by their gradients at the start, or the damping by the
    /// Jacobian's columns.
    SCALE_PROBLEM, scale_problem: (ScaleProblem) = ["ScaleProblem"], words::<ScaleProblem>(), [
        BARRIER.is(Text("obj-and-constr")).today(Text("none")),
        of(&[Fmincon]).with(&[Sqp]).is(Text("none")),
        SYSTEMS.with(&[LevenbergMarquardt]).is(Text("none")),
    ];

    /// The limit on the iterations of each quadratic subproblem.
    MAX_SQP_ITER, max_sqp_iter: usize = ["MaxSQPIter"], Count(1), [
        LINE_SEARCH_SQP.is(Computed("10*max(numberOfVariables, numberOfConstraints)")),
    ];

    /// The tolerance on constraint violation in each quadratic subproblem.
    TOL_CON_SQP, tol_con_sqp: f64 = ["TolConSQP"], NonNegative, [LINE_SEARCH_SQP.is(Number(1e-6))];

    /// Limits the step in each unknown to this multiple of the larger of its size and `TypicalX`.
    REL_LINE_SRCH_BND, rel_line_srch_bnd: f64 = ["RelLineSrchBnd"], NonNegative, [LINE_SEARCH_SQP];

    /// The number of iterations for which `RelLineSrchBnd` holds.
    REL_LINE_SRCH_BND_DURATION, rel_line_srch_bnd_duration: usize = ["RelLineSrchBndDuration"],
    Count(0), [LINE_SEARCH_SQP.is(Number(1.0))];

    /// Whether the line search may also accept a step for lowering the worst objective.
    MERIT_FUNCTION, merit_function: (MeritFunction) = ["MeritFunction"], words::<MeritFunction>(), [
        GOALS.is(Text("multiobj")),
    ];

    /// How many objectives, from the first, should equal their goals.
    GOALS_EXACT_ACHIEVE, goals_exact_achieve: usize = ["GoalsExactAchieve", "EqualityGoalCount"],
    Count(0), [of(&[Fgoalattain]).is(Number(0.0))];

    /// How many objectives, from the first, count by their absolute value.
    MIN_ABS_MAX, min_abs_max: usize = ["MinAbsMax", "AbsoluteMaxObjectiveCount"], Count(0), [
        of(&[Fminimax]).is(Number(0.0)),
    ];

    /// Keeps every evaluation inside the bounds.
    ALWAYS_HONOR_CONSTRAINTS, always_honor_constraints: bool = ["AlwaysHonorConstraints", "HonorBounds"],
    Kind::Word(&[("bounds", &["true"]), ("none", &["false"])]), [BARRIER.is(Text("bounds"))];

    /// The first barrier parameter.
    INIT_BARRIER_PARAM, init_barrier_param: f64 = ["InitBarrierParam"], Positive, [
        BARRIER.is(Number(0.1)),
    ];

    /// How the barrier parameter falls.
    BARRIER_PARAM_UPDATE, barrier_param_update: (BarrierParamUpdate) = ["BarrierParamUpdate"],
    words::<BarrierParamUpdate>(), [BARRIER.is(Text("monotone"))];

    /// Turns to minimising the violation as soon as it falls too slowly.
    ENABLE_FEASIBILITY_MODE, enable_feasibility_mode: bool = ["EnableFeasibilityMode"], SWITCH, [
        BARRIER.is(OFF),
    ];

    /// The first radius of the trust region.
    INIT_TRUST_REGION_RADIUS, init_trust_region_radius: f64 = ["InitTrustRegionRadius"], Positive, [
        BARRIER.is(Computed("sqrt(numberOfVariables)")),
    ];

    /// Whether a step comes from a factorisation or from conjugate gradients.
    SUBPROBLEM_ALGORITHM, subproblem_algorithm: (SubproblemAlgorithm) = ["SubproblemAlgorithm"],
    words::<SubproblemAlgorithm>(), [
        BARRIER.is(Text("ldl-factorization")),
        REFLECTIVE.is(Computed("as PrecondBandWidth says")),
    ];

    /// The limit on projected conjugate-gradient iterations in one step.
    MAX_PROJ_CG_ITER, max_proj_cg_iter: usize = ["MaxProjCGIter"], Count(0), [
        BARRIER.is(Computed("2*(numberOfVariables - numberOfEqualities)")),
    ];

    /// The relative tolerance of projected conjugate gradients.
    TOL_PROJ_CG, tol_proj_cg: f64 = ["TolProjCG"], NonNegative, [BARRIER.is(Number(0.01))];

    /// The absolute tolerance of projected conjugate gradients.
    TOL_PROJ_CG_ABS, tol_proj_cg_abs: f64 = ["TolProjCGAbs"], NonNegative, [BARRIER.is(Number(1e-10))];

    /// The limit on preconditioned conjugate-gradient iterations in one step.
    MAX_PCG_ITER, max_pcg_iter: usize = ["MaxPCGIter"], Count(1), [
        REFLECTIVE.is(Computed("max(1, floor(numberOfVariables/2))")),
    ];

    /// The relative tolerance of preconditioned conjugate gradients.
    TOL_PCG, tol_pcg: f64 = ["TolPCG"], NonNegative, [REFLECTIVE.is(Number(0.1))];

    /// The preconditioner's diagonals on either side of the main one. Inf factorises instead.
    PRECOND_BAND_WIDTH, precond_band_width: usize = ["PrecondBandWidth"], Count(0), [
        SYSTEMS.with(&[TrustRegionReflective]).is(INF),
        REFLECTIVE.is(Number(0.0)),
    ];

    /// The user's own preconditioner for conjugate gradients, in place of a banded one.
    PRECONDITIONER: function = ["Preconditioner"], Kind::Function("preconditioner", &[]), [REFLECTIVE];

    /// The first Levenberg-Marquardt parameter.
    INIT_DAMPING, init_damping: f64 = ["InitDamping"], Positive, [
        SYSTEMS.with(&[LevenbergMarquardt]).is(Number(0.01)),
    ];

    /// The line search: 'cubicpoly' takes a Jacobian at each trial point, and needs fewer of them.
    LINE_SEARCH_TYPE, line_search_type: (LineSearchType) = ["LineSearchType"],
    words::<LineSearchType>(), [SYSTEMS.with(&[GaussNewton]).is(Text("quadcubic"))];

    /// Whether the linear algebra is dense or sparse.
    LINEAR_SOLVER, linear_solver: (LinearSolver) = ["LinearSolver"], words::<LinearSolver>(), [
        QUADRATIC.with(&[InteriorPointConvex, InteriorPoint]).is(Text("auto")),
    ];

    /// Whether the problem is presolved.
    PREPROCESS, preprocess: bool = ["Preprocess", "Preprocess", "Presolve"],
    Kind::Word(&[("on", &["true", "basic"]), ("off", &["false", "none"])]), [
        of(&[Linprog]).with(&[DualSimplex, InteriorPoint]).is(ON),
    ];

    /// The limit on branch-and-bound nodes.
    MAX_NODES, max_nodes: usize = ["MaxNodes"], Count(0), [
        of(&[Bintprog]).is(PerUnknown(1000.0)),
        of(&[Intlinprog]).is(Number(1e7)),
    ];

    /// How far a value may be from a whole number and still count as one.
    TOL_X_INTEGER, tol_x_integer: f64 = ["TolXInteger", "IntegerTolerance", "TolInteger"], NonNegative, [
        of(&[Bintprog]).is(Number(1e-8)),
        of(&[Intlinprog]).is(Number(1e-5)),
    ];

    /// The limit on the iterations of each relaxation.
    MAX_RLP_ITER, max_rlp_iter: usize = ["MaxRLPIter", "LPMaxIterations", "LPMaxIter"], Count(0), [
        of(&[Bintprog]).is(PerUnknown(100.0)),
        of(&[Intlinprog]).is(INF),
    ];

    /// The optimality tolerance of each relaxation.
    TOL_RLP_FUN, tol_rlp_fun: f64 = ["TolRLPFun", "LPOptimalityTolerance", "TolFunLP"], NonNegative, [
        of(&[Bintprog]).is(Number(1e-6)),
        of(&[Intlinprog]).is(Number(1e-7)),
    ];

    /// The number of nodes between rows of the table.
    NODE_DISPLAY_INTERVAL, node_display_interval: usize = ["NodeDisplayInterval"], Count(1), [
        of(&[Bintprog]).is(Number(20.0)),
    ];

    /// Branches on the variable nearest to one half, or nearest to a whole number. Until it is set,
    /// the search uses reliability branching.
    BRANCH_STRATEGY, branch_strategy: (BranchStrategy) = ["BranchStrategy"], words::<BranchStrategy>(), [
        of(&[Bintprog]).is(Text("maxinfeas")),
    ];

    /// Searches the node with the best bound next, or depth first. Until it is set, the search
    /// plunges from the best node.
    NODE_SEARCH_STRATEGY, node_search_strategy: (NodeSearchStrategy) = ["NodeSearchStrategy"],
    words::<NodeSearchStrategy>(), [of(&[Bintprog]).is(Text("bn"))];

    /// Stops when (U - L)/(|U| + 1) is at most this, U and L being the bounds on the objective.
    RELATIVE_GAP_TOLERANCE, relative_gap_tolerance: f64 = ["TolGapRel", "RelativeGapTolerance"],
    NonNegative, [of(&[Intlinprog]).is(Number(1e-4))];

    /// Stops when the bounds on the objective differ by at most this.
    ABSOLUTE_GAP_TOLERANCE, absolute_gap_tolerance: f64 = ["TolGapAbs", "AbsoluteGapTolerance"],
    NonNegative, [of(&[Intlinprog]).is(Number(1e-6))];

    /// Discards every node whose bound exceeds this.
    OBJECTIVE_CUT_OFF, objective_cut_off: f64 = ["ObjectiveCutOff"], Real, [of(&[Intlinprog]).is(INF)];

    /// Stops after this many integer points.
    MAX_FEASIBLE_POINTS, max_feasible_points: usize = ["MaxNumFeasPoints", "MaxFeasiblePoints"],
    Count(1), [of(&[Intlinprog]).is(INF)];

    /// How the branching variable is chosen.
    BRANCH_RULE, branch_rule: (BranchRule) = ["BranchingRule", "BranchRule"], words::<BranchRule>(), [
        of(&[Intlinprog]).is(Text("reliability")),
    ];

    /// How the next node is chosen.
    NODE_SELECTION, node_selection: (NodeSelection) = ["NodeSelection"], words::<NodeSelection>(), [
        of(&[Intlinprog]).is(Text("simplebestproj")),
    ];

    /// The effort spent on cutting planes.
    CUT_GENERATION, cut_generation: (Effort) = ["CutGeneration"], words::<Effort>(), [
        of(&[Intlinprog]).is(Text("basic")),
    ];

    /// The effort spent on finding integer points.
    HEURISTICS, heuristics: (Effort) = ["Heuristics"], words::<Effort>(), [
        of(&[Intlinprog]).is(Text("basic")),
    ];

    /// The effort spent on integer presolve.
    INTEGER_PREPROCESS, integer_preprocess: (Effort) = ["IPPreprocess", "IntegerPreprocess"],
    words::<Effort>(), [of(&[Intlinprog]).is(Text("basic"))];
}
