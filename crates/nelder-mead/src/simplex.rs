//! The vertices, kept in order of their values.

use optimkit_core::Result;

use crate::{Function, Settings};

/// With more unknowns than this, the mean is updated between fresh sums, in `O(n)`.
const ALWAYS_SUMMED: usize = 4;

/// A value, and where its point starts among the coordinates.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Vertex {
    pub(crate) f: f64,
    start: usize,
}

pub(crate) struct Simplex<'a, 'f> {
    function: &'a mut Function<'f>,
    pub(crate) evaluations: usize,
    n: usize,
    /// The mean of the best `n` vertices, then the vertices and two trial points in any order.
    coordinates: Vec<f64>,
    /// Best first.
    vertices: Vec<Vertex>,
    /// Where the reflection goes, and where the other moves go.
    spare: [usize; 2],
    /// How many more times the mean may be updated, before rounding errors call for a fresh sum.
    updates_left: usize,
}

impl<'a, 'f> Simplex<'a, 'f> {
    /// A simplex with every vertex at `x0`.
    pub(crate) fn at(function: &'a mut Function<'f>, x0: &[f64], f: f64) -> Self {
        let n = x0.len();
        Self {
            function,
            evaluations: 1,
            n,
            coordinates: x0.repeat(n + 4),
            vertices: (1..=n + 1).map(|k| Vertex { f, start: k * n }).collect(),
            spare: [(n + 2) * n, (n + 3) * n],
            updates_left: 0,
        }
    }

    #[inline]
    fn point(&self, vertex: Vertex) -> &[f64] {
        &self.coordinates[vertex.start..][..self.n]
    }

    #[inline]
    pub(crate) fn best(&self) -> (&[f64], f64) {
        (self.point(self.vertices[0]), self.vertices[0].f)
    }

    /// The best, second worst and worst values.
    #[inline]
    pub(crate) fn benchmarks(&self) -> [f64; 3] {
        [0, self.n - 1, self.n].map(|k| self.vertices[k].f)
    }

    #[inline(always)]
    fn evaluate(&mut self, start: usize) -> Result<Vertex> {
        self.evaluations += 1;
        let f = (self.function)(&self.coordinates[start..][..self.n])?;
        Ok(Vertex { f: if f.is_nan() { f64::INFINITY } else { f }, start })
    }

    /// Moves each vertex but the first along one axis: by 5%, or to 0.00025 from 0.
    pub(crate) fn unfold(&mut self) -> Result<&'static str> {
        for j in 0..self.n {
            let x = &mut self.coordinates[self.vertices[j + 1].start + j];
            *x = if *x == 0.0 { 0.00025 } else { 1.05 * *x };
        }
        self.evaluate_all_but_best().map(|()| "initial simplex")
    }

    pub(crate) fn shrink(&mut self) -> Result<&'static str> {
        let (best, x) = (self.vertices[0].start, &mut self.coordinates);
        for vertex in &self.vertices[1..] {
            for j in 0..self.n {
                x[vertex.start + j] = x[best + j] + 0.5 * (x[vertex.start + j] - x[best + j]);
            }
        }
        self.evaluate_all_but_best().map(|()| "shrink")
    }

    fn evaluate_all_but_best(&mut self) -> Result<()> {
        for k in 1..=self.n {
            let vertex = self.evaluate(self.vertices[k].start)?;
            self.insert(vertex, k);
        }
        self.updates_left = 0;
        Ok(())
    }

    /// Puts `vertex` among the first `count`, after those that are as good.
    #[inline]
    fn insert(&mut self, vertex: Vertex, count: usize) {
        let vertices = &mut self.vertices[..=count];
        let mut k = count;
        while k > 0 && vertex.f < vertices[k - 1].f {
            vertices[k] = vertices[k - 1];
            k -= 1;
        }
        vertices[k] = vertex;
    }

    /// Makes sure that the mean is that of the best `n` vertices.
    #[inline]
    pub(crate) fn update_mean(&mut self) {
        let n = self.n;
        if self.updates_left > 0 {
            return;
        }
        let (x, best) = (&mut self.coordinates[..], &self.vertices[..n]);
        for j in 0..n {
            x[j] = best.iter().map(|vertex| x[vertex.start + j]).sum::<f64>() / n as f64;
        }
        self.updates_left = if n > ALWAYS_SUMMED { 2 * n } else { 1 };
    }

    /// Evaluates `(1 + t) m − t w`.
    #[inline(always)]
    pub(crate) fn try_move(&mut self, t: f64) -> Result<Vertex> {
        let (start, worst) = (self.spare[usize::from(t != 1.0)], self.vertices[self.n].start);
        let x = &mut self.coordinates[..];
        for j in 0..self.n {
            x[start + j] = (1.0 + t) * x[j] - t * x[worst + j];
        }
        self.evaluate(start)
    }

    #[inline]
    pub(crate) fn replace_worst(&mut self, vertex: Vertex) {
        let n = self.n;
        self.spare[usize::from(vertex.start != self.spare[0])] = self.vertices[n].start;
        self.insert(vertex, n);
        self.updates_left -= 1;
        if self.updates_left > 0 {
            let (x, worst, weight) = (&mut self.coordinates[..], self.vertices[n], 1.0 / n as f64);
            for j in 0..n {
                x[j] += weight * (x[vertex.start + j] - x[worst.start + j]);
            }
        }
    }

    /// Whether every vertex and value is within its tolerance of the best, or within rounding.
    #[inline]
    pub(crate) fn is_within(&self, settings: &Settings) -> bool {
        let is_near = |value: f64, best: f64, tolerance: f64| {
            let distance = (value - best).abs();
            distance <= tolerance || distance <= 10.0 * f64::EPSILON * best.abs()
        };
        let (x, f) = self.best();
        is_near(self.vertices[self.n].f, f, settings.function_tolerance)
            && self.vertices[1..].iter().rev().all(|&vertex| {
                let mut pairs = self.point(vertex).iter().zip(x);
                pairs.all(|(&other, &best)| is_near(other, best, settings.step_tolerance))
            })
    }
}
