//! Matrices, the utilities for sparse ones, several starts, and dual numbers.

use optimkit::dual::num_dual::DualNum;
use optimkit::dual::{self, Real};
use optimkit::prelude::*;
use optimkit::{NullSpaceBasis, Result};

use crate::{EYE, ORIGIN, near};

pub fn matrices() -> Result<()> {
    let mut dense = Matrix::zeros(1, 2);
    dense.values_mut()[0] = 1.0;
    dense.as_dense_mut().unwrap()[(0, 1)] = 1.0;
    assert_eq!(dense, Matrix::from_fn(1, 2, |_, _| 1.0));
    let sparse = Matrix::sparse(1, 2, [(0, 0, 1.0), (0, 1, 1.0)])?;
    assert_eq!((sparse.nrows(), sparse.ncols()), dense.shape());
    assert_eq!((sparse.to_rows(), sparse.values()), (dense.to_rows(), dense.values()));
    assert_eq!(Some(sparse.to_dense().as_ref()), dense.as_dense());
    assert!(sparse.as_sparse().is_some() && !sparse.is_empty());

    assert_eq!(color(EYE, [])?, color!(EYE)?);
    assert_eq!(gangstr(EYE, [])?, gangstr!(EYE)?);
    let (basis, null) = (NullSpaceBasis::new(&sparse)?, fzmult(&sparse, 1.0, [])?);
    assert_eq!([basis.mul(1.0)?, fzmult!(&sparse, 1.0)?], [null.clone(), null.clone()]);
    near(&[null[(0, 0)] + null[(1, 0)], basis.transpose_mul([[1.0], [1.0]])?[(0, 0)]], &ORIGIN);
    Ok(())
}

pub fn several_starts() -> Result<()> {
    let solve = |x0: &[f64]| fzero(|x| x * x - 1.0, x0, []);
    let starts = || random_starts(-2.0, 2.0, 6, 1);
    let problem = || starts().map(|starts| MultistartProblem::new(solve, starts).tol_x(1e-6));
    let runs = [
        multistart(solve, starts()?)?,
        multistart!(solve, starts()?)?,
        problem()?.solve()?,
        problem()?.solve_parallel()?,
    ];
    for found in runs {
        assert_eq!((found.solutions.len(), found.unconverged.len(), found.errors.len()), (2, 0, 0));
        near(
            &[
                found.solutions[0].result.x.abs(),
                found.starts[found.solutions[0].starts[0]].len() as f64,
            ],
            &[1.0; 2],
        );
    }
    Ok(())
}

fn offsets<T: Real>(x: &[T]) -> [T; 2] {
    [x[0] - 1.0, x[1] - 2.0]
}

fn bowl<T: Real>(x: &[T]) -> T {
    offsets(x).into_iter().map(|offset| offset * offset).sum()
}

pub fn dual_numbers() -> Result<()> {
    let exact =
        optimset!("SpecifyObjectiveGradient", true, "GradConstr", "on", "DerivativeCheck", "on")?;
    near(&fminunc(dual::hessian(bowl), ORIGIN, optimset!(exact, "Hessian", "on")?)?.x, &[1.0, 2.0]);
    near(&fsolve(dual::jacobian(offsets), ORIGIN, &exact)?.x, &[1.0, 2.0]);
    let nonlcon = dual::nonlcon(|x| ([x[0] + x[1] - 1.0], []));
    near(
        &fmincon(dual::gradient(bowl), ORIGIN, [], [], [], [], [], [], nonlcon, &exact)?.x,
        &[0.0, 1.0],
    );
    let rivals = dual::gradients(|x| [x[0].powi(2), (x[0] - 2.0).powi(2)]);
    near(&FminimaxProblem::new(rivals, 3.0).options(&exact).solve()?.x, &[1.0]);
    Ok(())
}
