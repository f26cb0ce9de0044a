//! The lines and bars of one plot.

use optimkit_core::number::general;
use optimkit_core::plot::{Line, Plot};

use crate::axis::{Axis, extent};
use crate::canvas::{Align, Area, Canvas, Ink, MUTED, Point, SERIES};
use crate::frame::Frame;

/// Points are marked while they are this many pixels apart.
const ROOM_FOR_A_DOT: f64 = 7.0;

pub fn draw(canvas: &Canvas<'_>, area: Area, plot: &Plot) {
    let frame = frame(area, plot);
    let inks = SERIES.into_iter().cycle().skip(usize::from(!plot.bars.is_empty()));
    let entry = |(line, ink): (&Line, Ink)| {
        let last = line.y.last().map_or_else(String::new, |&y| general(y + 0.0, 6));
        (format!("{} {last}", line.name).trim().into(), (plot.lines.len() > 1).then_some(ink))
    };
    let legend: Vec<_> = plot.lines.iter().zip(inks.clone()).map(entry).collect();
    frame.draw_heading(canvas, &plot.title, &legend);
    if plot.is_empty() {
        let centre = (0.5 * (area.left + area.right), 0.5 * (area.top + area.bottom));
        return canvas.label("This run reports no such figure", centre, Align::Center, MUTED);
    }
    frame.draw_grid(canvas);
    frame.draw_ticks(canvas, &plot.xlabel);
    draw_bars(canvas, &frame, &plot.bars);
    plot.lines.iter().zip(inks).for_each(|(line, ink)| draw_line(canvas, &frame, line, ink));
}

fn frame(area: Area, plot: &Plot) -> Frame {
    let (across, up) = Frame::tick_counts(area);
    let xs = plot.lines.iter().flat_map(|line| &line.x).copied();
    let ys = plot.lines.iter().flat_map(|line| &line.y).copied();
    let finest = f64::from(xs.clone().all(|x| x.fract() == 0.0));
    if plot.bars.is_empty() {
        let (first, last) = extent(xs);
        let x = Axis::between(first, last.max(first + finest), across, finest);
        return Frame::new(area, x, Axis::fitting(ys, up));
    }
    let (first, last) = extent(xs.chain([0.4, plot.bars.len() as f64 + 0.6]));
    let (low, high) = extent(ys.chain(plot.bars.iter().copied()).chain([0.0]));
    Frame::new(area, Axis::between(first, last, across, 1.0), Axis::rounded(low, high, up))
}

/// Bars that are thinner than a pixel merge into one, and none is lower than a pixel.
fn draw_bars(canvas: &Canvas<'_>, frame: &Frame, bars: &[f64]) {
    let merged = (bars.len() as f64 / frame.inner.width()).ceil().max(1.0) as usize;
    for (k, group) in bars.chunks(merged).enumerate() {
        let (low, high) = extent(group.iter().copied().chain([0.0]));
        let (left, top) = frame.place(((k * merged) as f64 + 0.5, high));
        let (right, bottom) = frame.place(((k * merged + group.len()) as f64 + 0.5, low));
        let room = right - left;
        let gap = if room < 4.0 { 0.0 } else { (0.15 * room).max(0.5 * room - 24.0) };
        let bar = Area { left: left + gap, top, right: right - gap, bottom: bottom.max(top + 1.0) };
        canvas.rectangle(bar, SERIES[0], 1.0);
    }
}

/// A value that is not finite leaves a gap.
fn draw_line(canvas: &Canvas<'_>, frame: &Frame, line: &Line, ink: Ink) {
    let points: Vec<Point> = line.x.iter().copied().zip(line.y.iter().copied()).collect();
    let has_dots = points.len() as f64 * ROOM_FOR_A_DOT <= frame.inner.width();
    for stretch in points.split(|point| !point.0.is_finite() || !point.1.is_finite()) {
        let placed: Vec<Point> = stretch.iter().map(|&point| frame.place(point)).collect();
        canvas.line(thinned(&placed), ink, 1.8);
        if has_dots || placed.len() == 1 {
            placed.iter().for_each(|&point| canvas.dot(point, 2.5, ink));
        }
    }
}

/// Of the points in one column of pixels, only the first, the extremes and the last can be seen.
fn thinned(points: &[Point]) -> impl Iterator<Item = Point> {
    points.chunk_by(|a, b| a.0.floor() == b.0.floor()).flat_map(|column| match *column {
        [first, _, _, .., last] => {
            let (top, bottom) = extent(column.iter().map(|point| point.1));
            vec![first, (first.0, top), (first.0, bottom), last]
        }
        _ => column.to_vec(),
    })
}
