//! Presolve and postsolve for linear, quadratic and mixed-integer programs.
//!
//! [`presolve`] takes
//!
//! ```text
//! minimise ½ xᵀH x + cᵀx   subject to   rˡ ≤ A x ≤ rᵘ,   l ≤ x ≤ u
//! ```
//!
//! to a smaller program with the same optimal value, and records each step. [`Reduction::restore`]
//! undoes the steps in reverse. Each takes a solution of `H x + c + Aᵀy + z = 0` to one of the
//! program before it. The steps look at the signs of `y` and `z` and never at a basis, so they
//! serve an interior solution as well as a vertex.
//!
//! | Reductions | Source |
//! | --- | --- |
//! | Empty, singleton, redundant and forcing rows | Andersen and Andersen, section 3 |
//! | Fixed, empty, dominated, slack and implied free columns; doubleton equations | The same, and Achterberg et al., sections 4.4 and 4.5 |
//! | Parallel rows and columns | Achterberg et al., sections 5.2 and 6.3 |
//! | Bound and coefficient strengthening, with integer unknowns only | Achterberg et al., sections 3.2 to 3.4 |
//!
//! A column with an entry in `H` leaves only when its bounds fix it. A reduction is made only when
//! it holds to rounding error, and a [`Verdict`] is given only when it holds by more than the
//! tolerance. What lies between is left for the solver to decide.
//!
//! # References
//!
//! - E. D. Andersen and K. D. Andersen, "Presolving in linear programming", *Mathematical
//!   Programming* 71 (1995), 221-245.
//! - T. Achterberg, R. E. Bixby, Z. Gu, E. Rothberg and D. Weninger, "Presolve reductions in mixed
//!   integer programming", *INFORMS Journal on Computing* 32 (2020), 473-506.

mod columns;
mod integer;
mod model;
mod parallel;
mod postsolve;
mod rows;
mod substitution;

use optimkit_core::sparse::entries;
use optimkit_core::{Program, ProgramSolution, Reason};

use model::Model;
use postsolve::History;

/// What presolve can prove without a solver.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    /// No point is feasible.
    Infeasible,
    /// There is a ray of descent, so the program is unbounded if any point is feasible.
    DualInfeasible,
}

/// A smaller program, and the way back from it.
#[derive(Debug, Clone)]
pub struct Reduction {
    /// The reduced program, which may have no rows or no unknowns.
    pub program: Program,
    /// For each of its unknowns, the index in the original program.
    pub columns: Vec<usize>,
    rows: Vec<usize>,
    history: History,
}

impl Reduction {
    /// The original program's solution, given the reduced one's. The multipliers mean nothing if
    /// there are integer unknowns.
    pub fn restore(&self, reduced: ProgramSolution) -> ProgramSolution {
        if reduced.x.len() != self.columns.len() {
            return reduced;
        }
        let spread = |values: &[f64], places: &[usize], len| {
            let mut full = vec![0.0; len];
            places.iter().zip(values).for_each(|(&k, &v)| full[k] = v);
            full
        };
        let (m, n) = self.history.shape;
        let mut x = spread(&reduced.x, &self.columns, n);
        let mut y = spread(&reduced.row_multipliers, &self.rows, m);
        let mut z = spread(&reduced.bound_multipliers, &self.columns, n);
        self.history.undo(&mut x, &mut y, &mut z);
        ProgramSolution { x, row_multipliers: y, bound_multipliers: z, ..reduced }
    }

    /// The original program's proof of infeasibility, given the reduced one's multipliers `y` and
    /// `z = −Aᵀy`. They are a ray of the dual program, so far along it the costs no longer count.
    pub fn restore_farkas(&self, reduced: &ProgramSolution) -> Vec<f64> {
        const FAR: f64 = 1e60;
        let y: Vec<f64> = reduced.certificate.iter().map(|y| FAR * y).collect();
        let z = |j| -entries(self.program.matrix.as_ref(), j).map(|(i, a)| a * y[i]).sum::<f64>();
        let bound_multipliers = (0..self.columns.len()).map(z).collect();
        let ray = ProgramSolution { row_multipliers: y, bound_multipliers, ..reduced.clone() };
        self.restore(ray).row_multipliers.iter().map(|y| y / FAR).collect()
    }

    /// Moves the reduced program out. The way back does not need it.
    pub fn take_program(&mut self) -> Program {
        let empty = Program {
            hessian: None,
            cost: Vec::new(),
            offset: 0.0,
            matrix: optimkit_core::sparse::zeros(0, 0),
            row_lower: Vec::new(),
            row_upper: Vec::new(),
            lower: Vec::new(),
            upper: Vec::new(),
            integer: Vec::new(),
        };
        std::mem::replace(&mut self.program, empty)
    }

    /// The original program's point, given the reduced one's.
    pub fn restore_point(&self, x: &[f64]) -> Vec<f64> {
        let reduced = ProgramSolution { x: x.to_vec(), ..ProgramSolution::none(Reason::Converged) };
        self.restore(reduced).x
    }
}

/// Rounds of the reductions that look at the whole matrix.
const MAX_ROUNDS: usize = 20;

/// Reduces `program`. A constraint counts as violated when it is off by more than `tolerance`.
pub fn presolve(program: &Program, tolerance: f64) -> Result<Reduction, Verdict> {
    let mut model = Model::new(program, tolerance);
    reduce(&mut model)?;
    if model.is_mixed_integer {
        // Implied bounds help strengthening but hide free columns, so they come second.
        model.start_tightening_continuous_bounds();
        reduce(&mut model)?;
    }
    Ok(model.finish())
}

fn reduce(model: &mut Model) -> Result<(), Verdict> {
    model.reduce_what_changed()?;
    for _ in 0..MAX_ROUNDS {
        let before = model.size();
        model.substitute_free_columns();
        model.reduce_what_changed()?;
        model.fix_dominated_columns();
        model.merge_parallel_rows()?;
        model.merge_parallel_columns();
        model.reduce_what_changed()?;
        if 50 * (before - model.size()) <= before {
            break;
        }
    }
    Ok(())
}
