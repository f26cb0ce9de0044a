//! A search that is cut short keeps its best point and a true bound.

use fastrand::Rng;
use optimkit_branch_bound::{Effort, NodeOrder, Settings};
use optimkit_core::{Limits, Monitor, Reason};

use crate::families::{self, Draft, INF};
use crate::{exact, solve};

#[test]
fn each_limit_ends_the_search_between_true_bounds() {
    let program = families::knapsacks(&mut Rng::with_seed(5), 60);
    let plain = Settings { cuts: Effort::None, heuristics: Effort::None, ..exact() };
    let optimum = program.objective(&solve(&program, &exact()).x);
    let limited =
        |limits| optimkit_branch_bound::solve(&program, &[], &plain, &mut Monitor::silent(limits));
    let endings = [
        (Reason::MaxNodes, solve(&program, &Settings { max_nodes: 3, ..plain })),
        (Reason::MaxMemory, solve(&program, &Settings { max_memory: 2000, ..plain })),
        (Reason::MaxFeasiblePoints, solve(&program, &Settings { max_points: 1, ..plain })),
        (
            Reason::MaxRelaxationIterations,
            solve(&program, &Settings { max_relaxation_iterations: 0, ..plain }),
        ),
        (Reason::MaxIterations, limited(Limits { iterations: 20, ..Limits::NONE })),
        (Reason::MaxTime, limited(Limits { deadline: Limits::after(0.0), ..Limits::NONE })),
        (Reason::Converged, solve(&program, &Settings { relative_gap: 0.1, ..plain })),
    ];
    for (reason, solution) in endings {
        assert_eq!(solution.reason, reason);
        assert!(solution.lower_bound <= optimum, "{reason:?}");
        assert!(solution.x.is_empty() || program.objective(&solution.x) >= optimum, "{reason:?}");
    }
}

#[test]
fn short_of_memory_the_search_goes_on_depth_first() {
    let (cuts, heuristics, node_order) = (Effort::None, Effort::None, NodeOrder::BestBound);
    let broad = Settings { cuts, heuristics, node_order, ..exact() };
    let mut changed_orders = 0;
    for seed in 0..20 {
        let program = families::knapsacks(&mut Rng::with_seed(seed), 60);
        let [ample, short] = [usize::MAX, 60_000]
            .map(|max_memory| solve(&program, &Settings { max_memory, ..broad }));
        assert_eq!((ample.reason, short.reason), (Reason::Converged, Reason::Converged), "{seed}");
        assert_eq!(program.objective(&ample.x), program.objective(&short.x));
        changed_orders += usize::from(short.nodes != ample.nodes);
    }
    assert!(changed_orders > 0, "no tree was large enough to meet the limit");
}

#[test]
fn an_endless_search_stops_at_the_limit_on_memory() {
    // Along (1, 1, 1) the triangle in x - z and y - z repeats for ever, and holds no whole point.
    let mut draft = Draft::default();
    let [x, y, z] = [0; 3].map(|_| draft.column(0.0, -INF, INF, true));
    for (a, b, limit) in [(-3.0, 1.0, -1.0), (1.0, -3.0, -1.0), (2.0, 3.0, 4.0)] {
        draft.row(-INF, [(x, a), (y, b), (z, -a - b)], limit);
    }
    let (presolve, cuts) = (Effort::None, Effort::None);
    let settings = Settings { max_memory: 1 << 20, presolve, cuts, ..exact() };
    let solution = solve(&draft.finish(), &settings);
    assert_eq!((solution.reason, solution.points), (Reason::MaxMemory, 0));
}

#[test]
fn a_cutoff_admits_the_optimum_but_nothing_worse() {
    let program = families::knapsacks(&mut Rng::with_seed(1), 30);
    let optimum = program.objective(&solve(&program, &exact()).x);
    assert_eq!(
        program.objective(&solve(&program, &Settings { cutoff: optimum, ..exact() }).x),
        optimum
    );
    assert_eq!(
        solve(&program, &Settings { cutoff: optimum - 0.5, ..exact() }).reason,
        Reason::Infeasible
    );
}

#[test]
fn the_unit_of_the_objective_does_not_matter() {
    for (seed, unit) in (0..60).zip([1e-9, 1e-4 / 7.0, 1e9 / 7.0].into_iter().cycle()) {
        let program = families::knapsacks(&mut Rng::with_seed(seed), 25);
        let mut rescaled = program.clone();
        rescaled.cost.iter_mut().for_each(|cost| *cost *= unit);
        let [x, y] = [&program, &rescaled].map(|program| solve(program, &exact()).x);
        assert_eq!(program.objective(&x), program.objective(&y), "seed {seed}");
    }
}

#[test]
fn parity_is_seen_without_bounds() {
    let mut draft = Draft::default();
    let [x, y] = [1.0, 0.0].map(|cost| draft.column(cost, -INF, INF, true));
    draft.row(1.0, [(x, 2.0), (y, -2.0)], 1.0);
    assert_eq!(solve(&draft.finish(), &exact()).reason, Reason::Infeasible);
}
