//! Awkward constraints, on the nonlinear solvers and on the programs alike.

use optimkit::{Error, Reason};

use super::nonlinear::{self, Case};
use super::{INF, Linear, assert_near, for_each, programs};

fn bounds(lb: [f64; 2], ub: [f64; 2]) -> Linear {
    Linear { lb: lb.into(), ub: ub.into(), ..Linear::default() }
}

fn rows(inequalities: &[[f64; 3]], equalities: &[[f64; 3]]) -> Linear {
    let split = |rows: &[[f64; 3]]| rows.iter().map(|row| (row[..2].to_vec(), row[2])).collect();
    Linear { inequalities: split(inequalities), equalities: split(equalities), ..Linear::default() }
}

/// Constraints with the feasible point that is nearest to (1, 2).
fn solvable() -> Vec<(&'static str, Linear, [f64; 2])> {
    vec![
        ("none", Linear::default(), [1.0, 2.0]),
        ("infinite bounds", bounds([-INF; 2], [INF; 2]), [1.0, 2.0]),
        ("a binding bound", bounds([0.0; 2], [0.5, 4.0]), [0.5, 2.0]),
        ("a bound that just touches", bounds([1.0, 0.0], [4.0; 2]), [1.0, 2.0]),
        ("a thin box", bounds([0.5, 0.0], [0.5 + 1e-10, 4.0]), [0.5, 2.0]),
        ("one fixed unknown", bounds([0.0; 2], [0.0, 4.0]), [0.0, 2.0]),
        ("all unknowns fixed", bounds([0.0, 1.0], [0.0, 1.0]), [0.0, 1.0]),
        ("rows of zeros", rows(&[[0.0; 3], [0.0, 0.0, 1.0]], &[[0.0; 3]]), [1.0, 2.0]),
        ("a repeated inequality", rows(&[[1.0, 1.0, 2.0]; 3], &[]), [0.5, 1.5]),
        (
            "a repeated equality",
            rows(&[], &[[1.0, 1.0, 2.0], [2.0, 2.0, 4.0], [1.0, 1.0, 2.0]]),
            [0.5, 1.5],
        ),
        ("an equality as two rows", rows(&[[1.0, 1.0, 2.0], [-1.0, -1.0, -2.0]], &[]), [0.5, 1.5]),
        ("no freedom left", rows(&[], &[[1.0, 1.0, 1.0], [1.0, -1.0, -1.0]]), [0.0, 1.0]),
        ("an infinite right-hand side", rows(&[[1.0, 0.0, INF], [1.0, 1.0, 2.0]], &[]), [0.5, 1.5]),
        ("a large row", rows(&[[1e8, 1e8, 2e8]], &[]), [0.5, 1.5]),
    ]
}

fn infeasible() -> Vec<(&'static str, Linear)> {
    vec![
        ("crossed bounds", bounds([0.0, 3.0], [1.0, 2.0])),
        ("a lower bound of Inf", bounds([INF, 0.0], [INF; 2])),
        ("a right-hand side of -Inf", rows(&[[1.0, 0.0, -INF]], &[])),
        ("a row of zeros below 0", rows(&[[0.0, 0.0, -1.0]], &[])),
        ("zeros that equal 1", rows(&[], &[[0.0, 0.0, 1.0]])),
        ("opposed rows", rows(&[[1.0, 1.0, 0.0], [-1.0, -1.0, -1.0]], &[])),
        ("parallel equalities", rows(&[], &[[1.0, 1.0, 1.0], [1.0, 1.0, 2.0]])),
        ("a row against the bounds", Linear { lb: vec![0.0; 2], ..rows(&[[1.0, 1.0, -1.0]], &[]) }),
        (
            "a row against fixed unknowns",
            Linear { lb: vec![1.0; 2], ub: vec![1.0; 2], ..rows(&[], &[[1.0, 1.0, 1.0]]) },
        ),
    ]
}

#[test]
fn awkward_constraints_are_solved_from_any_start() {
    for_each(solvable().iter().map(|case| case.0), |name| {
        let (_, linear, solution) = solvable().into_iter().find(|case| case.0 == name).unwrap();
        // Outside the bounds, on them, and at the solution.
        let starts = [[-3.0, 5.0], [0.0, 4.0], solution];
        for_each(
            nonlinear::SUBJECTS.into_iter().filter(|s| s.takes(&linear) && !s.is_scalar()),
            |subject| {
                for x0 in starts {
                    let outcome =
                        Case { x0: x0.into(), linear: linear.clone(), ..Case::new(subject) }
                            .solve(subject)
                            .unwrap();
                    assert!(outcome.is_success(), "from {x0:?}: {:?}", outcome.output.reason);
                    assert_near(&outcome.x, &solution, 2e-2);
                }
            },
        );
        for_each(programs::SUBJECTS.into_iter().filter(|s| s.takes_program(&linear)), |subject| {
            for x0 in [&[][..]].into_iter().chain(starts.iter().map(|x0| &x0[..])) {
                let outcome = programs::solve(subject, &linear, x0, subject.options()).unwrap();
                assert!(
                    outcome.is_success() || subject.is_integer() && name == "a thin box",
                    "from {x0:?}: {:?}",
                    outcome.output.reason
                );
                if subject.is_quadratic() {
                    assert_near(&outcome.x, &solution, 1e-3);
                }
            }
        });
    });
}

