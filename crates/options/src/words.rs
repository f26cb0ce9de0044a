//! The options whose values are words, as enums.

use std::fmt;

use crate::OptionValue;

/// Each valid word with the other spellings that mean the same.
pub type Vocabulary = &'static [(&'static str, &'static [&'static str])];

/// A value of the enum `E`, or its name as MATLAB spells it. A wrong name is reported by the solver.
#[diagnostic::on_unimplemented(
    message = "this option does not take `{Self}`",
    note = "pass a value of `{E}`, or its name as a `&str`"
)]
pub trait Choice<E>: Into<OptionValue> {}

/// An enum of words.
pub trait Word: Copy + 'static {
    /// The words, in the order of `ALL`.
    const VOCABULARY: Vocabulary;
    /// The values.
    const ALL: &'static [Self];

    /// The value that `text` spells, in any letter case.
    #[inline]
    fn parse(text: &str) -> Option<Self> {
        position(Self::VOCABULARY, text).map(|index| Self::ALL[index])
    }
}

/// Which word of `vocabulary` is spelled by `text`, in any letter case.
#[inline]
pub(crate) fn position(vocabulary: Vocabulary, text: &str) -> Option<usize> {
    let spells = |word: &&str| word.eq_ignore_ascii_case(text);
    vocabulary.iter().position(|(word, others)| spells(word) || others.iter().any(spells))
}

/// The name that `text` spells, if it is one that MATLAB reports as an algorithm of its own. Such a
/// name is kept as it was given.
#[inline]
pub fn own_name(text: &str) -> Option<&'static str> {
    ["dual-simplex-highs", "sqp-legacy"]
        .into_iter()
        .find(|name| name.eq_ignore_ascii_case(text.trim()))
}

macro_rules! words {
    ($(
        $(#[$doc:meta])*
        $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $word:literal $(| $other:literal)*,)* }
    )*) => {$(
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $(#[doc = concat!("`", $word, "`" $(, ", `", $other, "`")*, ".")] $(#[$variant_doc])* $variant,)*
        }

        impl $name {
            /// The name as MATLAB spells it.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $word,)* }
            }
        }

        impl Word for $name {
            const VOCABULARY: Vocabulary = &[$(($word, &[$($other),*]),)*];
            const ALL: &'static [Self] = &[$(Self::$variant,)*];
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl From<$name> for OptionValue {
            fn from(value: $name) -> Self {
                Self::Text(value.name().into())
            }
        }

        impl Choice<$name> for $name {}
        impl Choice<$name> for &str {}

        impl super::settings::Read for $name {
            #[inline]
            fn from_word(word: &str) -> Option<Self> {
                Self::parse(word)
            }
        }
    )*};
}

