//! A constrained design with extra parameters: the lightest cantilever that bears a load.
//!
//! ```matlab
//! beam = struct('length', 2, 'load', 5e3, 'modulus', 2e11, 'stress', 1.6e8, 'sag', 0.01);
//! options = optimoptions('fmincon', 'Algorithm', 'sqp');
//! [x, area, ~, ~, lambda] = fmincon(@(x) x(1)*x(2), [5 10], [-4 1], 0, [], [], ...
//!     [1 1], [20 30], @(x) limits(x, beam), options)
//!
//! function [c, ceq] = limits(x, beam)
//! b = x(1)/100; h = x(2)/100;
//! c = [6*beam.load*beam.length/(b*h^2)/beam.stress - 1;
//!      4*beam.load*beam.length^3/(beam.modulus*b*h^3)/beam.sag - 1];
//! ceq = [];
//! end
//! ```

use optimkit::prelude::*;

struct Beam {
    length: f64,
    load: f64,
    modulus: f64,
    stress: f64,
    sag: f64,
}

/// `x` is the width and the height in centimetres.
fn limits(x: &[f64], beam: &Beam) -> ([f64; 2], [f64; 0]) {
    let (b, h) = (x[0] / 100.0, x[1] / 100.0);
    let stress = 6.0 * beam.load * beam.length / (b * h.powi(2));
    let sag = 4.0 * beam.load * beam.length.powi(3) / (beam.modulus * b * h.powi(3));
    ([stress / beam.stress - 1.0, sag / beam.sag - 1.0], [])
}

fn main() -> optimkit::Result<()> {
    let beam = Beam { length: 2.0, load: 5e3, modulus: 2e11, stress: 1.6e8, sag: 0.01 };
    let options = optimoptions!("fmincon", "Algorithm", "sqp")?;
    let (area, nonlcon) = (|x: &[f64]| x[0] * x[1], |x: &[f64]| limits(x, &beam));
    let r = fmincon(
        area,
        [5.0, 10.0],
        [-4.0, 1.0],
        0.0,
        [],
        [],
        [1.0; 2],
        [20.0, 30.0],
        nonlcon,
        options,
    )?;

    println!("{:.2} cm by {:.2} cm, with an area of {:.2}\n{}", r.x[0], r.x[1], r.fval, r.lambda);
    Ok(())
}
