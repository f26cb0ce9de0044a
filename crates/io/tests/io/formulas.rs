use optimkit_io::Result;
use optimkit_io::formula::{Formula, Parameters, Scope};

use crate::refused;

/// The values at `x = [3, 2]`.
fn values(text: &str) -> Result<Vec<f64>> {
    let mut scope = Scope::new(2, Parameters::None);
    let outputs = scope.add(&Formula::parse(text)?)?;
    Ok(scope.graph.tape(&outputs).runner().run(&[3.0, 2.0], &[]).to_vec())
}

#[test]
fn operators_have_matlabs_precedence() {
    for (text, expected) in [
        ("-x(1)^2", -9.0),
        ("2^x(1)^2", 64.0),
        ("2^-x(1)", 0.125),
        ("2^-x(2)*4", 1.0),
        ("2^-1^2", 0.25),
        ("12/x(1)/x(2)", 2.0),
        ("1 - x(1) - x(2)", -4.0),
        ("x(1)*-x(2) - -+1", -5.0),
        ("2.*x(1).^2./x(2)", 9.0),
        ("2.^x(2) + 1./x(2) + 1.e1 + .5", 15.0),
        ("max(x(1), min(x(2), 7)) + sign(-x(1)) + sign(0) + abs(-2)", 4.0),
        ("atan2(1, 0)*2/pi + eps", 1.0 + f64::EPSILON),
    ] {
        assert_eq!(values(text).unwrap(), [expected], "{text}");
    }
}

#[test]
fn pasted_text_means_the_same() {
    for text in [
        "@(x) 10*x(1) - x(2);",
        "@( p )10*p(1)-p(2) % cost",
        "1.0D+01*x(1)\u{a0}\u{2212} x(2)",
        "100e\u{2212}1 × x(1) \u{2013} x(2)",
        "10*x(1) ... % first\r\n\t- x(2)",
        "10*x(1) ... - x(2)",
        "10*x(1) …\n - x(2)",
    ] {
        assert!(values(text).is_ok_and(|values| values == [28.0]), "{text}");
    }
}

#[test]
fn lists_split_as_in_matlab() {
    assert_eq!(values("@(x) [x(1) - x(2); x(1)-1;]").unwrap(), [1.0, 2.0]);
    assert_eq!(values("[x(1) -x(2), (1 -2) (4)]").unwrap(), [3.0, -2.0, -1.0, 4.0]);
    assert_eq!(values("[x(1) ...\n - 1\n - x(2)]").unwrap(), [2.0, -2.0]);
    refused(values("[x(1) -1; x(2)]"), &["column 9", "two elements"]);
}

#[test]
fn what_would_be_complex_is_nan() {
    for text in [
        "sqrt(-x(1))",
        "log(-x(1))",
        "(-x(1))^(1/3)",
        "asin(x(1))",
        "max(0, 1 + sqrt(-1))",
        "sqrt(-x(1))^0",
    ] {
        assert!(values(text).unwrap()[0].is_nan(), "{text}");
    }
    // A true NaN is passed over.
    assert_eq!(values("min(0*log(x(1) - 3), 5)").unwrap(), [5.0]);
}

#[test]
fn an_error_points_at_its_column() {
    for (text, parts) in [
        ("x(1) + * 2", ["column 8", "found '*'"]),
        ("2 x(1)", ["column 3", "an operator"]),
        ("sin(x(1)", ["column 4", "never closed"]),
        ("x(1))", ["column 5", "')'"]),
        ("1 +\n  cosine(2)", ["line 2, column 3", "nearest is cos"]),
        ("− x(0)", ["column 5", "index from 1"]),
        ("x(3)", ["column 1", "number of unknowns is 2"]),
        ("1 + x", ["column 5", "x(1)"]),
        ("x1 + 1", ["column 1", "written x(1)"]),
        ("1,5*x(1)", ["column 2", "decimal mark"]),
        ("x(1) <= 2", ["column 6", "comparison"]),
        ("max(x(1))", ["column 9", "second argument"]),
        ("x(1,2)", ["column 4", "one index"]),
        ("xdata", ["column 1", "lsqcurvefit"]),
        ("@rosenbrock", ["column 2", "give its formula"]),
        ("", ["column 1", "ends"]),
    ] {
        refused(values(text), &parts);
    }
}

#[test]
fn length_is_free_and_depth_is_limited() {
    assert_eq!(values(&vec!["x(1)"; 200_000].join(" + ")).unwrap(), [600_000.0]);
    assert_eq!(
        values(&format!("{}x(2){}", "-".repeat(100_000), "^1".repeat(100_000))).unwrap(),
        [2.0]
    );
    let nested = |depth| format!("{}1{}", "abs(".repeat(depth), ")".repeat(depth));
    assert_eq!(values(&nested(200)).unwrap(), [1.0]);
    refused(values(&nested(100_000)), &["more than 200 deep"]);
}

#[test]
fn equal_subexpressions_are_computed_once() {
    let mut scope = Scope::new(2, Parameters::None);
    scope.define("s", &Formula::parse("exp(x(1)*x(2))").unwrap()).unwrap();
    let outputs = scope.add(&Formula::parse("[s + exp(x(2)*x(1)); (1 + 2)*s]").unwrap()).unwrap();
    assert_eq!(scope.graph.tape(&outputs).operations(), 4);
    refused(scope.define("s", &Formula::parse("1").unwrap()), &["in use"]);
}

#[test]
fn threads_share_a_tape() {
    let mut scope = Scope::new(1, Parameters::None);
    let outputs = scope.add(&Formula::parse("x^2 + x").unwrap()).unwrap();
    let tape = &scope.graph.tape(&outputs);
    std::thread::scope(|scope| {
        for first in 0..4 {
            scope.spawn(move || {
                for x in (first..4000).step_by(4).map(f64::from) {
                    assert_eq!(tape.runner().run(&[x], &[]), [x * (x + 1.0)]);
                }
            });
        }
    });
}

#[test]
fn a_second_argument_may_have_any_name() {
    for (parameters, text) in [
        (Parameters::Data(1), "@(b, x) b*x"),
        (Parameters::Data(1), "@(x, w) x*w"),
        (Parameters::Data(2), "@(x, w) x*w(:,1)"),
        (Parameters::Sample(1), "@(x, t) x*t"),
        (Parameters::Sample(2), "@(x, t) x*t(1)"),
    ] {
        let mut scope = Scope::new(1, parameters);
        let outputs = scope.add(&Formula::parse(text).unwrap()).unwrap();
        assert_eq!(scope.graph.tape(&outputs).runner().run(&[3.0], &[5.0, 7.0]), [15.0], "{text}");
    }
}