words! {
    /// The solvers.
    Solver {
        Fmincon = "fmincon",
        Fminunc = "fminunc",
        Fminsearch = "fminsearch",
        Fminbnd = "fminbnd",
        Fminimax = "fminimax",
        Fgoalattain = "fgoalattain",
        Fseminf = "fseminf",
        Ktrlink = "ktrlink",
        Fzero = "fzero",
        Fsolve = "fsolve",
        Lsqnonlin = "lsqnonlin",
        Lsqcurvefit = "lsqcurvefit",
        Lsqlin = "lsqlin",
        Lsqnonneg = "lsqnonneg",
        Linprog = "linprog",
        Quadprog = "quadprog",
        Bintprog = "bintprog",
        Intlinprog = "intlinprog",
    }

    /// Which release's defaults and table layouts apply.
    Defaults {
        /// Those of R2008b, as under `optimset`.
        Classic = "classic",
        /// Those of today's MATLAB, as under `optimoptions`.
        Current = "current",
    }

    /// Values of `Algorithm`.
    Algorithm {
        ActiveSet = "active-set",
        Sqp = "sqp" | "sqp-legacy",
        InteriorPoint = "interior-point",
        TrustRegionReflective = "trust-region-reflective" | "trust-region",
        /// Generalised reduced gradients, which MATLAB does not have.
        Grg = "grg",
        QuasiNewton = "quasi-newton",
        TrustRegionDogleg = "trust-region-dogleg",
        LevenbergMarquardt = "levenberg-marquardt",
        GaussNewton = "gauss-newton",
        InteriorPointConvex = "interior-point-convex",
        InteriorPointLegacy = "interior-point-legacy",
        DualSimplex = "dual-simplex" | "dual-simplex-highs" | "simplex",
        BranchAndBound = "branch-and-bound" | "highs" | "legacy",
    }

    /// Values of `Display`.
    DisplayLevel {
        /// Nothing.
        Off = "off" | "none",
        /// The exit message, after a failure.
        Notify = "notify",
        /// The exit message.
        Final = "final",
        /// The iteration table and the exit message.
        Iter = "iter",
        /// The message also gives the figure that was tested.
        NotifyDetailed = "notify-detailed",
        /// The message also gives the figure that was tested.
        FinalDetailed = "final-detailed",
        /// The message also gives the figure that was tested.
        IterDetailed = "iter-detailed",
    }

    /// Values of `FinDiffType`.
    FinDiffType {
        Forward = "forward",
        Central = "central",
    }

    /// Values of `Hessian`, `HessUpdate` and `HessianApproximation`.
    HessianKind {
        /// The algorithm's own approximation.
        Off = "off",
        UserSupplied = "user-supplied" | "on",
        Bfgs = "bfgs",
        Lbfgs = "lbfgs",
        Dfp = "dfp",
        SteepestDescent = "steepdesc",
        FinDiffGrads = "fin-diff-grads" | "finite-difference",
    }

    /// Values of `InitialHessType`.
    InitialHessType {
        Identity = "identity",
        ScaledIdentity = "scaled-identity",
        UserSupplied = "user-supplied",
    }

    /// Values of `ScaleProblem`.
    ScaleProblem {
        None = "none" | "false",
        ObjAndConstr = "obj-and-constr" | "true",
        Jacobian = "jacobian",
    }

    /// Values of `Strategy`: whose rules a nonlinear solver follows.
    Strategy {
        /// MATLAB's, and then the robust method's if that run stalls, fails or is refuted.
        Auto = "auto",
        /// MATLAB's to the end, with its stops and flags.
        Matlab = "matlab",
        /// Those of a method that does not depend on the problem's units, from the first step.
        Robust = "robust",
    }

    /// Values of `SubproblemAlgorithm`.
    SubproblemAlgorithm {
        Factorization = "ldl-factorization" | "factorization",
        Cg = "cg",
    }

    /// Values of `BarrierParamUpdate`.
    BarrierParamUpdate {
        Monotone = "monotone",
        PredictorCorrector = "predictor-corrector",
    }

    /// Values of `MeritFunction`.
    MeritFunction {
        MultiObj = "multiobj",
        SingleObj = "singleobj",
    }

    /// Values of `LineSearchType`.
    LineSearchType {
        QuadCubic = "quadcubic",
        CubicPoly = "cubicpoly",
    }

    /// Values of `NonlEqnAlgorithm`.
    NonlEqnAlgorithm {
        Dogleg = "dogleg",
        LevenbergMarquardt = "lm",
        GaussNewton = "gn",
    }

    /// Values of `LinearSolver`.
    LinearSolver {
        Auto = "auto",
        Dense = "dense",
        Sparse = "sparse",
    }

    /// Values of `BranchStrategy`.
    BranchStrategy {
        MaxInfeas = "maxinfeas",
        MinInfeas = "mininfeas",
    }

    /// Values of `NodeSearchStrategy`.
    NodeSearchStrategy {
        BestNode = "bn",
        DepthFirst = "df",
    }

    /// Values of `BranchRule`.
    BranchRule {
        Reliability = "reliability" | "strongpscost",
        MaxPseudocost = "maxpscost",
        MostFractional = "mostfractional",
        MaxFun = "maxfun",
    }

    /// Values of `NodeSelection`.
    NodeSelection {
        SimpleBestProj = "simplebestproj",
        MinObj = "minobj",
        MinInfeas = "mininfeas",
    }

    /// Values of `CutGeneration`, `Heuristics` and `IntegerPreprocess`.
    Effort {
        None = "none",
        Basic = "basic" | "round" | "diving" | "round-diving",
        Intermediate = "intermediate" | "rins" | "rss" | "rins-diving" | "rss-diving",
        Advanced = "advanced",
    }
}

impl DisplayLevel {
    /// Whether the iteration table is printed.
    #[doc(hidden)]
    #[inline]
    pub fn shows_iterations(self) -> bool {
        matches!(self, Self::Iter | Self::IterDetailed)
    }

    /// Whether the exit message is printed after a run that did or did not succeed.
    #[doc(hidden)]
    #[inline]
    pub fn shows_message(self, succeeded: bool) -> bool {
        self != Self::Off && !(succeeded && matches!(self, Self::Notify | Self::NotifyDetailed))
    }

    /// Whether the exit message gives its evidence.
    #[doc(hidden)]
    #[inline]
    pub fn is_detailed(self) -> bool {
        matches!(self, Self::NotifyDetailed | Self::FinalDetailed | Self::IterDetailed)
    }
}

impl Solver {
    /// Every solver.
    pub fn all() -> &'static [Self] {
        Self::ALL
    }

    /// The values that its `Algorithm` option takes; empty if it has only one algorithm.
    pub const fn algorithms(self) -> &'static [Algorithm] {
        use Algorithm::*;
        match self {
            Self::Fmincon => &[InteriorPoint, Sqp, ActiveSet, TrustRegionReflective, Grg],
            Self::Ktrlink => &[InteriorPoint, ActiveSet],
            Self::Fminunc => &[QuasiNewton, TrustRegionReflective],
            Self::Fsolve => {
                &[TrustRegionDogleg, TrustRegionReflective, LevenbergMarquardt, GaussNewton]
            }
            Self::Lsqnonlin | Self::Lsqcurvefit => {
                &[TrustRegionReflective, LevenbergMarquardt, GaussNewton]
            }
            Self::Lsqlin => &[InteriorPoint, TrustRegionReflective, ActiveSet],
            Self::Linprog => &[DualSimplex, InteriorPoint, InteriorPointLegacy, ActiveSet],
            Self::Quadprog => &[InteriorPointConvex, TrustRegionReflective, ActiveSet],
            Self::Intlinprog => &[BranchAndBound],
            _ => &[],
        }
    }
}

impl std::str::FromStr for Solver {
    type Err = optimkit_core::Error;

    fn from_str(name: &str) -> optimkit_core::Result<Self> {
        Self::parse(name).ok_or_else(|| {
            let names = Self::ALL.iter().map(|solver| solver.name());
            let nearest = optimkit_core::spelling::nearest(name, names.clone()).unwrap_or_default();
            let all = names.collect::<Vec<_>>().join(", ");
            let problem =
                format!("'{name}' is unknown; did you mean {nearest}? The solvers are {all}");
            optimkit_core::Error::argument("solver", problem)
        })
    }
}
