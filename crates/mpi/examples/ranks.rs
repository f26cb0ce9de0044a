//! Solves a problem with a costly objective serially and on all ranks, and compares.
//!
//! ```sh
//! cargo build --release -p optimkit-mpi --features mpi --example ranks
//! mpirun -n 2 target/release/examples/ranks
//! ```

use std::time::{Duration, Instant};

use optimkit::prelude::*;
use optimkit_mpi::Ranks;

/// Keeps a core busy for 5 ms.
fn simulation(x: &[f64]) -> f64 {
    let start = Instant::now();
    while start.elapsed() < Duration::from_millis(5) {}
    x.iter().zip(1..).map(|(x, k)| (x - 1.0).powi(2) * (0.5 + f64::from(k) / 200.0)).sum()
}

fn main() -> optimkit::Result<()> {
    let ranks = Ranks::world()?;
    let options = optimoptions!("fmincon", "Algorithm", "sqp", "Display", "off")?;
    let problem = || FminconProblem::new_sync(simulation, [0.0; 40]).options(&options);

    let start = Instant::now();
    let serial = ranks.run(|_| problem().solve())?;
    let serial_time = start.elapsed();
    let shared = ranks.run(|pool| problem().solve_on(pool))?;
    let gain = serial_time.as_secs_f64() / (start.elapsed() - serial_time).as_secs_f64();
    assert_eq!(shared, serial);

    let is_last = ranks.rank() + 1 == ranks.size();
    let fragile = |x: &[f64]| if is_last && x[1] != 0.0 { Err("no mesh") } else { Ok(x[0]) };
    let failed = ranks
        .run(|pool| FminconProblem::new_sync(fragile, [0.0, 0.0]).options(&options).solve_on(pool));
    assert!(
        ranks.size() != 2 || failed.is_err_and(|error| error.to_string() == "fun failed: no mesh")
    );

    let wave = |x0: &[f64]| FminconProblem::new(|x| x[0].cos(), x0).options(&options).solve();
    let found = ranks.multistart(MultistartProblem::new(wave, [3.0, -3.0, 3.2]))?;
    assert_eq!(found.solutions.len(), 2);

    if ranks.is_first() {
        println!("{} ranks: {gain:.2} times as fast as one, with the same result", ranks.size());
    }
    Ok(())
}
