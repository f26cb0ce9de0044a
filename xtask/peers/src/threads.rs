//! The gain of `solve_parallel` on two threads, with 40 unknowns and an objective that takes 5 ms.

use std::time::{Duration, Instant};

use optimkit::prelude::*;

use crate::measure::summary;
use crate::{Arguments, Result};

fn simulation(x: &[f64]) -> f64 {
    let start = Instant::now();
    while start.elapsed() < Duration::from_millis(5) {}
    x.iter().zip(1..).map(|(x, k)| (x - 1.0).powi(2) * (0.5 + f64::from(k) / 200.0)).sum()
}

pub fn run(arguments: &Arguments) -> Result<()> {
    rayon::ThreadPoolBuilder::new().num_threads(2).build_global()?;
    let options = optimoptions!("fmincon", "Algorithm", "sqp", "Display", "off")?;
    let problem = || FminconProblem::new_sync(simulation, [0.0; 40]).options(&options);
    let mut times = Vec::new();
    for _ in 0..arguments.repeats {
        let start = Instant::now();
        let (serial, serial_time) = (problem().solve()?, start.elapsed());
        if problem().solve_parallel()? != serial {
            return Err("the parallel result differs from the serial one".into());
        }
        times.push([serial_time, start.elapsed() - serial_time].map(|time| time.as_secs_f64()));
    }
    println!("one thread against two, with the same result: {}", summary(&[times], 0.0));
    Ok(())
}
