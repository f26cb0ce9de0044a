//! Shapes and text in CSS pixels, in inks that have a light and a dark shade.

use plotters::coord::Shift;
use plotters::prelude::*;
pub use plotters::style::text_anchor::HPos as Align;
use plotters::style::text_anchor::{Pos, VPos};

/// Plotters takes whole coordinates, so it works on a finer grid than the screen's.
const UNITS_PER_PIXEL: f64 = 10.0;
/// Plotters divides a font's size by this.
const FONT_FACTOR: f64 = 1.24;
const FONT: &str = "system-ui, sans-serif";
/// A generous width for a character of a label, since no font is at hand to measure.
pub const CHARACTER: f64 = 7.0;

pub type Point = (f64, f64);

/// A rectangle on the canvas.
#[derive(Clone, Copy)]
pub struct Area {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Area {
    pub fn sized(width: f64, height: f64) -> Self {
        Self { left: 0.0, top: 0.0, right: width, bottom: height }
    }

    pub fn width(&self) -> f64 {
        self.right - self.left
    }

    pub fn height(&self) -> f64 {
        self.bottom - self.top
    }
}

/// A colour on light paper, and on dark.
#[derive(Clone, Copy)]
pub struct Ink(u32, u32);

pub const PAPER: Ink = Ink(0xffffff, 0x1b1f26);
pub const TEXT: Ink = Ink(0x1c2330, 0xe6e9ef);
pub const MUTED: Ink = Ink(0x5b6575, 0x9aa4b4);
pub const GRID: Ink = Ink(0xe6e9ee, 0x2d333d);
pub const CONTOUR: Ink = Ink(0xaab4c3, 0x566173);
pub const SERIES: [Ink; 5] = [
    Ink(0x1f63c6, 0x6eaaff),
    Ink(0xc4560c, 0xf2a05c),
    Ink(0x1b7f4b, 0x5cc98d),
    Ink(0x8b46c0, 0xc79af0),
    Ink(0xb8325a, 0xf08aa8),
];

impl Ink {
    fn colour(self) -> RGBColor {
        let [_, red, green, blue] = self.0.to_be_bytes();
        RGBColor(red, green, blue)
    }
}

pub struct Canvas<'a>(DrawingArea<SVGBackend<'a>, Shift>);

impl Canvas<'_> {
    /// The SVG of what `paint` draws.
    pub fn render(width: f64, height: f64, paint: impl FnOnce(&Canvas<'_>)) -> String {
        let (across, down) = units((width, height));
        let mut svg = String::new();
        let backend = SVGBackend::with_string(&mut svg, (across as u32, down as u32));
        let canvas = Canvas(backend.into_drawing_area());
        canvas.rectangle(Area::sized(width, height), PAPER, 1.0);
        paint(&canvas);
        drop(canvas);

        let in_the_dark = |Ink(light, dark): Ink| {
            ["fill", "stroke"]
                .map(|paint| format!("[{paint}='#{light:06X}']{{{paint}:#{dark:06X}}}"))
        };
        let inks = [PAPER, TEXT, MUTED, GRID, CONTOUR].into_iter().chain(SERIES);
        let dark: String = inks.flat_map(in_the_dark).collect();
        let shapes = svg.split_once('>').map_or("", |parts| parts.1);
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"0 0 {across} {down}\" stroke-linejoin=\"round\" fill-rule=\"evenodd\">\n\
             <style>@media (prefers-color-scheme: dark){{{dark}}}</style>{shapes}"
        )
    }

    pub fn line(&self, points: impl IntoIterator<Item = Point>, ink: Ink, width: f64) {
        let style = ink.colour().stroke_width((width * UNITS_PER_PIXEL) as u32);
        let points: Vec<_> = points.into_iter().map(units).collect();
        written(self.0.draw(&PathElement::new(points, style)));
    }

    /// Fills by the even-odd rule.
    pub fn polygon(&self, points: impl IntoIterator<Item = Point>, ink: Ink, opacity: f64) {
        let points: Vec<_> = points.into_iter().map(units).collect();
        written(self.0.draw(&Polygon::new(points, ink.colour().mix(opacity))));
    }

    pub fn rectangle(&self, area: Area, ink: Ink, opacity: f64) {
        let corners = [(area.left, area.top), (area.right, area.bottom)].map(units);
        written(self.0.draw(&Rectangle::new(corners, ink.colour().mix(opacity).filled())));
    }

    pub fn dot(&self, centre: Point, radius: f64, ink: Ink) {
        let radius = (radius * UNITS_PER_PIXEL) as u32;
        written(self.0.draw(&Circle::new(units(centre), radius, ink.colour().filled())));
    }

    pub fn label(&self, text: &str, at: Point, align: Align, ink: Ink) {
        self.text(text, at, align, ink, (11.0, FontStyle::Normal));
    }

    pub fn heading(&self, text: &str, at: Point) {
        self.text(text, at, Align::Left, TEXT, (13.0, FontStyle::Bold));
    }

    fn text(
        &self,
        text: &str,
        at: Point,
        align: Align,
        ink: Ink,
        (size, weight): (f64, FontStyle),
    ) {
        let font = FontDesc::new(FONT.into(), size * UNITS_PER_PIXEL * FONT_FACTOR, weight);
        let style = font.color(&ink.colour()).pos(Pos::new(align, VPos::Center));
        // XML has no way to write a control character.
        written(self.0.draw_text(&text.replace(char::is_control, ""), &style, units(at)));
    }
}

fn units((x, y): Point) -> (i32, i32) {
    ((x * UNITS_PER_PIXEL).round() as i32, (y * UNITS_PER_PIXEL).round() as i32)
}

fn written<E>(outcome: Result<(), E>) {
    debug_assert!(outcome.is_ok(), "writing to a string cannot fail");
}
