//! A solve after an edit gives what a solve from nothing gives.

use fastrand::Rng;
use optimkit_simplex::{Checkpoint, Outcome, Run, Simplex};

use crate::planted::Planted;

fn optimum(simplex: &mut Simplex) -> Option<f64> {
    match simplex.solve(Run::new(10_000)) {
        Outcome::Optimal => Some(simplex.objective()),
        Outcome::Infeasible => None,
        outcome => panic!("{outcome:?}"),
    }
}

fn assert_solves(warm: &mut Simplex, planted: &Planted, seed: u64) {
    let (warm, cold) = (optimum(warm), optimum(&mut Simplex::new(&planted.program())));
    let agree = warm.zip(cold).map_or(warm == cold, |(warm, cold)| (warm - cold).abs() < 1e-5);
    assert!(agree, "seed {seed}: {warm:?} against {cold:?}");
}

#[test]
fn bounds_rows_and_checkpoints() {
    for seed in 0..1000 {
        let mut rng = Rng::with_seed(seed);
        let mut planted = Planted::optimal(&mut rng, 25);
        let (mut simplex, n) = (Simplex::new(&planted.program()), planted.x.len());
        assert_solves(&mut simplex, &planted, seed);
        let (mut checkpoint, statuses) = (Checkpoint::default(), simplex.statuses().to_vec());
        simplex.save(&mut checkpoint);
        for j in 0..n.min(5) {
            let (mut branch, (lower, upper)) = (planted.clone(), planted.bounds[j]);
            branch.bounds[j].0 = upper.min(simplex.value(j) + 1.0);
            simplex.set_bounds(j, branch.bounds[j].0, upper);
            assert_solves(&mut simplex, &branch, seed);
            simplex.set_bounds(j, lower, upper);
            if j % 2 == 0 {
                simplex.restore(&mut checkpoint);
            } else {
                simplex.set_statuses(statuses.iter().copied());
            }
            assert_solves(&mut simplex, &planted, seed);
        }
        let cut: Vec<_> = (0..n).map(|j| (j, f64::from(rng.i32(1..=3)))).collect();
        let upper = cut.iter().map(|&(j, a)| a * simplex.value(j)).sum::<f64>() - 1.0;
        simplex.change_rows(|_| true, [(&cut[..], upper)].into_iter());
        planted.rows.push(cut.iter().map(|entry| entry.1).collect());
        planted.limits.push((f64::NEG_INFINITY, upper));
        assert_solves(&mut simplex, &planted, seed);
        simplex.change_rows(|i| i + 1 < planted.rows.len(), [].into_iter());
        planted.rows.pop();
        planted.limits.pop();
        assert_solves(&mut simplex, &planted, seed);
    }
}
