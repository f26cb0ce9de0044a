//! `bintprog` and `intlinprog`: their options, flags, outputs and tables.

use fastrand::Rng;
use optimkit::prelude::*;
use optimkit::{BintprogResult, IntlinprogResult};

const N: usize = 18;

/// Three knapsacks on the same items, which neither presolve nor the root settles.
struct Knapsacks {
    f: Vec<f64>,
    a: Vec<Vec<f64>>,
    b: Vec<f64>,
}

impl Knapsacks {
    fn new() -> Self {
        let mut rng = Rng::with_seed(3);
        let a: Vec<Vec<_>> =
            (0..3).map(|_| (0..N).map(|_| f64::from(rng.u16(100..1000))).collect()).collect();
        let f = (0..N).map(|j| -(a[0][j] + a[1][j] + a[2][j] + f64::from(rng.u16(..50)))).collect();
        Self { f, b: a.iter().map(|row| row.iter().sum::<f64>() / 2.0).collect(), a }
    }

    fn by_enumeration(&self) -> f64 {
        let sum = |row: &[f64], set: usize| {
            (0..N).filter(|j| set >> j & 1 == 1).map(|j| row[j]).sum::<f64>()
        };
        let fits = |&set: &usize| self.a.iter().zip(&self.b).all(|(row, &b)| sum(row, set) <= b);
        (0..1 << N).filter(fits).map(|set| sum(&self.f, set)).fold(0.0, f64::min)
    }

    fn bintprog(&self, x0: &[f64], options: Options<'_>) -> BintprogResult {
        bintprog(&self.f, &self.a, &self.b, [], [], x0, options.display("off")).unwrap()
    }

    fn intlinprog(&self, options: Options<'_>) -> IntlinprogResult {
        intlinprog!(
            &self.f,
            0..N,
            &self.a,
            &self.b,
            [],
            [],
            [0.0; N],
            [1.0; N],
            options.display("off")
        )
        .unwrap()
    }
}

#[test]
fn bintprog_obeys_and_names_its_strategies() {
    let problem = Knapsacks::new();
    let (optimum, mut searches) = (problem.by_enumeration(), Vec::new());
    for (branch, branch_name) in [("maxinfeas", "maximum"), ("mininfeas", "minimum")] {
        for (search, search_name) in [("bn", "best node search"), ("df", "depth first search")] {
            let r = problem
                .bintprog(&[], optimset().branch_strategy(branch).node_search_strategy(search));
            assert_eq!((r.exitflag.code(), r.fval), (1, optimum));
            assert!(r.output.branch_strategy.unwrap().starts_with(branch_name));
            assert_eq!(r.output.node_search_strategy.unwrap(), search_name);
            assert!(!searches.contains(&(r.output.nodes, r.output.iterations)));
            searches.push((r.output.nodes, r.output.iterations));
        }
    }
}

#[test]
fn bintprog_has_a_flag_for_each_limit_and_keeps_its_start() {
    let problem = Knapsacks::new();
    let limits = [
        (optimset().max_iter(1), 0),
        (optimset().max_nodes(2), -4),
        (optimset().max_time(0.0), -5),
        (optimset().max_rlp_iter(1), -6),
    ];
    for (options, flag) in limits {
        let r = problem.bintprog(&[0.0; N], options);
        assert!(r.exitflag == flag && r.x.len() == N && r.fval <= 0.0, "{flag}: {r}");
    }
    assert_eq!(problem.bintprog(&[], optimset().max_nodes(2)).output.nodes, Some(2));
    assert!(problem.bintprog(&[1.0; N], optimset().max_time(0.0)).x.is_empty());

    let r =
        bintprog([1.0, 1.0], [], [], [[2.0, 2.0]], [3.0], [], optimset().display("off")).unwrap();
    assert!(r.exitflag == -2 && r.x.is_empty() && r.fval.is_nan());
}

#[test]
fn bintprog_tolfun_is_the_gap_that_it_may_leave() {
    let problem = Knapsacks::new();
    let (exact, loose) =
        (problem.bintprog(&[], optimset()), problem.bintprog(&[], optimset().tol_fun(1000.0)));
    assert!(
        loose.exitflag == 1
            && loose.fval <= exact.fval + 1000.0
            && loose.output.nodes < exact.output.nodes
    );
}

#[test]
fn the_node_table_has_a_row_at_each_interval_and_closes_the_gap() {
    let r = Knapsacks::new().bintprog(&[], optimset().record(true).node_display_interval(5));
    let table = r.output.table.unwrap().to_string();
    let rows: Vec<Vec<_>> =
        table.lines().skip(3).map(|line| line.split_whitespace().collect()).collect();
    let nodes = r.output.nodes.unwrap();
    assert!(nodes > 10, "{table}");
    assert!(
        (5..nodes).step_by(5).all(|k| rows.iter().any(|row| row[0] == k.to_string())),
        "{table}"
    );
    let best = r.fval.to_string();
    assert_eq!(rows[rows.len() - 1][2..], [&best, "0", &best, "0%"], "{table}");
}

