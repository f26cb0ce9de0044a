//! `ktrlink`: its flags, its patterns and its file of options.

use optimkit::KtrlinkResult;
use optimkit::prelude::*;

/// The lowest point of a disk, with a third unknown that an equation ties to the first.
fn attempt(
    options: Options<'_>,
    file: impl optimkit::IntoOptionsFile,
) -> optimkit::Result<KtrlinkResult> {
    let nonlcon = |x: &[f64]| {
        let (c, ceq) = (x[0] * x[0] + x[1] * x[1] - 2.0, x[2] - x[0]);
        ([c], [ceq], [[2.0 * x[0]], [2.0 * x[1]], [0.0]], [[-1.0], [0.0], [1.0]])
    };
    ktrlink(
        |x| (x[0] + x[1], [1.0, 1.0, 0.0]),
        [0.5, 0.0, 0.0],
        [],
        [],
        [],
        [],
        [],
        [],
        nonlcon,
        options,
        file,
    )
}

fn with_file(options: Options<'_>, text: &str) -> optimkit::Result<KtrlinkResult> {
    let name = format!("optimkit-{}-{:?}.opt", std::process::id(), std::thread::current().id());
    let path = std::env::temp_dir().join(name);
    std::fs::write(&path, text).unwrap();
    let outcome = attempt(options, &path);
    std::fs::remove_file(path).unwrap();
    outcome
}

fn hessian(_: &[f64], lambda: &Lambda) -> Matrix {
    Matrix::from_fn(3, 3, |i, j| if i == j && i < 2 { 2.0 * lambda.ineqnonlin[0] } else { 0.0 })
}

#[test]
fn zero_is_success_and_each_failure_has_its_flag() {
    for algorithm in ["interior-point", "active-set"] {
        let r = attempt(optimset().algorithm(algorithm), []).unwrap();
        assert_eq!((r.exitflag.code(), r.output.algorithm.as_str()), (0, algorithm));
        assert!(
            r.x.iter().all(|x| (x + 1.0).abs() < 1e-3)
                && (r.lambda.ineqnonlin[0] - 0.5).abs() < 1e-3
        );
    }
    let flag = |options| attempt(options, []).unwrap().exitflag;
    assert_eq!(flag(optimset().tol_fun(0.0).tol_x(1e-3)), -100);
    assert_eq!(ktrlink!(|x| x[0], 0.0, [[1.0], [-1.0]], [-1.0, -1.0]).unwrap().exitflag, -200);
    assert_eq!(flag(optimset().objective_limit(-1.0)), -300);
    assert_eq!(flag(optimset().max_iter(1)), -400);
    assert_eq!(flag(optimset().output_fcn(|_, _, _| true)), -504);
}

#[test]
fn gradients_count_all_or_none() {
    let calls = |options| {
        attempt(options, []).map(|r| (r.output.func_count, r.output.warnings.len())).unwrap()
    };
    let differences = calls(optimset()).0;
    assert_eq!(calls(optimset().grad_obj(true)), (differences, 1));
    assert!(calls(optimset().grad_obj(true).grad_constr(true)).0 < differences);
}

#[test]
fn derivatives_are_held_to_their_patterns() {
    let exact = || optimset().grad_obj(true).grad_constr(true).hess_fcn(hessian);
    let (jacobian, diagonal) =
        ([[1.0, 1.0, 0.0], [1.0, 0.0, 1.0]], Matrix::from_fn(3, 3, |i, j| f64::from(i == j)));
    let r = attempt(exact().jacob_pattern(jacobian).hess_pattern(&diagonal), []).unwrap();
    assert!(r.exitflag == 0 && (r.fval - attempt(exact(), []).unwrap().fval).abs() < 1e-12);

    let message = |options| attempt(options, []).unwrap_err().to_string();
    assert!(message(exact().jacob_pattern([jacobian[0]; 2])).contains("(2, 3)"));
    assert!(message(exact().jacob_pattern([jacobian[0]])).contains("must be 2-by-3"));
    assert!(message(exact().hess_pattern(Matrix::zeros(3, 3))).contains("(1, 1)"));
    assert!(
        attempt(optimset().hess_pattern(diagonal), []).unwrap().output.warnings[0]
            .contains("HessPattern")
    );
}

#[test]
fn each_setting_of_a_file_acts_as_the_option_that_it_stands_for() {
    let pairs = [
        ("algorithm active", optimset().algorithm("active-set")),
        (
            "algorithm 2\nmaxcgit 1\ndelta 0.1",
            optimset().subproblem_algorithm("cg").max_proj_cg_iter(1).init_trust_region_radius(0.1),
        ),
        (
            "gradopt central # a comment\r\n\r\nMAXIT 3",
            optimset().fin_diff_type("central").max_iter(3),
        ),
        ("lmsize 1\nhessopt lbfgs", optimset!("Hessian", ("lbfgs", 1)).unwrap()),
        (
            "gradopt 1\nhessopt 4",
            optimset().grad_obj(true).grad_constr(true).hessian("fin-diff-grads"),
        ),
        (
            "opttol 0.1\nfeastol 0.1\nbar_initmu 2",
            optimset().tol_fun(0.1).tol_con(0.1).init_barrier_param(2.0),
        ),
        ("xtol 0.1", optimset().tol_x(0.1)),
        ("objrange 1", optimset().objective_limit(-1.0)),
    ];
    let usual = attempt(optimset(), []).unwrap();
    for (text, options) in pairs {
        let r = with_file(optimset(), text).unwrap();
        assert!(r == attempt(options, []).unwrap() && r != usual, "{text}");
    }
}

#[test]
fn what_a_file_leaves_unused_is_named() {
    let r = with_file(
        optimset().max_iter(1).hess_fcn(hessian),
        "bar_murule adaptive\nhessopt sr1\nlmsize 3",
    )
    .unwrap();
    assert_eq!((r.exitflag.code(), r.output.warnings.len()), (0, 4));
    for (warning, name) in
        r.output.warnings.iter().zip(["MaxIter", "bar_murule", "hessopt sr1", "lmsize"])
    {
        assert!(warning.contains(name), "{warning}");
    }
    assert!(with_file(optimset(), "\nmaxit many").unwrap_err().to_string().contains("line 2"));
    assert!(with_file(optimset(), "maxit").unwrap_err().to_string().contains("line 1"));
    assert!(attempt(optimset(), "no-such-file").unwrap_err().to_string().contains("no-such-file"));
}
