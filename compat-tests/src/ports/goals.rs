//! `fgoalattain`, `fminimax` and `fseminf`.

use std::f64::consts::TAU;

use optimkit::faer::{MatRef, mat};
use optimkit::prelude::*;

use crate::{Figures, Port, Result, Screen};

pub const EXAMPLES: &[(&str, Port)] = &[
    ("fgoalattain-eigenvalues", |screen| eigenvalues(screen, 0)),
    ("fgoalattain-eigenvalues-exact", |screen| eigenvalues(screen, 3)),
    ("fgoalattain-exact-goals", exact_goals),
    ("fgoalattain-fir-filter", fir_filter),
    ("fminimax-five-functions", |screen| five_functions(screen, 0)),
    ("fminimax-five-functions-abs", |screen| five_functions(screen, 5)),
    ("fminimax-pid-peak", pid_peak),
    ("fminimax-three-planes", three_planes),
    ("fseminf-one-dimensional", one_dimensional),
    ("fseminf-parabola", parabola),
    ("fseminf-two-dimensional", two_dimensional),
];

fn eigenvalues(screen: &Screen, exact: usize) -> Result<Figures> {
    let a = mat![[-0.5, 0.0, 0.0], [0.0, -2.0, 10.0], [0.0, 1.0, -2.0]];
    let b = mat![[1.0, 0.0], [-2.0, 2.0], [0.0, 1.0]];
    let c = mat![[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let eigfun = |k: &[f64]| {
        let closed_loop = &a + &b * MatRef::from_column_major_slice(k, 2, 2) * &c;
        let poles = closed_loop.eigenvalues().map_err(|error| format!("{error:?}"))?;
        let mut real: Vec<f64> = poles.iter().map(|pole| pole.re).collect();
        real.sort_by(f64::total_cmp);
        Ok::<_, String>(real)
    };
    let options = screen.show(optimset!("GoalsExactAchieve", exact)?);
    let (k0, goal, weight) = ([[-1.0; 2]; 2], [-5.0, -3.0, -1.0], [5.0, 3.0, 1.0]);
    let r =
        fgoalattain(eigfun, k0, goal, weight, [], [], [], [], [-4.0; 4], [4.0; 4], [], options)?;
    Ok(Figures::of(&r)?.with("x", [[r.x[0], r.x[2]], [r.x[1], r.x[3]]]))
}

fn exact_goals(screen: &Screen) -> Result<Figures> {
    let fun = |x: &[f64]| [(2.0 * x[1]).exp() - x[0].exp(), x[0].exp() - 2.0 * x[1].exp()];
    let options = screen.show(optimset!("GoalsExactAchieve", 2, "Display", "iter")?);
    Figures::of(&fgoalattain(
        fun,
        [1.0, 2.0],
        [2.0; 2],
        [1.0; 2],
        [],
        [],
        [],
        [],
        [],
        [],
        [],
        options,
    )?)
}

fn fir_filter(screen: &Screen) -> Result<Figures> {
    let band = |from: f64, to: f64| (0..50).map(move |k| from + (to - from) * k as f64 / 49.0);
    let frequencies: Vec<f64> = band(0.0, 0.1).chain(band(0.15, 0.5)).collect();
    let response = |a: &[f64]| -> Vec<f64> {
        let at = |w: &f64| a.iter().enumerate().map(|(j, a)| a * (TAU * j as f64 * w).cos()).sum();
        frequencies.iter().map(at).collect()
    };
    let goal = [[1.0; 50], [0.0; 50]].concat();
    let options = screen.show(optimset!("GoalsExactAchieve", 100)?);
    Figures::of(&fgoalattain(
        response,
        [1.0; 15],
        goal,
        [1.0; 100],
        [],
        [],
        [],
        [],
        [],
        [],
        [],
        options,
    )?)
}

fn five_functions(screen: &Screen, absolute: usize) -> Result<Figures> {
    let myfun = |x: &[f64]| {
        [
            2.0 * x[0].powi(2) + x[1].powi(2) - 48.0 * x[0] - 40.0 * x[1] + 304.0,
            -x[0].powi(2) - 3.0 * x[1].powi(2),
            x[0] + 3.0 * x[1] - 18.0,
            -x[0] - x[1],
            x[0] + x[1] - 8.0,
        ]
    };
    let options = screen.show(optimset!("MinAbsMax", absolute)?);
    Figures::of(&fminimax(myfun, [0.1, 0.1], [], [], [], [], [], [], [], options)?)
}

fn three_planes(screen: &Screen) -> Result<Figures> {
    let planes = |x: &[f64]| [x[0] + x[1] + 2.0, -x[0] + x[1] - 3.0, -x[1] + 4.0];
    let options = screen.show(optimoptions!("fminimax")?);
    Figures::of(&fminimax(planes, [0.0, 0.0], [], [], [], [], [], [], [], options)?)
}

/// The response at t = 0, …, 100 of the guide's plant under a PID controller whose command is clipped
/// and rate-limited, by Dormand and Prince's fifth-order formula with steps of 1.
pub fn pid_response(gains: &[f64]) -> Vec<f64> {
    const NODES: [f64; 6] = [0.0, 0.2, 0.3, 0.8, 8.0 / 9.0, 1.0];
    const WEIGHTS: [&[f64]; 7] = [
        &[],
        &[0.2],
        &[3.0 / 40.0, 9.0 / 40.0],
        &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
        &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
        &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
        &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
    ];
    // `last` is the time, the error and the command at the last whole step.
    let control = |t: f64, z: [f64; 4], last: Option<(f64, f64, f64)>| {
        let e = 1.0 - 1.5 * z[0];
        let slope = last.map_or(0.0, |(then, before, _)| (e - before) / (t - then));
        let u = (gains[0] * e + gains[1] * z[3] + gains[2] * slope).clamp(-2.0, 2.0);
        (t, e, last.map_or(u, |(then, _, r)| u.clamp(r - 0.8 * (t - then), r + 0.8 * (t - then))))
    };
    let (mut z, mut last, mut response) = ([0.0; 4], None, vec![0.0]);
    for step in 0..100 {
        let mut rates: Vec<[f64; 4]> = Vec::new();
        let advance = |rates: &[[f64; 4]]| -> [f64; 4] {
            let terms =
                |i: usize| rates.iter().zip(WEIGHTS[rates.len()]).map(move |(rate, w)| w * rate[i]);
            std::array::from_fn(|i| z[i] + terms(i).sum::<f64>())
        };
        for node in NODES {
            let at = advance(&rates);
            let (t, e, r) = control(step as f64 + node, at, last);
            if node == 0.0 {
                last = Some((t, e, r));
            }
            rates.push([at[1], at[2], (r - at[0] - 3.0 * at[1] - 43.0 * at[2]) / 50.0, e]);
        }
        z = advance(&rates);
        response.push(1.5 * z[0]);
    }
    response
}

fn pid_peak(screen: &Screen) -> Result<Figures> {
    let settled =
        |x: &[f64]| (pid_response(x)[19..100].iter().map(|y| 0.95 - y).collect::<Vec<_>>(), []);
    let options = screen.show(optimset!("Display", "iter", "TolX", 0.001, "TolFun", 0.001)?);
    let r =
        fminimax(pid_response, [0.63, 0.0504, 1.9688], [], [], [], [], [], [], settled, options)?;
    let rows = r.output.table.iter().flat_map(|table| &table.rows);
    let peaks = rows.map(|row| Ok(row[2].parse::<f64>()? + row[3].parse::<f64>()?));
    Ok(Figures::of(&r)?.with("peaks", peaks.collect::<Result<Vec<_>>>()?))
}

/// MATLAB's `from:step:to`.
fn range(from: f64, step: f64, to: f64) -> impl Iterator<Item = f64> + Clone {
    (0..=((to - from) / step + 1e-9) as usize).map(move |k| from + step * k as f64)
}

fn ripple(w: f64, sine: f64, cosine: f64, x3: f64) -> f64 {
    (w * sine).sin() * cosine - (w - 50.0).powi(2) / 1000.0 - (w * x3).sin() - x3
}

fn distance(x: &[f64], centre: f64) -> f64 {
    x.iter().map(|x| (x - centre).powi(2)).sum()
}

fn one_dimensional(screen: &Screen) -> Result<Figures> {
    let k = |x: &[f64], i: usize, step: f64| -> Vec<f64> {
        range(1.0, step, 100.0).map(|w| ripple(w, x[i], (w * x[1 - i]).cos(), x[2]) - 1.0).collect()
    };
    let mycon = |x: &[f64], s: &mut [[f64; 2]]| {
        if s[0][0].is_nan() {
            s.fill([0.2, 0.0]);
        }
        ([], [], vec![k(x, 0, s[0][0]), k(x, 1, s[1][0])])
    };
    let options = screen.show(optimset());
    let r =
        fseminf(|x| distance(x, 0.5), [0.5, 0.2, 0.3], 2, mycon, [], [], [], [], [], [], options)?;
    let highest = |i| k(&r.x, i, 0.002).into_iter().fold(f64::MIN, f64::max);
    Ok(Figures::of(&r)?.with("max_K", [highest(0), highest(1)]))
}

fn two_dimensional(screen: &Screen) -> Result<Figures> {
    let k = |x: &[f64], s: [f64; 2]| -> Vec<Vec<f64>> {
        let row = |w1: f64| {
            let first = ripple(w1, x[0], (w1 * x[1]).cos(), x[2]) - 1.5;
            range(1.0, s[1], 100.0)
                .map(|w2| first + ripple(w2, x[1], (w1 * x[0]).cos(), x[2]))
                .collect()
        };
        range(1.0, s[0], 100.0).map(row).collect()
    };
    let mycon = |x: &[f64], s: &mut [[f64; 2]]| {
        if s[0][0].is_nan() {
            s[0] = [2.0, 2.0];
        }
        ([], [], vec![k(x, s[0])])
    };
    let options = screen.show(optimset());
    let r = fseminf(|x| distance(x, 0.2), [0.25; 3], 1, mycon, [], [], [], [], [], [], options)?;
    let highest = k(&r.x, [0.02; 2]).into_iter().flatten().fold(f64::MIN, f64::max);
    Ok(Figures::of(&r)?.with("max_K", [highest]))
}

fn parabola(screen: &Screen) -> Result<Figures> {
    let seminfcon = |x: &[f64], s: &mut [[f64; 2]]| {
        if s[0][0].is_nan() {
            s[0] = [0.01, 0.0];
        }
        let k1: Vec<f64> =
            range(0.0, s[0][0], 1.0).map(|t| (x[0] - 0.5) - (t - 0.5).powi(2)).collect();
        ([], [], vec![k1])
    };
    let options = screen.show(optimset());
    Figures::of(&fseminf(
        |x| (x[0] - 1.0).powi(2),
        0.2,
        1,
        seminfcon,
        [],
        [],
        [],
        [],
        [],
        [],
        options,
    )?)
}
