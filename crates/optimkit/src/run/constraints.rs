//! Linear constraints and bounds: as given, as checked, and as a sparse program.

use std::borrow::Cow;

use faer::MatRef;
use optimkit_core::convert::MatrixArg;
use optimkit_core::sparse::{self, Sparse};
use optimkit_core::{LinearConstraints, MatrixView, Program, ProgramSolution};

use super::arguments::{finite_matrix, require, require_length};
use crate::{Error, Lambda, Matrix, Reason, Result};

/// `A`, `b`, `Aeq`, `beq`, `lb` and `ub` as the user gave them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Constraints<'a> {
    pub(crate) a: MatrixArg<'a>,
    pub(crate) b: Vec<f64>,
    pub(crate) aeq: MatrixArg<'a>,
    pub(crate) beq: Vec<f64>,
    pub(crate) lb: Vec<f64>,
    pub(crate) ub: Vec<f64>,
}

impl Constraints<'_> {
    /// The number of unknowns that they imply, for a problem whose objective is `[]`.
    pub(crate) fn implied_unknowns(&self) -> usize {
        let columns = |a: &MatrixArg<'_>| a.view().map_or(0, MatrixView::ncols);
        let by_matrices = columns(&self.a).max(columns(&self.aeq));
        if by_matrices > 0 { by_matrices } else { self.lb.len().max(self.ub.len()) }
    }

    /// Makes infinite each limit that stands for none: a power of ten from 1e20 on, or any number
    /// from 1e30 on. Others, such as Avogadro's, are meant.
    pub(crate) fn drop_huge_limits(&mut self) {
        const ROUND: [f64; 10] = [1e20, 1e21, 1e22, 1e23, 1e24, 1e25, 1e26, 1e27, 1e28, 1e29];
        let is_huge = |limit: f64| limit >= 1e30 || limit >= 1e20 && ROUND.contains(&limit);
        self.lb.iter_mut().filter(|lb| is_huge(-**lb)).for_each(|lb| *lb = f64::NEG_INFINITY);
        let uppers = self.ub.iter_mut().chain(&mut self.b);
        uppers.filter(|limit| is_huge(**limit)).for_each(|limit| *limit = f64::INFINITY);
    }

    /// Checks them for `n` unknowns.
    #[inline]
    pub(crate) fn check(&self, n: usize) -> Result<Checked<'_>> {
        let a = rows(("A", &self.a), ("b", &self.b), n)?;
        let aeq = rows(("Aeq", &self.aeq), ("beq", &self.beq), n)?;
        let lower = bounds("lb", &self.lb, n, f64::NEG_INFINITY)?;
        let upper = bounds("ub", &self.ub, n, f64::INFINITY)?;
        let binding = self.b.contains(&f64::INFINITY).then(|| Binding::new(a, &self.b));
        Ok(Checked { a, b: &self.b, aeq, beq: &self.beq, lower, upper, binding })
    }
}

#[inline]
fn rows<'m>(
    (name, a): (&'static str, &'m MatrixArg<'_>),
    (rhs_name, rhs): (&'static str, &[f64]),
    n: usize,
) -> Result<MatrixView<'m>> {
    let mut a = finite_matrix(name, a)?;
    if a.nrows() == 0 || (a.ncols() == 0 && rhs.is_empty()) {
        a = MatrixView::Dense(MatRef::from_column_major_slice(&[], 0, n));
    } else if let MatrixView::Dense(row) = a
        && (n, row.nrows(), row.ncols()) == (1, 1, rhs.len())
    {
        // With one unknown, a flat array can only be a column.
        a = MatrixView::Dense(row.transpose());
    }
    if a.ncols() != n {
        let problem = format!("has {} columns, but must have {n}, one for each unknown", a.ncols());
        return Err(Error::argument(name, problem));
    }
    require_length(rhs_name, rhs, a.nrows(), if name == "A" { "row of A" } else { "row of Aeq" })?;
    require(rhs_name, rhs, |entry| !entry.is_nan(), "a number").map(|()| a)
}

/// A bound for each unknown; a short vector covers the first ones.
#[inline]
fn bounds<'v>(
    name: &'static str,
    given: &'v [f64],
    n: usize,
    absent: f64,
) -> Result<Cow<'v, [f64]>> {
    require(name, given, |bound| !bound.is_nan(), "a number; use Inf or -Inf for no bound")?;
    if given.len() >= n {
        return require_length(name, given, n, "unknown").map(|()| given.into());
    }
    Ok(given.iter().copied().chain(std::iter::repeat_n(absent, n - given.len())).collect())
}

/// The inequalities without those whose right-hand side is Inf, which no algorithm needs to see.
#[derive(Debug)]
struct Binding {
    a: Matrix,
    b: Vec<f64>,
    rows: Vec<usize>,
}

