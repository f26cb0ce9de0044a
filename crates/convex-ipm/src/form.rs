//! The scaled program on which the iteration runs.

use optimkit_core::sparse::triplets;
use optimkit_core::{Program, ProgramSolution, Termination};
use optimkit_linalg::kkt::Kkt;
use optimkit_linalg::ldl::Storage;
use optimkit_linalg::vector::{dot, norm_inf};

use crate::newton::Point;

/// A limit beyond this mostly stands for infinity, and says nothing of the program's scale.
pub const REMOTE: f64 = 1e8;

/// Passes of equilibration.
const PASSES: usize = 4;
/// The size that equilibration gives the objective's largest entry, where `A`'s tend to 1. A
/// Hessian that had no say would leave its own unknowns badly scaled.
const HESSIAN_WEIGHT: f64 = 300.0;

/// One finite limit, as the inequality `sign · (v[index] − limit) ≥ 0`.
#[derive(Debug, Clone, Copy)]
pub struct Side {
    pub index: usize,
    pub sign: f64,
    pub limit: f64,
}

impl Side {
    /// How far inside the limit `v` lies.
    #[inline]
    pub fn clearance(&self, v: &[f64]) -> f64 {
        self.sign * (v[self.index] - self.limit)
    }
}

/// Units for `v = (x, w)` and for the objective: a value of the program is its scaled value times
/// its unit.
#[derive(Debug, Clone)]
pub struct Units {
    pub v: Vec<f64>,
    pub objective: f64,
}

impl Units {
    /// Brings the largest entry of each row and column of `[H Aᵀ; A 0]` near 1 (Ruiz, report
    /// RAL-TR-2001-034). The units are powers of two, so scaling rounds nothing.
    pub fn equilibrating(program: &Program) -> Self {
        let (n, m) = (program.ncols(), program.nrows());
        let mut scale = vec![1.0; n + m];
        let mut largest = vec![0.0; n + m];

        let curvature = program.hessian.as_ref().map_or(0.0, |h| norm_inf(h.val()));
        let weight = HESSIAN_WEIGHT / curvature.max(norm_inf(&program.cost)).max(1e-300);
        for _ in 0..PASSES {
            largest.fill(0.0f64);
            triplets(program.matrix.as_ref()).for_each(|(i, j, a)| {
                let entry = a.abs() * scale[n + i] * scale[j];
                largest[n + i] = largest[n + i].max(entry);
                largest[j] = largest[j].max(entry);
            });
            if let Some(hessian) = &program.hessian {
                triplets(hessian.as_ref()).for_each(|(i, j, h)| {
                    largest[j] = largest[j].max(weight * h.abs() * scale[i] * scale[j]);
                });
            }
            for (scale, largest) in scale.iter_mut().zip(&largest).filter(|(_, l)| **l > 0.0) {
                *scale = (*scale / largest.sqrt()).clamp(1e-10, 1e10);
            }
        }
        scale[n..].iter_mut().for_each(|s| *s = s.recip());
        scale.iter_mut().for_each(|s| *s = power_of_two(*s));

        let mut sizes: Vec<f64> =
            program.cost.iter().zip(&scale).map(|(c, s)| (c * s).abs()).collect();
        if let Some(hessian) = &program.hessian {
            triplets(hessian.as_ref())
                .for_each(|(i, j, h)| sizes[j] = sizes[j].max(h.abs() * scale[i] * scale[j]));
        }
        let mean = sizes.iter().sum::<f64>() / sizes.iter().filter(|&&s| s > 0.0).count() as f64;
        Self { v: scale, objective: if mean.is_normal() { power_of_two(mean) } else { 1.0 } }
    }
}

/// A power of two within a factor `√2` of a positive number.
pub fn power_of_two(value: f64) -> f64 {
    f64::from_bits((value * std::f64::consts::SQRT_2).to_bits() & (0x7ff << 52))
}

/// Minimise `½ xᵀH x + cᵀx` subject to `A x = w` and limits on `v = (x, w)`. The `w` of an
/// equation is fixed and has no sides.
pub struct Form<'a> {
    pub program: &'a Program,
    pub units: Units,
    pub n: usize,
    pub cost: Vec<f64>,
    pub hessian_diagonal: Vec<f64>,
    /// The sides of `x` come first.
    pub sides: Vec<Side>,
    /// Holds the only copy of the scaled matrices: `H` below its diagonal, then `A`.
    pub kkt: Kkt,
    /// Whether an iterate is shown as the nearest point within the bounds.
    pub keeps_to_bounds: bool,
    hessian_entries: usize,
}

