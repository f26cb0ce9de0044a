//! Classic test functions, in the form that each library takes. Those of several unknowns are from
//! Moré, Garbow and Hillstrom, "Testing unconstrained optimization software", *ACM TOMS* 7, 1981.

use std::cell::Cell;
use std::convert::Infallible;

use crate::race::Answer;

/// A function whose minimum is 0.
#[derive(Clone)]
pub struct Smooth {
    pub name: String,
    pub x0: Vec<f64>,
    value: fn(&[f64]) -> f64,
    gradient: fn(&[f64], &mut [f64]),
    calls: Cell<usize>,
}

/// A function that sums `$term`, which gives a value and a gradient, over blocks of `$n` unknowns.
macro_rules! blockwise {
    ($name:expr, $x0:expr, $n:literal, $term:ident) => {
        Smooth {
            name: $name.into(),
            x0: $x0.to_vec(),
            value: |x| x.as_chunks::<$n>().0.iter().map(|&x| $term(x).0).sum(),
            gradient: |x, g| {
                let blocks = g.as_chunks_mut::<$n>().0.iter_mut().zip(x.as_chunks::<$n>().0);
                blocks.for_each(|(g, &x)| *g = $term(x).1);
            },
            calls: Cell::new(0),
        }
    };
}

/// The small functions.
pub fn small() -> Vec<Smooth> {
    vec![
        extended_rosenbrock(2),
        blockwise!("beale", [1.0, 1.0], 2, beale),
        blockwise!("helical-valley", [-1.0, 0.0, 0.0], 3, helical_valley),
        blockwise!("powell-singular", [3.0, -1.0, 0.0, 1.0], 4, powell_singular),
        blockwise!("wood", [-3.0, -1.0, -3.0, -1.0], 4, wood),
    ]
}

pub fn extended_rosenbrock(n: usize) -> Smooth {
    blockwise!(format!("rosenbrock-{n}"), [-1.2, 1.0].repeat(n / 2), 2, rosenbrock)
}

/// `Σ i (xᵢ − 1)²`.
pub fn ellipsoid(n: usize) -> Smooth {
    Smooth {
        name: format!("ellipsoid-{n}"),
        x0: vec![2.0; n],
        value: |x| x.iter().zip(1..).map(|(x, i)| f64::from(i) * (x - 1.0).powi(2)).sum(),
        gradient: |x, g| {
            g.iter_mut().zip(x).zip(1..).for_each(|((g, x), i)| *g = f64::from(2 * i) * (x - 1.0));
        },
        calls: Cell::new(0),
    }
}

#[inline(always)]
fn rosenbrock([x, y]: [f64; 2]) -> (f64, [f64; 2]) {
    let (valley, gap) = (y - x * x, 1.0 - x);
    (100.0 * valley * valley + gap * gap, [-400.0 * x * valley - 2.0 * gap, 200.0 * valley])
}

#[inline(always)]
fn beale([x, y]: [f64; 2]) -> (f64, [f64; 2]) {
    let [p, q, r] = [1.0 - y, 1.0 - y * y, 1.0 - y * y * y];
    let [a, b, c] = [1.5 - x * p, 2.25 - x * q, 2.625 - x * r];
    let gradient = [-2.0 * (a * p + b * q + c * r), 2.0 * x * (a + 2.0 * b * y + 3.0 * c * y * y)];
    (a * a + b * b + c * c, gradient)
}

#[inline(always)]
fn helical_valley([x, y, z]: [f64; 3]) -> (f64, [f64; 3]) {
    use std::f64::consts::TAU;
    let turns = (y / x).atan() / TAU + if x < 0.0 { 0.5 } else { 0.0 };
    let radius = (x * x + y * y).sqrt();
    let (rise, gap) = (z - 10.0 * turns, radius - 1.0);
    let (around, out) = (2000.0 * rise / (TAU * radius * radius), 200.0 * gap / radius);
    let gradient = [around * y + out * x, out * y - around * x, 200.0 * rise + 2.0 * z];
    (100.0 * (rise * rise + gap * gap) + z * z, gradient)
}

#[inline(always)]
fn powell_singular([w, x, y, z]: [f64; 4]) -> (f64, [f64; 4]) {
    let [a, b, c, d] = [w + 10.0 * x, y - z, x - 2.0 * y, w - z];
    let (c3, d3) = (4.0 * c.powi(3), 40.0 * d.powi(3));
    let gradient = [2.0 * a + d3, 20.0 * a + c3, 10.0 * b - 2.0 * c3, -10.0 * b - d3];
    (a * a + 5.0 * b * b + c.powi(4) + 10.0 * d.powi(4), gradient)
}

