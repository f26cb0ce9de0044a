//! `fmincon`'s 'interior-point' on the sparse families, against Ipopt.
//!
//! Our time includes the evaluations. Ipopt's does not, since CasADi interprets its model.

use std::time::Instant;

use optimkit::FminconResult;
use optimkit::prelude::*;
use optimkit_core::sparse::{self, Sparse};
use serde_json::json;

use super::Arguments;
use super::families::{Chain, Control, Family, Obstacle};
use super::measure::{Times, best, peak_growth, summary};
use super::python::Peer;
use super::trajectories::{Detour, Orbit, Rocket, Slide, Trajectory};
use crate::Result;

/// Ipopt's default, which both sides get.
const TOLERANCE: f64 = 1e-8;
/// The relative distance within which the two objectives must agree.
const AGREEMENT: f64 = 1e-6;
/// A problem on which either side takes longer than this is not repeated.
const LONG: f64 = 5.0;

pub fn compare(arguments: &Arguments) -> Result<()> {
    println!(
        "{:<16}{:>9}{:>9}{:>7}{:>12}{:>20}",
        "problem", "ours", "Ipopt", "ratio", "iterations", "peak memory, KB"
    );
    let mut problems = Vec::new();
    // The largest come first, so that their memory is not that which smaller ones have freed.
    for n in [100_000, 10_000, 1000] {
        problems.extend(measure::<Control>(n, arguments)?);
        problems.extend(measure::<Chain>(n, arguments)?);
        problems.extend(measure::<Obstacle>(n, arguments)?);
    }
    for n in [10_000, 1000] {
        problems.extend(measure::<Trajectory<Rocket>>(n, arguments)?);
        problems.extend(measure::<Trajectory<Detour>>(n, arguments)?);
        problems.extend(measure::<Trajectory<Slide>>(n, arguments)?);
        problems.extend(measure::<Trajectory<Orbit>>(n, arguments)?);
    }
    println!("{}", summary(&problems, 0.0));
    Ok(())
}

fn measure<F: Family>(n: usize, arguments: &Arguments) -> Result<Option<Times>> {
    let name = format!("{}-{n}", F::NAME);
    if !arguments.only.is_empty() && !arguments.only.contains(&name) {
        return Ok(None);
    }
    let (family, limit, mut peer) =
        (F::of_order(n), 2.0 * arguments.time_limit, Peer::start("families.py")?);
    let request = json!({"family": F::NAME, "size": family.size(), "tolerance": TOLERANCE, "time_limit": limit});
    let (mut times, mut details) = (Times::new(), None);
    while times.len() < arguments.repeats.into() && times.iter().flatten().all(|&t| t < LONG) {
        let (r, seconds, memory) = solve(&family, limit)?;
        let answer = peer.ask(&request)?;
        let objective = answer["objective"].as_f64();
        let is_worse = objective.is_some_and(|theirs| r.fval > theirs + AGREEMENT * theirs.abs());
        let ours = if r.exitflag == 1 && !is_worse { seconds } else { limit };
        times.push([ours, objective.and(answer["seconds"].as_f64()).unwrap_or(limit)]);
        details.get_or_insert_with(|| {
            let (iterations, kilobytes) = (answer["iterations"].to_string(), answer["kilobytes"].to_string());
            let difference = objective.map_or(f64::NAN, |theirs| r.fval / theirs - 1.0);
            format!("{:>7}{iterations:>5}{memory:>11}{kilobytes:>9}  flag {}, objective {difference:+.0e}", r.output.iterations, r.exitflag)
        });
    }
    let [ours, theirs] = [0, 1].map(|side| best(&times, side));
    println!(
        "{name:<16}{ours:>9.4}{theirs:>9.4}{:>7.2}{}",
        ours / theirs,
        details.unwrap_or_default()
    );
    Ok(Some(times))
}

/// The result, with its seconds and the kilobytes by which it made the process grow.
fn solve(family: &impl Family, limit: f64) -> Result<(FminconResult, f64, u64)> {
    let unknowns = family.unknowns();
    let [lb, x0, ub] =
        [0, 1, 2].map(|k| unknowns.iter().map(|unknown| unknown[k]).collect::<Vec<_>>());
    let (n, m, p) = (x0.len(), family.equations(), family.inequalities());
    let (mut normals, mut limits, mut curvatures) = (Vec::new(), Vec::new(), Vec::new());
    family.limit_normals(&x0, |i, j, _| limits.push((i, j)));
    family.normals(&x0, |i, j, _| normals.push((i, j)));
    family.hessian(&x0, [&vec![0.0; m], &vec![0.0; p]], |i, j, _| {
        curvatures.extend([(i, j), (j, i)].into_iter().take(1 + usize::from(i != j)))
    });
    let (normals, curvatures) =
        (Assembly::new((n, m), &normals), Assembly::new((n, n), &curvatures));
    let limits = Assembly::new((n, p), &limits);

    let options = optimoptions!("fmincon", "Display", "off")?
        .optimality_tolerance(TOLERANCE)
        .tol_con(TOLERANCE)
        .max_time(limit);
    let options = options.sparse_hess_fcn(&curvatures.pattern, |x, lambda, values| {
        let mut add = curvatures.adder(values);
        family.hessian(x, [&lambda.eqnonlin, &lambda.ineqnonlin], |i, j, value| {
            (0..=usize::from(i != j)).for_each(|_| add(value))
        });
    });
    let problem = FminconProblem::new(|x| family.objective(x), x0)
        .gradient(|x, g| family.gradient(x, g))
        .bounds(lb, ub)
        .nonlcon_in_place(p, m, |x, c, ceq| {
            family.limits(x, c);
            family.residuals(x, ceq);
        })
        .sparse_nonlcon_gradients(&limits.pattern, &normals.pattern, |x, of_limits, values| {
            let mut add = limits.adder(of_limits);
            family.limit_normals(x, |_, _, value| add(value));
            let mut add = normals.adder(values);
            family.normals(x, |_, _, value| add(value));
        })
        .options(options);
    let mut outcome = None;
    let memory = peak_growth(|| {
        let start = Instant::now();
        outcome = Some((problem.solve()?, start.elapsed().as_secs_f64()));
        Ok(())
    })?;
    outcome.map(|(r, seconds)| (r, seconds, memory)).ok_or("the run gave no result".into())
}

/// A sparse matrix whose entries arrive in a known order.
struct Assembly {
    pattern: Sparse,
    /// Where the matrix stores each entry.
    slots: Vec<usize>,
}

impl Assembly {
    fn new((nrows, ncols): (usize, usize), places: &[(usize, usize)]) -> Self {
        let pattern = sparse::from_triplets(nrows, ncols, places.iter().map(|&(i, j)| (i, j, 1.0)));
        let slot = |&(i, j): &(usize, usize)| {
            pattern.col_ptr()[j]
                + sparse::column(pattern.as_ref(), j).0.partition_point(|&row| row < i)
        };
        Self { slots: places.iter().map(slot).collect(), pattern }
    }

    /// Clears `values`, and returns what adds each entry in its turn.
    fn adder(&self, values: &mut [f64]) -> impl FnMut(f64) {
        values.fill(0.0);
        let mut slots = self.slots.iter();
        move |value| slots.next().into_iter().for_each(|&slot| values[slot] += value)
    }
}
