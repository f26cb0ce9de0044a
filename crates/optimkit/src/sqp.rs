//! The SQP algorithms' tables and options.
use crate::shared::{constraints::Checked, run::Run};
use optimkit_core::*;
pub(crate) const CLASSIC_NAME: &str = "medium-scale: SQP, Quasi-Newton, line-search";
pub(crate) fn sqp(
    _: &mut dyn Model,
    _: LinearConstraints<'_>,
    _: Vec<f64>,
    _: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    Err(Error::option("Algorithm", "not built yet"))
}
pub(crate) fn active_set(
    _: &mut dyn Model,
    _: LinearConstraints<'_>,
    _: Vec<f64>,
    _: &mut Run<'_>,
) -> Result<ConstrainedSolution> {
    Err(Error::option("Algorithm", "not built yet"))
}
pub(crate) fn list_active(_: &Run<'_>, _: &Checked<'_>, _: &[f64], _: &[f64]) {}
