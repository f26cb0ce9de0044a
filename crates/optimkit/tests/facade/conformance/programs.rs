//! One problem for every solver of programs: to come near (1, 2), or to go far in its direction.

use optimkit::Result;
use optimkit::prelude::*;

use super::nonlinear::Outcome;
use super::{Linear, Subject, dot, for_each};

const TRR: &str = "trust-region-reflective";
const TARGET: [f64; 2] = [1.0, 2.0];
const COST: [f64; 2] = [-1.0, -2.0];
const IDENTITY: [[f64; 2]; 2] = [[1.0, 0.0], [0.0, 1.0]];

pub const SUBJECTS: [Subject; 12] = [
    Subject("linprog", "dual-simplex"),
    Subject("linprog", "interior-point"),
    Subject("linprog", "interior-point-legacy"),
    Subject("linprog", "active-set"),
    Subject("quadprog", "interior-point-convex"),
    Subject("quadprog", "active-set"),
    Subject("quadprog", TRR),
    Subject("lsqlin", "interior-point"),
    Subject("lsqlin", "active-set"),
    Subject("lsqlin", TRR),
    Subject("intlinprog", ""),
    Subject("bintprog", ""),
];

impl Subject {
    pub fn is_quadratic(self) -> bool {
        matches!(self.0, "quadprog" | "lsqlin")
    }

    pub fn is_integer(self) -> bool {
        matches!(self.0, "intlinprog" | "bintprog")
    }

    pub fn takes_program(self, linear: &Linear) -> bool {
        let has_rows = !linear.inequalities.is_empty() || !linear.equalities.is_empty();
        match self {
            Self("bintprog", _) => !linear.has_bounds(),
            Self("quadprog", TRR) if !linear.has_bounds() => linear.inequalities.is_empty(),
            Self(_, TRR) => !has_rows,
            _ => true,
        }
    }
}

/// Solves, with a box of rows around a linear program, and checks what must hold of every run.
pub fn solve(
    subject: Subject,
    linear: &Linear,
    x0: &[f64],
    options: Options<'_>,
) -> Result<Outcome> {
    let mut linear = linear.clone();
    if !subject.is_quadratic() {
        linear
            .inequalities
            .extend(IDENTITY.iter().flat_map(|e| [(e.to_vec(), 9.0), (vec![-e[0], -e[1]], 9.0)]));
    }
    let outcome = call(subject, &linear, x0, options.clone())?;
    let again = call(subject, &linear, x0, options)?;
    let Outcome { x, value, flag, lambda, .. } = &outcome;
    assert_eq!(format!("{:?}", (x, lambda)), format!("{:?}", (&again.x, &again.lambda)));
    assert!(subject.is_integer() || outcome.is_success() == (*flag > 0));
    if outcome.is_success() {
        let error = [x[0] - TARGET[0], x[1] - TARGET[1]];
        let (objective, gradient) = match subject.0 {
            "quadprog" => (0.5 * dot(x, x) + dot(&COST, x), error),
            "lsqlin" => (dot(&error, &error), error),
            _ => (dot(&COST, x), COST),
        };
        assert!((value - objective).abs() <= 1e-12, "{value} is not the objective at {x:?}");
        let size = linear.inequalities.iter().map(|row| row.0[0].abs()).fold(1.0, f64::max);
        assert!(linear.violation(x) <= 1e-6 * size, "false success at {x:?}");
        if let Some(lambda) = lambda {
            let error = linear.stationarity(gradient.into(), lambda);
            assert!(error <= 1e-4, "lambda leaves {error}");
        }
    }
    Ok(outcome)
}

