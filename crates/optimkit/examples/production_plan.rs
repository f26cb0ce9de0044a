//! A production plan with integers: batches of three products, each with a cost to set up its line.
//!
//! ```matlab
//! profit = [70 95 120]; setup = [300 450 900];
//! hours = [2 3 5; 4 2 3]; available = [103; 122];
//! A = [hours zeros(2,3); eye(3) -50*eye(3)]; b = [available; zeros(3,1)];
//! [x, fval] = intlinprog([-profit setup], 1:6, A, b, [], [], zeros(6,1), [Inf Inf Inf 1 1 1])
//! ```

use optimkit::prelude::*;

fn main() -> optimkit::Result<()> {
    let (profit, setup) = ([70.0, 95.0, 120.0], [300.0, 450.0, 900.0]);
    let (hours, available) = ([[2.0, 3.0, 5.0], [4.0, 2.0, 3.0]], [103.0, 122.0]);
    let a = Matrix::from_fn(5, 6, |i, j| match i {
        0..2 if j < 3 => hours[i][j],
        2.. if j == i - 2 => 1.0,
        2.. if j == i + 1 => -50.0,
        _ => 0.0,
    });
    let b = [&available[..], &[0.0; 3]].concat();
    let f = [profit.map(|p: f64| -p), setup].concat();
    let ub = [[f64::INFINITY; 3], [1.0; 3]].concat();
    let r = intlinprog!(f, 0..6, a, b, [], [], [0.0; 6], ub)?;

    println!("batches {:?}, for a profit of {}", &r.x[..3], -r.fval);
    Ok(())
}
