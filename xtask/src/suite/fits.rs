//! Everyday curve fits in physical units, made from a seed.
//!
//! Each has abscissae of a size between 1e-12 and 1e9, values of a size between 1e-15 and 1e12, noise of
//! 1%, and a start within 30% of the parameters that made it. It is solved if its sum of squares is
//! within 1% of the least, which a run from those parameters in units of 1 finds.

use fastrand::Rng;
use optimkit::prelude::*;
use optimkit::{Defaults, OptionValue, Solver};

use super::{Arguments, median, remarks};
use crate::Result;

const POINTS: usize = 40;
/// The fits of each model.
const REPEATS: usize = 50;

struct Model {
    name: &'static str,
    value: fn(&[f64], f64) -> f64,
    /// The parameters for abscissae of size `t` and values of size `y`, given as `(t, y)`.
    parameters: fn(f64, f64) -> Vec<f64>,
}

fn bell(t: f64, centre: f64, width: f64) -> f64 {
    (-0.5 * ((t - centre) / width).powi(2)).exp()
}

#[rustfmt::skip]
const MODELS: [Model; 12] = [
    Model { name: "decay", value: |p, t| p[0] * (-t / p[1]).exp() + p[2], parameters: |t, y| vec![3.0 * y, 2.5 * t, 0.5 * y] },
    Model { name: "rate", value: |p, t| p[0] * (-p[1] * t).exp(), parameters: |t, y| vec![2.0 * y, 0.4 / t] },
    Model { name: "two decays", value: |p, t| p[0] * (-t / p[1]).exp() + p[2] * (-t / p[3]).exp(), parameters: |t, y| vec![3.0 * y, 0.7 * t, y, 6.0 * t] },
    Model { name: "stretched", value: |p, t| p[0] * (-(t / p[1]).powf(p[2])).exp(), parameters: |t, y| vec![y, 3.0 * t, 0.7] },
    Model { name: "gaussian", value: |p, t| p[0] * bell(t, p[1], p[2]) + p[3], parameters: |t, y| vec![3.0 * y, 5.0 * t, 1.5 * t, 0.5 * y] },
    Model { name: "lorentzian", value: |p, t| p[0] / (1.0 + ((t - p[1]) / p[2]).powi(2)), parameters: |t, y| vec![2.0 * y, 4.0 * t, 1.2 * t] },
    Model { name: "logistic", value: |p, t| p[0] / (1.0 + (-p[1] * (t - p[2])).exp()), parameters: |t, y| vec![4.0 * y, 1.1 / t, 5.0 * t] },
    Model { name: "hill", value: |p, t| p[0] / (1.0 + (p[1] / t).powf(p[2])), parameters: |t, y| vec![2.0 * y, 3.0 * t, 2.5] },
    Model { name: "power law", value: |p, t| p[0] * t.powf(p[1]), parameters: |t, y| vec![y / t.powf(1.5), 1.5] },
    Model { name: "arrhenius", value: |p, t| p[0] * (-p[1] / t).exp(), parameters: |t, y| vec![20.0 * y, 12.0 * t] },
    Model { name: "michaelis", value: |p, t| p[0] * t / (p[1] + t), parameters: |t, y| vec![5.0 * y, 2.0 * t] },
    Model { name: "charging", value: |p, t| p[0] * (1.0 - (-t / p[1]).exp()), parameters: |t, y| vec![y, 3.0 * t] },
];

impl Model {
    /// Fits the data of sizes `(t, y)` with this `noise`, from the parameters times `start`.
    fn fit(
        &self,
        (t, y): (f64, f64),
        noise: &[f64],
        start: &[f64],
        options: &Options<'_>,
    ) -> Result<optimkit::LsqnonlinResult> {
        let (value, truth) = (self.value, (self.parameters)(t, y));
        let xdata: Vec<f64> = (1..=POINTS).map(|k| 10.0 * t * k as f64 / POINTS as f64).collect();
        let peak = xdata.iter().map(|&t| value(&truth, t)).fold(0.0, f64::max);
        let ydata: Vec<f64> =
            xdata.iter().zip(noise).map(|(&t, noise)| value(&truth, t) + peak * noise).collect();
        let x0: Vec<f64> = truth.iter().zip(start).map(|(p, factor)| p * factor).collect();
        let model =
            |p: &[f64], xdata: &[f64]| xdata.iter().map(|&t| value(p, t)).collect::<Vec<_>>();
        Ok(lsqcurvefit(model, x0, &xdata[..], ydata, [], [], options)?)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let defaults =
        if arguments.defaults == "classic" { Defaults::Classic } else { Defaults::Current };
    let mut options = Options::for_solver(Solver::Lsqcurvefit, defaults).display("off");
    for option in &arguments.options {
        let (name, value) = option.split_once('=').ok_or("write an option as Name=Value")?;
        options = options.set(name, OptionValue::parse(value))?;
    }
    let exacting = optimset().display("off").tol_fun(1e-14).tol_x(1e-14);
    let (mut solved, mut false_successes, mut evaluations) = (0, 0, Vec::new());
    let mut rng = Rng::with_seed(arguments.seed);
    for model in MODELS.iter().flat_map(|model| [model; REPEATS]) {
        let mut between = |low: f64, high: f64| low + (high - low) * rng.f64();
        let (t, y) = (10f64.powf(between(-12.0, 9.0)), 10f64.powf(between(-15.0, 12.0)));
        let noise: Vec<f64> = (0..POINTS).map(|_| between(-0.01, 0.01)).collect();
        let start: Vec<f64> = (0..4).map(|_| between(0.7, 1.3)).collect();
        let least = model.fit((1.0, 1.0), &noise, &[1.0; 4], &exacting)?.resnorm;
        let found = model.fit((t, y), &noise, &start, &options)?;

        let excess = found.resnorm / (y * y * least) - 1.0;
        let (is_least, is_success) = (excess <= 0.01, found.exitflag > 0);
        solved += usize::from(is_least && is_success);
        false_successes += usize::from(!is_least && is_success);
        evaluations.push(found.output.func_count as f64);
        if !(arguments.failures && is_least && is_success) {
            let (flag, output) = (found.exitflag.code(), &found.output);
            println!(
                "{:<12}{t:>9.1e}{y:>9.1e}{flag:>4}{excess:>10.1e}{:>6}{}",
                model.name,
                output.func_count,
                remarks(output)
            );
        }
    }
    println!(
        "solved {solved} of {}; false successes {false_successes}; median evaluations {}",
        evaluations.len(),
        median(evaluations.iter().copied())
    );
    match arguments.at_least {
        Some(least) if solved < least || false_successes > 0 => {
            Err(format!("{least} must be solved, with no false success").into())
        }
        _ => Ok(()),
    }
}
