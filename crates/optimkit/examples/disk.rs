//! Rosenbrock's function in the unit disk, with MATLAB's iteration table.

use optimkit::prelude::*;

fn main() -> optimkit::Result<()> {
    let options = optimset!("Display", "iter", "Algorithm", "active-set")?;
    let rosenbrock = |x: &[f64]| 100.0 * (x[1] - x[0].powi(2)).powi(2) + (1.0 - x[0]).powi(2);
    let unitdisk = |x: &[f64]| ([x[0].powi(2) + x[1].powi(2) - 1.0], []);
    let r = fmincon(rosenbrock, [0.0, 0.0], [], [], [], [], [], [], unitdisk, &options)?;
    println!("{:?} {} {}", r.x, r.fval, r.exitflag);
    Ok(())
}
