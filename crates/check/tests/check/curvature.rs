//! Convexity, and the second-order conditions.

use optimkit_core::Verdict::{Confirmed, Refuted};

use crate::*;

fn quadratic(h: [[f64; 2]; 2], a: &[Vec<f64>]) -> Program {
    let entries = [(0, 0), (0, 1), (1, 0), (1, 1)].map(|(i, j)| (i, j, h[i][j]));
    let hessian = Some(from_triplets(2, 2, entries));
    Program { hessian, ..program(vec![0.0; 2], a, vec![0.0; a.len()]) }
}

#[test]
fn only_more_than_rounding_makes_a_hessian_indefinite() {
    for unit in [1.0, 1e-4, 1e4] {
        for (coupling, expected) in [(1.0 + 1e-6, true), (1.0 + 1e-3, false)] {
            let h = [[unit * unit, unit * coupling], [unit * coupling, 1.0]];
            assert_eq!(is_convex(&quadratic(h, &[])), expected, "{h:?}");
        }
    }
}

#[test]
fn a_large_entry_does_not_hide_negative_curvature() {
    for large in [1.0, 1e6, 1e12, 1e24] {
        assert!(!is_convex(&quadratic([[large, 0.0], [0.0, -1.0]], &[])));
        assert!(!is_convex(&quadratic([[large, 0.1 * large], [0.1 * large, 0.0]], &[])));
        let coupling = 0.5 * f64::sqrt(large);
        assert!(!is_convex(&quadratic([[large, coupling], [coupling, -1.0]], &[])));
    }
}

#[test]
fn a_row_of_rounding_errors_counts_as_zero() {
    assert!(is_convex(&quadratic([[1.0, 0.0], [0.0, 0.3 - 0.1 - 0.2]], &[])));
    for size in [1e-8, 1.0, 1e8] {
        let error = 1e-16 * size;
        assert!(is_convex(&quadratic([[size, error], [error, -error]], &[])));
    }
}

#[test]
fn a_saddle_is_a_minimum_only_if_a_constraint_blocks_its_descent() {
    let saddle = [[1e6, 0.0], [0.0, -1.0]];
    for (row, verdict) in [([1.0, 0.0], Refuted), ([0.0, 1.0], Confirmed)] {
        let program = Program { row_lower: vec![0.0], ..quadratic(saddle, &[row.to_vec()]) };
        assert_eq!(finding(&program, &optimum(vec![0.0; 2], vec![0.0])).check.verdict, verdict);
    }
}
