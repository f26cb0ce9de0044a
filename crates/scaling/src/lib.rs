//! The natural units of a linear or quadratic program: those in which its entries, its limits and
//! its costs are all near one, whatever units it was stated in. There, absolute tolerances mean
//! something. Every unit is a power of two, so a change of units rounds nothing.
//!
//! The factors `r` of the rows and `c` of the columns minimise
//!
//! ```text
//! Σ log²|rᵢ aᵢⱼ cⱼ|
//! ```
//!
//! (Curtis and Reid). The square roots of the Hessian's diagonal count as one more row. A least
//! squares fit is thrown by outliers, so an entry that the others leave far below one is taken out,
//! and the fit is made again. That leaves one factor free in each *block*, a part of the matrix that
//! shares no row with the rest, and the block's limits settle it.
//!
//! *Dust* is an entry that stands where zero was meant, such as `sin(π)`. It is at the level of
//! rounding as it was given, and an outlier in natural units too. So 1e-12 farads is no dust, and
//! nor is any entry that makes up for its size by that of its unknown.
//!
//! A nonlinear problem has no entries to fit. There, [`Sizes`] gives each unknown a unit from the start,
//! the bounds and the functions' response to it.
//!
//! # References
//!
//! - A. R. Curtis and J. K. Reid, "On the automatic scaling of matrices for Gaussian elimination",
//!   *IMA Journal of Applied Mathematics* 10 (1972), 118-124.

mod balance;
mod blocks;
mod natural;
mod powers;
mod sizes;
mod survey;

use optimkit_core::{Program, ProgramSolution, Reason, sparse};

pub use natural::Natural;
pub use sizes::Sizes;
pub use survey::Start;

/// The change of units `x = C x̃`, with the rows multiplied by `R` and the objective by `σ`.
#[derive(Debug, Clone)]
pub struct Scaling {
    /// The diagonal of `R`.
    pub rows: Vec<f64>,
    /// The diagonal of `C`.
    pub columns: Vec<f64>,
    /// `σ`.
    pub objective: f64,
}

impl Scaling {
    /// The natural units.
    pub fn new(program: &Program) -> Self {
        Natural::of(program).scaling
    }

    /// The units in which every entry has a say, outliers too.
    pub fn by_all_entries(program: &Program) -> Self {
        natural::by_all_entries(program)
    }

    /// The units that the program was given in.
    pub fn none(program: &Program) -> Self {
        let (rows, columns) = (vec![1.0; program.nrows()], vec![1.0; program.ncols()]);
        Self { rows, columns, objective: 1.0 }
    }

    /// The largest factor by which a unit of a row or of an unknown changes, up or down.
    pub fn extent(&self) -> f64 {
        self.rows.iter().chain(&self.columns).fold(1.0, |most, &f| f.max(f.recip()).max(most))
    }

    /// The program in the new units. Whole numbers mean nothing there, so it has no integers.
    pub fn apply(&self, program: &Program) -> Program {
        let (rows, columns) = (&self.rows, &self.columns);
        let scale = |matrix: &sparse::Sparse, left: &[f64], factor: f64| {
            let mut scaled = matrix.clone();
            for (value, (i, j, a)) in
                scaled.val_mut().iter_mut().zip(sparse::triplets(matrix.as_ref()))
            {
                *value = factor * left[i] * a * columns[j];
            }
            scaled
        };
        let limits = |limits: &[f64]| limits.iter().zip(rows).map(|(b, r)| b * r).collect();
        let bounds = |bounds: &[f64]| bounds.iter().zip(columns).map(|(b, c)| b / c).collect();
        Program {
            hessian: program.hessian.as_ref().map(|h| scale(h, columns, self.objective)),
            cost: program.cost.iter().zip(columns).map(|(f, c)| self.objective * f * c).collect(),
            offset: self.objective * program.offset,
            matrix: scale(&program.matrix, rows, 1.0),
            row_lower: limits(&program.row_lower),
            row_upper: limits(&program.row_upper),
            lower: bounds(&program.lower),
            upper: bounds(&program.upper),
            integer: Vec::new(),
        }
    }

    /// A point in the new units.
    pub fn point(&self, x: &[f64]) -> Vec<f64> {
        x.iter().zip(&self.columns).map(|(x, unit)| x / unit).collect()
    }

    /// A solution in the new units, without its certificate.
    pub fn solution(&self, solution: &ProgramSolution) -> ProgramSolution {
        let (y, z) = (&solution.row_multipliers, &solution.bound_multipliers);
        let sigma = self.objective;
        ProgramSolution {
            x: self.point(&solution.x),
            row_multipliers: y.iter().zip(&self.rows).map(|(y, r)| y * sigma / r).collect(),
            bound_multipliers: z.iter().zip(&self.columns).map(|(z, c)| z * sigma * c).collect(),
            certificate: Vec::new(),
            ..*solution
        }
    }

    /// A solution of the scaled program, in the original units.
    pub fn restore(&self, mut solution: ProgramSolution) -> ProgramSolution {
        let sigma = self.objective;
        solution.x.iter_mut().zip(&self.columns).for_each(|(x, c)| *x *= c);
        solution.row_multipliers.iter_mut().zip(&self.rows).for_each(|(y, r)| *y *= r / sigma);
        solution.bound_multipliers.iter_mut().zip(&self.columns).for_each(|(z, c)| *z /= c * sigma);
        let is_ray = solution.termination.reason == Reason::Unbounded;
        let units = if is_ray { &self.columns } else { &self.rows };
        solution.certificate.iter_mut().zip(units).for_each(|(entry, unit)| *entry *= unit);
        solution
    }
}
