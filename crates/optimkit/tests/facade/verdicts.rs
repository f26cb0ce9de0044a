//! Programs that invite a wrong optimum or a false verdict, under both sets of defaults.

use std::f64::consts::PI;

use optimkit::prelude::*;
use optimkit::{Defaults, Output, Result, Solver, Verdict};

use crate::watching::{distance, quiet};

const INF: f64 = f64::INFINITY;
const DEFAULTS: [Defaults; 2] = [Defaults::Classic, Defaults::Current];
const LINEAR: [&str; 5] =
    ["dual-simplex", "simplex", "interior-point", "interior-point-legacy", "active-set"];

fn under(defaults: Defaults) -> Options<'static> {
    Options::for_solver(Solver::Quadprog, defaults).display("off")
}

#[track_caller]
fn assert_confirmed(output: &Output) {
    let verdict = output.check.as_ref().map(|check| check.verdict);
    assert_eq!(verdict, Some(Verdict::Confirmed), "{output:#?}");
}

/// Sizes a solar panel and a battery. The unknowns are those two, and then for each hour what is
/// bought, charged, drawn and stored. At dusk `sin(π)` leaves 1e-16 in the matrix.
fn storage(hours: usize) -> LinprogProblem<'static> {
    let n = 2 + 4 * hours;
    let row = |entries: &[(usize, f64)]| {
        let mut row = vec![0.0; n];
        entries.iter().for_each(|&(j, entry)| row[j] = entry);
        row
    };
    let mut f = row(&[(0, 0.012 * hours as f64), (1, 0.003 * hours as f64)]);
    let (mut a, mut b, mut aeq) = (Vec::new(), Vec::new(), Vec::new());
    for k in 0..hours {
        let t = k as f64;
        let [buy, charge, draw, level] = [2, 3, 4, 5].map(|j| 4 * k + j);
        let before = 4 * ((k + hours - 1) % hours) + 5;
        let sun = (t * PI / 12.0).sin().max(0.0) * (0.65 + 0.35 * (1.7 * t).cos());
        f[buy] = 0.2 + 0.1 * (2.3 * t).sin();
        a.push(row(&[(buy, -1.0), (0, -sun), (charge, 1.0), (draw, -1.0)]));
        a.push(row(&[(level, 1.0), (1, -1.0)]));
        b.extend([-1.1 - 0.4 * (t * PI / 12.0 - 1.0).sin(), 0.0]);
        aeq.push(row(&[(level, 1.0), (before, -1.0), (charge, -0.95), (draw, 1.0 / 0.95)]));
    }
    LinprogProblem::new(f)
        .inequalities(a, b)
        .equalities(aeq, vec![0.0; hours])
        .bounds(vec![0.0; n], [])
}

#[test]
fn rounding_dust_does_not_move_the_optimum() -> Result<()> {
    // The optima are HiGHS's.
    for (hours, optimum) in [(24, 2.518105730733492), (48, 4.988274496390125)] {
        for algorithm in LINEAR {
            let r = storage(hours).options(quiet().algorithm(algorithm)).solve()?;
            assert!(r.exitflag == 1 && (r.fval - optimum).abs() < 1e-6, "{algorithm}: {r}");
            assert_confirmed(&r.output);
        }
    }
    Ok(())
}

#[test]
fn a_small_coefficient_counts() -> Result<()> {
    // At most 1 nF from units of 1 pF and 4.7 pF, which are worth 1 and 4; at most 400 of the first.
    let (a, b) = ([[1e-12, 4.7e-12], [1.0, 0.0]], [1e-9, 400.0]);
    // A charge of 1e-12 V + q, where the voltage V has a range that makes it matter.
    let (aeq, beq) = ([[1e-12, 1.0]], [3e-9]);
    for algorithm in LINEAR {
        let options = quiet().algorithm(algorithm);
        let r = linprog([-1.0, -4.0], a, b, [], [], [0.0; 2], [], [], &options)?;
        assert!(distance(&r.x, &[400.0, 600.0 / 4.7]) < 1e-3, "{algorithm}: {r}");
        let r = linprog([-1.0, 0.0], [], [], aeq, beq, [0.0, 1e-9], [1e4, 1.0], [], &options)?;
        assert!(r.exitflag == 1 && (r.x[0] - 2000.0).abs() < 1e-2, "{algorithm}: {r}");
    }
    let r = intlinprog([-1.0, -4.0], [0, 1], a, b, [], [], [0.0; 2], [], [], quiet())?;
    assert_eq!((r.exitflag.code(), r.fval), (1, -910.0));
    Ok(())
}

