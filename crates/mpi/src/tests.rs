//! The protocol, with threads for ranks. The example `ranks` tries it on MPI itself.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Barrier, Mutex};

use optimkit::prelude::*;

use crate::{Network, Ranks};

const SIZE: usize = 3;

struct Thread(usize, Arc<(Barrier, Mutex<Vec<Vec<u8>>>)>);

impl Network for Thread {
    fn rank(&self) -> usize {
        self.0
    }

    fn size(&self) -> usize {
        SIZE
    }

    fn all_gather(&self, bytes: &[u8]) -> Vec<Vec<u8>> {
        let (barrier, board) = &*self.1;
        board.lock().unwrap()[self.0] = bytes.to_vec();
        barrier.wait();
        let all = board.lock().unwrap().clone();
        barrier.wait();
        all
    }
}

/// What each rank's program gives; `None` where it panicked.
fn on_ranks<T: Send>(program: impl Fn(&Ranks) -> T + Sync) -> Vec<Option<T>> {
    let shared = Arc::new((Barrier::new(SIZE), Mutex::new(vec![Vec::new(); SIZE])));
    std::thread::scope(|scope| {
        let (shared, program) = (&shared, &program);
        let start =
            |rank| scope.spawn(move || program(&Ranks(Box::new(Thread(rank, shared.clone())))));
        let threads: Vec<_> = (0..SIZE).map(start).collect();
        threads.into_iter().map(|thread| thread.join().ok()).collect()
    })
}

fn valley(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 10.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

fn options<'a>() -> Options<'a> {
    optimset!("Algorithm", "sqp", "Display", "off").unwrap()
}

#[test]
fn ranks_share_the_work_and_give_the_serial_bits() {
    let serial = FminconProblem::new(valley, [0.0; 7]).options(options()).solve().unwrap();
    let outcomes = on_ranks(|ranks| {
        let calls = AtomicUsize::new(0);
        let counted = |x: &[f64]| (calls.fetch_add(1, Relaxed), valley(x)).1;
        let problem = FminconProblem::new_sync(counted, [0.0; 7]).options(options());
        (ranks.run(|pool| problem.solve_on(pool)).unwrap(), calls.into_inner())
    });
    for (result, calls) in outcomes.into_iter().map(Option::unwrap) {
        assert_eq!(result, serial);
        assert!(calls < serial.output.func_count * 2 / 3);
    }
}

#[test]
fn one_ranks_error_or_panic_reaches_all_whenever_it_comes() {
    for (failing_call, panics) in (0..8).flat_map(|call| [(call, false), (call, true)]) {
        let outcomes = on_ranks(|ranks| {
            let (calls, rank) = (AtomicUsize::new(0), ranks.rank());
            let fun = |x: &[f64]| match rank == 1 && calls.fetch_add(1, Relaxed) == failing_call {
                true if panics => panic!("the mesh is broken"),
                true => Err("the mesh is broken"),
                false => Ok(valley(x)),
            };
            let problem = FminconProblem::new_sync(fun, [0.0; 7]).options(options());
            ranks.run(|pool| problem.solve_on(pool)).unwrap_err().to_string()
        });
        let error = Some("fun failed: the mesh is broken");
        let others = if panics { Some("another rank failed: rank 1 panicked") } else { error };
        let texts: Vec<_> = outcomes.iter().map(Option::as_deref).collect();
        assert_eq!(texts, [others, error.filter(|_| !panics), others]);
    }
}

#[test]
fn the_others_finish_when_one_rank_stops_early() {
    let flags = on_ranks(|ranks| {
        let options = options().max_iter(if ranks.is_first() { 2 } else { 400 });
        let problem = FminconProblem::new_sync(valley, [0.0; 7]).options(options);
        ranks.run(|pool| problem.solve_on(pool)).unwrap().exitflag > 0
    });
    assert_eq!(flags, [Some(false), Some(true), Some(true)]);
}

#[test]
fn ranks_that_drift_by_one_bit_all_get_an_error() {
    for algorithm in ["sqp", "interior-point", "active-set"] {
        let errors = on_ranks(|ranks| {
            let start = if ranks.rank() == 2 { 0.5f64.next_up() } else { 0.5 };
            let problem = FminconProblem::new_sync(valley, [start; 7]);
            let problem = problem.options(options().algorithm(algorithm));
            ranks.run(|pool| problem.solve_on(pool)).unwrap_err().to_string()
        });
        assert!(errors.into_iter().all(|error| error.unwrap().contains("at different points")));
    }
}

#[test]
fn a_drift_within_the_run_is_caught_too() {
    // Other rounding errors in one rank's own arithmetic act as other values do.
    let errors = on_ranks(|ranks| {
        let (calls, rank) = (AtomicUsize::new(0), ranks.rank());
        let drift = || if rank == 1 && calls.fetch_add(1, Relaxed) > 10 { 1e-12 } else { 0.0 };
        let problem =
            FminconProblem::new_sync(|x| valley(x) + drift(), [0.0; 7]).options(options());
        ranks.run(|pool| problem.solve_on(pool)).unwrap_err().to_string()
    });
    assert!(errors.into_iter().all(|error| error.unwrap().contains("at different points")));
}

#[test]
fn starts_are_dealt_out() {
    let problem = || {
        let well = |x: &[f64]| {
            if x[0] == 7.0 { Err("no mesh") } else { Ok((x[0] * x[0] - 1.0).powi(2) + 0.1 * x[0]) }
        };
        let solve = move |x0: &[f64]| FminconProblem::new(well, x0).options(options()).solve();
        MultistartProblem::new(solve, [-1.1, 0.9, 7.0, 1.05, -0.95])
    };
    let serial = problem().solve().unwrap();
    assert_eq!(serial.solutions.len(), 2);
    for found in
        on_ranks(|ranks| ranks.multistart(problem()).unwrap()).into_iter().map(Option::unwrap)
    {
        assert_eq!(found.solutions, serial.solutions);
        assert_eq!(
            (found.errors[0].0, &*found.errors[0].1.to_string()),
            (2, "fun failed: no mesh")
        );
    }
}
