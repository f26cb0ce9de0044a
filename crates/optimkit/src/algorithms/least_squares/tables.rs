//! The iteration tables of the methods for equations and least squares.

use optimkit_core::table::Style::{General, Integer};
use optimkit_core::table::{Column, Layout};
use optimkit_options::Settings;

use crate::{Algorithm, Defaults, Solver};

/// The table of this run.
pub(super) fn layout(settings: &Settings<'_>) -> &'static Layout {
    let is_classic = settings.defaults() == Defaults::Classic;
    let says_resnorm = !is_classic && settings.solver != Solver::Fsolve;
    match settings.algorithm {
        Some(Algorithm::TrustRegionDogleg) if is_classic => &CLASSIC_DOGLEG,
        Some(Algorithm::TrustRegionDogleg) => &DOGLEG,
        Some(Algorithm::LevenbergMarquardt) if says_resnorm => &MARQUARDT_FIT,
        Some(Algorithm::LevenbergMarquardt) => &MARQUARDT,
        Some(Algorithm::GaussNewton) => &GAUSS_NEWTON,
        _ if is_classic => &CLASSIC_REFLECTIVE,
        _ => &REFLECTIVE,
    }
}

const ITERATION: Column = Column::iteration("Iteration", 6);
const STEP: Column = Column::new("Norm of step", 15, General(6), |v| v.stepsize);
const LAMBDA: Column = Column::new("Lambda", 13, General(6), |v| v.lambda);

const fn count(width: usize) -> Column {
    Column::funccount("Func-count", width)
}

const fn squares(name: &'static str, width: usize) -> Column {
    Column::new(name, width, General(6), |v| Some(v.fval))
}

const fn optimality(width: usize) -> Column {
    Column::new("First-order optimality", width, General(3), |v| v.firstorderopt)
}

const fn radius(width: usize) -> Column {
    Column::new("Trust-region radius", width, General(3), |v| v.trustregionradius)
}

static CLASSIC_DOGLEG: Layout = Layout::new(
    concat!(
        "\n",
        "                                         Norm of      First-order   Trust-region\n",
        " Iteration  Func-count     f(x)          step         optimality    radius\n",
    ),
    &[
        ITERATION,
        count(11),
        Column::new("f(x)", 16, General(6), |v| Some(0.5 * v.fval)),
        STEP,
        optimality(15),
        radius(16),
    ],
);

static DOGLEG: Layout = Layout::new(
    concat!(
        "\n",
        "                                             Norm of      First-order   Trust-region\n",
        " Iteration  Func-count     ||f(x)||^2           step       optimality         radius\n",
    ),
    &[ITERATION, count(11), squares("||f(x)||^2", 20), STEP, optimality(17), radius(15)],
);

static CLASSIC_REFLECTIVE: Layout = Layout::new(
    concat!(
        "\n",
        "                                         Norm of      First-order \n",
        " Iteration  Func-count     f(x)          step          optimality   CG-iterations\n",
    ),
    &[
        ITERATION,
        count(11),
        squares("f(x)", 16),
        STEP,
        optimality(15),
        Column::new("CG-iterations", 13, Integer, |v| v.cgiterations.map(|count| count as f64)),
    ],
);

static REFLECTIVE: Layout = Layout::new(
    concat!(
        "\n",
        "                                         Norm of      First-order \n",
        " Iteration  Func-count     f(x)          step          optimality\n",
    ),
    &[ITERATION, count(11), squares("f(x)", 16), STEP, optimality(15)],
)
.ending("", "      ");

static MARQUARDT: Layout = Layout::new(
    concat!(
        "\n",
        "                                        First-Order                    Norm of \n",
        " Iteration  Func-count    Residual       optimality      Lambda           step\n",
    ),
    &[
        ITERATION,
        count(12),
        squares("Residual", 16),
        Column::new("First-Order optimality", 16, General(3), |v| v.firstorderopt),
        LAMBDA,
        STEP,
    ],
);

static MARQUARDT_FIT: Layout = Layout::new(
    concat!(
        "\n",
        "                                        First-order                     Norm of \n",
        " Iteration  Func-count      Resnorm      optimality       Lambda           step\n",
    ),
    &[ITERATION, count(12), squares("Resnorm", 17), optimality(16), LAMBDA, STEP],
);

static GAUSS_NEWTON: Layout = Layout::new(
    concat!(
        "                                                    Directional\n",
        " Iteration  Func-count    Residual     Step-size     derivative\n",
    ),
    &[
        ITERATION,
        count(12),
        squares("Residual", 16),
        Column::new("Step-size", 14, General(3), |v| v.lssteplength),
        Column::new("Directional derivative", 15, General(3), |v| v.directionalderivative),
    ],
);
