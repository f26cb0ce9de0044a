//! Each problem form, and each of their methods.

use optimkit::prelude::*;
use optimkit::{Pool, Result};

use crate::{EYE, ORIGIN, bowl, fan, half_plane, line, near, offsets, rivals};

pub fn by_name() -> Result<()> {
    let (f, a) = ([-1.0, -2.0], [[1.0, 1.0]]);
    for x in [
        FminconProblem::new(bowl, ORIGIN).nonlcon(half_plane).options([]).solve()?.x,
        KtrlinkProblem::new(bowl, ORIGIN).equalities(a, 1.0).knitro_options([]).solve()?.x,
        FseminfProblem::new(bowl, ORIGIN, 1, fan).solve()?.x,
        LinprogProblem::new(f).inequalities(a, 1.0).bounds(ORIGIN, []).solve()?.x,
        IntlinprogProblem::new(f, [1]).equalities(a, 1.0).bounds(ORIGIN, []).solve()?.x,
        BintprogProblem::new(f).inequalities(a, 1.0).x0(ORIGIN).solve()?.x,
        QuadprogProblem::new(EYE, f).inequalities(a, 1.0).solve()?.x,
        LsqlinProblem::new(EYE, [1.0, 2.0]).equalities(a, 1.0).solve()?.x,
        LsqnonnegProblem::new(EYE, [-1.0, 1.0]).solve()?.x,
    ] {
        near(&x, &[0.0, 1.0]);
    }
    near(&[FzeroProblem::new(f64::ln, 2.0).solve()?.x], &[1.0]);
    near(&[FminbndProblem::new(f64::cosh, -1.0, 2.0).solve()?.x], &[0.0]);
    near(&FgoalattainProblem::new(rivals, 3.0, ORIGIN, [1.0; 2]).solve()?.x, &[1.0]);
    near(&FminsearchProblem::new(bowl, ORIGIN).solve()?.x, &[1.0, 2.0]);
    near(
        &FminuncProblem::new_sync(bowl, ORIGIN).final_hessian(false).solve_parallel()?.x,
        &[1.0, 2.0],
    );
    near(&FsolveProblem::new_sync(offsets, ORIGIN).solve_on(&OneByOne)?.x, &[1.0, 2.0]);

    let fit =
        LsqcurvefitProblem::new(line, ORIGIN, &[-1.0, 0.0, 1.0][..], [0.0, 3.0, 0.0]).solve()?;
    near(&fit.covariance()?.standard_errors, &[2f64.sqrt(), 3f64.sqrt()]);
    assert!(
        fit.exitflag.code() > 0
            && fit.output.reason.is_convergence()
            && !fit.output.reason.is_interruption()
    );
    Ok(())
}

pub fn in_place() -> Result<()> {
    let sloped = || {
        FminconProblem::new(bowl, ORIGIN)
            .gradient(|x, g| g.copy_from_slice(&offsets(x).map(|d| 2.0 * d)))
    };
    let constrained = || sloped().nonlcon_in_place(1, 0, |x, c, _| c[0] = x[0] + x[1] - 1.0);
    for x in [
        sloped()
            .bounds([], [0.0, 1.0])
            .hessian(|_, mut h| (h[(0, 0)], h[(1, 1)]) = (2.0, 2.0))
            .solve()?
            .x,
        sloped().bounds([], [0.0, 1.0]).sparse_hessian(EYE, |_, h| h.fill(2.0)).solve()?.x,
        constrained().nonlcon_gradients(|_, mut c, _| c.fill(1.0)).solve()?.x,
        constrained()
            .sparse_nonlcon_gradients([[1.0], [1.0]], [], |_, c, _| c.fill(1.0))
            .solve()?
            .x,
    ] {
        near(&x, &[0.0, 1.0]);
    }
    let fit = || LsqnonlinProblem::new(offsets, ORIGIN);
    near(&fit().jacobian(|_, mut j| (j[(0, 0)], j[(1, 1)]) = (1.0, 1.0)).solve()?.x, &[1.0, 2.0]);
    near(&fit().sparse_jacobian(EYE, |_, j| j.fill(1.0)).solve()?.x, &[1.0, 2.0]);
    let minimax = FminimaxProblem::new(rivals, 3.0);
    near(
        &minimax
            .gradients(|x, mut g| (g[(0, 0)], g[(0, 1)]) = (2.0 * x[0], 2.0 * x[0] - 4.0))
            .solve()?
            .x,
        &[1.0],
    );
    Ok(())
}

struct OneByOne;

impl Pool for OneByOne {
    fn run(&self, task: &optimkit::Task<'_>, width: usize, results: &mut [f64]) -> Result<()> {
        results.chunks_mut(width).enumerate().try_for_each(|(k, result)| task(k, result))
    }
}
