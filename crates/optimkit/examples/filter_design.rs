//! `fgoalattain` with exact goals: the low-pass filter whose largest ripple is least.

use std::f64::consts::TAU;

use optimkit::prelude::*;

fn magnitude(taps: &[f64], frequency: f64) -> f64 {
    (0..).zip(taps).map(|(k, tap)| tap * (TAU * f64::from(k) * frequency).cos()).sum()
}

fn main() -> optimkit::Result<()> {
    // The pass band is 0 to 0.1, and the stop band 0.15 to 0.5.
    let pass = (0..50).map(|k| (0.1 * f64::from(k) / 49.0, 1.0));
    let stop = (0..50).map(|k| (0.15 + 0.35 * f64::from(k) / 49.0, 0.0));
    let (frequencies, goal): (Vec<f64>, Vec<f64>) = pass.chain(stop).unzip();

    let response =
        |taps: &[f64]| frequencies.iter().map(|&w| magnitude(taps, w)).collect::<Vec<_>>();
    let r = FgoalattainProblem::new(response, [1.0; 15], &goal, [1.0; 100])
        .options(optimset!("GoalsExactAchieve", goal.len())?)
        .solve()?;
    println!("taps {:.4?}\nlargest ripple {:.4}", r.x, r.attainfactor);
    Ok(())
}