impl Binding {
    fn new(a: MatrixView<'_>, b: &[f64]) -> Self {
        let rows: Vec<usize> = (0..b.len()).filter(|&i| b[i] < f64::INFINITY).collect();
        let a = match a {
            MatrixView::Dense(a) => Matrix::from_fn(rows.len(), a.ncols(), |i, j| a[(rows[i], j)]),
            MatrixView::Sparse(a) => {
                let kept = sparse::triplets(a)
                    .filter_map(|(i, j, value)| Some((rows.binary_search(&i).ok()?, j, value)));
                sparse::from_triplets(rows.len(), a.ncols(), kept).into()
            }
        };
        Self { a, b: rows.iter().map(|&i| b[i]).collect(), rows }
    }
}

/// Constraints of the right sizes, free of NaN.
#[derive(Debug)]
pub(crate) struct Checked<'c> {
    a: MatrixView<'c>,
    b: &'c [f64],
    aeq: MatrixView<'c>,
    beq: &'c [f64],
    lower: Cow<'c, [f64]>,
    upper: Cow<'c, [f64]>,
    binding: Option<Binding>,
}

impl Checked<'_> {
    /// Why no point can be feasible, if that is plain without solving. No algorithm may run then.
    #[inline]
    pub(crate) fn contradiction(&self) -> Option<Reason> {
        let crosses = |(&lower, &upper): (&f64, &f64)| {
            lower > upper || lower == f64::INFINITY || upper == f64::NEG_INFINITY
        };
        if self.lower.iter().zip(self.upper.iter()).any(crosses) {
            return Some(Reason::InconsistentBounds);
        }
        let is_out_of_reach =
            self.b.contains(&f64::NEG_INFINITY) || self.beq.iter().any(|b| b.is_infinite());
        is_out_of_reach.then_some(Reason::Infeasible)
    }

    /// The constraints as an algorithm takes them. Its multipliers go through [`Self::restore`].
    #[inline]
    pub(crate) fn linear(&self) -> LinearConstraints<'_> {
        let (a, b) =
            self.binding.as_ref().map_or((self.a, self.b), |kept| (kept.a.view(), &kept.b));
        LinearConstraints {
            a,
            b,
            aeq: self.aeq,
            beq: self.beq,
            lower: &self.lower,
            upper: &self.upper,
        }
    }

    /// The user's index of row `i` of [`Self::linear`]'s inequalities.
    pub(crate) fn user_row(&self, i: usize) -> usize {
        self.binding.as_ref().map_or(i, |kept| kept.rows[i])
    }

    /// Gives the rows that were left out their multipliers of 0.
    #[inline]
    pub(crate) fn restore(&self, mut lambda: Lambda) -> Lambda {
        if self.binding.is_some() {
            let kept = std::mem::replace(&mut lambda.ineqlin, vec![0.0; self.b.len()]);
            kept.into_iter().enumerate().for_each(|(i, y)| lambda.ineqlin[self.user_row(i)] = y);
        }
        lambda
    }

    /// The program with these constraints: the inequalities' rows, then the equalities'.
    pub(crate) fn program(&self, hessian: Option<Sparse>, cost: Vec<f64>) -> Program {
        let LinearConstraints { a, b, aeq, beq, lower, upper } = self.linear();
        let mut matrix = sparse::Builder::new(b.len() + beq.len());
        for j in 0..cost.len() {
            for (block, first_row) in [(a, 0), (aeq, b.len())] {
                block.for_each_in_column(j, |i, value| {
                    if value != 0.0 {
                        matrix.push(first_row + i, value);
                    }
                });
            }
            matrix.end_column();
        }
        Program {
            hessian,
            cost,
            offset: 0.0,
            matrix: matrix.finish(),
            row_lower: [&vec![f64::NEG_INFINITY; b.len()], beq].concat(),
            row_upper: [b, beq].concat(),
            lower: lower.to_vec(),
            upper: upper.to_vec(),
            integer: Vec::new(),
        }
    }

    /// The user's multipliers, from a solution of [`Self::program`]; empty if it has none.
    pub(crate) fn lambda_of(&self, solution: &ProgramSolution) -> Lambda {
        let mut lambda = Lambda::default();
        if solution.bound_multipliers.is_empty() {
            return lambda;
        }
        let (ineqlin, eqlin) = solution.row_multipliers.split_at(self.linear().b.len());
        lambda.ineqlin = ineqlin.iter().map(|y| y.max(0.0) + 0.0).collect();
        lambda.eqlin = eqlin.to_vec();
        lambda.set_bounds(&solution.bound_multipliers);
        self.restore(lambda)
    }
}
