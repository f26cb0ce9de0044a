//! Plots as SVG. Use it through the `optimkit` crate.
//!
//! A [`figure`] or a [`panel`] draws what plot functions recorded. A [`Map`] draws a problem in two
//! unknowns. Each is sized in CSS pixels and follows its viewer's light or dark scheme.

mod axis;
mod canvas;
mod chart;
mod contour;
mod frame;
mod map;

use canvas::{Area, Canvas};
pub use map::{Map, Window};
use optimkit_core::plot::Plot;

/// The size of each plot in a figure.
const PANEL: (f64, f64) = (440.0, 270.0);

/// All of `plots` in one figure, two to a row.
pub fn figure(plots: &[Plot]) -> String {
    let (columns, rows) = (plots.len().clamp(1, 2), plots.len().div_ceil(2).max(1));
    let (width, height) = PANEL;
    Canvas::render(width * columns as f64, height * rows as f64, |canvas| {
        for (k, plot) in plots.iter().enumerate() {
            let (left, top) = (width * (k % 2) as f64, height * (k / 2) as f64);
            let area = Area { left, top, right: left + width, bottom: top + height };
            chart::draw(canvas, area, plot);
        }
    })
}

/// One plot, at this size.
pub fn panel(plot: &Plot, width: f64, height: f64) -> String {
    Canvas::render(width, height, |canvas| chart::draw(canvas, Area::sized(width, height), plot))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(values: impl IntoIterator<Item = f64>) -> Plot {
        let mut plot = Plot::default();
        (0..).zip(values).for_each(|(k, y)| plot.add_point("", f64::from(k), y));
        plot
    }

    #[test]
    fn any_values_can_be_drawn() {
        let (huge, tiny) = (f64::MAX, 5e-324);
        let cases: [&[f64]; 9] = [
            &[],
            &[0.0],
            &[f64::NAN, f64::INFINITY],
            &[-huge, huge],
            &[huge],
            &[tiny, huge, 0.0],
            &[-tiny, tiny],
            &[1.0, 1.0 + f64::EPSILON],
            &[1.0, f64::NAN, 2.0],
        ];
        for values in cases {
            let mut bars = Plot::default();
            bars.bars = values.into();
            let svg = figure(&[line(values.iter().copied()), bars]);
            // A coordinate that is not finite would saturate.
            assert!(svg.ends_with("</svg>\n") && !svg.contains("214748364"), "{values:?}");
        }
    }

    #[test]
    fn a_long_run_gives_a_small_file_that_keeps_its_spike() {
        let spike_at =
            |k| figure(&[line((0..200_000).map(|i| f64::from(i % 2 + 8 * i32::from(i == k))))]);
        assert!(spike_at(77_777).len() < 50_000);
        assert_ne!(spike_at(77_777), spike_at(99_999));
    }

    #[test]
    fn markup_in_a_title_stays_text() {
        let mut plot = line([1.0]);
        plot.label("<script>&\u{1}", "");
        assert!(figure(&[plot]).contains("&lt;script&gt;&amp;\n"));
    }
}
