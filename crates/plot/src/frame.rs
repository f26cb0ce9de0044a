//! What surrounds the data: the title, the legend, the ticks and the grid.

use crate::axis::Axis;
use crate::canvas::{Align, Area, CHARACTER, Canvas, GRID, Ink, MUTED, Point, TEXT};

const MARGIN: f64 = 14.0;
const ABOVE: f64 = 44.0;
const BELOW: f64 = 44.0;

/// Two axes, placed on the canvas.
pub struct Frame {
    outer: Area,
    pub inner: Area,
    x: Axis,
    y: Axis,
}

impl Frame {
    /// How many ticks have room in `area`, across and up.
    pub fn tick_counts(area: Area) -> (f64, f64) {
        ((area.width() / 70.0).max(2.0), ((area.height() - ABOVE - BELOW) / 32.0).clamp(2.0, 8.0))
    }

    pub fn new(outer: Area, x: Axis, y: Axis) -> Self {
        let longest = y.ticks.iter().map(|tick| tick.1.len()).fold(5, usize::max);
        let inner = Area {
            left: outer.left + MARGIN + CHARACTER * longest as f64 + 4.0,
            top: outer.top + ABOVE,
            right: outer.right - MARGIN - 6.0,
            bottom: outer.bottom - BELOW,
        };
        Self { outer, inner, x, y }
    }

    /// Where a point of the data is drawn.
    pub fn place(&self, (x, y): Point) -> Point {
        let inner = self.inner;
        let left = inner.left + inner.width() * self.x.fraction(x);
        (left, inner.bottom - inner.height() * self.y.fraction(y))
    }

    pub fn draw_grid(&self, canvas: &Canvas<'_>) {
        let Area { left, right, bottom, .. } = self.inner;
        canvas.line([(left, bottom), (right, bottom)], GRID, 1.0);
        for &(value, _) in &self.y.ticks {
            let (_, y) = self.place((0.0, value));
            canvas.line([(left, y), (right, y)], GRID, 1.0);
        }
    }

    pub fn draw_ticks(&self, canvas: &Canvas<'_>, xlabel: &str) {
        let Area { left, right, bottom, .. } = self.inner;
        for (value, label) in &self.y.ticks {
            canvas.label(label, (left - 8.0, self.place((0.0, *value)).1), Align::Right, MUTED);
        }
        for (value, label) in &self.x.ticks {
            let (x, _) = self.place((*value, 0.0));
            canvas.line([(x, bottom), (x, bottom + 4.0)], MUTED, 1.0);
            canvas.label(label, (x, bottom + 14.0), Align::Center, MUTED);
        }
        canvas.label(xlabel, (0.5 * (left + right), bottom + 30.0), Align::Center, MUTED);
    }

    /// The title, and at its right as many entries of `legend` as have room. An entry with an ink
    /// gets a swatch.
    pub fn draw_heading(&self, canvas: &Canvas<'_>, title: &str, legend: &[(String, Option<Ink>)]) {
        let (left, y) = (self.outer.left + MARGIN, self.outer.top + 20.0);
        canvas.heading(title, (left, y));
        let width = |text: &str| CHARACTER * text.chars().count() as f64;
        let mut right = self.inner.right;
        for (text, ink) in legend.iter().rev() {
            let start = right - width(text);
            if start < left + 1.2 * width(title) {
                break;
            }
            match *ink {
                Some(ink) => {
                    canvas.dot((start - 8.0, y), 3.5, ink);
                    canvas.label(text, (start, y), Align::Left, TEXT);
                }
                None => canvas.label(text, (right, y), Align::Right, TEXT),
            }
            right = start - 20.0;
        }
    }
}
