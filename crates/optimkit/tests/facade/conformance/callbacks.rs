//! Callbacks that misbehave.

use std::error::Error as _;
use std::panic::{AssertUnwindSafe, catch_unwind};

use optimkit::{Error, Reason, State};

use super::nonlinear::{Case, SUBJECTS};
use super::{INF, Subject, assert_near, for_each};

const UNDEFINED: [f64; 2] = [f64::NAN, INF];

fn spoil(values: &mut [f64], is_spoilt: bool, value: f64) -> Result<(), String> {
    if is_spoilt {
        values[0] = value;
    }
    Ok(())
}

#[test]
fn an_undefined_start_is_an_error() {
    for_each(SUBJECTS, |subject| {
        for bad in UNDEFINED {
            let mut case = Case::new(subject);
            case.x0[0] = bad;
            assert!(matches!(case.solve(subject), Err(Error::Argument { .. })), "x0 = {bad}");

            let fault = |_, _: &[f64], r: &mut Vec<f64>| spoil(r, true, bad);
            match (Case { fault: &fault, ..Case::new(subject) }).solve(subject) {
                Err(error) => assert!(matches!(error, Error::Evaluation { .. }), "{error}"),
                // The methods that merely compare values can leave a start at which f is Inf.
                Ok(outcome) => {
                    assert!(bad == INF && !subject.takes_derivatives() && !outcome.is_success())
                }
            }
        }
    });
}

#[test]
fn no_unknown_is_an_error() {
    for_each(SUBJECTS.into_iter().filter(|subject| subject.0 != "fminbnd"), |subject| {
        let error = Case { x0: Vec::new(), ..Case::new(subject) }.solve(subject).unwrap_err();
        assert!(error.to_string().starts_with("x0"), "{error}");
    });
}

#[test]
fn an_undefined_trial_point_is_stepped_around() {
    for_each(SUBJECTS, |subject| {
        for (bad, call) in UNDEFINED.into_iter().flat_map(|bad| (1..9).map(move |call| (bad, call)))
        {
            let fault = |k, _: &[f64], r: &mut Vec<f64>| spoil(r, k == call, bad);
            let case = Case { fault: &fault, ..Case::new(subject) };
            let outcome = case.solve(subject).unwrap();
            // A scalar search has no way round a hole, and may only not claim a wrong answer.
            assert!(
                outcome.is_success() || subject.is_scalar(),
                "{bad} at call {call}: {:?}",
                outcome.output.reason
            );
            if outcome.is_success() && subject.0 != "fminbnd" {
                assert_near(&outcome.x, &case.root, 2e-2);
            }
        }
    });
}

#[test]
fn an_undefined_region_beside_the_solution_is_avoided() {
    for_each(SUBJECTS.into_iter().filter(|subject| subject.0 != "fzero"), |subject| {
        for bad in UNDEFINED {
            let fault = |_, x: &[f64], r: &mut Vec<f64>| spoil(r, x[0] < 0.7, bad);
            let case = Case { fault: &fault, ..Case::new(subject) };
            assert_near(&case.solve(subject).unwrap().x, &case.root, 2e-2);
        }
    });
}

#[test]
fn a_function_that_stays_undefined_gives_no_success() {
    for_each(SUBJECTS, |subject| {
        let start = if subject.takes_derivatives() && !subject.needs_gradient() { 3 } else { 1 };
        let fault = |k, _: &[f64], r: &mut Vec<f64>| spoil(r, k >= start, f64::NAN);
        let outcome = Case { fault: &fault, ..Case::new(subject) }.solve(subject).unwrap();
        assert!(!outcome.is_success(), "{:?} at {:?}", outcome.output.reason, outcome.x);
    });
}

#[test]
fn fun_val_check_makes_any_nan_an_error() {
    for_each(SUBJECTS, |subject| {
        let fault = |k, _: &[f64], r: &mut Vec<f64>| spoil(r, k == 2, f64::NAN);
        let case = Case { fault: &fault, ..Case::new(subject) };
        let error = case.solve_with(subject, subject.options().fun_val_check(true)).unwrap_err();
        assert!(error.to_string().contains("FunValCheck"), "{error}");
    });
}

