//! Level curves of sampled values, by marching squares.

use std::collections::BTreeMap;

use crate::canvas::Point;

/// A node's column and row.
type Node = (usize, usize);
/// A side of a cell that a curve crosses, from its node above the level to its node below.
type Side = (Node, Node);

/// Values at the nodes of a square grid, row by row.
pub struct Grid {
    pub size: usize,
    pub values: Vec<f64>,
}

impl Grid {
    pub fn from_fn(size: usize, mut value: impl FnMut(usize, usize) -> f64) -> Self {
        Self { size, values: (0..size * size).map(|k| value(k % size, k / size)).collect() }
    }

    pub fn at(&self, (i, j): Node) -> f64 {
        self.values[i + j * self.size]
    }

    /// The curves on which the values equal `level`, in units of the grid. They end where a value
    /// is not finite. A closed one ends at its first point.
    pub fn curves(&self, level: f64) -> Vec<Vec<Point>> {
        let mut next = self.segments(level);
        let mut beginnings = next.clone();
        next.values().for_each(|side| _ = beginnings.remove(side));
        let mut curves = Vec::new();
        while let Some(first) =
            beginnings.pop_first().map(|entry| entry.0).or_else(|| next.keys().next().copied())
        {
            let sides = std::iter::successors(Some(first), |side| next.remove(side));
            curves.push(sides.map(|side| self.crossing(side, level)).collect());
        }
        curves
    }

    /// For each side on which a curve enters a cell, the side on which it leaves. Higher values
    /// always lie on the same hand, so the segments of neighbouring cells join.
    fn segments(&self, level: f64) -> BTreeMap<Side, Side> {
        let mut next = BTreeMap::new();
        for (i, j) in (1..self.size).flat_map(|j| (1..self.size).map(move |i| (i, j))) {
            let corners = [(i - 1, j - 1), (i, j - 1), (i, j), (i - 1, j)];
            if corners.iter().all(|&node| self.at(node).is_finite()) {
                let corner = |k: usize| corners[k % 4];
                let is_above = |k: usize| self.at(corner(k)) > level;
                for k in (0..4).filter(|&k| is_above(k) && !is_above(k + 1)) {
                    let back = (k + 2..k + 4).find(|&k| is_above(k)).unwrap_or(k + 4);
                    next.insert((corner(k), corner(k + 1)), (corner(back), corner(back - 1)));
                }
            }
        }
        next
    }

    fn crossing(&self, (above, below): Side, level: f64) -> Point {
        let t = (self.at(above) - level) / (self.at(above) - self.at(below));
        let between = |a: usize, b: usize| a as f64 + t * (b as f64 - a as f64);
        (between(above.0, below.0), between(above.1, below.1))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cone_has_circles_and_a_plane_has_lines() {
        let radius = |(x, y): Point| (x - 20.0).hypot(y - 20.0);
        let circles = Grid::from_fn(41, |i, j| radius((i as f64, j as f64))).curves(12.3);
        assert_eq!((circles.len(), circles[0].first()), (1, circles[0].last()));
        assert!(circles[0].iter().all(|&point| (radius(point) - 12.3).abs() < 0.02));

        let lines = Grid::from_fn(5, |i, _| i as f64).curves(1.5);
        assert_eq!((lines.len(), lines[0].len()), (1, 5));
        assert!(lines[0].iter().all(|point| point.0 == 1.5));
    }
}