#[test]
fn an_unbounded_linear_program_is_not_called_solved() -> Result<()> {
    // x(1) has a negative cost, and only loosens the rows.
    let f = [-0.215, 5.11, 56.7, -10.2, -2.15, -2.82, -0.233, 0.498];
    let a = [
        [0.0, 0.0, 1280.0, 0.0, 0.0, 120000.0, 0.0177, 8970.0],
        [-978000.0, 322.0, -34500.0, 0.0, -152000.0, 0.0, 0.0, 508000.0],
    ];
    let (b, ub) = ([518457.0, -600030.0], [INF, INF, 10002.0, 1003.0, 100004.0, INF, INF, INF]);
    for algorithm in LINEAR {
        let r = linprog(f, a, b, [], [], [0.0; 8], ub, [], quiet().algorithm(algorithm))?;
        assert_eq!(r.exitflag, -3, "{algorithm}");
        assert_confirmed(&r.output);
    }
    Ok(())
}

#[test]
fn a_ray_without_curvature_is_found() -> Result<()> {
    for defaults in DEFAULTS {
        // The objective falls for ever along (2, 3).
        let problem =
            QuadprogProblem::new([[9.0, -6.0], [-6.0, 4.0]], [1.0, -1.0]).bounds([0.0; 2], []);
        let r = problem.options(under(defaults)).solve()?;
        assert_eq!(r.exitflag, -3, "{defaults:?}");
        assert_confirmed(&r.output);
    }
    Ok(())
}

#[test]
fn a_saddle_is_not_called_a_minimum() -> Result<()> {
    for defaults in DEFAULTS {
        for stiffness in [1.0, 1e6, 1e12, 1e18] {
            let problem = QuadprogProblem::new([[stiffness, 0.0], [0.0, -1.0]], [0.0, 1.0]);
            let r = problem.options(under(defaults)).solve()?;
            assert!(r.exitflag == -3 || r.exitflag == -6, "{defaults:?}, {stiffness}: {r}");
        }
    }
    Ok(())
}

#[test]
fn equalities_with_a_large_column_are_feasible() -> Result<()> {
    let eye = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    for defaults in DEFAULTS {
        for size in [1.0, 1e2, 1e4, 1e6, 1e8] {
            let aeq = [[1.0, 1.0, 3.0 * size], [-1.0, -1.0, 2.0 * size]];
            let problem = QuadprogProblem::new(eye, [0.0; 3]).equalities(aeq, [1.0, 1.0]);
            let r = problem.options(under(defaults)).solve()?;
            let x = [r.x[0], r.x[1], r.x[2] * size];
            assert!(r.exitflag > 0 && distance(&x, &[-0.1, -0.1, 0.4]) < 1e-6, "{size}: {r}");
            assert_confirmed(&r.output);
        }
    }
    Ok(())
}