impl<'a> Form<'a> {
    pub fn new(program: &'a Program, units: Units, storage: Storage) -> Self {
        let (n, m) = (program.ncols(), program.nrows());
        let unit = &units.v;
        let (mut positions, mut values) = (Vec::new(), Vec::new());
        let mut hessian_diagonal = vec![0.0; n];
        for (i, j, h) in program.hessian.iter().flat_map(|h| triplets(h.as_ref())) {
            let h = h * unit[i] * unit[j] / units.objective;
            if i == j {
                hessian_diagonal[j] = h;
            } else if i > j && h != 0.0 {
                positions.push([i as u32, j as u32]);
                values.push(h);
            }
        }
        let hessian_entries = values.len();
        triplets(program.matrix.as_ref()).filter(|entry| entry.2 != 0.0).for_each(|(i, j, a)| {
            positions.push([(n + i) as u32, j as u32]);
            values.push(a * unit[j] / unit[n + i]);
        });
        let mut kkt = Kkt::with_storage(n, m, positions, storage);
        kkt.values = values;

        let mut sides = Vec::new();
        for index in 0..n + m {
            let (lower, upper) = limits(program, index);
            for (sign, limit) in [(1.0, lower), (-1.0, upper)] {
                if limit.is_finite() && (index < n || lower < upper) {
                    sides.push(Side { index, sign, limit: limit / unit[index] });
                }
            }
        }
        let cost = program.cost.iter().zip(unit).map(|(c, u)| c * u / units.objective).collect();
        Self {
            program,
            units,
            n,
            cost,
            hessian_diagonal,
            sides,
            kkt,
            keeps_to_bounds: true,
            hessian_entries,
        }
    }

    /// The length of `v`.
    pub fn len(&self) -> usize {
        self.units.v.len()
    }

    /// The scaled limits of `v[index]`.
    pub fn limits(&self, index: usize) -> (f64, f64) {
        let (lower, upper) = limits(self.program, index);
        (lower / self.units.v[index], upper / self.units.v[index])
    }

    /// Sets `product = H x`.
    pub fn hessian_times(&self, x: &[f64], product: &mut [f64]) {
        product.iter_mut().zip(&self.hessian_diagonal).zip(x).for_each(|((p, h), x)| *p = h * x);
        for (&[i, j], h) in
            self.kkt.positions().iter().zip(&self.kkt.values[..self.hessian_entries])
        {
            product[i as usize] += h * x[j as usize];
            product[j as usize] += h * x[i as usize];
        }
    }

    /// The entries of `A` as `(n + row, column, value)`.
    pub fn matrix(&self) -> impl Iterator<Item = (usize, usize, f64)> {
        let first = self.hessian_entries;
        let entries = self.kkt.positions()[first..].iter().zip(&self.kkt.values[first..]);
        entries.map(|(&[i, j], &a)| (i as usize, j as usize, a))
    }

    /// The program's objective, without its constant, given the scaled `x` and `H x`.
    pub fn objective(&self, x: &[f64], hx: &[f64]) -> f64 {
        self.units.objective * (dot(&self.cost, x) + 0.5 * dot(hx, x))
    }

    /// `x` in the program's own units, moved inside its bounds.
    pub fn unknowns(&self, point: &Point) -> impl Iterator<Item = f64> {
        let Program { lower, upper, .. } = self.program;
        (0..self.n).map(|j| (point.v[j] * self.units.v[j]).max(lower[j]).min(upper[j]))
    }

    /// The point and its multipliers in the program's own units.
    pub fn solution(
        &self,
        point: &Point,
        iterations: usize,
        termination: Termination,
    ) -> ProgramSolution {
        let (n, Units { v: unit, objective }) = (self.n, &self.units);
        let as_it_is = (0..n).map(|j| point.v[j] * unit[j]);
        let mut bound_multipliers = vec![0.0; n];
        for (side, z) in self.sides.iter().zip(&point.z).filter(|(side, _)| side.index < n) {
            bound_multipliers[side.index] -= side.sign * z * objective / unit[side.index];
        }
        ProgramSolution {
            x: if self.keeps_to_bounds {
                self.unknowns(point).collect()
            } else {
                as_it_is.collect()
            },
            row_multipliers: point
                .y
                .iter()
                .zip(&unit[n..])
                .map(|(y, u)| y * objective / u)
                .collect(),
            bound_multipliers,
            certificate: Vec::new(),
            iterations,
            termination,
        }
    }
}

fn limits(program: &Program, index: usize) -> (f64, f64) {
    match index.checked_sub(program.ncols()) {
        None => (program.lower[index], program.upper[index]),
        Some(row) => (program.row_lower[row], program.row_upper[row]),
    }
}
