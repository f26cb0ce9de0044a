//! Calls whose answers are known. A wrong one panics, which `run.mjs` sees as a trap.

use optimkit::prelude::*;

/// The least of x(1) + x(2) in a disk of radius √2 is -2.
#[unsafe(no_mangle)]
pub extern "C" fn trial_nonlinear() {
    for algorithm in ["interior-point", "sqp", "active-set"] {
        let disk = |x: &[f64]| ([x[0] * x[0] + x[1] * x[1] - 2.0], []);
        let options = optimset().algorithm(algorithm).display("iter");
        let r =
            fmincon(|x| x[0] + x[1], [0.5, 0.0], [], [], [], [], [], [], disk, options).unwrap();
        assert!(r.exitflag > 0 && (r.fval + 2.0).abs() < 1e-4);
    }
}

/// Only 8 and 4 of 7 and 11 make 100. The best of the knapsack is its last two items.
#[unsafe(no_mangle)]
pub extern "C" fn trial_integer() {
    let problem = IntlinprogProblem::new([1.0, 1.0], 0..2).equalities([[7.0, 11.0]], [100.0]);
    let r = problem.bounds([0.0, 0.0], []).options(optimset().max_time(10.0)).solve().unwrap();
    assert!(r.exitflag == 1 && r.x == [8.0, 4.0] && r.output.warnings[0].contains("MaxTime"));
    let r = bintprog!([-60.0, -100.0, -120.0], [[10.0, 20.0, 30.0]], [50.0]).unwrap();
    assert!(r.x == [0.0, 1.0, 1.0] && r.output.time.is_none());
}

/// Dense matrices that the address space cannot hold are an error, and no abort.
#[unsafe(no_mangle)]
pub extern "C" fn trial_too_large() {
    let bowl = |x: &[f64]| x.iter().map(|x| x * x).sum::<f64>();
    let problem = FminconProblem::new(bowl, vec![1.0; 10_000]).options(optimset().algorithm("sqp"));
    assert!(problem.solve().unwrap_err().to_string().contains("the limit is 1 GB"));
}
