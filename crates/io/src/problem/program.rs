//! Restating a problem: from rows with two limits, and from one solver to another.

use optimkit_core::sparse::{self, SparseRef};
use optimkit_core::{Matrix, Program};
use optimkit_options::{Defaults, Solver};

use super::{Array, Problem};
use crate::value::column;
use crate::{ReadError, Result, mps};

impl Problem {
    /// The same program in MATLAB's form, under today's defaults, for the solver that its content
    /// calls for. Rows keep their order. One with two different limits gives two inequalities, the
    /// upper limit first, and one with a lower limit is negated.
    pub fn from_program(program: Program) -> Self {
        let integers =
            (1..).zip(&program.integer).filter(|entry| *entry.1).map(|entry| f64::from(entry.0));
        let integers: Vec<f64> = integers.collect();
        let solver = match program.hessian {
            Some(_) => Solver::Quadprog,
            None if integers.is_empty() => Solver::Linprog,
            None => Solver::Intlinprog,
        };
        let (mut inequalities, mut equalities) = (Vec::new(), Vec::new());
        for (i, (&lower, &upper)) in program.row_lower.iter().zip(&program.row_upper).enumerate() {
            if lower == upper {
                equalities.push((i, 1.0, upper));
            } else {
                let sides = [(i, 1.0, upper), (i, -1.0, 0.0 - lower)];
                inequalities.extend(sides.into_iter().filter(|side| side.2 != f64::INFINITY));
            }
        }
        let by_row = sparse::transpose(program.matrix.as_ref());
        let mut problem = Self::new(solver, Defaults::Current);
        (problem[Array::Aineq], problem[Array::Bineq]) = select(by_row.as_ref(), &inequalities);
        (problem[Array::Aeq], problem[Array::Beq]) = select(by_row.as_ref(), &equalities);
        problem[Array::H] = program.hessian.map(Matrix::from).unwrap_or_default();
        problem[Array::F] = column(&program.cost);
        problem[Array::Intcon] = column(&integers);
        problem[Array::Lb] = column(&program.lower);
        problem[Array::Ub] = column(&program.upper);
        problem.offset = program.offset;
        problem
    }

    /// The problem of an MPS or QPS file.
    pub fn from_mps(model: mps::Model) -> Self {
        let mps::Model { name, program, maximize, warnings, .. } = model;
        Self { name, maximize, warnings, ..Self::from_program(program) }
    }

    /// Hands the problem to another solver. What the first one implied, such as the bounds of
    /// `lsqnonneg`, is written out. `linprog` and `quadprog` relax `intcon`, with a warning.
    pub fn set_solver(&mut self, solver: Solver) -> Result<()> {
        let n = self.unknowns();
        let filled = |entry: fn(usize) -> f64| Matrix::from_fn(n, 1, |j, _| entry(j));
        let is_unbounded = self[Array::Lb].is_empty() && self[Array::Ub].is_empty();
        match self.solver {
            first if first == solver || !is_unbounded => {}
            Solver::Lsqnonneg => self[Array::Lb] = filled(|_| 0.0),
            Solver::Bintprog => {
                (self[Array::Lb], self[Array::Ub]) = (filled(|_| 0.0), filled(|_| 1.0));
                self[Array::Intcon] = filled(|j| j as f64 + 1.0);
            }
            _ => {}
        }
        match solver {
            Solver::Bintprog if !is_unbounded || !self[Array::Intcon].is_empty() => {
                self.make_binary()?
            }
            Solver::Lsqnonneg if self.vector(Array::Lb) == vec![0.0; n] => {
                self[Array::Lb] = Matrix::default()
            }
            Solver::Linprog | Solver::Quadprog if !self[Array::Intcon].is_empty() => {
                self[Array::Intcon] = Matrix::default();
                self.warnings.push(format!(
                    "{solver} solves the relaxation, in which no unknown need be an integer."
                ));
            }
            _ => {}
        }
        self.solver = solver;
        self.set_defaults(self.options.defaults());
        Ok(())
    }

    /// Drops `intcon` and the bounds, which `bintprog` implies. A fixed unknown becomes an equation.
    fn make_binary(&mut self) -> Result<()> {
        let n = self.unknowns();
        let mut is_integer = vec![self[Array::Intcon].is_empty(); n];
        self.integers().into_iter().filter(|&j| j < n).for_each(|j| is_integer[j] = true);
        let mut beq = self.vector(Array::Beq).to_vec();
        let mut entries = Vec::new();
        self[Array::Aeq].view().for_each(|i, j, v| entries.push((i, j, v)));
        let given = beq.len();
        for j in 0..n {
            match (is_integer[j], self.vector(Array::Lb).get(j), self.vector(Array::Ub).get(j)) {
                (true, Some(0.0), Some(1.0)) => {}
                (true, Some(&value @ (0.0 | 1.0)), Some(&upper)) if upper == value => {
                    entries.push((beq.len(), j, 1.0));
                    beq.push(value);
                }
                _ => {
                    return Err(ReadError::new(format!(
                        "bintprog takes only binary unknowns, and x({}) is not one; choose intlinprog",
                        j + 1
                    )));
                }
            }
        }
        if beq.len() > given {
            if self[Array::Aeq].shape() != (given, n)
                && !(given == 0 && self[Array::Aeq].is_empty())
            {
                return Err(ReadError::new(format!("must be {given}-by-{n}, to match beq and f"))
                    .in_field("Aeq"));
            }
            (self[Array::Aeq], self[Array::Beq]) =
                (sparse::from_triplets(beq.len(), n, entries).into(), column(&beq));
        }
        for implied in [Array::Intcon, Array::Lb, Array::Ub] {
            self[implied] = Matrix::default();
        }
        Ok(())
    }
}

/// The matrix and the right-hand side of `rows`, each an index, a sign and a limit.
fn select(by_row: SparseRef<'_>, rows: &[(usize, f64, f64)]) -> (Matrix, Matrix) {
    if rows.is_empty() {
        return Default::default();
    }
    let entries = rows.iter().enumerate().flat_map(|(k, &(i, sign, _))| {
        sparse::entries(by_row, i).map(move |(j, v)| (k, j, sign * v))
    });
    (
        sparse::from_triplets(rows.len(), by_row.nrows(), entries).into(),
        Matrix::from_fn(rows.len(), 1, |k, _| rows[k].2),
    )
}