#[test]
fn contradictions_are_reported() {
    let is_infeasible = |reason| {
        matches!(
            reason,
            Reason::Infeasible | Reason::InconsistentBounds | Reason::PrimalAndDualInfeasible
        )
    };
    for_each(infeasible().iter().map(|case| case.0), |name| {
        let (_, linear) = infeasible().into_iter().find(|case| case.0 == name).unwrap();
        for_each(nonlinear::SUBJECTS.into_iter().filter(|s| s.takes(&linear)), |subject| {
            let outcome =
                Case { linear: linear.clone(), ..Case::new(subject) }.solve(subject).unwrap();
            assert!(is_infeasible(outcome.output.reason), "{:?}", outcome.output.reason);
            assert!(outcome.flag == -2 || subject.0 == "ktrlink");
        });
        for_each(programs::SUBJECTS.into_iter().filter(|s| s.takes_program(&linear)), |subject| {
            let outcome = programs::solve(subject, &linear, &[], subject.options()).unwrap();
            assert!(is_infeasible(outcome.output.reason), "{:?}", outcome.output.reason);
        });
    });
}

#[test]
fn an_infeasible_problem_ends_at_its_least_violation() {
    for_each(
        nonlinear::SUBJECTS.into_iter().filter(|subject| subject.takes_constraints()),
        |subject| {
            let ball = |x: &[f64]| vec![x[0] * x[0] + x[1] * x[1] + 1.0];
            let (below, on) =
                (|x: &[f64]| (ball(x), Vec::new()), |x: &[f64]| (Vec::new(), ball(x)));
            for nonlcon in [&below as nonlinear::Constraint, &on] {
                let options = subject.options().max_fun_evals(5000);
                let outcome =
                    Case { nonlcon, ..Case::new(subject) }.solve_with(subject, options).unwrap();
                assert_eq!(outcome.output.reason, Reason::Infeasible);
                assert_near(&outcome.x, &[0.0; 2], 5e-2);
            }
        },
    );
}

#[test]
fn a_constraint_that_is_undefined_nearby_is_stepped_around() {
    for_each(
        nonlinear::SUBJECTS.into_iter().filter(|subject| subject.takes_constraints()),
        |subject| {
            // x₁ ≥ 1.5, and NaN below 1.4.
            let nonlcon = |x: &[f64]| (vec![0.1f64.ln() - (x[0] - 1.4).ln()], Vec::new());
            let outcome = Case { nonlcon: &nonlcon, ..Case::new(subject) }.solve(subject).unwrap();
            assert!(outcome.is_success(), "{:?}", outcome.output.reason);
            assert_near(&outcome.x, &[1.5, 2.0], 2e-2);
        },
    );
}

#[test]
fn undefined_data_is_an_error_that_names_it() {
    let cases = [
        ("A", rows(&[[f64::NAN, 0.0, 1.0]], &[])),
        ("A", rows(&[[INF, 0.0, 1.0]], &[])),
        ("b", rows(&[[1.0, 0.0, f64::NAN]], &[])),
        ("Aeq", rows(&[], &[[1.0, -INF, 1.0]])),
        ("beq", rows(&[], &[[1.0, 0.0, f64::NAN]])),
        ("lb", bounds([f64::NAN, 0.0], [1.0; 2])),
        ("ub", bounds([0.0; 2], [1.0, f64::NAN])),
    ];
    for (name, linear) in cases {
        let check = |error| {
            assert!(
                matches!(error, Error::Argument { argument, .. } if argument == name),
                "{error}"
            )
        };
        for_each(nonlinear::SUBJECTS.into_iter().filter(|s| s.takes(&linear)), |subject| {
            check(
                Case { linear: linear.clone(), ..Case::new(subject) }.solve(subject).unwrap_err(),
            );
        });
        for_each(programs::SUBJECTS.into_iter().filter(|s| s.takes_program(&linear)), |subject| {
            check(programs::solve(subject, &linear, &[], subject.options()).unwrap_err());
        });
    }
}
