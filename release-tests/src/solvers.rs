//! Each solver as a function, with all its arguments, and as a macro.

use optimkit::Result;
use optimkit::prelude::*;

use crate::{EYE, ORIGIN, bowl, fan, half_plane, line, near, offsets, rivals};

pub fn nonlinear() -> Result<()> {
    near(&[fzero(|x| x - 1.0, 0.0, [])?.x, fzero!(|x| x - 1.0, [0.0, 3.0])?.x], &[1.0; 2]);
    near(&[fminbnd(f64::cosh, -1.0, 2.0, [])?.x, fminbnd!(f64::cosh, -1.0, 2.0)?.x], &[0.0; 2]);
    let (t, y) = (&[0.0, 1.0, 2.0][..], [1.0, 3.0, 5.0]);
    for x in [
        fminsearch(bowl, ORIGIN, [])?.x,
        fminsearch!(bowl, ORIGIN)?.x,
        fminunc(bowl, ORIGIN, [])?.x,
        fminunc!(bowl, ORIGIN)?.x,
        fsolve(offsets, ORIGIN, [])?.x,
        fsolve!(offsets, ORIGIN)?.x,
        lsqnonlin(offsets, ORIGIN, [], [], [])?.x,
        lsqnonlin!(offsets, ORIGIN)?.x,
        lsqcurvefit(line, ORIGIN, t, y, [], [], [])?.x,
        lsqcurvefit!(line, ORIGIN, t, y)?.x,
    ] {
        near(&x, &[1.0, 2.0]);
    }
    for x in [
        fmincon(bowl, ORIGIN, [], [], [], [], [], [], half_plane, [])?.x,
        fmincon!(bowl, ORIGIN, [[1.0, 1.0]], 1.0)?.x,
        ktrlink(bowl, ORIGIN, [], [], [], [], [], [], half_plane, [], [])?.x,
        ktrlink!(bowl, ORIGIN, [[1.0, 1.0]], 1.0)?.x,
        fseminf(bowl, ORIGIN, 1, fan, [], [], [], [], [], [], [])?.x,
        fseminf!(bowl, ORIGIN, 1, fan)?.x,
    ] {
        near(&x, &[0.0, 1.0]);
    }
    for x in [
        fminimax(rivals, 3.0, [], [], [], [], [], [], [], [])?.x,
        fminimax!(rivals, 3.0)?.x,
        fgoalattain(rivals, 3.0, ORIGIN, [1.0; 2], [], [], [], [], [], [], [], [])?.x,
        fgoalattain!(rivals, 3.0, ORIGIN, [1.0; 2])?.x,
    ] {
        near(&x, &[1.0]);
    }
    Ok(())
}

pub fn linear() -> Result<()> {
    let (f, d, a) = ([-1.0, -2.0], [1.0, 2.0], [[1.0, 1.0]]);
    for x in [
        linprog(f, a, 1.0, [], [], ORIGIN, [], [], [])?.x,
        linprog!(f, a, 1.0, [], [], ORIGIN)?.x,
        intlinprog(f, [0, 1], a, 1.5, [], [], ORIGIN, [], [], [])?.x,
        intlinprog!(f, 0..2, a, 1.5, [], [], ORIGIN)?.x,
        bintprog(f, a, 1.0, [], [], [], [])?.x,
        bintprog!(f, a, 1.0)?.x,
        quadprog(EYE, f, a, 1.0, [], [], [], [], [], [])?.x,
        quadprog!(EYE, f, a, 1.0)?.x,
        lsqlin(EYE, d, a, 1.0, [], [], [], [], [], [])?.x,
        lsqlin!(EYE, d, a, 1.0)?.x,
        lsqnonneg(EYE, [-1.0, 1.0], [], [])?.x,
        lsqnonneg!(EYE, [-1.0, 1.0])?.x,
        mldivide([[1.0, 1.0], [0.0, 2.0]], d)?.x,
    ] {
        near(&x, &[0.0, 1.0]);
    }
    Ok(())
}

pub fn checked() -> Result<()> {
    use optimkit::{Check, Recovery, Verdict};

    let r = quadprog!([[9.0, -6.0], [-6.0, 4.0]], [1.0, -1.0], [], [], [], [], ORIGIN, [])?;
    let Check { verdict, feasibility, stationarity, gap, certificate, .. } =
        r.output.check.unwrap();
    assert!(verdict == Verdict::Confirmed && stationarity.is_none() && gap.is_none());
    near(&[feasibility.unwrap(), certificate.unwrap()], &ORIGIN);
    if let Some(Recovery { iteration, cause, method, .. }) = r.output.recovery {
        assert!(iteration <= r.output.iterations && !cause.is_empty() && !method.is_empty());
    }
    Ok(())
}
