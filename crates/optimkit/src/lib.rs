//! MATLAB's Optimization Toolbox as a pure-Rust library.
//!
//! A call keeps MATLAB's name and order of arguments, with `[]` for an absent one, and its outputs are
//! the fields of one result.
//!
//! ```
//! use optimkit::prelude::*;
//!
//! let options = optimoptions!("fmincon", "Algorithm", "sqp")?;
//! let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2);
//! let unitdisk = |x: &[f64]| ([x[0].powi(2) + x[1].powi(2) - 1.0], []);
//! let r = fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, &options)?;
//! assert!(r.exitflag > 0);
//! println!("{:?} {} {:?}", r.x, r.output.func_count, r.lambda.ineqnonlin);
//! # Ok::<(), optimkit::Error>(())
//! ```
//!
//! | Problem | Functions |
//! | --- | --- |
//! | Minimum | [`fminbnd()`], [`fminsearch()`], [`fminunc()`], [`fmincon()`], [`ktrlink()`], [`fseminf()`], [`multistart()`] |
//! | Several objectives | [`fminimax()`], [`fgoalattain()`] |
//! | Equations | [`fzero()`], [`fsolve()`], [`mldivide()`] |
//! | Least squares | [`lsqnonlin()`], [`lsqcurvefit()`], [`lsqlin()`], [`lsqnonneg()`] |
//! | Programs | [`linprog()`], [`quadprog()`], [`intlinprog()`], [`bintprog()`] |
//!
//! Each function takes its longest argument list. The macro of the same name takes the shorter ones,
//! and a problem form such as [`FminconProblem`] takes names in place of positions.
//!
//! [`optimset()`] gives [`Options`] the defaults of R2008b, which also hold without options, and
//! [`optimoptions()`] those of today's MATLAB. An [`Error`] is what MATLAB would throw; not converging
//! is an [`ExitFlag`].

mod algorithms;
#[cfg(feature = "num-dual")]
pub mod dual;
#[cfg(feature = "file")]
pub mod file;
mod macros;
mod options;
#[cfg(feature = "plot")]
pub mod plot;
mod run;
mod solvers;

pub use faer;
pub use optimkit_core::convert::{
    ConstraintOutput, InPlaceNonlcon, MatrixOutput, Nonlcon, ObjectiveOutput, ProductOutput,
    ScalarOutput, Status, SyncNonlcon, VectorOutput,
};
pub use optimkit_core::plot::{
    Line, Plot, optimplotconstrviolation, optimplotfirstorderopt, optimplotfunccount,
    optimplotfval, optimplotresnorm, optimplotstepsize, optimplotx,
};
pub use optimkit_core::table::{Difference, Table};
pub use optimkit_core::{
    BestFeasible, Check, Error, ExitFlag, IntoMatrix, IntoVector, Lambda, Matrix, OptimValues,
    Output, Reason, Recovery, Result, State, Verdict,
};
pub use optimkit_diff::{Pool, Task};
pub use optimkit_options::{
    Algorithm, BarrierParamUpdate, BranchRule, BranchStrategy, Choice, Defaults, DisplayLevel,
    Effort, FinDiffType, HessianKind, InitialHessType, IntoOptions, LineSearchType, LinearSolver,
    MeritFunction, NodeSearchStrategy, NodeSelection, NonlEqnAlgorithm, OptionValue, Options,
    ScaleProblem, Solver, Strategy, SubproblemAlgorithm,
};

pub use self::algorithms::least_squares::result::{Covariance, LsqnonlinResult};
#[cfg(feature = "file")]
pub use self::file::mpsread;
#[doc(hidden)]
pub use self::options::OptionsBase;
pub use self::options::{optimget, optimoptions, optimset};
pub use self::run::indices::IntoIndices;
pub use self::solvers::bintprog::{BintprogProblem, BintprogResult, bintprog};
pub use self::solvers::fgoalattain::{FgoalattainProblem, FgoalattainResult, fgoalattain};
pub use self::solvers::fminbnd::{FminbndProblem, FminbndResult, fminbnd};
pub use self::solvers::fmincon::{FminconProblem, FminconResult, fmincon};
pub use self::solvers::fminimax::{FminimaxProblem, FminimaxResult, fminimax};
pub use self::solvers::fminsearch::{FminsearchProblem, FminsearchResult, fminsearch};
pub use self::solvers::fminunc::{FminuncProblem, FminuncResult, fminunc};
pub use self::solvers::fseminf::{FseminfProblem, FseminfResult, Samples, SeminfOutput, fseminf};
pub use self::solvers::fsolve::{FsolveProblem, FsolveResult, fsolve};
pub use self::solvers::fzero::{FzeroProblem, FzeroResult, fzero};
pub use self::solvers::intlinprog::{IntlinprogProblem, IntlinprogResult, intlinprog};
pub use self::solvers::ktrlink::{IntoOptionsFile, KtrlinkProblem, KtrlinkResult, ktrlink};
pub use self::solvers::linprog::{LinprogProblem, LinprogResult, linprog};
pub use self::solvers::lsqcurvefit::{LsqcurvefitProblem, LsqcurvefitResult, lsqcurvefit};
pub use self::solvers::lsqlin::{LsqlinProblem, LsqlinResult, lsqlin};
pub use self::solvers::lsqnonlin::{LsqnonlinProblem, lsqnonlin};
pub use self::solvers::lsqnonneg::{LsqnonnegProblem, LsqnonnegResult, lsqnonneg};
pub use self::solvers::mldivide::{MldivideResult, mldivide};
pub use self::solvers::multistart::{
    LocalResult, LocalSolution, MultistartProblem, MultistartResult, multistart, random_starts,
};
pub use self::solvers::quadprog::{QuadprogProblem, QuadprogResult, quadprog};
pub use self::solvers::sparsity::{NullSpaceBasis, color, fzmult, gangstr};

/// Everything that a ported script needs: `use optimkit::prelude::*;`.
pub mod prelude {
    #[cfg(feature = "file")]
    pub use crate::mpsread;
    pub use crate::{Algorithm, DisplayLevel, Lambda, Matrix, OptimValues, Options, Reason, State};
    pub use crate::{BintprogProblem, IntlinprogProblem, LinprogProblem};
    pub use crate::{FgoalattainProblem, FminimaxProblem, FseminfProblem};
    pub use crate::{FminbndProblem, FminsearchProblem, FminuncProblem, FzeroProblem};
    pub use crate::{FminconProblem, fmincon};
    pub use crate::{FsolveProblem, LsqcurvefitProblem, LsqnonlinProblem};
    pub use crate::{KtrlinkProblem, ktrlink};
    pub use crate::{LsqlinProblem, LsqnonnegProblem, QuadprogProblem};
    pub use crate::{MultistartProblem, multistart, random_starts};
    pub use crate::{bintprog, intlinprog, linprog};
    pub use crate::{color, fzmult, gangstr};
    pub use crate::{fgoalattain, fminimax, fseminf};
    pub use crate::{fminbnd, fminsearch, fminunc, fsolve, fzero, lsqcurvefit, lsqnonlin};
    pub use crate::{lsqlin, lsqnonneg, mldivide, quadprog};
    pub use crate::{optimget, optimoptions, optimset};
    pub use crate::{optimplotconstrviolation, optimplotfirstorderopt, optimplotfunccount};
    pub use crate::{optimplotfval, optimplotresnorm, optimplotstepsize, optimplotx};
}
