//! The plots of a run, as SVG.
//!
//! The option `PlotFcns` names the plots, and the result carries them in `output.plots`. A figure
//! follows its viewer's light or dark scheme. An axis is logarithmic where its values span more
//! than three powers of ten and none is negative.
//!
//! ```
//! use optimkit::prelude::*;
//!
//! let options = optimset!("Algorithm", "sqp", "PlotFcns", [optimplotx, optimplotfval])?
//!     .plot_fcn(|x, values, state, plot| {
//!         plot.label("Distance from the origin", "Iteration");
//!         if state == State::Iter {
//!             plot.add_point("distance", values.iteration as f64, x[0].hypot(x[1]));
//!         }
//!         false // MATLAB's `stop`
//!     });
//! let bowl = |x: &[f64]| (x[0] - 1.0).powi(4) + x[1] * x[1];
//! let r = FminconProblem::new(bowl, [3.0, 1.0]).options(options).solve()?;
//! assert_eq!(r.output.plots[0].bars, r.x);
//! assert!(optimkit::plot::svg(&r.output.plots).contains("Distance from the origin"));
//! # Ok::<(), optimkit::Error>(())
//! ```

use std::path::Path;

use crate::{Error, Plot, Result};

/// One figure that holds all of `plots`, as the text of an SVG file.
pub fn svg(plots: &[Plot]) -> String {
    optimkit_plot::figure(plots)
}

/// Writes [`svg`] of `plots` to a file.
///
/// # Errors
/// If there is no plot, or the file cannot be written.
pub fn save(plots: &[Plot], path: impl AsRef<Path>) -> Result<()> {
    let path = path.as_ref();
    if plots.is_empty() {
        return Err(Error::argument("plots", "is empty; set the option PlotFcns before the run"));
    }
    std::fs::write(path, svg(plots))
        .map_err(|cause| Error::file(format!("{}: cannot be written: {cause}", path.display())))
}