#[test]
fn linear_fits_in_other_units() -> Result<()> {
    // Least at (1.5, 0) in the first quadrant, and at (1, 0) if also x(1) + x(2) ≤ 1.
    let (c, d) = ([[1.0, 0.0], [0.0, 1.0], [1.0, 1.0]], [2.0, -1.0, 1.0]);
    for (units, data) in [([1e-9, 1e6], 1.0), ([1e6, 1e-6], 1e-9), ([1.0, 1.0], 1e9)] {
        let c = c.map(|row| [0, 1].map(|j| data * row[j] / units[j]));
        let (d, sum) = (d.map(|d| data * d), [units.map(f64::recip)]);
        let error = |x: &[f64], first| distance(&[x[0] / units[0], x[1] / units[1]], &[first, 0.0]);
        let r = lsqnonneg(c, d, [], quiet())?;
        assert!(r.exitflag == 1 && error(&r.x, 1.5) < 1e-6, "{units:?}: {r}");
        assert_confirmed(&r.output);
        for algorithm in ["interior-point", "active-set", "trust-region-reflective"] {
            let options = quiet().algorithm(algorithm);
            let r = lsqlin(c, d, [], [], [], [], [0.0; 2], [], [], &options)?;
            assert!(r.exitflag > 0 && error(&r.x, 1.5) < 1e-3, "{algorithm}, {units:?}: {r}");
            assert_confirmed(&r.output);
            let r = lsqlin(c, d, sum, [1.0], [], [], [0.0; 2], [], [], &options)?;
            assert!(r.exitflag > 0 && error(&r.x, 1.0) < 1e-3, "{algorithm}, {units:?}: {r}");
            assert_confirmed(&r.output);
        }
    }
    Ok(())
}

#[test]
fn the_check_is_stored_with_the_result() -> Result<()> {
    let r = storage(24).options(quiet()).solve()?;
    let json = serde_json::to_value(&r).unwrap();
    assert_eq!(json["output"]["check"]["verdict"], "Confirmed");
    let read: optimkit::LinprogResult = serde_json::from_value(json).unwrap();
    assert_eq!(read.output.check, r.output.check);
    Ok(())
}

#[test]
fn a_repair_shows_and_keeps_to_the_limit() -> Result<()> {
    let solve = |options: Options<'_>| {
        let problem = QuadprogProblem::new([[9.0, -6.0], [-6.0, 4.0]], [1.0, -1.0]);
        problem.bounds([0.0; 2], []).options(options).solve()
    };
    let r = solve(quiet().record(true))?;
    let (recovery, table) = (r.output.recovery.unwrap(), r.output.table.unwrap().to_string());
    assert!(recovery.iteration < r.output.iterations);
    assert!(
        table.contains(&format!("Check: {}. Going on with {}.", recovery.cause, recovery.method))
    );

    let limited = solve(quiet().max_iter(recovery.iteration + 1))?;
    assert!(
        limited.exitflag == 0 && limited.output.iterations <= recovery.iteration + 1,
        "{limited}"
    );
    Ok(())
}

#[test]
fn dust_that_is_alone_in_its_column_sets_no_unit() -> Result<()> {
    for algorithm in LINEAR {
        let (f, a) = ([-9.0, 4.0, 6.0], [[0.0, 2e-16, -8.0]]);
        let (lb, ub) = ([0.0, 0.0, -INF], [3.0, 1.0, INF]);
        let r = linprog(f, a, 32.0, [], [], lb, ub, [], quiet().algorithm(algorithm))?;
        assert!(r.exitflag == 1 && distance(&r.x, &[3.0, 0.0, -4.0]) < 1e-6, "{algorithm}: {r}");
        assert_eq!(r.output.recovery, None);
    }
    // Taken at its word, the last entry would forbid x(3) = 1.
    let aeq = [[5.0, 2.0, 0.0], [-1.0, -1.0, -7e-17]];
    assert_eq!(bintprog([-7.0, 0.0, -4.0], [], [], aeq, [0.0; 2], [], quiet())?.fval, -4.0);
    Ok(())
}

#[test]
fn a_tiny_entry_counts_if_its_unknown_is_large() -> Result<()> {
    // The charge q ≤ 1 of N electrons, with and without a bound on N.
    for (most, charge) in [(INF, 1.0), (5e18, 0.8)] {
        for algorithm in LINEAR {
            let (aeq, ub, options) = ([[1.0, -1.6e-19]], [1.0, most], quiet().algorithm(algorithm));
            let r = linprog([-1.0, 0.0], [], [], aeq, 0.0, [0.0; 2], ub, [], options)?;
            assert!(r.exitflag == 1 && (r.x[0] - charge).abs() < 1e-6, "{algorithm}: {r}");
        }
    }
    Ok(())
}

