//! The plots of a run for which `PlotFcns` may name none, and the file of `--plot`.

use std::path::Path;

use optimkit::{Error, Options, Plot, Result};
use optimkit_core::plot::PREDEFINED;
use optimkit_io::bytes;

/// Options with every predefined plot.
pub fn all() -> Options<'static> {
    PREDEFINED.iter().fold(Options::new(), |options, plot| options.plot_fcn(plot.1))
}

/// Whether it shows more than that a figure is absent, or is zero throughout.
pub fn tells(plot: &Plot) -> bool {
    !plot.bars.is_empty() || plot.lines.iter().flat_map(|line| &line.y).any(|&y| y != 0.0)
}

pub fn check_destination(path: &Path) -> Result<()> {
    if !path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("svg")) {
        return Err(Error::file(format!("{}: the name must end in .svg", path.display())));
    }
    Ok(bytes::check_writable(path)?)
}

/// Writes the plots that tell something, or all if they `are_named`.
pub fn write(path: &Path, plots: &[Plot], are_named: bool) -> Result<()> {
    let mut shown: Vec<_> = plots.iter().filter(|plot| are_named || tells(plot)).cloned().collect();
    if shown.is_empty() {
        shown.extend(plots.first().cloned());
    }
    Ok(bytes::write(path, optimkit::plot::svg(&shown).as_bytes())?)
}