#[inline(always)]
fn wood([w, x, y, z]: [f64; 4]) -> (f64, [f64; 4]) {
    let ((first, [gw, gx]), valley) = (rosenbrock([w, x]), z - y * y);
    let (sum, gap) = (x + z - 2.0, x - z);
    let f = first + 90.0 * valley * valley + (1.0 - y).powi(2) + 10.0 * sum * sum + 0.1 * gap * gap;
    let (gy, gz) = (-360.0 * y * valley - 2.0 * (1.0 - y), 180.0 * valley);
    (f, [gw, gx + 20.0 * sum + 0.2 * gap, gy, gz + 20.0 * sum - 0.2 * gap])
}

impl Smooth {
    #[inline]
    pub fn value(&self, x: &[f64]) -> f64 {
        self.calls.update(|calls| calls + 1);
        (self.value)(x)
    }

    /// The gradient, in place.
    pub fn slopes(&self) -> fn(&[f64], &mut [f64]) {
        self.gradient
    }

    pub fn gradient_at(&self, x: &[f64]) -> Vec<f64> {
        let mut gradient = vec![0.0; x.len()];
        (self.gradient)(x, &mut gradient);
        gradient
    }

    /// Judges a solve that ended with this value, and starts counting afresh.
    pub fn answer(&self, value: f64) -> Answer {
        Answer { error: value, evaluations: self.calls.take() }
    }
}

impl argmin::core::CostFunction for &Smooth {
    type Param = Vec<f64>;
    type Output = f64;
    fn cost(&self, x: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.value(x))
    }
}

impl argmin::core::Gradient for &Smooth {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;
    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        Ok(self.gradient_at(x))
    }
}

impl basin::CostFunction for &Smooth {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;
    fn cost(&self, x: &Vec<f64>) -> Result<f64, Infallible> {
        Ok(self.value(x))
    }
}

impl basin::Gradient for &Smooth {
    type Gradient = Vec<f64>;
    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Infallible> {
        Ok(self.gradient_at(x))
    }
    fn gradient_into(&self, x: &Vec<f64>, out: &mut Vec<f64>) -> Result<(), Infallible> {
        (self.gradient)(x, out);
        Ok(())
    }
    fn cost_and_gradient_into(&self, x: &Vec<f64>, out: &mut Vec<f64>) -> Result<f64, Infallible> {
        self.gradient_into(x, out).map(|()| self.value(x))
    }
}

/// A function of one variable, with an interval and the zero or minimum in it.
pub struct Curve {
    pub name: &'static str,
    pub ends: [f64; 2],
    function: fn(f64) -> f64,
    solution: f64,
    calls: Cell<usize>,
}

impl Curve {
    pub fn new(
        name: &'static str,
        function: fn(f64) -> f64,
        ends: [f64; 2],
        solution: f64,
    ) -> Self {
        Self { name, ends, function, solution, calls: Cell::new(0) }
    }

    #[inline]
    pub fn value(&self, x: f64) -> f64 {
        self.calls.update(|calls| calls + 1);
        (self.function)(x)
    }

    /// Judges a solve that ended at `x`, and starts counting afresh.
    pub fn answer(&self, x: f64) -> Answer {
        Answer { error: (x - self.solution).abs(), evaluations: self.calls.take() }
    }
}

pub fn humps(x: f64) -> f64 {
    1.0 / ((x - 0.3).powi(2) + 0.01) + 1.0 / ((x - 0.9).powi(2) + 0.04) - 6.0
}

impl argmin::core::CostFunction for &Curve {
    type Param = f64;
    type Output = f64;
    fn cost(&self, x: &f64) -> Result<f64, argmin::core::Error> {
        Ok(self.value(*x))
    }
}

impl basin::CostFunction for &Curve {
    type Param = f64;
    type Output = f64;
    type Error = Infallible;
    fn cost(&self, x: &f64) -> Result<f64, Infallible> {
        Ok(self.value(*x))
    }
}

impl basin::Constraints for &Curve {
    type Set = basin::ConstraintSet<basin::BoxBounds<f64>>;
    fn constraints(&self) -> <Self::Set as basin::ConstraintDescription>::Borrowed<'_> {
        let [lower, upper] = &self.ends;
        basin::ConstraintSet::new().with_bounds(basin::BoxBounds::new(Some(lower), Some(upper)))
    }
}