#[test]
fn dust_in_a_cost_or_a_limit_gives_no_verdict() -> Result<()> {
    let (noise, eye) = (0.3 - 0.1 - 0.2, [[1.0, 0.0], [0.0, 1.0]]);
    for algorithm in LINEAR {
        let options = quiet().algorithm(algorithm);
        let r = linprog([1.0, noise], [[-1.0, 0.0]], -3.0, [], [], [0.0; 2], [], [], options)?;
        assert!(r.exitflag == 1 && (r.fval - 3.0).abs() < 1e-6, "{algorithm}: {r}");
    }
    for defaults in DEFAULTS {
        let problem = QuadprogProblem::new(eye, [1.0; 2]);
        let problem = problem.equalities([[1.0, 1.0], [0.0, 0.0]], [1.0, noise]);
        let r = problem.options(under(defaults)).solve()?;
        assert!(r.exitflag > 0 && distance(&r.x, &[0.5; 2]) < 1e-6, "{r}");
    }
    Ok(())
}

#[test]
fn a_big_m_lets_nothing_through() -> Result<()> {
    // Two plants cost 3 and 8 a piece, and 145 and 74 to open. The second makes three times as much.
    for m in [1e3, 1e6, 1e9, 1e12] {
        for (row, unit) in [(1.0, 1.0), (1e-5, 1e-6), (1e4, 1e5)] {
            let f = [3.0 * unit, 8.0, 145.0, 74.0];
            let a =
                [[row * unit, 0.0, -row * m, 0.0], [0.0, 1.0, 0.0, -m], [-unit, -3.0, 0.0, 0.0]];
            let (b, ub) = ([0.0, 0.0, -42.0], [INF, INF, 1.0, 1.0]);
            let r = intlinprog(f, [2, 3], a, b, [], [], [0.0; 4], ub, [], quiet())?;
            assert!(r.exitflag == 1 && (r.fval - 186.0).abs() < 1e-4, "{m}, {row}: {r}");
        }
    }
    Ok(())
}

#[test]
fn a_vertex_is_a_minimum_whatever_the_curvature() -> Result<()> {
    let problem = QuadprogProblem::new([[0.0, 2.0], [2.0, -6.0]], [0.0; 2])
        .inequalities([[-9.0, 5.0], [0.0, -9.0]], [-18.0, 5.0])
        .equalities([[7.0, 0.0]], [14.0]);
    let r = problem.bounds([0.0, -2.0], [6.0, 1.0]).options(quiet()).solve()?;
    assert!(r.exitflag > 0 && distance(&r.x, &[2.0, -5.0 / 9.0]) < 1e-9, "{r}");
    assert_confirmed(&r.output);
    Ok(())
}

#[test]
fn a_ray_is_found_in_any_units() -> Result<()> {
    // H is zero along (1, 2, 1, -1, -2), where the objective falls.
    let h = [
        [83.0, -30.0, 18.0, 7.0, 17.0],
        [-30.0, 22.0, 12.0, 14.0, 6.0],
        [18.0, 12.0, 36.0, 30.0, 24.0],
        [7.0, 14.0, 30.0, 27.0, 19.0],
        [17.0, 6.0, 24.0, 19.0, 17.0],
    ];
    for unit in [1e-12, 1e-6, 1.0, 1e6] {
        let units = [1.0, unit, 1.0, 1.0, 1.0];
        let h = Matrix::from_fn(5, 5, |i, j| units[i] * h[i][j] * units[j]);
        let problem = QuadprogProblem::new(h, [-8.0, 4.0 * unit, -2.0, -2.0, 1.0]);
        let (lb, ub) = ([0.0, 0.0, 0.0, -INF, -INF], [INF, INF, INF, 5.0, INF]);
        assert_eq!(problem.bounds(lb, ub).options(quiet()).solve()?.exitflag, -3, "{unit}");
    }
    Ok(())
}
