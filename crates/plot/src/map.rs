//! A problem in two unknowns: contours, constraints and the solver's path.

use crate::axis::{Axis, extent};
use crate::canvas::{Align, Area, CONTOUR, Canvas, Ink, MUTED, PAPER, Point, SERIES};
use crate::contour::Grid;
use crate::frame::Frame;

const LEVELS: usize = 14;
const PATH: Ink = SERIES[0];
const INEQUALITY: Ink = SERIES[1];
const EQUALITY: Ink = SERIES[2];

/// The part of the plane that a map shows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Window([(f64, f64); 2]);

impl Window {
    /// A window that holds `points`, with room around them.
    pub fn around(points: &[[f64; 2]]) -> Self {
        let ends = [0, 1].map(|k| extent(points.iter().map(|point| point[k])));
        let spans = ends.map(|(low, high)| high - low);
        let longer = spans[0].max(spans[1]);
        // Unknowns of like size get ranges of one length.
        let is_alike = 10.0 * spans[0].min(spans[1]) >= longer;
        Self(ends.map(|(low, high)| {
            let size = low.abs().max(high.abs());
            // A path along one axis says nothing about the scale of the other.
            let reach = match high - low {
                span if span > 1e-3 * size && !is_alike => 0.9 * span,
                _ if longer > 1e-3 * size => 0.9 * longer,
                _ => size.max(1.0),
            };
            (low.midpoint(high) - reach, low.midpoint(high) + reach)
        }))
    }

    /// The point at these coordinates of a grid of `size` nodes each way.
    fn point(self, (i, j): Point, size: usize) -> Point {
        let along = |(low, high): (f64, f64), k: f64| low + (high - low) * k / (size - 1) as f64;
        (along(self.0[0], i), along(self.0[1], j))
    }
}

/// Functions of two unknowns, sampled in a window.
pub struct Map {
    window: Window,
    objective: Grid,
    inequalities: Vec<Grid>,
    equalities: Vec<Grid>,
}

impl Map {
    /// Samples `functions` on a grid of `size` nodes each way. It returns the objective, and adds
    /// the inequalities (feasible at 0 and below) and the equalities to its empty vectors, as many
    /// at each point.
    pub fn sample(
        window: Window,
        size: usize,
        mut functions: impl FnMut([f64; 2], &mut Vec<f64>, &mut Vec<f64>) -> f64,
    ) -> Self {
        let (mut c, mut ceq) = (Vec::new(), Vec::new());
        let (mut inequalities, mut equalities) = (Vec::new(), Vec::new());
        let objective = Grid::from_fn(size, |i, j| {
            let value =
                functions(window.point((i as f64, j as f64), size).into(), &mut c, &mut ceq);
            for (grids, values) in [(&mut inequalities, &mut c), (&mut equalities, &mut ceq)] {
                grids.resize_with(values.len(), || Grid { size, values: Vec::new() });
                grids.iter_mut().zip(values.drain(..)).for_each(|(grid, v)| grid.values.push(v));
            }
            value
        });
        Self { window, objective, inequalities, equalities }
    }

    /// The map with `path` on it, at this size.
    pub fn draw(&self, path: &[[f64; 2]], width: f64, height: f64) -> String {
        let area = Area::sized(width, height);
        let ((across, up), [x, y]) = (Frame::tick_counts(area), self.window.0);
        let (x, y) = (Axis::between(x.0, x.1, across, 0.0), Axis::between(y.0, y.1, up, 0.0));
        // The name of the vertical axis takes the place of a tick at its top.
        let frame = Frame::new(area, x, y.with_ticks_below(1.0 - 0.4 / up));
        let place = |node| frame.place(self.window.point(node, self.objective.size));
        Canvas::render(width, height, |canvas| {
            let trace = |grid: &Grid, level, ink, width| {
                for curve in grid.curves(level).into_iter().filter(|curve| !is_speck(curve)) {
                    canvas.line(curve.into_iter().map(place), ink, width);
                }
            };
            canvas.polygon(self.infeasible_region().into_iter().map(place), INEQUALITY, 0.13);
            self.levels().into_iter().for_each(|level| trace(&self.objective, level, CONTOUR, 1.0));
            self.inequalities.iter().for_each(|grid| trace(grid, 0.0, INEQUALITY, 1.3));
            self.equalities.iter().for_each(|grid| trace(grid, 0.0, EQUALITY, 1.8));
            self.draw_surround(canvas, &frame);
            draw_path(canvas, &frame, path);
        })
    }