fn call(subject: Subject, linear: &Linear, x0: &[f64], options: Options<'_>) -> Result<Outcome> {
    let ([(a, b), (aeq, beq)], Linear { lb, ub, .. }) = (linear.rows(2), linear);
    macro_rules! solved {
        ($result:expr, $value:ident $(, $lambda:ident)?) => {
            $result.map(|r| {
                let lambda = [$(r.$lambda)?].into_iter().next();
                Outcome { x: r.x, value: r.$value, flag: r.exitflag.code(), output: r.output, lambda }
            })
        };
    }
    match subject.0 {
        "linprog" => solved!(linprog(COST, a, b, aeq, beq, lb, ub, x0, options), fval, lambda),
        "quadprog" => {
            solved!(quadprog(IDENTITY, COST, a, b, aeq, beq, lb, ub, x0, options), fval, lambda)
        }
        "lsqlin" => {
            solved!(lsqlin(IDENTITY, TARGET, a, b, aeq, beq, lb, ub, x0, options), resnorm, lambda)
        }
        "intlinprog" => solved!(intlinprog(COST, 0..2, a, b, aeq, beq, lb, ub, x0, options), fval),
        _ => solved!(bintprog(COST, a, b, aeq, beq, x0, options), fval),
    }
}

#[test]
fn an_unbounded_program_is_reported() {
    let linear = Linear {
        lb: vec![0.0; 2],
        inequalities: vec![(vec![1.0, -1.0], 1.0)],
        ..Linear::default()
    };
    for_each(
        SUBJECTS.into_iter().filter(|subject| matches!(subject.0, "linprog" | "intlinprog")),
        |subject| {
            let outcome = call(subject, &linear, &[], subject.options()).unwrap();
            assert_eq!(outcome.flag, -3);
            assert!(
                outcome.x.is_empty() || linear.violation(&outcome.x) <= 1e-6,
                "{:?}",
                outcome.x
            );
        },
    );
    for_each(SUBJECTS.into_iter().filter(|subject| subject.0 == "quadprog"), |subject| {
        let r = quadprog(
            [[1.0, 0.0], [0.0, 0.0]],
            COST,
            [],
            [],
            [],
            [],
            [0.0; 2],
            [],
            [],
            subject.options(),
        )
        .unwrap();
        assert_eq!(r.exitflag, -3);
    });
}

#[test]
fn programs_obey_limits_of_0_and_1_and_output_functions() {
    let linear = |subject: Subject| match subject.1 {
        TRR => Linear { lb: vec![0.0; 2], ub: vec![0.5, 4.0], ..Linear::default() },
        _ => Linear {
            inequalities: vec![(vec![3.0, 2.0], 4.5), (vec![-1.0, 3.0], 2.5)],
            ..Linear::default()
        },
    };
    for_each(SUBJECTS, |subject| {
        for limit in [0, 1] {
            let options = subject.options();
            let options = if subject.is_integer() {
                options.max_nodes(limit)
            } else {
                options.max_iter(limit)
            };
            let Outcome { output, .. } = solve(subject, &linear(subject), &[], options).unwrap();
            assert!(subject.is_integer() || output.iterations <= limit);
            assert!(
                output.reason.is_interruption() || output.reason.is_convergence(),
                "{:?}",
                output.reason
            );
        }
        let outcome =
            solve(subject, &linear(subject), &[], subject.options().output_fcn(|_, _, _| true))
                .unwrap();
        assert_eq!(outcome.flag, -1);
    });
}

#[test]
fn a_program_without_unknowns_has_no_point_and_undefined_costs_are_an_error() {
    for cost in [&[][..], &[f64::NAN], &[f64::INFINITY]] {
        let one = vec![vec![1.0]; cost.len()];
        let points = [
            linprog!(cost, [], []).map(|r| r.x),
            intlinprog!(cost, []).map(|r| r.x),
            bintprog!(cost).map(|r| r.x),
            quadprog!(&one, cost).map(|r| r.x),
            lsqlin!(&one, cost).map(|r| r.x),
            lsqnonneg!(&one, cost).map(|r| r.x),
        ];
        assert!(points.iter().flatten().all(|x| cost.is_empty() && x.is_empty()), "{points:?}");
    }
}