#[test]
fn an_undefined_derivative_is_an_error_at_the_start_and_no_success_later() {
    for_each(SUBJECTS.into_iter().filter(|subject| subject.takes_derivatives()), |subject| {
        for bad in UNDEFINED {
            let always = |_, _: &[f64], slopes: &mut Vec<f64>| spoil(slopes, true, bad);
            let outcome =
                Case { derivative_fault: Some(&always), ..Case::new(subject) }.solve(subject);
            assert!(matches!(outcome, Err(Error::Evaluation { .. })), "{outcome:?}");

            let later = |_, x: &[f64], slopes: &mut Vec<f64>| spoil(slopes, x[0] < 2.0, bad);
            let case = Case { derivative_fault: Some(&later), ..Case::new(subject) };
            let outcome = case.solve(subject).unwrap();
            assert!(
                !outcome.is_success() || outcome.value < 1e-3,
                "{:?} at {:?}",
                outcome.output.reason,
                outcome.x
            );
        }
    });
}

#[test]
fn a_callbacks_error_comes_back_with_the_last_iterate() {
    let in_fun =
        SUBJECTS.into_iter().flat_map(|subject| [0, 1, 2, 4].map(|call| (subject, call, false)));
    let in_derivative =
        SUBJECTS.into_iter().filter(|s| s.takes_derivatives()).map(|subject| (subject, 2, true));
    for_each(
        in_fun.chain(in_derivative),
        |(subject, call, is_derivative): (Subject, usize, bool)| {
            let fault = |k, _: &[f64], _: &mut Vec<f64>| {
                if k >= call { Err("no mesh".to_owned()) } else { Ok(()) }
            };
            let case = match is_derivative {
                true => Case { derivative_fault: Some(&fault), ..Case::new(subject) },
                false => Case { fault: &fault, ..Case::new(subject) },
            };
            let error = case.solve(subject).unwrap_err();
            assert_eq!(error.source().unwrap().to_string(), "no mesh");
            assert!(
                matches!(error, Error::Callback { last_iterate, .. } if last_iterate.len() == case.x0.len())
            );
        },
    );
}

#[test]
fn a_callbacks_panic_passes_through_and_spoils_no_later_run() {
    for_each(
        SUBJECTS.into_iter().flat_map(|subject| [(subject, false), (subject, true)]),
        |(subject, is_parallel)| {
            let fault = |k, _: &[f64], _: &mut Vec<f64>| {
                if k >= 2 { std::panic::resume_unwind(Box::new(7)) } else { Ok(()) }
            };
            let case = Case { fault: &fault, is_parallel, ..Case::new(subject) };
            let panic = catch_unwind(AssertUnwindSafe(|| case.solve(subject))).unwrap_err();
            assert_eq!(panic.downcast_ref(), Some(&7));
            assert!(Case::new(subject).solve(subject).unwrap().is_success());
        },
    );
}

#[test]
fn a_change_of_length_is_an_error() {
    let has_vector = |subject: &Subject| {
        subject.takes_residuals() || matches!(subject.0, "fminimax" | "fgoalattain")
    };
    for_each(SUBJECTS.into_iter().filter(has_vector), |subject| {
        for call in [1, 3, 5] {
            let fault = |k, _: &[f64], r: &mut Vec<f64>| {
                r.extend((k == call).then_some(0.0));
                Ok(())
            };
            let error = Case { fault: &fault, ..Case::new(subject) }.solve(subject).unwrap_err();
            assert!(error.to_string().contains("3 values"), "{error}");
        }
    });
    for_each(SUBJECTS.into_iter().filter(|subject| subject.takes_constraints()), |subject| {
        let nonlcon = |x: &[f64]| (vec![-1.0; if x[0] < 2.0 { 2 } else { 1 }], Vec::new());
        let error = Case { nonlcon: &nonlcon, ..Case::new(subject) }.solve(subject).unwrap_err();
        assert!(error.to_string().contains("must not change"), "{error}");
    });
}

#[test]
fn an_output_function_stops_the_run_in_each_state() {
    for_each(SUBJECTS, |subject| {
        for wanted in [State::Init, State::Iter, State::Interrupt, State::Done] {
            let mut states = Vec::new();
            let options = subject.options().output_fcn(|_, _, state| {
                states.push(state);
                state == wanted
            });
            let outcome = Case::new(subject).solve_with(subject, options).unwrap();
            let stop = states.iter().position(|&state| state == wanted);
            assert_eq!(states[0], State::Init);
            match stop.filter(|_| wanted != State::Done) {
                Some(stop) => {
                    assert_eq!(
                        (outcome.output.reason, &states[stop + 1..]),
                        (Reason::OutputFunction, &[State::Done][..])
                    );
                    assert!(outcome.flag == -1 || subject.0 == "ktrlink");
                }
                // The guide gives the solvers without derivatives no 'interrupt'.
                None => assert!(
                    outcome.is_success() && (wanted == State::Done || !subject.takes_derivatives()),
                    "no {wanted}"
                ),
            }
        }
    });
}