    fn draw_surround(&self, canvas: &Canvas<'_>, frame: &Frame) {
        let Area { left, top, right, bottom } = frame.inner;
        let border = [(left, top), (right, top), (right, bottom), (left, bottom), (left, top)];
        canvas.line(border, CONTOUR, 1.0);
        frame.draw_ticks(canvas, "x(1)");
        canvas.label("x(2)", (left - 8.0, top + 4.0), Align::Right, MUTED);
        let kinds = [
            (true, "path", PATH),
            (!self.inequalities.is_empty(), "infeasible", INEQUALITY),
            (!self.equalities.is_empty(), "equality", EQUALITY),
        ];
        let legend = kinds.iter().filter(|kind| kind.0).map(|kind| (kind.1.into(), Some(kind.2)));
        frame.draw_heading(canvas, "Contours", &legend.collect::<Vec<_>>());
    }

    /// Levels by the share of the window that lies below them, which suits any scale of values.
    /// They crowd towards the minimum.
    fn levels(&self) -> Vec<f64> {
        let mut values = self.objective.values.clone();
        values.retain(|value| value.is_finite());
        values.sort_by(f64::total_cmp);
        let share = |k: usize| (k as f64 / (LEVELS + 1) as f64).powi(2);
        let level = |k| values.get((share(k) * values.len() as f64) as usize).copied();
        (1..=LEVELS).filter_map(level).collect()
    }

    /// One polygon, to be filled by the even-odd rule. A feasible rim around the grid closes every
    /// curve, and each is joined to the origin by a bridge of no width.
    fn infeasible_region(&self) -> Vec<Point> {
        let inside = 1..=self.objective.size;
        let worst = Grid::from_fn(self.objective.size + 2, |i, j| {
            if !inside.contains(&i) || !inside.contains(&j) {
                return -1.0;
            }
            let values = self.inequalities.iter().map(|grid| grid.at((i - 1, j - 1)));
            values.map(|c| if c.is_nan() { 1.0 } else { c.min(1e300) }).fold(-1e300, f64::max)
        });
        let curves = worst.curves(0.0).into_iter();
        let points = curves.flat_map(|curve| curve.into_iter().chain([(1.0, 1.0)]));
        points.map(|(i, j)| (i - 1.0, j - 1.0)).collect()
    }
}

/// A valley narrower than the grid's cells breaks its contours into small loops.
fn is_speck(curve: &[Point]) -> bool {
    curve.len() <= 9 && curve.first() == curve.last()
}

/// The start is a ring, and the last point a large dot.
fn draw_path(canvas: &Canvas<'_>, frame: &Frame, path: &[[f64; 2]]) {
    let finite = path.iter().filter(|point| point.iter().all(|x| x.is_finite()));
    let points: Vec<Point> = finite.map(|&point| frame.place(point.into())).collect();
    let mut visible = points.clone();
    visible.dedup_by(|a, b| (a.0 - b.0).hypot(a.1 - b.1) < 1.0);
    canvas.line(visible.iter().copied(), PATH, 1.8);
    if visible.len() <= 100 {
        visible.iter().for_each(|&point| canvas.dot(point, 2.5, PATH));
    }
    if let (Some(&first), Some(&last)) = (points.first(), points.last()) {
        let dots = [(first, 5.0, PATH), (first, 3.0, PAPER), (last, 7.0, PAPER), (last, 5.0, PATH)];
        dots.into_iter().for_each(|(centre, radius, ink)| canvas.dot(centre, radius, ink));
    }
}
