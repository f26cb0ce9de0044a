//! The models of NIST's nonlinear regressions, with their derivatives.

use std::f64::consts::{PI, TAU};

use optimkit::faer::MatMut;

/// The predictors of one observation. Only Nelson's model has a second.
pub type Row = [f64; 2];

/// A model over all observations.
#[derive(Clone, Copy)]
pub struct Model {
    pub values: fn(&[f64], &[Row]) -> Vec<f64>,
    pub jacobian: fn(&[f64], &[Row], MatMut<'_, f64>),
}

/// The model whose value and gradient at one observation are `$body`. Each use inlines it, and so
/// computes only the part that it needs.
macro_rules! model {
    (|[$($b:ident),+], $row:pat_param| $body:expr) => {{
        const N: usize = [$(stringify!($b)),+].len();
        #[inline(always)]
        fn at([$($b),+]: [f64; N], $row: Row) -> (f64, [f64; N]) {
            $body
        }
        Model {
            values: |x, rows| {
                let x = std::array::from_fn(|j| x[j]);
                rows.iter().map(|&row| at(x, row).0).collect()
            },
            jacobian: |x, rows, mut jacobian| {
                let x = std::array::from_fn(|j| x[j]);
                for (i, &row) in rows.iter().enumerate() {
                    at(x, row).1.into_iter().enumerate().for_each(|(j, slope)| jacobian[(i, j)] = slope);
                }
            },
        }
    }};
}

/// `a exp(−b t)`.
#[inline(always)]
fn decay(a: f64, b: f64, t: f64) -> (f64, [f64; 2]) {
    let e = (-b * t).exp();
    (a * e, [e, -a * t * e])
}

/// `a exp(−(t − b)²/c²)`.
#[inline(always)]
fn peak(a: f64, b: f64, c: f64, t: f64) -> (f64, [f64; 3]) {
    let z = (t - b) / c;
    let e = (-z * z).exp();
    (a * e, [e, 2.0 * a * e * z / c, 2.0 * a * e * z * z / c])
}

/// `a cos(2πt/p) + b sin(2πt/p)`.
#[inline(always)]
fn cycle(p: f64, a: f64, b: f64, t: f64) -> (f64, [f64; 3]) {
    let (sin, cos) = (TAU * t / p).sin_cos();
    (a * cos + b * sin, [(a * sin - b * cos) * TAU * t / (p * p), cos, sin])
}

/// The model of the data set `name`.
pub fn model(name: &str) -> Option<Model> {
    Some(match name {
        "Bennett5" => model!(|[a, b, c], [t, _]| {
            let p = (b + t).powf(-1.0 / c);
            (a * p, [p, -a * p / (c * (b + t)), a * p * (b + t).ln() / (c * c)])
        }),
        "BoxBOD" | "Misra1a" => model!(|[a, b], [t, _]| {
            let e = (-b * t).exp();
            (a * (1.0 - e), [1.0 - e, a * t * e])
        }),
        "Chwirut1" | "Chwirut2" => model!(|[a, b, c], [t, _]| {
            let q = b + c * t;
            let f = (-a * t).exp() / q;
            (f, [-t * f, -f / q, -t * f / q])
        }),
        "DanWood" => model!(|[a, b], [t, _]| {
            let p = t.powf(b);
            (a * p, [p, a * p * t.ln()])
        }),
        "ENSO" => model!(|[level, a, b, p, c, d, q, e, f], [t, _]| {
            let [(f0, u), (f1, v), (f2, w)] =
                [cycle(12.0, a, b, t), cycle(p, c, d, t), cycle(q, e, f, t)];
            (level + f0 + f1 + f2, [1.0, u[1], u[2], v[0], v[1], v[2], w[0], w[1], w[2]])
        }),
        "Eckerle4" => model!(|[a, b, c], [t, _]| {
            let z = (t - c) / b;
            let e = (-0.5 * z * z).exp() / b;
            (a * e, [e, a * e * (z * z - 1.0) / b, a * e * z / b])
        }),
        "Gauss1" | "Gauss2" | "Gauss3" => model!(|[a, b, c, d, e, f, g, h], [t, _]| {
            let ((f0, u), (f1, v), (f2, w)) = (decay(a, b, t), peak(c, d, e, t), peak(f, g, h, t));
            (f0 + f1 + f2, [u[0], u[1], v[0], v[1], v[2], w[0], w[1], w[2]])
        }),
        "Hahn1" | "Thurber" => model!(|[a, b, c, d, e, f, g], [t, _]| {
            let (w, t2, t3) = (1.0 / (1.0 + t * (e + t * (f + t * g))), t * t, t * t * t);
            let y = (a + t * (b + t * (c + t * d))) * w;
            (y, [w, t * w, t2 * w, t3 * w, -y * t * w, -y * t2 * w, -y * t3 * w])
        }),
        "Kirby2" => model!(|[a, b, c, d, e], [t, _]| {
            let w = 1.0 / (1.0 + t * (d + t * e));
            let y = (a + t * (b + t * c)) * w;
            (y, [w, t * w, t * t * w, -y * t * w, -y * t * t * w])
        }),
        "Lanczos1" | "Lanczos2" | "Lanczos3" => model!(|[a, b, c, d, e, f], [t, _]| {
            let [(f0, u), (f1, v), (f2, w)] = [decay(a, b, t), decay(c, d, t), decay(e, f, t)];
            (f0 + f1 + f2, [u[0], u[1], v[0], v[1], w[0], w[1]])
        }),
        "MGH09" => model!(|[a, b, c, d], [t, _]| {
            let w = 1.0 / (t * (t + c) + d);
            let p = t * (t + b) * w;
            (a * p, [p, a * t * w, -a * p * t * w, -a * p * w])
        }),
        "MGH10" => model!(|[a, b, c], [t, _]| {
            let w = 1.0 / (t + c);
            let e = (b * w).exp();
            (a * e, [e, a * e * w, -a * e * b * w * w])
        }),
        "MGH17" => model!(|[a, b, c, d, e], [t, _]| {
            let [(f0, u), (f1, v)] = [decay(b, d, t), decay(c, e, t)];
            (a + f0 + f1, [1.0, u[0], v[0], u[1], v[1]])
        }),
        "Misra1b" => model!(|[a, b], [t, _]| {
            let w = 1.0 / (1.0 + 0.5 * b * t);
            (a * (1.0 - w * w), [1.0 - w * w, a * t * w * w * w])
        }),
        "Misra1c" => model!(|[a, b], [t, _]| {
            let w = 1.0 / (1.0 + 2.0 * b * t).sqrt();
            (a * (1.0 - w), [1.0 - w, a * t * w * w * w])
        }),
        "Misra1d" => model!(|[a, b], [t, _]| {
            let w = 1.0 / (1.0 + b * t);
            (a * b * t * w, [b * t * w, a * t * w * w])
        }),
        "Nelson" => model!(|[a, b, c], [t, u]| {
            let (f, slopes) = decay(b, c, u);
            (a - t * f, [1.0, -t * slopes[0], -t * slopes[1]])
        }),
        "Rat42" => model!(|[a, b, c], [t, _]| {
            let e = (b - c * t).exp();
            let w = 1.0 / (1.0 + e);
            (a * w, [w, -a * e * w * w, a * t * e * w * w])
        }),
        "Rat43" => model!(|[a, b, c, d], [t, _]| {
            let e = (b - c * t).exp();
            let p = (1.0 + e).powf(-1.0 / d);
            let slope = a * p * e / (d * (1.0 + e));
            (a * p, [p, -slope, t * slope, a * p * (1.0 + e).ln() / (d * d)])
        }),
        "Roszman1" => model!(|[a, b, c, d], [t, _]| {
            let w = 1.0 / (PI * ((t - d).powi(2) + c * c));
            (a - b * t - (c / (t - d)).atan() / PI, [1.0, -t, -(t - d) * w, -c * w])
        }),
        _ => return None,
    })
}
