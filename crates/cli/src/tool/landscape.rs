//! The objective and the constraints of a problem in two unknowns, for its map.

use optimkit::Matrix;
use optimkit::Solver::*;
use optimkit_expression::Tape;
use optimkit_io::problem::Array::{self, *};
use optimkit_io::problem::{Problem as Content, SemiInfinite};
use optimkit_plot::{Map, Window};

/// The grid has as many nodes as this many operations allow, within these sizes.
const OPERATIONS: f64 = 3e7;
const SIZES: (f64, f64) = (25.0, 121.0);
/// More inequalities are drawn as one, their maximum, and further equalities are left out.
const CURVES: usize = 24;
/// A semi-infinite constraint is drawn from this many samples.
const SAMPLES: usize = 100;

pub struct Landscape {
    objective: Tape,
    c: Tape,
    ceq: Tape,
    seminfcon: Vec<Tape>,
    /// `xdata`, row by row; one empty row if there is none.
    observations: Vec<Vec<f64>>,
    /// The last map, which serves until the path leaves its window.
    drawn: Option<(Window, Map)>,
}

impl Landscape {
    /// `None` unless there are two unknowns and the sizes agree.
    pub fn of(p: &Content) -> Option<Self> {
        let fits =
            |(a, b): (Array, Array)| p[a].is_empty() || p[a].shape() == (p.vector(b).len(), 2);
        let all_fit = [(Aineq, Bineq), (Aeq, Beq), (C, D)].into_iter().all(fits)
            && (p[H].is_empty() || p[H].shape() == (2, 2));
        let f = (p.unknowns() == 2 && all_fit).then(|| p.compile().ok())??;
        Some(Self {
            objective: f.graph.tape(&f.objective),
            c: f.graph.tape(&f.c),
            ceq: f.graph.tape(&f.ceq),
            seminfcon: f.seminfcon.iter().map(|&k| f.graph.tape(&[k])).collect(),
            observations: if p[Xdata].is_empty() {
                vec![Vec::new()]
            } else {
                p.observations().to_rows()
            },
            drawn: None,
        })
    }

    pub fn draw(&mut self, p: &Content, path: &[[f64; 2]], width: f64, height: f64) -> String {
        let window = Window::around(&landmarks(p, path));
        let kept = self.drawn.take().filter(|drawn| drawn.0 == window);
        let drawn = kept.unwrap_or_else(|| (window, self.sample(p, window)));
        self.drawn.insert(drawn).1.draw(path, width, height)
    }

    fn sample(&self, p: &Content, window: Window) -> Map {
        let work = (self.objective.operations() + 10) * self.observations.len()
            + SAMPLES * self.seminfcon.iter().map(Tape::operations).sum::<usize>()
            + (self.c.operations() + self.ceq.operations() + p[Aineq].nrows() + p[C].nrows());
        let size = (OPERATIONS / work as f64).sqrt().clamp(SIZES.0, SIZES.1);
        Map::sample(window, size as usize, |x, c, ceq| {
            self.constraints(p, x, c, ceq);
            if c.len() > CURVES {
                *c = vec![largest(c.iter().copied())];
            }
            ceq.truncate(CURVES);
            self.objective(p, x)
        })
    }

    fn objective(&self, p: &Content, x: [f64; 2]) -> f64 {
        let mut runner = self.objective.runner();
        let squares = |values: &[f64]| values.iter().map(|value| value * value).sum();
        match p.solver {
            Fsolve | Lsqnonlin => squares(runner.run(&x, &[])),
            Lsqlin | Lsqnonneg => squares(&excess(&p[C], x, p.vector(D))),
            Lsqcurvefit => {
                let (ydata, m) = (p.vector(Ydata), self.observations.len());
                let misfit = |(i, t): (usize, &Vec<f64>)| -> f64 {
                    runner
                        .run(&x, t)
                        .iter()
                        .enumerate()
                        .map(|(k, y)| (y - ydata[i + k * m]).powi(2))
                        .sum()
                };
                self.observations.iter().enumerate().map(misfit).sum()
            }
            Fgoalattain => {
                let goals = runner.run(&x, &[]).iter().zip(p.vector(Goal)).zip(p.vector(Weight));
                largest(goals.filter(|goal| *goal.1 != 0.0).map(|((f, goal), w)| (f - goal) / w))
            }
            _ if self.objective.is_empty() => {
                let dot = |a: &[f64]| a.iter().zip(x).map(|(a, x)| a * x).sum::<f64>();
                dot(p.vector(F)) + 0.5 * dot(&excess(&p[H], x, &[0.0; 2]))
            }
            _ => largest(runner.run(&x, &[]).iter().copied()),
        }
    }

    fn constraints(&self, p: &Content, x: [f64; 2], c: &mut Vec<f64>, ceq: &mut Vec<f64>) {
        let (lower, upper): (&[f64], &[f64]) = match p.solver {
            Lsqnonneg => (&[0.0; 2], &[]),
            Bintprog => (&[0.0; 2], &[1.0; 2]),
            _ => (p.vector(Lb), p.vector(Ub)),
        };
        c.extend(lower.iter().zip(x).filter(|bound| bound.0.is_finite()).map(|(low, x)| low - x));
        c.extend(upper.iter().zip(x).filter(|bound| bound.0.is_finite()).map(|(high, x)| x - high));
        c.extend(excess(&p[Aineq], x, p.vector(Bineq)));
        c.extend(self.c.runner().run(&x, &[]));
        c.extend(self.seminfcon.iter().zip(&p.seminfcon).map(|(k, region)| peak(k, region, x)));
        ceq.extend(excess(&p[Aeq], x, p.vector(Beq)));
        ceq.extend(self.ceq.runner().run(&x, &[]));
        if p.solver == Fsolve {
            ceq.extend(self.objective.runner().run(&x, &[]));
        }
    }
}

/// The points that the map must hold. A path of one point, as the simplex method gives, has the
/// origin for company.
fn landmarks(p: &Content, path: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let mut points = path.to_vec();
    points.extend(<[f64; 2]>::try_from(p.vector(X0)));
    if points.iter().all(|point| *point == points[0]) {
        points.push([0.0; 2]);
    }
    points
}

/// `A x - b`.
fn excess(a: &Matrix, x: [f64; 2], b: &[f64]) -> Vec<f64> {
    (0..a.nrows()).zip(b).map(|(i, b)| a[(i, 0)] * x[0] + a[(i, 1)] * x[1] - b).collect()
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, optimkit_core::max_or_nan)
}

fn peak(k: &Tape, region: &SemiInfinite, x: [f64; 2]) -> f64 {
    let side = if region.intervals.len() == 1 { SAMPLES } else { SAMPLES.isqrt() };
    let along = |axis: usize, step: usize| {
        let [low, high] = region.intervals.get(axis).copied().unwrap_or_default();
        low + (high - low) * step as f64 / (side - 1) as f64
    };
    let mut runner = k.runner();
    largest((0..SAMPLES).map(|s| runner.run(&x, &[along(0, s % side), along(1, s / side)])[0]))
}
