//! `multistart` and its starts.

use optimkit::prelude::*;

fn quiet<'a>() -> Options<'a> {
    optimset().display(DisplayLevel::Off)
}

#[test]
fn distinct_minima_come_in_order_with_their_starts_and_failures_are_kept_apart() {
    // Minima near -1 and 1, the first being lower.
    let wells = |x: &[f64]| match x[0] {
        7.0 => Err("no mesh"),
        8.0 => panic!("broken"),
        x => Ok((x * x - 1.0).powi(2) + 0.1 * x),
    };
    let solve =
        |x0: &[f64]| fminsearch(wells, x0, quiet().max_iter(if x0[0] == 9.0 { 2 } else { 200 }));
    let starts = [0.9, -1.1, 7.0, 1.05, 8.0, -0.95, 9.0];
    let found = multistart(solve, starts).unwrap();

    let groups: Vec<_> =
        found.solutions.iter().map(|s| (s.result.x[0].round(), &s.starts[..])).collect();
    assert_eq!(groups, [(-1.0, &[1, 5][..]), (1.0, &[0, 3])]);
    let errors: Vec<_> = found.errors.iter().map(|(k, error)| format!("{k} {error}")).collect();
    assert_eq!(errors, ["2 fun failed: no mesh", "4 solve failed: it panicked: broken"]);
    assert_eq!((found.unconverged[0].0, found.unconverged[0].1.exitflag.code()), (6, 0));
    assert!(
        found.to_string().ends_with("Of 7 starts, 1 did not converge and 2 ended in an error.\n")
    );

    assert_eq!(MultistartProblem::new(solve, starts).solve().unwrap().solutions, found.solutions);
    assert_eq!(
        MultistartProblem::new(solve, starts).tol_x(3.0).solve().unwrap().solutions.len(),
        1
    );
    assert!(multistart(solve, [7.0]).is_err() && multistart(solve, [0.0; 0]).is_err());
}

#[test]
fn all_four_roots_of_himmelblaus_equations_are_found() {
    let equations = |x: &[f64]| [x[0] * x[0] + x[1] - 11.0, x[0] + x[1] * x[1] - 7.0];
    let starts = random_starts([-5.0; 2], [5.0; 2], 30, 3).unwrap();
    assert_eq!(multistart(|x0| fsolve(equations, x0, quiet()), starts).unwrap().solutions.len(), 4);
}

#[test]
fn random_starts_fill_every_slice_and_follow_their_seed() {
    let draw = |seed| random_starts([0.0, -20.0], [10.0, -10.0], 10, seed).unwrap();
    for (j, first) in [(0, 0), (1, -20)] {
        let mut slices: Vec<_> = draw(1).iter().map(|x| x[j].floor() as i32).collect();
        slices.sort_unstable();
        assert_eq!(slices, (first..first + 10).collect::<Vec<_>>());
    }
    assert!(draw(1) == draw(1) && draw(1) != draw(2));
    assert!(
        random_starts(0.0, f64::INFINITY, 1, 0).is_err() && random_starts(1.0, 0.0, 1, 0).is_err()
    );
    assert!(random_starts(0.0, 1.0, usize::MAX, 0).is_err());
}