#[test]
fn every_option_of_intlinprog_changes_the_search_but_not_the_optimum() {
    let problem = Knapsacks::new();
    let exact = || optimset().relative_gap_tolerance(0.0);
    let (optimum, usual) = (problem.by_enumeration(), problem.intlinprog(exact()));
    assert_eq!((usual.fval, usual.output.absolutegap), (optimum, Some(0.0)));
    let choices = [
        ("BranchRule", &["maxpscost", "mostfractional", "maxfun"][..]),
        ("NodeSelection", &["minobj", "mininfeas"]),
        ("CutGeneration", &["none", "advanced"]),
        ("Heuristics", &["none", "advanced"]),
    ];
    for (name, values) in choices {
        for &value in values {
            let r = problem.intlinprog(exact().set(name, value).unwrap());
            assert_eq!((r.exitflag.code(), r.fval), (1, optimum), "{name} {value}");
            assert!(r.output.iterations != usual.output.iterations, "{name} {value}");
        }
    }
}

#[test]
fn integer_preprocess_settles_a_row_that_needs_iterations_without_it() {
    let iterations = |effort| {
        let options = optimset().display("off").integer_preprocess(effort);
        let r =
            intlinprog!([1.0; 3], 0..3, [], [], [[2.0, 4.0, 6.0]], [21.0], [0.0; 3], [], options)
                .unwrap();
        assert_eq!(r.exitflag, -2);
        r.output.iterations
    };
    assert!(iterations("basic") == 0 && iterations("none") > 0);
}

#[test]
fn intlinprog_stops_early_with_its_best_point_and_a_true_gap() {
    let problem = Knapsacks::new();
    let optimum = problem.by_enumeration();
    let endings = [
        (optimset().max_nodes(2), 2),
        (optimset().max_feasible_points(2), 2),
        (optimset().relative_gap_tolerance(0.05), 1),
        (optimset().absolute_gap_tolerance(500.0), 1),
        (optimset().output_fcn(|x, _, _| !x.is_empty()), -1),
    ];
    for (options, flag) in endings {
        let r = problem.intlinprog(options);
        let (gap, percent) = (r.output.absolutegap.unwrap(), r.output.relativegap.unwrap());
        assert!(
            r.exitflag == flag && gap > 0.0 && r.fval - gap <= optimum && optimum <= r.fval,
            "{r}"
        );
        assert_eq!(percent, 100.0 * gap / (r.fval.abs() + 1.0));
    }
    let r = problem.intlinprog(optimset().max_time(0.0));
    assert!(r.exitflag == 0 && r.x.is_empty() && r.output.relativegap.is_none());
    assert_eq!(problem.intlinprog(optimset().objective_cut_off(optimum - 1.0)).exitflag, -2);
}

#[test]
fn intlinprog_on_edge_cases() {
    let quiet = optimset().display("off");
    let solve = |f: &[f64], intcon: &[usize], lb: &[f64], ub: &[f64]| {
        intlinprog!(f, intcon, [], [], [], [], lb, ub, &quiet)
    };
    assert_eq!(solve(&[], &[], &[], &[]).unwrap().exitflag, 1);
    assert_eq!(solve(&[1.0], &[], &[0.5], &[]).unwrap().x, [0.5]);
    assert_eq!(solve(&[1.0], &[0], &[0.5], &[]).unwrap().x, [1.0]);
    assert_eq!(solve(&[1.0], &[0], &[0.2], &[0.8]).unwrap().exitflag, -2);
    assert_eq!(solve(&[1.0], &[0], &[1.0], &[0.0]).unwrap().exitflag, -2);
    assert_eq!(solve(&[1.0], &[0], &[], &[3.0]).unwrap().exitflag, -3);
    assert!(solve(&[1.0], &[1], &[], &[]).unwrap_err().to_string().contains("count from 0"));
    assert_eq!(intlinprog!([1.0], [], [[-1.0]], [2.0], [], [], [], [], []).unwrap().x, [-2.0]);
}

#[test]
fn an_equation_in_integers_without_bounds() -> optimkit::Result<()> {
    let row = [10.0, 30.0, -19.0, -24.0];
    let r = IntlinprogProblem::new([0.0; 4], 0..4).equalities([row], [-123.0]).solve()?;
    assert!(r.exitflag == 1 && r.output.numnodes < Some(1000), "{r}");
    assert!(r.x.iter().all(|x| x.fract() == 0.0));
    assert_eq!(row.iter().zip(&r.x).map(|(a, x)| a * x).sum::<f64>(), -123.0);

    // The rows add up to 4 a + 8 b + 12 c + 4 d = 6.
    let rows = [[7.0, 3.0, 5.0, -9.0], [-3.0, 5.0, 7.0, 13.0]];
    let r = IntlinprogProblem::new([0.0; 4], 0..4).equalities(rows, [1.0, 5.0]).solve()?;
    assert_eq!(r.exitflag, -2);
    Ok(())
}
