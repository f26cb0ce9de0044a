//! What counts as feasible.

use optimkit_core::Program;
use optimkit_core::sparse::triplets;
use optimkit_linalg::vector::norm_inf;

use crate::form::{Form, REMOTE};
use crate::newton::Point;

/// The worst violation of a row, as a multiple of what each of two standards allows.
#[derive(Debug, Clone, Copy)]
pub struct Violation {
    /// Relative to the row's limit. The iteration aims for this.
    pub strict: f64,
    /// Relative to the row's terms too, as far as the data is that large. Rounding may allow no
    /// better, and success requires it.
    pub lenient: f64,
}

/// Holds points against the rows of a program, in its own units.
pub struct RowTolerance {
    tolerance: f64,
    data_size: f64,
    x: Vec<f64>,
    /// Each row's activity, and the sum of its terms' magnitudes.
    sums: Vec<[f64; 2]>,
}

impl RowTolerance {
    pub fn new(program: &Program, tolerance: f64) -> Self {
        let limits = [&program.row_lower, &program.row_upper, &program.lower, &program.upper];
        let near = limits.into_iter().flatten().filter(|limit| limit.abs() < REMOTE);
        let data_size =
            near.fold(norm_inf(program.matrix.val()), |size, limit| size.max(limit.abs()));
        Self {
            tolerance: tolerance.max(f64::MIN_POSITIVE),
            data_size,
            x: Vec::new(),
            sums: vec![[0.0; 2]; program.nrows()],
        }
    }

    pub fn tolerance(&self) -> f64 {
        self.tolerance
    }

    /// The violation at an iterate, once it is moved inside the bounds.
    pub fn violation(&mut self, form: &Form, point: &Point) -> Violation {
        let mut x = std::mem::take(&mut self.x);
        x.clear();
        x.extend(form.unknowns(point));
        let violation = self.violation_at(form.program, &x);
        self.x = x;
        violation
    }

    pub fn violation_at(&mut self, program: &Program, x: &[f64]) -> Violation {
        self.sums.fill([0.0; 2]);
        triplets(program.matrix.as_ref()).for_each(|(i, j, a)| {
            self.sums[i][0] += a * x[j];
            self.sums[i][1] += (a * x[j]).abs();
        });
        let (mut strict, mut lenient) = (0.0f64, 0.0f64);
        for (i, &[activity, terms]) in self.sums.iter().enumerate() {
            let nearest = activity.max(program.row_lower[i]).min(program.row_upper[i]);
            let (excess, size) = ((activity - nearest).abs(), nearest.abs().max(1.0));
            let terms = terms.min(self.data_size);
            strict = strict.max(excess / size.max(1e-5 * terms));
            lenient = lenient.max(excess / size.max(terms));
        }
        Violation { strict: strict / self.tolerance, lenient: lenient / self.tolerance }
    }
}
