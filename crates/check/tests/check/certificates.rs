//! Claims that a program is infeasible or unbounded.

use optimkit_core::Verdict::{Confirmed, Refuted};

use crate::*;

fn claim(reason: Reason, x: &[f64], certificate: &[f64]) -> ProgramSolution {
    let (x, certificate) = (x.to_vec(), certificate.to_vec());
    ProgramSolution { x, certificate, ..ProgramSolution::none(reason) }
}

/// Rows that the multipliers add up to `0 ≤ margin`.
fn combination(rng: &mut Rng, margin: f64) -> (Program, Vec<f64>) {
    let (m, n) = (rng.usize(1..6), rng.usize(1..6));
    let mut a: Vec<_> = (0..m).map(|_| vector(rng, n, -1.0, 1.0)).collect();
    let (x, mut y) = (vector(rng, n, -2.0, 2.0), vector(rng, m, 0.5, 2.0));
    a.push(combined(&a, &y).iter().map(|a| -a).collect());
    y.push(1.0);
    let mut b: Vec<_> = a.iter().map(|row| dot(row, &x)).collect();
    b[m] += margin;
    (program(vector(rng, n, -1.0, 1.0), &a, b), y)
}

#[test]
fn only_multipliers_that_add_up_to_a_contradiction_prove_infeasibility() {
    for mut rng in seeds() {
        let (program, y) = combination(&mut rng, -0.01);
        assert_verdict(&program, &claim(Reason::Infeasible, &[], &y), Confirmed, &mut rng);
        let (flipped, mut spoilt) = (y.iter().map(|y| -y).collect(), y.clone());
        spoilt[0] *= 1.5;
        for y in [flipped, spoilt, vec![0.0; y.len()], Vec::new()] {
            assert_verdict(&program, &claim(Reason::Infeasible, &[], &y), Refuted, &mut rng);
        }
        for margin in [0.0, 0.01] {
            let (program, y) = combination(&mut rng, margin);
            assert_verdict(&program, &claim(Reason::Infeasible, &[], &y), Refuted, &mut rng);
        }
    }
}

/// A feasible point and a direction, along which the first row and the cost change at these rates.
/// Every other row falls.
fn ray(rng: &mut Rng, row_rate: f64, cost_rate: f64) -> (Program, ProgramSolution) {
    let (m, n) = (rng.usize(1..6), rng.usize(2..6));
    let (x, d) = (vector(rng, n, -2.0, 2.0), vector(rng, n, 0.5, 2.0));
    let mut with_rate = |rate: f64| {
        let mut row = vector(rng, n, -1.0, 1.0);
        row[0] += (rate - dot(&row, &d)) / d[0];
        row
    };
    let a: Vec<_> = (0..m).map(|i| with_rate(if i == 0 { row_rate } else { -0.5 })).collect();
    let b = a.iter().map(|row| dot(row, &x) + 1.0).collect();
    (program(with_rate(cost_rate), &a, b), claim(Reason::Unbounded, &x, &d))
}

#[test]
fn a_ray_must_meet_no_limit_and_lower_the_cost() {
    for mut rng in seeds() {
        let cases = [
            (0.0, -0.01, Confirmed),
            (1e-4, -1.0, Refuted),
            (0.0, 0.0, Refuted),
            (0.0, 1.0, Refuted),
        ];
        for (row_rate, cost_rate, verdict) in cases {
            let (program, answer) = ray(&mut rng, row_rate, cost_rate);
            assert_verdict(&program, &answer, verdict, &mut rng);
        }
    }
}

#[test]
fn a_ray_is_false_if_it_is_boxed_in_curves_up_or_starts_outside() {
    for mut rng in seeds() {
        let (program, answer) = ray(&mut rng, -0.5, -1.0);
        let n = program.ncols();
        let boxed = Program { upper: vec![1e3; n], ..program.clone() };
        let hessian = Some(from_triplets(n, n, [(0, 0, 1e-6)]));
        let curved = Program { hessian, ..program.clone() };
        let outside = Program { lower: vec![3.0; n], ..program };
        for program in [boxed, curved, outside] {
            assert_verdict(&program, &answer, Refuted, &mut rng);
        }
    }
}
