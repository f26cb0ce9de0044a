//! A fit with bounds.
//!
//! ```matlab
//! t = [0 1 2 4 6 9 12 18];
//! y = [10.3 8.1 6.6 4.3 3.0 2.0 1.4 1.1];
//! model = @(p, t) p(1)*exp(-p(2)*t) + p(3);
//! options = optimoptions('lsqcurvefit', 'Display', 'iter');
//! [p, resnorm] = lsqcurvefit(model, [5 1 0], t, y, [0 0 0], [Inf 5 2], options)
//! ```

use optimkit::prelude::*;

fn main() -> optimkit::Result<()> {
    let t = [0.0, 1.0, 2.0, 4.0, 6.0, 9.0, 12.0, 18.0];
    let y = [10.3, 8.1, 6.6, 4.3, 3.0, 2.0, 1.4, 1.1];
    let model = |p: &[f64], t: &[f64; 8]| t.map(|t| p[0] * (-p[1] * t).exp() + p[2]);
    let options = optimoptions!("lsqcurvefit", "Display", "iter")?;
    let r =
        lsqcurvefit(model, [5.0, 1.0, 0.0], &t, y, [0.0; 3], [f64::INFINITY, 5.0, 2.0], options)?;

    println!("resnorm = {:.4}", r.resnorm);
    for (p, error) in r.x.iter().zip(r.covariance()?.standard_errors) {
        println!("{p:8.4} ± {error:.4}");
    }
    Ok(())
}
